"""Where samples go first: files that only grow, and can be read up to any point of a crash.

A run's journal is a folder. `run.json` holds its sealed `Header`, and each source has an Arrow
stream with a checksum in each block. `marks.txt` holds a spare of the header, and then a sealed
`Progress` on each line. Format 1 has a bare header, and plain lines in `events.txt`.
"""

import os
import shutil
import socket
import threading
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from io import FileIO
from pathlib import Path

import numpy as np
import pyarrow as pa
from filelock import FileLock
from pydantic import BaseModel

from calibration.probe import ProbeCalibration
from daq.arrow import float_column
from daq.gains import Gain
from daq.live.source import Description
from daq.live.timeline import TimedBlock
from processing.arrays import FloatArray
from processing.errors import TankLabError
from sessions.store.safe_writes import sync_folder, write_atomically
from sessions.store.sealing import sealed, unsealed

_CLOCKS = ("time_s", "device_s", "host_s", "link")
_HEADER, _MARKS, _OLD_MARKS = "run.json", "marks.txt", "events.txt"
_REMOVING = "stored"  # The header's name while the rest of a stored run's journal is removed.
_BLOCK_BEGINS = b"\xff\xff\xff\xff"  # As each of Arrow's messages does.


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
    format: int = 1


class Progress(BaseModel):
    """How a recording stands. Each one repeats all the marks, so the last alone is needed.

    `synced_bytes` says how much of each stream had reached the disk, so a cut file is noticed.
    """

    synced_bytes: tuple[int, ...]
    ropes_s: tuple[float, ...] = ()
    ending: str = Ending.FAULT.name


@dataclass(frozen=True)
class JournalContents:
    """All that can be read of a journal. `damaged_files` names those that were not read whole."""

    header: Header
    streams: list[pa.Table]
    ropes_s: tuple[float, ...]
    ending: Ending
    damaged: bool
    damaged_files: tuple[str, ...] = ()

    @property
    def marks_in_doubt(self) -> bool:
        return not {_MARKS, _OLD_MARKS}.isdisjoint(self.damaged_files)

    @property
    def empty(self) -> bool:
        return max(map(len, self.streams)) < 2


Contents = JournalContents  # Its released name.


def this_computer() -> str:
    return socket.gethostname()


def journal_lock(folder: Path) -> FileLock:
    """Held for as long as a recording goes on, or its recovery."""
    return FileLock(folder.with_name(f"{folder.name}.lock"), timeout=0, thread_local=False)


def remove_journal(folder: Path) -> None:
    """If a crash stops this halfway, `is_half_removed` says so."""
    with suppress(FileNotFoundError):
        (folder / _HEADER).replace(folder / _REMOVING)
    with suppress(OSError):
        for path in list(folder.glob("*.*")):
            path.unlink()
        shutil.rmtree(folder)


def is_half_removed(folder: Path) -> bool:
    return (folder / _REMOVING).exists()


def has_samples(folder: Path) -> bool:
    """Whether any stream goes on past its list of columns. It needs no header."""
    return any(path.read_bytes().count(_BLOCK_BEGINS) > 1 for path in folder.glob("*.arrows"))


class Journal:
    """Each stream may be written by its own thread. Nothing is buffered in the process."""

    def __init__(self, folder: Path, header: Header) -> None:
        self.folder = folder
        self._schemas = [_schema(stream.description) for stream in header.streams]
        folder.mkdir(parents=True)
        path = os.fsencode(folder.resolve()).decode(errors="replace")
        here = {"computer": this_computer(), "folder": path, "format": 2}
        stored = sealed(header.model_copy(update=here))
        self._progress = Progress(synced_bytes=(0,) * len(self._schemas))
        self._noting = threading.Lock()
        with ExitStack() as files:
            self._streams = [
                files.enter_context(FileIO(_stream_path(folder, index), "x"))
                for index in range(len(self._schemas))
            ]
            self._marks = files.enter_context(FileIO(folder / _MARKS, "x"))
            for file, schema in zip(self._streams, self._schemas, strict=True):
                _write_all(file, schema.serialize())
            _write_all(self._marks, b"%b\n%b\n" % (stored, sealed(self._progress)))
            write_atomically(folder / _HEADER, stored)
            for above in folder.parents[:2]:  # The first run makes the folder of journals too.
                sync_folder(above)
            self._files = files.pop_all()

    def append(self, stream: int, placed: TimedBlock) -> None:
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
        self._note(ropes_s=() if time_s is None else (*self._progress.ropes_s, time_s))

    def note_ending(self, ending: Ending) -> None:
        """The samples reach the disk first, so an ending vouches for all of them."""
        self.sync()
        self._note(ending=ending.name)

    def sync(self) -> None:
        written = tuple(file.tell() for file in self._streams)
        for file in self._streams:
            os.fsync(file.fileno())
        if written != self._progress.synced_bytes:
            self._note(synced_bytes=written)
        os.fsync(self._marks.fileno())

    def close(self) -> None:
        with suppress(OSError):
            self.sync()
        self._files.close()

    def _note(self, **changes: object) -> None:
        with self._noting:
            self._progress = self._progress.model_copy(update=changes)
            _write_all(self._marks, sealed(self._progress) + b"\n")


