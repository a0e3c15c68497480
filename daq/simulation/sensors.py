"""What a simulated tank's sensors add to the truth, at model scale."""

import numpy as np

from daq.roles import WAVE_ROLES
from processing.arrays import FloatArray

# Each sensor's noise, and the spread of its offset from run to run.
_NOISE = {
    "roll": (0.02, 0.05),
    "pitch": (0.02, 0.05),
    "yaw": (0.02, 0.3),
    "heave": (1e-4, 1e-3),
    "surge": (1e-4, 5e-3),
    "sway": (1e-4, 5e-3),
    "carriage_speed": (1e-3, 1e-3),
    "wave_fixed": (1e-4, 3e-3),
    "wave_travel": (1e-4, 3e-3),
}
_MAINS_HZ, _MAINS_SPREAD_HZ = 50.0, 0.03
_MOST_HUM_M = 2e-4
_MOST_PICKUP_M = 5e-4
_MOST_DRIFT_M, _DRIFT_PERIOD_S = 2e-3, 1000.0


def sensor_noise(role: str, samples: int, random: np.random.Generator) -> FloatArray:
    """The white noise of that role's sensor, in the role's unit."""
    return random.normal(0, _NOISE[role][0], samples)


def sensor_error(
    role: str, time_s: FloatArray, driving: FloatArray, random: np.random.Generator
) -> FloatArray:
    """A sensor's offset and noise. A wave probe also drifts, hums and picks up the paddle's drive.

    `driving` is 1 while that drive is on, and so from well before any wave has come.
    """
    offset = random.normal(0, _NOISE[role][1])
    if role not in WAVE_ROLES:
        return offset + sensor_noise(role, len(time_s), random)
    drift_m, pickup_m = random.uniform(-1, 1, 2) * [_MOST_DRIFT_M, _MOST_PICKUP_M]
    error = offset + drift_m * np.sin(2 * np.pi * (time_s / _DRIFT_PERIOD_S + random.random()))
    error += random.uniform(0, _MOST_HUM_M) * hum(time_s, random)
    noise = sensor_noise(role, len(time_s), random)
    return np.asarray(error + noise + driving * (pickup_m + noise))


def hum(time_s: FloatArray, random: np.random.Generator) -> FloatArray:
    """The mains, with an amplitude of 1. Sampled at 25 or 50 Hz, it looks like a slow swell."""
    mains_hz = random.normal(_MAINS_HZ, _MAINS_SPREAD_HZ)
    return np.sin(2 * np.pi * (mains_hz * time_s + random.random()))
