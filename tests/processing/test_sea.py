from types import SimpleNamespace

import numpy as np
import pytest
from scipy import fft, signal

from daq.simulation.simulator import simulated_run
from processing.errors import TankLabError
from processing.rules import SeaRule
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget, jonswap, peak_period_s
from processing.signals.sampling import resample
from processing.signals.sea import measure_sea, sea_verdict, tolerances, welch
from processing.signals.spectra import fast_length
from processing.signals.wave_train import repeats, signature

T = np.arange(0, 346, 1 / 237)
HS_M = 0.08
TP_S = peak_period_s(HS_M)


def irregular(seed, hs_m=HS_M):
    frequency = np.fft.rfftfreq(len(T), 1 / 237)
    amplitudes = np.sqrt(2 * jonswap(frequency, hs_m, TP_S) * frequency[1])
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(frequency)))
    return np.fft.irfft(amplitudes * phases, len(T)) * len(T) / 2


def test_jonswap_has_the_area_peak_and_zero_crossing_period_of_the_method():
    frequency = np.linspace(0, 30, 300_001)
    density = jonswap(frequency, 2.0, 5.0)
    m0, m2 = (np.trapezoid(density * frequency**n, frequency) for n in (0, 2))
    assert 4 * m0**0.5 == pytest.approx(2.0, rel=1e-4)
    assert frequency[density.argmax()] == pytest.approx(0.2)
    assert 5.0 / (m0 / m2) ** 0.5 == pytest.approx(1.285, abs=0.002)


def test_a_regular_wave_on_a_drifting_probe():
    sea = measure_sea(T, 0.02 * np.sin(2 * np.pi * T / 1.21) + 3 + 1e-4 * T, 237)
    assert sea.hm0_m == pytest.approx(4 * 0.02 / 2**0.5, rel=0.002)
    assert sea.h13_m == pytest.approx(0.04, rel=0.002)
    assert [sea.tp_s, sea.tz_s, sea.tz_crossing_s] == pytest.approx([1.21] * 3, rel=0.002)


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_sea_on_target_passes_the_method(seed):
    noise = np.random.default_rng(seed).normal(0, 1e-3, len(T))
    sea = measure_sea(T, irregular(seed, 1.01 * HS_M) + noise, 237)
    assert sea.hm0_m == pytest.approx(1.01 * HS_M, rel=0.003)
    assert all(check.met for check in tolerances(sea, HS_M, SeaRule()))


@pytest.mark.parametrize("share", [0.99, 1.035])
def test_hs_may_be_only_a_little_over(share):
    sea = measure_sea(T, irregular(1, share * HS_M), 237)
    assert [check.met for check in tolerances(sea, HS_M, SeaRule())] == [False, True, True]


def test_a_record_is_not_joined_across_a_gap():
    elevation = 0.02 * np.sin(2 * np.pi * T / 1.21) + np.where(T > 170, 0.5, 0)
    elevation[(T > 160) & (T < 180)] = np.nan
    sea = measure_sea(T, elevation, 237)
    assert (sea.hmax_m, sea.hm0_m) == pytest.approx((0.04, 0.0566), rel=0.03)


@pytest.mark.parametrize(
    ("elevation", "cause"),
    [(np.full(len(T), 0.3), "flat"), (T * np.nan, "too few"), (np.sin(T / 60), "three waves")],
)
def test_no_sea_is_said_so(elevation, cause):
    with pytest.raises(TankLabError, match=cause):
        measure_sea(T, elevation, 237)


def test_the_same_train_is_found_despite_gain_noise_and_another_start():
    trains = [signature(T, irregular(seed), 10, TP_S) for seed in range(60)]
    noisy = 0.7 * irregular(7) + np.random.default_rng(0).normal(0, 1e-3, len(T))
    too_short = signature(T[:3000], irregular(7)[:3000], 10, TP_S)
    found = repeats([*trains, too_short, signature(T, noisy, 12.03, TP_S)])
    assert found == [None] * 61 + [7]


def test_resampling_keeps_gaps():
    time_s = np.array([0.0, 1, 2, 6, 7])
    onto_s = np.array([-1, 0.5, 4, 6.25, 9])
    values = resample(time_s, 10 * time_s, 1, onto_s, nearest=False)
    np.testing.assert_array_equal(values, [np.nan, 5, np.nan, 62.5, np.nan])


def test_the_simulators_sea_meets_the_method():
    run, truth = simulated_run(1.5, seed=1)
    waves = (run.time_s > truth.waves_s) & (run.time_s < truth.waves_s + 1800 / 27**0.5)
    sea = measure_sea(run.time_s[waves], run.channels["wave_fixed"][waves], run.rate_hz)
    assert all(check.met for check in tolerances(sea, 1.5 / 27, SeaRule()))


@pytest.mark.parametrize("segment", [4000, 4001])
def test_welch_agrees_with_scipy(segment):
    frequency, density = welch([irregular(0)], segment, 237)
    theirs = signal.welch(irregular(0), 237, nperseg=segment, nfft=round(237 / frequency[1]))
    np.testing.assert_allclose(density[1:-1], theirs[1][1:-1], rtol=1e-6, atol=1e-18)


