import numpy as np
import pytest

from processing.errors import TankLabError
from processing.signals.jonswap import SeaTarget
from sessions.store.labels import checked_hs, unused_id
from sessions.store.particulars import check_particulars
from sessions.store.settings import (
    changed_settings_text,
    new_settings_text,
    parse_changes,
    parse_settings,
    touches,
)
from sessions.store.trains import Library, Recipe, Train, TrainRecord, packed
from tests.sessions.store.journals import BEGAN

NEW = new_settings_text(27)


def typed(*entries):
    return parse_settings(changed_settings_text(NEW, parse_changes(entries)))


def test_pentalinas_model_from_the_ships_particulars():
    settings = typed("model.kg_m=5.146")
    assert settings.exposure_model_s == pytest.approx(346.4, abs=0.05)
    assert settings.model.target_kg_m == pytest.approx(0.1906, abs=5e-5)
    assert 1915.9e3 / settings.model.froude.mass == pytest.approx(94.96, abs=0.005)
    assert typed("model.tank_density_kg_m3=1025").model.froude.mass == pytest.approx(27**3)


@pytest.mark.parametrize(
    ("entries", "tp_s", "gamma"),
    [
        ([], 8, 3.3),
        (["sea.tp_factor=5", "sea.gamma=2"], 10, 2),
        (["sea.tp_factor=5", "conditions.KG 5.2.tp_factor=6", "conditions.KG 5.2.gamma=1"], 12, 1),
        (["conditions.KG 5.2.tp_factor=6", "conditions.KG 5.2.tp_s=9"], 9, 3.3),
        (["conditions.other.tp_s=9"], 8, 3.3),
    ],
)
def test_a_conditions_own_sea_comes_before_the_campaigns(entries, tp_s, gamma):
    assert typed(*entries).target(4, "KG 5.2") == SeaTarget(4, tp_s, gamma)


@pytest.mark.parametrize(
    ("entry", "out_of_date"),
    [
        ("model.scale=28", True),
        ("model.long_axis=y", True),
        ("capsize.angle_deg=21", True),
        ("review.near_deg=4", True),
        ("faults.jump_deg=3", True),
        ("channels.missing=-999", True),
        ("channels.rope_key=r", True),
        ("conditions.aft.tp_s=9", True),
        ("conditions.aft.kg_m=5", False),
        ("model.name=Ferry", False),
    ],
)
def test_results_are_out_of_date_after_just_those_changes_that_bear_on_them(entry, out_of_date):
    assert (typed(entry).analysis_inputs() != typed().analysis_inputs()) == out_of_date


def test_a_decimal_comma_is_read_in_numbers_and_left_in_words():
    found = typed("model.kg_m=5,15", "plan.hs_m=1,5 1,75", "model.name=1,5", "report.number=7,1")
    assert (found.model.kg_m, found.plan.hs_m) == (5.15, (1.5, 1.75))
    assert (found.model.name, found.report.number) == ("1,5", "7,1")
    with pytest.raises(TankLabError, match="1,915 is refused"):
        typed("model.displacement_t=1,915")


def test_a_list_that_may_have_decimal_commas_is_pointed_out_with_its_line():
    (warning,) = parse_settings("[model]\nscale = 27\n[plan]\nhs_m = [1,5, 1,7]").warnings
    assert "line 4: hs_m = [1,5, 1,7] is ambiguous. It was read as 4 numbers" in warning


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: parse_settings("[model"), "not valid TOML"),
        (lambda: typed("model.scale"), "has no value"),
        (lambda: typed("model.scale.x=1"), "no setting model.scale.x"),
        (lambda: typed("units.angle=m"), "must be one of"),
        (lambda: check_particulars({"km_m": -1}), "km_m cannot be -1"),
        (lambda: check_particulars({"gamma": 2}), 'no particular "gamma"'),
        (lambda: checked_hs(0), "not possible"),
        (lambda: checked_hs(20.01), "not possible"),
    ],
)
def test_refusals(attempt, cause):
    with pytest.raises(TankLabError, match=cause):
        attempt()


def test_one_change_among_several_touches_its_section():
    changes = parse_changes(["model.name=Ferry", "sea.gamma=2"])
    assert (touches(changes, "sea"), touches(changes, "capsize")) == (True, False)


def test_a_new_run_takes_no_others_name_in_any_letter_case():
    assert unused_id("Run", ["run", "RUN-2", "Run-3"]) == "Run-4"


def test_a_trains_record_keeps_its_gaps_and_its_waves_to_a_4000th_of_hs():
    trace_m = np.append(0.1 * np.sin(np.arange(99)), np.nan)
    step_m, trace = packed(trace_m, 0.08)
    back_m = TrainRecord.model_construct(step_m=step_m, trace=trace).trace_m
    np.testing.assert_allclose(back_m, trace_m, rtol=0, atol=0.08 / 8000)


def test_a_train_serves_only_its_own_sea_and_scale():
    seas = [(2, 25, 3.3), (2, 27, 3.3), (2, 25, 2), (2.01, 25, 3.3)]
    recipes = [
        Recipe(date=BEGAN, target=SeaTarget(hs_m, 6, gamma), seed=1, scale=scale, exposure_s=1800)
        for hs_m, scale, gamma in seas
    ]
    trains = tuple(Train(f"train-{number}", recipe) for number, recipe in enumerate(recipes))
    assert Library(trains).of(SeaTarget(2, 6), 25) == [trains[0]]
    assert (
        Library(trains).digest(2) == Library(trains[:3]).digest(2) != Library(trains[:2]).digest(2)
    )
    assert Library(trains).digest(3) == ""
