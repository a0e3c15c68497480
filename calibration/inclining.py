"""The inclining test: GM = w d / (W tan(heel)), and KG = KM - GM. Starboard is positive."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import scipy  # Its parts load on first use, so reading a stored result stays quick.

from calibration.slips import refuse_a_slip
from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError, require_positive
from processing.notices import Notice, Words
from processing.shown import Shown

HEEL_RANGE_DEG = (1.0, 4.0)
_RESOLUTION_DEG = 0.02  # Differences under this are not worth a technician's time.
_DRIFT_SHARE = 0.05
_SIDES_SHARE = 0.05
_BEND_SHARE = 0.01


@dataclass(frozen=True)
class Reading:
    """`residual_deg` is the heel's distance from the fitted line."""

    moment_kg_m: float
    heel_deg: float
    residual_deg: float
    rejectable: bool
    rejected: bool


@dataclass(frozen=True, repr=False)
class Inclining(Shown):
    """Outcome of an inclining test, at model scale.

    Errors are standard errors, and the intervals hold 95%. Two readings give neither.
    """

    gm_m: float
    gm_error_m: float | None
    gm_interval_m: tuple[float, float] | None
    gm_mean_tangent_m: float | None
    kg_m: float
    kg_error_m: float | None
    kg_interval_m: tuple[float, float] | None
    kg_mean_tangent_m: float | None
    displacement_kg: float
    km_m: float
    free_surface_m: float
    list_deg: float
    readings: tuple[Reading, ...]
    warnings: tuple[str, ...]

    def heel_deg(self, moment_kg_m: FloatArray) -> FloatArray:
        """The fitted line."""
        tangent = moment_kg_m / (self.displacement_kg * self.gm_m)
        return np.degrees(np.arctan(tangent + math.tan(math.radians(self.list_deg))))


def incline(
    moment_kg_m: FloatArray,
    heel_deg: FloatArray,
    *,
    displacement_kg: float,
    km_m: float,
    free_surface_m: float = 0.0,
    displacement_error_kg: float = 0.0,
    km_error_m: float = 0.0,
    rejected: Collection[int] = (),
) -> Inclining:
    """Fit tan(heel) = moment / (displacement * GM) + offset. All is at model scale.

    Args:
        moment_kg_m: The heeling moment of each reading, in kg m: the masses times their shifts.
        heel_deg: The heel of each reading in degrees, positive to the same side as the moment.
        displacement_kg: The model's mass in kg, with the inclining masses.
        km_m: The metacentre's height above the keel, in metres.
        free_surface_m: The free-surface correction in metres, which is taken off KG.
        displacement_error_kg: The standard uncertainty of the displacement, in kg.
        km_error_m: The standard uncertainty of KM, in metres.
        rejected: The readings to leave out, numbered from 1.

    Returns:
        GM and KG in model metres, with their standard errors and 95% intervals.
    """
    require_positive(displacement=displacement_kg, KM=km_m)
    require_positive(
        or_zero=True,
        free_surface_correction=free_surface_m,
        displacement_error=displacement_error_kg,
        KM_error=km_error_m,
    )
    moment_kg_m, heel_deg = np.asarray(moment_kg_m, float), np.asarray(heel_deg, float)
    used = _used(moment_kg_m, heel_deg, rejected)
    moment, heel = moment_kg_m[used], heel_deg[used]
    tangent = np.tan(np.radians(heel))
    line = scipy.stats.linregress(moment, tangent)
    from_zero_deg = heel - _zero_before(moment, heel, math.degrees(math.atan(line.intercept)))
    numbers = np.flatnonzero(used) + 1
    if abs(line.slope) <= 3 * line.stderr:
        refuse_a_slip(moment, heel, numbers)
    _check_direction(moment, from_zero_deg, line.slope, line.stderr, numbers)

    gm_m = float(1 / (displacement_kg * line.slope))
    kg_m = km_m - gm_m - free_surface_m
    if kg_m <= 0:
        raise TankLabError(
            f"GM comes to {gm_m:.4g} m, which with KM {km_m:g} m puts G under the keel.",
            "Check the units, and that the displacement and KM are the model's.",
            code="gm_over_km",
        )
    freedom = len(moment) - 2
    fit_m = gm_m * float(line.stderr / line.slope)
    weighing_m = gm_m * displacement_error_kg / displacement_kg
    gm_error_m, gm_interval_m = _uncertainty(gm_m, fit_m, freedom, weighing_m)
    kg_error_m, kg_interval_m = _uncertainty(
        kg_m, fit_m, freedom, math.hypot(weighing_m, km_error_m)
    )

    sides = _side_slopes(moment, from_zero_deg)
    mean_tangent_m = 1 / (displacement_kg * float(np.mean(sides))) if min(sides) > 0 else None
    residual_deg = heel_deg - np.degrees(np.arctan(line.intercept + line.slope * moment_kg_m))
    rejectable = np.zeros(len(used), dtype=bool)
    rejectable[used] = _outliers(moment, residual_deg[used])
    columns = (moment_kg_m, heel_deg, residual_deg, rejectable, ~used)
    return Inclining(
        gm_m=gm_m,
        gm_error_m=gm_error_m,
        gm_interval_m=gm_interval_m,
        gm_mean_tangent_m=mean_tangent_m,
        kg_m=kg_m,
        kg_error_m=kg_error_m,
        kg_interval_m=kg_interval_m,
        kg_mean_tangent_m=mean_tangent_m and km_m - mean_tangent_m - free_surface_m,
        displacement_kg=displacement_kg,
        km_m=km_m,
        free_surface_m=free_surface_m,
        list_deg=math.degrees(math.atan(line.intercept)),
        readings=tuple(map(Reading, *(column.tolist() for column in columns))),
        warnings=tuple(_warnings(moment, heel, from_zero_deg, sides, rejectable)),
    )


