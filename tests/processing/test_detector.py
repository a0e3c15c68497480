from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.rules import Rules
from processing.verdict.detector import RunDetector
from tests.support import (
    CALM_S,
    FULL_S,
    HS_M,
    RATE_HZ,
    SCALE,
    START_S,
    clock,
    full_scale_s,
    rolling,
    waves,
)

T = clock()
NO_FLOOR = {"start": {"floor": 0}}


def judge(roll=None, wave=None, *, fixed=None, ropes=(), rules=None, cuts=(), unit="m", **finish):
    roll = rolling(T) if roll is None else roll
    time_s = T[: len(roll)]
    channels = {"roll": roll, "wave_travel": waves(time_s) if wave is None else wave}
    if fixed is not None:
        channels["wave_fixed"] = fixed
    probes = dict.fromkeys(list(channels)[1:], unit)
    rules = Rules.model_validate(rules or {})
    detector = RunDetector(rules, scale=SCALE, hs_m=HS_M, rate_hz=RATE_HZ, probes=probes)
    edges = [0, *sorted(cuts), len(time_s)]
    for block in map(slice, edges, edges[1:]):
        detector.feed(time_s[block], {role: values[block] for role, values in channels.items()})
    for rope_s in ropes:
        detector.mark_rope(rope_s)
    detector.finish(**finish)
    return detector.verdict()


def between(from_s, until_s):
    return slice(round(from_s * RATE_HZ), round(until_s * RATE_HZ))


def swaying(roll):
    """The same roll, but its heels swing back by up to 4%, as a model's do in waves."""
    return roll * np.where(np.abs(roll) > 5, 1 - 0.04 * np.sin(4 * T[: len(roll)]) ** 2, 1)


def asked(verdict):
    return [question.flag for question in verdict.questions]


def assert_capsized(verdict, at_s, *flags):
    assert (verdict.fate.outcome, verdict.flags) == ("capsized", flags)
    assert verdict.fate.capsize_s == pytest.approx(at_s)
    assert verdict.fate.time_s == pytest.approx(full_scale_s(at_s))


def assert_survived(verdict, *flags):
    assert (verdict.fate.outcome, verdict.fate.time_s, verdict.flags) == ("survived", 1800, flags)
    assert verdict.fate.capsize_s is None


@pytest.fixture(params=[1, -1], ids=["starboard", "port"])
def side(request):
    return request.param


