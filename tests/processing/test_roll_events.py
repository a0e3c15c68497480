"""Excursions and the mean heel across gaps, at full scale so that the rule's own times apply."""

import numpy as np
import pandas as pd
import pytest

from processing.rules import Rules
from processing.verdict.roll_events import Roll
from processing.verdict.screen import Signal

RATE_HZ = 16
T = np.arange(900 * RATE_HZ) / RATE_HZ


def roll_of(corners, gap_s=(0, 0)):
    values = np.interp(T, *zip(*corners, strict=True))
    values[(gap_s[0] < T) & (gap_s[1] > T)] = np.nan
    return Roll(Signal(T, values, values, RATE_HZ), Rules(), 1)


@pytest.mark.parametrize(("gap_s", "unseen_s"), [(19, [19]), (21, [0, 0])])
def test_a_gap_parts_an_excursion_only_if_it_lasts_as_long_as_a_capsize(gap_s, unseen_s):
    roll = roll_of([(90, 0), (100, 25), (150, 26), (160, 0)], (110, 110 + gap_s))
    assert [excursion.unseen_s for excursion in roll.excursions] == unseen_s


@pytest.mark.parametrize(("gap_ends_s", "followed"), [(100, False), (100 - 1 / RATE_HZ, True)])
def test_one_sample_under_the_angle_shows_the_roll_going_over(gap_ends_s, followed):
    (excursion,) = roll_of([(90, 0), (100, 20.1), (105, 25), (160, 0)], (95, gap_ends_s)).excursions
    assert (excursion.begin_s, excursion.followed_in) == (100, followed)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("from_s", [0, 300, 400])
def test_the_mean_heel_passes_the_angle_where_a_rolling_mean_of_pandas_does(side, from_s):
    roll = roll_of([(0, 0), (700, side * 29), (900, side * 28)], (500, 510))
    series = pd.Series(roll.roll_deg, pd.to_timedelta(roll.time_s, "s"))
    over = series.rolling("180s", closed="both").mean().abs().to_numpy() > 20
    assert roll.first_mean_over_s(from_s) == roll.time_s[over & (roll.time_s >= from_s + 180)][0]


def test_the_mean_heel_counts_to_the_last_sample():
    roll = roll_of([(0, 21), (900, 22)])
    assert roll.first_mean_over_s(T[-1] - 180) == T[-1]
    assert roll.first_mean_over_s(T[-1] - 179.99) is None


def test_a_mean_heel_needs_half_of_its_window():
    roll = roll_of([(0, 0), (300, 0), (310, 25), (900, 26)], (100, 400))
    assert roll.first_mean_over_s(0) == pytest.approx(490, abs=1 / RATE_HZ)