@dataclass(frozen=True)
class ErrorParts:
    """The standard errors that the fit and the weighing give GM, and that of KM."""

    fit_m: float
    freedom: int
    weighing_m: float
    km_m: float


def error_parts(test: Inclining) -> ErrorParts | None:
    """Taken apart again from the combined errors, so that any stored test gives them."""
    if test.gm_error_m is None or test.kg_error_m is None:
        return None
    used = [reading for reading in test.readings if not reading.rejected]
    moment, heel_deg = np.array([(reading.moment_kg_m, reading.heel_deg) for reading in used]).T
    line = scipy.stats.linregress(moment, np.tan(np.radians(heel_deg)))
    fit_m = test.gm_m * float(line.stderr / line.slope)

    def rest(whole: float, part: float) -> float:
        return math.sqrt(whole**2 - part**2) if whole > (1 + 1e-9) * part else 0.0

    weighing_m, km_m = rest(test.gm_error_m, fit_m), rest(test.kg_error_m, test.gm_error_m)
    return ErrorParts(fit_m, len(moment) - 2, weighing_m, km_m)


def pendulum_heel_deg(deflection_m: FloatArray, length_m: float) -> FloatArray:
    require_positive(pendulum_length=length_m)
    return np.degrees(np.arctan(deflection_m / length_m))


def ballast_rise_m(result: Inclining, target_kg_m: float, ballast_kg: float) -> float:
    """How far to raise a ballast mass that is on board to reach a KG; negative is down."""
    require_positive(target_KG=target_kg_m, ballast_mass=ballast_kg)
    if ballast_kg >= result.displacement_kg or target_kg_m >= result.km_m:
        raise TankLabError(
            "The ballast must weigh less than the model, and the target KG must be under KM.",
            "Give both at model scale.",
            code="ballast_impossible",
        )
    return (target_kg_m - result.kg_m) * result.displacement_kg / ballast_kg


