"""The test method's commands: the verdict, the statements that it needs, and the uncertainty."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from processing.inputs import Input
from sessions.compliance import answers, assessment, budget, statements
from sessions.operations import CAMPAIGN, open_campaign
from sessions.output.answer import Answer
from sessions.store.labels import CONDITION
from tanklab.command import command

_TOPIC = Input(
    "topic", "", "Topic", "What it is about, as tanklab compliance names it.", "", "TOPIC"
)
_BY = Input("by", "--by", "By", "The person who vouches for it.", placeholder="NAME")
_TEXT = Input("text", "--text", "Words", "What was seen or done, in their words.", "", "TEXT")
_VALUE = Input(
    "value",
    "--value",
    "Value",
    "The topic's figure: model metres for length and basin-depth, model millimetres for draught, "
    "full-scale metres for sea-area, and a share of the beam or the length for a radius.",
    placeholder="N",
)
_NOT_MET = Input("not_met", "--not-met", "Not met", "State that the requirement was not met.")
_WITHDRAW = Input("withdraw", "--withdraw", "Withdraw", "End the topic's earlier statements.")
_RUNS = Input("runs", "--run", "Runs", "State it only of this run. Repeatable.", "", "RUN_ID")

compliance = command(assessment.compliance, shown_by=answers.compliance_answer)
uncertainty = command(budget.uncertainty, shown_by=answers.budgets_answer)


def register(app: typer.Typer) -> None:
    for each in (compliance, state, uncertainty):
        app.command()(each)


@command
def state(
    folder: Annotated[Path, CAMPAIGN],
    topic: Annotated[str | None, _TOPIC] = None,
    by: Annotated[str, _BY] = "",
    text: Annotated[str, _TEXT] = "",
    value: Annotated[float | None, _VALUE] = None,
    not_met: Annotated[bool, _NOT_MET] = False,
    withdraw: Annotated[bool, _WITHDRAW] = False,
    condition: Annotated[str | None, CONDITION] = None,
    runs: Annotated[Sequence[str], _RUNS] = (),
) -> Answer:
    """Record a named person's statement on what TankLab cannot measure, or list them."""
    if topic is None:
        if by or text or value is not None or withdraw:
            raise typer.BadParameter("A statement needs its TOPIC.")
        found = statements.read_statements(open_campaign(folder))
        return answers.statements_answer(found.kept, found.problems)
    made = statements.state(
        folder,
        topic,
        by=by,
        text=text,
        value=value,
        met=not not_met,
        withdraw=withdraw,
        condition=condition,
        runs=runs,
    )
    return answers.statements_answer([made])
