"""Connected sources: what their channels show, and the way of each block to the journal."""

import queue
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from importlib import import_module

import numpy as np

from daq.calibrating import lacks_gain
from daq.live.feed import Arrival
from daq.live.source import Source
from daq.live.sources import SourceOptions, make_source
from daq.live.timeline import TimedBlock
from daq.read_options import ReadOptions
from daq.roles import WAVE_ROLES
from processing.errors import TankLabError
from processing.notices import Words
from sessions.calibrations.channel_lines import ZEROING_S, ChannelLine, zeroed
from sessions.calibrations.gains import damaged_gains, reading_for
from sessions.calibrations.records import Calibration
from sessions.campaign import Campaign
from sessions.live.columns import lines_of
from sessions.live.feeds import Feeds
from sessions.live.journal_writer import JournalWriter
from sessions.live.snapshot import Snapshot
from sessions.live.view import LiveView, Samples, Trace
from sessions.store.journal import Ending
from sessions.store.labels import checked_hs


class Connection:
    """The part of a `Recorder` that knows nothing of runs. It takes the same arguments."""

    def __init__(
        self,
        campaign: Campaign,
        sources: Sequence[str | Source],
        reading: ReadOptions | None,
        speed: float,
        clock: Callable[[], float],
    ) -> None:
        if not sources:
            raise TankLabError(
                "There is no source to record from.", "Give one, such as sim.", code="no_source"
            )
        # Joining streams needs it, and loading it later would hold up the reading of a port.
        import_module("scipy.signal")
        campaign.take_in()  # An older campaign is migrated now, since Record cannot wait for that.
        self._campaign, self._clock = campaign, clock
        self._given = reading or ReadOptions()
        reading = self._reading()
        self._options = SourceOptions(reading, speed, scale=campaign.settings.model.scale)
        made = [make_source(s, self._options) if isinstance(s, str) else s for s in sources]
        self._feeds = Feeds(made, reading, clock)
        try:
            self._view = LiveView(self._feeds.descriptions, reading=reading)
        except BaseException:
            self._feeds.close()
            raise
        self.name = " + ".join(source.name for source in made)
        self.simulated = any(description.simulated for description in self._feeds.descriptions)
        self.snapshot = Snapshot()
        self._last: dict[int, TimedBlock] = {}
        self._inbox: queue.SimpleQueue[tuple[LiveView, int, TimedBlock, Arrival]] = (
            queue.SimpleQueue()
        )

    @property
    def units(self) -> Mapping[str, str]:
        """The unit of each role that the sources give."""
        return self._view.units

    @property
    def rates_hz(self) -> Mapping[str, float]:
        """Each role's samples for each model second."""
        return self._view.rates_hz

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was taken on trust in reading the sources, and what cannot be had of them."""
        return self._view.warnings + self._damaged

    def traces(self, seconds: float) -> dict[str, Trace]:
        """The last samples of every channel, to draw.

        Args:
            seconds: How far back, in model seconds.

        Returns:
            Times and values at model scale for each role, with a NaN in each gap.
        """
        return self._view.traces(seconds)

    def recent(self, channel: str, seconds: float, *, whole: bool = True) -> Trace:
        """A channel's last samples, to take a reading from.

        Args:
            channel: A role, or `<role>_raw` for its volts or counts.
            seconds: How far back, in model seconds.
            whole: Refuse if the samples do not yet reach about that far back.

        Returns:
            Their times and their values, at model scale.
        """
        view, role = self._view, channel.removesuffix("_raw")
        trace = view.traces(seconds).get(channel)
        if trace is None:
            if role == channel and role in view.origins:
                raise lacks_gain(role, view.origins[role])
            kind = role if role == channel else f"{role} in volts"
            raise TankLabError(
                Words("No source gives {kind}.", kind=kind),
                "Check the sources and their columns.",
                code="role_not_given",
            )
        if (
            not view.is_fresh(role, self._clock())
            or len(trace[0]) == 0
            or (whole and trace[0][-1] - trace[0][0] < 0.9 * seconds)
        ):
            raise TankLabError(
                Words("There are not {seconds:g} s of {role} yet.", seconds=seconds, role=role),
                "Wait a moment.",
                code="too_few_samples_yet",
            )
        return trace

    def channel_lines(self) -> list[ChannelLine]:
        """List each column of each source.

        Returns:
            For each, its role, its gain, its value now and its health.
        """
        origins, health = self._view.origins, self.snapshot.health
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

    def _reading(self) -> ReadOptions:
        """The reading options, with the gains that the campaign now has."""
        self._damaged = tuple(error.notice for error in damaged_gains(self._campaign))
        return reading_for(self._campaign, self._given)

    def _route(self, journal: JournalWriter | None) -> None:
        """From now on, each block goes to this journal, if there is one, and then to the view."""
        self._feeds.send_to(partial(self._receive, self._view, journal), cue=journal is not None)

    def _receive(
        self, view: LiveView, journal: JournalWriter | None, first_stream: int, arrival: Arrival
    ) -> None:
        """This runs on the source's thread, so the disk waits for nothing else."""
        if arrival.block is None:
            if journal:
                journal.end(Ending.SOURCE)
            return
        stream = first_stream + arrival.block.stream
        if block := view.place(stream, arrival.block, arrival):
            if journal:
                journal.write(stream, block)
            self._inbox.put((view, stream, block, arrival))

    def _show_arrivals(self) -> Iterator[tuple[int, TimedBlock, Arrival, Samples]]:
        """Add each block that has come to the view, and give it with its calibrated samples."""
        for _ in range(self._inbox.qsize()):
            view, stream, block, arrival = self._inbox.get()
            if view is self._view:
                self._last[stream] = block
                yield stream, block, arrival, view.add(stream, block)
