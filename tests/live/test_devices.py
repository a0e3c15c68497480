"""One simulated run through each kind of device, with each of their habits."""

import re
import socket
import time
from contextlib import ExitStack, closing
from functools import cache

import numpy as np
import pandas as pd
import pytest

from daq.live import feed
from daq.live.network import UdpLink
from daq.roles import ROLES
from daq.simulation.line_styles import Stamp, Style
from daq.simulation.network_devices import TcpDevice, UdpDevice
from daq.simulation.qtm_server import HOST, MODEL, QtmServer, QtmSetup
from daq.simulation.serial_device import SerialDevice
from daq.simulation.simulator import simulate
from daq.simulation.sketch import Sketch
from daq.simulation.tank import TANK_SIDE_ROLES, Tank
from processing.errors import TankLabError
from sessions.live.recorder import Recorder
from sessions.results.analysis import analyse
from sessions.store.run_file import RunInfo
from sessions.store.safe_writes import local_now
from tests.devices import needs_pty, until
from tests.support import SCALE

HS_M, SPEED = 4, 8


class Clock:
    """The computer's, until its first step. From then on a busy machine delays no arrival by it."""

    def __init__(self):
        self._now_s = None

    def __call__(self):
        return self._now_s or time.monotonic()

    def step(self):
        self._now_s = self() + 0.05


class HeldTank(Tank):
    """Calm until it is let go, however long connecting takes on a busy machine."""

    def __init__(self, hs_m=HS_M, speed=SPEED):
        self.clock = Clock()
        super().__init__(hs_m, scale=SCALE, calm_s=0, speed=speed, clock=self.clock)
        self._from = np.inf

    def let_go(self):
        self._from = self.due() + 20

    def samples(self, first, end):
        numbers = np.arange(first, end)
        held = numbers < self._from
        run = super().samples(*(int(max(n - self._from, 0)) for n in (first, end)))
        return np.vstack([super().samples(0, 2000)[numbers[held] % 2000], run])


@pytest.fixture
def tank():
    return HeldTank()


@pytest.fixture
def connect(empty, tank):
    """The floor keeps the start from resting on the noise of whichever calm seconds came first."""
    empty.configure({"start.floor": 0.1})
    with ExitStack() as stack:

        def recorder_of(*devices, clock=tank.clock):
            sources = [stack.enter_context(closing(device)).source for device in devices]
            recorder = stack.enter_context(Recorder(empty, sources, clock=clock))
            recorder.watch()
            return recorder

        yield recorder_of


def play(recorder, tank, condition=None):
    """Step the tank until that holds, or the run is saved, and let each step's samples arrive."""

    def heard_s():
        return {role: max(time_s, default=0) for role, (time_s, _) in recorder.traces(0).items()}

    while not (result := condition() if condition else recorder.saved):
        assert recorder.recording or not condition, "it never happened"
        before_s = heard_s()
        tank.clock.step()
        until(lambda before_s=before_s: all(s != before_s[role] for role, s in heard_s().items()))
    return result


def begin(recorder, tank, hs_m=HS_M):
    """A run wholly on the stepped clock. What came before, however late, goes to another."""
    tank.clock.step()
    recorder.record(hs_m)
    recorder.stop()
    recorder.wait()
    recorder.record(hs_m)


def record(recorder, tank, hs_m=HS_M):
    begin(recorder, tank, hs_m)
    tank.let_go()
    return play(recorder, tank)


def assert_true_capsize(saved, campaign):
    """To a tenth of a model second."""
    info = RunInfo(source="", sha256="", hs_m=HS_M, condition="", added=local_now())
    truth = analyse(cache(simulate)(HS_M, 1, scale=SCALE), info, campaign.settings).verdict.fate
    assert (saved.row["outcome"], truth.outcome) == ("capsized", "capsized")
    assert saved.row["time_s"] == pytest.approx(truth.time_s, abs=0.5)
    assert saved.row["simulated"]
    assert "clock_in_doubt" not in saved.row["flags"]


