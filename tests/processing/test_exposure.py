"""Dead probes, short calms, ripples and dead channels: the right result, or else a question."""

from functools import cache

import numpy as np
import pytest

from processing.rules import Rules
from processing.verdict.detector import RunDetector
from processing.verdict.measure import measure
from processing.verdict.screen import screen_angle
from sessions.live.monitor import Monitor
from sessions.store.settings import Settings

SCALE, HS_M, RATE_HZ = 27, 2.1, 25
ROOT = SCALE**0.5
TIME_S = np.arange(11_500) / RATE_HZ
FULL_S = (TIME_S - 40) * ROOT  # From the first waves, at full scale, as are all times below.
SEEDS = range(5)


@cache
def sea_and_roll(seed):
    """A JONSWAP sea, and a lightly damped roll of 10 s in it."""
    hz = np.fft.rfftfreq(len(TIME_S), ROOT / RATE_HZ)
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(hz)))
    f = np.maximum(hz * 4 * HS_M**0.5, 0.1)
    peak = 3.3 ** np.exp(-(((f - 1) / np.where(f < 1, 0.07, 0.09)) ** 2) / 2)
    waves = phases * np.sqrt(f**-5 * np.exp(-1.25 / f**4) * peak) * (hz < 0.5)
    tuning = hz * 10
    roll = waves * tuning**2 / (1 - tuning**2 + 0.2j * tuning)
    waves, roll = np.fft.irfft(waves), np.fft.irfft(roll)
    return waves / waves.std() * HS_M / SCALE / 4, roll / roll.std() * 3


def rise(at_s, taking_s=10):
    return np.clip((FULL_S - at_s) / taking_s, 0, 1)


def during(from_s, until_s, edge_s=5):
    return rise(from_s, edge_s) - rise(until_s, edge_s)


def record(seed, sea=1, probe=1, rolling=1, over_s=None):
    """The sea and the channels are shares of the usual. The roll passes 20° at `over_s`."""
    waves, roll = sea_and_roll(seed)
    noise = np.random.default_rng(seed).uniform(-1, 1, (2, len(TIME_S)))
    over = 0 if over_s is None else rise(over_s - 3, 9)
    sea = sea * rise(0)
    return {
        "roll": 1 + 57 * over + roll * sea * rolling * (1 - 0.95 * over) + 0.03 * noise[0],
        "wave_travel": 0.14 + waves * sea * probe + 1e-4 * noise[1],
    }


def detector(channels, until_s=np.inf, rope_s=None):
    found = RunDetector(
        Rules(), scale=SCALE, hs_m=HS_M, rate_hz=RATE_HZ, probes={"wave_travel": "m"}
    )
    part = until_s > FULL_S
    found.feed(TIME_S[part], {role: values[part] for role, values in channels.items()})
    if rope_s is not None:
        found.mark_rope(40 + rope_s / ROOT)
    found.finish()
    return found


def result(channels, **ending):
    verdict = detector(channels, **ending).verdict()
    return verdict.fate.outcome, verdict.fate.time_s, [q.flag for q in verdict.questions]


def about(time_s, within_s=10):
    return pytest.approx(time_s, abs=within_s)


def ripple(from_s, until_s):
    """Over the start's floor, but under waves of any size."""
    return 4e-3 * np.sin(8 * TIME_S) * during(from_s, until_s)


@pytest.mark.parametrize("seed", SEEDS)
def test_stillness_long_after_a_probe_died_does_not_undo_the_run(seed):
    dead = 1 - rise(400, 1)
    assert result(record(seed, probe=dead, over_s=620)) == ("capsized", about(620), ["probe_died"])
    assert result(record(seed, 1 - rise(1880), dead)) == ("survived", 1800, ["probe_died"])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_roll_that_flooding_damps_is_no_stopped_sea(seed):
    damped = 1 - 0.7 * rise(500, 100)
    for dies_s in (300, 800):
        run = record(seed, probe=1 - rise(dies_s, 1), rolling=damped, over_s=1100)
        assert result(run)[:2] == ("capsized", about(1100))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("lifted_s", [None, 1550])
def test_a_stop_of_the_sea_after_the_probe_died_asks_of_both(seed, lifted_s):
    run = record(seed, 1 - rise(1400), 1 - rise(400, 1), over_s=lifted_s)
    assert result(run)[2] == ["roll_died", "probe_died"]


def test_a_rope_after_the_sea_stopped_asks():
    run = record(0, 1 - rise(600))
    assert result(run) == ("incomplete", about(600, 30), ["ended_early"])
    assert result(run, rope_s=900)[::2] == ("incomplete", ["rope_uncounted", "ended_early"])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_short_flat_calm_is_seen_anywhere_in_the_record(seed):
    false_start = record(seed, 1 - during(40, 85), over_s=490)
    assert result(false_start) == ("capsized", about(405), ["false_start"])
    assert result(record(seed, 1 - during(700, 740))) == (
        "incomplete",
        about(700, 40),
        ["ended_early", "second_run"],
    )
    lifted = record(seed, 1 - rise(600, 5), over_s=638)
    lifted["wave_travel"] += 0.3 * sea_and_roll(seed)[0] * during(635, 680)
    outcome, _, asked = result(lifted, until_s=660)
    assert outcome == "incomplete"
    assert "ended_early" in asked


