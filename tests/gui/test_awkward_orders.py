"""Nothing typed for one model, condition or file may pass for another's."""

import threading

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QFileDialog

from gui.channels import ROLE
from gui.forms import save_path
from sessions.campaign import Campaign
from sessions.live.journal_writer import JournalWriter
from sessions.review.amending import amend
from tests import laboratory as lab
from tests import support
from tests.calibration.test_instruments import T, decay
from tests.devices import Scripted
from tests.gui.test_importing import choose, roles
from tests.gui.test_window import connect, drop

DEFLECTIONS = "mass,distance,deflection\n1,0,0\n1,0.1,0.02\n1,-0.1,-0.02\n"


@pytest.fixture
def other(tmp_path):
    settings = {"model.km_m": 14, ("conditions", "mid"): {}}
    return Campaign.create(tmp_path / "other", 40, settings)


@pytest.fixture
def inclined(user, campaign, tmp_path):
    """The inclining tab, with a result that is not kept yet."""
    (tmp_path / "a.csv").write_text(DEFLECTIONS)
    user.open(campaign)
    tab = user.go("Calibration").widget(0)
    user.fill(tab.form, displacement_kg=100, km_m=0.25, pendulum_m=1)
    user.will_choose(tmp_path / "a.csv")
    user.click("From a file…", tab)
    assert tab.keep.isEnabled()
    return tab


def test_another_campaign_starts_with_its_own_inputs(user, campaign, other):
    campaign.configure({"model.km_m": 5})
    user.open(campaign)
    tab = user.go("Calibration").widget(0)
    user.fill(tab.form, displacement_kg=100)
    assert tab.form.values()["km_m"] == 0.2
    importing = user.go("Import")
    user.fill(importing.form, hs=2.5)
    user.fill(importing.check.form, rate=100)
    user.open(other)
    assert (user.go("Import").condition.name, importing.form.values()) == ("mid", {})
    assert importing.check.form.values() == {}
    user.go("Calibration")
    assert (tab.form.text("km_m"), tab.form.text("displacement_kg")) == ("0.35", "")
    user.fill(user.go("Settings").forms["model"], km_m=16)
    user.click("Apply")
    user.go("Calibration")
    assert tab.form.text("km_m") == "0.4"


def test_a_result_cannot_be_kept_once_its_inputs_have_changed(user, inclined, tmp_path):
    user.fill(inclined.form, pendulum_m=0.8)
    assert not inclined.keep.isEnabled()
    assert "another pendulum length" in inclined.text.toPlainText()
    (tmp_path / "wand.csv").write_text("x1,y1,z1,x2,y2,z2\n" + "1,1,1,301,401,1\n" * 5)
    user.window.pages["Calibration"].setCurrentIndex(2)
    wand = user.window.pages["Calibration"].currentWidget()
    user.fill(wand.form, path=tmp_path / "wand.csv")
    user.click("Analyse")
    assert wand.keep.isEnabled()
    user.fill(wand.form, tolerance_mm=0.2)
    assert not wand.keep.isEnabled()


def test_readings_outlast_a_refused_file_a_failed_keep_and_a_slip(user, inclined, campaign):
    user.will_choose(campaign.folder / "campaign.toml")
    user.click("From a file…", inclined)
    user.dismiss()
    with campaign.writing():
        user.click("Keep in the campaign")
    assert "Another TankLab" in user.dismiss()
    recent = user.go("Start").recent
    recent.itemClicked.emit(recent.item(0))
    user.click("Go back")
    assert (len(inclined.steps), inclined.keep.isEnabled()) == (3, True)


def test_each_condition_keeps_what_was_typed_for_it(user, other):
    user.open(other)
    page = user.go("Settings")
    user.fill(page.forms["case"], gz_max_m=0.11)
    page.condition.menu.actions()[0].trigger()
    user.answer(name="fore")
    user.fill(page.forms["case"], gz_max_m=0.05)
    user.click("Apply")
    cases = Campaign(other.folder).settings.conditions
    assert {name: case.gz_max_m for name, case in cases.items()} == {"mid": 0.11, "fore": 0.05}


def test_the_wheel_changes_no_choice(user, campaign):
    user.open(campaign)
    box = user.go("Settings").forms["capsize"].inputs["criterion"]
    turn = QPoint(), QPoint(0, -120), Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False
    QApplication.sendEvent(box, QWheelEvent(QPointF(), QPointF(), *turn))
    assert box.currentText() == "20-degree"


def test_predictions_name_what_they_are_of(user, campaign):
    user.open(campaign)
    user.workspace.study("pentalina")
    assert user.go("Predictions").text.toPlainText().startswith("From Pentalina model")


def test_the_runs_follow_a_setting_even_if_cancel_is_pressed(user, campaign):
    user.open(campaign)
    user.fill(user.go("Settings").forms["capsize"], exposure_s=100)
    tasks = user.workspace.tasks
    tasks.progressed.connect(lambda: tasks.cancel(), Qt.DirectConnection)
    user.click("Apply")
    assert [row["time_s"] for row in user.workspace.rows] == [100, 100]


def test_new_units_reach_the_sources_that_are_connected(user, campaign, tmp_path):
    (tmp_path / "a.csv").write_text("Time,Roll\n" + "".join(f"{n / 50},0.1\n" for n in range(300)))
    user.open(campaign)
    connect(user, f"replay:{tmp_path / 'a.csv'}")
    user.fill(user.go("Settings").forms["units"], angle="rad")
    user.click("Apply")
    user.until(lambda: user.workspace.recorder.snapshot.roll_deg)
    assert user.workspace.recorder.snapshot.roll_deg == pytest.approx(5.73, abs=0.01)


