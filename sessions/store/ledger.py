"""Numbered JSON files that are only ever added to: NAME-1.json, NAME-2.json and so on."""

from pathlib import Path

from processing.errors import TankLabError, naming
from sessions.store.sealing import Kept, unsealed


def numbered(folder: Path, name: str) -> list[Path]:
    """Oldest first."""
    return [path for _, path in _numbers(folder, name)]


def next_path(folder: Path, name: str) -> Path:
    last = max((number for number, _ in _numbers(folder, name)), default=0)
    return folder / f"{name}-{last + 1}.json"


def read_sealed(path: Path, kind: type[Kept], cause: str, remedy: str) -> Kept | TankLabError:
    """A file that is damaged gives that cause and remedy."""
    try:
        with naming(path):
            return unsealed(path.read_bytes(), kind)
    except TankLabError as error:
        return error
    except ValueError:
        return TankLabError(cause, remedy, source=str(path))


def _numbers(folder: Path, name: str) -> list[tuple[int, Path]]:
    paths = ((path.stem.removeprefix(f"{name}-"), path) for path in folder.glob(f"{name}-*.json"))
    return sorted((int(number), path) for number, path in paths if number.isdecimal())
