"""The wave-peak start rule, and the choice of the probe that gives the start."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from processing.arrays import FloatArray, kept
from processing.rules import StartRule

# Without a unit a wave cannot be set against Hs, so it is set against the calm water's noise.
_SIZEABLE_THRESHOLDS = 5
_BLIND_MODEL_S = 2.0  # A probe that is silent for this long can have missed a whole wave.
_LIVELY_SHARE = 0.2  # A probe whose calm readings change less often may just be coarse.
_ROUGH_SHARE = 0.5  # Of a wave of any size. Water that spreads by more already has such waves.
_ROUNDING = 1e-6  # Of a reading's level.
_SEARCHED_AT_ONCE = 8192  # The start comes early, so most of a long block needs no search.


@dataclass(frozen=True)
class Calm:
    """The calm window of a probe, in the probe's own unit."""

    begin_s: float
    end_s: float
    level: float
    spread: float
    threshold: float


class _FirstCrest:
    """The highest sample between first rising over a threshold and returning to zero."""

    def __init__(self, threshold: float) -> None:
        self.time_s: float | None = None
        self._height = threshold
        self.passed = False

    def feed(self, time_s: FloatArray, elevation: FloatArray) -> None:
        if self.passed or len(time_s) == 0:
            return
        first = 0
        if self.time_s is None:
            first = int(np.argmax(elevation > self._height))
            if elevation[first] <= self._height:
                return
        down = np.flatnonzero(elevation[first:] <= 0)
        self.passed = len(down) > 0
        wave = elevation[first : first + down[0]] if self.passed else elevation[first:]
        if len(wave) and wave.max() > self._height:
            self._height = float(wave.max())
            self.time_s = float(time_s[first + np.argmax(wave)])


