import hashlib
import shutil
import threading
from pathlib import Path

import pandas as pd
import pytest

from daq.formats import reader
from daq.read_options import ReadOptions, parse_map
from processing.errors import TankLabError
from sessions.campaign import Campaign
from sessions.importing import ImportOptions, import_files
from sessions.review.amending import amend, undo
from sessions.statistics.study import open_study
from sessions.store.labels import hs_in_path, unused_id
from sessions.store.settings import parse_changes
from sessions.workers import CancelledError
from tests.support import full_scale_s, write_capsize, write_export


def tables(campaign):
    return pd.read_parquet(campaign.folder / "tables").set_index("run_id")


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_table_for_each_hs_and_nothing_else(campaign, tmp_path):
    source = write_capsize(tmp_path / "hs_2,10" / "a.txt", 60)
    import_files(campaign, [source.parent])
    names = sorted(path.name for path in (campaign.folder / "tables").iterdir())
    assert names == ["hs_2.00.parquet", "hs_2.10.parquet"]
    table = tables(campaign)
    assert table.time_s.to_dict() == pytest.approx(
        {"over": full_scale_s(50), "upright": 1800, "hs_2_10-a": full_scale_s(60)}
    )
    assert table.source_sha256["hs_2_10-a"] == hashlib.sha256(source.read_bytes()).hexdigest()
    assert table.sea_h13_m["upright"] == pytest.approx(0.06 * 25, rel=0.01)


def test_a_file_again_adds_nothing_even_under_another_name(campaign, tmp_path):
    before = files(campaign.folder)
    copy = shutil.copy(tmp_path / "exports" / "over.txt", tmp_path / "Hs2.3.txt")
    report = import_files(campaign, [copy, tmp_path / "exports"])
    assert (report.added, len(report.known), report.refused) == ([], 3, [])
    assert "already run over, at Hs 2 m" in report.warning_lines()[0]
    assert files(campaign.folder) == before


def test_two_files_of_one_name_are_both_kept(campaign, tmp_path):
    others = [write_capsize(tmp_path / day / "Over.txt", at) for day, at in [("a", 20), ("b", 30)]]
    assert import_files(campaign, others, ImportOptions(hs_m=2)).added == ["Over-2", "Over-3"]


def test_the_same_waves_twice_are_noticed(campaign):
    assert tables(campaign).same_waves_as.dropna().to_dict() == {"upright": "over"}


def test_the_map_is_remembered_by_name_and_can_be_mended(campaign, tmp_path):
    def odd(name, at_s):
        path = write_capsize(tmp_path / name, at_s)
        path.write_bytes(path.read_bytes().replace(b"Travelling wave [mm]", b"WP1"))
        return path

    def reading(entry):
        return ReadOptions(parse_map([entry]))

    import_files(campaign, [odd("a.txt", 60)], ImportOptions(2, reading=reading("wave_travel=3:m")))
    assert Campaign(campaign.folder).settings.channels.map == {"wave_travel": "2 WP1:m"}
    import_files(campaign, [odd("b.txt", 70)], ImportOptions(2))
    assert tables(campaign)["flags"]["b"] == "sea_mismatch"

    mended = ImportOptions(reading=reading("wave_travel=WP1:mm"), reread=True)
    assert import_files(campaign, [tmp_path / "b.txt"], mended).added == ["b"]
    assert tables(campaign)["flags"]["b"] == ""


def test_roll_in_radians_taken_for_degrees_is_flagged(campaign, tmp_path):
    table = pd.read_csv(tmp_path / "exports" / "over.txt", sep="\t")
    table["Roll"] = table.pop("1 Roll [deg]") / 57.3
    table.to_csv(tmp_path / "Hs2.csv", index=False)
    import_files(campaign, [tmp_path / "Hs2.csv"])
    assert tables(campaign)["flags"]["Hs2"] == "ended_early,roll_died,small_roll"


