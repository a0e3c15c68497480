"""SOLAS II-1: the factors beside s_final (regulation 7-2), and the required index (6)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from processing.errors import TankLabError, require_positive
from processing.prediction import constants
from processing.prediction.risk import check_persons
from processing.prediction.s_factor import check_stability, named

# Sums of products are rounded, and an index that equals R must not fail by that.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Requirement:
    """What regulation 6 asks: A of at least `index`, and each partial index at least `partial`."""

    index: float
    partial: float

    def reached_by(self, attained: float) -> bool:
        return attained >= self.index - _ROUNDING

    def short(self, partial_indices: Mapping[str, float]) -> list[str]:
        """The loadings whose partial index is too low."""
        return [name for name, part in partial_indices.items() if part < self.partial - _ROUNDING]


def s_intermediate(
    gz_max_m: float, range_deg: float, heel_deg: float = 0.0, ship: str = "passenger"
) -> float:
    """Of one stage: (min(GZmax/0.05, 1) min(Range/7, 1))^0.25, or 0 if heeled too far."""
    check_stability(gz_max_m, range_deg, heel_deg)
    if abs(heel_deg) > named(constants.K_HEEL_DEG, ship, "kind of ship")[1]:
        return 0.0
    whole_m, whole_deg = constants.INTERMEDIATE_GZ_M, constants.INTERMEDIATE_RANGE_DEG
    return math.pow(min(gz_max_m / whole_m, 1) * min(range_deg / whole_deg, 1), 0.25)


def s_moment(gz_max_m: float, displacement_t: float, heeling_moment_t_m: float) -> float:
    """(GZmax - 0.04) displacement / heeling moment, within 0 to 1. GZmax is the final stage's."""
    require_positive(or_zero=True, GZmax=gz_max_m)
    require_positive(displacement=displacement_t, heeling_moment=heeling_moment_t_m)
    spare_m = gz_max_m - constants.MOMENT_MARGIN_M
    return min(max(spare_m * displacement_t / heeling_moment_t_m, 0.0), 1.0)


def whole_s(final: float, intermediate: float | None, moment: float | None) -> float:
    """min(s_intermediate, s_final s_mom). A factor that is not known is taken as 1."""
    intermediate, moment = (1.0 if factor is None else factor for factor in (intermediate, moment))
    return min(intermediate, final * moment)


def passenger_requirement(persons: int) -> Requirement:
    """For this many persons on board, as amended from 2020."""
    check_persons(persons)
    if persons < 400:
        index = 0.722
    elif persons <= 1350:
        index = persons / 7580 + 0.66923
    elif persons <= 6000:
        index = 0.0369 * math.log(persons + 89.048) + 0.579
    else:
        index = 1 - (852.5 + 0.03875 * persons) / (persons + 5000)
    return Requirement(index, constants.PARTIAL_SHARES["passenger"] * index)


def cargo_requirement(length_m: float) -> Requirement:
    """For this subdivision length."""
    shortest_m, longest_m = constants.CARGO_LENGTHS_M
    if not shortest_m <= length_m <= longest_m:
        raise TankLabError(
            f"There is no required index for a cargo ship of {length_m:g} m.",
            f"Give a subdivision length of {shortest_m:g} to {longest_m:g} m.",
            code="out_of_range",
        )
    index = 1 - 128 / (length_m + 152)
    if length_m <= 100:
        index = 1 - 1 / (1 + length_m / 100 * index / (1 - index))
    return Requirement(index, constants.PARTIAL_SHARES["cargo"] * index)
