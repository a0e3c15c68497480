"""A named person's word on what TankLab cannot measure. None is ever changed or removed."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import BaseModel, ConfigDict

from processing.errors import TankLabError
from sessions.campaign import Campaign
from sessions.compliance.topics import TOPICS
from sessions.operations import one_condition as one_condition
from sessions.operations import operation
from sessions.output.text_tables import Table
from sessions.results.tables import Row
from sessions.store.ledger import next_path, numbered, read_sealed
from sessions.store.renamings import name_now, read_renamings
from sessions.store.safe_writes import Clock, local_now
from sessions.store.sealing import sealed

_FOLDER = "statements"
_LONGEST = 2000


class Statement(BaseModel):
    """`met` is false where the person says that the requirement was not met.

    `condition` is None for the whole campaign. `runs` holds the runs that it speaks of, each with
    a mark of the run as it then was. One that is `withdrawn` ends the earlier ones of its topic.
    """

    model_config = ConfigDict(frozen=True)

    topic: str
    by: str
    date: datetime
    text: str = ""
    value: float | None = None
    met: bool = True
    withdrawn: bool = False
    condition: str | None = None
    runs: dict[str, str] = {}

    def __str__(self) -> str:
        return f"Stated by {self.by} on {self.date:%Y-%m-%d}: {self.words}"

    @property
    def out_of_range(self) -> bool:
        """Whether its figure is one that the method does not allow."""
        figure, value = TOPICS[self.topic].figure, self.value
        return figure is not None and value is not None and not figure.low <= value <= figure.high

    @property
    def words(self) -> str:
        figure = TOPICS[self.topic].figure
        parts = ["Withdrawn."] if self.withdrawn else [] if self.met else ["Not met."]
        if figure and self.value is not None:
            parts.append(f"{figure.title} is {self.value:g} {figure.unit}.")
        if self.out_of_range:
            parts.append("That is outside the method's range.")
        return " ".join([*parts, *[f'"{self.text}"'] * bool(self.text)])

    def covers(self, row: Row) -> bool:
        return self.runs.get(row["run_id"]) == _mark(self.topic, row)


@dataclass(frozen=True)
class Statements:
    """`kept` holds all that can be read, and `current` those not withdrawn. Both are oldest first.

    A damaged one may have withdrawn any before it, so those of its topic are not current.
    """

    kept: tuple[Statement, ...]
    current: tuple[Statement, ...]
    problems: tuple[TankLabError, ...]

    def on(self, topic: str, condition: str) -> list[Statement]:
        return [s for s in self.current if s.topic == topic and s.condition in (None, condition)]


@operation
def state(
    campaign: Campaign,
    topic: str,
    *,
    by: str,
    text: str = "",
    value: float | None = None,
    met: bool = True,
    withdraw: bool = False,
    condition: str | None = None,
    runs: Sequence[str] = (),
    clock: Clock = local_now,
) -> Statement:
    """Record a named person's word on what TankLab cannot measure.

    Args:
        topic: As the items of `compliance` name it, such as "basin-depth".
        by: The person who vouches for it.
        text: What was seen or done, in their words.
        value: The figure that some topics need, which is checked against the method. It is in model
            metres for "length" and "basin-depth", model millimetres for "draught", and full-scale
            metres for "sea-area". A radius is a share of the beam or of the length.
        met: False if the person says that the requirement was not met.
        withdraw: End the topic's earlier statements.
        condition: The loading or damage case, where there are several.
        runs: The ids that a statement about runs holds for. Otherwise those that the condition has
            now.
        clock: Gives the date and time to put on it.

    Returns:
        The statement as it is kept.
    """
    by, text = " ".join(by.split()), text.strip()
    check_statement(topic, by, text, value, affirms=met and not withdraw)
    scope, rows = TOPICS[topic].scope, campaign.runs()
    name = None if scope == "campaign" else one_condition(campaign, rows, condition)
    if runs and scope != "runs":
        raise TankLabError(
            f'"{topic}" is not about single runs.', "Name none.", code="topic_not_of_runs"
        )
    # A run may have been set aside by moving it to another condition.
    own = [row for row in rows if row["condition"] == name or topic == "set-aside"]
    if unknown := sorted(set(runs) - {row["run_id"] for row in own}):
        raise TankLabError(
            f'The condition has no run "{unknown[0]}".', "Check its name.", code="unknown_run"
        )
    covered = [row for row in own if scope == "runs" and row["run_id"] in (runs or [row["run_id"]])]
    if scope == "runs" and not (covered or withdraw):
        raise TankLabError(
            "There are no runs to speak of yet.", "State this after the runs.", code="no_runs"
        )
    if runs and withdraw:
        raise TankLabError(
            "A withdrawal is for all of a topic's runs.", "Name none.", code="withdrawal_of_part"
        )
    statement = Statement(
        topic=topic,
        by=by,
        date=clock(),
        text=text,
        value=value,
        met=met,
        withdrawn=withdraw,
        condition=name,
        runs={row["run_id"]: _mark(topic, row) for row in covered},
    )
    with campaign.writing():
        campaign.write(next_path(campaign.folder / _FOLDER, topic), sealed(statement))
    return statement


def read_statements(campaign: Campaign) -> Statements:
    kept: list[Statement] = []
    current: list[Statement] = []
    renamings, problems = read_renamings(campaign.folder)
    for topic in TOPICS:
        standing: list[Statement] = []
        for path in numbered(campaign.folder / _FOLDER, topic):
            found = read_sealed(path, Statement)
            if isinstance(found, TankLabError):
                problems.append(found)
                standing = []
                continue
            name = name_now(found.condition, path, renamings)
            found = found.model_copy(update={"condition": name})
            kept.append(found)
            others = [earlier for earlier in standing if earlier.condition != found.condition]
            standing = others if found.withdrawn else [*standing, found]
        current += standing
    return Statements(tuple(kept), tuple(current), tuple(problems))


def statements_table(statements: Sequence[Statement]) -> Table:
    rows = (
        (
            f"{said.date:%Y-%m-%d %H:%M}",
            said.by,
            TOPICS[said.topic].requirement,
            ", ".join([said.condition or "all", *[f"{len(said.runs)} runs"] * bool(said.runs)]),
            said.words,
        )
        for said in sorted(statements, key=lambda said: said.date)
    )
    return Table(("Date", "By", "On", "Condition", "Statement"), tuple(rows), "Statements")


def _mark(topic: str, row: Row) -> str:
    """An account of why a run was set aside does not cover what is done to it later."""
    decided = (row["amendments"], row["outcome"]) if topic == "set-aside" else ()
    cut = (str(row[end]) for end in ("from_s", "until_s") if row[end] is not None)
    text = " ".join([row["source_sha256"], *cut, *decided])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def check_statement(topic: str, by: str, text: str, value: float | None, *, affirms: bool) -> None:
    """`affirms` is true of one that says that the requirement was met."""
    if topic not in TOPICS:
        raise TankLabError(
            f'There is no topic "{topic}".',
            f"Choose among {', '.join(TOPICS)}.",
            code="unknown_name",
        )
    if not any(letter.isalpha() for letter in by):
        raise TankLabError(
            "A statement is a named person's.", "Give the name.", code="statement_unsigned"
        )
    if max(len(by), len(text)) > _LONGEST or not (by + "".join(text.split())).isprintable():
        raise TankLabError(
            "The statement is too long, or holds a character that cannot be printed.",
            f"Keep it to {_LONGEST} characters of plain text.",
            code="statement_unprintable",
        )
    figure = TOPICS[topic].figure
    if value is not None and not (figure and math.isfinite(value)):
        raise TankLabError(
            f'"{topic}" cannot take the value {value:g}.',
            "Put it in the words.",
            code="statement_value",
        )
    if figure and affirms and value is None:
        raise TankLabError(
            f'"{topic}" needs a value.',
            f"Give {figure.name} ({figure.unit}) as its value.",
            code="statement_value",
        )
    if not text and value is None:
        raise TankLabError(
            "The statement is empty.", "Say what was seen or done.", code="statement_empty"
        )
