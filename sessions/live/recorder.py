"""The recorder: watches its sources, and records runs from them one after another.

Each source's thread writes to the journal itself. One more thread runs the monitor, stops the run
and saves it. Whoever shows it only reads snapshots, and so can never hold it up.
"""

import logging
import queue
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from types import TracebackType
from typing import Self

import numpy as np

from daq.calibrating import lacks_gain
from daq.live.feed import Arrival
from daq.live.source import Source
from daq.live.sources import SourceOptions, make_source
from daq.live.timeline import TimedBlock
from daq.read_options import ReadOptions
from daq.roles import WAVE_ROLES
from processing.errors import TankLabError, require_positive
from sessions.calibrations.channel_lines import ZEROING_S, ChannelLine, zeroed
from sessions.calibrations.gains import damaged_gains, reading_for
from sessions.calibrations.records import Calibration
from sessions.campaign import Campaign
from sessions.live import alarms
from sessions.live.columns import lines_of
from sessions.live.console import ConsoleWatch
from sessions.live.feeds import Feeds
from sessions.live.journal_writer import Take
from sessions.live.run_in_progress import RunInProgress, Saved
from sessions.live.snapshot import Snapshot, with_health
from sessions.live.standby import Standby
from sessions.live.watch import Trace, Watch
from sessions.results.tables import hs_label
from sessions.store.journal import Ending, Header
from sessions.store.labels import checked_condition, checked_hs, unused_id
from sessions.store.recovery import journal_folder
from sessions.store.safe_writes import local_now

__all__ = ["Recorder", "Saved"]

_TICK_S = 0.05
_HEALTH_S = 0.25

_log = logging.getLogger(__name__)


