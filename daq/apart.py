"""Runs a library's reader in another process, since a damaged file can crash or hang it.

One changed byte does that to the readers of MATLAB, HDF5 and .xls files. The process is kept for
the next file, as starting it takes longer than most reading. It ends when this one does.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar, cast

Result = TypeVar("Result")

_PATIENCE_S = 20.0
_SLOWEST_BYTES_S = 100_000  # A workbook unpacks to ten times its size, and is read cell by cell.
_MOST_MEMORY_BYTES = 8 << 30

_idle: list["subprocess.Popen[bytes]"] = []


def apart(read: Callable[..., Result], data: bytes, *more: object) -> Result:
    """Call `read(data, *more)` in a child process, and raise whatever it raises.

    `read` must be a function of a module, so that the child can import it.

    If the process dies or takes too long, the error is a ChildProcessError.
    """
    try:
        worker, used = _idle.pop(), True
    except IndexError:
        worker, used = _start(), False
    timer = threading.Timer(_PATIENCE_S + len(data) / _SLOWEST_BYTES_S, worker.kill)
    timer.start()
    died = True
    try:
        _send((read, (data, *more)), cast("IO[bytes]", worker.stdin))
        failed, result = pickle.load(cast("IO[bytes]", worker.stdout))
        died = False
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        if used and not timer.finished.is_set():  # An earlier file may have harmed it.
            return apart(read, data, *more)
        raise ChildProcessError from error
    finally:
        timer.cancel()
        if died:
            _stop(worker)
        else:
            _idle.append(worker)
    if failed:
        raise result
    return cast("Result", result)


def _start() -> "subprocess.Popen[bytes]":
    # Not multiprocessing, which would run the user's own script again.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _stop(worker: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), worker:
        worker.kill()


@atexit.register
def _stop_all() -> None:
    while _idle:
        _stop(_idle.pop())


def _send(message: Any, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a library prints is no answer.
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
    while True:
        read, arguments = pickle.load(sys.stdin.buffer)
        try:
            _send((False, read(*arguments)), answers)
        except Exception as error:
            _send((True, error), answers)


if __name__ == "__main__":
    _serve()
