import shutil

import numpy as np
import pytest

import tanklab
from sessions.results.analysis import run_motions
from sessions.store.recovery import journal_folder
from tests.method import tank

DURATION = "Each run lasts 30 minutes, or capsizes"


def judged(campaign, hs_m=2, **more):
    """The verdict, and the evidence of each item that is not met."""
    found = tanklab.compliance(campaign, hs_m, **more)
    return found.verdict, {i.requirement: i.evidence for i in found.items if i.result != "met"}


def lacks_only(campaign, *requirements):
    verdict, unmet = judged(campaign)
    assert verdict == "not demonstrated"
    assert len(unmet) == len(requirements), unmet
    assert all(any(words in name for name in unmet) for words in requirements), unmet
    return " ".join(unmet.values())


def add(campaign, waves=None, **how):
    """An eleventh run, with every statement made again to cover it."""
    row = tank.add_run(campaign, "extra", tank.sea(11) if waves is None else waves, **how)
    tank.state_all(campaign)
    return row


def test_a_whole_campaign_passes_and_says_whose_word_it_takes(cli, ferry):
    found = cli("compliance", ferry.folder, "--hs", 2, "--json").json()
    assert found["verdict"] == "pass"
    assert all(item["result"] == "met" and item["evidence"] for item in found["items"])
    stated = {i["topic"]: i["evidence"] for i in found["items"] if i["basis"] == "statement"}
    assert stated.keys() == tank.STATEMENTS.keys()
    assert all("Stated by The tank's manager" in evidence for evidence in stated.values())
    ferry.configure({"method.hs_m": 2})
    printed = cli("compliance", ferry.folder).out
    assert "PASS at Hs 2 m" in printed
    assert "Approval is the Administration's" in printed


@pytest.mark.parametrize("topic", tank.STATEMENTS)
def test_taking_away_any_statement_takes_away_the_pass(cli, ferry, topic):
    cli("state", ferry.folder, topic, "--by", "The manager", "--withdraw", "--text", "Wrong model")
    assert lacks_only(ferry, "") == "No one has stated this."


@pytest.mark.parametrize(
    ("name", "requirement"), [("incline-1", "inclining test"), ("waves-1", "three locations")]
)
def test_taking_away_a_calibration_takes_away_the_pass(ferry, name, requirement):
    (ferry.folder / "calibrations" / f"{name}.json").unlink()
    lacks_only(ferry, requirement)


@pytest.mark.parametrize(
    ("how", "requirements"),
    [
        ({"heel": [(200, 0), (380, 8)]}, ["stationary"]),
        ({"turn": [(100, 0), (200, 30)]}, ["Heading"]),
        ({"without": ["yaw"]}, ["Heading"]),
        ({"without": ["heave"]}, ["Records of motions"]),
        ({"simulated": 1}, ["measured, whole"]),
        ({"until_s": 300}, ["30 minutes", "stationary", "At the fixed probe", "and reviewed"]),
    ],
)
def test_one_run_that_falls_short_takes_away_the_pass(ferry, how, requirements):
    add(ferry, **how)
    assert "extra" in lacks_only(ferry, *requirements)


def test_a_low_sea_is_outside_tolerance_whatever_the_settings_allow(ferry):
    ferry.configure({"sea.hs_over": 0.5})
    assert add(ferry, tank.sea(11, gain=1.1))["sea_verdict"] == "within tolerance"
    assert "extra: Hs +11" in lacks_only(ferry, "At the fixed probe")


def test_a_train_is_a_repeat_wherever_it_begins(ferry):
    calm = round(tank.CALM_S * tank.RATE_HZ)
    train = tanklab.wavetrain(2, scale=25, seed=3, rate_hz=tank.RATE_HZ).elevation_m
    shifted = np.resize(np.roll(train[100:9100], 2000), 9200) * np.minimum(np.arange(9200) / 20, 1)
    assert add(ferry, tank.played(shifted)[: calm + 9200])["same_waves_as"] is None
    assert "run3 repeats extra" in judged(ferry)[1]["Each run has its own wave train"]


@pytest.mark.parametrize(
    ("changes", "requirement"),
    [
        ({"sea.gamma": 2}, "JONSWAP"),
        ({"conditions.default.tp_s": 7}, "JONSWAP"),
        ({"model.kg_m": 5.3}, "inclining test"),
        ({"model.kg_m": None}, "inclining test"),
        ({"model.km_m": 9.7, "model.kg_m": 8.2}, "inclining test"),
        ({"model.displacement_t": 4000}, "inclining test"),
        ({"model.length_m": 50}, "3 m between"),
    ],
)
def test_another_sea_or_another_ship_is_not_the_methods(ferry, changes, requirement):
    ferry.configure(changes)
    lacks_only(ferry, requirement)


