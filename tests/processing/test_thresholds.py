"""Every threshold that decides a verdict, with a record that is misjudged if it is doubled.

The times are the record's, at 1:25: one of its seconds is five of the ship's.
"""

import ast
import inspect
import pkgutil
import sys
from functools import partial
from importlib import import_module

import numpy as np
import pytest

import processing.verdict
from processing.rules import Rules
from processing.signals import sampling
from processing.verdict.detector import RunDetector
from processing.verdict.questions import hs_is_off
from processing.verdict.screen import screen_angle, screen_probe
from tests.processing.spoilt_records import is_screened_rightly
from tests.processing.test_detector import T, asked, swaying
from tests.support import HS_M, RATE_HZ, SCALE, START_S, clock, rolling, waves

RULES = Rules()
MODEL_HS_M = HS_M / SCALE
ROLL, WAVE = rolling(T), waves(T)
SECTIONS = ("start", "capsize", "faults", "exposure", "review")
# These two find where a record begins and what it measures, and judge nothing.
MODULES = [
    import_module(f"processing.verdict.{found.name}")
    for found in pkgutil.iter_modules(processing.verdict.__path__)
    if found.name not in ("lead_in", "measure")
]
HOMES = [*MODULES, sampling]
NO_THRESHOLDS = {
    "capsize.stopped_s": "It is retired.",
    "evidence._ENOUGH_STEPS": "It only bounds the work.",
    "jumps._ENOUGH_STEPS": "It only bounds the work.",
    "start._SEARCHED_AT_ONCE": "It only bounds the work.",
    "strays._MOST_ROUNDS": "It only bounds the work.",
    "floating._STEPS": "It is how finely a window is moved.",
    "exposure._ROUNDING": "It is far below any sensor's noise.",
    "start._ROUNDING": "It is far below any sensor's noise.",
    "roll_events._MICRO": "It is far below any sensor's noise.",
    "screen._DRIFT_MOST": "The drift is no part of a verdict.",
    "review.heel_deg": "It compares a campaign's runs, and is tested with them.",
}


def detector(roll=ROLL, wave=WAVE, *, ropes=(), unit="m", **others):
    time_s = T[: len(roll)]
    channels = {"roll": roll, "wave_travel": wave[: len(roll)], **others}
    probes = {role: unit for role in channels if role.startswith("wave")}
    found = RunDetector(RULES, scale=SCALE, hs_m=HS_M, rate_hz=RATE_HZ, probes=probes)
    found.feed(time_s, channels)
    for rope_s in ropes:
        found.mark_rope(rope_s)
    found.finish()
    return found


def judged(*channels, **others):
    return detector(*channels, **others).verdict()


def outcome(*channels, **others):
    return judged(*channels, **others).fate.outcome


def asks(*channels, **others):
    return asked(judged(*channels, **others))


def heeled(*heels, until_s=380):
    return rolling(clock(until_s), *heels)


def during(from_s, until_s, inside, outside=1.0):
    return np.where((from_s <= T) & (until_s > T), inside, outside)


def crest(at_s, height_m):
    return height_m * np.exp(-(((T - at_s) / 0.06) ** 2))


def sea(share):
    """The roll and the waves, with both at this share of their usual size."""
    return ROLL * share, WAVE * share + 1e-5 * np.sin(31 * T)


def rising(by, from_s=100, until_s=110):
    return np.interp(T, [from_s, until_s], [0, by]) + 1e-4 * np.sin(T)


def starts_at(at_s, *channels, **others):
    return judged(*channels, **others).start_s == pytest.approx(at_s, abs=0.03)


def under(criterion, peak_deg):
    return judged(heeled((50, 52, peak_deg))).criteria[criterion].outcome


def screened(time_s, values):
    return screen_angle(time_s, values, 1 / (time_s[1] - time_s[0]), RULES.faults)


def swing_that_grows_at_once(from_deg, to_deg):
    time_s = clock(20)
    return screened(time_s, np.where(time_s < 10, from_deg, to_deg) * np.cos(np.pi * time_s))


def two_small_jumps(apart_s, back_deg, bulge_deg=0):
    """The roll jumps by 6°, may bulge on smoothly, and jumps back."""
    time_s = clock(20, 200)
    share = np.clip((time_s - 10) / apart_s, 0, 1)
    off_deg = 6 * (share > 0) - back_deg * (share == 1) + bulge_deg * np.sin(np.pi * share) ** 2
    return screened(time_s, 0.1 * np.sin(3 * time_s) + off_deg)


