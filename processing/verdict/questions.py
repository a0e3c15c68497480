"""The conditions under which a result stands. Each one that the record does not meet is a question.

Times in the words are model seconds on the record's clock, as every amendment takes them.
"""

import math
from collections.abc import Iterator

import numpy as np

from processing.signals.jonswap import TP_OVER_TZ
from processing.verdict.course import Course
from processing.verdict.coverage import INSTANT_MODEL_S, beside_deg
from processing.verdict.exposure import Lull
from processing.verdict.jumps import BRIEF_S
from processing.verdict.outcomes import EXCLUDE, Outcome, Question, Reply

# Of ln(measured Hs / nominal Hs): a wave maker's own error, and three standard errors of one wave.
_WAVE_MAKER_ERROR, _CHANCE_OF_ONE_WAVE = 0.1, 3.0
_OTHER_PERIOD = 0.5  # Of ln(period / Tp). No wave maker is so far off, but a wrong clock is.
_HELD_MODEL_S = 1.0  # No crest of a real roll is this flat.


def questions_of(course: Course) -> list[Question]:
    """One for each condition that is not met, which is enough to send a person to the record."""
    conditions = (
        _capsize_was_seen,
        _stayed_under_the_angle,
        _end_is_explained,
        _roll_was_seen,
        _sea_was_nominal,
        _floats_as_it_did,
        _is_one_run,
    )
    return [asked for condition in conditions if (asked := next(condition(course), None))]


def hs_is_off(measured_m: float, nominal_m: float, waves: float) -> bool:
    """Whether a sea is further from its Hs than chance allows. Fewer waves leave it more room."""
    allowed = math.hypot(_WAVE_MAKER_ERROR, _CHANCE_OF_ONE_WAVE / math.sqrt(waves))
    return abs(math.log(measured_m / nominal_m)) > allowed


def split_time_s(course: Course) -> float | None:
    """Late in the calm between two runs, but with room for the second one's calm window."""
    if course.stop is None or not course.stop.again:
        return None
    return float(round(course.evidence.calm_before_s(course.stop)))


def _capsize_was_seen(course: Course) -> Iterator[Question]:
    """The roll was seen to go over as a model does, and not as a sensor fails."""
    roll, over, rule = course.roll, course.excursion, course.evidence.rules.capsize
    if over is None or course.marks.capsize_s is not None:
        return
    answers = Reply("capsized", "The model went over", over.begin_s), EXCLUDE
    if roll is not course.evidence.roll:
        text = (
            f"The roll jumps past {rule.angle_deg:g}° at {over.begin_s:.1f} s, and the run was "
            "then stopped. Did the model go over, or the sensor fail?"
        )
        yield Question("roll_jump", text, over.begin_s, over.end_s, answers)
    came_back = course.coverage.end_s - over.end_s > INSTANT_MODEL_S
    brief = over.end_s - over.begin_s < INSTANT_MODEL_S and over.peak_deg > rule.certain_deg
    amid_faults = any(
        fault.begin_s - BRIEF_S < over.begin_s < fault.end_s + BRIEF_S
        for fault in roll.signal.faults
    )
    unseen = not over.followed_in and (amid_faults or (came_back and not over.followed_out))
    if unseen or (came_back and brief):
        text = (
            f"The roll is over {rule.angle_deg:g}° from {over.begin_s:.2f} to {over.end_s:.2f} s, "
            "but is not seen to get there as a model would. Did it go over, or the sensor fail?"
        )
        yield Question("roll_spike", text, over.begin_s, over.end_s, answers)
    if not came_back and over.peak_deg <= rule.certain_deg:
        held_s = float(roll.time_s[np.flatnonzero(np.diff(roll.roll_deg)).max(initial=-1) + 1])
        needed = (held_s - over.begin_s) * course.evidence.time_scale < rule.sustained_s
        if needed and over.end_s - held_s >= _HELD_MODEL_S:
            text = (
                f"The roll holds {roll.roll_deg[-1]:.1f}° from {held_s:.1f} s to the end. Did the "
                "model stay over, or the sensor freeze?"
            )
            yield Question("clamped_roll", text, held_s, over.end_s, answers)


