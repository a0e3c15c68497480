"""What devices print."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.live import line_source
from daq.live.line_source import LineSource
from daq.live.serial_lines import LineDecoder, Lines
from daq.read_options import ReadOptions, parse_map
from processing.errors import TankLabError


def parse(sample, *mapped, before=b""):
    lines, options = Lines(), ReadOptions(parse_map(mapped))
    lines.feed(b"\n" + before + (sample + b"\r\n") * 5, options)
    stream = LineDecoder(lines, options)
    return stream.description, stream.block(lines)


ANGLES = {"yaw": 12.1, "pitch": 0.3, "roll": -4.2}


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        (b"roll:1.2,wave:3.4", {"roll": 1.2, "wave_fixed": 0.0034}),
        (b"roll=1.2 wave=3.4", {"roll": 1.2, "wave_fixed": 0.0034}),
        (b"roll,1,wave,3", {"roll": 1, "wave_fixed": 0.003}),
        (b"Roll: 1,2; Trav wave: 3,4 cm", {"roll": 1.2, "wave_travel": 0.034}),
        (b"Roll: 1.2\xb0\tPitch: -3\xb0", {"roll": 1.2, "pitch": -3}),
        ("Roll = 1.2 °, wave = 2V".encode(), {"roll": 1.2, "wave_fixed": 2}),
        (b"roll [rad]: 1, wave_m: 2", {"roll": np.degrees(1), "wave_fixed": 2}),
        (b">roll:1.2\n>wave:3.4", {"roll": 1.2, "wave_fixed": 0.0034}),
        (b"roll:nan,wave:ovf", {"roll": np.nan, "wave_fixed": np.nan}),
        (b"ypr\t12.1\t0.3\t-4.2", ANGLES),
        (b"RPY: -4.2, 0.3, 12.1", ANGLES),
        (b"Yaw, Pitch, Roll: 12.1, 0.3, -4.2", ANGLES),
        (b'{"roll": 1.2, "wave": null, "id": "A"}', {"roll": 1.2, "wave_fixed": np.nan}),
        (b'{"imu": {"ypr": [12.1, 0.3, "-4.2"]}}', ANGLES),
        (b"1.5 2.5", {"roll": 1.5, "pitch": 2.5}),
        (b"1.5\xb0,2.5\xb0", {"roll": 1.5, "pitch": 2.5}),
        (b"Heel [\xb0],Wave 1\n1.5,2", {"roll": 1.5, "Wave 1": 2}),
        (b"pitch roll [rad]\n1.5 1", {"pitch": 1.5, "roll": np.degrees(1)}),
        (b"tag,pitch,roll\nDATA,1,2", {"pitch": 1, "roll": 2}),
        (b"euler 1 2 3", {"euler 1": 1, "euler 2": 2, "euler 3": 3}),
        (b"$IIXDR,A,-2.1,D,PTCH,A,5.4,D,ROLL", {"pitch": -2.1, "roll": 5.4}),
        (
            b"$IIXDR,A,-16.9,D,PTCH*79\n$IIHDM,197.4,M*29\n$IIXDR,A,15.4,D,ROLL*48",
            {"pitch": -16.9, "roll": 15.4},
        ),
    ],
)
def test_each_form_of_line(sample, expected):
    _, block = parse(sample)
    assert (len(block.device_s), block.skipped) == (5, 0)
    last = {name: values[-1] for name, values in block.channels.items()}
    assert last == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("sample", "harmed"),
    [
        (b"roll:1,wave:2", b"roll:35,wa"),
        (b"roll:1,wave:2", b"roll:35roll:1,wave:2"),
        (b"roll:1,wave:2", b"Calibrating 35"),
        (b'{"roll": 1}', b'{"roll": 35'),
        (b"$IIXDR,A,1,D,ROLL", b"$IIXDR,A,35.4,D,ROLL*48"),
    ],
)
def test_a_harmed_line_is_skipped(sample, harmed):
    _, block = parse(sample, before=harmed + b"\n")
    assert (block.channels["roll"].tolist(), block.skipped) == ([1] * 5, 1)


def test_columns_that_were_taken_on_trust_are_said_aloud():
    description, _ = parse(b"DATA,1,2,3,4,5,6,7,8,9")
    assert "took the columns as roll, pitch, yaw, heave" in description.warnings[-1]


def test_numbers_under_a_label_are_mapped_by_position():
    assert parse(b"euler 1 2 3", "roll=3")[1].channels["roll"][0] == 3


PIECES = [
    *(bytes([code]) for code in b'01.,;:= \t\n\n{}[]"$*\xb0\x00'),
    b"roll",
    b"ypr",
    b"t",
    b"deg",
]


@given(st.lists(st.sampled_from([*PIECES, b"$IIXDR,A,"]), max_size=60))
def test_any_bytes_give_samples_or_a_refusal(pieces):
    try:
        _, block = parse(b"".join(pieces))
    except TankLabError:
        return
    assert all(len(values) == len(block.device_s) for values in block.channels.values())


class Script:
    """A link that gives one item at each read, 20 ms apart on a clock of its own."""

    advice = "Check it."

    def __init__(self, *parts):
        self._reads, self.now_s = itertools.chain(*parts, itertools.repeat(b"")), 0.0

    def receive(self):
        self.now_s += 0.02
        return next(self._reads)

    def open(self):
        pass

    def monotonic(self):
        return self.now_s


@pytest.fixture
def opened(monkeypatch):
    def open_on(*parts):
        link = Script(*parts)
        monkeypatch.setattr(line_source, "time", link)
        source = LineSource("script", link, ReadOptions())
        return source.open(), source.read()

    return open_on


def flow(line):
    """At 50 Hz."""
    return (line(n).encode() + b"\n" for n in range(1000))


STALE = b"".join(b"%d,35,35\n" % n for n in range(5000, 5200))
SILENCE = [b""] * 75


@pytest.mark.parametrize(
    "before",
    [
        [STALE + b"5200,3", *SILENCE, b"n,roll,wave\n"],
        [b"n,wave,roll\n" + STALE, *SILENCE, b"\x00\xfe\xffn,roll,wave\n"],
        [b"n,wave,roll\n" + STALE, b"boot 1.2\nn,roll,wave\n"],
        [b"n,roll,wave\n" + STALE],
        [b"pitch,yaw\n" + b"35,35\n" * 300],
        [b"roll:35\n" * 300, *SILENCE],
    ],
)
def test_stale_bytes_from_before_a_reset_settle_nothing(opened, before):
    _, block = opened(before, flow(lambda n: f"{n},1,2"))
    assert set(block.channels["roll"]) == {1}
    np.testing.assert_allclose(np.diff(block.device_s), 1 / 237)


@pytest.mark.parametrize(
    ("name", "tick"), [("time", 0.02), ("t", 20), ("millis", 20), ("time", 2e4), ("ts", 2e7)]
)
def test_a_stamp_with_no_unit_is_known_by_its_pace(opened, name, tick):
    description, _ = opened(flow(lambda n: f"{name}:{n * tick},roll:1"))
    assert (description.rate_hz, description.timed) == (pytest.approx(50), True)


@pytest.mark.parametrize(
    "line",
    [
        lambda n: f"{81_000 + 20 * n},1,2",
        lambda n: f"2024-05-06 09:15:{n / 50:06.3f};1;2",
        lambda n: f'{{"time": "2024-05-06T09:15:{n / 50:06.3f}Z", "roll": 1}}',
    ],
)
def test_a_time_with_no_header_or_as_a_time_of_day_is_not_taken_for_roll(opened, line):
    description, block = opened(flow(line))
    assert (description.rate_hz, set(block.channels["roll"])) == (pytest.approx(50), {1})


def test_stamps_in_whole_seconds_time_nothing(opened):
    description, _ = opened(flow(lambda n: f"time:{n // 50},roll:1"))
    assert not description.timed
    assert "too coarse" in description.warnings[-1]
