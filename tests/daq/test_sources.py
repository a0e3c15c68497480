import socket
import struct
from contextlib import ExitStack, closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qtm_rt.packet import QRTPacket

from daq.calibrating import Calibrator
from daq.live import qtm
from daq.live.health import status_of
from daq.live.history import History
from daq.live.qtm_frames import Frames
from daq.live.qtm_settings import Board, QtmSettings
from daq.live.serial_lines import LineDecoder, Lines
from daq.live.source import Block
from daq.live.sources import SourceOptions, make_source
from daq.live.timeline import Timeline
from daq.read_options import ReadOptions, parse_map
from daq.roles import ROLES
from daq.simulation.qtm_server import HOST, QtmServer, QtmSetup
from daq.simulation.serial_device import SerialDevice
from daq.simulation.tank import Tank
from daq.text.layout import Heading
from processing.errors import TankLabError
from processing.signals.clock_fit import fit_clock
from tests import support
from tests.devices import needs_pty


@pytest.fixture(params=["sim", "replay", "qtm", pytest.param("serial", marks=needs_pty)])
def source(request, tmp_path):
    with ExitStack() as stack:
        if request.param in ("qtm", "serial"):
            device = QtmServer(Tank(2), 0) if request.param == "qtm" else SerialDevice(Tank(2))
            spec = stack.enter_context(closing(device)).source
        else:
            replay = f"replay:{support.write_capsize(tmp_path / 'run.txt')}"
            spec = "sim" if request.param == "sim" else replay
        yield stack.enter_context(closing(make_source(spec, SourceOptions())))


def read_some(source, count):
    blocks = []
    while sum(len(block.device_s) for block in blocks) < count:
        blocks += filter(None, [source.read()])
    names = blocks[0].channels
    channels = {name: np.hstack([block.channels[name] for block in blocks]) for name in names}
    return np.hstack([block.device_s for block in blocks]), channels


def test_every_source_keeps_the_contract(source):
    source.close()
    for _ in range(2):
        description = source.open()
        source.cue()
        device_s, channels = read_some(source, 30)
        source.close()
        assert set(channels) == set(description.units)
        assert all(description.units[role] == ROLES[role].unit for role in {*channels} & {*ROLES})
        assert description.simulated != source.name.startswith("replay")
        np.testing.assert_allclose(np.diff(device_s), 1 / description.rate_hz, rtol=1e-3)
        assert all(len(values) == len(device_s) for values in channels.values())
        assert 0 < np.abs(channels["roll"]).max() <= 3


