"""How much of a run the roll signal covers, and what its gaps could hide."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from processing.verdict.evidence import Evidence
from processing.verdict.roll_events import SKIPPED_INTERVALS, Roll
from processing.verdict.screen import Span, gaps_in

INSTANT_MODEL_S = 0.1  # Far too short for a model to go over and come back.
_EDGE_MODEL_S = 1.0  # About half a roll period: the last swing that was seen.


@dataclass(frozen=True)
class Gap:
    """Missing roll in which a capsize is conceivable. One that `hides` it allows no survival.

    `roll_deg` is the largest roll just beside it.
    """

    begin_s: float
    end_s: float
    roll_deg: float
    hides: bool


@dataclass(frozen=True)
class Coverage:
    """Where a run has roll, on the record's clock. `end_s` is the last good sample.

    `first_gap_s` is where the sensor itself first gave nothing for more than a few samples.
    """

    end_s: float
    missing: tuple[Span, ...]
    gaps: tuple[Gap, ...]
    flags: frozenset[str]
    first_gap_s: float

    @property
    def hiding_gap(self) -> Gap | None:
        """The first gap that allows no survival, unless it is the signal's end."""
        return next((gap for gap in self.gaps if gap.hides and gap.end_s < self.end_s), None)


def coverage_of(
    evidence: Evidence, roll: Roll, start_s: float, waves_s: float, stop_s: float, *, finished: bool
) -> Coverage:
    """From the start to `stop_s`, when the sea stopped. Stillness is a fault only in waves."""
    signal, rule = roll.signal, evidence.rules.faults
    frozen = [
        (begin, end)
        for begin, end in roll.holds
        if min(end, stop_s) - max(begin, waves_s) >= rule.frozen_model_s
    ]
    still_ends_s = [hold[1] for hold in set(roll.holds) - set(frozen)]
    end_s = max([-math.inf if roll.last_s is None else roll.last_s, *still_ends_s])

    def gaps_among(values: np.ndarray) -> list[Span]:
        good = np.isfinite(values)
        time_s = signal.time_s if good.all() else signal.time_s[good]
        gaps = gaps_in(time_s, signal.rate_hz)
        if len(time_s):
            gaps.insert(0, (-math.inf, float(time_s[0])))
        if finished and len(good) and not good[-1]:
            gaps.append((float(time_s.max(initial=-np.inf)), float(signal.time_s[-1])))
        return [gap for gap in gaps if gap[1] > start_s and gap[0] < stop_s]

    faults = [fault for fault in signal.faults if fault.end_s >= start_s and fault.begin_s < stop_s]
    gaps = gaps_among(signal.readings)
    unseen = gaps_among(signal.values) if faults else gaps
    # A live stream skips a few frames as a matter of course.
    skipped_s = max(INSTANT_MODEL_S, SKIPPED_INTERVALS / signal.rate_hz)
    stuck = [
        fault
        for fault in faults
        if fault.end_s - fault.begin_s >= rule.frozen_model_s
        and np.ptp(signal.readings_in(fault)) == 0
    ]
    found = {
        "frozen_roll": frozen or stuck,
        "roll_glitch": [fault for fault in faults if fault.cause == "stray" and fault not in stuck],
        "clamped_roll": [clamp for clamp in roll.clamps if clamp[1] > start_s],
    }
    missing = tuple(_merged(unseen + frozen, start_s))
    until_s = min(start_s + evidence.exposure_s, stop_s)
    return Coverage(
        end_s,
        missing,
        tuple(_doubtful(evidence, roll, missing, until_s)),
        frozenset(flag for flag, cases in found.items() if cases),
        next((begin for begin, end in gaps if end - begin > skipped_s), math.inf),
    )


def _doubtful(
    evidence: Evidence, roll: Roll, missing: Sequence[Span], until_s: float
) -> Iterator[Gap]:
    rules, time_scale, unseen_s = evidence.rules, evidence.time_scale, 0.0
    sustained_s = rules.capsize.sustained_s / time_scale
    for begin_s, end_s in missing:
        if begin_s >= until_s or end_s - begin_s <= roll.bridged_s:
            continue
        length_s = (min(end_s, until_s) - begin_s) * time_scale
        unseen_s += length_s
        roll_deg = beside_deg(roll, begin_s, end_s)
        long = (end_s - begin_s) * time_scale >= rules.review.hiding_s or any(
            e.begin_s <= end_s + INSTANT_MODEL_S
            and begin_s <= e.end_s + INSTANT_MODEL_S
            and max(end_s, e.end_s) - min(begin_s, e.begin_s) >= sustained_s
            for e in roll.excursions
        )
        near = rules.capsize.angle_deg - roll_deg <= rules.review.near_deg
        hides = (near and long) or unseen_s > rules.faults.missing_limit_s
        if hides or near or length_s >= rules.capsize.sustained_s:
            yield Gap(begin_s, end_s, roll_deg, hides)


def beside_deg(roll: Roll, begin_s: float, end_s: float) -> float:
    """The largest roll just before and just after a stretch in which it was not seen."""
    edges = (begin_s - _EDGE_MODEL_S, begin_s), (end_s, end_s + _EDGE_MODEL_S)
    return max(roll.largest_deg(*edge) or 0 for edge in edges)


def _merged(spans: list[Span], from_s: float) -> Iterator[Span]:
    """The spans in order, from a time on, with their overlaps taken out."""
    for begin, end in sorted(spans):
        if end > from_s:
            yield max(begin, from_s), end
            from_s = end
