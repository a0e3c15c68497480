"""All that TankLab has to say beside a result, as values that each front end words for its reader.

A notice is still a `str`, in the command line's words, so scripts and JSON can take it as text.
Nothing ever searches or rewrites that text: a user's own words enter only as facts.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from enum import StrEnum
from functools import partial
from numbers import Integral, Real
from typing import Any, Self, get_args

from processing.inputs import Input, Named, Setting, Step, Term

# Gives a reader's own name for a thing, or None if that reader cannot use it.
Reader = Callable[[Named], str | None]


class Weight(StrEnum):
    """How much a notice matters, which decides where it is shown. The heaviest comes first."""

    REFUSAL = "refusal"  # Nothing was done. Shown alone.
    QUESTION = "question"  # A result may be wrong until someone answers. Shown first.
    WARNING = "warning"  # The reader should act or know. Shown once.
    DETAIL = "detail"  # How it was done. Shown on request.


def as_typed(thing: Named) -> str:
    """The reader at a command line that has every option."""
    match thing:
        case Input():
            return f"{thing.option} {thing.placeholder}".strip()
        case Setting() | Term():
            return thing.key
        case Step():
            return thing.command


class Words(str):
    """A sentence whose blanks, written as for `str.format`, are filled with facts.

    A fact that is an `Input`, a `Setting`, a `Term` or a `Step` gets each reader's own name for
    it. A fact may also be other `Words`. The template is always TankLab's own, never an f-string.
    """

    template: str
    facts: Mapping[str, Any]

    def __new__(cls, template: str, /, **facts: Any) -> Self:
        made = super().__new__(cls, _filled(template, facts, as_typed))
        made.template, made.facts = template, facts
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Words, **self.facts), (self.template,)

    def read_by(self, reader: Reader) -> str | None:
        """The sentence in a reader's words, or None if it names what that reader cannot use."""
        return _filled(self.template, self.facts, reader)


class Notice(str):
    """One thing that TankLab has to say.

    Args:
        code: Names its kind for good, such as "unit_assumed". Code and tests know it by this.
        statement: What is so, in whole sentences. `Words` hold its facts.
        advice: What to do, a sentence for each way. A reader is shown only those that it can use.
        weight: How much it matters.
    """

    code: str
    statement: str
    advice: tuple[str, ...]
    weight: Weight

    def __new__(
        cls, code: str, statement: str, *advice: str, weight: Weight = Weight.WARNING
    ) -> Self:
        made = super().__new__(cls, " ".join(filter(None, [statement, *advice])))
        made.code, made.statement, made.advice, made.weight = code, statement, advice, weight
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Notice, weight=self.weight), (self.code, self.statement, *self.advice)

    @property
    def facts(self) -> Mapping[str, Any]:
        """The values that the statement was made from, by name."""
        return self.statement.facts if isinstance(self.statement, Words) else {}

    def about(self, subject: object) -> "Notice":
        """The same notice, led by the file, the run or the device that it concerns."""
        facts = {**self.facts, "subject": str(subject), "statement": self.statement}
        statement = Words("{subject}: {statement}", **facts)
        return Notice(self.code, statement, *self.advice, weight=self.weight)

    def weighing(self, weight: Weight) -> "Notice":
        """The same notice with another weight, as when a refusal costs only one channel."""
        return Notice(self.code, self.statement, *self.advice, weight=weight)

    def read_by(self, reader: Reader, *, advising: bool = True) -> str:
        """In a reader's words, with the advice that this reader can follow."""
        statement = worded(self.statement, lambda thing: reader(thing) or _title(thing))
        advice = (_read(sentence, reader) for sentence in self.advice if advising)
        return " ".join(filter(None, [statement, *advice]))


def worded(text: str, reader: Reader) -> str:
    """Any text in a reader's words. A plain `str`, such as an earlier release stored, stays."""
    return _read(text, reader) or ""


def about(subject: object, text: str) -> Notice:
    """Any text, led by what it concerns. A notice keeps its code, its weight and its advice."""
    return (text if isinstance(text, Notice) else Notice("", text)).about(subject)


def code_of(text: object) -> str:
    """The code of a notice or a refusal. Plain text has none."""
    return str(getattr(text, "code", ""))


def weight_of(text: str) -> Weight:
    """Plain text, such as an earlier release stored, weighs as a warning."""
    return text.weight if isinstance(text, Notice) else Weight.WARNING


def once_each(notices: Iterable[str]) -> list[str]:
    """The notices without repeats, the heaviest first."""
    return sorted(dict.fromkeys(notices), key=lambda text: list(Weight).index(weight_of(text)))


def to_stored(value: object) -> Any:
    """A notice, with its sentences and their facts, as plain data for JSON."""
    if isinstance(value, Notice):
        sentences = [to_stored(sentence) for sentence in (value.statement, *value.advice)]
        return {"code": value.code, "weight": value.weight.value, "sentences": sentences}
    if isinstance(value, Words):
        facts = {name: to_stored(fact) for name, fact in value.facts.items()}
        return {"template": value.template, "facts": facts}
    if isinstance(value, Named):
        return {"kind": type(value).__name__, "fields": asdict(value)}
    if isinstance(value, Real):  # NumPy's numbers too.
        return int(value) if isinstance(value, Integral) else float(value)
    return str(value)


def from_stored(data: Any) -> Any:
    """What `to_stored` was given. Plain text, such as an earlier release stored, stays."""
    match data:
        case {"code": code, "weight": weight, "sentences": sentences}:
            return Notice(code, *map(from_stored, sentences), weight=Weight(weight))
        case {"template": template, "facts": facts}:
            return Words(template, **{name: from_stored(fact) for name, fact in facts.items()})
        case {"kind": kind, "fields": fields}:
            return {named.__name__: named for named in get_args(Named)}[kind](**fields)
    return data


def _read(text: str, reader: Reader) -> str | None:
    return text.read_by(reader) if isinstance(text, Words | Notice) else text


def _title(thing: Named) -> str:
    """A statement is always shown, so a thing that its reader cannot use still needs a name."""
    return f'"{thing.title}"' if isinstance(thing, Input | Term) else as_typed(thing)


def _filled(template: str, facts: Mapping[str, Any], reader: Reader) -> str | None:
    filled = {}
    for name, fact in facts.items():
        if isinstance(fact, Named | Words | Notice):
            fact = _read(fact, reader) if isinstance(fact, str) else reader(fact)
            if fact is None:
                return None
        filled[name] = fact
    return template.format(**filled)