class StartDetector:
    """Finds the crest of the first wave that stands out from the calm water.

    `model_hs` is the nominal Hs in the probe's unit, or None for an uncalibrated probe.
    """

    def __init__(self, rule: StartRule, model_hs: float | None) -> None:
        self.calm: Calm | None = None
        self.calibrated = model_hs is not None
        self._rule = rule
        self._model_hs = model_hs or 0.0
        self._first_s: float | None = None
        self._calm_samples: list[FloatArray] = []
        self._crest = self._sizeable = self._clear = _FirstCrest(math.inf)
        self._lively = False
        self._alive = math.inf, math.nan  # The last sign of life: when, and what.
        self._woke_s: list[float] = []
        self._count, self._sum, self._squares = 0, 0.0, 0.0

    @property
    def start_s(self) -> float | None:
        return self._crest.time_s

    @property
    def sizeable_s(self) -> float | None:
        """The crest of the first wave that is high enough to be no ripple."""
        return self._sizeable.time_s

    @property
    def spread(self) -> float:
        """The standard deviation since the calm window."""
        count = max(self._count, 1)
        return math.sqrt(max(self._squares / count - (self._sum / count) ** 2, 0))

    @property
    def flat(self) -> bool:
        """Whether the probe has shown no change since the calm window, rounding apart."""
        return self.spread <= _ROUNDING * abs(self._sum) / max(self._count, 1)

    @property
    def was_calm(self) -> bool:
        return self.calm is not None and self.calm.spread <= self._rule.calm_ratio * self.spread

    @property
    def began_rough(self) -> bool:
        """Waves from the first sample on set a threshold that no later wave may reach."""
        rough = _ROUGH_SHARE * self._rule.sizeable_wave * self._model_hs
        return self.calibrated and self.calm is not None and self.calm.spread > rough

    @property
    def refusal(self) -> str | None:
        """The flag that says why it gives no start."""
        if self.start_s is None or self.flat:
            return "no_calm_water" if self.began_rough else "no_waves"
        return None if self.was_calm else "no_calm_water"

    def was_blind(self, within_s: float) -> bool:
        """Whether the probe was missing or frozen until shortly before its start."""
        start_s = self.start_s
        return start_s is not None and any(0 <= start_s - at_s <= within_s for at_s in self._woke_s)

    def passed_over(self, longer_s: float) -> bool:
        """Whether clear waves came long before the start, as after a spike in the calm window."""
        start_s, clear_s = self.start_s, self._clear.time_s
        return start_s is not None and clear_s is not None and start_s - clear_s > longer_s

    def feed(self, time_s: FloatArray, reading: FloatArray) -> None:
        good = np.isfinite(reading)
        time_s, reading = kept(good, time_s), kept(good, reading)
        if len(time_s) == 0:
            return
        if self.calm is None:
            if self._first_s is None:
                self._first_s = float(time_s[0])
            split = np.searchsorted(time_s, self._first_s + self._rule.calm_model_s)
            self._calm_samples.append(reading[:split])
            if split == len(time_s):
                return
            self.calm = self._close_calm_window(self._first_s)
            time_s, reading = time_s[split:], reading[split:]
        elevation = reading - self.calm.level
        self._count += len(elevation)
        self._sum += float(elevation.sum())
        self._squares += float(np.square(elevation).sum())
        crests = self._crest, self._sizeable, self._clear
        for first in range(0, len(time_s), _SEARCHED_AT_ONCE):
            block = slice(first, first + _SEARCHED_AT_ONCE)
            if all(crest.passed for crest in crests):
                break
            if not self._crest.passed:
                self._note_silences(time_s[block], reading[block])
            for crest in crests:
                crest.feed(time_s[block], elevation[block])

    def _note_silences(self, time_s: FloatArray, reading: FloatArray) -> None:
        """A held value counts as silence only in a probe whose noise showed in calm water."""
        last_s, last = self._alive
        alive_s = time_s[np.diff(reading, prepend=last) != 0] if self._lively else time_s
        self._woke_s += alive_s[np.diff(alive_s, prepend=last_s) > _BLIND_MODEL_S].tolist()
        self._alive = float(alive_s[-1]) if len(alive_s) else last_s, float(reading[-1])

    def _close_calm_window(self, begin_s: float) -> Calm:
        rule, samples = self._rule, np.concatenate(self._calm_samples)
        self._calm_samples = []
        level = float(samples.mean())
        ripple = float(np.abs(samples - level).max())
        noise, floor = rule.factor * ripple, rule.floor * self._model_hs
        sizeable = rule.sizeable_wave * self._model_hs or _SIZEABLE_THRESHOLDS * noise
        # Ripples ride on the first waves, and would lift a lower one over the floor.
        threshold = max(noise, floor, min(floor + ripple, sizeable))
        self._crest = _FirstCrest(threshold)
        self._sizeable = _FirstCrest(max(threshold, sizeable))
        clear = max(sizeable, _SIZEABLE_THRESHOLDS * float(samples.std()))
        self._clear = _FirstCrest(clear if self.calibrated else math.inf)
        self._lively = int(np.count_nonzero(np.diff(samples))) > _LIVELY_SHARE * len(samples)
        self._alive = begin_s + rule.calm_model_s, math.nan
        return Calm(begin_s, begin_s + rule.calm_model_s, level, float(samples.std()), threshold)


def chosen_probe(probes: Mapping[str, StartDetector], rule: StartRule, slack_s: float) -> str:
    """The first of the probes, unless another gives a start with fewer faults."""
    liveliest = max((probe.spread for probe in probes.values() if probe.calibrated), default=0)
    earliest_s = min((p.start_s or 0 for p in probes.values() if not p.refusal), default=0)

    def faults(role: str) -> tuple[bool, ...]:
        probe = probes[role]
        dead = probe.flat or (probe.calibrated and probe.spread < rule.dead_ratio * liveliest)
        missed_waves = probe.was_blind(slack_s) and (probe.start_s or 0) > earliest_s
        return probe.refusal is not None, dead, probe.began_rough, missed_waves

    return min(probes, key=faults)
