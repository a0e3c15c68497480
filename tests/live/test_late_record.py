"""A run that is begun late, or by its waves, is the run that an operator on time would have got."""

import threading

import numpy as np
import pytest

from daq.live.feed import Arrival
from daq.live.source import Block
from daq.recording import Recording
from daq.simulation.simulator import simulate
from processing.errors import TankLabError
from processing.verdict.lead_in import Extremes, lead_in
from sessions.calibrations.records import keep
from sessions.campaign import Campaign
from sessions.live import backlog
from sessions.live.backlog import Backlog
from sessions.live.recorder import Recorder
from sessions.review.viewing import view_runs
from tests import laboratory as lab
from tests import support
from tests.devices import Scripted, reach, until
from tests.sessions.test_importing import assert_right

pytestmark = pytest.mark.usefixtures("heed_silence")

UNITS = {"roll": "deg", "wave_travel": "m"}
WAVES_S = 100.0  # When the run's waves arrive.


def day(seed=1, *, before=None, handled=None, ramp_s=0.0):
    """The laboratory's run, after a long wait. `before` is when an earlier sea begins to die.

    With `ramp_s` the waves build up slowly, under a model that rolls twice as much.
    """
    time_s = lab.ticks(support.RATE_HZ, WAVES_S + 38)
    own_s = time_s - WAVES_S + 10
    roll, wave = lab.heel_deg(own_s, seed), lab.wave_m(own_s, seed)
    if ramp_s:
        built = np.clip((time_s - WAVES_S) / ramp_s, 0, 1) ** 2
        wave, roll = lab.noise(time_s, 5e-5) + wave * built, 1 + 2 * (roll - 1) * built
    if before:
        left = np.exp(-np.maximum(time_s - before, 0) / 4) * (time_s > 20)
        wave, roll = (
            wave + 0.02 * left * lab.swell(time_s, 9),
            roll + 2 * left * lab.swell(time_s, 8),
        )
    if handled:
        roll = roll + 15 * np.sin(2 * time_s) * ((time_s > handled[0]) & (time_s < handled[1]))
    return Recording(time_s, support.RATE_HZ, {"roll": roll, "wave_travel": wave}, UNITS)


@pytest.fixture
def empty(tmp_path):
    return Campaign.create(tmp_path / "campaign", 25, {"start.floor": 0.1})


def beginning(campaign, run, now_s, from_s=0, units=UNITS):
    kept = Backlog(4)
    for at_s in np.arange(from_s, now_s):
        part = (run.time_s >= at_s) & (run.time_s < at_s + 1)
        channels = {name: values[part] for name, values in run.channels.items()}
        kept.add(0, Arrival(Block(run.time_s[part], channels), at_s), run.time_s[part], channels)
    return kept.beginning(units, campaign.settings, 2)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("unit", ["m", "V"])
def test_it_begins_in_the_calm_just_before_its_own_waves(empty, seed, unit):
    run = day(seed, before=45, handled=(70, 88), ramp_s=seed % 2 * 8)
    for late_s in (7, 15, 27) if unit == "V" else (3, 7, 15, 27):
        found = beginning(empty, run, WAVES_S + late_s, units=UNITS | {"wave_travel": unit})
        assert 88 <= found.at_s <= WAVES_S - 4


def test_on_time_it_takes_just_the_calm_window(empty):
    assert beginning(empty, day(before=45), 95) == backlog.Beginning(91, 0)


@pytest.mark.parametrize(("from_s", "now_s"), [(25, 44), (0, 62), (25, 27)])
def test_earlier_waves_are_never_taken(empty, from_s, now_s):
    found = beginning(empty, day(before=45), now_s, from_s)
    assert found is None or (found.at_s > 50 and not found.in_waves_s)


