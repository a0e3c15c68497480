"""Each limit beyond which a run is in doubt, from just inside and just outside.

The times are the record's, at 1:25: one of its seconds is five of the ship's.
"""

import numpy as np
import pytest

from processing.rules import Rules
from processing.verdict.detector import RunDetector
from tests.processing.test_detector import NO_FLOOR, T, asked, between, judge, swaying
from tests.support import HS_M, RATE_HZ, SCALE, START_S, clock, full_scale_s, rolling, waves

GAP = ["gap_near_capsize"]


def result(verdict):
    return verdict.fate.outcome, asked(verdict)


@pytest.mark.parametrize(
    ("heel_deg", "missing_s", "expected"),
    [
        (15.1, 10.2, ("incomplete", GAP)),
        (-15.1, 10.2, ("incomplete", GAP)),
        (15.1, 9.6, ("survived", GAP)),
        (14.9, 10.2, ("survived", [])),
        (19.5, 1.7, ("survived", [])),
        # In 20 s a model can capsize from any angle.
        (3, 19.5, ("survived", [])),
        (3, 20.2, ("survived", GAP)),
        (3, 179, ("survived", GAP)),
        (3, 181, ("incomplete", GAP)),
    ],
)
@pytest.mark.parametrize("side", ["before", "after"])
def test_missing_roll_within_5_degrees_for_10_seconds_could_hide_a_capsize(
    side, heel_deg, missing_s, expected
):
    back_s = 100 + missing_s / 5
    heeled_s = (98, 100.2) if side == "before" else (100.2, back_s + 2)
    verdict = judge(swaying(rolling(T, (*heeled_s, heel_deg), (100, back_s, np.nan))))
    assert result(verdict) == expected
    if expected[0] == "incomplete":
        assert verdict.fate.time_s == pytest.approx(full_scale_s(99.98))


@pytest.mark.parametrize(
    ("gap_s", "questions"), [((100, 103), GAP), ((100, 101.5), []), ((210, 213), [])]
)
def test_of_a_capsized_run_only_a_long_gap_before_the_capsize_is_asked_about(gap_s, questions):
    roll = rolling(T, (98, 105, 17), (200, 380, 35), (*gap_s, np.nan))
    assert asked(judge(swaying(roll))) == questions


@pytest.mark.parametrize("heel_deg", [18, 8])
def test_a_signal_that_is_lost_for_good_offers_its_last_heel_as_the_capsize(heel_deg):
    verdict = judge(swaying(rolling(T, (98, 101, heel_deg), (100, 380, np.nan))))
    assert result(verdict) == ("incomplete", ["ended_early"])
    capsized, other = verdict.questions[0].answers
    assert (capsized.capsize_s, other.amendment) == (pytest.approx(98, abs=0.1), {})


@pytest.mark.parametrize(
    ("criterion", "angle_deg"),
    [("solas-15", 15), ("first-20", 20), ("stockholm", 30), ("threshold-40", 40)],
)
@pytest.mark.parametrize(("beyond_deg", "outcome"), [(0, "survived"), (0.01, "capsized")])
def test_an_angle_must_be_passed_and_not_only_reached(criterion, angle_deg, beyond_deg, outcome):
    roll = np.minimum(rolling(T, (50, 52, 45)), angle_deg + beyond_deg)
    assert judge(roll).criteria[criterion].outcome == outcome


@pytest.mark.parametrize(("heeled_s", "outcome"), [(170, "survived"), (173, "capsized")])
def test_the_mean_heel_is_over_three_minutes(heeled_s, outcome):
    """21° for 171.4 s of the 180, with the model upright for the rest, is a mean of 20°."""
    roll = np.interp(T, [100, 100.2, 100 + heeled_s / 5, 100.2 + heeled_s / 5], [0, 21, 21, 0])
    assert judge(roll + 0.01 * np.sin(37 * T)).criteria["stockholm"].outcome == outcome