def _stayed_under_the_angle(course: Course) -> Iterator[Question]:
    """A model that did not capsize never went over: a rope may have caught it unmarked."""
    rule, until_s = course.evidence.rules.capsize, course.decided_s
    if course.fate.outcome is Outcome.CAPSIZED:
        return
    swings = [e for e in course.roll.excursions if course.start_s <= e.begin_s <= until_s]
    if course.was_cut_short:  # The question about its end names a swing that was under way.
        swings = [e for e in swings if e.end_s < course.coverage.end_s]
    if swings and rule.criterion == "20-degree":
        over = max(swings, key=lambda swing: swing.peak_deg)
        text = (
            f"The roll passes {rule.angle_deg:g}° at {over.begin_s:.1f} s, and reaches only "
            f"{over.peak_deg:.0f}°. Was the model going over?"
        )
        answers = _capsized(over.begin_s), Reply("swing", "It was only a swing")
        yield Question("brief_exceedance", text, over.begin_s, over.end_s, answers)
    for rope_s in (s for s in course.marks.ropes_s if course.start_s < s <= course.deadline_s):
        text = f"The rope is marked at {rope_s:.1f} s, which does not count. Was it a capsize?"
        answers = _capsized(rope_s), Reply("no-capsize", "It was no capsize")
        yield Question("rope_uncounted", text, rope_s, rope_s, answers)


def _end_is_explained(course: Course) -> Iterator[Question]:
    """Only a person can say why a run ended before its time with no capsize that the roll shows."""
    ends_s, rule = course.ends_s, course.evidence.rules.capsize
    lost = course.roll.signal.lost
    by_the_roll = ends_s == course.coverage.end_s
    jumped = by_the_roll and lost is not None
    what = "roll jumps for good" if jumped else "roll ends" if by_the_roll else "waves stop"
    ended = f"The {what} at {ends_s:.0f} s"
    if course.rests_on_the_end and (over := course.excursion):
        text = (
            f"{ended}, after the model heeled to {over.peak_deg:.0f}° from {over.begin_s:.1f} s. "
            "Why did this run end?"
        )
        answers = (
            _capsized(over.begin_s),
            Reply("other-reason", "For another reason", outcome=Outcome.INCOMPLETE),
        )
        yield Question("ended_after_exceedance", text, over.begin_s, ends_s, answers)
    elif course.marks.finished and course.was_cut_short:
        from_s = max(ends_s - rule.stop_model_s, course.waves_s + INSTANT_MODEL_S)
        at_s = course.roll.rising_to_largest_s(from_s, ends_s) or ends_s
        at_s = ends_s if jumped else at_s
        largest_deg = course.roll.largest_deg(at_s, ends_s) or 0
        text = (
            f"{ended}, {course.deadline_s - ends_s:.1f} s early. The largest roll just before "
            f"that is {largest_deg:.0f}°, at {at_s:.1f} s. Why did this run end?"
        )
        answers = _capsized(at_s), Reply("other-reason", "For another reason")
        flag = "roll_jump" if jumped else "ended_early"
        yield Question(flag, text, at_s, lost.end_s if lost and jumped else ends_s, answers)


