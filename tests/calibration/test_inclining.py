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


@pytest.mark.parametrize(
    "roll_deg",
    [np.full(19, 2.0), np.r_[np.full(79, 2.0), np.full(21, np.nan)], 2 + np.sin(np.arange(200))],
    ids=["short", "broken", "swinging"],
)
def test_no_reading_is_taken_from_a_poor_stretch(roll_deg):
    with pytest.raises(TankLabError, match=r"Too few|not steady"):
        steady_heel_deg(roll_deg)


def test_a_list_and_a_free_surface_are_allowed_for_by_both_methods():
    tangent = MOMENT / (94.96 * GM_M) + np.tan(np.radians(0.5))
    heel_deg = np.degrees(np.arctan(tangent))
    test = incline(MOMENT, heel_deg, **MODEL, free_surface_m=0.002)
    assert (test.list_deg, test.kg_m) == pytest.approx((0.5, 5.146 / 27 - 0.002))
    assert test.kg_mean_tangent_m == pytest.approx(test.kg_m, rel=1e-3)
    assert test.heel_deg(MOMENT) == pytest.approx(heel_deg)
    assert [reading.residual_deg for reading in test.readings] == pytest.approx([0] * 9, abs=1e-9)


def test_the_interval_takes_students_t_for_the_scatter_and_1_96_for_the_rest():
    heel_deg = heels() + 0.02 * np.cos(2 * np.arange(9))
    fit = sm.OLS(np.tan(np.radians(heel_deg)), sm.add_constant(MOMENT)).fit()
    test = incline(MOMENT, heel_deg, **MODEL, km_error_m=0.0003)
    reach_m = test.gm_m * np.ptp(fit.conf_int()[1]) / 2 / fit.params[1]
    assert test.gm_interval_m == pytest.approx((test.gm_m - reach_m, test.gm_m + reach_m))
    assert np.ptp(test.kg_interval_m) / 2 == pytest.approx(np.hypot(reach_m, 1.96 * 0.0003), 1e-4)


def largest(degrees):
    return heels(gm_m=MOMENT.max() / (94.96 * np.tan(np.radians(degrees))))


@pytest.mark.parametrize(
    ("warning", "quiet_deg", "warned_deg"),
    [
        ("outside 1° to 4°", largest(1.01), largest(0.99)),
        ("outside 1° to 4°", largest(3.99), largest(4.01)),
        ("disagree", *(heels() * np.where(MOMENT > 0, by, 1) for by in (1.05, 1.053))),
        ("zero drifts", *(largest(2) + by * (np.arange(9) == 8) for by in (0.099, 0.101))),
        ("bent", *(largest(2) + by * largest(2) ** 2 for by in (0.005, 0.012))),
        ("Reading 4 lies off", *(heels() + by * (np.arange(9) == 3) for by in (0.02, -0.03))),
    ],
)
def test_where_each_warning_begins(warning, quiet_deg, warned_deg):
    found = [" ".join(incline(MOMENT, deg, **MODEL).warnings) for deg in (quiet_deg, warned_deg)]
    assert [warning in words for words in found] == [False, True]


def test_a_bend_of_a_tenth_of_a_degree_shows_through_a_little_scatter():
    heel_deg = largest(2) + 0.05 * largest(2) ** 2 + 0.03 * np.cos(2 * np.arange(9))
    assert "bent" in " ".join(incline(MOMENT, heel_deg, **MODEL).warnings)


def test_scatter_alone_is_seldom_taken_for_a_bend_or_a_stray_reading():
    scatter = np.random.default_rng(5).normal(0, 0.06, (200, 9))
    found = [" ".join(incline(MOMENT, heels() + each, **MODEL).warnings) for each in scatter]
    assert sum("bent" in words for words in found) <= 8  # Two tests at 1% each.
    assert 3 <= sum("off the line" in words for words in found) <= 18  # One at 5%.


@pytest.mark.parametrize(
    ("taken", "warnings"),
    [
        ([0, 2], ["no uncertainty", "one side only"]),
        ([0, 2, 6], []),
        ([1, 2, 5, 6], ["no zero reading"]),
    ],
)
def test_a_short_test_gives_gm_and_says_what_it_lacks(taken, warnings):
    test = incline(MOMENT[taken], heels()[taken], **MODEL)
    assert (test.gm_m, test.gm_mean_tangent_m) == pytest.approx((GM_M, GM_M))
    assert (test.gm_error_m is None) == (len(taken) == 2)
    assert all(part in whole for part, whole in zip(warnings, test.warnings, strict=True))


def test_a_slip_of_the_decimal_point_is_named_by_its_number_in_the_whole_table():
    heel_deg = heels() * np.where(np.arange(9) == 5, -10, 1)
    with pytest.raises(TankLabError, match=r"Reading 6 has a heel of 12.73°.* give -1.27°"):
        incline(MOMENT, heel_deg, **MODEL, rejected=[1])
    assert incline(MOMENT, heel_deg, **MODEL, rejected=[6]).gm_m == pytest.approx(GM_M)


def test_a_slip_is_named_among_readings_with_a_little_scatter():
    heel_deg = (heels() + 0.05 * np.cos(2 * np.arange(9))) * np.where(np.arange(9) == 5, -10, 1)
    with pytest.raises(TankLabError, match="Reading 6 has"):
        incline(MOMENT, heel_deg, **MODEL)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"rejected": [10]}, "no reading 10"),
        ({"displacement_kg": 0}, "displacement cannot be 0"),
        ({"free_surface_m": -0.001}, "correction cannot be"),
        ({"heel_deg": np.r_[heels()[:8], -45]}, "Reading 9 is not a possible"),
        ({"moment_kg_m": np.r_[np.nan, MOMENT[1:]]}, "Reading 1 is not a possible"),
    ],
)
def test_impossible_particulars_and_readings(given, cause):
    with pytest.raises(TankLabError, match=cause):
        incline(**{"moment_kg_m": MOMENT, "heel_deg": heels(), **MODEL} | given)


@pytest.mark.parametrize(("kg_m", "ballast_kg"), [(0.185, 94.96), (6.681 / 27, 10), (0.185, 0)])
def test_a_ballast_move_that_cannot_be_made(kg_m, ballast_kg):
    with pytest.raises(TankLabError, match="ballast"):
        ballast_rise_m(incline(MOMENT, heels(), **MODEL), kg_m, ballast_kg)
