"""A device that sends lines of text, over any link."""

import time
from typing import Protocol

from daq.live.serial_lines import LineDecoder, Lines
from daq.live.source import Block, Description
from daq.read_options import ReadOptions
from processing.errors import TankLabError
from processing.notices import Words

READ_WAIT_S = 0.02

_FIRST_SAMPLE_S = 4.0  # Some boards restart when their port is opened.
_EARLY_S = 0.15  # What an adapter has kept from before is out by then.
_RESET_S = 0.5
_LEAST_WAIT_S, _HEADER_WAIT_S = 0.3, 1.2
_ENOUGH_LINES = 60


class Link(Protocol):
    """`advice` is what to check when nothing readable comes."""

    advice: str

    def open(self) -> None: ...

    def receive(self) -> bytes:
        """What arrives within READ_WAIT_S. Refuses if the link is lost."""

    def close(self) -> None:
        """Safe in any state."""


class LineSource:
    """`patience_s` is how long to wait for a late line, on a link that can reorder them."""

    def __init__(
        self, name: str, link: Link, options: ReadOptions, patience_s: float = 0.0
    ) -> None:
        self.name = name
        self._link, self._options, self._patience_s = link, options, patience_s
        self._lines = Lines()
        self._decoder: LineDecoder | None = None
        self._header: list[str] | None = None

    def open(self) -> Description:
        self._link.open()
        # A device that is joined again midway may not send its header again.
        self._lines = Lines(header=self._header)
        span_s = self._listen()
        self._decoder = LineDecoder(self._lines, self._options, span_s, self._patience_s)
        self._header = self._decoder.header
        return self._decoder.description

    def read(self) -> Block | None:
        if self._decoder is None:
            return None
        if not self._lines.count:
            self._lines.feed(self._link.receive(), self._options)
        header, known = self._lines.header, self._decoder.header
        if header and header != known:
            self._lines.header = known
            # One of another length is a torn copy, and is garbage like any other.
            if len(header) == self._decoder.width and not self._decoder.fits(header):
                self._header = header
                raise TankLabError(
                    "The device's columns have changed.",
                    "Connect it again.",
                    code="channels_changed",
                )
        block = self._decoder.block(self._lines, time.monotonic())
        return (
            block if len(block.device_s) or block.skipped or block.repeated or block.late else None
        )

    def cue(self) -> bool:
        return False

    def close(self) -> None:
        self._link.close()

    def _listen(self) -> float:
        """Until lines flow steadily. Returns how long those after the early ones took to come."""
        lines, was_reset = self._lines, False
        opened_s = first_s = early_s = heard_s = fed_s = time.monotonic()
        while True:
            try:
                data = self._link.receive()
            except TankLabError:
                if lines.count < 2:
                    raise
                return heard_s - early_s  # The next read finds the link lost.
            now_s = time.monotonic()
            # One burst and then a silence: that came from before the board's reset.
            only_early = lines.count == sum(lines.early) and not was_reset
            if data and now_s - fed_s > _RESET_S and only_early:
                was_reset = lines.count > 0
                lines.restart()
            before, fed_s = lines.count, now_s if data else fed_s
            lines.feed(data, self._options)
            if lines.count > (before if any(lines.early) else 0):
                heard_s, first_s = now_s, first_s if any(lines.early) else now_s
                if now_s - first_s <= _EARLY_S:
                    lines.early, early_s = (len(lines.rows), len(lines.named)), now_s
            if self._has_enough(now_s - first_s):
                return heard_s - early_s
            if now_s - opened_s > _FIRST_SAMPLE_S + _HEADER_WAIT_S * (lines.count > 0):
                if lines.count > 1:
                    return heard_s - early_s
                what = "only unreadable bytes" if lines.skipped else "nothing"
                raise TankLabError(
                    Words("The device sends {what}.", what=what), self._link.advice, code="no_lines"
                )

    def _has_enough(self, waited_s: float) -> bool:
        lines = self._lines
        later = lines.count - sum(lines.early)
        fits = lines.header and lines.rows and len(lines.rows[-1]) - len(lines.header) in (0, 1)
        # Joined again, it is read for the whole wait, so that a backlog is not taken for a gap.
        sure = (fits or len(lines.named) > len(lines.rows)) and self._decoder is None
        if sure and later >= _ENOUGH_LINES:
            return waited_s > _LEAST_WAIT_S
        return later > 1 and waited_s > _HEADER_WAIT_S
