"""The verdict, the statements and the uncertainty budgets, as each front end shows them."""

from collections.abc import Sequence
from dataclasses import replace

from processing.errors import TankLabError
from processing.inputs import Step
from processing.notices import Weight, Words
from sessions.compliance.assessment import Compliance
from sessions.compliance.budget import Budgets, budget_sentence, budget_table
from sessions.compliance.items import LACKING, MET
from sessions.compliance.statements import Statement, statements_table
from sessions.output.answer import Answer, Block
from sessions.output.text_tables import Table

_JUDGING = Step("tanklab compliance", "the verdict", "tanklab.compliance")
_STATING = Step('tanklab state DIR TOPIC --by NAME --text "..."', function="tanklab.state")


def compliance_answer(found: Compliance) -> Answer:
    """The verdict, and what stands in the way of a pass. The details give every item."""
    unmet = [item for item in found.items if item.result != MET]
    unstated = [item for item in unmet if (item.result, item.basis) == (LACKING, "statement")]
    wanting = replace(found, items=tuple(item for item in unmet if item not in unstated)).table()
    summary: list[Block] = [f"{found.headline}. {found.summary}"]
    if wanting.rows:
        summary.append(Table(wanting.headings[1:], tuple(row[1:] for row in wanting.rows)))
    if topics := ", ".join(item.topic or "" for item in unstated):
        summary.append(f"These topics need a person's statement: {topics}.")
    if any(item.topic for item in unmet):
        summary.append(Words("To enter a statement, use {step}.", step=_STATING))
    return Answer(
        found,
        title=f'Condition "{found.condition}"',
        summary=[*summary, found.approval],
        details=[replace(found.table(topics=True), title="Every requirement")],
        notices=found.warnings,
        simulated=found.simulated,
    )


def statements_answer(kept: Sequence[Statement], damaged: Sequence[TankLabError] = ()) -> Answer:
    none = Words("There are no statements yet. To see which are needed, use {step}.", step=_JUDGING)
    return Answer(
        {"statements": kept},
        summary=[statements_table(kept) if kept else none],
        notices=[error.notice.weighing(Weight.WARNING) for error in damaged],
    )


def budgets_answer(found: Budgets) -> Answer:
    """Each figure with its uncertainty, and the first one's budget. The details give the rest."""
    tables = [budget_table(budget) for budget in found.budgets]
    return Answer(
        found,
        title=f'Condition "{found.condition}", full scale',
        summary=[*map(budget_sentence, found.budgets), *tables[:1]],
        details=tables[1:],
        notices=found.notes,
        simulated=found.simulated,
    )
