"""A run's channels as they came: each at its own rate, on its own clock and in its own unit."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from daq.arrow import float_column, floats_of
from daq.attitude import ROTATION_COLUMN
from daq.calibrating import as_it_came, raw_name
from daq.recording import Capture, Channel, Recording
from processing.errors import TankLabError, naming
from sessions.store.contents import loss
from sessions.store.run_file import RunInfo, parquet_bytes

_KEY = b"tanklab"


def stream_path(campaign_folder: Path, run_id: str, number: int) -> Path:
    return campaign_folder / "streams" / f"{run_id}-{number}.parquet"


def encode_originals(captures: Iterable[Capture]) -> list[bytes]:
    """A table for each clock. None are needed where the run's own file is on the only clock."""
    clocks: dict[int, list[Channel]] = defaultdict(list)
    for channel in (channel for capture in captures for channel in capture.channels):
        clocks[id(channel.time_s)].append(channel)
    return [] if len(clocks) == 1 else [_encode(channels) for channels in clocks.values()]


def as_they_came(
    campaign_folder: Path, run_id: str, info: RunInfo, recording: Recording
) -> list[Channel]:
    if info.originals:
        return list(_read(campaign_folder, run_id, info))
    return list(_restored(recording))


def damaged_streams(campaign_folder: Path, run_id: str, info: RunInfo) -> Iterator[TankLabError]:
    """A refusal for each of a run's files in the folder streams that is changed or gone."""
    for number in count(1):
        path = stream_path(campaign_folder, run_id, number)
        if number > len(info.stream_checksums) and (info.stream_checksums or not path.exists()):
            return
        try:
            content = _checked_bytes(path, number, info)
            if not info.stream_checksums:
                _table(path, content)
        except TankLabError as error:
            yield error


def _checked_bytes(path: Path, number: int, info: RunInfo) -> bytes:
    """Runs of format 1 name no checksums, and have only those of Parquet's pages."""
    with naming(path):
        content = path.read_bytes() if path.exists() else b""
        if info.stream_checksums[number - 1 : number] not in ((), (zlib.crc32(content),)):
            raise loss(path)
    return content


def _table(path: Path, content: bytes) -> pa.Table:
    try:
        with pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True) as file:
            return file.read(use_threads=False)
    except (OSError, ValueError, pa.ArrowException) as error:
        raise loss(path) from error


def _read(campaign_folder: Path, run_id: str, info: RunInfo) -> Iterator[Channel]:
    for number in range(1, info.originals + 1):
        path = stream_path(campaign_folder, run_id, number)
        table = _table(path, _checked_bytes(path, number, info))
        try:
            described = json.loads(table.schema.metadata[_KEY])
        except (ValueError, KeyError, TypeError) as error:
            raise loss(path) from error
        time_s = floats_of(table.column(0))
        for values, (name, unit, position, rate_hz) in zip(
            table.columns[1:], described, strict=True
        ):
            yield Channel(name, unit, position, time_s, floats_of(values), rate_hz)


def _restored(recording: Recording) -> Iterator[Channel]:
    """Of a run from one clock, by undoing the changes of unit. Positions are not known."""
    origins, time_s, rate_hz = recording.origins, recording.time_s, recording.rate_hz
    for role, origin in origins.items():
        if origin.column != ROTATION_COLUMN:
            unit = None if origin.assumed else origin.unit
            yield Channel(origin.column, unit, 0, time_s, as_it_came(recording, role), rate_hz)
    for name, values in recording.channels.items():
        if name not in (*origins, *map(raw_name, origins)):
            yield Channel(name, recording.units[name] or None, 0, time_s, values, rate_hz)


def _encode(channels: list[Channel]) -> bytes:
    described = [(c.name, c.unit, c.position, c.rate_hz) for c in channels]
    names = [f"{c.name} (column {c.position})" if c.name == "time_s" else c.name for c in channels]
    columns = [
        float_column(values) for values in (channels[0].time_s, *(c.values for c in channels))
    ]
    table = pa.table(columns, names=["time_s", *names], metadata={_KEY: json.dumps(described)})
    return parquet_bytes(table)
