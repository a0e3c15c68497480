"""Campaigns of earlier releases: read without a change, and migrated by the first write."""

import shutil

import pandas as pd
import pytest

import tanklab
from processing.errors import TankLabError
from processing.notices import code_of
from sessions.campaign import Campaign
from sessions.results.analysis import analyse
from sessions.store.sealing import json_in
from tests.devices import Scripted
from tests.sessions.stored import copy_of, files_of, seen

FORMAT_1 = ["format_1", "format_1_extended", "format_1_renamed", "format_1_last"]


@pytest.fixture
def old(tmp_path):
    """Its release called the run `righted` incomplete. It was stopped 42 s after an excursion."""
    return Campaign(copy_of("format_1_last", tmp_path / "old"))


def asked(campaign):
    rows = Campaign(campaign.folder).runs()
    return [r["run_id"] for r in rows if "changed_by_upgrade" in {a["flag"] for a in r["answers"]}]


@pytest.mark.parametrize("name", FORMAT_1)
def test_reading_changes_nothing_and_migrating_changes_no_result(cli, tmp_path, name):
    folder = Campaign(copy_of(name, tmp_path / "campaign")).folder  # This recovers any journal.
    stored, (before, _) = files_of(folder), seen(folder)
    for command in ("runs", "stats", "compliance", "note"):
        cli(command, folder)
    assert files_of(folder) == stored

    Campaign(folder).configure({})
    assert (Campaign(folder).settings.format_version, seen(folder)[0]) == (2, before)
    now = files_of(folder)
    for name, content in stored.items():
        if name.endswith(".json") and name != ".index.json":
            assert json_in(now[name]) == json_in(content, or_plain=True)
        elif name.startswith(("runs/", "streams/", "logbook/")):
            assert now[name] == content


def test_a_recorder_migrates_the_campaign_before_it_can_leave_a_journal(old):
    with tanklab.Recorder(old, [Scripted()]):
        assert Campaign(old.folder).settings.format_version == 2


def test_a_refused_write_does_not_migrate(old):
    stored = files_of(old.folder)
    with pytest.raises(TankLabError):
        old.configure({"capsize.exposure_s": -1})
    assert (files_of(old.folder), old.settings.format_version) == (stored, 1)


@pytest.mark.parametrize(("line", "floor"), [("", 0), ("floor = 0.1 # Ripples\n", 0.1)])
def test_format_1_keeps_its_start_floor(old, campaign, line, floor):
    path = old.folder / "campaign.toml"
    assert "floor = 0.0\n" in path.read_text()
    path.write_text(path.read_text().replace("floor = 0.0\n", line))
    assert Campaign(old.folder).settings.start.floor == floor
    tanklab.note(old, "This migrates it")
    assert (old.settings.format_version, old.settings.start.floor) == (2, floor)
    assert line in path.read_text()
    assert campaign.settings.start.floor == 0.03


@pytest.mark.parametrize("lacking", [None, ".index.json", "tables"])
def test_a_changed_outcome_is_named_and_asks_before_and_after_the_migration(old, lacking):
    if lacking == "tables":
        shutil.rmtree(old.folder / lacking)
    elif lacking:
        (old.folder / lacking).unlink()
    old.runs()
    (notice,) = old.notes
    assert (notice.code, notice.facts["run_ids"]) == ("changed_by_upgrade", ("righted",))
    assert asked(old) == ["righted"]
    tanklab.note(old, "This migrates it")
    assert asked(old) == ["righted"]
    table = pd.read_parquet(old.folder / "tables").set_index("run_id")
    assert table.outcome["righted"] == "capsized"
    (old.folder / ".index.json").unlink()
    assert asked(old) == ["righted"]


@pytest.mark.parametrize(
    ("key", "outcome", "time_s"), [("stands", "capsized", 48.6), ("as-before", "incomplete", 258.4)]
)
def test_either_outcome_can_be_chosen_and_the_choice_undone(cli, old, key, outcome, time_s):
    assert cli("amend", old.folder, "righted", "--answer", key, "--reason", "The video").status == 0
    row = next(row for row in old.runs() if row["run_id"] == "righted")
    assert (row["outcome"], row["time_s"]) == (outcome, pytest.approx(time_s))
    assert (asked(old), old.notes) == ([], [])
    tanklab.undo(old, "righted", reason="The wrong video")
    assert asked(old) == ["righted"]


def test_a_run_that_was_damaged_at_the_migration_asks_once_it_is_restored(old):
    whole = old.run_path("righted").read_bytes()
    old.run_path("righted").write_bytes(b"PAR1")
    old.configure({})
    old.runs()
    old.run_path("righted").write_bytes(whole)
    assert asked(old) == ["righted"]


def test_a_later_release_of_the_same_format_is_an_upgrade_too(campaign, monkeypatch):
    for module in ("keeper", "refreshing"):
        monkeypatch.setattr(f"sessions.results.{module}.ANALYSIS_REVISION", 1000)
    stricter = campaign.settings.model_copy(
        update={"capsize": campaign.settings.capsize.model_copy(update={"exposure_s": 3600})}
    )
    monkeypatch.setattr(
        "sessions.results.refreshing.analyse", lambda r, i, _, *more: analyse(r, i, stricter, *more)
    )
    stored = files_of(campaign.folder)
    assert (asked(campaign), files_of(campaign.folder)) == (["upright"], stored)
    tanklab.amend(campaign, "upright", excluded=True, reason="Too short now")
    assert (asked(campaign), [*map(code_of, campaign.notes)]) == ([], [])
