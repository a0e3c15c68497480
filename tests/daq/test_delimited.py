import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import csv

from daq.assemble import RUN_NEEDS, assemble
from daq.attitude import ROTATION
from daq.formats.reader import inspect_file, parse, read_recording
from daq.formats.writers import recording_csv, spike2_text
from daq.read_options import ReadOptions, parse_map
from daq.roles import role_named
from daq.simulation.simulator import simulate
from daq.text import encodings, grid
from processing.errors import TankLabError
from tests.saying import assert_says, codes, refused

ROWS = [(index / 100, round(np.sin(index) * 12, 3), 1234.5 + index) for index in range(40)]
BODY = "".join(f"{t:.2f},{roll:.3f},{wave:.1f}\n" for t, roll, wave in ROWS)
HEADER = "Time [s],Roll [°],Fix Wave [mm]\n"
CLEAN = HEADER + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, *mapped, needs=(), **options):
        path = tmp_path / "é run.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, ReadOptions(parse_map(mapped), **options), needs)

    return read


@pytest.mark.parametrize("block_bytes", [1, 17, 18, 19, 200, len(BODY) - 1, len(BODY)])
@pytest.mark.parametrize("content", [CLEAN, CLEAN.rstrip(), CLEAN.replace("\n", "\r\n")])
def test_no_row_is_lost_or_split_where_two_blocks_meet(read, monkeypatch, content, block_bytes):
    monkeypatch.setattr(grid, "_BLOCK_BYTES", block_bytes)
    monkeypatch.delattr(grid, "_read_untidy")  # It would cover for the blocks.
    recording = read(content)
    time_s, roll_deg, _ = zip(*ROWS, strict=True)
    np.testing.assert_allclose(recording.time_s, time_s)
    np.testing.assert_array_equal(recording.channels["roll"], roll_deg)


def quoted(table, separator):
    lines = (line.split(separator) for line in table.splitlines())
    return "".join(",".join(f'"{cell}"' for cell in line) + "\n" for line in lines)


SAVED_AS = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "Time [s]  Roll [°]  Fix Wave [mm]\n" + BODY.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": quoted(EUROPEAN, ";"),
    "thousands": EUROPEAN.replace(";12", ";1.2").replace("1.2,", "12,"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "upper case": CLEAN.upper(),
    "title": "Run 12, 3 May\nRate,100\n\n" + CLEAN,
    "comments": "# logger 2.1\n# " + CLEAN + "# end\n",
    "units row": "Time,Roll,Fix Wave\ns,deg,mm\n" + BODY,
    "units as suffixes": "time_s,roll_deg,wave_fixed_mm\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n\n").replace("\n\n", "\n,,\n", 5),
    "row numbers": "," + HEADER + "".join(f"{n},{x}" for n, x in enumerate(BODY.splitlines(True))),
    "units and a remark": "Time,Roll,Fix Wave\ns,deg,mm\nZeroed before the run\n" + BODY,
    "separator declared": "sep=;\n" + EUROPEAN,
    "a note with a number": HEADER + "Scale,27\n" + BODY,
    "a note with commas": HEADER + "zeroed, checked, signed\n" + BODY,
    "a long preamble": "Gain,1.5\nremark\n" * 500 + EUROPEAN,
    "a break in a name": CLEAN.replace("Roll [°]", '"Roll\n[°]"'),
    "nuls after a crash": CLEAN + "\0" * 500,
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(read, content):
    recording = read(content)
    time_s, roll, wave = np.transpose(ROWS)
    assert list(recording.channels) == ["roll", "wave_fixed"]
    np.testing.assert_allclose(recording.time_s, time_s)
    np.testing.assert_allclose(recording.channels["roll"], roll)
    np.testing.assert_allclose(recording.channels["wave_fixed"], wave / 1000)
    assert (recording.rate_hz, recording.warnings) == (pytest.approx(100), ())


