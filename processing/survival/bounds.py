"""Confidence bounds on a share of runs."""

import math
from typing import Literal, get_args

import scipy

from processing.errors import TankLabError

Method = Literal["clopper-pearson", "continuity-corrected"]


def check_confidence(confidence: float) -> None:
    if not 0.5 <= confidence < 1:
        raise TankLabError(
            f"A confidence of {confidence:g} is not possible.",
            "Give a share from 0.5, as in 0.99.",
            code="out_of_range",
        )


def share_bounds(
    count: float, runs: int, confidence: float = 0.99, method: Method = "clopper-pearson"
) -> tuple[float, float]:
    check_confidence(confidence)
    if method not in get_args(Method):
        raise TankLabError(
            f'There is no method "{method}".',
            f"Use {' or '.join(get_args(Method))}.",
            code="unknown_name",
        )
    tail = (1 - confidence) / 2
    # The thesis's method clips the share to [1/n, 1 - 1/n], which is empty for a single run.
    if method == "continuity-corrected" and runs > 1:
        return _corrected(count, runs, tail), _corrected(count, runs, 1 - tail)
    low = scipy.special.betaincinv(count, runs - count + 1, tail) if count > 0 else 0
    high = scipy.special.betaincinv(count + 1, runs - count, 1 - tail) if count < runs else 1
    return float(low), float(high)


def runs_to_show(pf: float, confidence: float) -> int:
    """The runs, none of them a capsize, that show a rate under `pf`: ln(1 - C) / ln(1 - pf)."""
    check_confidence(confidence)
    if not 0 < pf < 1:
        raise TankLabError(
            f"A rate of {pf:g} cannot be shown.", "Give one between 0 and 1.", code="out_of_range"
        )
    return math.ceil(math.log1p(-confidence) / math.log1p(-pf) - 1e-9)


def _corrected(count: float, runs: int, level: float) -> float:
    """Solves I(1 - p; n - x + 1/2, x + 1/2) = level for x in [0, n] (Chartoularis)."""
    share = min(max(count / runs, 1 / runs), 1 - 1 / runs)

    def excess(x: float) -> float:
        return float(scipy.special.betainc(runs - x + 0.5, x + 0.5, 1 - share)) - level

    if excess(0) >= 0 or excess(runs) <= 0:
        return float(excess(0) < 0)
    return float(scipy.optimize.brentq(excess, 0, runs)) / runs
