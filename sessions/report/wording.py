"""The report's words, for a reader who has never used TankLab: no option, key or advice."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from processing.inputs import Named, Setting, Term
from processing.notices import Notice, Weight, Words, weight_of
from processing.rules import CapsizeRule
from sessions.output.text_tables import Table
from sessions.report.document import Block, Heading, Paragraph
from sessions.store.particulars import DamageCase, Model
from sessions.store.setting_titles import setting_title


def in_report(thing: Named) -> str | None:
    """The report's reader. It can give no input and take no step."""
    if isinstance(thing, Setting) and (title := setting_title(thing.key)):
        return f'the setting "{title}"' if "." in thing.key else _within_a_sentence(title)
    return thing.title if isinstance(thing, Term) else None


def for_report(text: str) -> str:
    """What a sentence or a notice states, in the report's words. Plain text stays as it is."""
    notice = Notice("", text) if isinstance(text, Words) else text
    return notice.read_by(in_report, advising=False) if isinstance(notice, Notice) else text


def reworded(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks in the report's words, with a question in bold and a detail set aside."""
    for block in blocks:
        match block:
            case Table(rows=()):
                pass
            case Table():
                rows = tuple(tuple(map(for_report, row)) for row in block.rows)
                yield Table(tuple(map(for_report, block.headings)), rows, for_report(block.title))
            case Paragraph(text=text):
                strong = block.strong or weight_of(text) is Weight.QUESTION
                aside = not strong and (block.aside or weight_of(text) is Weight.DETAIL)
                if words := for_report(text):
                    yield replace(block, text=words, strong=strong, aside=aside)
            case Heading():
                yield replace(block, text=for_report(block.text))
            case _:
                yield block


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
    words = _within_a_sentence(setting_title(name) or name)
    return f"{words} {value:g} {unit[1] if unit else ''}".strip()


def _within_a_sentence(title: str) -> str:
    symbol = title[:2].isupper() or title[:2] in ("Hs", "Tp")
    return title if symbol else title[:1].lower() + title[1:]
