"""The run viewer's traces, with what the analysis found in them and markers that can be dragged."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import QSettings, Signal
from PySide6.QtWidgets import QWidget

from gui.plotting import dashed, pg
from gui.theme import ALARM, CAUTION, GOOD, LIGHT, Theme
from gui.traces import Traces
from gui.widgets import column, flush
from gui.workspace import Workspace
from sessions.campaign import Run
from sessions.review.viewing import View, longest, view_of, with_context
from sessions.store.settings import Settings

_MOST_EVENTS = 200


class RunTraces(Traces):
    """`dragged` gives "start_s" or "capsize_s", and the time as the axis shows it."""

    dragged = Signal(str, float)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.markers: dict[str, Any] = {}
        self.roll: Any = None
        self._shown: View | None = None

    def show_view(self, view: View | None, angle_deg: float) -> None:
        """The same runs stay zoomed as they were, with their cursors."""
        before, self._shown, span, cursors = self._shown, view, self.span, self.cursors
        self.markers, self.roll = {}, None
        self.first_larger = bool(view and "roll" in view.titles and len(view.titles) > 3)
        self.set(
            view.curves if view else (), simulated=bool(view and view.simulated), overlaid=True
        )
        if view is None:
            return
        if before and _extent(before) == _extent(view):
            ratio = view.time_factor / before.time_factor
            self.zoom(span[0] * ratio, span[1] * ratio)
            self.show_cursors(bool(cursors), [at_s * ratio for at_s in cursors])
        self.roll = self.plots.get(view.titles.get("roll", ""))
        if self.roll:
            for side in (-1, 1):
                self.roll.addLine(y=side * angle_deg, pen=dashed(ALARM))
            largest_deg = max(run.result.verdict.max_roll_deg or 0 for run in view.runs)
            reach_deg = max(1.25 * angle_deg, min(largest_deg, 60))
            self.roll.setYRange(-reach_deg, reach_deg)
        if len(view.runs) == 1:
            self._show_analysis(view, view.runs[0])

    def show_doubts(self, spans_s: Iterable[tuple[float, float]]) -> None:
        """Shade the stretches of the record that questions concern."""
        for span_s in spans_s:
            for plot in self.plots.values():
                self.shade(plot, self._on_axis(span_s), CAUTION, edged=True)

    def close_in_on(self, span_s: tuple[float, float]) -> None:
        self.zoom(*self._on_axis(with_context(span_s)))
        self.show_cursors(bool(self.cursors))

    def _on_axis(self, span_s: Iterable[float]) -> list[float]:
        return [self._shown.shown_s(at_s) for at_s in span_s] if self._shown else []

    def _show_analysis(self, view: View, run: Run) -> None:
        verdict, faint = run.result.verdict, self._workspace.theme.faint
        for name, spans_s in view.screened.items():
            for span_s in longest(spans_s):
                self.shade(self.plots[view.titles[name]], self._on_axis(span_s), faint, edged=True)
        calm, probe = verdict.calm, self.plots.get(view.titles.get(verdict.probe or "", ""))
        if calm and probe:
            self.shade(probe, self._on_axis((calm.begin_s, calm.end_s)), GOOD)
            metres = run.recording.units[verdict.probe or ""] == "m"
            factor = view.scale.factors.length if metres else 1
            probe.addLine(y=factor * (calm.level + calm.threshold), pen=dashed(CAUTION))
        events = [(at_s, "rope") for at_s in run.result.info.ropes_s]
        events += [(verdict.exposure_end_s, "waves stop")] if verdict.exposure_end_s else []
        events += [(event.time_s, event.shown) for event in run.recording.events]
        for at_s, name in events[:_MOST_EVENTS]:
            text = {"position": 0.3, "color": faint}
            # The label is a template, so a user's braces must be doubled.
            shown = name[:30].replace("{", "{{").replace("}", "}}")
            line = pg.InfiniteLine(view.shown_s(at_s), pen=faint, label=shown, labelOpts=text)
            next(iter(self.plots.values())).addItem(line, ignoreBounds=True)
        if verdict.start_s is None:
            unset_s = calm.end_s if calm else float(run.recording.time_s[0])
            self._mark("start_s", "drag to set the start", view.shown_s(unset_s), GOOD)
        else:
            self._mark("start_s", "start", view.shown_s(verdict.start_s), GOOD)
        if verdict.fate.capsize_s is not None:
            self._mark("capsize_s", "capsize", view.shown_s(verdict.fate.capsize_s), ALARM)

    def _mark(self, key: str, name: str, at_s: float, colour: str) -> None:
        style = {"pen": pg.mkPen(colour, width=2), "hoverPen": pg.mkPen(colour, width=4)}
        text = {"position": 0.14, "color": colour}
        lines: list[Any] = []

        def follow(moved: Any) -> None:
            for line in lines:
                line.setValue(moved.value())

        for plot in self.plots.values():
            shown = None if lines else name
            lines.append(pg.InfiniteLine(at_s, movable=True, label=shown, labelOpts=text, **style))
            plot.addItem(lines[-1], ignoreBounds=True)
            lines[-1].sigDragged.connect(follow)
            lines[-1].sigPositionChangeFinished.connect(
                lambda at: self.dragged.emit(key, at.value())
            )
        self.markers[key] = lines[0]


class RunPlots(QWidget):
    """One run's roll and waves, for a program that has no workspace.

    `dragged` gives "start_s" or "capsize_s", and the time on the record's clock.
    """

    dragged = Signal(str, float)

    def __init__(self) -> None:
        super().__init__()
        self._workspace, self._time_scale = _Alone(), 1.0
        self.traces = RunTraces(self._workspace)
        self.traces.dragged.connect(lambda key, at: self.dragged.emit(key, at / self._time_scale))
        self.view, self.show_doubts = self.traces.view, self.traces.show_doubts
        self.setLayout(flush(column(self.traces)))

    def show_run(
        self, run: Run | None, settings: Settings, theme: Theme, *, full_scale: bool
    ) -> None:
        self._workspace.chosen = theme
        self._time_scale = settings.model.froude.time if full_scale else 1.0
        view = view_of((run,), settings, None, full=full_scale, scaled_clock=True) if run else None
        self.traces.show_view(view, settings.capsize.angle_deg)
        self.roll, self.markers = self.traces.roll, self.traces.markers


class _Alone(Workspace):
    def __init__(self) -> None:
        super().__init__(QSettings())
        self.chosen = LIGHT

    @property
    def theme(self) -> Theme:
        return self.chosen


def _extent(view: View) -> list[tuple[str, int]]:
    return [(run.run_id, len(run.recording.time_s)) for run in view.runs]
