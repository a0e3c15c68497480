"""The wave check, as it is asked for and shown."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Annotated

import numpy as np

from calibration.waves import LOCATION_TOLERANCE, ProbeSea, WaveCheck
from daq.read_options import ReadOptions
from daq.roles import ROLES
from processing.errors import TankLabError
from processing.inputs import Input
from processing.notices import Words
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget
from processing.signals.sea import OUTSIDE, WITHIN
from sessions.calibrations.from_files import PROBES, waves_from_files
from sessions.calibrations.kinds import Bench, Kind, Measured, Panels
from sessions.calibrations.kinds.parts import draw_stretch
from sessions.operations import one_condition
from sessions.output.answer import Block
from sessions.output.colours import GREY, SERIES, plain
from sessions.output.text_tables import Table
from sessions.store.labels import CONDITION, HS, SCALE, checked_condition, checked_hs

_RECORDS = Input("paths", "", "Records", "The files of wave records.", placeholder="FILE...")
_TARGET = replace(HS, title="Target Hs", help="The target's Hs, in full-scale metres.")


def waves(
    files: Annotated[Sequence[Path], _RECORDS],
    *,
    hs_m: Annotated[float | None, _TARGET] = None,
    condition: Annotated[str | None, CONDITION] = None,
    probes: Annotated[Sequence[str], PROBES] = (),
    reading: ReadOptions,
    bench: Bench,
) -> Measured:
    """Measure each probe's steady waves, and judge them against a target Hs.

    The ramp and the tail are left out, unless you give the stretch. Three probes or files also give
    the check over three locations. The target's Tp and gamma are the campaign's or the condition's.
    """
    calibration = waves_from_files(
        files,
        bench.reading(replace(reading, from_s=None, until_s=None)),  # The plot shows it whole.
        columns=probes,
        from_s=reading.from_s,
        until_s=reading.until_s,
        rule=bench.rules.sea,
        faults=bench.rules.faults,
        target=None if hs_m is None else _target(checked_hs(hs_m), condition, bench),
    )
    return Measured(calibration, bench)


def _target(hs_m: float, condition: str | None, bench: Bench) -> SeaTarget:
    """At model scale."""
    if bench.froude is None:
        advice = Words("Give the model's scale too, as in {scale}.", scale=SCALE.like("27"))
        raise TankLabError("The target's Hs is at full scale.", advice, code="no_scale")
    if not (campaign := bench.campaign):
        return bench.rules.sea.target(hs_m / bench.froude.length)
    name = checked_condition(condition and one_condition(campaign, campaign.runs(), condition))
    return campaign.settings.target(hs_m, name).for_model(bench.froude)


def _summary(check: WaveCheck, _froude: Froude | None) -> list[Table]:
    seas = _table(
        check,
        lambda sea: {
            ">Hm0 (m)": f"{sea.hm0_m:#.3g}",
            ">Tp (s)": f"{sea.tp_s:.3f}",
            ">Stretch (s)": f"{sea.from_s:.1f} to {sea.until_s:.1f}",
        },
    )
    verdicts = [
        (
            sea.name,
            sea.verdict or "none",
            ", ".join(f"{t.name} {t.deviation:+.1%}" for t in sea.tolerances),
        )
        for sea in check.probes
        if check.target_hs_m
    ]
    name = f"Three locations, ±{LOCATION_TOLERANCE:.0%}"
    if spread := check.locations:
        found = f"Hs ±{spread.hs_spread:.1%}, Tp ±{spread.tp_spread:.1%}"
        verdicts.append((name, WITHIN if spread.met else OUTSIDE, found))
    elif verdicts:
        verdicts.append((name, "not measured", "It needs three fit probes."))
    return [Table(("Check", "Verdict", "Off by"), tuple(verdicts)), seas] if verdicts else [seas]


def _details(check: WaveCheck, _froude: Froude | None) -> list[Block]:
    heights = {">H1/3 (m)": "h13_m", ">Mean H (m)": "h_mean_m", ">Highest (m)": "hmax_m"}
    binding = (
        "Each probe's own verdict is by the tolerances of the runs, which bind the fixed probe "
        f"alone. The locations need only agree within {LOCATION_TOLERANCE:.0%}."
    )
    return [
        _table(check, lambda sea: {k: f"{getattr(sea, name):#.3g}" for k, name in heights.items()}),
        _table(
            check,
            lambda sea: {
                ">Tz (s)": f"{sea.tz_s:.3f}",
                ">Crossing Tz (s)": f"{sea.tz_crossing_s:.3f}",
                ">Waves": str(sea.waves),
            },
        ),
        *[binding] * bool(check.locations and check.target_hs_m),
    ]


def _table(check: WaveCheck, cells: Callable[[ProbeSea], dict[str, str]]) -> Table:
    """A row for each probe, from its cells by their headings."""
    rows = tuple((sea.name, *cells(sea).values()) for sea in check.probes)
    return Table(("Probe, model scale", *cells(check.probes[0])), rows)


def _draw(check: WaveCheck, panels: Panels) -> None:
    axes, *sizes = panels(1 + any(sea.stretch for sea in check.probes))
    for sea, colour in zip(check.probes, cycle(SERIES)):
        name = ROLES[sea.name].title if sea.name in ROLES else plain(sea.name)
        density = 1e4 * np.array(sea.trace_m2_hz)
        axes.plot(sea.trace_hz, density, color=colour, linewidth=1, label=name)
        if sea.stretch:
            draw_stretch(sizes[0], sea.stretch, colour)
    top_hz = 3.5 / float(np.median([sea.tp_s for sea in check.probes]))
    if check.target_hs_m:
        frequency_hz, target = (check.target or SeaTarget.of_method(check.target_hs_m)).spectrum()
        axes.plot(frequency_hz, 1e4 * target, "--", color=GREY, label="JONSWAP target")
    axes.set(xlim=(0, top_hz), xlabel="Model frequency (Hz)", ylabel="Density (cm²/Hz)")


KIND = Kind[WaveCheck](
    tab="Waves",
    about="Choose wave records. The steady stretch of each probe is found for you. Three probes or "
    "files also check three locations.",
    measure=waves,
    title=lambda _: "Wave check",
    summary=_summary,
    details=_details,
    draw=_draw,
    caption="The waves at each probe",
)
