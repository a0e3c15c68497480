import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sessions.campaign import Campaign
from sessions.store import recovery
from sessions.store.journal import Ending, journal_lock, read_journal
from sessions.store.recovery import (
    journal_folder,
    journals,
    recover,
    recover_from_elsewhere,
    save_journal,
)
from sessions.store.run_file import read_run, run_path
from tests.sessions.store.journals import BEGAN, block, closed, journal, spoil


def without_header(folder):
    for name in ("run.json", "marks.txt"):
        (folder / name).unlink()


def stored(campaign_folder, run_id="run"):
    return read_run(run_path(campaign_folder, run_id))


@pytest.mark.parametrize("ending", Ending)
def test_a_run_knows_whether_a_fault_a_timer_or_a_person_ended_it(tmp_path, ending):
    assert save_journal(closed(tmp_path, ending))
    info, recording = stored(tmp_path)
    assert info.interrupted == (ending.name == "FAULT")
    assert info.timed_out == (ending.name in ("DURATION", "EXPOSURE"))
    assert (info.hs_m, info.condition, info.added) == (2.1, "aft", BEGAN)
    assert (info.replayed, info.off_rate, info.alignment) == (False, False, "arrival")
    np.testing.assert_array_equal(recording.channels["roll"], np.sin(np.arange(50) / 50))
    assert journals(tmp_path) == []


def test_a_rope_mark_reaches_the_run(tmp_path):
    made = journal(tmp_path)
    made.note_rope(0.62)
    made.close()
    save_journal(made.folder)
    assert stored(tmp_path)[0].ropes_s == (0.62,)


def test_other_samples_give_another_digest(tmp_path):
    for blocks in (4, 5):
        save_journal(closed(tmp_path, blocks=blocks, run_id=f"run{blocks}"))
    assert stored(tmp_path, "run4")[0].sha256 != stored(tmp_path, "run5")[0].sha256


def test_the_journal_goes_only_once_the_run_is_safe_from_a_power_cut(disk, monkeypatch):
    at_risk = []
    monkeypatch.setattr(recovery, "remove_journal", lambda _: at_risk.append(disk.at_risk()))
    save_journal(closed(disk.root))
    assert at_risk == [[]]


@pytest.mark.parametrize(("samples", "recovered"), [(0, []), (1, []), (2, ["run"])])
def test_two_samples_are_the_least_that_make_a_run(tmp_path, samples, recovered):
    closed(tmp_path, blocks=1, samples=samples)
    assert recover(tmp_path) == (recovered, [])
    assert list((tmp_path / "journal").iterdir()) == []


def test_a_damaged_journal_gives_a_run_with_a_gap_and_is_kept_whole(tmp_path):
    folder = closed(tmp_path, Ending.OPERATOR)
    spoil(folder / "stream-1.arrows", block("roll", 3).channels["roll"][0])
    before = (folder / "stream-1.arrows").read_bytes()
    recovered, (problem,) = recover(tmp_path)
    assert (recovered, problem.code) == (["run"], "journal_damaged")
    assert (folder.with_name(".run.damaged") / "stream-1.arrows").read_bytes() == before
    info, recording = stored(tmp_path)
    assert np.flatnonzero(np.isnan(recording.channels["roll"])).tolist() == list(range(30, 40))
    assert (info.interrupted, recording.warnings) == (False, (problem.cause,))
    assert recover(tmp_path) == ([], [])


def _other_samples(recording):
    return replace(recording, channels={**recording.channels, "roll": 0 * recording.time_s})


def _other_times(recording):
    return replace(recording, time_s=recording.time_s + 1)


def _flipped(content):
    return content[:80] + bytes([content[80] ^ 1]) + content[81:]


@pytest.mark.parametrize(
    ("writer", "spoilt"),
    [
        ("encode_run", lambda write, info, run: write(info, _other_samples(run))),
        ("encode_run", lambda write, info, run: write(info, _other_times(run))),
        ("parquet_bytes", lambda write, stream: write(stream[1:])),
        ("parquet_bytes", lambda write, stream: _flipped(write(stream))),
    ],
    ids=["samples", "times", "a short stream", "a bit of a stream"],
)
def test_a_run_that_does_not_read_back_as_written_keeps_its_journal(
    tmp_path, monkeypatch, writer, spoilt
):
    folder, write = closed(tmp_path), getattr(recovery, writer)
    with monkeypatch.context() as patch:
        patch.setattr(recovery, writer, lambda *given: spoilt(write, *given))
        recovered, problems = recover(tmp_path)
    assert (recovered, len(problems), len(read_journal(folder).streams[0])) == ([], 1, 50)
    assert recover(tmp_path) == (["run"], [])


def test_one_bad_journal_and_one_in_use_do_not_hold_up_the_next(tmp_path):
    bad, in_use, _ = (closed(tmp_path, run_id=run_id) for run_id in "abc")
    without_header(bad)
    with journal_lock(in_use):
        recovered, (problem,) = recover(tmp_path)
    assert (recovered, problem.source, problem.code) == (["c"], str(bad), "journal_without_header")
    assert journals(tmp_path) == [bad, in_use]


@pytest.mark.parametrize("ending", [None, Ending.OPERATOR])
def test_what_a_crash_left_of_a_stored_runs_journal_is_cleared_away(tmp_path, monkeypatch, ending):
    folder, unlink = closed(tmp_path, ending), Path.unlink

    def crash_in_the_journal(path, **how):
        unlink(path, **how)
        if path.parent == folder and path.suffix == ".arrows":
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "unlink", crash_in_the_journal)
        save_journal(folder)
    assert (recover(tmp_path), journals(tmp_path)) == (([], []), [])
    assert all(np.isfinite(values).sum() == 50 for values in stored(tmp_path)[1].channels.values())


