"""Runs as a laboratory has them: in several files, in volts, at any heading."""

import os
import shutil
import signal
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import tanklab
from daq.aligning import Aligning
from daq.formats.reader import read_recording
from daq.read_options import ReadOptions, parse_map
from sessions.campaign import Campaign
from sessions.importing import ImportOptions, import_files
from sessions.importing.watching import FolderWatch
from sessions.store.labels import hs_in_path
from sessions.store.run_file import encode_run, read_run
from tests import laboratory as lab
from tests.devices import until
from tests.saying import assert_says, codes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def empty(tmp_path):
    return Campaign.create(tmp_path / "campaign", 25, {"start.floor": 0.1})


@pytest.fixture
def day(tmp_path):
    (tmp_path / "Hs2").mkdir()
    return tmp_path / "Hs2"


def bring(campaign, *paths, map=(), align=None, offset_s=None, reading=None, **options):
    reading = ReadOptions(parse_map(map), **reading or {})
    wanted = ImportOptions(reading=reading, aligning=Aligning(align, offset_s), **options)
    return import_files(campaign, paths, wanted)


def assert_right(row, tolerance_s=0.03):
    """The start is the first crest over the floor, found here from the wave's own formula."""
    time_s = np.arange(10, 14, 0.001)
    wave_m = 0.02 * lab.swell(time_s)
    first = np.argmax(wave_m > 0.008)
    crest = first + np.argmax(wave_m[first : first + np.argmax(wave_m[first:] < 0)])
    assert row["outcome"] == "capsized"
    assert row["capsize_s"] == pytest.approx(lab.CAPSIZE_S, abs=0.021)
    assert row["start_s"] == pytest.approx(time_s[crest], abs=tolerance_s)


