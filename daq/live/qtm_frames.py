"""QTM's data packets as blocks: of the body's motions, and of each analog board."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from qtm_rt.packet import QRTComponentType

from daq.attitude import ROTATION
from daq.euler import is_roll_first
from daq.live.qtm_settings import Board, QtmSettings
from daq.live.source import LIMITS, MAX_CHANNELS, MAX_RATE_HZ, Block, Columns, Description
from daq.read_options import ReadOptions
from daq.recording import SIMULATED_COLUMN
from daq.text.layout import Heading
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Words

# An analog device's number, its counts of channels and of samples, and its first sample's number.
_ANALOG_HEADER = struct.Struct("<4I")


class Frames:
    """The `first` packet shows whether QTM sends the rotation, the Euler angles, or both."""

    def __init__(self, settings: QtmSettings, body: str, first: Any, options: ReadOptions) -> None:
        self._settings, self._body = settings, body
        self._turns = first.get_6d() is not None
        self._angles = settings.angles if first.get_6d_euler() else ()
        if not (self._turns or self._angles):
            raise TankLabError(
                "QTM sends no 6DOF data.",
                "Turn on its real-time 6DOF calculation.",
                code="qtm_no_6dof",
            )
        units = dict.fromkeys("XYZ", "mm") | dict.fromkeys(self._angles, "deg")
        units |= dict.fromkeys(ROTATION if self._turns else (), "")
        self._width = len(units)
        # QTM's columns have no positions that a user could know, so none can be chosen by one.
        self._motions = Columns([Heading(name, unit, -1) for name, unit in units.items()], options)
        self._boards = [board for board in settings.boards if _within_limits(board)]
        self._analog = [Columns(board.columns, options) for board in self._boards]
        self._rows: list[list[float]] = []
        self._bursts: list[list[FloatArray]] = [[] for _ in self._boards]

    def describe(self, rate_hz: float) -> Description:
        simulated, speed = SIMULATED_COLUMN in self._body.lower(), self._settings.simulated_speed
        boards = tuple(
            replace(columns.describe(board.rate_hz, simulated=simulated), speed=speed)
            for board, columns in zip(self._boards, self._analog, strict=True)
        )
        words = "QTM's analog device {number} is left out: it is past {limits}."
        left_out = (
            Notice("qtm_board_left_out", Words(words, number=board.number, limits=LIMITS))
            for board in self._settings.boards
            if not _within_limits(board)
        )
        motions = self._motions.describe(rate_hz, simulated=simulated)
        return replace(
            motions,
            speed=speed,
            warnings=(*motions.warnings, *left_out),
            roll_first=not self._turns and is_roll_first(self._angles),
            beside=boards,
        )

    def follow(self, settings: QtmSettings) -> None:
        """Bodies may come and go. Any other change alters what the numbers mean."""
        if (settings.angles, settings.boards) != (self._settings.angles, self._settings.boards):
            raise TankLabError(
                "QTM's settings have changed.", "Connect it again.", code="channels_changed"
            )
        self._settings = settings

    def add(self, packet: Any) -> None:
        self._rows.append([packet.timestamp / 1e6, *self._pose(packet)])
        for number, first, samples in _analog_devices(packet):
            for board, bursts in zip(self._boards, self._bursts, strict=True):
                if (board.number, len(board.columns)) == (number, len(samples)):
                    time_s = (first + np.arange(samples.shape[1])) / board.rate_hz
                    bursts.append(np.column_stack([time_s, *samples]))

    def blocks(self) -> Iterator[Block]:
        """All that was added since the last call."""
        if self._rows:
            rows, self._rows = np.array(self._rows), []
            # A lost body is NaN, or else all zeros, which no rotation is.
            lost = ~np.isfinite(rows).all(axis=1) | (self._turns & ~rows[:, -9:].any(axis=1))
            rows[lost, 1:] = np.nan
            yield Block(rows[:, 0], self._motions.channels(rows[:, 1:]))
        for stream, (columns, bursts) in enumerate(zip(self._analog, self._bursts, strict=True), 1):
            if bursts:
                rows = np.concatenate(bursts)
                bursts.clear()
                yield Block(rows[:, 0], columns.channels(rows[:, 1:]), stream=stream)

    def _pose(self, packet: Any) -> list[float]:
        turned = self._own(packet.get_6d()) if self._turns else None
        angled = self._own(packet.get_6d_euler()) if self._angles else None
        body = turned or angled
        pose = [*body[0], *(angled[1] if angled else ())] if body else []
        pose += turned[1].matrix if turned else ()
        return pose if len(pose) == self._width else [np.nan] * self._width

    def _own(self, component: Any) -> Any:
        bodies = component[1] if component else []
        place = self._settings.place_of(self._body, len(bodies))
        return None if place is None else bodies[place]


def _analog_devices(packet: Any) -> Iterator[tuple[int, int, FloatArray]]:
    """Each device that has samples: its number, its first sample's, and a row for each channel.

    A device with no samples still has its whole header, as Qualisys's C++ SDK reads it. qtm-rt's
    `get_analog` takes that header to be shorter, and so misreads every device after it.
    """
    if (at := packet.components.get(QRTComponentType.ComponentAnalog)) is None:
        return
    (devices,), at = struct.unpack_from("<I", packet.data, at), at + 4
    for _ in range(devices):
        number, channels, count, first = _ANALOG_HEADER.unpack_from(packet.data, at)
        values = struct.unpack_from(f"<{channels * count}f", packet.data, at + _ANALOG_HEADER.size)
        at += _ANALOG_HEADER.size + 4 * len(values)
        if values:
            yield number, first, np.reshape(values, (channels, count))


def _within_limits(board: Board) -> bool:
    return 1 <= board.rate_hz <= MAX_RATE_HZ and len(board.columns) <= MAX_CHANNELS
