import numpy as np
import pytest
import statsmodels.api as sm

from calibration.inclining import ballast_rise_m, incline, pendulum_heel_deg, steady_heel_deg
from processing.errors import TankLabError

MOMENT = np.array([0, 1, 2, 1, 0, -1, -2, -1, 0]) * 0.12
MODEL = {"displacement_kg": 94.96, "km_m": 6.681 / 27}
GM_M = 1.535 / 27


def heels(moment=MOMENT, gm_m=GM_M):
    return np.degrees(np.arctan(moment / (MODEL["displacement_kg"] * gm_m)))


def test_pentalina():
    test = incline(MOMENT, heels(), **MODEL)
    assert test.kg_m * 27 == pytest.approx(5.146)
    assert test.gm_mean_tangent_m * 27 == pytest.approx(1.535)
    assert test.warnings == ()


def test_the_8000_tonne_examination_problem():
    moment = np.array([0, 3, 6, 0, -3, -6]) * 12e3
    heel_deg = pendulum_heel_deg(np.array([0, 64, 116, 3, -54, -113]) / 1000, 5.5)
    test = incline(moment, heel_deg, displacement_kg=8e6, km_m=8)
    assert (test.gm_m, test.gm_error_m) == pytest.approx((0.42969, 0.00598), abs=5e-6)
    # By hand: 180 mm to starboard and 173 mm to port, from their zeros, for 108 t m each.
    assert test.gm_mean_tangent_m == pytest.approx(108 / 8000 * 5500 / 176.5, rel=1e-4)


def test_the_stated_uncertainty_covers_the_truth_as_often_as_it_claims():
    random = np.random.default_rng(3)
    tests = [incline(MOMENT, heels() + random.normal(0.3, 0.03, 9), **MODEL) for _ in range(600)]
    covered = np.mean([test.gm_interval_m[0] < GM_M < test.gm_interval_m[1] for test in tests])
    assert covered == pytest.approx(0.95, abs=0.025)
    errors = np.sqrt(np.mean([test.gm_error_m**2 for test in tests]))
    assert errors == pytest.approx(np.std([test.gm_m for test in tests]), rel=0.08)


def test_errors_of_km_and_weight_reach_kg_and_free_surface_comes_off_it():
    extra = {"km_error_m": 0.0003, "displacement_error_kg": 94.96 * 0.0004 / GM_M}
    test = incline(MOMENT, heels(), **MODEL, **extra, free_surface_m=0.002)
    assert (test.gm_error_m, test.kg_error_m) == pytest.approx((0.0004, 0.0005))
    assert test.kg_m == pytest.approx(5.146 / 27 - 0.002)


def test_a_stray_reading_is_found_as_statsmodels_finds_it_and_can_be_rejected():
    heel_deg = heels() + np.random.default_rng(1).normal(0, 0.01, 9)
    heel_deg[3] += 0.15
    fit = sm.OLS(heel_deg, sm.add_constant(MOMENT)).fit()
    theirs = (fit.outlier_test()[:, 2] < 0.05).tolist()
    assert [r.rejectable for r in incline(MOMENT, heel_deg, **MODEL).readings] == theirs
    assert theirs.index(True) == 3
    assert incline(MOMENT, heel_deg, **MODEL, rejected=[4]).warnings == ()


def test_the_mean_tangent_follows_a_zero_that_steps():
    test = incline(MOMENT, heels() + np.where(np.arange(9) >= 4, 0.2, 0), **MODEL)
    assert test.gm_mean_tangent_m == pytest.approx(GM_M)
    assert "zero drifts by 0.20°" in test.warnings[0]


@pytest.mark.parametrize(
    ("heel_deg", "warning"),
    [
        (heels() * np.where(MOMENT > 0, 1.1, 1), "Port and starboard disagree by 10%"),
        (heels() + 0.02 * heels() ** 3, "line is bent"),
        (heels() * 0.35, "outside 1° to 4°"),
        (heels() * 2, "outside 1° to 4°"),
    ],
)
def test_warnings(heel_deg, warning):
    assert warning in " ".join(incline(MOMENT, heel_deg, **MODEL).warnings)


@pytest.mark.parametrize(
    ("moment", "heel_deg", "cause"),
    [
        (MOMENT[1:2], heels()[1:2], "two readings"),
        (MOMENT * 0, heels(), "same moment"),
        (MOMENT, MOMENT * 0 + 0.4, "did not heel"),
        (MOMENT, np.random.default_rng(0).normal(0, 0.01, 9), "did not heel"),
        (MOMENT, -heels(), "against the moment"),
        (MOMENT, np.abs(heels()), "against the moment at reading 6"),
        (MOMENT * 1000, heels(), "under the keel"),
    ],
)
def test_refusals(moment, heel_deg, cause):
    with pytest.raises(TankLabError, match=cause):
        incline(moment, heel_deg, **MODEL)


def test_moving_the_ballast_as_told_reaches_the_target():
    test = incline(MOMENT, heels(), **MODEL)
    rise_m = ballast_rise_m(test, 0.185, 10)
    assert (84.96 * test.kg_m + 10 * (test.kg_m + rise_m)) / 94.96 == pytest.approx(0.185)


def test_a_steady_heel_is_read_through_a_little_swinging():
    time_s = np.arange(0, 5, 1 / 237)
    assert steady_heel_deg(2 + 0.2 * np.sin(4 * time_s)) == pytest.approx(2, abs=0.003)
    with pytest.raises(TankLabError, match="not steady"):
        steady_heel_deg(2 + 0.1 * time_s)
