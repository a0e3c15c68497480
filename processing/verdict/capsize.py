"""The capsize criteria, judged from a run's roll events."""

from collections.abc import Sequence
from dataclasses import dataclass

from processing.rules import CapsizeRule, Criterion
from processing.verdict.roll_events import Excursion, Roll


@dataclass(frozen=True)
class Capsize:
    """When, on the record's clock, and why."""

    at_s: float
    reason: str
    flag: str | None = None


def find_capsizes(
    roll: Roll,
    rule: CapsizeRule,
    time_scale: float,
    start_s: float,
    ropes_s: Sequence[float],
    stopped_at_s: float | None,
) -> dict[Criterion, Capsize | None]:
    """The first capsize under each criterion.

    `stopped_at_s` is where the record or the sea ended early, if a crew may have ended it.
    """

    def over(angle_deg: float) -> Capsize | None:
        at_s = roll.first_over_s(angle_deg, start_s)
        return None if at_s is None else Capsize(at_s, f"The roll passed {angle_deg:g}°.")

    mean_s = roll.first_mean_over_s(start_s)
    mean = None
    if mean_s is not None:
        reason = f"The mean heel over {rule.mean_window_s:g} s passed {rule.angle_deg:g}°."
        mean = Capsize(mean_s, reason)
    return {
        "20-degree": _twenty_degree(roll, rule, time_scale, start_s, ropes_s, stopped_at_s),
        "first-20": over(rule.angle_deg),
        "stockholm": _earliest([over(rule.certain_deg), mean]),
        "solas-15": over(rule.solas_deg),
        "threshold-40": over(rule.threshold_deg),
    }


def _twenty_degree(
    roll: Roll,
    rule: CapsizeRule,
    time_scale: float,
    start_s: float,
    ropes_s: Sequence[float],
    stopped_at_s: float | None,
) -> Capsize | None:
    excursions = [excursion for excursion in roll.excursions if excursion.begin_s >= start_s]

    def capsize(excursion: Excursion, because: str, flag: str | None = None) -> Capsize:
        reason = f"The roll passed {rule.angle_deg:g}° and {because}."
        return Capsize(excursion.begin_s, reason, flag)

    def before(event_s: float, reach_s: float) -> list[Excursion]:
        """The excursions that were under way at an event, or ended shortly before it."""
        return [e for e in excursions if e.begin_s <= event_s <= e.end_s + reach_s]

    # In order of certainty: of two clauses that name one excursion, the first gives the reason.
    found = [
        capsize(excursion, f"went on past {rule.certain_deg:g}°")
        for excursion in excursions
        if excursion.peak_deg > rule.certain_deg
    ]
    found += [
        capsize(excursion, f"stayed there for {rule.sustained_s:g} s")
        for excursion in excursions
        if excursion.seen_s * time_scale >= rule.sustained_s
    ]
    mean_s = roll.first_mean_over_s(start_s)
    if mean_s is not None and (near := before(mean_s, roll.window_s)):
        found.append(capsize(near[0], f"its mean over {rule.mean_window_s:g} s did too"))
    for rope_s in ropes_s:
        if near := before(rope_s, rule.rope_s / time_scale):
            found.append(capsize(near[-1], "the rope was pulled", "rope"))
        elif rope_s >= start_s:
            found.append(Capsize(rope_s, "The rope was pulled.", "rope"))
    if stopped_at_s is None or any(capsize.at_s <= stopped_at_s for capsize in found):
        return _earliest(found)
    # An export has no mark of a rope that caught the model. The early end is all that shows it.
    if near := before(stopped_at_s, rule.stop_model_s):
        found.append(capsize(near[-1], "the run was then stopped", "ended_after_exceedance"))
    return _earliest(found)


def _earliest(capsizes: Sequence[Capsize | None]) -> Capsize | None:
    return min(filter(None, capsizes), key=lambda capsize: capsize.at_s, default=None)
