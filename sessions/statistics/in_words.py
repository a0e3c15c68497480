"""The statistics in sentences and tables, the same in the terminal, the window and the report."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from processing.notices import Notice, Weight, Words
from processing.survival.analysis import Limit, SeaState, Statistics
from processing.survival.band import CapsizeBand, Estimate
from processing.survival.planner import Plan
from processing.survival.time_model import Lasting, TimesBy
from processing.survival.unreviewed import ReviewRange
from sessions.output.text_tables import Table, figure, percent
from sessions.output.text_tables import interval as interval
from sessions.statistics.fit_tables import band_table as band_table
from sessions.statistics.fit_tables import bernoulli_table as bernoulli_table
from sessions.statistics.fit_tables import diagnostic_tables as diagnostic_tables
from sessions.statistics.fit_tables import fits_table as fits_table
from sessions.statistics.fit_tables import modes_table as modes_table
from sessions.statistics.fit_tables import time_model_table as time_model_table

MODEL_NAMES: dict[TimesBy, str] = {
    "time-model": "the time model",
    "steady-hazard": "a steady hazard",
}


def sea_limit(estimate: Estimate) -> tuple[str, str]:
    """A limiting Hs and its interval, for a table. One that the band puts under 0 is none."""
    if estimate.mean is None or estimate.low is None or estimate.high is None:
        return "-", "-"
    bounds = Estimate(low=max(estimate.low, 0), high=max(estimate.high, 0))
    return figure(estimate.mean) if estimate.mean > 0 else "none", interval(bounds)


def provisional(found: ReviewRange, *, name_condition: bool = False) -> str:
    """Which runs need review, and how much that could matter."""
    one = len(found.run_ids) == 1
    where = f' for "{found.condition}"' if name_condition else ""
    runs = "1 run needs review, and counts as it stands"
    runs = runs if one else f"{len(found.run_ids)} runs need review, and count as they stand"
    they = "it" if one else "they all"
    ends_m = found.all_capsized_m, found.all_survived_m
    low, high = ("not to be had" if hs_m is None else f"{hs_m:.2f} m" for hs_m in ends_m)
    effect = f"The critical Hs is {low} if {they} capsized, and {high} if {they} survived."
    if ends_m == (None, None):
        effect = "There is no critical Hs yet, whichever way that goes."
    statement = Words(
        "The result{where} is provisional. {runs}: {run_ids}. {effect}",
        where=where,
        runs=runs,
        run_ids=", ".join(found.run_ids),
        effect=effect,
    )
    return Notice("provisional", statement, weight=Weight.QUESTION)


def findings(statistics: Statistics, band: CapsizeBand) -> list[str]:
    """All that one condition's runs show, with its uncertainty."""
    return [*main_findings(statistics, band), *_further_findings(statistics, band), *cautions(band)]


def main_findings(statistics: Statistics, band: CapsizeBand) -> list[str]:
    """The critical Hs, the runs that it rests on, and the limiting Hs."""
    states = statistics.of(band.condition)
    runs, capsizes = sum(s.runs for s in states), sum(s.capsizes for s in states)
    others = {
        "incomplete": sum(state.incomplete for state in states),
        "left out": sum(state.left_out for state in states),
    }
    besides = [f"{count} {kind}" for kind, count in others.items() if count]
    more = f" ({' and '.join(besides)} besides)" if besides else ""
    minutes = f"{statistics.exposure_s / 60:g} minutes"
    return [
        *critical_hs(statistics, band),
        f"The ship capsized within {minutes} in {capsizes} of {runs} runs{more}.",
        *list(_limit_sentences(statistics, band))[:1],
    ]


def critical_hs(statistics: Statistics, band: CapsizeBand) -> Iterator[str]:
    """The sentence that gives the critical Hs, if there is one."""
    critical, level = band.critical_estimate, percent(statistics.confidence)
    within = "" if critical.low is None else f" ({level} credible interval {interval(critical)} m)"
    if band.hs_crit_m is not None:
        yield (
            f"The critical Hs, at which half of all runs capsize, is {band.hs_crit_m:.2f} m"
            f"{within}. The band's width, sigma, is {band.sigma_m:.2f} m."
        )
    elif critical.mean is not None:
        yield f"The critical Hs is about {critical.mean:.2f} m{within}."


def cautions(band: CapsizeBand) -> tuple[str, ...]:
    """What a reader must know before relying on the band or on the times."""
    return (*band.notes, *(band.time_notes if band.time_model else ()))


