from types import SimpleNamespace as Stub

import GTC
import numpy as np
import pytest

import tanklab
from calibration.channel import fit_channel
from sessions.calibrations.records import Calibration, keep
from sessions.compliance.budget import budget_table, budgets_of
from tests.method import tank


def shares(budget):
    return {share.source: share.standard_m for share in budget.shares}


def test_one_percent_of_gain_is_21_mm_for_pentalina(cli):
    (budget,) = cli("uncertainty", "pentalina", "--probe-gain", 0.01, "--json").json()["budgets"]
    scatter, gain = (share["standard_m"] for share in budget["shares"])
    assert gain == pytest.approx(0.021, abs=0.0005)
    assert scatter == pytest.approx(0.035, abs=0.002)
    oracle = GTC.ureal(budget["value_m"], scatter) * GTC.ureal(1, 0.01)
    assert budget["expanded_m"] == pytest.approx(GTC.rp.k_factor(oracle.df, 99) * oracle.u)
    assert (
        "Not assessed: the wave probe's gain; the measured" in cli("uncertainty", "pentalina").out
    )
    assert cli("uncertainty", "pentalina", "--probe-gain", 1).status == 1


def test_gm_and_kg_agree_with_the_gum_tree_calculator(empty):
    empty.configure({"uncertainty.moment": 0.002, "uncertainty.heel_gain": 0.003})
    moment, heel = tank.keep_inclining(empty, displacement_error_kg=0.3, km_error_m=0.0002)
    slope = GTC.type_a.line_fit(moment.tolist(), np.tan(np.radians(heel)).tolist()).slope
    gm = 25 * GTC.ureal(1, 0.002) / (GTC.ureal(120, 0.3) * slope * GTC.ureal(1, 0.003))
    kg = 25 * GTC.ureal(0.268, 0.0002) - gm
    for budget, oracle in zip(tanklab.uncertainty(empty).budgets, (gm, kg), strict=True):
        found = budget.value_m, budget.combined_m, budget.freedom, budget.coverage_factor
        assert found == pytest.approx(
            (oracle.x, oracle.u, oracle.df, GTC.rp.k_factor(oracle.df, 99))
        )
        assert budget.not_assessed == ()


@pytest.mark.parametrize("simulated", [False, True])
def test_a_budget_is_simulated_if_its_inclining_test_is(empty, simulated):
    tank.keep_inclining(empty, simulated=simulated)
    assert tanklab.uncertainty(empty).simulated is simulated


def test_what_was_not_given_is_listed_and_not_taken_as_nothing(empty):
    tank.keep_inclining(empty)
    found = tanklab.uncertainty(empty)
    assert [len(budget.shares) for budget in found.budgets] == [1, 1]
    assert found.budgets[1].not_assessed[0::3] == ("the displacement", "KM")
    assert "no budget" in found.notes[0]


def test_the_sea_the_probe_and_kg_each_have_their_share(empty):
    for condition, kg_m, capsizes in [
        ("low", 5.2, (0, 1, 4, 7, 8)),
        ("high", 5.4, (1, 4, 7, 8, 8)),
    ]:
        empty.configure({f"conditions.{condition}.kg_m": kg_m})
        for hs_m, lost in zip((1.6, 1.8, 2.0, 2.2, 2.4), capsizes, strict=True):
            for n in range(8):
                how = tank.capsizing(40 + 7 * n) if n < lost else {}
                waves = tank.sea(n, hs_m) * (1 + 1e-4 * kg_m)
                tank.run_file(empty.folder.parent / f"{condition}_Hs{hs_m}_{n}.csv", waves, **how)
        paths = sorted(empty.folder.parent.glob(f"{condition}_*.csv"))
        tanklab.process(paths, empty.folder, condition=condition)
    tank.keep_inclining(empty, km_error_m=0.001)
    volts = np.linspace(-2, 2, 5)
    immersion = 0.02 * volts + 1e-4 * np.array([1, -1, 0, 1, -1])
    keep(empty, Calibration(tanklab.calibrate_probe("wave_fixed", volts, immersion), "steps"))
    critical, _, kg = tanklab.uncertainty(empty, condition="low").budgets
    found, line = shares(critical), GTC.type_a.line_fit(volts.tolist(), immersion.tolist()).slope
    assert found["The fixed probe's calibration line"] == pytest.approx(
        critical.value_m * line.u / line.x
    )
    assert found["Measured against nominal Hs"] == pytest.approx(0.0125 * critical.value_m, rel=0.2)
    assert found["KG"] == pytest.approx(
        1.0 * kg.combined_m, rel=0.25
    )  # 0.2 m of Hs for 0.2 m of KG.
    assert (
        "KG, for want of an inclining test"
        in tanklab.uncertainty(empty, condition="high").budgets[0].not_assessed
    )


def test_each_share_of_the_critical_hs_by_hand(empty):
    empty.configure({"model.kg_m": 5.23, "uncertainty.probe_gain": 0.01})
    tank.keep_inclining(empty, km_error_m=0.0016)
    volts = np.linspace(-2, 2, 5)
    for role, off_m in [("wave_fixed", 5e-4), ("wave_fixed", 1e-4), ("wave_travel", 3e-4)]:
        immersion = -0.02 * volts + off_m * np.array([1, -1, 0, -1, 1])
        keep(empty, Calibration(fit_channel(role, "m", volts, immersion), "steps"))
    whole = {"condition": "default", "excluded": False, "outcome": "survived", "hs_m": 2}
    whole |= {"sea_from": "run", "sea_probe": "wave_fixed", "sea_hm0_m": 3}
    rows = [whole | {"sea_hm0_m": hm0_m} for hm0_m in (2.02, 2.04, 2.06)]
    rows += [whole | other for other in ({"sea_from": "train"}, {"sea_probe": "wave_travel"})]
    rows += [whole | other for other in ({"excluded": True}, {"condition": "other"})]
    posterior = Stub(hs_crit_m=Stub(mean=2.4, sd=0.03))
    statistics = Stub(
        confidence=0.95,
        capsize_bands=[Stub(condition="default", critical_m=2.5, posterior=posterior)],
        trends=[Stub(against="kg_m", slope=Stub(mean=-1.5))],
    )
    study = Stub(campaign=empty, rows=rows, simulated=False)
    critical, _, kg = budgets_of(study, statistics, "default").budgets
    by_hand = {
        "Scatter of the runs": 0.03,
        "The wave probe's gain": 0.025,
        "The fixed probe's calibration line": 2.5 * (4e-8 / 3 / 10) ** 0.5 / 0.02,
        "Measured against nominal Hs": 2.5 * np.hypot(0.02, 0.01 / 3**0.5),
        "KG": 1.5 * np.hypot(kg.combined_m, kg.value_m - 5.23),
    }
    assert shares(critical) == pytest.approx(by_hand)
    assert (kg.value_m, shares(kg)["KM"]) == pytest.approx((5.2, 0.04), rel=0.002)
    variances = np.square(list(by_hand.values()))
    printed = [row[2] for row in budget_table(critical).rows[:-1]]
    assert printed == [f"{share:.0%}" for share in variances / variances.sum()]
