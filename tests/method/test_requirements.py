"""Each requirement of the test method, just inside its limit and just outside."""

import hashlib
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import tanklab
from calibration.inclining import incline
from calibration.waves import WaveCheck, compare_locations
from processing.signals.jonswap import SeaTarget
from processing.signals.motions import Motions
from processing.verdict.outcomes import Fate, Outcome, Question
from sessions.calibrations.records import Calibration, keep
from sessions.campaign import Campaign
from sessions.compliance import of_model, of_runs
from sessions.compliance.examining import Examined, examine, method_settings
from sessions.compliance.items import named, sea_area, stated
from sessions.compliance.statements import Statement, one_condition, read_statements
from sessions.store.recovery import journal_folder
from sessions.store.settings import Settings
from tests.calibration.test_waves import probe_sea
from tests.method import tank
from tests.saying import refused

MET, NOT_MET, LACKING = "met", "not met", "not demonstrated"
OVER = {"stockholm": Fate(Outcome.CAPSIZED, 500)}
NO_KM = {"model.km_m": None}
SHORT = {"stockholm": Fate(Outcome.INCOMPLETE, 500)}


def said(topic, value):
    return [Statement(topic=topic, by="A", date=datetime(2026, 3, 2, tzinfo=UTC), value=value)]


def settings(scale=25, length_m=None, **sections):
    return Settings.model_validate({"model": {"scale": scale, "length_m": length_m}, **sections})


@pytest.fixture(scope="module")
def survivals(_passed):
    campaign = Campaign(_passed)
    return examine(campaign, campaign.runs()[:2], "default", 2)


@pytest.fixture
def run(survivals):
    """A sound survival at Hs 2 m, with changes to its row, its verdict or what was found of it."""

    def changed(row=None, verdict=None, **found):
        sound = survivals[0]
        result = replace(sound.result, verdict=replace(sound.result.verdict, **verdict or {}))
        return replace(sound, **{"row": sound.row | (row or {}), "result": result} | found)

    return changed


def test_a_run_with_no_roll_was_not_seen_in_danger(run):
    assert not run(verdict={"max_roll_deg": None}).in_danger


class TestTheModel:
    @pytest.mark.parametrize(
        ("topic", "within", "outside"),
        [
            ("length", [3, 9], [2.99]),
            ("draught", [0, 2], [-0.01, 2.01]),
            ("roll-radius", [0.35, 0.40], [0.349, 0.401]),
            ("pitch-radius", [0.20, 0.25], [0.199, 0.251]),
            ("basin-depth", [1, 9], [0.99]),
            ("sea-area", [0.5], [0]),
        ],
    )
    def test_a_stated_figure(self, topic, within, outside):
        found = [stated(topic, said(topic, value)).result for value in within + outside]
        assert found == [MET] * len(within) + [NOT_MET] * len(outside)

    @pytest.mark.parametrize(("scale", "result"), [(40, MET), (40.1, NOT_MET)])
    def test_no_smaller_than_1_to_40(self, scale, result):
        assert of_model.scale(settings(scale)).result == result

    @pytest.mark.parametrize(("stated_m", "result"), [(3.1, MET), (3.35, MET), (3.37, LACKING)])
    def test_a_length_over_the_ships_own_by_more_than_5_percent(self, stated_m, result):
        words = said("length", 9) + said("length", stated_m)
        assert of_model.length(stated("length", words), words, settings(25, 80)).result == result

    @pytest.mark.parametrize(
        ("ship", "model", "result"),
        [
            ({}, {"gm_m": 1.529}, MET),
            ({}, {"gm_m": 1.531}, NOT_MET),
            ({}, {"gm_m": 1.471}, MET),
            ({}, {"gm_m": 1.469}, NOT_MET),
            # 1 mm on the model is 25 mm, which is more than 2% of this GM.
            ({"model.kg_m": 6.2}, {"gm_m": 0.524}, MET),
            ({"model.kg_m": 6.2}, {"gm_m": 0.526}, NOT_MET),
            ({"method.gm_tolerance": 0.1}, {"gm_m": 1.64}, MET),
            ({"conditions.default.kg_m": 5.7}, {"gm_m": 1.0}, MET),
            # 120 kg in fresh water at 1:25 is 1921.9 t at sea.
            ({"model.displacement_t": 1921.9 / 1.049}, {}, MET),
            ({"model.displacement_t": 1921.9 / 1.051}, {}, LACKING),
            ({"model.displacement_t": 1921.9 / 0.949}, {}, LACKING),
            (NO_KM, {}, LACKING),
        ],
    )
    def test_the_inclining_test_is_of_this_ship(self, empty, ship, model, result):
        empty.configure({"model.km_m": 6.7, "model.kg_m": 5.2} | ship)
        inclined(empty, **model)
        item = of_model.inclining(empty, "default")
        assert item.result == result
        assert ("5% off the ship's" in item.evidence) == (result == LACKING and ship != NO_KM)

    def test_each_condition_takes_the_latest_test_near_its_own_kg(self, empty):
        empty.configure({"model.km_m": 6.7, "model.kg_m": 5.2, "conditions.high.kg_m": 5.7})
        for gm_m in (1.4, 1.5, 1.0):
            inclined(empty, gm_m)
        for condition, gm in [("default", "1.500"), ("high", "1.000")]:
            evidence = of_model.inclining(empty, condition).evidence
            assert f"a GM of {gm} m at full scale. The ship's is {gm} m." in evidence


