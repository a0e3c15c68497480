"""Calibrations in words, the same in the terminal, the window and the report."""

import math
from collections.abc import Iterator

from calibration.channel import ChannelCalibration
from calibration.decay import Decay
from calibration.inclining import Inclining, ballast_rise_m
from calibration.probe import ProbeCalibration
from calibration.reflection import Reflection
from calibration.wand import WandCheck
from calibration.waves import LOCATION_TOLERANCE, WaveCheck
from processing.scaling import Froude
from sessions.calibrations.records import Result
from sessions.output.text_tables import Table

_MOST_DECIMALS = 6


def title(result: Result) -> str:
    match result:
        case Inclining():
            return "Inclining test"
        case ProbeCalibration():
            return f"Wave probe, {result.role}"
        case WandCheck():
            return "Wand check"
        case Decay():
            return "Roll decay"
        case WaveCheck():
            return "Wave check"
        case Reflection():
            return "Reflection test"
        case ChannelCalibration():
            return f"Channel, {result.role}"


def tables(result: Result, froude: Froude | None) -> list[Table]:
    """The figures first, then any detail."""
    match result:
        case Inclining():
            return [_scaled(_inclining(result), froude), _readings(result)]
        case ProbeCalibration():
            return [_probe(result)]
        case WandCheck():
            return [_wand(result)]
        case Decay():
            return [_scaled(_decay(result), froude)]
        case WaveCheck():
            return _waves(result)
        case Reflection():
            return [_reflection(result)]
        case ChannelCalibration():
            return [_channel(result)]


def ballast_advice(test: Inclining, target_kg_m: float, ballast_kg: float) -> str:
    rise_m = ballast_rise_m(test, target_kg_m, ballast_kg)
    move = f"{'raise' if rise_m > 0 else 'lower'} {ballast_kg:g} kg by {abs(rise_m) * 1000:.1f} mm"
    return f"To reach a model KG of {target_kg_m:.4f} m, {move}."


# A name, the values with their separator, and the unit.
_Line = tuple[str, tuple[float | None, ...] | None, str, str]


def _scaled(lines: Iterator[_Line], froude: Froude | None) -> Table:
    factors = {"m": froude.length, "s": froude.time} if froude else {}
    rows = []
    for name, values, joint, unit in lines:
        if known := [value for value in values or () if value is not None]:
            cells = [name, _figures(known, joint, unit, 4 if unit in ("m", "") else 3)]
            if unit in factors:
                cells.append(_figures([value * factors[unit] for value in known], joint, unit, 3))
            elif froude:
                cells.append("")
            rows.append(tuple(cells))
    return Table(("", ">Model", ">Full scale") if froude else ("", ">Model"), tuple(rows))


def _figures(values: list[float], joint: str, unit: str, decimals: int) -> str:
    """With more decimals where an error, or an interval's width, would show under two digits."""
    spread = values[-1] - values[0] if joint == " to " else values[-1]
    if len(values) == 2 and spread > 10**-_MOST_DECIMALS:
        decimals = min(max(decimals, 1 - math.floor(math.log10(spread))), _MOST_DECIMALS)
    return f"{joint.join(f'{value:z.{decimals}f}' for value in values)} {unit}".strip()


def _inclining(test: Inclining) -> Iterator[_Line]:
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


def _decay(decay: Decay) -> Iterator[_Line]:
    yield "Natural period", (decay.period_s, decay.period_error_s), " ± ", "s"
    yield "Damped period", (decay.damped_period_s,), "", "s"
    yield "Damping ratio, equivalent", (decay.damping_ratio, decay.damping_ratio_error), " ± ", ""
    yield "Linear damping ratio", (decay.linear_damping_ratio,), "", ""
    yield "Quadratic damping", (decay.quadratic_per_rad,), "", "/rad"
    yield "Gyradius with added inertia", (decay.gyradius_m,), "", "m"
    yield "List", (decay.list_deg,), "", "°"
    yield "Release to last peak", (decay.release_s, decay.end_s), " to ", "model s"