def steady_heel_deg(roll_deg: FloatArray) -> float:
    """The mean of a stretch of roll, tapered so that a little swinging does not bias it."""
    good = np.isfinite(roll_deg)
    if good.sum() < max(20, 0.8 * len(roll_deg)):
        raise TankLabError(
            "Too few roll samples for a reading.",
            "Take a longer, unbroken stretch.",
            code="too_few_samples",
        )

    def mean(values: FloatArray) -> float:
        return float(np.average(values, weights=np.hanning(len(values) + 2)[1:-1]))

    roll_deg = roll_deg[good]
    early, late = (mean(half) for half in np.array_split(roll_deg, 2))
    if abs(late - early) > max(5 * _RESOLUTION_DEG, 0.05 * abs(late)) or roll_deg.std() > 0.5:
        raise TankLabError(
            f"The heel is not steady: it spans {np.ptp(roll_deg):.2f}°.",
            "Let the model settle, then take the reading again.",
            code="heel_unsteady",
        )
    return mean(roll_deg)


def _used(moment: FloatArray, heel_deg: FloatArray, rejected: Collection[int]) -> BoolArray:
    numbers = np.arange(1, len(moment) + 1)
    if unknown := set(rejected) - set(numbers.tolist()):
        raise TankLabError(
            f"There is no reading {min(unknown)}.", "They count from 1.", code="no_such_reading"
        )
    used = ~np.isin(numbers, list(rejected))
    if (wild := used & ~(np.isfinite(moment) & (np.abs(heel_deg) < 45))).any():
        raise TankLabError(
            f"Reading {numbers[wild][0]} is not a possible moment and heel.",
            "Check its values and their units.",
            code="reading_impossible",
        )
    if used.sum() < 2:
        raise TankLabError(
            "A line needs two readings or more.",
            "Shift the mass and read again.",
            code="too_few_readings",
        )
    if np.ptp(moment[used]) == 0:
        raise TankLabError(
            "Every reading has the same moment.",
            "Shift the mass between readings.",
            code="one_moment",
        )
    if np.ptp(heel_deg[used]) == 0:
        raise TankLabError(
            "The model did not heel.", "Check that it floats free, and the sensor.", code="no_heel"
        )
    return used


def _zero_before(moment: FloatArray, heel_deg: FloatArray, fitted_deg: float) -> FloatArray:
    """Each reading's zero: the last one taken with no moment, or else the first, or the line's."""
    zeros = np.flatnonzero(moment == 0)
    if len(zeros) == 0:
        return np.full(len(moment), fitted_deg)
    latest = np.searchsorted(zeros, np.arange(len(moment)), side="right") - 1
    return heel_deg[zeros[np.maximum(latest, 0)]]


def _check_direction(
    moment: FloatArray, from_zero_deg: FloatArray, slope: float, error: float, numbers: np.ndarray
) -> None:
    against = from_zero_deg * np.sign(moment) < -max(0.2 * np.abs(from_zero_deg).max(), 0.1)
    if against.any() or slope < -3 * error:
        where = "" if slope < -3 * error else f" at reading {numbers[against][0]}"
        raise TankLabError(
            f"The model heels against the moment{where}.",
            "Starboard is positive for both the distance and the heel: check their signs.",
            code="heel_reversed",
        )
    if slope <= 3 * error or np.ptp(from_zero_deg) < _RESOLUTION_DEG:
        raise TankLabError(
            "The model did not heel by more than the readings' scatter.",
            "Check that it floats free, or use a larger moment.",
            code="no_heel",
        )


def _uncertainty(
    value: float, fit_error: float, freedom: int, other_error: float
) -> tuple[float | None, tuple[float, float] | None]:
    """Student's t widens only the part that was estimated from the readings."""
    if freedom < 1:
        return None, None
    reach = math.hypot(
        scipy.stats.t.ppf(0.975, freedom) * fit_error, scipy.stats.norm.ppf(0.975) * other_error
    )
    return math.hypot(fit_error, other_error), (value - reach, value + reach)


