"""HDF5 files, such as MARIN's .h5m. Only what lies in the file itself is read."""

import io
import posixpath
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from daq.apart import apart
from daq.arrow import text_column
from daq.damage import unless_damaged
from daq.formats.tree_notes import Node, listed
from daq.formats.trees import MAX_DEPTH, tree_capture
from daq.read_options import ReadOptions
from daq.recording import Capture
from daq.text.encodings import check_size
from daq.text.times_of_day import dates_of, is_time_of_day
from processing.errors import TankLabError
from processing.notices import Notice, Words

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MOST_ITEMS = 20_000
_MOST_WORDS = 10_000
_SINCE = re.compile(r" since \d.*")  # As netCDF writes a unit of time.


def recognises(data: bytes) -> bool:
    return any(data.startswith(_SIGNATURE, offset) for offset in (0, 512, 1024, 2048))


def read(data: bytes, options: ReadOptions) -> Capture:
    with unless_damaged("HDF5"):
        tree, links = apart(_load, data)
        capture = tree_capture("hdf5", tree, options, "group")
    names = ", ".join(f'"{name}"' for name in links[:10])
    statement = "Did not follow these links, which lead to no array in this file: {links}."
    notice = Notice("links_not_followed", Words(statement, links=names))
    return replace(capture, warnings=(*capture.warnings, notice)) if links else capture


def _load(data: bytes) -> tuple[Node, list[str]]:
    import h5py

    with h5py.File(io.BytesIO(data)) as file:
        budget = Budget()
        return _node(file, budget, 0), budget.links


class Budget:
    """Reads what a file holds, and refuses it as soon as that passes the limits."""

    def __init__(self) -> None:
        self._bytes = self._items = 0
        self.links: list[str] = []  # Those that were not followed.

    def members(self, group: Any) -> Iterator[tuple[str, Any]]:
        for name in group:
            self._count()
            if (member := _member(group, name)) is None:
                self.links.append(name)
            else:
                yield name, member

    def values(self, dataset: Any) -> np.ndarray:
        if dataset.is_virtual or dataset.external:
            raise TankLabError(
                f'The samples of "{dataset.name}" are kept in another file, which is never opened.',
                "Save them all in one file.",
                code="samples_elsewhere",
            )
        self._count()
        self._bytes += (dataset.size or 0) * max(dataset.dtype.itemsize, 8)
        check_size(self._bytes)
        return np.asarray(dataset[()]) if dataset.size else np.empty(0)

    def _count(self) -> None:
        self._items += 1
        if self._items > _MOST_ITEMS:
            raise TankLabError(
                f"The file has more arrays and groups than the limit of {_MOST_ITEMS // 2:,}.",
                "Export one run to each file.",
                code="too_large",
            )


def _member(group: Any, name: str) -> Any:
    """A member of a group, unless it lies in another file.

    A soft link is followed to an array, step by step, as any step may lead to another file.
    """
    import h5py

    link = group.get(name, getlink=True)
    if not isinstance(link, h5py.SoftLink):
        return group[name] if isinstance(link, h5py.HardLink) else None
    item = group.file
    for step in filter(None, posixpath.join(group.name, link.path).split("/")):
        if not (hasattr(item, "keys") and isinstance(item.get(step, getlink=True), h5py.HardLink)):
            return None
        item = item[step]
    return item if hasattr(item, "shape") else None


def _samples(values: np.ndarray) -> Any:
    """As `plain`, but strings that hold dates or times of day become dates."""
    if values.dtype.kind in "SO" and values.ndim == 1 and len(values) > 1:
        words = [word.decode(errors="replace") for word in values if isinstance(word, bytes)]
        if len(words) == len(values) and is_time_of_day(words[0]):
            dates = dates_of(text_column(words))
            return dates if len(dates) else plain(values)
    return plain(values)


def plain(value: Any) -> Any:
    """An array with no dimension of length 1, or else a number, a string or a list of strings."""
    array = np.squeeze(value)
    if array.dtype.kind in "SUO":
        items = array.ravel()[:_MOST_WORDS].tolist()
        words = [i.decode(errors="western") if isinstance(i, bytes) else i for i in items]
        words = [word if isinstance(word, str) else None for word in words]  # Not references.
        return words[0] if array.ndim == 0 else words
    return array.item() if array.ndim == 0 else array


def _node(item: Any, budget: Budget, depth: int) -> Node:
    """A group or a dataset as a tree. A dataset's attributes stand beside its values."""
    stated = {name: plain(item.attrs[name]) for name in item.attrs}
    node = {name: value for name, value in stated.items() if not isinstance(value, np.ndarray)}
    key = "units" if "units" in node else "unit"
    if isinstance(node.get(key), str):
        node[key] = _SINCE.sub("", node[key])
    if hasattr(item, "shape"):
        values = budget.values(item)
        fields = {name: _samples(values[name]) for name in values.dtype.names or ()}
        if fields and (units := listed(node.get(key), len(fields))):
            node[key] = dict(zip(fields, units, strict=True))
        return node | (fields or {"values": _samples(values)})
    for name, member in budget.members(item) if depth < MAX_DEPTH and hasattr(item, "keys") else ():
        child = _node(member, budget, depth + 1)
        single = hasattr(member, "shape") and not isinstance(child.get("values", []), np.ndarray)
        node[name] = child.get("values", child) if single else child
        if single and (unit := child.get("units") or child.get("unit")):
            node[f"{name}_unit"] = unit
    return node
