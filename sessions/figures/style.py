"""One look for every saved figure. Figures are made without pyplot, so they need no display."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from processing.errors import TankLabError, naming
from sessions.figures.fonts import families_for, is_usual
from sessions.output.colours import BLUE as BLUE
from sessions.output.colours import GREEN as GREEN
from sessions.output.colours import GREY as GREY
from sessions.output.colours import ORANGE as ORANGE
from sessions.output.colours import PURPLE as PURPLE
from sessions.output.colours import SERIES as SERIES
from sessions.output.colours import SKY as SKY
from sessions.output.colours import VERMILION as VERMILION
from sessions.output.colours import plain as plain

_GRID = "#E5E7EB"
HS_AXIS = "Significant wave height Hs (m)"
FORMATS = ("png", "svg", "pdf")


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    size_in: tuple[float, float] = (7.0, 4.2),
    share_x: bool = False,
    simulated: bool = False,
    margins: Mapping[str, float] | None = None,
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. Fixed `margins` halve the time that it takes to draw."""
    figure = Figure(figsize=size_in, layout=None if margins else "constrained")
    figure.subplots(rows, columns, sharex=share_x, gridspec_kw=dict(margins or {}))
    for axes in figure.axes:
        axes.set_prop_cycle(color=SERIES)
        axes.grid(color=_GRID, linewidth=0.7)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    if simulated:
        figure.suptitle("SIMULATED DATA", x=0.99, ha="right", color=VERMILION, fontsize=8)
    return figure, figure.axes


def pixels(figure: Figure, dpi: float) -> np.ndarray:
    """The figure drawn: rows of red, green, blue and alpha."""
    figure.set_dpi(dpi)
    find_fonts(figure)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.array(canvas.buffer_rgba())  # type: ignore[no-untyped-call]


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the file's name asks for."""
    image_format = path.suffix.lower().lstrip(".")
    with naming(path):
        if image_format not in FORMATS:
            raise TankLabError(
                "A plot cannot be saved under this name.",
                "End it in .png, .svg or .pdf.",
                code="bad_suffix",
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        find_fonts(figure)
        figure.savefig(path, format=image_format, dpi=130)


def find_fonts(figure: Figure) -> None:
    """For users' names in other scripts, which titles, legends and tick labels may hold."""
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
    for axes in figure.axes:
        texts += [child for child in axes.get_children() if isinstance(child, Text)]
        texts += legend.get_texts() if (legend := axes.get_legend()) else []
        texts += [tick.label1 for axis in (axes.xaxis, axes.yaxis) for tick in axis.majorTicks]
    for text in texts:
        if not is_usual(text.get_text()):
            text.set_fontfamily(families_for(text.get_text()))


def recolour(figure: Figure, *, paper: str, ink: str, grid: str, blue: str) -> None:
    """Set a finished figure in other colours, as for a dark window."""
    swaps = {"white": paper, "black": ink, _GRID: grid, BLUE: blue}

    def swapped(colour: Any) -> Any:
        rgba = to_rgba(colour)
        new = next((new for old, new in swaps.items() if to_rgb(old) == rgba[:3]), colour)
        return to_rgba(new, rgba[3])

    for artist in figure.findobj():
        if isinstance(artist, Text | Line2D):
            artist.set_color(swapped(artist.get_color()))
        elif isinstance(artist, Patch):
            artist.set(
                facecolor=swapped(artist.get_facecolor()), edgecolor=swapped(artist.get_edgecolor())
            )
        elif isinstance(artist, Collection):
            artist.set_facecolor([swapped(colour) for colour in artist.get_facecolor()])
            artist.set_edgecolor([swapped(colour) for colour in artist.get_edgecolor()])
    for axes in figure.axes:  # Ticks are made as it is drawn.
        axes.tick_params(which="both", colors=ink, grid_color=grid)