class TestPairs:
    @pytest.mark.parametrize(
        ("heading_deg", "long_axis", "order"),
        [(90, "x", "XYZ"), (0, "y", "XYZ"), (-135, "-x", "ZYX"), (37, "-y", "YXZ")],
    )
    def test_any_heading_axis_and_order(self, empty, day, heading_deg, long_axis, order):
        lab.write_6d(day / "T7_6D.tsv", heading_deg=heading_deg, long_axis=long_axis, order=order)
        lab.write_probes(day / "T7.txt")
        empty.configure({"model.long_axis": long_axis})
        report = bring(empty, day)
        (row,) = report.runs
        assert_right(row)
        assert (row["run_id"], row["alignment"], codes(report)) == ("Hs2-T7", "assumed start", [])
        assert row["alignment_s"] < 1
        roll = empty.run("Hs2-T7").recording.channels["roll"]
        assert roll[:2400] == pytest.approx(lab.heel_deg(lab.ticks(50)), abs=1e-3)
        assert len(bring(empty, day).known) == 2

    def test_a_corrected_axis_needs_no_source_and_spares_a_run_with_its_own(self, empty, day):
        for name, seed, long_axis in [("a", 1, "y"), ("b", 2, "-x")]:
            lab.write_6d(day / f"run-{name}1_6D.tsv", long_axis=long_axis, seed=seed)
            lab.write_probes(day / f"run-{name}1.txt", seed=seed)
        bring(empty, day / "run-b1.txt", reading={"own_long_axis": "-x"})
        assert [row["capsized"] for row in bring(empty, day).runs] == [False, True]
        shutil.rmtree(day)
        empty.configure({"model.long_axis": "y"})
        assert [row["capsize_s"] for row in empty.runs()] == pytest.approx([40, 40], abs=0.021)

    @pytest.mark.parametrize("offset_s", [-7.318, 3.004])
    def test_a_shared_channel_aligns_them(self, empty, day, offset_s):
        lab.write_motions(day / "r1_motion.txt", load=True)
        lab.write_probes(day / "r1_probes.csv", offset_s=offset_s, pace=1.0001, load=True)
        (row,) = bring(empty, day).runs
        assert_right(row)
        assert (row["alignment"], row["flags"]) == ("channel Load", "")
        assert row["offset_s"] == pytest.approx(offset_s, abs=0.001)
        assert row["drift_ppm"] == pytest.approx(100, abs=30)
        assert row["alignment_s"] < 0.005

    def test_a_wrong_common_start_is_doubted_and_an_offset_mends_it(self, empty, day):
        lab.write_motions(day / "r1.csv")
        lab.write_probes(day / "r1.txt", offset_s=-6)
        report = bring(empty, day)
        assert "clock_in_doubt" in report.runs[0]["flags"]
        assert_says(report, "clock_in_doubt", "model s after the motions")
        for offset_s in (-6, None):  # Read anew, it keeps its offset.
            (row,) = bring(empty, day, offset_s=offset_s, reread=True).runs
            assert_right(row)
            assert (row["alignment"], row["offset_s"], row["flags"]) == ("offset", -6, "")

    @pytest.mark.parametrize(
        ("late_s", "zone_h", "align", "how"),
        [(-7, 0, None, "clock"), (-7, 2, None, "clock"), (1.5, 0, "clock", "clock")],
    )
    def test_time_stamps(self, empty, day, late_s, zone_h, align, how):
        lab.write_6d(day / "r1_6D.tsv", stamp="2026-03-14, 14:00:00")
        began = datetime.fromisoformat("2026-03-14 14:00") + timedelta(hours=zone_h, seconds=late_s)
        time_s = lab.ticks(100)
        stamps = pd.Timestamp(began) + pd.to_timedelta(time_s, "s").round("ms")
        pd.DataFrame({"Time": stamps, "Wave [m]": lab.wave_m(time_s + late_s)}).to_csv(
            day / "r1.csv", index=False
        )
        (row,) = bring(empty, day, align=align).runs
        assert_right(row)
        assert (row["alignment"], row["offset_s"]) == (how, pytest.approx(late_s))

    def test_a_third_file_is_aligned_through_the_second(self, empty, day):
        lab.write_6d(day / "r1_6D.tsv")
        time_s = lab.ticks(200)
        board = {"Load [N]": lab.swell(time_s, 201), "Carriage [m/s]": time_s / 100}
        lab.write_table(day / "r1_a.tsv", time_s, board)
        lab.write_probes(day / "r1_probes.txt", offset_s=4.5, load=True)
        assert_right(bring(empty, day).runs[0])

    @pytest.mark.parametrize("shared", ["Sync [V]", "Fixed wave [m]"])
    def test_an_analog_file_that_holds_only_the_shared_channel_links_the_clocks(
        self, empty, day, shared
    ):
        stamp, time_s = "2026-03-14, 14:00:00", lab.ticks(100)
        lab.write_6d(day / "r1_6D.tsv", stamp=stamp)
        keys = f"TIME_STAMP\t{stamp}\nFREQUENCY\t100\nCHANNEL_NAMES\t{shared}"
        np.savetxt(day / "r1_a.tsv", 3 * lab.wave_m(time_s), header=keys, comments="")
        probes = dict.fromkeys(
            ["Fixed wave [m]", "Trav wave [m]", shared], lab.wave_m(time_s + 1.3)
        )
        lab.write_table(day / "r1_probes.txt", time_s, probes)
        report = bring(empty, day)
        (row,) = report.runs
        assert_right(row)
        assert (report.refused, row["alignment"][:7]) == ([], "channel")
        fixed_m = empty.run(row["run_id"]).recording.channels["wave_fixed"]
        assert np.nanmax(fixed_m) == pytest.approx(lab.wave_m(time_s + 1.3).max(), rel=0.02)

    def test_a_spare_board_does_not_cost_a_run_whose_clocks_need_no_link(self, empty, day):
        stamp, time_s = "2026-03-14, 14:00:00", lab.ticks(100)
        lab.write_6d(day / "r1_6D.tsv", stamp=stamp)
        boards = {
            "r1_a_1.tsv": {"Wave [m]": lab.wave_m(time_s), "Load [V]": lab.swell(time_s, 5)},
            "r1_a_2.tsv": {"Load [V]": lab.swell(time_s, 201)},
        }
        for name, columns in boards.items():
            keys = "\t".join([f"TIME_STAMP\t{stamp}\nFREQUENCY\t100\nCHANNEL_NAMES", *columns])
            table = np.column_stack([*columns.values()])
            np.savetxt(day / name, table, delimiter="\t", header=keys, comments="")
        report = bring(empty, day)
        assert_right(*report.runs)
        assert [refusal.source for refusal in report.refused] == [str(day / "r1_a_2.tsv")]

    def test_a_channel_shared_with_a_file_whose_start_was_assumed_settles_nothing(self, empty, day):
        lab.write_6d(day / "r1_6D.tsv")
        time_s = lab.ticks(200)
        board = {"Load [N]": lab.swell(time_s - 6, 201), "Carriage [m/s]": time_s / 100}
        lab.write_table(day / "r1_a.tsv", time_s, board)
        lab.write_probes(day / "r1_probes.txt", offset_s=-6, load=True)
        assert "clock_in_doubt" in bring(empty, day).runs[0]["flags"]

    def test_together_takes_any_names_and_its_id_from_the_first(self, cli, empty, day):
        files = [lab.write_probes(day / "tank 0412.txt"), lab.write_motions(day / "tank 17.txt")]
        alone = cli("process", *files, "--campaign", empty.folder)
        assert (alone.status, empty.run_ids()) == (1, [])
        assert "If tank 17.txt holds the rest of the run" in alone.err
        (row,) = cli("process", *files, "--together", "--campaign", empty.folder, "--json").json()[
            "runs"
        ]
        assert_right(row)
        assert row["run_id"] == "Hs2-tank_0412"
        assert cli("process", day, "--campaign", empty.folder).status == 0

    @pytest.mark.parametrize("order", [1, -1])
    def test_a_partner_that_comes_later_completes_the_run(self, empty, day, order):
        writers = [(lab.write_6d, "r1_6D.tsv"), (lab.write_probes, "r1.txt")][::order]
        first = bring(empty, writers[0][0](day / writers[0][1]))
        assert (first.runs, codes(first)) == ([], ["role_missing"])
        assert_says(first, "role_missing", "beside")
        assert_right(bring(empty, writers[1][0](day / writers[1][1])).runs[0])

    def test_a_stored_run_gains_a_file_and_keeps_its_amendments(self, empty, day):
        time_s = lab.ticks(50)
        both = {"Roll [deg]": lab.heel_deg(time_s), "Trav wave [m]": lab.wave_m(time_s)}
        bring(empty, lab.write_table(day / "r1.txt", time_s, both))
        tanklab.amend(empty, "Hs2-r1", hs_m=2.1, reason="Mislabelled")
        report = bring(empty, lab.write_probes(day / "r1_probes.txt"))
        (row,) = report.runs
        assert (row["hs_m"], row["sea_probe"]) == (2.1, "wave_fixed")
        assert_says(report, "run_completed", "Hs2-r1")

    @pytest.mark.parametrize(
        ("files", "said"),
        [
            (
                {"r1_6D.tsv": lab.write_6d, "r2.txt": lab.write_probes},
                ["role_missing", "If r2.txt"],
            ),
            (
                {"r_aft.txt": lab.write_motions, "r_fore.txt": lab.write_probes},
                ["role_missing", "--together"],
            ),
            (
                {
                    "r1_6D.tsv": lab.write_6d,
                    "r1.txt": lab.write_probes,
                    "r1.csv": lambda path: lab.write_probes(path, seed=2),
                },
                ["role_missing", "complete each other"],
            ),
            (
                {
                    "r1_motion.txt": lambda path: lab.write_motions(path, load=True),
                    "r1.txt": lambda path: lab.write_probes(path, seed=2, load=True),
                },
                ["channels_differ", '"Load"', "r1_motion.txt and r1.txt"],
            ),
            (
                {
                    "r1_6D.tsv": lambda path: lab.write_6d(path, stamp="2026-03-14, 14:00:00"),
                    "r1.txt": lambda path: lab.write_table(
                        path, 1773497400 + lab.ticks(50), {"Wave [m]": lab.wave_m(lab.ticks(50))}
                    ),
                },
                ["files_apart", "stamps", "r1_6D.tsv and r1.txt", "552 s"],
            ),
            (
                {"r1_6D.tsv": lab.write_6d, "r1.txt": lambda path: path.write_text("")},
                ["role_missing", "r1.txt may hold"],
            ),
        ],
        ids=["numbers", "words", "two rivals", "another run", "stamps", "unreadable"],
    )
    def test_files_that_may_not_belong_together_are_not_joined(self, empty, day, files, said):
        for name, write in files.items():
            write(day / name)
        report = bring(empty, day)
        assert report.runs == []
        assert_says(report, *said)

    def test_another_runs_probes_do_not_replace_a_stored_partner(self, empty, day):
        lab.write_motions(day / "r1.csv")
        whole = lab.write_probes(day / "r1.txt").read_bytes()
        (day / "r1.txt").write_bytes(whole[: whole.index(b"\n30.0") + 1])
        bring(empty, day)
        (day / "r1.txt").write_bytes(whole)
        before = bring(empty, day).runs
        assert len(tanklab.originals(empty, "Hs2-r1")[1].values) == 4800
        lab.write_probes(day / "r1.txt", seed=2)
        report = bring(empty, day)
        assert (report.runs, codes(report)) == (before, ["other_partner"])

    def test_a_rotation_that_comes_later_takes_over_the_roll(self, empty, day):
        time_s = lab.ticks(50)
        clamped = {"Roll [deg]": lab.heel_deg(time_s).clip(max=15), "Wave [m]": lab.wave_m(time_s)}
        content = lab.write_table(day / "r1.txt", time_s, clamped).read_bytes()
        bring(empty, day)
        lab.write_6d(day / "r1_6D.tsv")
        (day / "copy.txt").write_bytes(content.replace(b"\n", b"\r\n"))
        (row,) = bring(empty, day).runs
        assert_right(row)

    def test_a_lone_step_that_is_no_trigger_is_doubted(self, empty, day):
        time_s = lab.ticks(50)
        for name, at_s, columns in [
            ("r1.csv", 15, {"Roll [deg]": lab.heel_deg(time_s)}),
            ("r1.txt", 25, {"Wave [m]": lab.wave_m(time_s)}),
        ]:
            lab.write_table(day / name, time_s, columns | {"Battery": 1.0 * (time_s < at_s)})
        assert bring(empty, day).runs[0]["needs_review"]
        assert_right(bring(empty, day, align="start", reread=True).runs[0])

    def test_a_wild_sample_does_not_spoil_a_shared_channel(self, empty, day):
        lab.write_motions(day / "r1.csv", load=True)
        table = pd.read_csv(lab.write_probes(day / "r1.txt", offset_s=2, load=True), sep="\t")
        table.loc[[0, 900], "Load [V]"] = -9999
        table.to_csv(day / "r1.txt", index=False)
        assert_right(bring(empty, day).runs[0])

    def test_stamps_outrank_a_remembered_common_start(self, empty, day):
        empty.configure({"channels.align": "start"})
        lab.write_6d(day / "r1_6D.tsv", stamp="2026-03-14, 14:00:00")
        time_s = lab.ticks(50)
        lab.write_table(day / "r1.txt", 1773497400 + time_s, {"Wave [m]": lab.wave_m(time_s)})
        assert_says(bring(empty, day), "files_apart", "stamps")
        assert_right(bring(empty, day, align="start").runs[0])

    def test_a_trimmed_file_keeps_its_place(self, empty, day):
        lab.write_probes(day / "r1.txt")
        time_s = lab.ticks(50)[100:]
        lab.write_table(day / "r1.csv", time_s, {"Roll [deg]": lab.heel_deg(time_s)})
        report = bring(empty, day)
        assert_right(report.runs[0])
        assert_says(report, "start_assumed", "zeros")

    def test_a_record_that_is_exported_again_counts_once(self, empty, day):
        lab.write_probes(day / "r1_wave.txt")
        for order in ("XYZ", "ZYX"):
            lab.write_6d(day / "r1_wave_6D.tsv", heading_deg=40, order=order)
            assert [row["run_id"] for row in bring(empty, day).runs] == ["Hs2-r1_wave"]

    def test_a_choice_is_for_the_file_that_has_the_column(self, empty, day):
        lab.write_6d(day / "r1_6D.tsv")
        time_s = lab.ticks(100)
        columns = {"WP1": lab.wave_m(time_s + 20), "WP2": 100 * lab.wave_m(time_s)}
        lab.write_table(day / "r1.txt", 1000 * time_s, columns)
        assert_says(bring(empty, day), "role_missing", 'r1.txt, "WP1" (2), "WP2" (3)')
        assert_says(bring(empty, day, map=["wave_fixed=WP9"]), "column_missing", '"WP9"')
        assert_right(bring(empty, day, map=["wave_fixed=3:cm", "time=Time:ms"]).runs[0])
        assert empty.settings.channels.map == {"wave_fixed": "WP2:cm", "time": "Time:ms"}

    def test_every_channel_is_kept_as_it_came(self, empty, day):
        files = [lab.write_motions(day / "r1.csv"), lab.write_probes(day / "r1.txt", rate_hz=400)]
        tables = [pd.read_csv(path, sep="\t", float_precision="round_trip") for path in files]
        bring(empty, day, offset_s=0.25)
        for channel, table in zip(tanklab.originals(empty, "Hs2-r1"), tables, strict=True):
            np.testing.assert_array_equal(channel.time_s, table.Time)
            np.testing.assert_array_equal(channel.values, table[channel.name])


