"""The column of a table that says how each run ended, in the codings that people use."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from daq.roles import squeezed
from daq.text.layout import Heading
from daq.text.sheet import Sheet
from processing.arrays import BoolArray, FloatArray
from processing.method import EXPOSURE_S
from processing.notices import Notice, Words
from processing.verdict.outcomes import Outcome

_YES = ("true", "1", "1.0", "yes", "y", "t", "wahr", "vrai", "ja", "oui")
_NO = ("false", "0", "0.0", "no", "n", "f", "falsch", "faux", "nein", "non")
_CODES = {**dict.fromkeys(_YES, True), **dict.fromkeys(_NO, False)}
TRUTHS = _CODES | {"capsized": True, "survived": False}

# A censored run did not capsize. Its time says whether it survived or was incomplete.
_WORDS = {
    **{outcome.value: outcome for outcome in Outcome},
    **dict.fromkeys(["capsize", "event", "failed", "observed", "uncensored"], Outcome.CAPSIZED),
    **dict.fromkeys(["survive", "survival"], Outcome.SURVIVED),
    **dict.fromkeys(["censored", "no capsize", "not capsized", "stopped"], Outcome.INCOMPLETE),
}
# Whether a yes is a capsize, by the column's name. None where both ways are usual.
_YES_IS_CAPSIZE = {
    "outcome": None,
    "result": None,
    "capsized": True,
    "capsize": True,
    "event": True,
    "event observed": True,
    "observed": True,
    "censored": False,
    "is censored": False,
    "right censored": False,
    "survived": False,
    "status": None,
    "censor": None,
    "cens": None,
}


@dataclass(frozen=True)
class Marked:
    """`survived` only where a word says so: a run that did not capsize may have been cut short."""

    capsized: BoolArray
    survived: BoolArray
    invalid: BoolArray
    notes: tuple[str, ...] = ()


def marked_outcomes(sheet: Sheet, time_s: FloatArray) -> Marked | None:
    """By the first column that has words for the outcomes, or else the first that has codes."""
    columns = [(name, heading) for name in _YES_IS_CAPSIZE if (heading := sheet.peek(name))]
    if not columns:
        return None

    def is_worded(heading: Heading) -> bool:
        return {word.lower() for word in sheet.words(heading)} <= set(_WORDS)

    name, heading = next((column for column in columns if is_worded(column[1])), columns[0])
    sheet.find(name)
    never = np.zeros(len(time_s), dtype=bool)
    if is_worded(heading) or not _is_coded(sheet, heading, name):
        outcomes = meanings(sheet, heading, _WORDS)
        survived = outcomes == Outcome.SURVIVED if _YES_IS_CAPSIZE[name] is None else never
        return Marked(outcomes == Outcome.CAPSIZED, survived, outcomes == Outcome.INVALID)
    capsized = _by_code(sheet, heading, name, time_s)
    upright = dict.fromkeys(np.array(sheet.words(heading))[~capsized].tolist())
    taken = 'In "{column}", took {codes} to mean no capsize.'
    note = Notice("outcome_coding", Words(taken, column=heading.name, codes=" and ".join(upright)))
    return Marked(capsized, never, never, (note,) if upright and not _YES_IS_CAPSIZE[name] else ())


def meanings(sheet: Sheet, heading: Heading, known: Mapping[str, object]) -> np.ndarray:
    words = [word.lower() for word in sheet.words(heading)]
    usual = "true or false" if "true" in known else ", ".join(Outcome)
    sheet.refuse_where(
        np.array([word not in known for word in words], dtype=bool),
        f'"{heading.name}" holds a word that is not known.',
        f"Use {usual}.",
        code="unknown_word",
    )
    return np.array([known[word] for word in words], dtype=object)


def _is_coded(sheet: Sheet, heading: Heading, name: str) -> bool:
    words = (word.lower() for word in sheet.words(heading))
    return _YES_IS_CAPSIZE[name] is not None or all(w in _CODES or w == "2" for w in words)


def _by_code(sheet: Sheet, heading: Heading, name: str, time_s: FloatArray) -> BoolArray:
    """Which runs capsized. Several never do at one instant, so the longest runs tell a code."""
    yes_is_capsize = _YES_IS_CAPSIZE[name]
    codes = TRUTHS if yes_is_capsize else _CODES
    if yes_is_capsize is None and {*sheet.words(heading)} <= {"1", "2"}:
        codes = {"1": False, "2": True}
    yes = meanings(sheet, heading, codes).astype(bool)
    longest = time_s == np.nanmax(time_s, initial=0)
    tied = longest.sum() > 1 and len({*yes[longest]}) == 1
    # With all rows alike, only the full exposure shows that they were no capsizes.
    telling = tied and (len({*yes}) == 2 or time_s[longest][0] >= EXPOSURE_S)
    shown = not yes[longest][0] if telling else None
    if yes_is_capsize is None:
        yes_is_capsize = shown
    elif shown not in (None, yes_is_capsize) and not squeezed(name).startswith("capsize"):
        yes_is_capsize = None if time_s[longest][0] >= EXPOSURE_S else yes_is_capsize
    if yes_is_capsize is None:
        raise sheet.refusal(
            f'In "{heading.name}", 1 could mean a capsize or a run without one.',
            'Name the column "capsized" or "censored", with 1 for yes and 0 for no.',
            code="outcome_code_ambiguous",
        )
    return yes if yes_is_capsize else ~yes
