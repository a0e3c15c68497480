"""The roll decay, as it is asked for and shown."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Annotated

import numpy as np

from calibration.decay import Decay
from daq.read_options import ReadOptions
from processing.inputs import Input
from processing.scaling import Froude
from sessions.calibrations.from_files import decay_from_file
from sessions.calibrations.kinds import Bench, Kind, Measured, Panels
from sessions.calibrations.kinds.parts import RECORD, Line, at_both_scales, figures
from sessions.calibrations.records import measured_gm_m
from sessions.output.colours import GREY, SERIES
from sessions.output.text_tables import Table

_GM = Input(
    "gm_m",
    "--gm",
    "Model GM",
    "The model's GM, in model metres. Otherwise it is that of the campaign's inclining test.",
    "m",
    "M",
)


def decay(
    path: Annotated[Path, RECORD],
    *,
    gm_m: Annotated[float | None, _GM] = None,
    reading: ReadOptions,
    bench: Bench,
) -> Measured:
    """Find the natural roll period and the damping of each free decay in a record."""
    if gm_m is None and bench.campaign:
        gm_m = measured_gm_m(bench.campaign)
    return Measured(decay_from_file(path, bench.reading(reading), gm_m, bench.rules.faults), bench)


def _lines(decay: Decay) -> Iterator[Line]:
    yield "Natural period", (decay.period_s, decay.period_error_s), " ± ", "s"
    yield "Damped period", (decay.damped_period_s,), "", "s"
    yield "Damping ratio, equivalent", (decay.damping_ratio, decay.damping_ratio_error), " ± ", ""
    yield "Linear damping ratio", (decay.linear_damping_ratio,), "", ""
    yield "Quadratic damping", (decay.quadratic_per_rad,), "", "/rad"
    yield "Gyradius with added inertia", (decay.gyradius_m,), "", "m"
    yield "List", (decay.list_deg,), "", "°"
    yield "Release to last peak", (decay.release_s, decay.end_s), " to ", "model s"


def _summary(decay: Decay, froude: Froude | None) -> list[Table]:
    largest = at_both_scales(_lines(decay), froude)
    if len(decay.releases) < 2:
        return [largest]
    rows = tuple(
        (
            f"{each.release_s:.1f}",
            figures([each.period_s, each.period_error_s or 0], " ± ", "", 3),
            figures([each.damping_ratio, each.damping_ratio_error or 0], " ± ", "", 4),
        )
        for each in decay.releases
    )
    headings = (">Release (s)", ">Natural period (s)", ">Damping ratio")
    every = Table(headings, rows, "Every release, model scale")
    return [every, replace(largest, title="The largest")]


def _draw(decay: Decay, panels: Panels) -> None:
    trace, damping = panels(2)
    trace.plot(decay.trace_s, decay.trace_deg, color=GREY, linewidth=0.8)
    for each, colour in zip(decay.releases or [decay], cycle(SERIES)):
        label = f"Released at {each.release_s:.1f} s"
        trace.plot(each.peaks_s, each.peaks_deg, ".", color=colour, label=label)
        trace.axvspan(each.release_s, each.end_s, color=colour, alpha=0.08, linewidth=0)
        amplitude_deg, ratios = each.swings()
        span_deg = np.array([0, amplitude_deg.max(initial=each.first_amplitude_deg)])
        damping.plot(amplitude_deg, ratios, "o", color=colour, markersize=4)
        damping.plot(span_deg, each.ratio_at(span_deg), color=colour, linewidth=1)
    trace.set(xlabel="Model time (s), shaded where measured", ylabel="Roll (°)")
    damping.set(xlabel="Amplitude (°)", ylabel="Damping ratio")


KIND = Kind[Decay](
    tab="Roll decay",
    about="Heel the model in calm water and let go. Each release is found for you.",
    measure=decay,
    title=lambda _: "Roll decay",
    summary=_summary,
    draw=_draw,
    caption="The roll dying away in calm water, and the damping of each swing",
)
