"""One run in every format, whole and damaged, and what is particular to each format."""

import io
import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import tanklab
from daq.formats.reader import SUFFIXES, parse, read_recording
from daq.formats.writers import table_xlsx
from daq.read_options import ReadOptions, parse_map
from daq.text.sheet import read_sheet
from processing.errors import TankLabError
from tests.daq import saving
from tests.daq.saving import FORMATS, MOTION, PLAIN, RATE_HZ, ROLL_DEG, ROWS, TABLE, TIME_S, WAVE_MM
from tests.saying import assert_says, codes, refused


@pytest.fixture(scope="module")
def content_of(tmp_path_factory):
    return cache(lambda name: FORMATS[name](tmp_path_factory.mktemp("formats")))


@pytest.fixture
def read(tmp_path):
    def read(content, *mapped, **options):
        (tmp_path / "run").write_bytes(content)
        return read_recording(tmp_path / "run", ReadOptions(parse_map(mapped), **options))

    return read


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_samples(read, content_of, name):
    recording = read(content_of(name))
    np.testing.assert_allclose(recording.time_s, TIME_S, atol=1e-5)
    np.testing.assert_allclose(recording.channels["roll"], ROLL_DEG, atol=2e-3)
    np.testing.assert_allclose(recording.channels["wave_fixed"], WAVE_MM / 1000, atol=2e-6)
    assert (recording.rate_hz, recording.warnings) == (pytest.approx(RATE_HZ), ())
    assert Path(name).suffix in SUFFIXES
    assert all(each.flags.writeable for each in (recording.time_s, *recording.channels.values()))


def test_every_format_gives_the_same_verdict(cli, content_of, tmp_path):
    verdicts = set()
    for name in FORMATS:
        (tmp_path / name).write_bytes(content_of(name))
        options = ["--campaign", tmp_path / f"of {name}", "--scale", 27, "--hs", 2, "--json"]
        (row,) = cli("process", tmp_path / name, *options).json()["runs"]
        verdicts.add((row["outcome"], round(row["start_s"], 2), round(row["time_s"], 1)))
    ((outcome, start_s, time_s),) = verdicts
    assert (outcome, start_s) == ("capsized", pytest.approx(8, abs=0.3))
    assert time_s == pytest.approx(14 * 27**0.5, abs=2)


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_that_is_cut_short_is_refused_or_warned_of(read, content_of, name):
    content = content_of(name)
    for size in np.random.default_rng(len(name)).integers(1, len(content), 12).tolist():
        try:
            recording = read(content[:size])
        except TankLabError as refusal:
            assert refusal.remedy
        else:
            # Plain text that ends with a whole row cannot be told from a shorter record.
            between_rows = name == "text.csv" and b"\n" in content[size - 1 : size + 2]
            assert recording.warnings or between_rows or len(recording.time_s) == len(TIME_S)


TWO_RUNS = {
    "sheet": lambda: saving.xlsx({"First": ROWS[:50], "Second": ROWS}),
    "group": lambda: saving.tdms({"First": MOTION, "Second": MOTION}, wf_increment=0.05),
    "variable": lambda: saving.mat({"fs": RATE_HZ, "First": PLAIN, "Second": PLAIN}),
}


@pytest.mark.parametrize("kind", TWO_RUNS)
def test_two_runs_in_a_file_are_a_question(read, kind):
    content = TWO_RUNS[kind]()
    with refused("group_not_chosen", kind, '--group NAME among "First", "Second"'):
        read(content)
    with refused("group_not_chosen", '"Third"'):
        read(content, group="Third")
    for options in (ReadOptions(group="second"), ReadOptions(remembered_group="Second")):
        capture = parse(None, content, options)
        assert (capture.group, len(capture.channels[0].values)) == ("Second", len(TIME_S))


def test_groups_that_complete_each_other_are_one_run_each_at_its_own_rate():
    motions = {"motions/t": TIME_S, "motions/roll": ROLL_DEG}
    waves = {"waves/wave": (WAVE_MM[::2], {"dt": 0.1}), "setup/gains": np.arange(4.0)}
    capture = parse(None, saving.hdf5(motions | waves), ReadOptions())
    assert {c.name: round(c.rate_hz) for c in capture.channels} == {"roll": 20, "wave": 10}
    assert codes(capture.warnings) == ["groups_joined"]
    assert capture.warnings[0].facts == {"groups": '"motions" and "waves"'}


