"""Devices that send the simulated tank's lines over TCP or UDP, on this computer only."""

import random
import socket
import threading
from collections import defaultdict
from contextlib import suppress

from daq.simulation.line_styles import PORT
from daq.simulation.listening import HOST, Listener
from daq.simulation.sketch import Sketch
from daq.simulation.tank import Tank

_DATAGRAM_BYTES = 1400
_LATE_TICKS = 5
_STALE = b"wave,roll\n" + b"0,35\n" * 200 + b"0,3"
_RESET_S = 0.8


class TcpDevice:
    """Sends to each client from when it connects. Port 0 takes any free one.

    One that `resets` does as a board whose port is opened: stale lines, a pause, and then its own.
    """

    def __init__(
        self, tank: Tank, port: int = 0, sketch: Sketch | None = None, *, resets: bool = False
    ) -> None:
        self._tank, self._sketch, self._resets = tank, sketch or Sketch(), resets
        self._listener = Listener(port, PORT, self._serve)
        self.port = self._listener.port
        self.source = f"tcp:{HOST}:{self.port}"

    def close(self) -> None:
        self._listener.close()

    def _serve(self, client: socket.socket, closing: threading.Event) -> None:
        if self._resets:
            client.sendall(_STALE)
            closing.wait(_RESET_S)
            client.sendall(b"\x00\xfe\xffboot\n")
        for batch in self._sketch.batches(self._tank, closing):
            client.sendall(batch)


class UdpDevice:
    """Sends to a port whether anyone listens or not. Port 0 takes one that is free now.

    `disorder` is the share of its batches of lines that come late, and the share that come twice.
    """

    def __init__(
        self, tank: Tank, port: int = 0, sketch: Sketch | None = None, *, disorder: float = 0.0
    ) -> None:
        self._tank, self._sketch, self._disorder = tank, sketch or Sketch(), disorder
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind((HOST, 0))
        with socket.socket(type=socket.SOCK_DGRAM) as spare:
            spare.bind((HOST, 0))
            self.port: int = port or spare.getsockname()[1]
        self.source = f"udp:{self.port}"
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._socket.close()

    def _run(self) -> None:
        chance, due = random.Random(0), defaultdict[int, bytes](bytes)
        for tick, batch in enumerate(self._sketch.batches(self._tank, self._closing)):
            late, twice = (chance.random() < self._disorder for _ in range(2))
            due[tick + _LATE_TICKS * late] += batch
            due[tick + _LATE_TICKS] += batch * twice
            data = due.pop(tick, b"")
            for first in range(0, len(data), _DATAGRAM_BYTES):
                with suppress(OSError):
                    self._socket.sendto(data[first : first + _DATAGRAM_BYTES], (HOST, self.port))
