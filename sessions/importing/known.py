"""Which stored run, if any, a file already belongs to."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import PureWindowsPath

import numpy as np

from daq.attitude import ROTATION
from daq.recording import Capture, Channel
from processing.errors import TankLabError
from sessions.campaign import Campaign
from sessions.importing.loading import Loaded
from sessions.results.tables import Row
from sessions.store.originals import as_they_came
from sessions.store.run_file import read_run

_TILTS = ROTATION[2], ROTATION[5]  # They hold the heel, whatever the order of the Euler angles.

Span = tuple[float, float]


def digests_of(row: Row) -> list[str]:
    """The digests of a run's files and then of their samples, with the file of roll first."""
    return list(dict.fromkeys([row["source_sha256"], *(row["source_digests"] or "").split()]))


class KnownRuns:
    """Finds the stored run that a file belongs to.

    Two parts of one record that do not overlap are two runs.
    """

    def __init__(self, rows: Iterable[Row]) -> None:
        self._holding: dict[str, list[Row]] = defaultdict(list)
        self._rows: list[Row] = []
        for row in rows:
            self.add(row)

    def add(self, row: Row) -> None:
        self._rows.append(row)
        for digest in digests_of(row):
            self._holding[digest].append(row)

    def holding(self, digests: Sequence[str], span_s: Span) -> Row | None:
        """The run that a file with any of these digests is a source of."""
        return next(iter(self.all_holding(digests, span_s)), None)

    def all_holding(self, digests: Sequence[str], span_s: Span) -> list[Row]:
        rows = (row for digest in digests for row in self._holding.get(digest, ()))
        return list({row["run_id"]: row for row in rows if _overlaps(row, span_s)}.values())

    def led_by(self, digests: Sequence[str], span_s: Span) -> Row | None:
        """The run whose roll came from such a file. A file of probes may serve several runs."""
        rows = (
            row
            for digest in digests
            for row in self._holding.get(digest, ())
            if digest in digests_of(row)[:2]
        )
        return next((row for row in rows if _overlaps(row, span_s)), None)

    def continued_by(
        self, campaign: Campaign, files: Sequence[Loaded], start_s: float | None, span_s: Span
    ) -> Row | None:
        """The run whose roll one of these files holds, whole or with more after it.

        That finds a file of the same name that has grown or was exported again, and a copy of the
        source of a run from before there were digests.
        """
        names = {file.name for file in files}
        for row in self._rows:
            maybe_named = any(name in row["source"] for name in names)
            old = not row["source_digests"] and row["start_s"] == start_s
            if row["source_sha256"] and (maybe_named or old) and _overlaps(row, span_s):
                with suppress(TankLabError):
                    info, recording = read_run(campaign.run_path(row["run_id"]))
                    lead = info.files[0].path if info.files else info.source
                    if not (old or PureWindowsPath(lead).name in names):
                        continue
                    roll = recording.origins["roll"].column if recording.origins else ""
                    stored = as_they_came(campaign.folder, row["run_id"], info, recording)
                    rolls = [c for c in stored if c.name in (roll, *_TILTS)]
                    if any(_goes_on(rolls, file.capture) for file in files):
                        return row
        return None


def has_grown(campaign: Campaign, run_id: str, capture: Capture) -> bool:
    """Whether a file is one of the run's own, with more samples after those that it had."""
    stored = as_they_came(campaign.folder, run_id, *read_run(campaign.run_path(run_id)))
    return _goes_on(stored, capture)


def _goes_on(stored: Sequence[Channel], capture: Capture) -> bool:
    """Whether the file has all of some stored channel. A torn file's last sample may be wrong."""
    channels = {channel.name: channel for channel in capture.channels}
    for old in (old for old in stored if old.name in channels):
        new, values = channels[old.name], old.values[:-1]
        first = int(np.searchsorted(new.time_s, old.time_s[0] - 0.5 / old.rate_hz))
        again, good = new.values[first : first + len(values)], values[np.isfinite(values)]
        varied = len(good) > 0 and np.ptp(good) > 0 and len(again) == len(values)
        if varied and np.allclose(again, values, rtol=1e-9, atol=0, equal_nan=True):
            return True
    return False


def _overlaps(row: Row, span_s: Span) -> bool:
    from_s = -math.inf if row["from_s"] is None else row["from_s"]
    until_s = math.inf if row["until_s"] is None else row["until_s"]
    return bool(from_s < span_s[1] and span_s[0] < until_s)
