"""The stretch of a wave record that is measured, and the probes that are unfit for it."""

import numpy as np
import pytest

import tanklab
from calibration.steady import all_waves_s
from calibration.waves import compare_locations, measure_probe
from processing.errors import TankLabError
from processing.notices import code_of
from processing.signals.jonswap import SeaTarget, jonswap
from tests.method import tank
from tests.method.test_reflection import POSITIONS, as_file, probes

RATE_HZ = 20
T = np.arange(0, 420, 1 / RATE_HZ)
PLAYED = (T > 40) & (T < 360)
RAMP_AND_TAIL = np.interp(T, [25, 40], [0, 1]) * np.exp(-np.maximum(T - 360, 0) / 14)


def sea(seed):
    """A Gaussian sea with its own groups and lulls, and an Hm0 of 0.08 m while it is played."""
    random, hertz = np.random.default_rng(seed), np.fft.rfftfreq(len(T), 1 / RATE_HZ)[1:]
    sizes = np.sqrt(jonswap(hertz, 0.08, 1.2)) * ([1, 1j] @ random.normal(size=(2, len(hertz))))
    elevation_m = np.fft.irfft(np.append(0, sizes))
    return 0.02 * elevation_m / elevation_m[PLAYED].std()


def measured(elevation_m, **given):
    noise_m = np.random.default_rng(0).normal(0, 1e-4, len(T))
    return measure_probe("WP", None, T, elevation_m + noise_m, RATE_HZ, **given)


def codes(found):
    return [code_of(notice) for notice in found.notices()]


def passing(elevation_m):
    """A target that the whole of this record would meet."""
    whole = measured(elevation_m, from_s=0, until_s=420)
    return SeaTarget(whole.hm0_m / 1.012, whole.tp_s)


def test_a_sea_that_is_steady_throughout_is_not_trimmed_into_a_bias():
    seas = [sea(seed) for seed in range(30)]
    found = [measured(each) for each in seas]
    whole_m = [measured(each, from_s=0, until_s=420).hm0_m for each in seas]
    assert [each.hm0_m for each in found] == pytest.approx(whole_m, rel=0.005)
    assert [codes(each) for each in found] == [[]] * 30


@pytest.mark.parametrize("drift_m", [0, 0.06])
def test_the_ramp_and_the_tail_are_left_out(drift_m):
    found = [measured(sea(seed) * RAMP_AND_TAIL + drift_m * T / 420) for seed in range(20)]
    heights_m = [each.hm0_m for each in found]
    spans = [(each.from_s < T) & (each.until_s > T) for each in found]
    played_m = [4 * sea(seed)[span].std() for seed, span in enumerate(spans)]
    assert heights_m == pytest.approx(played_m, rel=0.01)
    assert np.mean(heights_m) == pytest.approx(0.08, rel=0.004)
    assert min(span[PLAYED].mean() for span in spans) > 0.85


def test_regular_waves_are_measured_between_their_ramps():
    found = measured(0.02 * np.sin(4 * T) * np.interp(T, [20, 50, 80, 130], [0, 1, 1, 0]))
    assert (found.from_s, found.until_s) == pytest.approx((50, 80), abs=2)
    assert (found.hm0_m, codes(found)) == (pytest.approx(0.02 * 8**0.5, rel=0.005), [])


def test_of_a_sea_that_pauses_the_longer_part_is_taken():
    found = measured(sea(1) * (np.abs(T - 300) > 10))
    assert (found.from_s, found.until_s) == pytest.approx((0, 288), abs=4)
    assert codes(found) == ["waves_paused"]


@pytest.mark.parametrize("share", [np.interp(T, [0, 420], [1, 0.4]), np.where(T < 200, 1, 0.55)])
def test_an_unsteady_sea_passes_only_over_a_stretch_that_is_given(share):
    elevation_m = sea(2) * share
    target = passing(elevation_m)
    found = measured(elevation_m, target=target)
    assert (found.verdict, codes(found)) == (None, ["waves_unsteady"])
    assert compare_locations([found] * 3) is None
    given = measured(elevation_m, target=target, from_s=0, until_s=420)
    assert (given.verdict, codes(given)) == ("within tolerance", ["waves_unsteady"])


@pytest.mark.parametrize("given", [{"from_s": 5}, {"until_s": 410}, {"from_s": 5, "until_s": 410}])
def test_an_end_that_is_given_holds(given):
    found = measured(sea(3) * RAMP_AND_TAIL, **given)
    assert {end: getattr(found, end) for end in given} == given
    assert (found.from_s > 30, found.until_s < 375) == (
        "from_s" not in given,
        "until_s" not in given,
    )


