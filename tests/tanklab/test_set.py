"""`tanklab set`."""

import pandas as pd

from sessions.campaign import Campaign


def test_it_makes_a_campaign_and_then_prints_only_what_changed(cli, tmp_path):
    folder = tmp_path / "ferry"
    assert (cli("set", folder, "model.beam_m=13").status, folder.exists()) == (1, False)
    made = cli("set", folder, "model.beam_m=13", "--scale", 27, "--json").json()
    assert made["changed"] == [{"key": "model.beam_m", "before": None, "after": 13}]
    done = cli("set", folder, "model.beam_m=13", "plan.hs_m=1,5 2")
    assert (done.out, done.err) == ("plan.hs_m = 1.5 2 (was unset)\n", "")
    assert Campaign(folder).settings.plan.hs_m == (1.5, 2)
    assert cli("set", folder, "model.beam_m=").out == "model.beam_m = unset (was 13)\n"


def test_with_no_key_it_lists_them_all_and_changes_nothing(cli, campaign):
    before = (campaign.folder / "campaign.toml").read_bytes()
    keys, printed = (
        cli("set", campaign.folder, "--json").json()["settings"],
        cli("set", campaign.folder, "--details"),
    )
    assert {"model.scale", "start.floor", "model.beam_m"} <= keys.keys()
    assert [key for key in keys if key not in printed.out] == []
    assert (campaign.folder / "campaign.toml").read_bytes() == before


def test_one_bad_entry_changes_none(cli, campaign):
    for bad in ("model.bem_m=13", "model.beam_m=-1", "model.beam_m"):
        assert cli("set", campaign.folder, "model.depth_m=5", bad).status == 1
    assert campaign.settings.model.depth_m is None


def test_the_saved_table_follows_and_the_runs_that_changed_are_named(cli, campaign):
    before = {row["run_id"]: row["time_s"] for row in campaign.runs()}
    exposure = f"capsize.exposure_s={campaign.settings.capsize.exposure_s - 10}"
    named = [
        run["run_id"] for run in cli("set", campaign.folder, exposure, "--json").json()["runs"]
    ]
    saved = pd.read_parquet(campaign.folder / "tables")
    assert named == [run.run_id for run in saved.itertuples() if run.time_s != before[run.run_id]]
    assert 0 < len(named) < len(before)
