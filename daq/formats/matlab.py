"""MATLAB files of versions 4 to 7.3, as a tree of plain values. Nothing in them is run."""

import io
import struct
import zlib
from typing import Any, cast

import numpy as np

from daq.apart import apart
from daq.damage import unless_damaged
from daq.formats import qualisys_matlab, spike2_matlab
from daq.formats.hdf5 import Budget, plain
from daq.formats.series import is_samples
from daq.formats.tree_notes import Node
from daq.formats.trees import MAX_DEPTH, tree_capture
from daq.read_options import ReadOptions
from daq.recording import Capture
from daq.text.encodings import check_size
from processing.errors import TankLabError

_HEADER_BYTES = 128
_VERSION_5 = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")
_COMPRESSED = 15
_PIECE_BYTES = 1 << 16


def recognises(data: bytes) -> bool:
    return data[124:_HEADER_BYTES] in (*_VERSION_5, *_VERSION_7_3) or _is_version_4(data)


def read(data: bytes, options: ReadOptions) -> Capture:
    with unless_damaged("MATLAB"):
        if order := _VERSION_5.get(data[124:_HEADER_BYTES]):
            _check_variables(memoryview(data), order)
        tree = apart(_load_7_3 if data[124:_HEADER_BYTES] in _VERSION_7_3 else _load, data)
        if qualisys_matlab.recognises(tree):
            return qualisys_matlab.read(tree, options)
        if spike2_matlab.recognises(tree):
            return spike2_matlab.read(tree, options)
    if not _holds_samples(tree):
        raise TankLabError(
            "The file holds no array of numbers. Only MATLAB can read its tables and objects.",
            'Save plain arrays, as with table2struct(T, "ToScalar", true).',
            code="no_numbers",
        )
    return tree_capture("matlab", tree, options, "variable")


def _is_version_4(data: bytes) -> bool:
    """Whether the file is of MATLAB's version 4.

    It has no signature: only a first matrix whose type, size and name make sense.
    """
    kind, rows, columns, imaginary, letters = struct.unpack_from(
        "<5I", data[:20].ljust(20, b"\xff")
    )
    sized = (
        rows * columns < len(data)
        and 1 < letters < 65
        and data[19 + letters : 20 + letters] == b"\0"
    )
    return kind < 60 and kind % 10 < 3 and imaginary < 2 and sized


def _holds_samples(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_holds_samples, value.values() if isinstance(value, dict) else value))
    return is_samples(value)


def _load(data: bytes) -> Node:
    from scipy.io import loadmat

    # Without mat_dtype, whole numbers come as the integers that they were packed in.
    variables = loadmat(cast("Any", io.BytesIO(data)), mat_dtype=True)
    return {name: _simple(v, 0) for name, v in variables.items() if not name.startswith("__")}


def _check_variables(data: memoryview, order: str) -> None:
    """Refuse a file with a variable that is cut short, or that unpacks past the limit."""
    at, packed = _HEADER_BYTES, []
    while at < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        body, at = data[at + 8 : at + 8 + length], at + 8 + length
        if len(body) < length:
            raise EOFError
        packed += [body] if kind == _COMPRESSED else []
    # Each begins by stating its size. That is quick to read, but may be untrue.
    tags = (zlib.decompressobj().decompress(body[:_PIECE_BYTES], 8) for body in packed)
    check_size(sum(struct.unpack(f"{order}II", tag)[1] for tag in tags))
    size = 0
    for body in packed:
        stream = zlib.decompressobj()
        for start in range(0, len(body), _PIECE_BYTES):
            size += len(stream.decompress(body[start : start + _PIECE_BYTES]))
            check_size(size)


def _simple(value: Any, depth: int) -> Any:
    if (
        type(value) is not np.ndarray or depth > MAX_DEPTH
    ):  # An object, a function, a sparse matrix.
        return None
    if fields := value.dtype.names:
        items = [
            {name: _simple(item[name], depth + 1) for name in fields} for item in value.ravel()
        ]
    elif value.dtype.kind == "O":
        items = [_simple(item, depth + 1) for item in value.ravel()]
    else:
        return plain(value) if value.size else "" if value.dtype.kind == "U" else None
    return items[0] if len(items) == 1 else items


def _load_7_3(data: bytes) -> Node:
    import h5py

    with h5py.File(io.BytesIO(data)) as file:
        tree: Node = _stored(file, Budget(), 0)
    return tree


def _stored(item: Any, budget: Budget, depth: int) -> Any:
    """Version 7.3 is HDF5, with arrays transposed, text as numbers, and cells as references."""
    kind = plain(item.attrs.get("MATLAB_class", ""))
    if depth > MAX_DEPTH or "MATLAB_object_decode" in item.attrs or "MATLAB_sparse" in item.attrs:
        return None
    if not hasattr(item, "shape"):
        members = {name: member for name, member in budget.members(item) if name[0] != "#"}
        node = {name: _stored(member, budget, depth + 1) for name, member in members.items()}
        # In an array of structs, each field is a list with no class of its own.
        if node and all(
            isinstance(node[n], list) and "MATLAB_class" not in members[n].attrs for n in node
        ):
            return [dict(zip(node, row, strict=True)) for row in zip(*node.values(), strict=True)]
        return node
    if item.attrs.get("MATLAB_empty"):
        return "" if kind == "char" else None
    values = budget.values(item).T
    if values.dtype.kind == "O":
        items = [_stored(item.file[each], budget, depth + 1) for each in values.ravel()]
        return items[0] if len(items) == 1 else items
    if kind == "char":
        return plain(["".join(map(chr, row)) for row in np.atleast_2d(values).tolist()])
    return plain(values)
