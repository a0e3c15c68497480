import re
from html.parser import HTMLParser

import pytest
from pypdf import PdfReader

import tanklab
from sessions.statistics.study import open_study
from tests import support
from tests.daq import saving
from tests.processing.test_survival import PUBLISHED


@pytest.mark.parametrize(
    ("command", "key"),
    [
        ("s-factor --gzmax 0.09 --range 9.5", "models"),
        ("band --s 0.9 --plot", "hs_crit_m"),
        ("implied pentalina --sea 1 1", "areas"),
        ("implied --hs-crit 2 --sigma 0.2", "areas"),
        ("probit --heel 1 --x-ls 0.4 --z-h 0.5 --hs 2 --plot", "models"),
        ("sensitivity", "influences"),
        ("reliability --freeboard 1.3 --head 0.9 --hs 9 --plot", "boundaries"),
        ("water-on-deck --freeboard 1 --hs 3", "height_m"),
        ("risk estonia --persons 900 --plot", "pll_per_year"),
        ("compare estonia --with gz_max_m=0.09 --with range_deg=9.545 --plot", "measured"),
    ],
)
def test_each_prediction_prints_and_plots(cli, tmp_path, command, key):
    arguments = command.replace("--plot", "").split()
    assert cli("predict", *arguments, "--json").json()[key]
    plot = ["--plot", tmp_path / "plot.svg"] * command.endswith("--plot")
    assert re.search(r"\d\.\d", cli("predict", *arguments, *plot).out)
    assert (tmp_path / "plot.svg").exists() == bool(plot)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("s-factor --gzmax -0.1 --range 9", "The GZmax cannot be -0.1"),
        ("s-factor --gzmax nan --range 9", "The GZmax cannot be nan"),
        ("band --s 1.2", "s-factor of 1.2"),
        ("probit --model 2 --heel 1", "also needs KG/KM, T/D, Ld/Ls"),
        ("compare estonia --with gz_max_m=-1", "gz_max_m cannot be -1"),
        ("risk --persons 10", "one origin"),
    ],
)
def test_impossible_values_are_refused_by_name(cli, command, message):
    finished = cli("predict", *command.split())
    assert (finished.status, message in finished.err) == (1, True)


def test_the_comparison_names_what_each_model_lacks():
    given = {"kg_m": 8.259, "km_m": 10, "draught_m": 7.436, "depth_m": 10, "heel_deg": 1}
    given |= {"damage_length_m": 6.5, "length_m": 100, "freeboard_m": 1.308}
    models = {
        m["model"]: m for m in tanklab.predict.compare("estonia", particulars=given).data["models"]
    }
    assert models["FLOODSTAND model 2"]["hs_crit_m"] == pytest.approx(2.64, abs=0.006)
    assert models["Reliability model"]["lacks"] == ("critical_head_m",)
    assert models["FLOODSTAND model 1"]["lacks"] == ("gz_max_m", "range_deg")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.text += " " * (tag != "td") + " | " * (tag == "td")

    def handle_data(self, data):
        self.text += data


def test_the_report_on_the_pentalina_table(cli, tmp_path):
    stability = ["--with", "gz_max_m=0.19", "--with", "range_deg=25"]
    table = PUBLISHED / "pentalina_times_as_printed.tsv"
    assert cli("report", table, *stability, "--to", tmp_path / "a.html").status == 0
    page = Page(tmp_path / "a.html")
    assert "is 2.07 m (99% credible interval 1.98 to 2.16 m)" in page.text
    assert "3.97 m from SOLAS 2009, and 2.37 m from the Ro-Pax form" in page.text
    assert "Ten runs at each Hs | met" in page.text
    assert "Waves in tolerance | not measured" in page.text
    assert "Traces" not in page.text
    assert all(link.startswith(("data:", "#")) for link in page.links)


def test_a_report_from_counts_claims_no_duration(tmp_path):
    tanklab.report("estonia", tmp_path / "a.html")
    assert "30 minutes, or a capsize | not measured" in Page(tmp_path / "a.html").text


def test_a_campaigns_report_has_every_decision_and_users_text_stays_text(campaign, tmp_path):
    typed = r"<script>alert(1)</script> & $\frac{$ Ωé"
    campaign.configure({"model.name": typed})
    tanklab.amend(campaign, "over", start_s=20, reason=f"Ripple {typed}")
    tanklab.amend(campaign, "upright", condition=typed, reason="Another case")
    steps = []
    tanklab.report(campaign, tmp_path / "a.html", progress=lambda *step: steps.append(step))
    tanklab.report(campaign, tmp_path / "a.pdf")
    page = Page(tmp_path / "a.html")
    assert "script" not in page.tags
    assert "over | capsized at 198.5 s | capsized at 150.0 s" in page.text
    assert "Waves in tolerance, Hs 2 m | not measured" in page.text
    assert steps == [(0, 2), (1, 2)]
    printed = " ".join(
        " ".join(p.extract_text() for p in PdfReader(tmp_path / "a.pdf").pages).split()
    )
    for text in (page.text, printed):
        assert f"Ripple {typed}" in text
        assert campaign.runs()[0]["source_sha256"] in text
        assert f"TankLab {tanklab.__version__}" in text
        assert "criterion = 20-degree" in text
        assert "SIMULATED" not in text


