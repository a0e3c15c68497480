"""Several releases in one record, a hand that trembles, and how far a decay's errors cover."""

from contextlib import suppress

import numpy as np
import pytest
from scipy import signal

from calibration.decay import analyse_decay
from processing.errors import TankLabError
from processing.notices import code_of

RATE_HZ = 40
T = np.arange(0, 25, 1 / RATE_HZ)


def released(ratio, period_s, heel_deg, time_s=T):
    """Pushed over from 1 to 3 s, held, and let go at 5 s."""
    turned, damped = 2 * np.pi / period_s * np.maximum(time_s - 5, 0), (1 - ratio**2) ** 0.5
    swing = np.cos(damped * turned) + ratio / damped * np.sin(damped * turned)
    return np.interp(time_s, [1, 3], [0, heel_deg]) * np.exp(-ratio * turned) * swing


def noise(random, size_deg, under_hz=None):
    values = random.normal(size=len(T) + 200)
    if under_hz:
        values = signal.sosfiltfilt(signal.butter(2, under_hz, fs=RATE_HZ, output="sos"), values)
    return size_deg * values[100:-100] / values.std()


@pytest.mark.parametrize("ratio", [0.02, 0.08, 0.35])
@pytest.mark.parametrize("heels_deg", [(4, -8, 12), (12, 12, 5)])
def test_every_release_is_reported(ratio, heels_deg):
    random, periods_s = np.random.default_rng(0), (1.6, 1.65, 1.7)
    parts = [released(ratio, *each) for each in zip(periods_s, heels_deg, strict=True)]
    # The hand takes hold of the model before it has quite come to rest.
    roll = np.concatenate([p * np.interp(T, [24, 25], [1, 0]) + noise(random, 0.02) for p in parts])
    found = analyse_decay(np.arange(len(roll)) / RATE_HZ, roll, RATE_HZ, gm_m=0.05)
    assert [each.release_s for each in found.releases] == pytest.approx([5, 30, 55], abs=0.2)
    assert [each.period_s for each in found.releases] == pytest.approx(periods_s, rel=0.01)
    assert [each.damping_ratio for each in found.releases] == pytest.approx([ratio] * 3, rel=0.05)
    (largest,) = (each for each in found.releases if each.release_s == found.release_s)
    assert abs(heels_deg[found.releases.index(largest)]) == 12
    assert found.gyradius_m == largest.gyradius_m > 0


def test_a_model_that_was_held_by_a_trembling_hand():
    time_s, random = np.arange(0, 25, 1 / 400), np.random.default_rng(0)
    tremor = 0.5 * np.sin(2 * np.pi * 6 * time_s) * ((time_s > 1) & (time_s < 5))
    roll = released(0.03, 1.3, -5, time_s) + tremor + random.normal(0, 0.08, len(time_s))
    (found,) = analyse_decay(time_s, roll, 400).releases
    assert (found.period_s, found.damping_ratio) == pytest.approx((1.3, 0.03), rel=0.02)
    assert found.release_s == pytest.approx(5, abs=0.15)


@pytest.mark.parametrize("heel_deg", [5, 7, 9])
def test_whole_degrees_cannot_show_quadratic_damping(heel_deg):
    found = analyse_decay(T, np.round(released(0.05, 1.7, heel_deg)), RATE_HZ)
    assert found.linear_damping_ratio == pytest.approx(0.05, abs=2 * found.damping_ratio_error)
    assert found.quadratic_per_rad == 0
    assert "damping_not_told_apart" in map(code_of, found.warnings)


def test_roll_in_waves_never_passes_in_silence_for_a_decay():
    random, said = np.random.default_rng(0), []
    model = signal.bilinear([1], [1, 2 * 0.02 * 3.5, 3.5**2], RATE_HZ)
    for _ in range(60):
        roll = signal.lfilter(*model, random.normal(size=4 * len(T)))[-len(T) :]
        with suppress(TankLabError):
            said.append(
                list(map(code_of, analyse_decay(T, 4 * roll / roll.std(), RATE_HZ).warnings))
            )
    assert said
    assert all("release_unseen" in codes for codes in said)


SPOILERS = {
    "noise": lambda roll, random: roll + noise(random, 0.08),
    "ripples": lambda roll, random: roll + noise(random, 0.05, 1) + noise(random, 0.02),
    "half degrees": lambda roll, random: np.round(2 * (roll + noise(random, 0.02))) / 2,
}


@pytest.mark.parametrize("spoiler", SPOILERS)
@pytest.mark.parametrize("ratios", [(0.12, 0.17), (0.22, 0.35)], ids=["8 peaks", "3 peaks"])
def test_two_errors_cover_the_truth_with_few_peaks(ratios, spoiler):
    random, errors = np.random.default_rng(1), []
    for _ in range(60):
        ratio, period_s = random.uniform(*ratios), random.uniform(1.5, 2.2)
        roll = released(ratio, period_s, random.uniform(8, 12)) + random.uniform(-1, 1)
        found = analyse_decay(T, SPOILERS[spoiler](roll, random), RATE_HZ)
        off = np.array([found.period_s - period_s, found.damping_ratio - ratio])
        errors.append(np.abs(off) / [found.period_error_s, found.damping_ratio_error])
    assert np.mean(np.less(errors, 2), axis=0).min() >= 0.88  # Of 60, 95% falls lower once in 100.
    assert np.median(errors, axis=0).min() > 0.2  # Nor are they far too wide.


def test_a_real_decay_that_was_held_by_hand(cli, real_data):
    found = cli("decay", real_data / "umass_decay_held_by_hand.txt", "--json").json()
    assert (found["release_s"], found["period_s"]) == pytest.approx((4.8, 1.25), rel=0.01)
    assert found["damping_ratio"] == pytest.approx(0.02, abs=0.006)
