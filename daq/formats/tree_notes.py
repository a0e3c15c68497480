"""What the single numbers and strings in a tree say of the arrays beside them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from daq.formats.series import rate_of
from daq.roles import WAVE_ROLES, names_time, role_named, squeezed, title_of

Node = Mapping[str, Any]

_HZ = {"": 1.0, "hz": 1.0, "1/s": 1.0, "s/s": 1.0, "sps": 1.0, "samples/s": 1.0, "khz": 1e3}
# Never a bare "frequency", which in a tank is as likely the waves'.
_RATE = re.compile(
    r"(?:fs|sr|fsamp\w*?|(?:sampl(?:e|ing)|frame)?rate|sampl(?:e|ing)freq(?:uency)?)(k?hz)?"
)
_INTERVAL = re.compile(
    r"(?:dt|deltat|timestep|wfincrement|(?:sampl(?:e|ing))?interval|sampletime)([mun]?s)?"
)
_START = re.compile(r"t0|wfstartoffset")
_UNIT = re.compile(r"units?|unitstring")
_WHOSE = "(col(umn)?|ch(an(nel)?)?|var(iable)?|sig(nal)?|field|data)"
_NAMES = re.compile(rf"{_WHOSE}?s?(names?|labels?|titles?|headers?|headings)|{_WHOSE}s")
_UNITS = re.compile(rf"{_WHOSE}?s?({_UNIT.pattern})")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+|\d+")
_AMOUNT = re.compile(r"(\d+(?:\.\d*)?(?:[eE][-+]?\d\d?)?) ?(\D*)")


def number_in(node: Node, name: str) -> float | None:
    value = node.get(name)
    return float(value) if isinstance(value, int | float) and np.isfinite(value) else None


def words_in(value: object) -> list[str]:
    """A list of strings, from which a reader has squeezed the brackets if there was only one."""
    items = value if isinstance(value, list) else [value]
    words = [item.strip() for item in items if isinstance(item, str)]
    return words if len(words) == len(items) else []


def listed(value: object, count: int) -> list[str]:
    """A word for each of so many columns, from a list or from one string. Otherwise empty."""
    words = words_in(value)
    words = re.split(r"\s*[,;\t]\s*", words[0]) if len(words) == 1 < count else words
    return words if len(words) == count else []


def about(name: str, node: Node) -> dict[str, str]:
    """The keys that speak of one array, and what of: for `wave`, `fs_wave` is its `fs`."""
    owners = [_WORD.findall(name), _WORD.findall(title_of(name))]
    found: dict[str, str] = {}
    for owner in filter(None, [*owners, owners[0][:1]]):
        whose, size = squeezed("".join(owner)), len(owner)
        for key in (key for key in node if whose in squeezed(key) and key != name):
            words = _WORD.findall(key)
            for at in range(len(words) - size + 1):
                rest = "_".join(words[:at] + words[at + size :])
                if squeezed("".join(words[at : at + size])) == whose and _is_note(rest, node[key]):
                    found.setdefault(key, rest)
    # A roll rate is how fast the ship rolls.
    moves = role_named(name) not in (None, *WAVE_ROLES)
    return {key: what for key, what in found.items() if not (moves and what.lower() == "rate")}


def _is_note(key: str, value: Any) -> bool:
    values = value.get("values") if isinstance(value, dict) else value
    if isinstance(values, np.ndarray):
        return names_time(key) and values.ndim == 1 and _rises(values)
    return any(kind.fullmatch(squeezed(key)) for kind in (_RATE, _INTERVAL, _UNITS, _NAMES))


def _rises(values: np.ndarray) -> bool:
    return len(values) > 1 and bool(np.mean(values[1:] >= values[:-1]) > 0.9)


def unit_table(node: Node) -> Node:
    """The units in a struct called `units`, which has a field for each array."""
    found = (v for key, v in node.items() if _UNIT.fullmatch(squeezed(key)) and isinstance(v, dict))
    return next(found, {})


def units_in(node: Node, count: int) -> list[str]:
    found = (listed(value, count) for key, value in node.items() if _UNITS.fullmatch(squeezed(key)))
    return next(filter(None, found), [])


def names_in(node: Node, count: int) -> list[str]:
    """The columns' names, from a list that is called so.

    There are none if two such lists give a role to different columns.
    """
    found = (listed(value, count) for key, value in node.items() if _NAMES.fullmatch(squeezed(key)))
    lists = [(names, _roles(names)) for names in found if names]
    best, roles = max(lists, key=lambda pair: len(pair[1]), default=([], set()))
    return best if all(others <= roles for _, others in lists) else []


def _roles(names: list[str]) -> set[tuple[int, str]]:
    roles = ("time" if names_time(name) else role_named(name) for name in names)
    return {(at, role) for at, role in enumerate(roles) if role}


def start_in(node: Node) -> float:
    found = (number_in(node, key) for key in node if _START.fullmatch(squeezed(key)))
    return next(filter(None, found), 0.0)


def rate_in(node: Node) -> float | None:
    """The rate that a node states. It is None if two statements disagree."""
    stated = [
        *(rate * _HZ.get(unit.lower(), 0) for rate, unit in _amounts(node, _RATE)),
        *(rate_of(interval, unit) for interval, unit in _amounts(node, _INTERVAL)),
    ]
    rates_hz = [rate_hz for rate_hz in stated if rate_hz and rate_hz > 0]
    return rates_hz[0] if rates_hz and max(rates_hz) < 1.01 * min(rates_hz) else None


def _amounts(node: Node, names: re.Pattern[str]) -> Iterator[tuple[float, str]]:
    """Each number with its unit, which may be in its name, beside it, or with it in a string."""
    for key, value in node.items():
        if named := names.fullmatch(squeezed(key)):
            beside = [
                node[k] for k, what in about(key, node).items() if _UNIT.fullmatch(what.lower())
            ]
            unit = named[1] or "".join(words_in([*beside, unit_table(node).get(key)][0]))
            if isinstance(value, str) and (typed := _AMOUNT.fullmatch(value.strip())):
                yield float(typed[1]), typed[2] or unit
            elif (number := number_in(node, key)) is not None:
                yield number, unit