def test_spike2_spreadsheet_with_its_oddities(read):
    rows = [f"{index / 237:.2f}\t0\t{index}\t{-index}\t5\t6" for index in range(2370)]
    rows[0] = "0.00\t0\t\t0\t5\t6"
    header = '"Time"\t"31 Keyboard"\t"4 Trav wave"\t"3 Roll"\t"2 untitled"\t"1 untitled"'
    recording = read("\r\n".join([header, *rows, ""]))
    assert recording.rate_hz == pytest.approx(237, abs=0.005)
    np.testing.assert_allclose(recording.time_s, np.arange(2370) / 237, atol=1e-4)
    np.testing.assert_array_equal(recording.channels["wave_travel"][:2], [np.nan, 0.001])
    assert {"31 Keyboard", "2 untitled", "1 untitled"} < set(recording.channels)
    assert codes(recording.warnings) == ["unit_assumed"]
    assert recording.warnings[0].facts == {"taken": "roll as deg; travelling wave as mm"}


def test_a_pause_survives_coarse_time_stamps(read):
    time_s = np.r_[0 : 5 : 1 / 237, 9 : 14 : 1 / 237]
    recording = read("Time,Roll\n" + "".join(f"{t:.2f},1.5\n" for t in time_s))
    assert recording.rate_hz == pytest.approx(237, abs=0.02)
    np.testing.assert_allclose(recording.time_s, time_s, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("7 FixedWave", "wave_fixed"),
        ("TravelWav", "wave_travel"),
        ("Carriage wave", "wave_travel"),
        ("Carriage", "carriage_speed"),
        ("Speed (m/s)", "carriage_speed"),
        ("Roll rate", None),
        ("Controller", None),
        ("WP_1", None),
    ],
)
def test_roles_by_name(name, role):
    assert role_named(name) == role


@pytest.mark.parametrize("column", ["3", "2 WP_1 [cm]", "2 wp_1", "WP_1 [cm]", "wp1"])
def test_a_column_is_mapped_by_any_form_of_its_name(read, column):
    recording = read("Time,1 Roll [rad],2 WP_1 [cm]\n0,1,2.5\n1,2,3.5\n", f"wave_fixed={column}")
    np.testing.assert_allclose(recording.channels["wave_fixed"], [0.025, 0.035])
    np.testing.assert_allclose(recording.channels["roll"], np.degrees([1, 2]))


def test_no_header_and_no_time(read):
    body = "".join(f"{roll},{wave % 7}\n" for _, roll, wave in ROWS)
    recording = read(body, "roll=1:rad", "wave_travel=2:V", rate_hz=20)
    assert (recording.time_s[-1], recording.units["wave_travel"]) == (39 / 20, "V")
    assert read(BODY, "roll=2").rate_hz == pytest.approx(100)


def test_one_column_of_decimal_commas(read):
    assert read("Roll\n0,5\n-1,25\n2,0\n", rate_hz=1).channels["roll"].tolist() == [0.5, -1.25, 2]


def test_missing_samples_keep_their_place_without_a_time_column(read):
    recording = read("Roll,Wave\nNaN,NaN\n1.5,2\n,\n2.5,3\n", rate_hz=1)
    np.testing.assert_array_equal(recording.channels["roll"], [np.nan, 1.5, np.nan, 2.5])


@pytest.mark.parametrize("torn", ["0.4", "0.40,", "0.40,1.234,", "0.40,1.234,12", "0.40,1.234,-"])
def test_a_torn_last_line_costs_that_line(read, torn):
    recording = read(CLEAN + torn)
    assert len(recording.time_s) == len(ROWS)
    assert [(said.code, said.facts) for said in recording.warnings] == [
        ("last_line_torn", {"line": 42})
    ]


