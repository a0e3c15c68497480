import numpy as np
import pytest

from calibration.waves import ProbeSea, compare_locations, measure_probe
from processing.errors import TankLabError
from processing.signals.jonswap import SeaTarget

RATE_HZ = 25
T = np.arange(0, 300, 1 / RATE_HZ)
WAVES = 0.03 * np.sin(2 * np.pi * T / 1.2) * np.where(T < 150, 1, 2) + 0.4


def probe_sea(hm0_m, tp_s, waves=300):
    return ProbeSea("WP", None, 0, 1, hm0_m, tp_s, 1, 1, 1, 1, 1, waves, (0, 1), None, (), (), ())


@pytest.mark.parametrize("figure", ["Hs", "Tp"])
@pytest.mark.parametrize("off", [0.049, -0.049, 0.051, -0.051])
def test_each_of_three_locations_is_within_5_percent_of_their_mean(figure, off):
    shares = [(s, 1) if figure == "Hs" else (1, s) for s in (1 + off, 1 - off / 2, 1 - off / 2)]
    found = compare_locations([probe_sea(0.08 * hs, 1.2 * tp) for hs, tp in shares])
    spreads = (abs(off), 0) if figure == "Hs" else (0, abs(off))
    assert (found.hs_spread, found.tp_spread) == pytest.approx(spreads)
    assert found.met == (abs(off) < 0.05)


def test_two_locations_are_too_few():
    assert compare_locations([probe_sea(0.08, 1.2)] * 2) is None


@pytest.mark.parametrize(
    ("from_s", "until_s", "amplitude_m", "span_s"),
    [(-5, 120, 0.03, (0, 120)), (180, 900, 0.06, (180, T[-1]))],
)
def test_only_the_given_part_of_the_record_is_measured(from_s, until_s, amplitude_m, span_s):
    found = measure_probe("WP", None, T, WAVES, RATE_HZ, from_s=from_s, until_s=until_s)
    assert (found.from_s, found.until_s, found.verdict) == (*span_s, None)
    assert (found.hm0_m, found.h13_m) == pytest.approx(amplitude_m * np.array([8**0.5, 2]), 0.01)


@pytest.mark.parametrize(
    ("given", "tp_s"),
    [({"target_hs_m": 0.09}, 1.2), ({"target_hs_m": 0.09, "target": SeaTarget(0.09, 1.5)}, 1.5)],
)
def test_the_target_is_the_methods_unless_another_is_given(given, tp_s):
    found = measure_probe("WP", None, T, WAVES, RATE_HZ, **given)
    assert [check.target for check in found.tolerances] == pytest.approx([0.09, tp_s, tp_s / 1.285])
    assert found.verdict == "outside tolerance"


@pytest.mark.parametrize(
    ("waves", "given", "cause"),
    [
        (WAVES, {"from_s": 400}, "no samples from 400"),
        (WAVES, {"target_hs_m": -1}, "cannot be -1"),
        (WAVES * np.nan, {}, "has no samples"),
    ],
)
def test_refusals(waves, given, cause):
    with pytest.raises(TankLabError, match=cause):
        measure_probe("WP", None, T, waves, RATE_HZ, **given)
