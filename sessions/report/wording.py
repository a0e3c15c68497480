"""TankLab's own sentences without its keys and flags, for a reader who has never used it."""

import re
from collections.abc import Iterable
from functools import cache

from pydantic import BaseModel

from daq.roles import ROLES
from processing.rules import CapsizeRule
from processing.verdict.flags import FLAGS
from sessions.output.text_tables import Table
from sessions.store.particulars import PREDICTION_INPUTS, DamageCase, Model
from sessions.store.settings import Settings


class Plain:
    """Rewords a sentence or a table. Users' `names` are left as they are, whatever they hold."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = frozenset(names)

    def __call__(self, sentence: str) -> str:
        return re.sub(r"(?<![\w./\\-])[a-z]+(?:[._][a-z0-9]+)+(?![\w/\\-])", self._word, sentence)

    def table(self, table: Table) -> Table:
        rows = tuple(tuple(map(self, row)) for row in table.rows)
        return Table(tuple(map(self, table.headings)), rows, self(table.title))

    def _word(self, match: re.Match[str]) -> str:
        return match[0] if match[0] in self._names else _titles().get(match[0], match[0])


def remark_on(flag: str) -> str:
    """What a flag says of the run, without its advice to the operator."""
    advice = ("Check ", "Set ", "Try ", "Decide ", "Read ")
    sentences = re.split(r"(?<=\.) (?=[A-Z])", FLAGS.get(flag, flag))
    return " ".join(sentence for sentence in sentences if not sentence.startswith(advice))


def criterion_in_words(rule: CapsizeRule) -> str:
    """What the counts and times mean by a capsize, which need not be what the verdict does."""
    meaning = {
        "20-degree": f"a roll over {rule.angle_deg:g}° that reaches {rule.certain_deg:g}°, lasts "
        f"{rule.sustained_s:g} s, settles into a mean heel as large, or leads to the run "
        "being stopped",
        "first-20": f"any roll over {rule.angle_deg:g}°",
        "stockholm": f"a roll over {rule.certain_deg:g}°, or a mean heel over {rule.angle_deg:g}°",
        "solas-15": f"any roll over {rule.solas_deg:g}°",
        "threshold-40": f"any roll over {rule.threshold_deg:g}°",
    }[rule.criterion]
    return (
        f"In this report a capsize is {meaning}. Only the verdict goes by the test method's own "
        "criterion, so its counts and times can differ."
    )


def particular(name: str, value: float) -> str:
    title = (Model.model_fields | DamageCase.model_fields)[name].title or name
    unit = re.search(r"\((\w+)\)$", title)
    return f"{_titles()[name]} {value:g} {unit[1] if unit else ''}".strip()


@cache
def _titles() -> dict[str, str]:
    def short(title: str | None) -> str:
        words = re.sub(r" \(.*|, .*", "", title or "")
        return (
            words
            if words[:2].isupper() or words[:2] in ("Hs", "Tp")
            else words[:1].lower() + words[1:]
        )

    titles = {flag: flag.replace("_", " ") for flag in FLAGS}
    titles |= {
        role: about.title.lower().replace(" wave", " probe") for role, about in ROLES.items()
    }
    fields = Model.model_fields | DamageCase.model_fields
    titles |= {name: short(fields[name].title) for name in PREDICTION_INPUTS} | {"hs_m": "Hs"}
    for name, section in Settings.model_fields.items():
        if isinstance(kind := section.annotation, type) and issubclass(kind, BaseModel):
            keys = kind.model_fields.items()
            titles |= {f"{name}.{k}": f'the setting "{short(f.title)}"' for k, f in keys if f.title}
    return titles