@pytest.mark.parametrize("row", ["0.20,oops,1.0", "0.20,1.0", "0.20,1.0,1.00.21,1.0,1.0"])
def test_a_faulty_row_is_missing_and_named(read, row):
    lines = CLEAN.splitlines()
    lines[21] = row
    recording = read("\n".join(lines))
    assert np.isfinite(recording.channels["roll"]).sum() == len(ROWS) - 1
    assert recording.warnings[0].facts["line"] == 22


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", ["file_empty"]),
        (bytes(range(256)) * 4, ["unknown_format"]),
        (b"PK\x03\x04 a workbook", ["file_damaged"]),
        (b"S64 and more", ["closed_format"]),
        ("Dear all,\nthe tank is closed on Friday.\n", ["no_numbers"]),
        (HEADER, ["no_numbers"]),
        (CLEAN + "\n" + BODY, ["time_backwards", "line 43", "0.39 s"]),
        (CLEAN.replace("Roll", "Rudder"), ["role_missing", "--map roll="]),
        (CLEAN.replace("Fix Wave", "Wind"), ["role_missing", "wave_travel or wave_fixed"]),
        (CLEAN.replace("Fix Wave [mm]", "Heel"), ["role_ambiguous", '"Heel"']),
        (CLEAN.replace("°", "N"), ["wrong_unit", '"Roll [N]"']),
        (CLEAN.replace("°", "V"), ["no_gain", '"Roll [V]"']),
        (CLEAN.replace("Time [s]", "Rudder"), ["no_clock", "--rate HZ"]),
        (CLEAN.replace(".", ","), ["header_short", "3 names", "6 columns"]),
        ("Time,Roll\n" + "1" * 200_000, ["line_too_long", "line 2"]),
        ("0.5," * 2000 + "\n", ["too_wide", "2,000"]),
    ],
    ids=lambda value: repr(value[:25]),
)
def test_a_bad_file_gets_its_cause_and_remedy(read, content, said):
    with refused(*said) as refusal:
        read(content, needs=RUN_NEEDS)
    assert refusal.value.source.endswith("é run.txt")
    assert refusal.value.remedy


@pytest.mark.parametrize(
    ("mapped", "said"),
    [
        (["rol=2"], ["bad_map", "rol=2"]),
        (["roll=Heel"], ["column_missing", '"Heel"']),
        (["roll=2", "pitch=2"], ["column_mapped_twice", "roll and pitch"]),
        (["roll=2:mm"], ["wrong_unit", '"mm"']),
    ],
)
def test_a_bad_map_is_refused(read, mapped, said):
    with refused(*said):
        read(CLEAN, *mapped)


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(encodings.MAX_FILE_BYTES + 1)
    with refused("too_large"):
        inspect_file(tmp_path / "huge.txt", ReadOptions())


@pytest.mark.parametrize("write", [spike2_text, recording_csv])
def test_an_export_reads_back_and_stays_labelled_simulated(read, write):
    run = simulate(2, 1, exposure_s=20)
    run.channels["roll"][5] = np.nan
    again = read(write(run))
    assert (again.simulated, again.units, again.warnings) == (True, run.units, ())
    for role, values in run.channels.items():
        np.testing.assert_allclose(again.channels[role], values, atol=1e-5)


def test_an_export_says_which_element_of_the_rotation_each_column_is():
    run = simulate(2, 1, exposure_s=20)
    turned = dict.fromkeys(ROTATION, run.time_s)
    run = replace(run, channels=turned, units=dict.fromkeys(ROTATION, ""))
    assert spike2_text(run).startswith(b'"Time"\t"1 Rot[0]"\t"2 Rot[1]"')


@pytest.mark.parametrize("word", [*csv.ConvertOptions().null_values, "inf", "-Infinity", "None"])
def test_each_word_for_no_value_is_a_missing_sample_and_no_fault(read, word):
    recording = read(CLEAN.replace(f",{ROWS[20][1]:.3f},", f",{word},"))
    assert np.flatnonzero(np.isnan(recording.channels["roll"])).tolist() == [20]
    assert recording.warnings == ()


def test_a_table_whose_first_lines_are_its_longest_is_read_whole(read):
    rows = [f"{n / 100},{n % 7}{'.' + '0' * 200 * (n < 300)}0,1" for n in range(100_000)]
    recording = read(HEADER + "\n".join(rows) + "\n")
    np.testing.assert_array_equal(recording.channels["roll"], np.arange(100_000) % 7)


def test_arrow_is_lent_none_of_pythons_memory(monkeypatch, tmp_path):
    """A thread of Arrow's that gave it back while Python was ending would abort the program."""
    held, read_csv = [], csv.read_csv
    monkeypatch.setattr(csv, "read_csv", lambda *given: held.append(given) or read_csv(*given))
    content = CLEAN.encode()
    before = sys.getrefcount(content)
    parse(tmp_path, content, ReadOptions())
    assert held
    assert sys.getrefcount(content) == before


