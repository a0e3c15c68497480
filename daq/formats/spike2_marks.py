"""What Spike2's formats share about key presses and the time of day."""

from collections.abc import Sequence
from datetime import UTC, datetime


def key_label(code: float) -> str:
    """The key that a marker's first code stands for. Nothing for a code that is no character."""
    return chr(int(code)) if 32 <= code < 127 else ""


def stamp_of(moment: Sequence[float]) -> float | None:
    """The instant of a year, month, day, hour, minute and second. Old files have zeros."""
    try:
        year, month, day, hour, minute = map(int, moment[:5])
        return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + float(moment[5])
    except (ValueError, IndexError, OverflowError):
        return None
