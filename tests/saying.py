"""A test knows a notice by its code, and checks only its facts: the file, the line, the figure."""

from contextlib import contextmanager

import pytest

from processing.errors import TankLabError
from sessions.importing import ImportReport


def codes(said):
    """The code of each notice, or of all that an import said."""
    return [notice.code for notice in _notices(said)]


def assert_says(said, code, *facts):
    """One of the notices has this code, and shows each of the facts."""
    found = [str(notice) for notice in _notices(said) if notice.code == code]
    assert any(all(fact in text for fact in facts) for text in found), (codes(said), found)


@contextmanager
def refused(code, *facts):
    with pytest.raises(TankLabError) as refusal:
        yield refusal
    assert_says([refusal.value], code, *facts)


def _notices(said):
    return [*said.warning_lines(), *said.refused] if isinstance(said, ImportReport) else said
