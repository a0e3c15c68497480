import pytest

from processing.errors import TankLabError
from processing.scaling import Froude


def test_pentalina_at_1_to_27():
    froude = Froude(27)
    assert 1800 / froude.time == pytest.approx(346.4, abs=0.05)
    assert 1915.9e3 / froude.mass == pytest.approx(94.96, abs=0.005)


@pytest.mark.parametrize("scale", [0, -27, 1 / 27, float("nan"), float("inf")])
def test_an_impossible_scale_is_refused(scale):
    with pytest.raises(TankLabError, match="give 27"):
        Froude(scale)
