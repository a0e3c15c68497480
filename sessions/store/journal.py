"""Where samples go first: files that only grow, and can be read up to any point of a crash.

A run's journal is a folder with `run.json`, an Arrow stream for each source, and `events.txt`.
"""

import os
import shutil
import socket
import zlib
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from io import FileIO
from pathlib import Path

import numpy as np
import pyarrow as pa
from filelock import FileLock
from pydantic import BaseModel, ValidationError

from calibration.probe import ProbeCalibration
from daq.arrow import float_column
from daq.gains import Gain
from daq.live.source import Description
from daq.live.timeline import Placed
from processing.errors import TankLabError
from sessions.store.safe_writes import sync_folder, write_atomically

_CLOCKS = ("time_s", "device_s", "host_s", "link")
_TORN_BYTES = 1_000_000  # A crash leaves less than this unreadable. More is damage.


class Ending(StrEnum):
    """Why a recording stopped."""

    OPERATOR = "stopped by the operator"
    CAPSIZE = "stopped after the capsize"
    EXPOSURE = "stopped at the end of the exposure time"
    DURATION = "stopped at the set duration"
    SOURCE = "stopped at the end of the replay"
    FAULT = "cut short by a fault"


class StreamHeader(BaseModel):
    source: str
    description: Description


class Header(BaseModel):
    """All that it takes to make a run of the samples, without asking the campaign.

    `computer` and `folder` say where it is written, which a copy of it cannot tell otherwise.
    """

    hs_m: float
    condition: str
    began: datetime
    streams: list[StreamHeader]
    probes: dict[str, tuple[str, ProbeCalibration]] = {}  # Older journals have these for gains.
    gains: tuple[Gain, ...] = ()
    long_axis: str = "x"
    missing: tuple[float, ...] = ()
    computer: str | None = None
    folder: str | None = None


@dataclass(frozen=True)
class Contents:
    """`damaged` is whether more of a stream is unreadable than a crash could explain."""

    header: Header
    streams: list[pa.Table]
    ropes_s: tuple[float, ...]
    ending: Ending
    damaged: bool

    @property
    def empty(self) -> bool:
        return max(map(len, self.streams)) < 2


def this_computer() -> str:
    return socket.gethostname()


def journal_lock(folder: Path) -> FileLock:
    """Held for as long as a recording goes on, or its recovery."""
    return FileLock(folder.with_name(f"{folder.name}.lock"), timeout=0, thread_local=False)


def remove_journal(folder: Path) -> None:
    # Without its header the rest is known to be finished with, should a crash come now.
    (folder / "run.json").unlink(missing_ok=True)
    shutil.rmtree(folder, ignore_errors=True)


class Journal:
    """Each stream may be written by its own thread. Nothing is buffered in the process."""

    def __init__(self, folder: Path, header: Header) -> None:
        self.folder = folder
        self._schemas = [_schema(stream.description) for stream in header.streams]
        folder.mkdir(parents=True)
        path = os.fsencode(folder.resolve()).decode(errors="replace")
        header = header.model_copy(update={"computer": this_computer(), "folder": path})
        with ExitStack() as files:
            self._streams = [
                files.enter_context(FileIO(_stream_path(folder, index), "x"))
                for index in range(len(self._schemas))
            ]
            self._events = files.enter_context(FileIO(folder / "events.txt", "x"))
            for file, schema in zip(self._streams, self._schemas, strict=True):
                _write_all(file, schema.serialize())
            write_atomically(folder / "run.json", header.model_dump_json().encode())
            for above in folder.parents[:2]:  # The first run makes the folder of journals too.
                sync_folder(above)
            self._files = files.pop_all()

    def append(self, stream: int, placed: Placed) -> None:
        schema, count = self._schemas[stream], len(placed.time_s)
        if count == 0:
            return  # An empty block has no room for its checksum.
        clocks = [placed.time_s, placed.device_s, np.full(count, placed.host_s), placed.link]
        channels = [placed.channels[name] for name in schema.names[len(_CLOCKS) : -1]]
        columns = np.array([*clocks, *channels], dtype=np.float64)
        check = np.full(count, float(zlib.crc32(columns.tobytes())))
        batch = pa.record_batch(list(map(float_column, [*columns, check])), schema=schema)
        _write_all(self._streams[stream], batch.serialize())

    def note_rope(self, time_s: float | None) -> None:
        """None withdraws the marks so far."""
        _write_all(self._events, b"no rope\n" if time_s is None else f"rope {time_s!r}\n".encode())

    def note_ending(self, ending: Ending) -> None:
        """The samples reach the disk first, so an ending vouches for all of them."""
        self.sync()
        _write_all(self._events, f"ending {ending.name}\n".encode())

    def sync(self) -> None:
        for file in (*self._streams, self._events):
            os.fsync(file.fileno())

    def close(self) -> None:
        with suppress(OSError):
            self.sync()
        self._files.close()


def read_header(folder: Path) -> Header:
    try:
        return Header.model_validate_json((folder / "run.json").read_bytes())
    except ValidationError as error:
        raise TankLabError("The journal's header is damaged.", "Keep it for repair.") from error


def read_journal(folder: Path) -> Contents:
    """Everything up to the first torn or damaged block of each stream."""
    header = read_header(folder)
    ropes_s, ending = _read_events(folder / "events.txt")
    streams, damaged = [], False
    for index, stream in enumerate(header.streams):
        table, unread = _read_stream(_stream_path(folder, index), _schema(stream.description))
        streams.append(table)
        damaged |= unread > (_TORN_BYTES if ending is Ending.FAULT else 0)
    return Contents(header, streams, ropes_s, Ending.FAULT if damaged else ending, damaged)


def _read_events(path: Path) -> tuple[tuple[float, ...], Ending]:
    """The rope's marks and the ending. A last line with no end is torn, and does not count."""
    ropes_s, ending = [], Ending.FAULT
    for line in path.read_bytes().decode(errors="replace").split("\n")[:-1]:
        with suppress(KeyError, ValueError):
            match line.split():
                case ["rope", time_s]:
                    ropes_s.append(float(time_s))
                case ["no", "rope"]:
                    ropes_s.clear()
                case ["ending", name]:
                    ending = Ending[name]
    return tuple(ropes_s), ending


def _stream_path(folder: Path, index: int) -> Path:
    return folder / f"stream-{index + 1}.arrows"


def _schema(description: Description) -> pa.Schema:
    return pa.schema(dict.fromkeys([*_CLOCKS, *description.units, "check"], pa.float64()))


def _write_all(file: FileIO, content: bytes) -> None:
    view = memoryview(content).cast("B")
    while view:
        view = view[file.write(view) :]


def _read_stream(path: Path, schema: pa.Schema) -> tuple[pa.Table, int]:
    """The samples, and how many bytes after them could not be read."""
    blocks = [np.empty((len(schema) - 1, 0))]
    content = pa.BufferReader(path.read_bytes())
    read = 0
    with suppress(pa.ArrowException, OSError, EOFError):
        pa.ipc.read_message(content)
        while True:
            read = content.tell()
            batch = pa.ipc.read_record_batch(pa.ipc.read_message(content), schema)
            batch.validate(full=True)
            *columns, check = (column.to_numpy() for column in batch.columns)
            block = np.array(columns)
            # After a power cut a block can have its length but not its bytes.
            if len(check) == 0 or zlib.crc32(block.tobytes()) != check[0]:
                break
            blocks.append(block)
    table = pa.table(list(np.concatenate(blocks, axis=1)), names=schema.names[:-1])
    return table, content.size() - read
