"""Capsize modes: a mixture of Weibull laws for the time left, T* = t0 - time (Mauro et al.).

F(x) = 1 - sum w exp(-((x - g) / e)^b).
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from processing.arrays import FloatArray

CAPSIZES_PER_PARAMETER = 3
_NAMES = ("transient", "progressive", "stationary")
_SHAPES = (1.0, 250.0)


@dataclass(frozen=True)
class Mode:
    """`scale_s`, `shape` and `location_s` are e, b and g, which describe the time left."""

    scale_s: float
    shape: float
    location_s: float
    share: float
    mean_time_s: float
    name: str | None


@dataclass(frozen=True)
class Mixture:
    """The modes come earliest first. Times are to capsize, among the runs that capsized."""

    modes: tuple[Mode, ...]
    exposure_s: float
    mean_time_s: float
    quantile_2_s: float | None

    def cdf(self, time_s: FloatArray) -> FloatArray:
        table = np.array([(m.scale_s, m.shape, m.location_s, m.share) for m in self.modes])
        return np.asarray(_survival(table.T[..., None], self.exposure_s - time_s)[0])


@dataclass(frozen=True)
class ModesFit:
    """`bic` holds the criterion for one component, two and three, as far as they were fitted."""

    mixture: Mixture
    r_squared: float
    adjusted_r_squared: float
    bic: tuple[float, ...]


def mixture_of(table: FloatArray, exposure_s: float) -> Mixture:
    """From a row of e, b, g and w for each mode."""
    means_s = exposure_s - table[:, 2] - table[:, 0] * scipy.special.gamma(1 + 1 / table[:, 1])
    modes = tuple(
        Mode(e, b, g, w, float(means_s[row]), _NAMES[rank] if len(table) == 3 else None)
        for rank, row in enumerate(np.argsort(means_s))
        for e, b, g, w in [table[row].tolist()]
    )

    def excess(time_s: float) -> float:
        return float(_survival(table.T[..., None], np.array([exposure_s - time_s]))[0, 0]) - 0.02

    # The law of the time left has no upper end, so a fit can put its earliest 2% before the start.
    quantile_s = scipy.optimize.brentq(excess, 0, exposure_s) if excess(0) < 0 else None
    return Mixture(modes, exposure_s, float(means_s @ table[:, 3]), quantile_s)


def fit_modes(
    capsize_s: FloatArray, exposure_s: float, random: np.random.Generator
) -> ModesFit | None:
    """The best of one to three components by BIC. None with too few capsizes for one."""
    left_s, counts = np.unique(exposure_s - capsize_s, return_counts=True)
    fits = [
        _fit(left_s, counts, components, random)
        for components in (1, 2, 3)
        if len(capsize_s) >= CAPSIZES_PER_PARAMETER * _parameters(components)
        and len(left_s) > _parameters(components) + 1
    ]
    if not fits:
        return None
    table, _ = min(fits, key=lambda fit: fit[1])
    total, mixture = len(capsize_s), mixture_of(table, exposure_s)
    ranks = (np.arange(total) + 0.7) / (total + 0.4)
    unexplained = float(np.mean((mixture.cdf(np.sort(capsize_s)) - ranks) ** 2) / ranks.var())
    adjusted = 1 - unexplained * (total - 1) / (total - _parameters(len(table)) - 1)
    return ModesFit(mixture, 1 - unexplained, adjusted, tuple(bic for _, bic in fits))


def _parameters(components: int) -> int:
    return 4 * components - 1


def _survival(tables: FloatArray, left_s: FloatArray) -> FloatArray:
    """1 - F at each point, for tables indexed by (e, b, g, w), component and candidate."""
    scale, shape, location, share = tables[..., None]
    reduced = np.log(np.maximum((left_s - location) / scale, 1e-300))
    return np.asarray(np.sum(share * np.exp(-np.exp(np.minimum(shape * reduced, 50))), axis=0))


def _fit(
    left_s: FloatArray, counts: np.ndarray, components: int, random: np.random.Generator
) -> tuple[FloatArray, float]:
    """Maximises the product of spacings: a likelihood that, unlike the usual one, stays bounded
    when a location is free."""
    span_s, weights = float(np.ptp(left_s)), np.append(counts, 1)

    def tables(genes: FloatArray) -> FloatArray:
        # Searched by place and width, which the data fix far better than e, b and g.
        place_s, log_width, log_shape, log_share = genes.reshape(4, components, -1)
        shape = np.exp(log_shape)
        scale_s = np.minimum(np.exp(log_width) * shape, place_s)
        share = scipy.special.softmax(log_share, axis=0)
        return np.array([scale_s, shape, place_s - scale_s, share])

    def cost(genes: FloatArray) -> FloatArray:
        spacings = -np.diff(_survival(tables(genes), left_s), prepend=1, append=0)
        return np.asarray(-np.log(np.maximum(spacings, 1e-300)) @ weights)

    # Each component keeps to its own part of the data, which spares the search their permutations.
    parts = np.quantile(np.repeat(left_s, counts), np.linspace(0, 1, components + 2))
    places = [
        (max(parts[max(k - 1, 0)], 1e-6), parts[min(k + 3, components + 1)])
        for k in range(components)
    ]
    widths = (math.log(span_s / 2000), math.log(span_s))
    limits = [widths, (math.log(_SHAPES[0]), math.log(_SHAPES[1])), (-2.0, 2.0)]
    best = scipy.optimize.differential_evolution(
        cost,  # type: ignore[arg-type]  # The stubs do not know a vectorised one.
        scipy.optimize.Bounds(
            *np.transpose(places + [x for x in limits for _ in range(components)])
        ),
        strategy="randtobest1bin",
        popsize=12,
        recombination=0.9,
        tol=0,
        atol=0.02,
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=random,
    )
    bic = 2 * float(best.fun) + _parameters(components) * math.log(counts.sum())
    return tables(best.x)[..., 0].T, bic
