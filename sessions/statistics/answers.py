"""What a condition's runs come to, with only the warnings that are its own."""

from dataclasses import dataclass

from processing.errors import TankLabError
from processing.notices import code_of
from processing.survival.analysis import Statistics
from sessions.output.text_tables import interval, percent
from sessions.statistics.in_words import plan_sentences, provisional
from sessions.statistics.study import Study, campaign_study


@dataclass(frozen=True)
class Answers:
    critical: str
    within: str
    provisional: str
    next_run: str
    warnings: tuple[str, ...]


def answers(study: Study, found: Statistics, condition: str) -> Answers:
    """`found` are the study's statistics."""
    band = next(band for band in found.capsize_bands if band.condition == condition)
    estimate = band.critical_estimate
    critical, within = "No critical Hs yet", "It needs capsizes and survivals, at two heights."
    if band.hs_crit_m is not None:
        critical, within = f"Critical Hs {band.hs_crit_m:.2f} m", ""
    elif estimate.mean is not None:
        critical, within = f"Critical Hs about {estimate.mean:.2f} m", ""
    if estimate.low is not None and estimate.high is not None:
        within = f"{percent(found.confidence)} credible interval {interval(estimate)} m"
    try:
        plan = study.plan(condition, confidence=found.confidence)
        next_run = " ".join(plan_sentences(plan)[:3:2])
    except TankLabError as refusal:
        next_run = refusal.cause
    own = study.notes
    if study.campaign:
        rows = [row for row in study.rows if row["condition"] == condition]
        own = campaign_study(study.campaign, rows).notes
    several = len(found.capsize_bands) > 1
    reviews = {r.condition: provisional(r, name_condition=several) for r in found.review_ranges}
    general = (note for note in found.notes if code_of(note) == "conditions_alike")
    return Answers(critical, within, reviews.get(condition, ""), next_run, (*own, *general))
