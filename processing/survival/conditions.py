"""Conditions side by side: how their critical Hs differ, and how it goes with KG or freeboard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from processing.arrays import FloatArray
from processing.survival.band import CapsizeBand
from processing.survival.estimates import Estimate, estimate

# What a boundary can be drawn against.
AGAINST = {"kg_m": "KG", "freeboard_m": "residual freeboard"}

_MOST_PAIRED = 6
_PAIRINGS = 40_000


@dataclass(frozen=True)
class Difference:
    """Hs_crit of `condition` less that of `against`, and the probability that it is the higher.

    `hs_crit_m` is from the posteriors. `difference_m` is between the two bands' own figures.
    """

    condition: str
    against: str
    hs_crit_m: Estimate
    probability_higher: float
    difference_m: float = 0.0


@dataclass(frozen=True)
class Trend:
    """The straight line of Hs_crit against a particular, whose `values` are by condition.

    `slope` is in metres for each metre. It is not `straight` if the conditions lie further from the
    line than their runs' scatter allows.
    """

    against: str
    values: Mapping[str, float]
    slope: Estimate
    straight: bool


def compare_conditions(
    bands: Sequence[CapsizeBand],
    particulars: Mapping[str, Mapping[str, float]],
    confidence: float,
    random: np.random.Generator,
) -> tuple[tuple[Difference, ...], tuple[Trend, ...]]:
    """Among those whose Hs_crit is bounded. Over six are each compared with the first alone."""
    # Every band is sampled from one seed, so draws must be paired anew to be independent.
    draws = {
        band.condition: random.choice(critical_m, _PAIRINGS)
        for band in bands
        if band.posterior and (critical_m := band.posterior.critical_draws()) is not None
    }
    pairs = list(combinations(draws, 2))
    given_m = {band.condition: band.critical_m or 0.0 for band in bands}
    differences = tuple(
        Difference(
            other,
            first,
            estimate(gap_m, confidence),
            float(np.mean(gap_m > 0)),
            given_m[other] - given_m[first],
        )
        for first, other in (pairs if len(draws) <= _MOST_PAIRED else pairs[: len(draws) - 1])
        for gap_m in [draws[other] - draws[first]]
    )
    trends = []
    for name in AGAINST:
        values = {c: particulars[c][name] for c in draws if name in particulars.get(c, {})}
        if len(set(values.values())) > 1:
            trends.append(_trend(name, values, np.array([draws[c] for c in values]), confidence))
    return differences, tuple(trends)


def _trend(name: str, values: Mapping[str, float], draws: FloatArray, confidence: float) -> Trend:
    """By least squares through each draw, with each condition weighted by its precision."""
    weights, means_m = 1 / draws.var(axis=1), draws.mean(axis=1)
    at = np.array(list(values.values()))
    at = at - np.average(at, weights=weights)
    slopes = weights * at @ draws / (weights @ at**2)
    misses_m = means_m - np.average(means_m, weights=weights) - slopes.mean() * at
    straight = len(at) < 3 or scipy.special.chdtr(len(at) - 2, weights @ misses_m**2) < confidence
    return Trend(name, values, estimate(slopes, confidence), bool(straight))
