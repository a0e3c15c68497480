"""The roll, the state and the alarm over a whole screen, for a second monitor."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from gui.live.charts import RollChart
from gui.live.gauges import Banner, Hull
from gui.theme import Theme
from gui.widgets import column, label, row
from sessions.live.snapshot import Snapshot
from sessions.live.view import Trace


class RollDisplay(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Roll")
        self.banner, self.hull, self.roll = Banner(130), Hull(), RollChart()
        self.alarm, self.figures = label(kind="alarm", wrap=True), label(kind="title")
        foot = row((self.figures, 1), label("Esc closes this display.", "faint"))
        views = row((self.roll, 1), (self.hull, 1))
        self.setLayout(column(self.banner, self.alarm, (views, 1), foot))
        QShortcut(QKeySequence("Esc"), self, self.close)

    def fill_a_screen(self) -> None:
        """Another than the window's, if there is one."""
        own = (self.parentWidget() or self).screen()
        screen = next((other for other in QGuiApplication.screens() if other is not own), own)
        self.setScreen(screen)
        self.setGeometry(screen.geometry())
        self.showFullScreen()

    def dress(self, theme: Theme, angle_deg: float) -> None:
        self.hull.theme, self.hull.angle_deg = theme, angle_deg
        self.roll.set_theme(theme)
        self.roll.set_angle(angle_deg)

    def draw(
        self, traces: Mapping[str, Trace], snapshot: Snapshot, alarm: str, figures: str
    ) -> None:
        self.roll.draw(traces, snapshot.now_s)
        self.hull.set(snapshot.roll_deg)
        self.alarm.setText(alarm)
        self.alarm.setVisible(bool(alarm))
        self.figures.setText(figures.replace("\n", "      "))
