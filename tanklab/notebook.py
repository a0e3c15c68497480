"""Presents a result in Python: as a line, as text, as a notebook's tables, and to pandas."""

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping
from html import escape
from io import BytesIO
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from daq.recording import Recording
from processing.errors import TankLabError
from processing.notices import Weight, once_each, weight_of, worded
from processing.shown import Shown
from processing.survival.analysis import Statistics
from processing.survival.planner import Plan
from sessions.calibrations.records import KINDS, Calibration
from sessions.campaign import Run
from sessions.compliance.answers import budgets_answer, compliance_answer
from sessions.compliance.assessment import Compliance
from sessions.compliance.budget import Budgets
from sessions.figures.calibrations import calibration_answer
from sessions.figures.recordings import recording_answer, run_answer
from sessions.figures.style import find_fonts
from sessions.findings import plan_answer, statistics_answer
from sessions.operations import in_python
from sessions.output.answer import Answer, Block
from sessions.output.text_tables import Figures, Table
from tanklab import terminal

_ANSWERS: Mapping[type, Callable[[Any], Answer]] = {
    Answer: lambda answer: answer,
    Statistics: statistics_answer,
    Plan: plan_answer,
    Compliance: compliance_answer,
    Budgets: budgets_answer,
    Recording: recording_answer,
    Run: run_answer,
    **dict.fromkeys(KINDS, lambda result: calibration_answer(Calibration(result, ""), None)),
}
_LONGEST_REPR = 160


def in_short(result: Shown) -> str:
    """What it comes to first, and whether that is simulated or in question."""
    answer = _answer(result)
    gist = " ".join(map(_gist, answer.blocks()[:2]))
    asks = any(weight_of(notice) is Weight.QUESTION for notice in answer.notices)
    marks = [type(result).__name__, *["SIMULATED"] * answer.simulated, *["provisional"] * asks]
    return f"<{', '.join(marks)}: {textwrap.shorten(gist, _LONGEST_REPR)}>"


def as_text(result: Shown) -> str:
    return "\n".join(
        f"\n{block.title}\n{terminal.table_text(block)}" if isinstance(block, Table) else block
        for block in _blocks(result)
    ).strip("\n")


def as_html(result: Shown) -> str:
    def html(block: Block) -> str:
        if isinstance(block, str):
            return f"<p>{escape(block)}</p>"
        cells = pd.DataFrame(block.rows, columns=block.labels).to_html(index=False, border=0)
        return f"<p><b>{escape(block.title)}</b></p>{cells}"

    return "\n".join(map(html, _blocks(result)))


def dataframes(result: Shown) -> dict[str, pd.DataFrame]:
    """A table among the details takes the place of its shorter namesake."""
    tables = (each for each in _answer(result).blocks(details=True) if isinstance(each, Table))
    return {
        table.title or f"Table {number}": pd.DataFrame(dict(_columns(table)))
        for number, table in enumerate(tables, 1)
    }


def plot(result: Shown, name: str | None) -> Figure:
    figures = _answer(result).figures
    if (draw := figures.get(name or next(iter(figures), ""))) is None:
        remedy = f"Choose among {', '.join(figures)}." if figures else ""
        raise TankLabError("This result has no such figure.", remedy, code="nothing_to_plot")
    find_fonts(figure := draw())

    def png() -> bytes:
        figure.savefig(picture := BytesIO(), format="png")
        return picture.getvalue()

    figure._repr_png_ = png  # type: ignore[attr-defined]  # A notebook draws only pyplot's unasked.
    return figure


def _answer(result: Shown) -> Answer:
    return _ANSWERS[type(result)](result)


def _gist(block: Block) -> str:
    """A sentence, the lines of a table of names and values, or what another table holds."""
    if isinstance(block, str):
        return worded(block, in_python)
    if block.labels[1:] == ["Value"]:
        return "; ".join(" ".join(row) for row in block.rows)
    return f"[{block.title or ', '.join(filter(None, block.labels))}]"


def _blocks(result: Shown) -> Iterator[Block]:
    """All but the details, in Python's words."""
    answer = _answer(result)
    for block in filter(None, (answer.heading, *answer.blocks())):
        yield block.read_by(in_python) if isinstance(block, Table) else worded(block, in_python)
    for notice in once_each(answer.notices):
        if (weight := weight_of(notice)) is not Weight.DETAIL:
            yield f"{weight.title()}: {worded(notice, in_python)}"


def _columns(table: Table) -> Iterator[tuple[str, list[Any]]]:
    """Figures become numbers, unrounded where the cell knows them. An interval is two columns."""
    for at, (label, figures) in enumerate(zip(table.labels, table.figures, strict=True)):
        cells = [row[at] for row in table.rows]
        label = f"{table.labels[at - 1]} {label}" if table.labels.count(label) > 1 else label
        values = [_values(cell) if figures else (str(cell),) for cell in cells]
        if any(len(each) == 2 for each in values):
            yield f"{label}, low", [each[0] for each in values]
            yield f"{label}, high", [each[-1] for each in values]
        else:
            yield label or ("Remark" if at else "Name"), [each[0] for each in values]
        if any(units := [cell.unit if isinstance(cell, Figures) else "" for cell in cells]):
            yield "Unit", units


def _values(cell: str) -> tuple[float | str, ...]:
    if isinstance(cell, Figures):
        return cell.values
    try:
        return (int(cell) if cell.isdecimal() else float(cell),)
    except ValueError:
        return (math.nan if cell in ("", "-") else cell,)