def _further_findings(statistics: Statistics, band: CapsizeBand) -> Iterator[str]:
    yield from list(_limit_sentences(statistics, band))[1:]
    if band.incomplete_by:
        yield (
            "Incomplete runs count towards the band for as long as they lasted, through "
            f"{MODEL_NAMES[band.incomplete_by]}."
        )
    yield from _measured_sea(statistics, band)
    bounds = {
        "The highest Hs with no capsize": band.survival_bound_m,
        "The lowest Hs with no survival": band.capsize_bound_m,
    }
    if found := [f"{name} is {hs_m:g} m." for name, hs_m in bounds.items() if hs_m is not None]:
        incomplete = any(state.incomplete for state in statistics.of(band.condition))
        yield " ".join(found + ["That leaves out the incomplete runs."] * incomplete)
    if band.posterior:
        yield which_model(band)


def _measured_sea(statistics: Statistics, band: CapsizeBand) -> Iterator[str]:
    for measured in statistics.measured_bands:
        if measured.condition == band.condition and measured.critical_m:
            bounds = interval(measured.critical_estimate)
            within = "" if bounds == "-" else f" ({percent(statistics.confidence)}: {bounds} m)"
            yield (
                "Against the measured Hm0, in place of the nominal Hs, the critical height is "
                f"{measured.critical_m:.2f} m{within}."
            )


def _limit_sentences(statistics: Statistics, band: CapsizeBand) -> Iterator[str]:
    """The limiting Hs, and then what it takes to show it by test."""
    limit = next(limit for limit in statistics.limits if limit.condition == band.condition)
    if (limit.best_hs_m.mean or 0) <= 0:
        return
    (hs_m, bounds), level = sea_limit(limit.best_hs_m), percent(statistics.confidence)
    # Over the exposure itself the band speaks alone.
    by = "" if limit.time_s == statistics.exposure_s else f", by {MODEL_NAMES[limit.times_by]}"
    beyond = " carried past the exposure" if limit.time_s > statistics.exposure_s else ""
    yield (
        f"To last {limit.time_s / 60:g} minutes with probability {percent(limit.assurance)}, "
        f"Hs must stay under {hs_m} m ({level}: {bounds} m){by}{beyond}."
    )
    if limit.time_s < statistics.exposure_s:
        yield (
            f"To show that by test, with {level} confidence, {limit.runs_to_show} runs there must "
            "all last so long."
        )
    else:
        yield (
            f"One capsize is to be expected there in {limit.runs_to_verify} runs. To show by test "
            f"that the rate is no higher, with {level} confidence, takes {limit.runs_to_show} runs "
            "with no capsize."
        )


def which_model(band: CapsizeBand) -> str:
    """Which model gives the survival times, and why."""
    steady = "Survival times assume a steady hazard, as the Bernoulli-trial model does"
    if (model := band.time_model) is None:
        return " ".join([f"{steady}.", *(band.time_notes or ["There are no times to test that."])])
    better, worse = (f"{aic:.1f}" for aic in sorted([model.aic, model.steady_hazard_aic]))
    if not model.fits_better:
        return f"{steady}: it fits better than the time model (AIC {better} against {worse})."
    return (
        "Survival times come from the time model, which fits better than a steady hazard "
        f"(AIC {better} against {worse})."
    )


def rates_table(statistics: Statistics, condition: str) -> Table:
    states = statistics.of(condition)
    measured = (">Hm0 (m)",) if any(state.hm0_m for state in states) else ()

    def cells(state: SeaState) -> tuple[str, ...]:
        return (
            f"{state.hs_m:g}",
            *(figure(state.hm0_m) for _ in measured),
            *map(str, (state.runs, state.capsizes, state.incomplete, state.left_out)),
            figure(state.pf),
            interval(Estimate(low=state.pf_low, high=state.pf_high)),
        )

    headings = (">Hs (m)", *measured, ">Runs", ">Capsizes", ">Incomplete", ">Left out", ">pf")
    level = f">{percent(statistics.confidence)} bounds"
    return Table((*headings, level), tuple(map(cells, states)), "Capsize rate")


