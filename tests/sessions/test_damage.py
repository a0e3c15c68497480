"""A campaign whose files were damaged, lost or copied by hand, and files that are read anew."""

import shutil

import numpy as np
import pandas as pd
import pytest

import tanklab
from calibration.probe import calibrate_probe
from daq.read_options import ReadOptions, parse_map
from processing.notices import code_of
from sessions.calibrations.records import Calibration, keep, probe_calibrations
from sessions.importing import ImportOptions, import_files
from sessions.review.amending import amend
from sessions.store.labels import hs_in_path, other_hs
from tests.devices import Scripted
from tests.support import write_capsize


def swap(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))


def test_a_lost_run_is_named_until_it_is_back_or_forgotten(cli, campaign, tmp_path):
    before = campaign.runs()
    campaign.run_path("over").rename(tmp_path / "aside")
    for command in ("runs", "stats", "runs"):
        assert "over (capsized at 2 m)" in cli(command, campaign.folder).err
    (tmp_path / "aside").rename(campaign.run_path("over"))
    assert (campaign.runs(), campaign.notes) == (before, [])
    campaign.run_path("over").unlink()
    assert "are gone" in cli("process", "--campaign", campaign.folder).err
    assert (len(campaign.runs()), campaign.notes) == (1, [])


def test_a_copied_or_renamed_run_is_named(campaign):
    amend(campaign, "over", excluded=True, reason="A line fouled")
    shutil.copy(campaign.run_path("over"), campaign.run_path("over - Copy"))
    assert any("over and over - Copy come from one" in n for n in tanklab.stats(campaign).notes)
    campaign.run_path("over").unlink()
    (campaign.folder / ".index.json").unlink()
    assert "runs_gone" in map(code_of, tanklab.stats(campaign).notes)
    campaign.accept_loss(["runs/over.parquet"])
    assert "stray_amendments" in map(code_of, tanklab.stats(campaign).notes)


def test_a_changed_footer_is_damage(campaign):
    swap(campaign.run_path("over"), b'"hs_m":2.0', b'"hs_m":3.0')
    rows = {row["run_id"]: row for row in campaign.runs()}
    assert (rows["over"]["hs_m"], rows["over"]["flags"]) == (2, "damaged_file")


@pytest.mark.parametrize("changed", [b'"hs_m":3.0', b'"hs_n":2.0'])
def test_a_changed_index_is_made_again(campaign, changed):
    before = campaign.runs()
    swap(campaign.folder / ".index.json", b'"hs_m":2.0', changed)
    assert campaign.runs() == before


def test_a_damaged_run_counts_only_under_the_rules_it_was_analysed_by(campaign):
    campaign.run_path("upright").write_bytes(b"PAR1")
    for exposure_s, counted in [(1800, 2), (3600, 1), (1800, 2)]:
        campaign.configure({"capsize.exposure_s": exposure_s})
        found = tanklab.stats(campaign)
        assert found.sea_states[0].runs == counted
        assert "upright.parquet: The stored run is damaged" in found.notes[0]


def test_a_damaged_run_with_no_index_comes_back_with_its_amendments(campaign, tmp_path):
    amend(campaign, "over", excluded=True, reason="A line fouled")
    campaign.run_path("over").write_bytes(b"PAR1")
    (campaign.folder / ".index.json").unlink()
    report = import_files(campaign, [tmp_path / "exports"], ImportOptions(2, reread=True))
    assert {row["run_id"]: row["excluded"] for row in report.runs} == {
        "over": True,
        "upright": False,
    }
    assert report.refused == []
    assert (campaign.folder / "runs" / ".over.damaged").read_bytes() == b"PAR1"


