"""Is this the signal? Marks the samples that are no measurement as missing, and changes none.

A model and a water surface move continuously, so a fault shows by the jumps at its ends. One
screen serves the roll and the probes; only the sizes differ.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from processing.arrays import FloatArray, kept, true_runs
from processing.rules import FaultRule
from processing.signals.sampling import GAP_INTERVALS
from processing.verdict.jumps import Limits, Steps
from processing.verdict.strays import LEVEL_S, sift

Span = tuple[float, float]

_MOST_DEG = 90.0  # No model turns so far in one step, even across a gap.
_PROBE_LARGE, _PROBE_MOST = 4, 20  # In spreads: about Hs, and far beyond any wave.
_PROBE_HELD_S = 2.0  # About a wave: water does not stand still for that long.
_WAVY_PATH = 2.5  # In heights. A fault's way out and back makes two.
_IN_A_PIECE = 32  # A probe's spread is read from pieces about a wave long, of this many samples.
# The spread in waves is that of the piece which this share of them exceeds. If the waves fill less
# of the record, it is a share of the liveliest piece's, once so many are set aside as faults.
_LIVELY_SHARE, _OF_THE_LIVELIEST, _SPOILT_PIECES = 0.2, 0.5, 4
_QUARTILES_APART = 1.35  # In standard deviations of a normal distribution.
_FLICKER_STEPS = 4  # The spread of still water on a coarse sensor, whose flicker is no jump.
# Far beyond a step of a drifting model's place, in metres, or of a carriage's speed, in m/s.
_DRIFT_LEAST, _DRIFT_MOST = {"m": 0.1, "m/s": 0.5}, 50.0


@dataclass(frozen=True)
class Fault:
    """From the first to the last sample of a stretch that was left out.

    A `stray` lies between jumps. What is `lost` follows a jump that never came back.
    """

    cause: Literal["stray", "lost"]
    begin_s: float
    end_s: float
    samples: int


@dataclass(frozen=True)
class Signal:
    """A channel after the screen. `values` are the `readings`, with NaN for each of the `faults`.

    `holds` keep one value for long, which is a fault only in waves, so they are still there.
    `shifts` are the times and sizes of lone jumps too small to end the signal.
    """

    time_s: FloatArray
    readings: FloatArray
    values: FloatArray
    rate_hz: float
    faults: tuple[Fault, ...] = ()
    holds: tuple[Span, ...] = ()
    shifts: tuple[tuple[float, float], ...] = ()

    @property
    def lost(self) -> Fault | None:
        return self.faults[-1] if self.faults and self.faults[-1].cause == "lost" else None

    def window(self, from_s: float, until_s: float) -> slice:
        """The samples between two times, both included."""
        first = int(np.searchsorted(self.time_s, from_s))
        return slice(first, int(np.searchsorted(self.time_s, until_s, side="right")))

    def readings_in(self, fault: Fault) -> FloatArray:
        readings = self.readings[self.window(fault.begin_s, fault.end_s)]
        return kept(np.isfinite(readings), readings)

    def without(self, spans: tuple[Span, ...]) -> FloatArray:
        values = self.values.copy() if spans else self.values
        for span in spans:
            values[self.window(*span)] = np.nan
        return values

    def believing(self, fault: Fault) -> "Signal":
        """As it would be if that fault's jumps were real movements."""
        values, window = self.values.copy(), self.window(fault.begin_s, fault.end_s)
        values[window] = self.readings[window]
        return replace(self, values=values, faults=tuple(f for f in self.faults if f != fault))


def screen_angle(
    time_s: FloatArray, angle_deg: FloatArray, rate_hz: float, rule: FaultRule | None = None
) -> Signal:
    """Roll or pitch, which comes out between -180° and 180°."""
    rule = rule or FaultRule()
    least = min(rule.jump_deg, rule.glitch_deg)
    limits = Limits(least, rule.glitch_deg, max(_MOST_DEG, rule.glitch_deg), rule.jump_ratio, True)
    if ((size := np.abs(angle_deg)) > 180).any():
        # More than a whole turn is a logger's stand-in for no reading.
        angle_deg = limits.wrapped(np.where(size <= 360, angle_deg, np.nan))
    return _screened(time_s, angle_deg, rate_hz, limits, rule, rule.frozen_model_s)


