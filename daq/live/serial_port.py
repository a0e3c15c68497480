"""A device on a serial port."""

import contextlib
import sys
import time

import serial
from serial.tools.list_ports import comports

from daq.live.serial_lines import Lines, Stream
from daq.live.source import Block, Description
from daq.mapping import ReadOptions
from processing.errors import TankLabError

DEFAULT_BAUD = 460_800  # At 237 Hz, 115,200 carries 48 bytes a line: too few for nine channels.

_FIRST_SAMPLE_S = 4.0  # Some boards restart when their port is opened.
_HEADER_WAIT_S = 1.2
_ENOUGH_ROWS = 60
_READ_WAIT_S = 0.02

PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
if sys.platform != "win32":
    import termios

    PORT_ERRORS += (termios.error,)


def list_ports() -> list[tuple[str, str]]:
    """Each serial port of this computer, and what the system calls it."""
    return [(port.device, port.description) for port in sorted(comports())]


def open_port(port: str, baud: int) -> serial.Serial:
    try:
        # Exclusive, since two readers would each get half of the bytes.
        link = serial.Serial(port, baud, timeout=_READ_WAIT_S, write_timeout=0, exclusive=True)
        if sys.platform == "win32":
            link.set_buffer_size(rx_size=1 << 20)  # The default holds a fifth of a second.
        return link
    except PORT_ERRORS as error:
        ports = ", ".join(name for name, _ in list_ports()) or "none"
        raise TankLabError(
            "The serial port cannot be opened.",
            f"Check the cable, and close other programs that use it. Ports found: {ports}.",
        ) from error


class SerialSource:
    def __init__(self, port: str, baud: int, options: ReadOptions) -> None:
        self.name = f"serial:{port}"
        self._address, self._options = (port, baud), options
        self._port: serial.Serial | None = None
        self._lines = Lines()
        self._stream: Stream | None = None
        self._header: list[str] | None = None

    def open(self) -> Description:
        self._port = open_port(*self._address)
        # A device that is joined again midway may not send its header again.
        self._lines = Lines(header=self._header)
        opened_s, first_s = time.monotonic(), None
        # Joined again, it is read for the whole wait, so that a backlog is not taken for a gap.
        while self._stream or not (self._lines.header and len(self._lines.rows) >= _ENOUGH_ROWS):
            self._receive()
            now_s = time.monotonic()
            first_s = first_s or (now_s if len(self._lines.rows) > 1 else None)
            if first_s and now_s - first_s > _HEADER_WAIT_S:
                break
            if not first_s and now_s - opened_s > _FIRST_SAMPLE_S:
                fault = "only unreadable bytes" if self._lines.skipped else "nothing"
                raise TankLabError(
                    f"The device sends {fault}.",
                    f"Check that it is on, and that its baud rate is {self._address[1]}.",
                )
        self._stream = Stream(self._lines, self._options)
        self._header = self._stream.header
        return self._stream.description

    def read(self) -> Block | None:
        if not self._lines.rows:
            self._receive()
        if self._stream is None or not (self._lines.rows or self._lines.skipped):
            return None
        header, known = self._lines.header, self._stream.header
        if header and header != known:
            self._lines.header = known
            # One of another length is a torn copy, and is garbage like any other.
            if len(header) == self._stream.width and not self._stream.fits(header):
                self._header = header
                raise TankLabError("The device's columns have changed.", "Connect it again.")
        block = self._stream.block(self._lines)
        return block if len(block.device_s) or block.skipped else None

    def cue(self) -> bool:
        return False

    def close(self) -> None:
        if self._port:
            with contextlib.suppress(*PORT_ERRORS):
                self._port.close()
        self._port = None

    def _receive(self) -> None:
        if self._port is None:
            return
        try:
            data = self._port.read(65536)
        except PORT_ERRORS as error:
            raise TankLabError("The serial link is lost.", "Check the cable.") from error
        self._lines.feed(data, self._options)
