"""The highest point of a density, and its curvature there."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy

from processing.arrays import FloatArray

# From a row for each point to a value for each.
LogDensity = Callable[[FloatArray], FloatArray]
Limits = Sequence[tuple[float, float]]

_SLOPE_STEP, _CURVE_STEP = 1e-5, 1e-3
# No direction is taken to be flatter than this, so that a covariance is always one.
_LEAST_CURVATURE = 1e-2


def climb(log_density: LogDensity, start: FloatArray, limits: Limits | None = None) -> FloatArray:
    size = len(start)
    steps = _SLOPE_STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

    def cost(point: FloatArray) -> tuple[float, FloatArray]:
        values = -log_density(point + steps)
        return float(values[0]), (values[1 : size + 1] - values[size + 1 :]) / (2 * _SLOPE_STEP)

    best = scipy.optimize.minimize(
        cost,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=limits,
        options={"ftol": 1e-14, "gtol": 1e-6, "maxiter": 500},
    )
    return np.asarray(best.x)


def curvature(log_density: LogDensity, point: FloatArray) -> FloatArray:
    """Minus the matrix of second derivatives."""
    size = len(point)
    steps = _CURVE_STEP * np.eye(size)
    corners = [a * steps[:, None] + b * steps for a in (1, -1) for b in (1, -1)]
    values = log_density(point + np.reshape(corners, (-1, size))).reshape(4, size, size)
    return np.asarray((values[1] + values[2] - values[0] - values[3]) / (2 * _CURVE_STEP) ** 2)


def normal_fit(log_density: LogDensity, start: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean and covariance of the normal law that matches the density at its peak."""
    peak = climb(log_density, start)
    curvatures, directions = np.linalg.eigh(curvature(log_density, peak))
    return peak, directions / np.maximum(curvatures, _LEAST_CURVATURE) @ directions.T
