from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, signal

from daq.roles import ROLES
from daq.simulation.crew import Crew
from daq.simulation.mishaps import Mishap
from daq.simulation.sensors import sensor_error
from daq.simulation.ship import STEP_S, free_heel
from daq.simulation.simulator import DamagedShip, simulate, simulated_run
from daq.simulation.waves import Basin, Water
from processing.errors import TankLabError
from processing.signals.jonswap import SeaTarget

G = 9.81
TIME_S = np.arange(0, 200, 0.02)


def goes_over(hs_m, seed, ship=None):
    return np.abs(simulate(hs_m, seed, ship=ship, rate_hz=10).channels["roll"]).max() > 30


def water(basin, tp_s=1.0):
    return Water(basin, SeaTarget(0.1, tp_s), TIME_S, np.random.default_rng(0))


def group(period_s):
    """A group of waves 1 m high at its middle, which leaves the paddle at 30 s."""
    return np.exp(-(((TIME_S - 30) / 8) ** 2)) * np.cos(2 * np.pi * TIME_S / period_s)


def middle_s(elevation):
    return np.average(TIME_S, weights=elevation**2)


def spread(run, from_s, until_s, role="wave_fixed"):
    return run.channels[role][(run.time_s > from_s) & (run.time_s < until_s)].std()


@pytest.mark.parametrize(("period_s", "depth_m"), [(0.7, 2.2), (1.4, 2.2), (2.0, 0.5), (3.0, 0.2)])
def test_a_group_of_waves_travels_at_the_group_velocity(period_s, depth_m):
    omega = 2 * np.pi / period_s
    k = optimize.brentq(lambda k: G * k * np.tanh(k * depth_m) - omega**2, 0.01, 100)
    speed = omega / k / 2 * (1 + 2 * k * depth_m / np.sinh(2 * k * depth_m))
    basin = Basin(depth_m=depth_m)
    arrived = water(basin, period_s).at(20, group(period_s)).rise()
    assert middle_s(arrived) - 30 == pytest.approx(20 / speed, rel=0.005)
    assert basin.travel_s(20, period_s) == pytest.approx(20 / speed, rel=0.001)
    assert np.sum(arrived**2) == pytest.approx(np.sum(group(period_s) ** 2))


def test_the_beach_sends_back_its_share_after_the_way_there_and_back():
    waves = water(Basin(reflection=0.1)).at(10, group(1.0))
    echo = waves.rise() - waves.incident_m()
    assert echo.std() / group(1.0).std() == pytest.approx(0.1, rel=0.01)
    assert middle_s(echo) - 30 == pytest.approx(70 / (G / (4 * np.pi)), rel=0.005)
    np.testing.assert_allclose(waves.push(1.0), waves.incident_m() - echo, atol=1e-9)


def test_the_seiche_has_merians_period_and_a_node_halfway():
    still = water(Basin(length_m=40, depth_m=1, seiche_share=0.01))
    end, middle, other_end = (still.at(place_m, 0 * TIME_S).level_m for place_m in (0, 20, 40))
    crests_s = TIME_S[signal.find_peaks(end)[0]]
    assert np.diff(crests_s).mean() == pytest.approx(2 * 40 / np.sqrt(G * 1), rel=0.002)
    assert end.max() == pytest.approx(0.01 * 0.1, rel=0.001)
    np.testing.assert_allclose([middle, end + other_end], 0, atol=1e-12)


def test_old_ripples_have_their_share_of_the_hs():
    ripples = water(Basin(ripple_share=0.03)).at(10, 0 * TIME_S).rise()
    assert 4 * ripples.std() == pytest.approx(0.03 * 0.1, rel=0.1)


