"""Only the recording computer recovers a journal unasked."""

import shutil

import pytest

from sessions.campaign import Campaign
from sessions.live.recorder import Recorder
from sessions.store import recovery
from tests.devices import Scripted, reach
from tests.support import HS_M, RATE_HZ, recording


@pytest.fixture
def under_way(empty, tmp_path):
    """A recording, its source, and a copy of the campaign as it was synced after 7 s."""
    source = Scripted()
    with Recorder(empty, [source]) as recorder:
        recorder.record(HS_M)
        source.send(recording(), 0, 7)
        reach(recorder, 7)
        yield recorder, source, sync(empty.folder, tmp_path / "copy")


def sync(folder, copy):
    return shutil.copytree(
        folder, copy, ignore=shutil.ignore_patterns("*.lock"), dirs_exist_ok=True
    )


def files(folder):
    return {path: path.read_bytes() for path in folder.glob("journal/**/*") if path.is_file()}


def seconds(folder):
    campaign = Campaign(folder)
    return [len(campaign.run(name).recording.time_s) / RATE_HZ for name in campaign.run_ids()]


@pytest.mark.parametrize("computer", ["this", "another"])
def test_a_synced_copy_leaves_a_live_journal_alone(under_way, monkeypatch, cli, computer):
    copy = under_way[2]
    if computer == "another":
        monkeypatch.setattr(recovery, "this_computer", lambda: "office")
    before = files(copy)
    assert "store it with tanklab recover" in cli("runs", copy).err
    assert (files(copy), seconds(copy)) == (before, [])


def test_a_journal_whose_header_has_not_come_yet_is_reported_and_left_alone(under_way):
    copy = under_way[2]
    for name in ("run.json", "marks.txt"):
        next(copy.glob(f"journal/*/{name}")).unlink()
    before = files(copy)
    (problem,) = Campaign(copy).problems
    assert (problem.code, files(copy)) == ("journal_without_header", before)


def test_when_asked_it_is_stored_and_the_finished_run_still_takes_its_place(
    under_way, empty, monkeypatch, cli
):
    recorder, source, copy = under_way
    monkeypatch.setattr(recovery, "this_computer", lambda: "office")
    before = files(copy)
    (row,) = cli("recover", copy, "--json").json()
    assert "interrupted" in row["flags"]
    assert (files(copy), seconds(copy)) == (before, [7])
    assert "tanklab recover" not in cli("runs", copy).err

    source.send(recording(), 7, 45)
    reach(recorder, 45)
    recorder.stop()
    recorder.wait()
    sync(empty.folder, copy)
    assert cli("recover", copy, row["run_id"]).status == 1
    assert seconds(copy) == [45]


def test_a_campaign_that_was_moved_after_a_crash_is_recovered(under_way):
    recorder, _, copy = under_way
    recorder.stop()
    run_id = recorder.wait().run_id
    assert Campaign(copy).recovered == [run_id]
    assert seconds(copy) == [7]
