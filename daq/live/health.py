"""Whether a channel can be trusted, judged from its last few seconds."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from processing.arrays import FloatArray, true_runs

STALE_S = 1.0  # A stream that has sent nothing for this long is silent.

_CLIPPED_S = 0.05
_RATE_SLACK = 0.03
_LEAST_RATE_SPAN_S = 1.5


class Status(StrEnum):
    OK = "ok"
    NO_DATA = "no data"
    LOST_TRACKING = "lost tracking"
    DEAD = "dead"
    FROZEN = "frozen"
    CLIPPED = "clipped"
    SLOW = "slow"
    FAST = "fast"


@dataclass(frozen=True)
class Health:
    """`value` is the last good sample. `lost` counts samples missed or without a value."""

    channel: str
    unit: str
    status: Status
    value: float | None
    rate_hz: float | None
    lost: int
    age_s: float | None


def measured_rate_hz(host_s: FloatArray) -> float | None:
    """Samples a second on the host's clock, whatever the device claims."""
    if len(host_s) == 0 or host_s[-1] - host_s[0] < _LEAST_RATE_SPAN_S:
        return None
    return float(np.sum(host_s > host_s[0]) / (host_s[-1] - host_s[0]))


def status_of(
    time_s: FloatArray,
    values: FloatArray,
    *,
    age_s: float | None,
    rate_share: float | None,
    ever_changed: bool,
    still_s: float,
) -> Status:
    """`rate_share` is measured over nominal. A value held for `still_s` is dead or frozen."""
    if age_s is None or age_s > STALE_S:
        return Status.NO_DATA
    if not np.isfinite(values[time_s > time_s[-1] - 0.1]).any():
        return Status.LOST_TRACKING
    good = np.isfinite(values)
    time_s, values = time_s[good], values[good]
    if time_s[-1] - time_s[0] >= still_s and np.ptp(values[time_s >= time_s[-1] - still_s]) == 0:
        return Status.FROZEN if ever_changed else Status.DEAD
    if _is_clipped(time_s, values):
        return Status.CLIPPED
    if rate_share and rate_share > 1 + 3 * _RATE_SLACK:
        return Status.FAST
    return Status.SLOW if rate_share and rate_share < 1 - _RATE_SLACK else Status.OK


def _is_clipped(time_s: FloatArray, values: FloatArray) -> bool:
    """A flat top with steep sides. A coarse converter flattens crests too, but by single steps."""
    levels = np.unique(values)
    if len(levels) < 20:
        return False
    step = np.diff(levels).min()
    for extreme in levels[[0, -1]]:
        for first, end in true_runs(values == extreme):
            lasting = end - first > 2 and time_s[end - 1] - time_s[first] >= _CLIPPED_S
            # A round crest falls eight steps within its flat's own length; a clipped one far more.
            if lasting and abs(values[max(2 * first - end, 0)] - extreme) > 20 * step:
                return True
    return False