ROUTES = {
    "qtm with analog": lambda tank: [QtmServer(tank, 0, QtmSetup(analog=True, heading_deg=90))],
    "qtm with serial": lambda tank: [QtmServer(tank, 0), SerialDevice(tank, roles=TANK_SIDE_ROLES)],
    "tcp": lambda tank: [TcpDevice(tank)],
    "tcp after a reset": lambda tank: [TcpDevice(tank, resets=True)],
    "udp": lambda tank: [UdpDevice(tank)],
}


@pytest.mark.parametrize(
    "route", [pytest.param(name, marks=needs_pty) if "serial" in name else name for name in ROUTES]
)
def test_every_route_gives_one_verdict(connect, tank, empty, route):
    saved = record(connect(*ROUTES[route](tank)), tank)
    assert_true_capsize(saved, empty)
    assert set(ROLES) <= set(empty.run(saved.run_id).recording.channels)
    assert "off_rate" not in saved.row["flags"]


PROBED = ("roll", "pitch", "yaw", "wave_travel")


@pytest.mark.parametrize(
    ("style", "stamp"),
    [
        (Style.LABELLED, Stamp.MICROS),
        (Style.JSON, Stamp.WHOLE_SECONDS),
        (Style.YPR, Stamp.SECONDS),
        (Style.NMEA, Stamp.NONE),
    ],
)
def test_each_style_of_line_and_stamp(connect, tank, empty, style, stamp):
    saved = record(connect(TcpDevice(tank, sketch=Sketch(PROBED, style, stamp))), tank)
    assert_true_capsize(saved, empty)
    assert saved.skipped == 0


@pytest.mark.parametrize("pace", [0.5, 2])
def test_a_wrong_clock_raises_an_alarm_and_is_not_used(connect, tank, empty, pace):
    recorder = connect(TcpDevice(tank, sketch=Sketch(PROBED, stamp=Stamp.SECONDS, pace=pace)))
    begin(recorder, tank)
    alarm = re.compile(r"runs at (\S+) times")
    said = play(recorder, tank, lambda: alarm.search(" ".join(recorder.snapshot.alarms)))
    assert float(said[1]) == pytest.approx(pace, rel=0.05)
    tank.let_go()
    reading = play(
        recorder, tank, lambda: (now := recorder.snapshot.reading).state == "capsized" and now
    )
    saved = play(recorder, tank)
    assert_true_capsize(saved, empty)
    assert "off_rate" in saved.row["flags"]
    assert reading.clock_s == pytest.approx(saved.row["time_s"], rel=0.03)


@pytest.mark.parametrize("habit", [{"skipped": 0.05}, {"rate_hz": 100}, {"rate_hz": 30}])
def test_qtm_at_a_reduced_rate_or_with_skipped_frames_gives_a_whole_survival(connect, empty, habit):
    empty.configure({"capsize.exposure_s": 100})
    tank = HeldTank(1.5)
    server = QtmServer(tank, 0, QtmSetup(analog=True, **habit))
    saved = record(connect(server, clock=tank.clock), tank, 1.5)
    assert (saved.row["outcome"], saved.row["time_s"]) == ("survived", 100)
    assert not saved.row["needs_review"]
    assert not any("slower" in alarm for alarm in saved.alarms)
    rate_hz = empty.run(saved.run_id).recording.rate_hz
    assert rate_hz == pytest.approx(habit.get("rate_hz", 237), rel=0.03)


def test_an_old_qtm_is_followed_through_a_capture_and_new_bodies(connect, tank, empty):
    server = QtmServer(tank, 0, QtmSetup(version=19, analog=True, skipped=0.05))
    server.set_bodies({"Wand": False, MODEL: True})
    recorder = connect(server)
    begin(recorder, tank)
    tank.let_go()
    play(recorder, tank, lambda: recorder.snapshot.reading and recorder.snapshot.reading.clock_s)
    server.start_capture()
    server.set_bodies({MODEL: True, "Wand": True})
    assert_true_capsize(play(recorder, tank), empty)


def test_a_qtm_too_old_to_read_is_refused(connect, tank):
    with pytest.raises(TankLabError, match="no version of its protocol"):
        connect(QtmServer(tank, 0, QtmSetup(version=7)))


