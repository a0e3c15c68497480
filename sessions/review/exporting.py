"""The run table, or one run's samples, as a file for other programs."""

import hashlib
from pathlib import Path

from daq.formats.writers import recording_csv, recording_xlsx, spike2_text, table_csv, table_xlsx
from processing.errors import TankLabError
from sessions.campaign import Campaign, is_campaign
from sessions.operations import operation
from sessions.results.tables import SCHEMA, table_bytes
from sessions.store.run_file import encode_run
from sessions.store.safe_writes import write_atomically

_OWN_FOLDERS = frozenset(
    {"runs", "tables", "amendments", "calibrations", "journal", "streams"}
    | {"logbook", "trains", "statements"}
)


@operation
def export(campaign: Campaign, to: str | Path, run_id: str | None = None) -> None:
    """Write the run table, or one run's samples at model scale.

    Args:
        to: The file. Its name chooses the format: .csv, .xlsx, .parquet, or .txt as Spike2 writes.
        run_id: The run whose samples to write, in place of the table.
    """
    path = Path(to)
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".xlsx", ".parquet", ".txt"):
        remedy = "End it in .csv, .xlsx, .parquet or .txt."
        raise TankLabError(
            "An export cannot have this name.", remedy, source=str(path), code="bad_suffix"
        )
    if any(up.name in _OWN_FOLDERS and is_campaign(up.parent) for up in path.resolve().parents):
        remedy = "Export to another folder."
        raise TankLabError(
            "This folder is for the campaign's own files.",
            remedy,
            source=str(path),
            code="campaigns_own_folder",
        )
    if path.is_file() and _sha256(path) in _source_digests(campaign):
        remedy = "Export under another name."
        raise TankLabError(
            "This file is the source of a run.", remedy, source=str(path), code="source_of_a_run"
        )
    content = _table(campaign, suffix) if run_id is None else _samples(campaign, run_id, suffix)
    write_atomically(path, content)


def _source_digests(campaign: Campaign) -> set[str]:
    """A run may be made of several files."""
    listed = (f"{row['source_sha256']} {row['source_digests'] or ''}" for row in campaign.runs())
    return set(" ".join(listed).split())


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _table(campaign: Campaign, suffix: str) -> bytes:
    rows = campaign.runs()
    if suffix == ".parquet":
        return table_bytes(rows)
    if suffix == ".xlsx":
        return table_xlsx("Runs", SCHEMA.names, (map(row.get, SCHEMA.names) for row in rows))
    cells = ([_one_line(row.get(name)) for name in SCHEMA.names] for row in rows)
    return table_csv(SCHEMA.names, cells, "," if suffix == ".csv" else "\t")


def _one_line(cell: object) -> object:
    return cell.replace("\n", " / ") if isinstance(cell, str) else cell


def _samples(campaign: Campaign, run_id: str, suffix: str) -> bytes:
    run = campaign.run(run_id)
    if suffix == ".parquet":  # Not the stored file, which holds both runs of a split record.
        return encode_run(run.result.info, run.recording)
    write = {".csv": recording_csv, ".xlsx": recording_xlsx, ".txt": spike2_text}[suffix]
    return write(run.recording)
