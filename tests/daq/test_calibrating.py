import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from daq.attitude import ship_angles_deg
from daq.calibrating import as_it_came, calibrate, coded
from daq.formats.reader import read_recording
from daq.gains import Gain
from daq.precedence import Basis
from daq.read_options import Choice, ReadOptions, parse_map
from daq.text.layout import Heading
from tests import laboratory as lab
from tests.saying import assert_says

T = lab.ticks(50, 2)
READING = 2.5 + np.sin(T)


@given(
    st.floats(-179, 179),
    st.floats(-80, 80),
    st.floats(-179, 179),
    st.sampled_from(list(lab.BOW_DEG)),
)
def test_the_ships_angles_are_those_that_scipy_turned_it_by(yaw, pitch, roll, long_axis):
    to_body = Rotation.from_euler("z", -lab.BOW_DEG[long_axis], degrees=True)
    matrix = (Rotation.from_euler("ZYX", [yaw, pitch, roll], degrees=True) * to_body).as_matrix()
    found = ship_angles_deg(list(matrix.T.reshape(9, 1)), long_axis)
    assert [found[name][0] for name in ("yaw", "pitch", "roll")] == pytest.approx(
        [yaw, pitch, roll], abs=1e-6
    )


def read(tmp_path, name, *gains, values=READING, **options):
    path = lab.write_table(tmp_path / "a.txt", T, {name: values})
    return read_recording(path, ReadOptions(gains=gains, **options))


@pytest.mark.parametrize(
    ("name", "role", "unit", "expected"),
    [
        ("Roll [V]", "roll", None, 9 * READING - 2),
        ("Roll [mV]", "roll", None, 9 * READING / 1000 - 2),
        ("Roll [mV]", "roll", "mV", 9 * READING - 2),
        ("Roll [counts]", "roll", None, 9 * READING - 2),
        ("Roll [mA]", "roll", "mA", 9 * READING - 2),
        ("Roll", "roll", None, 9 * READING - 2),
        ("Heave", "heave", None, 9 * READING - 2),
        ("Heave", "heave", "m", 9 * READING / 1000 - 2),
        ("Roll [rad]", "roll", "deg", 9 * np.degrees(READING) - 2),
        ("Roll [deg]", "roll", None, READING),
        ("Wave", "wave_fixed", "mA", 9 * READING - 2),
        ("Wave [V]", "wave_fixed", "counts", READING),
    ],
)
def test_a_gain_is_for_its_own_kind_of_reading(tmp_path, name, role, unit, expected):
    gain = Gain("channel-1", role, 9, -2, unit)
    recording = read(tmp_path, name, gain)
    assert recording.channels[role] == pytest.approx(expected, abs=1e-3)
    assert as_it_came(recording, role) == pytest.approx(READING, abs=1e-6)
    # Whatever was applied before, it comes to the same.
    wrong, none = read(tmp_path, name, Gain("channel-0", role, -3, 1, unit)), read(tmp_path, name)
    for before, gains, after in [
        (wrong, [gain], recording),
        (none, [gain], recording),
        (wrong, [], none),
    ]:
        again = calibrate(before, gains)
        assert (again.units, again.origins) == (after.units, after.origins)
        assert again.warnings == after.warnings
        for channel, values in after.channels.items():
            assert again.channels[channel] == pytest.approx(values)


def test_a_column_with_no_unit_takes_a_gain_for_readings_before_a_sign(tmp_path):
    gains = Gain("channel-1", "roll", 9), Gain("channel-2", "roll", -1, unit="deg")
    assert read(tmp_path, "Roll", *gains).channels["roll"] == pytest.approx(9 * READING, abs=1e-3)
    probe = Gain("probe-1", "wave_fixed", 9, unit="V", only_stated=True)
    found = read(tmp_path, "Wave", probe).channels["wave_fixed"]
    assert found == pytest.approx(READING / 1000, abs=1e-6)


def test_a_remembered_swap_of_the_angles_yields_to_the_rotation(tmp_path):
    options = ReadOptions(remembered={"roll": Choice("Pitch")})
    roll = read_recording(lab.write_6d(tmp_path / "a.tsv"), options).channels["roll"]
    assert roll.max() == pytest.approx(39, abs=0.1)


def test_volts_with_no_gain_never_pass_for_degrees(tmp_path):
    recording = read(tmp_path, "Pitch [V]")
    assert recording.units == {"pitch_raw": "V"}
    assert_says(recording.warnings, "no_gain", "pitch")


def test_a_gain_on_a_column_with_no_unit_is_said_aloud(tmp_path):
    (warning,) = read(tmp_path, "Roll", Gain("channel-1", "roll", 9)).warnings
    assert (warning.code, warning.facts["gain"]) == ("unit_by_gain", "channel-1")


def test_a_loggers_code_is_found_in_the_files_own_unit(tmp_path):
    values = np.where(np.arange(len(T)) == 7, -99, READING)
    for name, gains in [("Heave [cm]", []), ("Heave", [Gain("c", "heave", 3, 1)])]:
        found = coded(read(tmp_path, name, *gains, values=values), "heave", [-99])
        assert np.flatnonzero(found).tolist() == [7]


@pytest.mark.parametrize(
    ("mapped", "largest_deg"), [([], 39), (["roll=Roll"], 39), (["roll=Yaw"], 0)]
)
def test_only_a_map_to_another_column_overrules_the_rotation(tmp_path, mapped, largest_deg):
    path = lab.write_6d(tmp_path / "a.tsv", order="ZYX")
    roll = read_recording(path, ReadOptions(parse_map(mapped))).channels["roll"]
    assert np.abs(roll).max() == pytest.approx(largest_deg, abs=0.1)


@pytest.mark.parametrize(
    ("given_unit", "first", "stated", "remembered", "unit"),
    [
        ("cm", "ft", "m", "in", "cm"),
        (None, "ft", "m", "in", "ft"),
        (None, None, "m", "in", "m"),
        (None, None, None, "in", "in"),
        (None, None, None, None, None),
    ],
)
def test_the_order_of_precedence(given_unit, first, stated, remembered, unit):
    options = ReadOptions(
        {"heave": Choice("A", given_unit)},
        first=ReadOptions({"heave": Choice("A", first)}) if first else None,
        remembered={"heave": Choice("A", remembered)},
    )
    pick = options.column_for("heave", [Heading("A", stated, 1)])
    assert (pick.unit, pick.basis) == (unit, Basis.GIVEN)
