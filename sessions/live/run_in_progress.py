"""A run while it is recorded: its journal, its monitor, and the operator's marks in both."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from daq.live.health import Status
from daq.live.timeline import TimedBlock
from daq.read_options import ReadOptions
from processing.errors import TankLabError
from processing.notices import Words
from sessions.campaign import Campaign
from sessions.live.journal_writer import JournalWriter
from sessions.live.monitor import Monitor, RunStatus
from sessions.live.snapshot import Snapshot
from sessions.live.streams_so_far import StreamsSoFar
from sessions.live.view import LiveView, Samples
from sessions.results.analysis import probe_units
from sessions.results.tables import Row, hs_label
from sessions.store.journal import Ending, Header, StreamHeader
from sessions.store.labels import checked_condition, unused_id
from sessions.store.recovery import journal_folder
from sessions.store.safe_writes import local_now

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Saved:
    """How a recording ended. `row` is None if it had no samples, or is still in its journal.

    `notes` are the campaign's, such as a table that could not be written. `skipped`, `repeated`
    and `late` count the lines that could not be read, came again, or came after a later one.
    """

    run_id: str
    ending: Ending
    row: Row | None
    lost: Mapping[str, int]
    skipped: int
    alarms: tuple[str, ...]
    error: TankLabError | None
    notes: tuple[str, ...] = ()
    repeated: int = 0
    late: int = 0


def new_header(
    hs_m: float, condition: str | None, streams: list[StreamHeader], reading: ReadOptions
) -> Header:
    """The journal's header for a run that begins now."""
    return Header(
        hs_m=hs_m,
        condition=checked_condition(condition),
        began=local_now(),
        streams=streams,
        gains=tuple(reading.gains),
        long_axis=reading.long_axis,
        missing=tuple(reading.missing),
    )


class RunInProgress:
    """Making one begins its journal. It ends at `duration_s` at the latest, if that is set.

    `alarms` gathers all that were raised, in order.
    """

    def __init__(self, campaign: Campaign, header: Header, view: LiveView) -> None:
        self.duration_s: float | None = None
        self.alarms: dict[str, None] = {}
        self._settings, self._header, self._view = campaign.settings, header, view
        self._ropes_s: list[float] = []  # On the journal's clock.
        self._streams = StreamsSoFar(header, self._ropes_s) if len(header.streams) > 1 else None
        self.judge_anew()
        journals = (path.name for path in journal_folder(campaign.folder).glob("*"))
        name = f"Hs{hs_label(header.hs_m)}-{header.began:%Y%m%d-%H%M%S}"
        run_id = unused_id(name, [*campaign.run_ids(), *journals])
        self.journal = JournalWriter(journal_folder(campaign.folder, run_id), header)

    def add(self, stream: int, block: TimedBlock, samples: Samples) -> None:
        """Take a block as the journal has it, and its `samples` as the view shows them."""
        self.monitor.feed(*samples)
        if self._streams:
            self._streams.add(stream, block)

    def read(self, now_s: float) -> RunStatus:
        """The run's state, judged on the samples that would be stored if it ended now."""
        return self.monitor.read(now_s, self._streams)

    def judge_anew(self) -> None:
        """From the view's samples, as after a clock has been found wrong."""
        view = self._view
        self.monitor = Monitor(
            self._settings,
            self._header.hs_m,
            view.rates_hz["roll"],
            probe_units(view.units),
            self._header.condition,
        )
        for time_s, channels in view.samples():
            if len(time_s):
                self.monitor.feed(time_s, channels)
        for rope_s in view.true_s(self._ropes_s):
            self.monitor.detector.mark_rope(rope_s)

    def follow(self, snapshot: Snapshot) -> None:
        """Note its alarms, and end the run if that is due."""
        self.alarms |= dict.fromkeys(snapshot.alarms)
        if snapshot.reading and snapshot.reading.ending:
            self.journal.end(snapshot.reading.ending)
        elif self.duration_s and snapshot.now_s >= self.duration_s:
            self.journal.end(Ending.DURATION)

    def mark_rope(self, now_s: float) -> None:
        self._ropes_s.append(self._view.journal_s(now_s))
        self.journal.note_rope(self._ropes_s[-1])
        self.monitor.detector.mark_rope(now_s)

    def withdraw_ropes(self) -> None:
        self._ropes_s.clear()
        self.journal.note_rope(None)
        self.monitor.detector.withdraw_ropes()

    def save(self, campaign_folder: Path, host_s: float, *, link_lost: bool) -> Saved:
        """Once nothing is routed to it any more. `link_lost` is whether roll's source is down."""
        journal, row, error = self.journal, None, None
        notes: tuple[str, ...] = ()
        health = self._view.health(host_s, self._settings.faults.frozen_model_s)
        # A run that ends with its roll in trouble was stopped for the fault, not for a capsize.
        blind = health["roll"].status in (Status.NO_DATA, Status.LOST_TRACKING, Status.FROZEN)
        if (blind or link_lost) and journal.ending in (Ending.OPERATOR, Ending.DURATION):
            journal.ending = Ending.FAULT
        try:
            if journal.save():
                campaign = Campaign(campaign_folder)
                campaign.take_in()
                rows, notes = campaign.runs(), tuple(campaign.notes)
                row = next((row for row in rows if row["run_id"] == journal.run_id), None)
            elif not journal.fault:
                error = TankLabError(
                    "No samples arrived, so there is no run.",
                    "Check the sources.",
                    code="no_samples",
                )
        except Exception as failure:  # Whatever it was, say that the samples are safe.
            _log.exception("%s could not be saved", journal.run_id)
            error = TankLabError(
                Words("The run could not be finished: {failure}", failure=str(failure)),
                "Its samples are safe on disk, and the next opening of the campaign stores them.",
                code="run_not_finished",
            )
        return Saved(
            journal.run_id,
            journal.ending or Ending.FAULT,
            row,
            {role: channel.lost for role, channel in health.items()},
            self._view.skipped,
            tuple(self.alarms),
            error or journal.fault,
            notes,
            self._view.repeated,
            self._view.late,
        )
