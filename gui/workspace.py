"""What all pages share: the open campaign, its runs, the recorder and the theme."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings, Signal

from daq.read_options import Choice, ReadOptions
from gui.remedies import for_window
from gui.tasks import Tasks
from gui.theme import DARK, LIGHT, Theme
from processing.errors import TankLabError, refusal_of
from processing.notices import Weight, weight_of
from sessions.campaign import Campaign
from sessions.live.recorder import Recorder
from sessions.results.tables import Row
from sessions.statistics.study import Source
from sessions.store.recovery import recover_from_elsewhere, unfinished_elsewhere
from sessions.store.settings import DEFAULT_CONDITION

_MOST_RECENT = 8

_log = logging.getLogger(__name__)


class Workspace(QObject):
    """`opened` is for another campaign, and `changed` for any change to it, its opening too."""

    opened = Signal()
    changed = Signal()
    connected = Signal()
    themed = Signal()
    failed = Signal(str)
    told = Signal(str)
    found_unfinished = Signal(object)

    def __init__(self, preferences: QSettings) -> None:
        super().__init__()
        self.preferences = preferences
        self.tasks = Tasks(self.fail)
        self.campaign: Campaign | None = None
        self.rows: list[Row] = []
        self.table: str | None = None  # A bare table, studied in the campaign's place.
        self.exposure_s: float | None = None  # That table's, where the user gave it.
        self.recorder: Recorder | None = None
        self.connecting = self.opening = False
        self._connection: tuple[Sequence[str], ReadOptions, float] | None = None
        self._recorders: list[Recorder] = []
        self._noted: set[str] = set()

    @property
    def theme(self) -> Theme:
        return DARK if self.preferences.value("theme") == "dark" else LIGHT

    @property
    def recording(self) -> bool:
        """Or armed, and so about to."""
        return bool(self.recorder and (self.recorder.recording or self.recorder.armed))

    @property
    def source(self) -> "Source | None":
        """What the statistics, the predictions and the report are of."""
        return self.table or self.campaign

    @property
    def conditions(self) -> list[str]:
        planned = self.campaign.settings.conditions if self.campaign else {}
        names = dict.fromkeys([*planned, *(row["condition"] for row in self.rows)])
        return list(names) or [DEFAULT_CONDITION]

    @property
    def choices(self) -> Mapping[str, Choice]:
        """The columns that the live sources' roles were given."""
        return self._connection[1].choices if self._connection else {}

    @property
    def recent(self) -> list[str]:
        return list(filter(None, str(self.preferences.value("recent", "")).split("\n")))

    def set_dark(self, dark: bool) -> None:
        self.preferences.setValue("theme", "dark" if dark else "light")
        self.themed.emit()

    def fail(self, error: BaseException) -> None:
        """A line in the log and a sentence for the user. It never touches a recording."""
        _log.error("%s", error, exc_info=None if isinstance(error, TankLabError) else error)
        self.failed.emit(sentence(error))

    def say(self, notice: str) -> None:
        """A detail is not worth interrupting anyone for, so it goes only to the log."""
        if weight_of(notice) is Weight.DETAIL:
            _log.info("%s", notice)
        else:
            self.failed.emit(for_window(notice))

    def open(
        self, origin: Path | Callable[[Any], Campaign], then: Callable[[], object] | None = None
    ) -> None:
        """Open a folder, or the campaign that `origin` makes when given a progress callback."""
        if self.recording:
            self.fail(
                TankLabError(
                    "A run is being recorded.", "Stop it before you open another.", code="recording"
                )
            )
            return

        def load(progress: Callable[[int, int], None]) -> tuple[Campaign, list[Row]]:
            campaign = Campaign(origin) if isinstance(origin, Path) else origin(progress)
            return campaign, campaign.runs(progress)

        def show(loaded: tuple[Campaign, list[Row]]) -> None:
            self.disconnect_sources()
            self.campaign, self.rows = loaded
            self.table = self.exposure_s = None
            recent = dict.fromkeys([str(self.campaign.folder.resolve()), *self.recent])
            self.preferences.setValue("recent", "\n".join(list(recent)[:_MOST_RECENT]))
            self.opened.emit()
            self.changed.emit()
            for run_id in self.campaign.recovered:
                self.told.emit(f"Run {run_id} was interrupted, and has been recovered.")
            for problem in self.campaign.problems:
                self.fail(problem)
            self._noted.clear()
            self._show_notes(self.campaign)
            if then:
                then()

        self.tasks.run_long("Opening", load, show)
        self.hold_recording()

    def hold_recording(self) -> None:
        """No run begins until the writes that are waiting now are done."""

        def release(_: None) -> None:
            self.opening = False

        self.opening = True
        self.tasks.run("write", lambda: None, release, replaces="hold")

    def change(
        self,
        name: str,
        work: Callable[[Campaign, Callable[[int, int], None]], Any],
        then: Callable[[Any], object] | None = None,
        failed: Callable[[BaseException], object] | None = None,
    ) -> None:
        """Do something to the campaign, and then show its runs, whatever came of it."""
        if campaign := self.campaign:
            self.tasks.run_long(name, lambda progress: work(campaign, progress), then, failed)
            self.reload()

    def reload(self) -> None:
        def show(rows: list[Row]) -> None:
            if campaign and campaign is self.campaign:
                self.rows = rows
                if self.recorder:  # A gain or the long axis may have changed.
                    self.recorder.watch()
                self.changed.emit()
                self._show_notes(campaign)

        if campaign := self.campaign:
            # Cancelled, it would leave rows on show that the settings no longer give.
            self.tasks.run_long("Analysing", campaign.runs, show, cancellable=False)

    def recover(self, run_id: str) -> None:
        """Store another computer's unfinished run."""
        self.change("Recovering", lambda own, _: recover_from_elsewhere(own.folder, run_id))

    def study(self, table: str | None, exposure_s: float | None = None) -> None:
        self.table, self.exposure_s = table, exposure_s
        self.changed.emit()

    def connect_sources(
        self,
        sources: Sequence[str],
        reading: ReadOptions | None = None,
        speed: float = 1.0,
        then: Callable[[], object] | None = None,
    ) -> None:
        """`then` follows whether or not they could be connected."""
        campaign = self.campaign
        if campaign is None or self.recording:
            return

        def connect() -> Recorder:
            self._recorders.append(Recorder(campaign, sources, reading=reading, speed=speed))
            self._recorders[-1].watch()
            return self._recorders[-1]

        def settle(outcome: Recorder | BaseException) -> None:
            self.connecting = False
            if isinstance(outcome, BaseException):
                self.fail(outcome)
            elif campaign is self.campaign:
                self.recorder = outcome
            self.connected.emit()
            if then:
                then()

        self.connecting = True
        self._connection = sources, reading or ReadOptions(), speed
        self.disconnect_sources()
        self.tasks.run("devices", connect, settle, settle, replaces="connection")

    def reconnect_sources(
        self, choices: Mapping[str, Choice] | None = None, then: Callable[[], object] | None = None
    ) -> None:
        """With the campaign's units as these now stand, and any other `choices` of columns.

        `then` follows if that worked. Choices that are refused give way to those before.
        """
        if not (self._connection and (self.recorder or self.connecting)):
            return
        sources, before, speed = self._connection

        def settle() -> None:
            if self.recorder is None and choices is not None:
                self.connect_sources(sources, before, speed)
            elif self.recorder and then:
                then()

        reading = before if choices is None else replace(before, choices=choices)
        self.connect_sources(sources, reading, speed, settle)

    def disconnect_sources(self) -> None:
        self.recorder = None
        self.tasks.run("devices", self._close_recorders)
        self.connected.emit()

    def close(self) -> None:
        """Saves a run that is being recorded."""
        self.tasks.close()
        self._close_recorders()

    def _show_notes(self, campaign: Campaign) -> None:
        """Each once, for as long as it holds."""
        elsewhere = {str(found): found for found in unfinished_elsewhere(campaign.folder)}
        notes = dict.fromkeys([*campaign.notes, *elsewhere])
        for note in (note for note in notes if note not in self._noted):
            if note in elsewhere:
                self.found_unfinished.emit(elsewhere[note])
            else:
                self.say(note)
        self._noted = set(notes)

    def _close_recorders(self) -> None:
        while self._recorders:
            self._recorders.pop().close()


def sentence(error: BaseException) -> str:
    if isinstance(error, TankLabError | OSError):
        return for_window((refusal_of(error) if isinstance(error, OSError) else error).notice)
    return f"Something went wrong in TankLab: {error!r}. The log file has the details."