def inclined(campaign, gm_m=1.5):
    moment = np.array([-0.1, 0, 0.1])
    heel_deg = np.degrees(np.arctan(moment / (120 * gm_m / 25)))
    test = incline(moment, heel_deg, displacement_kg=120, km_m=6.7 / 25)
    keep(campaign, Calibration(test, "inclining.csv"))


class TestTheSea:
    @pytest.mark.parametrize(("hs_m", "result"), [(4, MET), (4.01, NOT_MET)])
    def test_hs_is_at_most_4_metres(self, hs_m, result):
        assert of_model.spectrum(settings(), "default", hs_m).result == result

    @pytest.mark.parametrize(
        ("area_m", "hs_m", "result"),
        [(2.5, 2.5, MET), (2.5, 2.49, NOT_MET), (5.5, 4, MET), (5.5, 3.99, NOT_MET)],
    )
    def test_hs_is_the_areas_up_to_4_metres(self, area_m, hs_m, result):
        assert sea_area(said("sea-area", 1) + said("sea-area", area_m), hs_m).result == result

    @pytest.mark.parametrize(
        ("how", "result"),
        [
            ({"hs": 1.049, "tp": 0.951}, MET),
            ({"hs": 1.051}, LACKING),
            ({"tp": 0.949}, LACKING),
            ({"spread": 0.051}, NOT_MET),
            ({"waves": 199}, LACKING),
            ({"simulated": True}, LACKING),
            ({"for_hs_m": 2.02}, LACKING),
        ],
    )
    def test_three_locations_were_measured_in_this_sea(self, empty, how, result):
        def check(hs=1, tp=1, spread=0.01, waves=200, simulated=False, for_hs_m=2):
            seas = [
                probe_sea(0.08 * hs * share, 4 * 0.08**0.5 * tp, count)
                for share, count in [(1 - spread, waves), (1, 300), (1 + spread, 300)]
            ]
            found = WaveCheck(for_hs_m / 25, tuple(seas), compare_locations(seas), ())
            keep(empty, Calibration(found, "waves.csv", simulated))

        check(**how)
        assert of_model.locations(empty, 2).result == result
        check()
        assert of_model.locations(empty, 2).result == MET


