"""A run's labels: its Hs from the names of its file and folders, its condition, and its id."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from processing.errors import TankLabError
from processing.inputs import Input
from processing.notices import Notice, Words
from sessions.store.settings import DEFAULT_CONDITION, MAX_HS_M

HS = Input(
    "hs_m",
    "--hs",
    "Hs",
    "The nominal significant wave height, in full-scale metres.",
    "full-scale m",
    "M",
)
CONDITION = Input(
    "condition",
    "--condition",
    "Condition",
    "The name of the loading or damage case.",
    placeholder="NAME",
)
SCALE = Input(
    "scale",
    "--scale",
    "Scale",
    "The model's scale, as the N of 1:N.",
    placeholder="N",
)

# What comes before HS in DEPTHS, MONTHS, GRAPHS, TROUGHS, EPOCHS and their like.
_WORD_END = "(?:[AEIOUDFGNPRX]T|[AMRY]P|[IU]G|[AEO]C)"
_HS = re.compile(
    # Not LHS, RHS or the end of a word, unless a height with decimals follows.
    rf"(?:(?<![A-Za-z])h[Ss]|(?<!(?<![A-Z])[LR])(?<!{_WORD_END})HS|Hs|"
    r"HS(?=[ _=-]*\d+[.,pP]\d))"
    r"(?i:[ _=-]*(?P<whole>\d+)"
    r"(?:(?:[.,p]|pt)(?P<part>\d+)|(?P<doubt>[ _dmv–-]\d+|, \d\d?(?!\d)))?"
    r"(?P<more> ?(?:[cm]m|ft(?!\d))(?![a-z])|m? ?(?:[–-]|to) ?\d+[.,p]\d+)?)"
)
_FOLDERS_SEARCHED = 3
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


def checked_hs(hs_m: float) -> float:
    if not 0 < hs_m <= MAX_HS_M:
        raise TankLabError(
            Words("An Hs of {hs_m:g} m is not possible.", hs_m=hs_m),
            Words("The full-scale height is over 0 and up to {most:g} m.", most=MAX_HS_M),
            Words("Give it with {hs}.", hs=HS),
            code="out_of_range",
        )
    return round(float(hs_m), 6)


def checked_condition(condition: str | None) -> str:
    return " ".join((condition or "").split()) or DEFAULT_CONDITION


def hs_in_path(path: Path) -> float:
    """From the file's name, or else from the nearest folder's."""
    for name in (path.name, *_folders(path)):
        if heights := {_height(match) for match in _HS.finditer(name)}:
            if len(heights) > 1:
                raise _no_hs(Words('"{name}" names more than one Hs.', name=name))
            return checked_hs(heights.pop())
    raise _no_hs("Neither the file's name nor its folder's gives the Hs.")


def other_hs(path: Path, hs_m: float) -> Notice | None:
    """A warning, if the file's name or its folder's gives another Hs than the one it was given."""
    for whose, named in (("name", path), ("folder", path.with_name("run"))):
        with suppress(TankLabError):
            if (named_m := hs_in_path(named)) != hs_m:
                words = "The {whose} says Hs {named_m:g} m, but {hs_m:g} m was given."
                return Notice("other_hs", Words(words, whose=whose, named_m=named_m, hs_m=hs_m))
    word = re.search(rf"[A-Z]*{_WORD_END}HS[ _=-]*(\d+)(?![\d.,pP]*\d)", path.stem)
    if word and int(word[1]) != hs_m:
        words = '"{word}" in the name was taken for a word, and {hs_m:g} m for the Hs.'
        return Notice("other_hs", Words(words, word=word[0], hs_m=hs_m))
    return None


def run_name(path: Path, stem: str | None = None) -> str:
    """The file's name, after that of its Hs folder where files could share one: Hs2.1-run03.

    `stem` stands for the file's name, where it shares one with others.
    """
    named = [] if _HS.search(path.name) else list(filter(_HS.search, _folders(path)))
    return "-".join([*named[:1], stem or path.stem])


def unused_id(name: str, taken: Iterable[str]) -> str:
    """A name that is safe as a file's on any system, and unlike the others in any letter case."""
    base = re.sub(r"[^\w.-]+", "_", name).strip("._-")[:60].rstrip(".") or "run"
    base = f"run-{base}" if _RESERVED.fullmatch(base) else base
    used = {run_id.casefold() for run_id in taken}
    names = (base, *(f"{base}-{count}" for count in range(2, len(used) + 2)))
    return next(name for name in names if name.casefold() not in used)


def natural_key(name: str) -> list[tuple[int, str]]:
    """Sorts run2 before run10."""
    return [(int(n or 0), text.casefold()) for n, text in re.findall(r"(\d{0,30})(\D*)", name)]


def _no_hs(cause: str) -> TankLabError:
    return TankLabError(
        cause,
        "Put the full-scale height in the name, as in Hs2.1.",
        Words("Or give it with {hs}.", hs=HS),
        code="no_hs",
    )


def _folders(path: Path) -> list[str]:
    return [folder.name for folder in path.absolute().parents][:_FOLDERS_SEARCHED]


def _height(match: re.Match[str]) -> float:
    if match["doubt"] or match["more"]:
        raise _no_hs(Words('"{name}" does not give the Hs beyond doubt.', name=match[0]))
    return float(f"{match['whole']}.{match['part'] or 0}")