@pytest.mark.parametrize(
    ("size_deg", "lasting_s", "questions"),
    [(40, 21, GAP), (40, 19, []), (18, 21, GAP), (120, 21, GAP)],
)
def test_a_stray_stretch_that_lasts_like_a_capsize_asks_whatever_it_reads(
    size_deg, lasting_s, questions
):
    roll = rolling(T)
    roll[between(100, 100 + lasting_s / 5)] = size_deg + 0.1 * roll[: round(lasting_s * 10)]
    assert result(judge(roll)) == ("survived", questions)


@pytest.mark.parametrize(("heel_deg", "questions"), [(14, []), (16, ["roll_jump"])])
def test_a_slipped_sensor_matters_if_its_slip_could_make_up_the_20_degrees(heel_deg, questions):
    roll = rolling(T, (200, 202, heel_deg + 5)) - 5 * (T >= 100)
    assert result(judge(roll)) == ("survived", questions)


@pytest.mark.parametrize(
    ("held_s", "peak_deg", "questions"), [(51, 25, ["clamped_roll"]), (55, 25, []), (51, 35, [])]
)
def test_a_sensor_that_may_have_frozen_before_the_capsize_was_certain(held_s, peak_deg, questions):
    roll = rolling(clock(70), (50, 70, peak_deg))
    roll[between(held_s, 70)] = peak_deg
    assert result(judge(roll)) == ("capsized", questions)


@pytest.mark.parametrize("end_s", [52.5, 70])
def test_a_capsize_that_rests_on_the_end_of_the_roll_asks(end_s):
    roll = rolling(clock(end_s), (50, 70, 22), (52, 70, np.nan))
    assert result(judge(roll)) == ("capsized", ["ended_after_exceedance"])


@pytest.mark.parametrize(("burst_s", "question"), [(280, "false_start"), (320, "second_run")])
def test_waves_for_under_five_minutes_are_a_false_start(burst_s, question):
    running = 1 - ((10 + burst_s / 5 < T) & (T < 130))
    verdict = judge(rolling(T) * (0.01 + running), waves(T) * running + 1e-5 * np.sin(31 * T))
    assert (verdict.fate.outcome, set(asked(verdict))) == ("incomplete", {question, "ended_early"})
    start_s = 120 + START_S if question == "false_start" else START_S
    assert verdict.start_s == pytest.approx(start_s)
    assert (verdict.split_s is None) == (question == "false_start")


@pytest.mark.parametrize(("share", "outcome"), [(0.2, "incomplete"), (0.3, "survived")])
def test_the_sea_has_stopped_under_a_quarter_of_its_height(share, outcome):
    running = np.where(T < 250, 1, share)
    verdict = judge(rolling(T) * running, waves(T) * running)
    assert verdict.fate.outcome == outcome
    if outcome == "incomplete":
        assert verdict.fate.time_s == pytest.approx(full_scale_s(250), abs=6)


@pytest.mark.parametrize(("early_s", "flags"), [(18, ()), (19, ("early_start",))])
def test_a_start_is_a_ripple_if_three_peak_periods_of_calm_follow(early_s, flags):
    """They are 17 s, and the first wave rises 1.5 s before its crest."""
    wave = waves(T)
    wave[round((START_S - early_s / 5) * RATE_HZ)] = 0.001
    assert judge(wave=wave, rules=NO_FLOOR).flags == flags


@pytest.mark.parametrize(("ripple_s", "start_s"), [(3.9, START_S), (4.1, 4.1)])
def test_the_calm_window_is_the_first_four_seconds(ripple_s, start_s):
    wave = waves(T)
    wave[round(ripple_s * RATE_HZ)] = 0.001
    assert judge(wave=wave, rules=NO_FLOOR).start_s == pytest.approx(start_s)


def test_a_model_that_rolls_long_before_the_probe_sees_waves():
    arriving = np.interp(T, [10, 11], [0.01, 1])
    wave = np.where(T < 40, 1e-4 * np.sin(31 * T), waves(T))
    assert asked(judge(rolling(T) * arriving, wave)) == ["late_start", "ended_early"]


