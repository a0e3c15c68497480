"""A device on a serial port."""

import contextlib
import sys

import serial
from serial.tools.list_ports import comports

from daq.live.line_source import READ_WAIT_S, LineSource
from daq.read_options import ReadOptions
from processing.errors import TankLabError
from processing.notices import Words

DEFAULT_BAUD = 460_800  # At 237 Hz, 115,200 carries 48 bytes a line: too few for nine channels.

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
        link = serial.Serial(port, baud, timeout=READ_WAIT_S, write_timeout=0, exclusive=True)
        if sys.platform == "win32":
            link.set_buffer_size(rx_size=1 << 20)  # The default holds a fifth of a second.
        return link
    except PORT_ERRORS as error:
        ports = ", ".join(name for name, _ in list_ports()) or "none"
        raise TankLabError(
            "The serial port cannot be opened.",
            "Check the cable, and close other programs that use it.",
            Words("Ports found: {ports}.", ports=ports),
            code="port_unusable",
        ) from error


class _SerialLink:
    def __init__(self, port: str, baud: int) -> None:
        self.advice = f"Check that it is on, and that its baud rate is {baud}."
        self._address = port, baud
        self._port: serial.Serial | None = None

    def open(self) -> None:
        self._port = open_port(*self._address)

    def receive(self) -> bytes:
        try:
            return self._port.read(65536) if self._port else b""
        except PORT_ERRORS as error:
            raise TankLabError(
                "The serial link is lost.", "Check the cable.", code="link_lost"
            ) from error

    def close(self) -> None:
        if self._port:
            with contextlib.suppress(*PORT_ERRORS):
                self._port.close()
        self._port = None


class SerialSource(LineSource):
    def __init__(self, port: str, baud: int, options: ReadOptions) -> None:
        super().__init__(f"serial:{port}", _SerialLink(port, baud), options)
