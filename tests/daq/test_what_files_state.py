"""Rates, units, names and pauses, in the many ways that files state them."""

import io
import struct
import zlib

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from daq.assemble import RUN_NEEDS
from daq.formats.reader import parse, read_recording
from daq.read_options import ReadOptions, parse_map
from tests.daq import saving
from tests.daq.saving import DATES, MOTION, PLAIN, ROLL_DEG, TABLE, TIME_S, WAVE_MM, hdf5, mat
from tests.saying import assert_says, codes, refused

RADIANS = {"t": TIME_S, "roll": np.radians(ROLL_DEG), "wave": WAVE_MM / 10}
FINE = {"fs": 20, "roll_deg": ROLL_DEG, "wave_mm": np.repeat(WAVE_MM, 2)}
SWAPPED = ["Time [s]", "Wave [mm]", "Roll [deg]"]


@pytest.fixture
def read(tmp_path):
    def read(content, *mapped, **options):
        (tmp_path / "run").write_bytes(content)
        options = ReadOptions(parse_map(mapped), **options)
        return read_recording(tmp_path / "run", options, RUN_NEEDS)

    return read


def cells(words):
    return np.array(words, dtype=object)


def edited(content, **items):
    """An HDF5 file with more in it. A pair is a value and its unit."""
    with saving.h5py().File(stream := io.BytesIO(content), "r+") as file:
        for name, item in items.items():
            file[name] = item[0] if isinstance(item, tuple) else item
            if isinstance(item, tuple):
                file[name].attrs["units"] = item[1]
    return stream.getvalue()


def timed(stamps, name="Time"):
    return saving.lines([[name, *PLAIN], *zip(stamps, *PLAIN.values(), strict=True)], ",")


def stamped(form):
    began = np.datetime64("2026-03-04T13:59:50")
    return timed(f"{date:{form}}"[:-3] for date in (DATES - DATES[0] + began).tolist())


def simulink(name):
    return {"time": TIME_S, "signals": {"values": PLAIN[name], "dimensions": 1, "label": name}}