@pytest.mark.parametrize(("until_s", "now_s"), [(98, 115), (93, 95), (120, 95)])
def test_the_handling_of_the_model_is_never_taken(empty, until_s, now_s):
    found = beginning(empty, day(handled=(80, until_s)), now_s)
    assert found is None or found.at_s >= min(until_s, WAVES_S - 3, now_s) - 0.5


@pytest.mark.parametrize("unit", ["m", "V"])
def test_no_lull_or_gap_in_a_running_sea_passes_for_calm_water(unit):
    run = simulate(1.0, 3, scale=25, exposure_s=9000)
    bins = np.arange(round(30 * run.rate_hz), len(run.time_s) - 500, run.rate_hz / 2).astype(int)
    wave, roll = (
        np.array([np.fmin.reduceat(values, bins), np.fmax.reduceat(values, bins)])[:, :-1]
        for values in (run.channels["wave_travel"], run.channels["roll"])
    )
    wave[:, np.random.default_rng(0).random(wave.shape[1]) < 0.01] = np.nan
    assert wave.shape[1] > 3000
    for first in range(0, wave.shape[1] - 600, 7):
        part = slice(first, first + 9 + first % 590)
        probe = Extremes(*wave[:, part]), 0.04 if unit == "m" else None
        assert lead_in([probe], Extremes(*roll[:, part]), 20) is None


def test_a_probe_that_freezes_in_the_waves_is_no_calm_water(empty):
    run = day()
    run.channels["wave_travel"][(run.time_s > 112) & (run.time_s < 118)] = 0.001
    assert 90 <= beginning(empty, run, 126).at_s <= WAVES_S - 4


def test_memory_is_bounded_in_time_and_in_size(monkeypatch):
    def held(count):
        kept = Backlog(4)
        for at_s in range(2000):
            time_s = at_s + np.arange(count) / count
            kept.add(0, Arrival(Block(time_s, {"roll": time_s}), at_s), time_s, {"roll": time_s})
        return sum(len(arrival.block.device_s) for _, arrival in kept.since(0))

    monkeypatch.setattr(backlog, "MOST_VALUES", 30_000)
    assert (held(10), held(100)) == (6010, 10_000)


def on_the_laboratorys_clock(campaign, row, run):
    """Also holds that every sample from the first on was stored."""
    roll = campaign.run(row["run_id"]).recording.channels["roll"]
    first = int(np.flatnonzero(run.channels["roll"] == roll[0])[0])
    assert np.array_equal(roll, run.channels["roll"][first : first + len(roll)])
    shift_s = run.time_s[first] - WAVES_S + 10
    return row | {key: row[key] + shift_s for key in ("start_s", "capsize_s")}


@pytest.mark.parametrize("pressed_s", [95, 99, 102, 120])
def test_record_gives_one_answer_whenever_it_is_pressed(empty, pressed_s):
    source, run = Scripted(), day(before=45, handled=(70, 85))
    with Recorder(empty, [source]) as recorder:
        recorder.watch()
        source.send(run, 0, pressed_s)
        reach(recorder, pressed_s)
        recorder.record(2)
        source.send(run, pressed_s)
        until(lambda: (now := recorder.snapshot.reading) and now.state == "capsized")
        reading = recorder.snapshot.reading
        recorder.stop()
        row = recorder.wait().row
    assert_right(on_the_laboratorys_clock(empty, row, run))
    assert not row["needs_review"], row["flags"]
    waves = run.time_s > WAVES_S
    assert reading.hm0_m == pytest.approx(100 * run.channels["wave_travel"][waves].std(), rel=0.02)
    assert reading.mean_heel_deg == pytest.approx(run.channels["roll"][-1800:].mean(), abs=0.05)