@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.text('\n\r\t,;."-e1 #', max_size=4))))
def test_a_mangled_file_is_read_or_refused(edits):
    content = CLEAN
    for place, insert in edits:
        content = content[:place] + insert + content[place + 2 :]
    try:
        recording = assemble(parse(None, content.encode(), ReadOptions()), ReadOptions())
    except TankLabError as refusal:
        assert refusal.remedy
    else:
        assert (np.diff(recording.time_s) > 0).all()


def stamped(form, first_s):
    first = datetime(2026, 1, 31, tzinfo=UTC) + timedelta(seconds=first_s)
    rows = (f"{first + timedelta(seconds=n / 100):{form}};{n % 7}\n" for n in range(300))
    return "Timestamp;Roll [deg]\n" + "".join(rows)


@pytest.mark.parametrize("first_s", [3599, 86_399], ids=["over the hour", "over midnight"])
@pytest.mark.parametrize(
    "form", ["%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S,%f", "%Y-%m-%dT%H:%M:%S.%fZ", "%I:%M:%S.%f %p"]
)
def test_times_of_day_become_seconds(read, form, first_s):
    recording = read(stamped(form, first_s))
    np.testing.assert_allclose(recording.time_s, np.arange(300) / 100, atol=1e-9)
    assert (list(recording.channels), recording.warnings) == (["roll"], ())


@pytest.mark.parametrize(
    "content",
    [
        stamped("%H:%M:%S", 0),
        stamped("%Y-%m-%d %H:%M:%S.%f", 0).replace("01-31 00:00:02", "02-01 00:00:02"),
    ],
    ids=["whole seconds", "a day's leap"],
)
def test_times_of_day_that_leave_a_doubt_need_the_rate(read, content):
    with refused("not_a_clock", "--rate HZ"):
        read(content)
    assert read(content, rate_hz=50).time_s[1] == 0.02


def test_time_that_may_be_milliseconds_is_no_run_until_its_unit_is_given(read):
    content = "Time,Roll [deg],Wave [m]\n" + "".join(f"{4 * n},{n % 7},0.1\n" for n in range(50))
    assert_says(read(content).warnings, "time_unit_in_doubt", '--map "time=Time:ms"')
    with refused("time_unit_in_doubt", "0.25"):
        read(content, needs=RUN_NEEDS)
    assert read(content, "time=Time:ms", needs=RUN_NEEDS).rate_hz == pytest.approx(250)
    assert read(content, "time=Time:s", needs=RUN_NEEDS).warnings == ()


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Κύμα", "cp1253"),
        ("Волна", "cp1251"),
        ("うねり", "cp932"),
        ("浪高仪", "gbk"),
        ("파고", "cp949"),
    ],
)
def test_names_in_another_code_page_are_read_and_the_guess_is_said(read, name, code_page):
    content = CLEAN.replace("Fix Wave", name)
    recording = read(content.encode(code_page))
    assert f"{name} [mm]" in recording.channels
    assert recording.channels["roll"].tolist() == [row[1] for row in ROWS]
    (guess,) = recording.warnings
    assert (guess.code, guess.facts["line"]) == ("code_page_guessed", 1)
    assert read(content).warnings == read(content.encode("utf-16")).warnings == ()


@pytest.mark.parametrize(("form", "first_s"), [("g", 900), (".5g", 0)])
def test_time_with_few_significant_digits_is_put_back_on_its_clock(read, form, first_s):
    time_s = first_s + np.arange(40_000) / 237
    recording = read("Time,Roll\n" + "".join(f"{t:{form}},1.5\n" for t in time_s))
    np.testing.assert_allclose(recording.time_s, time_s, atol=1e-4)
    assert recording.rate_hz == pytest.approx(237, abs=0.001)


