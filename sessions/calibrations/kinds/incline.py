"""The inclining test, as it is asked for and shown."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import numpy as np

from calibration import inclining
from calibration.inclining import Inclining
from daq.read_options import ReadOptions
from processing.errors import TankLabError, naming
from processing.inputs import Input
from processing.notices import Words
from sessions.calibrations.from_files import PENDULUM, read_readings, with_warnings
from sessions.calibrations.kinds import Bench, Kind, Measured, Panels
from sessions.calibrations.kinds.parts import (
    TABLE,
    Line,
    at_both_scales,
    draw_residuals,
)
from sessions.calibrations.records import Calibration
from sessions.output.colours import BLUE, GREY, VERMILION
from sessions.output.text_tables import Table

_DISPLACEMENT = Input(
    "displacement_kg",
    "--displacement",
    "Model with masses",
    "The model's mass with the inclining masses, in kilograms.",
    "kg",
    "KG",
)
_KM = Input("km_m", "--km", "Model KM", "The model's KM, in model metres.", "m", "M")
_FREE_SURFACE = Input(
    "free_surface_m",
    "--free-surface",
    "Free-surface correction",
    "The free-surface correction to take off KG, in model metres.",
    "m",
    "M",
)
_BALLAST = Input(
    "ballast_kg",
    "--ballast",
    "Ballast to move",
    "The mass to move to reach the target KG, in kilograms.",
    "kg",
    "KG",
)
_TARGET_KG = Input(
    "target_kg_m",
    "--target-kg",
    "",
    "The KG to reach, in model metres. Otherwise it is the campaign's.",
    "m",
    "M",
)
_ROLL = Input(
    "roll",
    "--roll",
    "",
    'A record of roll, whose mean between the columns "from" and "until" is each heel.',
    "",
    "FILE",
)
_REJECT = Input(
    "rejected", "--reject", "", "Leave out the reading of this number. Repeatable.", "", "N"
)
_DISPLACEMENT_ERROR = Input(
    "displacement_error_kg",
    "--displacement-error",
    "",
    "The standard uncertainty of the displacement, in kilograms.",
    "kg",
    "KG",
)
_KM_ERROR = Input(
    "km_error_m", "--km-error", "", "The standard uncertainty of KM, in model metres.", "m", "M"
)
_LENGTHS = ("gm_m", "gm_error_m", "gm_mean_tangent_m", "kg_m", "kg_error_m", "km_m")


def incline(
    path: Annotated[Path, TABLE],
    *,
    displacement_kg: Annotated[float, _DISPLACEMENT],
    km_m: Annotated[float, _KM],
    pendulum_m: Annotated[float | None, PENDULUM] = None,
    roll: Annotated[Path | None, _ROLL] = None,
    rejected: Annotated[Sequence[int], _REJECT] = (),
    free_surface_m: Annotated[float, _FREE_SURFACE] = 0.0,
    displacement_error_kg: Annotated[float, _DISPLACEMENT_ERROR] = 0.0,
    km_error_m: Annotated[float, _KM_ERROR] = 0.0,
    target_kg_m: Annotated[float | None, _TARGET_KG] = None,
    ballast_kg: Annotated[float | None, _BALLAST] = None,
    reading: ReadOptions,
    bench: Bench,
) -> Measured:
    """Find GM and KG from an inclining test. All inputs are at model scale.

    The columns are mass (kg), distance (m, starboard positive), and angle (deg) or deflection (m).
    A unit in a column's name, as in "mass [g]", is honoured.
    """
    if target_kg_m is None and ballast_kg is not None and bench.campaign:
        target_kg_m = bench.campaign.settings.model.target_kg_m
    if (target_kg_m is None) != (ballast_kg is None):
        cause = Words("{target} and {ballast} go together.", target=_TARGET_KG, ballast=_BALLAST)
        raise TankLabError(cause, "Give both.", code="ballast_incomplete")
    readings = read_readings(path, pendulum_m, roll, bench.reading(reading))
    with naming(path):
        test = inclining.incline(
            readings.moment_kg_m,
            readings.heel_deg,
            displacement_kg=displacement_kg,
            km_m=km_m,
            free_surface_m=free_surface_m,
            displacement_error_kg=displacement_error_kg,
            km_error_m=km_error_m,
            rejected=rejected,
        )
    remarks, rise_m, full_scale = [], None, None
    if target_kg_m is not None and ballast_kg is not None:
        rise_m = inclining.ballast_rise_m(test, target_kg_m, ballast_kg)
        remarks = [ballast_advice(test, target_kg_m, ballast_kg)]
    if bench.froude:
        lengths = {name: getattr(test, name) for name in _LENGTHS}
        full_scale = {name: m and m * bench.froude.length for name, m in lengths.items()}
    calibration = with_warnings(Calibration(test, str(path), readings.simulated), readings.warnings)
    return Measured(
        calibration, bench, remarks, {"ballast_rise_m": rise_m, "full_scale": full_scale}
    )


def ballast_advice(test: Inclining, target_kg_m: float, ballast_kg: float) -> str:
    rise_m = inclining.ballast_rise_m(test, target_kg_m, ballast_kg)
    move = f"{'raise' if rise_m > 0 else 'lower'} {ballast_kg:g} kg by {abs(rise_m) * 1000:.1f} mm"
    return f"To reach a model KG of {target_kg_m:.4f} m, {move}."


def _lines(test: Inclining) -> Iterator[Line]:
    yield "GM, least squares", (test.gm_m, test.gm_error_m), " ± ", "m"
    yield "GM, 95% interval", test.gm_interval_m, " to ", "m"
    yield "GM, mean tangent", (test.gm_mean_tangent_m,), "", "m"
    yield "KM", (test.km_m,), "", "m"
    yield "Free-surface correction", (test.free_surface_m or None,), "", "m"
    yield "KG, least squares", (test.kg_m, test.kg_error_m), " ± ", "m"
    yield "KG, 95% interval", test.kg_interval_m, " to ", "m"
    yield "KG, mean tangent", (test.kg_mean_tangent_m,), "", "m"


def _readings(test: Inclining) -> Table:
    rows = (
        (
            str(number),
            f"{reading.moment_kg_m:.5g}",
            f"{reading.heel_deg:z.3f}",
            f"{reading.residual_deg:+z.3f}",
            "rejected" if reading.rejected else "off the line" if reading.rejectable else "",
        )
        for number, reading in enumerate(test.readings, start=1)
    )
    return Table((">Reading", ">Moment (kg m)", ">Heel (°)", ">Residual (°)", ""), tuple(rows))


def _draw(test: Inclining, panels: Panels) -> None:
    line, residuals = panels(2)
    moment, heel, residual, doubtful = np.array(
        [
            (r.moment_kg_m, r.heel_deg, r.residual_deg, r.rejected or r.rejectable)
            for r in test.readings
        ]
    ).T
    span = np.linspace(moment.min(), moment.max())
    line.plot(span, test.heel_deg(span), color=GREY, label=f"GM {test.gm_m:.4f} m (model)")
    kinds = [(0, "o", BLUE, "Readings"), (1, "X", VERMILION, "Off the line or rejected")]
    for kind, marker, colour, label in kinds:
        if (shown := doubtful == kind).any():
            line.plot(moment[shown], heel[shown], marker, color=colour, label=label)
            residuals.plot(moment[shown], residual[shown], marker, color=colour)
    line.set_ylabel("Heel (°)")
    draw_residuals(line, residuals, "Heeling moment, to starboard (kg m)", "°")


KIND = Kind[Inclining](
    tab="Inclining",
    about="Weigh the model, and take a zero reading. Then shift the mass as the steps say, let "
    "the model settle, and take each reading. Aim for a largest heel of 1° to 4°.",
    measure=incline,
    title=lambda _: "Inclining test",
    summary=lambda test, froude: [at_both_scales(_lines(test), froude)],
    details=lambda test, _: [_readings(test)],
    draw=_draw,
    caption="Heel against heeling moment, and each reading's distance from the line",
)
