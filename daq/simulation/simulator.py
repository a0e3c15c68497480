"""A simulated run of the experiment, for rehearsal and tests, and the truth of what happened in it.

The waves, the ship, the crew and the sensors each have a module, and this one puts them together.
The model's drift is recorded, but does not carry it away from its place in the waves.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from daq.recording import Recording
from daq.roles import NOMINAL_RATE_HZ, ROLES
from daq.simulation.crew import Crew
from daq.simulation.mishaps import Mishap
from daq.simulation.sensors import sensor_error, sensor_noise
from daq.simulation.ship import STEP_S, DamagedShip, caught_heel, free_heel
from daq.simulation.waves import Basin, Water, Waves, ramp, train
from processing.arrays import FloatArray
from processing.errors import TankLabError, require_positive
from processing.limits import EXPOSURE_TIME_S, require_within
from processing.method import EXPOSURE_S, HS_AIM
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget

__all__ = ["CALM_MODEL_S", "DamagedShip", "Truth", "sensor_noise", "simulate", "simulated_run"]

CALM_MODEL_S = 10.0  # Until the wave maker starts. Its waves take as long again to reach the model.
_RATES_HZ = (10, 2000)
_SPARE_S = 40.0  # Full scale. The wave maker runs this much longer than the exposure time.
_LEAST_REPEAT_S = 600.0  # Full scale. A shorter train would not hold the whole spectrum.
_FIRST_CREST_SHARE = 0.05  # Of Hs. It is the crest of a wave that is a tenth of Hs high.
_FRONT_SHARES = (0.03, 0.1)  # Of Hs: the start's floor, and a wave of any size.
_UPRIGHT_DEG, _OVER_DEG, _LOST_DEG = 19.0, 20.0, 30.0


@dataclass(frozen=True)
class Truth:
    """What happened in a simulated run, in model seconds on its record's clock.

    It comes from the water and the ship themselves, and owes nothing to sensors or to the rules.

    Args:
        paddle_s: When the wave maker started.
        waves_s: When the first wave a tenth as high as Hs reached the model, if one did.
        capsize_s: When the heel passed 20° on its way to 30° or to the rope, if it did. For a
            model that was caught under 20°, it is the time of the rope.
        unaided_s: The same had there been no crew, and had the waves run their time.
        rope_s: When the rope took the model's weight, if it did.
        paddle_stop_s: When the wave maker was stopped for good. The record may have ended before.
        front_s: When the first crests of 0.03 and of 0.1 Hs reached the model. A front that has
            dispersed grows over the crests between them, and any of those is a fair start.
    """

    paddle_s: float
    waves_s: float | None
    capsize_s: float | None
    unaided_s: float | None
    rope_s: float | None
    paddle_stop_s: float
    front_s: tuple[float | None, ...] = ()


def simulate(
    hs_m: float,
    seed: int,
    *,
    scale: float = 27.0,
    exposure_s: float = EXPOSURE_S,
    ship: DamagedShip | None = None,
    mishap: Mishap | str | None = None,
    target: SeaTarget | None = None,
    rate_hz: float = NOMINAL_RATE_HZ,
    crew: Crew | None = None,
    basin: Basin | None = None,
) -> Recording:
    """Simulate one run. The same arguments give the same samples.

    Args:
        hs_m: The nominal Hs, in full-scale metres, up to 20.
        seed: That of the waves, the flooding, the sensors, and the crew and the basin if not given.
        scale: N, for a model at 1:N.
        exposure_s: How long the waves run if the ship survives, in full-scale seconds.
        ship: Its stability and flooding at full scale, if not the default `DamagedShip`'s.
        mishap: What spoils the run, as on a tank day: a `Mishap`, or just the name of its kind.
        target: The sea's full-scale Tp and gamma, if they are not the test method's.
        rate_hz: Samples for each model second, from 10 to 2000.
        crew: When the rope is pulled and the run is ended, if not as by an ordinary `Crew`.
        basin: The tank's size, its beach and how calm it is, if not a `Basin` on any day.

    Returns:
        The nine channels at model scale, in deg, m and m/s, marked as simulated.
    """
    return simulated_run(
        hs_m,
        seed,
        scale=scale,
        exposure_s=exposure_s,
        ship=ship,
        mishap=mishap,
        target=target,
        rate_hz=rate_hz,
        crew=crew,
        basin=basin,
    )[0]


def simulated_run(
    hs_m: float,
    seed: int,
    *,
    scale: float = 27.0,
    exposure_s: float = EXPOSURE_S,
    ship: DamagedShip | None = None,
    mishap: Mishap | str | None = None,
    target: SeaTarget | None = None,
    rate_hz: float = NOMINAL_RATE_HZ,
    crew: Crew | None = None,
    basin: Basin | None = None,
    calm_model_s: float = CALM_MODEL_S,
) -> tuple[Recording, Truth]:
    """The run that `simulate` gives, and its truth. The wave maker starts at `calm_model_s`."""
    if not 0 < hs_m <= 20:
        raise TankLabError(
            f"An Hs of {hs_m:g} m cannot be simulated.", "Give up to 20 m.", code="out_of_range"
        )
    require_within(EXPOSURE_TIME_S, "s", exposure_time=exposure_s)
    require_within(_RATES_HZ, "Hz", sample_rate=rate_hz)
    require_positive(or_zero=True, calm_time=calm_model_s)
    # Each part draws its own numbers, so that to change one leaves the others as they were.
    for_day, for_train, for_water, for_sensors, for_mishap = np.random.default_rng(seed).spawn(5)
    day = Basin.on_any_day(for_day), Crew.ordinary(for_day)
    basin, crew, ship = basin or day[0], crew or day[1], ship or DamagedShip()
    ship = replace(ship, freeboard_m=for_day.normal(ship.freeboard_m, ship.freeboard_spread_m))
    mishap = Mishap.usual(mishap) if isinstance(mishap, str) else mishap
    froude, target = Froude(scale), replace(target or SeaTarget.of_method(hs_m), hs_m=HS_AIM * hs_m)
    sea = (mishap.sea_made(target) if mishap else target).for_model(froude)
    step_s = STEP_S / froude.time

    # First the run as it would go with nobody at the rope.
    off_s, on_s = (mishap and mishap.pause_s(calm_model_s)) or (math.inf, math.inf)
    travel_s = basin.travel_s(basin.model_at_m, sea.tp_s)
    stop_s = (on_s if on_s < math.inf else calm_model_s) + (exposure_s + _SPARE_S) / froude.time
    end_s = stop_s + travel_s + crew.stop_model_s
    time_s = np.arange(0, end_s, step_s)
    stroke = ramp(time_s, calm_model_s, sea.tp_s) * (1 - ramp(time_s, stop_s, sea.tp_s))
    if mishap:
        stroke *= mishap.stroke(time_s, calm_model_s, sea.tp_s)
    cycle_m = train(sea, max(exposure_s, _LEAST_REPEAT_S) / froude.time, step_s, for_train)
    demand_m = cycle_m.take(np.arange(len(time_s)) - round(calm_model_s / step_s), mode="wrap")
    water = Water(basin, sea, time_s, for_water)
    hull = _Hull(water, water.at(basin.model_at_m, stroke * demand_m), froude)
    # Once the whole deck is under, it traps no water on one side.
    afloat = time_s < (mishap.at_s if mishap and mishap.kind == "sinks" else math.inf)
    heel = free = free_heel(ship, ship.wave_slope_share * hull.slope, hull.crest_m * afloat)

    # Then the crew steps in, which changes nothing that came before.
    rope = _first(np.abs(free) > min(math.radians(crew.rope_deg), math.pi / 2))
    if rope is not None:
        stop_s = min(stop_s, time_s[rope] + crew.waves_model_s)
        end_s = min(end_s, time_s[rope] + crew.stop_model_s)
        stroke *= 1 - ramp(time_s, stop_s, sea.tp_s)
        hull = _Hull(water, water.at(basin.model_at_m, stroke * demand_m), froude)
        slope = ship.wave_slope_share * hull.slope[: math.ceil(end_s / step_s) + 1]
        heel = caught_heel(ship, free[: rope + 1], slope, crew.hold_model_s * froude.time)

    fixed = water.at(basin.fixed_probe_at_m, stroke * demand_m)
    drift_m_s = 0.12 * sea.hs_m * froude.time * np.interp(time_s - travel_s, time_s, stroke)
    true = hull.motions(drift_m_s) | {
        "roll": for_day.choice([-1, 1]) * np.degrees(heel),
        "wave_fixed": fixed.rise() + fixed.level_m,
    }
    logged_s = np.arange(int(min(end_s, time_s[len(heel) - 1]) * rate_hz)) / rate_hz
    driving = np.interp(logged_s, time_s, stroke > 0)
    channels = {
        role: np.interp(logged_s, time_s[: len(true[role])], true[role])
        + sensor_error(role, logged_s, driving, random)
        for role, random in zip(ROLES, for_sensors.spawn(len(ROLES)), strict=True)
    }
    units = {role: ROLES[role].unit for role in channels}
    recording = Recording(logged_s, rate_hz, channels, units, simulated=True)

    def when_s(step: int | None) -> float | None:
        return None if step is None else step * step_s

    incident_m = hull.waves.incident_m()
    truth = Truth(
        paddle_s=calm_model_s,
        waves_s=when_s(_first_crest(incident_m, _FIRST_CREST_SHARE * sea.hs_m)),
        capsize_s=when_s(_going_over(free, min(crew.rope_deg, _LOST_DEG))),
        unaided_s=when_s(_going_over(free, _LOST_DEG)),
        rope_s=when_s(rope),
        paddle_stop_s=float(min(stop_s, off_s) if on_s == math.inf else stop_s),
        front_s=tuple(when_s(_first_crest(incident_m, of * sea.hs_m)) for of in _FRONT_SHARES),
    )
    return mishap.spoil(recording, for_mishap) if mishap else recording, truth


class _Hull:
    """How the model follows the waves at its place, in all but roll."""

    def __init__(self, water: Water, waves: Waves, froude: Froude) -> None:
        self.waves, self._step_s = waves, STEP_S / froude.time
        self._omega, self._scale = water.omega / froude.time, froude.length  # At full scale.
        self._elevation_m = waves.rise()
        self._heave_m = waves.rise(1 / (1 - (self._omega / 1.4) ** 2 + 0.7j * self._omega / 1.4))
        # The hull feels the slope at half its draught, 2 m down at full scale.
        k = water.wavenumber
        self.slope = waves.push(1j * k * np.exp(-2.0 * k / froude.length))
        # Waves pile up against the side, and the hull does not follow the short ones.
        self.crest_m = (1.4 * self._elevation_m - 0.4 * self._heave_m) * froude.length

    def motions(self, drift_m_s: FloatArray) -> dict[str, FloatArray]:
        """The channels that travel with the model, but for roll, at model scale."""
        to_and_fro_m = self.waves.push(-1j)
        return {
            "pitch": 0.06 * np.degrees(self.slope),
            "yaw": 0.8 * self._scale * self.waves.push(1j / (1 + self._omega**2)),
            "heave": self._heave_m + self.waves.level_m,
            "surge": -0.05 * to_and_fro_m,
            "sway": 0.6 * to_and_fro_m + np.cumsum(drift_m_s) * self._step_s,
            "carriage_speed": drift_m_s,
            "wave_travel": self._elevation_m + self.waves.level_m,
        }


def _first(found: np.ndarray) -> int | None:
    return int(found.argmax()) if found.any() else None


def _first_crest(elevation_m: FloatArray, over_m: float) -> int | None:
    return _first((elevation_m[:-1] > over_m) & (np.diff(elevation_m) < 0))


def _going_over(heel_rad: FloatArray, lost_deg: float) -> int | None:
    """The step at which the swing that first reaches `lost_deg` passed 20°."""
    size_deg = np.degrees(np.abs(heel_rad))
    lost = _first(size_deg > lost_deg)
    if lost is None or lost_deg <= _OVER_DEG:
        return lost
    upright = int(np.flatnonzero(size_deg[:lost] < _UPRIGHT_DEG)[-1])
    return upright + int(np.argmax(size_deg[upright:] > _OVER_DEG))