def test_a_small_model_and_a_high_sea_do_not_meet_the_method(empty):
    empty.configure({"model.scale": 50})
    found = tanklab.compliance(empty, 4.5)
    assert [item.clause for item in found.items if item.result == "not met"] == ["4.1", "3.2.1"]
    assert [item.topic for item in found.items if item.result == "met"] == [None]


@pytest.mark.parametrize(
    ("gains", "until_s", "words"),
    [
        ((1.07, 1, 0.95), None, "within 6.3%"),
        ((0.5, 0.51, 0.5001), None, "another sea"),
        ((1, 1, 1), None, "given twice"),
        ((1.01, 1, 0.99), 100, "too few waves"),
    ],
)
def test_three_locations_must_show_this_sea(ferry, gains, until_s, words):
    tank.keep_locations(ferry, gains, until_s)
    assert words in lacks_only(ferry, "three locations")


def test_a_simulated_calibration_is_no_evidence(ferry):
    tank.keep_inclining(ferry, simulated=True)
    lacks_only(ferry, "inclining test")


@pytest.mark.parametrize(
    ("topic", "value"),
    [("length", 2.9), ("draught", 2.5), ("roll-radius", 0.41), ("pitch-radius", 0.19),
     ("basin-depth", 0.9), ("sea-area", 2.5)],
)  # fmt: skip
def test_a_stated_figure_is_checked_against_the_method(ferry, topic, value):
    tanklab.state(ferry, topic, by="The manager", value=value)
    assert f"{value:g}" in lacks_only(ferry, "")


def test_a_statement_covers_only_the_runs_that_it_was_made_on(ferry):
    tank.add_run(ferry, "extra", tank.sea(11))
    assert "No statement covers extra" in lacks_only(ferry, "drift", "Video", "Witnessed")
    for topic in ("drift", "video", "witness"):
        tanklab.state(ferry, topic, by="A second witness", text="Seen", runs=["extra"])
    assert judged(ferry)[0] == "pass"
    tanklab.state(ferry, "video", by="The manager", text="Lost", met=False, runs=["run2"])
    lacks_only(ferry, "Video")


def test_a_statement_stands_in_for_missing_yaw_but_not_for_a_turn(ferry):
    add(ferry, without=["yaw"])
    tanklab.state(ferry, "heading", by="The manager", text="By eye")
    assert judged(ferry)[0] == "pass"
    tank.add_run(ferry, "turned", tank.sea(12), turn=[(100, 0), (200, -30)])
    tank.state_all(ferry)
    tanklab.state(ferry, "heading", by="The manager", text="By eye")
    assert "turned by 30°" in lacks_only(ferry, "Heading")


def test_a_damaged_statement_is_named_and_stops_nothing_else(ferry):
    path = ferry.folder / "statements" / "length-1.json"
    path.write_bytes(path.read_bytes().replace(b"3.4", b"3.5"))
    lacks_only(ferry, "3 m between")
    assert path.name in tanklab.compliance(ferry, 2).warnings[0]
    tanklab.state(ferry, "length", by="The manager", value=3.4)
    assert judged(ferry)[0] == "pass"


@pytest.mark.parametrize(
    ("hs_m", "how", "verdict"),
    [
        (2, tank.capsizing(100), "fail"),
        (1.5, tank.capsizing(100), "fail"),
        (2.5, tank.capsizing(100), "pass"),
        (2, {"heel": [(100, 0), (110, 23)]}, "fail"),
        (2, {"heel": [(372, 0), (375, 38)]}, "fail"),
        (2, {"heel": [(100, 0), (103, 23), (109, 23), (112, 0)]}, "pass"),
        (1.5, tank.capsizing(100, 24), "not demonstrated"),
    ],
)
def test_the_criterion_is_the_methods_whatever_the_campaigns(ferry, hs_m, how, verdict):
    ferry.configure({"capsize.certain_deg": 60})
    add(ferry, tank.sea(11, hs_m), hs_m=hs_m, **how)
    tanklab.amend(ferry, "extra", confirm=True, reason="Looked at")
    assert judged(ferry)[0] == verdict


