import re
from dataclasses import replace

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import ft2font
from PIL import Image
from pypdf import PdfReader

import tanklab
from calibration.waves import WaveCheck
from processing.inputs import Setting
from processing.notices import Words
from processing.verdict.flags import FLAGS
from sessions.calibrations.records import keep, records
from sessions.figures import fonts
from sessions.output.text_tables import Table
from sessions.report.contents import compose
from sessions.report.document import Paragraph
from sessions.report.front import Issue
from sessions.report.traces import run_sketch
from sessions.report.wording import for_report
from sessions.review.logbook import note
from sessions.statistics.study import open_study
from sessions.store.safe_writes import local_now
from tests.method import tank
from tests.tanklab.test_predict_and_report import Page

INTERNAL = re.compile(r"\b[a-z]+(?:_[a-z0-9]+)+\b|\b(?:start|model|sea|capsize)\.[a-z]")


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_a_report_as_a_laboratory_issues_it(cli, ferry, tmp_path):
    Image.new("RGBA", (300, 100), "navy").save(ferry.folder / "logo.png")
    ferry.configure({"report.laboratory": "The Tank", "report.logo": "logo.png", "method.hs_m": 2})
    note(ferry, "The beach was raised", operator="The operator")
    cover = ["--client", "Ferries & <Co>", "--number", "R-12", "--revision", "B"]
    assert cli("report", ferry.folder, "--to", tmp_path / "a.pdf", *cover).status == 0
    first, contents, *_ = pages = pages_of(tmp_path / "a.pdf")
    for words in ("The Tank", "Ferries & <Co>", "PASS at Hs 2 m", "critical Hs", "Administration"):
        assert words in first
    assert len(PdfReader(tmp_path / "a.pdf").pages[0].images) == 1
    for number, page in enumerate(pages, start=1):
        assert re.search(rf"R-12, revision B .*Page {number} of ?{len(pages)}\b", page)
        assert "DRAFT" not in page
    listed = re.findall(
        r"((?:\d+|Appendix \w)\. [A-Z][a-z, A-Z]+?) ?(\d+) ", contents.rpartition("1. Findings")[0]
    )
    assert len(listed) == 13
    assert all(title in pages[int(number) - 1] for title, number in listed)
    whole = " ".join(pages)
    for words in ("The beach was raised", "Stated by The tank's manager", "Signature", "Sinkage"):
        assert words in whole
    cli("report", ferry.folder, "--to", tmp_path / "b.pdf", "--no-traces")
    assert "Traces" not in " ".join(pages_of(tmp_path / "b.pdf"))


def test_a_draft_says_so_on_every_page_and_its_body_has_no_internal_name(ferry, tmp_path):
    tank.add_run(ferry, "extra", tank.sea(11), heel=[(0, 3), (97, 3), (102, 38)], until_s=104)
    ferry.configure({"conditions.default.gz_max_m": 0.1})
    tanklab.report(ferry, tmp_path / "a.pdf", hs_m=2, traces=False)
    pages = pages_of(tmp_path / "a.pdf")
    assert all("DRAFT" in page for page in pages)
    assert "FAIL at Hs 2 m" in pages[0]
    tanklab.report(ferry, tmp_path / "a.html", hs_m=2)
    body = Page(tmp_path / "a.html").text.split("1. Findings")[2].split("Appendix A")[0]
    assert "Do not sign it" in body
    assert INTERNAL.findall(body.replace(str(tmp_path.parent), "")) == []


def test_a_note_longer_than_a_page_is_printed_whole(campaign, tmp_path):
    note(campaign, " ".join(f"word{number}" for number in range(2000)), operator="A")
    tanklab.report(campaign, tmp_path / "a.pdf")
    assert len(set(re.findall(r"word\d+", " ".join(pages_of(tmp_path / "a.pdf"))))) == 2000


def test_no_remark_needs_a_key_and_no_name_is_reworded():
    assert [flag for flag in FLAGS if INTERNAL.search(for_report(FLAGS[flag]))] == []
    assert all(for_report(FLAGS[flag]) for flag in FLAGS)
    needs = Words("{name} needs {setting}.", name="wave_fixed", setting=Setting("gz_max_m"))
    assert for_report(needs) == "wave_fixed needs residual GZmax."


def test_a_table_has_its_critical_hs_on_the_first_page_and_no_pass(tmp_path):
    tanklab.report("estonia", tmp_path / "a.pdf", hs_m=2)
    first = pages_of(tmp_path / "a.pdf")[0]
    assert "NOT DEMONSTRATED" in first
    assert "2.61 m" in first


