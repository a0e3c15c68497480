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
from sessions.calibrations.channels import channel_calibration
from sessions.calibrations.records import Record, keep
from sessions.calibrations.reflections import reflection_from_file
from sessions.campaign import Campaign
from sessions.findings import plan as plan
from sessions.findings import stats as stats
from sessions.importing import ImportOptions, ImportReport, import_files
from sessions.importing.watching import watch_files
from sessions.results.tables import data_frame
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
    """Read any file of samples that TankLab can import. Warnings come as Python warnings.

    Args:
        path: The file.
        map: Roles and their columns, each as "COLUMN[:UNIT]", where the names do not say.
        rate_hz: Samples for each model second, in a file with no clock.
        body: The rigid body, where Qualisys has several.
        group: The sheet, group or variable, among several.
        long_axis: The tracked body's axis to the bow: "x", "y", "-x" or "-y".

    Returns:
        The samples by role, at model scale, in deg, m and m/s.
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
    """Import files or folders into a campaign. Files that are already in it are passed over.

    If any file is refused, the others are stored first, and then one error names them all.

    Args:
        paths: A file or a folder, or several.
        campaign: The campaign's folder. It is created if need be.
        scale: N, for a model at 1:N. Needed to create the campaign.
        hs_m: The runs' nominal Hs, in full-scale metres. Otherwise each file's name gives it.
        condition: The name of the runs' loading or damage case.
        map: Roles and their columns, each as "COLUMN[:UNIT]", where the names do not say.
        rate_hz: Samples for each model second, in a file with no clock.
        body: The rigid body, where Qualisys has several.
        settings: Changes to the campaign's settings by dotted key, as in {"start.floor": 0.1}.
        reread: Read anew the files that were imported before.
        group: The sheet, group or variable, among several.
        together: The files are one run.
        align: How the clocks of one run's files relate: "start", "clock" or a column that they
            share.
        offset_s: Model seconds to add to the times of a run's files that do not hold roll.
        from_s: Leave out what comes before, in model seconds on the record's clock.
        until_s: Leave out what comes after, likewise.
        long_axis: The tracked body's axis to the bow for these runs alone, in place of the
            campaign's.
        watch: Go on importing files as they are finished, until this event is set.

    Returns:
        The campaign's run table, with a row for each run.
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
    """From now on, a role's volts or counts become gain * reading + offset.

    Give a gain with any offset, or steps, or withdraw. `recalibrate` applies it to stored runs.

    Args:
        campaign: An open `Campaign`, or its folder.
        role: Such as "roll" or "wave_fixed".
        gain: Model deg, m or m/s for each unit of the reading. A negative one turns the sign.
        offset: In model deg, m or m/s.
        steps: A table with the columns reading and value, to fit the gain and the offset to.
        unit: That of the readings, if they are neither volts nor counts.
        withdraw: End the role's gains.
        scale: N, for a model at 1:N. Needed to create the campaign.

    Returns:
        The record of the calibration, as the campaign keeps it.
    """
    calibration = channel_calibration(
        role, gain=gain, offset=offset, steps=steps, unit=unit, withdraw=withdraw
    )
    if not isinstance(campaign, Campaign):
        campaign = Campaign.open_or_create(campaign, scale)
    return keep(campaign, calibration)


def recover(campaign: Campaign, run_id: str | None = None) -> list[str]:
    """Store the runs that another computer left unfinished.

    Args:
        campaign: An open `Campaign`.
        run_id: Only this one.

    Returns:
        The ids of the runs that were stored.
    """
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
    """Tell the incident waves from the reflected ones, in a file of three or more probes.

    Args:
        path: The file.
        positions_m: The probes' positions in model metres, rising the way the incident waves
            travel.
        depth_m: The water's depth, in model metres.
        probes: Their columns, each as "COLUMN[:UNIT]". Otherwise the file's own, in order.
        rate_hz: Samples for each model second, in a file with no clock.
        from_s: Leave out what comes before, in model seconds on the record's clock.
        until_s: Leave out what comes after, likewise.

    Returns:
        The Hm0 of both waves and their spectra at model scale, and the reflection coefficient.
    """
    options = ReadOptions(rate_hz=rate_hz, from_s=from_s, until_s=until_s)
    result = reflection_from_file(Path(path), positions_m, depth_m, options, probes).result
    assert isinstance(result, Reflection)
    return result


def originals(campaign: Campaign, run_id: str) -> list[Channel]:
    """An imported run's channels as they came.

    For a run that was recorded live they are on the run's clock; the folder streams has the rest.

    Args:
        campaign: An open `Campaign`.
        run_id: The run's id.

    Returns:
        Each channel on its own clock and in its own unit, at model scale.
    """
    run = campaign.run(run_id)
    stored_as = campaign.run_path(run_id).stem
    return as_they_came(campaign.folder, stored_as, run.result.info, run.recording)
