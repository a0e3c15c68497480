"""A thread for each source, which keeps it connected and hands on its blocks."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from daq.live.source import Block, Description, Source, SourceEndedError, changed_replay
from processing.errors import TankLabError, naming
from processing.notices import Words

SILENCE_S = 2.0
_RETRY_S = 0.25

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Arrival:
    """A block, or None at a replay's end. `rejoined` is true for the first after a lost link."""

    block: Block | None
    host_s: float
    rejoined: bool = False


Sink = Callable[[Arrival], None]


class Feed:
    """Blocks that come before the first sink is set are kept for it.

    `fault` says why the source is not delivering, or is None while it is.
    """

    def __init__(self, source: Source, clock: Callable[[], float] = time.perf_counter) -> None:
        self.name = source.name
        self.fault: str | None = None
        self._source, self._clock = source, clock
        self._description: Description | None = None
        self._refusal = TankLabError(
            "The source was closed.", "Connect it again.", code="source_closed"
        )
        self._opened, self._closing = threading.Event(), threading.Event()
        self._lock = threading.Lock()
        self._kept: list[Arrival] = []
        self._sink: Sink = self._kept.append
        self._cued: Sink | None = None
        self._thread = threading.Thread(target=self._run, name=f"feed {self.name}", daemon=True)
        self._thread.start()

    def description(self) -> Description:
        """Waits until the source is open, and raises its refusal if it would not."""
        self._opened.wait()
        if self._description is None:
            raise self._refusal
        return self._description

    def send_to(self, sink: Sink, *, cue: bool = False) -> None:
        """Once this returns, the sink before gets nothing more. `cue` begins a recording."""
        with self._lock:
            if cue:
                self._sink, self._cued = self._kept.append, sink
            else:
                self._switch(sink)

    def hold(self) -> None:
        """Keep what comes for the next sink. The one before gets nothing more."""
        with self._lock:
            self._sink = self._kept.append

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _switch(self, sink: Sink) -> None:
        for arrival in self._kept:
            sink(arrival)
        self._kept.clear()
        self._sink, self._cued = sink, None

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                with naming(self.name):
                    self._stream()
            except TankLabError as refusal:
                self._refusal, self.fault = refusal, refusal.notice
            except Exception as error:  # A driver's surprise must not end a recording.
                _log.exception("%s failed", self.name)
                cause = Words("It failed: {error}.", error=repr(error))
                self._refusal = TankLabError(cause, source=self.name, code="source_failed")
                self.fault = self._refusal.notice
            finally:
                self._source.close()
            if self._description is None:
                break
            self._closing.wait(_RETRY_S)
        self._opened.set()

    def _stream(self) -> None:
        description, first = self._source.open(), self._description
        if first and description.replayed != first.replayed:
            raise changed_replay(description.replayed)
        if first and _channels(description) != _channels(first):
            raise TankLabError(
                "The device now sends other channels.",
                "Stop, and connect again.",
                code="channels_changed",
            )
        self._description = first or description
        self._opened.set()
        rejoining = set(range(len(first.streams()) if first else 0))
        heard_s = self._clock()
        while not self._closing.is_set():
            self._take_cue()
            try:
                block = self._source.read()
            except SourceEndedError:
                self._deliver(Arrival(None, self._clock()))
                continue
            now_s = self._clock()
            # A replay sends empty blocks through a gap. Garbage alone is no sign of life.
            if block and (len(block.device_s) or not block.skipped):
                heard_s, self.fault = now_s, None
            if block:
                self._deliver(Arrival(block, now_s - block.held_s, block.stream in rejoining))
                if len(block.device_s):
                    rejoining.discard(block.stream)
            if now_s - heard_s > SILENCE_S:
                raise TankLabError(
                    "The device has gone silent.",
                    "Check its power and its cable.",
                    code="source_silent",
                )

    def _take_cue(self) -> None:
        with self._lock:
            if self._cued:
                if self._source.cue():
                    self._kept.clear()
                self._switch(self._cued)

    def _deliver(self, arrival: Arrival) -> None:
        with self._lock:
            self._sink(arrival)


def _channels(description: Description) -> list[object]:
    return [(stream.units, stream.origins) for stream in description.streams()]