def test_qtm_gives_each_motion_in_its_role_and_unit():
    tank = Tank(2, calm_s=0, speed=20)
    with closing(QtmServer(tank, 0)) as server:
        source = make_source(server.source, SourceOptions())
        description = source.open()
        device_s, channels = read_some(source, 4000)
        source.close()
    first = round(device_s[0] * 237)
    sent = tank.samples(first, first + len(device_s))
    channels = Calibrator(description.units, description.origins)(channels)
    for column, role in enumerate(list(ROLES)[:6]):
        np.testing.assert_allclose(channels[role], sent[:, column], rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("cut", [0, 4])
def test_an_analog_device_with_no_samples_in_a_frame_hides_none_after_it(cut):
    """The frame is laid out by hand. If it is cut short, the devices before the cut are kept."""
    pose = struct.pack("<IIIhh12f", 64, 5, 1, 0, 0, 0, 0, 0, *np.eye(3).flat)
    devices = struct.pack("<4I", 1, 1, 0, 7) + struct.pack("<4I4f", 2, 2, 2, 500, 1, 2, 3, 4)
    devices += struct.pack("<4If", 3, 1, 1, 9, 5)
    frame = struct.pack("<qII", 0, 0, 2) + pose + struct.pack("<3I", 80, 3, 3) + devices
    packet = QRTPacket(frame[: len(frame) - cut])
    boards = tuple(
        Board(number, 1000, tuple(Heading(name, "V", -1) for name in names))
        for number, names in enumerate(["a", "bc", "d"], 1)
    )
    frames = Frames(QtmSettings(100, ("M",), ("M",), (), boards), "M", packet, ReadOptions())
    with pytest.raises(struct.error) if cut else ExitStack():
        frames.add(packet)
    _, second, *third = frames.blocks()
    assert (second.stream, second.device_s.tolist()) == (2, [0.5, 0.501])
    assert {name: list(v) for name, v in second.channels.items()} == {"b": [1, 2], "c": [3, 4]}
    assert [block.channels["d"][0] for block in third] == ([] if cut else [5])


def test_each_of_qtms_analog_boards_keeps_every_sample():
    tank, blocks = Tank(2, calm_s=0, speed=20), {1: [], 2: []}
    with closing(QtmServer(tank, 0, QtmSetup(analog=True, skipped=0.05))) as server:
        source = make_source(server.source, SourceOptions())
        boards = source.open().beside
        while sum(len(block.device_s) for block in blocks[2]) < 1000:
            if (block := source.read()) and block.stream:
                blocks[block.stream].append(block)
        source.close()
    for stream, role in [(1, "carriage_speed"), (2, "wave_travel")]:
        device_s = np.hstack([block.device_s for block in blocks[stream]])
        np.testing.assert_allclose(np.diff(device_s), 1 / boards[stream - 1].rate_hz)
        sent = tank.samples(0, round(device_s[-1] * 237) + 2)[:, list(ROLES).index(role)]
        expected = np.interp(device_s * 237, np.arange(len(sent)), sent)
        values = np.hstack([block.channels[role] for block in blocks[stream]])
        np.testing.assert_allclose(values, expected, atol=1e-7)


@pytest.mark.parametrize("listening", [True, False])
def test_a_qtm_that_is_absent_or_mute_is_refused(listening, monkeypatch):
    monkeypatch.setattr(qtm, "_TIMEOUT_S", 0.3)
    with socket.socket() as ours:
        ours.bind((HOST, 0))
        if listening:
            ours.listen()
        source = make_source(f"qtm:{HOST}:{ours.getsockname()[1]}", SourceOptions())
        with closing(source), pytest.raises(TankLabError, match="QTM does not answer"):
            source.open()


@pytest.mark.parametrize("spec", ["usb", "serial:", "serial:COM3@fast", "qtm:tank:99999", "sim:x"])
def test_a_misspelt_source_is_refused(spec):
    with pytest.raises(TankLabError, match="serial:PORT"):
        make_source(spec, SourceOptions())


def parse(data, *mapped, cuts=(), first=b""):
    """The stream's description, and its samples, from bytes that arrive in pieces."""
    options, lines = ReadOptions(parse_map(mapped)), Lines()
    lines.feed(first or data, options)
    stream = LineDecoder(lines, options)
    blocks = [stream.block(lines)]
    edges = [0, *sorted(cuts), len(data)]
    for piece in map(slice, edges, edges[1:]) if first else ():
        lines.feed(data[piece], options)
        blocks.append(stream.block(lines))
    channels = {n: np.hstack([b.channels[n] for b in blocks]).tolist() for n in blocks[0].channels}
    device_s = np.hstack([block.device_s for block in blocks])
    return stream.description, device_s, channels, sum(block.skipped for block in blocks)


def test_with_no_header_the_nine_roles_come_in_order_after_a_fragment():
    description, device_s, channels, skipped = parse(b"1,2,3,4,5,6,7,8,9\r\n" * 4)
    expected = [1, 2, 3, 0.004, 0.005, 0.006, 7, 0.008, 0.009]
    assert [channels[role][0] for role in ROLES] == pytest.approx(expected)
    assert (device_s * 237, skipped) == (pytest.approx([0, 1, 2]), 1)
    assert not description.timed


def test_a_header_with_units_a_time_and_decimal_commas():
    data = b"Time [ms];WP1;Roll [rad];\n0;1,5;0,1;\n10;;0,2;\n20;3;0,3;\n"
    description, device_s, channels, _ = parse(data, "wave_fixed=WP1:V")
    assert (description.rate_hz, device_s[-1]) == pytest.approx((100, 0.02))
    np.testing.assert_allclose(channels["wave_fixed"], [1.5, np.nan, 3])
    assert channels["roll"] == pytest.approx(np.degrees([0.1, 0.2, 0.3]))


FIRST = b"n,roll\n1,0.5\n2,0.5\n"
ROUGH = b"3,1\n\xff\x00junk\n4\n5,2\n9996,3\n7,4\n8,5,8\n" + b"9" * 9000 + b"\n20,6\n21,7\n"


@given(st.lists(st.integers(0, len(ROUGH)), max_size=12), st.lists(st.integers(0, 40), max_size=9))
def test_garbage_is_skipped_and_a_counter_shows_what_was_lost(cuts, early_cuts):
    _, device_s, channels, skipped = parse(ROUGH, cuts=cuts + early_cuts, first=FIRST)
    assert device_s * 237 == pytest.approx([1, 2, 3, 5, 7, 20, 21])
    assert channels["roll"] == [0.5, 0.5, 1, 2, 4, 6, 7]
    assert skipped >= 5


@given(st.lists(st.sampled_from([*b"0123,,;.-e\n\n\r\t n\xff"]), max_size=200))
def test_any_bytes_give_whole_samples_or_nothing(codes):
    _, device_s, channels, _ = parse(bytes(codes), first=FIRST)
    assert np.isfinite(device_s).all()
    assert len(channels["roll"]) == len(device_s)


def place(timeline, device_s, host_s, rejoined=False):
    block = Block(np.array(device_s, dtype=float), {})
    return timeline.place(block, host_s, 0.0, rejoined=rejoined).time_s.tolist()


def test_the_timeline_bridges_a_wrapped_counter_and_marks_a_restart_as_a_gap():
    timeline = Timeline(rate_hz=10)
    assert place(timeline, [500, 500.1, 500.4], 7.4) == pytest.approx([0, 0.1, 0.4])
    assert place(timeline, [0, 0.1], 7.6) == pytest.approx([0.5, 0.6])
    assert place(timeline, [0.2, 0.3], 12.6, rejoined=True) == pytest.approx([5.5, 5.6])
    assert place(timeline, [13], 12.7) == pytest.approx([5.8])


def test_the_timeline_spreads_coarse_stamps_without_drifting():
    true_s = np.arange(2370) / 237
    time_s = np.array(place(Timeline(237), true_s.round(2), 10))
    assert np.abs(time_s - true_s).max() < 0.006
    assert 0.8 < np.diff(time_s).min() * 237 < np.diff(time_s).max() * 237 < 1.75


def test_a_drifting_clock_is_fitted_through_jitter_and_a_stall():
    device_s = np.arange(0, 350, 0.01)
    true_s = 1000 + 1.0002 * device_s
    host_s = true_s + np.random.default_rng(0).exponential(0.01, len(device_s))
    host_s[5000:8000] = host_s[8000]
    assert np.abs(fit_clock(device_s, host_s).host_s(device_s) - true_s).max() < 1e-4


def test_history_keeps_the_last_minute():
    history, timeline = History(["roll"], 10), Timeline(10)
    for first in range(0, 5000, 50):
        values = np.arange(first, first + 50.0)
        history.add(
            timeline.place(Block(values / 10, {}), first / 10, 0, rejoined=False), {"roll": values}
        )
    assert history.recent(60)[2]["roll"].tolist() == list(range(4399, 5000))


T = np.arange(0, 6, 1 / 237)
WAVE = np.sin(5 * T)


@pytest.mark.parametrize(
    ("values", "facts", "status"),
    [
        (WAVE, {}, "ok"),
        (WAVE.round(2), {}, "ok"),
        (WAVE, {"age_s": 1.5}, "no data"),
        (WAVE, {"rate_share": 0.9}, "slow"),
        (WAVE, {"rate_share": 2.1}, "fast"),
        (np.where(T > 5.5, np.nan, WAVE), {}, "lost tracking"),
        (np.where(T > 0.5, 0.3, WAVE), {}, "frozen"),
        (0 * T, {"ever_changed": False}, "dead"),
        (np.minimum(WAVE, 0.8), {}, "clipped"),
    ],
)
def test_health(values, facts, status):
    usual = {"age_s": 0.1, "rate_share": 1.0, "ever_changed": True, "still_s": 5}
    assert status_of(T, values, **usual | facts) == status


def test_a_counter_with_no_name_that_rolls_over():
    lines = "".join(f"{n % 256},0.5,1\n" for n in range(240, 600) if not 250 < n < 262)
    description, device_s, channels, _ = parse(b"\n" + lines.encode())
    assert (list(channels), description.timed) == (["roll", "pitch"], False)
    assert device_s[[10, 11, -1]] * 237 == pytest.approx([250, 262, 599])


def test_a_number_too_large_to_hold_is_a_missing_sample():
    _, _, channels, skipped = parse(b"\n1\n1e999\n1e999\n2\n")
    np.testing.assert_array_equal(channels["roll"], [1, np.nan, np.nan, 2])
    assert skipped == 0
