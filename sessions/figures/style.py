"""One look for every saved figure. Figures are made without pyplot, so they need no display."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from processing.errors import TankLabError, naming

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#6B7280"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)

FORMATS = ("png", "svg", "pdf")


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    size_in: tuple[float, float] = (7.0, 4.2),
    share_x: bool = False,
    simulated: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row."""
    figure = Figure(figsize=size_in, layout="constrained")
    figure.subplots(rows, columns, sharex=share_x)
    for axes in figure.axes:
        axes.set_prop_cycle(color=SERIES)
        axes.grid(color="#E5E7EB", linewidth=0.7)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    if simulated:
        figure.suptitle("SIMULATED DATA", x=0.99, ha="right", color=VERMILION, fontsize=8)
    return figure, figure.axes


def plain(text: str) -> str:
    """A user's words as a label: not read as mathematics, nor left out of a legend."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def render(figure: Figure, image_format: str, *, dpi: int = 130) -> bytes:
    """The figure as the bytes of an image file."""
    image = io.BytesIO()
    figure.savefig(image, format=image_format, dpi=dpi)
    return image.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the file's name asks for."""
    image_format = path.suffix.lower().lstrip(".")
    with naming(path):
        if image_format not in FORMATS:
            raise TankLabError(
                "A plot cannot be saved under this name.", "End it in .png, .svg or .pdf."
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(render(figure, image_format))
