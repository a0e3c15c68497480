"""s-factors, the sea areas behind them, and the capsize bands that go with them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import scipy

from processing.arrays import FloatArray
from processing.errors import TankLabError, require_positive
from processing.limits import WAVE_HEIGHT_M, require_within
from processing.prediction import constants
from processing.prediction.constants import COLLISION_SEA, SeaArea, SModel

Known = TypeVar("Known")

_SEA_STEPS = 300
_LARGEST_GZ_M = 20
_HIGHEST_SEA_M = WAVE_HEIGHT_M[1]


@dataclass(frozen=True)
class Band:
    """pf = Phi((Hs - hs_crit) / sigma)."""

    hs_crit_m: float
    sigma_m: float

    def pf(self, hs_m: FloatArray) -> FloatArray:
        return scipy.special.ndtr((hs_m - self.hs_crit_m) / self.sigma_m)


@dataclass(frozen=True)
class SFactor:
    model: str
    s: float
    k: float
    hs_crit_m: float


def named(known: Mapping[str, Known], name: str, what: str) -> Known:
    if name.lower() not in known:
        raise TankLabError(
            f'There is no {what} "{name}".',
            f"Choose among {', '.join(known)}.",
            code="unknown_name",
        )
    return known[name.lower()]


def check_stability(gz_max_m: float, range_deg: float, heel_deg: float) -> None:
    require_within((0, _LARGEST_GZ_M), "m", GZmax=gz_max_m)
    require_within((0, 180), "degrees", range=range_deg)
    require_within((-90, 90), "degrees", heel=heel_deg)


def s_factor(
    model: SModel, gz_max_m: float, range_deg: float, heel_deg: float = 0.0, ship: str = "passenger"
) -> SFactor:
    """Of the final stage of flooding: SOLAS's s_final."""
    check_stability(gz_max_m, range_deg, heel_deg)
    whole_deg, none_deg = named(constants.K_HEEL_DEG, ship, "kind of ship")
    share = min(max((none_deg - abs(heel_deg)) / (none_deg - whole_deg), 0), 1)
    k = math.sqrt(share) if model.heel_factor else 1.0
    q = min(gz_max_m / model.gz_m, 1) * min(range_deg / model.range_deg, 1)
    return SFactor(model.title, k * q**model.exponent, k, model.hs_m * q)


def analytical_band(s: float, sea: SeaArea = COLLISION_SEA) -> Band:
    """Hs_crit is the sea that is not exceeded a share s of the time (Chartoularis)."""
    if not 0 <= s <= 1:
        raise TankLabError(
            f"An s-factor of {s:g} is not possible.", "Give one from 0 to 1.", code="out_of_range"
        )
    capped = min(s, constants.BAND_S_CAP)
    hs_crit_m = max((sea.a - math.log(-math.log(capped))) / sea.b, 0) if s else 0.0
    slope, offset_m = constants.BAND_SIGMA
    return Band(hs_crit_m, slope * hs_crit_m + offset_m)


def lost_at_once(s: float, sea: SeaArea = COLLISION_SEA) -> float:
    """The share of a damage case's accidents that no sea is calm enough to survive.

    A band explains no s under the share of flat calms: its Hs_crit stays at 0. What is missing of s
    is then lost whatever the sea, from none of the accidents at that s to all of them at s = 0.
    """
    calms = float(sea_cdf(sea, np.zeros(1))[0])
    return 1.0 if s == 0 else 1 - s / calms if s < calms else 0.0


def sea_cdf(sea: SeaArea, hs_m: FloatArray) -> FloatArray:
    return np.exp(-np.exp(np.minimum(sea.a - sea.b * hs_m, 50)))


def sea_steps(sea: SeaArea) -> tuple[FloatArray, FloatArray]:
    """Heights and their probabilities, which sum to 1. The first is the flat calm, Hs = 0."""
    require_positive(sea_parameter_b=sea.b)
    if not (abs(sea.a / sea.b) <= _HIGHEST_SEA_M and 1 / sea.b <= _HIGHEST_SEA_M):
        raise TankLabError(
            f"No sea has a = {sea.a:g} and b = {sea.b:g}.",
            "Fit them to its wave statistics.",
            code="out_of_range",
        )
    edges_m = np.linspace(0, (max(sea.a, 0) + 12) / sea.b, _SEA_STEPS)
    shares = np.diff(sea_cdf(sea, edges_m[:-1]), prepend=0, append=1)
    return np.append(0, (edges_m[1:] + edges_m[:-1]) / 2), shares


def implied_s(alpha: FloatArray, beta: FloatArray, sea: SeaArea) -> FloatArray:
    """The chance of surviving the sea that comes, for each band pf = Phi(alpha + beta Hs)."""
    hs_m, shares = sea_steps(sea)
    return np.asarray(scipy.special.ndtr(-alpha[:, None] - beta[:, None] * hs_m) @ shares)


def fit_sea(hs_m: FloatArray, cdf: FloatArray) -> tuple[SeaArea, float]:
    """Least squares on the share of the time at or under each Hs. Also gives the worst miss."""
    inner = (cdf > 0) & (cdf < 1)
    if len(np.unique(cdf[inner])) < 2:
        raise TankLabError(
            "There are too few heights to fit a sea.", "Give three or more.", code="too_few_heights"
        )
    slope, intercept = np.polyfit(hs_m[inner], np.log(-np.log(cdf[inner])), 1)
    best = scipy.optimize.least_squares(
        lambda ab, *_: sea_cdf(SeaArea(*ab), hs_m) - cdf, [intercept, -slope]
    )
    return SeaArea(*best.x.tolist()), float(np.abs(best.fun).max())
