"""Which rows of a typed table are runs or readings, and which are notes or summaries."""

import io
import zipfile
from datetime import timedelta

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from daq.formats.reader import read_recording
from daq.read_options import ReadOptions
from daq.text.sheet import read_sheet
from tests.daq import saving
from tests.saying import refused

HS = [1.9] * 4 + [2.1] * 4 + [2.3] * 4
TIMES = [1800, 1800, 950, 1800, 400, 1800, 700, 1800, 300, 250, 1800, 500]


@pytest.fixture
def sheet(tmp_path):
    def read(content):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(tmp_path / "table")

    return read


def times(sheet):
    return sheet.numbers(sheet.require("time"), "time").tolist()


def said(sheet):
    return [(notice.code, notice.facts) for notice in sheet.warnings]


def table(column, words, *, last=False, extra=()):
    """`extra` is a row that comes after the eighth run."""
    rows = [[column, "hs", "time"], *zip((words * 12)[:12], HS, TIMES, strict=True)]
    rows[9:9] = [extra] if extra else []
    return saving.lines([[*row[1:], row[0]] if last else row for row in rows], ",")


@pytest.mark.parametrize(
    "first",
    ["1.9 m,950 s", "survived,survived", "15:50,6:40", "no capsize", "950 s", "1.9 m, 950 s"],
)
@pytest.mark.parametrize("header", ["hs_m,time_s", "Hs 1.9,Hs 2.1"])
def test_a_mistyped_first_row_is_refused(sheet, header, first):
    with refused("row_under_header", "line 2"):
        sheet(f"{header}\n{first}\n1.9,1800\n2.1,300\n")


@pytest.mark.parametrize("note", ["Times are full scale", "all at 1:27", "Damaged, beam seas"])
@pytest.mark.parametrize(("header", "run"), [("hs,time", ""), ("run,hs,time", "a,")])
def test_a_note_under_the_header_is_named(sheet, header, run, note):
    found = sheet(f"{header}\n{note}\n{run}1.9,950\n{run}2.1,300\n")
    assert (times(found), said(found)) == ([950, 300], [("note_left_out", {"lines": "2"})])


SUMMARIES = {
    "Mean time to capsize": 550,
    "Mean TTC": 550,
    "Avg. of capsized": 550,
    "Group mean": 1175,
    "Running mean": 1175,
    "Std error": 366,
    "Variance": 535833,
    "Range": 1400,
    "Максимум": 1800,
    "最大": 1800,
}


@pytest.mark.parametrize("label", SUMMARIES)
@pytest.mark.parametrize("names", [list(range(1, 13)), list("abcdefghijkl")])
def test_a_summary_is_left_out(sheet, names, label):
    found = sheet(table("run", names, extra=[label, 2.1, SUMMARIES[label]]))
    assert times(found) == TIMES
    assert said(found) == [("summary_left_out", {"rows": f'"{label}" on line 10'})]


def test_a_mean_is_known_among_marks_of_thousands(sheet):
    assert times(sheet("run;hs;time\na;1,9;1.800\nb;1,9;900\nMean;1,9;1.350\n")) == [1800, 900]


@pytest.mark.parametrize(
    ("column", "words", "last"),
    [
        ("condition", ["Max (6.2 m)", "Design (5.9 m)"], False),
        ("condition", ["Max 1", "Min 1", "Design"], False),
        ("condition", ["Total", "Partial"], False),
        ("condition", ["DC1", "DC1 max"], False),
        ("condition", ["KG min", "KG max"], False),
        ("level", ["Light", "Deep", "Mean"], False),
        ("operator", ["Anna"] * 7 + ["Max"], False),
        ("remarks", [""] * 9 + ["shortest"], False),
        ("remarks", [""] * 7 + ["max"], True),
        ("remarks", ["", "mean heel 4 deg", "after 5 min"], True),
    ],
)
def test_a_run_is_counted_whatever_it_is_called(sheet, column, words, last):
    assert times(sheet(table(column, words, last=last))) == TIMES


def test_a_mean_of_the_capsizes_is_known_by_its_remark(sheet):
    assert times(sheet(table("remarks", [""], last=True, extra=["mean", 2.1, 550]))) == TIMES


def test_a_row_that_could_be_either_is_counted_and_asked_about(sheet):
    found = sheet(table("run", list("abcdefghijkl"), extra=["Mean", 2.1, 1000]))
    assert len(times(found)) == 13
    assert said(found) == [("summary_in_doubt", {"rows": '"Mean" on line 10'})]


@pytest.mark.parametrize("conditions", [["Max draught"], ["KG min", "KG max"], ["Total", "Part"]])
def test_a_condition_of_several_runs_is_no_summary_and_hides_none(sheet, conditions):
    rows = zip((conditions * 12)[:12], "abcdefghijkl", HS, TIMES, strict=True)
    mean = [conditions[0], "Mean", 2.3, 712.5]
    found = sheet(saving.lines([["condition", "run", "hs", "time"], *rows, mean], ","))
    assert times(found) == TIMES
    assert said(found) == [("summary_left_out", {"rows": '"Mean" on line 14'})]


