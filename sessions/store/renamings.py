"""A statement is never changed, so it follows a renamed condition by a note that lies beside it."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from processing.errors import TankLabError
from sessions.store.ledger import next_path, numbered, read_sealed
from sessions.store.sealing import sealed

_FOLDER, _NAME = "statements", "renaming"


class Renaming(BaseModel):
    """`files` are the statements so far. A later one may be of a new condition of the old name."""

    model_config = ConfigDict(frozen=True)

    date: datetime
    old: str
    new: str
    files: tuple[str, ...]


def renaming_files(campaign_folder: Path, old: str, new: str, date: datetime) -> dict[Path, bytes]:
    """What to write for a renaming. It is nothing if no statement has been made."""
    folder = campaign_folder / _FOLDER
    files = tuple(sorted(path.name for path in folder.glob("*.json")))
    renaming = Renaming(date=date, old=old, new=new, files=files)
    return {next_path(folder, _NAME): sealed(renaming)} if files else {}


def read_renamings(campaign_folder: Path) -> tuple[list[Renaming], list[TankLabError]]:
    """Oldest first, and the refusals of those that are damaged."""
    found = [read_sealed(path, Renaming) for path in numbered(campaign_folder / _FOLDER, _NAME)]
    whole = [each for each in found if isinstance(each, Renaming)]
    return whole, [each for each in found if isinstance(each, TankLabError)]


def name_now(condition: str | None, statement: Path, renamings: Iterable[Renaming]) -> str | None:
    """Of the condition that a statement's file names."""
    for renaming in renamings:
        if condition == renaming.old and statement.name in renaming.files:
            condition = renaming.new
    return condition
