"""The order of a motion-capture system's three angles, which decides what its "roll" is."""

from collections.abc import Sequence

import numpy as np

from daq.old_warnings import revived
from processing.arrays import FloatArray
from processing.notices import Notice, Words, code_of

_MIXING_YAW_DEG = 20


def is_mixing_warning(warning: str) -> bool:
    return code_of(revived(warning)) == "euler_mixing"


def is_roll_first(names: Sequence[str]) -> bool:
    """Whether the Euler angles are in an order that begins with roll.

    Roll then turns about the tank's X axis, which is the ship's only at zero yaw.
    """
    order = [name.lower() for name in names]
    return order[0] == "roll" and "yaw" in order


def mixing_warning(yaw_deg: FloatArray, step_deg: int = 1) -> tuple[Notice, ...]:
    """Warn if the body yaws so far that angles with roll first are not the ship's.

    The yaw is stated in whole steps.
    """
    size_deg = np.abs(yaw_deg) % 180
    off_deg = np.nanmax(np.minimum(size_deg, 180 - size_deg), initial=0)
    if off_deg <= _MIXING_YAW_DEG:
        return ()
    shown_deg = step_deg * round(off_deg / step_deg)
    statement = Words(
        "The body yaws up to {yaw_deg}° off the X axis, where the order Roll, Pitch, Yaw "
        "mixes the ship's roll with its pitch.",
        yaw_deg=shown_deg,
    )
    return (Notice("euler_mixing", statement, "In QTM, set the order Yaw, Pitch, Roll."),)
