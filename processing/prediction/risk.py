"""Risk to life: the fatality rate, integrated over the distribution of time to capsize."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from processing.arrays import FloatArray
from processing.errors import TankLabError, require_positive
from processing.limits import require_within
from processing.method import EXPOSURE_S
from processing.prediction import constants

# The probability of a capsize by each time, in seconds, given the accident.
TimeCdf = Callable[[FloatArray], FloatArray]

MAX_PERSONS = 50_000
_LEVELS = 2000
_MOST_A_YEAR = 100
_LONGEST_EVACUATION_MIN = 1440


@dataclass(frozen=True)
class FatalityCurve:
    """The share who die if the ship capsizes at each time. It falls to 0, and may step."""

    time_s: FloatArray
    rate: FloatArray

    def latest_s(self, rate: FloatArray) -> FloatArray:
        """The last time at which a capsize costs at least this share; 0 if none does."""
        return np.interp(-rate, -self.rate, self.time_s, left=0)


@dataclass(frozen=True)
class Risk:
    """`frequencies[n - 1]` is how often a ship-year sees n deaths or more. Their sum is the PLL."""

    fatality_rate: float
    pll_per_year: float
    persons: int
    accidents_per_year: float
    frequencies: FloatArray


def standard_fatalities(evacuated_min: float = constants.EVACUATED_MIN) -> FatalityCurve:
    """1 under 30 minutes, then from 0.8 down to 0 when the evacuation is complete."""
    first_min = constants.NO_ESCAPE_MIN
    if not first_min <= evacuated_min <= _LONGEST_EVACUATION_MIN:
        raise TankLabError(
            f"An evacuation time of {evacuated_min:g} minutes is outside this model.",
            f"Give {first_min:g} to {_LONGEST_EVACUATION_MIN}, or an evacuation curve.",
            code="out_of_range",
        )
    time_s = 60 * np.array([0, first_min, first_min, evacuated_min])
    return FatalityCurve(time_s, np.array([1, 1, constants.FATALITY_AFTER, 0]))


def evacuation_fatalities(time_s: FloatArray, evacuated: FloatArray) -> FatalityCurve:
    """One minus the share evacuated by each time."""
    if time_s[0] < 0 or (np.diff(time_s) < 0).any() or (np.diff(evacuated) < 0).any():
        raise TankLabError(
            "The evacuation curve runs backwards.",
            "Put it in order of time.",
            code="bad_evacuation",
        )
    if evacuated[0] < 0 or abs(evacuated[-1] - 1) > 1e-6:
        raise TankLabError(
            "The evacuation curve does not end with everyone evacuated.",
            "End it at 1, at 100 (per cent), or at the number of persons.",
            code="bad_evacuation",
        )
    return FatalityCurve(np.append(0, time_s), 1 - np.append(0, evacuated))


def bernoulli_times(pf: FloatArray, weights: FloatArray, exposure_s: float = EXPOSURE_S) -> TimeCdf:
    """A mixture of Bernoulli-trial laws, one for each sea state and damage case."""

    def cdf(time_s: FloatArray) -> FloatArray:
        return np.array([weights @ (1 - (1 - pf) ** t) for t in time_s / exposure_s])

    return cdf


def with_losses_at_once(cdf: TimeCdf, share: float) -> TimeCdf:
    """A further share of the accidents capsizes at time 0."""
    return lambda time_s: share + cdf(time_s)


def check_persons(persons: int) -> None:
    if persons > MAX_PERSONS:
        raise TankLabError(
            f"{persons:,} persons is past the limit of {MAX_PERSONS:,}.",
            "Check it.",
            code="too_large",
        )
    require_positive(number_of_persons=persons)


def assess_risk(
    cdf: TimeCdf,
    fatalities: FatalityCurve,
    persons: int,
    accidents_per_year: float = constants.COLLISIONS_A_YEAR,
) -> Risk:
    """At least a share r die when the capsize comes by the last time that costs r."""
    check_persons(persons)
    require_positive(accident_frequency=accidents_per_year)
    require_within((0, _MOST_A_YEAR), "a ship-year", accident_frequency=accidents_per_year)
    levels = persons * -(-_LEVELS // persons)
    time_s = fatalities.latest_s((np.arange(levels) + 0.5) / levels)
    known_s = np.unique([*np.quantile(time_s, np.linspace(0, 1, 400)), *fatalities.time_s])
    at_least = np.interp(time_s, known_s, cdf(known_s)).reshape(persons, -1).mean(axis=1)
    frequencies = accidents_per_year * at_least
    return Risk(
        float(at_least.mean()), float(frequencies.sum()), persons, accidents_per_year, frequencies
    )
