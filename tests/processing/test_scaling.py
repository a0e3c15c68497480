import pytest

from processing.errors import TankLabError
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget


def test_pentalina_at_1_to_27():
    froude = Froude(27)
    assert 1800 / froude.time == pytest.approx(346.4, abs=0.05)
    assert 1915.9e3 / froude.mass == pytest.approx(94.96, abs=0.005)


@pytest.mark.parametrize("scale", [0, -27, 1 / 27, float("nan"), float("inf")])
def test_an_impossible_scale_is_refused(scale):
    with pytest.raises(TankLabError, match="give 27"):
        Froude(scale)


def test_a_sea_of_4_metres_at_1_to_25():
    froude = Froude(25)
    model = SeaTarget.of_method(4).for_model(froude)
    assert (model.hs_m, model.tp_s, model.gamma) == pytest.approx((0.16, 1.6, 3.3))
    assert model.tz_s == pytest.approx(1.6 / 1.285)
    assert (froude.speed, Froude(1).time) == (5, 1)
