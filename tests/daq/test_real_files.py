"""Other laboratories' files against their known answers."""

import numpy as np
import pytest
from neo.io import Spike2IO
from scipy.spatial.transform import Rotation

from daq.attitude import ROTATION
from daq.formats.reader import parse
from daq.read_options import ReadOptions


@pytest.mark.parametrize(
    ("name", "options", "rate_hz", "samples", "lost"),
    [
        ("kvlcc2_rolldecay_15p5kn_21340.csv", [], 100, 8782, 0),
        ("marin_irregular_Hs0p17_Tp2p25.csv", [], 50.013, 89279, 0),
        ("ntnu_waves_only_1042_1.csv", [], 200, 10062, 0),
        ("qtm_2010_three_bodies_6D.tsv", ["--body", "Foot IMU"], 256, 904, 7),
        ("qtm_lost_as_empty_6D.tsv", [], 100, 3086, 7),
        ("qtm_lost_as_zeros_6D.tsv", ["--body", "Drone"], 100, 5019, 184),
        ("qtm_ship_in_basin_6D.tsv", [], 100, 12000, 0),
        ("qtm_two_bodies.mat", ["--body", "target"], 100, 3000, 874),
        ("spike_native.smr", [], 25000, 327858, 0),
        ("spike_spreadsheet.txt", [], 100, 31, 0),
        ("wavelabx_3probes.csv", ["--rate", 100], 100, 20000, 0),
    ],
)
def test_read(cli, real_data, name, options, rate_hz, samples, lost):
    seen = cli("inspect", real_data / name, *options, "--json").json()
    assert (seen["rate_hz"], seen["samples"]) == (pytest.approx(rate_hz, rel=1e-4), samples)
    assert {channel["missing"] for channel in seen["channels"]} == {lost}


@pytest.mark.parametrize(
    ("name", "message"),
    [("qtm_markers_not_6d.tsv", '"6D"'), ("spike_sectioned_events_only.txt", "no waveform")],
)
def test_refused(cli, real_data, name, message):
    finished = cli("inspect", real_data / name)
    assert finished.status == 1
    assert message in finished.err


@pytest.mark.parametrize(
    ("name", "roll", "start_s"),
    [
        ("ntnu_section_beamsea_3031_2.csv", [], 18.35),
        ("ntnu_waves_only_1042_1.csv", ["--map", "roll=WP_6:deg"], 14.725),
    ],
)
def test_the_thesis_start_on_a_real_probe(cli, real_data, tmp_path, name, roll, start_s):
    options = ["--scale", 27, "--hs", 2, "--map", "wave_travel=WP_1", *roll, "--json"]
    options += ["--set", "start.floor=0"]
    (row,) = cli("process", real_data / name, "--campaign", tmp_path, *options).json()["runs"]
    assert row["start_s"] == pytest.approx(start_s, abs=1e-4)
    assert row["outcome"] == "incomplete"
    assert ("frozen_roll" in row["flags"]) == (not roll)


def test_the_floor_passes_over_a_paddles_electrical_pickup(cli, real_data, tmp_path):
    """The probe picks up the drive at 16.7 s, and the waves come from 23 to 27 s."""
    path = real_data / "ntnu_paddle_pickup_5101_1.txt"
    done = cli("process", path, "--campaign", tmp_path, "--scale", 27, "--hs", 1.4, "--json")
    assert 23 <= done.json()["runs"][0]["start_s"] <= 27


@pytest.mark.parametrize(
    ("name", "channel", "rate_hz", "samples", "first"),
    [
        ("spike_int16.mat", "EEG", 17_000, 340_000, -0.048447),
        ("ni_scaled.tdms", "First  Channel", 50_000, 2000, -0.1840266),
        ("labview_no_time.lvm", "F", 1 / 0.000977, 16_384, 0.05253),
        ("labview_decimal_comma.lvm", "Excitation (Trigger)", 25_600, 10, 0.914018),
        ("marin_flap.h5m", "Flap 3 Pos", 100, 178_510, -1.0505),
        ("w2_spaces_in_names.txt", "West Probe(m)", 128, 7680, 0),
    ],
)
def test_a_channel(real_data, name, channel, rate_hz, samples, first):
    capture = parse(real_data / name, (real_data / name).read_bytes(), ReadOptions())
    (found,) = (one for one in capture.channels if one.name == channel)
    assert (found.rate_hz, len(found.values)) == (pytest.approx(rate_hz), samples)
    assert (found.values[0], capture.warnings) == (pytest.approx(first, abs=1e-6), ())


def test_qtms_matrix_agrees_with_its_own_angles(real_data):
    path = real_data / "qtm_two_bodies.mat"
    found = {
        c.name: c.values for c in parse(path, path.read_bytes(), ReadOptions(body="lidar")).channels
    }
    angles = np.column_stack([found[name] for name in ("Roll", "Pitch", "Yaw")])
    matrices = Rotation.from_euler("XYZ", angles[:50], degrees=True).as_matrix()
    stored = np.column_stack([found[name][:50] for name in ROTATION])
    np.testing.assert_allclose(matrices.transpose(0, 2, 1).reshape(-1, 9), stored, atol=1e-5)


def test_spike2s_own_file_agrees_with_neo(real_data):
    path = real_data / "spike_native.smr"
    signals = Spike2IO(str(path), try_signal_grouping=False).read_segment().analogsignals
    channels = parse(path, path.read_bytes(), ReadOptions()).channels
    for channel, signal in zip(channels, signals, strict=True):
        np.testing.assert_allclose(channel.values, signal.magnitude[:, 0], rtol=1e-5, atol=1e-5)
        np.testing.assert_allclose(channel.time_s, signal.times.magnitude)
