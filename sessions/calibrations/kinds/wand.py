"""The wand check, as it is asked for and shown."""

from pathlib import Path
from typing import Annotated

import numpy as np

from calibration.wand import WandCheck
from processing.inputs import Input
from processing.scaling import Froude
from sessions.calibrations.from_files import wand_from_file
from sessions.calibrations.kinds import Bench, Kind, Measured, Panels
from sessions.calibrations.kinds.parts import TABLE
from sessions.output.colours import VERMILION
from sessions.output.text_tables import Table

_LENGTH = Input(
    "length_mm", "--length", "Wand length", "The wand's true length, in millimetres.", "mm", "MM"
)
_TOLERANCE = Input(
    "tolerance_mm",
    "--tolerance",
    "Tolerance",
    "The most that the mean's error plus two standard deviations may be, in millimetres.",
    "mm",
    "MM",
)


def wand(
    path: Annotated[Path, TABLE],
    *,
    length_mm: Annotated[float, _LENGTH] = 500.0,
    tolerance_mm: Annotated[float, _TOLERANCE] = 1.0,
    bench: Bench,
) -> Measured:
    """Check the motion-capture volume: columns x1, y1, z1, x2, y2, z2 (mm) of a wand's markers."""
    return Measured(wand_from_file(path, length_mm / 1000, tolerance_mm / 1000), bench)


def _summary(wand: WandCheck, _froude: Froude | None) -> list[Table]:
    rows = (
        ("Verdict", f"{'within' if wand.passed else 'outside'} ±{wand.tolerance_m * 1000:g} mm"),
        ("Mean distance", f"{wand.mean_m * 1000:.2f} mm of {wand.length_m * 1000:g}"),
        ("Standard deviation", f"{wand.sd_m * 1000:.2f} mm"),
        ("Worst error", f"{wand.worst_error_m * 1000:.2f} mm"),
        ("Frames", str(wand.frames)),
        ("Volume swept", " × ".join(f"{side_m:.2f}" for side_m in wand.swept_m) + " m"),
    )
    return [Table(("", ">Measured"), rows)]


def _draw(wand: WandCheck, panels: Panels) -> None:
    (axes,) = panels(1)
    frames = np.linspace(1, wand.frames, len(wand.trace_m))
    axes.plot(frames, 1000 * np.array(wand.trace_m), linewidth=0.7, label="Measured")
    limits_mm = 1000 * (wand.length_m + np.array([-1, 1]) * wand.tolerance_m)
    axes.hlines(limits_mm, 1, wand.frames, VERMILION, "dashed", label="Tolerance")
    axes.set(xlabel="Frame", ylabel="Distance between the markers (mm)")
    axes.ticklabel_format(useOffset=False)


KIND = Kind[WandCheck](
    tab="Wand",
    about="Choose a table of two markers' x, y and z, moved through the volume.",
    measure=wand,
    title=lambda _: "Wand check",
    summary=_summary,
    draw=_draw,
    caption="The tracked distance between two markers on a rod of known length",
)
