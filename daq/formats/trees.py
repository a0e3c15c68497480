"""Samples in a tree of named arrays, as MATLAB and HDF5 files hold them when no vendor set a form.

A node is a dict. Its leaves are arrays, single numbers, strings and lists of strings.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.formats.groups import ROOT
from daq.formats.series import Series, grouped_capture, is_samples
from daq.formats.tree_notes import (
    Node,
    about,
    names_in,
    number_in,
    rate_in,
    start_in,
    unit_table,
    units_in,
    words_in,
)
from daq.read_options import ReadOptions
from daq.recording import Capture
from daq.roles import names_time, squeezed
from daq.text.layout import MAX_COLUMNS, too_wide

MAX_DEPTH = 16

_VALUES = re.compile(r"values?|data|signal|samples")
_RATE_AS_NAME = re.compile(r"(?i)(\d+(?:\.\d+)?) ?Hz")
_ABOVE_WAVES_HZ = 5
_OTHER_FACTORS = ("scale", "scaling", "gain", "slope", "factor")


def tree_capture(format_name: str, tree: Node, options: ReadOptions, kind: str) -> Capture:
    groups: dict[str, list[Series]] = {}
    for group, series in _walk(tree, "", None, ""):
        groups.setdefault(group or ROOT, []).append(series)
    return grouped_capture(format_name, {k: _evened(v) for k, v in groups.items()}, options, kind)


def _walk(
    node: Node, path: str, rate_hz: float | None, table: str, above: Sequence[Series] = ()
) -> Iterator[tuple[str, Series]]:
    """Each array with the name of its group. A rate or a time holds for all under its node."""
    rate_hz = rate_in(node) or rate_hz
    children = dict(_children(node))
    leaves = _leaves(children, node, path)
    found = {name: list(_series(name, leaf, node, rate_hz, table)) for name, leaf in leaves.items()}
    times = [found.pop(name)[0] for name in leaves if names_time(name) and len(found[name]) == 1]
    lengths = {len(one.values) for series in found.values() for one in series}
    clock = times or [
        replace(t, rate_hz=rate_hz, table=table) for t in above if len(t.values) in lengths
    ]
    matrices = [name for name in found if _values(leaves[name]).ndim > 1]
    # Several matrices may be as many runs.
    for name in matrices if len(matrices) > 1 else ():
        yield from ((_joined(path, name), one) for one in [*clock, *found.pop(name)])
    if found:
        yield from ((path, one) for one in clock)
    for name, series in found.items():
        yield from ((path, _unnamed(one, name) if len(found) == 1 else one) for one in series)
    for name in (name for name in children if not _values_key(children[name])):
        # A group that is named for a rate holds the channels of that rate, not another run.
        if (named := _RATE_AS_NAME.fullmatch(name)) and float(named[1]) >= _ABOVE_WAVES_HZ:
            yield from _walk(children[name], path, float(named[1]), name)
        else:
            yield from _walk(children[name], _joined(path, name), rate_hz, table, times or above)


def _leaves(children: dict[str, Node], node: Node, path: str) -> dict[str, Node]:
    """Each array with all that is said of it, such as `roll_unit`, `fs_roll` or `t_roll`."""
    arrays = {name: child for name, child in children.items() if _values_key(child)}
    if len(arrays) > MAX_COLUMNS:
        raise too_wide(len(arrays))
    leaves, clocks = {}, set[str]()
    for name, leaf in arrays.items():
        said = {"unit": unit_table(node).get(name)}
        for key, what in about(name, node).items():
            if key not in arrays:
                said |= {what: node[key]} if not said.get(what) else {}
            elif len(_values(arrays[key])) == len(_values(leaf)):
                said[what] = arrays[key]
                clocks.add(key)
        if name == "signals" and _values(leaf).ndim == 1:  # Simulink's structure with time.
            name = "".join(words_in(leaf.get("label"))) or path.rpartition("/")[2] or name
        leaves[name] = {**leaf, **{key: v for key, v in said.items() if key not in leaf}}
    return {name: leaf for name, leaf in leaves.items() if name not in clocks}


def _values(leaf: Node) -> np.ndarray:
    return np.asarray(leaf[_values_key(leaf)])


def _children(node: Node) -> Iterator[tuple[str, Node]]:
    """A node's children. A bare array is made a node, like those with a unit and a rate."""
    for name, value in node.items():
        if isinstance(value, list):
            yield from _children({f"{name}({n})": item for n, item in enumerate(value, start=1)})
        elif isinstance(value, dict):
            yield name, value
        elif is_samples(value):
            yield name, {"values": value}


