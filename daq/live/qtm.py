"""Qualisys Track Manager in real time, through its qtm-rt client.

The body's motions are the source's first stream, and each analog board is one more.
"""

import asyncio
import struct
from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from qtm_rt import QRTCommandException, QRTConnection, QRTEvent
from qtm_rt.protocol import QTMProtocol

from daq.choosing import choose_body
from daq.live.qtm_frames import Frames
from daq.live.qtm_settings import QtmSettings, read_settings
from daq.live.source import Block, Description, changed_replay
from daq.read_options import ReadOptions
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Words
from processing.signals.sampling import GAP_INTERVALS

DEFAULT_PORT = 22223

_VERSIONS = [f"1.{minor}" for minor in range(25, 7, -1)]  # All that qtm-rt can read.
_TIMEOUT_S = 3.0
_STATE_WAIT_S = 0.5
_READ_WAIT_S = 0.02
_ENOUGH_FRAMES, _FRAMES_WAIT_S = 40, 1.0
_REPLAY = Notice("replay", "QTM is playing a saved file. A run from it is marked as a replay.")
_NEW_SETTINGS = (
    QRTEvent.EventConnected,
    QRTEvent.EventCaptureStarted,
    QRTEvent.EventRTfromFileStarted,
    QRTEvent.EventCameraSettingsChanged,
)
_PLAYS_FILE = {
    QRTEvent.EventRTfromFileStarted: True,
    QRTEvent.EventConnected: False,
    QRTEvent.EventCaptureStarted: False,
    QRTEvent.EventWaitingForTrigger: False,
}


