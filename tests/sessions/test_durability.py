import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tanklab
from sessions.calibrations.records import KINDS, records
from sessions.campaign import Campaign
from sessions.compliance.statements import read_statements
from sessions.review.logbook import to_view
from tests.devices import until
from tests.support import full_scale_s, write_capsize

# Each was written by a release, and is never made again: each later one must open it as it is.
FORMAT_1 = Path(__file__).parents[1] / "data" / "format_1"
FORMAT_1_EXTENDED = FORMAT_1.with_name("format_1_extended")
FORMAT_1_RENAMED = FORMAT_1.with_name("format_1_renamed")
FORMAT_2 = FORMAT_1.with_name("format_2")


@pytest.mark.parametrize("cached", [True, False])
def test_a_campaign_in_format_1_opens_whole(tmp_path, cached):
    folder = shutil.copytree(FORMAT_1, tmp_path / "campaign")
    if not cached:
        (folder / ".index.json").unlink()
    campaign = Campaign(folder)
    found = [(r["hs_m"], r["outcome"], r["time_s"], r["flags"]) for r in campaign.runs()]
    assert found == [
        (1.5, "survived", 100, ""),
        (2, "capsized", pytest.approx(40), "roll_jump,amended"),  # Its capsize is drawn as a step.
        (2.5, "capsized", pytest.approx(full_scale_s(14)), "rope,roll_jump"),
        (3, "incomplete", pytest.approx(full_scale_s(13.98)), "ended_early,interrupted"),
    ]
    assert (len(campaign.recovered), campaign.problems) == (1, [])
    assert len(campaign.run("over_Hs2").result.amendments) == 3
    assert campaign.runs()[-1]["calibrations"] == "probe-1"
    assert [type(record.calibration.result) for record in records(campaign)] == list(KINDS)[:5]
    assert campaign.settings.conditions["aft"].gz_max_m == 0.19


@pytest.mark.parametrize("cached", [True, False])
def test_all_that_format_1_has_gained_opens_whole(tmp_path, cached):
    folder = shutil.copytree(FORMAT_1_EXTENDED, tmp_path / "campaign")
    if not cached:
        (folder / ".index.json").unlink()
    campaign = Campaign(folder)
    assert [(r["run_id"], r["outcome"], r["time_s"], r["flags"]) for r in campaign.runs()] == [
        ("both_Hs1.5", "survived", 180, "split"),
        ("both_Hs1.5_part2", "survived", 180, "split"),
        ("pair_Hs2", "capsized", pytest.approx(full_scale_s(22), abs=0.2), "confirmed"),
    ]
    assert campaign.problems == []
    came = [(channel.unit, channel.rate_hz) for channel in tanklab.originals(campaign, "pair_Hs2")]
    assert came == [("V", 25), ("m", 50)]
    (note,) = tanklab.logbook(campaign, "pair_Hs2")
    assert to_view(campaign, *note.attachments).read_text() == "The damage is to port.\n"
    assert [(t.seed, t.record) for t in tanklab.list_trains(campaign)] == [(1, "train-1-record-1")]
    assert [(s.topic, s.value) for s in read_statements(campaign).current] == [("basin-depth", 2.5)]

    tanklab.channel(campaign, "roll", gain=4.5, offset=-11.25)
    tanklab.recalibrate(campaign, ["pair_Hs2"])
    assert campaign.runs()[-1]["max_roll_deg"] == pytest.approx(17.5, abs=0.01)


def test_a_renamed_condition_and_a_run_packed_with_snappy_open_whole(tmp_path):
    campaign = Campaign(shutil.copytree(FORMAT_1_RENAMED, tmp_path / "campaign"))
    assert [(r["condition"], r["outcome"]) for r in campaign.runs()] == [("aft", "survived")]
    roll_deg = campaign.run("simulated_Hs1").recording.channels["roll"]
    assert (len(roll_deg), roll_deg.sum()) == (519, pytest.approx(15.19096))
    assert [(s.topic, s.condition) for s in read_statements(campaign).current] == [("drift", "aft")]