def write_volts(path, seed=1):
    time_s = lab.ticks(50)
    volts = (lab.heel_deg(time_s, seed) + 22.5) / 9
    return lab.write_table(path, time_s, {"Roll [V]": volts, "Wave [m]": lab.wave_m(time_s, seed)})


class TestGains:
    def test_roll_in_volts_needs_a_gain(self, cli, day, tmp_path):
        path, folder = write_volts(day / "r1.txt"), tmp_path / "new"
        assert cli("channel", folder, "roll", "--gain", 9).status == 1
        refused = cli(
            "process", path, "--campaign", folder, "--scale", 25, "--set", "start.floor=0.1"
        )
        assert (refused.status, "tanklab channel" in refused.err) == (1, True)
        assert cli("channel", folder, "roll", "--gain", 9, "--offset", -22.5).status == 0
        (row,) = cli("process", path, "--campaign", folder, "--json").json()["runs"]
        assert_right(row)
        assert row["calibrations"] == "channel-1"
        assert cli("report", folder, "--to", tmp_path / "r.html").status == 0
        assert "9 deg per volt or count" in (tmp_path / "r.html").read_text(encoding="utf-8")

    def test_a_gain_from_steps(self, cli, empty, tmp_path):
        (tmp_path / "s.csv").write_text("reading [mV],angle\n1500,-9.1\n2500,0.2\n3500,8.9\n")
        steps = ["--steps", tmp_path / "s.csv", "--plot", tmp_path / "s.png", "--json"]
        fit = cli("channel", empty.folder, "roll", *steps).json()
        assert (fit["gain"], fit["offset"]) == pytest.approx((0.009, -22.5))
        assert (fit["reading_unit"], fit["residuals"]) == ("mV", pytest.approx([-0.1, 0.2, -0.1]))
        assert "Step 2 is 1.1% of the span off" in fit["warnings"][0]

    @pytest.mark.parametrize(
        ("words", "status", "message"),
        [
            (["rol", "--gain", 9], 1, "is not a role"),
            (["roll", "--gain", 0], 1, "other than 0"),
            (["roll", "--gain", "nan"], 1, "not possible"),
            (["roll", "--gain", 1, "--unit", "mm"], 1, "not a unit that roll"),
            (["roll", "--offset", 2], 2, "--gain"),
        ],
    )
    def test_an_impossible_gain_creates_nothing(self, cli, tmp_path, words, status, message):
        finished = cli("channel", tmp_path / "new", *words, "--scale", 25)
        assert (finished.status, message in finished.err) == (status, True)
        assert not (tmp_path / "new").exists()

    def test_a_corrected_gain_reaches_stored_runs_and_says_what_moved(self, cli, empty, day):
        tanklab.channel(empty, "roll", gain=4, offset=-10)
        time_s = lab.ticks(50)
        in_degrees = {"Roll [deg]": lab.heel_deg(time_s, 2), "Wave [m]": lab.wave_m(time_s, 2)}
        report = bring(
            empty, write_volts(day / "r1.txt"), lab.write_table(day / "r2.txt", time_s, in_degrees)
        )
        assert_says(report, "gain_not_applied", "channel-1")
        shutil.rmtree(day)
        tanklab.channel(empty, "roll", gain=9, offset=-22.5)
        assert empty.runs()[0]["outcome"] == "incomplete"
        done = cli("recalibrate", empty.folder, "--json").json()
        assert (done["recalibrated"], list(done["moved"])) == (["Hs2-r1"], ["Hs2-r1"])
        assert done["moved"]["Hs2-r1"][0] == "it is capsized, not incomplete"
        assert_right(empty.runs()[0])
        assert tanklab.recalibrate(empty).recalibrated == []
        tanklab.channel(empty, "roll", withdraw=True)
        assert codes(tanklab.recalibrate(empty).refused) == ["no_gain"]
        assert_right(empty.runs()[0])

    @pytest.mark.parametrize("in_volts", [False, True])
    def test_a_column_with_no_unit_becomes_volts_only_on_request(self, empty, day, in_volts):
        time_s = lab.ticks(50)
        roll = (lab.heel_deg(time_s, 1) + 22.5) / 9 if in_volts else lab.heel_deg(time_s, 1)
        columns = {"Roll": roll, "Wave [m]": lab.wave_m(time_s, 1)}
        before = bring(empty, lab.write_table(day / "r1.txt", time_s, columns)).runs
        tanklab.channel(empty, "roll", gain=9, offset=-22.5)
        done = tanklab.recalibrate(empty)
        assert (done.runs, [said.code for said in done.warnings]) == (before, ["gain_not_applied"])
        if in_volts:
            assert_right(*tanklab.recalibrate(empty, unitless=True).runs)
            tanklab.channel(empty, "roll", gain=4.5, offset=-11.25)
            assert tanklab.recalibrate(empty).recalibrated == ["Hs2-r1"]

    def test_a_turned_sign_is_not_turned_back_by_way_of_an_export(self, empty, day, tmp_path):
        tanklab.channel(empty, "roll", gain=-1, unit="deg")
        lab.write_motions(day / "r1.csv"), lab.write_probes(day / "r1.txt")
        bring(empty, day)
        tanklab.export(empty, day / "again.csv", "Hs2-r1")
        bring(empty, day / "again.csv")
        tops = [np.nanmin(empty.run(name).recording.channels["roll"]) for name in empty.run_ids()]
        assert tops == pytest.approx([-39, -39], abs=0.1)


