import numpy as np
import pytest

from daq.roles import ROLES
from daq.simulation.simulator import DamagedShip, simulate
from processing.errors import TankLabError


def goes_over(hs_m, seed, ship=None):
    return np.abs(simulate(hs_m, seed, ship=ship).channels["roll"]).max() > 30


def test_a_seed_gives_one_run_of_nine_labelled_channels():
    run, again, other = (simulate(2, seed, exposure_s=100) for seed in (1, 1, 2))
    assert list(run.channels) == list(ROLES)
    assert run.simulated
    for role, values in run.channels.items():
        np.testing.assert_array_equal(values, again.channels[role])
        assert not np.array_equal(values, other.channels[role])


def test_calm_water_comes_first():
    run = simulate(2, 1, exposure_s=100)
    wave = run.channels["wave_travel"]
    assert wave[run.time_s < 10].std() < 0.02 * wave[run.time_s > 12].std()


def test_the_capsize_band_lies_between_1_5_and_2_5_metres():
    low, middle, high = (sum(goes_over(hs, seed) for seed in range(12)) for hs in (1.5, 2.05, 2.6))
    assert low == 0
    assert 3 <= middle <= 9
    assert high >= 11


def test_the_capsize_comes_from_the_water_on_deck():
    assert goes_over(3, 1)
    assert not goes_over(3, 1, DamagedShip(inflow_per_s=0))


def test_the_rope_rights_the_model_and_the_record_stops():
    run = simulate(3, 1)
    assert abs(run.channels["roll"][-1]) < 15
    assert run.time_s[-1] - run.time_s[np.abs(run.channels["roll"]).argmax()] < 5


def test_another_rate_samples_the_same_run():
    full, third = (simulate(2, 1, exposure_s=100, rate_hz=hz) for hz in (237, 79))
    count = len(third.time_s)
    np.testing.assert_allclose(third.time_s, full.time_s[::3][:count])
    apart = third.channels["roll"] - full.channels["roll"][::3][:count]
    assert apart.std() == pytest.approx(0.02 * 2**0.5, rel=0.1)  # Two draws of the sensor's noise.
    with pytest.raises(TankLabError, match="sample rate cannot be 0 Hz"):
        simulate(2, 1, rate_hz=0)
