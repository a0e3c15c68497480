"""How a run's result differs from what it was, in words."""

import math
from typing import Literal

from sessions.results.tables import Row

_COMPARED: dict[Literal["time_s", "max_roll_deg", "sea_hm0_m"], str] = {
    "time_s": "time",
    "max_roll_deg": "largest roll",
    "sea_hm0_m": "Hm0",
}
_SAME_DEG = 0.05


def changes_between(before: Row, after: Row) -> list[str]:
    changes = []
    if before["outcome"] != after["outcome"]:
        changes.append(f"it is {after['outcome']}, not {before['outcome']}")
    for key, name in _COMPARED.items():
        old, new = before[key], after[key]
        if old and new and not math.isclose(old, new, rel_tol=1e-3):
            changes.append(f"its {name} is {new:.4g}, not {old:.4g}")
        elif new and old is None and key != "time_s":
            changes.append(f"its {name} is {new:.4g}, where it had none")
    old, new = before["calm_roll_deg"], after["calm_roll_deg"]
    if old is not None and new is not None and abs(new - old) > _SAME_DEG:
        changes.append(f"its roll in calm water is {new:z.2f}°, not {old:z.2f}°")
    return changes