WAYS = {
    "tdms in ms": lambda: saving.tdms({"Run": MOTION}, wf_increment=50.0, wf_xunit_string="ms"),
    "dt with a unit": lambda: edited(hdf5(PLAIN), dt=(50.0, "ms")),
    "rate in kHz": lambda: edited(hdf5(PLAIN), sample_rate=(0.02, "kHz")),
    "dt_unit": lambda: mat({"dt": 50, "dt_unit": "ms", **PLAIN}),
    "dt_ms": lambda: mat({"dt_ms": 50, **PLAIN}),
    "rate in words": lambda: hdf5(PLAIN, sample_rate="20 Hz"),
    "roll rate": lambda: mat({"fs": 20, "roll_rate": 12.5, **PLAIN}),
    "description": lambda: hdf5({"data": (TABLE, {"about": SWAPPED, "names": saving.NAMES})}),
    "note": lambda: mat({"note": ", ".join(SWAPPED), "data": TABLE, "names": cells(saving.NAMES)}),
    "roll_unit": lambda: mat(RADIANS | {"roll_unit": "rad", "waveUnits": "cm"}),
    "units struct": lambda: mat(RADIANS | {"units": {"roll": "rad", "wave": "cm"}}),
    "records": lambda: hdf5(
        {"log": (np.rec.fromarrays(RADIANS.values(), names=[*RADIANS]), {"units": "s, rad, cm"})}
    ),
    "pairs": lambda: mat({"t_roll": TIME_S, "t_wave": TIME_S, **PLAIN}),
    "simulink": lambda: mat({"first": simulink("roll_deg"), "second": simulink("wave_mm")}),
    "since": lambda: hdf5({"time": (TIME_S / 60, {"units": "minutes since 2026-03-04"}), **PLAIN}),
    "iso strings": lambda: hdf5({"time": DATES.astype("S"), **PLAIN}),
    "soft link": lambda: edited(
        hdf5({"raw/a": ROLL_DEG, "wave_mm": WAVE_MM}, fs=20),
        roll_deg=saving.h5py().SoftLink("raw/a"),
    ),
    "hhmmss": lambda: stamped("%H%M%S.%f"),
    "colon": lambda: stamped("%H:%M:%S:%f"),
    "minutes": lambda: timed(f"{(50 + at) // 60:02.0f}:{(50 + at) % 60:06.3f}" for at in TIME_S),
    "compact date": lambda: stamped("%Y%m%d%H%M%S.%f"),
    "words in lvm": lambda: saving.lvm().replace(b"\n15.000000", b"\nrope pulled\r\n15.000000"),
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_gives_the_same_samples(read, way):
    recording = read(WAYS[way]())
    # A date and time in one number has no digits left for milliseconds.
    np.testing.assert_allclose(recording.time_s, TIME_S, atol=5e-3 if "date" in way else 1e-5)
    np.testing.assert_allclose(recording.channels["roll"], ROLL_DEG, atol=1e-6)
    np.testing.assert_allclose(recording.channels["wave_fixed"], WAVE_MM / 1000, atol=1e-9)
    said = {"simulink": ["groups_joined"], "words in lvm": ["note_left_out"]}.get(way, [])
    assert codes(recording.warnings) == said


@pytest.mark.parametrize("own", [{"fs_wave": 40}, {"t_wave": np.arange(1200) / 40}])
def test_a_channels_own_clock_comes_before_the_files(own):
    capture = parse(None, mat(FINE | own), ReadOptions())
    assert {c.name: round(c.rate_hz) for c in capture.channels} == {"roll_deg": 20, "wave_mm": 40}
    assert capture.warnings == ()


def test_channels_of_unlike_length_get_a_warning(read):
    assert_says(read(mat(FINE)).warnings, "lengths_differ", '"roll_deg" lasts 29.95 s', "59.95 s")


def test_lists_of_names_that_contradict_each_other_name_nothing():
    content = mat({"fs": 20, "data": TABLE, "names": cells(saving.NAMES), "labels": cells(SWAPPED)})
    assert parse(None, content, ReadOptions()).channels[-1].name == "column 3"


def test_a_rate_beyond_belief_must_be_settled(read):
    content = mat({"dt": 50, **PLAIN})
    with refused("rate_in_doubt", "0.02"):
        read(content)
    assert read(content, "time=-", rate_hz=20).rate_hz == 20
    content = timed(1772632987000 + 50 * np.arange(600), "time [s]")
    with refused("time_unit_in_doubt", "0.02", "time [s]:ms"):
        read(content)
    assert read(content, "time=time [s]:ms").rate_hz == pytest.approx(20)


@pytest.mark.parametrize(("late_ms", "pause_s"), [(10_000, 10), (100, 0)])
def test_a_pause_in_tdms_is_a_gap_and_jitter_is_none(read, late_ms, pause_s):
    with TdmsWriter(content := io.BytesIO()) as file:
        for row in range(0, 600, 100):
            began = DATES[row] + np.timedelta64(late_ms * (row >= 300), "ms")
            about = {"wf_increment": 0.05, "wf_start_time": began}
            parts = ((name, values[row : row + 100]) for name, values in PLAIN.items())
            file.write_segment([ChannelObject("Run", *part, about) for part in parts])
    capture = parse(None, content.getvalue(), ReadOptions())
    np.testing.assert_allclose(capture.channels[0].time_s, TIME_S + pause_s * (TIME_S >= 15))
    assert np.datetime64(int(capture.stamp_s), "s") == DATES[0]


def test_a_wild_first_stamp_is_left_out():
    capture = parse(None, timed([0, *(1772632987 + TIME_S[1:])]), ReadOptions())
    np.testing.assert_allclose(capture.channels[0].time_s, TIME_S[:-1], atol=1e-5)
    assert capture.stamp_s == pytest.approx(1772632987.05, abs=1e-3)
    (said,) = capture.warnings
    assert (said.code, said.facts["rows"], said.facts["line"]) == ("rows_untimed", 1, 2)


def test_seconds_with_a_gap_are_no_time_of_day(read):
    time_s = 140 + TIME_S + 55 * (TIME_S >= 10)
    np.testing.assert_allclose(read(timed(time_s)).time_s, time_s)


def test_a_group_is_never_chosen_in_silence(read):
    groups = {"Zero": MOTION, "Motion": MOTION[:1], "Probes": MOTION[1:]}
    content = saving.tdms(groups, wf_increment=0.05)
    with refused("group_not_chosen", '"Zero", "Motion + Probes"'):
        read(content)
    assert parse(None, content, ReadOptions(group="Motion + Probes")).group == "Motion + Probes"
    (said,) = read(saving.tdms({"Run": MOTION, "Decay": MOTION[:1]}, wf_increment=0.05)).warnings
    assert (said.code, said.facts["read"], said.facts["passed"]) == (
        "groups_passed_over",
        "Run",
        '"Decay"',
    )


def test_a_soft_link_never_leads_through_another_file(read, tmp_path):
    (tmp_path / "other.h5").write_bytes(hdf5({"a": ROLL_DEG}))
    outside = saving.h5py().ExternalLink(str(tmp_path / "other.h5"), "/")
    recording = read(
        edited(hdf5(PLAIN, fs=20), far=outside, pitch=saving.h5py().SoftLink("/far/a"))
    )
    assert "pitch" not in recording.channels
    assert_says(recording.warnings, "links_not_followed", '"far", "pitch"')


def test_a_matlab_variable_is_refused_by_the_size_that_it_states(read):
    packed = zlib.compress(struct.pack("<II", 14, 2_000_000_000))
    with refused("too_large", "2,000 MB"):
        read(mat({}) + struct.pack("<II", 15, len(packed)) + packed)


@pytest.mark.parametrize("form", ["text", "parquet"])
def test_lost_frames_of_qualisys_are_missing_in_any_table(read, form):
    seen = TIME_S < 25
    body = dict.fromkeys(["Ship X", "Y", "Z"], 100) | {"Roll": ROLL_DEG, "Pitch": 0, "Yaw": 0}
    columns = {"Time": TIME_S} | {name: v * seen for name, v in (body | {"Residual": 1}).items()}
    columns["wave_mm"] = WAVE_MM
    text = saving.lines([[*columns], *zip(*columns.values(), strict=True)])
    roll_deg = read(text if form == "text" else saving.parquet(columns)).channels["roll"]
    np.testing.assert_array_equal(roll_deg, np.where(seen, ROLL_DEG, np.nan))


@pytest.mark.parametrize("factor", [{"scale": 0.01}, {"Gain": 100}])
def test_whole_numbers_with_a_factor_of_no_convention_are_counts(read, factor):
    with saving.h5py().File(stream := io.BytesIO(), "w") as file:
        file["time"], file["wave_mm"] = TIME_S, WAVE_MM
        file["roll"] = np.rint(100 * ROLL_DEG).astype("i2")
        file["roll"].attrs.update(units="deg", **factor)
    with refused("no_gain", "counts"):
        read(stream.getvalue())
