"""The window: a list of pages down its side, and the state of long work along its foot."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSettings, QSize, Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QListWidget,
    QMainWindow,
    QMessageBox,
    QProgressBar,
    QStackedWidget,
    QWidget,
)

from gui import theme
from gui.calibrate.page import CalibrationPage
from gui.forms import confirm, message
from gui.help import Manual
from gui.importing import ImportPage
from gui.live.page import LivePage
from gui.logbook import LogbookPage
from gui.menus import add_menus
from gui.method.page import MethodPage
from gui.predictions import PredictionsPage
from gui.runs.page import RunsPage
from gui.settings import SettingsPage
from gui.start import StartPage
from gui.statistics import StatisticsPage
from gui.widgets import button, holder, label, row
from gui.workspace import Workspace
from sessions.store.recovery import Unfinished

_WITHOUT_A_CAMPAIGN = ("Start", "Statistics", "Predictions")


class Window(QMainWindow):
    def __init__(self, preferences: QSettings, log: Path | None = None) -> None:
        super().__init__()
        workspace = self.workspace = Workspace(preferences)
        self._log, self._may_close = log, False
        self._error: QMessageBox | None = None
        self._manual: Manual | None = None
        self.start = StartPage(workspace, self.rehearse, self._leave_campaign)
        self.live, self.importing = LivePage(workspace), ImportPage(workspace)
        self.runs, self.logbook = RunsPage(workspace), LogbookPage(workspace)
        self.statistics = StatisticsPage(workspace)
        self.pages: dict[str, QWidget] = {
            "Start": self.start,
            "Calibration": CalibrationPage(workspace),
            "Live": self.live,
            "Import": self.importing,
            "Runs": self.runs,
            "Statistics": self.statistics,
            "Predictions": PredictionsPage(workspace),
            "Settings": SettingsPage(workspace),
            "Logbook": self.logbook,
            "Test method": MethodPage(workspace),
        }
        self.list, self._stack = QListWidget(), QStackedWidget()
        self.list.setObjectName("pages")
        self.list.setFixedWidth(124)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for name, page in self.pages.items():
            self.list.addItem(name)
            self._stack.addWidget(page)
        self._no_campaign = label("Create or open a campaign on the Start page first.", "empty")
        self._stack.addWidget(self._no_campaign)
        sides = row(self.list, (self._stack, 1))
        sides.setSpacing(0)
        self.setCentralWidget(holder(sides))
        self._build_status_bar()
        add_menus(self)

        self.list.currentTextChanged.connect(self._show_page)
        workspace.opened.connect(self._on_opening)
        workspace.changed.connect(self._name_campaign)
        workspace.themed.connect(self._dress)
        workspace.failed.connect(self._show_error)
        workspace.told.connect(lambda text: self._pop_up(text, QMessageBox.Icon.Information))
        workspace.found_unfinished.connect(self._offer_recovery)
        self.live.alerted.connect(self._show_recording)
        self.live.wanted.connect(lambda: self.go("Live"))
        self.runs.noting.connect(self.write_note)
        self.statistics.reviewing.connect(self._review)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._lend_keys)
        self._dress()
        self._name_campaign()
        self.go("Start")
        self.resize(self.screen().availableSize().boundedTo(QSize(1360, 720)))

    def go(self, name: str) -> None:
        self.list.setCurrentRow(list(self.pages).index(name))

    @property
    def manual(self) -> Manual:
        self._manual = self._manual or Manual(self)
        return self._manual

    def help_on_page(self) -> None:
        self.manual.open(heading=self.list.currentItem().text().lower().replace(" ", "-"))

    def write_note(self) -> None:
        """On the run that is in view, if there is one."""
        run = self.runs.run if self.runs.isVisible() else None
        self.go("Logbook")
        self.logbook.begin(run.run_id if run else None)

    def rehearse(self) -> None:
        """The live page, with the simulator ready."""
        self.workspace.connect_sources(["sim"])
        self.go("Live")

    def closeEvent(self, event: QCloseEvent) -> None:
        unkept, recorder = self._unkept(), self.workspace.recorder
        if self._may_close or not (unkept or self.workspace.recording):
            self.live.stop_drawing()
            self.live.display.close()
            self.workspace.close()
            event.accept()
            return
        event.ignore()
        if recorder and recorder.recording:
            question = f"A run is being recorded. It cannot be recorded again. {unkept}".strip()
            confirm(self, question, "Stop, save and close", "Keep recording", self._close_anyway)
        else:
            armed = "The recorder is armed for a run." if self.workspace.recording else ""
            question = f"{armed} {unkept}".strip()
            confirm(self, question, "Close without it", "Go back", self._close_anyway)

    def _unkept(self, *but: QWidget) -> str:
        """What the pages say that they would lose."""
        widgets = (widget for widget in self.findChildren(QWidget) if widget not in but)
        losses = (getattr(widget, "would_lose", None) for widget in widgets)
        return " ".join(dict.fromkeys(filter(None, losses)))

    def _leave_campaign(self, leave: Callable[[], None]) -> None:
        if unkept := self._unkept(self.start):
            confirm(self, unkept, "Go on without it", "Go back", leave)
        else:
            leave()

    def _lend_keys(self, _before: QWidget | None, focused: QWidget | None) -> None:
        """No dialog may stand between the operator and the run's keys."""
        if focused and (other := focused.window()) is not self:
            other.addActions(list(self.live.keys.values()))

    def _review(self) -> None:
        self.go("Runs")
        self.runs.review_next()

    def _show_recording(self, alarm: str) -> None:
        """Along the foot, on every page but the live one."""
        watching = self.workspace.recorder is not None and not self.live.isVisible()
        self.live.strip.setVisible(watching)
        self._name.setVisible(not alarm)
        self.alert.setText(alarm)
        self.alert.setVisible(bool(alarm))
        for control in self._run_buttons:
            control.setVisible(watching and self.live.keys["stop"].isEnabled())

    def _offer_recovery(self, run: Unfinished) -> None:
        if not self.workspace.recording:  # The operator's keys stay with the live page.
            question = f"{run.cause} If it cannot be finished there, what has come can be stored."
            confirm(
                self, question, "Store it", "Leave it", lambda: self.workspace.recover(run.run_id)
            )

    def _close_anyway(self) -> None:
        self._may_close = True
        self.close()

    def _build_status_bar(self) -> None:
        self._name, self.alert, self._job = label(), label(kind="alarm"), label(kind="faint")
        self._run_buttons = [
            button(text, self.live.keys[name].trigger)
            for name, text in (("rope", "Rope (F12)"), ("stop", "Stop (F8)"))
        ]
        self.live.strip.setFixedWidth(390)
        self._progress, self.cancel = QProgressBar(), button("Cancel", self.workspace.tasks.cancel)
        self._progress.setFixedWidth(180)
        self.dark = QCheckBox("Dark")
        self.dark.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.dark.setChecked(self.workspace.theme is theme.DARK)
        self.dark.toggled.connect(self.workspace.set_dark)
        bar = self.statusBar()
        bar.setFixedHeight(32)
        for text in (self._name, self.alert):
            text.setMinimumWidth(1)  # A long name must not widen the window.
            bar.addWidget(text, 1)
        for control in self._run_buttons:
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for widget in (
            self.live.strip,
            *self._run_buttons,
            self._job,
            self._progress,
            self.cancel,
            self.dark,
        ):
            bar.addPermanentWidget(widget)
        self.workspace.tasks.progressed.connect(self._show_progress)
        self._show_progress("", 0, 0)
        self._show_recording("")

    def _show_progress(self, name: str, done: int, total: int) -> None:
        self._job.setText(name)
        self._progress.setRange(0, total)
        self._progress.setValue(done)
        self._progress.setVisible(bool(name))
        self.cancel.setVisible(total > 0 and self.workspace.tasks.cancellable)

    def _show_page(self, name: str) -> None:
        usable = self.workspace.campaign or name in _WITHOUT_A_CAMPAIGN
        self._stack.setCurrentWidget(self.pages[name] if usable else self._no_campaign)

    def _on_opening(self) -> None:
        self.go("Runs" if self.workspace.rows else "Live")
        self._show_page(self.list.currentItem().text())

    def _name_campaign(self) -> None:
        campaign, rows = self.workspace.campaign, self.workspace.rows
        if campaign is None:
            self.setWindowTitle("TankLab")
            self._name.setText(" No campaign is open")
            return
        ship = campaign.settings.model
        name = ship.name or campaign.folder.resolve().name
        simulated = sum(row["simulated"] for row in rows)
        self.setWindowTitle(f"{name} - TankLab".replace("[*]", "[*][*]"))
        runs = f"{len(rows)}, {simulated} SIMULATED" if simulated else len(rows)
        self._name.setText(f" {name}, 1:{ship.scale:g}.  Runs: {runs}")

    def _dress(self) -> None:
        theme.apply(self.workspace.theme)
        self.setStyleSheet(theme.style_sheet(self.workspace.theme))

    def _show_error(self, text: str) -> None:
        """One dialog gathers them, so that a fault that repeats cannot bury the window."""
        if self._error is None:
            self._error = self._pop_up(text, QMessageBox.Icon.Warning)
            self._error.finished.connect(lambda: setattr(self, "_error", None))
            if self._log:
                self._error.setDetailedText(f"The log file is {self._log}")
        elif text not in self._error.text() and len(self._error.text()) < 1000:
            self._error.setText(f"{self._error.text()}\n\n{text}")

    def _pop_up(self, text: str, icon: QMessageBox.Icon) -> QMessageBox:
        box = message(self, text, icon)
        # The operator's keys stay with the live page.
        box.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating, self.workspace.recording)
        box.show()
        return box
