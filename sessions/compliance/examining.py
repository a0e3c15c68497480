"""Runs judged afresh by the method's own numbers, whatever the campaign's settings say."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from daq.roles import squeezed
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.method import EXPOSURE_S
from processing.rules import CapsizeRule, FaultRule, SeaRule
from processing.signals.jonswap import peak_period_s
from processing.signals.motions import Motions
from processing.verdict.outcomes import Fate, Outcome, Verdict
from sessions.campaign import Campaign
from sessions.results.analysis import RunResult, fixed_probe_trace, run_motions
from sessions.results.provenance import ropes_of
from sessions.results.tables import Row, flags_of
from sessions.store.amendment_log import decisions_of
from sessions.store.settings import Settings
from sessions.workers import in_order

_ANGLE_DEG = CapsizeRule().angle_deg
_SLACK_PERIODS = 3  # The start rule's own, between the first crest and the first of any size.
_STILL_DEG = 0.2  # A beam sea rolls any model by more than this RMS.


@dataclass(frozen=True)
class Examined:
    """`row` is the campaign's view of the run. `result` is the method's, or None if it is damaged.

    `decided` is the outcome that the operator has set, if any. `in_waves_s` is how long the roll
    was seen in waves of any size, at full scale: a ripple can start the clock well before them.
    `reading_deg` is the largest roll anywhere in the record, with what the rules left out.
    """

    row: Row
    result: RunResult | None = None
    motions: Motions | None = None
    trace_m: FloatArray = field(default_factory=lambda: np.empty(0))
    decided: Outcome | None = None
    roped: bool = False
    in_waves_s: float = 0.0
    missing_s: float = 0.0
    reading_deg: float = 0.0

    @property
    def id(self) -> str:
        return str(self.row["run_id"])

    @property
    def fate(self) -> Fate:
        """What the samples show under the method's criterion."""
        if self.result is None:
            return Fate(Outcome(self.row["outcome_stockholm"]), self.row["time_stockholm_s"])
        return self.result.verdict.criteria.get("stockholm", Fate(Outcome.INVALID))

    @property
    def valid(self) -> bool:
        return not self.row["excluded"] and self.row["outcome"] != Outcome.INVALID

    @property
    def went_over(self) -> bool:
        """The method sets no time after which a capsize in the waves does not count."""
        late = self.result is not None and "late_capsize" in self.result.verdict.flags
        return late or self.fate.outcome is Outcome.CAPSIZED

    @property
    def overruled(self) -> bool:
        """Whether the operator's outcome or start denies a capsize that the samples show."""
        if self.went_over:
            return self.decided in (Outcome.SURVIVED, Outcome.INCOMPLETE)
        computed = self.result.computed if self.result else None
        return computed is not None and (
            computed.fate.outcome is Outcome.CAPSIZED or "late_capsize" in computed.flags
        )

    @property
    def capsized(self) -> bool:
        """The operator's word stands where the samples cannot gainsay it."""
        seen = self.decided is Outcome.CAPSIZED and self.fate.outcome is not Outcome.SURVIVED
        return self.valid and (seen or (self.went_over and not self.overruled))

    @property
    def survived(self) -> bool:
        """A survival needs the samples: no one's word makes one."""
        untouched = not self.roped and self.decided in (None, Outcome.SURVIVED)
        whole = self.result is not None and self.fate.outcome is Outcome.SURVIVED
        whole &= self.in_waves_s >= EXPOSURE_S - _SLACK_PERIODS * peak_period_s(self.row["hs_m"])
        return self.valid and whole and untouched and not self.went_over

    @property
    def doubt(self) -> str | None:
        """What an operator must look at first. Some of it is only a remark elsewhere."""
        if self.row["needs_review"]:
            return "needs review"
        if self.result is None or not self.valid or "confirmed" in flags_of(self.row):
            return None
        flags, rms_deg = self.result.verdict.flags, self.result.measures.roll_rms_deg or 0
        largest_deg = self.result.verdict.max_roll_deg or 0
        doubts = {
            f"reads {self.reading_deg:.0f}° where the rules left it out": (
                self.reading_deg > _ANGLE_DEG >= largest_deg
            ),
            "has a roll that may be in radians": "small_roll" in flags,
            # A sensor that clamps or loses the model would hide a peak beyond 30°.
            "passed 20°": largest_deg > _ANGLE_DEG and not self.went_over,
            "hardly rolls": rms_deg < _STILL_DEG,
            "is in doubt under the method's criterion": self.result.open_questions,
        }
        return next((f"{why}, and is not confirmed" for why, so in doubts.items() if so), None)

    @property
    def trimmed(self) -> bool:
        """What was cut off on importing it could have held a capsize."""
        return self.row["from_s"] is not None or self.row["until_s"] is not None

    @property
    def in_danger(self) -> bool:
        """Whether it went over, or may have been on its way."""
        largest_deg = self.result.verdict.max_roll_deg if self.result else self.row["max_roll_deg"]
        heeled = (largest_deg or 0) > _ANGLE_DEG or "over_at_start" in flags_of(self.row)
        over = self.went_over or self.overruled or self.row["capsized"]
        return bool(heeled or over or self.roped)


