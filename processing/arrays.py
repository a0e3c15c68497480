"""Array types, and the small array helpers that several packages need."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.int64]


def kept(mask: BoolArray, values: FloatArray) -> FloatArray:
    """`values[mask]`, with no copy where nothing is left out."""
    return values if mask.all() else values[mask]


def true_runs(mask: BoolArray) -> list[tuple[int, int]]:
    """The (first, past-the-last) indices of each unbroken stretch of True."""
    if not mask.any():
        return []
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def envelope_indices(values: FloatArray, bins: int) -> IntArray:
    """Which samples to draw so that a long trace looks the same: each bin's lowest and highest.

    A bin with a missing sample gives that too, so that a gap stays a gap.
    """
    size = -(-len(values) // bins)
    if size <= 2:
        return np.arange(len(values))
    rows = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    missing = np.isnan(rows)
    picks = [np.where(missing, np.inf, rows).argmin(1), np.where(missing, -np.inf, rows).argmax(1)]
    if missing.any():
        picks.append(np.where(missing.any(1), missing.argmax(1), picks[0]))
    indices = np.sort(np.stack(picks, axis=1), axis=1) + size * np.arange(len(rows))[:, None]
    return np.asarray(np.minimum(indices.ravel(), len(values) - 1), dtype=np.int64)
