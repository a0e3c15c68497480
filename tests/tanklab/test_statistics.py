import pytest

import tanklab
from daq.text.sheet import read_sheet
from processing.notices import code_of
from sessions.statistics.run_tables import runs_in
from tests.processing.test_survival import PUBLISHED


@pytest.fixture
def stats(cli, tmp_path):
    def run(table, *options):
        (tmp_path / "table.csv").write_text(table, encoding="utf-8")
        return cli("stats", tmp_path / "table.csv", "--json", *options)

    return run


def counts(found):
    return [(s["hs_m"], s["runs"], s["capsizes"], s["incomplete"]) for s in found["sea_states"]]


def test_the_table_as_typed_gives_the_same_as_the_tidy_one(cli):
    typed = cli("stats", PUBLISHED / "pentalina_times_as_printed.tsv", "--json").json()
    tidy = cli("stats", "pentalina", "--json").json()
    assert typed | {"source": ""} == tidy | {"source": ""}
    assert set(tidy["capsize_bands"][0]["posterior"]["hs_crit_m"]) == {"mean", "sd", "low", "high"}


@pytest.mark.parametrize("suffix", ["csv", "parquet", "txt", "xlsx"])
def test_a_campaign_and_its_exported_table_agree(cli, campaign, tmp_path, suffix):
    campaign.configure({"capsize.exposure_s": 900})
    tanklab.export(campaign, tmp_path / f"runs.{suffix}")
    exported = cli("stats", tmp_path / f"runs.{suffix}", "--json").json()
    assert exported["sea_states"] == cli("stats", campaign.folder, "--json").json()["sea_states"]
    assert (counts(exported), exported["exposure_s"]) == ([(2, 2, 1, 0)], 900)