@pytest.mark.parametrize("scale", [20, 40])
def test_the_sea_has_the_hs_that_the_method_aims_at(scale):
    run, truth = simulated_run(1.2, scale, scale=scale, basin=Basin(), rate_hz=25)
    steady_s = truth.waves_s + 5
    waves = run.channels["wave_fixed"][run.time_s > steady_s][: round(1800 / scale**0.5 * 25)]
    without_drift = waves - np.convolve(waves, np.hanning(501) / 250, "same")
    assert 4 * without_drift.std() * scale == pytest.approx(1.0125 * 1.2, rel=0.005)


def test_the_ship_rolls_at_the_period_that_its_gm_gives():
    ship = DamagedShip(damping_ratio=0, quadratic_damping=0)
    nudge = np.where(np.arange(4000) < 10, 0.01, 0)
    crests = signal.find_peaks(free_heel(ship, nudge, 0 * nudge))[0]
    gm_m = 0.19 * 180 / 25
    period_s = np.diff(crests).mean() * STEP_S
    assert period_s == pytest.approx(2 * np.pi * 5 / np.sqrt(G * gm_m), rel=0.002)


def test_a_probe_drifts_hums_and_picks_up_the_paddle():
    off, on = (
        sensor_error("wave_fixed", TIME_S / 4, driving + 0 * TIME_S, np.random.default_rng(1))
        for driving in (0, 1)
    )
    frequency_hz, density = signal.periodogram(off, 200, detrend="linear")
    assert frequency_hz[density.argmax()] == pytest.approx(50, abs=0.1)
    assert 5e-5 < abs(off[:1000].mean() - off[-1000:].mean()) < 2e-3
    assert 5e-5 < abs((on - off).mean()) < 5e-4


def test_a_seed_gives_one_run_of_nine_labelled_channels():
    run, again, other = (simulate(2, seed, exposure_s=100) for seed in (1, 1, 2))
    assert list(run.channels) == list(ROLES)
    assert run.simulated
    for role, values in run.channels.items():
        np.testing.assert_array_equal(values, again.channels[role])
        assert not np.array_equal(values, other.channels[role])


@pytest.mark.parametrize("seed", range(4))
def test_calm_water_comes_first_and_the_front_is_ahead_of_the_peak_waves(seed):
    run, truth = simulated_run(2, seed, exposure_s=100, basin=Basin(model_at_m=12))
    peak_s = 12 / (G * 4 * (2 / 27) ** 0.5 / (4 * np.pi))
    assert truth.paddle_s + peak_s / 2 < truth.waves_s < truth.paddle_s + peak_s + 2
    assert spread(run, 0, 10, "wave_travel") < 0.02 * spread(run, 28, 40, "wave_travel")
    crest_m = np.interp(truth.waves_s, run.time_s, run.channels["wave_travel"])
    assert crest_m - run.channels["wave_travel"][:2000].mean() > 0.04 * 2 / 27


def test_the_capsize_band_lies_between_1_5_and_2_5_metres():
    low, high = (sum(goes_over(hs, seed) for seed in range(12)) for hs in (1.5, 2.6))
    assert low == 0
    assert 6 <= sum(goes_over(2.05, seed) for seed in range(24)) <= 18
    assert high >= 11


def test_the_capsize_comes_from_the_water_on_deck():
    assert goes_over(3, 1)
    assert not goes_over(3, 1, DamagedShip(inflow_per_s=0))


@pytest.mark.parametrize("rope_deg", [22, 27, 45])
def test_the_crew_catches_the_model_rights_it_and_stops_late(rope_deg):
    crew = Crew(rope_deg, hold_model_s=3, waves_model_s=5, stop_model_s=50)
    run, truth = simulated_run(3, 1, crew=crew, basin=Basin())
    roll = np.abs(run.channels["roll"])
    assert rope_deg < roll.max() < rope_deg + 4
    assert np.interp(truth.capsize_s, run.time_s, roll) == pytest.approx(20, abs=0.5)
    assert np.interp(truth.rope_s, run.time_s, roll) == pytest.approx(rope_deg, abs=1)
    assert roll[run.time_s > truth.rope_s + 6].max() < 15
    assert truth.paddle_stop_s == pytest.approx(truth.rope_s + 5)
    assert run.time_s[-1] == pytest.approx(truth.rope_s + 50, abs=0.02)
    assert spread(run, truth.rope_s + 40, np.inf) < 0.1 * 3 / 27 / 4


