"""The Python API's shortcuts: what the commands do, with plain arguments."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from daq.files.reader import read_recording
from daq.mapping import ReadOptions, parse_map
from daq.recording import Recording
from processing.errors import TankLabError
from sessions.campaign import Campaign
from sessions.importing import ImportOptions, import_files
from sessions.tables import arrow_table

if TYPE_CHECKING:
    import pandas as pd


def read(
    path: str | Path,
    *,
    map: Mapping[str, str] | None = None,
    rate_hz: float | None = None,
    body: str | None = None,
) -> Recording:
    """The samples of any file that TankLab reads, by role, in deg, m and m/s."""
    recording = read_recording(Path(path), ReadOptions(parse_map(map), rate_hz, body))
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
) -> "pd.DataFrame":
    """Import files or folders into a campaign, and return its run table.

    If any file is refused, the others are stored first, and then one error names them all.
    """
    options = ImportOptions(hs_m, condition, ReadOptions(parse_map(map), rate_hz, body), reread)
    store = Campaign.open_or_create(campaign, scale, settings)
    report = import_files(store, [paths] if isinstance(paths, str | Path) else paths, options)
    for warning in report.warning_lines():
        warnings.warn(warning, stacklevel=2)
    if report.refused:
        refusals = "\n".join(str(error) for error in report.refused)
        raise TankLabError(f"{refusals}\nThe other files were stored.")
    frame: pd.DataFrame = arrow_table(report.runs).to_pandas()
    return frame