class TestStart:
    def test_is_the_first_crest_whatever_the_probes_offset(self):
        assert judge(wave=waves(T) + 1.7).start_s == pytest.approx(START_S)

    def test_a_trough_that_comes_first_is_not_the_start(self):
        assert judge(wave=-waves(T)).start_s == pytest.approx(START_S + 0.6)

    @pytest.mark.parametrize(("height", "start_s"), [(1.45, START_S), (1.55, 6.0)])
    def test_the_threshold_is_one_and_a_half_times_the_calm_waters_largest(self, height, start_s):
        wave = waves(T)
        wave[[50, 51]] = -0.002, 0.002
        wave[300] = height * 0.002
        assert judge(wave=wave, rules=NO_FLOOR).start_s == pytest.approx(start_s)

    @pytest.mark.parametrize(
        ("floor", "share", "start_s"),
        [(0.03, 0.049, START_S), (0.03, 0.051, 9), (0.1, 0.099, START_S), (0.1, 0.101, 9)],
    )
    def test_the_ripples_raise_the_floor_up_to_a_tenth_of_the_hs(self, floor, share, start_s):
        wave = waves(T)
        wave[[50, 51, 450]] = np.array([-0.02, 0.02, share]) * HS_M / SCALE
        verdict = judge(wave=wave, rules={"start": {"floor": floor}})
        assert verdict.start_s == pytest.approx(start_s)

    def test_the_crest_is_the_highest_sample_before_the_return_to_zero(self):
        wave = waves(T)
        wave[300:307] = 0.004, 0.00001, 0.006, 0.002, -0.001, 0.009, -0.001
        assert judge(wave=wave).start_s == pytest.approx(302 / RATE_HZ)

    def test_a_ripple_long_before_the_waves_asks_and_the_floor_passes_it_over(self):
        wave = waves(T)
        wave[250] = 0.001
        assert_survived(judge(wave=wave, rules=NO_FLOOR), "early_start")
        (question,) = judge(rolling(T, (368, 380, 35)), wave, rules=NO_FLOOR).questions
        assert question.flag == "start_decides"
        assert [answer.start_s for answer in question.answers] == [None, pytest.approx(START_S)]
        floored = judge(wave=wave)
        assert (floored.start_s, floored.flags) == (pytest.approx(START_S), ())

    @pytest.mark.parametrize("dead", [np.nan, 0.25, "noise"])
    def test_the_fixed_probe_stands_in_for_a_dead_one(self, dead):
        noise = np.random.default_rng(1).normal(0, 1e-4, len(T))
        verdict = judge(wave=noise if dead == "noise" else np.full(len(T), dead), fixed=-waves(T))
        assert (verdict.probe, verdict.flags) == ("wave_fixed", ("dead_probe",))
        assert verdict.start_s == pytest.approx(START_S + 0.6)

    @pytest.mark.parametrize("held", [np.nan, 0.0])
    def test_a_probe_that_missed_the_first_waves_is_passed_over_or_flagged(self, held):
        wave = waves(T)
        wave[between(8, 60)] = held
        assert judge(wave=wave, fixed=waves(T)).start_s == pytest.approx(START_S)
        assert asked(judge(wave=wave)) == ["late_start", "ended_early"]
        assert judge(wave=wave, cuts=range(390, 3100, 7)) == judge(wave=wave)
        assert judge(rolling(T, (40, 45, 35)), wave).fate.outcome == "invalid"

    def test_a_splash_in_the_calm_window_that_delays_the_start_is_flagged(self):
        wave = waves(T) * np.where(T < 30, 1, 2)
        wave[95:105] += 0.025 * np.sin(np.pi * np.arange(10) / 10) ** 2
        assert asked(judge(wave=wave)) == ["late_start", "ended_early", "sea_mismatch"]

    def test_the_travelling_probe_is_preferred(self):
        assert judge(fixed=-waves(T)).start_s == pytest.approx(START_S)

    def test_a_probe_in_volts_gives_a_start(self):
        assert judge(wave=100 * waves(T), unit="V").start_s == pytest.approx(START_S)

    @pytest.mark.parametrize(
        ("wave", "flag"),
        [
            (1e-4 * np.sin(31 * T), "no_waves"),
            (np.zeros(len(T)), "no_waves"),
            (0.03 * np.sin(5 * T), "no_calm_water"),
            (np.where(T < CALM_S, 0.010, 0.03) * np.sin(5 * T), "no_calm_water"),
        ],
    )
    def test_no_start_makes_the_run_invalid(self, wave, flag):
        verdict = judge(wave=wave)
        assert (verdict.fate.outcome, verdict.fate.time_s) == ("invalid", None)
        assert verdict.flags == (flag,)

    def test_water_just_calm_enough_gives_a_start(self):
        assert_survived(judge(wave=np.where(T < CALM_S, 0.008, 0.03) * np.sin(5 * T)))


