"""The runs against the model test method (IMO MSC.141(76), Directive 2003/25/EC).

A requirement is met only where it was measured and found so.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from calibration.waves import WaveCheck
from processing.method import EXPOSURE_S
from processing.method import LEAST_RUNS as LEAST_RUNS
from processing.signals.sea import OUTSIDE, TOO_FEW_WAVES, WITHIN
from processing.survival.analysis import SeaState, Statistics
from sessions.output.text_tables import Table
from sessions.results.tables import Row, is_counted

MET, NOT_MET, PARTLY, NOT_MEASURED = "met", "NOT MET", "partly measured", "not measured"
LEAST_EXPOSURE_S = EXPOSURE_S

Line = tuple[str, str, str]


def checklist(
    statistics: Statistics,
    condition: str,
    rows: Sequence[Row],
    compared: Collection[str],
    wave_checks: Sequence[WaveCheck],
    scale: float,
) -> Table:
    """`compared` holds the runs that were long enough for their waves to be told from others'."""
    states = statistics.of(condition)
    counted = [row for row in rows if row["condition"] == condition and is_counted(row)]
    lines = [
        _runs(states),
        _duration(states, statistics.exposure_s, counted),
        *_seas(states, counted),
        _trains(counted, compared),
        _locations(wave_checks, [state.hs_m / scale for state in states]),
    ]
    return Table(("Requirement", "Result", "Evidence"), tuple(lines))


def _runs(states: Sequence[SeaState]) -> Line:
    short = ", ".join(f"{s.runs} at {s.hs_m:g} m" for s in states if s.runs < LEAST_RUNS)
    evidence = f"Only {short}." if short else f"At least {min(s.runs for s in states)} at each."
    return "Ten runs at each Hs", NOT_MET if short else MET, evidence


def _duration(states: Sequence[SeaState], exposure_s: float, rows: Sequence[Row]) -> Line:
    name, incomplete = "30 minutes, or a capsize", sum(state.incomplete for state in states)
    if exposure_s < LEAST_EXPOSURE_S:
        return name, NOT_MET, f"The exposure time is {exposure_s / 60:g} minutes."
    if incomplete:
        return name, NOT_MET, f"Runs that ended early: {incomplete}."
    survivals = (row for row in rows if row["outcome"] == "survived")
    if told := [row["run_id"] for row in survivals if row["computed_outcome"] != "survived"]:
        return name, PARTLY, f"Survivals on the operator's word alone: {', '.join(told)}."
    if not any(state.kaplan_meier for state in states):
        return name, NOT_MEASURED, "There are no times."
    return name, MET, f"Each run capsized or lasted {exposure_s / 60:g} minutes."


def _seas(states: Sequence[SeaState], rows: Sequence[Row]) -> Iterator[Line]:
    if not rows:
        yield "Waves in tolerance", NOT_MEASURED, "There are no wave records."
        return
    for state in states:
        verdicts = Counter(row["sea_verdict"] for row in rows if row["hs_m"] == state.hs_m)
        result = PARTLY if verdicts[WITHIN] < verdicts.total() else MET
        result = NOT_MET if verdicts[OUTSIDE] else result if verdicts[WITHIN] else NOT_MEASURED
        evidence = ", ".join(
            f"{count} with {verdict}" if verdict == TOO_FEW_WAVES else f"{count} {verdict}"
            for verdict, count in verdicts.most_common()
            if count
        )
        yield f"Waves in tolerance, Hs {state.hs_m:g} m", result, f"Runs: {evidence or 'none'}."


def _trains(rows: Sequence[Row], compared: Collection[str]) -> Line:
    name = "A different wave train in each run"
    if repeats := [
        f"{r['run_id']} repeats {r['same_waves_as']}" for r in rows if r["same_waves_as"]
    ]:
        return name, NOT_MET, f"{'; '.join(repeats)}."
    count = sum(row["run_id"] in compared for row in rows)
    if count == 0:
        return name, NOT_MEASURED, "There are no wave records long enough to compare."
    if count < len(rows):
        return name, PARTLY, f"{count} of {len(rows)} differ; the rest are too short to compare."
    return name, MET, f"All {count} runs differ."


def _locations(checks: Sequence[WaveCheck], model_heights_m: Sequence[float]) -> Line:
    name = "Waves alike at three locations"
    # Only a check of a sea that was run counts, and of several the last.
    found = {
        hs_m: check.locations
        for check in checks
        for hs_m in model_heights_m
        if check.locations and math.isclose(check.target_hs_m or 0, hs_m, rel_tol=1e-3)
    }
    if not found:
        return name, NOT_MEASURED, "No check over three locations is on record for these seas."
    worst = max(max(spread.hs_spread, spread.tp_spread) for spread in found.values())
    result = MET if len(found) == len(model_heights_m) else PARTLY
    evidence = f"{len(found)} of {len(model_heights_m)} seas checked; the worst is {worst:.1%} off."
    return name, result if all(spread.met for spread in found.values()) else NOT_MET, evidence
