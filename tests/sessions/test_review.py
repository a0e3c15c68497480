"""Questions on a campaign's runs, and how they are answered: confirming, splitting, amending."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm

import tanklab
from daq.formats.writers import spike2_text
from processing.errors import TankLabError
from sessions.campaign import Campaign
from sessions.importing import ImportOptions, import_files
from sessions.results.index import encode_index, read_index
from sessions.review.amending import amend, split, undo
from tests import support
from tests.sessions.test_durability import FORMAT_1
from tests.support import full_scale_s, write_capsize, write_export


def add(campaign, path, run, hs_m=2, **channels):
    run = replace(run, channels={**run.channels, **channels})
    units = {"roll": "deg", "pitch": "deg", "carriage_speed": "m/s"}
    path.write_bytes(spike2_text(replace(run, units={r: units.get(r, "m") for r in run.channels})))
    import_files(campaign, [path], ImportOptions(hs_m))
    return rows(campaign)[path.stem]


def rows(campaign):
    return {row["run_id"]: row for row in campaign.runs()}


def write_two_runs(path):
    """One capsizes at 50 s. The next one's first crest is at 110.3 s, and it capsizes at 140 s."""
    run = support.recording((50, 55, 35), (140, 142, 35), duration_s=142)
    time_s = run.time_s
    wave = np.where(time_s < 60, support.waves(time_s), support.waves(time_s - 100))
    roll = np.where((time_s > 59.5) & (time_s < 110.5), 0.01, 1) * run.channels["roll"]
    path.write_bytes(spike2_text(replace(run, channels={"roll": roll, "wave_travel": wave})))
    return path


def lost_near_the_angle(path):
    return write_export(path, (50, 51, 18), (51, 57, np.nan))


@pytest.fixture
def doubted(campaign, tmp_path):
    import_files(campaign, [lost_near_the_angle(tmp_path / "lost.txt")], ImportOptions(2))
    return campaign


@pytest.fixture
def twice(campaign, tmp_path):
    import_files(campaign, [write_two_runs(tmp_path / "two.txt")], ImportOptions(2))
    return campaign


class TestConfirming:
    def test_the_question_has_words_and_a_stretch(self, doubted):
        found = rows(doubted)
        assert [name for name, row in found.items() if row["needs_review"]] == ["lost"]
        assert "missing from 51.0 to 57.0 s" in found["lost"]["review"]
        stretch = found["lost"]["review_from_s"], found["lost"]["review_until_s"]
        assert stretch == pytest.approx((50.98, 57))

    def test_it_answers_and_can_be_undone(self, cli, doubted):
        row = cli(
            "amend", doubted.folder, "lost", "--confirm", "--reason", "Video", "--json"
        ).json()
        assert (row["outcome"], row["needs_review"], row["review"]) == ("incomplete", False, "")
        assert "confirmed as incomplete after 203.4 s: Video" in row["amendments"]
        assert "amended" not in row["flags"]
        assert undo(doubted, "lost", reason="Wrong video")["needs_review"]

    def test_a_later_change_to_the_result_asks_again_and_no_other_does(self, doubted):
        amend(doubted, "lost", confirm=True, reason="Video")
        doubted.configure({"sea.least_waves": 100})
        assert not rows(doubted)["lost"]["needs_review"]
        doubted.configure({"review.near_deg": 1})
        row = rows(doubted)["lost"]
        assert (row["outcome"], row["needs_review"]) == ("survived", True)
        assert "It was confirmed as incomplete" in row["review"]
        doubted.configure({"review.near_deg": None})
        assert amend(doubted, "lost", start_s=12, reason="Later")["needs_review"]
        assert not amend(doubted, "lost", start_s=13, confirm=True, reason="So")["needs_review"]

    @pytest.mark.parametrize("decision", [{"capsize_s": 52}, {"excluded": True}])
    def test_deciding_the_run_answers_too(self, doubted, decision):
        assert not amend(doubted, "lost", reason="Video", **decision)["needs_review"]
        assert tanklab.stats(doubted).unreviewed == ()


