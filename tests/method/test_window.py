import numpy as np
import pytest

from gui.method.page import MethodPage
from gui.method.reflection import POSITION, UNIT, ReflectionTab
from gui.method.trains import TrainsTab
from sessions.calibrations.records import records
from tests.gui.conftest import user  # noqa: F401
from tests.method import tank, test_reflection
from tests.tanklab.test_predict_and_report import Page

# ruff: noqa: F811


@pytest.fixture
def turn_to(user):
    def turn_to(kind):
        widget = user.window.findChild(kind)
        page = next(
            n for n, p in user.window.pages.items() if p is widget or p.isAncestorOf(widget)
        )
        if (tabs := user.go(page)) is not widget:
            tabs.setCurrentWidget(widget)
        user.settle()
        return widget

    return turn_to


def test_a_statement_turns_the_verdict_and_reaches_the_report(user, turn_to, ferry, tmp_path):
    (ferry.folder / "statements" / "length-1.json").unlink()
    ferry.accept_loss(["statements/length-1.json"])
    user.open(ferry)
    page = turn_to(MethodPage)
    assert "Give the required Hs" in page.verdict.toPlainText()
    user.fill(page.form, hs=2)
    assert page.verdict.toPlainText().startswith("NOT DEMONSTRATED at Hs 2 m")
    user.click("State…")
    user.answer(by="The <b>manager", value=3.4)
    assert page.verdict.toPlainText().startswith("PASS at Hs 2 m")
    for place, words in [(1, "The <b>manager"), (2, "Uncertainty of KG")]:
        page.tabs.setCurrentIndex(place)
        user.settle()
        assert words in page.tabs.currentWidget().toPlainText()
    page.write_report(tmp_path / "a.html")
    assert "a.html" in user.dismiss()
    assert "PASS at Hs 2 m" in Page(tmp_path / "a.html").text


def test_a_train_is_written_and_its_record_kept(user, turn_to, empty, tmp_path):
    user.open(empty)
    tab = turn_to(TrainsTab)
    user.fill(tab.form, hs_m=2, rate_hz=3)
    tab.write(tmp_path / "train.csv")
    user.settle()
    assert "cannot carry" in tab.text.toPlainText()
    user.fill(tab.form, rate_hz=25)
    tab.write(tmp_path / "train.csv")
    user.settle()
    user.click("Keep a train's record…")
    user.answer(file=tank.write(tmp_path / "record.csv", wave_fixed=tank.sea(1)))
    assert "within tolerance" in tab.library.toPlainText()


def test_reflection_is_analysed_and_kept(user, turn_to, empty, tmp_path):
    user.open(empty)
    tab = turn_to(ReflectionTab)
    near, middle, far = (100 * probe_m for probe_m in test_reflection.probes(0.3))
    columns = {"far": far, "Load [V]": np.cos(near), "near [cm]": near, "middle": middle}
    user.fill(tab.form, file=tank.write(tmp_path / "a.csv", **columns), depth=0.8)
    user.click("Analyse")
    assert "Give a position for each." in tab.text.toPlainText()
    for line, position in ((0, "0,6"), (2, "0"), (3, "0.25")):
        tab.probes.item(line, POSITION).setText(position)
        tab.probes.cellWidget(line, UNIT).setCurrentText("cm")
    user.fill(tab.form, until=290)  # The columns are read anew, and keep what was typed.
    user.click("Analyse")
    assert tab.calibration.result.reflection_coefficient == pytest.approx(0.3, abs=0.01)
    assert tab.calibration.result.incident_hm0_m == pytest.approx(0.08, rel=0.03)
    user.click("Keep in the campaign")
    assert [record.id for record in records(empty)] == ["reflection-1"]