def test_excluded_runs_are_left_out_and_counted(campaign):
    tanklab.amend(campaign, "over", excluded=True, reason="A line fouled")
    (state,) = tanklab.stats(campaign).sea_states
    assert (state.runs, state.capsizes, state.left_out) == (1, 0, 1)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Hs [m];Time [min]\n2,1;30\n2,1;10,5\n", [(2.1, 2, 1, 0)]),
        ("hs,time,capsized\n2,500,No\n2,1900,yes\n2,700,YES\n", [(2, 2, 1, 1)]),
        ("Run,1.5 m,Hs=2\n1,1800,200\n2,1800,\n", [(1.5, 2, 0, 0), (2, 1, 1, 0)]),
        ("hs_m,runs,capsizes,duration\n2,5,1,1800\n", [(2, 5, 1, 0)]),
        ("hs_m,runs,capsizes\n2,5,1\n2,5,2\n", [(2, 10, 3, 0)]),
        (
            "hs,time,excluded,notes\n2,1800\n\n2,1800\n2,900,no,rope\n2,80,no,ok\n2,90,no,ok\n",
            [(2, 5, 3, 0)],
        ),
        (
            "Hs 1,Hs 2,Hs 3\n1800\n1800,900,500\n1800,800,400\n",
            [(1, 3, 0, 0), (2, 2, 2, 0), (3, 2, 2, 0)],
        ),
        ("Hs 1.5,Hs 2\ninf,900\ninf,Inf\n1200,700\n", [(1.5, 3, 1, 0), (2, 3, 2, 0)]),
        ("Hs 1.5   Hs 2\n1800     900\n1800     80\n700\n", [(1.5, 3, 1, 0), (2, 2, 2, 0)]),
        ("hs,time,notes\n2,900,aft; rope\n2,800,aft; late\n", [(2, 2, 2, 0)]),
        ('notes,hs,time\n"aft,\nrope",2,900\nok,2,1800\n', [(2, 2, 1, 0)]),
        ('hs,time,notes\n2,900,"aft\n2,1800,3"\n', [(2, 2, 1, 0)]),
        ("run,hs,time\nLight,2,900\nMean,2,1800\nDeep,2,700\n", [(2, 3, 2, 0)]),
        ("by,hs,time\nSD,2,900\nAB,2,1800\nSD,2,700\n", [(2, 3, 2, 0)]),
        ("case,hs,time\nMean,2,900\nMean,2,1800\n", [(2, 2, 1, 0)]),
    ],
)
def test_tables_as_people_make_them(stats, table, expected):
    assert counts(stats(table).json()) == expected


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("hs_m,runs,capsizes\n2,5,1\n2,5,6\n", "line 3: These counts"),
        ("hs_m,runs,capsizes\n2,1e12,1\n", "over 1,000,000 runs"),
        ("hs_m,time_s\n2,100\n2,-5\n", "line 3: The run has no time"),
        ("hs_m,time_s\n210,100\n", "line 2: This Hs"),
        ("hs_m,time_s,capsized\n2,100,maybe\n", "true or false"),
        ("hs_m,time_s\n2,30\n2,30\n2,30\n2,12\n", "30 with --exposure"),
        ("Hs 1.5,Hz 1.7\n1800,900\n1800,700\n", '"Hz 1.7" does not name an Hs'),
        ("Run,Hs 1.5\n1,900\n2,700\n3,800\nRest,800\n", "line 5: This row is not a run"),
        ("hs_m,time_s\n#DIV/0!,900\n2,800\n2,700\n", 'line 2: "hs_m" holds "#DIV/0!"'),
        ("case,hs_m,time_s\na,ca. 2,900\na,2,800\na,2,700\n", 'line 2: "hs_m" holds "ca. 2"'),
        ("hs,time,outcome\n2,600,survived\n2,1800,survived\n", "line 2: This survival is shorter"),
        ("hs,time,status\n2,900,1\n2,700,0\n2,1800,0\n", "1 could mean a capsize or"),
        ("hs,time,censored\n2,900,1\n2,1800,0\n2,1800,0\n", "1 could mean a capsize or"),
        ("hs,time,capsized\n2,>900,yes\n2,700,yes\n", "line 2: This capsize has no time"),
        ("hs,time\n2,900\nSecond condition\n2,700\n2,800\n", 'line 3: "hs" holds "Second'),
        (
            "Hs 1.5   Hs 2\n1800     900\n1800     800\n         700\n",
            "line 4: The row has an empty",
        ),
        (
            "hs,time,a,b,c\nca. 2,900\n2,800,x,y,z\n2,700,x,y,z\n",
            "line 2: The row under the header",
        ),
        (
            'hs,time,a,b\n2,90,"x\r\ny","x\ny\nz"\n2,80,"x\ny",\n2,-5,,\n',
            "line 8: The run has no time",
        ),
        ("a,b\n1,2\n", "not a table of runs"),
    ],
)
def test_a_doubtful_table_is_refused(stats, table, message):
    finished = stats(table)
    assert (finished.status, finished.out) == (1, "")
    assert message in finished.err


TWO = "condition,hs_m,runs,capsizes,kg\n" + "".join(
    f"{name},{hs + shift},20,{capsizes},{5 - shift}\n"
    for name, shift in [("$aft$", 0), ("_fore/1", 0.5)]
    for hs, capsizes in [(1.8, 2), (2.0, 10), (2.2, 18)]
)


def test_conditions_are_analysed_apart_and_drawn(cli, stats, tmp_path):
    bands = stats(TWO, "--plot", tmp_path / "plots").json()["capsize_bands"]
    assert [band["hs_crit_m"] for band in bands] == pytest.approx([2, 2.5])
    names = sorted(path.stem for path in (tmp_path / "plots").iterdir())
    assert names == ["aft_posterior", "capsize_band", "fore_1_posterior", "survival_time"]
    assert "Side by side" in cli("stats", tmp_path / "table.csv").out
    assert "--condition NAME" in cli("plan", tmp_path / "table.csv").err
    plan = cli("plan", tmp_path / "table.csv", "--condition", "_fore/1", "--json").json()
    assert plan["next_hs_m"] == 2.5


