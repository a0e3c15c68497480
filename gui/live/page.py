"""The live page. It only reads the recorder, on a timer, so it can never hold a recording up."""

import re
import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut, QValidator, QWheelEvent
from PySide6.QtWidgets import QApplication, QDoubleSpinBox, QMessageBox, QSizePolicy

from daq.live.history import HISTORY_S
from gui.conditions import ConditionBox
from gui.forms import confirm, message
from gui.live import words
from gui.live.channels import LiveChannels
from gui.live.charts import OtherCharts, RollChart
from gui.live.display import RollDisplay
from gui.live.gauges import Banner, Hull
from gui.live.matrix import Matrix
from gui.live.sources import choose_sources
from gui.plot_menu import add_plot_menu
from gui.runs.question import QuestionBar
from gui.terms import meaning
from gui.widgets import STRETCH, Page, button, column, holder, key_action, label, row
from gui.workspace import Workspace
from processing.errors import TankLabError
from processing.method import EXPOSURE_S
from sessions.demo import NAME as DEMO_NAME
from sessions.live.monitor import State
from sessions.live.recorder import Recorder, Saved
from sessions.live.snapshot import Snapshot
from sessions.output.text_tables import marked, minutes
from sessions.results.tables import Row, hs_label
from sessions.review import amending
from sessions.review.questions import AT_THE_TANK, questions_in
from sessions.store.settings import MAX_HS_M

_FRAME_MS = 50
_BEEP_S = 1.0
_FIRST = "Choose Sources to watch the channels, and then to record."

_Begin = Callable[[Recorder, float, str], object]


class _HsBox(QDoubleSpinBox):
    """Takes a decimal point or a comma, whatever the computer's locale."""

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate(re.sub("[.,]", self.locale().decimalPoint(), text), position)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def textFromValue(self, value: float) -> str:
        return hs_label(round(value, 3)).replace(".", self.locale().decimalPoint())