def test_a_spare_probe_that_starts_later_is_no_better_than_one_that_was_blind():
    wave = waves(T)
    wave[between(8, 20)] = np.nan
    verdict = judge(wave=wave, fixed=np.where(T < 40, 1e-4 * np.sin(31 * T), waves(T)))
    assert (verdict.probe, asked(verdict)) == ("wave_travel", ["late_start", "ended_early"])


@pytest.mark.parametrize(
    ("pitch_deg", "expected"), [(19, ("survived", [])), (22, ("incomplete", ["tilted"]))]
)
def test_a_tilt_past_20_degrees_that_the_roll_does_not_show(pitch_deg, expected):
    detector = RunDetector(Rules(), scale=SCALE, hs_m=HS_M, rate_hz=50, probes={"wave_fixed": "m"})
    assert not detector.in_waves
    pitch = np.interp(T, [100, 101, 102, 103], [0, pitch_deg, pitch_deg, 0]) + 0.01 * np.sin(T)
    detector.feed(T, {"roll": rolling(T), "pitch": pitch, "wave_fixed": waves(T)})
    detector.finish()
    assert (detector.in_waves, result(detector.verdict())) == (True, expected)


@pytest.mark.parametrize("by_deg", [60, -60])
@pytest.mark.parametrize("gap_s", [(99, 100), (102, 103)], ids=["on the way in", "on the way back"])
def test_a_fault_of_which_one_jump_was_lost_in_a_gap_is_no_capsize(gap_s, by_deg):
    roll = rolling(T, (*gap_s, np.nan))
    roll[between(100, 102)] += by_deg
    verdict = judge(roll)
    assert (verdict.fate.outcome, verdict.max_roll_deg) == ("survived", pytest.approx(3, abs=0.01))


@pytest.mark.parametrize(("share", "questions"), [(0.04, ["roll_died"]), (0.06, [])])
def test_a_roll_that_falls_to_a_twentieth_while_the_sea_runs(share, questions):
    assert result(judge(rolling(T) * np.where(T < 200, 1, share))) == ("survived", questions)


@pytest.mark.parametrize(
    ("over_s", "expected"),
    [
        (195, ("capsized", ["ended_after_exceedance"])),
        (185, ("incomplete", ["brief_exceedance", "ended_early"])),
    ],
)
def test_waves_that_stop_within_a_model_minute_of_an_excursion_were_stopped_for_it(
    over_s, expected
):
    running = np.where(T < 250, 1, 0.01)
    verdict = judge(rolling(T, (over_s, over_s + 1, 22)) * running, waves(T) * running)
    assert result(verdict) == expected


def test_a_probe_that_slips_for_good_but_still_shows_waves():
    verdict = judge(wave=waves(T) + 0.5 * (T > 300))
    assert (verdict.fate.outcome, asked(verdict)[0]) == ("survived", "probe_died")


def test_roll_that_begins_only_minutes_after_the_waves_is_no_survival():
    verdict = judge(rolling(T, (0, 60, np.nan)))
    assert result(verdict) == ("incomplete", GAP)
    assert verdict.missing == (pytest.approx((START_S, 60)),)


@pytest.mark.parametrize("rate_hz", [10, 200])
def test_a_probe_on_a_clock_of_its_own_is_screened_at_its_own_rate(rate_hz):
    detector = RunDetector(Rules(), scale=SCALE, hs_m=HS_M, rate_hz=50, probes={"wave_fixed": "m"})
    time_s = clock(rate_hz=rate_hz)
    detector.feed(T, {"roll": rolling(T)})
    detector.feed(time_s, {"wave_fixed": waves(time_s)})
    detector.finish()
    assert detector.evidence.probes["wave_fixed"].rate_hz == pytest.approx(rate_hz)
    assert result(detector.verdict()) == ("survived", [])