class QtmSource:
    """The client is asynchronous, so its loop runs here for a moment at each read."""

    def __init__(self, host: str, port: int, options: ReadOptions) -> None:
        self.name = f"qtm:{host}:{port}"
        self._address, self._options = (host, port), options
        self._runner: asyncio.Runner | None = None
        self._connection: Any = None
        self._heard: deque[Any] = deque()  # Packets and events, in their order.
        self._blocks: deque[Block] = deque()
        self._frames: Frames | None = None
        self._body: str | None = None  # Joined again, it follows the same one.
        self._replayed = False

    def open(self) -> Description:
        self._runner = asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)
        self._heard.clear()
        self._blocks.clear()
        try:
            settings = self._wait_for(self._connect())
        except (OSError, QRTCommandException):
            raise TankLabError(
                "QTM does not answer.",
                "Check that it runs, its address, and its real-time port.",
                code="no_answer",
            ) from None
        body = self._body_in(settings)
        try:
            packets = self._wait_for(self._first_frames(settings))
        except (OSError, QRTCommandException):
            raise TankLabError(
                "QTM sends no frames.", "Start a preview or a capture.", code="qtm_no_frames"
            ) from None
        self._frames, self._body = Frames(settings, body, packets[0], self._options), body
        stamps_s = np.array([packet.timestamp for packet in packets]) / 1e6
        description = self._frames.describe(_stream_rate_hz(stamps_s, settings.rate_hz))
        warnings = (_REPLAY,) * self._replayed + description.warnings
        return replace(description, replayed=self._replayed, warnings=warnings)

    def read(self) -> Block | None:
        if self._runner is None or self._frames is None:
            return None
        if not (self._blocks or self._heard):
            self._wait_for(asyncio.sleep(_READ_WAIT_S))
        if not self._blocks:
            while self._heard and isinstance(self._heard[0], QRTEvent):
                self._follow(self._heard.popleft(), self._frames)
            while self._heard and not isinstance(self._heard[0], QRTEvent):
                # A frame that cannot be read is one that QTM skipped.
                with suppress(struct.error):
                    self._frames.add(self._heard.popleft())
            self._blocks.extend(self._frames.blocks())
        if not (self._blocks or self._connection.has_transport()):
            raise _link_lost()
        return self._blocks.popleft() if self._blocks else None

    def cue(self) -> bool:
        return False

    def close(self) -> None:
        if self._runner:
            self._hang_up()
            self._runner.close()
        self._runner = self._connection = None

    def _hang_up(self) -> None:
        if self._connection and self._connection.has_transport():
            self._connection.disconnect()

    def _wait_for(self, job: Any) -> Any:
        # qtm-rt's own timeouts do not cover a server that accepts and then says nothing.
        assert self._runner
        return self._runner.get_loop().run_until_complete(asyncio.wait_for(job, _TIMEOUT_S))

    async def _connect(self) -> QtmSettings:
        loop, protocol = asyncio.get_running_loop(), await self._agree_version()
        await protocol.send_command("getstate", callback=False)
        asked_s = loop.time()
        while not self._heard and loop.time() - asked_s < _STATE_WAIT_S:
            await asyncio.sleep(_READ_WAIT_S)
        while self._heard:
            self._replayed = _PLAYS_FILE.get(self._heard.popleft(), self._replayed)
        return await self._settings()

    async def _agree_version(self) -> Any:
        # Not by qtm_rt.connect, which cannot tell a refused version from an absent server.
        loop = asyncio.get_running_loop()
        for version in _VERSIONS:
            _, protocol = await loop.create_connection(
                lambda: QTMProtocol(loop=loop, on_event=self._heard.append), *self._address
            )
            self._connection = QRTConnection(protocol, _TIMEOUT_S)
            with suppress(QRTCommandException):
                await protocol.set_version(version)
                return protocol
            self._hang_up()
        raise TankLabError(
            Words(
                "QTM takes no version of its protocol from {oldest} to {newest}.",
                oldest=_VERSIONS[-1],
                newest=_VERSIONS[0],
            ),
            "Check that this is its little-endian port, or export the runs and import them.",
            code="qtm_version",
        )

    async def _settings(self) -> QtmSettings:
        general = await self._connection.get_parameters(["general", "6d"])
        analog = None
        with suppress(QRTCommandException):  # As QTM answers when it has no board.
            analog = await self._connection.get_parameters(["analog"])
        return read_settings(general, analog)

    async def _first_frames(self, settings: QtmSettings) -> list[Any]:
        """Enough of them to show the stream's rate. They stay to be read."""
        components = ["6d", "6deuler", *(["analog"] if settings.boards else [])]
        await self._connection.stream_frames(components=components, on_packet=self._heard.append)
        packets: list[Any] = []
        waited_s = 0.0
        while len(packets) < _ENOUGH_FRAMES and waited_s < _FRAMES_WAIT_S:
            await asyncio.sleep(_READ_WAIT_S)
            packets = [item for item in self._heard if not isinstance(item, QRTEvent)]
            waited_s += _READ_WAIT_S * bool(packets)
        return packets

    def _body_in(self, settings: QtmSettings) -> str:
        if self._body and self._body not in settings.bodies:
            raise TankLabError(
                Words('QTM no longer has the body "{body}".', body=self._body),
                "Define it again.",
                code="qtm_body_gone",
            )
        among = settings.bodies if self._options.body else settings.enabled or settings.bodies
        body = self._body or among[choose_body(among, self._options)]
        if body not in settings.enabled:
            raise TankLabError(
                Words('The body "{body}" is disabled in QTM.', body=body),
                "Enable it under 6DOF Tracking.",
                code="qtm_body_disabled",
            )
        return body

    def _follow(self, event: Any, frames: Frames) -> None:
        if _PLAYS_FILE.get(event, self._replayed) != self._replayed:
            self._replayed = not self._replayed
            raise changed_replay(self._replayed)
        if event in _NEW_SETTINGS:
            try:
                settings = self._wait_for(self._settings())
            except (OSError, QRTCommandException):
                raise _link_lost() from None
            self._body_in(settings)
            frames.follow(settings)


def _link_lost() -> TankLabError:
    return TankLabError("The link to QTM is lost.", "Check QTM and the network.", code="link_lost")


def _stream_rate_hz(stamps_s: FloatArray, cameras_hz: float) -> float:
    """The real-time rate can be set below the cameras'. Frames skipped by chance do not count."""
    steps = np.rint(np.diff(stamps_s) * cameras_hz)
    steps = steps[steps > 0]
    if len(steps) == 0:
        return cameras_hz
    return cameras_hz / float(steps[steps < GAP_INTERVALS * np.median(steps)].mean())