@pytest.mark.parametrize("cached", [True, False])
def test_a_campaign_in_format_2_opens_whole(tmp_path, cached):
    folder = shutil.copytree(FORMAT_2, tmp_path / "campaign")
    if not cached:
        (folder / ".index.json").unlink()
    campaign = Campaign(folder)
    rows = {row["run_id"]: row for row in campaign.refresh(everything=True, save=False)}
    assert (campaign.recovered, campaign.problems, campaign.notes) == (["live"], [], [])
    assert [
        (name, rows[name]["outcome"], rows[name]["time_s"]) for name in ("pair", "righted")
    ] == [
        ("pair", "capsized", pytest.approx(full_scale_s(16), abs=0.3)),
        ("righted", "capsized", pytest.approx(full_scale_s(20), abs=0.3)),
    ]
    assert "changed_by_upgrade" in rows["righted"]["flags"]
    assert not rows["righted"]["needs_review"]
    answers = [amendment.change.answer for amendment in campaign.amendments("righted")]
    assert answers == ["The model was going over, at 20.0 s", "The result stands", None]
    assert {channel.rate_hz for channel in tanklab.originals(campaign, "pair")} == {20, 25}
    assert [record.id for record in records(campaign)] == ["channel-1"]
    (note,) = tanklab.logbook(campaign)
    assert to_view(campaign, *note.attachments).read_text() == "The damage is to port.\n"
    assert [(s.topic, s.condition) for s in read_statements(campaign).current] == [("drift", "aft")]
    tanklab.channel(campaign, "pitch", gain=2)  # The second gain was lost and given up.
    assert records(campaign)[-1].id == "channel-3"


WAITS_S = np.random.default_rng(0).uniform(0, 0.12, 4).round(3)


@pytest.mark.parametrize("wait_s", WAITS_S)
def test_a_killed_import_loses_nothing_that_it_had_stored(campaign, tmp_path, wait_s):
    for number in range(40):
        write_capsize(tmp_path / "Hs3" / f"{number}.txt", 20.5 + number)
    command = ["-m", "tanklab", "process", tmp_path / "Hs3", "--campaign", campaign.folder]
    with subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL) as process:
        until(lambda: len(campaign.run_ids()) > 2)
        time.sleep(wait_s)
        stored = campaign.run_ids()
        process.kill()
    assert len(pd.read_parquet(campaign.folder / "tables")) >= 2
    again = Campaign(campaign.folder)
    assert {row["run_id"] for row in again.runs()} >= set(stored)
    assert again.problems == []
    with pytest.warns(UserWarning, match="Each run needs its own"):
        write_capsize(tmp_path / "Hs3" / "last.txt", 90)
        assert len(tanklab.process(tmp_path / "Hs3", campaign.folder)) == 43


AMENDING = """
import sys, itertools, tanklab
campaign = tanklab.Campaign(sys.argv[1])
for count in itertools.count(1):
    tanklab.amend(campaign, "over", hs_m=2 + count % 3, reason=str(count))
    print(count, flush=True)
"""


@pytest.mark.parametrize("wait_s", WAITS_S)
def test_a_killed_amendment_is_whole_or_absent(campaign, wait_s):
    command = [sys.executable, "-c", AMENDING, campaign.folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        time.sleep(wait_s)
        process.kill()
        reported = 1 + len(process.stdout.readlines())
    again = Campaign(campaign.folder)
    logged = len(again.run("over").result.amendments)
    assert logged in (reported, reported + 1)
    again.runs()
    table = pd.read_parquet(campaign.folder / "tables")
    assert sorted(zip(table.run_id, table.hs_m, strict=True)) == [
        ("over", 2 + logged % 3),
        ("upright", 2),
    ]
