import shutil

import numpy as np
import pytest

import tanklab
from sessions import demo
from sessions.compliance.statements import read_statements


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return demo.make_demo(tmp_path_factory.mktemp("demo"))


def test_it_is_small_and_imports_without_a_warning(made):
    campaign, report = made
    assert (len(report.added), report.refused, report.warning_lines()) == (35, [], [])
    assert all(row["simulated"] for row in report.runs)
    assert sum(path.stat().st_size for path in campaign.folder.rglob("*")) < 40e6


def test_one_run_needs_review(made):
    asking = [(row["run_id"], row["flags"]) for row in made[1].runs if row["needs_review"]]
    assert asking == [("simulated_Hs1.7_01", "roll_gap,gap_near_capsize")]


def test_the_run_in_two_files_is_joined_to_what_one_recorder_would_have_held(made):
    campaign, report = made
    (row,) = (row for row in report.runs if row["alignment"])
    assert (row["run_id"], row["alignment"]) == ("simulated_Hs1.9_01", "channel Sync")
    joined = campaign.run(row["run_id"]).recording.channels
    whole = tanklab.simulate(1.9, 1_900_101, rate_hz=20, basin=demo.BASIN).channels
    for role, within in [("roll", 1e-5), ("wave_travel", 1e-4)]:
        np.testing.assert_allclose(joined[role][48:-1], whole[role][48:-1], atol=within)


def test_the_verdict_lacks_only_what_no_simulation_can_give(made):
    found = tanklab.compliance(made[0])
    unmet = {i.topic or i.clause: i for i in found.items if i.result != "met"}
    measured = {"", "4.1.3, 4.1.5", "3.2.5, 6.3"}  # The runs, three locations and the inclining.
    assert unmet.keys() == measured | {"probes", "build", "documents", "video", "witness"}
    assert unmet[""].evidence.startswith("Simulated")
    assert (found.verdict, len(found.runs)) == ("not demonstrated", 10)
    assert all(said.text.startswith("Simulated") for said in read_statements(made[0]).kept)


def test_a_second_time_adds_nothing_and_prints_the_result(cli, made, tmp_path):
    folder = shutil.copytree(made[0].folder, tmp_path / "the demo")
    finished = cli("demo", folder, "--no-gui")
    assert "0 added, 36 there already" in finished.err
    assert f'tanklab report "{folder}"' in finished.out
    assert "1 run needs review" in finished.out
    assert "(SIMULATED)" in finished.out
    assert "The critical Hs, at which half of all runs capsize, is 2.18 m" in finished.out
    assert read_statements(tanklab.Campaign(folder)) == read_statements(made[0])


def test_it_opens_again_with_its_condition_renamed(cli, tmp_path):
    campaign, _ = demo.make_demo(tmp_path, 1)
    tanklab.rename_condition(campaign, demo.CONDITION, "mine")
    assert cli("demo", tmp_path, "--runs", 1, "--no-gui").status == 0


def test_nothing_is_stated_of_the_shorter_ship_in_an_earlier_demo(tmp_path):
    demo.demo_campaign(tmp_path).configure({"model.length_m": 68.0})
    campaign, report = demo.make_demo(tmp_path, 1)
    assert len(report.added) == len(demo.HEIGHTS_M)
    assert not read_statements(campaign).kept
