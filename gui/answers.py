"""Presents an operation's answer in the window."""

from gui.widgets import Strong, Warn
from processing.notices import Weight, once_each, weight_of
from sessions.output.answer import Answer, Block


def blocks_of(answer: Answer) -> list[Block]:
    """What a `TextView` shows: any question, the result, the other notices, and the details."""
    said = once_each([*answer.notices, *(error.notice for error in answer.refused)])
    first = [each for each in said if weight_of(each) in (Weight.REFUSAL, Weight.QUESTION)]
    return [
        *[Strong(answer.heading)] * bool(answer.heading),
        *map(Warn, first),
        *answer.blocks(),
        *(Warn(each) for each in said if each not in first),
        *answer.details,
    ]
