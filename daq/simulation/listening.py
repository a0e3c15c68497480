"""A TCP server for a stand-in, on this computer only."""

import select
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

from processing.errors import TankLabError
from processing.inputs import Input
from processing.notices import Words

HOST = "127.0.0.1"
TICK_S = 0.01


class Listener:
    """Serves each client on a thread of its own, until the event that goes with it is set.

    `option` is the one that gives the port.
    """

    def __init__(
        self, port: int, option: Input, serve: Callable[[socket.socket, threading.Event], None]
    ) -> None:
        try:
            self._socket = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            raise TankLabError(
                Words("Port {port} cannot be used.", port=port),
                Words("Give another with {option}.", option=option),
                code="port_unusable",
            ) from error
        self.port: int = self._socket.getsockname()[1]
        self._closing = threading.Event()
        self._serve = serve
        self._threads = [threading.Thread(target=self._accept, daemon=True)]
        self._threads[0].start()

    def close(self) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self._socket.close()

    def _accept(self) -> None:
        while not self._closing.is_set():
            if select.select([self._socket], [], [], 5 * TICK_S)[0]:
                client = self._socket.accept()[0]
                self._threads.append(threading.Thread(target=self._run, args=[client], daemon=True))
                self._threads[-1].start()

    def _run(self, client: socket.socket) -> None:
        with client, suppress(OSError):
            client.settimeout(2)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._serve(client, self._closing)