def test_a_cancelled_import_keeps_what_it_finished(campaign, tmp_path):
    def cancel_at_two(done, _total):
        if done == 2:
            raise CancelledError

    paths = [write_capsize(tmp_path / f"{at_s}_Hs3.txt", at_s) for at_s in range(20, 25)]
    report = import_files(campaign, paths, progress=cancel_at_two)
    assert (report.cancelled, len(tables(campaign))) == (True, 4)


def test_adding_a_run_does_not_read_the_others(campaign, tmp_path, monkeypatch):
    monkeypatch.delattr("sessions.results.refreshing.read_run")
    assert len(campaign.runs()) == 2
    assert len(import_files(campaign, [write_capsize(tmp_path / "Hs2.txt", 30)]).runs) == 3


def test_the_tables_come_back_from_the_stored_runs_after_a_move(campaign, tmp_path):
    amend(campaign, "over", start_s=20, reason="A ripple")
    before = tables(campaign)
    shutil.rmtree(tmp_path / "exports")
    shutil.rmtree(campaign.folder / "tables")
    (campaign.folder / ".index.json").write_text("{broken")
    moved = Campaign(campaign.folder.rename(tmp_path / "moved é"))
    moved.runs()
    pd.testing.assert_frame_equal(tables(moved), before)


def test_settings_edited_by_hand_take_effect_and_keep_their_comments(campaign):
    path = campaign.folder / "campaign.toml"
    path.write_text(path.read_text().replace('"20-degree"', '"threshold-40"  # Client asked'))
    assert campaign.runs()[0]["outcome"] == "incomplete"
    campaign.configure(parse_changes(["start.floor=0,1", "plan.hs_m=1,5 2", "model.name=007"]))
    assert "# Client asked" in path.read_text()
    settings = campaign.settings
    assert (settings.start.floor, settings.plan.hs_m, settings.model.name) == (0.1, (1.5, 2), "007")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("start.flor=0.1", "Did you mean start.floor"),
        ("capsise.criterion=first-20", "Did you mean capsize.criterion"),
        ("start.floor=2", "start.floor = 2 is refused"),
        ("start.floor=nan", "start.floor = nan is refused"),
        ("start.floor.x=1", "no setting start.floor.x"),
        ("capsize.criterion=30", "'stockholm'"),
        ("capsize.angle_deg=15", "release_deg"),
        ("units.length=deg", "one of m, cm"),
        ("format_version=2", "format_version"),
        ("start.floor", "KEY=VALUE"),
    ],
)
def test_a_bad_setting_changes_nothing(campaign, entry, message):
    before = files(campaign.folder)
    with pytest.raises(TankLabError, match=message):
        campaign.configure(parse_changes([entry]))
    assert files(campaign.folder) == before


def test_a_newer_format_is_refused_untouched(campaign):
    path = campaign.folder / "campaign.toml"
    path.write_text(path.read_text().replace("format_version = 2", "format_version = 3\nnew = 1"))
    before = files(campaign.folder)
    with pytest.raises(TankLabError, match="Upgrade TankLab"):
        Campaign(campaign.folder)
    assert files(campaign.folder) == before


def test_a_second_writer_is_refused_but_may_read(campaign):
    second = Campaign(campaign.folder)
    with campaign.writing():
        campaign.configure({"capsize.exposure_s": 100})
        with pytest.raises(TankLabError, match="Another TankLab is writing"):
            amend(second, "over", excluded=True, reason="x")
        seen = []
        reader = threading.Thread(target=lambda: seen.extend(second.runs()))
        reader.start()
        reader.join()
    assert [row["time_s"] for row in seen] == [100, 100]


