"""The likeliest course of a run, as the evidence gives it from one start."""

import math

from processing.verdict.capsize import Capsize, find_capsizes
from processing.verdict.coverage import coverage_of
from processing.verdict.evidence import Evidence, Marks
from processing.verdict.flags import FLAGS
from processing.verdict.outcomes import Fate, Outcome
from processing.verdict.roll_events import Excursion, Roll

BY_THE_OPERATOR = "Set by the operator."


class Course:
    """A run that starts at `start_s`, and whose waves were more than ripples from `waves_s`.

    `stop` is the lull in which the sea first stopped, and nothing after `cut_s` is due to the
    waves. The run `ends_s` with its sea or its roll. All times are on the record's clock.
    """

    def __init__(
        self, evidence: Evidence, marks: Marks, roll: Roll, start_s: float, waves_s: float
    ) -> None:
        self.evidence, self.marks, self.roll = evidence, marks, roll
        self.start_s, self.waves_s = start_s, waves_s
        self.deadline_s = start_s + evidence.exposure_s
        self.lulls = evidence.exposure.lulls(waves_s)
        self.stop = stop = next((lull for lull in self.lulls if lull.sea_stopped), None)
        last_s = evidence.rules.exposure.last_periods * evidence.period_s
        self.cut_s = stop.begin_s + last_s if stop else math.inf
        fall_s = stop.fall_s if stop else math.inf
        self.coverage = coverage_of(
            evidence, roll, start_s, waves_s, fall_s, finished=marks.finished
        )
        # A sea that was still dying away when the time was up is left to the check of its height.
        self._sea_ends_s = fall_s if stop and stop.begin_s < self.deadline_s else math.inf
        self.ends_s = min(self._sea_ends_s, self.coverage.end_s)

        rule = evidence.rules.capsize
        by_a_crew = marks.stopped or (marks.finished and self.ends_s == self._sea_ends_s)
        stopped_at_s = self.ends_s if by_a_crew and self.ends_s < self.deadline_s else None
        found = find_capsizes(roll, rule, evidence.time_scale, start_s, marks.ropes_s, stopped_at_s)
        capsizes = {name: c if c and c.at_s <= self.cut_s else None for name, c in found.items()}
        self.criteria = {name: self._fate(capsize) for name, capsize in capsizes.items()}
        self.capsize = capsizes[rule.criterion]
        if marks.capsize_s is not None:
            self.capsize = Capsize(marks.capsize_s, BY_THE_OPERATOR)
        self.fate = self._fate(self.capsize)

    @property
    def decided_s(self) -> float:
        """The time after which nothing could change the outcome."""
        return self.fate.capsize_s or min(self.deadline_s, self.ends_s)

    @property
    def excursion(self) -> Excursion | None:
        """The excursion in which the model capsized."""
        at_s = self.fate.capsize_s
        found = (e for e in self.roll.excursions if at_s and e.begin_s <= at_s <= e.end_s)
        return next(found, None)

    @property
    def rests_on_the_end(self) -> bool:
        """Whether it is a capsize only because the run was stopped soon after an excursion."""
        capsized = self.fate.outcome is Outcome.CAPSIZED
        return capsized and bool(self.capsize and self.capsize.flag == "ended_after_exceedance")

    @property
    def was_cut_short(self) -> bool:
        """Whether its sea or its roll ended before its time, with no capsize."""
        return self.fate.outcome is Outcome.INCOMPLETE and self.ends_s < self.deadline_s

    @property
    def tilt_s(self) -> float | None:
        """When the model first leant past the capsize angle in some other way than by rolling."""
        until_s = min(self.deadline_s, self.cut_s)
        return next((at for at, _ in self.evidence.tilts if self.start_s <= at <= until_s), None)

    def full_scale_s(self, time_s: float) -> float:
        return max(time_s - self.start_s, 0) * self.evidence.time_scale

    def _fate(self, capsize: Capsize | None) -> Fate:
        exposure_s, gap = self.evidence.rules.capsize.exposure_s, self.coverage.hiding_gap
        if capsize and self.full_scale_s(capsize.at_s) <= exposure_s:
            time_s = self.full_scale_s(capsize.at_s)
            return Fate(Outcome.CAPSIZED, time_s, capsize.at_s, capsize.reason)
        of_all = f"after {{:.0f}} s of the {exposure_s:g} s."
        ends = {
            str(FLAGS["long_gap"]): gap.begin_s if gap else None,
            f"The model tilts past the capsize angle, but not in roll, {of_all}": self.tilt_s,
            f"The waves stop {of_all}": self._sea_ends_s,
            f"The roll signal ends {of_all}": self.coverage.end_s,
        }
        times_s = {why: self.full_scale_s(at_s) for why, at_s in ends.items() if at_s is not None}
        why = min(times_s, key=times_s.__getitem__)
        if times_s[why] < exposure_s:
            return Fate(Outcome.INCOMPLETE, times_s[why], None, why.format(times_s[why]))
        return Fate(Outcome.SURVIVED, exposure_s, None, f"No capsize in {exposure_s:g} s.")
