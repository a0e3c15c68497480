"""Numbered records that are only ever added to: NAME-1.json, NAME-2.json and so on."""

import re
from collections.abc import Iterable
from pathlib import Path

from processing.errors import TankLabError, refusal_of
from sessions.store.contents import Contents, loss, read_contents
from sessions.store.sealing import Kept, unsealed


def numbered(folder: Path, name: str) -> list[Path]:
    """A series in one of a campaign's folders, oldest first, with those that have gone missing."""
    contents = read_contents(folder.parent) or Contents()
    return [folder / f"{name}-{number}.json" for number in _numbers(folder, name, contents.files)]


def next_path(folder: Path, name: str) -> Path:
    """No number is used twice, since runs name a record by it."""
    contents = read_contents(folder.parent) or Contents()
    last = max(_numbers(folder, name, [*contents.files, *contents.given_up]), default=0)
    return folder / f"{name}-{last + 1}.json"


def read_sealed(path: Path, kind: type[Kept], *, or_plain: bool = False) -> Kept | TankLabError:
    """A record in one of a campaign's folders, or the refusal that says why it cannot be had."""
    try:
        return unsealed(path.read_bytes(), kind, or_plain=or_plain)
    except (FileNotFoundError, ValueError):
        return loss(path)
    except OSError as error:
        return refusal_of(error, str(path))


def _numbers(folder: Path, name: str, listed: Iterable[str]) -> list[int]:
    there = (f"{folder.name}/{path.name}" for path in folder.glob(f"{name}-*.json"))
    pattern = re.compile(rf"{re.escape(f'{folder.name}/{name}')}-([1-9][0-9]*)\.json")
    return sorted({int(found[1]) for found in map(pattern.fullmatch, [*there, *listed]) if found})
