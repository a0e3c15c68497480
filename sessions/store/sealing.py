"""The one form of every stored record: JSON with a checksum, so that no changed digit can pass."""

import re
import zlib
from typing import TypeVar

from pydantic import BaseModel

Kept = TypeVar("Kept", bound=BaseModel)

_SEALED = re.compile(rb'\{"crc32":(\d+),"content":(.*)\}\s*', re.DOTALL)


def sealed(record: BaseModel) -> bytes:
    """The record as it is stored, on one line."""
    text = record.model_dump_json().encode()
    return b'{"crc32":%d,"content":%b}' % (zlib.crc32(text), text)


def unsealed(stored: bytes, kind: type[Kept], *, or_plain: bool = False) -> Kept:
    """The record that `sealed` stored. Raises ValueError if it is damaged.

    `or_plain` also takes the bare JSON in which format 1 kept some kinds. A damaged seal cannot
    pass for that, as long as the kind has a field with no default.
    """
    found = _SEALED.fullmatch(stored)
    if found and found[1] == b"%d" % zlib.crc32(found[2]):
        return kind.model_validate_json(found[2])
    if or_plain and not found:
        return kind.model_validate_json(stored)
    raise ValueError("the record does not match its checksum")
