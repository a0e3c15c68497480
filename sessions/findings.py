"""`stats` and `plan`: what a set of runs shows, and which run to make next."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from processing.survival.analysis import Questions, Statistics
from processing.survival.band import CapsizeBand
from processing.survival.bounds import Method
from processing.survival.planner import Plan
from processing.survival.probit import Prior
from sessions import figures
from sessions.operations import operation, warn
from sessions.output.answer import Answer, Block, FiguresOnDemand
from sessions.output.text_tables import Table
from sessions.statistics import in_words, inputs, side_by_side
from sessions.statistics.study import Source, open_study
from sessions.store.labels import CONDITION


@operation
def stats(
    source: Annotated[Source, inputs.SOURCE],
    *,
    confidence: Annotated[float, inputs.CONFIDENCE] = 0.99,
    method: Annotated[Method, inputs.METHOD] = "clopper-pearson",
    exposure_s: Annotated[float | None, inputs.EXPOSURE] = None,
    predictors: Annotated[Sequence[str], inputs.PREDICTORS] = (),
    assurance: Annotated[float, inputs.ASSURANCE] = 0.95,
    required_time_s: Annotated[float | None, inputs.REQUIRED_TIME] = None,
    seed: Annotated[int, inputs.SEED] = 0,
    prior: Annotated[Prior, inputs.PRIOR] = "jeffreys",
) -> Statistics:
    """Give the critical Hs, the capsize rates and the survival times, with their uncertainty.

    Args:
        source: A campaign, a table's path, a DataFrame, "pentalina" or "estonia".
        required_time_s: How long the ship must last for the limiting Hs, in full-scale seconds.
            Otherwise it is the exposure time.

    Returns:
        The figures for each Hs in `sea_states` and for each condition in `capsize_bands`, at full
        scale. They are provisional while any run is in `unreviewed`.
    """
    questions = Questions(confidence, method, assurance, required_time_s, seed, prior)
    return open_study(source, exposure_s, predictors).statistics(questions)


@operation
def plan(
    source: Annotated[Source, inputs.SOURCE],
    *,
    range_m: Annotated[tuple[float, float] | None, inputs.RANGE] = None,
    precision_m: Annotated[float, inputs.PRECISION] = 0.1,
    confidence: Annotated[float, inputs.CONFIDENCE] = 0.99,
    condition: Annotated[str | None, CONDITION] = None,
    exposure_s: Annotated[float | None, inputs.EXPOSURE] = None,
) -> Plan:
    """Choose the Hs to run next, and estimate how many more runs a wanted precision needs.

    Args:
        source: A campaign, a table's path, a DataFrame, "pentalina" or "estonia".

    Returns:
        The plan, with `next_hs_m` and `runs_needed`, at full scale.
    """
    study = open_study(source, exposure_s)
    found = study.plan(condition, range_m, precision_m=precision_m, confidence=confidence)
    warn(study.notes)
    return found


def statistics_answer(found: Statistics) -> Answer:
    """One condition gets its findings and two tables. Several get a line and a column each."""
    bands = found.capsize_bands
    if not found.sea_states:
        return Answer(found, notices=found.notes, summary=["There are no runs yet."])
    summary, details = _of_several(found) if len(bands) > 1 else _of_one(found, bands[0])
    return Answer(
        found,
        title=f"{found.source}, full scale",
        summary=summary,
        details=details,
        notices=found.notes,
        figures=FiguresOnDemand(lambda: dict(figures.survival.all_figures(found))),
        simulated=found.simulated,
    )


def plan_answer(found: Plan) -> Answer:
    columns = (found.candidates_m.tolist(), found.expected_sd_m.tolist())
    return Answer(
        found,
        summary=in_words.plan_sentences(replace(found, notes=())),
        details=[in_words.candidates_table(*columns)],
        notices=found.notes,
        figures={"plan": lambda: figures.survival.plan_figure(found, simulated=found.simulated)},
        simulated=found.simulated,
    )


def _of_one(found: Statistics, band: CapsizeBand) -> tuple[list[Block], list[Block]]:
    rates = in_words.rates_table(found, band.condition)
    times = in_words.survival_table(found, band)
    best_times = Table(times.headings[:3], tuple(row[:3] for row in times.rows), times.title)
    summary: list[Block] = [*in_words.main_findings(found, band), *in_words.cautions(band)]
    summary += [table for table in (rates, best_times) if table.rows]
    return summary, [block for block in _everything(found, band) if block not in summary]


def _of_several(found: Statistics) -> tuple[list[Block], list[Block]]:
    cautioned = defaultdict(list)
    details: list[Block] = []
    for band in found.capsize_bands:
        for caution in in_words.cautions(band):
            cautioned[caution].append(f'"{band.condition}"')
        details += ["", f"Condition: {band.condition}"]
        details += (
            replace(b, title=f"{band.condition}: {b.title}") if isinstance(b, Table) else b
            for b in _everything(found, band)
            if b not in in_words.cautions(band)
        )
    overview, *comparisons = side_by_side.tables(found)
    summary: list[Block] = [
        overview,
        side_by_side.capsizes_table(found),
        *side_by_side.findings(found),
        *(f"{', '.join(names)}: {caution}" for caution, names in cautioned.items()),
    ]
    return summary, [*comparisons, *details]


def _everything(found: Statistics, band: CapsizeBand) -> Iterator[Block]:
    yield from in_words.findings(found, band)
    yield from in_words.tables(found, band)
    yield from in_words.sea_state_notes(found, band.condition)