def _roll_was_seen(course: Course) -> Iterator[Question]:
    """The roll was measured throughout, and about the right axis."""
    evidence, roll, rules = course.evidence, course.roll, course.evidence.rules
    angle_deg, until_s = rules.capsize.angle_deg, course.decided_s
    capsized = course.fate.outcome is Outcome.CAPSIZED

    def asking(flag: str, text: str, from_s: float, to_s: float) -> Question:
        upright = Reply("no-capsize", "It was no capsize")
        if course.fate.outcome is Outcome.INCOMPLETE and course.ends_s >= course.deadline_s:
            upright = Reply("no-capsize", "It stayed upright", outcome=Outcome.SURVIVED)
        at_s = max(from_s, course.start_s + INSTANT_MODEL_S)
        return Question(flag, text, from_s, to_s, (_capsized(at_s), upright, EXCLUDE))

    def lasts_s(from_s: float, to_s: float) -> float:
        return (to_s - from_s) * evidence.time_scale

    if (at_s := course.tilt_s) and at_s + evidence.period_s <= (course.fate.capsize_s or math.inf):
        text = (
            f"The model tilts past {angle_deg:g}° at {at_s:.1f} s, but its roll does not show it. "
            "Did it go over? If so, check which of its axes is set as pointing to the bow."
        )
        yield asking("tilted", text, at_s, dict(evidence.tilts)[at_s])
    for gap in sorted(course.coverage.gaps, key=lambda gap: not gap.hides):
        # A capsize stands beside a short gap, which could move its time only a little.
        short = capsized and lasts_s(gap.begin_s, gap.end_s) < rules.review.hiding_s
        if gap.begin_s < until_s and not short:
            text = (
                f"The roll is missing from {gap.begin_s:.1f} to {gap.end_s:.1f} s, and reaches "
                f"{gap.roll_deg:.0f}° beside that gap. Did the model capsize in it?"
            )
            yield asking("gap_near_capsize", text, gap.begin_s, gap.end_s)
    for at_s, size_deg in roll.signal.shifts:
        largest_deg = roll.largest_deg(max(at_s, course.start_s), until_s)
        if largest_deg is not None and largest_deg + abs(size_deg) > angle_deg:
            text = (
                f"The roll shifts by {size_deg:.1f}° at {at_s:.1f} s, which could decide whether "
                f"it passes {angle_deg:g}°. Did the sensor or a marker slip?"
            )
            answers = Reply("roll-right", "The roll is right as it is"), EXCLUDE
            yield Question("roll_jump", text, at_s, until_s, answers)
    if not capsized and (top := roll.flat_top(course.waves_s, until_s)):
        text = (
            f"The roll rests against {roll.largest_deg(*top):.1f}° at {top[0]:.1f} s, as if the "
            "sensor could read no further. Did the model go over?"
        )
        yield asking("clipped_roll", text, *top)
    for still in evidence.exposure.still_roll(course.waves_s, until_s):
        near = angle_deg - beside_deg(roll, *still) <= rules.review.near_deg
        # A model may heel over smoothly, so a capsize stands beside a short stretch.
        if (near and not capsized) or lasts_s(*still) >= rules.capsize.sustained_s:
            text = (
                f"The roll does not answer the waves from {still[0]:.0f} to {still[1]:.0f} s, as "
                "if the sensor had lost the model. Did it capsize then?"
            )
            yield asking("roll_died", text, *still)


