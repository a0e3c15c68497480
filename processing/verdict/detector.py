"""A run's verdict from its samples, whole or block by block: the same for any split."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from processing.arrays import FloatArray
from processing.rules import Rules
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget
from processing.verdict.buffer import Buffer
from processing.verdict.evidence import Evidence, Marks
from processing.verdict.judge import judge
from processing.verdict.outcomes import Verdict
from processing.verdict.roll_events import Excursion

# The probes that can give the start, the preferred one first.
PROBES = ("wave_travel", "wave_fixed")


class RunDetector:
    """Feed it roll and waves as they come, and ask for the verdict at any time.

    `probes` gives each wave role's unit. Roll and each probe may have their own clock ticks.
    Until `finish`, a run that is neither capsized nor survived reads as incomplete.

    It keeps the samples, and judges the whole record when asked: a later sample can show that an
    earlier one was a fault. `most_samples` bounds its memory and that work, by thinning a channel
    that grows longer. `target` is the full-scale sea, if it is not the rules' own at `hs_m`.
    """

    def __init__(
        self,
        rules: Rules,
        *,
        scale: float,
        hs_m: float,
        rate_hz: float,
        probes: Mapping[str, str],
        most_samples: int | None = None,
        target: SeaTarget | None = None,
    ) -> None:
        self.marks = Marks()
        self._rules, self._scale = rules, Froude(scale).length
        self._target, self._rate_hz = target or rules.sea.target(hs_m), rate_hz
        self._units = {role: probes[role] for role in PROBES if role in probes}
        roles = ("roll", "pitch", "heave", *self._units)
        self._buffers = {role: Buffer(most_samples) for role in roles}
        self._evidence: Evidence | None = None

    @property
    def evidence(self) -> Evidence:
        """The screened channels so far."""
        if self._evidence is None:
            self._evidence = Evidence(
                {role: buffer.samples() for role, buffer in self._buffers.items()},
                self._units,
                self._rules,
                scale=self._scale,
                target=self._target,
                rate_hz=self._rate_hz / self._buffers["roll"].stride,
            )
        return self._evidence

    @property
    def in_excursion(self) -> bool:
        """Whether the roll is beyond the capsize angle now."""
        return self.evidence.roll.in_excursion

    @property
    def excursions(self) -> Sequence[Excursion]:
        return self.evidence.roll.excursions

    @property
    def in_waves(self) -> bool:
        """Whether a probe has seen waves of any size, with or without calm water before them."""
        return any(p.sizeable_s is not None or p.began_rough for p in self.evidence.starts.values())

    def feed(self, time_s: FloatArray, channels: Mapping[str, FloatArray]) -> None:
        """Take a block of any of the channels, by role. Times must rise from block to block."""
        roles = [role for role in self._buffers if role in channels]
        if roles and len(time_s):
            time_s = time_s.copy()  # The caller may fill the same arrays with its next block.
            for role in roles:
                self._buffers[role].add(time_s, channels[role].astype(float))
            self._evidence = None

    def mark_rope(self, time_s: float) -> None:
        self.marks = replace(self.marks, ropes_s=(*self.marks.ropes_s, time_s))

    def mark_capsize(self, time_s: float) -> None:
        """Take a person's word that the model went over then, whatever the roll shows."""
        self.marks = replace(self.marks, capsize_s=time_s)

    def withdraw_ropes(self) -> None:
        self.marks = replace(self.marks, ropes_s=())

    def finish(self, *, interrupted: bool = False, timed_out: bool = False) -> None:
        """End the record. One that a fault or a timer ended was not stopped for a capsize."""
        stopped = not (interrupted or timed_out)
        self.marks = replace(self.marks, finished=True, interrupted=interrupted, stopped=stopped)

    def verdict(self, start_s: float | None = None) -> Verdict:
        """The verdict so far, from the start that the waves give or from the operator's."""
        return judge(self.evidence, self.marks, start_s)
