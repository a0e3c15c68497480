"""A simulated run of the experiment, for rehearsal and tests. It predicts no real ship.

The ship lies beam-on with its damage to the waves. Crests that top the freeboard at the damage put
water on the deck, which heels the ship towards the damage and so lowers that freeboard. Most of it
drains between wave groups. When it does not, the ship goes over and the rope is pulled.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from daq.recording import Recording
from daq.roles import NOMINAL_RATE_HZ, ROLES
from daq.simulation.mishaps import Mishap
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.limits import EXPOSURE_TIME_S, require_within
from processing.method import EXPOSURE_S, HS_AIM
from processing.scaling import GRAVITY_M_S2, Froude
from processing.signals.jonswap import SeaTarget

CALM_MODEL_S = 10.0
_RATES_HZ = (10, 2000)

# The dynamics are at full scale.
_STEP_S = 0.05
_RAMP_S = 6.0
_OVERRUN_S = 30.0
_FIXED_PROBE_AHEAD_M = 20.0
_ROPE_AT_DEG = 33.0
_REACTION_S = 1.0
_STOP_AFTER_ROPE_S = 20.0

# Each sensor's noise, and the spread of its offset from run to run, at model scale.
_NOISE = {
    "roll": (0.02, 0.05),
    "pitch": (0.02, 0.05),
    "yaw": (0.02, 0.3),
    "heave": (1e-4, 1e-3),
    "surge": (1e-4, 5e-3),
    "sway": (1e-4, 5e-3),
    "carriage_speed": (1e-3, 1e-3),
    "wave_fixed": (2e-4, 3e-3),
    "wave_travel": (2e-4, 3e-3),
}


@dataclass(frozen=True)
class DamagedShip:
    """Full scale. The defaults put the capsize band near 1.5 to 2.5 m, like the Pentalina's."""

    gz_max_m: float = 0.19
    range_deg: float = 25.0
    gyradius_m: float = 5.0
    damping_ratio: float = 0.08
    quadratic_damping: float = 0.4
    wave_slope_share: float = 1.0
    freeboard_m: float = 1.42
    freeboard_spread_m: float = 0.1  # The model never floods twice alike.
    damage_arm_m: float = 2.2  # The freeboard lost for each radian of heel.
    # The deck water is counted by its heeling lever.
    inflow_per_s: float = 0.15
    drain_per_s: float = 0.03
    most_lever_m: float = 0.5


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
) -> Recording:
    """Simulate one run. The same arguments give the same samples.

    Args:
        hs_m: The nominal Hs, in full-scale metres, up to 20.
        seed: That of the waves, the flooding and the sensors' noise.
        scale: N, for a model at 1:N.
        exposure_s: How long the waves run if the ship survives, in full-scale seconds.
        ship: Its stability and flooding at full scale, if not the default `DamagedShip`'s.
        mishap: What spoils the run, as on a tank day: a `Mishap`, or just the name of its kind.
        target: The sea's full-scale Tp and gamma, if they are not the test method's.
        rate_hz: Samples for each model second, from 10 to 2000.

    Returns:
        The nine channels at model scale, in deg, m and m/s, marked as simulated.
    """
    if not 0 < hs_m <= 20:
        raise TankLabError(f"An Hs of {hs_m:g} m cannot be simulated.", "Give up to 20 m.")
    require_within(EXPOSURE_TIME_S, "s", exposure_time=exposure_s)
    require_within(_RATES_HZ, "Hz", sample_rate=rate_hz)
    froude, random = Froude(scale), np.random.default_rng(seed)
    calm_s = CALM_MODEL_S * froude.time
    mishap = Mishap(mishap) if isinstance(mishap, str) else mishap
    off_s, on_s = (mishap and mishap.pause_s(CALM_MODEL_S)) or (math.inf, math.inf)
    target = replace(target or SeaTarget.of_method(hs_m), hs_m=HS_AIM * hs_m)
    sea = _Sea(target, calm_s, exposure_s, random, (off_s * froude.time, on_s * froude.time))
    ship = ship or DamagedShip()
    ship = replace(ship, freeboard_m=random.normal(ship.freeboard_m, ship.freeboard_spread_m))
    side = random.choice([-1, 1])

    heave = sea.response(1 / (1 - (sea.omega / 1.4) ** 2 + 0.7j * sea.omega / 1.4))
    slope = sea.response(1j * sea.wavenumber * np.exp(-2.0 * sea.wavenumber))
    elevation = sea.response(1.0)
    # Waves pile up against the side, and the hull does not follow the short ones.
    roll = _roll(ship, ship.wave_slope_share * slope, 1.4 * elevation - 0.4 * heave)
    drift = 0.12 * hs_m * np.clip((sea.time_s - calm_s) / 60, 0, 1) * sea.running
    full_scale = {
        "roll": side * np.degrees(roll),
        "pitch": 0.06 * np.degrees(slope),
        "yaw": 0.8 * sea.response(1j / (1 + sea.omega**2)),
        "heave": heave / scale,
        "surge": 0.05 * sea.response(1j) / scale,
        "sway": (0.6 * sea.response(-1j) + np.cumsum(drift) * _STEP_S) / scale,
        "carriage_speed": drift / froude.speed,
        "wave_fixed": sea.response(np.exp(1j * sea.wavenumber * _FIXED_PROBE_AHEAD_M)) / scale,
        "wave_travel": elevation / scale,
    }
    steps_s = sea.time_s / froude.time
    time_s = np.arange(int(steps_s[len(roll) - 1] * rate_hz)) / rate_hz
    channels = {
        role: np.interp(time_s, steps_s[: len(values)], values)
        + sensor_noise(role, len(time_s), random)
        + random.normal(0, _NOISE[role][1])
        for role, values in full_scale.items()
    }
    units = {role: ROLES[role].unit for role in channels}
    recording = Recording(time_s, rate_hz, channels, units, simulated=True)
    return mishap.spoil(recording, random) if mishap else recording


