"""Survival-time boundaries against KG or freeboard: measured, and by the reliability model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Annotated

from processing.errors import TankLabError
from processing.inputs import Setting
from processing.notices import Notice, Words, about
from processing.prediction.constants import WAVE_CYCLES
from processing.prediction.flooding import Reliability
from processing.prediction.s_factor import named
from processing.survival.analysis import BOUNDARY_TIMES_S, Questions, Statistics
from processing.survival.conditions import AGAINST
from processing.survival.curves import allowed_pf
from processing.survival.estimates import Estimate
from sessions import figures
from sessions.operations import operation
from sessions.output.text_tables import Table, figure, percent
from sessions.predictions import options
from sessions.predictions.answer import Answer
from sessions.statistics.in_words import limit_model, sea_limit
from sessions.statistics.inputs import ASSURANCE, CONFIDENCE, EXPOSURE, SOURCE
from sessions.statistics.side_by_side import axis_name
from sessions.statistics.study import Source, Study, open_study

_FREEBOARDS_M = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0)
_MOST_FREEBOARDS = 100


@dataclass(frozen=True)
class Point:
    """The highest Hs for one survival time, at one `value` of KG or freeboard, if that is known."""

    value: float | None
    time_s: float
    reliability_hs_m: float | None
    condition: str | None = None
    measured_hs_m: Estimate | None = None
    measured_by: str | None = None


@operation
def boundaries(
    source: Annotated[Source | None, SOURCE] = None,
    *,
    against: Annotated[str | None, options.AGAINST] = None,
    critical_head_m: Annotated[float | None, options.HEAD] = None,
    freeboards_m: Annotated[Sequence[float], options.FREEBOARDS] = (),
    cycles: Annotated[float, options.CYCLES] = WAVE_CYCLES,
    assurance: Annotated[float, ASSURANCE] = 0.95,
    confidence: Annotated[float, CONFIDENCE] = 0.99,
    exposure_s: Annotated[float | None, EXPOSURE] = None,
) -> Answer:
    """The highest Hs in which a ship lasts 5 to 180 minutes.

    With a source it is measured for each condition, and the reliability model stands beside those
    with a freeboard and a critical head of water. With none, it is that model alone.

    Returns:
        An answer with the highest Hs for each time, at full scale.
    """
    keys = {key.removesuffix("_m"): key for key in AGAINST}
    key = None if against is None else named(keys, against, "particular")
    if source is not None:
        if freeboards_m:
            raise TankLabError(
                "Runs have their conditions' freeboards.",
                "Leave out the others.",
                code="which_input",
            )
        study = open_study(source, exposure_s)
        statistics = study.statistics(Questions(confidence, assurance=assurance))
        return measured_boundaries(study, statistics, key, critical_head_m, cycles)
    if critical_head_m is None or key == "kg_m":
        raise TankLabError(
            "With no runs, only the reliability model can speak, and only against freeboard.",
            Words("Give the critical head of water with {head}.", head=options.HEAD),
            Words("Or give measured runs as {source}.", source=SOURCE),
            code="which_input",
        )
    if len(freeboards_m) > _MOST_FREEBOARDS:
        raise TankLabError(
            f"There are over {_MOST_FREEBOARDS} freeboards.", "Give fewer.", code="out_of_range"
        )
    return _predicted(freeboards_m, critical_head_m, cycles, assurance)


def measured_boundaries(
    study: Study,
    statistics: Statistics,
    against: str | None = None,
    critical_head_m: float | None = None,
    cycles: float = WAVE_CYCLES,
) -> Answer:
    """`against` is "kg_m" or "freeboard_m"; by default, the one that varies the more often.

    If a critical head is given and no condition has a freeboard, the model gets a table of its own.
    """
    head = {} if critical_head_m is None else {"critical_head_m": critical_head_m}
    known = {name: study.particulars(name) | head for name in study.runs.conditions}
    key = against or max(AGAINST, key=lambda k: len({p[k] for p in known.values() if k in p}))
    placed = [name for name in known if key in known[name]]
    models = {name: _reliability(particulars, cycles) for name, particulars in known.items()}
    points = [
        Point(
            known[name].get(key),
            limit.time_s,
            model.hs_at(allowed_pf(limit.time_s, limit.assurance)) if model else None,
            name,
            limit.best_hs_m,
            limit_model(statistics, limit),
        )
        for name, model in sorted(
            models.items(), key=lambda item: known[item[0]].get(key, math.inf)
        )
        for limit in statistics.boundaries
        if limit.condition == name
    ]
    rows = tuple(
        (
            point.condition or "",
            figure(point.value, "g"),
            f"{point.time_s / 60:g}",
            *sea_limit(point.measured_hs_m or Estimate()),
            point.measured_by or "",
            figure(point.reliability_hs_m),
        )
        for point in points
    )
    level = f">{percent(statistics.confidence)} interval"
    headings = (f">{axis_name(key)}", ">Time (min)", ">Measured", level, "By", ">Reliability model")
    title = f"The highest Hs (m) in which {percent(statistics.assurance)} last"
    lacking = {
        "To be plotted, these conditions need a {key}: {names}.": [
            name for name in known if name not in placed
        ],
        "The reliability model needs a {freeboard} of 0 or more and a {head} for: {names}.": [
            name for name, model in models.items() if not model
        ],
    }
    keys = {"key": key, "freeboard": "freeboard_m", "head": "critical_head_m"}
    settings = {name: Setting(each) for name, each in keys.items()}
    warnings = (
        *statistics.notes,
        *(about(b.condition, note) for b in statistics.capsize_bands for note in b.notes),
        *(
            Notice("particulars_lacking", Words(words, names=", ".join(names), **settings))
            for words, names in lacking.items()
            if names
        ),
    )
    table = Table(("Condition", *headings), rows, title)
    answer = _answer(key, statistics.assurance, points, table, warnings, statistics.simulated)
    if critical_head_m is None or any(models.values()):
        return answer
    alone = _predicted((), critical_head_m, cycles, statistics.assurance)
    return replace(answer, tables=(table, *alone.tables))


def _predicted(
    freeboards_m: Sequence[float], critical_head_m: float, cycles: float, assurance: float
) -> Answer:
    points = [
        Point(freeboard_m, time_s, model.hs_at(allowed_pf(time_s, assurance)))
        for freeboard_m in sorted({*freeboards_m} or _FREEBOARDS_M)
        for model in [Reliability(freeboard_m, critical_head_m, cycles)]
        for time_s in BOUNDARY_TIMES_S
    ]
    count = len(BOUNDARY_TIMES_S)
    rows = tuple(
        (figure(line[0].value, "g"), *(figure(point.reliability_hs_m) for point in line))
        for line in (points[at : at + count] for at in range(0, len(points), count))
    )
    headings = (f">{axis_name('freeboard_m')}", *(f">{t / 60:g} min" for t in BOUNDARY_TIMES_S))
    title = f"Reliability model: the highest Hs (m) in which {percent(assurance)} last"
    return _answer("freeboard_m", assurance, points, Table(headings, rows, title))


def _reliability(known: Mapping[str, float], cycles: float) -> Reliability | None:
    if known.get("freeboard_m", -1) < 0 or "critical_head_m" not in known:
        return None
    return Reliability(known["freeboard_m"], known["critical_head_m"], cycles)


def _answer(
    against: str,
    assurance: float,
    points: Sequence[Point],
    table: Table,
    warnings: tuple[str, ...] = (),
    simulated: bool = False,
) -> Answer:
    measured: dict[float, list[tuple[float, Estimate]]] = {}
    predicted: dict[float, list[tuple[float, float]]] = {}
    for point in points:
        if point.value is None:
            continue
        if point.measured_hs_m:
            measured.setdefault(point.time_s, []).append((point.value, point.measured_hs_m))
        if point.reliability_hs_m:
            predicted.setdefault(point.time_s, []).append((point.value, point.reliability_hs_m))
    data = {"against": against, "assurance": assurance, "points": [asdict(p) for p in points]}
    lines = against, assurance, measured, predicted
    drawn = {"figure": lambda: figures.survival.boundary_lines(*lines, simulated=simulated)}
    return Answer(data, (table,), warnings, drawn if measured or predicted else None, simulated)