def test_a_bare_matrix_is_read_like_a_file_with_no_header(read):
    recording = read(saving.mat({"A": TABLE}), "roll=2:deg")
    np.testing.assert_array_equal(recording.channels["roll"], ROLL_DEG)
    with refused("no_clock"):
        read(saving.mat({"A": TABLE[:, 1:], "frequency": 0.8}))
    with refused("group_not_chosen", '"A", "B"'):
        read(saving.mat({"A": TABLE, "B": TABLE}), "roll=2")


def test_a_short_array_beside_the_samples_is_no_channel(read):
    recording = read(saving.mat({"fs": RATE_HZ, "x": [1.0, 2.5, 4.0], **PLAIN}))
    assert set(recording.channels) == {"roll", "wave_fixed"}
    assert_says(recording.warnings, "arrays_untimed", '"x"')


def test_spike2s_own_file_keeps_its_pauses_keys_and_time_of_day(read, tmp_path):
    recording = read(saving.smr(pause_s=10, marks=[(3, "r"), (20, " ")]))
    assert [(event.time_s, event.label) for event in recording.events] == [(3, "r"), (20, " ")]
    good = np.isfinite(recording.channels["roll"])
    np.testing.assert_allclose(recording.time_s[good], TIME_S + 10 * (TIME_S >= 15), atol=1e-9)
    capture = parse(tmp_path / "run", (tmp_path / "run").read_bytes(), ReadOptions())
    assert np.datetime64(int(capture.stamp_s), "s") == saving.DATES[0]


@pytest.mark.parametrize("name", ["spike2.mat", "spike2_7_3.mat"])
def test_spike2s_matlab_export_keeps_its_keys(read, content_of, name):
    events = read(content_of(name)).events
    assert [(event.time_s, event.label) for event in events] == [(3, "r"), (4.5, " ")]


def test_labview_keeps_its_pauses_and_remarks(read):
    recording = read(saving.lvm("No", segments=2, pause_s=10, remark="rope"))
    np.testing.assert_allclose(recording.time_s, TIME_S + 10 * (TIME_S >= 15), atol=1e-6)
    assert [(event.time_s, event.label) for event in recording.events] == [(5, "rope")]


def test_labviews_default_interval_is_no_rate(read):
    with refused("no_clock"):
        read(saving.lvm("No").replace(b"\t0.05\t0.05", b"\t1.000\t1.000"))


@pytest.mark.parametrize("way", ["link", "virtual", "raw"])
def test_hdf5_never_opens_another_file(read, tmp_path, way):
    other = tmp_path / "other.h5"
    other.write_bytes(saving.hdf5({"roll": ROLL_DEG}))
    with saving.h5py().File(content := io.BytesIO(), "w") as file:
        if way == "link":
            file["roll"] = saving.h5py().ExternalLink(str(other), "roll")
        elif way == "raw":
            file.create_dataset("roll", (50,), "f8", external=[(str(other), 0, 400)])
        else:
            layout = saving.h5py().VirtualLayout(ROLL_DEG.shape, "f8")
            layout[:] = saving.h5py().VirtualSource(str(other), "roll", ROLL_DEG.shape)
            file.create_virtual_dataset("roll", layout)
    with pytest.raises(TankLabError) as refusal:
        read(content.getvalue(), rate_hz=RATE_HZ)
    assert refusal.value.code in ("no_samples", "samples_elsewhere")


def test_the_limit_holds_for_what_a_file_unpacks_to(read, tmp_path, monkeypatch):
    with saving.h5py().File(content := io.BytesIO(), "w") as file:
        file.create_dataset("roll", (10**10,), "f8", chunks=(1000,))
    with refused("too_large", "80,000 MB"):
        read(content.getvalue())
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/sharedStrings.xml", bytes(51_000_000))
    (tmp_path / "a.parquet").write_bytes(saving.parquet({"hs": np.zeros(7_000_000, np.int8)}))
    for name in ("a.xlsx", "a.parquet"):
        with refused("too_large", "50 MB"):
            read_sheet(tmp_path / name)
    monkeypatch.setattr("daq.text.encodings.check_size.__defaults__", (10**6, "unpacks to"))
    with refused("too_large", "of 1 MB"):
        read(saving.mat({"roll": np.zeros(200_000)}, do_compression=True))


def test_a_stray_cell_far_from_the_table_does_not_fill_the_memory(read):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    with refused("too_large", "XFD", "1048576"):
        read(saving.written(book.save))


