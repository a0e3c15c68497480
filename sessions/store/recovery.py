"""Makes a stored run of a journal: at a recording's end, or at the next opening after a crash."""

import hashlib
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from filelock import Timeout

from daq.calibrating import records_used
from daq.recording import Recording
from processing.errors import TankLabError, naming
from processing.inputs import Step
from processing.notices import Notice, Words
from sessions.store.journal import (
    Ending,
    Header,
    JournalContents,
    has_samples,
    is_half_removed,
    journal_lock,
    read_header,
    read_journal,
    remove_journal,
    this_computer,
)
from sessions.store.originals import stream_path
from sessions.store.run_file import RunInfo, encode_run, parquet_bytes, read_run, run_path
from sessions.store.safe_writes import write_atomically
from sessions.store.streams import merge_and_calibrate

JOURNAL_DAMAGED = "journal_damaged"

_RECOVER = Step("tanklab recover", function="tanklab.recover")
_RUNS = Step("tanklab runs", "the Runs page")


@dataclass(frozen=True)
class Unfinished:
    """A run whose journal is here, but is written by another computer or in another folder."""

    run_id: str
    computer: str

    @property
    def cause(self) -> str:
        return Words(
            'Run {run_id} is being recorded on "{computer}", or was cut short there.',
            run_id=self.run_id,
            computer=self.computer,
        )

    @property
    def notice(self) -> Notice:
        advice = Words("If it cannot be finished there, store it with {step}.", step=_RECOVER)
        return Notice("recorded_elsewhere", self.cause, advice)

    def __str__(self) -> str:
        return self.notice


def journal_folder(campaign_folder: Path, run_id: str = "") -> Path:
    return campaign_folder / "journal" / run_id


def journals(campaign_folder: Path) -> list[Path]:
    """Of the runs that are being recorded, or wait to be recovered."""
    return sorted(journal_folder(campaign_folder).glob("[!.]*/"))


def save_journal(folder: Path) -> bool:
    """Store the run, read it back, and only then remove the journal. False if it held no samples.

    A journal that could not be read whole is kept aside, and raises once its run is stored.
    The caller holds the journal's lock. It needs no other: the run's files are its own.
    """
    campaign_folder, run_id = folder.parent.parent, folder.name
    with naming(folder):
        contents = read_journal(folder)
        # It may have been stored whole before it came to harm.
        if not (contents.empty or (contents.damaged and _is_finished(campaign_folder, run_id))):
            _store(campaign_folder, run_id, contents)
        if contents.damaged:
            kept = folder.with_name(f".{run_id}.damaged")
            while kept.exists():
                kept = kept.with_name(f"{kept.name}.again")
            folder.rename(kept)
            damage, where = _damage(contents), Words("The journal is kept in {kept}.", kept=kept)
            raise TankLabError(damage.statement, where, *damage.advice, code=damage.code)
        remove_journal(folder)
    return not contents.empty


def recover(campaign_folder: Path) -> tuple[list[str], list[TankLabError]]:
    """The ids of this computer's interrupted runs that were saved, and what stopped any other."""
    recovered, problems = [], []
    for folder in journals(campaign_folder):
        try:
            with naming(folder), suppress(Timeout):
                if _recover_own(folder):
                    recovered.append(folder.name)
        except TankLabError as error:
            problems.append(error)
            if error.code == JOURNAL_DAMAGED and run_path(campaign_folder, folder.name).exists():
                recovered.append(folder.name)
        forget_lock(folder)
    return recovered, problems


def unfinished_elsewhere(campaign_folder: Path) -> list[Unfinished]:
    """The journals that `recover` leaves alone, and whose runs are not stored yet."""
    return [
        found
        for found in _written_elsewhere(campaign_folder)
        if not run_path(campaign_folder, found.run_id).exists()
    ]


def recover_from_elsewhere(campaign_folder: Path, run_id: str | None = None) -> list[str]:
    """Store what has come of another computer's runs, as interrupted ones. Returns their ids.

    Their journals stay, so that a recording that is still going on loses nothing by it.
    """
    wanted = [
        found.run_id
        for found in _written_elsewhere(campaign_folder)
        if run_id in (None, found.run_id) and not _is_finished(campaign_folder, found.run_id)
    ]
    if run_id and not wanted:
        raise TankLabError(
            Words('There is no unfinished run "{run_id}" from another computer.', run_id=run_id),
            Words("Use {step} to see those that there are.", step=_RUNS),
            source=str(campaign_folder),
            code="no_unfinished_run",
        )
    stored = []
    for folder in (journal_folder(campaign_folder, name) for name in wanted):
        with naming(folder):
            contents = replace(read_journal(folder), ending=Ending.FAULT)
            if not contents.empty:
                _store(campaign_folder, folder.name, contents)
                stored.append(folder.name)
    return stored