@pytest.mark.parametrize("seed", range(20))
def test_routine_endings_ask_nothing(seed):
    assert result(record(seed, 1 - rise(610), over_s=600)) == ("capsized", about(600), [])
    start_s = (detector(record(seed)).verdict().start_s - 40) * ROOT
    assert result(record(seed), until_s=start_s + 1801) == ("survived", 1800, [])


@pytest.mark.parametrize("stop_s", [12, 25, 40])
def test_a_few_waves_in_a_long_calm_record_are_waves(stop_s):
    run = record(0, 1 - rise(stop_s, 5))
    assert result(run) == ("incomplete", about(stop_s, 12), ["ended_early"])


def test_a_roll_no_livelier_in_waves_than_in_calm_water_asks():
    assert result(record(0, rolling=0)) == ("survived", 1800, ["roll_died"])
    assert result(record(0, rolling=0.05)) == ("survived", 1800, [])


def test_a_capsize_that_is_read_in_radians_is_no_survival_unasked():
    run = record(0)
    run["roll"] = np.radians(run["roll"] + 50 * during(600, 640))
    assert result(run) == ("survived", 1800, ["roll_died"])


@pytest.mark.parametrize("pace", [0.5, 2])
def test_a_record_on_a_wrong_clock_asks(pace):
    found = RunDetector(
        Rules(), scale=SCALE, hs_m=HS_M, rate_hz=RATE_HZ / pace, probes={"wave_travel": "m"}
    )
    found.feed(TIME_S * pace, record(0, over_s=600))
    found.finish()
    assert [question.flag for question in found.verdict().questions] == ["period_mismatch"]


def test_a_ripple_that_starts_the_clock_asks():
    for over_s in (300, 1500):
        run = record(0, over_s=over_s)
        run["wave_travel"] += ripple(-170, -155)
        assert result(run) == ("capsized", about(over_s + 170), ["start_decides"])


def test_heeling_by_hand_before_the_waves_is_no_capsize_and_stops_no_recording():
    run = record(0, over_s=300)
    run["wave_travel"] += ripple(-150, -110)
    run["roll"] += 35 * during(-130, -115)
    assert result(run) == ("capsized", about(300), ["start_decides"])
    assert result(run, until_s=-50)[2] == ["start_decides"]

    monitor = Monitor(Settings(model={"scale": SCALE}), HS_M, RATE_HZ, {"wave_travel": "m"})
    for block in np.arange(len(TIME_S)).reshape(-1, RATE_HZ):
        monitor.feed(TIME_S[block], {role: values[block] for role, values in run.items()})
        if monitor.read(TIME_S[block[-1]]).ending:
            break
    assert 320 < FULL_S[block[-1]] < 350


@pytest.mark.parametrize(
    ("to_deg", "expected"),
    [(45, ("incomplete", about(600), ["tilted"])), (16, ("survived", 1800, []))],
)
def test_a_pitch_that_begins_off_level_counts_once_it_goes_over(to_deg, expected):
    assert result(record(0) | {"pitch": 16 + (to_deg - 16) * rise(600)}) == expected


@pytest.mark.parametrize("code", [-99, 0, 9.99])
@pytest.mark.parametrize("span_s", [(650, 660), (-10, 130), (1650, 1780), (1650, 3000)])
@pytest.mark.parametrize("role", ["sway", "carriage_speed"])
def test_the_drift_leaves_out_a_loggers_codes(role, span_s, code):
    found = detector(record(0))
    values = 1 + 0.08 * TIME_S if role == "sway" else np.full(len(TIME_S), 0.08)
    values += np.random.default_rng(0).normal(0, 1e-3, len(TIME_S))
    values[(span_s[0] < FULL_S) & (span_s[1] > FULL_S)] = code
    drift_m_s = measure(found.evidence, found.verdict(), TIME_S, {role: values}).drift_m_s
    assert drift_m_s == pytest.approx(0.08 * ROOT, rel=0.01)


def test_a_carriage_that_moves_in_stages_is_no_fault():
    found = detector(record(0))
    speed = 0.2 * (during(200, 500) + during(1000, 1150))
    drift_m_s = measure(
        found.evidence, found.verdict(), TIME_S, {"carriage_speed": speed}
    ).drift_m_s
    assert drift_m_s == pytest.approx(0.2 * ROOT * 450 / 1800, rel=0.01)


@pytest.mark.parametrize(("gap", "strays"), [((851, 920), 0), ((780, 850), 0), ((872, 940), 1)])
def test_a_zero_beside_a_gap_is_judged_by_its_other_side(gap, strays):
    time_s = np.arange(1500) / 50
    roll_deg = np.round(3 * np.sin(2 * np.pi * time_s / 1.7), 4)
    roll_deg[gap[0] - 1 if strays else 850] = 0  # At a crest, or where it crosses zero anyway.
    roll_deg[slice(*gap)] = np.nan
    assert len(screen_angle(time_s, roll_deg, 50).faults) == strays