@pytest.mark.parametrize(("ending", "kept"), [(None, True), (Ending.OPERATOR, False)])
def test_a_journal_with_no_header_goes_only_if_its_run_was_finished(tmp_path, ending, kept):
    save_journal(closed(tmp_path, ending))
    without_header(closed(tmp_path))
    assert (len(recover(tmp_path)[1]), len(journals(tmp_path))) == (kept, kept)


def test_a_journal_that_is_only_just_being_made_is_no_problem(tmp_path):
    without_header(closed(tmp_path, blocks=0))
    assert recover(tmp_path) == ([], [])


def test_a_kill_between_the_spare_header_and_the_header_is_no_damage(tmp_path):
    folder = closed(tmp_path, blocks=0)
    (folder / "run.json").unlink()
    assert recover(tmp_path) == ([], [])
    assert list(folder.parent.iterdir()) == []


def test_a_journal_that_came_to_harm_later_does_not_spoil_its_finished_run(tmp_path):
    save_journal(closed(tmp_path, Ending.OPERATOR))
    for _ in range(2):
        (closed(tmp_path, Ending.OPERATOR) / "stream-1.arrows").unlink()
        assert recover(tmp_path)[1][0].code == "journal_damaged"
    assert np.isfinite(stored(tmp_path)[1].channels["roll"]).sum() == 50
    assert len(list(tmp_path.glob("journal/.run.damaged*"))) == 2


def harms(content, seed, count):
    """Seeded flips, cuts and zeroed sectors of a file, and None for its loss."""
    rng = np.random.default_rng(seed)
    yield from (None, b"")
    for at in rng.integers(len(content), size=count):
        yield content[:at] + bytes([content[at] ^ 1 << rng.integers(8)]) + content[at + 1 :]
        yield content[:at]
        yield (content[:at] + bytes(512) + content[at + 512 :])[: len(content)]


def harm(path, content):
    path.unlink(missing_ok=True) if content is None else path.write_bytes(content)


@pytest.mark.parametrize("ending", [None, Ending.OPERATOR])
@pytest.mark.parametrize("name", ["run.json", "marks.txt", "stream-1.arrows", "stream-2.arrows"])
def test_any_harm_to_a_journal_is_harmless_or_reported(tmp_path, monkeypatch, name, ending):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    made = journal(tmp_path)
    made.note_rope(0.62)
    if ending:
        made.note_ending(ending)
    made.close()
    files = {path.name: path.read_bytes() for path in made.folder.iterdir()}
    recover(tmp_path)
    true_info, true = stored(tmp_path)
    for content in harms(files[name], seed=25, count=10):
        shutil.rmtree(tmp_path)
        made.folder.mkdir(parents=True)
        for each, whole in files.items():
            harm(made.folder / each, content if each == name else whole)
        recovered, problems = recover(tmp_path)
        info, run = stored(tmp_path)
        assert (recovered, info.hs_m) == (["run"], 2.1)
        if problems:
            assert [problem.code for problem in problems] == ["journal_damaged"]
            kept = made.folder.with_name(".run.damaged") / name
            assert (kept.read_bytes() if kept.exists() else None) == content
        else:
            np.testing.assert_equal((info, run.channels), (true_info, true.channels))
        for values in run.channels.values():
            good = np.isfinite(values)
            np.testing.assert_allclose(values[good], np.sin(run.time_s[good]), atol=1e-6)


def test_any_harm_to_a_runs_streams_is_reported_and_changes_no_result(tmp_path):
    empty = Campaign.create(tmp_path, 27)
    save_journal(closed(empty.folder, Ending.OPERATOR))
    rows = empty.runs()
    for number in (1, 2):
        path = empty.folder / "streams" / f"run-{number}.parquet"
        for content in harms(whole := path.read_bytes(), seed=number, count=3):
            harm(path, content)
            assert empty.refresh(everything=True, save=False) == rows
            code = "file_damaged" if path.exists() else "file_missing"
            assert [(p.code, p.source) for p in empty.problems] == [(code, str(path))]
        path.write_bytes(whole)


def test_of_another_computers_journals_only_the_one_asked_for_is_stored(tmp_path, monkeypatch):
    folders = [closed(tmp_path, Ending.OPERATOR, run_id=run_id) for run_id in "ab"]
    folders.append(closed(tmp_path, blocks=0, run_id="empty"))
    monkeypatch.setattr(recovery, "this_computer", lambda: "another")
    assert recover_from_elsewhere(tmp_path, "b") == ["b"]
    assert stored(tmp_path, "b")[0].interrupted
    assert recover_from_elsewhere(tmp_path) == ["a", "b"]
    assert journals(tmp_path) == folders


@pytest.mark.parametrize(("copied", "samples"), [(False, 50), (True, 30)])
def test_only_a_copys_journal_gives_way_to_a_finished_run(tmp_path, copied, samples):
    here = tmp_path / "here"
    save_journal(closed(here, Ending.OPERATOR, blocks=3))
    folder = closed(tmp_path / "there" if copied else here, Ending.OPERATOR)
    folder.rename(journal_folder(here, "run"))
    assert recover(here) == ([] if copied else ["run"], [])
    assert (len(stored(here)[1].time_s), journals(here)) == (samples, [])
