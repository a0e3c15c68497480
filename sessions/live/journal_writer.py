"""Writes a run's journal, keeps it synced, and stores the run at its end."""

import ctypes
import logging
import sys
import threading
from contextlib import suppress
from pathlib import Path

from daq.live.timeline import TimedBlock
from processing.errors import TankLabError, naming, refusal_of
from sessions.store.journal import (
    Ending,
    Header,
    Journal,
    has_samples,
    journal_lock,
    remove_journal,
)
from sessions.store.recovery import JOURNAL_DAMAGED, forget_lock, save_journal
from sessions.store.run_file import run_path

_SYNC_S = 0.25
_AWAKE = 0x80000003  # ES_CONTINUOUS, ES_SYSTEM_REQUIRED and ES_DISPLAY_REQUIRED.

_log = logging.getLogger(__name__)


class JournalWriter:
    """`ending` is set once the run should stop. A failed write does that, and sets `fault` too."""

    def __init__(self, folder: Path, header: Header) -> None:
        self.run_id = folder.name
        self.ending: Ending | None = None
        self.fault: TankLabError | None = None
        self._lock = journal_lock(folder)
        with naming(folder):
            folder.parent.mkdir(exist_ok=True)
            self._lock.acquire()
            try:
                self._journal = Journal(folder, header)
            except (OSError, TankLabError):
                if not has_samples(folder):  # Or else it is another run's, of the same name.
                    remove_journal(folder)
                self._lock.release()
                raise
        self._closing = threading.Event()
        # A thread of its own, since a slow disk must not hold up the reading of a port.
        self._syncer = threading.Thread(target=self._keep_synced, name="journal", daemon=True)
        self._syncer.start()

    def write(self, stream: int, placed: TimedBlock) -> None:
        # After its end a replay goes back to calm water, which is no part of the run.
        if self.fault is None and self.ending is not Ending.SOURCE:
            try:
                self._journal.append(stream, placed)
            except OSError as error:
                self._fail(error)

    def note_rope(self, time_s: float | None) -> None:
        try:
            self._journal.note_rope(time_s)
        except OSError as error:
            self._fail(error)

    def end(self, ending: Ending) -> None:
        """Ask it to stop. The first reason stands."""
        self.ending = self.ending or ending

    def save(self) -> bool:
        """Once nothing writes any more: store the run. False if it had no samples."""
        self._closing.set()
        self._syncer.join()
        with suppress(OSError):  # With no ending noted, the run counts as interrupted.
            self._journal.note_ending(Ending.FAULT if self.fault else self.ending or Ending.FAULT)
        self._journal.close()
        try:
            return save_journal(self._journal.folder)
        except TankLabError as error:
            if error.code != JOURNAL_DAMAGED:
                raise
            self.fault = self.fault or error
            return run_path(self._journal.folder.parents[1], self.run_id).exists()
        finally:
            self._lock.release()
            forget_lock(self._journal.folder)

    def _keep_synced(self) -> None:
        if sys.platform == "win32":
            # A run is minutes with no key pressed. The request ends with this thread.
            ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint32(_AWAKE))
        while not self._closing.wait(_SYNC_S):
            try:
                self._journal.sync()
            except OSError as error:
                self._fail(error)

    def _fail(self, error: OSError) -> None:
        _log.error("The journal of %s could not be written: %s", self.run_id, error)
        self.fault = self.fault or refusal_of(error, str(self._journal.folder))
        self.ending = Ending.FAULT


Take = JournalWriter  # Its released name.
