import numpy as np
import pytest
from scipy.integrate import solve_ivp

from calibration.decay import analyse_decay
from calibration.probe import calibrate_probe
from calibration.wand import check_wand
from processing.errors import TankLabError

RATE_HZ = 237
T = np.arange(0, 50, 1 / RATE_HZ)


def decay(ratio=0.03, quadratic=0.0, noise_deg=0.02, period_s=1.8):
    """Still, then pushed over and held, and let go at 10 s; with a list of 1.5°."""
    omega = 2 * np.pi / period_s

    def motion(_, y):
        return y[1], -(2 * ratio * omega + quadratic * abs(y[1])) * y[1] - omega**2 * y[0]

    free = solve_ivp(
        motion, (10, 50), [np.radians(10), 0], t_eval=T[T >= 10], rtol=1e-8, atol=1e-10
    )
    roll = np.concatenate([np.interp(T[T < 10], [5, 7], [0, 10]), np.degrees(free.y[0])])
    return roll + 1.5 + np.random.default_rng(0).normal(0, noise_deg, len(T))


@pytest.mark.parametrize("noise_deg", [0, 0.02, 0.15])
@pytest.mark.parametrize("ratio", [0.005, 0.03, 0.15])
@pytest.mark.parametrize("side", [1, -1])
def test_a_linear_decay(ratio, noise_deg, side):
    found = analyse_decay(T, side * decay(ratio, noise_deg=noise_deg), RATE_HZ, gm_m=0.057)
    assert found.period_s == pytest.approx(1.8, rel=0.005)
    assert found.damping_ratio == pytest.approx(ratio, rel=0.04)
    assert (found.release_s, found.list_deg) == pytest.approx((10, side * 1.5), abs=0.15)
    assert found.gyradius_m == pytest.approx(1.8 * (9.81 * 0.057) ** 0.5 / (2 * np.pi), rel=0.005)


def test_linear_and_quadratic_damping_are_told_apart():
    found = analyse_decay(T, decay(0.015, quadratic=0.6), RATE_HZ)
    assert (found.linear_damping_ratio, found.quadratic_per_rad) == pytest.approx(
        (0.015, 0.6), 0.06
    )


def test_a_disturbed_tail_is_left_out_even_where_it_is_larger():
    roll = decay(0.02) + np.interp(T, [35, 36, 39, 40, 44, 45], [0, 14, 12, -9, 3, 0])
    found = analyse_decay(T, roll, RATE_HZ)
    assert found.end_s < 36
    assert (found.period_s, found.damping_ratio) == pytest.approx((1.8, 0.02), rel=0.03)


@pytest.mark.parametrize(
    "roll",
    [
        np.zeros(len(T)),
        np.full(len(T), np.nan),
        np.random.default_rng(0).normal(0, 0.02, len(T)),
        10 * np.exp(-T / 3),
        5 * np.sin(3 * T),
        np.exp(T / 20) * np.sin(3 * T),
        sum(np.sin(omega * T + omega**2) for omega in (2.9, 3.1, 3.25, 3.5, 3.8)),
    ],
    ids=["flat", "missing", "noise", "overdamped", "steady", "growing", "in waves"],
)
def test_no_decay_gives_no_number(roll):
    with pytest.raises(TankLabError, match="let go"):
        analyse_decay(T, roll, RATE_HZ)


def test_a_probes_line_and_its_worst_step():
    volts = np.array([-2.0, -1, 0, 1, 2])
    found = calibrate_probe("wave_fixed", volts, 0.025 * volts + 0.01 + [0, 0, 0.002, 0, 0])
    assert (found.gain_m_v, found.offset_m) == pytest.approx((0.025, 0.0104))
    assert found.worst_residual_m == pytest.approx(0.0016)
    assert found.warnings[0].startswith("Step 3 is 1.6%")


@pytest.mark.parametrize(
    ("volts", "cause"),
    [([1, 1, 1, 1], "flat"), ([1.01, 0.99, 1.02, 1], "do not follow"), ([1], "two")],
)
def test_a_probe_that_says_nothing(volts, cause):
    with pytest.raises(TankLabError, match=cause):
        calibrate_probe("wave_fixed", np.array(volts), np.arange(len(volts)) * 0.01)