def write_run(path, **more):
    time_s = lab.ticks(50)
    columns = {"Roll [°]": lab.heel_deg(time_s), "Wave [m]": lab.wave_m(time_s)}
    return lab.write_table(path, time_s, columns | more)


class TestReading:
    @pytest.mark.parametrize("old", [False, True], ids=["today's", "from before digests"])
    def test_the_same_samples_saved_again_count_once(self, empty, day, old):
        text = write_run(day / "r1.txt").read_text(encoding="utf-8")
        bring(empty, day)
        if old:
            info, recording = read_run(empty.run_path("Hs2-r1"))
            content = encode_run(info.model_copy(update={"files": ()}), recording)
            empty.run_path("Hs2-r1").write_bytes(content)
        for encoding, end in [("utf-16", "\r\n"), ("cp1252", "\r"), ("utf-8-sig", "\n")]:
            (day / f"{encoding}.txt").write_bytes(text.replace("\n", end).encode(encoding))
        report = bring(empty, day)
        assert (len(report.runs), len(report.known), report.refused) == (1, 4, [])

    def test_copies_in_one_batch_count_once_and_one_changed_sample_does_not(self, empty, day):
        content = write_run(day / "r1.txt").read_bytes()
        (day / "r2.txt").write_bytes(content.replace(b"\n", b"\r\n"))
        (day / "r3.txt").write_bytes(content.replace(b"\n5.000000\t", b"\n5.000000\t-"))
        assert bring(empty, day).added == ["Hs2-r1", "Hs2-r3"]

    @pytest.mark.parametrize("named", ["", "r1.csv"])
    def test_one_record_in_two_formats_under_one_name_counts_once(self, empty, day, named):
        table = pd.read_csv(write_run(day / "r1.txt"), sep="\t")
        bring(empty, day)
        table.round(4).set_axis(["t", "heel [deg]", "eta [m]"], axis=1).to_csv(day / "r1.csv")
        report = bring(empty, day / named)
        assert (len(report.runs), len(report.known)) == (1, 2)

    def test_a_file_is_read_anew_by_itself_though_a_copy_lies_beside_it(self, empty, day):
        shutil.copy(write_run(day / "r1.txt"), day / "r1.csv")
        bring(empty, day / "r1.txt")
        (row,) = bring(empty, day / "r1.csv", reread=True).runs
        assert row["source"].endswith("r1.csv")

    def test_a_folder_may_have_a_plus_in_its_name(self, empty, day):
        (folder := day / "bow + stern").mkdir()
        whole = write_run(folder / "r1.txt").read_bytes()
        for content in (whole[: whole.index(b"\n30.0") + 1], whole):
            (folder / "r1.txt").write_bytes(content)
            (row,) = bring(empty, folder).runs
        assert_right(row)

    def test_what_many_files_have_in_common_is_said_once(self, empty, day):
        time_s = lab.ticks(50)
        for seed in range(1, 6):
            columns = {"Roll": lab.heel_deg(time_s, seed), "Wave [m]": lab.wave_m(time_s, seed)}
            path = lab.write_table(
                day / f"r{seed}.txt", time_s[:-seed], {n: v[:-seed] for n, v in columns.items()}
            )
            path.write_bytes(path.read_bytes() + b"47.9")
        said = [
            notice for notice in bring(empty, day).warning_lines() if notice.code != "same_waves"
        ]
        assert_says(said[:1], "last_line_torn", "r1.txt", "r2.txt", "1 more")
        assert {notice.weight for notice in said[1:]} == {"detail"}
        assert codes(said).count("unit_assumed") == 1

    def test_a_campaigns_own_files_are_no_exports(self, empty):
        write_run(empty.folder / "runs" / "Hs2.txt")
        for added in (["Hs2"], []):
            report = bring(empty, empty.folder)
            assert (report.added, codes(report)) == (added, [])

    def test_parts_of_a_record_keep_its_clock_and_are_runs_if_they_are_apart(self, empty, day):
        write_run(day / "r1.txt")
        assert bring(empty, day, reading={"from_s": 3, "until_s": 30}).added == ["Hs2-r1"]
        assert empty.run("Hs2-r1").recording.time_s[[0, -1]].tolist() == [3, 30]
        assert bring(empty, day, reading={"from_s": 29}).added == []
        assert bring(empty, day, reading={"from_s": 30}).added == ["Hs2-r1-2"]
        assert empty.notes == []
        assert_says(bring(empty, day, reread=True), "replaces_several")
        assert_says(bring(empty, day, reading={"until_s": -1}), "no_such_part")

    def test_decay_takes_a_part(self, cli, tmp_path):
        time_s = lab.ticks(100, 60)
        free_s, period_s = time_s % 30, np.where(time_s < 30, 1.5, 2.0)
        roll = 8 * np.exp(-0.1 * free_s) * np.cos(2 * np.pi * free_s / period_s)
        path = lab.write_table(tmp_path / "d.txt", time_s, {"Roll [deg]": roll})
        for part, period in [(["--until", 29.9], 1.5), (["--from", 30], 2.0)]:
            found = cli("decay", path, *part, "--json").json()
            assert found["damped_period_s"] == pytest.approx(period, rel=0.005)

    def test_a_remembered_rate_yields_to_a_files_own_stamps(self, empty, day):
        table = pd.read_csv(write_run(day / "r1.txt"), sep="\t")
        table["Time"] = pd.Timestamp("2026-03-14 14:00") + pd.to_timedelta(
            table.Time, "s"
        ).dt.round("ms")
        table.to_csv(day / "r1.txt", index=False)
        empty.configure({"channels.rate_hz": 237})
        assert_right(bring(empty, day).runs[0])

    def test_a_time_column_can_be_overruled_and_stays_so_when_read_anew(self, empty, day):
        table = pd.read_csv(write_run(day / "r1.txt"), sep="\t")
        table.assign(Time=3 * table.Time).to_csv(day / "r1.txt", index=False)
        assert_right(bring(empty, day, map=["time=-"], reading={"rate_hz": 50}).runs[0])
        empty.configure({"channels.rate_hz": 100})
        assert_right(bring(empty, day, reread=True).runs[0])

    @pytest.mark.parametrize(
        "setting", ["channels.body=Ship", "channels.map.roll=Phi", "units.length=m"]
    )
    def test_a_setting_given_with_reread_leaves_the_rest_as_first_read(
        self, cli, empty, day, setting
    ):
        time_s = lab.ticks(50)
        columns = {"Phi": np.radians(lab.heel_deg(time_s)), "Wave [m]": lab.wave_m(time_s)}
        lab.write_table(day / "r1.txt", 1000 * time_s, columns)
        bring(empty, day, map=["roll=Phi:rad", "time=Time:ms"])
        empty.configure({"channels.map.roll": None, "channels.map.time": None})
        again = cli(
            "process", day, "--campaign", empty.folder, "--reread", "--set", setting, "--json"
        )
        assert again.json()["added"] == ["Hs2-r1"]
        assert_right(again.json()["runs"][0])

    @pytest.mark.parametrize("word", ["GRAPHS2", "MONTHS_3", "PATHS2", "TROUGHS1"])
    def test_the_end_of_a_word_is_no_hs(self, tmp_path, word):
        assert hs_in_path(tmp_path / "Hs1.5" / word / "r1.txt") == 1.5
        with pytest.raises(tanklab.TankLabError, match="--hs M"):
            hs_in_path(tmp_path.parent / word / "r1.txt")

    def test_a_chosen_key_is_the_rope(self, empty, day):
        keys = np.zeros(2400)
        keys[[500, 1250]] = ord("s"), ord("r")
        table = pd.read_csv(write_run(day / "r1.txt", Keyboard=keys), sep="\t")
        table.set_axis(["Time", "1 Roll", "2 Wave [m]", "31 Keyboard"], axis=1).to_csv(
            day / "r1.txt", index=False
        )
        (row,) = bring(empty, day).runs
        assert row["events"] == "10.000 s: s\n25.000 s: r"
        assert_right(row)
        empty.configure({"channels.rope_key": "R"})
        assert (empty.runs()[0]["capsize_s"], "rope" in empty.runs()[0]["flags"]) == (25, True)

    def test_a_run_stored_with_an_euler_angle_for_its_roll_is_pointed_out(self, empty, day):
        lab.write_6d(day / "r1_6D.tsv", long_axis="y"), lab.write_probes(day / "r1.txt")
        bring(empty, day)
        info, recording = read_run(empty.run_path("Hs2-r1"))
        names = ("roll", "pitch", "yaw", "surge", "sway", "heave", "wave_fixed")
        old = type(recording)(
            recording.time_s,
            recording.rate_hz,
            {name: recording.channels[name] for name in names},
            {name: recording.units[name] for name in names},
            {n: type(o)(o.column, o.unit) for n, o in recording.origins.items()},
        )
        empty.run_path("Hs2-r1").write_bytes(encode_run(info, old))
        assert "euler_roll" not in empty.runs()[0]["flags"]
        empty.configure({"model.long_axis": "y"})
        assert "euler_roll" in empty.runs()[0]["flags"]
        assert_right(bring(empty, day, reread=True).runs[0])