def test_a_logo_that_is_no_picture_is_refused(cli, tmp_path):
    (tmp_path / "logo.png").write_text("<svg/>")
    done = cli("report", "estonia", "--to", tmp_path / "a.pdf", "--logo", tmp_path / "logo.png")
    assert (done.status, "logo.png: The logo cannot be read" in done.err) == (1, True)


@pytest.fixture
def only_one_font(tmp_path, monkeypatch):
    """This computer's fonts are one that has a single character, 海."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((800, 0)), pen.lineTo((400, 800)), pen.closePath()
    glyph, font = pen.glyph(), FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder([".notdef", "sea"])
    font.setupCharacterMap({ord("海"): "sea"})
    font.setupGlyf({".notdef": glyph, "sea": glyph})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "sea": (1000, 0)})
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "One", "styleName": "Regular", "psName": "One"})
    font.setupOS2(fsType=0)
    font.setupPost()
    font.save(tmp_path / "one.ttf")
    monkeypatch.setattr(fonts, "system_fonts", lambda: (str(tmp_path / "one.ttf"),))
    fonts.font_for.cache_clear()
    yield
    fonts.font_for.cache_clear()


def test_a_name_prints_where_there_is_a_font_and_otherwise_it_says_so(cli, tmp_path, only_one_font):
    cover = ["--laboratory", "海 Δεξαμενή", "--client", "船", "--number", "ميناء"]
    done = cli("report", "estonia", "--to", tmp_path / "a.pdf", *cover)
    first = pages_of(tmp_path / "a.pdf")[0]
    assert "海 Δεξαμενή" in first
    assert "Client [U+8239]" in first
    assert all("no font" in words for words in (first, done.err))
    pictures = len(PdfReader(tmp_path / "a.pdf").pages[0].images)
    # The joined word is there twice. An older matplotlib cannot join letters.
    joins = hasattr(ft2font, "__libraqm_version__")
    assert (pictures, "[U+0645]" in first) == ((2, False) if joins else (0, True))


def test_each_term_is_explained_beside_its_first_use_and_nothing_twice(ferry, tmp_path):
    tank.add_run(ferry, "other", tank.sea(11), condition="aft")
    for source in (ferry, "pentalina"):
        study = open_study(source)
        document = compose(study, study.statistics(), local_now(), issue=Issue(hs_m=2))
        assert "Hs is the significant wave height" in document.front.remarks[0]
        texts = [" ".join([*document.front.texts(), *document.front.remarks])]
        for block in document.blocks:
            if isinstance(block, Table):
                texts.append(" ".join([block.title, *block.labels, *map(" ".join, block.rows)]))
            elif isinstance(block, Paragraph):
                texts.append(block.text)
        whole = " ".join(texts)
        for term, meaning in [("Hm0", "Hm0 is the"), ("pf", "rate, pf, is"), ("AIC", "Akaike")]:
            uses = [place for place, text in enumerate(texts) if re.search(rf"\b{term}\b", text)]
            explained = [place for place, text in enumerate(texts) if meaning in text]
            assert len(explained) == bool(uses)
            assert not uses or explained[0] in uses[:2]
        assert whole.count("Approval is") == 1
        assert whole.count("Uncertainty of GM") == (source is ferry)


def test_a_simulated_calibration_never_passes_for_a_measured_one(ferry, tmp_path):
    (check,) = records(ferry, WaveCheck)
    (ferry.folder / "calibrations" / f"{check.id}.json").unlink()
    keep(ferry, replace(check.calibration, simulated=True))
    tank.keep_inclining(ferry, simulated=True)
    tanklab.report(ferry, tmp_path / "a.html", traces=False)
    text = Page(tmp_path / "a.html").text
    for words in ("three locations | not measured", "Measured (SIMULATED)", "of GM (SIMULATED)"):
        assert words in text


def test_a_roll_that_counts_to_360_degrees_is_drawn_with_its_sign(ferry):
    run = ferry.run("run1")
    channels = {**run.recording.channels, "roll": run.recording.channels["roll"] % 360}
    turned = replace(run, recording=replace(run.recording, channels=channels))
    signed, counted = (run_sketch(each, ferry.settings, ["roll"]) for each in (run, turned))
    for one, other in zip(signed.strokes, counted.strokes, strict=True):
        assert other.places == pytest.approx(one.places, abs=1)
