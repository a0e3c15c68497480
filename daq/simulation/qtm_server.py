"""As much of QTM's real-time server as TankLab uses. It listens on this computer only."""

import select
import socket
import struct
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from xml.sax.saxutils import escape

import numpy as np
from qtm_rt import QRTEvent

from daq.roles import NOMINAL_RATE_HZ, ROLES, WAVE_ROLES
from daq.simulation.line_styles import QTM_PORT
from daq.simulation.listening import HOST, TICK_S, Listener
from daq.simulation.tank import Tank
from processing.arrays import FloatArray

__all__ = ["HOST", "MODEL", "QtmServer", "QtmSetup"]

MODEL = "Simulated model"

_ERROR, _COMMAND, _XML, _DATA, _EVENT = 0, 1, 2, 3, 6
_ANALOG, _MATRIX, _EULER = 3, 5, 6
# Each analog board's roles, and its samples for each frame. The first has none in most frames.
_BOARDS = {1: (("carriage_speed",), 0.25), 2: (WAVE_ROLES, 2.0)}


@dataclass(frozen=True)
class QtmSetup:
    """The ways in which one laboratory's QTM differs from another's.

    `version` is the newest of the protocol, 1.x, that it takes. `rate_hz` is the real-time rate,
    and `skipped` the share of those frames that it fails to send. With `analog`, a slow board has
    the carriage and a fast one the probes. `heading_deg` turns the model in the tank, and with
    `bow_along_y` the body was defined with its y axis to the bow.
    """

    version: int = 25
    rate_hz: float = NOMINAL_RATE_HZ
    skipped: float = 0.0
    analog: bool = False
    heading_deg: float = 0.0
    bow_along_y: bool = False