def _sea_was_nominal(course: Course) -> Iterator[Question]:
    """The probes show the nominal sea from its arrival until the outcome was decided."""
    evidence, from_s, until_s = course.evidence, course.waves_s, course.decided_s
    answers = Reply("count", "Count the run as it is"), EXCLUDE
    capsize_s, stop = course.fate.capsize_s, course.stop
    if stop and capsize_s and capsize_s >= _dying_from_s(course, stop):
        text = (
            f"The model goes over at {capsize_s:.1f} s, and the waves die away from "
            f"{stop.fall_s:.0f} s. Did the waves capsize it?"
        )
        replies = (
            Reply("capsized", "The waves capsized it", capsize_s),
            Reply("handled", "It was handled afterwards", outcome=Outcome.INCOMPLETE),
        )
        if course.marks.capsize_s is None:
            yield Question("last_waves", text, stop.fall_s, max(capsize_s, stop.begin_s), replies)
        until_s = stop.fall_s
    for lull in (lull for lull in course.lulls if lull.begin_s < until_s and lull is not stop):
        text = (
            f"No probe shows waves from {lull.begin_s:.0f} to {lull.end_s:.0f} s, though the model "
            "goes on rolling. Did the sea go on?"
        )
        yield Question("probe_died", text, lull.begin_s, lull.end_s, answers)

    periods = (min(until_s, evidence.last_s) - from_s) / evidence.period_s
    height_m = next(iter(evidence.wave_heights_m(from_s, until_s).values()), None)
    enough = periods >= evidence.rules.exposure.window_periods
    if enough and height_m and hs_is_off(height_m, evidence.model_hs_m, periods * TP_OVER_TZ):
        measured_m, nominal_m = (
            evidence.time_scale**2 * m for m in (height_m, evidence.model_hs_m)
        )
        text = (
            f"The waves are about {measured_m:.2g} m high, and the run's Hs is {nominal_m:.3g} m. "
            "Does it count at that Hs? If the sea was another one, correct the run's Hs."
        )
        yield Question("sea_mismatch", text, from_s, until_s, answers)
    period_s = evidence.wave_period_s(from_s, until_s) if enough else 0
    if period_s and abs(math.log(period_s / evidence.period_s)) > _OTHER_PERIOD:
        measured_s, nominal_s = (evidence.time_scale * s for s in (period_s, evidence.period_s))
        text = (
            f"The waves' period is about {measured_s:.2g} s at full scale, and the run's Tp is "
            f"{nominal_s:.2g} s. Are the record's clock and the sea right?"
        )
        yield Question("period_mismatch", text, from_s, until_s, answers)
    low = evidence.exposure.lowest_sea(from_s, until_s)
    if low and low.share < evidence.rules.exposure.least_share:
        text = (
            f"The sea falls to {low.share:.0%} of its height from {low.from_s:.0f} to "
            f"{low.until_s:.0f} s. Does the run still count?"
        )
        yield Question("sea_fell", text, low.from_s, low.until_s, answers)
    if height_m is None and course.fate.outcome is Outcome.SURVIVED:
        text = "No calibrated probe measured the waves. Was the sea the nominal one?"
        yield Question("sea_unmeasured", text, from_s, until_s, answers)


def _dying_from_s(course: Course, stop: Lull) -> float:
    """When the last full waves had ceased to act, or the water was all but calm."""
    period_s, last_periods = course.evidence.period_s, course.evidence.rules.exposure.last_periods
    calm_s = max(stop.fall_s, stop.begin_s - period_s)
    return min(stop.fall_s + last_periods * period_s, calm_s)


def _floats_as_it_did(course: Course) -> Iterator[Question]:
    """A survivor's mean heave and pitch stay near their first values."""
    evidence = course.evidence
    if course.fate.outcome is not Outcome.SURVIVED:
        return
    if found := evidence.settling(course.start_s, course.deadline_s):
        change = f"{abs(found.change):.1f}°"
        if found.role == "heave":
            change = f"{abs(found.change) * evidence.time_scale**2:.1f} m at full scale"
        text = (
            f"The model's mean {found.role} changes by {change}, from about {found.until_s:.0f} s. "
            "Did it sink?"
        )
        at_s = min(found.until_s, course.deadline_s - INSTANT_MODEL_S)
        sank = Reply("capsized", "It was lost", at_s, capsize_s=at_s)
        answers = sank, Reply("afloat", "It stayed afloat")
        yield Question("settled", text, found.from_s, found.until_s, answers)


def _is_one_run(course: Course) -> Iterator[Question]:
    """No more waves follow those that were judged."""
    if (stop := course.stop) and (at_s := split_time_s(course)) is not None:
        text = (
            f"The waves stop at {stop.fall_s:.0f} s and begin again at {stop.end_s:.0f} s. Only "
            "the first part is judged. Is the rest another run?"
        )
        answers = (
            Reply("split", "It is: split the record", at_s, split_s=at_s),
            Reply("one-run", "It is not: count the first part alone"),
        )
        yield Question("second_run", text, stop.fall_s, stop.end_s, answers)


def _capsized(at_s: float) -> Reply:
    return Reply("capsized", "The model was going over", at_s, capsize_s=at_s)
