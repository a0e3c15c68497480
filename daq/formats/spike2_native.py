"""Spike2's own .smr files: a header, a table of channels, and a chain of blocks for each.

They are read here and not by neo, which drops a unit like "Deg", takes all channels to pause
together, fills a torn block with zeros, and overflows on a channel under about 30 Hz.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.damage import unless_damaged
from daq.formats.spike2_marks import key_label, stamp_of
from daq.recording import Capture, Channel, Event
from processing.arrays import FloatArray
from processing.errors import TankLabError

_EXPORT = "In Spike2, choose File > Export As > Spreadsheet Text, or MATLAB data."
_HEADER = struct.Struct("<h18x2h6xh12xd6BH")
_CHANNEL = struct.Struct("<6xi6xH84xi2x10p4xBxff6pH")
_BLOCK = struct.Struct("<4xii6xH")
_SECTOR_BYTES = 512
_INTEGERS, _MARKER, _TEXT_MARK, _FLOATS = 1, 5, 8, 9
_COUNTS_PER_VOLT = 6553.6


@dataclass(frozen=True)
class _Chains:
    """The file's blocks. From version 9 on, their places count sectors and not bytes."""

    data: bytes
    tick_s: float
    place_bytes: int
    seen: set[int]

    def blocks(self, place: int, kind: np.dtype) -> Iterator[tuple[float, np.ndarray]]:
        """When each block begins, and its items."""
        while place != -1:
            if place <= 0 or place in self.seen:
                raise ValueError("the chain of blocks is broken")
            self.seen.add(place)
            at = place * self.place_bytes
            place, ticks, count = _BLOCK.unpack_from(self.data, at)
            yield ticks * self.tick_s, np.frombuffer(self.data, kind, count, at + _BLOCK.size)


def recognises(data: bytes) -> bool:
    return data[2:12] == b"(C) CED 87" or data.startswith(b"S64")


def read(path: Path | None, data: bytes) -> Capture:
    if data.startswith(b"S64"):
        raise TankLabError(
            "A .smrx file can be read only by Spike2's closed library.",
            _EXPORT,
            code="closed_format",
        )
    channels, events = list[Channel](), list[Event]()
    with unless_damaged(".smr", _EXPORT):
        version, units, per_conversion, count, unit_s, *began = _HEADER.unpack_from(data)
        tick_s = units * (unit_s if version >= 6 else 1e-6)
        chains = _Chains(data, tick_s, _SECTOR_BYTES if version >= 9 else 1, set())
        for index in range(count):
            place, extra, ticks, title, kind, scale, offset, unit, divide = _CHANNEL.unpack_from(
                data, _SECTOR_BYTES + index * _CHANNEL.size
            )
            name = f"{index + 1} {_text(title)}"
            if kind in (_MARKER, _TEXT_MARK):
                events += _marks(chains, place, name, extra if kind == _TEXT_MARK else 0)
            elif kind in (_INTEGERS, _FLOATS) and place != -1:
                rate_hz = 1 / (tick_s * (ticks if version >= 6 else divide * per_conversion))
                time_s, values = _samples(
                    chains, place, "<f4" if kind == _FLOATS else "<i2", rate_hz
                )
                values = values if kind == _FLOATS else values * scale / _COUNTS_PER_VOLT + offset
                position = len(channels) + 1
                channels.append(
                    Channel(name, _text(unit) or None, position, time_s, values, rate_hz)
                )
    if not channels:
        raise TankLabError(
            "The file holds no waveform samples.",
            "Check that it is the right one.",
            code="no_samples",
        )
    hundredths, second, *larger = began
    return Capture(
        "spike2-smr",
        tuple(channels),
        events=tuple(sorted(events, key=lambda event: event.time_s)),
        stamp_s=stamp_of([*reversed(larger), second + hundredths / 100]),
        from_trigger=True,
    )


def _samples(
    chains: _Chains, place: int, kind: str, rate_hz: float
) -> tuple[FloatArray, FloatArray]:
    """A channel's times and values. Each block has its own start, so a pause is a gap."""
    blocks = list(chains.blocks(place, np.dtype(kind)))
    time_s = np.hstack([start_s + np.arange(len(items)) / rate_hz for start_s, items in blocks])
    if not (len(time_s) and 1e-3 < rate_hz < 1e9 and (np.diff(time_s) > 0).all()):
        raise ValueError("the blocks are out of order")
    values = np.hstack([items for _, items in blocks]).astype(np.float64)
    return time_s, np.where(np.isinf(values), np.nan, values)


def _marks(chains: _Chains, place: int, name: str, text_bytes: int) -> Iterator[Event]:
    kind = np.dtype([("ticks", "<i4"), ("codes", "<u4"), ("text", f"S{text_bytes}")])
    for _, marks in chains.blocks(place, kind):
        for ticks, codes, text in marks.tolist():
            yield Event(ticks * chains.tick_s, _text(text) or key_label(codes & 0xFF), name)


def _text(letters: bytes) -> str:
    return letters.partition(b"\0")[0].decode("cp1252", "replace").strip()
