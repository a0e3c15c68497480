"""Every writing operation, stopped at each of its file replacements."""

import errno
import itertools
import os
import socket
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import tanklab
from processing.errors import TankLabError
from processing.notices import code_of
from sessions.campaign import Campaign
from sessions.importing import ImportOptions, import_files
from sessions.store.amendment_log import Amendment, Decisions
from tests import laboratory as lab
from tests.sessions.stored import copy_of, files_of, noon, seen

EXCLUSION = Amendment(date=noon(), reason="The probe was loose", change=Decisions(excluded=True))


def rename(campaign):
    tanklab.rename_condition(campaign, "aft", "stern", clock=noon)


def accept_loss(campaign):
    campaign.accept_loss(["logbook/*.json"])


OPERATIONS = {
    "rename": rename,
    "recalibrate": tanklab.recalibrate,
    "amend": lambda c: tanklab.amend(c, "over", hs_m=2.5, reason="Filed wrongly", clock=noon),
    "amend many": lambda c: c.append_amendments({"over": EXCLUSION, "fouled": EXCLUSION}),
    "undo": lambda c: tanklab.undo(c, "fouled", reason="It did not", clock=noon),
    "split": lambda c: tanklab.split(c, "upright", at_s=40, reason="Two runs", clock=noon),
    "set": lambda c: c.configure({"capsize.exposure_s": 200, "model.name": "Ferry"}),
    "import": lambda c: import_files(c, [c.folder.parent.parent / "day"], ImportOptions(3)),
    "channel": lambda c: tanklab.channel(c, "pitch", gain=2),
    "state": lambda c: tanklab.state(c, "basin-depth", by="The operator", value=2.5, clock=noon),
    "train": lambda c: tanklab.wavetrain(3, campaign=c, seed=1, clock=noon),
    "note": lambda c: tanklab.note(c, "A sketch", attachments=[__file__], clock=noon),
    "accept a loss": accept_loss,
    "migrate": lambda c: c.configure({"model.name": "Ferry"}),
}


@pytest.fixture(scope="module")
def ready(tmp_path_factory):
    """Its runs await a new gain, it has a statement, and its one note is damaged."""
    campaign = Campaign(copy_of("format_1_last", tmp_path_factory.mktemp("stored") / "campaign"))
    tanklab.channel(campaign, "roll", gain=8, offset=-20)
    tanklab.state(campaign, "drift", by="The operator", text="It drifted freely", clock=noon)
    tanklab.note(campaign, "Calm water")
    next(campaign.folder.glob("logbook/*.json")).write_text("{")
    campaign.runs()
    return campaign.folder


@pytest.fixture
def source(ready, tmp_path, name):
    if name == "import":
        (day := tmp_path / "day").mkdir()
        lab.write_motions(day / "r1.csv"), lab.write_probes(day / "r1.txt")
    return copy_of("format_1_last" if name == "migrate" else ready, tmp_path / "source")


@contextmanager
def at_each_replacement(action):
    """`action` is called before a file is put in another's place."""
    replace = Path.replace
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", lambda old, new: (action(), replace(old, new))[1])
        yield


def as_kills_would_leave(folder, work):
    """A copy of the folder at each replacement, which no `finally` has tidied."""
    copies = []
    with at_each_replacement(lambda: copies.append(copy_of(folder, f"{folder}-{len(copies)}"))):
        work(Campaign(folder))
    return copies


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_kill_leaves_it_as_before_or_as_after(source, tmp_path, name):
    folder = copy_of(source, tmp_path / "copies" / "campaign")
    copies = as_kills_would_leave(folder, OPERATIONS[name])
    before, after = seen(source), seen(folder)
    states = [[before, after].index(seen(copy)) for copy in copies]
    assert before != after
    assert (states[0], states) == (0, sorted(states))


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_failed_write_is_refused_with_nothing_changed_or_does_not_matter(source, tmp_path, name):
    OPERATIONS[name](Campaign(done := copy_of(source, tmp_path / "copies" / "done")))
    before, after = seen(source), seen(done)
    for failing in itertools.count():
        campaign, calls = Campaign(copy_of(source, tmp_path / "copies" / str(failing))), []

        def fail(calls=calls, failing=failing):
            calls.append(None)
            if len(calls) == failing + 1:
                raise OSError(errno.ENOSPC, "No space left on device")

        expected = before
        with at_each_replacement(fail), suppress(TankLabError):
            OPERATIONS[name](campaign)
            expected = after
        assert seen(campaign.folder) == expected, failing
        if len(calls) <= failing:
            break


@pytest.mark.parametrize("links", [True, False])
def test_undoing_can_itself_be_killed_and_gives_back_every_byte(tmp_path, monkeypatch, links):
    if not links:  # As on a FAT stick.
        monkeypatch.setattr(os, "link", lambda *_: os.close(-1))
    folder = copy_of("format_1_last", tmp_path / "campaign")
    before = files_of(folder)
    copies = as_kills_would_leave(folder, rename)
    killed, again = [copy for copy in copies if (copy / ".undo").exists()][-1], []
    with at_each_replacement(lambda: again.append(copy_of(killed, f"{killed}-{len(again)}"))):
        Campaign(killed)
    assert len(again) > 3
    for copy in (killed, *again):
        assert files_of(Campaign(copy).folder) == before


def test_another_computer_reports_an_unfinished_change_and_undoes_it_only_to_write(
    ready, tmp_path, monkeypatch
):
    copies = as_kills_would_leave(copy_of(ready, tmp_path / "campaign"), rename)
    half = [copy for copy in copies if (copy / ".undo").exists()][-3]
    left = files_of(half)
    monkeypatch.setattr(socket, "gethostname", lambda: "the office")
    assert "change_unfinished" in seen(half)[1]
    assert files_of(half) == left
    Campaign(half).configure({})
    assert seen(half) == seen(ready)


def test_amendments_go_to_all_of_the_runs_or_to_none(campaign):
    with pytest.raises(TankLabError) as refusal:
        campaign.append_amendments({"over": EXCLUSION, "uprigt": EXCLUSION})
    assert (refusal.value.code, campaign.amendments("over")) == ("no_such_run", [])


def test_an_undo_has_succeeded_though_the_index_cannot_be_written(cli, campaign):
    for hs_m in (2.5, 3):
        tanklab.amend(campaign, "over", hs_m=hs_m, reason="Filed wrongly")
    (index := campaign.folder / ".index.json").unlink()
    index.mkdir()
    assert cli("amend", campaign.folder, "over", "--undo", "--reason", "A slip").status == 0
    assert campaign.runs()[-1]["hs_m"] == 2.5
    assert [*map(code_of, campaign.notes)] == ["cache_not_written"]
