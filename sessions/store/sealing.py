"""The one form of every stored record: JSON with a checksum, so that no changed digit can pass."""

import re
import zlib
from typing import TypeVar

from pydantic import BaseModel

Kept = TypeVar("Kept", bound=BaseModel)

# The index of format 1 called its content "runs".
_SEALED = re.compile(rb'\{"crc32":(\d+),"(?:content|runs)":(.*)\}\s*', re.DOTALL)


def sealed(record: BaseModel | bytes) -> bytes:
    """A record, or its JSON, as it is stored."""
    text = record if isinstance(record, bytes) else record.model_dump_json().encode()
    return b'{"crc32":%d,"content":%b}' % (zlib.crc32(text), text)


def unsealed(stored: bytes, kind: type[Kept], *, or_plain: bool = False) -> Kept:
    """The record that `sealed` stored. Raises ValueError if it is damaged.

    `or_plain` also takes the bare JSON in which format 1 kept some kinds.
    """
    return kind.model_validate_json(json_in(stored, or_plain=or_plain))


def json_in(stored: bytes, *, or_plain: bool = False) -> bytes:
    """The same as `unsealed`, but it gives the record's JSON, whatever its kind."""
    found = _SEALED.fullmatch(stored)
    if found and found[1] == b"%d" % zlib.crc32(found[2]):
        return found[2]
    # A seal that is damaged must not pass for a record that never had one.
    if or_plain and not re.match(rb'.{0,2}crc32"|.{8,22}"content":', stored, re.DOTALL):
        return stored
    raise ValueError("the record does not match its checksum")