def two_steps_of_a_slow_sensor():
    time_s = clock(20)
    updates = np.arange(len(time_s)) // 8
    return screened(time_s, 1 + 0.1 * np.sin(updates) + 15 * np.clip(updates - 60, 0, 2))


def rate_of_a_probe_at(rate_hz):
    found = RunDetector(RULES, scale=SCALE, hs_m=HS_M, rate_hz=50, probes={"wave_fixed": "m"})
    found.feed(T, {"roll": ROLL})
    found.feed(clock(rate_hz=rate_hz), {"wave_fixed": waves(clock(rate_hz=rate_hz))})
    return found.evidence.probes["wave_fixed"].rate_hz


def goes_over_by(step_deg):
    """At this pace in each sample, and it is back a second later."""
    return ROLL * during(49, 53, 0.01) + np.clip(step_deg * RATE_HZ * (1 - abs(T - 51)), 0, 70)


def is_followed_at(step_deg):
    return detector(goes_over_by(step_deg)).excursions[0].followed_in


def coarse_probe_that_holds():
    """Its readings change at three samples in ten in calm water, and then not at all."""
    flicker = 1e-4 * (np.arange(len(T)) % 7 == 0)
    return during(7, 10, 0, np.where(T < 10, flicker, WAVE))


def offered_s(roll):
    return judged(roll).questions[0].answers[0].capsize_s


def resting_on_its_top():
    """A sensor that reads in steps of 0.1° cuts 0.5° from each crest."""
    return np.round(np.clip(2 * ROLL, -5.5, 5.5), 1)