def test_another_conditions_capsize_is_not_this_ones(ferry):
    tank.add_run(ferry, "extra", tank.sea(11), condition="high KG", **tank.capsizing(100))
    assert [judged(ferry, condition=n)[0] for n in ("default", "high KG")] == ["pass", "fail"]
    with pytest.raises(tanklab.TankLabError, match="Choose one"):
        judged(ferry)


@pytest.mark.parametrize(
    "change", [{"excluded": True}, {"outcome": "invalid"}, {"hs_m": 2.5}, {"condition": "other"}]
)
def test_a_capsize_cannot_be_put_aside_in_silence(ferry, change):
    add(ferry, **tank.capsizing(100))
    said = {"by": "The surveyor", "text": "The line fouled", "condition": "default"}
    tanklab.state(ferry, "set-aside", **said)  # Before it was done, so it does not cover it.
    tanklab.amend(ferry, "extra", **change, reason="The line fouled")
    verdict, unmet = judged(ferry, condition="default")
    assert (verdict, len(unmet)) == ("not demonstrated", 1)
    assert "shows a capsize" in unmet["Every run that was set aside is accounted for"]
    tanklab.state(ferry, "set-aside", **said)
    found = tanklab.compliance(ferry, 2, condition="default")
    assert found.verdict == "pass"
    assert found.summary.endswith("Runs set aside: 1, with a capsize in 1.")


def test_no_ones_word_makes_a_survival(ferry):
    add(ferry, **tank.capsizing(100))
    tanklab.amend(ferry, "extra", outcome="survived", reason="Seen")
    tanklab.state(ferry, "set-aside", by="The surveyor", text="Seen")
    verdict, unmet = judged(ferry)
    assert verdict == "not demonstrated"
    assert "its samples show a capsize" in unmet[DURATION]


def test_a_model_that_the_rope_saved_has_not_survived(ferry):
    tanklab.amend(ferry, "run4", rope_s=100, reason="It was going")
    verdict, unmet = judged(ferry)
    assert verdict == "not demonstrated"
    assert "run4: the rope was pulled" in unmet[DURATION]


def test_nine_runs_are_not_ten(ferry):
    tanklab.amend(ferry, "run4", excluded=True, reason="Fouled")
    tanklab.state(ferry, "set-aside", by="The surveyor", text="Seen")
    lacks_only(ferry, "ten runs")


def test_a_short_exposure_time_does_not_shorten_the_methods(ferry):
    ferry.configure({"capsize.exposure_s": 600})
    assert add(ferry, until_s=200)["outcome"] == "survived"
    assert DURATION in judged(ferry)[1]


@pytest.mark.parametrize("harm", ["lost", "damaged"])
def test_a_run_that_is_gone_may_have_been_the_capsize(ferry, harm):
    add(ferry, tank.sea(11, 1.5), hs_m=1.5)
    assert judged(ferry)[0] == "pass"
    path = ferry.run_path("extra")
    path.unlink() if harm == "lost" else path.write_bytes(path.read_bytes()[:999])
    assert "extra" in lacks_only(ferry, "measured, whole")


def test_a_run_that_needs_review_holds_back_the_pass(ferry):
    assert add(ferry, heel=[(0, 3)])["needs_review"]
    assert "extra needs review" in lacks_only(ferry, "measured, whole")


def test_calm_water_after_an_early_start_is_no_part_of_the_30_minutes(ferry):
    add(ferry, until_s=362)
    tanklab.amend(ferry, "extra", start_s=1, reason="A ripple")
    assert ferry.run("extra").result.verdict.fate.outcome == "survived"
    assert "observed in waves for 17" in judged(ferry)[1][DURATION]


@pytest.mark.parametrize(
    ("roll", "words"),
    [
        (lambda roll: roll / 57.3, "needs review"),
        (lambda roll: np.arctan(roll / 2) / 3, "hardly rolls"),
        (lambda roll: np.minimum(roll, 22), "needs review"),
    ],
)
def test_a_roll_that_could_hide_a_capsize_must_be_looked_at(ferry, tmp_path, roll, words):
    over = [(100, 0), (102, 19), (103, 35), (104, 19), (106, 0)]
    path = tank.run_file(tmp_path / "extra.csv", tank.sea(11), heel=over)
    columns = dict(zip(tank.UNITS, np.loadtxt(path, delimiter=",", skiprows=1).T[1:], strict=True))
    tanklab.process(
        tank.write(path, **columns | {"roll": roll(columns["roll"])}), ferry.folder, hs_m=2
    )
    tank.state_all(ferry)
    assert words in lacks_only(ferry, "measured, whole")
    tanklab.amend(ferry, "extra", confirm=True, reason="Checked on the video")
    assert judged(ferry)[0] == "pass"


