"""A recorder's sources, taken together as one list of streams. A source may have several."""

from collections.abc import Callable, Sequence
from functools import partial

from daq.live.feed import Arrival, Feed
from daq.live.source import Source
from daq.read_options import MAP, ReadOptions
from processing.errors import TankLabError
from processing.notices import Words
from sessions.store.journal import StreamHeader


class Feeds:
    """Waits until all are open. `descriptions`, `names` and `faults` have an item a stream."""

    def __init__(
        self, sources: Sequence[Source], reading: ReadOptions, clock: Callable[[], float]
    ) -> None:
        self._feeds = [Feed(source, clock) for source in sources]
        try:
            streams = [(f, each) for f in self._feeds for each in f.description().streams()]
            self._owners = [feed for feed, _ in streams]
            self.descriptions = [description for _, description in streams]
            self._check_choices(reading)
        except BaseException:
            self.close()
            raise
        self.names = [feed.name for feed in self._owners]
        self.paced = any(description.paced for description in self.descriptions)

    @property
    def faults(self) -> list[str | None]:
        return [feed.fault for feed in self._owners]

    def headers(self) -> list[StreamHeader]:
        streams = zip(self.names, self.descriptions, strict=True)
        return [StreamHeader(source=name, description=each) for name, each in streams]

    def send_to(self, receive: Callable[[int, Arrival], None], *, cue: bool) -> None:
        """`receive` gets the index of a source's first stream with each of its arrivals."""
        for feed in self._feeds:
            feed.send_to(partial(receive, self._owners.index(feed)), cue=cue)

    def hold(self) -> None:
        """Keep what comes until the next `send_to`."""
        for feed in self._feeds:
            feed.hold()

    def close(self) -> None:
        for feed in self._feeds:
            feed.close()

    def _check_choices(self, reading: ReadOptions) -> None:
        chosen = {"time", *(role for each in self.descriptions for role in each.chosen)}
        for role, choice in reading.choices.items():
            if role not in chosen:
                raise TankLabError(
                    Words(
                        'No source has a column "{column}" for {role}.',
                        column=choice.column,
                        role=role,
                    ),
                    Words("Choose another with {map}.", map=MAP),
                    code="no_such_column",
                )