def survival_table(statistics: Statistics, band: CapsizeBand) -> Table:
    """By the model that fits better. Where that is the time model, the other stands beside it."""
    timed, over = band.times_by == "time-model", f"over {statistics.exposure_s:g}"

    def seconds(time_s: float | None) -> str:
        return over if time_s is None else figure(time_s, ".0f")

    def cells(state: SeaState, best: Lasting, steady: Lasting) -> tuple[str, ...]:
        bounds = over if best.low_s is None else f"{seconds(best.low_s)} to {seconds(best.high_s)}"
        beside = (seconds(steady.time_s),) if timed else ()
        return f"{state.hs_m:g}", seconds(best.time_s), bounds, *beside

    rows = tuple(
        cells(state, best, steady)
        for state in statistics.of(band.condition)
        if (steady := state.by_steady_hazard) and (best := state.by_time_model if timed else steady)
    )
    headings = (
        ">Hs (m)",
        f">{percent(statistics.assurance)} last (s)",
        f">{percent(statistics.confidence)} interval",
        *((">Steady hazard (s)",) if timed else ()),
    )
    return Table(headings, rows, f"Survival time, by {MODEL_NAMES[band.times_by]}")


def boundaries_table(statistics: Statistics, condition: str) -> Table:
    rows = tuple(
        (f"{limit.time_s / 60:g}", *sea_limit(limit.best_hs_m), limit_model(statistics, limit))
        for limit in statistics.boundaries
        if limit.condition == condition and limit.best_hs_m.mean is not None
    )
    headings = (
        f">{percent(statistics.assurance)} last (min)",
        ">Highest Hs (m)",
        f">{percent(statistics.confidence)} interval",
        "By",
    )
    return Table(headings, rows, "Survival-time boundaries")


def limit_model(statistics: Statistics, limit: Limit) -> str:
    return "the band" if limit.time_s == statistics.exposure_s else MODEL_NAMES[limit.times_by]


def answer_tables(statistics: Statistics, band: CapsizeBand) -> list[Table]:
    """What one condition's runs show."""
    made = (
        rates_table(statistics, band.condition),
        survival_table(statistics, band),
        boundaries_table(statistics, band.condition),
    )
    return [table for table in made if table.rows]


def tables(statistics: Statistics, band: CapsizeBand) -> list[Table]:
    """Those of one condition that have anything to show."""
    return [*answer_tables(statistics, band), *diagnostic_tables(statistics, band)]


def conditions_table(statistics: Statistics) -> Table:
    rows = tuple(
        (
            band.condition,
            str(sum(state.runs for state in statistics.of(band.condition))),
            figure(band.critical_m),
            interval(band.critical_estimate),
            figure(band.sigma_m),
        )
        for band in statistics.capsize_bands
    )
    level = f">{percent(statistics.confidence)} interval"
    return Table(
        ("Condition", ">Runs", ">Critical Hs (m)", level, ">Sigma (m)"), rows, "Side by side"
    )


def sea_state_notes(statistics: Statistics, condition: str) -> list[str]:
    heights = defaultdict(list)
    for state in statistics.of(condition):
        for note in state.notes:
            heights[note].append(f"{state.hs_m:g}")
    return [f"Hs {', '.join(found)} m: {note}" for note, found in heights.items()]


def plan_sentences(plan: Plan) -> list[str]:
    level, wanted = percent(plan.confidence), f"±{plan.precision_m:g} m"
    besides = f" and {plan.incomplete} incomplete" if plan.incomplete else ""
    bounds = f"lies from {plan.hs_crit_low_m:.2f} to {plan.hs_crit_high_m:.2f} m ({level})"
    bounds = bounds if plan.bounded else "has no bounds yet"
    known = f"After {plan.runs_done} runs{besides}, the critical Hs {bounds}."
    if plan.stop:
        stop = "Stop once the runs are reviewed" if plan.unreviewed else "You can stop"
        go_on = f"To narrow it further, run Hs {plan.next_hs_m:g} m next."
        return [f"{stop}: the critical Hs is already within {wanted}.", known, go_on, *plan.notes]
    runs = "1 more run" if plan.runs_needed == 1 else f"{plan.runs_needed} more runs"
    span = plan.runs_needed_low, plan.runs_needed_high
    likely = " (likely {} to {})".format(*span) if span[0] < span[1] else ""
    more = f"About {runs}{likely}, chosen so, will bring it to {wanted}."
    return [f"Run Hs {plan.next_hs_m:g} m next.", known, more, *plan.notes]


def candidates_table(heights_m: Sequence[float], expected_sd_m: Sequence[float]) -> Table:
    rows = zip(heights_m, expected_sd_m, strict=True)
    return Table(
        (">Hs (m)", ">Expected sd (m)"),
        tuple((figure(hs_m, "g"), figure(sd_m, ".4f")) for hs_m, sd_m in rows),
        "The spread of the critical Hs after one more run",
    )
