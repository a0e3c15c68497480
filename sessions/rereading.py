"""A file that is read anew: what it keeps from the first time, and what has changed."""

import math
from dataclasses import replace

from daq.mapping import Choice, ReadOptions
from sessions.run_file import Footer
from sessions.tables import Row

_COMPARED = {"time_s": "time", "max_roll_deg": "largest roll", "sea_hm0_m": "Hm0"}


def as_first_read(options: ReadOptions, first: Footer) -> ReadOptions:
    """What the campaign has remembered since, from other files, yields to the run's own reading."""
    own = {
        role: Choice(origin.column, None if origin.assumed else origin.unit)
        for role, origin in first.origins.items()
        if role in options.remembered
    }
    return replace(
        options, remembered={**options.remembered, **own}, remembered_rate_hz=first.rate_hz
    )


def change_between(before: Row, after: Row) -> str | None:
    changes = [
        f"its {name} is {after[key]:.4g}, not {before[key]:.4g}"
        for key, name in _COMPARED.items()
        if before[key] and after[key] and not math.isclose(before[key], after[key], rel_tol=1e-3)
    ]
    if before["outcome"] != after["outcome"]:
        changes.insert(0, f"it is {after['outcome']}, not {before['outcome']}")
    return f"Read anew, {'; '.join(changes)}." if changes else None
