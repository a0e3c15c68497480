"""Probit regression, pf = Phi(intercept + predictors . slopes), by likelihood and by sampling."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import scipy

from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.survival.peaks import climb, normal_fit
from processing.survival.sampler import Chains, metropolis

# Jeffreys's, or Normal(0, PRIOR_SD²) on the coefficients of the standardised predictors.
Prior = Literal["jeffreys", "vague"]
PRIOR_SD = 10.0

_LOG_NOTHING = -1e4


def check_prior(prior: str) -> None:
    if prior not in get_args(Prior):
        raise TankLabError(
            f'There is no prior "{prior}".',
            f"Use {' or '.join(get_args(Prior))}.",
            code="unknown_name",
        )


@dataclass(frozen=True)
class ProbitFit:
    """The intercept comes first."""

    coefficients: FloatArray
    standard_errors: FloatArray


class Probit:
    """`predictors` has a row for each group of `runs`, of which `events` capsized.

    Groups that are alike become one of `rows`. A point holds coefficients of the standardised
    predictors, and `restored` gives those of the predictors as they came.
    """

    def __init__(self, predictors: FloatArray, runs: FloatArray, events: FloatArray) -> None:
        rows, group = np.unique(predictors, axis=0, return_inverse=True)
        self.rows, self.row_of = rows, group.ravel()
        self._events, self._others = self.by_row(events), self.by_row(runs - events)
        weights = self._events + self._others
        self.means = np.average(rows, axis=0, weights=weights)
        spreads = np.sqrt(np.average((rows - self.means) ** 2, axis=0, weights=weights))
        varied = (np.ptp(rows, axis=0) > 0).all()
        self._design = np.column_stack(
            [np.ones(len(rows)), (rows - self.means) / (spreads if varied else 1)]
        )
        if not varied or np.linalg.matrix_rank(self._design, 1e-8) < self._design.shape[1]:
            raise TankLabError(
                "The predictors do not vary, each in its own way.",
                "Leave out one that adds nothing.",
                code="predictors_alike",
            )
        # From coefficients of the standardised predictors to those of the given ones.
        self._restore = np.diag(np.append(1, 1 / spreads))
        self._restore[0, 1:] = -self.means / spreads
        self._products = np.einsum("ri,rj->rij", self._design, self._design).reshape(len(rows), -1)

    def by_row(self, values: np.ndarray) -> FloatArray:
        """The sums of a value for each group."""
        return np.bincount(self.row_of, values).astype(np.float64)

    def restored(self, points: FloatArray) -> FloatArray:
        return points @ self._restore.T

    @property
    def separated(self) -> bool:
        """Whether a plane parts capsizes from survivals, so that the likelihood has no peak."""
        sides = np.vstack([self._design[self._events > 0], -self._design[self._others > 0]])
        best = scipy.optimize.linprog(
            -sides.sum(axis=0), -sides, np.zeros(len(sides)), bounds=(-1, 1)
        )
        return bool(best.fun is not None and best.fun < -1e-6)

    def fit(self) -> ProbitFit | None:
        """By maximum likelihood. None for separated data."""
        if self.separated:
            return None
        peak, covariance = self._likelihood_peak()
        errors = np.sqrt(np.diag(self._restore @ covariance @ self._restore.T))
        return ProbitFit(self._restore @ peak, errors)

    def peak(self, prior: Prior | None) -> FloatArray:
        """The posterior's, which is finite even for separated data; or else the likelihood's."""
        if prior is None:
            return self._likelihood_peak()[0]
        return climb(lambda at: self.log_density(at, prior), np.zeros(len(self._restore)))

    def sample(self, random: np.random.Generator, prior: Prior = "vague") -> Chains:
        def log_density(points: FloatArray) -> FloatArray:
            return self.log_density(points, prior)

        start = normal_fit(log_density, np.zeros(len(self._restore)))
        chains = metropolis(log_density, *start, random)
        return Chains(self.restored(chains.draws), chains.acceptance)

    def log_chances(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """ln pf and ln(1 - pf), for each point and row."""
        scores = points @ self._design.T
        return scipy.special.log_ndtr(scores), scipy.special.log_ndtr(-scores)

    def log_density(self, points: FloatArray, prior: Prior | None) -> FloatArray:
        log_pf, log_rest = self.log_chances(points)
        likelihood = log_pf @ self._events + log_rest @ self._others
        runs = self._events + self._others
        return likelihood + self.log_prior(points, prior, runs) if prior else likelihood

    def log_prior(self, points: FloatArray, prior: Prior, runs: FloatArray) -> FloatArray:
        """Jeffreys's is half the log determinant of X'WX, with this many `runs` at each row."""
        if prior == "vague":
            return np.asarray(-np.sum((points / PRIOR_SD) ** 2, axis=-1) / 2)
        scores, size = np.abs(points @ self._design.T), len(self._restore)
        rare = scipy.special.log_ndtr(-scores)
        logs = -(scores**2) - rare - np.log1p(-np.exp(rare))
        largest = logs.max(axis=-1, keepdims=True)
        information = (runs * np.exp(logs - largest)) @ self._products
        sign, volume = np.linalg.slogdet(information.reshape(-1, size, size))
        return np.asarray((np.where(sign > 0, volume, _LOG_NOTHING) + size * largest[:, 0]) / 2)

    def _likelihood_peak(self) -> tuple[FloatArray, FloatArray]:
        """The highest point, and the inverse of the curvature there."""
        design = self._design

        def slopes(point: FloatArray) -> tuple[FloatArray, FloatArray]:
            scores = design @ point
            log_normal = -(scores**2) / 2 - np.log(2 * np.pi) / 2
            up, down = (np.exp(log_normal - scipy.special.log_ndtr(s * scores)) for s in (1, -1))
            first = self._events * up - self._others * down
            second = self._events * up * (up + scores) + self._others * down * (down - scores)
            return -design.T @ first, design.T @ (second[:, None] * design)

        found = scipy.optimize.minimize(
            lambda point, *_: -float(self.log_density(point, None)),
            np.zeros(design.shape[1]),
            jac=lambda point, *_: slopes(point)[0],
            hess=lambda point, *_: slopes(point)[1],
            method="trust-exact",
            tol=1e-8,
        )
        return found.x, np.asarray(np.linalg.inv(slopes(found.x)[1]), dtype=np.float64)
