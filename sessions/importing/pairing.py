"""Which files are one run: those whose names are equal but for a tag, and whose roles fit."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import combinations, compress
from pathlib import Path

import numpy as np

from daq.aligning import are_linked
from daq.assemble import RUN_NEEDS
from processing.errors import TankLabError
from processing.notices import Words
from sessions.importing.finding import is_export
from sessions.importing.loading import Loaded
from sessions.importing.options import TOGETHER

# Only words that name a kind of recorder or of signal. Any other may name another run.
_TAG = re.compile(
    r"(?i)(?:(?:^|[ _.-]+)(?:[36]d(?:of)?|a(?:_\d+)?|analog(?:ue)?|motions?|mocap|qtm|qualisys|body"
    r"|imu|roll|(?:wave[ _-]?)?(?:probes?|gauges?)|waves?|wp|spike2?|daq|carriage))+$"
)
_MOST_COMPARED = 2000
_SAME_ROLL = 0.01  # Of its spread: what rounding does, and no repeat of a run.


@dataclass(frozen=True)
class Namesakes:
    """Files that may be one run. `beside` are in their folder, but the user did not name them."""

    named: tuple[Path, ...]
    beside: tuple[Path, ...] = ()


def shared_name(path: Path) -> str:
    return _TAG.sub("", path.stem)


def common_stem(paths: Sequence[Path]) -> str:
    """The name that namesakes share. It is their folder's, if they have only tags for names."""
    shortest = min((path.stem for path in paths), key=len)
    if all(path.stem.casefold().startswith(shortest.casefold()) for path in paths):
        return shortest
    return shared_name(paths[0]) or paths[0].absolute().parent.name


def kin_key(path: Path) -> tuple[Path, str]:
    return path.absolute().parent, shared_name(path).casefold()


def by_name(paths: Sequence[Path]) -> list[Namesakes]:
    """Group the files whose names make them one run, in the order of the paths."""
    groups: dict[tuple[Path, str], list[Path]] = defaultdict(list)
    for path in paths:
        groups[kin_key(path)].append(path)

    @cache
    def kin_in(folder: Path) -> dict[str, list[str]]:
        names = defaultdict(list)
        for path in _exports_beside(folder):
            names[kin_key(path)[1]].append(path.name)
        return names

    return [
        Namesakes(
            tuple(named),
            tuple(
                named[0].with_name(name)
                for name in kin_in(folder).get(key, ())
                if name.casefold() not in {path.name.casefold() for path in named}
            ),
        )
        for (folder, key), named in groups.items()
    ]


def into_runs(files: Sequence[Loaded]) -> list[list[Loaded]]:
    """Make namesakes one run if their roles complete each other, and otherwise one each."""
    if len(files) < 2:
        return [[file] for file in files]
    whole = [file for file in files if file.is_run]
    members = [*whole, *(file for file in files if not file.is_run and _adds_to(file, files))]
    rivals = len(whole) > 1 or any(
        a.roles and a.roles == b.roles for a, b in combinations(files, 2) if not a.is_run
    )
    if lacking(files) and not rivals:
        return [list(files)]  # To be refused as one, with the columns of all.
    if rivals or len(members) < 2 or lacking(members):
        return [[file] for file in files]
    spare = [file for file in files if not any(file is member for member in members)]
    # A file that adds no role may be what relates two clocks. It comes last, so as to take none.
    unrelated = [pair for pair in combinations(members, 2) if not are_linked(*pair)]
    links = [any(are_linked(f, a) and are_linked(f, b) for a, b in unrelated) for f in spare]
    alone = ([file] for file, link in zip(spare, links, strict=True) if not link)
    return [[*members, *compress(spare, links)], *alone]


def with_copies(files: Sequence[Loaded]) -> list[list[Loaded]]:
    """Each record among namesakes, followed by its copies."""
    groups: list[list[Loaded]] = []
    for file in files:
        if same := next((group for group in groups if is_copy(file, group[0])), None):
            same.append(file)
        else:
            groups.append([file])
    return groups


def is_copy(file: Loaded, other: Loaded) -> bool:
    """Whether two namesakes are one record, saved twice or exported in two formats."""
    if file.samples == other.samples:
        return True
    if not (file.is_run and other.is_run and all("roll" in f.part.channels for f in (file, other))):
        return False
    ours, theirs = (f.part.channels["roll"].values * f.part.factors["roll"] for f in (file, other))
    count = min(len(ours), len(theirs))
    if (
        max(len(ours), len(theirs)) - count > 1
        or not np.isfinite(ours[:count] - theirs[:count]).any()
    ):
        return False
    return bool(np.nanmax(np.abs(ours[:count] - theirs[:count])) < _SAME_ROLL * np.nanstd(ours))


def lacking(files: Iterable[Loaded]) -> Sequence[str]:
    """The first need of a run that none of the files meets."""
    roles = {role for file in files for role in (*file.roles, *file.assigned.questions)}
    return next((needed for needed in RUN_NEEDS if not roles.intersection(needed)), ())


def left_alone(
    file: Loaded, read: Sequence[Path], unread: Sequence[Path], refusal: TankLabError
) -> TankLabError:
    """The refusal of a file that is no run by itself, with what is known of its namesakes."""
    if file.is_run or not (file.roles or read or unread):
        return refusal
    if unread:
        hints = [f"{unread[0].name} may hold the rest of the run, but could not be read."]
    elif read:
        hints = [
            f"It was not joined with {' and '.join(path.name for path in read)}, since their roles "
            "do not just complete each other.",
            Words("Name the files of one run with {together}.", together=TOGETHER),
        ]
    elif likeliest := next(_likely_partners(file.path), None):
        hint = "If {partner} holds the rest of the run, import the two with {together}."
        hints = [Words(hint, partner=likeliest, together=TOGETHER)]
    else:
        hint = (
            "If another file holds the rest of the run, put it beside this one under its name, or "
            "import the two with {together}."
        )
        hints = [Words(hint, together=TOGETHER)]
    return TankLabError(
        refusal.cause, *refusal.advice, *hints, source=str(file.path), code=refusal.code
    )


def _adds_to(file: Loaded, files: Sequence[Loaded]) -> bool:
    others = [other for other in files if other is not file]
    turns = [f for f in files if any(origin.long_axis for origin in f.assigned.origins.values())]
    roles = file.roles | set(file.assigned.questions)
    return bool(roles.difference(*(other.roles for other in others))) or (
        len(turns) == 1 and turns[0] is file
    )


def _likely_partners(path: Path) -> Iterator[str]:
    """The files that may complete this one. Those of another recorder's kind come first."""

    def kind(other: Path) -> tuple[str, str]:
        return other.stem.removeprefix(shared_name(other)).casefold(), other.suffix.casefold()

    def likeness(other: Path) -> float:
        return difflib.SequenceMatcher(None, kin_key(path)[1], kin_key(other)[1]).ratio()

    others = [other for other in _exports_beside(path.absolute().parent) if other.name != path.name]
    scored = [(kind(o) != kind(path), likeness(o), o.name) for o in others[:_MOST_COMPARED]]
    return (name for _, share, name in sorted(scored, reverse=True) if share >= 0.5)


def _exports_beside(folder: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(filter(is_export, folder.iterdir()))
    return []