@pytest.mark.parametrize("damage", ["cut", "flipped"])
def test_a_damaged_run_is_named_and_the_others_load(campaign, tmp_path, damage):
    content = bytearray(campaign.run_path("over").read_bytes())
    content[len(content) // 2] ^= 1
    campaign.run_path("over").write_bytes(content[:100] if damage == "cut" else content)
    assert [row["flags"] for row in campaign.runs()] == ["damaged_file", ""]
    assert "over.parquet: The stored run is damaged" in str(campaign.problems[0])
    report = import_files(campaign, [tmp_path / "exports"], ImportOptions(reread=True))
    assert ([row["flags"] for row in report.runs], report.refused) == (["", ""], [])


class TestAmendments:
    def test_survive_a_new_analysis_and_keep_the_computed_value(self, campaign):
        amend(campaign, "over", start_s=20.0, reason="The wave maker hiccupped")
        campaign.configure({"start.floor": 0.05})
        row = campaign.runs()[0]
        assert (row["time_s"], row["flags"]) == (pytest.approx(150), "amended")
        assert row["computed_time_s"] == pytest.approx(full_scale_s(50))
        assert row["amendments"].endswith("start at 20.000 s: The wave maker hiccupped")

    def test_are_undone_one_by_one_and_stay_in_the_log(self, campaign):
        amend(campaign, "upright", capsize_s=100, reason="Seen on video")
        assert amend(campaign, "upright", excluded=True, reason="Mooring")["excluded"]
        row = undo(campaign, "upright", reason="Wrong run")
        assert (row["excluded"], row["time_s"]) == (False, pytest.approx(full_scale_s(100)))
        row = undo(campaign, "upright", reason="Wrong video")
        assert (row["outcome"], row["flags"], row["amendments"].count("\n")) == ("survived", "", 3)
        with pytest.raises(TankLabError, match="no amendment to undo"):
            undo(campaign, "upright", reason="Again")

    def test_a_new_hs_moves_the_row_to_its_table(self, campaign):
        for run_id in ("over", "upright"):
            amend(campaign, run_id, hs_m=2.125, reason="Mislabelled")
        assert [p.name for p in (campaign.folder / "tables").iterdir()] == ["hs_2.125.parquet"]

    def test_a_start_makes_an_invalid_run_count(self, campaign):
        campaign.configure({"start.calm_model_s": 30})
        assert campaign.runs()[0]["outcome"] == "invalid"
        assert amend(campaign, "over", start_s=10, reason="By eye")["time_s"] == pytest.approx(200)

    def test_a_rope_mark_confirms_a_brief_exceedance(self, campaign, tmp_path):
        import_files(campaign, [write_export(tmp_path / "Hs2.txt", (70, 71, 22))])
        assert amend(campaign, "Hs2", rope_s=72, reason="Log book")["capsize_s"] == 70

    @pytest.mark.parametrize(
        ("change", "message"),
        [
            ({"start_s": 1000}, "outside the record"),
            ({"start_s": float("nan")}, "cannot be nan"),
            ({"capsize_s": 5}, "earlier start"),
            ({"capsize_s": 379}, "too late"),
            ({"outcome": "capsized"}, "its time is needed"),
            ({"outcome": "sunk"}, "cannot be sunk"),
            ({"outcome": "survived", "capsize_s": 50}, "no capsize time"),
            ({"excluded": True, "reason": " "}, "needs a reason"),
        ],
    )
    def test_an_impossible_one_is_refused(self, campaign, change, message):
        with pytest.raises(TankLabError, match=message):
            amend(campaign, "upright", **{"reason": "Why not", **change})
        assert not campaign.log_path("upright").exists()


@pytest.mark.parametrize(
    "path",
    ["Hs2.1.txt", "hs_2,10_run3.txt", "runHs2p1", "HS 2.1 m/day 1/a.txt", "Hs1.5/Hs2.1_03.txt"],
)
def test_hs_from_a_name(path):
    assert hs_in_path(Path("/tank", path)) == 2.1


@pytest.mark.parametrize(
    "path",
    [
        "months2.txt",
        "Hs2_1.txt",
        "Hs210.txt",
        "Hs8cm.txt",
        "Hs0.txt",
        "Hs1.5-2.5/a.txt",
        "Hs2v1.txt",
        "RHS_03.txt",
        "HS8CM.txt",
        "Hs2, 5.txt",
        "Hs2.5ft.txt",
        "Hs1.5–2.5.txt",
        "Hs1.5 Hs2.5.txt",
    ],
)
def test_a_doubtful_hs_is_not_guessed(path):
    with pytest.raises(TankLabError, match="--hs M"):
        hs_in_path(Path("/tank", path))


@pytest.mark.parametrize(
    ("name", "run_id"), [("../a b:c", "a_b_c"), ("CON", "run-CON"), ("...", "run"), ("é", "é")]
)
def test_a_run_id_is_a_safe_file_name(name, run_id):
    assert unused_id(name, []) == run_id


def test_a_fault_of_ours_costs_one_file_and_not_the_batch(campaign, tmp_path, monkeypatch):
    def parse(path, *rest):
        return 1 / 0 if path.stem == "Hs1" else reader.parse(path, *rest)

    monkeypatch.setattr("sessions.importing.loading.parse", parse)
    report = import_files(
        campaign, [write_capsize(tmp_path / f"Hs{n}.txt", 20 + n) for n in (1, 2)]
    )
    assert (report.added, report.refused[0].source) == (["Hs2"], str(tmp_path / "Hs1.txt"))


def test_reading_a_file_anew_leaves_its_amendments_undoable(campaign, tmp_path):
    amend(campaign, "over", hs_m=2.5, condition="B", reason="Mislabelled")
    import_files(campaign, [tmp_path / "exports"], ImportOptions(reread=True))
    row = undo(campaign, "over", reason="It was right")
    assert (row["hs_m"], row["condition"]) == (2, "default")


@pytest.mark.parametrize(
    ("column", "flag"), [(1, "roll_died"), (2, "waves_stopped,probe_died,probe_fault")]
)
def test_a_survival_whose_signal_fades_to_noise_is_flagged(campaign, tmp_path, column, flag):
    table = pd.read_csv(tmp_path / "exports" / "upright.txt", sep="\t")
    table.iloc[6000:, column] *= 0.01
    table.to_csv(tmp_path / "Hs2.csv", index=False)
    import_files(campaign, [tmp_path / "Hs2.csv"])
    assert tables(campaign)["flags"]["Hs2"] == flag


def test_a_remembered_position_is_said_aloud(campaign, tmp_path):
    paths = [write_capsize(tmp_path / f"Hs{n}.txt", 20 + n) for n in (1, 2)]
    for path in paths:
        path.write_bytes(path.read_bytes().partition(b"\n")[2])
    reading = ReadOptions(parse_map(["roll=2:deg", "wave_travel=3:mm"]))
    assert import_files(campaign, paths[:1], ImportOptions(reading=reading)).warnings == {}
    assert "took column 2 as roll" in import_files(campaign, paths[1:]).warning_lines()[0]


def test_a_time_column_is_remembered_by_its_name(campaign, tmp_path):
    table = pd.read_csv(tmp_path / "exports" / "over.txt", sep="\t")
    ticks = pd.concat([(1000 * table.Time).rename("tick"), table.iloc[:, 1:]], axis=1)
    ticks.to_csv(tmp_path / "Hs2 a.csv", index=False)
    table.to_csv(tmp_path / "Hs2 b.csv", index_label="frame")
    ticks.assign(tick=table.Time).to_csv(tmp_path / "Hs2 c.csv", index=False)
    mapped = ImportOptions(reading=ReadOptions(parse_map(["time=1:ms"])))
    import_files(campaign, [tmp_path / "Hs2 a.csv"], mapped)
    report = import_files(campaign, [tmp_path / "Hs2 b.csv", tmp_path / "Hs2 c.csv"])
    assert tables(campaign).capsize_s[["Hs2_a", "Hs2_b"]].tolist() == pytest.approx([50, 50])
    assert "in an earlier file's ms it gives 50,000 samples" in str(report.refused[0])


def test_a_run_whose_sea_is_far_from_its_hs_asks(campaign, tmp_path):
    report = import_files(campaign, [write_export(tmp_path / "Hs3.txt", (70, 71, 5))])
    assert [(row["run_id"], row["flags"]) for row in report.runs if row["needs_review"]] == [
        ("Hs3", "sea_mismatch")
    ]
    assert open_study(campaign).statistics().unreviewed == ("Hs3",)
