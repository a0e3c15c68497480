"""The predictions page: a form for each model, and its answer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtWidgets import QComboBox, QListWidget, QStackedWidget, QTabWidget

from gui.answers import blocks_of
from gui.figure_view import FigureView
from gui.forms import Field, Form, fields_for
from gui.settings import fields_of
from gui.widgets import STRETCH, Page, TextView, button, column, holder, label, refill, row
from gui.workspace import Workspace, sentence
from processing.errors import TankLabError
from processing.inputs import Input
from processing.signatures import call
from sessions.predictions import measured, models, options
from sessions.predictions.answer import Answer
from sessions.predictions.boundaries import boundaries
from sessions.predictions.comparison import compare
from sessions.statistics.inputs import CONFIDENCE, EXPOSURE, PARTICULARS, SOURCE
from sessions.statistics.study import Source, open_study
from sessions.store.labels import CONDITION
from sessions.store.particulars import PREDICTION_INPUTS, DamageCase


@dataclass(frozen=True)
class _Calculator:
    """A model's page. One that `studies` takes the measured runs, and `without` has no fields."""

    model: Callable[..., Answer]
    studies: bool = False
    without: tuple[Input, ...] = ()

    def fields(self) -> list[Field]:
        """The workspace gives the runs, their exposure time and the names of their conditions."""
        fields = [
            replace(field, choices=[""], open=True) if field.key == CONDITION.name else field
            for field in fields_for(self.model, without=(SOURCE, EXPOSURE, *self.without))
        ]
        return fields + (_PARTICULARS if PARTICULARS in self.without else [])

    def answer(
        self, given: dict[str, Any], source: Source | None, exposure_s: float | None
    ) -> Answer:
        if not self.studies or _PREDICTED & set(given):
            return call(self.model, given)
        if source is None:
            remedy = "Open a campaign, or a table under Statistics."
            raise TankLabError("There are no runs.", remedy, code="no_runs")
        if PARTICULARS in self.without:
            known = [f"{f.key}={given.pop(f.key)}" for f in _PARTICULARS if f.key in given]
            given[PARTICULARS.name] = known
        study = open_study(source, exposure_s)
        return replace(call(self.model, given | {SOURCE.name: study}), title=f"From {study.name}")


_PREDICTED = {options.RISK_CASES.name, options.CRITICAL_HS.name}  # Either stands for the runs.
_PARTICULARS = [f for f in fields_of(DamageCase, "number") if f.key in PREDICTION_INPUTS]
_CALCULATORS = {
    "Measured against all": _Calculator(compare, True, (PARTICULARS, CONFIDENCE)),
    "Implied s-factor": _Calculator(measured.implied, True),
    "s-factors": _Calculator(models.s_factor),
    "Analytical band": _Calculator(models.band),
    "FLOODSTAND probit": _Calculator(models.probit),
    "FLOODSTAND sensitivity": _Calculator(models.sensitivity),
    "Reliability model": _Calculator(models.reliability),
    "Boundaries, measured": _Calculator(boundaries, True, (options.FREEBOARDS,)),
    "Boundaries, reliability model": _Calculator(boundaries, False, (options.AGAINST, CONFIDENCE)),
    "Water on deck": _Calculator(models.water_on_deck),
    "Sea from wave statistics": _Calculator(models.sea),
    "Attained index": _Calculator(models.index),
    "Risk to life": _Calculator(measured.risk, True),
}


class PredictionsPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.list, self._forms = QListWidget(), QStackedWidget()
        self.list.setStyleSheet("QListWidget::item { padding: 2px 4px; }")
        self.list.addItems(list(_CALCULATORS))
        self.list.setCurrentRow(0)
        self.forms = {name: Form(calculator.fields()) for name, calculator in _CALCULATORS.items()}
        for form in self.forms.values():
            self._forms.addWidget(form)
        self.text, self.figure = TextView(workspace), FigureView(workspace)
        self.list.currentRowChanged.connect(lambda: self.refresh())
        about = label(
            "Full scale. A campaign's own particulars are under Settings.", "faint", wrap=True
        )
        inputs = holder(
            column(
                (self.list, 1),
                self._forms,
                about,
                row(STRETCH, button("Calculate", self.refresh, main=True)),
            )
        )
        inputs.setFixedWidth(290)
        self.views = QTabWidget()
        self.views.addTab(self.text, "Table")
        self.views.addTab(self.figure, "Plot")
        self.setLayout(row(inputs, (self.views, 1)))
        for form in self.forms.values():
            workspace.opened.connect(form.reset)

    def refresh(self) -> None:
        name = self.list.currentItem().text()
        calculator, source = _CALCULATORS[name], self.workspace.source
        self._forms.setCurrentWidget(self.forms[name])
        if isinstance(box := self.forms[name].inputs.get("condition"), QComboBox):
            refill(box, ["", *([] if self.workspace.table else self.workspace.conditions)])
        exposure_s = self.workspace.exposure_s
        given, refusal = {}, None
        try:
            given = self.forms[name].values()
        except TankLabError as error:
            refusal = error

        def work() -> Answer:
            if refusal:
                raise refusal
            return calculator.answer(given, source, exposure_s)

        self.workspace.tasks.run("read", work, self._show, self._show_refusal, replaces=self)

    def _show(self, answer: Answer) -> None:
        self.text.set(*blocks_of(answer))
        self.views.setTabEnabled(1, answer.draw is not None)
        self.figure.set(answer.draw)

    def _show_refusal(self, error: BaseException) -> None:
        self._show(Answer({}, notices=[sentence(error)]))