class LivePage(Page):
    """`alerted` gives the alarm that the other pages must show, or an empty text.

    `strip` is the state in small, for those pages, and `keys` work on all of them. `wanted` asks
    for this page to be brought to the front.
    """

    alerted = Signal(str)
    wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._saved: Saved | None = None
        self._beeped_s, self._frame = 0.0, 0
        self.banner, self.hull, self.matrix = Banner(), Hull(), Matrix(workspace)
        self.roll, self.others = RollChart(), OtherCharts()
        self.strip, self.display = Banner(26), RollDisplay(self)
        self.channels = LiveChannels(self, workspace)
        self.alarm = label(kind="alarm", wrap=True)
        self.asking = QuestionBar()
        self.notice, self.figures = label(wrap=True), label(kind="figures")
        self.figures.setToolTip(f"{meaning('Hm0')}\n{meaning('mean heel')}")
        self.link = label(kind="faint", wrap=True)
        self.hs = _HsBox(minimum=0.05, maximum=MAX_HS_M, singleStep=0.05, decimals=3, value=2)
        self.condition = ConditionBox(workspace)
        self.sources = button("Sources…", self._choose_sources)
        self.keys = {
            "record": key_action(self, "Record", ["F5"], lambda: self._ask_to(Recorder.record)),
            "arm": key_action(self, "Arm", ["F6"], lambda: self._ask_to(Recorder.arm)),
            "rope": key_action(self, "Rope pulled", ["F12", "Space"], self._mark_rope),
            "withdraw": key_action(self, "Take the rope back", ["Shift+F12"], self._withdraw_rope),
            "stop": key_action(self, "Stop", ["F8"], self._stop),
        }
        self.record = button("Record (F5)", self.keys["record"].trigger, main=True)
        self.record.setToolTip(
            "Even after the waves began: the run starts in the calm before them."
        )
        self.arm = button("Arm (F6)", self.keys["arm"].trigger)
        self.arm.setToolTip("Let the next waves that follow calm water begin the run.")
        self.rope = button("Rope pulled (Space)", self._mark_rope)
        self.rope.setToolTip(f"{meaning('rope')} F12 marks it even while you are typing.")
        self.stop = button("Stop (F8)", self._stop)
        QShortcut(QKeySequence("Backspace"), self, self._withdraw_rope)
        for charts in (self.roll, self.others):
            add_plot_menu(charts, charts, workspace)
        self._lay_out()

        self.asking.answered.connect(self._answer)
        self.condition.changed.connect(self._show_matrix)
        self.matrix.chosen.connect(self.hs.setValue)
        self.hs.valueChanged.connect(self.matrix.mark)
        self.matrix.mark(self.hs.value())
        workspace.opened.connect(self._resume)
        for signal in (workspace.themed, workspace.changed):
            signal.connect(self._dress)
        workspace.connected.connect(self.draw)
        self._dress()
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self.draw)
        self._timer.start()

    @property
    def would_lose(self) -> str | None:
        recorder = self.workspace.recorder
        if recorder and (recorder.snapshot.unrecorded or recorder.snapshot.missed):
            return "Waves came with no run being recorded. F5 can still store them."
        return None

    def refresh(self) -> None:
        self._show_matrix()

    def stop_drawing(self) -> None:
        self._timer.stop()

    def draw(self) -> None:
        recorder = self.workspace.recorder
        snapshot = recorder.snapshot if recorder else Snapshot()
        self._follow(recorder, snapshot)
        saved = self._saved_row()
        alarm, figures = (
            words.alarms(snapshot),
            words.figures(snapshot.reading, self.hs.value()),
        )
        self._show_state(snapshot, saved)
        self._show_controls(recorder)  # Second, so that the rope is never offered while SAVING.
        self.alerted.emit(alarm if self.workspace.recording and not self.isVisible() else "")
        if not (self.isVisible() or self.display.isVisible()):
            return
        traces = recorder.traces(HISTORY_S) if recorder else {}
        if self.display.isVisible():
            self.display.draw(traces, snapshot, alarm, figures)
        if not self.isVisible():
            return
        self.roll.simulated = self.others.simulated = bool(recorder and recorder.simulated)
        self.roll.draw(traces, snapshot.now_s)
        self.hull.set(snapshot.roll_deg)
        self._frame += 1
        if self._frame % 2 or not recorder:  # Half the rate is plenty for the small ones.
            self.others.draw(traces, snapshot.now_s)
            self.others.show_health(snapshot.health, self.workspace.theme)
        self.alarm.setText(alarm)
        self.alarm.setVisible(bool(alarm))
        self.asking.ask(questions_in(saved)[:1] if saved and not self.workspace.recording else [])
        self.figures.setText(figures)
        self.link.setText(marked(recorder.name, recorder.simulated) if recorder else "")
        self.notice.setText(words.notices(recorder, snapshot, saved) if recorder else _FIRST)

    def _resume(self) -> None:
        """Take up the campaign where its last run left it."""
        if last := max(self.workspace.rows, key=lambda row: row["added"], default=None):
            self.condition.choose(last["condition"])
            self.hs.setValue(last["hs_m"])

    def _saved_row(self) -> Row | None:
        """The run just recorded, with any amendment since."""
        if self._saved is None:
            return None
        rows = (row for row in self.workspace.rows if row["run_id"] == self._saved.run_id)
        return next(rows, self._saved.row)

    def _lay_out(self) -> None:
        for control in (self.record, self.arm, self.rope, self.stop):
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        bar = row(
            *(self.sources, button("Channels…", self.channels.bring_up), STRETCH),
            *(self.condition, label("Full-scale Hs (m)"), self.hs),
            *(self.record, self.arm, self.rope, self.stop),
        )
        side = holder(column((self.hull, 3), self.figures, (self.matrix, 2)))
        self.figures.setFixedSize(300, 46)
        self.link.setFixedSize(300, 36)
        side.setFixedWidth(300)
        self.matrix.table.setMinimumHeight(100)
        self.matrix.table.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        charts = column((self.roll, 3), (self.others, 2))
        self.notice.setFixedHeight(36)
        for text in (self.notice, self.link):
            text.setAlignment(Qt.AlignmentFlag.AlignTop)
        foot = row((self.notice, 1), self.link)
        middle = row((charts, 1), side)
        self.setLayout(column(bar, self.banner, self.alarm, self.asking, (middle, 1), foot))

    def _dress(self) -> None:
        theme = self.hull.theme = self.workspace.theme
        if campaign := self.workspace.campaign:
            self.hull.angle_deg = campaign.settings.capsize.angle_deg
        self.roll.set_angle(self.hull.angle_deg)
        self.display.dress(theme, self.hull.angle_deg)
        for charts in (self.roll, self.others):
            charts.set_theme(theme)

    def _show_matrix(self) -> None:
        self.matrix.refresh(self.condition.name)

    def _choose_sources(self) -> None:
        choose = partial(choose_sources, self, self.workspace)
        if unkept := self.would_lose:
            confirm(self, f"{unkept} Connecting anew drops them.", "Go on", "Go back", choose)
        else:
            choose()

    def _begin(self, begin: _Begin) -> None:
        self.hs.interpretText()
        try:
            if (recorder := self.workspace.recorder) and not self.workspace.opening:
                begin(recorder, self.hs.value(), self.condition.name)
        except TankLabError as error:
            self.workspace.fail(error)
        self.setFocus()
        self.draw()

    def _ask_to(self, begin: _Begin) -> None:
        self.wanted.emit()  # The operator must see which Hs and condition the run gets.
        recorder, campaign = self.workspace.recorder, self.workspace.campaign
        real = campaign and campaign.settings.model.name != DEMO_NAME
        if recorder and recorder.snapshot.missed and not recorder.armed:
            self._offer_missed(begin)
        elif recorder and recorder.simulated and real and not recorder.armed:
            question = "The source is simulated. Its run will count in this campaign's statistics."
            confirm(self, question, "Record it", "Cancel", lambda: self._begin(begin))
        else:
            self._begin(begin)

    def _offer_missed(self, begin: _Begin) -> None:
        """Asking costs nothing, since a run that is begun late loses no sample."""
        question = "Waves came and went with no run being recorded. A new run drops them for good."
        box = message(self, question, QMessageBox.Icon.Question)
        storing = partial(Recorder.record, missed=True)
        for text, chosen in (("Store them as a run", storing), ("Begin a new run", begin)):
            answer = box.addButton(text, QMessageBox.ButtonRole.AcceptRole)
            answer.clicked.connect(lambda _=False, chosen=chosen: self._begin(chosen))
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.open()

    def _answer(self, key: str) -> None:
        """The operator has just seen the run, so no other reason is asked for."""
        run_id = self.asking.questions[0].run_id
        self.setFocus()
        self.workspace.change(
            "Answering",
            lambda campaign, _: amending.answer(campaign, run_id, key, reason=AT_THE_TANK),
        )

    def _mark_rope(self) -> None:
        if recorder := self.workspace.recorder:
            if recorder.snapshot.unrecorded and not self.workspace.recording:
                self.wanted.emit()  # Record was forgotten, and the pull must not be lost too.
                self._begin(Recorder.record)
            recorder.mark_rope()

    def _withdraw_rope(self) -> None:
        if recorder := self.workspace.recorder:
            recorder.withdraw_rope()

    def _stop(self) -> None:
        if recorder := self.workspace.recorder:
            recorder.stop()

    def _follow(self, recorder: Recorder | None, snapshot: Snapshot) -> None:
        """The sound, and a saved run's row."""
        state = snapshot.reading.state if snapshot.reading else None
        faulty = self.workspace.recording and snapshot.alarms
        urgent = state in (State.OVER, State.CAPSIZED) or faulty
        pause_s = _BEEP_S / 2 if urgent else 2 * _BEEP_S
        if (urgent or state is State.WARNING) and time.monotonic() - self._beeped_s > pause_s:
            self._beeped_s = time.monotonic()
            QApplication.beep()
        saved = recorder.saved if recorder else None
        if saved and saved is not self._saved:
            self.workspace.reload()
            if saved.error:
                self.workspace.fail(saved.error)
        self._saved = saved

    def _show_controls(self, recorder: Recorder | None) -> None:
        busy = self.workspace.recording
        for control in (self.hs, self.condition, self.matrix):
            control.setEnabled(not busy)
        self.sources.setEnabled(not (busy or self.workspace.connecting))
        ready = bool(recorder and not (recorder.recording or self.workspace.opening))
        running = bool(recorder and busy and not recorder.saving)
        forgotten = bool(recorder and ready and recorder.snapshot.unrecorded)
        usable = {"record": ready, "arm": ready and not busy, "rope": running or forgotten}
        for name, action in self.keys.items():
            action.setEnabled(usable.get(name, running))
        for name in ("record", "arm", "rope", "stop"):
            getattr(self, name).setEnabled(self.keys[name].isEnabled())
        if recorder and not busy:
            recorder.expect(self.hs.value())

    def _show_state(self, snapshot: Snapshot, saved: Row | None) -> None:
        workspace, theme = self.workspace, self.workspace.theme
        campaign = workspace.campaign
        exposure_s = campaign.settings.capsize.exposure_s if campaign else EXPOSURE_S
        now = words.headline(workspace, snapshot, saved, self.hull.angle_deg)
        plain = (theme.accent, theme.on_accent) if workspace.recording else (theme.line, theme.text)
        clock = f"{minutes(now.clock_s)} / {minutes(exposure_s)}"
        paper, ink = (now.colour, "black") if now.colour else plain
        for banner in (self.banner, self.strip, self.display.banner):
            banner.set(now.word.upper(), clock, (now.clock_s or 0) / exposure_s, paper, ink)
