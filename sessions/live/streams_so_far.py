"""The streams of a run under way, kept so that they can be joined as the stored run will be.

Joining moves each probe to the roll's clock, which changes its noise and so can change the start.
A live verdict on the streams as they come would not always be the stored one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq.attitude import ROTATION
from daq.live.timeline import TimedBlock
from processing.arrays import FloatArray
from sessions.live.stream_view import TRACED
from sessions.store.journal import Header, StreamHeader
from sessions.store.streams import Merged, merge_and_calibrate

_MOST_SAMPLES = 2**19  # Of each stream. The stored run keeps them all.
_JOINED_IN_A_SECOND = 400_000  # Samples, in about a quarter of that second.


class StreamsSoFar:
    """Not safe between threads: its owner locks, and keeps `ropes_s` up to date."""

    def __init__(self, header: Header, ropes_s: Sequence[float]) -> None:
        self._header, self._ropes_s = header, ropes_s
        self._streams = list(map(_KeptStream, header.streams))

    @property
    def joined_every_s(self) -> float:
        """How seldom to join them, in model seconds, so that it takes only part of a core."""
        return min(sum(stream.count for stream in self._streams) / _JOINED_IN_A_SECOND, 1)

    def add(self, stream: int, block: TimedBlock) -> None:
        self._streams[stream].add(block)

    def joined(self) -> Merged | None:
        """None until some stream has two samples, which is the least that makes a run."""
        if max(stream.count for stream in self._streams) < 2:
            return None
        header = self._header.model_copy(update={"streams": [s.header for s in self._streams]})
        return merge_and_calibrate(header, [s.columns() for s in self._streams], self._ropes_s)


class _KeptStream:
    """The channels that have a role. When it grows too long, it keeps every second sample."""

    def __init__(self, header: StreamHeader) -> None:
        units = header.description.units
        self._units = {name: units[name] for name in units if name in (*TRACED, *ROTATION)}
        self._header, self._names = header, ["time_s", "host_s", "link", *self._units]
        self._tables = [np.empty((len(self._names), 0))]
        self.count, self._stride = 0, 1

    @property
    def header(self) -> StreamHeader:
        sent = self._header.description
        kept = replace(sent, units=self._units, rate_hz=max(sent.rate_hz / self._stride, 1))
        return self._header.model_copy(update={"description": kept})

    def add(self, block: TimedBlock) -> None:
        clocks = block.time_s, np.full(len(block.time_s), block.host_s), block.link
        table = np.array([*clocks, *(block.channels[name] for name in self._units)])
        self._tables.append(table[:, -self.count % self._stride :: self._stride])
        self.count += len(block.time_s)
        while self.count > _MOST_SAMPLES * self._stride:
            self._tables, self._stride = [np.hstack(self._tables)[:, ::2]], 2 * self._stride

    def columns(self) -> dict[str, FloatArray]:
        self._tables = [np.hstack(self._tables)]
        return dict(zip(self._names, self._tables[0], strict=True))
