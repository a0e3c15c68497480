"""A run's result, from its samples, the settings and the operator's decisions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from daq.calibrating import coded
from daq.recording import Event, Recording
from daq.roles import ROLES, WAVE_ROLES
from processing.arrays import FloatArray
from processing.signals.jonswap import SeaTarget
from processing.signals.matching import trace_of
from processing.signals.motions import Motions, motions_of
from processing.signals.sea import Sea, Tolerance, sea_verdict, tolerances_of
from processing.verdict.course import BY_THE_OPERATOR
from processing.verdict.detector import RunDetector
from processing.verdict.flags import FLAGS
from processing.verdict.judge import with_doubts
from processing.verdict.measure import Measures, measure
from processing.verdict.outcomes import EXCLUDE, STANDS, Fate, Outcome, Question, Reply, Verdict
from processing.verdict.screen import screen_angle, screen_probe
from sessions.results.provenance import may_not_be_heel, ropes_of
from sessions.results.recognising import Recognition, recognise
from sessions.store.amendment_log import Amendment, Decisions, decisions_of, in_force, splits_of
from sessions.store.parts import between
from sessions.store.run_file import RunInfo
from sessions.store.settings import Settings
from sessions.store.trains import Library

_SMALL_ROLL_DEG = 1.6  # A model on its side, in radians.


@dataclass(frozen=True)
class RunResult:
    """`computed` is what the rules alone say, and `verdict` what stands after any amendments.

    `sea` is at model scale. `tolerances` is empty when the run held too few waves to judge,
    unless its `train`'s record can speak for it: `sea_from` then says "train". `answered` holds
    the flags of the questions that the operator has settled. `library` is a digest of the trains
    that it was compared with.
    """

    info: RunInfo
    hs_m: float
    condition: str
    computed: Verdict
    verdict: Verdict
    excluded: bool
    amendments: tuple[Amendment, ...]
    simulated: bool
    sea_probe: str | None
    sea: Sea | None
    tolerances: tuple[Tolerance, ...]
    wave_signature: bytes
    events: tuple[Event, ...] = ()
    measures: Measures = field(default_factory=Measures)
    answered: tuple[str, ...] = ()
    train: Recognition | None = None
    sea_from: str | None = None
    library: str = ""

    @property
    def sea_verdict(self) -> str:
        """The test method judges the sea at the fixed probe only."""
        return sea_verdict(self.tolerances) if self.sea_probe == "wave_fixed" else "not measured"

    @property
    def open_questions(self) -> list[Question]:
        """Those of the run alone. Its row may also ask about its heel beside the other runs'."""
        return [asked for asked in self.verdict.questions if asked.flag not in self.answered]


def probe_units(units: Mapping[str, str]) -> dict[str, str]:
    return {role: units[role] for role in WAVE_ROLES if role in units}


