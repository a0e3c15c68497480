"""Writes that survive a crash, and one writer at a time."""

import errno
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from io import BufferedReader
from itertools import takewhile
from pathlib import Path

from filelock import FileLock, Timeout

from processing.errors import TankLabError, naming

Clock = Callable[[], datetime]

_RETRIES = 20
_NOT_OFFERED = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES, errno.EPERM)


class CampaignBusyError(TankLabError):
    """Another program is writing to the campaign."""


def local_now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


def write_atomically(
    path: Path, content: bytes | BufferedReader, *, scratch: Path | None = None
) -> None:
    """Afterwards `path` holds all of the content, or what it held before.

    An open file is copied in pieces. The unfinished file lies in `scratch`, on the same disk, or
    else beside `path`.
    """
    unfinished = (scratch or path.parent) / f".{uuid.uuid4().hex}.part"
    with naming(path):
        made = list(takewhile(lambda folder: not folder.exists(), path.parents))
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with unfinished.open("wb") as file:
                if isinstance(content, BufferedReader):
                    shutil.copyfileobj(content, file)
                else:
                    file.write(content)
                file.flush()
                os.fsync(file.fileno())
                _uncache(file.fileno())
            replace_file(unfinished, path)
        finally:
            unfinished.unlink(missing_ok=True)
        for new in (path, *made):
            sync_folder(new.parent)


def sync_folder(folder: Path) -> None:
    """Make a new name in the folder survive a power cut, where the system has a way to.

    Windows has none, and some shares refuse it. A disk that fails is still an error.
    """
    if os.name != "posix":
        return
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _NOT_OFFERED:
            raise


def _uncache(descriptor: int) -> None:
    """Let the next file reuse the cache of one that is synced. Fresh memory is slow to claim."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def replace_file(source: Path, target: Path) -> None:
    # On Windows a virus scanner or a reader that has the target open blocks this for a moment.
    for _ in range(_RETRIES):
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(0.1)
        else:
            return
    source.replace(target)


class WriterLock:
    """Re-entrant within a thread. The system frees it when its holder dies."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = FileLock(folder / ".lock")

    @contextmanager
    def held(self, patience_s: float = 0) -> Iterator[None]:
        try:
            self._lock.acquire(timeout=patience_s)
        except Timeout:
            raise CampaignBusyError(
                "Another TankLab is writing to this campaign.",
                "Wait for it to finish, then try again.",
                source=str(self._folder),
                code="campaign_busy",
            ) from None
        try:
            yield
        finally:
            self._lock.release()
