"""What the analysis says of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from processing.rules import Criterion
from processing.verdict.flags import FLAGS, ordered_flags
from processing.verdict.screen import Span
from processing.verdict.start import Calm

__all__ = [
    "EXCLUDE",
    "FLAGS",
    "STANDS",
    "Fate",
    "Outcome",
    "Question",
    "Reply",
    "Verdict",
    "ordered_flags",
]


class Outcome(StrEnum):
    CAPSIZED = "capsized"
    SURVIVED = "survived"
    INCOMPLETE = "incomplete"
    INVALID = "invalid"


@dataclass(frozen=True)
class Fate:
    """The result under one criterion.

    `time_s` is in full-scale seconds from the start; `capsize_s` is on the record's clock.
    """

    outcome: Outcome
    time_s: float | None = None
    capsize_s: float | None = None
    reason: str = ""


@dataclass(frozen=True)
class Reply:
    """One answer to a question, and the amendment that it makes.

    `key` is the same on every run that has the question. So is `gist`, which is what it says
    without the time `at_s` that it names. With no amendment, the result stands.
    """

    key: str
    gist: str
    at_s: float | None = None
    start_s: float | None = None
    capsize_s: float | None = None
    split_s: float | None = None
    outcome: Outcome | None = None
    excluded: bool | None = None

    @property
    def text(self) -> str:
        return self.gist if self.at_s is None else f"{self.gist}, at {self.at_s:.1f} s"

    @property
    def amendment(self) -> dict[str, float | str | bool]:
        changes = {name: getattr(self, name) for name in _AMENDED}
        return {name: value for name, value in changes.items() if value is not None}


_AMENDED = ("start_s", "capsize_s", "split_s", "outcome", "excluded")
EXCLUDE = Reply("exclude", "Leave the run out", excluded=True)
STANDS = Reply("stands", "The result stands")


@dataclass(frozen=True)
class Question:
    """What a person must settle before the verdict can be signed, and where in the record.

    `flag` names its kind. All its times, in words too, are model seconds on the record's clock.
    """

    flag: str
    text: str
    from_s: float
    until_s: float
    answers: tuple[Reply, ...] = ()


@dataclass(frozen=True)
class Verdict:
    """`fate` is the chosen criterion's. Other times are on the record's clock."""

    fate: Fate
    flags: tuple[str, ...]
    probe: str | None = None
    calm: Calm | None = None
    start_s: float | None = None
    waves_s: float | None = None  # When waves of any size had arrived.
    end_s: float | None = None
    max_roll_deg: float | None = None
    missing: tuple[Span, ...] = ()
    criteria: Mapping[Criterion, Fate] = field(default_factory=dict)
    exposure_end_s: float | None = None  # When the sea stopped.
    calm_roll_deg: float | None = None
    split_s: float | None = None  # Where a second run in the record could be parted from this one.
    questions: tuple[Question, ...] = ()
