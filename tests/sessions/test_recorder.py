import errno
import os
from contextlib import closing

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.probe import calibrate_probe
from daq.live.source import Description
from daq.read_options import ReadOptions
from daq.roles import ROLES
from daq.simulation.qtm_server import QtmServer
from daq.simulation.serial_device import TANK_SIDE_ROLES, SerialDevice
from daq.simulation.tank import Tank
from processing.errors import TankLabError
from sessions.calibrations.records import Calibration, keep
from sessions.campaign import Campaign
from sessions.live.monitor import Monitor
from sessions.live.recorder import Recorder
from sessions.results.analysis import analyse
from sessions.store import recovery
from sessions.store.journal import Ending, StreamHeader, read_journal
from sessions.store.run_file import RunInfo
from sessions.store.safe_writes import local_now
from sessions.store.settings import Settings
from sessions.store.streams import merge
from tests import support
from tests.devices import Scripted, Wire, needs_pty, reach, until
from tests.support import HS_M, SCALE, full_scale_s, recording

pytestmark = pytest.mark.usefixtures("heed_silence")


@pytest.fixture
def empty(tmp_path):
    return Campaign.create(tmp_path / "campaign", SCALE)


@pytest.fixture
def live(empty):
    """A recording under way, and the source that feeds it."""
    source = Scripted()
    with Recorder(empty, [source]) as recorder:
        recorder.record(HS_M)
        yield recorder, source


def outcome(saved):
    return saved.row["outcome"], saved.row["flags"]


def test_the_states_of_a_run_and_its_row_at_once(live, empty):
    recorder, source = live
    run = recording((20, 21, 16), (30, 31, 22), (31, 32, 35))
    states = []
    for from_s, until_s in [(0, 9), (9, 15), (15, 21), (21, 25), (25, 31), (31, 33)]:
        source.send(run, from_s, until_s)
        states.append(reach(recorder, until_s).state)
    assert states == ["waiting for waves", "running", "warning", "running", "over 20°", "capsized"]
    assert recorder.snapshot.reading.clock_s == pytest.approx(full_scale_s(30))
    source.send(run, 33, 40)
    assert recorder.wait().ending is Ending.CAPSIZE
    assert pd.read_parquet(empty.folder / "tables").time_s[0] == pytest.approx(full_scale_s(30))
    assert list((empty.folder / "journal").iterdir()) == []
    stored = empty.run(recorder.saved.run_id).recording
    np.testing.assert_array_equal(stored.channels["roll"], run.channels["roll"][:2000])


def test_a_survival_stops_by_itself(live):
    recorder, source = live
    source.send(recording())
    assert (recorder.wait().ending, *outcome(recorder.saved)) == (Ending.EXPOSURE, "survived", "")


def test_an_excursion_at_the_deadline_is_seen_out(live):
    recorder, source = live
    run = recording((370, 372, 21), (372, 373, 35))
    source.send(run, 0, 371.9)
    assert reach(recorder, 371.9).state == "over 20°"
    source.send(run, 371.9, 374)
    assert reach(recorder, 374).state == "capsized"


def test_the_rope_mark(live):
    recorder, source = live
    source.send(recording((30, 31, 22)), 0, 32)
    reach(recorder, 32)
    recorder.mark_rope()
    recorder.stop()
    assert "rope" in recorder.wait().row["flags"]
    assert recorder.saved.row["capsize_s"] == 30


def test_a_stray_rope_mark_can_be_withdrawn_and_costs_no_run(live):
    recorder, source = live
    source.send(recording(), 0, 30)
    reach(recorder, 30)
    recorder.mark_rope()
    until(lambda: recorder.snapshot.reading.state == "capsized")
    source.send(recording(), 30, 50)
    assert reach(recorder, 50).ending is None
    recorder.withdraw_rope()
    source.send(recording(), 50)
    assert outcome(recorder.wait()) == ("survived", "")


def test_a_shutdown_is_no_capsize(live):
    recorder, source = live
    source.send(recording((30, 31, 22)), 0, 32)
    reach(recorder, 32)
    recorder.stop(interrupted=True)
    assert outcome(recorder.wait()) == ("incomplete", "brief_exceedance,ended_early,interrupted")


