"""The last minutes between runs, in bounded memory, so that a late Record loses nothing."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from daq.live.feed import Arrival
from daq.live.source import Block
from daq.roles import WAVE_ROLES
from processing.arrays import FloatArray
from processing.verdict.lead_in import BINS, Extremes, lead_in
from processing.verdict.roll_faults import signed_deg
from sessions.store.settings import Settings

KEPT_S = 600.0
MOST_VALUES = 2**24  # 128 MB. Nine channels at 10 kHz fill it in two and a half minutes.
_CHUNK_S = 0.2  # Blocks that came so close together are kept as one, which is quicker to write.


@dataclass
class _Chunk:
    """Blocks of one stream. Each table's rows are the view's time, the device's, and `names`."""

    stream: int
    names: tuple[str, ...]
    began_s: float
    host_s: float
    rejoined: bool
    tables: list[FloatArray] = field(default_factory=list)


@dataclass(frozen=True)
class Beginning:
    """Where a run would begin on the live view's clock, and for how long its waves have been on."""

    at_s: float
    in_waves_s: float


class Backlog:
    """Not safe between threads: its owner locks."""

    def __init__(self, calm_s: float) -> None:
        self.calm_s, self._bin_s = calm_s, calm_s / BINS
        self._chunks: deque[_Chunk] = deque()
        self._open: dict[int, _Chunk] = {}
        self._extremes: dict[str, dict[int, tuple[float, float]]] = {}
        self.values = 0

    def add(
        self, stream: int, arrival: Arrival, time_s: FloatArray, roles: Mapping[str, FloatArray]
    ) -> None:
        """`time_s` and `roles` are the arrival's samples as the live view shows them."""
        if (block := arrival.block) is None:
            return
        chunk = self._open.get(stream)
        if chunk is None or arrival.rejoined or arrival.host_s - chunk.began_s > _CHUNK_S:
            if chunk:
                chunk.tables = [np.hstack(chunk.tables)]
            chunk = _Chunk(stream, tuple(block.channels), arrival.host_s, 0, arrival.rejoined)
            self._open[stream] = chunk
            self._chunks.append(chunk)
        table = np.array([time_s, block.device_s, *(block.channels[name] for name in chunk.names)])
        chunk.tables.append(table)
        chunk.host_s = arrival.host_s
        self.values += table.size
        self._summarise(time_s, roles)
        self._forget_before(float(time_s[-1]) - KEPT_S)

    def beginning(
        self, units: Mapping[str, str], settings: Settings, hs_m: float
    ) -> Beginning | None:
        """None if the run should begin with the next sample."""
        if not self._chunks or not self._extremes.get("roll"):
            return None
        first = math.ceil(self._chunks[0].tables[0][0, 0] / self._bin_s)
        bins = range(first, max(max(each, default=0) for each in self._extremes.values()) + 1)

        def extremes(role: str) -> Extremes:
            known, unknown = self._extremes.get(role, {}), (math.nan, math.nan)
            return Extremes(*np.array([known.get(at, unknown) for at in bins]).reshape(-1, 2).T)

        model_hs_m = hs_m / settings.model.scale
        probes = [
            (extremes(role), model_hs_m if units[role] == "m" else None)
            for role in WAVE_ROLES
            if role in units
        ]
        found = lead_in(probes, extremes("roll"), settings.capsize.angle_deg)
        if found is None or found.begin >= len(bins):
            return None
        return Beginning(bins[found.begin] * self._bin_s, found.in_waves * self._bin_s)

    def reaches(self, at_s: float) -> bool:
        """Whether it still goes back so far."""
        return bool(self._chunks and self._chunks[0].tables[0][0, 0] <= at_s)

    def since(self, at_s: float) -> Iterator[tuple[int, Arrival]]:
        """Each stream's samples from then on, as they came."""
        tables = ((chunk, np.hstack(chunk.tables)) for chunk in self._chunks)
        kept = [(chunk, t[:, t[0] >= at_s]) for chunk, t in tables if t[0, -1] >= at_s]
        for chunk, table in kept:
            block = Block(table[1], dict(zip(chunk.names, table[2:], strict=True)))
            yield chunk.stream, Arrival(block, chunk.host_s, chunk.rejoined)

    def _summarise(self, time_s: FloatArray, roles: Mapping[str, FloatArray]) -> None:
        bins = np.floor(time_s / self._bin_s)
        edges = np.flatnonzero(np.diff(bins, prepend=-np.inf))
        for role in (role for role in ("roll", *WAVE_ROLES) if role in roles):
            values = signed_deg(roles[role]) if role == "roll" else roles[role]
            known = self._extremes.setdefault(role, {})
            lows, highs = np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)
            for at, low, high in zip(map(int, bins[edges]), lows, highs, strict=True):
                before = known.get(at, (low, high))
                known[at] = np.fmin(before[0], low), np.fmax(before[1], high)

    def _forget_before(self, at_s: float) -> None:
        chunks = self._chunks
        while len(chunks) > 1 and (self.values > MOST_VALUES or chunks[0].tables[-1][0, -1] < at_s):
            old = chunks.popleft()
            self.values -= sum(table.size for table in old.tables)
            if self._open.get(old.stream) is old:
                del self._open[old.stream]
        for known in self._extremes.values():
            while known and (oldest := next(iter(known))) * self._bin_s < at_s:
                del known[oldest]
