import csv
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import tanklab
from tests import laboratory as lab
from tests.support import full_scale_s, write_capsize


def test_version(cli):
    assert cli("--version").out == f"tanklab {tanklab.__version__}\n"


def modules_loaded_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "tanklab", *map(str, arguments)]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}


def test_help_loads_no_heavy_library():
    loaded = modules_loaded_by("--help")
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "PySide6", "pandas", "matplotlib"}


def test_an_import_loads_only_what_it_needs(campaign, tmp_path):
    export = write_capsize(tmp_path / "Hs2.txt", at_s=60)
    loaded = modules_loaded_by("process", export, "--campaign", campaign.folder)
    assert len(campaign.run_ids()) == 3
    assert "pyarrow" in loaded
    assert not loaded & {"scipy.fft", "scipy.special", "PySide6", "pandas", "matplotlib"}


def test_every_name_of_the_api_loads():
    assert all(callable(getattr(tanklab, name)) for name in tanklab.__all__)


def test_the_demo_is_labelled_and_pandas_reads_it(cli, tmp_path):
    finished = cli("demo", tmp_path, "--runs", 1, "--no-gui")
    assert (finished.status, "SIMULATED" in finished.out) == (0, True)
    table = pd.read_parquet(tmp_path / "tables")
    assert table.hs_m.tolist() == [1.5, 1.7, 1.9, 2.1, 2.3, 2.5]
    assert table.simulated.all()
    assert set(table.outcome) == {"capsized", "survived"}


def test_the_demo_keeps_out_of_a_real_campaign(cli, campaign):
    assert "not the demo" in cli("demo", campaign.folder, "--no-gui").err
    assert len(campaign.runs()) == 2


def test_bad_files_are_named_and_the_rest_go_on(cli, tmp_path):
    write_capsize(tmp_path / "in" / "Hs2.1.txt")
    write_capsize(tmp_path / "in" / "nameless.txt", 40)
    (tmp_path / "in" / "empty Hs2.txt").touch()
    paths = [tmp_path / "in", tmp_path / "absent.txt"]
    finished = cli("process", *paths, "--campaign", tmp_path / "c", "--scale", 25, "--json")
    assert (finished.status, finished.json()["added"]) == (1, ["Hs2.1"])
    for message in ("Hs2.txt: The file is empty", "nameless.txt: Neither", "absent.txt: "):
        assert message in finished.err


def test_the_scale_is_asked_for_once_and_never_changed_in_passing(cli, campaign, tmp_path):
    assert "--scale 27" in cli("process", "--campaign", tmp_path / "new").err
    assert "is 25, not 27" in cli("process", "--campaign", campaign.folder, "--scale", 27).err
    rows = cli("process", "--campaign", campaign.folder, "--set", "model.scale=16", "--json").json()
    assert rows["runs"][0]["time_s"] == pytest.approx(full_scale_s(50) * 4 / 5)


def test_inspect_shows_the_files_own_units(cli, tmp_path):
    seen = cli("inspect", write_capsize(tmp_path / "a.txt"), "--json").json()
    assert (seen["format"], seen["samples"]) == ("spike2-spreadsheet", 2600)
    assert cli("inspect", tmp_path / "a.txt").out.startswith("Spike2 spreadsheet text: 2,600 ")
    wave = seen["channels"][1]
    assert (wave["role"], wave["unit"], wave["max"], wave["missing"]) == (
        "wave_travel",
        "mm",
        30,
        0,
    )


def test_amend_and_undo(cli, campaign):
    run = ["amend", campaign.folder, "over", "--reason", "[bold]Video"]
    assert "outcome survived: [bold]Video" in cli(*run, "--outcome", "survived").out
    assert cli("runs", campaign.folder, "--json").json()[0]["time_s"] == 1800
    assert cli(*run, "--undo", "--json").json()["outcome"] == "capsized"
    assert cli(*run).status == 2
    assert 'Did you mean "over"' in cli("amend", campaign.folder, "ovr", "--undo", *run[3:]).err


@pytest.mark.parametrize("suffix", ["csv", "txt"])
def test_exported_samples_read_back(cli, campaign, tmp_path, suffix):
    assert cli("export", campaign.folder, "over", "--to", tmp_path / f"run.{suffix}").status == 0
    stored, again = campaign.run("over").recording, tanklab.read(tmp_path / f"run.{suffix}")
    for role, values in stored.channels.items():
        np.testing.assert_allclose(again.channels[role], values, atol=1e-9)


def test_exported_text_never_becomes_a_formula(cli, campaign, tmp_path):
    tanklab.amend(campaign, "over", condition="=1+1", reason="x")
    cli("export", campaign.folder, "--to", tmp_path / "runs.csv")
    with (tmp_path / "runs.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["condition"] == "'=1+1"
    cli("export", campaign.folder, "--to", tmp_path / "runs.parquet")
    assert pd.read_parquet(tmp_path / "runs.parquet").condition[0] == "=1+1"


def test_an_export_cannot_overwrite_a_stored_run(cli, campaign):
    assert cli("export", campaign.folder, "--to", campaign.run_path("over")).status == 1
    source = campaign.runs()[0]["source"]
    assert "the source of a run" in cli("export", campaign.folder, "--to", source).err


def test_an_export_replaces_no_file_of_a_pair_and_no_attachment(cli, campaign, tmp_path):
    pair = lab.write_motions(tmp_path / "a_6D.txt"), lab.write_probes(tmp_path / "a.txt")
    tanklab.process(pair, campaign.folder, hs_m=2, together=True, align="start")
    for path in pair:
        assert "the source of a run" in cli("export", campaign.folder, "--to", path).err
    attachment = campaign.folder / "logbook" / "attachments" / "a.txt"
    assert "own files" in cli("export", campaign.folder, "--to", attachment).err


def test_the_same_job_from_python(tmp_path):
    write_capsize(tmp_path / "Hs2.1" / "run1.txt")
    table = tanklab.process(tmp_path / "Hs2.1", tmp_path / "campaign", scale=25)
    assert table.time_s.tolist() == [pytest.approx(full_scale_s(50))]
    pd.testing.assert_frame_equal(table, tanklab.Campaign(tmp_path / "campaign").table())
    with pytest.raises(tanklab.TankLabError, match=r"absent\.txt"):
        tanklab.process(tmp_path / "absent.txt", tmp_path / "campaign")