def test_a_fault_of_the_probes_neither_hides_the_rolls_nor_cancels_a_capsize(empty, heed_silence):
    motions, probes = Scripted({"roll": "deg"}), Scripted({"wave_travel": "m"})
    run = recording((20, 21, np.nan), (30, 31, 22))
    with Recorder(empty, [motions, probes]) as recorder:
        recorder.record(HS_M)
        for source in (motions, probes):
            source.send(run, 0, 21)
        until(lambda: recorder.snapshot.reading and recorder.snapshot.reading.clock_s)
        heed_silence()
        probes.unplugged = True
        until(lambda: len(recorder.snapshot.alarms) == 2)
        until(lambda: recorder.snapshot.health["wave_travel"].lost)
        motions.send(run, 21, 31)
        reach(recorder, 31)
        recorder.stop()
        assert recorder.wait().row["outcome"] == "capsized"


def test_the_timer_is_no_capsize(empty):
    source = Scripted()
    with Recorder(empty, [source]) as recorder:
        recorder.record(HS_M, duration_s=31)
        source.send(recording((30, 31, 22)), 0, 32)
        assert outcome(recorder.wait()) == ("incomplete", "brief_exceedance,ended_early")


@pytest.mark.parametrize("fault", ["unplugged", "lost tracking"])
def test_a_fault_in_an_excursion_is_no_capsize(live, fault):
    recorder, source = live
    run = recording((30, 31, 22), (31, 33, np.nan))
    source.send(run, 0, 31 if fault == "unplugged" else 33)
    reach(recorder, 31)
    source.unplugged = fault == "unplugged"
    until(lambda: recorder.snapshot.alarms)
    recorder.stop()
    assert recorder.wait().row["outcome"] == "incomplete"
    assert "interrupted" in recorder.saved.row["flags"]


def test_lost_tracking_to_the_end_is_no_survival(live):
    recorder, source = live
    source.send(recording((100, 999, np.nan)))
    assert outcome(recorder.wait()) == ("incomplete", "ended_early,roll_gap")


def test_a_replay_gives_the_files_own_result_twice_over(empty, tmp_path):
    path = support.write_export(tmp_path / "run.txt", (20, 21, 22), duration_s=25)
    with Recorder(empty, [f"replay:{path}"], speed=50) as recorder:
        for _ in range(2):
            recorder.record(HS_M)
            assert outcome(recorder.wait()) == ("capsized", "ended_after_exceedance")
            assert len(empty.run(recorder.saved.run_id).recording.time_s) == 25 * support.RATE_HZ
    assert len(empty.runs()) == 2


def test_before_a_run_it_says_what_is_missing_and_that_the_water_is_not_calm(empty):
    source = Scripted({"wave_travel": "m"})
    with Recorder(empty, [source]) as recorder:
        recorder.watch()
        source.send(recording(), 10, 20)
        until(lambda: any("not calm" in notice for notice in recorder.snapshot.notices))
        assert recorder.snapshot.notices[0].startswith("No source gives roll, pitch")
        with pytest.raises(TankLabError, match="No source gives a roll channel"):
            recorder.record(HS_M)


def test_a_stored_calibration_applies_live(empty):
    probe = calibrate_probe("wave_travel", np.array([0.0, 1, 2]), np.array([0, 0.5, 1]))
    keep(empty, Calibration(probe, "steps"))
    source = Scripted({"roll": "deg", "wave_travel": "V"})
    with Recorder(empty, [source]) as recorder:
        recorder.record(HS_M)
        source.send(recording(), 0, 60)
        reach(recorder, 60)
        assert recorder.traces(5)["wave_travel"][1].max() == pytest.approx(0.015)
    assert recorder.saved.row["sea_h13_m"] == pytest.approx(0.03 * SCALE, rel=0.02)
    assert recorder.saved.row["calibrations"] == "probe-1"


def test_a_recording_is_left_alone_and_saves_while_another_writer_works(live, empty):
    recorder, source = live
    source.send(recording(), 0, 20)
    reach(recorder, 20)
    other = Campaign(empty.folder)
    assert (other.recovered, other.problems, other.runs()) == ([], [], [])
    with other.writing():
        recorder.stop()
        assert outcome(recorder.wait()) == ("incomplete", "ended_early")


def test_a_run_that_cannot_be_stored_waits_in_its_journal_torn_tail_and_all(
    live, empty, monkeypatch
):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    recorder, source = live
    for from_s in range(0, 30, 10):
        source.send(recording(), from_s, from_s + 10)
    reach(recorder, 30)
    with monkeypatch.context() as patch:
        patch.setattr(recovery, "write_atomically", full)
        recorder.stop()
        assert "No space left" in str(recorder.wait().error)
    folder = empty.folder / "journal" / recorder.saved.run_id
    whole = (folder / "stream-1.arrows").read_bytes()
    for cut in range(0, len(whole), 397):
        for tail in (b"", b"\0" * len(whole)):
            (folder / "stream-1.arrows").write_bytes(whole[:cut] + tail)
            roll = read_journal(folder).streams[0]["roll"].to_numpy()
            np.testing.assert_array_equal(roll, recording().channels["roll"][: len(roll)])
    (folder / "stream-1.arrows").write_bytes(whole[:-10])
    again = Campaign(empty.folder)
    assert again.recovered == [folder.name]
    assert len(again.run(folder.name).recording.time_s) == 20 * support.RATE_HZ


