"""A stored run: one Parquet file that holds its samples and says where they came from."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ConfigDict

from daq.arrow import float_column, floats_of
from daq.old_warnings import restored
from daq.recording import Event, Origin, Recording
from processing.errors import TankLabError
from processing.inputs import Step
from processing.notices import Words, to_stored
from sessions.store.contents import DAMAGED

_KEY, _CHECK_KEY = b"tanklab", b"tanklab_crc32"
_PAGE_ROWS = 2**17
_REREADING = Step(
    "tanklab process --reread", '"Read imported files anew"', "tanklab.process(reread=True)"
)


class UnreadableRunError(TankLabError):
    """The system would not hand over the file, which says nothing against its content."""


class SourceFile(BaseModel):
    """One of the files that a run came from, and how it was read.

    `samples` is a digest that stays the same when the file is saved with other line endings or
    in another encoding. Its times are put on the run's clock by `offset_s` + `pace` * time.
    """

    model_config = ConfigDict(frozen=True)

    path: str
    sha256: str
    samples: str
    columns: dict[str, str] = {}  # COLUMN[:UNIT] for each role, and for time.
    rate_hz: float | None = None  # Only if it has no clock of its own.
    body: str | None = None
    group: str | None = None
    offset_s: float = 0.0
    pace: float = 1.0


class RunInfo(BaseModel):
    """What is known of a run apart from its samples. Times are on the record's clock.

    With several sources, `alignment` says what related their clocks, and `alignment_s` how well.
    `clock_doubt` is a question in words, where the run's times may be wrong.
    """

    model_config = ConfigDict(frozen=True)

    source: str
    sha256: str
    hs_m: float
    condition: str
    added: datetime
    ropes_s: tuple[float, ...] = ()
    interrupted: bool = False
    timed_out: bool = False  # The recorder's timer ended it, so it was not stopped for a capsize.
    off_rate: bool = False
    alignment_s: float | None = None
    calibrations: dict[str, str] = {}
    alignment: str | None = None
    clock_doubt: str | None = None
    replayed: bool = False  # It came from a file that was being played, not from a measurement.
    aligned_by: str | None = None  # What the user gave, as with the offset.
    given_offset_s: float | None = None
    originals: int = 0  # How many tables in the folder streams hold its files' channels.
    files: tuple[SourceFile, ...] = ()
    from_s: float | None = None
    until_s: float | None = None
    stream_checksums: tuple[int, ...] = ()  # The CRC-32 of each of its files in streams.


class Footer(BaseModel):
    """All that a run's file holds besides its samples."""

    info: RunInfo
    rate_hz: float
    units: dict[str, str]
    origins: dict[str, Origin]
    simulated: bool
    warnings: tuple[str, ...]
    events: tuple[Event, ...] = ()
    notices: tuple[Any, ...] = ()  # The warnings with their codes. Format 1 has only their text.


def run_path(campaign_folder: Path, run_id: str) -> Path:
    return campaign_folder / "runs" / f"{run_id}.parquet"


def parquet_bytes(table: pa.Table) -> bytes:
    """Tuned for noisy samples, and with checksums so that damage cannot pass as data."""
    sink = io.BytesIO()  # Unlike a buffer of pyarrow's, it grows in place and gives bytes uncopied.
    pq.write_table(
        table,
        sink,
        compression="snappy",  # Only 2% larger than zstd, since the last digits are noise.
        use_dictionary=False,
        use_byte_stream_split=True,
        write_statistics=False,
        write_page_checksum=True,
        max_rows_per_page=_PAGE_ROWS,
        write_batch_size=_PAGE_ROWS,
    )
    return sink.getvalue()


def encode_run(info: RunInfo, recording: Recording) -> bytes:
    metadata = Footer(
        info=info,
        rate_hz=recording.rate_hz,
        units=dict(recording.units),
        origins=dict(recording.origins),
        simulated=recording.simulated,
        warnings=recording.warnings,
        events=recording.events,
        notices=tuple(map(to_stored, recording.warnings)),
    )
    columns = {"time_s": recording.time_s, **recording.channels}
    fields = [pa.field(name, pa.float64(), nullable=False) for name in columns]
    text = metadata.model_dump_json().encode()
    schema = pa.schema(fields, {_KEY: text, _CHECK_KEY: _check(text, len(recording.time_s))})
    return parquet_bytes(pa.table(list(map(float_column, columns.values())), schema=schema))


def read_footer(path: Path) -> Footer:
    """Without the samples, which may then be damaged."""
    with _opened(path) as opened, pq.ParquetFile(opened) as file:
        return _checked(file.schema_arrow, file.metadata.num_rows)


def read_run(path: Path) -> tuple[RunInfo, Recording]:
    with _opened(path) as opened:
        with pq.ParquetFile(opened, page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
        metadata = _checked(table.schema, len(table))
        time_s = floats_of(table["time_s"])
        channels = {name: floats_of(table[name]) for name in metadata.units}
    return metadata.info, Recording(
        time_s,
        metadata.rate_hz,
        channels,
        metadata.units,
        metadata.origins,
        metadata.simulated,
        restored(metadata.notices, metadata.warnings),
        events=metadata.events,
    )


def _check(text: bytes, samples: int) -> bytes:
    """Parquet's own checksums cover the samples, but not their count or the footer."""
    return b"%08x" % zlib.crc32(text, samples)


def _checked(schema: pa.Schema, samples: int) -> Footer:
    text = schema.metadata[_KEY]
    check = _check(text, samples)
    if schema.metadata.get(_CHECK_KEY, check) != check:  # The first files of format 1 have none.
        raise ValueError("the footer does not match its checksum")
    return Footer.model_validate_json(text)


@contextmanager
def _opened(path: Path) -> Iterator[pa.NativeFile]:
    """Read whole and closed at once: on Windows a file that is still open cannot be replaced."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise UnreadableRunError(
            Words("The stored run cannot be opened: {why}.", why=error.strerror or str(error)),
            "Check its permissions, and close any program that has it open.",
            source=str(path),
            code="file_unreadable",
        ) from error
    try:
        yield pa.BufferReader(content)
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        raise TankLabError(
            "The stored run is damaged.",
            "Restore it from a backup, or exclude the run.",
            Words("Or import its source again, with {step}.", step=_REREADING),
            source=str(path),
            code=DAMAGED,
        ) from error
