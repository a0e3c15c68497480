"""The calibration commands. Given --campaign, each keeps its result there."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from processing.errors import TankLabError, naming
from sessions.output.text_tables import marked
from tanklab import options, terminal

if TYPE_CHECKING:
    from daq.read_options import ReadOptions
    from sessions.calibrations.records import Calibration

Keep = Annotated[
    Path | None, typer.Option("--campaign", metavar="DIR", help="Keep the result in this campaign.")
]


def register(app: typer.Typer) -> None:
    for command in (incline, probe, wand, decay, waves, particulars):
        app.command()(command)


class Bench:
    """The campaign, if any, that a calibration draws on and is kept in."""

    def __init__(self, folder: Path | None, scale: float | None = None) -> None:
        from processing.scaling import Froude
        from sessions.calibrations.records import damaged_records

        self.campaign = options.open_or_create(folder, scale) if folder else None
        self.froude: Froude | None = None if scale is None else Froude(scale)
        self.faults = self.campaign.settings.faults if self.campaign else None
        if self.campaign:
            self.froude = self.campaign.settings.model.froude
            terminal.warn_all(map(str, damaged_records(self.campaign)))

    def reading(self, given: "ReadOptions") -> "ReadOptions":
        from sessions.calibrations.gains import reading_for

        return reading_for(self.campaign, given) if self.campaign else given

    def finish(
        self, calibration: "Calibration", plot: Path | None, json: bool, **extra: object
    ) -> None:
        from sessions.calibrations import records, summaries
        from sessions.output.plain_data import plain_data

        result = calibration.result
        if plot:
            from sessions.figures.calibrations import calibration_figure
            from sessions.figures.style import save_figure

            save_figure(calibration_figure(calibration), plot)
        if self.campaign:
            terminal.note(f"Kept as {records.keep(self.campaign, calibration).id}.")
        terminal.warn_all(result.warnings)
        if json:
            content = _without_traces(plain_data(result))
            terminal.print_json(content | {"simulated": calibration.simulated} | extra)
            return
        terminal.say(marked(summaries.title(result), calibration.simulated))
        terminal.show(*summaries.tables(result, self.froude))


def _without_traces(content: Any) -> Any:
    """The long lists that only a plot needs."""
    if isinstance(content, dict):
        return {k: _without_traces(v) for k, v in content.items() if not k.startswith("trace_")}
    return list(map(_without_traces, content)) if isinstance(content, list) else content


def incline(
    file: options.TableFile,
    displacement: Annotated[
        float, typer.Option(metavar="KG", help="The model's mass, with the inclining masses.")
    ],
    km: Annotated[float, typer.Option(metavar="M", help="The model's KM.")],
    pendulum: Annotated[float | None, typer.Option(metavar="M", help="Its length.")] = None,
    roll: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Recorded roll, for columns from and until.")
    ] = None,
    reject: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Leave a reading out. Repeatable.")
    ] = None,
    free_surface: Annotated[float, typer.Option(metavar="M", help="Taken off KG.")] = 0.0,
    displacement_error: Annotated[float, typer.Option(metavar="KG", help="Standard.")] = 0.0,
    km_error: Annotated[float, typer.Option(metavar="M", help="Standard.")] = 0.0,
    target_kg: Annotated[
        float | None, typer.Option(metavar="M", help="The KG to reach; else the campaign's.")
    ] = None,
    ballast: Annotated[float | None, typer.Option(metavar="KG", help="The mass to move.")] = None,
    scale: options.Scale = None,
    map: options.Map = None,
    rate: options.Rate = None,
    body: options.Body = None,
    campaign: Keep = None,
    plot: options.Plot = None,
    json: options.Json = False,
    group: options.Group = None,
) -> None:
    """GM and KG from an inclining test. All inputs are at model scale.

    The columns are mass (kg), distance (m, starboard positive), and angle (deg) or deflection (m).
    A unit in a column's name, as in "mass [g]", is honoured.
    """
    from calibration import inclining
    from sessions.calibrations.from_files import read_readings, with_warnings
    from sessions.calibrations.records import Calibration
    from sessions.calibrations.summaries import ballast_advice

    bench = Bench(campaign, scale)
    if target_kg is None and ballast is not None and bench.campaign:
        target_kg = bench.campaign.settings.model.target_kg_m
    if (target_kg is None) != (ballast is None):
        raise typer.BadParameter("--target-kg and --ballast go together.")
    readings = read_readings(
        file, pendulum, roll, bench.reading(options.reading(map, rate, body, group))
    )
    with naming(file):
        test = inclining.incline(
            readings.moment_kg_m,
            readings.heel_deg,
            displacement_kg=displacement,
            km_m=km,
            free_surface_m=free_surface,
            displacement_error_kg=displacement_error,
            km_error_m=km_error,
            rejected=reject or (),
        )
    rise_m = full_scale = None
    if target_kg is not None and ballast is not None:
        rise_m = inclining.ballast_rise_m(test, target_kg, ballast)
    if bench.froude:
        names = ("gm_m", "gm_error_m", "gm_mean_tangent_m", "kg_m", "kg_error_m", "km_m")
        lengths = {name: getattr(test, name) for name in names}
        full_scale = {name: m and m * bench.froude.length for name, m in lengths.items()}
    calibration = with_warnings(Calibration(test, str(file), readings.simulated), readings.warnings)
    bench.finish(calibration, plot, json, ballast_rise_m=rise_m, full_scale=full_scale)
    if target_kg and ballast and not json:
        terminal.say(ballast_advice(test, target_kg, ballast))


def probe(
    file: options.TableFile,
    role: Annotated[str, typer.Option(help="wave_fixed or wave_travel.")],
    campaign: Keep = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """A wave probe's gain from immersion steps: columns reading (V) and immersion (m).

    Kept in a campaign, it turns that probe's volts into metres in the runs that follow.
    """
    from sessions.calibrations.from_files import probe_from_file

    Bench(campaign).finish(probe_from_file(file, role), plot, json)


def wand(
    file: options.TableFile,
    length: Annotated[float, typer.Option(metavar="MM", help="The wand's length.")] = 500.0,
    tolerance: Annotated[float, typer.Option(metavar="MM")] = 1.0,
    campaign: Keep = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Check the motion-capture volume: columns x1, y1, z1, x2, y2, z2 (mm) of a wand's markers."""
    from sessions.calibrations.from_files import wand_from_file

    Bench(campaign).finish(wand_from_file(file, length / 1000, tolerance / 1000), plot, json)