def forget_lock(folder: Path) -> None:
    if not folder.exists():
        with suppress(OSError):
            Path(journal_lock(folder).lock_file).unlink()


def _recover_own(folder: Path) -> bool:
    """Raises Timeout if it is still being recorded here."""
    campaign_folder = folder.parent.parent
    try:
        header = None if is_half_removed(folder) else read_header(folder)
    except TankLabError:
        if not has_samples(folder):
            return False  # It is only just being made, or copied here.
        if not _is_finished(campaign_folder, folder.name):
            raise
        header = None
    if header is None:  # The remains of a run that was stored whole.
        with journal_lock(folder):
            remove_journal(folder)
        return False
    if _is_elsewhere(folder, header):
        return False
    with journal_lock(folder):
        if is_half_removed(folder) or not folder.exists():
            return False  # Its recorder has just finished it.
        if _is_copy(folder, header) and _is_finished(campaign_folder, folder.name):
            remove_journal(folder)
            return False
        return save_journal(folder)


def _written_elsewhere(campaign_folder: Path) -> list[Unfinished]:
    found = []
    for folder in journals(campaign_folder):
        with suppress(OSError, TankLabError):
            if _is_elsewhere(folder, header := read_header(folder)):
                found.append(Unfinished(folder.name, header.computer or ""))
    return found


def _is_copy(folder: Path, header: Header) -> bool:
    return header.folder is not None and Path(header.folder) != folder.resolve()


def _is_elsewhere(folder: Path, header: Header) -> bool:
    """A lock cannot say so, since it does not travel with a synced copy."""
    if header.computer not in (None, this_computer()):
        return True
    if header.folder and _is_copy(folder, header) and Path(header.folder).exists():
        try:
            with journal_lock(Path(header.folder)):
                pass
        except Timeout:
            return True
    return False


def _is_finished(campaign_folder: Path, run_id: str) -> bool:
    try:
        return not read_run(run_path(campaign_folder, run_id))[0].interrupted
    except TankLabError:
        return False


def _store(campaign_folder: Path, run_id: str, contents: JournalContents) -> None:
    header, digest, checksums = contents.header, hashlib.sha256(), []
    for number, stream in enumerate(contents.streams, start=1):
        content = parquet_bytes(stream)
        digest.update(content)
        checksums.append(zlib.crc32(content))
        path = stream_path(campaign_folder, run_id, number)
        write_atomically(path, content, scratch=campaign_folder)
        if len(pq.read_table(path, page_checksum_verification=True)) != len(stream):
            raise _not_as_written()
    merged = merge_and_calibrate(header, contents.streams, contents.ropes_s)
    recording = merged.recording
    if contents.damaged:
        recording = replace(recording, warnings=(*recording.warnings, _damage(contents)))
    info = RunInfo(
        source=" + ".join(dict.fromkeys(stream.source for stream in header.streams)),
        sha256=digest.hexdigest(),
        hs_m=header.hs_m,
        condition=header.condition,
        added=header.began,
        ropes_s=merged.marks_s,
        interrupted=contents.ending is Ending.FAULT,
        timed_out=contents.ending in (Ending.DURATION, Ending.EXPOSURE),
        replayed=any(stream.description.replayed for stream in header.streams),
        off_rate=merged.off_rate,
        clock_doubt=merged.clock_doubt,
        alignment_s=merged.alignment_s,
        alignment=None if merged.alignment_s is None else "arrival",
        calibrations=records_used(recording),
        stream_checksums=tuple(checksums),
    )
    path = run_path(campaign_folder, run_id)
    write_atomically(path, encode_run(info, recording), scratch=campaign_folder)
    if not _same(read_run(path)[1], recording):
        raise _not_as_written()


def _damage(contents: JournalContents) -> Notice:
    files = ", ".join(contents.damaged_files)
    left = "No sample could be read." if contents.empty else "The run holds all the rest."
    words = "The journal is torn or damaged in {files}. {left}"
    advice = "If the rope was pulled, check that the run has its mark." * contents.marks_in_doubt
    return Notice(JOURNAL_DAMAGED, Words(words, files=files, left=left), advice)


def _same(stored: Recording, recording: Recording) -> bool:
    return np.array_equal(stored.time_s, recording.time_s) and all(
        np.array_equal(stored.channels[name], values, equal_nan=True)
        for name, values in recording.channels.items()
    )


def _not_as_written() -> TankLabError:
    return TankLabError(
        "The run did not read back as written.", "Check the disk.", code="not_as_written"
    )