def analyse(
    recording: Recording,
    info: RunInfo,
    settings: Settings,
    log: Sequence[Amendment] = (),
    library: Library | None = None,
) -> RunResult:
    """Of a record that was split, it analyses the first part."""
    decisions, own = decisions_of(log), info
    if splits := splits_of(log):
        own, recording = between(info, recording, -math.inf, splits[0].at_s)
    hs_m, scale = decisions.hs_m or info.hs_m, settings.model.scale
    condition = decisions.condition or info.condition
    target = settings.target(hs_m, condition)
    channels = _readings(recording, settings.channels.missing)
    detector = RunDetector(
        settings,
        scale=scale,
        hs_m=hs_m,
        rate_hz=recording.rate_hz,
        probes=probe_units(recording.units),
        target=target,
    )
    detector.feed(recording.time_s, channels)
    for rope_s in ropes_of(recording, own, settings):
        detector.mark_rope(rope_s)
    detector.finish(interrupted=own.interrupted, timed_out=own.timed_out)
    computed = verdict = detector.verdict()
    if in_force(log):
        if decisions.rope_s is not None:
            detector.mark_rope(decisions.rope_s)
        if decisions.outcome is Outcome.CAPSIZED and decisions.capsize_s is not None:
            detector.mark_capsize(decisions.capsize_s)
        verdict = detector.verdict(decisions.start_s)
        verdict = replace(verdict, fate=_decided(verdict, decisions, settings))

    measures = measure(detector.evidence, verdict, recording.time_s, channels)
    whole_s = detector.evidence.first_s, detector.evidence.last_s
    questions = list(_questions_of_sources(recording, info, settings, whole_s))
    confirmed = decisions.confirmed
    stands = confirmed is not None and confirmed.is_of(verdict)
    if confirmed and not stands and decisions.outcome is None:
        text = f"It was confirmed as {confirmed}. Does the new result stand?"
        questions.append(Question("changed_since_review", text, *whole_s, (STANDS, EXCLUDE)))
    flags = [*measures.flags, *_source_flags(recording, info, verdict), *_log_flags(log)]
    flags += ["confirmed"] * stands
    answered = (*(confirmed.flags if confirmed and stands else ()), *_overruled(log, verdict))
    # The sea of part of a run can miss the target by chance, so only a whole one is judged.
    whole, sea = verdict.fate.time_s == settings.capsize.exposure_s, measures.sea
    model = target.for_model(settings.model.froude)
    checks = tolerances_of(sea, model, settings.sea) if sea and whole else ()
    result = RunResult(
        info=info,
        hs_m=hs_m,
        condition=condition,
        computed=computed,
        verdict=with_doubts(verdict, flags, questions),
        excluded=bool(decisions.excluded),
        amendments=tuple(log),
        simulated=recording.simulated,
        sea_probe=measures.sea_probe,
        sea=sea,
        tolerances=checks,
        wave_signature=measures.wave_signature,
        events=recording.events,
        measures=measures,
        answered=tuple(dict.fromkeys(answered)),
        sea_from="run" if checks else None,
    )
    return _with_train(result, recording, settings, target, library) if library else result


def fixed_probe_trace(recording: Recording, result: RunResult, settings: Settings) -> FloatArray:
    """The waves that the model met, to compare with others. It is empty without that probe."""
    span_s = _in_waves_s(result.verdict, math.inf)
    if span_s is None or result.sea_probe != "wave_fixed":
        return np.empty(0)
    readings = _readings(recording, settings.channels.missing)["wave_fixed"]
    probe = screen_probe(recording.time_s, readings, recording.rate_hz, settings.faults)
    tp_s = settings.target(result.hs_m, result.condition).for_model(settings.model.froude).tp_s
    from_s = result.verdict.waves_s or span_s[0]
    return trace_of(probe.time_s, probe.without(probe.holds), from_s, span_s[1], tp_s)


def run_motions(recording: Recording, result: RunResult, settings: Settings) -> Motions:
    """For as long as the waves ran, which may be longer than the exposure time."""
    span_s = _in_waves_s(result.verdict, result.verdict.end_s or math.inf)
    if span_s is None:
        return Motions()
    channels = _readings(recording, settings.channels.missing)
    screens = {
        "roll": screen_angle,
        "pitch": screen_angle,
        "yaw": screen_angle,
        "heave": screen_probe,
    }
    signals = {
        role: screen(recording.time_s, channels[role], recording.rate_hz, settings.faults)
        for role, screen in screens.items()
        if role in channels
    }
    return motions_of(signals, *span_s, settings.model.froude)


def _in_waves_s(verdict: Verdict, last_s: float) -> tuple[float, float] | None:
    if verdict.start_s is None:
        return None
    ends_s = verdict.fate.capsize_s, verdict.exposure_end_s, last_s
    return verdict.start_s, min(end_s for end_s in ends_s if end_s is not None)


def _with_train(
    result: RunResult, recording: Recording, settings: Settings, target: SeaTarget, library: Library
) -> RunResult:
    """The record's verdict stands for a run that is too short for its own, if the two agree."""
    result = replace(result, library=library.digest(result.hs_m))
    trains = library.of(target, settings.model.scale)
    if not trains:
        return result
    found = recognise(fixed_probe_trace(recording, result, settings), trains, settings.sea)
    result, record = replace(result, train=found), found and found.train.record
    if not (found and record) or (record.simulated and not recording.simulated):
        return result
    if not found.agrees:
        return replace(result, verdict=with_doubts(result.verdict, ["train_differs"], []))
    if result.tolerances:
        return result
    checks = tolerances_of(record, target.for_model(settings.model.froude), settings.sea)
    return replace(result, tolerances=checks, sea_from="train" if checks else None)


