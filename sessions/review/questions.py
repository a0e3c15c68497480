"""The questions that runs have open, as every front end offers them to be answered."""

from collections.abc import Sequence
from dataclasses import dataclass

from sessions.results.row import OfferedAnswer, Row

AT_THE_TANK = "The operator said so when the run ended."


@dataclass(frozen=True)
class OpenQuestion:
    """One of a run's questions. `answers` gives each answer by its key, as the row has it."""

    run_id: str
    flag: str
    text: str
    answers: dict[str, OfferedAnswer]

    def is_like(self, other: "OpenQuestion") -> bool:
        """Whether one answer can settle both."""
        return (self.flag, list(self.answers)) == (other.flag, list(other.answers))


def questions_in(row: Row) -> list[OpenQuestion]:
    """In the order asked. The last row of a damaged run may have a question with no answers."""
    found = []
    for text in row["review"].splitlines():
        own = [answer for answer in row["answers"] if answer["question"] == text]
        answers = {answer["key"]: answer for answer in own}
        found.append(OpenQuestion(row["run_id"], own[0]["flag"] if own else "", text, answers))
    return found


def alike(rows: Sequence[Row]) -> list[list[OpenQuestion]]:
    """All the runs' questions, in groups that one answer can settle."""
    groups: list[list[OpenQuestion]] = []
    for question in (question for row in rows for question in questions_in(row)):
        if group := next((group for group in groups if question.is_like(group[0])), None):
            group.append(question)
        else:
            groups.append([question])
    return groups


def asked_of_all(rows: Sequence[Row]) -> list[OpenQuestion]:
    """The first question that every one of the runs has, as each of them has it."""
    return next((group for group in alike(rows) if len(group) == len(rows)), [])


def shared_answers(questions: Sequence[OpenQuestion]) -> dict[str, str]:
    """The answers to a group of questions, in words that hold for each of its runs."""
    answers = questions[0].answers.items()
    return {key: answer["gist"] if questions[1:] else answer["text"] for key, answer in answers}
