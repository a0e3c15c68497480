"""Heavily damped decays, and probes that are noisy or give bursts."""

import numpy as np
import pytest

from calibration.decay import analyse_decay
from calibration.waves import measure_probe
from sessions.calibrations.records import Calibration
from sessions.figures.calibrations import calibration_figure
from tests.calibration.test_instruments import RATE_HZ, T, decay


@pytest.mark.parametrize("noise_deg", [0, 0.02, 0.15])
@pytest.mark.parametrize("ratio", [0.2, 0.3, 0.4, 0.5, 0.6])
def test_a_heavy_decay_is_answered_within_its_stated_error(ratio, noise_deg):
    found = analyse_decay(T, -decay(ratio, noise_deg=noise_deg), RATE_HZ)
    assert found.damping_ratio == pytest.approx(ratio, abs=4 * found.damping_ratio_error + 0.005)
    assert found.period_s == pytest.approx(1.8, abs=4 * found.period_error_s + 0.02)
    assert found.damping_ratio_error < 0.15 * ratio
    assert "uncertain by about" in found.warnings[0]


def test_a_decay_of_two_peaks_can_be_drawn():
    found = analyse_decay(T, decay(0.5, noise_deg=0.1), RATE_HZ)
    assert len(found.peaks_s) == 2
    assert calibration_figure(Calibration(found, "a test")).axes[1].get_xlim()[1] > 1


@pytest.mark.parametrize("reading", [0, -99, 181])
def test_a_decay_is_screened(reading):
    roll = np.where((T > 10) & (T % 0.9 < 0.03), reading, decay(0.04))
    found = analyse_decay(T, roll, RATE_HZ)
    assert (found.period_s, found.damping_ratio) == pytest.approx((1.8, 0.04), rel=0.03)
    assert "wild samples were left out" in found.warnings[-1]


@pytest.mark.parametrize("fault", ["spiky noise", "bursts", "wild first samples"])
def test_the_waves_of_a_bad_probe_without_its_calm_water(fault):
    random = np.random.default_rng(0)
    wave = 0.006 * np.sin(2 * np.pi * T / 1.9) * ((T > 9.5) & (T < 38))
    wave += random.normal(0, 4e-4, len(T))
    if fault == "spiky noise":
        wave += (random.random(len(T)) < 0.05) * random.normal(0, 0.002, len(T))
    elif fault == "bursts":
        wave += (T % 1.1 < 0.045) * random.uniform(0.1, 0.5, len(T))
    else:
        wave[:5] = -2
    found = measure_probe("probe", None, T, wave, RATE_HZ)
    assert 9.5 < found.from_s < 9.5 + 1.9
    assert 38 - 1.9 < found.until_s < 38
    assert (found.hm0_m, found.tp_s) == pytest.approx((0.006 * 8**0.5, 1.9), rel=0.02)


@pytest.mark.parametrize(
    ("name", "hm0_m"), [("umass_noisy_probe.txt", 0.0171), ("umass_probe_bursts.txt", 0.020)]
)
@pytest.mark.parametrize(("window", "share"), [(["--from", 10, "--until", 40], 0.02), ([], 0.06)])
def test_real_bad_probes(cli, real_data, name, hm0_m, window, share):
    found = cli("waves", real_data / name, "--probe", "WP1", *window, "--json").json()
    assert found["probes"][0]["hm0_m"] == pytest.approx(hm0_m, rel=share)


def test_a_real_heavy_decay(cli, real_data):
    found = cli("decay", real_data / "umass_heavy_decay.txt", "--json").json()
    assert found["damped_period_s"] == pytest.approx(3.4, abs=0.1)
    assert 0.30 <= found["damping_ratio"] <= 0.34