class TestSplitting:
    def test_both_runs_count_and_the_file_stays_one(self, cli, twice, tmp_path):
        at_s = twice.run("two").result.verdict.split_s
        first, second = cli(
            "split", twice.folder, "two", "--at", at_s, "--reason", "x", "--json"
        ).json()
        assert [first["time_s"], second["time_s"]] == pytest.approx(
            [full_scale_s(50), full_scale_s(40)]
        )
        assert (second["run_id"], second["split_from"], second["from_s"]) == (
            "two_part2",
            "two",
            at_s,
        )
        assert not (first["needs_review"] or second["needs_review"])
        lengths = [len(twice.run(name).recording.time_s) for name in ("two", "two_part2")]
        assert sum(lengths) == 142 * support.RATE_HZ
        for reread in (False, True):
            report = import_files(twice, [tmp_path / "two.txt"], ImportOptions(2, reread=reread))
            assert (len(report.runs), twice.notes, twice.stored_ids()[1:2]) == (4, [], ["two"])
        assert rows(twice)["two_part2"]["time_s"] == second["time_s"]

    def test_each_part_has_its_own_amendments_and_undoing_leaves_no_trace(self, twice):
        before = rows(twice)["two"]
        split(twice, "two", at_s=100, reason="Two runs")
        with pytest.raises(TankLabError, match="undo it on two"):
            undo(twice, "two_part2", reason="No")
        assert amend(twice, "two_part2", hs_m=2.5, reason="Next sea")["hs_m"] == 2.5
        (twice.folder / ".index.json").unlink()
        assert [rows(twice)[name]["hs_m"] for name in ("two", "two_part2")] == [2, 2.5]
        after = undo(twice, "two", reason="One after all")
        assert after | {"amendments": ""} == before
        assert (len(twice.runs()), twice.notes, twice.gone) == (3, [], {})
        assert split(twice, "two", at_s=100, reason="Again")[1]["hs_m"] == 2

    def test_a_part_can_be_split_again(self, twice):
        split(twice, "two", at_s=70, reason="a")
        split(twice, "two_part2", at_s=100, reason="b")
        split(twice, "two", at_s=62, reason="c")
        names = [name for name in twice.run_ids() if name.startswith("two")]
        begins = [twice.run(name).recording.time_s[0] for name in names]
        assert dict(zip(names, begins, strict=True)) == pytest.approx(
            {"two": 0, "two_part2": 70, "two_part3": 100, "two_part4": 62}
        )
        assert sum(len(twice.run(name).recording.time_s) for name in names) == 142 * support.RATE_HZ

    @pytest.mark.parametrize("at_s", [-1, 1, 141, 1e9, np.nan])
    def test_a_split_needs_a_run_on_each_side(self, twice, at_s):
        with pytest.raises(TankLabError, match="leaves no run on one side"):
            split(twice, "two", at_s=at_s, reason="x")


class TestTheHeel:
    def test_one_odd_run_among_the_others_is_asked_about_and_never_corrected(
        self, campaign, tmp_path
    ):
        run = support.recording()
        row = add(campaign, tmp_path / "odd.txt", run, roll=run.channels["roll"] + 1.5)
        assert [name for name, row in rows(campaign).items() if row["needs_review"]] == ["odd"]
        assert (row["calm_roll_deg"], row["max_roll_deg"]) == pytest.approx((1.5, 4.5), abs=0.1)
        row = amend(campaign, "odd", confirm=True, reason="It lay so")
        assert (row["needs_review"], row["flags"]) == (False, "calm_roll_off,confirmed")

    @pytest.mark.parametrize(("heel_deg", "asked"), [(0.8, False), (-1.3, True)])
    def test_a_stated_heel_comes_first(self, campaign, heel_deg, asked):
        campaign.configure({"conditions.default.heel_deg": heel_deg})
        assert [row["needs_review"] for row in campaign.runs()] == [asked, asked]


def test_the_measures_of_the_exposure(campaign, tmp_path):
    run = support.recording()
    time_s, heel = run.time_s, np.interp(run.time_s, [10, 11], [0, 4])
    track = {"surge": 0.03 * time_s, "sway": -0.04 * time_s + support.waves(time_s)}
    row = add(campaign, tmp_path / "a.txt", run, roll=run.channels["roll"] + heel, **track)
    found = [row[name] for name in ("mean_heel_deg", "roll_rms_deg", "drift_m_s")]
    assert found == pytest.approx([4, 3 / 2**0.5, 0.05 * 5], rel=0.01)
    assert row["exposure_end_s"] is None
    row = add(campaign, tmp_path / "b.txt", run, carriage_speed=np.full(len(time_s), -0.02))
    assert row["drift_m_s"] == pytest.approx(0.1)


@pytest.mark.parametrize(("level_deg", "outcome"), [(0, "incomplete"), (-89.7, "survived")])
def test_a_capsize_in_pitch_is_no_survival_unless_that_is_some_other_angle(
    campaign, tmp_path, level_deg, outcome
):
    run = support.recording()
    pitch = level_deg + support.rolling(run.time_s, (50, 60, 35))
    row = add(campaign, tmp_path / "a.txt", run, pitch=pitch)
    assert (row["outcome"], "tilted" in row["flags"]) == (outcome, outcome == "incomplete")


