"""Links over a network, for devices that send the same lines as over a serial port."""

import socket
import time
from collections.abc import Iterator
from typing import Any

from daq.live.line_source import READ_WAIT_S
from processing.errors import TankLabError

LOOPBACK = "127.0.0.1"
# How long the samples after a missing datagram wait for it. The screen and the journal wait too.
UDP_PATIENCE_S = 0.5

_CONNECT_S = 3.0
_BUFFER_BYTES = 1 << 22
_MOST_STRANGERS = 1000


class _SocketLink:
    _socket: socket.socket | None = None

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def _waits(self) -> Iterator[socket.socket]:
        """The socket, for one read after another until the wait is over: blocks, not lines."""
        until_s = time.perf_counter() + READ_WAIT_S
        while self._socket and (left_s := until_s - time.perf_counter()) > 0:
            self._socket.settimeout(left_s)
            yield self._socket


class TcpLink(_SocketLink):
    """Connects to a device that listens."""

    advice = "Check that it is on, and that this is the port on which it sends its samples."

    def __init__(self, host: str, port: int) -> None:
        self._address = host, port

    def open(self) -> None:
        try:
            self._socket = socket.create_connection(self._address, _CONNECT_S)
        except (OSError, UnicodeError) as error:
            raise TankLabError(
                "The device does not answer.",
                "Check that it is on, its address and its port.",
                code="no_answer",
            ) from error

    def receive(self) -> bytes:
        data = bytearray()
        for link in self._waits():
            try:
                more = link.recv(1 << 18)
            except TimeoutError:
                break
            except OSError:
                more = b""
            if not (more or data):
                raise TankLabError(
                    "The link is lost.", "Check the device and the network.", code="link_lost"
                )
            if not more:
                break
            data += more
        return bytes(data)


class UdpLink(_SocketLink):
    """Listens on one of this computer's addresses, and keeps to the first sender.

    A device that restarts sends from a new port. So once it has been silent for long enough to be
    joined again, a new port of the same host may take its place, unless that sent beside it.
    """

    def __init__(self, address: str, port: int) -> None:
        self._address = address, port
        self.advice = f"Check that it sends to {address}, port {port}."
        if address == LOOPBACK:
            self.advice += " For another computer's device, give udp:THIS_COMPUTERS_ADDRESS:PORT."
        self._sender: Any = None
        self._vacant = True
        self._unheard: set[Any] = set()
        self._strangers: set[Any] = set()
        self._ends_lines = False

    def open(self) -> None:
        try:
            family, kind, _, _, address = socket.getaddrinfo(
                *self._address,
                family=socket.AF_INET6 if ":" in self._address[0] else socket.AF_INET,
                type=socket.SOCK_DGRAM,
            )[0]
            self._socket = socket.socket(family, kind)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
            self._socket.bind(address)
        except (OSError, UnicodeError) as error:
            raise TankLabError(
                "The port cannot be listened on.",
                "Give an address of this computer, and close other programs that use the port.",
                code="port_unusable",
            ) from error
        self._vacant = True

    def receive(self) -> bytes:
        data = bytearray()
        for link in self._waits():
            try:
                datagram, sender = link.recvfrom(65536)
            except TimeoutError:
                break
            if self._accepts(sender):
                # A bridge from a serial port cuts lines anywhere. A sketch may never end them.
                self._ends_lines |= b"\n" in datagram or b"\r" in datagram
                data += datagram if self._ends_lines else datagram + b"\n"
        return bytes(data)

    def _accepts(self, sender: Any) -> bool:
        same_host = self._sender is None or sender[0] == self._sender[0]
        heir = same_host and sender not in self._strangers
        if sender == self._sender or (self._vacant and heir):
            if sender == self._sender and len(self._strangers) < _MOST_STRANGERS:
                self._strangers |= self._unheard
            self._sender, self._vacant = sender, False
            self._unheard.clear()
            return True
        if len(self._unheard) < _MOST_STRANGERS:
            self._unheard.add(sender)
        return False