def test_a_further_predictor(stats):
    (band,) = stats(TWO.replace("condition", "name"), "--predictor", "kg").json()["capsize_bands"]
    assert band["coefficients"]["kg"] == pytest.approx(band["beta"])
    assert (band["hs_crit_m"], band["held_at"]["kg"]) == pytest.approx((2.25, 4.75))


def test_the_planner_works_before_the_first_run(cli, tmp_path):
    tanklab.Campaign.create(tmp_path, 27)
    assert "--range" in cli("plan", tmp_path).err
    plan = cli("plan", tmp_path, "--range", 1, 3, "--plot", tmp_path / "plots", "--json").json()
    assert (plan["next_hs_m"], plan["runs_done"]) == (2, 0)
    assert "no runs yet" in cli("stats", tmp_path).out


def test_conditions_that_look_alike_are_pointed_out(stats):
    finished = stats("case,hs,time\n#2 hold,2,900\n#2 Hold.,2,800\n")
    assert len(finished.json()["capsize_bands"]) == 2
    assert "Is one mistyped?" in finished.err


def test_what_was_taken_on_trust_is_said(stats, campaign):
    assert '"censored"' in stats("run,hs,time,censored\n1,2,400,1\n2,2,1800,1\n").err
    assert (
        "full-scale seconds" in stats("hs,time\n" + "".join(f"2,{t}\n" for t in range(9, 15))).err
    )
    campaign.configure({"capsize.exposure_s": 100})
    assert list(map(code_of, tanklab.stats(campaign).notes)) == ["late_capsize", "waves_repeated"]


def test_a_narrow_range_does_not_pass_for_knowledge(cli, tmp_path):
    (tmp_path / "four.csv").write_text("hs_m,runs,capsizes\n2.0,2,1\n2.1,2,1\n")
    plan = cli("plan", tmp_path / "four.csv", "--json").json()
    assert plan["hs_crit_high_m"] - plan["hs_crit_low_m"] > 1
    assert plan["runs_needed"] > 50


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("Hs 1,5\tHs 2,0\n1.800\t900\n1.800\t1.250\n", "A run lasts only 1.25 s"),
        ("hs,time\n1.5,30\n1.5,30\n2,12.5\n", "No run survived"),
        ("Hs 1.5,Hs 2\n1800,900\n-,800\n700,600\n", 'Each "-" was taken as no run'),
        ("case,hs,time\nA,1.5,1800\n,2,900\nB,1.5,400\n", 'Rows with an empty "case"'),
    ],
)
def test_a_table_that_may_mean_something_else_gets_a_note(stats, table, note):
    assert note in stats(table).json()["notes"][0]


@pytest.mark.parametrize(
    ("name", "capsize", "other"),
    [
        ("censored", "0", "1"),
        ("Censored", "FALSE", "TRUE"),
        ("event", "1", "0"),
        ("survived", "no", "yes"),
        ("status", "1", "0"),
        ("status", "0", "1"),
        ("status", "2", "1"),
        ("status", "Capsize", "censored"),
        ("cens", "1", "0"),
    ],
)
def test_the_usual_codings_of_a_capsize(stats, name, capsize, other):
    rows = f"2,900,{capsize}\n2,620,{other}\n2,1800,{other}\n2,1800,{other}\n"
    assert counts(stats(f"hs,time,{name}\n{rows}").json()) == [(2, 3, 1, 1)]


@pytest.mark.parametrize(
    "table",
    [
        "hs,time\n2,>1800\n2,> 1800 s\n2,900\n2,>620\n",
        "Hs 2\n≥1800\n1800+\n900\n>620\n",
        "Hs [m];Time [min]\n2,0;>30\n2,0;>30\n2,0;15\n2,0;>10,5\n",
    ],
)
def test_a_time_that_was_outlasted_is_no_capsize(stats, table):
    assert counts(stats(table).json()) == [(2, 3, 1, 1)]