def test_a_damaged_calibration_stops_nothing_else(campaign, tmp_path):
    probe = calibrate_probe("wave_fixed", np.array([0.0, 1, 2]), np.array([0, 0.02, 0.04]))
    for _ in range(2):
        keep(campaign, Calibration(probe, "a test"))
    (campaign.folder / "calibrations" / "probe-2.json").write_text("{")
    assert probe_calibrations(campaign) == {}
    report = import_files(campaign, [write_capsize(tmp_path / "Hs2.txt", 30)])
    assert (report.added, "probe-2.json" in str(report.refused[0])) == (["Hs2"], True)
    with tanklab.Recorder(campaign, [Scripted()]) as recorder:
        assert "probe-2.json" in recorder.warnings[0]
    tanklab.report(campaign, tmp_path / "report.html")
    assert "probe-2.json" in (tmp_path / "report.html").read_text(encoding="utf-8")
    keep(campaign, Calibration(probe, "a test"))
    assert probe_calibrations(campaign)["wave_fixed"][0] == "probe-3"


def test_a_run_read_anew_keeps_its_own_unit_and_says_what_changes(campaign, tmp_path):
    table = pd.read_csv(tmp_path / "exports" / "over.txt", sep="\t")
    table["Roll"] = table.pop("1 Roll [deg]")
    old, new = tmp_path / "Hs2 old.csv", tmp_path / "Hs2 new.csv"
    table.to_csv(old, index=False)
    table.assign(Roll=np.radians(table.Roll)).to_csv(new, index=False)
    in_radians = ReadOptions(parse_map(["roll=Roll:rad"]))
    import_files(campaign, [old])
    before = import_files(campaign, [new], ImportOptions(reading=in_radians)).runs
    again = import_files(campaign, [old, new], ImportOptions(reread=True))
    assert [row["max_roll_deg"] for row in again.runs] == [row["max_roll_deg"] for row in before]
    assert not any("Read anew" in line for line in again.warnings)
    wrong = import_files(campaign, [old], ImportOptions(reading=in_radians, reread=True))
    assert any(line.startswith("Read anew, it is invalid, not capsized") for line in wrong.warnings)


def test_a_file_whose_folder_names_another_hs_is_pointed_out(campaign, tmp_path):
    paths = [write_capsize(tmp_path / "Hs2" / f"{n}.txt", 30 + len(n)) for n in ("RHS_03", "Hs2.1")]
    report = import_files(campaign, paths)
    assert {row["run_id"]: row["hs_m"] for row in report.runs}["Hs2-RHS_03"] == 2
    assert report.warnings["The folder says Hs 2 m, but 2.1 m was given."] == [str(paths[1])]


@pytest.mark.parametrize(("hs_m", "warned"), [(2, False), (3, True)])
def test_a_word_that_could_be_an_hs_is_pointed_out_only_if_it_differs(tmp_path, hs_m, warned):
    warning = other_hs(tmp_path / "DEPTHS_2.txt", hs_m)
    assert ("taken for a word" in (warning or "")) == warned


def test_a_map_set_with_the_reread_wins_and_a_kept_one_is_said(cli, campaign, tmp_path):
    path = tmp_path / "exports" / "over.txt"
    campaign.configure({"channels.map.roll": "Roll:rad"})
    again = ["process", path, "--campaign", campaign.folder, "--reread"]
    assert "It keeps its own roll" in cli(*again).err
    campaign.configure({"channels.map.roll": "Travelling wave", "channels.map.wave_fixed": "Roll"})
    assert cli(*again).status == 0
    assert "not a unit of roll" in cli(*again, "--set", "channels.map.roll=Travelling wave").err


def test_a_lost_runs_name_does_not_pass_to_another_file(campaign, tmp_path):
    campaign.run_path("over").unlink()
    report = import_files(campaign, [write_capsize(tmp_path / "over.txt", 30)], ImportOptions(2))
    assert (report.added, list(campaign.gone)) == (["over-2"], ["over"])


def test_hs_at_the_end_of_a_name_in_capitals(tmp_path):
    assert hs_in_path(tmp_path / "Hs1.5" / "FERRYHS2_run1.csv") == 2