def test_the_live_page_resumes_at_the_last_hs_and_marks_it(user, campaign):
    campaign.configure({"plan.hs_m": "1.5 2.5"})
    for run_id in ("over", "upright"):
        amend(campaign, run_id, hs_m=2.5, reason="Mislabelled")
    user.open(campaign)
    live = user.go("Live")
    assert (live.hs.value(), live.matrix.table.selectedItems()[0].text()) == (2.5, "2.5")
    live.hs.setValue(1.7)
    assert live.matrix.table.selectedItems() == []


def test_a_rope_pull_that_comes_too_late_can_be_added(user, campaign, monkeypatch):
    may_save, save = threading.Event(), JournalWriter.save
    monkeypatch.setattr(JournalWriter, "save", lambda writer: may_save.wait(60) and save(writer))
    user.open(campaign)
    source = Scripted()
    live = connect(user, source)
    live.hs.setValue(5)
    user.click("Record (F5)")
    source.send(support.recording(), 0, 60)
    user.until(lambda: live.banner.state == "RUNNING")
    user.click("Stop (F8)")
    user.until(lambda: live.banner.state == "SAVING")
    assert not live.rope.isEnabled()
    may_save.set()
    user.until(lambda: len(user.workspace.rows) == 3 and live.banner.state == "SAVED: INCOMPLETE?")
    user.go("Runs").table.selectRow(2)
    user.settle()
    user.click("Rope…")
    user.answer(rope_s=59, reason="Pulled as it stopped")
    user.go("Live")
    user.until(lambda: live.banner.state == "SAVED: CAPSIZED?")
    assert live.asking.questions[0].flag == "sea_mismatch"


def test_no_run_begins_while_another_campaign_opens(user, campaign, other):
    user.open(campaign)
    live, may_open = connect(user, Scripted()), threading.Event()
    user.workspace.open(lambda _: may_open.wait(60) and other)
    live.record.click()
    may_open.set()
    user.settle()
    assert (user.workspace.campaign, user.workspace.opening) == (other, False)
    assert len(campaign.run_ids()) == 2


def test_a_run_begun_with_no_signal_says_so(user, campaign):
    user.open(campaign)
    source = Scripted()
    live = connect(user, source)
    source.unplugged = True
    user.click("Record (F5)")
    user.until(lambda: live.banner.state == "NO ROLL SIGNAL")


def test_a_channel_can_be_relieved_of_its_role(user, campaign, tmp_path):
    user.open(campaign)
    page = user.go("Import")
    drop(page, tmp_path / "exports" / "over.txt")
    user.settle()
    choose(user, page, page.check.channels.lines[1].column, ROLE, "-")
    assert roles(page)[:2] == ["roll", None]


def test_the_next_distance_follows_a_shift_that_is_changed_midway(user, campaign):
    user.open(campaign)
    tab = user.go("Calibration").widget(0)
    user.fill(tab.entry, mass=1, heel=0)
    user.click("Add as typed")
    user.fill(tab.form, shift_m=0.15)
    assert tab.entry.value("distance") == 0.15


def test_a_probes_reading_is_never_taken_under_the_last_depth(user, campaign):
    user.open(campaign)
    page = user.go("Calibration")
    page.setCurrentIndex(1)
    for given in ({"depth": 10, "volts": 1}, {"volts": 2}):
        user.fill(page.widget(1).entry, **given)
        user.click("Add as typed")
    assert (user.dismiss()[:9], page.widget(1).steps) == ("Immersion", [[10, 1]])


def test_a_file_is_not_the_source_of_readings_that_it_lacks(user, inclined, tmp_path):
    assert inclined.calibration.source == str(tmp_path / "a.csv")
    user.fill(inclined.entry, mass=1, distance=0.2, heel=2.3)
    user.click("Add as typed")
    assert inclined.calibration.source.endswith("a.csv, corrected by hand")


def test_the_window_screens_a_record_by_the_campaigns_settings(user, campaign, cli, tmp_path):
    roll_deg = decay()
    roll_deg[len(T) // 2] += 1
    path = lab.write_table(tmp_path / "a.txt", T, {"Roll [deg]": roll_deg})
    campaign.configure({"faults.jump_deg": 0.5})
    user.open(campaign)
    page = user.go("Calibration")
    page.setCurrentIndex(3)
    user.fill(page.widget(3).form, until_s=20)
    user.click("Analyse")
    assert "From and Until are for a file" in page.widget(3).text.toPlainText()
    user.fill(page.widget(3).form, path=path, until_s=1000)
    user.click("Analyse")
    printed = cli("decay", path, "--campaign", campaign.folder, "--json").json()
    found = page.widget(3).calibration.result
    assert "1 wild samples were left out." in found.warnings
    assert found.period_s == printed["period_s"]


def test_a_name_with_no_ending_replaces_no_file_unasked(user, tmp_path, monkeypatch):
    offered, answers = [], [str(tmp_path / "report"), ""]
    (tmp_path / "report.pdf").write_text("signed")

    def dialog(_parent, _title, start, _filters):
        offered.append(start)
        return answers.pop(0), "PDF (*.pdf)"

    monkeypatch.setattr(QFileDialog, "getSaveFileName", dialog)
    assert save_path(user.window, "Save", tmp_path / "report", {".pdf": "PDF"}) is None
    assert offered[1] == str(tmp_path / "report.pdf")


def test_recording_is_held_until_the_last_of_two_openings(user, campaign, other):
    may_open = threading.Event()
    user.workspace.open(campaign.folder)
    user.workspace.open(lambda _: may_open.wait(60) and other)
    user.until(lambda: user.workspace.campaign and user.workspace.tasks.pending == 2)
    held = user.workspace.opening
    may_open.set()
    user.settle()
    assert (held, user.workspace.opening) == (True, False)