@pytest.mark.parametrize("step", [0.5, 1 / 237 / 60, 1 / 237 / 86_400], ids=["ms", "min", "days"])
def test_an_unlikely_rate_is_pointed_out(read, step):
    content = "Time,Roll [deg]\n" + "".join(f"{n * step:.12f},1\n" for n in range(50))
    assert_says(read(content).warnings, "time_unit_in_doubt")


def test_times_of_day_come_before_any_rate(read):
    content = stamped("%H:%M:%S.%f", 0)
    given, remembered = read(content, rate_hz=237), read(content, remembered_rate_hz=237)
    assert given.rate_hz == remembered.rate_hz == pytest.approx(100)
    assert_says(given.warnings, "rate_unused")
    overruled = read(content, "time=-", rate_hz=237)
    assert overruled.rate_hz == 237
    assert_says(overruled.warnings, "rate_disputed", "100 Hz", "237 Hz")


def test_a_remembered_position_or_rate_stands(read):
    content = "Time,Clock,Roll [deg]\n" + "".join(f"{n / 10},{n / 50},1\n" for n in range(50))
    recording = read(content, remembered=parse_map(["time=2"]))
    assert recording.rate_hz == pytest.approx(50)
    assert_says(recording.warnings, "time_by_place", '"Time"')
    assert read(stamped("%H:%M:%S", 0), remembered_rate_hz=100).rate_hz == 100
    assert read(content.replace("Time,Clock", "DateTime,Time")).rate_hz == pytest.approx(50)


def test_times_of_day_that_come_in_bursts_need_the_rate(read):
    rows = (f"12:00:{n // 4 * 0.016 + n % 4 * 5e-5:09.6f},1\n" for n in range(400))
    with refused("not_a_clock", "bursts"):
        read("Time,Roll\n" + "".join(rows))


@pytest.mark.parametrize(
    "names",
    [
        ("Time(s)", "East Probe(m)", "West Probe(m)"),
        ("Time", "East Probe [m]", "West Probe"),
        ("Time", "Roll", "Fix Wave"),
        ("Time s", "Probe 1", "Probe 2"),
    ],
)
def test_names_with_spaces_between_spaces(names):
    text = "90 Deg Run 1\n" + " ".join(names) + "\n" + BODY.replace(",", " ")
    capture = parse(None, text.encode(), ReadOptions())
    assert (capture.time_column, *(channel.name for channel in capture.channels)) == names


def test_names_that_spaces_could_part_in_two_ways_are_a_question(read):
    with refused("header_ambiguous"):
        read("Time East Probe West\n" + BODY.replace(",", " "))


@pytest.mark.parametrize(("name", "code_page"), [("波高計", "cp950"), ("Κυμα", "cp1253")])
def test_the_computers_own_code_page_goes_first(read, monkeypatch, name, code_page):
    content = CLEAN.replace("Fix Wave", name).replace("°", "deg").encode(code_page)
    elsewhere = read(content)
    assert elsewhere.channels["roll"].tolist() == [row[1] for row in ROWS]
    assert [warning.code for warning in elsewhere.warnings] == ["code_page_guessed"]
    monkeypatch.setattr("locale.getencoding", lambda: code_page)
    assert f"{name} [mm]" in read(content).channels


@pytest.mark.parametrize("name", ["Größe", "bølge", "été", "20°C", "½ in", "Þór", "it\u2019s"])
def test_western_names_are_not_taken_for_another_script(read, name):
    recording = read(CLEAN.replace("Fix Wave", name).encode("cp1252"))
    assert (f"{name} [mm]" in recording.channels, recording.warnings) == (True, ())


@pytest.mark.parametrize("code_page", ["cp1253", "cp1251", "cp1250", "cp1252", "koi8-r", "cp737"])
def test_a_guess_at_a_code_page_is_never_written_back(code_page):
    name = bytes([0xC1, 0xE4, 0xE5, 0xF2]).decode(code_page)
    data = f'name = "{name}"\nscale = 27\n'.encode(code_page)
    text = encodings.decode(data).decode()
    assert encodings.saved_like(data, text.replace("27", "30")) == data.replace(b"27", b"30")
    with refused("not_utf8"):
        encodings.saved_like(data, text + "# \u0e01")