RUNS = [["Hs", "Time", "Notes"], [1.875, ">1800", 'a 2" hose,\nloose'], ["1,9", 950.125, None]]


@pytest.mark.parametrize("write", [saving.xlsx, saving.xls, saving.ods])
def test_a_typed_table_from_a_workbook(tmp_path, write):
    (tmp_path / "a#1.bin").write_bytes(write({"Notes": [["No runs today"]], "Day #2": [[], *RUNS]}))
    for path in (tmp_path / "a#1.bin", tmp_path / "a#1.bin#day #2"):
        sheet = read_sheet(path)
        assert (sheet.numbers(sheet.require("hs")).tolist(), sheet.lines) == ([1.875, 1.9], (3, 4))
        assert sheet.words(sheet.require("notes")) == ['a 2" hose, loose', ""]


def test_among_several_tables_the_user_names_one_unless_only_one_fits(tmp_path):
    path = tmp_path / "day.xlsx"
    path.write_bytes(saving.xlsx({"Runs": RUNS, "Heel": [["mass", "angle"], [1, 2]]}))
    with refused("sheet_not_chosen", '"Runs", "Heel"', "day.xlsx#Runs"):
        read_sheet(path)
    with refused("sheet_not_chosen", '"Probe"'):
        read_sheet(tmp_path / "day.xlsx#Probe")
    assert read_sheet(path, lambda sheet: sheet.find("mass")).source.endswith("day.xlsx#Heel")


def test_merged_cells_hold_for_each_row_and_errors_are_named(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Hs", "Time"], [2.1, 900], [None, 800], [None, "#DIV/0!"]]:
        book.active.append(row)
    book.active.merge_cells("A2:A4")
    book.save(tmp_path / "a.xlsx")
    sheet = read_sheet(tmp_path / "a.xlsx")
    assert sheet.numbers(sheet.require("hs")).tolist() == [2.1] * 3
    assert_says(sheet.warnings, "cell_error", "B4")


@pytest.mark.parametrize("text", ["=1+1", "{=A1}", "http://localhost", "007", "<r><t>a</t></r>"])
def test_an_exported_workbook_keeps_text_as_text(text):
    content = table_xlsx("Runs", ["note", "time"], [[text, 1.5], [None, np.nan]])
    note, time = openpyxl.load_workbook(io.BytesIO(content)).active[2]
    assert (note.value.strip(), note.data_type, note.hyperlink, time.value) == (
        text,
        "s",
        None,
        1.5,
    )


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_an_exported_run_reads_back_in_its_units(campaign, read, tmp_path, suffix):
    tanklab.export(campaign, tmp_path / f"over.{suffix}", "over")
    stored, again = campaign.run("over").recording, read((tmp_path / f"over.{suffix}").read_bytes())
    assert (again.units, again.simulated, again.warnings) == (stored.units, stored.simulated, ())
    for name, values in stored.channels.items():
        np.testing.assert_allclose(again.channels[name], values, rtol=1e-12)


def test_text_loads_none_of_the_other_formats_libraries(content_of, tmp_path):
    (tmp_path / "a.csv").write_bytes(content_of("text.csv"))
    code = (
        "import sys, pathlib; from daq.formats.reader import *;"
        "read_recording(pathlib.Path(sys.argv[1]), ReadOptions()); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.csv"], text=True)
    heavy = {"scipy", "pandas", "h5py", "nptdms", "python_calamine", "charset_normalizer", "neo"}
    assert "pyarrow" in loaded.split()
    assert not heavy & set(loaded.split())


def test_a_time_above_several_groups_is_the_clock_of_each(read):
    content = saving.hdf5({"time": TIME_S, "ship/roll": ROLL_DEG, "tank/WP_1": WAVE_MM})
    recording = read(content)
    assert (list(recording.channels), recording.rate_hz) == (["roll", "WP_1"], pytest.approx(20))


def test_each_run_of_a_split_record_exports_only_its_own_samples(campaign, read, tmp_path):
    at_s = campaign.run("over").recording.time_s[-1] / 2
    for row in tanklab.split(campaign, "over", at_s=at_s, reason="Two runs"):
        tanklab.export(campaign, tmp_path / "part.parquet", row["run_id"])
        time_s = read((tmp_path / "part.parquet").read_bytes()).time_s
        assert time_s[-1] - time_s[0] == pytest.approx(at_s, abs=0.2)
