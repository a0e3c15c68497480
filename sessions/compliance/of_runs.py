"""The method's requirements of the runs. `runs` are the valid ones at the required Hs."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from processing.method import LEAST_RUNS, STATIONARY_WINDOW_S
from processing.signals.matching import all_overlaps
from processing.signals.motions import Motions
from processing.signals.sea import OUTSIDE, WITHIN
from processing.verdict.outcomes import Outcome
from sessions.compliance.examining import Examined
from sessions.compliance.items import LACKING, MET, NOT_MET, Item, named, stated
from sessions.compliance.statements import Statement
from sessions.compliance.topics import TOPICS
from sessions.results.tables import flags_of

# Over a hundred waves, different trains correlate by under 0.45 at their best shift.
_COMPARED_PERIODS = 100
_SAME_TRAIN = 0.6

Runs = Sequence[Examined]


def _judged(
    clause: str, requirement: str, runs: Runs, faults: Sequence[str], lacks: Sequence[str], met: str
) -> Item:
    """Met only if there are runs, and none has a fault or lacks evidence."""
    if not runs:
        return Item(clause, requirement, LACKING, "There is no valid run at this Hs.")
    if faults or lacks:
        evidence = f"{named([*faults, *lacks], '; ')}."
        return Item(clause, requirement, NOT_MET if faults else LACKING, evidence)
    return Item(clause, requirement, MET, met)


def enough(runs: Runs) -> Item:
    result = MET if len(runs) >= LEAST_RUNS else LACKING
    return Item("4.3", "At least ten runs", result, f"Valid runs at this Hs: {len(runs)}.")


def duration(runs: Runs) -> Item:
    def why(run: Examined) -> str:
        if run.result is None:
            return "its samples cannot be read"
        if run.roped:
            return "the rope was pulled"
        if run.went_over:
            return "its samples show a capsize"
        if run.decided not in (None, Outcome.SURVIVED):
            return f"the operator has set it as {run.decided}"
        return f"observed in waves for {min(run.fate.time_s or 0, run.in_waves_s):.0f} s"

    short = [f"{run.id}: {why(run)}" for run in runs if not (run.survived or run.capsized)]
    lasted = sum(run.survived for run in runs)
    rest = " The rest capsized." * (lasted < len(runs))
    met = f"Runs that lasted 30 minutes in waves: {lasted}.{rest}"
    gaps_s = {r.id: r.missing_s for r in runs if r.survived and r.missing_s >= 1}
    if gaps_s:
        met += f" Roll is missing for up to {max(gaps_s.values()):.0f} s, in {named([*gaps_s])}."
    return _judged("4.3", "Each run lasts 30 minutes, or capsizes", runs, [], short, met)


def stationary(runs: Runs, limit_deg: float) -> Item:
    changes = {run.id: _motions(run).heel_change_deg if run.survived else None for run in runs}
    known = {name: abs(change) for name, change in changes.items() if change is not None}
    item = _judged(
        "4.3, 5.1",
        "Each run reaches a stationary state",
        runs,
        [
            f"{name}: the heel changed by {deg:.1f}°"
            for name, deg in known.items()
            if deg > limit_deg
        ],
        [f"{name}: no whole run with roll to its end" for name in changes if name not in known],
        f"The largest change is {max(known.values(), default=0):.2f}°.",
    )
    minutes = STATIONARY_WINDOW_S / 60
    test = (
        f"The method gives no test. TankLab's is a mean heel in the last {minutes:g}"
        f" minutes within {limit_deg:g}° of that in the {minutes:g} before."
    )
    return replace(item, evidence=f"{item.evidence} {test}")


def waves(runs: Runs) -> Item:
    faults, lacks = [], []
    off: dict[str, list[float]] = {}
    for run in runs:
        verdict = run.result.sea_verdict if run.result else "not measured"
        checks = run.result.tolerances if run.result else ()
        if verdict == OUTSIDE:
            figures = ", ".join(f"{c.name} {c.deviation:+.1%}" for c in checks if not c.met)
            faults.append(f"{run.id}: {figures}")
        elif verdict != WITHIN:
            lacks.append(f"{run.id}: {verdict} at the fixed probe")
        for check in checks:
            off.setdefault(check.name, []).append(check.deviation)
    met = ", ".join(f"{name} {min(v):+z.1%} to {max(v):+z.1%}" for name, v in off.items())
    if by_train := sum(run.result is not None and run.result.sea_from == "train" for run in runs):
        met += f". Runs cut short, and judged by their train's record: {by_train}"
    requirement = "At the fixed probe, Hs 0 to +2.5%, Tp within 2.5% and Tz within 5%"
    return _judged("4.1.6", requirement, runs, faults, lacks, f"{met}.")


def own_trains(runs: Runs) -> Item:
    faults = []
    short: dict[str, None] = {}
    overlaps = all_overlaps([run.trace_m for run in runs], _COMPARED_PERIODS)
    for (first, one), (second, other) in combinations(enumerate(runs), 2):
        overlap, trains = overlaps.get((first, second)), {one.row["train"], other.row["train"]}
        alike = overlap is not None and overlap.correlation > _SAME_TRAIN
        if (
            alike
            or (len(trains) == 1 and None not in trains)
            or other.row["same_waves_as"] == one.id
        ):
            faults.append(f"{other.id} repeats {one.id}")
        elif overlap is None and None in trains:
            short[min(one, other, key=lambda run: len(run.trace_m)).id] = None
    lacks = [f"{name}: too few waves at the fixed probe to compare" for name in short]
    lacks += ["There is only one run"] * (len(runs) == 1)
    met = f"All {len(runs)} were compared at every shift in time, and no two are alike."
    return _judged("4.3", "Each run has its own wave train", runs, faults, lacks, met)


def heading(runs: Runs, limit_deg: float, statements: Sequence[Statement]) -> Item:
    """Measured where there is yaw. A statement serves only the runs that have none."""
    swings = {run.id: _motions(run).heading_swing_deg for run in runs}
    known = {name: deg for name, deg in swings.items() if deg is not None}
    limit = f"The method gives no limit. TankLab's is {limit_deg:g}°, on the mean of each minute."
    about = TOPICS["heading"]
    item = _judged(
        about.clause,
        about.requirement,
        runs,
        [f"{name}: it turned by {deg:.0f}°" for name, deg in known.items() if deg > limit_deg],
        [],
        f"The yaw stays within {max(known.values(), default=0):.1f}° of that at the start.",
    )
    item = replace(item, evidence=f"{item.evidence} {limit}")
    unseen = [run for run in runs if run.id not in known]
    return _or_stated(item, "heading", unseen, "Yaw", statements, runs)


def motions(runs: Runs, statements: Sequence[Statement]) -> Item:
    def whole(run: Examined) -> bool:
        found = _motions(run)
        return None not in (found.trim_deg, found.sinkage_m, run.row["drift_m_s"])

    about = TOPICS["motions"]
    met = "Every run holds roll, pitch, heave and drift."
    item = _judged(about.clause, about.requirement, runs, [], [], met)
    unseen = [run for run in runs if not whole(run)]
    return _or_stated(item, "motions", unseen, "Pitch, heave or drift", statements, runs)


def no_capsize(examined: Runs, runs: Runs) -> Item:
    """`examined` holds the condition's runs at and below the required Hs."""

    def how(run: Examined) -> str:
        fate, doubt = run.fate, ", and needs review" * run.row["needs_review"]
        if fate.outcome is Outcome.CAPSIZED:
            return f"after {fate.time_s:.0f} s{doubt}"
        return f"after the exposure time{doubt}" if run.went_over else "on the operator's word"

    faults = [f"{r.id} capsized in {r.row['hs_m']:g} m {how(r)}" for r in examined if r.capsized]
    lacks = [
        f"{run.id} in {run.row['hs_m']:g} m may have been going over, and did not run its course"
        for run in examined
        if run.valid and run.in_danger and not (run.survived or run.capsized or run.overruled)
    ]
    requirement = "No roll over 30°, nor a mean heel over 20° for 3 minutes"
    valid = [run for run in examined if run.valid]
    largest_deg = max((r.result.verdict.max_roll_deg or 0 for r in valid if r.result), default=0)
    met = f"Valid runs at or below this Hs: {len(valid)}. The largest roll is {largest_deg:.1f}°."
    if others := [run.id for run in valid if run.survived and run.row["capsized"]]:
        met += f" Capsized by the campaign's own criterion, but not by this: {named(others)}."
    return _judged("5.2", requirement, valid if faults else runs, faults, lacks, met)


