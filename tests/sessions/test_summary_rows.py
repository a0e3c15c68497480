"""A summary among a table's runs is left out or asked about, and never counts in silence."""

import numpy as np
import pytest

from daq.text.sheet import read_sheet
from sessions.statistics.run_tables import doubts_of, runs_in


@pytest.fixture
def read(tmp_path):
    """Gives the number of runs, and the facts of each notice by its code."""

    def read(table):
        (tmp_path / "table.csv").write_text(table, encoding="utf-8")
        sheet = read_sheet(tmp_path / "table.csv")
        runs = runs_in(sheet, None)
        notices = (*sheet.warnings, *doubts_of(sheet, runs))
        about_rows = (n for n in notices if n.code not in ("columns_unused", "no_survival"))
        return len(runs.hs_m), {
            notice.code: "".join(notice.facts.values()) for notice in about_rows
        }

    return read


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ("Run,Hs 2\n1,900\n2,1800\n3,700\nMean,1133\nMax,1800\nSD,586\n", '"Max" on line 6'),
        ("Run,Hs 2\nAverage time,1133.3\n1,900\n2,1800\n3,700\n", '"Average time" on line 2'),
        ("run,hs,time\na,2,900\nb,2,1800\nMean,2,1350\nc,2,700\nMean,2,700\n", '"Mean" on line 4'),
        ("run,hs,time\na,2,900\nb,2,1800\nc,2,700\nMean,2,800\n", '"Mean" on line 5'),
        ("hs,time\n2,900\n2,1800\n2,700\n2 Average,1133\nGrand Average,1133\n", "line 6"),
        ("hs,time,run\n2,900,1\n2,1800,2\n2,700,3\n2,1133,mean\n", '"mean" on line 5'),
        ("case,hs,runs,capsizes\nA,2,1,0\nA,2,2,2\nA Total,,3,2\nTotal:,2,3,2\n", '"A Total"'),
    ],
)
def test_with_a_label_and_numbers_to_match_it_is_left_out(read, table, named):
    runs, said = read(table)
    assert (runs, list(said)) == (3, ["summary_left_out"])
    assert named in said["summary_left_out"]


@pytest.mark.parametrize(
    ("table", "lines"),
    [
        ("hs,time,n\nScale,27\n2,900,1\n2,1800,2\n2,700,3\nThe hose came off\n", "2, 6"),
        ("hs,time,notes\n2,900,the hose\ncame off\n2,1800,\n2,700,\n", "3"),
    ],
)
def test_notes_are_left_out_and_named(read, table, lines):
    assert read(table) == (3, {"note_left_out": lines})


@pytest.mark.parametrize("heading", ["condition", "series"])
def test_a_total_called_all_is_left_out(read, heading):
    rows = "A,1.9,4,1\nB,1.9,4,2\nAll,1.9,8,3\nA,2.1,4,3\nB,2.1,4,2\nAll,2.1,8,5\n"
    listed = '"All" on line 4, "All" on line 7, "All" on line 9'
    table = f"{heading},hs_m,runs,capsizes\n{rows}A,2.3,4,4\nAll,2.3,4,4\n"
    assert read(table) == (20, {"summary_left_out": listed})


WIDE = "Hs 1.9,Hs 2.1\n1800,400\n1800,1800\n950,700\n1800,1800\n"
LONG = "hs,time\n1.9,1800\n1.9,950\n1.9,1800\n{}2.3,400\n2.3,700\n2.3,310\n{}"


@pytest.mark.parametrize(
    ("table", "line"),
    [
        (WIDE + "\n1800,1800\n950,400\n", 7),
        (WIDE + "950,400\n", 6),
        (WIDE + "1800,1800\n1587.5,1175\n", 7),
        (WIDE + "6350,4700\n", 6),
        (WIDE + "\n1800,1800\n", 7),
        (LONG.format("1.9,1800\n1.9,950\n", "2.3,700\n2.3,310\n"), 6),
        (LONG.format("", "1.9,4550\n2.3,1410\n"), 8),
        (LONG.format("1.9,1800\n", "2.3,700\n"), 9),
        (LONG.format("", "\n1.9,1800\n"), 9),
        ("run,hs,time\na,2,1800\nb,2,900\nc,2,700\n,2,1800\nd,3,500\n", 5),
        ("Run,Hs 2,Hs 3\n1,1800,500\n2,900,1800\n3,700,600\n,1800,1800\n", 5),
        ("run,hs,time\na,2,900\nb,2,1800\nc,2,700\n,2,1133.3\n", 5),
        ("run,hs,time\na,2,900\nb,2,710\nc,2,300\nmedel,2,636.7\n", 5),
        (LONG.format("1.9,1516.7\n", "2.3,520\n"), 5),
        ("hs,time,note\n2,900,\n2,1800,average\n2,700,\n2,1133,mean\n", 5),
        ("Hs 1,Hs 2\n900,310\n700,220\n830,150\n810,226.7\n", 5),
        ("condition,hs_m,runs,capsizes\nA,1.9,4,1\nB,1.9,4,2\nC,1.9,8,3\n", 4),
    ],
)
def test_with_no_label_it_is_asked_about(read, table, line):
    assert read(table)[1] == {"summary_in_doubt": f"line {line}"}


@pytest.mark.parametrize(
    "table",
    [
        "Run,Hs 1.9,Hs 2.1\n1,1800,400\n2,1800,1800\n3,950,700\n4,1800,1800\n5,950,400\n",
        WIDE + "1800,1800\n",
        WIDE + "1800,400\n",
        LONG.format("1.9,1800\n\n", "2.3,1800\n"),
        "run,hs,time\na,2,400\nb,2,900\nc,2,700\nd,2,900\ne,1,1800\n",
        "condition,hs_m,runs,capsizes\nAft,1.9,4,1\nBoth,1.9,4,3\nAft,2,4,2\nBoth,2,4,4\n",
    ],
)
def test_runs_that_only_look_like_summaries_raise_no_question(read, table):
    assert read(table)[1] == {}


def test_honest_tables_are_seldom_asked_about_and_unlabelled_means_always(read):
    rng, asked = np.random.default_rng(1), 0
    for _ in range(50):
        times_s = np.minimum(rng.exponential([1500, 800, 400], (8, 3)).round() + 30, 1800)
        rows = ["Hs 1.9,Hs 2.1,Hs 2.3", *(",".join(map(str, row)) for row in times_s)]
        asked += "summary_in_doubt" in read("\n".join(rows))[1]
        means = ",".join(f"{mean:.1f}" for mean in times_s.mean(axis=0))
        assert read("\n".join([*rows, means]))[1] == {"summary_in_doubt": "line 10"}
    assert asked <= 1
