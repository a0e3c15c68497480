"""Keeps the folder `tables` in step with the rows."""

from collections.abc import Sequence
from pathlib import Path

from processing.errors import TankLabError, naming
from processing.notices import Notice, Words
from sessions.results.tables import Row, table_files
from sessions.store.safe_writes import write_atomically


def table_paths(campaign_folder: Path) -> list[Path]:
    return sorted((campaign_folder / "tables").glob("hs_*.parquet"))


def save_tables(campaign_folder: Path, rows: Sequence[Row]) -> list[Notice]:
    """Returns a warning for each table that could not be written."""
    wanted = {campaign_folder / "tables" / name: made for name, made in table_files(rows).items()}
    warnings = []
    for path in sorted({*wanted, *table_paths(campaign_folder)}):
        try:
            with naming(path):
                if path not in wanted:
                    path.unlink()
                elif not path.exists() or path.read_bytes() != wanted[path]:
                    write_atomically(path, wanted[path], scratch=campaign_folder)
        except TankLabError as error:
            warnings.append(not_written(error))
    return warnings


def not_written(error: TankLabError) -> Notice:
    """The warning for a file that is made from the others, so that nothing is lost with it."""
    return Notice(
        "cache_not_written",
        Words("This file is out of date, since it could not be written: {why}", why=error.cause),
        "Close any program that has it open. The next look at the runs will write it.",
    ).about(error.source)