def test_armed_it_waits_out_the_last_waves_and_is_begun_by_its_own(empty):
    source, run = Scripted(), day(before=45, handled=(70, 85))
    with Recorder(empty, [source]) as recorder:
        recorder.arm(2, "aft")
        for from_s, until_s in ((25, 45), (45, 80), (80, 99)):
            source.send(run, from_s, until_s)
            reach(recorder, until_s - 25)
            threading.Event().wait(0.3)
            assert (recorder.armed, recorder.recording) == (True, False)
        source.send(run, 99, 110)
        until(lambda: recorder.recording)
        source.send(run, 110)
        until(lambda: (now := recorder.snapshot.reading) and now.state == "capsized")
        recorder.stop()
        row = recorder.wait().row
        assert (row["condition"], recorder.armed) == ("aft", False)
    assert_right(on_the_laboratorys_clock(empty, row, run))


def test_the_rope_begins_an_armed_run_and_stop_disarms(empty):
    source = Scripted()
    with Recorder(empty, [source]) as recorder:
        recorder.arm(2)
        recorder.stop()
        assert (recorder.armed, recorder.wait()) == (False, None)
        recorder.arm(2)
        source.send(day(), 0, 103)
        reach(recorder, 103)
        recorder.mark_rope()
        recorder.stop()
        assert "rope" in recorder.wait().row["flags"]


def test_a_condition_with_its_own_sea_is_simulated_and_judged_by_it(empty):
    empty.configure({("conditions", "long", "tp_s"): 9, "capsize.exposure_s": 600})
    with Recorder(empty, ["sim:1"], speed=100) as recorder:
        recorder.record(1, "long")
        assert recorder.wait().row["sea_tp_s"] == pytest.approx(9, rel=0.15)


def test_record_armed_from_the_command_line(cli, empty):
    arguments = "--hs", 2, "--source", "sim", "--speed", 50, "--duration", 12, "--armed", "--json"
    assert cli("record", "--campaign", empty.folder, *arguments).json()["ending"] == "duration"


def test_a_probe_is_zeroed_only_in_calm_water_and_with_a_record(empty):
    source, run = Scripted(), day()
    run.channels["wave_travel"] += 0.012
    with Recorder(empty, [source]) as recorder:
        recorder.watch()
        for from_s in (0, 10):  # A second zeroing adds to the first.
            source.send(run, from_s, from_s + 10)
            reach(recorder, from_s + 10)
            record = keep(empty, recorder.zeroing("wave_travel"))
            recorder.watch()
            assert record.calibration.result.offset == pytest.approx(-0.012, abs=2e-5)
        assert recorder.traces(5)["wave_travel"][1].mean() == pytest.approx(0, abs=2e-5)
        source.send(run, 20, 110)
        reach(recorder, 110)
        for role, cause in (("wave_travel", "not calm"), ("roll", "Only a wave probe")):
            with pytest.raises(TankLabError, match=cause):
                recorder.zeroing(role)


def test_the_waves_that_an_armed_run_waits_for_are_no_fault(empty):
    source = Scripted()
    with Recorder(empty, [source]) as recorder:
        recorder.watch()
        source.send(day(), 80, 103)
        until(lambda: "not calm" in str(recorder.snapshot.notices))
        recorder.arm(2)
        until(lambda: "not calm" not in str(recorder.snapshot.notices))
        assert recorder.armed


def test_a_roll_that_counts_to_360_is_shown_and_read_with_its_sign(empty):
    source, run = Scripted(), support.recording((20, 50, -8), duration_s=50)
    signed_deg = run.channels["roll"].copy()
    run.channels["roll"] %= 360
    with Recorder(empty, [source]) as recorder:
        run_id = recorder.record(2)
        source.send(run)
        reach(recorder, run.time_s[-1])
        assert recorder.traces(60)["roll"][1] == pytest.approx(signed_deg)
    roll, heel, *_ = view_runs(empty, [run_id], None, full=False).curves
    assert roll.y == pytest.approx(signed_deg)
    assert np.nanmin(heel.y) >= -8.01
    assert np.nanmax(heel.y) < 3
    assert np.array_equal(empty.run(run_id).recording.channels["roll"], run.channels["roll"])
