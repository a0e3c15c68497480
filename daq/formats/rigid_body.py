"""One rigid body's frames from QTM, in whichever format they were exported."""

from collections.abc import Sequence

import numpy as np

from daq.attitude import ROTATION
from daq.euler import is_roll_first, mixing_warning
from daq.roles import squeezed, title_of
from daq.text.layout import Heading
from daq.text.time_column import NumberColumn
from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Words

_ROUNDING = 0.03  # Enough for a matrix that was written with two decimals.
_TURNED_DEG = 0.5


def is_rotation(matrix: FloatArray) -> BoolArray:
    """For each frame of nine rows: whether they are three unit axes at right angles."""
    x, y, z = np.clip(matrix, -2, 2).reshape(3, 3, -1)
    errors = [(x * x).sum(0) - 1, (y * y).sum(0) - 1, (x * y).sum(0), *(np.cross(x, y, axis=0) - z)]
    sound: BoolArray = np.abs(errors).max(axis=0) < _ROUNDING
    return sound


def body_signals(
    motions: FloatArray, matrix: FloatArray | None, angles: Sequence[str], before: int = 0
) -> tuple[list[NumberColumn], tuple[Notice, ...]]:
    """The body's channels with NaN in each lost frame, and what a user must know of them.

    `motions` has a row for each of X, Y, Z and the three angles, which `angles` names if the file
    does. `matrix` has nine rows. `before` counts the file's columns before X.
    """
    seen: BoolArray = np.isfinite(motions).sum(axis=0) == len(motions)
    moved = seen & motions.any(axis=0)
    sound = seen & is_rotation(matrix) if matrix is not None else ~seen
    fault = _fault(motions, matrix, moved, sound)
    if fault and not angles:
        raise TankLabError(
            f"The rotation matrix {fault}, and the three angles are not named.",
            "In QTM, export again with the column header written.",
            code="angles_unnamed",
        )
    motions = np.where(moved if fault else sound, motions, np.nan)
    names = ["X", "Y", "Z", *(angles or ("Angle 1", "Angle 2", "Angle 3"))]
    signals = [
        (Heading(name, "mm" if index < 3 else "deg", before + index + 1), motions[index])
        for index, name in enumerate(names)
    ]
    if matrix is not None and not fault:
        turns = enumerate(zip(ROTATION, np.where(sound, matrix, np.nan), strict=True), before + 8)
        return [*signals, *((Heading(name, None, at), row) for at, (name, row) in turns)], ()
    warning = Notice(
        "angles_by_name",
        Words("The rotation matrix {fault}, so the angles were taken by their names.", fault=fault),
    )
    if not is_roll_first(angles):
        return signals, (warning,)
    yaw_deg = motions[3 + [name.lower() for name in angles].index("yaw")]
    return signals, (*mixing_warning(yaw_deg), warning)


def without_lost_frames(
    signals: Sequence[NumberColumn],
) -> tuple[list[NumberColumn], tuple[str, ...]]:
    """Put NaN in the frames that QTM wrote as zeros, where it had lost the body.

    For QTM's columns in any other table: X, Y, Z, three angles, Residual, perhaps the matrix.
    """
    found, count = list(signals), 0
    titles = [squeezed(title_of(heading.name)) for heading, _ in signals]
    for at, title in enumerate(titles[6:], start=6):
        if title.endswith("residual") and [t[-1:] for t in titles[at - 6 : at - 3]] == list("xyz"):
            lost = np.logical_and.reduce([values == 0 for _, values in signals[at - 6 : at]])
            count += int(lost.sum())
            matrix = [n for n in range(at + 1, min(at + 10, len(titles))) if "rot" in titles[n]]
            for n in [*range(at - 6, at), *matrix]:
                found[n] = signals[n][0], np.where(lost, np.nan, signals[n][1])
    statement = "Took {frames:,} frames of zeros as missing: Qualisys writes them for a lost body."
    return found, (Notice("frames_lost", Words(statement, frames=count)),) if count else ()


def _fault(
    motions: FloatArray, matrix: FloatArray | None, moved: BoolArray, sound: BoolArray
) -> str | None:
    if matrix is None:
        return "is missing"
    if not moved.any():
        return None
    filled = moved & np.nan_to_num(matrix).any(axis=0)
    if sound.sum() <= filled.sum() / 2:
        return "is no rotation"
    turned = np.ptp(motions[3:, sound], axis=1).max() > _TURNED_DEG
    return "never changes" if turned and not np.ptp(matrix[:, sound], axis=1).any() else None