class TestTwentyDegreeRule:
    def test_passing_30_is_timed_from_passing_20(self, side):
        assert_capsized(judge(side * rolling(T, (50, 51, 22), (51, 51.2, 30.1))), 50)

    def test_short_of_30_and_of_20_seconds_is_brief(self, side):
        verdict = judge(side * rolling(T, (50, 53.9, 29.9)))
        assert_survived(verdict, "brief_exceedance")
        assert verdict.max_roll_deg == pytest.approx(29.91, abs=0.001)

    def test_lasting_20_seconds(self, side):
        assert_capsized(judge(side * rolling(T, (50, 54.1, 21))), 50)

    def test_a_dip_that_stays_over_19_does_not_end_it(self, side):
        assert_capsized(judge(side * rolling(T, (50, 55, 21), (52, 53, 19.1))), 50)

    def test_a_dip_under_19_ends_it(self, side):
        assert_survived(judge(side * rolling(T, (50, 55, 21), (52, 53, 18.9))), "brief_exceedance")

    def test_staying_between_19_and_20_is_no_excursion(self, side):
        assert_survived(judge(side * swaying(rolling(T, (50, 60, 19.9)))))

    def test_a_model_that_is_held_still_just_under_20_asks(self, side):
        assert_survived(judge(side * rolling(T, (50, 60, 19.9))), "roll_died")

    @pytest.mark.parametrize(("low_deg", "outcome"), [(17, "capsized"), (15, "survived")])
    def test_the_first_in_a_window_whose_mean_is_over_20(self, side, low_deg, outcome):
        heels = [(100, 160, low_deg)] + [(at, at + 1, 24) for at in range(100, 160, 2)]
        verdict = judge(side * rolling(T, *heels))
        assert verdict.fate.outcome == verdict.criteria["stockholm"].outcome == outcome
        if outcome == "capsized":
            assert_capsized(verdict, 100.02)  # The ramp from 17° takes a sample.
            assert 130 < verdict.criteria["stockholm"].capsize_s <= 136

    def test_rolling_hard_to_both_sides_has_no_mean_heel(self):
        heels = [(at, at + 1, 24 * (-1) ** at) for at in range(100, 160)]
        roll = rolling(T, *heels)
        roll[between(100, 160)][::50] = 0  # Through upright at each change of side.
        assert judge(roll).criteria["stockholm"].outcome == "survived"

    @pytest.mark.parametrize("rope_s", [50.5, 54.9])
    def test_a_rope_during_or_within_20_seconds(self, side, rope_s):
        assert_capsized(judge(side * rolling(T, (50, 51, 22)), ropes=[rope_s]), 50, "rope")

    def test_a_later_rope_is_itself_the_capsize(self, side):
        verdict = judge(side * rolling(T, (50, 51, 22)), ropes=[55.1])
        assert_capsized(verdict, 55.1, "brief_exceedance", "rope")

    @pytest.mark.parametrize("end_s", [50.5, 110.9])
    def test_the_signal_ending_during_or_within_a_model_minute(self, side, end_s):
        verdict = judge(side * rolling(clock(end_s), (50, 51, 22)))
        assert_capsized(verdict, 50, "ended_after_exceedance")
        assert asked(verdict) == ["ended_after_exceedance"]

    def test_a_run_that_is_stopped_is_timed_from_its_last_excursion(self, side):
        verdict = judge(side * rolling(clock(70), (40, 41, 26), (50, 51, 22)))
        assert_capsized(verdict, 50, "brief_exceedance", "ended_after_exceedance")

    def test_a_clause_that_rests_on_the_roll_comes_before_the_stop(self, side):
        verdict = judge(side * rolling(clock(52), (45, 46, 22), (50, 52, 35)))
        assert_capsized(verdict, 50, "brief_exceedance")
        assert asked(verdict) == []

    def test_the_signal_ending_later_is_incomplete(self, side):
        verdict = judge(side * rolling(clock(111.1), (50, 51, 22)))
        assert verdict.fate.outcome == "incomplete"
        assert asked(verdict) == ["brief_exceedance", "ended_early"]
        assert verdict.fate.time_s == pytest.approx(full_scale_s(111.08))

    def test_the_end_of_a_whole_run_is_no_capsize(self, side):
        assert_survived(judge(side * rolling(clock(372), (369, 370, 22))), "brief_exceedance")

    def test_an_interruption_is_no_capsize(self, side):
        verdict = judge(side * rolling(clock(50.5), (50, 51, 22)), interrupted=True)
        assert verdict.fate.outcome == "incomplete"
        assert verdict.flags == ("ended_after_exceedance", "ended_early", "interrupted")

    def test_a_capsize_after_the_exposure_is_a_survival(self, side):
        assert_survived(judge(side * rolling(T, (370.4, FULL_S, 40))), "late_capsize")

    def test_one_that_begins_in_time_counts_though_confirmed_later(self, side):
        assert_capsized(judge(side * rolling(T, (370.2, FULL_S, 22))), 370.2)

    def test_roll_before_the_start_does_not_count(self, side):
        verdict = judge(side * rolling(T, (2, 8, 45)))
        assert_survived(verdict)
        assert verdict.max_roll_deg == pytest.approx(3, abs=0.01)

    def test_over_at_the_start_is_invalid(self, side):
        verdict = judge(side * rolling(T, (9, 12, 25)))
        assert (verdict.fate.outcome, verdict.flags) == ("invalid", ("over_at_start",))

    def test_each_criterion_has_its_own_time(self, side):
        roll = side * rolling(
            T, (30, 31, 16), (40, 41, 21), (50, 51, 25), (51, 52, 33), (52, 53, 41)
        )
        times = {name: fate.capsize_s for name, fate in judge(roll).criteria.items()}
        assert times == pytest.approx(
            {"solas-15": 30, "first-20": 40, "20-degree": 50, "stockholm": 51, "threshold-40": 52},
            abs=0.1,
        )
        assert_capsized(judge(roll, rules={"capsize": {"criterion": "first-20"}}), 40)


