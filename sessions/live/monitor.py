"""The state of a run as it happens, from the same detectors that analyse it afterwards."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial

import numpy as np

from daq.calibrating import raw_name
from processing.arrays import FloatArray
from processing.verdict.detector import RunDetector
from processing.verdict.evidence import Marks
from processing.verdict.outcomes import Outcome, Verdict
from processing.verdict.roll_events import Excursion
from processing.verdict.roll_faults import signed_deg
from processing.verdict.running import running_heel_deg, running_hm0_m
from sessions.live.streams_so_far import StreamsSoFar
from sessions.store.journal import Ending
from sessions.store.settings import DEFAULT_CONDITION, Settings

_AFTER_CAPSIZE_MODEL_S = 5.0
_TO_WITHDRAW_MODEL_S = 30.0  # A rope mark with no excursion may be a slip of the hand.
_LEAST_OVERRUN_MODEL_S = 2.0  # So that aligning the streams afterwards cannot shorten the run.
_ALARM_HOLD_MODEL_S = 1.0  # About a roll period, so that the warning does not flicker.
_JUDGED_EVERY_MODEL_S = 0.25  # Judging takes the whole record. The alarm does not wait for it.
_MOST_SAMPLES = 2**19  # Of each channel: 37 minutes at 237 Hz. The stored run keeps them all.
_ROLL_DOUBTS = frozenset({"roll_jump", "roll_spike", "clamped_roll"})


class State(StrEnum):
    WAITING = "waiting for waves"
    RUNNING = "running"
    WARNING = "warning"
    OVER = "over 20°"
    CAPSIZED = "capsized"
    SURVIVED = "survived"


@dataclass(frozen=True)
class RunStatus:
    """`clock_s` is full-scale time from the start. `ending` is set once the run should stop.

    `hm0_m` is the sea's since the start, at full scale. `mean_heel_deg` is over the last window.
    `ages_s` says for how many model seconds an undecided run has had each of its flags.
    """

    state: State
    clock_s: float | None
    verdict: Verdict
    in_waves: bool
    unstarted_s: float  # Model seconds in waves with no start.
    ending: Ending | None
    hm0_m: float | None = None
    mean_heel_deg: float | None = None
    roped: bool = False  # Whether the rope is marked, even where that decides nothing.
    ages_s: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class _Judgement:
    at_s: float
    marks: Marks
    verdict: Verdict
    excursions: Sequence[Excursion]
    in_excursion: bool
    in_waves: bool
    hm0_m: float | None
    mean_heel_deg: float | None


Reading = RunStatus  # Its released name.


class Monitor:
    """It ends a recording only on evidence that no fault could make: a run cannot be redone."""

    def __init__(
        self,
        settings: Settings,
        hs_m: float,
        rate_hz: float,
        probes: Mapping[str, str],
        condition: str = DEFAULT_CONDITION,
    ) -> None:
        self._new_detector = partial(
            RunDetector,
            settings,
            scale=settings.model.scale,
            hs_m=hs_m,
            probes=probes,
            most_samples=_MOST_SAMPLES,
            target=settings.target(hs_m, condition),
        )
        self.detector = self._new_detector(rate_hz=rate_hz)
        self._rule, self._time_scale = settings.capsize, settings.model.froude.time
        self._codes = settings.channels.missing
        self._roll_s = self._warned_s = self._over_s = -math.inf
        self._in_order_s = 0.0
        self._flagged_s: dict[str, float] = {}
        self._capsize_seen_s: float | None = None
        self._judged = self._judgement(-math.inf)

    def feed(self, time_s: FloatArray, channels: Mapping[str, FloatArray]) -> None:
        """A role's `<role>_raw`, where it is given, is what a logger's codes are looked for in."""
        channels = self._less_codes(channels)
        self.detector.feed(time_s, channels)
        if "roll" in channels and len(time_s):
            # The alarm takes the raw roll: a false alarm costs less than a late one.
            size = np.abs(signed_deg(channels["roll"]))
            self._roll_s = float(time_s[-1])
            self._warned_s = np.max(time_s[size > self._rule.solas_deg], initial=self._warned_s)
            self._over_s = np.max(time_s[size > self._rule.angle_deg], initial=self._over_s)

    def read(self, now_s: float, streams: StreamsSoFar | None = None) -> RunStatus:
        """`now_s` is the record's clock, which goes on while a device is silent.

        A run of several `streams` is judged on their join, in place of the samples that were fed.
        """
        every_s = max(_JUDGED_EVERY_MODEL_S, streams.joined_every_s if streams else 0)
        due = abs(now_s - self._judged.at_s) >= every_s
        marks = self.detector.marks
        if due or marks != self._judged.marks or marks.finished:
            if streams and (run := streams.joined()):
                self.detector = self._new_detector(rate_hz=run.recording.rate_hz)
                self.detector.marks = Marks(run.marks_s)
                self.detector.feed(run.recording.time_s, self._less_codes(run.recording.channels))
            self._judged = self._judgement(now_s)
        verdict, in_waves = self._judged.verdict, self._judged.in_waves
        state, clock_s, ending = self._state(verdict, now_s)
        if not in_waves or verdict.start_s is not None:
            self._in_order_s = now_s
        figures = self._judged.hm0_m, self._judged.mean_heel_deg, bool(marks.ropes_s)
        flags = verdict.flags if verdict.fate.outcome is Outcome.INCOMPLETE else ()
        ages_s = {flag: now_s - self._flagged_s.setdefault(flag, now_s) for flag in flags}
        return RunStatus(
            state, clock_s, verdict, in_waves, now_s - self._in_order_s, ending, *figures, ages_s
        )

    def _less_codes(self, channels: Mapping[str, FloatArray]) -> Mapping[str, FloatArray]:
        if not self._codes:
            return channels
        return {
            role: np.where(np.isin(channels.get(raw_name(role), v), self._codes), np.nan, v)
            for role, v in channels.items()
        }

    def _judgement(self, now_s: float) -> _Judgement:
        found = self.detector
        verdict = found.verdict()
        return _Judgement(
            now_s,
            found.marks,
            verdict,
            found.excursions,
            found.in_excursion,
            found.in_waves,
            running_hm0_m(found.evidence, verdict),
            running_heel_deg(found.evidence),
        )

    def _grace_s(self, verdict: Verdict) -> float:
        """How long a capsize must stand before the recording stops for it."""
        at_s = verdict.fate.capsize_s or 0
        over = next((e for e in reversed(self._judged.excursions) if e.begin_s <= at_s), None)
        if "rope" in verdict.flags and not (over and over.begin_s == at_s):
            return _TO_WITHDRAW_MODEL_S
        doubted = any(question.flag in _ROLL_DOUBTS for question in verdict.questions)
        if over and over.followed_in and not doubted:
            return _AFTER_CAPSIZE_MODEL_S
        # An abrupt one may yet jump back, however long that takes. The rope vouches for it.
        return _TO_WITHDRAW_MODEL_S if self._judged.marks.ropes_s else math.inf

    def _state(self, verdict: Verdict, now_s: float) -> tuple[State, float | None, Ending | None]:
        fate, start_s = verdict.fate, verdict.start_s
        started = start_s is not None
        clock_s = None if start_s is None else (now_s - start_s) * self._time_scale
        # An excursion that began in time may still prove a capsize, by itself or by the rope.
        # The time runs from the first waves of any size, in case a ripple gave the start.
        excursions = self._judged.excursions
        deadline_s = (verdict.waves_s or 0) + self._rule.exposure_s / self._time_scale
        settled_s = max([deadline_s, *(e.end_s for e in excursions if e.begin_s <= deadline_s)])
        overrun_s = max(_LEAST_OVERRUN_MODEL_S, self._rule.rope_s / self._time_scale)
        ending = Ending.EXPOSURE if started and now_s >= settled_s + overrun_s else None
        if fate.outcome is Outcome.CAPSIZED:
            if self._capsize_seen_s is None:
                self._capsize_seen_s = now_s
            grace_s = self._grace_s(verdict)
            done = now_s - self._capsize_seen_s >= grace_s
            unproven = ending if grace_s == math.inf else None
            return State.CAPSIZED, fate.time_s, Ending.CAPSIZE if done else unproven
        self._capsize_seen_s = None
        if fate.outcome is Outcome.SURVIVED and (settled_s == deadline_s or ending):
            return State.SURVIVED, fate.time_s, ending
        if self._judged.in_excursion or self._roll_s - self._over_s < _ALARM_HOLD_MODEL_S / 4:
            return State.OVER, clock_s, ending
        if self._roll_s - self._warned_s < _ALARM_HOLD_MODEL_S:
            return State.WARNING, clock_s, ending
        return State.RUNNING if started else State.WAITING, clock_s, ending
