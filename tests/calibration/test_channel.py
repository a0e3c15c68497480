import numpy as np
import pytest
from scipy import stats

from calibration.channel import ChannelCalibration, fit_channel
from calibration.probe import calibrate_probe, steady_volts
from processing.errors import TankLabError

VOLTS = np.array([1.0, 2, 3, 4, 5])


@pytest.mark.parametrize("gain", [8, -8])
@pytest.mark.parametrize(("off", "warned"), [(0.0099, False), (-0.0101, True)])
def test_the_line_is_least_squares_and_a_step_may_be_1_percent_off_it(gain, off, warned):
    # The line takes up a fifth of what the middle one of five steps is off.
    degrees = gain * VOLTS - 20 + np.array([0, 0, off * 32 / 0.8, 0, 0])
    found, line = fit_channel("roll", "deg", VOLTS, degrees), stats.linregress(VOLTS, degrees)
    assert (found.gain, found.offset) == pytest.approx((line.slope, line.intercept))
    assert found.residuals == pytest.approx(off * 8 * np.array([-1, -1, 4, -1, -1]))
    assert [warning[:14] for warning in found.warnings] == ["Step 3 is 1.0%"] * warned


@pytest.mark.parametrize(("steps", "warnings"), [(2, ["Two steps"]), (3, [])])
def test_two_steps_cannot_show_a_bend(steps, warnings):
    found = fit_channel("roll", "deg", VOLTS[:steps], 2 * VOLTS[:steps])
    assert [warning[:9] for warning in found.warnings] == warnings


@pytest.mark.parametrize(
    ("volts", "cause"),
    [
        ([1, np.nan, 3], "Step 2 is not a number"),
        ([1, 2], "2 readings for 3"),
        ([1, 2, 2], "follow"),
    ],
)
def test_steps_that_give_no_gain(volts, cause):
    with pytest.raises(TankLabError, match=cause):
        calibrate_probe("wave_fixed", volts, [0, 0.01, 0.02])


@pytest.mark.parametrize(("gain", "offset"), [(0, 0), (np.inf, 0), (1, np.nan)])
def test_a_typed_gain_must_be_a_number_other_than_zero(gain, offset):
    with pytest.raises(TankLabError, match="not possible"):
        ChannelCalibration("roll", "deg", gain, offset)


@pytest.mark.parametrize(("gain", "warnings"), [(0.02, 0), (-0.02, 1)])
def test_a_probe_gives_back_its_immersions_and_a_negative_gain_is_pointed_out(gain, warnings):
    found = calibrate_probe("wave_fixed", VOLTS, gain * VOLTS - 0.06)
    assert found.elevation_m(VOLTS) == pytest.approx(gain * VOLTS - 0.06)
    assert len(found.warnings) == warnings


def test_a_step_is_read_only_from_a_settled_probe():
    ripple = np.resize([1.0, -1], 20)
    assert steady_volts(np.append(2 + 0.049 * ripple, np.nan)) == pytest.approx(2)
    for unsettled in (2 + 0.051 * ripple, np.full(19, 2.0)):
        with pytest.raises(TankLabError, match="not steady"):
            steady_volts(unsettled)