def test_the_crew_changes_nothing_before_the_rope():
    (early, caught), (late, lost) = (simulated_run(3, 1, crew=Crew(deg)) for deg in (18, 50))
    before = int(caught.rope_s * 237) - 5
    for role in ("roll", "wave_travel"):
        np.testing.assert_allclose(
            early.channels[role][:before], late.channels[role][:before], atol=1e-5
        )
    assert caught.capsize_s == caught.rope_s < caught.unaided_s == lost.capsize_s


@pytest.mark.parametrize(
    ("kind", "left"), [("sea_pauses", 0), ("waves_stop", 0), ("sea_sags", 0.6), ("wrong_hs", 0.6)]
)
def test_a_mishap_of_the_wave_maker_reaches_the_probe_with_the_waves(kind, left):
    good, spoilt = (
        simulate(1.2, 1, basin=Basin(), rate_hz=25, mishap=mishap)
        for mishap in (None, Mishap(kind, 100, 200, share=0.6))
    )
    assert spread(spoilt, 150, 300) / spread(good, 150, 300) == pytest.approx(left, abs=0.06)
    if kind != "wrong_hs":
        assert spread(spoilt, 100, 105) == pytest.approx(spread(good, 100, 105), rel=0.02)


def test_what_the_sensors_make_of_a_mishap():
    run, truth = simulated_run(3, 1, rate_hz=25)
    over = (run.time_s > truth.capsize_s - 2) & (run.time_s < truth.capsize_s + 9)

    def spoilt(kind):
        mishap = Mishap(kind, truth.capsize_s - 2, 11)
        return mishap.spoil(run, np.random.default_rng(0)).channels

    assert 10 <= np.abs(spoilt("clipped_roll")["roll"]).max() < 20
    np.testing.assert_allclose(np.diff(spoilt("filled_roll")["roll"][over], 2), 0, atol=1e-9)
    floating = spoilt("unplugged_probe")["wave_travel"]
    assert abs(np.corrcoef(floating, run.channels["wave_travel"])[0, 1]) < 0.1


def test_a_model_that_sinks_stays_upright():
    run, truth = simulated_run(3, 1, mishap=Mishap("sinks", 20, 20), exposure_s=600, rate_hz=25)
    assert truth.capsize_s is None
    assert run.channels["heave"][-500:].mean() == pytest.approx(-0.1, abs=0.005)
    assert run.channels["pitch"][-500:].mean() == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize(
    ("part", "change"),
    [
        (Basin(), {"depth_m": 0}),
        (Basin(), {"model_at_m": 41}),
        (Basin(), {"reflection": np.nan}),
        (Crew(), {"stop_model_s": -1}),
        (Mishap("sea_sags"), {"share": 0}),
    ],
)
def test_a_tank_or_a_crew_that_cannot_be_is_refused(part, change):
    with pytest.raises(TankLabError, match="cannot be"):
        replace(part, **change)


def test_another_rate_samples_the_same_run():
    full, third = (simulate(2, 1, exposure_s=100, rate_hz=hz) for hz in (237, 79))
    count = len(third.time_s)
    np.testing.assert_allclose(third.time_s, full.time_s[::3][:count])
    apart = third.channels["roll"] - full.channels["roll"][::3][:count]
    assert apart.std() == pytest.approx(0.02 * 2**0.5, rel=0.1)  # Two draws of the sensor's noise.
    with pytest.raises(TankLabError, match="sample rate cannot be 0 Hz"):
        simulate(2, 1, rate_hz=0)
