"""Results as text, laid out once for the terminal, the window and the report."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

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


def figure(value: float | None, form: str = ".2f", unit: str = "") -> str:
    """A figure for a table, or a dash where there is none."""
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:{form}} {unit}".strip()


def interval(estimate: "Estimate", form: str = ".2f") -> str:
    if estimate.low is None or estimate.high is None:
        return "-"
    return f"{estimate.low:{form}} to {estimate.high:{form}}"


def minutes(time_s: float | None) -> str:
    """As a clock shows it: 29:59."""
    return "--:--" if time_s is None else "{:02}:{:02}".format(*divmod(int(max(time_s, 0)), 60))


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def marked(title: str, simulated: bool) -> str:
    return f"{title} (SIMULATED)" if simulated else title
