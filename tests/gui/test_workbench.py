"""An operator's day, and the parts of the window that it rests on."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from calibration.inclining import Inclining
from calibration.probe import calibrate_probe
from gui.channels import GAIN, OFFSET, ROLE, SIGN
from gui.forms import FormDialog
from gui.runs.plots import RunPlots
from gui.runs.table import run_ids
from gui.theme import DARK
from sessions.calibrations.records import Calibration, keep, latest
from sessions.campaign import Campaign
from sessions.importing import ImportOptions, import_files
from sessions.output.curves import Curve
from sessions.review.amending import amend
from sessions.review.logbook import logbook
from tests import laboratory as lab
from tests import support
from tests.calibration.test_inclining import GM_M, heels
from tests.devices import Scripted
from tests.gui.test_importing import choose
from tests.gui.test_window import connect, drop
from tests.live.test_late_record import day, on_the_laboratorys_clock
from tests.sessions.test_importing import assert_right
from tests.sessions.test_review import write_two_runs

pytestmark = pytest.mark.usefixtures("heed_silence")


def act(widget, text):
    next(action for action in widget.actions() if action.text() == text).trigger()


def select(user, page, *wanted):
    page.table.clearSelection()
    for run_id in wanted:
        item = page.table.item(run_ids(page.table).index(run_id), 1)
        place = page.table.visualItemRect(item).center()
        user.bot.mouseClick(page.table.viewport(), Qt.LeftButton, Qt.ControlModifier, place)
    user.settle()


def test_a_day_at_the_tank(user, tmp_path, heed_silence):
    campaign = Campaign.create(tmp_path / "campaign", 25, {"start.floor": 0.1})
    user.open(campaign)

    time_s = lab.ticks(50)
    volts = {"Incl [V]": (22.5 - lab.heel_deg(time_s, 1)) / 9}
    files = [
        lab.write_table(tmp_path / "in" / "r1_motion.txt", time_s, volts),
        lab.write_probes(tmp_path / "in" / "r1_probes.txt"),
    ]
    page = user.go("Import")
    drop(page, *files)
    user.settle()
    assert list(page.check.traces.plots) == ["Wave [m]", "Incl [V]"]
    choose(user, page, "Incl [V]", ROLE, "Roll")
    assert page.check.channels.lines[0].health == "needs a gain"
    for place, text in ((GAIN, "9"), (OFFSET, "22,5")):
        page.check.channels.table.item(0, place).setText(text)
    choose(user, page, "Incl [V]", SIGN, "−")
    page.files.item(0, 1).setText("2")
    user.settle()
    assert [page.files.item(line, 2).text() for line in (0, 1)] == ["", ""]
    user.click("Import", page)
    assert_right(user.workspace.rows[0])

    source, run = Scripted(), day(before=45, handled=(70, 85))
    live = connect(user, source)
    source.send(run, 0, 118)
    user.until(lambda: live.banner.state == "WAVES: NOT RECORDING")
    user.press(Qt.Key_F5)
    user.until(lambda: live.banner.state == "RUNNING" and "on 2 m" in live.figures.text())
    source.send(run, 118)
    user.until(lambda: live.banner.state == "CAPSIZED")
    heed_silence()  # The record ends here, and the clock must go on for the run to stop.
    user.until(lambda: len(user.workspace.rows) == 2)
    recorded = next(row for row in user.workspace.rows if row["run_id"] != "r1")
    assert_right(on_the_laboratorys_clock(campaign, recorded, run))

    for name, at_s in (("two", 0), ("again", 1)):
        path = write_two_runs(tmp_path / f"{name}.txt")
        path.write_bytes(path.read_bytes().rsplit(b"\n", 2 + 200 * at_s)[0] + b"\n")
        import_files(campaign, [path], ImportOptions(2 + at_s, name))
    user.workspace.reload()
    statistics = user.go("Statistics")
    statistics.condition.setCurrentText("two")
    user.settle()
    assert "provisional" in statistics.provisional.text()
    assert "again" not in statistics.provisional.text()
    user.click("Review them")
    runs = user.window.runs
    row = next(row for row in user.workspace.rows if row["run_id"] == runs.run.run_id)
    assert runs.plots.span[0] < row["review_from_s"] < runs.plots.span[1]
    assert runs.plots.span[0] > 0
    for key, run_id in ((Qt.Key_S, "two"), (Qt.Key_C, "again")):
        assert runs.run.run_id == run_id
        user.press(key)
        user.answer(reason=f"Reviewed {run_id}")
    assert (runs.next.text(), "two_part2" in campaign.run_ids()) == ("Nothing to review", True)

    user.click("Note…")
    user.bot.keyClicks(user.window.logbook.text, "Bow line <b>slack</b>")
    user.click("Add the note")
    assert [(n.run_id, n.text) for n in logbook(campaign)] == [("again", "Bow line <b>slack</b>")]
    assert "<b>slack</b>" in user.window.logbook.notes.toPlainText()

    user.go("Statistics")
    user.will_choose(tmp_path / "report.html")
    user.click("Report…")
    user.dismiss()
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Reviewed two" in report
    assert "Bow line &lt;b&gt;slack" in report


def test_the_keys_the_state_and_the_alarm_work_on_every_page(user, campaign):
    user.open(campaign)
    source, run = Scripted(), support.recording((20, 21, 22))
    live = connect(user, source)
    user.go("Settings")
    user.press(Qt.Key_F6)
    assert (live.isVisible(), live.banner.state, live.hs.isEnabled()) == (True, "ARMED", False)
    user.press(Qt.Key_F11)
    source.send(run, 0, 21)
    user.until(lambda: live.display.banner.state == "OVER 20°" and live.display.hull.roll_deg)
    live.display.close()
    page = user.go("Logbook")
    user.until(live.strip.isVisible)
    page.text.setFocus()
    user.press(Qt.Key_Space)
    assert (page.text.toPlainText(), live.strip.state) == (" ", "OVER 20°")
    user.press(Qt.Key_F12)
    user.until(lambda: "rope is marked" in user.window.alert.text())
    user.go("Runs")
    user.click("Outcome…")
    (dialog,) = user.shown(FormDialog)
    dialog.activateWindow()
    user.until(dialog.isActiveWindow)
    user.bot.keyClick(dialog.focusWidget(), Qt.Key_F8)
    user.until(lambda: len(user.workspace.rows) == 3)
    assert "rope" in user.workspace.recorder.saved.row["flags"]


def test_the_rope_begins_a_run_that_was_forgotten_even_from_a_dialog(user, campaign):
    user.open(campaign)
    source = Scripted()
    live = connect(user, source)
    user.click("Channels…")
    source.send(support.recording((20, 21, 22)), 0, 21)
    user.until(live.rope.isEnabled)
    live.channels.activateWindow()
    user.until(live.channels.isActiveWindow)
    assert live.keys["record"] in live.channels.actions()
    user.bot.keyClick(live.channels, Qt.Key_F12)
    user.until(lambda: live.banner.state == "CAPSIZED, BY ROPE")


def test_a_run_that_passed_unrecorded_can_still_be_stored(user, campaign):
    user.open(campaign)
    source, run = Scripted(), support.recording((30, 32, 35), duration_s=70)
    run.channels["wave_travel"][run.time_s > 36] *= 0.01
    live = connect(user, source)
    for from_s, until_s, state in (
        (0, 25, "WAVES: NOT RECORDING"),
        (25, 69, "WAVES PASSED UNRECORDED"),
    ):
        source.send(run, from_s, until_s)
        user.until(lambda state=state: live.banner.state == state)
    assert not user.window.close()
    assert "F5 can still store them" in user.dismiss()
    user.click("Sources…")
    assert "Connecting anew drops them" in user.dismiss()
    user.press(Qt.Key_F5)
    user.click("Store them as a run")
    user.until(lambda: live.banner.state == "CAPSIZED")
    user.press(Qt.Key_F8)
    user.until(lambda: live.banner.state == "SAVED: CAPSIZED")
    assert user.workspace.recorder.saved.row["time_s"] == pytest.approx(support.full_scale_s(30))


def test_the_released_plots_show_a_run_without_a_workspace(qtbot, campaign):
    plots = RunPlots()
    qtbot.addWidget(plots)
    plots.show_run(campaign.run("over"), campaign.settings, DARK, full_scale=True)
    assert plots.markers["capsize_s"].value() == 250


def test_typed_input_outlasts_a_change_of_page_and_holds_up_closing(user, campaign, tmp_path):
    user.open(campaign)
    page = user.go("Import")
    drop(page, tmp_path / "exports")
    user.settle()
    assert page.would_lose is None
    page.files.item(0, 1).setText("2")
    user.go("Logbook").text.setPlainText("Half a thought")
    user.fill(user.go("Settings").forms["capsize"], exposure_s=100)
    user.go("Runs")
    assert not user.window.close()
    question = user.dismiss()
    assert [word for word in ("note", "settings", "imported") if word not in question] == []
    assert user.go("Logbook").text.toPlainText() == "Half a thought"


def test_the_live_channel_table_gives_roles_and_zeroes_a_probe(user, campaign, tmp_path):
    time_s = lab.ticks(50, 20)
    columns = {"Roll [deg]": lab.noise(time_s, 0.01), "ch2 [mm]": 7 + lab.noise(time_s, 0.01)}
    path = lab.write_table(tmp_path / "calm.txt", time_s, columns)
    user.open(campaign)
    user.workspace.connect_sources([f"replay:{path}"], speed=10)
    live = user.go("Live")
    user.click("Channels…")
    table = live.channels.channels
    user.until(lambda: table.lines)
    box = table.table.cellWidget(1, ROLE)
    box.setCurrentText("Fixed wave")
    box.activated.emit(box.currentIndex())
    user.until(lambda: table.lines[1].role == "wave_fixed" and table.lines[1].value.endswith(" m"))
    user.until(lambda: user.workspace.recorder.snapshot.now_s > 6)
    table.table.selectRow(1)
    user.click("Zero the probe")
    assert "read +7.00 mm" in live.channels.said.text()
    user.until(lambda: table.lines[1].gain)
    assert float(table.table.item(1, OFFSET).text()) == pytest.approx(-0.007, abs=1e-5)


def test_cursors_channels_overlay_and_one_scale(user, campaign, tmp_path):
    user.open(campaign)
    page = user.go("Runs")
    page.cursors.setChecked(True)
    for which, model_s in enumerate((20, 51)):
        page.plots.move_cursor(which, model_s)
    assert "B−A 31.000 s" in page.readout.text()
    roll = support.recording((50, 52, 35), duration_s=52).channels["roll"]
    labels = [
        item.toPlainText()
        for item in page.plots.roll.vb.childItems()
        if hasattr(item, "toPlainText")
    ]
    assert f"B−A {roll[2550] - roll[1000]:.4g}" in labels[0]
    act(page.channels, "Travelling wave")
    user.settle()
    assert list(page.plots.plots) == ["Roll (deg)"]

    user.click("Rope…")
    (dialog,) = user.shown(FormDialog)
    assert dialog.form.value("rope_s") == 20
    user.answer(rope_s=60, reason="Late")
    assert "to 51.98 s" in user.shown(FormDialog)[0].refusal.text()
    user.answer(rope_s=51)
    assert "rope pulled at 51.000 s" in campaign.runs()[0]["amendments"]

    select(user, page, "over", "upright")
    page.plots.zoom(0, 10)
    user.will_choose(tmp_path / "both.png")
    act(page.plots, "Save it with its data…")
    user.dismiss()
    saved = pd.read_csv(tmp_path / "both-data.csv")
    assert list(saved)[1:] == ["over: Roll (deg)", "upright: Roll (deg)"]
    expected = 3 * np.sin(2 * np.pi * (saved.iloc[:, 0] / 5 + support.START_S) / 1.7)
    assert saved.iloc[:, 1].tolist() == pytest.approx(expected.tolist(), abs=1e-3)
    assert (tmp_path / "both.png").read_bytes().startswith(b"\x89PNG")
    user.click("Exclude…")
    user.answer(reason="Wrong ballast")
    assert [row["excluded"] for row in user.workspace.rows] == [True, True]


def test_a_thinned_curve_keeps_its_peaks_and_gaps():
    x = np.arange(1_000_000.0)
    y = np.sin(x)
    y[123_456], y[700_000] = 50, np.nan
    for low, high in ((0, 1e6), (1e5, 8e5), (123_400, 123_500)):
        shown_x, shown_y = Curve("y", x, y).drawn(low, high, 500)
        assert (len(shown_x) <= 1500, shown_x[np.nanargmax(shown_y)]) == (True, 123_456)
        assert np.isnan(shown_y).any() == (high > 700_000)


def test_a_figure_zooms_and_gives_its_data(user):
    user.workspace.study("pentalina")
    page = user.go("Statistics")
    user.bot.wait(200)
    user.settle()
    assert page.critical.text() == "Critical Hs 2.07 m"
    assert "next" in page.next_run.text()
    middle = page.band.rect().center()
    user.bot.mousePress(page.band, Qt.LeftButton, pos=middle)
    user.bot.mouseRelease(page.band, Qt.LeftButton, pos=middle + QPoint(80, 60))
    (x_limits, y_limits) = page.band.limits[0]
    assert (1.5 < x_limits[0] < x_limits[1] < 2.5, 0 < y_limits[0] < y_limits[1] < 1) == (
        True,
        True,
    )
    act(page.band, "Copy the data")
    user.settle()
    assert QApplication.clipboard().text().startswith("Significant wave height Hs (m)\t")


def test_a_renamed_condition_stays_chosen_on_every_page(user, campaign):
    amend(campaign, "over", condition="aft", reason="Mislabelled")
    user.open(campaign)
    live = user.go("Live")
    live.condition.choose("default")
    page = user.go("Settings")
    page.condition.choose("default")
    user.fill(page.forms["case"], gz_max_m=0.2)
    act(page.condition.menu, "Rename this one…")
    user.answer(name="aft 2")
    assert (live.condition.name, page.condition.name) == ("aft 2", "aft 2")
    user.click("Apply")
    assert {n: case.gz_max_m for n, case in campaign.settings.conditions.items()} == {"aft 2": 0.2}
    table = user.go("Runs").table
    assert [table.item(line, 5).text() for line in (0, 1)] == ["aft", "aft 2"]


def test_a_slip_in_an_inclining_reading_is_named_and_corrected(user, campaign):
    user.open(campaign)
    tab = user.go("Calibration").widget(0)
    user.fill(tab.form, displacement_kg=94.96, km_m=0.2474)
    user.fill(tab.entry, mass=1.2)
    for number, heel_deg in enumerate(heels(), start=1):
        user.fill(tab.entry, heel=f"{heel_deg * (10 if number == 4 else 1):.5f}")
        user.click("Add as typed")
    assert tab.text.toPlainText().startswith("Reading 4 has a heel of 12.7")
    tab.table.item(3, 3).setText("1.2.7")
    assert user.dismiss().startswith("Reading 4")
    tab.table.item(3, 3).setText(f"{heels()[3]:.5f}")
    user.settle()
    user.click("Keep in the campaign")
    assert latest(campaign, Inclining).gm_m == pytest.approx(GM_M, rel=1e-4)


def test_each_probes_page_shows_that_probe(user, campaign):
    for role, gain in (("wave_fixed", 0.02), ("wave_travel", 0.05)):
        keep(campaign, Calibration(calibrate_probe(role, np.arange(5.0), gain * np.arange(5)), ""))
    user.open(campaign)
    page = user.go("Calibration")
    page.setCurrentIndex(1)
    for title in ("Fixed wave", "Travelling wave"):
        user.fill(page.widget(1).form, role=title)
        assert page.widget(1).text.toPlainText().startswith(f"Wave probe, {title.lower()}")


def test_an_attachment_opens_in_the_systems_viewer(user, campaign, tmp_path, monkeypatch):
    opened = []
    (tmp_path / "bow.jpg").write_bytes(b"picture")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([tmp_path / "bow.jpg"], ""))
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url) or True)
    user.open(campaign)
    page = user.go("Logbook")
    user.click("Attach…")
    user.click("Add the note")
    page.notes.find("bow.jpg")
    place = page.notes.cursorRect().center() - QPoint(10, 0)
    user.bot.mouseClick(page.notes.viewport(), Qt.LeftButton, pos=place)
    assert [url.toLocalFile().endswith("logbook/attachments/bow.jpg") for url in opened] == [True]


def test_help_opens_the_manual_at_each_page(user):
    for name in user.window.pages:
        user.go(name)
        user.press(Qt.Key_F1)
        assert user.window.manual.reader.textCursor().block().text() == name
    assert not user.shown(QMessageBox)