CASES = {
    "start.calm_model_s": lambda: starts_at(7.5, ROLL, WAVE + crest(7.5, 0.004)),
    "start.factor": lambda: starts_at(8, ROLL, WAVE + crest(2, 0.005) + crest(8, 0.009)),
    "start.floor": lambda: starts_at(8, ROLL, WAVE + crest(8, 0.04 * MODEL_HS_M)),
    "start.sizeable_wave": lambda: judged(ROLL, WAVE + crest(8, 0.15 * MODEL_HS_M)).waves_s == 8,
    "start.early_periods": lambda: "early_start" in judged(ROLL, WAVE + crest(5, 0.004)).flags,
    "start.calm_ratio": lambda: (
        outcome(ROLL, during(0, 10, 0.012, 0.03) * np.sin(5 * T)) == "invalid"
    ),
    "start.dead_ratio": lambda: judged(ROLL, 0.15 * WAVE, wave_fixed=WAVE).probe == "wave_travel",
    "capsize.exposure_s": lambda: outcome() == "survived",
    "capsize.angle_deg": lambda: under("first-20", 21) == "capsized",
    "capsize.release_deg": lambda: outcome(heeled((50, 55, 21))) == "capsized",
    "capsize.certain_deg": lambda: outcome(heeled((50, 51, 31))) == "capsized",
    "capsize.sustained_s": lambda: outcome(heeled((50, 54.1, 21))) == "capsized",
    "capsize.mean_window_s": lambda: judged(heeled((50, 90, 21))).criteria["stockholm"].capsize_s,
    "capsize.rope_s": lambda: judged(heeled((50, 51, 22)), ropes=[56]).fate.capsize_s == 56,
    "capsize.stop_model_s": lambda: outcome(heeled((50, 51, 22), until_s=115)) == "incomplete",
    "capsize.solas_deg": lambda: under("solas-15", 16) == "capsized",
    "capsize.threshold_deg": lambda: under("threshold-40", 41) == "capsized",
    "faults.frozen_model_s": lambda: "frozen_roll" in judged(during(100, 106, -2, ROLL)).flags,
    "faults.bridged_s": lambda: (
        "gap_near_capsize" in asks(swaying(heeled((98, 103, 17), (100, 100.6, np.nan))))
    ),
    "faults.missing_limit_s": lambda: outcome(heeled((100, 140, np.nan))) == "incomplete",
    "exposure.window_periods": lambda: outcome(*sea(during(200, 216, 0.2))) == "incomplete",
    "exposure.calm_share": lambda: outcome(*sea(during(250, 380, 0.3))) == "survived",
    "exposure.last_periods": lambda: (
        outcome(ROLL * during(200, 380, 0.01) + rising(45, 205, 206), sea(during(200, 380, 0))[1])
        == "incomplete"
    ),
    "exposure.false_start_s": lambda: starts_at(START_S, *sea(during(75, 130, 0.002))),
    "exposure.steady_periods": lambda: asks(ROLL, WAVE * during(200, 225, 0.4)) == ["sea_fell"],
    "exposure.least_share": lambda: asks(ROLL, WAVE * during(200, 250, 0.6)) == [],
    "review.near_deg": lambda: asks(swaying(heeled((98, 105, 14), (100, 103, np.nan)))) == [],
    "review.hiding_s": lambda: outcome(heeled((98, 105, 16), (100, 103, np.nan))) == "incomplete",
    "review.sinkage_m": lambda: asks(heave=rising(-1.2 / SCALE)) == ["settled"],
    "review.trim_deg": lambda: asks(pitch=rising(2.5)) == ["settled"],
    "coverage.INSTANT_MODEL_S": lambda: "roll_gap" in judged(heeled((100, 100.14, np.nan))).flags,
    "coverage._EDGE_MODEL_S": lambda: asks(heeled((97.8, 98.4, 17), (100, 103, np.nan))) == [],
    "evidence._TILT_SLACK_DEG": lambda: (
        "tilted"
        in asks(heeled((99, 103, 19.5)), pitch=rising(8.5, 100, 101) - rising(8.5, 101, 102))
    ),
    "evidence._OTHER_RATE": lambda: rate_of_a_probe_at(38) == pytest.approx(38),
    "exposure._PARTS": lambda: (
        "waves_stopped" in judged(ROLL, during(200, 380, 0.03 * np.sin(41 * T), WAVE)).flags
    ),
    "exposure._LEAST_PERIODS": lambda: "waves_stopped" in judged(*sea(during(200, 205, 0))).flags,
    "exposure._FULL_SEA": lambda: (
        judged(*sea(during(200, 380, 0))).exposure_end_s == pytest.approx(200, abs=1.2)
    ),
    "exposure._UNDER_WAY": lambda: (
        outcome(ROLL * during(200, 380, 0.7), WAVE * during(200, 380, 0)) == "survived"
    ),
    "exposure._STILL_ROLL": lambda: asks(ROLL * during(200, 380, 0.07)) == [],
    "exposure._NOISE_DEG": lambda: asks(ROLL * 0.6) == [],
    "exposure._LEAST_SWING_DEG": lambda: asks(ROLL * during(0, 10, 0.001, 0.08)) == [],
    "questions._OTHER_PERIOD": lambda: asks(ROLL, waves(2 * T - 10)) == ["period_mismatch"],
    "exposure._LIVELIER": lambda: asks(ROLL * during(0, 10, 0.03, 0.1)) == [],
    "judge._ON_ITS_SIDE_DEG": lambda: (
        outcome((ROLL + during(60, 63, 120, 0))[: 63 * 50]) == "incomplete"
    ),
    "questions._WAVE_MAKER_ERROR": lambda: hs_is_off(1.15, 1, waves=10_000),
    "questions._CHANCE_OF_ONE_WAVE": lambda: hs_is_off(1.6, 1, waves=100),
    "questions._HELD_MODEL_S": lambda: (
        "clamped_roll" in asks(during(53, 60, 25, heeled((50, 60, 25)))[: round(54.5 * RATE_HZ)])
    ),
    "roll_events.SKIPPED_INTERVALS": lambda: (
        "roll_gap" in judged(heeled((100, 100.1, np.nan))).flags
    ),
    "roll_events._ABRUPT_DEG": lambda: not is_followed_at(18),
    "roll_events._ABRUPT_MODEL_S": lambda: is_followed_at(6),
    "roll_events._ALL_BUT_DEG": lambda: (
        offered_s(rising(17, 83, 100)[: 100 * 50] + ROLL[:5000] / 1e3) == pytest.approx(99, abs=0.1)
    ),
    "sampling._LEVELS_UNDER_A_CREST": lambda: asks(resting_on_its_top()) == ["clipped_roll"],
    "sampling.GAP_INTERVALS": lambda: judged(heeled((100, 100.02, np.nan))).missing,
    "start._SIZEABLE_THRESHOLDS": lambda: (
        judged(ROLL, WAVE + crest(8, 1.1e-3), unit="V").waves_s == 8
    ),
    "start._BLIND_MODEL_S": lambda: "late_start" in asks(ROLL, during(7, 10, np.nan, WAVE)),
    "start._LIVELY_SHARE": lambda: "late_start" in asks(ROLL, coarse_probe_that_holds()),
    "start._ROUGH_SHARE": lambda: "no_calm_water" in asks(ROLL, 0.008 * np.sin(5 * T)),
    "jumps._AT_ONCE_S": lambda: two_steps_of_a_slow_sensor().faults,
    "strays._LIVELIER": lambda: not swing_that_grows_at_once(3, 15).faults,
    "strays._MOST_SWING": lambda: swing_that_grows_at_once(1, 25).faults,
    "strays._LEFT_OF_SMALL": lambda: len(two_small_jumps(0.3, 3.6).shifts) == 2,
    "strays._APART_S": lambda: len(two_small_jumps(0.8, 6, 12).shifts) == 2,
    "strays._MOST_SHIFT": lambda: len(two_small_jumps(2, 6, 12).shifts) == 2,
    "screen._PROBE_HELD_S": lambda: screen_probe(T, during(50.8, 53.8, 0.001, WAVE), RATE_HZ).holds,
}
# The seed of a spoilt record that the screen gets exactly right, but only by this threshold.
SEEDS = {
    "faults.glitch_deg": 120,
    "faults.glitch_samples": 407,
    "faults.jump_deg": 14,
    "faults.jump_ratio": 25,
    "faults.jump_spreads": 52,
    "jumps.BRIEF_S": 123,
    "jumps._LARGE_RATIO": 261,
    "jumps._MOST_NOISE": 25,
    "jumps._NEIGHBOURS": 75,
    "jumps._RARE_SHARE": 151,
    "jumps._RUN_UP": 2069,
    "jumps._SLOWEST_INTERVAL_S": 374,
    "jumps._SPIKY_NOISE": 423,
    "screen._FLICKER_STEPS": 3596,
    "screen._IN_A_PIECE": 53,
    "screen._LIVELY_SHARE": 10,
    "screen._MOST_DEG": 1302,
    "screen._OF_THE_LIVELIEST": 13,
    "screen._PROBE_LARGE": 13,
    "screen._PROBE_MOST": 892,
    "screen._QUARTILES_APART": 10,
    "screen._SPOILT_PIECES": 2184,
    "screen._WAVY_PATH": 53,
    "strays.LEVEL_S": 5,
    "strays._HOLDS_AROUND": 194,
    "strays._LARGE_DROP_STEPS": 600,
    "strays._LEAST_DROP_OF_ANGLE": 148,
    "strays._LEAST_DROP_OF_PROBE": 170,
    "strays._LEAST_SHIFT": 16,
    "strays._LEFT_OF_LARGE": 1441,
    "strays._LEVEL_BEFORE_S": 1293,
    "strays._SCRAP_RATIO": 2091,
    "strays._WILD_BEGINNING_S": 53,
    "strays._WILD_BEGINNING_STEPS": 3427,
}
CASES |= {
    name: partial(lambda seed: is_screened_rightly(seed, RULES.faults), seed)
    for name, seed in SEEDS.items()
}


