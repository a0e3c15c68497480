"""A run while it is recorded: its journal, its monitor, and the operator's marks in both."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from daq.live.health import Status
from processing.errors import TankLabError
from sessions.campaign import Campaign
from sessions.live.journal_writer import Take
from sessions.live.monitor import Monitor
from sessions.live.snapshot import Snapshot
from sessions.live.watch import Watch
from sessions.results.analysis import probe_units
from sessions.results.tables import Row
from sessions.store.journal import Ending
from sessions.store.settings import DEFAULT_CONDITION, Settings

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Saved:
    """How a recording ended. `row` is None if it had no samples, or is still in its journal.

    `notes` are the campaign's, such as a table that could not be written.
    """

    run_id: str
    ending: Ending
    row: Row | None
    lost: Mapping[str, int]
    skipped: int
    alarms: tuple[str, ...]
    error: TankLabError | None
    notes: tuple[str, ...] = ()


class RunInProgress:
    """`alarms` gathers all that were raised, in order."""

    def __init__(
        self,
        take: Take,
        settings: Settings,
        hs_m: float,
        watch: Watch,
        duration_s: float | None,
        condition: str = DEFAULT_CONDITION,
    ) -> None:
        self.take, self.duration_s = take, duration_s
        self.alarms: dict[str, None] = {}
        self._settings, self._hs_m, self._watch = settings, hs_m, watch
        self._condition = condition
        self._ropes_s: list[float] = []  # On the journal's clock.
        self.judge_anew()

    def judge_anew(self) -> None:
        """From the watch's samples, as after a clock has been found wrong."""
        watch = self._watch
        self.monitor = Monitor(
            self._settings,
            self._hs_m,
            watch.rates_hz["roll"],
            probe_units(watch.units),
            self._condition,
        )
        for time_s, channels in watch.samples():
            if len(time_s):
                self.monitor.feed(time_s, channels)
        for rope_s in watch.true_s(self._ropes_s):
            self.monitor.detector.mark_rope(rope_s)

    def follow(self, snapshot: Snapshot) -> None:
        """Note its alarms, and end the run if that is due."""
        self.alarms |= dict.fromkeys(snapshot.alarms)
        if snapshot.reading and snapshot.reading.ending:
            self.take.end(snapshot.reading.ending)
        elif self.duration_s and snapshot.now_s >= self.duration_s:
            self.take.end(Ending.DURATION)

    def mark_rope(self, now_s: float) -> None:
        self._ropes_s.append(self._watch.journal_s(now_s))
        self.take.note_rope(self._ropes_s[-1])
        self.monitor.detector.mark_rope(now_s)

    def withdraw_ropes(self) -> None:
        self._ropes_s.clear()
        self.take.note_rope(None)
        self.monitor.detector.withdraw_ropes()

    def save(self, campaign_folder: Path, host_s: float, *, link_lost: bool) -> Saved:
        """Once nothing is routed to it any more. `link_lost` is whether roll's source is down."""
        take, row, error = self.take, None, None
        notes: tuple[str, ...] = ()
        health = self._watch.health(host_s, self._settings.faults.frozen_model_s)
        # A run that ends with its roll in trouble was stopped for the fault, not for a capsize.
        blind = health["roll"].status in (Status.NO_DATA, Status.LOST_TRACKING, Status.FROZEN)
        if (blind or link_lost) and take.ending in (Ending.OPERATOR, Ending.DURATION):
            take.ending = Ending.FAULT
        try:
            if take.save():
                campaign = Campaign(campaign_folder)
                campaign.take_in()
                rows, notes = campaign.runs(), tuple(campaign.notes)
                row = next((row for row in rows if row["run_id"] == take.run_id), None)
            elif not take.fault:
                error = TankLabError(
                    "No samples arrived, so there is no run.",
                    "Check the sources.",
                    code="no_samples",
                )
        except Exception as failure:  # Whatever it was, say that the samples are safe.
            _log.exception("%s could not be saved", take.run_id)
            error = TankLabError(
                f"The run could not be finished: {failure}",
                "Its samples are safe on disk, and the next opening of the campaign stores them.",
            )
        return Saved(
            take.run_id,
            take.ending or Ending.FAULT,
            row,
            {role: channel.lost for role, channel in health.items()},
            self._watch.skipped,
            tuple(self.alarms),
            error or take.fault,
            notes,
        )
