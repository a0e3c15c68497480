import errno
import os

import numpy as np
import pytest

from processing.errors import TankLabError
from sessions.live import journal_writer
from sessions.live.journal_writer import JournalWriter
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
        assert disk.at_risk() == ["marks.txt", "stream-1.arrows", "stream-2.arrows"]
        made.sync()
        assert disk.at_risk() == []
        made.close()

    def test_the_samples_are_safe_before_the_ending_and_the_ending_at_the_close(self, disk):
        made = journal(disk.root)
        made.note_ending(Ending.OPERATOR)
        assert disk.at_risk() == ["marks.txt"]
        made.close()
        assert disk.at_risk() == []

    def test_a_recording_syncs_itself_as_it_goes(self, disk):
        writer = JournalWriter(journal_folder(disk.root, "run"), HEADER)
        writer.write(0, block("roll", 0))
        until(lambda: disk.at_risk() == [])
        assert writer.save()

    def test_the_ending_is_safe_before_the_run_is_stored(self, disk, monkeypatch):
        monkeypatch.setattr(journal_writer, "save_journal", lambda _: disk.at_risk())
        assert JournalWriter(journal_folder(disk.root, "run"), HEADER).save() == []

    def test_a_journal_that_cannot_be_begun_leaves_no_lost_run(self, tmp_path, monkeypatch):
        monkeypatch.setattr(os, "fsync", fail)
        with pytest.raises(TankLabError, match="Input/output error"):
            JournalWriter(journal_folder(tmp_path, "run"), HEADER)
        assert journals(tmp_path) == []

    def test_a_disk_that_cannot_sync_ends_the_recording_and_says_so(self, tmp_path, monkeypatch):
        writer = JournalWriter(journal_folder(tmp_path, "run"), HEADER)
        writer.write(0, block("roll", 0))
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fail)
            until(lambda: writer.ending is Ending.FAULT)
        assert "Input/output error" in str(writer.fault)
        assert writer.save()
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


@pytest.mark.parametrize("ending", [Ending.FAULT, Ending.OPERATOR])
@pytest.mark.parametrize("stream", [0, 1])
@pytest.mark.parametrize("number", [0, 2, 4])
def test_one_changed_bit_costs_only_its_block(tmp_path, stream, ending, number):
    folder, name = closed(tmp_path, ending), f"stream-{stream + 1}.arrows"
    spoil(folder / name, block("x", number).channels["x"][3])
    contents = read_journal(folder)
    # With its last block gone, nothing shows what the run was stopped for.
    assert contents.ending is (Ending.FAULT if number == 4 else ending)
    assert (contents.damaged_files, len(contents.streams[1 - stream])) == ((name,), 50)
    left = np.hstack([block("x", other).time_s for other in range(5) if other != number])
    np.testing.assert_array_equal(contents.streams[stream]["time_s"], left)


def test_no_changed_byte_of_a_block_takes_another_with_it(tmp_path):
    path = closed(tmp_path, blocks=2, run_id="two") / "stream-1.arrows"
    two, path = path.stat().st_size, closed(tmp_path, blocks=3) / "stream-1.arrows"
    whole = path.read_bytes()
    for at in range(two - (len(whole) - two), two):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << at % 7]) + whole[at + 1 :])
        contents = read_journal(path.parent)
        assert (len(contents.streams[0]), contents.damaged) in [(20, True), (30, False)]


def test_a_stream_that_is_cut_between_two_blocks_is_damaged(tmp_path):
    folder = closed(tmp_path, Ending.OPERATOR)
    (closed(tmp_path, blocks=3, run_id="b") / "stream-1.arrows").replace(folder / "stream-1.arrows")
    contents = read_journal(folder)
    assert (contents.ending, contents.damaged_files) == (Ending.FAULT, ("stream-1.arrows",))


def test_a_damaged_line_of_the_marks_loses_none_that_a_later_one_repeats(tmp_path):
    made = journal(tmp_path)
    for time_s in (0.25, None, 0.5, 0.75):
        made.note_rope(time_s)
    made.close()
    path = made.folder / "marks.txt"
    path.write_bytes(path.read_bytes().replace(b"[0.5]", b"[0.6]"))
    assert read_journal(made.folder).ropes_s == (0.5, 0.75)


@pytest.mark.parametrize(
    ("events", "ropes_s", "ending", "damaged"),
    [
        (b"", (), Ending.FAULT, False),
        (b"rope 12.5\nrope 14.0\nending CAPSIZE\n", (12.5, 14), Ending.CAPSIZE, False),
        (b"rope 12.5\nno rope\nrope 14.0\n", (14,), Ending.FAULT, False),
        (b"rope 12.5\nrope 1", (12.5,), Ending.FAULT, True),
        (b"\0\xff\nrope x\nending OTHER\nrope 3.0\n", (3,), Ending.FAULT, True),
    ],
    ids=["none", "whole", "withdrawn", "torn", "garbled"],
)
def test_in_format_1_only_whole_lines_are_marks(tmp_path, events, ropes_s, ending, damaged):
    folder = closed(tmp_path, blocks=1)
    (folder / "marks.txt").unlink()
    (folder / "run.json").write_text(HEADER.model_dump_json(exclude={"format"}))
    (folder / "events.txt").write_bytes(events)
    contents = read_journal(folder)
    assert (contents.ropes_s, contents.ending, contents.damaged) == (ropes_s, ending, damaged)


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


def test_a_changed_digit_of_the_header_is_damage_and_the_spare_stands_in(tmp_path):
    path = closed(tmp_path) / "run.json"
    path.write_bytes(path.read_bytes().replace(b'"hs_m":2.1', b'"hs_m":3.1'))
    contents = read_journal(path.parent)
    assert (contents.header.hs_m, contents.damaged_files) == (2.1, ("run.json",))


def test_a_second_writer_of_the_same_name_leaves_the_first_ones_samples(tmp_path):
    folder = closed(tmp_path)
    with pytest.raises(TankLabError):
        JournalWriter(folder, HEADER)
    assert lengths(folder) == [50, 50]
