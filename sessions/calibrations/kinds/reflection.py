"""The reflection test, as it is asked for and shown."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np

from calibration.reflection import Reflection
from daq.read_options import ReadOptions
from processing.inputs import Input
from processing.scaling import Froude
from sessions.calibrations.from_files import PROBES
from sessions.calibrations.kinds import Bench, Kind, Measured, Panels
from sessions.calibrations.kinds.parts import RECORD, draw_stretch
from sessions.calibrations.reflections import parse_positions, reflection_from_file
from sessions.output.colours import BLUE, GREY, VERMILION
from sessions.output.text_tables import Table

_DEPTH = Input("depth_m", "--depth", "Water depth", "The water's depth, in model metres.", "m", "M")
_POSITIONS = Input(
    "positions",
    "--positions",
    "Positions",
    "The probes' positions in model metres, rising the way that the waves travel.",
    "m",
    "X1,X2,X3",
)


def reflection(
    path: Annotated[Path, RECORD],
    *,
    positions: Annotated[str, _POSITIONS],
    depth_m: Annotated[float, _DEPTH],
    probes: Annotated[Sequence[str], PROBES] = (),
    reading: ReadOptions,
    bench: Bench,
) -> Measured:
    """Tell the incident waves from the reflected ones, with three or more probes in a line.

    The ramp and the tail are left out, unless you give the stretch.
    """
    positions_m, reading = parse_positions(positions), bench.reading(reading)
    return Measured(reflection_from_file(path, positions_m, depth_m, reading, probes), bench)


def _summary(found: Reflection, _froude: Froude | None) -> list[Table]:
    rows = [
        ("Reflection coefficient", f"{found.reflection_coefficient:.3f}"),
        ("Incident Hm0", f"{found.incident_hm0_m:.4f} m"),
        ("Reflected Hm0", f"{found.reflected_hm0_m:.4f} m"),
        ("Peak period", f"{found.peak_period_s:.3f} s"),
        *((name, f"at {x:g} m") for name, x in zip(found.columns, found.positions_m, strict=False)),
    ]
    if found.stretch:
        rows.append(("Stretch", f"{found.stretch.from_s:.1f} to {found.stretch.until_s:.1f} s"))
    return [Table(("", ">Model"), tuple(rows))]


def _details(found: Reflection, _froude: Froude | None) -> list[Table]:
    rows = (
        ("Band", "{:.2f} to {:.2f} Hz".format(*found.band_hz)),
        ("Energy that the spacing leaves out", f"{found.dropped_energy:.1%}"),
        ("Energy that the fit does not explain", f"{found.misfit:.1%}"),
        ("Water depth", f"{found.depth_m:g} m"),
    )
    return [Table(("", ">Model"), rows)]


def _draw(found: Reflection, panels: Panels) -> None:
    spectra, coefficient, *sizes = panels(3 if found.stretch else 2)
    if found.stretch:
        draw_stretch(sizes[0], found.stretch, BLUE)
    incident = 1e4 * np.array(found.trace_incident_m2_hz, dtype=float)
    reflected = 1e4 * np.array(found.trace_reflected_m2_hz, dtype=float)
    spectra.plot(found.trace_hz, incident, color=BLUE, label="Incident")
    spectra.plot(found.trace_hz, reflected, color=VERMILION, label="Reflected")
    spectra.set(xlim=found.band_hz, ylabel="Density (cm²/Hz)")
    # Where there are hardly any waves, the ratio is one of noise.
    wavy = incident > 0.02 * np.nanmax(incident, initial=0)
    ratios = np.sqrt(reflected[wavy] / incident[wavy])
    coefficient.plot(np.array(found.trace_hz)[wavy], ratios, "o", color=BLUE, markersize=3)
    coefficient.axhline(found.reflection_coefficient, color=GREY, linestyle="dashed")
    coefficient.sharex(spectra)
    coefficient.set(ylim=(0, None), xlabel="Model frequency (Hz)", ylabel="Coefficient")
    for axes in (spectra, coefficient):
        axes.fill_between(
            found.trace_hz,
            0,
            1,
            where=np.isnan(incident).tolist(),
            color=GREY,
            alpha=0.2,
            transform=axes.get_xaxis_transform(),
            label="Left out" if np.isnan(incident).any() else None,
        )


KIND = Kind[Reflection](
    tab="Reflection",
    about="Choose a record of three or more probes in a line along the waves. Then type each "
    "probe's position beside its column, in model metres that rise as the waves travel. Leave the "
    "other columns' positions empty.",
    measure=reflection,
    title=lambda _: "Reflection test",
    summary=_summary,
    details=_details,
    draw=_draw,
    caption="The waves from the wave maker, and those that the tank sends back",
)
