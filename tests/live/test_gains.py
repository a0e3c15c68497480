"""Streams are calibrated as files are."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from calibration.channel import ChannelCalibration
from daq.formats.writers import recording_csv
from daq.live.playback import Playback
from daq.recording import Event
from daq.simulation.qtm_server import QtmServer, QtmSetup
from daq.simulation.tank import Tank
from processing.errors import TankLabError
from sessions.calibrations.records import Calibration, keep
from sessions.live.recorder import Recorder
from sessions.review.exporting import export
from tests.devices import Scripted, reach, until
from tests.support import HS_M, SCALE, full_scale_s, recording

pytestmark = pytest.mark.usefixtures("heed_silence")

RUN = recording((20, 22, 35), duration_s=22)
VOLTS = {"roll": "V", "wave_travel": "m"}
IN_VOLTS = replace(
    RUN, channels=RUN.channels | {"roll": (RUN.channels["roll"] + 22.5) / 9}, units=VOLTS
)


def give_gain(campaign, gain, offset=0.0, unit=None):
    keep(campaign, Calibration(ChannelCalibration("roll", "deg", gain, offset, unit), "typed"))


def test_roll_in_volts_is_never_degrees_and_records_once_it_has_a_gain(empty):
    source = Scripted(VOLTS)
    with Recorder(empty, [source]) as recorder:
        recorder.watch()
        source.send(IN_VOLTS, 0, 5)
        reach(recorder, 5)
        assert (recorder.snapshot.roll_deg, "roll" in recorder.traces(5)) == (None, False)
        assert recorder.traces(5)["roll_raw"][1].max() == pytest.approx(25.5 / 9, rel=1e-3)
        assert "roll has no gain" in recorder.warnings[0]
        with pytest.raises(TankLabError, match="roll has no gain"):
            recorder.record(HS_M)

        give_gain(empty, 9, -22.5)
        recorder.watch()
        assert recorder.traces(5)["roll"][1].max() == pytest.approx(3, rel=1e-3)
        assert recorder.warnings == ()
        recorder.record(HS_M)
        source.send(IN_VOLTS)
        assert reach(recorder, 22).state == "capsized"
    assert recorder.saved.row["time_s"] == pytest.approx(full_scale_s(20))
    assert recorder.saved.row["calibrations"] == "channel-1"
    stored = empty.run(recorder.saved.run_id).recording
    np.testing.assert_array_equal(stored.channels["roll_raw"], IN_VOLTS.channels["roll"])
    assert stored.warnings == ()


@pytest.mark.parametrize(("run", "gain"), [(IN_VOLTS, (9, -22.5)), (RUN, (-1, 0, "deg"))])
def test_a_replay_is_calibrated_once_and_so_is_that_of_its_export(empty, tmp_path, run, gain):
    give_gain(empty, *gain)
    (tmp_path / "run.csv").write_bytes(recording_csv(run))
    with Recorder(empty, [f"replay:{tmp_path / 'run.csv'}"], speed=50) as recorder:
        recorder.record(HS_M)
        saved = recorder.wait()
    assert saved.row["time_s"] == pytest.approx(full_scale_s(20))
    roll = empty.run(saved.run_id).recording.channels["roll"]
    np.testing.assert_allclose(roll, np.sign(gain[0]) * RUN.channels["roll"], atol=1e-9)

    export(empty, tmp_path / "stored.csv", saved.run_id)
    with Recorder(empty, [f"replay:{tmp_path / 'stored.csv'}"], speed=50) as recorder:
        recorder.record(HS_M)
        again = empty.run(recorder.wait().run_id).recording.channels["roll"]
    np.testing.assert_allclose(again, roll, atol=1e-9)


def test_a_replay_keeps_the_files_marks_on_its_own_clock(empty):
    empty.configure({"channels.rope_key": "r"})
    run = recording((20, 21, 22), duration_s=40)
    run = replace(run, time_s=run.time_s + 100, events=(Event(121.0, "r"),))
    with Recorder(empty, [Playback("file", lambda _: run, speed=50)]) as recorder:
        recorder.record(HS_M)
        row = recorder.wait().row
    assert (row["capsize_s"], "rope" in row["flags"]) == (pytest.approx(20), True)


def test_a_code_for_no_reading_raises_no_alarm(empty):
    empty.configure({"channels.missing": -99})
    run, source = recording(duration_s=20), Scripted()
    run.channels["roll"][-10:] = -99
    with Recorder(empty, [source]) as recorder:
        recorder.record(HS_M)
        source.send(run)
        assert reach(recorder, 20).state == "running"
    assert empty.run(recorder.saved.run_id).recording.channels["roll"][-1] == -99


class Heeled(Tank):
    def samples(self, first, end):
        return super().samples(first, end) + 7 * np.eye(9)[0]


def test_heel_comes_from_qtms_rotation_by_the_axis_that_is_set_when_the_run_begins(empty):
    tank, setup = Heeled(1.5, scale=SCALE), QtmSetup(heading_deg=88, bow_along_y=True, analog=True)
    with closing(QtmServer(tank, 0, setup)) as server, Recorder(empty, [server.source]) as recorder:
        recorder.watch()
        empty.configure({"model.long_axis": "y"})
        recorder.record(1.5)
        until(lambda: recorder.snapshot.reading)
        shown_deg = until(lambda: recorder.snapshot.now_s > 0.3 and recorder.snapshot.roll_deg)
    stored = empty.run(recorder.saved.run_id).recording
    assert [shown_deg, np.nanmean(stored.channels["roll"])] == pytest.approx([7, 7], abs=0.3)
    assert np.nanmean(stored.channels["yaw"]) == pytest.approx(88, abs=1)
