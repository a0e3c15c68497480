"""The verdict: the likeliest outcome that the evidence gives, and the questions that it leaves."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from processing.verdict.course import Course
from processing.verdict.evidence import Evidence, Marks
from processing.verdict.flags import FLAGS, ordered_flags
from processing.verdict.outcomes import EXCLUDE, Fate, Outcome, Question, Reply, Verdict
from processing.verdict.questions import questions_of, split_time_s
from processing.verdict.roll_events import Roll
from processing.verdict.timing import Start, after_handling, start_of

_ON_ITS_SIDE_DEG = 90  # A jump to beyond it is swapped markers or a logger's code.


def judge(evidence: Evidence, marks: Marks, start_s: float | None = None) -> Verdict:
    """The verdict from the start that the waves give, or from the operator's."""
    probe = evidence.starts[evidence.probe]
    flags = {"interrupted"} if marks.interrupted else set()
    if evidence.probe != next(iter(evidence.starts)):
        flags.add("dead_probe")
    verdict = Verdict(Fate(Outcome.INVALID), (), evidence.probe, probe.calm, start_s)
    if start_s is not None:
        start = Start(start_s, max(start_s, probe.sizeable_s or start_s), start_s)
    elif probe.refusal:
        return _invalid(evidence, verdict, flags, probe.refusal)
    else:
        start = start_of(evidence)

    course = _likeliest(evidence, marks, start)
    if start_s is None and (later := after_handling(evidence, start, course.fate.capsize_s)):
        if probe.sizeable_s is None and not (marks.finished or marks.ropes_s):
            return _invalid(evidence, verdict, flags, "no_waves")  # They may yet come.
        start, course = later, _likeliest(evidence, marks, later)
    elif "early_start" in start.flags and _survives_either_start(course):
        start = replace(start, questions=())
    roll, coverage = course.roll, course.coverage
    flags |= {*start.flags, *coverage.flags}
    calm_until_s = start.at_s if probe.refusal else min(start.at_s, probe.start_s or math.inf)
    last_s = max([course.cut_s, *(e.end_s for e in roll.excursions if e.begin_s <= course.cut_s)])
    verdict = replace(
        verdict,
        start_s=start.at_s,
        waves_s=start.waves_s,
        end_s=max(start.at_s, coverage.end_s),
        max_roll_deg=roll.largest_deg(start.at_s, last_s),
        missing=coverage.missing,
        exposure_end_s=course.stop.fall_s if course.stop else None,
        calm_roll_deg=evidence.calm_roll_deg(calm_until_s),
        split_s=split_time_s(course),
    )
    if coverage.end_s <= start.at_s:
        return _invalid(evidence, verdict, flags, "no_roll")
    if any(e.begin_s <= start.at_s and start.since_s <= e.end_s for e in roll.excursions):
        return _invalid(evidence, verdict, flags, "over_at_start")
    verdict = replace(verdict, fate=course.fate, criteria=course.criteria)
    questions = [*start.questions, *questions_of(course)]
    return with_doubts(verdict, flags | set(_flags_of(course)), questions)


def with_doubts(verdict: Verdict, flags: Iterable[str], questions: Iterable[Question]) -> Verdict:
    """The verdict with these flags and questions as well. A question brings its own flag."""
    asked = (*verdict.questions, *questions)
    found = {*verdict.flags, *flags, *(question.flag for question in asked)}
    return replace(verdict, flags=ordered_flags(found), questions=asked)


def _invalid(evidence: Evidence, verdict: Verdict, flags: set[str], cause: str) -> Verdict:
    """An invalid run would drop out of the statistics unseen, so it asks."""
    other = EXCLUDE
    if verdict.start_s is None:
        at_s = evidence.first_s
        other = Reply("start-at-once", "Time it from its first sample", at_s, start_s=at_s)
    answers = other, Reply("invalid", "It is no valid run")
    question = Question(cause, str(FLAGS[cause]), evidence.first_s, evidence.last_s, answers)
    fate = Fate(Outcome.INVALID, reason=str(FLAGS[cause]))
    return with_doubts(replace(verdict, fate=fate), flags, [question])


def _likeliest(evidence: Evidence, marks: Marks, start: Start) -> Course:
    """What the screen left out stays out, unless a person acted on what it shows.

    If the roll jumps to where a capsized model would lie, and someone then pulled the rope or
    ended the record early, the likelier story is a capsize that was sampled or drawn too coarsely.
    """
    course = Course(evidence, marks, evidence.roll, start.at_s, start.waves_s)
    signal, rule = evidence.roll.signal, evidence.rules.capsize
    for fault in signal.faults:
        until_s = fault.end_s + rule.rope_s / evidence.time_scale
        roped = any(fault.begin_s <= rope_s <= until_s for rope_s in marks.ropes_s)
        stopped = fault.cause == "lost" and marks.stopped and fault.end_s < course.deadline_s
        shown_s = None if course.rests_on_the_end else course.fate.capsize_s
        in_time = start.at_s < fault.begin_s <= (shown_s or math.inf)
        if not (
            in_time and (roped or stopped) and fault.samples > evidence.rules.faults.glitch_samples
        ):
            continue
        first_deg = np.abs(signal.readings_in(fault)[: round(signal.rate_hz) + 1])
        if rule.angle_deg < np.median(first_deg) <= _ON_ITS_SIDE_DEG:
            roll = Roll(signal.believing(fault), evidence.rules, evidence.time_scale)
            believed = Course(evidence, marks, roll, start.at_s, start.waves_s)
            return believed if believed.fate.outcome is Outcome.CAPSIZED else course
    return course


def _survives_either_start(course: Course) -> bool:
    """Whether a survival would stand as well if it were timed from the first wave of any size."""
    if course.fate.outcome is not Outcome.SURVIVED:
        return False
    later = Course(course.evidence, course.marks, course.roll, course.waves_s, course.waves_s)
    return later.fate.outcome is Outcome.SURVIVED and not questions_of(later)


def _flags_of(course: Course) -> Iterator[str]:
    """The flags that tell what happened, and ask nothing."""
    capsize, roll, outcome = course.capsize, course.roll, course.fate.outcome
    if capsize and capsize.flag:
        yield capsize.flag
    if capsize and capsize.at_s > course.deadline_s:
        yield "late_capsize"
    if outcome is Outcome.INCOMPLETE and course.coverage.hiding_gap:
        yield "long_gap"
    # Roll that is missing once the outcome is plain does not matter.
    over = None if course.rests_on_the_end else course.excursion
    if course.coverage.first_gap_s < (over.end_s if over else course.deadline_s):
        yield "roll_gap"
    until_s = capsize.at_s if capsize else math.inf
    if any(
        course.start_s < e.begin_s <= course.cut_s and e.end_s < until_s for e in roll.excursions
    ):
        undecided = course.marks.finished and roll.in_excursion and not (capsize or course.stop)
        yield "ended_after_exceedance" if undecided else "brief_exceedance"
    until_s = course.fate.capsize_s or course.deadline_s
    if any(lull.begin_s < until_s for lull in course.lulls):
        yield "waves_stopped"
    faults = course.evidence.probes[course.evidence.probe].faults
    if faults and faults[0].begin_s < course.decided_s:
        yield "probe_fault"
