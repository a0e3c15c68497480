"""A wave probe's calibration, as it is asked for and shown."""

from pathlib import Path
from typing import Annotated

import numpy as np

from calibration.probe import ProbeCalibration
from daq.roles import role_term
from processing.inputs import Input
from processing.notices import Words
from processing.scaling import Froude
from sessions.calibrations.from_files import probe_from_file
from sessions.calibrations.kinds import Bench, Kind, Measured, Panels
from sessions.calibrations.kinds.parts import TABLE, draw_residuals
from sessions.output.colours import GREY
from sessions.output.text_tables import Table

_ROLE = Input(
    "role", "--role", "Probe", "Which probe it is: wave_fixed or wave_travel.", "", "ROLE"
)


def probe(path: Annotated[Path, TABLE], *, role: Annotated[str, _ROLE], bench: Bench) -> Measured:
    """Find a wave probe's gain from immersion steps: columns reading (V) and immersion (m).

    Kept in a campaign, it turns that probe's volts into metres in the runs that follow.
    """
    return Measured(probe_from_file(path, role), bench)


def _summary(probe: ProbeCalibration, _froude: Froude | None) -> list[Table]:
    rows = (
        ("Gain", f"{probe.gain_m_v * 1000:.4f} mm/V"),
        ("Offset", f"{probe.offset_m * 1000:.2f} mm"),
        ("Worst residual", f"{probe.worst_residual_m * 1000:.2f} mm"),
        ("Nonlinearity", f"{probe.nonlinearity:.2%} of the span"),
    )
    return [Table(("", ">Model"), rows)]


def _draw(probe: ProbeCalibration, panels: Panels) -> None:
    line, residuals = panels(2)
    volts = np.array(probe.readings_v)
    label = f"{probe.gain_m_v * 1000:.3f} mm/V"
    line.plot(np.sort(volts), 1000 * probe.elevation_m(np.sort(volts)), color=GREY, label=label)
    line.plot(volts, 1000 * np.array(probe.immersions_m), "o", label="Steps")
    line.set_ylabel("Immersion (mm)")
    residuals.plot(volts, 1000 * np.array(probe.residuals_m), "o")
    draw_residuals(line, residuals, "Reading (V)", "mm")


KIND = Kind[ProbeCalibration](
    tab="Wave probes",
    about="Set the probe at five depths or more in still water, deeper being positive, and take "
    "a reading at each. Once kept, it turns that probe's volts into metres in new runs.",
    measure=probe,
    title=lambda probe: Words("Wave probe, {role}", role=role_term(probe.role)),
    summary=_summary,
    draw=_draw,
    caption="Immersion against reading, and each step's distance from the line",
)
