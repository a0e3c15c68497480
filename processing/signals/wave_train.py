"""Tells whether two runs met the same wave train, which the test method forbids."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import FloatArray, kept

_PERIODS = 30
_SLACK_PERIODS = 4  # Two starts may fall on different crests of one train.
_POINTS_PER_PERIOD = 16
_SAME = 0.93  # The correlation. Different JONSWAP trains stay under about 0.8.


def signature(time_s: FloatArray, elevation: FloatArray, from_s: float, tp_s: float) -> bytes:
    """The shape of the first waves in a few hundred bytes; empty if the record is too short."""
    good = np.isfinite(elevation)
    points_s = from_s + tp_s * np.arange(_PERIODS * _POINTS_PER_PERIOD) / _POINTS_PER_PERIOD
    time_s, elevation = kept(good, time_s), kept(good, elevation)
    if len(time_s) == 0 or time_s[-1] < points_s[-1]:
        return b""
    shape = np.interp(points_s, time_s, elevation)
    if np.ptp(shape) == 0:
        return b""
    shape -= shape.mean()
    return bytes(np.rint(127 * shape / np.abs(shape).max()).astype(np.int8).tobytes())


def repeats(signatures: Sequence[bytes]) -> list[int | None]:
    """For each signature, the index of the first earlier one with the same waves."""
    found: list[int | None] = [None] * len(signatures)
    known = [index for index, shape in enumerate(signatures) if shape]
    if len(known) < 2:
        return found
    shapes = np.array([np.frombuffer(signatures[i], dtype=np.int8) for i in known], np.float32)
    slack = _SLACK_PERIODS * _POINTS_PER_PERIOD
    middles = _unit(shapes[:, slack:-slack])
    for row, index in enumerate(known[1:], start=1):
        shifted = _unit(sliding_window_view(shapes[row], middles.shape[1]))
        same = np.flatnonzero((middles[:row] @ shifted.T).max(axis=1) > _SAME)
        found[index] = known[same[0]] if len(same) else None
    return found


def _unit(rows: np.ndarray) -> np.ndarray:
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1))
