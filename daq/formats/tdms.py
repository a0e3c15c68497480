"""National Instruments' TDMS files, with their scaling applied."""

import io
import logging
import struct
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from daq.damage import unless_damaged
from daq.formats.series import JITTER_S, Pauses, Series, grouped_capture, is_samples, rate_of
from daq.formats.tree_notes import number_in
from daq.read_options import ReadOptions
from daq.recording import Capture
from daq.units import size_of
from processing.errors import TankLabError
from processing.notices import Notice

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 0x40
_EARLIEST = np.datetime64("1980")  # A waveform with no date has LabVIEW's zero, in 1904.
_TIMING = ("wf_start_time", "wf_start_offset", "wf_increment", "wf_xunit_string")

# How many samples came before a segment, and the channel's timing from there on.
_Stated = tuple[int, dict[str, Any]]


def recognises(data: bytes) -> bool:
    return data.startswith(b"TDSm")


def read(data: bytes, options: ReadOptions) -> Capture:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)  # It would print what the warning below says.
    with unless_damaged("TDMS"):
        whole = _is_whole(data)
        file = TdmsFile.read(io.BytesIO(data))
        groups = {group.name: group.channels() for group in file.groups()}
        stated = _timings(data)
        zero_s = min(filter(None, (_began_s(each[0][1]) for each in stated.values())), default=None)
        series = {
            name: [_series(one, stated.get(one.path, [(0, {})]), zero_s) for one in channels]
            for name, channels in groups.items()
        }
    series = {name: [one for one in series[name] if is_samples(one.values)] for name in series}
    capture = grouped_capture("tdms", series, options)
    short = Notice("cut_short", "The file is cut short, so the end of the run may be missing.")
    torn = () if whole else (short,)
    return replace(capture, warnings=capture.warnings + torn, stamp_s=capture.stamp_s or zero_s)


def _is_whole(data: bytes) -> bool:
    """Whether the last segment ends with the file, by the length that each one states."""
    at = 0
    while at + _LEAD_IN_BYTES <= len(data):
        order = ">" if data[at + 4] & _BIG_ENDIAN else "<"
        at += _LEAD_IN_BYTES + struct.unpack_from(f"{order}Q", data, at + 12)[0]
    return at == len(data)


def _timings(data: bytes) -> dict[str, list[_Stated]]:
    """Every segment's timing, by channel. The library itself keeps only the last one's."""
    from nptdms.reader import TdmsReader

    found: dict[str, list[_Stated]] = defaultdict(list)
    reader = TdmsReader(io.BytesIO(data))
    read_segment = reader._read_segment_metadata

    def noting(*arguments: Any) -> Any:
        segment, properties = read_segment(*arguments)
        for path, pairs in (properties or {}).items():
            if new := {key: value for key, value in pairs if key in _TIMING}:
                before = getattr(reader.object_metadata.get(path), "num_values", 0)
                last = found[path][-1] if found[path] else (-1, {})
                found[path][len(found[path]) - (last[0] == before) :] = [(before, last[1] | new)]
        return segment, properties

    reader._read_segment_metadata = noting
    reader.read_metadata()
    return found


def _began_s(timing: dict[str, Any]) -> float | None:
    stamp: Any = timing.get("wf_start_time")
    if hasattr(stamp, "as_datetime64") and (began := stamp.as_datetime64()) > _EARLIEST:
        return float((began - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    return None


def _start_s(timing: dict[str, Any], zero_s: float | None) -> float:
    began_s = _began_s(timing)
    late_s = round(began_s - zero_s, 6) if began_s and zero_s else 0.0
    size_s = size_of(_unit(timing) or "s", "time") or 0.0
    return late_s + (number_in(timing, "wf_start_offset") or 0.0) * size_s


def _unit(timing: dict[str, Any]) -> str:
    return str(timing.get("wf_xunit_string", "")).strip()


def _series(channel: Any, stated: Sequence[_Stated], zero_s: float | None) -> Series:
    about = channel.properties
    unit = str(about.get("unit_string") or about.get("NI_UnitDescription") or "").strip()
    rates = [r for _, t in stated if (r := rate_of(t.get("wf_increment"), _unit(t)))]
    if rates and max(rates) > 1.001 * min(rates):
        raise TankLabError(
            f'The rate of "{channel.name}" changes within the file.',
            "Export one run to each file.",
            code="rate_changes",
        )
    starts = [(row, _start_s(timing, zero_s)) for row, timing in stated]
    if not rates:
        return Series(channel.name, channel[:], unit, None, starts[0][1])
    return Series(
        channel.name, channel[:], unit, rates[0], starts[0][1], "", _pauses(starts, rates[0])
    )


def _pauses(starts: Sequence[tuple[int, float]], rate_hz: float) -> Pauses:
    """Find the pauses between a channel's segments.

    A segment must be late by the one before it and by the first, as clocks drift and stall.
    """
    pauses, paused_s = [], 0.0
    lags = [(row, start_s - starts[0][1] - row / rate_hz) for row, start_s in starts]
    moved = [lag for lag, a, b in zip(lags[1:], starts, starts[1:], strict=False) if a[1] != b[1]]
    for (_, before_s), (row, lag_s) in pairwise([(0, 0.0), *moved]):
        if (pause_s := min(lag_s - before_s, lag_s - paused_s)) > JITTER_S:
            pauses.append((row, round(pause_s, 6)))
            paused_s += pause_s
    return tuple(pauses)
