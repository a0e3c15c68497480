"""The inputs, tables and panels that several kinds of calibration share."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from calibration.steady import Stretch
from processing.inputs import Input
from processing.scaling import Froude
from sessions.output.colours import GREY
from sessions.output.text_tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RECORD = Input("path", "", "Record", "A file of samples.", placeholder="FILE")
TABLE = Input("path", "", "Table", "A table, as text or a workbook.", placeholder="FILE")

_MOST_DECIMALS = 6

# A name, the values with their separator, and the unit.
Line = tuple[str, tuple[float | None, ...] | None, str, str]


def at_both_scales(lines: Iterable[Line], froude: Froude | None) -> Table:
    """A table of the lines that have values."""
    factors = {"m": froude.length, "s": froude.time} if froude else {}
    rows = []
    for name, values, joint, unit in lines:
        if known := [value for value in values or () if value is not None]:
            cells = [name, figures(known, joint, unit, 4 if unit in ("m", "") else 3)]
            if unit in factors:
                cells.append(figures([value * factors[unit] for value in known], joint, unit, 3))
            elif froude:
                cells.append("")
            rows.append(tuple(cells))
    return Table(("", ">Model", ">Full scale") if froude else ("", ">Model"), tuple(rows))


def figures(values: list[float], joint: str, unit: str, decimals: int) -> str:
    """With more decimals where an error, or an interval's width, would show under two digits."""
    spread = values[-1] - values[0] if joint == " to " else values[-1]
    if len(values) == 2 and spread > 10**-_MOST_DECIMALS:
        decimals = min(max(decimals, 1 - math.floor(math.log10(spread))), _MOST_DECIMALS)
    return f"{joint.join(f'{value:z.{decimals}f}' for value in values)} {unit}".strip()


def draw_residuals(line: "Axes", residuals: "Axes", x_label: str, unit: str) -> None:
    residuals.sharex(line)
    residuals.axhline(0, color=GREY, linewidth=0.8)
    residuals.set(xlabel=x_label, ylabel=f"Residual ({unit})")


def draw_stretch(axes: "Axes", stretch: Stretch, colour: str) -> None:
    """The size of the waves through the record, in bold where it was measured."""
    at_s, size_mm = np.array(stretch.trace_s), 1000 * np.array(stretch.trace_m)
    used = (at_s >= stretch.from_s) & (at_s <= stretch.until_s)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.plot(at_s, size_mm, color=GREY, linewidth=0.6)
    axes.plot(at_s[used], size_mm[used], color=colour, linewidth=1.2)
    axes.axvspan(stretch.from_s, stretch.until_s, color=colour, alpha=0.08, linewidth=0)
    axes.set(xlabel="Model time (s), shaded where measured", ylabel="Running Hm0 (mm)")
