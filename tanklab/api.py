"""The Python API's shortcuts: what the commands do, with plain arguments."""

import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from calibration.reflection import Reflection
from daq.aligning import Aligning
from daq.attitude import LongAxis
from daq.formats.reader import read_recording
from daq.read_options import ReadOptions, parse_map
from daq.recording import Channel, Recording
from processing.errors import TankLabError
from processing.survival.analysis import Questions, Statistics
from processing.survival.bounds import Method
from processing.survival.planner import Plan
from processing.survival.probit import Prior
from sessions.calibrations.channels import channel_calibration
from sessions.calibrations.records import Record, keep
from sessions.calibrations.reflections import reflection_from_file
from sessions.campaign import Campaign
from sessions.importing import ImportOptions, ImportReport, import_files
from sessions.importing.watching import watch_files
from sessions.results.tables import data_frame
from sessions.statistics.study import Source, open_study
from sessions.store.originals import as_they_came
from sessions.store.recovery import recover_from_elsewhere

if TYPE_CHECKING:
    import pandas as pd


def read(
    path: str | Path,
    *,
    map: Mapping[str, str] | None = None,
    rate_hz: float | None = None,
    body: str | None = None,
    group: str | None = None,
    long_axis: LongAxis = "x",
) -> Recording:
    """The samples of any file that TankLab reads, by role, in deg, m and m/s.

    `map` gives roles their columns, as "COLUMN[:UNIT]". `rate_hz` is for a file with no clock.
    `body` and `group` choose among several. `long_axis` is the tracked body's axis to the bow.
    """
    options = ReadOptions(parse_map(map), rate_hz, body, group=group, long_axis=long_axis)
    recording = read_recording(Path(path), options)
    for warning in recording.warnings:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return recording


def process(
    paths: str | Path | Iterable[str | Path],
    campaign: str | Path,
    *,
    scale: float | None = None,
    hs_m: float | None = None,
    condition: str | None = None,
    map: Mapping[str, str] | None = None,
    rate_hz: float | None = None,
    body: str | None = None,
    settings: Mapping[str, object] | None = None,
    reread: bool = False,
    group: str | None = None,
    together: bool = False,
    align: str | None = None,
    offset_s: float | None = None,
    from_s: float | None = None,
    until_s: float | None = None,
    long_axis: LongAxis | None = None,
    watch: threading.Event | None = None,
) -> "pd.DataFrame":
    """Import files or folders into a campaign, and return its run table.

    With `together` the files are one run. `align` is "start", "clock" or a column that they share,
    and `offset_s` is added to the times of those without roll. `from_s` and `until_s` take part of
    the record, in model seconds. `long_axis` is for these runs alone, in place of the campaign's.
    With `watch`, it goes on importing files as they are finished, until that event is set.

    If any file is refused, the others are stored first, and then one error names them all.
    """
    options = ImportOptions(
        hs_m,
        condition,
        ReadOptions(
            parse_map(map),
            rate_hz,
            body,
            group=group,
            from_s=from_s,
            until_s=until_s,
            own_long_axis=long_axis,
        ),
        reread,
        reset=tuple(settings or ()),
        together=together,
        aligning=Aligning(align, offset_s),
    )
    store = Campaign.open_or_create(campaign, scale, settings)
    listed = [paths] if isinstance(paths, str | Path) else list(paths)
    if watch is None:
        report = import_files(store, listed, options)
    else:
        report = ImportReport(runs=store.runs())
        for batch in watch_files(store, listed, options, stop=watch):
            report.extend(batch)
    for warning in report.warning_lines():
        warnings.warn(warning, stacklevel=2)
    if report.refused:
        refusals = "\n".join(str(error) for error in report.refused)
        raise TankLabError(f"{refusals}\nThe other files were stored.")
    return data_frame(report.runs)


def channel(
    campaign: Campaign | str | Path,
    role: str,
    *,
    gain: float | None = None,
    offset: float | None = None,
    steps: str | Path | None = None,
    unit: str | None = None,
    withdraw: bool = False,
    scale: float | None = None,
) -> Record:
    """From now on, the role's volts or counts become gain * reading + offset, in deg, m or m/s.

    `steps` is a table to fit both to. `unit` is that of the readings, if they are neither volts nor
    counts. `withdraw` ends the role's gains. `scale` is needed to create the campaign.
    """
    calibration = channel_calibration(
        role, gain=gain, offset=offset, steps=steps, unit=unit, withdraw=withdraw
    )
    if not isinstance(campaign, Campaign):
        campaign = Campaign.open_or_create(campaign, scale)
    return keep(campaign, calibration)


def recover(campaign: Campaign, run_id: str | None = None) -> list[str]:
    """Store the runs that another computer left unfinished, all or one, and return their ids."""
    return recover_from_elsewhere(campaign.folder, run_id)


def reflection(
    path: str | Path,
    positions_m: Sequence[float],
    depth_m: float,
    *,
    probes: Sequence[str] = (),
    rate_hz: float | None = None,
    from_s: float | None = None,
    until_s: float | None = None,
) -> Reflection:
    """The incident and the reflected waves in a file of three or more probes, at model scale.

    `positions_m` rise along the waves. They are those of the columns `probes`, or else of the
    file's own in order. `rate_hz` is for a file with no clock. `from_s` and `until_s` take a part.
    """
    options = ReadOptions(rate_hz=rate_hz, from_s=from_s, until_s=until_s)
    result = reflection_from_file(Path(path), positions_m, depth_m, options, probes).result
    assert isinstance(result, Reflection)
    return result


def originals(campaign: Campaign, run_id: str) -> list[Channel]:
    """An imported run's channels as they came, each on its own clock and in its own unit.

    For a run that was recorded live they are on the run's clock; the folder streams has the rest.
    """
    run = campaign.run(run_id)
    stored_as = campaign.run_path(run_id).stem
    return as_they_came(campaign.folder, stored_as, run.result.info, run.recording)


def stats(
    source: Source,
    *,
    confidence: float = 0.99,
    method: Method = "clopper-pearson",
    exposure_s: float | None = None,
    predictors: Sequence[str] = (),
    assurance: float = 0.95,
    required_time_s: float | None = None,
    seed: int = 0,
    prior: Prior = "jeffreys",
) -> Statistics:
    """The survival statistics of a campaign, a table, or the example "pentalina" or "estonia".

    `confidence` is that of every interval, and `method` that of the bounds on a share.
    `exposure_s` is a table's time of a survival. `predictors` are columns to fit beside Hs.
    The limiting Hs is for lasting `required_time_s` with the probability `assurance`.
    `prior` is the band's: "jeffreys" or "vague". Times are full scale.
    """
    questions = Questions(confidence, method, assurance, required_time_s, seed, prior)
    return open_study(source, exposure_s, predictors).statistics(questions)


def plan(
    source: Source,
    *,
    range_m: tuple[float, float] | None = None,
    precision_m: float = 0.1,
    confidence: float = 0.99,
    condition: str | None = None,
    exposure_s: float | None = None,
) -> Plan:
    """The Hs to run next, and the runs that a wanted precision needs."""
    study = open_study(source, exposure_s)
    for note in study.notes:
        warnings.warn(note, stacklevel=2)
    return study.plan(condition, range_m, precision_m=precision_m, confidence=confidence)