def test_frozen_and_wild_samples_are_left_out():
    clean = irregular(3)
    faulty = np.where(T > 250, 0.01, clean)
    faulty[[1000, 30_000]] = -9.999
    sea, part = measure_sea(T, faulty, 237), measure_sea(T[T <= 250], clean[T <= 250], 237)
    assert (sea.hm0_m, sea.tp_s) == pytest.approx((part.hm0_m, part.tp_s), rel=0.002)
    assert sea.faulty_samples == pytest.approx(np.sum(T > 250), abs=3)


def test_the_transforms_length_is_the_one_scipy_chooses():
    for least in [*range(1, 700), 82_103, 821_031, 2**27 + 1]:
        assert fast_length(least) == fft.next_fast_len(least, real=True)


def test_jonswap_is_narrower_below_its_peak_and_gamma_times_as_high_at_it():
    frequency = np.array([0.93, 1, 1.09, 3]) / 5
    raised = jonswap(frequency, 2, 5) / jonswap(frequency, 2, 5, gamma=1)
    assert raised / raised[-1] == pytest.approx(3.3 ** np.exp([-0.5, 0, -0.5, -np.inf]))


def test_with_a_gamma_of_1_it_is_pierson_and_moskowitzs_spectrum():
    target, x = SeaTarget(2, 5, gamma=1), np.array([0.7, 1, 2])
    assert target.density(x / 5) == pytest.approx(
        5 / 16 * 4 * 5 / x**5 * np.exp(-1.25 / x**4), 1e-4
    )
    assert 5 / target.tz_s == pytest.approx((1.25 * np.pi) ** 0.25, abs=0.002)


@pytest.mark.parametrize("given", [(0, 5, 3.3), (2, -5, 3.3), (2, 5, 0.99), (2, 5, 10.01)])
def test_an_impossible_target_is_refused(given):
    with pytest.raises(TankLabError, match=r"cannot be|not possible"):
        SeaTarget(*given)


def figures(hs=1, tp=1, tz=1, waves=200):
    """As shares of the method's sea at Hs 4 m."""
    return SimpleNamespace(hm0_m=4 * hs, tp_s=8 * tp, tz_s=8 / 1.285 * tz, waves=waves)


@pytest.mark.parametrize(
    ("name", "within", "outside"),
    [
        ("Hs", [1, 1.025], [0.9999, 1.0251]),
        ("Tp", [0.975, 1.025], [0.9749, 1.0251]),
        ("Tz", [0.9501, 1.0499], [0.9499, 1.0501]),
    ],
)
def test_the_methods_tolerances_to_the_letter(name, within, outside):
    for share in within + outside:
        checks = tolerances(figures(**{name.lower(): share}), 4, SeaRule())
        failed = {check.name: check.deviation for check in checks if not check.met}
        assert failed == ({} if share in within else {name: pytest.approx(share - 1)})
        assert sea_verdict(checks) == f"{'within' if share in within else 'outside'} tolerance"


def test_under_200_waves_give_no_verdict():
    assert sea_verdict(tolerances(figures(hs=2, waves=199), 4, SeaRule())) == "too few waves"


def test_the_highest_third_of_the_waves_their_mean_and_the_highest():
    time_s = np.arange(0, 120, 0.02)
    sea = measure_sea(time_s, 0.01 * (1 + time_s // 40) * np.sin(2 * np.pi * time_s), 50)
    assert (sea.h13_m, sea.h_mean_m, sea.hmax_m) == pytest.approx((0.06, 0.04, 0.06), rel=0.01)
    assert sea.waves == pytest.approx(120, abs=2)


def test_the_full_scale_spectrum_has_the_full_scale_height_and_period():
    frequency, density = measure_sea(T, irregular(1), 237).scaled_spectrum(Froude(25))
    assert 4 * np.trapezoid(density, frequency) ** 0.5 == pytest.approx(2, rel=0.005)
    assert 1 / frequency[density.argmax()] == pytest.approx(4 * 2**0.5, rel=0.04)


@pytest.mark.parametrize("period_s", [0.6, 3.0])
def test_only_from_three_tenths_to_six_times_the_peak_frequency_counts(period_s):
    def height_m(ratio):
        turns = 2 * np.pi * T[::4] / period_s
        return measure_sea(T[::4], np.sin(turns) + 0.5 * np.sin(ratio * turns), 237 / 4).hm0_m

    alone, both = 8**0.5, 10**0.5
    found = [height_m(ratio) for ratio in (0.25, 0.35, 5.8, 6.2)]
    assert found == pytest.approx([alone, both, both, alone], rel=0.005)


def test_stretches_between_gaps_count_by_their_length_and_a_dropout_is_bridged():
    elevation = np.where(T < 100, 0.02, 0.04) * np.sin(2 * np.pi * T / 2)
    elevation[(T > 100) & (T < 146) | (T > 146.2) & (T < 146.8) | (T % 10 < 0.2)] = np.nan
    sea = measure_sea(T, elevation, 237)
    assert sea.hm0_m == pytest.approx((8 * (0.02**2 + 2 * 0.04**2) / 3) ** 0.5, rel=0.01)
    assert sea.waves == pytest.approx(150, abs=4)


def test_noise_is_no_sea():
    with pytest.raises(TankLabError, match="noise but no waves"):
        measure_sea(T, np.random.default_rng(0).normal(0, 1e-3, len(T)), 237)
