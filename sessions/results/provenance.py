"""What a run's row says of where it came from, and what its sources leave in doubt."""

from collections.abc import Sequence
from typing import Any

from daq.euler import is_mixing_warning
from daq.recording import Event, Recording
from sessions.results.row import Row
from sessions.store.run_file import RunInfo
from sessions.store.settings import Settings

ANY_KEY = "any"

_QTM_COLUMNS = {"surge": "X", "sway": "Y", "heave": "Z"}
_MOST_EVENTS = 50


def provenance_of(info: RunInfo, events: Sequence[Event]) -> dict[str, Any]:
    """With more than two files, the offset and the drift are the second one's."""
    moved = info.files[1] if len(info.files) > 1 else None
    lines = [f"{event.time_s:.3f} s: {event.shown}" for event in events[:_MOST_EVENTS]]
    if more := len(events) - len(lines):
        lines.append(f"and {more} more")
    return {
        "source": info.source,
        "calibrations": ",".join(info.calibrations.values()),
        "alignment": info.alignment or (None if info.alignment_s is None else "arrival"),
        "alignment_s": info.alignment_s,
        "offset_s": moved.offset_s if moved else None,
        "drift_ppm": (moved.pace - 1) * 1e6 if moved else None,
        "from_s": info.from_s,
        "until_s": info.until_s,
        "events": "\n".join(lines),
        "source_digests": " ".join(f"{file.sha256} {file.samples}" for file in info.files),
        "source_sha256": info.sha256,
        "added": info.added.isoformat(),
    }


def alignment_in_words(row: Row) -> str:
    """Of a run from several sources."""
    how, error_s = row["alignment"] or "", row["alignment_s"]
    by = {
        "arrival": "Aligned by when their samples arrived",
        "assumed start": "Taken to start together",
        "start": "Said to start together",
        "clock": "Aligned by their time stamps",
        "offset": "Aligned by the given offset",
    }.get(how) or f'Aligned by the channel "{how.removeprefix("channel ")}"'
    if round(row["offset_s"] or 0, 3):
        by += f", with an offset of {row['offset_s']:.3f} s"
    if round(row["drift_ppm"] or 0):
        by += f", with a drift of {row['drift_ppm']:.0f} ppm"
    if error_s is None:
        return f"{by}. Nothing could check that."
    if how == "arrival" or how.startswith("channel "):
        return f"{by}, to within {max(1000 * error_s, 0.1):.1f} ms."
    return f"{by}. The waves and the motions then begin {error_s:.1f} model s apart."


def ropes_of(recording: Recording, info: RunInfo, settings: Settings) -> list[float]:
    """The operator's marks while recording, and the file's events that stand for the rope."""
    key = (settings.channels.rope_key or "").strip().casefold()
    marked = (e.time_s for e in recording.events if key in (ANY_KEY, e.shown.casefold()))
    return [*info.ropes_s, *marked]


def may_not_be_heel(recording: Recording, long_axis: str) -> bool:
    """Whether roll is QTM's Euler angle, stored without the rotation, and reads another axis."""
    origins = recording.origins
    columns = {role: origins[role].column for role in _QTM_COLUMNS if role in origins}
    if "roll" not in origins or origins["roll"].long_axis:
        return False
    sideways = "y" in long_axis and columns == _QTM_COLUMNS
    mixed = any(map(is_mixing_warning, recording.warnings))
    return origins["roll"].column.casefold() == "roll" and (sideways or mixed)