class Recorder:
    """Connects to live sources, and records runs from them. Use it in a `with`.

    Samples that arrive before the first `watch` or `record` are kept for it. While it watches, it
    keeps the last minutes, so that a run which is begun late still has its calm water. `lead_s`
    says how many model seconds the last run took from those.

    Args:
        campaign: An open `Campaign`, which stores the runs.
        sources: Each a `Source` or its name, such as "serial:COM3" or "sim".
        reading: A `ReadOptions` for what the sources do not say, such as their columns' roles.
        speed: How many times faster than real time the simulator or a replay runs.
        clock: Gives the computer's time in seconds, for stamping what arrives.
    """

    def __init__(
        self,
        campaign: Campaign,
        sources: Sequence[str | Source],
        *,
        reading: ReadOptions | None = None,
        speed: float = 1.0,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        if not sources:
            raise TankLabError("There is no source to record from.", "Give one, such as sim.")
        self._campaign, self._clock = campaign, clock
        self._given = reading or ReadOptions()
        reading = self._reading()
        self._options = SourceOptions(reading, speed, scale=campaign.settings.model.scale)
        made = [make_source(s, self._options) if isinstance(s, str) else s for s in sources]
        self._feeds = Feeds(made, reading, clock)
        try:
            self._watch = Watch(self._feeds.descriptions, reading=reading)
        except BaseException:
            self._feeds.close()
            raise
        self.name = " + ".join(source.name for source in made)
        self.simulated = any(description.simulated for description in self._feeds.descriptions)
        self.snapshot = Snapshot()
        self.saved: Saved | None = None
        self.lead_s = 0.0
        self._run: RunInProgress | None = None
        self._armed: Callable[[], str] | None = None
        self._last: dict[int, TimedBlock] = {}
        self._forget()
        self._inbox: queue.SimpleQueue[tuple[Watch, int, TimedBlock, Arrival]] = queue.SimpleQueue()
        self._lock = threading.RLock()
        self._idle, self._closing = threading.Event(), threading.Event()
        self._idle.set()
        self._checked_s = 0.0
        self._thread = threading.Thread(target=self._keep_watch, name="recorder", daemon=True)
        self._thread.start()
        self._console = ConsoleWatch(self._save_in_haste)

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

    @property
    def units(self) -> Mapping[str, str]:
        """The unit of each role that the sources give."""
        return self._watch.units

    @property
    def rates_hz(self) -> Mapping[str, float]:
        """Each role's samples for each model second."""
        return self._watch.rates_hz

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was taken on trust in reading the sources, and what cannot be had of them."""
        return self._watch.warnings + self._damaged

    def traces(self, seconds: float) -> dict[str, Trace]:
        """The last samples of every channel, to draw.

        Args:
            seconds: How far back, in model seconds.

        Returns:
            Times and values at model scale for each role, with a NaN in each gap.
        """
        return self._watch.traces(seconds)

    def recent(self, channel: str, seconds: float, *, whole: bool = True) -> Trace:
        """A channel's last samples, to take a reading from.

        Args:
            channel: A role, or `<role>_raw` for its volts or counts.
            seconds: How far back, in model seconds.
            whole: Refuse if the samples do not yet reach about that far back.

        Returns:
            Their times and their values, at model scale.
        """
        watch, role = self._watch, channel.removesuffix("_raw")
        trace = watch.traces(seconds).get(channel)
        if trace is None:
            if role == channel and role in watch.origins:
                raise lacks_gain(role, watch.origins[role])
            kind = role if role == channel else f"{role} in volts"
            raise TankLabError(f"No source gives {kind}.", "Check the sources and their columns.")
        if (
            not watch.is_fresh(role, self._clock())
            or len(trace[0]) == 0
            or (whole and trace[0][-1] - trace[0][0] < 0.9 * seconds)
        ):
            raise TankLabError(f"There are not {seconds:g} s of {role} yet.", "Wait a moment.")
        return trace

    def channel_lines(self) -> list[ChannelLine]:
        """List each column of each source.

        Returns:
            For each, its role, its gain, its value now and its health.
        """
        origins, health = self._watch.origins, self.snapshot.health
        return list(lines_of(self._feeds.descriptions, origins, health, dict(self._last)))

    def zeroing(self, role: str) -> Calibration:
        """Find a probe's zero from the calm water of the last seconds. Nothing is kept.

        Args:
            role: "wave_fixed" or "wave_travel".

        Returns:
            The calibration that makes it read zero there.
        """
        line = next((line for line in self.channel_lines() if line.role == role), None)
        probing = line is not None and role in WAVE_ROLES
        values_m = self.recent(role, ZEROING_S)[1] if probing else np.empty(0)
        model_hs_m = self._options.hs_m / self._campaign.settings.model.scale
        line = line or ChannelLine(role, None, None)
        return zeroed(line, values_m, model_hs_m, self.name, simulated=self.simulated)

    def expect(self, hs_m: float) -> None:
        """Say what the next run will be.

        Args:
            hs_m: Its nominal Hs in full-scale metres, against which the water is judged calm.
        """
        self._options.hs_m = checked_hs(hs_m)

    def watch(self) -> None:
        """Show the channels without recording them, by the gains and the axis now in force."""
        with self._lock:
            if not self.recording:
                self._watch.calibrate(reading=self._reading())
                self._route(None)
                if self._standby.backlog.calm_s != self._campaign.settings.start.calm_model_s:
                    self._forget()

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
            alarms.check_roles(self._watch)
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
                raise TankLabError("A run is being recorded.", "Stop it first.")
            reading = self._reading()
            watch = Watch(self._feeds.descriptions, reading=reading, paces=self._watch.paces)
            alarms.check_roles(watch)
            self.expect(hs_m)
            settings, header = self._campaign.settings, self._header(condition, reading)
            self._options.scale = settings.model.scale
            self._options.exposure_s = settings.capsize.exposure_s
            self._options.target = settings.target(header.hs_m, header.condition)
            journals = (path.name for path in journal_folder(self._campaign.folder).glob("*"))
            name = f"Hs{hs_label(header.hs_m)}-{header.began:%Y%m%d-%H%M%S}"
            run_id = unused_id(name, [*self._campaign.run_ids(), *journals])
            take = Take(journal_folder(self._campaign.folder, run_id), header)
            earlier = self._take_backlog(missed=missed)
            self._watch, until_s = watch, duration_s and duration_s + self.lead_s
            self._run = RunInProgress(take, settings, header.hs_m, watch, until_s, header.condition)
            self.saved = None
            self._idle.clear()
            self._armed = None
            try:
                for index, arrival in earlier:
                    self._receive(watch, take, index, arrival)
            finally:
                self._route(take)
        return run_id

    def mark_rope(self) -> None:
        """Mark that the rope is being pulled now. An armed run begins first."""
        with self._lock:
            if self._armed:  # The operator knows better than the probes that a run is on.
                self._set_off()
            if run := self._run:
                self._drain()
                run.mark_rope(self._watch.now_s(self._clock()))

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
            run.take.end(Ending.FAULT if interrupted else Ending.OPERATOR)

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

    def _forget(self) -> None:
        self._standby = Standby(self._campaign.settings.start.calm_model_s)

    def _take_backlog(self, *, missed: bool) -> list[tuple[int, Arrival]]:
        """What belongs to a run that begins now. The feeds hold what comes until routed."""
        self._feeds.hold()
        standby, self.lead_s, earlier = self._standby, 0.0, []
        try:
            self._drain()
            if not (found := standby.last_waves if missed else None):
                standby.review(self.units, self._campaign.settings, self._options.hs_m)
                found = standby.beginning
            if found:
                earlier = list(standby.backlog.since(found.at_s))
                self.lead_s = max(self._watch.now_s(self._clock()) - found.at_s, 0)
        except Exception:  # The run itself must begin, whatever is wrong with the time before it.
            _log.exception("The samples before the run could not be taken")
        self._forget()
        return earlier

    def _set_off(self) -> None:
        try:
            if begin := self._armed:
                begin()
        except TankLabError as error:
            self.saved, self._armed = Saved("", Ending.FAULT, None, {}, 0, (), error), None

    def _save_in_haste(self) -> None:
        self.stop(interrupted=True)
        self._idle.wait()

    def _reading(self) -> ReadOptions:
        """As the campaign now stands."""
        self._damaged = tuple(map(str, damaged_gains(self._campaign)))
        return reading_for(self._campaign, self._given)

    def _header(self, condition: str | None, reading: ReadOptions) -> Header:
        return Header(
            hs_m=self._options.hs_m,
            condition=checked_condition(condition),
            began=local_now(),
            streams=self._feeds.headers(),
            gains=tuple(reading.gains),
            long_axis=reading.long_axis,
            missing=tuple(reading.missing),
        )

    def _route(self, take: Take | None) -> None:
        self._feeds.send_to(partial(self._receive, self._watch, take), cue=take is not None)

    def _receive(self, watch: Watch, take: Take | None, first: int, arrival: Arrival) -> None:
        """On the source's thread: the disk first."""
        if arrival.block is None:
            if take:
                take.end(Ending.SOURCE)
            return
        index = first + arrival.block.stream
        if placed := watch.place(index, arrival.block, arrival):
            if take:
                take.write(index, placed)
            self._inbox.put((watch, index, placed, arrival))

    def _keep_watch(self) -> None:
        while not self._closing.wait(_TICK_S):
            try:
                with self._lock:
                    self._drain()
                    self._look()
            except Exception as error:  # The journal needs no monitor, so the recording goes on.
                _log.exception("The monitor failed")
                alarm = f"The monitor failed ({error!r}). Samples are still being recorded."
                self.snapshot = replace(self.snapshot, alarms=(alarm,))
            if self._run and self._run.take.ending:
                self._finish(self._run)

    def _drain(self) -> None:
        for _ in range(self._inbox.qsize()):
            watch, index, placed, arrival = self._inbox.get()
            if watch is self._watch:
                samples, self._last[index] = watch.add(index, placed), placed
                if self._run:
                    self._run.monitor.feed(*samples)
                elif not self._feeds.paced:
                    self._standby.backlog.add(index, arrival, *samples)

    def _look(self) -> None:
        host_s, run, watch = self._clock(), self._run, self._watch
        checking = host_s - self._checked_s >= _HEALTH_S
        if checking and watch.review_clocks(host_s):
            self._forget()  # Its times no longer hold.
            if run:
                run.judge_anew()
        now_s = watch.now_s(host_s)
        snapshot = replace(
            self.snapshot,
            now_s=now_s,
            reading=run.monitor.read(now_s) if run else None,
            skipped=watch.skipped,
            roll_deg=watch.roll_deg(host_s),
        )
        self.snapshot = self._checked(snapshot, host_s) if checking else snapshot
        if run:
            run.follow(self.snapshot)
        elif checking and self._standby.unrecorded:
            self._set_off()

    def _checked(self, snapshot: Snapshot, host_s: float) -> Snapshot:
        """With what is too slow to find at every tick."""
        standby, settings, hs_m = self._standby, self._campaign.settings, self._options.hs_m
        self._checked_s = host_s
        standby.review(self.units, settings, hs_m)
        return with_health(
            replace(snapshot, unrecorded=standby.unrecorded, missed=standby.missed),
            self._watch,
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
        fault = self._feeds.faults[self._watch.stream_of("roll")]
        saved = run.save(self._campaign.folder, self._clock(), link_lost=bool(fault))
        self.snapshot, self.saved = replace(self.snapshot, reading=None), saved
        self._idle.set()