def test_all_the_waves_of_a_drifting_probe():
    span_s = all_waves_s(T, sea(4) * PLAYED + 0.1 * T / 420, RATE_HZ)
    assert span_s == pytest.approx((40, 360), abs=2)


@pytest.mark.parametrize("limits_m", [(-1, 0.04), (-0.035, 1)])
def test_a_clipped_probe_gives_no_verdict_and_is_no_location(limits_m):
    clipped_m = np.clip(sea(5), *limits_m)
    exact = measure_probe("WP", None, T, clipped_m, RATE_HZ, target_hs_m=0.08)
    for found in (exact, measured(clipped_m, target_hs_m=0.08)):
        assert (found.verdict, found.tolerances, codes(found)) == (None, (), ["probe_clipped"])
        assert compare_locations([found, *[measured(sea(5))] * 2]) is None


@pytest.mark.parametrize("step_m", [1e-4, 1e-3, 5e-3])
@pytest.mark.parametrize("elevation_m", [sea(6), 0.03 * np.cos(5 * T) + 0.004 * np.cos(10 * T)])
def test_a_coarse_probe_is_not_clipped(elevation_m, step_m):
    assert not measure_probe(
        "WP", None, T, np.round(elevation_m / step_m) * step_m, RATE_HZ
    ).clipped


@pytest.mark.parametrize("hum_m", [0, 0.002])
def test_noise_or_hum_is_no_sea(hum_m):
    time_s = np.arange(0, 30, 1 / 500)
    noise_m = np.random.default_rng(0).normal(0, 1e-4, len(time_s)) + hum_m * np.sin(377 * time_s)
    with pytest.raises(TankLabError) as refused:
        measure_probe("WP", None, time_s, noise_m, 500)
    assert refused.value.code == "probe_noise"


def test_reflection_is_taken_from_the_steady_stretch(tmp_path):
    time_s = np.arange(7500) / tank.RATE_HZ
    share = np.interp(time_s, [60, 70, 220, 240], [0, 1, 1, 0])
    path = as_file(tmp_path / "a.csv", [share * probe for probe in probes(0.3)])
    found = tanklab.reflection(path, POSITIONS, 0.8)
    steady = tanklab.reflection(path, POSITIONS, 0.8, from_s=70, until_s=220)
    assert (found.stretch.from_s, found.stretch.until_s) == pytest.approx((70, 220), abs=15)
    assert (steady.stretch.from_s, steady.stretch.until_s) == pytest.approx((70, 220), abs=0.05)
    assert found.incident_hm0_m == pytest.approx(steady.incident_hm0_m, rel=0.03)
    assert (found.reflection_coefficient, found.warnings) == (pytest.approx(0.3, abs=0.02), ())


def test_reflection_names_a_probe_that_is_clipped_or_holds_only_noise(tmp_path):
    first, second, third = probes(0.3)
    path = as_file(tmp_path / "a.csv", [first, np.minimum(second, 0.04), third])
    (notice,) = tanklab.reflection(path, POSITIONS, 0.8).warnings
    assert (notice.code, notice.facts["subject"]) == ("probe_clipped", "WP2 [mm]")
    as_file(path, [first, np.random.default_rng(0).normal(0, 0.003, 7500), third])
    with pytest.raises(TankLabError, match="WP2") as refused:
        tanklab.reflection(path, POSITIONS, 0.8)
    assert refused.value.code == "probe_noise"


def test_a_real_ramp_and_tail(cli, real_data):
    found = cli("waves", real_data / "umass_ramps_and_tail.txt", "--json").json()["probes"][1]
    assert found["hm0_m"] == pytest.approx(0.0389, rel=0.015)
    assert 15 < found["from_s"] < found["until_s"] < 40


def test_a_real_probe_that_is_unplugged(cli, real_data):
    found = cli("waves", real_data / "umass_unplugged_probe.txt", "--json").json()
    assert [probe["hm0_m"] for probe in found["probes"]] == pytest.approx([0.021] * 2, rel=0.03)
    assert found["locations"] is None


def test_a_real_short_train(cli, real_data):
    path = real_data / "ntnu_waves_only_1042_1.csv"
    (found,) = cli("waves", path, "--probe", "WP_4", "--json").json()["probes"]
    assert 27 <= found["from_s"] < found["until_s"] - 5 * 1.21 < found["until_s"] <= 35
    assert found["h13_m"] == pytest.approx(0.0404, rel=0.02)
