"""Each kind of fault in good runs, at random times, lengths and rates: none misleads in silence."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from daq.simulation.mishaps import MISHAPS, Mishap
from daq.simulation.simulator import simulate
from daq.simulation.waves import Basin
from processing.rules import Rules
from processing.verdict.detector import RunDetector
from processing.verdict.roll_events import RollEvents
from processing.verdict.roll_faults import RollCleaner
from sessions.live.monitor import Monitor
from sessions.store.settings import Settings

SCALE, EXPOSURE_S = 27, 600
RULES = Rules.model_validate({"capsize": {"exposure_s": EXPOSURE_S}})
# The water has settled, so that all that is asked is due to the fault.
BASIN = Basin(model_at_m=8, fixed_probe_at_m=6, reflection=0.05)
TRAVEL_S = BASIN.travel_s(BASIN.model_at_m, 4 * (1.5 / SCALE) ** 0.5)
RATES_HZ = [25, 50, 100, 237, 500, 1000]
ROLES = {"roll": 0.02, "pitch": 0.02, "wave_travel": 2e-4}
SEA = ["waves_stop", "handled", "false_start", "two_runs"]
ROLL = ["marker_flip", "marker_slip", "missing_code", "zeros", "lost_tracking", "wild_roll"]
# A wrong zero shows only beside the condition's heel, which is a campaign's business.
SENSORS = [kind for kind in MISHAPS if kind not in (*SEA, "zero_off")]


def at_rate(run, rate_hz, seed=0):
    time_s = np.arange(0, run.time_s[-1], 1 / rate_hz)
    noise = np.random.default_rng(seed).normal(size=len(time_s))
    channels = {
        role: np.interp(time_s, run.time_s, run.channels[role]) + size * noise
        for role, size in ROLES.items()
    }
    return replace(run, time_s=time_s, rate_hz=rate_hz, channels=channels)


def judge(run, hs_m=2.0, rules=RULES):
    found = RunDetector(
        rules, scale=SCALE, hs_m=hs_m, rate_hz=run.rate_hz, probes={"wave_travel": "m"}
    )
    found.feed(run.time_s, run.channels)
    found.finish()
    return found.verdict()


@cache
def good_run(seed, rate_hz):
    """Odd seeds are in a sea that capsizes most. Every fourth is righted and goes on to the end."""
    hs_m = 2.8 if seed % 2 else 1.6
    run = at_rate(simulate(hs_m, seed, exposure_s=EXPOSURE_S, basin=BASIN), rate_hz, seed)
    if seed % 4 == 2:
        side = np.sign(run.channels["roll"].mean())
        run.channels["roll"] += side * np.interp(run.time_s, [60, 66, 74, 80], [0, 26, 26, 0])
    return run, hs_m, judge(run, hs_m)


def random_mishap(kind, random, run, clean):
    """Half of them fall about the capsize or the start, where they can do most harm."""
    near_s = random.choice([clean.fate.capsize_s or clean.start_s, clean.start_s], p=[0.7, 0.3])
    at_s = random.choice([random.uniform(0, run.time_s[-1]), near_s + random.uniform(-8, 3)])
    return Mishap(kind, at_s, np.exp(random.uniform(np.log(0.001), np.log(200))))


def misleads(found, clean):
    if found.questions or found.fate.outcome == "incomplete":
        return False
    return (
        found.fate.outcome != clean.fate.outcome or abs(found.fate.time_s - clean.fate.time_s) > 40
    )


def test_the_good_runs_have_both_outcomes_and_no_question():
    verdicts = [good_run(seed, 50)[2] for seed in range(8)]
    assert {verdict.fate.outcome for verdict in verdicts} == {"capsized", "survived"}
    assert not any(verdict.questions for verdict in verdicts)


@pytest.mark.parametrize("kind", SENSORS)
def test_a_sensors_fault_gives_no_other_outcome_in_silence(kind, trials=30):
    random, wrong = np.random.default_rng(SENSORS.index(kind)), []
    for _ in range(trials):
        seed, rate_hz = int(random.integers(8)), int(random.choice(RATES_HZ))
        run, hs_m, clean = good_run(seed, rate_hz)
        mishap = random_mishap(kind, random, run, clean)
        if misleads(found := judge(mishap.spoil(run, random), hs_m), clean):
            wrong.append((seed, rate_hz, mishap, found.fate, clean.fate.time_s, found.flags))
    assert wrong == []


@pytest.mark.parametrize("kind", [*ROLL, "probe_dropout", "probe_bursts", "wild_first_sample"])
@pytest.mark.parametrize("rate_hz", [25, 237, 1000])
def test_a_short_fault_far_from_trouble_changes_nothing_and_asks_nothing(kind, rate_hz):
    run, hs_m, clean = good_run(0, rate_hz)
    random = np.random.default_rng(rate_hz)
    for at_s in (2, *random.uniform(20, 110, 3)):
        found = judge(Mishap(kind, at_s, random.uniform(0, 1.5)).spoil(run, random), hs_m)
        assert (found.fate, found.questions) == (clean.fate, ())
        assert found.max_roll_deg <= clean.max_roll_deg


@pytest.mark.parametrize("kind", SEA)
def test_the_wave_makers_mishaps(kind, trials=6):
    random = np.random.default_rng(SEA.index(kind))
    for seed in range(trials):
        at_s, rate_hz = random.uniform(75, 85), random.choice(RATES_HZ)
        run = simulate(1.5, seed, exposure_s=EXPOSURE_S, mishap=Mishap(kind, at_s), basin=BASIN)
        found = judge(at_rate(run, rate_hz), 1.5)
        asked = [question.flag for question in found.questions]
        if kind == "false_start":
            # The wave maker starts again at 67 s, and a record from 60 s has no false start.
            second = replace(run, channels={r: v[60 * 237 :] for r, v in run.channels.items()})
            second = replace(second, time_s=run.time_s[: -60 * 237])
            again_s = 60 + judge(at_rate(second, rate_hz), 1.5).start_s
            assert (found.fate.outcome, asked) == ("survived", ["false_start"])
            assert found.start_s == pytest.approx(again_s, abs=2)
            continue
        assert found.fate.outcome == "incomplete"
        assert asked == ["ended_early", *["second_run"] * (kind == "two_runs")]
        assert found.exposure_end_s == pytest.approx(at_s + TRAVEL_S, abs=60 / SCALE**0.5)
        assert found.max_roll_deg < 20


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("to_deg", [45, -90, 178, -200, 360])
def test_a_real_capsize_is_never_screened_out(rate_hz, to_deg):
    run, hs_m, _ = good_run(0, rate_hz)
    random = np.random.default_rng(abs(to_deg) + rate_hz)
    for _ in range(6):
        # As fast as the rate can show to be one movement: three samples, and 80° in each.
        least_s = max(3, abs(to_deg) / 50) / rate_hz
        at_s, taking_s = random.uniform(30, 110), np.exp(random.uniform(np.log(least_s), 1))
        share = np.clip((run.time_s - at_s) / taking_s, 0, 1)
        share = random.choice([share, share**2, np.sin(np.pi / 2 * share) ** 2])
        roll = (run.channels["roll"] + to_deg * share + 180) % 360 - 180
        found = judge(replace(run, channels=run.channels | {"roll": roll}), hs_m)
        assert (found.fate.outcome, found.missing) == ("capsized", ())
        assert found.fate.capsize_s == run.time_s[np.argmax(np.abs(roll) > 20)]


def follow(run, hs_m, block_s):
    """The monitor, and when it would have ended the recording."""
    settings = Settings.model_validate({"model": {"scale": SCALE}, **RULES.model_dump()})
    monitor, size = (
        Monitor(settings, hs_m, run.rate_hz, {"wave_travel": "m"}),
        int(block_s * run.rate_hz),
    )
    for first in range(0, len(run.time_s), size):
        block = slice(first, first + size)
        monitor.feed(run.time_s[block], {role: v[block] for role, v in run.channels.items()})
        if monitor.read(run.time_s[block][-1]).ending:
            return monitor, run.time_s[block][-1]
    return monitor, np.inf


@pytest.mark.parametrize("kind", [*ROLL, "frozen_roll", "probe_dropout"])
@pytest.mark.parametrize("length_s", [0.3, 20, 500])
def test_no_glitch_stops_a_recording_and_live_agrees_with_stored(kind, length_s):
    run, hs_m, clean = good_run(0, 50)
    run = Mishap(kind, 40, length_s).spoil(run, np.random.default_rng(0))
    monitor, stopped_s = follow(run, hs_m, 2)
    assert stopped_s > clean.start_s + EXPOSURE_S / SCALE**0.5
    monitor.detector.finish()
    assert monitor.read(run.time_s[-1]).verdict.fate == judge(run, hs_m).fate


def test_a_sensor_that_freezes_in_a_brief_excursion_stops_no_recording():
    run, hs_m, clean = good_run(0, 50)
    roll = run.channels["roll"] * np.interp(run.time_s, [38, 39], [1, 0])
    roll += np.interp(run.time_s, [39, 41], [0, 23])
    run = replace(run, channels=run.channels | {"roll": roll})
    assert follow(run, hs_m, 1)[1] > clean.start_s + EXPOSURE_S / SCALE**0.5
    assert [question.flag for question in judge(run, hs_m).questions] == ["clamped_roll"]


def test_a_real_capsize_stops_it():
    run, hs_m, clean = good_run(2, 50)
    assert 5 <= follow(run, hs_m, 0.5)[1] - clean.fate.capsize_s < 10


def test_the_alarm_does_not_wait_for_the_screen():
    monitor = Monitor(Settings(model={"scale": SCALE}), 2, 100, {"wave_travel": "m"})
    monitor.feed(np.arange(100) / 100, {"roll": np.zeros(100), "wave_travel": np.zeros(100)})
    assert monitor.read(0.99).state == "waiting for waves"
    monitor.feed(np.array([1.0]), {"roll": np.array([35.0])})
    assert monitor.read(1.0).state == "over 20°"


def test_a_bounded_detector_thins_the_record_and_keeps_its_verdict():
    run, hs_m, clean = good_run(2, 1000)
    bounded = RunDetector(
        RULES,
        scale=SCALE,
        hs_m=hs_m,
        rate_hz=1000,
        probes={"wave_travel": "m"},
        most_samples=20_000,
    )
    for block in np.array_split(np.arange(len(run.time_s)), 77):
        bounded.feed(run.time_s[block], {role: v[block] for role, v in run.channels.items()})
    bounded.finish()
    assert 10_000 < len(bounded.evidence.roll.time_s) <= 20_000
    assert bounded.verdict().fate.capsize_s == pytest.approx(clean.fate.capsize_s, abs=0.02)
    assert bounded.verdict().missing == ()


@pytest.mark.parametrize("rate_hz", [25, 1000])
def test_spikes_that_come_thick_leave_the_signal_between_them(rate_hz):
    run, hs_m, clean = good_run(0, rate_hz)
    spikes = np.random.default_rng(0).choice([0, 60, -35], len(run.time_s), p=[0.96, 0.02, 0.02])
    found = judge(
        replace(run, channels=run.channels | {"roll": run.channels["roll"] + spikes}), hs_m
    )
    assert (found.fate, found.questions) == (clean.fate, ())


@pytest.mark.parametrize(
    ("by_deg", "ends_s", "outcome"),
    [
        (35, 63, "capsized"),
        (35, 200, "incomplete"),
        (180, 63, "incomplete"),
        (-99, 63, "incomplete"),
    ],
)
def test_a_jump_for_good_is_a_capsize_only_if_the_run_was_stopped_for_one(by_deg, ends_s, outcome):
    run, hs_m, _ = good_run(0, 50)
    part = run.time_s < ends_s
    channels = {role: values[part] for role, values in run.channels.items()}
    channels["roll"] += by_deg * (run.time_s[part] >= 60)
    found = judge(replace(run, time_s=run.time_s[part], channels=channels), hs_m)
    assert (found.fate.outcome, [q.flag for q in found.questions]) == (outcome, ["roll_jump"])
    assert found.fate.time_s == pytest.approx((60 - found.start_s) * SCALE**0.5, abs=0.2)


@pytest.mark.parametrize(
    ("after_s", "outcome", "asked"),
    [
        (-10, "capsized", []),
        (11.5, "capsized", ["last_waves"]),
        (30, "incomplete", ["ended_early"]),
    ],
)
def test_going_over_about_the_end_of_the_waves(after_s, outcome, asked):
    run = simulate(1.5, 0, exposure_s=EXPOSURE_S, mishap=Mishap("waves_stop", 70), basin=BASIN)
    run.channels["roll"] += np.interp(run.time_s - 70 - TRAVEL_S - after_s, [-1, 2], [0, 55])
    found = judge(run, 1.5)
    assert (found.fate.outcome, [q.flag for q in found.questions]) == (outcome, asked)


def test_the_cleaner_and_the_events_still_take_blocks():
    run, _, clean = good_run(2, 50)
    run = Mishap("marker_flip", 30, 2).spoil(run, np.random.default_rng(0))
    cleaner, events = RollCleaner(RULES.faults, 50, 20), RollEvents(RULES, SCALE**0.5, 50)
    passed = []
    for block in np.array_split(np.arange(len(run.time_s)), 40):
        samples, last = (
            (run.time_s[block], run.channels["roll"][block]),
            block[-1] == len(run.time_s) - 1,
        )
        passed += cleaner.feed(*samples, last=last)[0].tolist()
        events.feed(*samples, last=last)
    assert sorted(passed + cleaner.glitches_s) == run.time_s.tolist()
    assert len(cleaner.glitches_s) == 100
    whole = RollEvents(RULES, SCALE**0.5, 50)
    whole.feed(run.time_s, run.channels["roll"], last=True)
    assert events.excursions == whole.excursions
    assert events.excursions[0].begin_s == clean.fate.capsize_s