class QtmServer:
    """Serves the tank until it is closed. Port 0 takes any free one."""

    def __init__(self, tank: Tank, port: int, setup: QtmSetup | None = None) -> None:
        from scipy.spatial.transform import Rotation

        self._tank, self._setup, self._rotation = tank, setup or QtmSetup(), Rotation
        # Each event, with the bodies and the number of the frame at time zero from then on.
        self._states: list[tuple[QRTEvent, Mapping[str, bool], int]] = [
            (QRTEvent.EventConnected, {MODEL: True}, 0)
        ]
        self._chance = np.random.default_rng(0)
        self._listener = Listener(port, QTM_PORT, self._serve)
        self.port = self._listener.port
        self.source = f"qtm:{HOST}:{self.port}"

    def close(self) -> None:
        self._listener.close()

    def start_capture(self) -> None:
        """QTM's clock begins anew."""
        self._states.append((QRTEvent.EventCaptureStarted, self._states[-1][1], self._tank.due()))

    def play_file(self) -> None:
        event = QRTEvent.EventRTfromFileStarted
        self._states.append((event, self._states[-1][1], self._tank.due()))

    def set_bodies(self, enabled: Mapping[str, bool]) -> None:
        """By name, in order. Any but the model lies still at the origin."""
        self._states.append((QRTEvent.EventCameraSettingsChanged, enabled, self._states[-1][2]))

    def frames(self, first: int, rows: FloatArray) -> bytes:
        """The packets of the tank's samples from `first` on."""
        if len(rows) == 0:
            return b""
        setup, (_, bodies, zero) = self._setup, self._states[-1]
        numbers = first + np.arange(len(rows))
        ticks = np.floor(np.append(first - 1, numbers) * (setup.rate_hz / NOMINAL_RATE_HZ))
        sent = (np.diff(ticks) > 0) & (self._chance.random(len(rows)) >= setup.skipped)
        poses, packets = self._poses(rows), []
        ahead = np.vstack([rows, self._tank.samples(first + len(rows), first + len(rows) + 1)])
        for index in range(len(rows)):
            number, parts = first + index - zero, []
            for kind, pose in poses.items() if sent[index] else ():
                each = [
                    pose[index] * (np.nan if not enabled else name == MODEL)
                    for name, enabled in bodies.items()
                ]
                content = struct.pack("<ihh", len(each), 0, 0) + np.array(each, "<f4").tobytes()
                parts.append(_packet(kind, content))
            if parts and setup.analog:
                # The boards' samples of the frames that were not sent come with the next one.
                since = index - int(np.argmax(np.append(sent[:index][::-1], True)))
                until = index + 1 if sent[index + 1 :].any() else len(rows)
                analog = _analog(first + since - zero, ahead[since : until + 1])
                parts.append(_packet(_ANALOG, analog))
            if parts and number >= 0:
                head = struct.pack(
                    "<qII", round(number * 1e6 / NOMINAL_RATE_HZ), number, len(parts)
                )
                packets.append(_packet(_DATA, head + b"".join(parts)))
        return b"".join(packets)

    def _poses(self, rows: FloatArray) -> dict[int, FloatArray]:
        """By scipy, so that the tests do not check TankLab's rotations against themselves."""
        roll, pitch, yaw, heave, surge, sway = np.nan_to_num(rows[:, :6]).T
        angles = np.column_stack([yaw + self._setup.heading_deg, pitch, roll])
        turned = self._rotation.from_euler("ZYX", angles, degrees=True)
        if self._setup.bow_along_y:
            turned *= self._rotation.from_euler("z", -90, degrees=True)
        place_mm = 1000 * np.column_stack([surge, sway, heave])
        lost = np.where(np.isfinite(rows[:, :1]), 1, np.nan)
        by_column = turned.as_matrix().transpose(0, 2, 1).reshape(-1, 9)
        return {
            _MATRIX: lost * np.hstack([place_mm, by_column]),
            _EULER: lost * np.hstack([place_mm, turned.as_euler("XYZ", degrees=True)]),
        }

    def _serve(self, client: socket.socket, closing: threading.Event) -> None:
        client.sendall(_text(_COMMAND, "QTM RT Interface connected"))
        received, sent, told = b"", None, len(self._states)
        while not closing.is_set():
            if select.select([client], [], [], TICK_S)[0]:
                if not (data := client.recv(4096)):
                    return
                received += data
            while 8 <= (size := int.from_bytes(received[:4], "little")) <= len(received):
                command = received[8:size].decode(errors="replace").strip("\0").lower().split()
                received = received[size:]
                if command[:1] == ["streamframes"]:
                    sent = None if "stop" in command else self._tank.due()
                else:
                    client.sendall(self._answer(command))
            frames = b""
            if sent is not None:
                due = self._tank.due()
                frames, sent = self.frames(sent, self._tank.samples(sent, due)), due
            for event, *_ in self._states[told:]:
                client.sendall(_packet(_EVENT, bytes([event.value])))
                told += 1
            client.sendall(frames)

    def _answer(self, command: list[str]) -> bytes:
        match command:
            case ["version", version] if version in (
                f"1.{minor}" for minor in range(self._setup.version + 1)
            ):
                return _text(_COMMAND, f"Version set to {version}")
            case ["version", _]:
                return _text(_ERROR, "Version NOT supported")
            case ["getstate"]:
                return _packet(_EVENT, bytes([self._states[-1][0].value]))
            case ["getparameters", "analog"] if not self._setup.analog:
                return _text(_ERROR, "Parameters not available")
            case ["getparameters", *wanted]:
                root = f"QTM_Parameters_Ver_1.{self._setup.version}"
                sections = "".join(xml for name, xml in self._settings().items() if name in wanted)
                return _text(_XML, f"<{root}>{sections}</{root}>")
            case _:
                return _text(_ERROR, "Parse error")

    def _settings(self) -> dict[str, str]:
        bodies = "".join(
            f"<Body><Name>{escape(name)}</Name><Enabled>{str(enabled).lower()}</Enabled></Body>"
            for name, enabled in self._states[-1][1].items()
        )
        boards = "".join(
            f"<Device><Device_ID>{number}</Device_ID><Device_Name>Board</Device_Name>"
            f"<Channels>{len(roles)}</Channels>"
            f"<Frequency>{per_frame * NOMINAL_RATE_HZ:g}</Frequency>"
            + "".join(
                f"<Channel><Label>{role}</Label><Unit>{ROLES[role].unit}</Unit></Channel>"
                for role in roles
            )
            + "</Device>"
            for number, (roles, per_frame) in _BOARDS.items()
        )
        return {
            "general": f"<General><Frequency>{NOMINAL_RATE_HZ:g}</Frequency>"
            '<EulerAngles First="Roll" Second="Pitch" Third="Yaw"/>'
            f"<Simulated_Speed>{self._tank.speed:g}</Simulated_Speed></General>",
            "6d": f"<The_6D>{bodies}</The_6D>",
            "analog": f"<Analog>{boards}</Analog>",
        }


def _analog(first: int, rows: FloatArray) -> bytes:
    """The boards' samples from the frame numbered `first`, up to that of the last of `rows`."""
    frames, content = first + np.arange(len(rows)), struct.pack("<I", len(_BOARDS))
    for number, (roles, per_frame) in _BOARDS.items():
        begin, end = np.ceil(per_frame * frames[[0, -1]].clip(0)).astype(int)
        columns = (rows[:, list(ROLES).index(role)] for role in roles)
        samples = [np.interp(np.arange(begin, end) / per_frame, frames, each) for each in columns]
        content += struct.pack("<4I", number, len(roles), end - begin, begin)
        content += np.array(samples, "<f4").tobytes()
    return content


def _packet(kind: int, body: bytes) -> bytes:
    return struct.pack("<II", len(body) + 8, kind) + body


def _text(kind: int, text: str) -> bytes:
    return _packet(kind, text.encode() + b"\0")