def sensor_noise(role: str, samples: int, random: np.random.Generator) -> FloatArray:
    return random.normal(0, _NOISE[role][0], samples)


class _Sea:
    """A JONSWAP wave train with random phases, which arrives after calm water.

    The wave maker is off between the two times of `pause_s`, and then runs for a whole exposure.
    """

    def __init__(
        self,
        target: SeaTarget,
        calm_s: float,
        exposure_s: float,
        random: np.random.Generator,
        pause_s: tuple[float, float],
    ) -> None:
        off_s, on_s = pause_s
        last_start_s = on_s if on_s < math.inf else calm_s
        self.time_s = np.arange(0, last_start_s + exposure_s + _OVERRUN_S, _STEP_S)
        # The train repeats only after the exposure time, so each run holds the whole spectrum.
        self._length = fft.next_fast_len(round(max(exposure_s, 600) / _STEP_S), real=True) or 0
        frequency = np.asarray(fft.rfftfreq(self._length, _STEP_S), dtype=np.float64)
        density = target.density(frequency)
        phases = np.exp(2j * np.pi * random.random(len(frequency)))
        self._amplitudes = np.sqrt(2 * density * frequency[1]) * phases
        self.running = 1 - self._rise(off_s) + self._rise(on_s)
        self._ramp = self._rise(calm_s) * self.running
        self.omega = 2 * np.pi * frequency
        self.wavenumber = self.omega**2 / GRAVITY_M_S2

    def _rise(self, at_s: float) -> FloatArray:
        return np.sin(np.pi / 2 * np.clip((self.time_s - at_s) / _RAMP_S, 0, 1)) ** 2

    def response(self, transfer: complex | np.ndarray) -> FloatArray:
        cycle = fft.irfft(self._amplitudes * transfer, self._length) * self._length / 2
        return np.asarray(np.resize(cycle, len(self.time_s)) * self._ramp, dtype=np.float64)


def _roll(ship: DamagedShip, slope: FloatArray, crest_m: FloatArray) -> FloatArray:
    """Heel towards the damage, in radians, until the waves end or the run is stopped.

    k² (heel'' + damping) = g (lever cos(heel) + GM slope - GZ(heel)), with GZ a half sine.
    """
    range_rad = math.radians(ship.range_deg)
    gm_m = ship.gz_max_m * math.pi / range_rad
    stiffness = GRAVITY_M_S2 / ship.gyradius_m**2
    linear = 2 * ship.damping_ratio * math.sqrt(stiffness * gm_m)
    rope_at_rad = math.radians(_ROPE_AT_DEG)
    heel = rate = lever_m = over_s = 0.0
    heels = []
    for wave_slope, wave_m in zip(slope.tolist(), crest_m.tolist(), strict=True):
        if over_s or abs(heel) > rope_at_rad:
            over_s += _STEP_S
        if over_s > _REACTION_S + _STOP_AFTER_ROPE_S:
            break
        head_m = max(wave_m - (ship.freeboard_m - ship.damage_arm_m * heel), 0.0)
        flow = ship.inflow_per_s * head_m**1.5 - ship.drain_per_s * lever_m
        lever_m = min(lever_m + flow * _STEP_S, ship.most_lever_m)
        gz_m = math.copysign(ship.gz_max_m, heel) * math.sin(
            math.pi * min(abs(heel) / range_rad, 1.5)
        )
        acceleration = stiffness * (lever_m * math.cos(heel) + gm_m * wave_slope - gz_m)
        acceleration -= (linear + ship.quadratic_damping * abs(rate)) * rate
        if over_s > _REACTION_S:
            acceleration = -0.25 * (heel - math.copysign(0.15, heel)) - rate
        rate += acceleration * _STEP_S
        heel += rate * _STEP_S
        heels.append(heel)
    return np.array(heels)