@pytest.mark.parametrize("cell", ["15 min", "max"])
def test_a_word_in_place_of_a_time_is_no_summary(sheet, cell):
    with refused("not_a_number", "line 3", f'"{cell}"'):
        times(sheet(f"hs,time\n2,900\n2,{cell}\n2,700\n2,800\n"))


@pytest.mark.parametrize("side", [1, -1])
def test_a_block_at_the_side_costs_no_run(sheet, side):
    block = [["what", "value"], ["Mean", 1158.3], ["Max", 1800], ["Count", 12], *[["", ""]] * 9]
    runs = [("hs", "time"), *zip(HS, TIMES, strict=True)]
    pairs = (pair[::side] for pair in zip(runs, block, strict=True))
    assert times(sheet(saving.lines([[*a, "", *b] for a, b in pairs], ","))) == TIMES


def test_steps_may_be_called_min_and_max(sheet):
    steps = "level,reading,immersion\nmin,-2.1,-9\nlow,-1,-5\nmean,0.1,0\nhigh,1,5\nmax,2.1,9\n"
    assert sheet(steps).lines == (2, 3, 4, 5, 6)


def test_a_tall_row_of_merged_cells_is_one_run(sheet):
    book = openpyxl.Workbook()
    for row in [["hs", "time", "remarks"], [2, 950, "hose fouled"], [None, None, "and was freed"]]:
        book.active.append(row)
    book.active["A4"], book.active["B4"], book.active["A6"], book.active["B6"] = 2, 400, 2, 300
    for cells in ("A2:A3", "B2:B3", "A4:A5", "B4:B5"):
        book.active.merge_cells(cells)
    assert times(sheet(saving.written(book.save))) == [950, 400, 300]


def test_the_merges_that_pandas_writes_in_opendocument(sheet):
    runs = pd.DataFrame({"hs": HS, "run": range(12), "time": TIMES}).set_index(["hs", "run"])
    found = sheet(saving.written(lambda file: runs.to_excel(file, engine="odf")))
    assert found.numbers(found.require("hs")).tolist() == HS


def test_repeated_rows_count_before_they_are_unpacked(sheet):
    rows = (
        b'<table:table-row table:number-rows-repeated="999999"><table:table-cell office:value="1" '
        b'office:value-type="float" table:number-columns-repeated="1000"/></table:table-row>'
    )
    small = zipfile.ZipFile(io.BytesIO(saving.ods({"Runs": [["hs"]]})))
    with zipfile.ZipFile(content := io.BytesIO(), "w") as book:
        for name in small.namelist():
            end = b"</table:table>"
            book.writestr(name, small.read(name).replace(end, rows + end))
    with refused("too_large", "32,000 MB"):
        sheet(content.getvalue())


def test_parquet_has_its_summaries_left_out(sheet):
    columns = {"run": [*"abcdefghijkl", "Mean"], "hs": [*HS, 2.3], "time": [*TIMES, 712.5]}
    assert times(sheet(saving.parquet(columns))) == TIMES


def test_durations_and_stated_units(sheet):
    durations = [timedelta(seconds=time_s) for time_s in TIMES]
    assert times(sheet(saving.parquet({"time": pa.array(durations, pa.duration("ms"))}))) == TIMES
    rows = [["hs", "time"], *zip(HS, durations, strict=True)]
    assert times(sheet(saving.xlsx({"Runs": rows}))) == TIMES
    minutes = pa.table([[30.0]], pa.schema([pa.field("time", "f8", metadata={"unit": "min"})]))
    assert times(sheet(saving.written(lambda file: pq.write_table(minutes, file)))) == [1800]
    with refused("not_a_number", "15:50:00"):
        times(sheet("hs,time\n2,900\n2,15:50:00\n2,700\n"))


@pytest.mark.parametrize(
    ("attrs", "time_s"),
    [
        ({"units": {"time": "min"}}, 1800),
        ({"time": {"unit": "min"}}, 1800),
        ({"units": "SI", "time": {"units": 60}}, 30),
    ],
)
def test_a_unit_that_pandas_keeps_in_its_attrs(sheet, attrs, time_s):
    runs = pd.DataFrame({"hs": [2.0], "time": [30.0]})
    runs.attrs = attrs
    assert times(sheet(saving.written(runs.to_parquet))) == [time_s]


def test_a_records_units_in_those_attrs_are_read_too(tmp_path):
    record = pd.DataFrame({"time": [0, 10, 20], "roll": [0.0, 0.5, 1.0]})
    record.attrs = {"units": {"time": "ms", "roll": "rad"}}
    record.to_parquet(tmp_path / "a.parquet")
    found = read_recording(tmp_path / "a.parquet", ReadOptions())
    assert (found.rate_hz, found.channels["roll"][-1]) == pytest.approx((100, 57.29578))
