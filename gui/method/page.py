"""The test method's page: the verdict with its evidence, the statements, the budget, the report."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QTabWidget

from gui.forms import Field, Form, FormDialog, save_path
from gui.remedies import for_window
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
from processing.errors import TankLabError
from sessions.compliance import budget, statements
from sessions.compliance.assessment import Compliance, compliance
from sessions.compliance.topics import TOPICS
from sessions.output.text_tables import marked
from sessions.report.writing import report

_KINDS = ("It was met", "It was not met", "Withdraw the earlier statements")
_TRACES = ("With every run's traces", "Without the traces")


class MethodPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._speaker = ""
        self.form = Form([Field("hs", "Required Hs (m)", hint="as in Settings")])
        self.form.setFixedWidth(250)
        self.form.edited.connect(self.refresh)
        self.condition, self.traces = combo(action=self.refresh), combo(_TRACES)
        self.topic = combo(topic.requirement for topic in TOPICS.values())
        self.topic.setMaximumWidth(560)
        self.verdict, self.statements = TextView(workspace), TextView(workspace)
        self.budget = TextView(workspace)
        self.tabs = QTabWidget(documentMode=True)
        stating = row(label("A person's word on"), self.topic, button("State…", self.ask), STRETCH)
        self.tabs.addTab(holder(column((self.verdict, 1), stating)), "Verdict")
        self.tabs.addTab(self.statements, "Statements")
        self.tabs.addTab(self.budget, "Uncertainty")
        self.tabs.currentChanged.connect(lambda: self.refresh())
        bar = row(
            *(label("Condition"), self.condition, self.form, STRETCH),
            *(self.traces, button("Report…", self._report, main=True)),
        )
        self.setLayout(column(bar, (self.tabs, 1)))
        workspace.opened.connect(self.form.reset)

    def refresh(self) -> None:
        refill(self.condition, self.workspace.conditions)
        if (campaign := self.workspace.campaign) is None:
            return
        name, run = self.condition.currentText(), self.workspace.tasks.run
        view = (self.verdict, self.statements, self.budget)[self.tabs.currentIndex()]
        refuse = partial(_refuse, view)
        view.set("Working…")  # No earlier verdict may stand beside other inputs.
        try:
            hs_m = self.form.value("hs")
        except TankLabError as error:
            self.workspace.tasks.drop(self)
            refuse(error)
            return
        if view is self.verdict:
            judge = partial(compliance, campaign, hs_m, condition=name)
            run("read", judge, self._show_verdict, refuse, replaces=self)
        elif view is self.statements:
            read = partial(statements.read_statements, campaign)
            run("read", read, self._show_statements, refuse, replaces=self)
        else:
            combine = partial(budget.uncertainty, campaign, condition=name)
            run("read", combine, self._show_budgets, refuse, replaces=self)

    def ask(self) -> FormDialog:
        key, condition = list(TOPICS)[self.topic.currentIndex()], self.condition.currentText()
        topic = TOPICS[key]

        def keep(given: dict[str, Any]) -> None:
            said: dict[str, Any] = {
                "by": given["by"],
                "text": given.get("text", ""),
                "value": given.get("value"),
            }
            statements.check_statement(key, **said, affirms=given["kind"] == _KINDS[0])
            self._speaker = given["by"]
            state = partial(
                statements.state,
                topic=key,
                **said,
                met=given["kind"] != _KINDS[1],
                withdraw=given["kind"] == _KINDS[2],
                condition=condition,
            )
            self.workspace.change("Keeping the statement", lambda campaign, _: state(campaign))

        fields = [
            Field("by", "Name and role", "text", self._speaker, required=True),
            Field("kind", "Finding", choices=_KINDS),
            Field("text", "What was seen or done", "text"),
        ]
        if topic.figure:
            fields.insert(2, Field("value", f"{topic.figure.title} ({topic.figure.unit})"))
        holds = {"campaign": "the campaign", "condition": f'"{condition}"'}
        scope = holds.get(topic.scope, f'the runs of "{condition}" so far')
        about = f"{topic.requirement}.\nIt is for {scope}, and the report shows it under the name."
        return FormDialog(self, "Make a statement", about, fields, keep)

    def _show_verdict(self, found: Compliance) -> None:
        self.verdict.set(
            Strong(marked(found.headline, found.simulated)),
            f"{found.summary} {found.approval}",
            *map(Warn, found.warnings),
            found.table(),
        )

    def _show_statements(self, found: statements.Statements) -> None:
        table = statements.statements_table(found.kept)
        problems = (Warn(sentence(error)) for error in found.problems)
        self.statements.set(*problems, table if found.kept else "There are no statements yet.")

    def _show_budgets(self, found: budget.Budgets) -> None:
        parts = ((budget.budget_table(b), budget.budget_sentence(b)) for b in found.budgets)
        self.budget.set(
            Strong(marked("Full scale", found.simulated)),
            *map(Warn, found.notes),
            *(block for part in parts for block in part),
        )

    def _report(self) -> None:
        campaign, kinds = self.workspace.campaign, {".pdf": "PDF", ".html": "Web page"}
        if campaign and (
            path := save_path(self, "Save the report", campaign.folder / "report", kinds)
        ):
            self.write_report(path)

    def write_report(self, path: Path) -> None:
        try:
            hs_m, traces = self.form.value("hs"), self.traces.currentIndex() == 0
        except TankLabError as error:
            self.workspace.fail(error)
            return
        if campaign := self.workspace.campaign:
            self.workspace.tasks.run_long(
                "Writing the report",
                lambda progress: report(
                    campaign, path, hs_m=hs_m, traces=traces, progress=progress
                ),
                lambda notes: self.workspace.told.emit(
                    "\n".join([f"The report is in {path}.", *map(for_window, notes)])
                ),
            )


def _refuse(view: TextView, error: BaseException) -> None:
    view.set(Warn(sentence(error)))