class TestTheRuns:
    @pytest.mark.parametrize(("count", "result"), [(9, LACKING), (10, MET)])
    def test_ten_runs(self, run, count, result):
        assert of_runs.enough([run()] * count).result == result

    @pytest.mark.parametrize(
        ("change_deg", "result"), [(1, MET), (1.01, NOT_MET), (-1.01, NOT_MET), (None, LACKING)]
    )
    def test_a_stationary_heel(self, run, change_deg, result):
        item = of_runs.stationary([run(motions=Motions(heel_change_deg=change_deg))], 1)
        assert item.result == result
        assert "in the last 3 minutes within 1°" in item.evidence

    @pytest.mark.parametrize(("deg", "result"), [(15, MET), (15.1, NOT_MET), (None, LACKING)])
    def test_the_heading(self, run, deg, result):
        limit_deg = settings().method.heading_deg
        swung = run(motions=Motions(heading_swing_deg=deg))
        assert of_runs.heading([swung], limit_deg, []).result == result

    @pytest.mark.parametrize(
        ("how", "survived", "capsized"),
        [
            ({}, True, False),
            # Three peak periods, the start rule's own slack, are 17 s in this sea.
            ({"in_waves_s": 1783.1}, True, False),
            ({"in_waves_s": 1782.9}, False, False),
            ({"roped": True}, False, False),
            ({"result": None}, False, False),
            ({"decided": Outcome.SURVIVED}, True, False),
            ({"decided": Outcome.CAPSIZED}, False, False),
            ({"decided": Outcome.CAPSIZED, "verdict": {"criteria": SHORT}}, False, True),
            ({"decided": Outcome.SURVIVED, "verdict": {"criteria": SHORT}}, False, False),
            ({"verdict": {"criteria": OVER}}, False, True),
            ({"verdict": {"flags": ("late_capsize",)}}, False, True),
            ({"decided": Outcome.INCOMPLETE, "verdict": {"criteria": OVER}}, False, False),
            ({"row": {"excluded": True}, "verdict": {"criteria": OVER}}, False, False),
            ({"row": {"outcome": "invalid"}}, False, False),
            ({"row": {"outcome_stockholm": "capsized"}, "result": None}, False, True),
        ],
    )
    def test_what_counts_as_a_survival_and_as_a_capsize(self, run, how, survived, capsized):
        one = run(**how)
        assert (one.survived, one.capsized) == (survived, capsized)
        assert of_runs.duration([one]).result == (MET if survived or capsized else LACKING)
        assert (of_runs.no_capsize([one], [one]).result == NOT_MET) == capsized

    @pytest.mark.parametrize(
        ("how", "result"),
        [
            ({"verdict": {"criteria": SHORT, "max_roll_deg": 20}}, MET),
            ({"verdict": {"criteria": SHORT, "max_roll_deg": 20.1}}, LACKING),
            ({"verdict": {"criteria": SHORT}, "row": {"capsized": True}}, LACKING),
            ({"verdict": {"criteria": SHORT}, "row": {"flags": "over_at_start"}}, LACKING),
            ({"roped": True}, LACKING),
            ({"verdict": {"max_roll_deg": 29}}, MET),
        ],
    )
    def test_a_run_in_a_lower_sea_that_was_stopped_in_danger(self, run, how, result):
        assert of_runs.no_capsize([run(), run(**how)], [run()]).result == result

    def test_a_later_start_that_leaves_out_a_capsize_overrules_it(self, run):
        computed = replace(run().result.computed, fate=OVER["stockholm"])
        moved = run(result=replace(run().result, computed=computed))
        assert (run().overruled, moved.overruled) == (False, True)
        assert (
            "run1 (overruled, and shows a capsize)" in of_runs.set_aside([moved], [], []).evidence
        )

    def test_a_lone_capsize_in_a_lower_sea_fails_the_ship(self, run):
        item = of_runs.no_capsize([run({"hs_m": 1.5}, {"criteria": OVER})], [])
        assert (item.result, item.evidence) == (NOT_MET, "run1 capsized in 1.5 m after 500 s.")

    @pytest.mark.parametrize(
        ("how", "result"),
        [
            ({"verdict": {"max_roll_deg": 20}, "reading_deg": 20}, MET),
            ({"verdict": {"max_roll_deg": 20}, "reading_deg": 20.1}, LACKING),
            ({"verdict": {"max_roll_deg": 20.1}}, LACKING),
            ({"verdict": {"max_roll_deg": 25}, "row": {"flags": "confirmed"}}, MET),
            ({"verdict": {"max_roll_deg": 35, "criteria": OVER}}, MET),
            ({"verdict": {"flags": ("small_roll",)}}, LACKING),
            ({"verdict": {"questions": (Question("last_waves", "", 0, 1),)}}, LACKING),
            ({"row": {"flags": "replay"}}, NOT_MET),
            ({"result": None}, LACKING),
            ({"result": None, "row": {"excluded": True}}, MET),
        ],
    )
    def test_the_runs_are_measured_and_need_no_second_look(self, run, how, result):
        assert of_runs.sound([run(**how)], [run(**how)], []).result == result

    @pytest.mark.parametrize(
        ("first", "second", "traces", "result"),
        [
            ({}, {}, True, MET),
            ({}, {"same_waves_as": "run1"}, True, NOT_MET),
            ({"train": "train-1"}, {"train": "train-1"}, False, NOT_MET),
            ({"train": "train-1"}, {"train": "train-2"}, False, MET),
            ({"train": "train-1"}, {}, False, LACKING),
        ],
    )
    def test_each_has_its_own_train(self, survivals, first, second, traces, result):
        runs = [
            Examined(one.row | row, trace_m=one.trace_m if traces else np.empty(0))
            for one, row in zip(survivals, (first, second), strict=True)
        ]
        assert of_runs.own_trains(runs).result == result
        assert of_runs.own_trains(runs[:1]).result == LACKING

    def test_the_missing_roll_is_given_at_full_scale(self, empty):
        heel = [(0, 0), (100, 0), (100.01, np.nan), (103.99, np.nan), (104, 0)]
        tank.add_run(empty, "gap", tank.sea(1), heel=heel)
        (found,) = examine(empty, empty.runs(), "default", 2)
        assert found.missing_s == pytest.approx(4 * 5, abs=0.5)
        assert "missing for up to 20 s, in gap" in of_runs.duration([found]).evidence

    @pytest.mark.parametrize(
        ("campaigns", "exposure_s", "missing_s"), [((600, 900), 1800, 180), ((3600, 60), 3600, 60)]
    )
    def test_a_campaigns_settings_can_only_be_stricter(self, campaigns, exposure_s, missing_s):
        own = settings(
            capsize={"exposure_s": campaigns[0], "certain_deg": 60},
            faults={"missing_limit_s": campaigns[1]},
            conditions={"aft": {"tp_s": 9}},
        )
        used = method_settings(own)
        assert (used.capsize.exposure_s, used.faults.missing_limit_s) == (exposure_s, missing_s)
        assert (used.capsize.certain_deg, used.target(4, "aft")) == (30, SeaTarget(4, 8, 3.3))

    @pytest.mark.parametrize(("hs_m", "examined"), [(2.049, 1), (2.051, 0)])
    def test_a_capsize_within_the_tolerance_on_hs_is_this_seas(self, _passed, run, hs_m, examined):
        row = run({"hs_m": hs_m, "sea_hm0_m": None, "capsized": True}).row
        assert len(examine(Campaign(_passed), [row], "default", 2)) == examined

    def test_one_simulated_run_marks_the_verdict_and_an_excluded_one_is_set_aside(self, _passed):
        first, second, *_ = Campaign(_passed).runs()
        rows = [first | {"simulated": True}, second | {"excluded": True}]
        found = tanklab.compliance(_passed, 2, rows=rows)
        assert (found.simulated, found.runs) == (True, ("run1",))
        assert found.summary.endswith("Runs set aside: 1, with a capsize in 0.")

    def test_there_is_no_verdict_without_a_required_hs(self, empty):
        with refused("no_required_hs"):
            tanklab.compliance(empty)

    def test_the_lock_of_a_journal_that_is_gone_is_no_lost_run(self, ferry):
        journal_folder(ferry.folder).mkdir()
        journal_folder(ferry.folder, "run1.lock").touch()
        found = tanklab.compliance(ferry, 2)
        assert (found.verdict, found.simulated, len(found.runs)) == ("pass", False, 10)
        spoken = len(tank.STATEMENTS)
        assert (
            f"{len(found.items) - spoken} are met by the records and {spoken} by" in found.summary
        )
        results = [row[2] for row in found.table().rows]
        assert (results.count("stated"), set(results)) == (spoken, {"stated", "met"})


