"""Windows ends a program at once at Ctrl-Break, or when its console is closed."""

import _thread
import ctypes
import signal
import sys
from collections.abc import Callable

_BREAK = 1
_ENDINGS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT.


class ConsoleEvents:
    """Until it is closed, Ctrl-Break is as Ctrl-C, and a console that closes calls `before_exit`.

    That gets about five seconds, on a thread of its own.
    """

    def __init__(self, before_exit: Callable[[], None]) -> None:
        self._before_exit = before_exit
        if sys.platform == "win32":
            self._handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint32)(self.handle)
            ctypes.windll.kernel32.SetConsoleCtrlHandler(self._handler, True)

    def handle(self, event: int) -> bool:
        """False hands the event on, as Ctrl-C must be."""
        if event == _BREAK:
            _thread.interrupt_main(signal.SIGINT)
            return True
        if event in _ENDINGS:
            self._before_exit()
        return False

    def close(self) -> None:
        if sys.platform == "win32":
            ctypes.windll.kernel32.SetConsoleCtrlHandler(self._handler, False)