def set_aside(aside: Runs, own: Runs, statements: Sequence[Statement]) -> Item:
    """Leaving out a capsize would make any ship pass, so someone must answer for each."""

    own_ids = {run.id for run in own}

    def why(run: Examined) -> str:
        label = f'labelled "{run.row["condition"]}" at {run.row["hs_m"]:g} m'
        kind = "overruled" if run.overruled else "trimmed" if run.id in own_ids else label
        kind = "excluded" if run.row["excluded"] else kind if run.valid else "invalid"
        return f"{run.id} ({kind}{', and shows a capsize' * (run.went_over or run.overruled)})"

    about = TOPICS["set-aside"]
    if not aside:
        return Item(about.clause, about.requirement, MET, "None was set aside.")
    item = stated("set-aside", statements, [run.row for run in aside])
    return replace(item, evidence=f"Set aside: {', '.join(map(why, aside))}.\n{item.evidence}")


def sound(examined: Runs, runs: Runs, lost: Sequence[str]) -> Item:
    """`lost` names the runs whose files are gone, unfinished, or too damaged to give a row."""
    made_up = [run.id for run in runs if run.row["simulated"] or "replay" in flags_of(run.row)]
    faults = [f"Simulated or replayed: {named(made_up)}"] if made_up else []
    lacks = [f"{run.id} {run.doubt}" for run in examined if run.doubt]
    lacks += [
        f"{run.id} cannot be read" for run in examined if not run.result and not run.row["excluded"]
    ]
    lacks += [f"{name} is lost, unfinished or cannot be read" for name in lost]
    met = "No run is simulated, lost, damaged or waiting for review."
    return _judged("", "The runs are measured, whole and reviewed", runs, faults, lacks, met)


def _or_stated(
    item: Item, topic: str, unseen: Runs, what: str, statements: Sequence[Statement], runs: Runs
) -> Item:
    """A statement can make up for a record that is missing, but not for one that fails."""
    if item.result != MET:
        return item
    if (denial := stated(topic, statements, [run.row for run in runs])).result == NOT_MET:
        return denial
    if not unseen:
        return item
    said = stated(topic, statements, [run.row for run in unseen])
    missing = f"{what} is not on record for {named([run.id for run in unseen])}."
    return replace(said, evidence=f"{missing}\n{said.evidence}")


def _motions(run: Examined) -> Motions:
    return run.motions or Motions()
