"""The sea and the heel so far, for an operator to watch while a run goes on."""

import math

from processing.verdict.evidence import Evidence
from processing.verdict.outcomes import Verdict


def running_hm0_m(evidence: Evidence, verdict: Verdict) -> float | None:
    """Four standard deviations since the start, at full scale: at the fixed probe if it lives."""
    from_s = verdict.waves_s or verdict.start_s
    least_s = evidence.rules.exposure.window_periods * evidence.period_s
    if from_s is None or evidence.last_s - from_s < least_s:
        return None
    heights_m = evidence.wave_heights_m(from_s, math.inf).values()
    return next((height_m * evidence.time_scale**2 for height_m in heights_m), None)


def running_heel_deg(evidence: Evidence) -> float | None:
    """Over the capsize rule's own window of the mean heel, or as much of it as there is."""
    window_s = evidence.rules.capsize.mean_window_s / evidence.time_scale
    roll_deg = evidence.roll.roll_deg[evidence.roll.between(evidence.last_s - window_s, math.inf)]
    return float(roll_deg.mean()) if len(roll_deg) else None