def _values_key(node: Node) -> str:
    """The name of the node's samples, if it has no others but their times."""
    held = [name for name, value in node.items() if isinstance(value, dict) or is_samples(value)]
    held = [name for name in held if not names_time(name)]
    single = len(held) == 1 and _VALUES.fullmatch(squeezed(held[0])) and is_samples(node[held[0]])
    return held[0] if single else ""


def _series(
    name: str, leaf: Node, parent: Node, rate_hz: float | None, table: str
) -> Iterator[Series]:
    values = _unpacked(_values(leaf), leaf)
    rate_hz, start_s = rate_in(leaf) or rate_hz, start_in(leaf)
    for key, clock in _leaves(dict(_children(leaf)), leaf, "").items():
        if names_time(key) and _values(clock).ndim == 1:
            table = f"{table}/{name}"
            unit = "".join(units_in(clock, 1))
            yield Series(key, _unpacked(_values(clock), clock), unit, rate_hz, start_s, table)
    if values.ndim == 1:
        unit = "counts" if _awaits_scaling(leaf) else "".join(units_in(leaf, 1))
        titles = [leaf[key] for key in leaf if squeezed(key) in ("name", "label", "title")]
        title = (
            words_in(titles[0])[0] if titles and name.endswith(")") and words_in(titles[0]) else ""
        )
        yield Series(title or name, values, unit, rate_hz, start_s, table)
    elif values.ndim == 2 and min(values.shape) <= MAX_COLUMNS:
        columns = values.T if len(values) >= values.shape[1] else values  # Time is the longer way.
        count = len(columns)
        numbered = [f"{name} {number}" for number in range(1, count + 1)]
        names = names_in(leaf, count) or names_in(parent, count) or numbered
        units = units_in(leaf, count) or units_in(parent, count) or [""] * count
        units = ["counts"] * count if _awaits_scaling(leaf) else units
        for title, column, unit in zip(names, columns, units, strict=True):
            yield Series(title, column, unit, rate_hz, start_s, table)


def _unpacked(values: np.ndarray, leaf: Node) -> np.ndarray:
    """Scale the values by netCDF's attributes, which many HDF5 files use."""
    for key in ("_FillValue", "missing_value"):
        if (fill := number_in(leaf, key)) is not None:
            values = np.where(values == fill, np.nan, values)
    factor, offset = number_in(leaf, "scale_factor"), number_in(leaf, "add_offset")
    return values * (factor or 1.0) + (offset or 0.0) if factor or offset else values


def _awaits_scaling(leaf: Node) -> bool:
    """Whether whole numbers come with a factor that could either multiply or divide them."""
    factors = (number_in(leaf, key) for key in leaf if squeezed(key) in _OTHER_FACTORS)
    return _values(leaf).dtype.kind in "iu" and any(f not in (None, 1) for f in factors)


def _unnamed(series: Series, matrix: str) -> Series:
    """The columns of a group's only matrix go by position, like those of a file with no header."""
    numbered = re.fullmatch(rf"{re.escape(matrix)} \d+", series.name)
    return replace(series, name="") if numbered else series


def _evened(series: list[Series]) -> list[Series]:
    """Take the rate away from a short array, such as the probes' positions: it is no record."""
    longest_s = max(len(one.values) / (one.rate_hz or np.inf) for one in series)
    return [
        replace(one, rate_hz=None)
        if one.rate_hz and len(one.values) / one.rate_hz < longest_s / 10
        else one
        for one in series
    ]


def _joined(path: str, name: str) -> str:
    return f"{path}/{name}" if path else name
