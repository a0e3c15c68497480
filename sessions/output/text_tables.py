"""Results as text, laid out once for the terminal, the window and the report."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from processing.inputs import Named
from processing.notices import Reader, Words, worded

if TYPE_CHECKING:  # The command line starts without numpy.
    from processing.survival.estimates import Estimate


@dataclass(frozen=True)
class Table:
    """A heading that starts with ">" marks a column of figures, to be set right."""

    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    title: str = ""

    @property
    def labels(self) -> list[str]:
        return [heading.removeprefix(">") for heading in self.headings]

    @property
    def figures(self) -> list[bool]:
        return [heading.startswith(">") for heading in self.headings]

    def read_by(self, reader: Reader) -> "Table":
        """With the options and settings in its cells named as that reader names them."""
        return replace(self, rows=tuple(tuple(worded(c, reader) for c in r) for r in self.rows))


class Figures(str):
    """A cell's text, which keeps its figure or its two bounds unrounded for a DataFrame."""

    values: tuple[float, ...]
    unit: str


def figure(value: float | None, form: str = ".2f", unit: str = "") -> str:
    """A figure for a table, or a dash where there is none."""
    if value is None or not math.isfinite(value):
        return "-"
    return _figures(f"{value:{form}} {unit}".strip(), (value,), unit)


def interval(estimate: "Estimate", form: str = ".2f") -> str:
    if estimate.low is None or estimate.high is None:
        return "-"
    return _figures(
        f"{estimate.low:{form}} to {estimate.high:{form}}", (estimate.low, estimate.high)
    )


def _figures(text: str, values: tuple[float, ...], unit: str = "") -> Figures:
    cell = Figures(text)
    cell.values, cell.unit = values, unit
    return cell


def listed(things: Iterable[Named | str], between: str = ", ") -> Words:
    """A list of things, which each reader names in its own way."""
    facts = {f"thing_{at}": thing for at, thing in enumerate(things)}
    return Words(between.join(f"{{{name}}}" for name in facts), **facts)


def minutes(time_s: float | None) -> str:
    """As a clock shows it: 29:59."""
    return "--:--" if time_s is None else "{:02}:{:02}".format(*divmod(int(max(time_s, 0)), 60))


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def marked(title: str, simulated: bool) -> str:
    return f"{title} (SIMULATED)" if simulated else title
