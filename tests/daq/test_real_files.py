"""Other laboratories' files against their known answers."""

import pytest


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
def test_the_start_on_a_real_probe(cli, real_data, tmp_path, name, roll, start_s):
    options = ["--scale", 27, "--hs", 2, "--map", "wave_travel=WP_1", *roll, "--json"]
    (row,) = cli("process", real_data / name, "--campaign", tmp_path, *options).json()["runs"]
    assert row["start_s"] == pytest.approx(start_s, abs=1e-4)
    assert row["outcome"] == "incomplete"
    assert ("frozen_roll" in row["flags"]) == (not roll)
