"""Does the model float as it did? One that sinks upright never passes the capsize angle."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import FloatArray, kept

_STEPS = 12  # The window of the mean moves on in this many steps of its own length.


@dataclass(frozen=True)
class Settling:
    """The mean of `role` left its limit in the window from `from_s` to `until_s`.

    `change` is its largest departure from the first mean, in the channel's own unit.
    """

    role: str
    from_s: float
    until_s: float
    change: float


def settling_of(
    role: str,
    time_s: FloatArray,
    values: FloatArray,
    from_s: float,
    until_s: float,
    window_s: float,
    limit: float,
) -> Settling | None:
    """Sets the mean over each window of a stretch against that over the record before it."""
    good = np.isfinite(values)
    time_s, totals = kept(good, time_s), np.append(0, np.cumsum(kept(good, values)))
    ends_s = np.arange(until_s, from_s, -window_s / _STEPS)[::-1]
    firsts, ends = np.searchsorted(time_s, [ends_s - window_s, ends_s])
    seen = ends > firsts
    if not seen.any():
        return None
    means = (totals[ends] - totals[firsts])[seen] / (ends - firsts)[seen]
    changes = means - means[0]
    if not (over := np.abs(changes) > limit).any():
        return None
    end_s = float(ends_s[seen][over.argmax()])
    largest = float(changes[np.abs(changes).argmax()])
    return Settling(role, max(end_s - window_s, from_s), end_s, largest)
