import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QDropEvent, QImage
from PySide6.QtWidgets import QApplication, QMessageBox

from calibration.inclining import Inclining
from gui.channels import ROLE, UNIT
from gui.forms import FormDialog
from gui.runs.table import run_ids
from sessions.calibrations.records import latest, probe_calibrations
from sessions.campaign import Campaign
from tests import support
from tests.calibration.test_inclining import GM_M, MOMENT, heels
from tests.calibration.test_instruments import T, decay
from tests.devices import Scripted
from tests.gui.test_importing import choose, roles
from tests.processing.test_survival import PUBLISHED

pytestmark = pytest.mark.usefixtures("heed_silence")


def pixels_in(widget, colour):
    """Where the widget, as drawn, has this colour."""
    image = widget.grab().toImage().convertToFormat(QImage.Format_RGBA8888)
    rgba = np.array(image.constBits()).reshape(image.height(), -1, 4)
    return (np.abs(rgba[..., :3].astype(int) - QColor(colour).getRgb()[:3]) < 30).all(axis=2)


def drop(page, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    page.dropEvent(QDropEvent(QPointF(), Qt.CopyAction, data, Qt.LeftButton, Qt.NoModifier))


def connect(user, source):
    user.workspace.connect_sources([source])
    user.until(lambda: user.workspace.recorder)
    return user.go("Live")


def test_a_whole_day(user, tmp_path, monkeypatch):
    # A rare sea turns the model over with its first wave, and that run is no capsize but invalid.
    monkeypatch.setattr("daq.live.sources.secrets.randbits", lambda _bits: 1)
    start = user.go("Start")
    user.fill(start.form, name="<b>Ferry</b>", scale=25, conditions="aft; fore", parent=tmp_path)
    user.fill(start.form, heights="2,0 4,0", runs=3)
    user.click("Create")
    campaign = Campaign(tmp_path / "b_Ferry_b")
    assert (campaign.settings.plan.hs_m, list(campaign.settings.conditions)) == (
        (2, 4),
        ["aft", "fore"],
    )

    tab = user.go("Calibration").currentWidget()
    user.fill(tab.form, displacement_kg="94,96", km_m=0.2474)
    user.fill(tab.entry, mass=1.2)
    for heel_deg in heels():
        user.fill(tab.entry, heel=f"{heel_deg:.5f}")
        user.click("Add as typed")
    assert [step[0] * step[1] for step in tab.steps] == pytest.approx(MOMENT)
    assert "0.0569 ± 0.0000 m" in tab.text.toPlainText()
    assert pixels_in(tab.figure, user.workspace.theme.accent).sum() > 100
    user.click("Keep in the campaign")
    assert latest(campaign, Inclining).gm_m == pytest.approx(GM_M, rel=1e-4)

    live = user.go("Live")
    assert "3 m next" in live.matrix.advice.text()
    user.click("Sources…")
    user.answer(kind="The simulator", speed=25)
    user.until(live.record.isEnabled)
    assert "SIMULATED" in live.link.text()
    live.hs.setValue(4)
    user.press(Qt.Key_F5)
    user.click("Record it")
    user.until(lambda: live.banner.state == "SAVED: CAPSIZED" and user.workspace.rows)
    assert live.matrix.table.item(1, 1).text() == "1 of 3"

    page = user.go("Import")
    support.write_export(tmp_path / "in" / "Hs2_upright.txt")
    odd = support.write_capsize(tmp_path / "in" / "over.txt")
    (tmp_path / "in" / "Hs2 empty.txt").touch()
    drop(page, tmp_path / "in")
    user.settle()
    page.files.item(2, 1).setText("2,0")
    page.files.selectRow(2)
    user.settle()
    assert (page.files.item(2, 0).text(), roles(page)[0]) == (odd.name, "roll")
    user.click("Import", page)
    statuses = [page.files.item(line, 2).text() for line in range(3)]
    assert statuses == ["refused: The file is empty.", "added: survived", "added: capsized"]

    runs = user.go("Runs")
    runs.table.selectRow(run_ids(runs.table).index("over"))
    user.settle()
    assert "capsized after 198.5 s" in runs.text.toPlainText()
    user.click("Outcome…")
    user.answer(outcome="survived", reason="The rope snagged")
    assert "The rope snagged" in runs.text.toPlainText()

    statistics = user.go("Statistics")
    assert "in 1 of 3 runs" in statistics.text.toPlainText()
    assert "<b>Ferry</b>" in statistics.text.toPlainText()
    assert pixels_in(statistics.band, user.workspace.theme.accent).sum() > 100
    user.will_choose(tmp_path / "report.html")
    user.click("Report…")
    assert "report.html" in user.dismiss()
    assert "The rope snagged" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("dark", [False, True])
def test_live_curves_reach_the_screen_and_gaps_are_gaps(user, campaign, dark):
    user.open(campaign)
    user.window.dark.setChecked(dark)
    source = Scripted()
    live = connect(user, source)
    source.send(support.recording((20, 32, np.nan)), 0, 60)
    user.until(lambda: live.hull.roll_deg is not None)
    live.draw()
    live.draw()
    accent = user.workspace.theme.accent
    drawn = np.flatnonzero(pixels_in(live.roll, accent).any(axis=0))
    assert np.diff(drawn).max() / np.ptp(drawn) == pytest.approx(12 / 60, abs=0.01)
    assert pixels_in(live.others, accent).sum() > 500
    assert pixels_in(live.hull, accent).sum() > 3000


def test_the_alarm_by_word_colour_and_sound_and_the_keys(user, campaign, monkeypatch):
    beeps = []
    monkeypatch.setattr(QApplication, "beep", lambda: beeps.append(1))
    user.open(campaign)
    source, run = Scripted(), support.recording((20, 21, 22))
    live = connect(user, source)
    user.press(Qt.Key_F5)
    source.send(run, 0, 19)
    user.until(lambda: live.banner.state == "RUNNING")
    assert (live.banner.clock, beeps) == ("00:43 / 30:00", [])
    source.send(run, 19, 21)
    user.until(lambda: live.banner.state == "OVER 20°" and beeps)
    assert pixels_in(live.banner, "#D55E00").mean() > 0.6
    for key, state in [(Qt.Key_Space, "CAPSIZED, BY ROPE"), (Qt.Key_Backspace, "OVER 20°")] * 2:
        user.press(key)
        user.until(lambda state=state: live.banner.state == state)
    user.press(Qt.Key_Space)
    user.press(Qt.Key_F8)
    user.until(lambda: len(user.workspace.rows) == 3)
    assert "rope" in user.workspace.recorder.saved.row["flags"]


def test_neither_an_error_nor_the_close_button_ends_a_recording(user, campaign, caplog):
    user.open(campaign)
    source = Scripted()
    connect(user, source)
    user.click("Record (F5)")
    source.send(support.recording(), 0, 20)
    user.workspace.tasks.run("read", lambda: 1 / 0)
    assert "Something went wrong" in user.dismiss()
    assert "ZeroDivisionError" in caplog.text
    user.workspace.open(campaign.folder)
    assert "Stop it before" in user.dismiss()
    assert not user.window.close()
    user.click("Keep recording")
    assert user.workspace.recording
    user.window.close()
    user.click("Stop, save and close")
    assert not user.window.isVisible()
    assert len(pd.read_parquet(campaign.folder / "tables")) == 3


def test_a_recovered_run_is_announced(user, campaign, tmp_path):
    user.open(campaign)
    source = Scripted()
    connect(user, source)
    user.click("Record (F5)")
    source.send(support.recording(), 0, 20)
    user.until(lambda: user.workspace.recorder.snapshot.now_s > 19)
    crashed = shutil.copytree(
        campaign.folder, tmp_path / "crashed", ignore=shutil.ignore_patterns("*.lock")
    )
    user.click("Stop (F8)")
    user.until(lambda: not user.workspace.recording)
    user.workspace.open(crashed)
    assert "has been recovered" in user.dismiss()


def test_dragging_a_marker_asks_why_and_can_be_undone(user, campaign, qtbot):
    user.open(campaign)
    runs = user.go("Runs")
    view, box = runs.plots.view, runs.plots.roll.vb
    assert pixels_in(runs.plots, user.workspace.theme.accent).sum() > 3000

    def place(model_s):
        return view.mapFromScene(box.mapViewToScene(QPointF(model_s, -10)))

    start = place(runs.plots.markers["start_s"].value())
    qtbot.mouseMove(view.viewport(), start + QPoint(0, 5))
    qtbot.mousePress(view.viewport(), Qt.LeftButton, pos=start)
    for model_s in (14, 17, 20):
        qtbot.wait(20)
        qtbot.mouseMove(view.viewport(), place(model_s))
    qtbot.mouseRelease(view.viewport(), Qt.LeftButton, pos=place(20))
    user.answer()
    assert "Reason: It is empty" in user.shown(FormDialog)[0].refusal.text()
    user.answer(reason="A ripple")
    assert campaign.runs()[0]["start_s"] == pytest.approx(20, abs=0.2)
    runs.scale.setCurrentText("Model scale")
    user.settle()
    assert runs.plots.markers["capsize_s"].value() == 50

    runs.flagged.setChecked(True)
    assert run_ids(runs.table) == ["over"]
    user.settle()
    user.click("Undo…")
    user.answer(reason="It was a wave")
    assert campaign.runs()[0]["start_s"] == pytest.approx(support.START_S)


def test_sorting_excluding_and_exporting(user, campaign, tmp_path):
    user.open(campaign)
    runs = user.go("Runs")
    runs.table.sortByColumn(3, Qt.DescendingOrder)
    assert run_ids(runs.table) == ["upright", "over"]
    user.click("Exclude…")
    user.answer(reason="Fouled")
    user.will_choose(tmp_path / "table")
    user.click("Export the table…")
    assert pd.read_csv(tmp_path / "table.csv").set_index("run_id").excluded.to_dict() == {
        "over": True,
        "upright": False,
    }


def test_a_role_and_a_unit_are_corrected_in_the_preview(user, campaign, tmp_path):
    path = support.write_capsize(tmp_path / "Hs3.txt", 30)
    path.write_bytes(path.read_bytes().replace(b"Travelling wave [mm]", b"WP1"))
    user.open(campaign)
    page = user.go("Import")
    drop(page, path)
    user.settle()
    for place, choice in ((ROLE, "Travelling wave"), (UNIT, "cm")):
        choose(user, page, page.check.channels.lines[1].column, place, choice)
    user.click("Import", page)
    assert campaign.run("Hs3").recording.channels["wave_travel"].max() == pytest.approx(0.3)


def test_a_setting_analyses_the_runs_again_and_a_bad_one_is_refused(user, campaign):
    user.open(campaign)
    page = user.go("Settings")
    user.fill(page.forms["capsize"], exposure_s="-5")
    user.click("Apply")
    assert '"Exposure time" = -5 is refused' in user.dismiss()
    user.fill(page.forms["capsize"], exposure_s="100")
    user.fill(page.forms["case"], gz_max_m="0,19", range_deg=25)
    user.click("Apply")
    assert [row["outcome"] for row in user.workspace.rows] == ["survived"] * 2
    assert "3.97" in user.go("Predictions").text.toPlainText()


def test_calibrations_from_the_live_signal(user, campaign):
    user.open(campaign)
    source, run = Scripted({"roll": "deg", "wave_fixed": "V"}), support.recording(duration_s=80)
    steps = np.floor(run.time_s / 6)
    run.channels.update(roll=steps + 0.05 * np.sin(4 * run.time_s), wave_fixed=0.5 * steps)
    run.channels["roll"][1000:3500] = np.interp(run.time_s[:2500], T, decay())
    connect(user, source)
    page = user.go("Calibration")
    user.fill(page.widget(0).entry, mass=1)
    user.click("Take 5 s from live")
    assert "Wait a moment" in user.dismiss()

    def send(from_s, until_s):
        source.send(run, from_s, until_s)
        user.until(lambda: user.workspace.recorder.snapshot.now_s > until_s - 0.1)
        user.until(lambda: user.workspace.recorder.snapshot.health["roll"].status != "no data")

    for step in range(3):
        send(6 * step, 6 * step + 6)
        page.setCurrentIndex(0)
        user.click("Take 5 s from live")
        page.setCurrentIndex(1)
        user.fill(page.widget(1).entry, depth=10 * step)
        user.click("Take 5 s from live")
    assert [step[-1] for step in page.widget(0).steps] == pytest.approx([0, 1, 2], abs=0.002)
    user.click("Keep in the campaign")
    assert probe_calibrations(campaign)["wave_fixed"][1].gain_m_v == pytest.approx(0.02)
    assert user.workspace.recorder.units["wave_fixed"] == "m"
    assert user.workspace.recorder.traces(1)["wave_fixed"][1] == pytest.approx(0.02)
    user.fill(page.widget(1).form, role="Travelling wave")
    assert page.widget(1).steps == []
    send(18, 70)
    page.setCurrentIndex(3)
    user.click("Analyse")
    assert not user.window.close()
    user.click("Go back")
    assert page.widget(3).calibration.result.period_s == pytest.approx(1.8, rel=0.01)


def test_the_wand_and_the_waves_from_files(user, campaign, tmp_path):
    (tmp_path / "wand.csv").write_text("x1,y1,z1,x2,y2,z2\n" + "1,1,1,301,401,1\n" * 5)
    user.open(campaign)
    page = user.go("Calibration")
    jobs = [
        (2, {"path": tmp_path / "wand.csv"}, "500.00 mm"),
        (4, {"files": tmp_path / "exports" / "upright.txt"}, "0.0600"),
    ]
    for index, given, figure in jobs:
        page.setCurrentIndex(index)
        user.fill(page.widget(index).form, **given)
        user.click("Analyse")
        assert figure in page.widget(index).text.toPlainText()
        assert page.widget(index).figure.image


def test_a_bare_table_needs_no_campaign(user):
    page = user.go("Statistics")
    assert "open a table" in page.text.toPlainText()
    user.will_choose(PUBLISHED / "pentalina_times_as_printed.tsv")
    page.menu.actions()[1].trigger()
    user.settle()
    assert "is 2.07 m" in page.text.toPlainText()
    assert page.times.image


def test_every_prediction_answers_or_says_what_it_needs(user):
    user.workspace.study("pentalina")
    page = user.go("Predictions")
    given = {"gz_max_m": 0.09, "range_deg": 9.545, "freeboard_m": 1.308, "critical_head_m": 0.9}
    given |= {"hs_m": 2.75, "persons": 300}
    for line, form in enumerate(page.forms.values()):
        page.list.setCurrentRow(line)
        user.fill(form, **{key: value for key, value in given.items() if key in form.inputs})
        user.click("Calculate")
        text = page.text.toPlainText()
        assert text.startswith("Table: It is empty") if "path" in form.inputs else "0." in text


def test_every_page_fits_a_small_screen(user, campaign):
    user.open(campaign)
    for name in user.window.pages:
        user.go(name)
        assert (
            user.window.minimumSizeHint().boundedTo(user.window.size())
            == user.window.minimumSizeHint()
        )
        assert (user.window.width(), user.window.height()) == (1366, 700)
    assert not user.shown(QMessageBox)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_demo_prints_and_says_why(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    bare = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [sys.executable, "-m", "tanklab", "demo", tmp_path, "--runs", "1"]
    finished = subprocess.run(command, env=bare, capture_output=True, text=True, check=True)
    assert "Capsizes" in finished.stdout
    assert "No window opened: there is no display" in finished.stderr


def test_hs_takes_a_decimal_comma_and_lost_roll_is_spelt_out(user, campaign, qtbot):
    user.open(campaign)
    source = Scripted()
    live = connect(user, source)
    live.hs.selectAll()
    qtbot.keyClicks(live.hs, "2,125")
    user.click("Record (F5)")
    source.send(support.recording((15, 20, np.nan)), 0, 20)
    user.until(lambda: live.banner.state == "NO ROLL SIGNAL")
    page = user.go("Settings")
    user.fill(page.forms["capsize"], exposure_s=60)
    user.click("Apply")
    assert "Apply this after it" in user.dismiss()
    user.workspace.recorder.stop()
    user.until(lambda: len(user.workspace.rows) == 3)
    assert user.workspace.rows[-1]["hs_m"] == 2.125
    assert page.forms["capsize"].text("exposure_s") == "60"


def test_a_refused_amendment_is_asked_again_with_what_was_typed(user, campaign):
    user.open(campaign)
    user.go("Runs").table.selectRow(1)
    user.settle()
    user.click("Outcome…")
    user.answer(outcome="capsized", reason="Seen on video")
    assert "its time is needed" in user.shown(FormDialog)[0].refusal.text()
    user.answer(capsize_s=100)
    assert campaign.runs()[1]["amendments"].endswith("100.000 s: Seen on video")


def test_a_table_with_another_exposure_time(user, tmp_path):
    (tmp_path / "times.csv").write_text("hs,time\n2,600\n2,600\n2,600\n2,100\n")
    user.workspace.study(str(tmp_path / "times.csv"))
    page = user.go("Statistics")
    assert '600 with "Exposure time"' in page.text.toPlainText()
    page.menu.actions()[-1].trigger()
    user.answer(time=600)
    assert "within 10 minutes in 1 of 4 runs" in page.text.toPlainText()
    assert "Residual GZmax" in user.go("Predictions").text.toPlainText()


def test_time_in_milliseconds_is_settled_on_the_import_page(user, campaign, tmp_path):
    run = support.recording((30, 32, 35), duration_s=32)
    columns = np.transpose([1000 * run.time_s, *run.channels.values()])
    np.savetxt(tmp_path / "Hs3.txt", columns, "%.6f", ",", header="Time,Roll,Wave [m]", comments="")
    user.open(campaign)
    page = user.go("Import")
    drop(page, tmp_path / "Hs3.txt")
    user.settle()
    assert "its unit with the channel table" in page.check.notes.toPlainText()
    choose(user, page, "Time", UNIT, "ms")
    user.click("Import", page)
    assert campaign.runs()[-1]["time_s"] == pytest.approx(support.full_scale_s(30))


def test_an_inclining_test_from_a_pendulums_file(user, campaign, tmp_path):
    (tmp_path / "a.csv").write_text("mass,distance,deflection\n1,0,0\n1,0.1,0.02\n1,-0.1,-0.02\n")
    user.open(campaign)
    tab = user.go("Calibration").widget(0)
    user.will_choose(tmp_path / "a.csv")
    user.click("From a file…", tab)
    assert 'Give "Pendulum length".' in user.dismiss()
    user.fill(tab.form, displacement_kg=100, km_m=0.25, pendulum_m=1)
    user.click("From a file…", tab)
    assert tab.calibration.result.gm_m == pytest.approx(0.1 / (100 * 0.02))
