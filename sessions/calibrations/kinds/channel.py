"""A channel's gain, as it is shown."""

import numpy as np

from calibration.channel import ChannelCalibration
from daq.roles import ROLES, role_term
from processing.notices import Words
from processing.scaling import Froude
from sessions.calibrations.kinds import Kind, Panels
from sessions.calibrations.kinds.parts import draw_residuals
from sessions.output.colours import BLUE, GREY
from sessions.output.text_tables import Table


def _summary(line: ChannelCalibration, _froude: Froude | None) -> list[Table]:
    unit = line.value_unit
    rows = [
        ("Gain", f"{line.gain:.6g} {unit} per {line.reading_unit or 'volt or count'}"),
        ("Offset", f"{line.offset:z.6g} {unit}"),
        ("From", f"{len(line.values)} steps" if line.values else "typed in"),
    ]
    if line.values:
        rows.append(("Worst residual", f"{max(map(abs, line.residuals)):.3g} {unit}"))
    return [Table(("", ">Model"), (("Gain", "withdrawn"),) if line.withdrawn else tuple(rows))]


def _draw(fit: ChannelCalibration, panels: Panels) -> None:
    line, residuals = panels(2)
    readings = np.array(fit.readings)
    line.plot(readings, fit.gain * readings + fit.offset, color=GREY, label=f"Gain {fit.gain:.5g}")
    line.plot(readings, fit.values, "o", color=BLUE, label="Steps")
    residuals.plot(readings, fit.residuals, "o", color=BLUE)
    line.set_ylabel(f"{ROLES[fit.role].title} ({fit.value_unit})")
    draw_residuals(
        line, residuals, f"Reading ({fit.reading_unit or 'V or counts'})", fit.value_unit
    )


KIND = Kind[ChannelCalibration](
    tab="Channels",
    about="A channel's value is its gain times the reading, plus the offset. Type them, or choose "
    "a table with the columns reading and value. To turn the sign of a roll that is in degrees "
    "already, give a gain of -1 and readings in deg.",
    measure=None,
    title=lambda line: Words("Channel, {role}", role=role_term(line.role)),
    summary=_summary,
    draw=_draw,
    caption="Value against reading, and each step's distance from the line",
    has_figure=lambda line: bool(line.values),  # One that was typed in has no steps.
)