def _readings(recording: Recording, codes: Sequence[float]) -> dict[str, FloatArray]:
    """The channels that have a role, less a logger's codes for no reading."""
    channels = {role: recording.channels[role] for role in ROLES if role in recording.channels}
    if not codes:
        return channels
    return {r: np.where(coded(recording, r, codes), np.nan, v) for r, v in channels.items()}


def _overruled(log: Sequence[Amendment], verdict: Verdict) -> list[str]:
    """The flags of the questions that the operator has taken out of the rules' hands.

    An outcome that is set outright settles all but the sea. An answer settles only its own.
    """
    if decisions_of(log).excluded:
        return list(FLAGS)
    changes = [entry.change for entry in in_force(log) if entry.change and entry.change.outcome]
    if changes and changes[-1].outcome is verdict.fate.outcome and not changes[-1].answer:
        return [flag for flag in FLAGS if flag not in ("sea_mismatch", "period_mismatch")]
    return []


def _questions_of_sources(
    recording: Recording, info: RunInfo, settings: Settings, whole_s: tuple[float, float]
) -> Iterator[Question]:
    """What the run's sources leave open about its clock and its roll."""
    answers = Reply("times-right", "The times are right"), EXCLUDE
    if info.clock_doubt:
        yield Question("clock_in_doubt", info.clock_doubt, *whole_s, answers)
    elif info.off_rate:
        text = "A device's clock or rate was off. Are the run's times right?"
        yield Question("off_rate", text, *whole_s, answers)
    if may_not_be_heel(recording, settings.model.long_axis):
        text = f"{FLAGS['euler_roll']} Is it the heel? If not, read its file anew."
        yield Question("euler_roll", text, *whole_s, (Reply("heel", "It is the heel"), EXCLUDE))


def _source_flags(recording: Recording, info: RunInfo, verdict: Verdict) -> list[str]:
    roll = recording.origins.get("roll")
    raised = {
        "off_rate": info.off_rate,
        "replay": info.replayed,
        "uncalibrated_probe": "V" in probe_units(recording.units).values(),
        "small_roll": roll and roll.assumed and (verdict.max_roll_deg or np.inf) < _SMALL_ROLL_DEG,
    }
    return [flag for flag, found in raised.items() if found]


def _log_flags(log: Sequence[Amendment]) -> list[str]:
    given = decisions_of(log).model_dump(exclude_none=True)
    raised = {
        "amended": given.keys() - {"confirmed", "split", "answer"},
        "excluded": given.get("excluded"),
        "split": given.get("split"),
    }
    return [flag for flag, found in raised.items() if found]


def _decided(verdict: Verdict, decisions: Decisions, settings: Settings) -> Fate:
    """The operator's outcome, with the time that goes with it."""
    outcome, exposure_s = decisions.outcome, settings.capsize.exposure_s
    reason = BY_THE_OPERATOR
    if outcome is None:
        return verdict.fate
    if outcome in (Outcome.INVALID, Outcome.SURVIVED):
        return Fate(outcome, exposure_s if outcome is Outcome.SURVIVED else None, None, reason)
    capsize_s = decisions.capsize_s if outcome is Outcome.CAPSIZED else None
    ends_s = filter(None, (verdict.end_s, verdict.exposure_end_s))
    until_s = capsize_s if outcome is Outcome.CAPSIZED else min(ends_s, default=None)
    if verdict.start_s is None or until_s is None or until_s <= verdict.start_s:
        return Fate(Outcome.INVALID, reason=f"To count as {outcome}, it needs an earlier start.")
    time_s = (until_s - verdict.start_s) * settings.model.froude.time
    if outcome is Outcome.CAPSIZED and time_s > exposure_s:
        return Fate(Outcome.SURVIVED, exposure_s, None, "The operator's capsize comes too late.")
    return Fate(outcome, min(time_s, exposure_s), capsize_s, reason)