def test_a_recording_that_was_never_stored_may_have_been_the_capsize(ferry):
    journal_folder(ferry.folder, "Hs2.00-late").mkdir(parents=True)
    assert "Hs2.00-late" in lacks_only(ferry, "measured, whole")


@pytest.mark.parametrize("label", [{"hs_m": 2.02}, {"hs_m": 2.5}, {"condition": "Default"}])
def test_a_capsize_in_this_sea_is_not_kept_out_by_its_label(ferry, label):
    tank.add_run(ferry, "extra", tank.sea(11), **label, **tank.capsizing(350))
    verdict, unmet = judged(ferry, condition="default")
    assert verdict == "not demonstrated"
    assert "extra (labelled" in unmet["Every run that was set aside is accounted for"]


@pytest.mark.parametrize(
    ("until_s", "requirement", "words"),
    [(376, "set aside", "trimmed"), (None, "whole", "reads 60°")],
)
def test_going_over_after_the_run_is_not_passed_in_silence(
    ferry, tmp_path, until_s, requirement, words
):
    waves = np.concatenate([tank.sea(11), tank.played(np.zeros(500))])
    path = tank.run_file(tmp_path / "extra.csv", waves, heel=[(395, 0), (400, 60)])
    tanklab.process(path, ferry.folder, hs_m=2, until_s=until_s)
    tank.state_all(ferry)
    assert words in lacks_only(ferry, requirement)


def test_a_run_whose_beginning_was_cut_off_must_be_accounted_for(ferry, tmp_path):
    path = tank.run_file(tmp_path / "extra.csv", tank.sea(11))
    tanklab.process(path, ferry.folder, hs_m=2, from_s=1)
    tank.state_all(ferry)
    assert "trimmed" in lacks_only(ferry, "set aside")


def test_a_survival_that_the_campaign_calls_a_capsize_is_named(ferry, tmp_path):
    add(ferry, heel=[(100, 0), (103, 25), (115, 25), (118, 0)])
    tanklab.amend(ferry, "extra", confirm=True, reason="Looked at")
    found = tanklab.compliance(ferry, 2)
    assert (found.verdict, "own criterion: 1" in found.summary) == ("pass", True)
    assert "but not by this: extra" in found.items[0].evidence


def test_a_copied_run_is_no_second_train(ferry):
    shutil.copy(ferry.run_path("run1"), ferry.folder / "runs" / "copy.parquet")
    assert "repeats" in judged(ferry)[1]["Each run has its own wave train"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["video", "--text", "Kept"], "named person"),
        (["video", "--by", "A"], "is empty"),
        (["length", "--by", "A", "--text", "Long"], "needs a value"),
        (["length", "--by", "A", "--value", "nan"], "cannot take"),
        (["colour", "--by", "A", "--text", "Red"], 'no topic "colour"'),
        (["video", "--by", "A", "--text", "Kept", "--run", "x"], 'no run "x"'),
        (["video", "--by", "A", "--text", "Kept", "--condition", "x"], "The conditions are"),
    ],
)
def test_a_statement_that_says_too_little_is_refused(cli, ferry, arguments, message):
    done = cli("state", ferry.folder, *arguments)
    assert (done.status, message in done.err) == (1, True)
    assert len(cli("state", ferry.folder, "--json").json()["statements"]) == len(tank.STATEMENTS)


@pytest.mark.parametrize(("value", "outside"), [(0.37, False), (37, True)])
def test_a_figure_outside_the_methods_range_is_said_to_be_at_once(cli, ferry, value, outside):
    done = cli("state", ferry.folder, "roll-radius", "--by", "A", "--value", value)
    assert ("outside" in done.out) == outside


def test_motions_are_at_full_scale_from_calm_water(ferry):
    run = ferry.run("run1")
    found = run_motions(run.recording, run.result, ferry.settings)
    assert (found.trim_deg, found.sinkage_m) == pytest.approx((0.5, 0.1), rel=0.04)
    assert found.heave_rms_m == pytest.approx(0.8 * 2 / 4, rel=0.03)
    assert found.heading_swing_deg < 0.2  # Though its yaw wraps at 180°.