@given(
    st.lists(
        st.tuples(st.integers(11, 58), st.integers(1, 6), st.sampled_from([np.nan, 16, -22, 35])),
        max_size=4,
    ),
    st.lists(st.integers(0, 3000), max_size=25),
)
def test_live_and_offline_verdicts_agree_for_any_split(heels, cuts):
    run = recording(*((at, at + length, deg) for at, length, deg in heels), duration_s=60)
    settings = Settings.model_validate({"model": {"scale": SCALE}, "capsize": {"exposure_s": 220}})
    monitor = Monitor(settings, HS_M, run.rate_hz, {"wave_travel": "m"})
    edges = [0, *sorted(cuts), 3000]
    for block in map(slice, edges, edges[1:]):
        monitor.feed(run.time_s[block], {name: v[block] for name, v in run.channels.items()})
        monitor.read(run.time_s[block.stop - 1])
    monitor.detector.finish()
    info = RunInfo(source="", sha256="", hs_m=HS_M, condition="", added=local_now())
    assert monitor.read(60).verdict == analyse(run, info, settings).computed


@needs_pty
class TestSerial:
    @pytest.fixture
    def wired(self, empty, tmp_path):
        run = recording()
        with (
            closing(Wire(tmp_path / "tty", run)) as wire,
            Recorder(empty, [wire.source], reading=ReadOptions(rate_hz=50)) as recorder,
        ):
            recorder.record(HS_M)
            until(lambda: recorder.snapshot.reading and recorder.snapshot.reading.clock_s)
            yield recorder, wire

    def stored(self, recorder, campaign):
        """The run's roll, checked sample by sample against what the wire was given."""
        recorder.stop()
        run_id = recorder.wait().run_id
        roll = campaign.run(run_id).recording.channels["roll"]
        stream = pd.read_parquet(campaign.folder / "streams" / f"{run_id}-1.parquet")
        first = round(stream.device_s[0] * 50)
        sent = recording().channels["roll"][first : first + len(roll)]
        np.testing.assert_allclose(roll[np.isfinite(roll)], sent[np.isfinite(roll)], atol=1e-4)
        return roll

    def test_garbage_is_counted_and_costs_no_sample(self, wired, empty):
        recorder, wire = wired
        before = recorder.snapshot.skipped
        wire.write(b"\xfe\x00 boot v1.2\n12,\n")
        until(lambda: recorder.snapshot.skipped >= before + 2)
        assert np.isfinite(self.stored(recorder, empty)).all()
        assert outcome(recorder.saved) == ("incomplete", "ended_early")

    @pytest.mark.parametrize("fault", ["unplugged", "silent"])
    def test_a_lost_device_alarms_comes_back_and_leaves_a_gap(self, wired, empty, fault):
        recorder, wire = wired
        if fault == "silent":
            wire.talking = False
        else:
            wire.unplug()
        until(lambda: any(wire.source in alarm for alarm in recorder.snapshot.alarms))
        if fault == "unplugged":
            wire.plug()
        wire.talking = True
        until(lambda: not recorder.snapshot.alarms and recorder.snapshot.health["roll"].lost)
        roll = self.stored(recorder, empty)
        assert np.isnan(roll).sum() == recorder.saved.lost["roll"]
        assert np.isfinite(roll[-1])
        # A busy machine can make the gap long enough to ask about.
        flags = recorder.saved.row["flags"].removesuffix(",gap_near_capsize")
        assert (recorder.saved.row["outcome"], flags) == ("incomplete", "ended_early,roll_gap")

    def test_one_port_has_one_reader(self, wired, empty):
        with pytest.raises(TankLabError, match="cannot be opened"):
            Recorder(empty, [wired[1].source])


class LosingServer(QtmServer):
    lost = False

    def frames(self, first, rows):
        return super().frames(first, rows * np.nan if self.lost else rows)


