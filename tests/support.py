"""Runs with known answers, at 1:25, where a model second is five of the ship's."""

import numpy as np

from daq.formats.writers import spike2_text
from daq.recording import Recording

SCALE = 25.0
HS_M = 2.0
RATE_HZ = 50.0
PERIOD_S = 1.2
CALM_S = 10.0
START_S = CALM_S + PERIOD_S / 4
FULL_S = 380.0


def clock(duration_s=FULL_S, rate_hz=RATE_HZ):
    return np.arange(round(duration_s * rate_hz)) / rate_hz


def waves(time_s, amplitude=0.03):
    """Regular waves whose first crest is at START_S, after a faint ripple."""
    ripple = 1e-4 * np.sin(2 * np.pi * time_s / 0.2)
    regular = amplitude * np.sin(2 * np.pi * (time_s - CALM_S) / PERIOD_S)
    return np.where(time_s < CALM_S, ripple, regular)


def rolling(time_s, *heels):
    """A gentle roll. Each heel, (from_s, until_s, degrees), flutters so as not to be frozen.

    The roll moves to a heel and back within a few samples, since a step would be a fault. It
    passes 15° and 20° at the heel's own first sample. A heel of NaN is a gap.
    """
    roll = 3 * np.sin(2 * np.pi * time_s / 1.7)
    for from_s, until_s, degrees in heels:
        inside = np.flatnonzero((time_s >= from_s - 1e-9) & (time_s < until_s - 1e-9))
        roll[inside] = degrees + 0.01 * np.sin(37 * time_s[inside])
        if len(inside) and np.isfinite(degrees):
            _ramp(roll[: inside[-1] + 1], inside[0], degrees)
            _ramp(roll[inside[0] :][::-1], len(roll) - 1 - inside[-1], degrees)
    return roll


def _ramp(roll, first, degrees):
    """Join the heel that begins at sample `first` to the roll before it."""
    if first < 5 or np.isnan(roll[first - 1]):
        return
    if abs(roll[first - 1]) < 4:
        roll[first - 4 : first] = np.linspace(roll[first - 5], np.clip(0.8 * degrees, -14, 14), 5)[
            1:
        ]
        if abs(degrees) < 23:
            return
        roll[first], first = np.copysign(21, degrees), first + 1
    steps = max(2, int(abs(degrees - roll[first - 1]) // 5) + 1)
    ramp = np.linspace(roll[first - 1], degrees, steps + 1)[1:-1][: (len(roll) - first) // 2]
    roll[first : first + len(ramp)] = ramp


def recording(*heels, duration_s=FULL_S, hs_m=HS_M):
    time_s = clock(duration_s)
    channels = {"roll": rolling(time_s, *heels), "wave_travel": waves(time_s, 0.015 * hs_m)}
    return Recording(time_s, RATE_HZ, channels, {"roll": "deg", "wave_travel": "m"})


def write_export(path, *heels, duration_s=FULL_S, hs_m=HS_M):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(spike2_text(recording(*heels, duration_s=duration_s, hs_m=hs_m)))
    return path


def write_capsize(path, at_s=50.0, hs_m=HS_M):
    return write_export(path, (at_s, at_s + 2, 35), duration_s=at_s + 2, hs_m=hs_m)


def full_scale_s(record_s):
    return (record_s - START_S) * SCALE**0.5