def _probe(probe: ProbeCalibration) -> Table:
    rows = (
        ("Gain", f"{probe.gain_m_v * 1000:.4f} mm/V"),
        ("Offset", f"{probe.offset_m * 1000:.2f} mm"),
        ("Worst residual", f"{probe.worst_residual_m * 1000:.2f} mm"),
        ("Nonlinearity", f"{probe.nonlinearity:.2%} of the span"),
    )
    return Table(("", ">Model"), rows)


def _channel(line: ChannelCalibration) -> Table:
    unit = line.value_unit
    rows = [
        ("Gain", f"{line.gain:.6g} {unit} per {line.reading_unit or 'volt or count'}"),
        ("Offset", f"{line.offset:z.6g} {unit}"),
        ("From", f"{len(line.values)} steps" if line.values else "typed in"),
    ]
    if line.values:
        rows.append(("Worst residual", f"{max(map(abs, line.residuals)):.3g} {unit}"))
    return Table(("", ">Model"), (("Gain", "withdrawn"),) if line.withdrawn else tuple(rows))


def _reflection(found: Reflection) -> Table:
    rows = (
        ("Reflection coefficient", f"{found.reflection_coefficient:.3f}"),
        ("Incident Hm0", f"{found.incident_hm0_m:.4f} m"),
        ("Reflected Hm0", f"{found.reflected_hm0_m:.4f} m"),
        ("Peak period", f"{found.peak_period_s:.3f} s"),
        ("Band", "{:.2f} to {:.2f} Hz".format(*found.band_hz)),
        ("Energy that the spacing leaves out", f"{found.dropped_energy:.1%}"),
        ("Energy that the fit does not explain", f"{found.misfit:.1%}"),
        ("Water depth", f"{found.depth_m:g} m"),
        *((name, f"at {x:g} m") for name, x in zip(found.columns, found.positions_m, strict=False)),
    )
    return Table(("", ">Model"), rows)


def _wand(wand: WandCheck) -> Table:
    rows = (
        ("Verdict", f"{'within' if wand.passed else 'outside'} ±{wand.tolerance_m * 1000:g} mm"),
        ("Mean distance", f"{wand.mean_m * 1000:.2f} mm of {wand.length_m * 1000:g}"),
        ("Standard deviation", f"{wand.sd_m * 1000:.2f} mm"),
        ("Worst error", f"{wand.worst_error_m * 1000:.2f} mm"),
        ("Frames", str(wand.frames)),
        ("Volume swept", " × ".join(f"{side_m:.2f}" for side_m in wand.swept_m) + " m"),
    )
    return Table(("", ">Measured"), rows)


def _waves(check: WaveCheck) -> list[Table]:
    def table(form: str, columns: dict[str, str]) -> Table:
        rows = (
            (sea.name, *(format(getattr(sea, field), form) for field in columns.values()))
            for sea in check.probes
        )
        return Table(("Probe, model scale", *columns), tuple(rows))

    seas = [
        table("#.3g", {">Hm0 (m)": "hm0_m", ">H1/3 (m)": "h13_m", ">Mean H (m)": "h_mean_m"}),
        table(".3f", {">Tp (s)": "tp_s", ">Tz (s)": "tz_s", ">Crossing Tz (s)": "tz_crossing_s"}),
        table(".0f", {">From (s)": "from_s", ">Until (s)": "until_s", ">Waves": "waves"}),
    ]
    verdicts = [
        (sea.name, sea.verdict, ", ".join(f"{t.name} {t.deviation:+.1%}" for t in sea.tolerances))
        for sea in check.probes
        if sea.verdict
    ]
    name = f"Three locations, ±{LOCATION_TOLERANCE:.0%}"
    if spread := check.locations:
        found = f"Hs ±{spread.hs_spread:.1%}, Tp ±{spread.tp_spread:.1%}"
        verdicts.append((name, "within tolerance" if spread.met else "outside tolerance", found))
    else:
        verdicts.append((name, "not measured", "It needs three probes or files."))
    return [*seas, Table(("Check", "Verdict", "Off by"), tuple(verdicts))]
