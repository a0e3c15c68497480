"""The operator's decisions on a run: a log that only grows, and what it comes to."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from processing.errors import refusal_of
from processing.verdict.outcomes import Outcome, Verdict
from sessions.store.contents import loss
from sessions.store.sealing import json_in, sealed

_SAME_S = 0.05  # Full scale. A result that moves by less has not changed.


class Confirmation(BaseModel):
    """The result that the operator looked at, and the flags of the questions that it raised."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    outcome: Outcome
    time_s: float | None = None
    start_s: float | None = None
    flags: tuple[str, ...] = ()

    def is_of(self, verdict: Verdict) -> bool:
        pairs = (self.time_s, verdict.fate.time_s), (self.start_s, verdict.start_s)
        return self.outcome is verdict.fate.outcome and all(
            then == now if then is None or now is None else abs(then - now) < _SAME_S
            for then, now in pairs
        )

    def __str__(self) -> str:
        return self.outcome + ("" if self.time_s is None else f" after {self.time_s:.1f} s")


class Split(BaseModel):
    """From `at_s` on, the record is another run, which begins with these labels."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    at_s: float
    run_id: str = Field(pattern=r"^\w[\w.-]*$")
    hs_m: float
    condition: str

    def __str__(self) -> str:
        return f"at {self.at_s:.3f} s, where {self.run_id} begins"


class Decisions(BaseModel):
    """None leaves a thing as computed or imported. Times are on the record's clock.

    `answer` holds the words of the answer that made these decisions, where one did.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    start_s: float | None = None
    outcome: Outcome | None = None
    capsize_s: float | None = None
    rope_s: float | None = None
    excluded: bool | None = None
    hs_m: float | None = None
    condition: str | None = None
    confirmed: Confirmation | None = None
    split: Split | None = None
    answer: str | None = None

    def __str__(self) -> str:
        words = {
            "answer": 'answered "{}"',
            "start_s": "start at {:.3f} s",
            "outcome": "outcome {}",
            "capsize_s": "capsize at {:.3f} s",
            "rope_s": "rope pulled at {:.3f} s",
            "excluded": "excluded" if self.excluded else "included",
            "hs_m": "Hs {:g} m",
            "condition": "condition {}",
            "confirmed": "confirmed as {}",
            "split": "split {}",
        }
        given = ["answer"] if self.answer else self.model_dump(exclude_none=True)
        return ", ".join(words[name].format(getattr(self, name)) for name in given)


class Amendment(BaseModel):
    """One entry of the log. With no `change`, it undoes the last one still in force."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    date: datetime
    reason: str
    change: Decisions | None = None

    def __str__(self) -> str:
        return f"{self.date:%Y-%m-%d %H:%M}, {self.change or 'undone'}: {self.reason}"


_LOG = TypeAdapter(list[Amendment])


def in_force(log: Sequence[Amendment]) -> list[Amendment]:
    standing: list[Amendment] = []
    for amendment in log:
        standing = [*standing, amendment] if amendment.change else standing[:-1]
    return standing


def decisions_of(log: Sequence[Amendment]) -> Decisions:
    merged: dict[str, object] = {}
    for amendment in in_force(log):
        merged |= (amendment.change or Decisions()).model_dump(exclude_none=True)
    return Decisions.model_validate(merged)


def splits_of(log: Sequence[Amendment]) -> list[Split]:
    """Those in force, in the record's order."""
    splits = (amendment.change.split for amendment in in_force(log) if amendment.change)
    return sorted(filter(None, splits), key=lambda split: split.at_s)


def encode_log(log: Sequence[Amendment]) -> bytes:
    return sealed(_LOG.dump_json(list(log), indent=2, exclude_none=True))


def read_log(path: Path) -> list[Amendment]:
    """Empty if there is no such file. `Campaign.amendments` also knows if there should be."""
    try:
        return _LOG.validate_json(json_in(path.read_bytes(), or_plain=True))
    except FileNotFoundError:
        return []
    except OSError as error:
        raise refusal_of(error, str(path)) from error
    except ValueError as error:
        raise loss(path) from error