class TestWatching:
    @pytest.fixture
    def look(self, day):
        now_s = [0.0]
        watch = FolderWatch([day], 3, lambda: now_s[0])

        def look(campaign, after_s):
            now_s[0] += after_s
            report = watch.import_finished(campaign)
            return report and report.added

        return look

    def test_a_file_waits_until_it_is_still_whole_and_closed(self, empty, day, look, tmp_path):
        content = write_run(tmp_path / "whole.txt").read_bytes()
        half = content.index(b"\n30.0") + 1
        with (day / "r1.txt").open("wb", buffering=0) as file:
            file.write(content[:half])
            if sys.platform in ("linux", "win32"):
                assert [look(empty, 0), look(empty, 100)] == [None, None]
            file.write(content[half : half + 5])
        assert [look(empty, 0), look(empty, 10)] == [None, None]
        (day / "r1.txt").write_bytes(content)
        assert [look(empty, s) for s in (0, 2, 2, 9)] == [None, None, ["Hs2-r1"], None]
        assert_right(empty.runs()[0])

    def test_a_file_that_grows_after_all_takes_its_runs_place(self, empty, day, look, tmp_path):
        content = write_run(tmp_path / "whole.txt").read_bytes()
        for end in (content.index(b"\n30.0") + 1, None):
            (day / "r1.txt").write_bytes(content[:end])
            assert [look(empty, 0), look(empty, 4)] == [None, ["Hs2-r1"]]
        (row,) = empty.runs()
        assert_right(row)

    def test_a_qualisys_export_waits_for_the_frames_that_it_states(self, empty, day, look):
        lab.write_probes(day / "r1.txt")
        lines = lab.write_6d(day / "r1_6D.tsv").read_bytes().splitlines(keepends=True)
        (day / "r1_6D.tsv").write_bytes(b"".join(lines[:-1]))
        assert [look(empty, 0), look(empty, 10)] == [None, None]

    def test_a_file_waits_for_its_unfinished_partner(self, empty, day, look):
        lab.write_motions(day / "r1.csv")
        look(empty, 0)
        lab.write_probes(day / "r1.txt")
        assert [look(empty, 4), look(empty, 4)] == [None, ["Hs2-r1"]]

    @pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
    def test_the_command_goes_on_until_it_is_stopped(self, empty, day):
        lab.write_6d(day / "r1_6D.tsv")
        command = ["-m", "tanklab", "process", day, "--campaign", empty.folder, "--watch"]
        with subprocess.Popen(
            [sys.executable, *command, "--settle", "0.2"],
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"COLUMNS": "2000"},
        ) as process:
            assert "Watching" in process.stderr.readline()
            assert "No column is named as wave" in process.stderr.readline()
            lab.write_probes(day / "r1.txt")
            until(empty.run_ids)
            process.send_signal(signal.SIGINT)
            assert "1 added, 0 there already, 0 refused." in process.stderr.read()
        assert process.returncode == 0
        assert_right(empty.runs()[0])


