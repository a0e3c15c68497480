"""All that a verdict rests on: the screened channels, and what each step finds in them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processing.arrays import kept, true_runs
from processing.rules import Rules
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget
from processing.signals.sea import rough_period_s
from processing.verdict.buffer import Samples
from processing.verdict.exposure import Exposure, Lull
from processing.verdict.floating import Settling, settling_of
from processing.verdict.roll_events import Roll
from processing.verdict.screen import Span, screen_angle, screen_probe
from processing.verdict.start import StartDetector, chosen_probe

_TILT_SLACK_DEG = 1.0  # Ordinary pitch adds less than this to a large roll.
_OTHER_RATE = 0.2  # Jitter moves a clock's usual step by less than this share.
_ENOUGH_STEPS = 1000  # More would not change their median.


@dataclass(frozen=True)
class Marks:
    """What the operator and the recorder add to the samples.

    A record is `stopped` if a person ended it, and not a fault or a timer. `capsize_s` is when a
    person says that the model went over.
    """

    ropes_s: tuple[float, ...] = ()
    finished: bool = False
    interrupted: bool = False
    stopped: bool = False
    capsize_s: float | None = None


class Evidence:
    """`samples` holds roll, each probe, and any pitch and heave. `units` gives each probe's.

    Times are model seconds on the record's clock. `rate_hz` is the roll's. `target` is full scale.
    """

    def __init__(
        self,
        samples: Mapping[str, Samples],
        units: Mapping[str, str],
        rules: Rules,
        *,
        scale: float,
        target: SeaTarget,
        rate_hz: float,
    ) -> None:
        self.rules, self.units = rules, units
        self.time_scale, self.model_hs_m = Froude(scale).time, target.hs_m / scale
        self.exposure_s = rules.capsize.exposure_s / self.time_scale
        self.period_s = target.tp_s / self.time_scale
        self.slack_s = rules.start.early_periods * self.period_s
        clocks = [time_s for time_s, _ in samples.values() if len(time_s)]
        self.first_s = min((float(time_s[0]) for time_s in clocks), default=0.0)
        self.last_s = max((float(time_s[-1]) for time_s in clocks), default=0.0)
        self._pitch, self._heave = samples.get("pitch"), samples.get("heave")

        roll = screen_angle(*samples["roll"], rate_hz, rules.faults)
        self.roll = Roll(roll, rules, self.time_scale)
        self.probes = {
            role: screen_probe(*samples[role], _rate_hz(samples[role], rate_hz), rules.faults)
            for role in units
        }
        self.starts = {role: self.start_rule(role) for role in units}
        self.probe = chosen_probe(self.starts, rules.start, self.slack_s)

    @cached_property
    def exposure(self) -> Exposure:
        probes = [
            (self.probes[role], self.model_hs_m if self.units[role] == "m" else None)
            for role, start in self.starts.items()
            if role == self.probe or not start.refusal
        ]
        return Exposure(probes, self.roll, self.period_s, self.rules.exposure)

    def wave_heights_m(self, from_s: float, until_s: float) -> dict[str, float]:
        """Four standard deviations at each calibrated probe that works, the fixed one first."""
        heights_m = {}
        for role, probe in sorted(self.probes.items()):
            values = probe.values[probe.window(from_s, until_s)]
            if self.units[role] == "m" and len(values := kept(np.isfinite(values), values)):
                heights_m[role] = 4 * float(values.std())
        least_m = self.rules.start.dead_ratio * max(heights_m.values(), default=0)
        return {role: height_m for role, height_m in heights_m.items() if height_m > least_m}

    def wave_period_s(self, from_s: float, until_s: float) -> float:
        """The period that halves the waves' energy, or 0. In a JONSWAP sea it is nearly Tp."""
        probe = self.probes[self.probe]
        return rough_period_s(probe.values[probe.window(from_s, until_s)], probe.rate_hz)

    def settling(self, from_s: float, until_s: float) -> Settling | None:
        """Whether the model came to float otherwise than it did at first."""
        review, window_s = self.rules.review, self.roll.window_s
        for role, samples, screen, limit in (
            ("pitch", self._pitch, screen_angle, review.trim_deg),
            ("heave", self._heave, screen_probe, review.sinkage_m / self.time_scale**2),
        ):
            # The screen is slow, and only a channel that seems to have moved needs it.
            if samples and settling_of(role, *samples, from_s, until_s, window_s, limit):
                rate_hz = _rate_hz(samples, self.roll.signal.rate_hz)
                signal = screen(*samples, rate_hz, self.rules.faults)
                values = (signal.believing(signal.lost) if signal.lost else signal).values
                if found := settling_of(role, samples[0], values, from_s, until_s, window_s, limit):
                    return found
        return None

    @cached_property
    def tilts(self) -> list[Span]:
        """When the model's vertical axis leant further than its roll shows, by a capsize's worth.

        A pitch that is not about level at first may be some other angle. It counts only where it
        passes the capsize angle by itself, and not at all if it begins beyond that.
        """
        rule, roll = self.rules.capsize, self.roll
        if self._pitch is None or len(roll.time_s) == 0:
            return []
        level = math.cos(math.radians(rule.angle_deg))
        least = math.acos(level / math.cos(math.radians(rule.angle_deg - _TILT_SLACK_DEG)))
        if not (np.abs(self._pitch[1]) > math.degrees(min(least, 1))).any():
            return []
        rate_hz = _rate_hz(self._pitch, roll.signal.rate_hz)
        pitch = screen_angle(*self._pitch, rate_hz, self.rules.faults)
        first = pitch.values[np.isfinite(pitch.values)][: round(rate_hz) + 1]
        if len(first) == 0 or (first_deg := np.median(np.abs(first))) > rule.angle_deg:
            return []
        size = np.abs(roll.roll_deg)
        pitch_deg = np.interp(roll.time_s, pitch.time_s, np.abs(pitch.values), right=np.nan)
        if first_deg > rule.solas_deg:
            pitch_deg[pitch_deg <= rule.angle_deg + _TILT_SLACK_DEG] = 0
        tilt = np.degrees(np.arccos(np.cos(np.radians(size)) * np.cos(np.radians(pitch_deg))))
        return [
            (float(roll.time_s[begin]), float(roll.time_s[end - 1]))
            for begin, end in true_runs(tilt > rule.angle_deg)
            for tilted, rolled in [(tilt[begin:end].max(), size[begin:end].max())]
            if tilted - rolled > _TILT_SLACK_DEG
            and any(rolled <= angle < tilted for angle in (rule.angle_deg, rule.certain_deg))
        ]

    def start_rule(self, role: str, from_s: float = -math.inf) -> StartDetector:
        """The start rule on a probe, with its calm window at `from_s` or soon after."""
        probe, calibrated = self.probes[role], self.units[role] == "m"
        detector = StartDetector(self.rules.start, self.model_hs_m if calibrated else None)
        part = probe.window(from_s, math.inf)
        detector.feed(probe.time_s[part], probe.values[part])
        return detector

    def calm_before_s(self, lull: Lull) -> float:
        """Where a calm window can begin for the waves after a lull, clear of their ripples."""
        ramp_s = self.rules.exposure.window_periods * self.period_s
        latest_s = lull.end_s - self.rules.start.calm_model_s - ramp_s
        return max(latest_s, lull.begin_s + self.period_s)

    def calm_roll_deg(self, until_s: float) -> float | None:
        """The mean of the middle half of the roll until then, in which a held value is no fault.

        The other half may hold a last push by hand, or waves that reach the model before the probe.
        """
        signal = self.roll.signal
        values = signal.values[signal.window(-math.inf, until_s)]
        values = np.sort(kept(np.isfinite(values), values))
        quarter = len(values) // 4
        return float(values[quarter : len(values) - quarter].mean()) if len(values) else None


def _rate_hz(samples: Samples, otherwise_hz: float) -> float:
    """A channel's own rate, where it is plainly not the roll's."""
    steps_s = np.diff(samples[0][:_ENOUGH_STEPS])
    step_s = float(np.median(steps_s)) if len(steps_s) else 0
    differs = step_s > 0 and abs(step_s * otherwise_hz - 1) > _OTHER_RATE
    return 1 / step_s if differs else otherwise_hz
