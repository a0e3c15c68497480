"""A device's clock is a claim. This checks it by the computer's, and says which is the better."""

from dataclasses import dataclass

import numpy as np

from daq.live.source import Description
from daq.read_options import RATE
from processing.arrays import FloatArray
from processing.notices import Notice, Weight, Words
from processing.signals.clock_fit import ClockFit, fit_clock

# Spans and errors are in the computer's seconds, in which arrivals jitter.
_LEAST_SPAN_S, _LEAST_ARRIVALS = 2.5, 12
_JITTER_S = 0.15
_END_S = 2.0
_WANDER_S = 0.5
_LONGEST_DELAY_S = 5.0  # No link holds samples back for longer, and stays up.
_MENDED, _SAID, _DRIFT = 0.003, 0.01, 0.05  # Errors of pace, as shares.
_KNOWN_FAULTS = (0.5, 2, 1e-3, 1e3)  # A board built for another crystal, or a mistaken unit.
_PLAYED = (1 / 200, 1 / 2.5)  # No crystal is this fast: it is more likely a file being played.
_MOST_ARRIVALS = 1000


@dataclass(frozen=True)
class ClockCheck:
    """`pace` is true seconds for each of the device's, over `span_s` of the computer's.

    `by_host` says that the computer's clock is the better one. `fault` says what is wrong, and
    `doubt` asks what no clock can settle.
    """

    pace: float
    span_s: float
    steady: bool = True
    by_host: bool = False
    fault: Notice | None = None
    doubt: Notice | None = None


def check_clock(
    description: Description, time_s: FloatArray, host_s: FloatArray
) -> ClockCheck | None:
    """From one unbroken link's samples and their arrivals. None if they are too few to tell."""
    time_s, host_s = last_of_each_block(time_s, host_s)
    if description.paced or description.replayed or len(time_s) < _LEAST_ARRIVALS:
        return None
    if (span_s := float(host_s[-1] - host_s[0])) < _LEAST_SPAN_S:
        return None
    rough = span_s / float(time_s[-1] - time_s[0])
    fit = fit_clock(rough * time_s, host_s)
    pace, wander_s = rough * fit.pace * description.speed, _wander_s(fit, rough * time_s, host_s)
    if pace <= 0:
        return None
    steady, error = wander_s < _WANDER_S, abs(1 / pace - 1)
    off = error > _MENDED and error * span_s > max(_JITTER_S, 6 * fit.error_s)

    if _PLAYED[0] < pace < _PLAYED[1] and description.simulated:
        return ClockCheck(pace, span_s)
    runs = Words("Its clock runs at {ratio:.3g} times the computer's pace", ratio=1 / pace)
    if _PLAYED[0] < pace < _PLAYED[1] and description.timed:
        fault = _fault(Words("{runs}, as if a file were being played", runs=runs), by_host=False)
        return ClockCheck(pace, span_s, fault=fault, doubt=_doubt(fault, "Are they the true ones?"))
    by_host = off or (not steady and (wander_s > _LONGEST_DELAY_S or not description.timed))
    if not steady:
        fault = _fault("Its samples and the computer's clock did not keep in step", by_host=by_host)
        question = Words("They parted by {by_s:.1f} s: does the run's time hold?", by_s=wander_s)
        return ClockCheck(pace, span_s, steady, by_host, fault, _doubt(fault, question))
    if not off or error < _SAID:
        return ClockCheck(pace, span_s, by_host=by_host)
    if not description.timed:
        words = "It sends {sent_hz:.4g} samples a second, not {taken_hz:g}"
        sent = Words(words, sent_hz=description.rate_hz / pace, taken_hz=description.rate_hz)
        advice = Words("Give its true rate with {rate}.", rate=RATE), "Check the baud rate."
        return ClockCheck(pace, span_s, by_host=True, fault=_fault(sent, *advice, by_host=True))
    explained = error < _DRIFT or any(abs(pace / known - 1) < _DRIFT for known in _KNOWN_FAULTS)
    fault = _fault(runs, by_host=True)
    doubt = _doubt(fault, "Was its clock wrong, or was its link too slow for it?")
    return ClockCheck(pace, span_s, steady, True, fault, None if explained else doubt)


def _fault(found: str, *advice: str, by_host: bool) -> Notice:
    used = "The computer's clock is used." if by_host else "Its own times are kept."
    return Notice("off_rate", Words("{found}. {used}", found=found, used=used), *advice)


def _doubt(fault: Notice, question: str) -> Notice:
    words = Words("{fault} {question}", fault=fault.statement, question=question)
    return Notice("clock_in_doubt", words, weight=Weight.QUESTION)


def last_of_each_block(time_s: FloatArray, host_s: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The others had waited for it, so they say less of when they were taken."""
    last = np.diff(host_s, append=np.inf) != 0
    return time_s[last], host_s[last]


def _wander_s(fit: ClockFit, time_s: FloatArray, host_s: FloatArray) -> float:
    """A stall passes. A clock that has slipped leaves the line at an end, or comes before it."""
    lag_s = host_s - fit.host_s(time_s)
    first = max(int(np.searchsorted(host_s, host_s[0] + _END_S)), 3)
    last = min(int(np.searchsorted(host_s, host_s[-1] - _END_S)), len(host_s) - 3)
    return float(max(lag_s[:first].min(), lag_s[last:].min(), -lag_s.min()))


class RunningCheck:
    """The same check while a stream runs, in bounded memory. `pace` is the one to go by."""

    def __init__(self, description: Description, pace: float = 1.0) -> None:
        self.pace = pace
        self.fault: str | None = None
        self._description = description
        self._link = 0
        self._arrivals: list[tuple[float, float]] = []
        self._spacing_s = 0.0

    def add(self, time_s: float, host_s: float, link: int) -> None:
        """The last sample of a block."""
        if link != self._link:
            self._link, self._arrivals, self._spacing_s = link, [], 0.0
        if not self._arrivals or host_s - self._arrivals[-1][1] >= self._spacing_s:
            self._arrivals.append((time_s, host_s))
        if len(self._arrivals) > _MOST_ARRIVALS:
            self._arrivals = self._arrivals[::2]
            self._spacing_s = (host_s - self._arrivals[0][1]) / len(self._arrivals)

    def review(self) -> bool:
        """Whether `pace` has changed."""
        time_s, host_s = np.array(self._arrivals).reshape(-1, 2).T
        finding = check_clock(self._description, time_s, host_s)
        if finding is None:
            return False
        before = self.pace
        if abs(before / finding.pace - 1) * finding.span_s > _JITTER_S:
            self.pace = finding.pace if finding.by_host else 1.0
        if self.pace != before or (finding.fault and not self.fault):
            self.fault = finding.fault  # Otherwise the words stand, and the alarm with them.
        elif not finding.fault and abs(self.pace - 1) < _SAID:
            self.fault = None
        return self.pace != before
