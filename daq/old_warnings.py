"""Warnings that releases up to format 1 stored as plain text, made into notices again.

This is the only place where a sentence is searched. What it matches is stored, and never changes.
"""

import re
from collections.abc import Sequence
from typing import Any

from processing.inputs import Step
from processing.notices import Notice, Weight, Words, from_stored

# Those that an analysis or a later gain must know again.
_KINDS = (
    (r"The body yaws up to", "euler_mixing", Weight.WARNING),
    (r"Units are not stated: took", "unit_assumed", Weight.DETAIL),
    (r'".*" states no unit: took it as', "unit_by_gain", Weight.DETAIL),
    (r'".*" is in .*, and \w+ has no gain', "no_gain", Weight.WARNING),
)
_TYPED = re.compile(r" (-{2}[a-z]|tanklab [a-z])")


def restored(notices: Sequence[Any], texts: Sequence[str]) -> tuple[str, ...]:
    """A file's notices, from what `to_stored` gave, or else from an older file's plain text."""
    return tuple(revived(from_stored(data)) for data in notices or texts)


def revived(text: str) -> str:
    """The notice that stored text stands for. Only a terminal shows advice that names an option."""
    if isinstance(text, Notice):
        return text
    kinds = (kind[1:] for kind in _KINDS if re.match(kind[0], text))
    code, weight = next(kinds, ("stored_warning", Weight.WARNING))
    sentences = re.split(r"(?<=\.) (?=[A-Z])", text)
    typed = (at for at, sentence in enumerate(sentences) if _TYPED.search(sentence))
    at = next(typed, len(sentences))
    advice = [Words("{step}", step=Step(sentence)) for sentence in sentences[at:]]
    return Notice(code, " ".join(sentences[:at]), *advice, weight=weight)
