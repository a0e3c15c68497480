"""The sea, the heel and the drift over the time in which the model was exposed."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from processing.arrays import FloatArray, kept
from processing.errors import TankLabError
from processing.rules import FaultRule
from processing.signals.sea import Sea, sea_of
from processing.signals.wave_train import signature
from processing.verdict.evidence import Evidence
from processing.verdict.outcomes import Verdict
from processing.verdict.screen import screen_drift

_DRIFT_UNITS = {"surge": "m", "sway": "m", "carriage_speed": "m/s"}
_END_SHARE = 0.1  # The drift is taken between the median places in these ends of the time.


@dataclass(frozen=True)
class Measures:
    """`sea` is at model scale, and `drift_m_s` at full scale. The RMS is about the mean heel."""

    sea_probe: str | None = None
    sea: Sea | None = None
    wave_signature: bytes = b""
    mean_heel_deg: float | None = None
    roll_rms_deg: float | None = None
    drift_m_s: float | None = None
    flags: tuple[str, ...] = ()


def measure(
    evidence: Evidence, verdict: Verdict, time_s: FloatArray, channels: Mapping[str, FloatArray]
) -> Measures:
    """From the start to the capsize, the end of the sea or of the exposure time.

    `channels` may hold surge, sway and the carriage's speed, at the times `time_s`.
    """
    if verdict.start_s is None:
        return Measures()
    from_s = verdict.start_s
    until_s = verdict.fate.capsize_s or from_s + evidence.exposure_s
    until_s = min(until_s, verdict.exposure_end_s or math.inf)
    waves_s = verdict.waves_s or from_s  # The low front of the waves would lower their Hm0.
    role, sea = _sea(evidence, waves_s, until_s)
    probe = evidence.probes[role or evidence.probe]
    roll_deg = evidence.roll.roll_deg[evidence.roll.between(from_s, until_s)]
    window = slice(*np.searchsorted(time_s, [from_s, until_s]))
    drift_m_s = _drift_m_s(time_s, channels, window, evidence.rules.faults)
    return Measures(
        role,
        sea,
        signature(probe.time_s, probe.values, waves_s, evidence.period_s),
        float(roll_deg.mean()) if len(roll_deg) else None,
        float(roll_deg.std()) if len(roll_deg) else None,
        None if drift_m_s is None else drift_m_s * evidence.time_scale,
        ("probe_fault",) if sea and sea.faulty_samples else (),
    )


def _sea(evidence: Evidence, from_s: float, until_s: float) -> tuple[str | None, Sea | None]:
    """At the fixed probe unless it is dead, and only while a probe was alive."""
    lulls = [lull for lull in evidence.exposure.lulls(from_s) if not lull.sea_stopped]
    dead = tuple((lull.fall_s, lull.end_s) for lull in lulls)
    for role in evidence.wave_heights_m(from_s, until_s):
        with suppress(TankLabError):
            return role, sea_of(evidence.probes[role], from_s, until_s, evidence.rules.sea, dead)
    return None, None


def _drift_m_s(
    time_s: FloatArray, channels: Mapping[str, FloatArray], window: slice, rule: FaultRule
) -> float | None:
    """The speed over the tank, whichever way.

    Cameras on the carriage see the model stay put, and a parked carriage does not follow it. So
    of the model's track and the carriage's speed, the larger is the drift.
    """
    time_s, along, speeds = time_s[window], [], []
    if len(time_s) < 2:
        return None
    rate_hz = 1 / float(np.median(np.diff(time_s[:1000])))
    for role in (role for role in _DRIFT_UNITS if role in channels):
        unit = _DRIFT_UNITS[role]
        values = screen_drift(time_s, channels[role][window], rate_hz, unit, rule).values
        good = np.isfinite(values)
        times_s, values = kept(good, time_s), kept(good, values)
        if unit == "m/s" and len(values):
            speeds.append(abs(float(values.mean())))
        elif unit == "m" and (count := int(len(values) * _END_SHARE)):
            first, last = (
                slice(at, at + count, count // 200 + 1) for at in (0, len(values) - count)
            )
            taken_s = np.median(times_s[last]) - np.median(times_s[first])
            along.append((np.median(values[last]) - np.median(values[first])) / taken_s)
    return max([*speeds, math.hypot(*along)] if along else speeds, default=None)