@pytest.mark.parametrize(("stretch", "passed"), [(1.0004, True), (1.003, False)])
def test_the_wand(stretch, passed):
    random = np.random.default_rng(0)
    first, direction = random.uniform(-1, 1, (2, 3000, 3))
    length = 0.5 * stretch + random.normal(0, 2e-4, (3000, 1))
    second = first + length * direction / np.linalg.norm(direction, axis=1, keepdims=True)
    first[5], second[9] = np.nan, 0
    found = check_wand(first, second)
    assert (found.mean_m, found.sd_m) == pytest.approx((0.5 * stretch, 2e-4), abs=1e-5)
    assert (found.passed, found.lost_frames) == (passed, 2)


def test_clamped_peaks_are_left_out():
    found = analyse_decay(T, np.clip(decay(0.015, quadratic=0.6), -5, 8), RATE_HZ)
    assert (found.linear_damping_ratio, found.quadratic_per_rad) == pytest.approx((0.015, 0.6), 0.1)
    assert "flat top" in found.warnings[0]


def test_a_dropout_just_after_the_release():
    roll = np.where((T > 11) & (T < 11.3), np.nan, decay(0.06))
    assert analyse_decay(T, roll, RATE_HZ).damping_ratio == pytest.approx(0.06, rel=0.03)


@pytest.mark.parametrize("ratio", [0.12, 0.45], ids=["from the peaks", "from the curve"])
def test_a_linear_decay_has_its_closed_form(ratio):
    found = analyse_decay(T, decay(ratio, noise_deg=0), RATE_HZ)
    damped_s = 1.8 / (1 - ratio**2) ** 0.5
    assert (found.period_s, found.damped_period_s) == pytest.approx((1.8, damped_s), rel=0.002)
    assert (found.release_s, found.list_deg) == pytest.approx((10, 1.5), abs=0.1)
    assert np.diff(found.peaks_s) == pytest.approx(damped_s / 2, abs=0.01)
    assert found.end_s == found.peaks_s[-1]
    since_s = np.array(found.peaks_s) - 10
    sizes_deg = 10 * np.exp(-ratio * 2 * np.pi / 1.8 * since_s)
    assert np.abs(np.array(found.peaks_deg) - 1.5) == pytest.approx(sizes_deg, rel=0.02)
    assert sizes_deg[1] < found.first_amplitude_deg < 1.02 * sizes_deg[0]


def test_quadratic_damping_adds_4_beta_over_3_pi_for_each_radian():
    found = analyse_decay(T, decay(0.015, quadratic=0.6, noise_deg=0), RATE_HZ)
    amplitudes_deg, ratios = found.swings()
    expected = 0.015 + 4 * 0.6 / (3 * np.pi) * np.radians(amplitudes_deg)
    assert ratios == pytest.approx(expected, rel=0.02)
    assert found.ratio_at(amplitudes_deg) == pytest.approx(expected, rel=0.02)
    assert found.warnings == ()


@pytest.mark.parametrize("ratio", [0.05, 0.4], ids=["from the peaks", "from the curve"])
def test_a_decays_stated_errors_are_about_its_scatter(ratio):
    clean, random = decay(ratio, noise_deg=0)[:8000:4], np.random.default_rng(2)
    found = [
        analyse_decay(T[:8000:4], clean + random.normal(0, 0.05, 2000), RATE_HZ / 4)
        for _ in range(30)
    ]
    scatter = np.std([(f.period_s, f.damping_ratio) for f in found], axis=0)
    stated = np.mean([(f.period_error_s, f.damping_ratio_error) for f in found], axis=0)
    assert np.log2(stated / scatter) == pytest.approx([0, 0], abs=1)


def test_a_second_push_does_not_pass_for_less_damping():
    pushed = 1.5 + (decay(0.03, noise_deg=0) - 1.5) * np.interp(T, [20, 20.8], [1, 2])
    found = analyse_decay(T, pushed, RATE_HZ)
    assert found.damping_ratio == pytest.approx(0.03, rel=0.05)


def test_damping_that_falls_with_the_amplitude_is_not_split():
    found = analyse_decay(T, decay(0.04, quadratic=-0.4, noise_deg=0), RATE_HZ)
    assert "does not split" in found.warnings[0]