def read_header(folder: Path) -> Header:
    """The header, or else its spare."""
    if header := _header_in(folder / _HEADER) or _header_in(folder / _MARKS):
        return header
    raise TankLabError(
        f"The journal's header is damaged or missing ({_HEADER}), so its run cannot be stored.",
        "If it is still being copied here, wait. Otherwise keep the folder: it holds the samples.",
        code="journal_without_header",
    )


def read_journal(folder: Path) -> JournalContents:
    """Every block that is whole. One that is not leaves a gap in its stream.

    A run counts as cut short if the end of a stream is lost, whatever really ended it.
    """
    header = read_header(folder)
    # The header comes after its spare and before any sample, so a crash can leave the spare alone.
    unbegun = not ((folder / _HEADER).exists() or has_samples(folder))
    whole = {_HEADER: unbegun or _header_in(folder / _HEADER) is not None}
    if header.format == 1:
        progress, whole[_OLD_MARKS] = _read_old_marks(folder / _OLD_MARKS)
    else:
        progress, whole[_MARKS] = _read_marks(folder / _MARKS)
    streams, ending = [], Ending[progress.ending]
    for index, stream in enumerate(header.streams):
        path, schema = _stream_path(folder, index), _schema(stream.description)
        content, begin = _bytes_of(path), schema.serialize().size
        size = max((len(content), begin, *progress.synced_bytes[index : index + 1]))
        spans, blocks = [(0, begin)], [np.empty((len(schema) - 1, 0))]
        for span, block in _whole_blocks(content, schema):
            spans.append(span)
            blocks.append(block)
        streams.append(pa.table(list(np.hstack(blocks)), names=schema.names[:-1]))
        whole[path.name] = len(content) >= sum(end - first for first, end in spans) >= size
        ending = ending if spans[-1][1] >= size else Ending.FAULT
    damaged_files = tuple(name for name, is_whole in whole.items() if not is_whole)
    return JournalContents(
        header, streams, progress.ropes_s, ending, bool(damaged_files), damaged_files
    )


def _bytes_of(path: Path) -> bytes:
    """A file that is gone reads as an empty one."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""


def _header_in(path: Path) -> Header | None:
    try:
        return unsealed(_bytes_of(path).partition(b"\n")[0], Header, or_plain=True)
    except ValueError:
        return None


def _read_marks(path: Path) -> tuple[Progress, bool]:
    """The last line that can be read, and whether that is the file's last."""
    lines = _bytes_of(path).splitlines()
    for line in reversed(lines):
        with suppress(ValueError):
            return unsealed(line, Progress), line is lines[-1]
    return Progress(synced_bytes=()), False


def _read_old_marks(path: Path) -> tuple[Progress, bool]:
    """What format 1's lines add up to, and whether each could be read. A torn one cannot."""
    *lines, torn = _bytes_of(path).decode(errors="replace").split("\n")
    progress, read = Progress(synced_bytes=()), 0
    for line in lines:
        with suppress(KeyError, ValueError):
            match line.split():
                case ["rope", time_s]:
                    progress.ropes_s += (float(time_s),)
                case ["no", "rope"]:
                    progress.ropes_s = ()
                case ["ending", name]:
                    progress.ending = Ending[name].name
                case _:
                    continue
            read += 1
    return progress, path.exists() and read == len(lines) and not torn


def _stream_path(folder: Path, index: int) -> Path:
    return folder / f"stream-{index + 1}.arrows"


def _schema(description: Description) -> pa.Schema:
    return pa.schema(dict.fromkeys([*_CLOCKS, *description.units, "check"], pa.float64()))


def _write_all(file: FileIO, content: bytes) -> None:
    view = memoryview(content).cast("B")
    while view:
        view = view[file.write(view) :]


def _whole_blocks(
    content: bytes, schema: pa.Schema
) -> Iterator[tuple[tuple[int, int], FloatArray]]:
    """Each block that matches its checksum: where its bytes begin and end, and its columns."""
    reader, first = pa.BufferReader(content), 0
    while (first := content.find(_BLOCK_BEGINS, first)) >= 0:
        reader.seek(first)
        if (block := _next_block(reader, schema)) is None:
            first += 1
        else:
            yield (first, reader.tell()), block
            first = reader.tell()


def _next_block(reader: pa.BufferReader, schema: pa.Schema) -> FloatArray | None:
    try:
        message = pa.ipc.read_message(reader)
        batch = pa.ipc.read_record_batch(message, schema)
        batch.validate(full=True)
        columns = np.array([column.to_numpy() for column in batch.columns])
    except (pa.ArrowException, OSError, EOFError):
        return None
    # A damaged length could take in the next blocks, and leave this one's checksum right.
    if columns.size and columns.nbytes == message.body.size:
        return columns[:-1] if zlib.crc32(columns[:-1].tobytes()) == columns[-1, 0] else None
    return None