def _side_slopes(moment: FloatArray, from_zero_deg: FloatArray) -> list[float]:
    """The mean tangent over the mean moment, for each side that was tried."""
    tangent = np.tan(np.radians(from_zero_deg))
    sides = (moment > 0, moment < 0)
    return [float(tangent[side].sum() / moment[side].sum()) for side in sides if side.any()]


def _outliers(moment: FloatArray, residual_deg: FloatArray) -> BoolArray:
    """Studentised against the other readings' scatter, at 5% for the whole set."""
    count = len(moment)
    if count < 5:
        return np.zeros(count, dtype=bool)
    centred = moment - moment.mean()
    free = np.maximum(1 - 1 / count - centred**2 / np.sum(centred**2), 1e-12)
    others = np.maximum(np.sum(residual_deg**2) - residual_deg**2 / free, 0) / (count - 3)
    limit_deg = scipy.stats.t.ppf(1 - 0.025 / count, count - 3) * np.sqrt(others * free)
    return np.asarray(np.abs(residual_deg) > np.maximum(limit_deg, _RESOLUTION_DEG))


def _is_bent(moment: FloatArray, tangent: FloatArray) -> bool:
    """Whether a parabola or an S fits clearly better than the line, and by enough to matter."""
    x = moment / np.abs(moment).max()
    straight = np.polyval(np.polyfit(x, tangent, 1), x)
    for degree in (2, 3):
        freedom = len(x) - degree - 1
        if freedom < 1 or len(np.unique(x)) <= degree:
            break
        curved = np.polyval(np.polyfit(x, tangent, degree), x)
        gained, left = np.sum((curved - straight) ** 2), np.sum((tangent - curved) ** 2)
        clear = (
            gained / (degree - 1) > scipy.stats.f.ppf(0.99, degree - 1, freedom) * left / freedom
        )
        if clear and np.abs(curved - straight).max() > _BEND_SHARE * np.abs(straight).max():
            return True
    return False


def _warnings(
    moment: FloatArray,
    heel_deg: FloatArray,
    from_zero_deg: FloatArray,
    sides: list[float],
    rejectable: BoolArray,
) -> Iterator[str]:
    largest_deg, zeros_deg = np.abs(from_zero_deg).max(), heel_deg[moment == 0]
    low_deg, high_deg = HEEL_RANGE_DEG
    if len(moment) < 3:
        yield Notice("two_readings", "Two readings give no uncertainty.", "Take more.")
    if not low_deg <= largest_deg <= high_deg:
        outside = "The largest heel, {heel_deg:.2f}°, is outside {low:g}° to {high:g}°."
        yield Notice("heel_range", Words(outside, heel_deg=largest_deg, low=low_deg, high=high_deg))
    if len(zeros_deg) == 0:
        statement = "There is no zero reading, so the mean tangent takes its zero from the line."
        yield Notice("no_zero_reading", statement)
    elif (drift_deg := np.ptp(zeros_deg)) > max(_DRIFT_SHARE * largest_deg, _RESOLUTION_DEG):
        statement = Words("The zero drifts by {drift_deg:.2f}°.", drift_deg=drift_deg)
        yield Notice("zero_drifts", statement, "Look for a leak or a loose mass.")
    if len(sides) < 2:
        yield Notice("one_side", "The model was heeled to one side only.")
    elif (apart := np.ptp(sides) / np.abs(sides).mean()) > _SIDES_SHARE:
        yield Notice(
            "sides_differ", Words("Port and starboard disagree by {share:.0%}.", share=apart)
        )
    if _is_bent(moment, np.tan(np.radians(heel_deg))):
        advice = "Look for free water, a touching line or a change of waterplane."
        yield Notice("line_bent", "The line is bent.", advice)
    for number in np.flatnonzero(rejectable) + 1:
        statement = Words("Reading {number} lies off the line.", number=number)
        yield Notice("reading_off", statement, "Repeat it or reject it.")