def decay(
    file: options.SampleFile,
    gm: Annotated[
        float | None, typer.Option(metavar="M", help="The model's GM; else the campaign's.")
    ] = None,
    scale: options.Scale = None,
    map: options.Map = None,
    rate: options.Rate = None,
    body: options.Body = None,
    campaign: Keep = None,
    plot: options.Plot = None,
    json: options.Json = False,
    group: options.Group = None,
    from_s: options.From = None,
    until_s: options.Until = None,
) -> None:
    """The natural roll period and the damping, from a record of a free decay."""
    from sessions.calibrations.from_files import decay_from_file
    from sessions.calibrations.records import measured_gm_m

    bench = Bench(campaign, scale)
    if gm is None and bench.campaign:
        gm = measured_gm_m(bench.campaign)
    reading = bench.reading(options.reading(map, rate, body, group, from_s, until_s))
    bench.finish(decay_from_file(file, reading, gm, bench.faults), plot, json)


def waves(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Wave records.")],
    hs: options.Hs = None,
    scale: options.Scale = None,
    from_s: options.From = None,
    until_s: options.Until = None,
    probe: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN[:UNIT]", help="A further probe. Repeatable.")
    ] = None,
    map: options.Map = None,
    rate: options.Rate = None,
    body: options.Body = None,
    campaign: Keep = None,
    plot: options.Plot = None,
    json: options.Json = False,
    group: options.Group = None,
    condition: options.Condition = None,
) -> None:
    """Each probe's spectrum and waves. With --hs, against the target and its tolerances.

    Three probes, or three files, also give the check over three locations. The target's Tp and
    gamma are the campaign's, or those of its --condition.
    """
    from sessions.calibrations.from_files import waves_from_files
    from sessions.compliance.statements import one_condition
    from sessions.store.labels import checked_condition, checked_hs

    bench = Bench(campaign, scale)
    model_hs_m = target = None
    if hs is not None:
        if bench.froude is None:
            remedy = "Give the model's scale too, as in --scale 27."
            raise TankLabError("--hs is full scale.", remedy)
        model_hs_m = checked_hs(hs) / bench.froude.length
        if store := bench.campaign:
            name = checked_condition(condition and one_condition(store, store.runs(), condition))
            target = store.settings.target(checked_hs(hs), name).for_model(bench.froude)
    calibration = waves_from_files(
        files,
        bench.reading(options.reading(map, rate, body, group)),
        columns=probe or (),
        target_hs_m=model_hs_m,
        from_s=from_s,
        until_s=until_s,
        rule=bench.campaign.settings.sea if bench.campaign else None,
        faults=bench.faults,
        target=target,
    )
    bench.finish(calibration, plot, json)


def particulars(
    folder: options.CampaignFolder,
    set: options.Set = None,
    scale: options.Scale = None,
    json: options.Json = False,
) -> None:
    """The model's targets at the campaign's scale, beside what was measured.

    Give the ship's with --set: model.length_m, beam_m, draught_m, depth_m, displacement_t, km_m
    and kg_m.
    """
    from sessions.calibrations import records, targets

    campaign = options.open_or_create(folder, scale, set)
    found = targets.particulars(campaign)
    if json:
        terminal.print_json(found)
    elif found:
        terminal.show(targets.particulars_table(campaign))
    else:
        terminal.say("The ship has no particulars yet. Give them as in --set model.beam_m=13.8.")
    terminal.fail_on(records.damaged_records(campaign))
