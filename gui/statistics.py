"""The statistics page: the answers first, and their diagnostics one click further."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, get_args

from matplotlib.figure import Figure
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QMenu, QPushButton, QTabWidget

from gui.figure_view import FigureView
from gui.forms import Field, FormDialog, save_path
from gui.remedies import for_window
from gui.terms import meaning
from gui.widgets import (
    STRETCH,
    Page,
    Strong,
    TextView,
    Warn,
    button,
    column,
    combo,
    holder,
    label,
    refill,
    row,
)
from gui.workspace import Workspace, sentence
from processing.survival.analysis import Questions, Statistics
from processing.survival.band import CapsizeBand
from processing.survival.bounds import Method
from processing.survival.probit import Prior
from sessions.figures import survival
from sessions.output.text_tables import marked
from sessions.report.writing import report
from sessions.statistics import in_words, side_by_side
from sessions.statistics.answers import Answers, answers
from sessions.statistics.study import EXAMPLES, Study, open_study

_CONFIDENCES = {"99%": 0.99, "95%": 0.95, "90%": 0.90}
_METHODS = {name.title(): name for name in get_args(Method)}
_PRIORS = {name.title(): name for name in get_args(Prior)}
_EMPTY = "Record or import some runs, or open a table of times or counts."


class StatisticsPage(Page):
    """`reviewing` asks for the runs that make the result provisional."""

    reviewing = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._found: Statistics | None = None
        self._study: Study | None = None
        self.text, self.diagnostics = TextView(workspace), TextView(workspace)
        self.critical, self.within = label(kind="title"), label(kind="faint")
        self.critical.setToolTip(meaning("critical Hs"))
        self.provisional, self.next_run = label(kind="warning", wrap=True), label(wrap=True)
        self.review = button("Review them", self.reviewing.emit)
        self.band = FigureView(workspace, "The capsize band will appear here.")
        self.times = FigureView(workspace, "The fits will appear here.")
        self.confidence = combo(_CONFIDENCES, self.refresh)
        self.method = combo(_METHODS, self.refresh)
        self.condition, self.plot = (
            combo(action=self._show_condition),
            combo(action=self._show_plot),
        )
        self.prior = combo(_PRIORS, self.refresh)
        self._plots: dict[str, Callable[[], Figure]] = {}
        self.report = button("Report…", self.write_report, main=True)
        source, menu = QPushButton("Study  "), QMenu(self)
        menu.addAction("The campaign", lambda: workspace.study(None))
        menu.addAction("A table of times or counts…", self._open_table)
        for name in EXAMPLES:
            menu.addAction(f"The published {name.title()} tests", partial(workspace.study, name))
        menu.addSeparator()
        self._exposure = menu.addAction("Exposure time…", self._ask_exposure)
        source.setMenu(menu)
        self.menu = menu
        bar = row(
            source,
            *(label("Condition"), self.condition, label("Confidence"), self.confidence),
            *(label("Bounds"), self.method, label("Prior"), self.prior),
            STRETCH,
            self.report,
        )
        verdict = column(self.critical, self.within)
        self._doubt = holder(row((self.provisional, 1), self.review))
        beside = column(self.next_run, self._doubt)
        self._answers = holder(row((holder(verdict), 2), (holder(beside), 3)), card=True)
        times = column(row(label("Plot"), self.plot, STRETCH), (self.times, 1))
        self.views = QTabWidget(documentMode=True)
        self.views.addTab(holder(row((self.text, 1), (self.band, 1))), "Findings")
        self.views.addTab(holder(row((self.diagnostics, 1), (times, 1))), "Diagnostics")
        self.setLayout(column(bar, self._answers, (self.views, 1)))

    def refresh(self) -> None:
        source, questions = self.workspace.source, self._questions()
        exposure_s = self.workspace.exposure_s
        self._exposure.setEnabled(self.workspace.table is not None)

        def work() -> tuple[Study | None, Statistics | None]:
            study = open_study(source, exposure_s) if source else None
            return study, study.statistics(questions) if study else None

        self.workspace.tasks.run(
            "read", work, lambda done: self._show(*done), self._show_refusal, replaces=self
        )

    def _questions(self) -> Questions:
        method: Any = _METHODS[self.method.currentText()]
        return Questions(
            _CONFIDENCES[self.confidence.currentText()],
            method,
            prior=_PRIORS[self.prior.currentText()],
        )

    def _open_table(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Open a table of times or counts")[0]:
            self.workspace.study(path)

    def _ask_exposure(self) -> None:
        workspace = self.workspace
        field = Field("time", "Exposure time (s)", default=workspace.exposure_s, hint="1800")
        FormDialog(
            self,
            "Exposure time",
            "The full-scale time that a survival lasts in this table.",
            [field],
            lambda given: workspace.study(workspace.table, given.get("time")),
        )

    def _show_refusal(self, error: BaseException) -> None:
        self._show(None, None)
        self.text.set(Warn(sentence(error)))

    def _show(self, study: Study | None, found: Statistics | None) -> None:
        self._study = study
        found = self._found = found if found and found.sea_states else None
        self.report.setEnabled(found is not None)
        refill(self.condition, [band.condition for band in found.capsize_bands] if found else [])
        self.band.set(partial(survival.band_figure, found) if found else None)
        self._show_condition()

    def _show_condition(self) -> None:
        found, study, tasks = self._found, self._study, self.workspace.tasks
        self._answers.setVisible(found is not None)
        if found is None or study is None:
            tasks.drop(self._answers)
            refill(self.plot, [])
            for text in (self.text, self.diagnostics):
                text.set(_EMPTY)
            self.times.set(None)
            return
        band = found.capsize_bands[self.condition.currentIndex()]
        self._plots = dict(_plots(found, band))
        refill(self.plot, self._plots)
        self.diagnostics.set(
            *in_words.diagnostic_tables(found, band),
            *in_words.sea_state_notes(found, band.condition),
        )

        def show(given: Answers) -> None:
            self.critical.setText(given.critical)
            self.within.setText(marked(f"Full scale. {given.within}", found.simulated))
            self.next_run.setText(given.next_run)
            self.provisional.setText(given.provisional)
            self._doubt.setVisible(bool(given.provisional))
            self.review.setVisible(self.workspace.table is None)
            self.text.set(
                Strong(marked(f"{found.source}, full scale", found.simulated)),
                *map(Warn, given.warnings),
                *in_words.findings(found, band),
                *in_words.answer_tables(found, band),
                *side_by_side.findings(found),
                *side_by_side.tables(found),
            )

        work = partial(answers, study, found, band.condition)
        tasks.run("read", work, show, self._show_refusal, replaces=self._answers)
        self._show_plot()

    def _show_plot(self) -> None:
        self.times.set(self._plots.get(self.plot.currentText()))

    def write_report(self) -> None:
        source, campaign = self.workspace.source, self.workspace.campaign
        questions = self._questions()
        start = (campaign.folder if campaign else Path.home()) / "report"
        path = save_path(self, "Save the report", start, {".pdf": "PDF", ".html": "Web page"})
        if source and path:
            write = partial(
                report,
                source,
                path,
                confidence=questions.confidence,
                method=questions.method,
                prior=questions.prior,
                exposure_s=self.workspace.exposure_s,
            )
            self.workspace.tasks.run_long(
                "Writing the report",
                lambda progress: write(progress=progress),
                lambda warnings: self.workspace.told.emit(
                    "\n".join([f"The report is in {path}.", *map(for_window, warnings)])
                ),
            )


def _plots(found: Statistics, band: CapsizeBand) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """Of one condition, the Hs with the most capsizes first."""
    for state in sorted(found.of(band.condition), key=lambda state: -state.capsizes):
        if state.kaplan_meier:
            yield f"Times at Hs {state.hs_m:g} m", partial(survival.sea_state_figure, found, state)
    if band.time_model:
        yield "The time model", partial(survival.time_model_figure, found, band)
    if found.measured_bands:
        yield "The band by measured Hm0", partial(survival.measured_band_figure, found)
    for trend in found.trends:
        name = f"Boundaries against {side_by_side.axis_name(trend.against)}"
        yield name, partial(survival.boundaries_figure, found, trend)
    if band.posterior:
        yield "The band's posterior", partial(survival.posterior_figure, found, band)
