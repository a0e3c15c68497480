import os
import stat

import pytest


class Disk:
    """Keeps only what a power cut must leave: each file and folder as it was when last synced."""

    def __init__(self, root, monkeypatch):
        self.root, self._kept, sync = root, {}, os.fsync

        def noting(descriptor):
            status = os.fstat(descriptor)
            if stat.S_ISDIR(status.st_mode):
                self._kept[status.st_ino] = [entry.name for entry in os.scandir(descriptor)]
            else:
                self._kept[status.st_ino] = status.st_size
            sync(descriptor)

        monkeypatch.setattr(os, "fsync", noting)

    def at_risk(self):
        """The files whose bytes, or whose name or folder's name, a power cut now could take."""
        files = (path for path in self.root.rglob("*") if path.is_file() and path.suffix != ".lock")
        return sorted(path.name for path in files if not self._is_safe(path))

    def _is_safe(self, path):
        status = path.stat()
        if path.is_file() and self._kept.get(status.st_ino, 0) != status.st_size:
            return False
        if path == self.root or os.name != "posix":  # Windows cannot sync a folder.
            return True
        named = path.name in self._kept.get(path.parent.stat().st_ino, ())
        return named and self._is_safe(path.parent)


@pytest.fixture
def disk(tmp_path, monkeypatch):
    return Disk(tmp_path, monkeypatch)
