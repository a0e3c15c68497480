import numpy as np
import pytest

from calibration.wand import check_wand
from processing.errors import TankLabError


def wand(errors_mm, swept_m=2.0):
    """It points along y, and is carried along x."""
    first = np.linspace([1, 1, 1], [1 + swept_m, 1, 1], len(errors_mm))
    return first, first + np.outer(0.5 + np.array(errors_mm) / 1000, [0, 1, 0])


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("mean_mm", "sd_mm", "passed"), [(0.99, 0, True), (0.39, 0.3, True), (0.41, 0.3, False)]
)
def test_the_error_and_two_standard_deviations_are_within_a_millimetre(
    side, mean_mm, sd_mm, passed
):
    found = check_wand(*wand(side * mean_mm + np.array([-sd_mm, 0, sd_mm])))
    assert (found.passed, found.warnings, found.frames) == (passed, (), 3)
    assert (found.sd_m, found.worst_error_m) == pytest.approx(
        (sd_mm / 1e3, (mean_mm + sd_mm) / 1e3)
    )
    assert found.swept_m == pytest.approx((2, 0, 0), abs=1e-3)


def test_a_marker_at_the_origin_is_lost_unless_the_wand_has_its_length():
    first, second = wand([0] * 6)
    first[:2], second[0], second[1] = 0, (0.5, 0, 0), (0.2, 0, 0)
    found = check_wand(first, second)
    assert (found.passed, found.warnings) == (True, ("A marker was lost in 1 of 6 frames.",))


@pytest.mark.parametrize(("swept_m", "warnings"), [(0.49, 1), (0.51, 0)])
def test_a_wand_that_moves_less_than_its_length_checks_one_spot(swept_m, warnings):
    assert len(check_wand(*wand([0] * 3, swept_m)).warnings) == warnings


@pytest.mark.parametrize(
    ("errors_mm", "given", "cause"),
    [
        ([0, 0, np.nan], {}, "fewer than 3"),
        ([510] * 3, {}, "1010 mm apart"),
        ([-260] * 3, {}, "240 mm apart"),
        ([0] * 3, {"tolerance_m": 0}, "tolerance cannot be 0"),
    ],
)
def test_refusals(errors_mm, given, cause):
    with pytest.raises(TankLabError, match=cause):
        check_wand(*wand(errors_mm), **given)