def examine(campaign: Campaign, rows: Sequence[Row], condition: str, hs_m: float) -> list[Examined]:
    """The condition's runs at or below `hs_m`, and those that were so until relabelled.

    With them come the capsizes that only their label keeps out.
    """
    settings = method_settings(campaign.settings)

    def one(row: Row) -> Examined:
        run = campaign.run_under(row["run_id"], settings)
        result, decisions = run.result, decisions_of(run.result.amendments)
        ropes_s = [*ropes_of(run.recording, result.info, settings), decisions.rope_s]
        first_s = result.verdict.start_s or 0
        last_s = first_s + settings.exposure_model_s
        at_height = row["hs_m"] == hs_m
        return Examined(
            row,
            result,
            run_motions(run.recording, result, settings) if at_height else None,
            fixed_probe_trace(run.recording, result, settings) if at_height else np.empty(0),
            decisions.outcome,
            any(rope_s is not None and first_s <= rope_s <= last_s for rope_s in ropes_s),
            _in_waves_s(result.verdict) * settings.model.froude.time,
            sum(end - begin for begin, end in result.verdict.missing) * settings.model.froude.time,
            float(np.nanmax(np.abs((run.recording.channels["roll"] + 180) % 360 - 180), initial=0)),
        )

    def concerned(label: tuple[str, float]) -> bool:
        return label[0] == condition and label[1] <= hs_m

    def near(row: Row) -> bool:
        alike = squeezed(row["condition"]) == squeezed(condition)
        lowest_m = min(row["hs_m"], row["sea_hm0_m"] or row["hs_m"])
        over = row["capsized"] or row["outcome_stockholm"] == Outcome.CAPSIZED
        return bool(over and alike and lowest_m <= hs_m * (1 + SeaRule().hs_over))

    examined = []
    candidates = [
        r for r in rows if concerned((r["condition"], r["hs_m"])) or r["amendments"] or near(r)
    ]
    for row, found in in_order(one, candidates):
        run = Examined(row) if isinstance(found, TankLabError) else found
        labels = [(row["condition"], row["hs_m"])]
        if run.result:
            labels += _labels_of(run.result)
        if near(row) or any(map(concerned, labels)):
            examined.append(run)
    return examined


def method_settings(settings: Settings) -> Settings:
    """How the signals are read stays the campaign's. What counts as met is the method's."""
    missing_s = min(settings.faults.missing_limit_s, FaultRule().missing_limit_s)
    exposure_s = max(settings.capsize.exposure_s, EXPOSURE_S)
    return settings.model_copy(
        update={
            "capsize": CapsizeRule(criterion="stockholm", exposure_s=exposure_s),
            "faults": settings.faults.model_copy(update={"missing_limit_s": missing_s}),
            "sea": SeaRule(),
            "conditions": {},
        }
    )


def _in_waves_s(verdict: Verdict) -> float:
    if verdict.waves_s is None or verdict.end_s is None:
        return 0.0
    return min(verdict.end_s, verdict.exposure_end_s or verdict.end_s) - verdict.waves_s


def _labels_of(result: RunResult) -> list[tuple[str, float]]:
    """Each condition and Hs that the run has had on the way to its present ones."""
    labels = []
    for count in range(len(result.amendments) + 1):
        then = decisions_of(result.amendments[:count])
        labels.append((then.condition or result.info.condition, then.hs_m or result.info.hs_m))
    return labels