def constants(module):
    """The numbers that it names at its top, by the name that they have here."""
    tree, short = ast.parse(inspect.getsource(module)), module.__name__.rpartition(".")[2]
    for statement in (each for each in tree.body if isinstance(each, ast.Assign)):
        for node in ast.walk(statement.targets[0]):
            if isinstance(node, ast.Name) and type(getattr(module, node.id)) in (int, float):
                yield f"{short}.{node.id}"


def double(name, monkeypatch):
    place, key = name.split(".")
    if key.islower():
        section = getattr(RULES, place)
        doubled = section.model_copy(update={key: 2 * getattr(section, key)})
        monkeypatch.setattr(
            sys.modules[__name__], "RULES", RULES.model_copy(update={place: doubled})
        )
        return
    home = next(module for module in HOMES if module.__name__.endswith(f".{place}"))
    value = getattr(home, key)
    for module in [home] if key.startswith("_") else [m for m in HOMES if hasattr(m, key)]:
        monkeypatch.setattr(module, key, 2 * value)


@pytest.mark.parametrize("name", CASES)
def test_a_threshold_cannot_be_doubled_unnoticed(name, monkeypatch):
    assert CASES[name](), "it is wrong as it is"
    double(name, monkeypatch)
    assert not CASES[name](), "it is still right when doubled"


def test_every_threshold_has_a_case_and_every_setting_a_reason():
    settings = {
        f"{section}.{key}": field
        for section in SECTIONS
        for key, field in type(getattr(RULES, section)).model_fields.items()
        if key != "criterion"
    }
    named = {*settings, *(name for module in HOMES for name in constants(module))}
    assert named == CASES.keys() | NO_THRESHOLDS.keys()
    assert [name for name, field in settings.items() if not field.description] == [
        "capsize.stopped_s"
    ]


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_no_threshold_is_left_without_a_name(module):
    """What remains is arithmetic: halves and squares, Hs as four spreads, and angles that wrap."""
    tree = ast.parse(inspect.getsource(module))
    numbers = {
        node.value
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Constant) and type(node.value) in (int, float)
    }
    assert numbers <= {0, 0.5, 1, 2, 4, 180, 360}
