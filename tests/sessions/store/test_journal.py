import errno
import os

import numpy as np
import pytest

from processing.errors import TankLabError
from sessions.live import journal_writer
from sessions.live.journal_writer import Take
from sessions.store import journal as journal_module
from sessions.store.journal import Ending, read_journal
from sessions.store.recovery import journal_folder, journals
from sessions.store.run_file import read_run, run_path
from sessions.store.safe_writes import write_atomically
from tests.devices import until
from tests.sessions.store.journals import BLOCK, HEADER, block, closed, journal, spoil


def lengths(folder):
    return [len(stream) for stream in read_journal(folder).streams]


def fail(_):
    raise OSError(errno.EIO, "Input/output error")


class TestPowerCut:
    def test_a_written_file_is_on_the_disk_with_its_name(self, disk):
        write_atomically(disk.root / "campaign.toml", b"scale = 27")
        assert disk.at_risk() == []

    def test_a_sync_leaves_no_stream_and_no_rope_mark_at_risk(self, disk):
        made = journal(disk.root)
        made.note_rope(0.5)
        assert disk.at_risk() == ["events.txt", "stream-1.arrows", "stream-2.arrows"]
        made.sync()
        assert disk.at_risk() == []
        made.close()

    def test_the_samples_are_safe_before_the_ending_and_the_ending_at_the_close(self, disk):
        made = journal(disk.root)
        made.note_ending(Ending.OPERATOR)
        assert disk.at_risk() == ["events.txt"]
        made.close()
        assert disk.at_risk() == []

    def test_a_recording_syncs_itself_as_it_goes(self, disk):
        take = Take(journal_folder(disk.root, "run"), HEADER)
        take.write(0, block("roll", 0))
        until(lambda: disk.at_risk() == [])
        assert take.save()

    def test_the_ending_is_safe_before_the_run_is_stored(self, disk, monkeypatch):
        monkeypatch.setattr(journal_writer, "save_journal", lambda _: disk.at_risk())
        assert Take(journal_folder(disk.root, "run"), HEADER).save() == []

    def test_a_journal_that_cannot_be_begun_leaves_no_lost_run(self, tmp_path, monkeypatch):
        monkeypatch.setattr(os, "fsync", fail)
        with pytest.raises(TankLabError, match="Input/output error"):
            Take(journal_folder(tmp_path, "run"), HEADER)
        assert journals(tmp_path) == []

    def test_a_disk_that_cannot_sync_ends_the_recording_and_says_so(self, tmp_path, monkeypatch):
        take = Take(journal_folder(tmp_path, "run"), HEADER)
        take.write(0, block("roll", 0))
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fail)
            until(lambda: take.ending is Ending.FAULT)
        assert "Input/output error" in str(take.fault)
        assert take.save()
        info, recording = read_run(run_path(tmp_path, "run"))
        assert (info.interrupted, len(recording.time_s)) == (True, BLOCK)


def test_a_disk_that_takes_a_few_bytes_at_a_time_gets_them_all(tmp_path, monkeypatch):
    class Slow(journal_module.FileIO):
        def write(self, content):
            return super().write(content[:7])

    monkeypatch.setattr(journal_module, "FileIO", Slow)
    folder = closed(tmp_path, Ending.CAPSIZE)
    assert (lengths(folder), read_journal(folder).ending) == ([50, 50], Ending.CAPSIZE)


def test_a_block_with_no_samples_hides_none_after_it(tmp_path):
    made = journal(tmp_path, blocks=1)
    made.append(0, block("roll", 1, samples=0))
    made.append(0, block("roll", 1))
    made.note_ending(Ending.OPERATOR)
    made.close()
    assert (lengths(made.folder), read_journal(made.folder).damaged) == ([20, 10], False)


def test_a_source_that_sent_nothing_is_no_damage(tmp_path):
    contents = read_journal(closed(tmp_path, Ending.OPERATOR, blocks=0))
    assert (contents.ending, contents.damaged) == (Ending.OPERATOR, False)


@pytest.mark.parametrize(
    ("ending", "samples", "damaged"),
    [
        (None, BLOCK, False),
        (Ending.FAULT, BLOCK, False),
        (Ending.OPERATOR, BLOCK, True),
        (None, 8000, True),
    ],
    ids=["a crash", "a failed write", "after a proper end", "over a megabyte"],
)
@pytest.mark.parametrize("stream", [0, 1])
def test_one_changed_bit_ends_its_stream_and_is_damage_unless_a_crash_explains_it(
    tmp_path, stream, ending, samples, damaged
):
    folder = closed(tmp_path, ending, samples=samples)
    spoil(folder / f"stream-{stream + 1}.arrows", block("x", 2, samples).channels["x"][3])
    contents = read_journal(folder)
    assert (contents.ending, contents.damaged) == (Ending.FAULT, damaged)
    assert lengths(folder) == np.roll([2 * samples, 5 * samples], stream).tolist()


@pytest.mark.parametrize(
    ("events", "ropes_s", "ending"),
    [
        (b"", (), Ending.FAULT),
        (b"rope 12.5\nrope 14.0\nending CAPSIZE\n", (12.5, 14), Ending.CAPSIZE),
        (b"rope 12.5\nno rope\nrope 14.0\n", (14,), Ending.FAULT),
        (b"rope 12.5\nrope 1", (12.5,), Ending.FAULT),
        (b"\0\xff\nrope x\nending OTHER\nrope 3.0\n", (3,), Ending.FAULT),
    ],
    ids=["none", "whole", "withdrawn", "torn", "garbled"],
)
def test_only_whole_lines_are_rope_marks_and_endings(tmp_path, events, ropes_s, ending):
    folder = closed(tmp_path, blocks=1)
    (folder / "events.txt").write_bytes(events)
    contents = read_journal(folder)
    assert (contents.ropes_s, contents.ending) == (ropes_s, ending)


def test_a_closed_journal_holds_no_file_open(tmp_path):
    made = journal(tmp_path)
    made.close()
    with pytest.raises(ValueError, match="closed file"):
        made.note_rope(0.5)


def test_a_journal_is_never_written_over(tmp_path):
    folder = closed(tmp_path)
    with pytest.raises(FileExistsError):
        journal(tmp_path)
    assert lengths(folder) == [50, 50]


def test_a_damaged_header_is_named(tmp_path):
    folder = closed(tmp_path)
    (folder / "run.json").write_text("{")
    with pytest.raises(TankLabError, match="header is damaged"):
        read_journal(folder)
