"""The one reading of a test that was mistyped, where all the others agree."""

import numpy as np

from processing.arrays import FloatArray
from processing.errors import TankLabError

_LEAST_READINGS = 4
_AGREEING_SHARE = 0.05  # Of the span of the heels.
_SLIP_SHARE = 0.2


def refuse_a_slip(moment: FloatArray, heel_deg: FloatArray, numbers: np.ndarray) -> None:
    """For readings that give no line: name the one without which they do, if there is just one."""
    slips = []
    for index in range(len(moment) if len(moment) >= _LEAST_READINGS else 0):
        x, y = np.delete(moment, index), np.delete(heel_deg, index)
        if np.ptp(x) > 0 and (line := np.polyfit(x, y, 1))[0] > 0:
            off_deg = np.abs(heel_deg - np.polyval(line, moment))
            agree = np.delete(off_deg, index).max() < _AGREEING_SHARE * np.ptp(y)
            if agree and off_deg[index] > _SLIP_SHARE * np.ptp(y):
                slips.append((index, np.polyval(line, moment[index])))
    if len(slips) == 1:
        index, expected_deg = slips[0]
        raise TankLabError(
            f"Reading {numbers[index]} has a heel of {heel_deg[index]:.4g}°, where the others give "
            f"{expected_deg:z.2f}° for its moment.",
            "Check its heel, mass and distance for a slip of typing, or reject it.",
            code="reading_slip",
        )
