"""The Python API as a script and a notebook meet it."""

import inspect
import re

import pandas as pd
import pytest

import tanklab
from sessions.statistics.study import open_study

PENTALINA = {1.5: (20, 0), 1.7: (20, 1), 1.9: (20, 5), 2.1: (20, 9), 2.3: (20, 18), 2.5: (18, 18)}
TAKING_A_CAMPAIGN = [
    name
    for name in tanklab.__all__
    if "campaign" in inspect.signature(getattr(tanklab, name)).parameters
]


@pytest.fixture(scope="module")
def pentalina():
    return tanklab.stats("pentalina")


@pytest.mark.parametrize("name", TAKING_A_CAMPAIGN)
@pytest.mark.parametrize("kind", [str, lambda path: path], ids=["text", "path"])
def test_whatever_takes_a_campaign_opens_a_folder(name, kind, tmp_path):
    (tmp_path / "campaign.toml").write_text("format_version = 999")
    function = getattr(tanklab, name)
    arguments = inspect.signature(function).parameters.values()
    given = {each.name: "roll" for each in arguments if each.default is each.empty}
    given |= {"gain": 1} if name == "channel" else {}
    with pytest.raises(tanklab.TankLabError, match="format 999"):
        function(**given | {"campaign": kind(tmp_path)})


def test_a_script_needs_only_the_folder(campaign, tmp_path):
    folder = str(campaign.folder)
    assert tanklab.amend(folder, "over", excluded=True, reason="The line fouled")["excluded"]
    tanklab.note(folder, "A calm day")
    tanklab.state(folder, "basin-depth", by="The manager", value=2)
    tanklab.export(folder, tmp_path / "runs.csv")
    assert [note.text for note in tanklab.logbook(folder)] == ["A calm day"]
    assert pd.read_csv(tmp_path / "runs.csv").excluded.sum() == 1


def test_a_frame_of_counts_gives_the_band_of_the_same_counts_in_a_file(pentalina, tmp_path):
    frame = pd.DataFrame(PENTALINA.values(), pd.Index(PENTALINA, name="hs_m"), ["runs", "capsizes"])
    frame.to_csv(tmp_path / "counts.csv")
    assert tanklab.stats(frame).capsize_bands[0].hs_crit_m == pytest.approx(
        pentalina.capsize_bands[0].hs_crit_m
    )
    assert tanklab.plan(frame).runs_needed == tanklab.plan(tmp_path / "counts.csv").runs_needed


def test_a_campaigns_table_gives_the_campaigns_figures_and_a_part_of_it_its_own(campaign):
    table = campaign.table()
    whole, framed, part = map(open_study, (campaign, table, table[table.run_id != "over"]))
    for name in ("hs_m", "time_s", "capsized", "counted"):
        assert getattr(framed.runs, name).tolist() == getattr(whole.runs, name).tolist()
    assert (framed.simulated, framed.runs.exposure_s) == (whole.simulated, whole.runs.exposure_s)
    assert part.runs.capsized.sum() == whole.runs.capsized.sum() - 1


def test_a_frames_bad_cell_is_refused_by_its_row():
    with pytest.raises(tanklab.TankLabError) as refused:
        tanklab.stats(pd.DataFrame({"hs": [2.0, "high"], "runs": [5, 5], "capsizes": [1, 2]}))
    assert (refused.value.source, refused.value.line) == ("DataFrame", 2)


def test_a_frame_with_one_name_twice_is_refused():
    with pytest.raises(tanklab.TankLabError) as refused:
        tanklab.stats(pd.DataFrame([[2, 2.1, 300]], columns=["hs", "hs", "time"]))
    assert refused.value.code == "column_twice"


def test_a_result_is_one_line_and_prints_as_its_command_does(pentalina, cli):
    assert re.fullmatch(r"<Statistics: The critical Hs.* 2\.07 m .{,120}>", repr(pentalina))
    assert cli("stats", "pentalina").out.split() == str(pentalina).split()


def test_tables_come_as_numbers_that_are_not_rounded(pentalina):
    frames = pentalina.dataframes()
    rates = frames["Capsize rate"]
    assert list(zip(rates["Runs"], rates["Capsizes"], strict=True)) == list(PENTALINA.values())
    assert list(rates["99% bounds, high"]) == [state.pf_high for state in pentalina.sea_states]
    assert frames["Time to capsize"].shape[1] == 8  # Two of its headings are alike.
    (water,) = tanklab.predict.water_on_deck(1.0, 4.0).dataframes().values()
    assert water.to_numpy().tolist() == [["Water on deck", pytest.approx(0.5 / 1.7), "m"]]


def test_a_notebook_gets_tables_and_pictures_and_a_users_text_stays_text():
    counts = {"hs": [1, 2, 3] * 2, "runs": 9, "capsizes": [1, 4, 8, 0, 3, 7]}
    found = tanklab.stats(pd.DataFrame(counts | {"condition": ["<b>fore"] * 3 + ["aft"] * 3}))
    html = found._repr_html_()
    assert (html.count("<table"), "<b>fore" in html, "&lt;b&gt;fore" in html) == (2, False, True)
    assert found.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(tanklab.TankLabError, match="aft_posterior"):
        found.plot("none")


def test_a_run_and_its_samples_show_themselves(campaign):
    run = campaign.run("over")
    channels = run.recording.dataframes()["Channels"].set_index("Channel")
    assert channels.Max["roll"] == run.recording.channels["roll"].max()
    assert len(run.plot().axes) == len(channels)
    assert re.fullmatch(r"<Run.*: over: capsized, .{,100}>", repr(run))


def test_a_calibration_shows_itself():
    found = tanklab.calibrate_probe(
        "wave_fixed", [-2, -1, 0, 1, 2], [-0.1, -0.05, 0.001, 0.05, 0.1]
    )
    assert len(repr(found)) < 200
    assert "<table" in found._repr_html_()
    assert len(found.plot().axes) == 2


def test_advice_names_the_functions_own_arguments():
    with pytest.raises(tanklab.TankLabError) as refused:
        tanklab.plan(pd.DataFrame({"hs": [2.0], "runs": [5], "capsizes": [2]}))
    assert (refused.value.code, "range_m=" in str(refused.value)) == ("no_range", True)
