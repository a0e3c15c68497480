"""The Python API's shortcuts: what the commands do, with plain arguments."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from calibration.reflection import Reflection
from daq.aligning import ALIGN, OFFSET, Aligning
from daq.formats.reader import read_recording
from daq.read_options import ReadOptions
from daq.recording import Channel, Recording
from processing.errors import TankLabError
from processing.notices import Notice, Words
from sessions.calibrations import channels
from sessions.calibrations.from_files import PROBES
from sessions.calibrations.records import Record, keep
from sessions.calibrations.reflections import reflection_from_file
from sessions.campaign import Campaign
from sessions.findings import plan as plan
from sessions.findings import stats as stats
from sessions.importing import ImportOptions, ImportReport, import_files
from sessions.importing.options import REREAD, TOGETHER
from sessions.importing.watching import watch_files
from sessions.operations import announced, operation, warn
from sessions.output.text_tables import listed
from sessions.results.tables import data_frame
from sessions.store.labels import CONDITION, HS, SCALE
from sessions.store.originals import as_they_came
from sessions.store.recovery import recover_from_elsewhere

if TYPE_CHECKING:
    import pandas as pd


@operation
def read(path: str | Path, *, reading: ReadOptions | None = None) -> Recording:
    """Read any file of samples that TankLab can import. Warnings come as Python warnings.

    Args:
        path: The file.

    Returns:
        The samples by role, at model scale, in deg, m and m/s.
    """
    recording = read_recording(Path(path), reading or ReadOptions())
    warn(w.about(path) if isinstance(w, Notice) else f"{path}: {w}" for w in recording.warnings)
    return recording


@operation
def process(
    paths: str | Path | Iterable[str | Path],
    campaign: Campaign | str | Path,
    *,
    scale: Annotated[float | None, SCALE] = None,
    hs_m: Annotated[float | None, HS] = None,
    condition: Annotated[str | None, CONDITION] = None,
    reading: ReadOptions | None = None,
    settings: Mapping[str, object] | None = None,
    reread: Annotated[bool, REREAD] = False,
    together: Annotated[bool, TOGETHER] = False,
    align: Annotated[str | None, ALIGN] = None,
    offset_s: Annotated[float | None, OFFSET] = None,
    watch: threading.Event | None = None,
) -> "pd.DataFrame":
    """Import files or folders into a campaign. Files that are already in it are passed over.

    Without `hs_m`, each file's name gives its Hs. If any file is refused, the others are stored
    first, and then one error names them all.

    Args:
        paths: A file or a folder, or several.
        campaign: An open `Campaign`, or its folder. With a `scale`, it is created if need be.
        settings: Changes to the campaign's settings by dotted key, as in {"start.floor": 0.1}.
        watch: Go on importing files as they are finished, until this event is set.

    Returns:
        The campaign's run table, with a row for each run.
    """
    options = ImportOptions(
        hs_m,
        condition,
        reading or ReadOptions(),
        reread,
        reset=tuple(settings or ()),
        together=together,
        aligning=Aligning(align, offset_s),
    )
    folder = campaign.folder if isinstance(campaign, Campaign) else campaign
    store = announced(Campaign.open_or_create(folder, scale, settings))
    files = [paths] if isinstance(paths, str | Path) else list(paths)
    if watch is None:
        report = import_files(store, files, options)
    else:
        report = ImportReport(runs=store.runs())
        for batch in watch_files(store, files, options, stop=watch):
            report.extend(batch)
    warn(report.warning_lines())
    if report.refused:
        refusals = listed((error.notice for error in report.refused), "\n")
        cause = Words("{refusals}\nThe other files were stored.", refusals=refusals)
        raise TankLabError(cause, code="files_refused")
    return data_frame(report.runs)


@operation
def channel(
    campaign: Campaign | str | Path,
    role: Annotated[str, channels.ROLE],
    *,
    gain: Annotated[float | None, channels.GAIN] = None,
    offset: Annotated[float | None, channels.OFFSET] = None,
    steps: Annotated[str | Path | None, channels.STEPS] = None,
    unit: Annotated[str | None, channels.UNIT] = None,
    withdraw: Annotated[bool, channels.WITHDRAW] = False,
    scale: Annotated[float | None, SCALE] = None,
) -> Record:
    """From now on, a role's volts or counts become gain * reading + offset.

    Give a gain with any offset, or steps, or withdraw. `recalibrate` applies it to stored runs.

    Args:
        campaign: An open `Campaign`, or its folder. With a `scale`, it is created if need be.

    Returns:
        The record of the calibration, as the campaign keeps it.
    """
    calibration = channels.channel_calibration(
        role, gain=gain, offset=offset, steps=steps, unit=unit, withdraw=withdraw
    )
    if not isinstance(campaign, Campaign):
        campaign = Campaign.open_or_create(campaign, scale)
    return keep(campaign, calibration)


@operation
def recover(campaign: Campaign, run_id: str | None = None) -> list[str]:
    """Store the runs that another computer left unfinished.

    Args:
        run_id: Only this one.

    Returns:
        The ids of the runs that were stored.
    """
    return recover_from_elsewhere(campaign.folder, run_id)


@operation
def reflection(
    path: str | Path,
    positions_m: Sequence[float],
    depth_m: float,
    *,
    probes: Annotated[Sequence[str], PROBES] = (),
    reading: ReadOptions | None = None,
) -> Reflection:
    """Tell the incident waves from the reflected ones, in a file of three or more probes.

    Args:
        path: The file.
        positions_m: The probes' positions in model metres, rising the way the incident waves
            travel.
        depth_m: The water's depth, in model metres.
        probes: Their columns, each as "COLUMN[:UNIT]". Otherwise the file's own, in order.

    Returns:
        The Hm0 of both waves and their spectra at model scale, and the reflection coefficient.
    """
    result = reflection_from_file(Path(path), positions_m, depth_m, reading, probes).result
    assert isinstance(result, Reflection)
    return result


@operation
def originals(campaign: Campaign, run_id: str) -> list[Channel]:
    """An imported run's channels as they came.

    For a run that was recorded live they are on the run's clock; the folder streams has the rest.

    Args:
        run_id: The run's id.

    Returns:
        Each channel on its own clock and in its own unit, at model scale.
    """
    run = campaign.run(run_id)
    stored_as = campaign.run_path(run_id).stem
    return as_they_came(campaign.folder, stored_as, run.result.info, run.recording)
