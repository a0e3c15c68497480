"""The recorder: watches its sources, and records runs from them one after another.

Each source's thread writes to the journal itself. One more thread runs the monitor, stops the run
and saves it. Whoever shows it only reads snapshots, and so can never hold it up.
"""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Self

from daq.live.feed import Arrival
from daq.live.source import Source
from daq.read_options import ReadOptions
from processing.errors import TankLabError, require_positive
from processing.notices import Notice, Words
from sessions.campaign import Campaign
from sessions.live import alarms
from sessions.live.connection import Connection
from sessions.live.console import ConsoleEvents
from sessions.live.run_in_progress import RunInProgress, Saved, new_header
from sessions.live.snapshot import Snapshot, with_health
from sessions.live.standby import Standby
from sessions.live.view import LiveView
from sessions.operations import open_campaign
from sessions.store.journal import Ending

__all__ = ["Recorder", "Saved"]

_TICK_S = 0.05
_HEALTH_S = 0.25

_log = logging.getLogger(__name__)


class Recorder(Connection):
    """Connects to live sources, and records runs from them. Use it in a `with`.

    Samples that arrive before the first `watch` or `record` are kept for it. While it watches, it
    keeps the last minutes, so that a run which is begun late still has its calm water. `lead_s`
    says how many model seconds the last run took from those.

    Args:
        campaign: An open `Campaign`, or its folder, which stores the runs.
        sources: Each a `Source` or its name, such as "serial:COM3" or "sim".
        reading: A `ReadOptions` for what the sources do not say, such as their columns' roles.
        speed: How many times faster than real time the simulator or a replay runs.
        clock: Gives the computer's time in seconds, for stamping what arrives.
    """

    def __init__(
        self,
        campaign: Campaign | str | Path,
        sources: Sequence[str | Source],
        *,
        reading: ReadOptions | None = None,
        speed: float = 1.0,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        campaign = campaign if isinstance(campaign, Campaign) else open_campaign(campaign)
        super().__init__(campaign, sources, reading, speed, clock)
        self.saved: Saved | None = None
        self.lead_s = 0.0
        self._run: RunInProgress | None = None
        self._armed: Callable[[], str] | None = None
        self._clear_backlog()
        self._lock = threading.RLock()
        self._idle, self._closing = threading.Event(), threading.Event()
        self._idle.set()
        self._checked_s = 0.0
        self._thread = threading.Thread(target=self._keep_monitoring, name="recorder", daemon=True)
        self._thread.start()
        self._console = ConsoleEvents(self._save_before_exit)

    @property
    def recording(self) -> bool:
        """True from `record` until the run is saved."""
        return not self._idle.is_set()

    @property
    def armed(self) -> bool:
        """True from `arm` until the waves, or `record`, begin the run."""
        return self._armed is not None

    @property
    def saving(self) -> bool:
        """True once a run has stopped and takes no more rope marks, until it is saved."""
        return self.recording and self._run is None

    def watch(self) -> None:
        """Show the channels without recording them, by the gains and the axis now in force."""
        with self._lock:
            if not self.recording:
                self._view.calibrate(reading=self._reading())
                self._route(None)
                if self._standby.backlog.calm_s != self._campaign.settings.start.calm_model_s:
                    self._clear_backlog()

    def arm(
        self, hs_m: float, condition: str | None = None, duration_s: float | None = None
    ) -> None:
        """Begin a run by itself once waves follow calm water. `stop` takes that back.

        The simulator and a replay wait for the recording, so with those it begins at once.

        Args:
            hs_m: The run's nominal Hs, in full-scale metres.
            condition: The name of its loading or damage case.
            duration_s: Stop it at the latest this many model seconds after it is set off.
        """
        if duration_s is not None:
            require_positive(duration=duration_s)
        with self._lock:
            if self.recording or self._feeds.paced:
                self.record(hs_m, condition, duration_s)
                return
            self.expect(hs_m)
            self.watch()
            alarms.check_roles(self._view)
            self.saved, self._armed = None, partial(self.record, hs_m, condition, duration_s)

    def record(
        self,
        hs_m: float,
        condition: str | None = None,
        duration_s: float | None = None,
        *,
        missed: bool = False,
    ) -> str:
        """Begin a run.

        If it has been watching, the run begins in the last calm water, even if waves came since.

        Args:
            hs_m: The run's nominal Hs, in full-scale metres.
            condition: The name of its loading or damage case.
            duration_s: Stop it at the latest this many model seconds from now.
            missed: Begin before the last waves that came and went unrecorded.

        Returns:
            The run's id.
        """
        if duration_s is not None:
            require_positive(duration=duration_s)
        with self._lock:
            if self.recording:
                raise TankLabError(
                    "A run is being recorded.", "Stop it first.", code="already_recording"
                )
            reading = self._reading()
            view = LiveView(self._feeds.descriptions, reading=reading, paces=self._view.paces)
            alarms.check_roles(view)
            self.expect(hs_m)
            settings, options = self._campaign.settings, self._options
            header = new_header(options.hs_m, condition, self._feeds.headers(), reading)
            options.scale, options.exposure_s = settings.model.scale, settings.capsize.exposure_s
            options.target = settings.target(header.hs_m, header.condition)
            run = RunInProgress(self._campaign, header, view)
            earlier = self._take_backlog(missed=missed)
            run.duration_s = duration_s and duration_s + self.lead_s
            self._view, self._run, self.saved = view, run, None
            self._idle.clear()
            self._armed = None
            try:
                for stream, arrival in earlier:
                    self._receive(view, run.journal, stream, arrival)
            finally:
                self._route(run.journal)
        return run.journal.run_id

    def mark_rope(self) -> None:
        """Mark that the rope is being pulled now. An armed run begins first."""
        with self._lock:
            if self._armed:  # The operator knows better than the probes that a run is on.
                self._begin_armed_run()
            if run := self._run:
                self._take_arrivals()
                run.mark_rope(self._view.now_s(self._clock()))

    def withdraw_rope(self) -> None:
        """Take back the run's rope marks, as after a slip of the hand."""
        with self._lock:
            if run := self._run:
                run.withdraw_ropes()

    def stop(self, *, interrupted: bool = False) -> None:
        """Ask the run to stop, or disarm. `wait` gives the result.

        Args:
            interrupted: It is a shutdown that stops it, and not the operator.
        """
        self._armed = None
        if run := self._run:
            run.journal.end(Ending.FAULT if interrupted else Ending.OPERATOR)

    def wait(self, timeout_s: float | None = None) -> Saved | None:
        """Wait until the run has ended and is saved.

        Args:
            timeout_s: The longest wait, in real seconds.

        Returns:
            How the last run ended, with its row. None if there was none, or the time ran out first.
        """
        return self.saved if self._idle.wait(timeout_s) else None

    def close(self) -> None:
        """Saves a run that is going on."""
        with self._lock:  # Or the waves could begin an armed run just after the stop.
            self.stop()
        self._idle.wait()
        self._console.close()
        self._closing.set()
        self._thread.join()
        self._feeds.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def _clear_backlog(self) -> None:
        self._standby = Standby(self._campaign.settings.start.calm_model_s)

    def _take_backlog(self, *, missed: bool) -> list[tuple[int, Arrival]]:
        """What belongs to a run that begins now. The feeds hold what comes until routed."""
        self._feeds.hold()
        standby, self.lead_s, earlier = self._standby, 0.0, []
        try:
            self._take_arrivals()
            if not (found := standby.last_waves if missed else None):
                standby.review(self.units, self._campaign.settings, self._options.hs_m)
                found = standby.beginning
            if found:
                earlier = list(standby.backlog.since(found.at_s))
                self.lead_s = max(self._view.now_s(self._clock()) - found.at_s, 0)
        except Exception:  # The run itself must begin, whatever is wrong with the time before it.
            _log.exception("The samples before the run could not be taken")
        self._clear_backlog()
        return earlier

    def _begin_armed_run(self) -> None:
        try:
            if begin := self._armed:
                begin()
        except TankLabError as error:
            self.saved, self._armed = Saved("", Ending.FAULT, None, {}, 0, (), error), None

    def _save_before_exit(self) -> None:
        self.stop(interrupted=True)
        self._idle.wait()

    def _keep_monitoring(self) -> None:
        while not self._closing.wait(_TICK_S):
            try:
                with self._lock:
                    self._take_arrivals()
                    self._update_snapshot()
            except Exception as error:  # The journal needs no monitor, so the recording goes on.
                _log.exception("The monitor failed")
                words = "The monitor failed ({error}). Samples are still being recorded."
                alarm = Notice("monitor_failed", Words(words, error=repr(error)))
                self.snapshot = replace(self.snapshot, alarms=(alarm,))
            if self._run and self._run.journal.ending:
                self._finish(self._run)

    def _take_arrivals(self) -> None:
        for stream, block, arrival, samples in self._show_arrivals():
            if self._run:
                self._run.add(stream, block, samples)
            elif not self._feeds.paced:
                self._standby.backlog.add(stream, arrival, *samples)

    def _update_snapshot(self) -> None:
        host_s, run, view = self._clock(), self._run, self._view
        checking = host_s - self._checked_s >= _HEALTH_S
        if checking and view.review_clocks(host_s):
            self._clear_backlog()  # Its times no longer hold.
            if run:
                run.judge_anew()
        now_s = view.now_s(host_s)
        snapshot = replace(
            self.snapshot,
            now_s=now_s,
            reading=run.read(now_s) if run else None,
            skipped=view.skipped,
            roll_deg=view.roll_deg(host_s),
        )
        self.snapshot = self._with_health(snapshot, host_s) if checking else snapshot
        if run:
            run.follow(self.snapshot)
        elif checking and self._standby.unrecorded:
            self._begin_armed_run()

    def _with_health(self, snapshot: Snapshot, host_s: float) -> Snapshot:
        """With what is too slow to find at every tick."""
        standby, settings, hs_m = self._standby, self._campaign.settings, self._options.hs_m
        self._checked_s = host_s
        standby.review(self.units, settings, hs_m)
        return with_health(
            replace(snapshot, unrecorded=standby.unrecorded, missed=standby.missed),
            self._view,
            self._feeds.faults,
            settings,
            hs_m=hs_m,
            host_s=host_s,
            names=self._feeds.names,
            waves_due=self.armed and standby.beginning is not None,
        )

    def _finish(self, run: RunInProgress) -> None:
        with self._lock:
            self._route(None)
            self._run = None
        fault = self._feeds.faults[self._view.stream_of("roll")]
        saved = run.save(self._campaign.folder, self._clock(), link_lost=bool(fault))
        self.snapshot, self.saved = replace(self.snapshot, reading=None), saved
        self._idle.set()
