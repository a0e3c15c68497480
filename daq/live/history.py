"""The last minute of a stream, in bounded memory, for plots and health checks."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from daq.live.timeline import TimedBlock
from processing.arrays import FloatArray

HISTORY_S = 60.0


class History:
    """Not safe between threads: its owner locks."""

    def __init__(self, names: Sequence[str], rate_hz: float) -> None:
        self._rows = {name: row for row, name in enumerate(names, start=2)}
        self._kept = int(HISTORY_S * rate_hz * 1.02) + 2
        # Twice the room, so that old samples are moved once a minute and not for each block.
        self._table = np.empty((len(names) + 2, 2 * self._kept))
        self._end = 0

    def add(self, placed: TimedBlock, channels: Mapping[str, FloatArray]) -> None:
        self.extend(placed.time_s, np.full(len(placed.time_s), placed.host_s), channels)

    def extend(
        self, time_s: FloatArray, host_s: FloatArray, channels: Mapping[str, FloatArray]
    ) -> None:
        """Takes what `recent` gives."""
        count = min(len(time_s), self._kept)
        if self._end + count > self._table.shape[1]:
            self._table[:, : self._kept] = self._table[:, self._end - self._kept : self._end]
            self._end = self._kept
        new = self._table[:, self._end : self._end + count]
        new[0], new[1] = time_s[-count:], host_s[-count:]
        for name, row in self._rows.items():
            new[row] = channels[name][-count:]
        self._end += count

    def derive(self, name: str, source: str, convert: Callable[[FloatArray], FloatArray]) -> None:
        """Make one channel's past anew from another's."""
        past = self._table[:, : self._end]
        past[self._rows[name]] = convert(past[self._rows[source]])

    def recent(self, seconds: float) -> tuple[FloatArray, FloatArray, dict[str, FloatArray]]:
        """Copies of the last seconds: the times, the host's times of arrival, and the channels."""
        time_s = self._table[0, : self._end]
        first = np.searchsorted(time_s, time_s[-1] - seconds) if self._end else 0
        table = self._table[:, first : self._end].copy()
        return table[0], table[1], {name: table[row] for name, row in self._rows.items()}
