"""No changed byte of a stored file may pass for what was kept."""

import zlib

import numpy as np
import pyarrow.parquet as pq
import pytest

from daq.recording import Capture, Channel, Recording
from processing.errors import TankLabError
from sessions.store.amendment_log import Split
from sessions.store.ledger import next_path, numbered, read_sealed
from sessions.store.originals import as_they_came, encode_originals, stream_path
from sessions.store.run_file import RunInfo, encode_run, read_footer, read_run
from sessions.store.safe_writes import write_atomically
from sessions.store.sealing import sealed
from tests.sessions.store.journals import BEGAN

NOISE = np.random.default_rng(0).normal(size=200)
RUN = Recording(np.arange(200) / 50, 50, {"roll": NOISE}, {"roll": "deg"})
INFO = RunInfo(source="a.txt", sha256="", hs_m=2.1, condition="aft", added=BEGAN, originals=2)


def changed_in_its_last_column(path):
    group = pq.read_metadata(path).row_group(0)
    column = group.column(group.num_columns - 1)
    content = bytearray(path.read_bytes())
    content[column.data_page_offset + column.total_compressed_size // 2] ^= 1
    path.write_bytes(content)


def test_one_changed_bit_of_a_runs_samples_is_damage(tmp_path):
    write_atomically(path := tmp_path / "run.parquet", encode_run(INFO, RUN))
    np.testing.assert_array_equal(read_run(path)[1].channels["roll"], NOISE)
    changed_in_its_last_column(path)
    with pytest.raises(TankLabError, match="damaged"):
        read_run(path)


def test_a_run_that_has_lost_samples_is_damaged(tmp_path):
    write_atomically(path := tmp_path / "run.parquet", encode_run(INFO, RUN))
    pq.write_table(pq.read_table(path)[:150], path)
    for read in (read_run, read_footer):
        with pytest.raises(TankLabError, match="damaged"):
            read(path)


def test_channels_come_back_as_they_came_or_not_at_all(tmp_path):
    fast_s, slow_s = np.arange(200) / 50, np.arange(100) / 25
    channels = (
        Channel("Roll", "rad", 2, fast_s, NOISE, 50),
        Channel("time_s", None, 3, fast_s, -NOISE, 50),
        Channel("WP1", "V", 1, slow_s, NOISE[::2].copy(), 25),
    )
    for number, content in enumerate(encode_originals([Capture("text", channels)]), start=1):
        write_atomically(stream_path(tmp_path, "run", number), content)
    for back, came in zip(as_they_came(tmp_path, "run", INFO, RUN), channels, strict=True):
        np.testing.assert_equal(vars(back), vars(came))
    changed_in_its_last_column(stream_path(tmp_path, "run", 2))
    with pytest.raises(TankLabError, match="damaged"):
        as_they_came(tmp_path, "run", INFO, RUN)


def test_a_changed_unit_in_a_streams_footer_is_damage(tmp_path):
    clocks = [np.arange(200) / rate_hz for rate_hz in (50, 25)]
    channels = tuple(Channel("WP1", "mm", 1, time_s, NOISE, 25) for time_s in clocks)
    first, second = encode_originals([Capture("text", channels)])
    info = INFO.model_copy(update={"stream_checksums": (zlib.crc32(first), zlib.crc32(second))})
    write_atomically(stream_path(tmp_path, "run", 1), first)
    write_atomically(stream_path(tmp_path, "run", 2), second.replace(b'"mm"', b'"cm"'))
    with pytest.raises(TankLabError) as refusal:
        as_they_came(tmp_path, "run", info, RUN)
    assert refusal.value.code == "file_damaged"


def test_every_byte_of_a_sealed_file_counts(tmp_path):
    kept, path = Split(at_s=412.5, run_id="second", hs_m=2.1, condition="aft"), tmp_path / "a.json"
    path.write_bytes((content := sealed(kept)) + b"\r\n")
    assert read_sealed(path, Split) == kept
    for at, byte in enumerate(content):
        path.write_bytes(content[:at] + bytes([byte ^ 1]) + content[at + 1 :])
        assert read_sealed(path, Split).source == str(path)


def test_the_tenth_file_comes_after_the_ninth_and_no_number_is_used_twice(tmp_path):
    assert next_path(tmp_path, "train").name == "train-1.json"
    for name in ("train-10", "train-9", "train-2", "train-2-record-11", "train-3 copy"):
        (tmp_path / f"{name}.json").touch()
    assert [path.stem for path in numbered(tmp_path, "train")] == ["train-2", "train-9", "train-10"]
    assert next_path(tmp_path, "train").name == "train-11.json"