def test_a_real_run_in_two_files(cli, real_data, tmp_path):
    files = [real_data / "w2_run1_motion.txt", real_data / "w2_run1_probes.txt"]
    options = ["--rate", 50, "--map", "roll=Response", "--map", "wave_fixed=East Wave Probe"]
    options += ["--set", "start.floor=0"]
    done = cli("process", *files, "--campaign", tmp_path, "--scale", 27, "--hs", 0.3, *options)
    assert done.status == 0
    (row,) = pd.read_parquet(tmp_path / "tables").to_dict("records")
    assert (row["run_id"], row["alignment"]) == ("w2_run1", "channel LoadCell")
    assert (row["start_s"], row["offset_s"]) == pytest.approx((11.36, 0), abs=1e-4)
    assert row["max_roll_deg"] == pytest.approx(0.42, abs=0.005)
    assert read_recording(real_data / "w2_spaces_in_names.txt", ReadOptions()).rate_hz == (
        pytest.approx(128, rel=1e-4)
    )


@pytest.mark.parametrize(
    ("listed", "doubted"),
    [
        ("[1,5, 2,5]", True),
        ("[1,5]", True),
        ("[1,5,2,5]", True),
        ("[1, 5]", False),
        ("[1.5,2.5]", False),
    ],
)
def test_a_comma_that_may_be_decimal_in_a_list_of_settings_is_said(cli, empty, listed, doubted):
    path = empty.folder / "campaign.toml"
    path.write_text(path.read_text().replace("hs_m = []", f"hs_m = {listed}"))
    finished = cli("runs", empty.folder)
    assert (finished.status, f"hs_m = {listed} is ambiguous" in finished.err) == (0, doubted)


def test_rows_that_a_table_of_steps_leaves_out_are_named(cli, empty, tmp_path):
    (tmp_path / "s.csv").write_text(
        "step,reading,immersion\na,1,0.01\nb,2,0.02\nc,3,0.03\nMean,2,0.02\n"
    )
    for command in (
        ["probe", tmp_path / "s.csv", "--role", "wave_fixed"],
        ["channel", empty.folder, "heave", "--steps", tmp_path / "s.csv"],
    ):
        assert "Mean" in cli(*command).err