def test_the_demos_report_says_on_every_page_that_it_is_simulated(cli, tmp_path):
    cli("demo", tmp_path, "--runs", 1, "--no-gui")
    tanklab.report(tmp_path, tmp_path / "a.pdf")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "a.pdf").pages]
    assert all("SIMULATED DATA" in page for page in pages)
    assert "Inclining test (SIMULATED)" in " ".join(pages)


def test_the_checklist_passes_nothing_that_was_not_measured(cli, campaign, tmp_path):
    waves = [support.write_export(tmp_path / f"{n}.txt", duration_s=60 + n) for n in range(3)]
    tanklab.amend(campaign, "over", outcome="survived", reason="Seen")
    for hs_m, result in [(4, "not measured"), (2, "met")]:
        cli("waves", *waves, "--hs", hs_m, "--campaign", campaign.folder)
        tanklab.report(campaign, tmp_path / "a.html")
        assert f"three locations | {result}" in Page(tmp_path / "a.html").text
    assert "or a capsize | partly measured" in Page(tmp_path / "a.html").text


@pytest.mark.parametrize("command", ["compare", "implied", "risk --persons 9"])
def test_a_prediction_from_runs_says_what_was_taken_on_trust(cli, tmp_path, command):
    (tmp_path / "a.csv").write_text("hs_m,runs,capsizes,aborted\n2,20,2,1\n3,20,18,0\n")
    assert '"aborted"' in cli("predict", *command.split(), tmp_path / "a.csv").err


def test_what_is_doubtful_in_a_table_reaches_every_answer_from_it(cli, tmp_path):
    path = tmp_path / "counts.csv"
    rows = "".join(f"Πρύμνη,{hs},10,{lost},yes\n" for hs, lost in [(1.5, 1), (2, 5), (2.5, 9)])
    path.write_bytes(f"condition,hs_m,runs,capsizes,spoilt\n{rows}".encode("cp1253"))
    predict = tanklab.predict
    for answer in (predict.compare(path), predict.implied(path), predict.risk(100, path)):
        assert answer.warnings[0].code == "code_page_guessed"
        assert '"spoilt"' in answer.warnings[1]
    assert cli("predict", "compare", path).err.count('"spoilt"') == 1
    with pytest.warns(UserWarning, match=r"spoilt|cp1253"):
        tanklab.plan(path)


def test_wave_statistics_name_a_column_that_was_not_used(tmp_path):
    rows = "".join(f"{hs / 10},{60 - hs}\n" for hs in range(1, 60))
    (tmp_path / "sea.csv").write_text(f"hs,hours\n{rows}")
    assert '"hours"' in tanklab.predict.sea(tmp_path / "sea.csv").warnings[-1]


def test_a_band_of_another_exposure_is_not_compared_in_silence(tmp_path):
    (tmp_path / "a.csv").write_text("hs_m,runs,capsizes\n1.5,10,1\n2,10,5\n2.5,10,9\n")
    stability = {"gz_max_m": 0.19, "range_deg": 25}
    for exposure_s, said in [(900, ["read high."]), (1800, []), (3600, ["read low."])]:
        study = open_study(tmp_path / "a.csv", exposure_s)
        compared = tanklab.predict.compare(study, particulars=stability | {"heel_deg": 0})
        for answer in (compared, tanklab.predict.implied(study)):
            assert [words.partition("tends to ")[2] for words in answer.warnings] == said
    assert "upright" in tanklab.predict.compare(study, particulars=stability).warnings[0]


def test_an_evacuation_curve_names_a_row_that_was_left_out(tmp_path):
    (tmp_path / "a.csv").write_text("time [min],evacuated\n10,0\n40,50\n70,100\nDrill of May\n")
    answer = tanklab.predict.risk(900, hs_crit_m=2, sigma_m=0.2, evacuation=tmp_path / "a.csv")
    assert answer.warnings == ("Took as notes, and left out: line 5.",)


def test_wave_statistics_are_found_among_a_workbooks_sheets(tmp_path):
    sea = [["hs", "count"], [1, 40], [2, 35], [3, 15], [4, 10]]
    (tmp_path / "a.xlsx").write_bytes(saving.xlsx({"Ports": [["a", "b"], [1, 2]], "Sea": sea}))
    assert tanklab.predict.sea(tmp_path / "a.xlsx").data["worst_miss"] < 0.05
