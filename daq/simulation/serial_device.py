"""A device that writes the simulated tank to a serial port, or to a pseudo-terminal of its own."""

import os
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress

from daq.live.serial_port import DEFAULT_BAUD, PORT_ERRORS, open_port
from daq.roles import ROLES
from daq.simulation.line_styles import SERIAL_PORT
from daq.simulation.sketch import Sketch
from daq.simulation.tank import TANK_SIDE_ROLES, Tank
from processing.arrays import FloatArray
from processing.errors import TankLabError, naming
from processing.notices import Words

__all__ = ["TANK_SIDE_ROLES", "SerialDevice"]

_HELD_TICKS = 25  # A pseudo-terminal buffers far less than a serial driver does.


class SerialDevice:
    """Writes until it is closed. `port` is where to read it.

    Like a real device it never waits: what nobody reads within a quarter second is lost.
    """

    def __init__(
        self,
        tank: Tank,
        port: str | None = None,
        baud: int = DEFAULT_BAUD,
        roles: Sequence[str] = tuple(ROLES),
        sketch: Sketch | None = None,
    ) -> None:
        self._tank, self._sketch = tank, sketch or Sketch(roles)
        self._closing, self._open = threading.Event(), ExitStack()
        if port:
            with naming(port):
                link = self._open.enter_context(open_port(port, baud))
            link.write_timeout = 1
            self.port, self._write = port, link.write
        else:
            self.port, descriptor = self._pseudo_terminal()
            self._write = lambda data: os.write(descriptor, data)
        self.source = f"serial:{self.port}"
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._open.close()

    def lines(self, first: int, rows: FloatArray) -> bytes:
        return self._sketch.lines(first, rows, self._tank.speed)

    def _pseudo_terminal(self) -> tuple[str, int]:
        if sys.platform == "win32":
            raise TankLabError(
                "Windows has no pseudo-terminals.",
                Words("Give one end of a null-modem pair with {port}.", port=SERIAL_PORT),
                "Or use the stand-in tcp.",
                code="no_pseudo_terminal",
            )
        import tty

        ours, theirs = os.openpty()
        self._open.callback(os.close, ours)
        self._open.callback(os.close, theirs)
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        return os.ttyname(theirs), ours

    def _run(self) -> None:
        unsent, patience = b"", _HELD_TICKS
        for batch in self._sketch.batches(self._tank, self._closing):
            unsent += batch
            with suppress(*PORT_ERRORS):
                while unsent and (written := self._write(unsent)):
                    unsent = unsent[written:]
            patience = patience - 1 if unsent else _HELD_TICKS
            if patience <= 0:
                unsent = b""