class TestFaults:
    @pytest.mark.parametrize("samples", [1, 2, 3, 4, 100])
    def test_a_glitch_is_no_capsize(self, side, samples):
        roll = rolling(T)
        roll[3000 : 3000 + samples] = side * 90
        verdict = judge(roll)
        assert_survived(verdict, "roll_glitch")
        assert verdict.max_roll_deg < 3.01

    def test_a_smooth_spike_too_brief_to_be_real_is_asked_about(self, side):
        roll = rolling(T)
        roll[3000:3005] = side * np.array([25, 45, 50, 45, 25])
        verdict = judge(roll)
        assert_capsized(verdict, 60, "roll_spike")
        assert asked(verdict) == ["roll_spike"]

    def test_a_glitch_on_the_last_sample(self, side):
        roll = rolling(clock(100))
        roll[-1] = side * 90
        assert judge(roll).fate.outcome == "incomplete"

    def test_a_glitch_to_zero_does_not_end_an_excursion(self, side):
        roll = side * rolling(T, (50, 55, 25))
        roll[2625] = 0
        assert_capsized(judge(roll), 50, "roll_glitch")

    @pytest.mark.parametrize("missing", [np.nan, -9999])
    def test_a_gap_is_reported(self, missing):
        roll = rolling(T)
        roll[between(100, 103)] = missing
        verdict = judge(roll)
        assert_survived(verdict, "roll_gap")
        assert verdict.missing == (pytest.approx((99.98, 103)),)

    @pytest.mark.parametrize("until_s", [51.5, 55])
    def test_a_gap_that_could_hide_a_capsize_gives_neither_that_nor_a_survival(self, side, until_s):
        roll = side * rolling(T, (50, until_s, 22))
        roll[between(51, 54.5)] = np.nan
        verdict = judge(roll)
        assert verdict.fate.outcome == "incomplete"
        assert asked(verdict) == ["brief_exceedance", "gap_near_capsize"]
        assert "long_gap" in verdict.flags
        assert verdict.fate.time_s == pytest.approx(full_scale_s(50.98))

    def test_a_short_gap_leaves_a_brief_excursion_brief(self, side):
        roll = side * rolling(T, (50, 53, 22))
        roll[between(51, 52)] = np.nan
        assert_survived(judge(roll), "brief_exceedance", "roll_gap", "gap_near_capsize")

    def test_a_flicker_does_not_break_an_excursion(self, side):
        roll = side * rolling(T, (50, 55, 22))
        roll[between(52, 52.2)] = np.nan
        assert_capsized(judge(roll), 50, "roll_gap")

    def test_a_run_that_was_largely_unseen_is_no_survival(self):
        roll = rolling(T)
        roll[between(100, 300)] = np.nan
        verdict = judge(roll)
        assert (verdict.fate.outcome, verdict.flags[:2]) == ("incomplete", ("roll_gap", "long_gap"))
        assert verdict.fate.time_s == pytest.approx(full_scale_s(99.98))

    @pytest.mark.parametrize(("held", "flag"), [(np.nan, "roll_gap"), (-2.7, "frozen_roll")])
    def test_the_signal_ends_at_its_last_good_sample(self, held, flag):
        roll = rolling(T)
        roll[between(100, FULL_S)] = held
        verdict = judge(roll)
        assert (verdict.fate.outcome, verdict.flags) == ("incomplete", ("ended_early", flag))
        assert verdict.fate.time_s == pytest.approx(full_scale_s(99.98))

    @pytest.mark.parametrize(
        ("until_s", "flags"), [(104.9, ()), (105.1, ("gap_near_capsize", "frozen_roll"))]
    )
    def test_frozen_takes_five_model_seconds(self, until_s, flags):
        roll = rolling(T)
        roll[between(100, until_s)] = -2.0
        assert_survived(judge(roll), *flags)

    def test_stillness_before_the_waves_is_normal(self):
        roll = rolling(T)
        roll[between(0, 12)] = 0.0
        assert_survived(judge(roll))

    def test_a_dead_roll_sensor_is_no_survival(self):
        verdict = judge(np.zeros(len(T)))
        assert (verdict.fate.outcome, verdict.flags) == ("invalid", ("no_roll", "frozen_roll"))

    def test_a_flat_top_is_an_excursion(self, side):
        roll = side * np.minimum(rolling(T, (50, 60, 28)), 25)
        assert_capsized(judge(roll), 50, "clamped_roll")

    def test_roll_counted_from_0_to_360(self):
        assert_survived(judge(rolling(T) % 360))


EVENTS = st.lists(
    st.tuples(
        st.integers(0, 4000),
        st.sampled_from([1, 2, 3, 4, 30, 150, 260, 900, 2000]),
        st.sampled_from([np.nan, 0, 16, 19.5, 22, -22, 26, -35, 90]),
        st.booleans(),
    ),
    max_size=8,
)


@given(EVENTS, st.lists(st.integers(0, 4500), max_size=30), st.integers(-6, 6))
def test_any_split_into_blocks_gives_the_same_verdict(events, cuts, shift):
    time_s = clock(90)
    roll = rolling(time_s)
    for first, length, degrees, frozen in events:
        part = slice(first, first + length)
        roll[part] = degrees + (0 if frozen else roll[part])
        # Blocks of one sample at each event's edges, where a detector's memory matters most.
        edges = [edge + shift + step for edge in (first, first + length) for step in range(4)]
        cuts = [*cuts, *np.clip(edges, 0, len(roll))]
    rules = {"capsize": {"exposure_s": 350}}
    assert judge(roll, cuts=cuts, rules=rules) == judge(roll, rules=rules)
    mirrored = judge(-roll, rules=rules)
    unsigned = {"calm_roll_deg": None, "questions": ()}
    assert replace(mirrored, **unsigned) == replace(judge(roll, rules=rules), **unsigned)
