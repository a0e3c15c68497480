"""What is measured of a run, over what time, and at which scale."""

import numpy as np
import pytest

from daq.recording import Recording
from processing.scaling import Froude
from sessions.results.analysis import analyse
from sessions.results.tables import flags_of, row_of
from sessions.store.run_file import RunInfo
from sessions.store.safe_writes import local_now
from sessions.store.settings import Settings
from tests.support import HS_M, RATE_HZ, SCALE, clock, rolling, waves

T = clock(420)
UNITS = {"roll": "deg", "carriage_speed": "m/s"}


def row(**channels):
    channels = {"roll": rolling(T), "wave_fixed": waves(T)} | channels
    channels = {role: values for role, values in channels.items() if values is not None}
    recording = Recording(T, RATE_HZ, channels, {role: UNITS.get(role, "m") for role in channels})
    info = RunInfo(source="a", sha256="", hs_m=HS_M, condition="aft", added=local_now())
    return row_of("a", analyse(recording, info, Settings(model={"scale": SCALE})), Froude(SCALE))


def test_a_regular_wave_and_a_steady_roll_at_full_scale():
    """Waves of 30 mm and 1.2 s at 1:25 are the ship's of 0.75 m and 6 s."""
    found = row(roll=rolling(T) - 4)
    expected = {"sea_hm0_m": 0.75 * 8**0.5, "sea_h13_m": 1.5, "sea_waves": 1800 / 6}
    expected |= {"sea_tp_s": 6, "sea_tz_s": 6, "sea_tz_crossing_s": 6}
    expected |= {"mean_heel_deg": -4, "roll_rms_deg": 3 / 2**0.5, "calm_roll_deg": -4}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.01)
    assert (found["sea_verdict"], found["flags"]) == ("outside tolerance", "")


@pytest.mark.parametrize("ending", ["the exposure time", "a capsize", "the sea's end"])
def test_nothing_after_the_run_is_measured_and_only_a_whole_one_is_judged(ending):
    until_s = 371 if ending == "the exposure time" else 300
    after = until_s <= T
    channels = {"wave_fixed": waves(T) * (1 + after), "sway": 0.02 * np.minimum(T, until_s)}
    if ending == "a capsize":
        channels["roll"] = rolling(T, (300, 420, 35))
    elif ending == "the sea's end":
        channels |= {"wave_fixed": waves(T) * ~after, "roll": rolling(T) * (1 - 0.99 * after)}
    found = row(**channels)
    assert (found["sea_h13_m"], found["drift_m_s"]) == pytest.approx((1.5, 0.1), rel=0.01)
    assert found["roll_rms_deg"] == pytest.approx(3 / 2**0.5, rel=0.01)
    assert (found["sea_verdict"] == "too few waves") == (until_s == 300)


@pytest.mark.parametrize(
    ("fixed", "probe", "h13_m"),
    [(0.5, "wave_fixed", 0.75), (0.09, "wave_travel", 1.5), (None, "wave_travel", 1.5)],
)
def test_the_sea_is_judged_at_the_fixed_probe_and_no_other(fixed, probe, h13_m):
    found = row(wave_fixed=fixed and fixed * waves(T), wave_travel=waves(T))
    assert (found["sea_probe"], found["sea_h13_m"]) == (probe, pytest.approx(h13_m, rel=0.01))
    assert (found["sea_verdict"] == "not measured") == (probe == "wave_travel")


@pytest.mark.parametrize(
    ("times", "flagged"),
    [(0.2, True), (1 / 1.21, True), (1 / 1.18, False), (1.18, False), (1.21, True), (5, True)],
)
def test_a_whole_runs_sea_that_is_a_fifth_too_high_or_too_low_is_a_mistake(times, flagged):
    found = row(wave_fixed=waves(T, times * HS_M / SCALE / 8**0.5))
    assert ("sea_mismatch" in flags_of(found)) == flagged


@pytest.mark.parametrize(
    ("channels", "drift_m_s"),
    [
        ({}, None),
        ({"surge": 0.03 * T, "sway": -0.04 * T}, 0.25),
        ({"sway": 0.001 * T, "carriage_speed": -0.04 + 0 * T}, 0.2),
        ({"sway": 0.04 * T, "carriage_speed": 0 * T}, 0.2),
    ],
)
def test_the_drift_is_the_models_or_the_carriages_at_full_scale(channels, drift_m_s):
    assert row(**channels)["drift_m_s"] == pytest.approx(drift_m_s)