def screen_probe(
    time_s: FloatArray, readings: FloatArray, rate_hz: float, rule: FaultRule | None = None
) -> Signal:
    """A wave probe in any unit: its jumps are set against its own spread in waves."""
    rule = rule or FaultRule()
    spread = _spread_in_waves(kept(np.isfinite(readings), readings), rate_hz)
    sizes = (rule.jump_spreads * spread, _PROBE_LARGE * spread, _PROBE_MOST * spread)
    return _screened(
        time_s, readings, rate_hz, Limits(*sizes, rule.jump_ratio), rule, _PROBE_HELD_S
    )


def screen_drift(
    time_s: FloatArray, readings: FloatArray, rate_hz: float, unit: str, rule: FaultRule
) -> Signal:
    """The model's place in "m", or the carriage's speed in "m/s", at model scale."""
    limits = Limits(_DRIFT_LEAST[unit], _DRIFT_LEAST[unit], _DRIFT_MOST, rule.jump_ratio)
    return _screened(time_s, readings, rate_hz, limits, rule, np.inf)


def gaps_in(time_s: FloatArray, rate_hz: float) -> list[Span]:
    """From the sample before each gap to the one after it."""
    before = np.flatnonzero(np.diff(time_s) > GAP_INTERVALS / rate_hz)
    return list(zip(time_s[before].tolist(), time_s[before + 1].tolist(), strict=True))


def _spread_in_waves(values: FloatArray, rate_hz: float) -> float:
    """Much like the standard deviation, but moved neither by calm water nor by bursts."""
    stride = max(int(rate_hz * LEVEL_S / _IN_A_PIECE), 1)
    values = values[::stride]
    width = min(max(round(rate_hz * LEVEL_S / stride), _IN_A_PIECE), len(values))
    if (quarter := width // 4) == 0:
        return np.inf
    pieces = values[: len(values) // width * width].reshape(-1, width)
    moves, pieces = np.abs(np.diff(pieces)), np.sort(pieces)
    ranges = pieces[:, -1 - quarter] - pieces[:, quarter]
    # The waves may fill only a little of the record, and a fault may spoil a few pieces. But no
    # fault swings smoothly to and fro, so one piece that does is enough.
    wavy = (moves.max(axis=1) < ranges) & (moves.sum(axis=1) > _WAVY_PATH * np.ptp(pieces, axis=1))
    ordered = np.sort(ranges)[::-1]
    liveliest = max(
        ranges[wavy].max(initial=0), ordered[min(_SPOILT_PIECES, (len(ranges) - 1) // 2)]
    )
    lively = ordered[int((len(ranges) - 1) * _LIVELY_SHARE)]
    spread = max(lively, _OF_THE_LIVELIEST * liveliest) / _QUARTILES_APART
    if spread == 0:
        steps = np.abs(np.diff(values))
        return float(_FLICKER_STEPS * steps[steps > 0].min(initial=np.inf))
    return float(spread)


def _screened(
    time_s: FloatArray,
    readings: FloatArray,
    rate_hz: float,
    limits: Limits,
    rule: FaultRule,
    held_s: float,
) -> Signal:
    present = np.isfinite(readings)
    times, values = kept(present, time_s), kept(present, readings)
    good, steps, shifts = sift(times, values, rate_hz, limits, rule.glitch_samples)
    faults = tuple(
        Fault(
            "lost" if end == len(good) and end - first > rule.glitch_samples else "stray",
            float(times[first]),
            float(times[end - 1]),
            end - first,
        )
        for first, end in true_runs(~good)
    )
    believed = readings
    if faults or not present.all():
        present[present] = good
        believed = np.where(present, readings, np.nan)
    return Signal(time_s, readings, believed, rate_hz, faults, _holds(steps, held_s), tuple(shifts))


def _holds(steps: Steps, least_s: float) -> tuple[Span, ...]:
    edges = np.flatnonzero(np.diff(steps.change == 0, prepend=False, append=False))
    firsts, lasts = edges.reshape(-1, 2).T
    begins_s, ends_s = steps.time_s[firsts], steps.time_s[lasts]
    long = (ends_s - begins_s >= least_s) & (lasts - firsts > 1)
    return tuple(zip(begins_s[long].tolist(), ends_s[long].tolist(), strict=True))