class TestStatements:
    @pytest.fixture
    def two(self, empty):
        empty.configure({"conditions.aft.kg_m": 5, "conditions.fore.kg_m": 5})
        return empty

    def current(self, campaign, topic):
        statements = read_statements(campaign)
        return [len(statements.on(topic, name)) for name in ("aft", "fore")]

    @pytest.mark.parametrize(
        ("topic", "value"),
        [("build", None), ("documents", None), ("draught", 1), ("roll-radius", 0.37),
         ("pitch-radius", 0.22)],
    )  # fmt: skip
    def test_one_on_a_conditions_loading_or_damage_is_not_anothers(self, two, topic, value):
        words = {"by": "A", "text": "Seen", "value": value}
        tanklab.state(two, topic, **words, condition="aft")
        assert self.current(two, topic) == [1, 0]
        tanklab.state(two, topic, **words, condition="fore")
        tanklab.state(two, topic, **words, condition="aft", withdraw=True)
        assert self.current(two, topic) == [0, 1]

    def test_a_damaged_one_may_have_withdrawn_those_before_it(self, two):
        for value in (2, 0.5):
            tanklab.state(two, "basin-depth", by="A", value=value)
        assert self.current(two, "basin-depth") == [2, 2]
        (two.folder / "statements" / "basin-depth-2.json").write_text("")
        assert self.current(two, "basin-depth") == [0, 0]

    @pytest.mark.parametrize(
        ("topic", "given", "code"),
        [
            ("build", {"text": "x" * 2001}, "statement_unprintable"),
            ("build", {"text": "\x07"}, "statement_unprintable"),
            ("build", {"value": 1}, "statement_value"),
            ("build", {"runs": ["run1"]}, "topic_not_of_runs"),
            ("video", {}, "no_runs"),
        ],
    )
    def test_refusals(self, empty, topic, given, code):
        with refused(code):
            tanklab.state(empty, topic, **{"by": "A", "text": "Seen"} | given)

    def test_a_stored_one_knows_its_run_by_the_digest_of_the_source(self, run):
        """Another mark would leave the statements of every stored campaign covering nothing."""
        row = run({"source_sha256": "abc"}).row
        mark = hashlib.sha256(b"abc").hexdigest()[:16]
        statement = said("video", None)[0].model_copy(update={"runs": {"run1": mark}})
        changes = {}, {"amendments": "confirmed"}, {"source_sha256": "abd"}, {"until_s": 300.0}
        assert [statement.covers(row | each) for each in changes] == [True, True, False, False]

    def test_the_only_condition_with_runs_needs_no_naming(self, two):
        assert one_condition(two, [{"condition": "fore"}], None) == "fore"
        with pytest.raises(tanklab.TankLabError, match='"aft", "fore"'):
            one_condition(two, [], None)

    @pytest.mark.parametrize(("count", "ending"), [(12, "a, a"), (13, "a and 1 more")])
    def test_a_long_list_of_runs_says_how_many_it_leaves_out(self, count, ending):
        assert named(["a"] * count).endswith(ending)
