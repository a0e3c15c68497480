"""What a person calls each setting, where a script would use its key."""

import re
from collections.abc import Iterator
from functools import cache

from pydantic import BaseModel

from sessions.store.particulars import DamageCase, Model
from sessions.store.settings import Settings


def setting_title(key: str) -> str | None:
    """Without its unit or any remark. A particular, such as "kg_m", may come without a section."""
    name = key.rpartition(".")[2] if key.startswith("conditions.") else key
    title = _titles().get(name)
    return title and re.sub(r" \(.*|, .*", "", title)


@cache
def _titles() -> dict[str, str]:
    return dict(title for section in (Settings, Model, DamageCase) for title in _within(section))


def _within(section: type[BaseModel], path: str = "") -> Iterator[tuple[str, str]]:
    for name, field in section.model_fields.items():
        kind = field.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from _within(kind, f"{path}{name}.")
        elif field.title:
            yield path + name, field.title