def test_a_loggers_code_within_the_rolls_range_is_missing_once_it_is_named(campaign, tmp_path):
    run = support.recording()
    add(
        campaign,
        tmp_path / "a.txt",
        run,
        roll=np.where(abs(run.time_s - 85) < 0.1, -1, run.channels["roll"]),
    )
    campaign.configure({"channels.missing": "-1"})
    assert rows(campaign)["a"]["flags"] == "roll_gap"


class TestStatistics:
    @pytest.fixture
    def banded(self, doubted, tmp_path):
        """Capsizes at 2, 2.2 and 3 m, survivals at 1, 2 and 2.5 m, and one in doubt at 2 m."""
        paths = [write_capsize(tmp_path / f"Hs{hs_m}.txt", 10 * hs_m, hs_m) for hs_m in (2.2, 3)]
        paths += [write_export(tmp_path / f"Hs{h}.txt", hs_m=h) for h in (1, 2.5)]
        import_files(doubted, paths)
        return doubted

    def test_they_name_the_runs_and_give_both_ends(self, cli, banded):
        found = cli("stats", banded.folder, "--json").json()
        (ends,) = found["review_ranges"]
        assert found["unreviewed"] == ends["run_ids"] == ["lost"]
        hs_m = sm.add_constant([2, 2.2, 3, 1, 2, 2.5, 2])
        for key, capsized in (("all_capsized_m", 1), ("all_survived_m", 0)):
            alpha, beta = sm.Probit([1, 1, 1, 0, 0, 0, capsized], hs_m).fit(disp=0).params
            assert ends[key] == pytest.approx(-alpha / beta, abs=1e-4)
        for command in ("runs", "stats", "plan"):
            said = cli(command, banded.folder)
            assert f"{ends['all_capsized_m']:.2f} m if it capsized" in " ".join(
                (said.out + said.err).split()
            )
        assert cli("plan", banded.folder, "--json").json()["unreviewed"] == ["lost"]

    def test_an_exported_table_keeps_them(self, banded, tmp_path):
        tanklab.export(banded, tmp_path / "table.csv")
        assert tanklab.stats(tmp_path / "table.csv").unreviewed == ("lost",)

    def test_the_report_is_a_draft_until_none_is_left(self, doubted, tmp_path):
        for draft in (True, False):
            tanklab.report(doubted, tmp_path / "report.html")
            page = (tmp_path / "report.html").read_text(encoding="utf-8")
            assert ("DRAFT" in page, "Did the model capsize in it?" in page) == (draft, draft)
            amend(doubted, "lost", confirm=True, reason="Video")

    @pytest.mark.parametrize("hs_m", [2, 3])
    def test_a_capsize_at_time_zero_stops_nothing(self, cli, campaign, tmp_path, hs_m):
        row = amend(campaign, "upright", start_s=20, rope_s=20, hs_m=hs_m, reason="x")
        assert (row["outcome"], row["time_s"]) == ("capsized", 0)
        found = cli("stats", campaign.folder, "--plot", tmp_path, "--json").json()
        assert sum(state["capsizes"] for state in found["sea_states"]) == 2


def test_a_campaign_that_is_held_open_sees_what_others_change(campaign):
    other = Campaign(campaign.folder)
    other.configure({"capsize.exposure_s": 100})
    assert campaign.run("over").result.verdict.fate.outcome == "survived"
    assert campaign.settings.capsize.exposure_s == 100
    amend(other, "over", excluded=True, reason="Fouled")
    assert campaign.run("over").result.excluded
    assert tanklab.stats(campaign).sea_states[0].left_out == 1


@pytest.mark.parametrize("fate", ["damaged", "lost"])
def test_an_upgrade_keeps_the_last_row_of_a_run_that_cannot_be_read(tmp_path, fate):
    folder = shutil.copytree(FORMAT_1, tmp_path / "campaign")
    campaign = Campaign(folder)
    campaign.run_path("over_Hs2").write_bytes(b"PAR1")
    if fate == "lost":
        campaign.run_path("over_Hs2").unlink()
    for _ in range(2):
        row = rows(campaign).get("over_Hs2")
        assert (row and row["outcome"]) == ("capsized" if fate == "damaged" else None)
        assert list(campaign.gone) == ["over_Hs2"] * (fate == "lost")


def test_new_rules_at_their_defaults_do_not_outdate_a_damaged_run(campaign):
    """The digest is the one that the first release made of these settings."""
    campaign.configure({"start.floor": 0})
    digest = "1fd187e2f0af0f3dbc7302427b312d822b4e61c9e3b464ddfc4d82574e23dda3"
    campaign.configure({"start.floor": 0})
    path = campaign.folder / ".index.json"
    index = read_index(path)
    index["over"] = index["over"].model_copy(update={"rules": digest})
    path.write_bytes(encode_index(index))
    campaign.run_path("over").write_bytes(b"PAR1")
    assert rows(campaign)["over"]["outcome"] == "capsized"