class TestQtm:
    def test_lost_tracking_and_a_restart_of_the_server(self, empty):
        tank, probe = Tank(1.5, scale=SCALE), Scripted({"wave_travel": "m"})
        server = LosingServer(tank, 0)
        with Recorder(empty, [server.source, probe]) as recorder:
            recorder.record(1.5)
            server.lost = True
            until(lambda: "Roll has no value: tracking is lost." in recorder.snapshot.alarms)
            server.close()
            until(lambda: any("QTM" in alarm for alarm in recorder.snapshot.alarms))
            with closing(QtmServer(tank, server.port)):
                until(lambda: recorder.snapshot.health["roll"].status == "ok")
                recorder.stop()
                roll = empty.run(recorder.wait().run_id).recording.channels["roll"]
        assert np.isfinite(roll[[0, -1]]).all()
        assert np.isnan(roll).sum() == recorder.saved.lost["roll"] > 0

    @needs_pty
    def test_with_a_serial_device_on_one_clock(self, empty):
        tank = Tank(4, scale=SCALE, calm_s=16, speed=3)
        with (
            closing(QtmServer(tank, 0)) as server,
            closing(SerialDevice(tank, roles=TANK_SIDE_ROLES)) as device,
            Recorder(empty, [server.source, device.source]) as recorder,
        ):
            recorder.record(4)
            saved = recorder.wait()
        assert (saved.row["outcome"], saved.row["simulated"]) == ("capsized", True)
        run = empty.run(saved.run_id).recording
        assert set(ROLES) <= set(run.channels)
        motions = pd.read_parquet(empty.folder / "streams" / f"{saved.run_id}-1.parquet")
        first = round((motions.device_s[0] + run.time_s[0] - motions.time_s[0]) * 237)
        truth = tank.samples(first, first + len(run.time_s))[:, -1]
        wave = np.nan_to_num(run.channels["wave_travel"])
        lag = np.correlate(wave, truth - truth.mean(), "full").argmax() - len(wave) + 1
        assert abs(lag) / 237 < 0.1  # A tenth of a wave period, even on a busy machine.


def test_streams_of_other_rates_and_drifting_clocks_are_aligned():
    def stream(role, rate_hz, pace, seed):
        true_s = np.arange(0, 300, pace / rate_hz) + seed
        host_s = 50 + true_s + np.random.default_rng(seed).exponential(0.008, len(true_s))
        columns = {"time_s": np.arange(len(true_s)) / rate_hz, "host_s": host_s, "link": 0 * true_s}
        header = StreamHeader(
            source=role, description=Description(rate_hz, {role: "m"}, timed=False)
        )
        return header, pa.table(columns | {role: np.sin(true_s)})

    merged = merge(*zip(stream("wave_fixed", 100, 1.02, 1), stream("roll", 237, 1, 2), strict=True))
    channels = merged.recording.channels
    assert np.nanmax(np.abs(channels["roll"] - channels["wave_fixed"])) < 1e-3
    assert (merged.recording.rate_hz, merged.off_rate) == (237, True)
    assert merged.alignment_s < 1e-3


def test_the_command_records_the_simulator(cli, tmp_path):
    run = ["record", "--campaign", tmp_path, "--scale", 27, "--hs", 4, "--source", "sim:1"]
    row = cli(*run, "--speed", 50, "--json").json()
    assert (row["outcome"], row["ending"], row["simulated"]) == ("capsized", "capsize", True)
    assert set(row["lost_samples"].values()) == {0}
    assert cli("runs", tmp_path, "--json").json()[0]["time_s"] == row["time_s"]


def test_a_replay_takes_every_reading_option(cli, tmp_path):
    run, book = recording((20, 21, 35)), tmp_path / "runs.xlsx"
    table = pd.DataFrame({"time [s]": run.time_s, "roll [deg]": run.channels["roll"]})[:1500]
    table["wave_travel [m]"] = run.channels["wave_travel"][:1500]
    with pd.ExcelWriter(book) as sheets:
        table[:500].to_excel(sheets, sheet_name="calm", index=False)
        table.to_excel(sheets, sheet_name="waves", index=False)
    given = ["record", "--campaign", tmp_path / "c", "--scale", 27, "--hs", HS_M, "--speed", 50]
    given += ["--group", "waves", "--until", 15, "--json"]
    row = cli(*given, "--source", f"replay:{book}").json()
    assert row["ending"] == "source"
    stored = Campaign(tmp_path / "c").run(row["run_id"]).recording
    assert stored.time_s[-1] == pytest.approx(15, abs=0.03)
    assert "a file that is replayed" in cli(*given, "--source", "sim").err
