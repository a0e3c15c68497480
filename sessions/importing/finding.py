"""The exports among the files and folders that a user names."""

import os
from collections.abc import Iterable
from pathlib import Path

from daq.formats.reader import SUFFIXES
from processing.errors import TankLabError
from processing.notices import Notice
from sessions.campaign import is_campaign
from sessions.importing.import_report import ImportReport
from sessions.store.labels import natural_key

__all__ = ["SUFFIXES", "find_files", "is_export"]

# A campaign's own files are no exports, though a user may keep those in its folder too.
_KEPT_IN = ("journal", "logbook", "trains")
_PARQUET_IN = ("runs", "streams", "tables")
_PASSED_OVER = Notice("not_an_export", "Passed over, since its name does not end like an export's.")


def find_files(paths: Iterable[str | Path], report: ImportReport) -> list[Path]:
    """The named files, and the exports in the named folders, each once."""
    found: dict[Path, Path] = {}
    for path in map(Path, paths):
        files = _exports_in(path, report) if path.is_dir() else [path]
        if not files:
            remedy = f"Exports end in {', '.join(SUFFIXES)}; name any other file by itself."
            report.refused.append(
                TankLabError(
                    "The folder holds no exports.", remedy, source=str(path), code="no_exports"
                )
            )
        found |= {file.resolve(): file for file in files}
    return list(found.values())


def is_export(path: Path) -> bool:
    """Whether a file is named like an export. Hidden files and Excel's locks are not."""
    return path.suffix.lower() in SUFFIXES and not path.name.startswith((".", "~$"))


def _exports_in(folder: Path, report: ImportReport) -> list[Path]:
    def unreadable(error: OSError) -> None:
        cause = "The folder cannot be read."
        report.refused.append(
            TankLabError(cause, "Check its permissions.", source=error.filename, code="file_system")
        )

    exports = []
    for parent, folders, names in os.walk(folder, onerror=unreadable):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        if is_campaign(Path(parent)):
            folders[:] = [name for name in folders if name not in _KEPT_IN]
        elif Path(parent).name in _PARQUET_IN and is_campaign(Path(parent).parent):
            names = [name for name in names if not name.endswith(".parquet")]
        for path in (Path(parent, name) for name in names if not name.startswith((".", "~$"))):
            if is_export(path):
                exports.append(path)
            elif not any(map(is_campaign, path.parents[:3])):
                report.warn(_PASSED_OVER, path)
    return sorted(exports, key=lambda path: natural_key(str(path)))