def test_a_body_that_is_disabled_raises_an_alarm_and_no_other_takes_its_place(connect, tank):
    server = QtmServer(tank, 0)
    recorder = connect(server)
    server.set_bodies({MODEL: False, "Wand": True})
    until(lambda: any("is disabled in QTM" in alarm for alarm in recorder.snapshot.alarms))
    until(lambda: recorder.snapshot.roll_deg is None)
    server.set_bodies({"Wand": True, MODEL: True})
    until(lambda: recorder.snapshot.roll_deg and not recorder.snapshot.alarms)


def test_a_file_that_qtm_plays_is_marked_as_a_replay(connect, tank):
    server = QtmServer(tank, 0, QtmSetup(analog=True))
    server.play_file()
    recorder = connect(server)
    assert "saved file" in recorder.warnings[0]
    recorder.record(HS_M, duration_s=1)
    assert "replay" in recorder.wait().row["flags"]


def test_a_file_that_qtm_begins_to_play_does_not_enter_a_measurement(connect, tank, empty):
    server = QtmServer(tank, 0, QtmSetup(analog=True))
    recorder = connect(server)
    recorder.record(HS_M)
    until(lambda: recorder.snapshot.now_s > 1)
    server.play_file()
    until(lambda: any("now plays a saved file" in alarm for alarm in recorder.snapshot.alarms))
    tank.let_go()
    until(lambda: recorder.snapshot.health["roll"].age_s > 2)
    recorder.stop()
    assert np.nanmax(np.abs(empty.run(recorder.wait().run_id).recording.channels["roll"])) < 1
    assert "interrupted" in recorder.saved.row["flags"]


@pytest.mark.parametrize("kind", [TcpDevice, UdpDevice])
def test_a_network_device_that_restarts_leaves_a_gap(connect, empty, monkeypatch, kind):
    monkeypatch.setattr(feed, "SILENCE_S", 0.5)
    tank = HeldTank(speed=2)
    device = kind(tank)
    recorder = connect(device)
    recorder.record(HS_M)
    until(lambda: recorder.snapshot.now_s > 0.5)
    device.close()
    until(lambda: any(device.source in alarm for alarm in recorder.snapshot.alarms))
    with closing(kind(tank, device.port)):
        until(lambda: not recorder.snapshot.alarms and recorder.snapshot.health["roll"].lost)
        recorder.stop()
        roll = empty.run(recorder.wait().run_id).recording.channels["roll"]
    assert np.isfinite(roll[[0, -1]]).all()
    assert np.isnan(roll).sum() == recorder.saved.lost["roll"]


def test_late_and_repeated_datagrams_are_counted_and_change_no_sample(cli, empty):
    tank = Tank(HS_M, scale=SCALE, speed=2)
    with closing(UdpDevice(tank, disorder=0.2)) as device:
        given = "--campaign", empty.folder, "--hs", HS_M, "--source", device.source
        row = cli("record", *given, "--duration", 6, "--json").json()
    assert min(row["repeated_lines"], row["late_lines"]) > 0
    stream = pd.read_parquet(empty.folder / "streams" / f"{row['run_id']}-1.parquet")[237:]
    first = round(stream.device_s.iloc[0] * 237)
    np.testing.assert_allclose(np.diff(stream.time_s), 1 / 237)
    sent = tank.samples(first, first + len(stream))
    np.testing.assert_allclose(stream.roll, sent[:, 0], atol=1e-5)


def test_udp_keeps_to_its_first_sender_and_takes_datagrams_as_lines():
    with ExitStack() as stack:
        first, second, spare = (
            stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(3)
        )
        for own in (first, second, spare):
            own.bind((HOST, 0))
        address = spare.getsockname()
        spare.close()
        link = stack.enter_context(closing(UdpLink(*address)))

        def heard(*sendings):
            link.close()
            link.open()
            for sender, data in sendings:
                sender.sendto(data, address)
            time.sleep(0.05)
            return b"".join(link.receive() for _ in range(3))

        assert heard((first, b"1"), (second, b"35"), (first, b"2")) == b"1\n2\n"
        assert heard((second, b"35")) == b""
