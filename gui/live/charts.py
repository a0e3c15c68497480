"""The nine live traces. Their axes stay still, so only the curves are drawn anew."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from daq.live.health import Health, Status
from daq.live.history import HISTORY_S
from daq.roles import ROLES
from gui.plot_menu import Data
from gui.plotting import dashed, dress, new_plot, pg
from gui.theme import ALARM, Theme
from gui.widgets import column, flush
from processing.arrays import FloatArray, envelope_indices
from sessions.live.view import Trace
from sessions.output.curves import Curve

_COLUMNS = 4
_ORDER = ("wave_travel", "wave_fixed", "carriage_speed", "heave", "pitch", "yaw", "surge", "sway")
_LEAST_SPAN = {"deg": 1.0, "m": 0.02, "m/s": 0.1, "V": 0.2}


class _Chart:
    def __init__(self, plot: Any, role: str) -> None:
        self.plot, self.role, self.unit = plot, role, ROLES[role].unit
        self.shown_s = HISTORY_S
        self.last = Curve(role, np.empty(0), np.empty(0))  # Every sample of what is drawn.
        self.curve = pg.PlotCurveItem(connect="finite")
        # As one path, Qt drops segments under a pixel long, and a calm trace seems to have gaps.
        self.curve.setSegmentedLineMode("on")
        self._limits = (0.0, 0.0)
        self._title = ""
        plot.addItem(self.curve)
        plot.setMouseEnabled(False, False)
        plot.disableAutoRange()
        plot.setXRange(-HISTORY_S, 0, padding=0.01)
        plot.getAxis("left").setWidth(46)

    def draw(self, trace: Trace | None, now_s: float) -> FloatArray:
        """No more points than the plot has pixels for. Returns the values drawn."""
        time_s, values = trace or (np.empty(0), np.empty(0))
        first = np.searchsorted(time_s, now_s - self.shown_s)
        time_s, values = time_s[first:] - now_s, values[first:]
        title = f"{ROLES[self.role].title} ({self.unit})"
        self.last = Curve(title, time_s, values, "Model time before now (s)")
        shown = envelope_indices(values, max(int(self.plot.vb.width()), 100))
        self.curve.setData(time_s[shown], values[shown])
        return values[shown]

    def fit(self, values: FloatArray, least_span: float) -> None:
        """Moves the axis only when the trace leaves it, or shrinks to a small part of it."""
        values = values[np.isfinite(values)]
        if len(values):
            low, high, (bottom, top) = values.min(), values.max(), self._limits
            span = max(high - low, least_span)
            if low < bottom or high > top or top - bottom > 5 * span:
                self._limits = (low + high) / 2 - 0.8 * span, (low + high) / 2 + 0.8 * span
                self.plot.setYRange(*self._limits, padding=0)

    def name(self, html: str) -> None:
        if html != self._title:
            self._title = html
            self.plot.setTitle(html, size="9pt")


class _Charts(QWidget):
    """The wheel shortens the time on show. Its end is always now."""

    def __init__(self) -> None:
        super().__init__()
        self.view = pg.GraphicsLayoutWidget()
        self.view.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.simulated, self.shown_s = False, HISTORY_S
        self._charts: list[_Chart] = []

    def zoom(self, shown_s: float) -> None:
        self.shown_s = min(max(shown_s, HISTORY_S / 16), HISTORY_S)
        for chart in self._charts:
            chart.shown_s = self.shown_s
            chart.plot.setXRange(-self.shown_s, 0, padding=0.01)

    def show_whole(self) -> None:
        self.zoom(HISTORY_S)

    def data(self) -> Callable[[], Data]:
        curves = [chart.last for chart in self._charts]
        return lambda: (curves, self.simulated)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(self.shown_s * 0.5 ** (event.angleDelta().y() / 120))

    def mouseDoubleClickEvent(self, _event: QMouseEvent) -> None:
        self.show_whole()


class RollChart(_Charts):
    def __init__(self) -> None:
        super().__init__()
        self._chart = _Chart(new_plot(self.view, 0), "roll")
        self._charts = [self._chart]
        self._limits = [self._chart.plot.addLine(y=0) for _ in range(2)]
        self._chart.plot.setLabel("left", "Roll (°)")
        self._chart.plot.setLabel("bottom", "Model time before now (s)")
        self._chart.plot.getAxis("left").setWidth(60)
        self._chart.plot.getAxis("left").setTickFont(QFont(self.font().family(), 13))
        self.setLayout(flush(column(self.view)))

    def set_angle(self, angle_deg: float) -> None:
        for line, side in zip(self._limits, (-1, 1), strict=True):
            line.setValue(side * angle_deg)
        ticks = [(step * angle_deg / 2, f"{step * angle_deg / 2:g}") for step in range(-3, 4)]
        self._chart.plot.getAxis("left").setTicks([ticks])
        self._chart.plot.setYRange(-1.7 * angle_deg, 1.7 * angle_deg, padding=0)

    def set_theme(self, theme: Theme) -> None:
        self.view.setBackground(theme.panel)
        dress(self._chart.plot, theme)
        self._chart.curve.setPen(pg.mkPen(theme.accent, width=2 * self.devicePixelRatioF()))
        for line in self._limits:  # These pens count the screen's own pixels.
            line.setPen(dashed(ALARM, 2 * self.devicePixelRatioF()))

    def draw(self, traces: Mapping[str, Trace], now_s: float) -> None:
        self._chart.draw(traces.get("roll"), now_s)


class OtherCharts(_Charts):
    """Each with its health in its title."""

    def __init__(self) -> None:
        super().__init__()
        self.view.ci.setSpacing(2)
        self.view.ci.setContentsMargins(2, 0, 8, 2)
        self._charts = [
            _Chart(new_plot(self.view, *divmod(place, _COLUMNS)), role)
            for place, role in enumerate(_ORDER)
        ]
        for chart in self._charts:
            chart.plot.getAxis("left").setStyle(maxTickLevel=0)
        for chart in self._charts[:_COLUMNS]:
            chart.plot.getAxis("bottom").setStyle(showValues=False)
        self.show_whole()
        self.setLayout(flush(column(self.view)))

    def zoom(self, shown_s: float) -> None:
        super().zoom(shown_s)
        times_s = (-round(self.shown_s * share) for share in (0.75, 0.5, 0.25))
        ticks = [(at_s, f"{at_s} s") for at_s in times_s]
        for chart in self._charts:
            chart.plot.getAxis("bottom").setTicks([ticks])

    def set_theme(self, theme: Theme) -> None:
        self.view.setBackground(theme.panel)
        for chart in self._charts:
            dress(chart.plot, theme)
            chart.curve.setPen(pg.mkPen(theme.accent))

    def draw(self, traces: Mapping[str, Trace], now_s: float) -> None:
        for chart in self._charts:
            chart.fit(chart.draw(traces.get(chart.role), now_s), _LEAST_SPAN[chart.unit])

    def show_health(self, health: Mapping[str, Health], theme: Theme) -> None:
        for chart in self._charts:
            found = health.get(chart.role)
            unit = chart.unit = found.unit if found else ROLES[chart.role].unit
            faulty = found and found.status is not Status.OK
            word = "no source" if found is None else found.status.upper() if faulty else "ok"
            colour = theme.alarm_text if faulty else theme.faint
            chart.name(
                f'<span style="color:{theme.text}">{ROLES[chart.role].title} ({unit})</span> '
                f'<span style="color:{colour}">{word}</span>'
            )