@pytest.mark.parametrize(
    "table",
    [
        'note,hs,time\n"big hose,2,900\nvent 2",2,1800\nok,2,700\n',
        'note,hs,time\n2" hose,2,900\n"a, b",2,1800\n3" by 4",2,700\n',
        'hs,time,note\n2,900,"listed\nby 2,5 deg"\n2,1800,\n2,700,\n',
        'hs,"time\n[s]"\n2,900\n2,1800\n2,700\n',
        "hs,time\nfull scale, from the log\n2,900\n2,1800\n2,700\n",
        "Tank log, page one\n" * 900 + "hs;time\n2,0;900\n2,0;1800\n2,0;700\n",
    ],
    ids=lambda table: repr(table[:30]),
)
def test_quotes_notes_and_titles_cost_no_run(stats, table):
    assert counts(stats(table).json()) == [(2, 3, 2, 0)]


def test_only_a_campaigns_own_run_may_last_no_time(stats, tmp_path):
    assert "no time over 0" in stats("hs,time\n2,0\n2,1800\n").err
    (tmp_path / "own.csv").write_text("hs,time,source_sha256\n2,0,a\n2,1800,b\n")
    assert runs_in(read_sheet(tmp_path / "own.csv"), None).capsized.tolist() == [True, False]


@pytest.mark.parametrize("yes", ["TRUE", "1.0", "WAHR", "yes"])
def test_marks_of_review_and_simulation_survive_a_spreadsheet(stats, yes):
    table = f"run_id,hs,time,needs_review,simulated\na,2,900,{yes},{yes}\nb,2,1800,,{yes}\n"
    found = stats(table).json()
    assert (found["unreviewed"], found["simulated"]) == (["a"], True)


@pytest.fixture
def screen(cli, monkeypatch):
    """The lines that a command prints in a pipe, with all that it says beside the result."""
    monkeypatch.setenv("COLUMNS", "80")

    def lines(*arguments):
        done = cli(*arguments)
        return (done.out + done.err).splitlines()

    return lines


def test_the_answer_comes_first_and_fits_a_screen_and_the_fits_come_on_request(screen):
    short, full = screen("stats", "pentalina"), screen("stats", "pentalina", "--details")
    assert len(short) <= 30
    assert max(map(len, full)) <= 80
    assert "2.07 m" in "".join(short[:3])
    assert full[: len(short)] == short
    assert ("R-hat" in "".join(short), "R-hat" in "".join(full)) == (False, True)


def test_four_conditions_fit_a_screen_too(screen, tmp_path):
    capsizes = {5.0: (0, 1, 5), 5.2: (0, 3, 8), 5.4: (1, 5, 9), 5.6: (3, 8, 10)}
    rows = (
        f"KG {kg},{kg},{hs_m},10,{count}"
        for kg, counts in capsizes.items()
        for hs_m, count in zip((1.5, 2, 2.5), counts, strict=True)
    )
    (table := tmp_path / "four.csv").write_text(
        "\n".join(["condition,kg_m,hs,runs,capsizes", *rows])
    )
    short = screen("stats", table)
    assert len(short) <= 30
    assert ["KG", "5.4", "1/10", "5/10", "9/10"] in map(str.split, short)


def test_a_pictures_name_takes_the_band_alone_and_a_folder_takes_every_figure(cli, tmp_path):
    assert cli("stats", "estonia", "--plot", tmp_path / "band.svg").status == 0
    assert cli("stats", "estonia", "--plot", tmp_path / "band.jpg").status == 1
    assert cli("stats", "estonia", "--plot", tmp_path / "all", "--format", "pdf").status == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["all", "band.svg"]
    assert "Probability of capsize" in (tmp_path / "band.svg").read_text(encoding="utf-8")
    assert {"capsize_band.pdf", "survival_time.pdf"} <= {p.name for p in tmp_path.glob("all/*")}
