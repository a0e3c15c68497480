import pytest

from processing.errors import TankLabError
from sessions.compliance.statements import read_statements, state
from sessions.review.amending import split
from sessions.review.conditions import add_condition, rename_condition
from sessions.review.logbook import attachment_path, damaged_notes, logbook, note, to_view
from sessions.store import safe_writes


def test_notes_keep_their_order_operator_and_run(cli, campaign):
    for number in range(11):
        note(campaign, f"Note {number}", operator="Δήμητρα")
    assert (
        cli("note", campaign.folder, "Line fouled", "--run", "over", "--operator", "").status == 0
    )
    assert [each.text for each in logbook(campaign)[:-1]] == [f"Note {n}" for n in range(11)]
    (listed,) = cli("note", campaign.folder, "--run", "over", "--json").json()
    assert (listed["text"], listed["run_id"], listed["operator"]) == ("Line fouled", "over", "")
    assert 'Did you mean "over"?' in cli("note", campaign.folder, "x", "--run", "ovr").err


def test_attachments_are_copied_under_safe_names_and_never_run(campaign, tmp_path):
    files = [tmp_path / name for name in ("bow #1.JPG", "bow_1.jpg", "setup.bat")]
    for file in files:
        file.write_text(file.name)
    names = note(campaign, "", attachments=files).attachments
    assert names == ("bow_1.jpg", "bow_1-2.jpg", "setup.bat")
    assert [attachment_path(campaign, n).read_text() for n in names] == [f.name for f in files]
    assert [to_view(campaign, name).name for name in names[1:]] == ["bow_1-2.jpg", "attachments"]
    with pytest.raises(TankLabError, match="no such file"):
        note(campaign, "Lost", attachments=[tmp_path / "gone.mp4"])
    assert len(logbook(campaign)) == 1


def test_a_damaged_note_costs_no_other(campaign):
    note(campaign, "First"), note(campaign, "Second")
    first = min((campaign.folder / "logbook").glob("*.json"))
    first.write_text(first.read_text().replace("[]", '["../../campaign.toml"]'))
    note(campaign, "Third")
    assert [each.text for each in logbook(campaign)] == ["Second", "Third"]
    assert [error.source for error in damaged_notes(campaign)] == [str(first)]


def test_a_condition_is_renamed_with_its_particulars_and_back(cli, campaign):
    campaign.configure({("conditions", "default", "gz_max_m"): 0.1})
    split(campaign, "upright", at_s=200, reason="Two runs")
    add_condition(campaign, " fore ")
    before = [(row["outcome"], row["time_s"]) for row in campaign.runs()]
    assert "already" in cli("rename", campaign.folder, "default", "fore").err
    for old, new in (("default", "aft 1.5"), ("aft 1.5", "default")):
        rows = rename_condition(campaign, old, new)
        assert [row["condition"] for row in rows] == [new] * 3
        assert [(row["outcome"], row["time_s"]) for row in rows] == before
        cases = campaign.settings.conditions
        assert {name: case.gz_max_m for name, case in cases.items()} == {"fore": None, new: 0.1}


def test_statements_follow_their_condition_and_not_its_old_name(campaign):
    def standing(condition):
        return [said.text for said in read_statements(campaign).on("set-aside", condition)]

    state(campaign, "set-aside", by="The manager", text="Not all", met=False)
    rename_condition(campaign, "default", "aft")
    assert (standing("aft"), standing("default")) == (["Not all"], [])
    add_condition(campaign, "default")
    state(campaign, "set-aside", by="The manager", text="Another case", condition="default")
    rename_condition(campaign, "aft", "fore")
    assert (standing("fore"), standing("default")) == (["Not all"], ["Another case"])
    (campaign.folder / "statements" / "renaming-2.json").write_text("{}")
    assert "renaming is damaged" in str(read_statements(campaign).problems[0])


def test_an_attachment_and_its_new_folders_are_synced(campaign, tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(safe_writes, "sync_folder", synced.append)
    (tmp_path / "bow.mp4").write_bytes(b"film")
    note(campaign, "", attachments=[tmp_path / "bow.mp4"])
    assert synced[:3] == [attachment_path(campaign), campaign.folder / "logbook", campaign.folder]
