"""Which crest a run is timed from, and what is asked when the record leaves that open."""

from dataclasses import dataclass, replace

from processing.verdict.evidence import Evidence
from processing.verdict.outcomes import EXCLUDE, Question, Reply


@dataclass(frozen=True)
class Start:
    """A run starts `at_s`, and its waves are more than ripples from `waves_s`.

    The model may have been in waves `since_s`, which is earlier if the probe missed the first ones.
    """

    at_s: float
    waves_s: float
    since_s: float
    flags: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()


def start_of(evidence: Evidence) -> Start:
    """The first crest over the threshold, unless that was a false start."""
    return _after_false_starts(evidence, _first_start(evidence))


def after_handling(evidence: Evidence, start: Start, over_s: float | None) -> Start | None:
    """Another start, if the model went over before the waves: a ripple capsizes no model."""
    came = evidence.starts[evidence.probe].sizeable_s is not None
    if over_s is None or (came and over_s >= start.waves_s):
        return None
    text = f"The model goes over at {over_s:.1f} s, before waves of any size. Was it heeled by hand"
    if came:
        text += "?"
        answers = _either(start.at_s, start.waves_s, chosen_s=start.waves_s)
    else:
        text += ", or is the Hs, the scale or the probe's unit wrong?"
        answers = Reply("capsized", "The waves capsized it", over_s), EXCLUDE
    question = Question("start_decides", text, start.at_s, max(over_s, start.waves_s), answers)
    others = [asked for asked in start.questions if asked.flag != question.flag]
    return Start(start.waves_s, start.waves_s, start.waves_s, start.flags, (*others, question))


def _first_start(evidence: Evidence) -> Start:
    """It stands if the probe was watching, and the sea built up from that crest."""
    probe, slack_s = evidence.starts[evidence.probe], evidence.slack_s
    at_s = probe.start_s or 0.0
    start = Start(at_s, max(at_s, probe.sizeable_s or at_s), at_s)
    late = probe.was_blind(slack_s) or probe.passed_over(slack_s)
    if probe.calm and (late or evidence.exposure.rolled_before(at_s)):
        text = f"The probe may have missed the first waves. Did they arrive before {at_s:.1f} s?"
        answers = Reply("start-right", "The start is right", at_s), EXCLUDE
        question = Question("late_start", text, probe.calm.end_s, at_s, answers)
        return replace(start, since_s=probe.calm.end_s, questions=(question,))
    if _was_a_ripple(evidence, start):
        text = (
            f"A ripple passes the threshold at {at_s:.1f} s, and waves of any size come only at "
            f"{start.waves_s:.1f} s. Which is the start?"
        )
        answers = _either(at_s, start.waves_s, chosen_s=at_s)
        question = Question("start_decides", text, at_s, start.waves_s, answers)
        return replace(start, flags=("early_start",), questions=(question,))
    return start


def _was_a_ripple(evidence: Evidence, start: Start) -> bool:
    """Whether the water fell calm again after the start, or the waves were too long in coming."""
    if start.waves_s - start.at_s > evidence.rules.exposure.window_periods * evidence.period_s:
        return True
    probe, calm = evidence.probes[evidence.probe], evidence.starts[evidence.probe].calm
    part = probe.window(start.at_s, start.waves_s)
    over_s = probe.time_s[part][probe.values[part] > (calm.level + calm.threshold if calm else 0)]
    return bool((over_s[1:] - over_s[:-1] > evidence.slack_s).any())


def _after_false_starts(evidence: Evidence, first: Start) -> Start:
    """A short burst of waves with no excursion is not the run, if more waves follow."""
    start, longest_s = first, evidence.rules.exposure.false_start_s / evidence.time_scale
    longest_s = min(longest_s, evidence.exposure_s / 2)
    for lull in evidence.exposure.lulls(first.waves_s):
        if not lull.sea_stopped or lull.end_s <= start.at_s:
            continue
        over = any(
            start.since_s <= e.end_s and e.begin_s <= lull.begin_s + evidence.slack_s
            for e in evidence.roll.excursions
        )
        if over or not lull.again or lull.fall_s - start.waves_s > longest_s:
            break
        again = evidence.start_rule(evidence.probe, evidence.calm_before_s(lull))
        at_s = again.start_s or lull.end_s
        text = (
            f"Waves came at {first.at_s:.0f} s and stopped at {lull.fall_s:.0f} s. Was that a "
            "false start, which left the model as it was?"
        )
        answers = Reply("later-start", "It was: the later waves start the run", at_s), EXCLUDE
        question = Question("false_start", text, first.at_s, at_s, answers)
        start = Start(at_s, max(at_s, again.sizeable_s or at_s), at_s, (), (question,))
    return start


def _either(earlier_s: float, later_s: float, *, chosen_s: float) -> tuple[Reply, Reply]:
    """Both starts as answers. The one that is already chosen needs no amendment."""
    earlier, later = (
        Reply(key, f"{what} starts the run", at_s, start_s=None if at_s == chosen_s else at_s)
        for key, what, at_s in (
            ("earlier-start", "The ripple", earlier_s),
            ("later-start", "The first wave of any size", later_s),
        )
    )
    return earlier, later
