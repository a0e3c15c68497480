"""Whatever befalls a stored file is harmless or reported, and can be got over."""

import zlib

import numpy as np
import pytest

import tanklab
from processing.errors import TankLabError
from processing.notices import code_of
from sessions.calibrations.gains import gains_in_force
from sessions.campaign import Campaign
from sessions.store.contents import CONTENTS_FILE
from tests.sessions.stored import copy_of, files_of, noon, seen, with_every_kind_of_file

KINDS = [
    "campaign.toml",
    CONTENTS_FILE,
    ".index.json",
    "tables/*",
    "runs/*",
    "streams/*",
    "amendments/*",
    "calibrations/*",
    "trains/*",
    "statements/*",
    "logbook/*.json",
    "logbook/attachments/*",
]
MADE_FROM_THE_OTHERS = (".index.json", "tables/*")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return with_every_kind_of_file(tmp_path_factory.mktemp("stored") / "whole").folder


@pytest.fixture
def stored(whole, tmp_path):
    return Campaign(copy_of(whole, tmp_path / "campaign"))


def spoilt(content, rng):
    """A flipped bit, a digit that became another, a cut, an empty file, and none."""
    digits = [at for at, byte in enumerate(content) if chr(byte) in "0123456789"] or [0]
    for at, bit in [(rng.integers(len(content)), rng.integers(8)), (rng.choice(digits), 0)]:
        yield content[:at] + bytes([content[at] ^ 1 << bit]) + content[at + 1 :]
    yield from (content[: rng.integers(1, len(content) - 1)], b"", None)


def said(campaign):
    campaign.runs()
    return {*map(code_of, (*campaign.problems, *campaign.notes))}


def test_the_kinds_are_all_that_is_stored(whole):
    matched = [{p.relative_to(whole).as_posix() for p in whole.glob(kind)} for kind in KINDS]
    assert all(matched)
    assert set().union(*matched) == set(files_of(whole))


@pytest.mark.parametrize("kind", KINDS)
def test_damage_is_harmless_or_reported(whole, tmp_path, kind):
    before, usual = seen(whole)
    rng = np.random.default_rng(zlib.crc32(kind.encode()))
    names = sorted(path.relative_to(whole) for path in whole.glob(kind))
    names = dict.fromkeys([names[0], names[-1]])
    cases = [(name, left) for name in names for left in spoilt((whole / name).read_bytes(), rng)]
    for number, (name, left) in enumerate(cases):
        folder = copy_of(whole, tmp_path / str(number))
        (folder / name).unlink()
        if left is not None:
            (folder / name).write_bytes(left)
        if number % 2:
            (folder / ".index.json").unlink(missing_ok=True)
        try:
            after, codes = seen(folder)
        except TankLabError:
            assert kind == "campaign.toml"
            continue
        if kind in MADE_FROM_THE_OTHERS:
            assert (after, codes) == (before, usual)
        elif codes == usual:
            assert after == before, (name, number)
            assert left is not None, f"The loss of {name} went unnoticed"
        else:
            assert seen(folder)[1] == codes, "It is reported until it is mended"
            (folder / name).write_bytes((whole / name).read_bytes())
            assert seen(folder) == (before, usual), "A backup mends it"


def test_a_changed_attachment_is_found_when_everything_is_checked(cli, stored):
    (stored.folder / "logbook" / "attachments" / "sketch.txt").write_text("To starboard.\n")
    assert "sketch.txt" in cli("process", "--campaign", stored.folder).err


class TestLostAmendments:
    @pytest.fixture
    def log(self, campaign):
        tanklab.amend(campaign, "over", hs_m=2.5, reason="Filed wrongly")
        return campaign.log_path("over")

    def test_an_older_copy_of_a_log_does_not_bring_a_run_back(self, campaign, log):
        older = log.read_bytes()
        tanklab.amend(campaign, "over", excluded=True, reason="A line fouled")
        log.write_bytes(older)
        assert said(campaign) == {"file_outdated"}
        assert campaign.runs()[-1]["outcome"] == "invalid"
        campaign.accept_loss(["amendments/over.json"])
        assert (said(campaign), campaign.runs()[-1]["hs_m"]) == (set(), 2.5)

    def test_nothing_is_added_to_a_lost_log_until_its_loss_is_accepted(self, cli, campaign, log):
        log.write_bytes(left := log.read_bytes()[:-5])
        amending = "amend", campaign.folder, "over", "--exclude", "--reason", "A line fouled"
        assert (cli(*amending).status, log.read_bytes()) == (1, left)
        assert cli("process", "--campaign", campaign.folder).status == 1
        assert cli("accept-loss", campaign.folder, log).status == 0
        assert log.with_name(".over.json.damaged").read_bytes() == left
        assert (cli(*amending).status, said(campaign)) == (0, set())

    def test_the_index_of_format_1_tells_that_a_log_is_gone(self, tmp_path):
        campaign = Campaign(copy_of("format_1_last", tmp_path / "campaign"))
        campaign.log_path("fouled").unlink()
        assert "file_missing" in said(campaign)
        tanklab.note(campaign, "This migrates it")
        assert "file_missing" in said(Campaign(campaign.folder))


@pytest.mark.parametrize("cached", [True, False])
def test_a_damaged_run_can_be_excluded_and_is_then_no_problem(cli, campaign, cached):
    campaign.run_path("over").write_bytes(b"PAR1")
    if not cached:
        (campaign.folder / ".index.json").unlink()
    assert cli("runs", campaign.folder).status == 1
    assert cli("amend", campaign.folder, "over", "--exclude", "--reason", "Damaged").status == 0
    assert (cli("runs", campaign.folder).status, said(campaign)) == (0, set())
    assert tanklab.stats(campaign).sea_states[0].runs == 1


def test_a_damaged_run_does_not_keep_a_result_that_was_undone(campaign):
    tanklab.amend(campaign, "over", capsize_s=30, reason="The video")
    campaign.run_path("over").write_bytes(b"PAR1")
    assert tanklab.amend(campaign, "over", excluded=True, reason="Damaged")["capsize_s"] == 30
    assert tanklab.undo(campaign, "over", reason="It will do")["outcome"] == "capsized"
    assert tanklab.undo(campaign, "over", reason="The wrong video")["outcome"] == "invalid"
    assert campaign.runs()[0]["outcome"] == "invalid"


def test_a_whole_file_cannot_be_given_up(stored):
    before = files_of(stored.folder)
    with pytest.raises(TankLabError) as refusal:
        stored.accept_loss(["runs/pair_Hs2.parquet"])
    assert (refusal.value.code, files_of(stored.folder)) == ("not_lost", before)


def test_a_lost_gain_does_not_let_an_earlier_one_in_or_pass_on_its_number(stored):
    tanklab.channel(stored, "roll", gain=8)
    (stored.folder / "calibrations" / "channel-2.json").unlink()
    assert gains_in_force(stored) == ()
    stored.accept_loss(["calibrations/channel-2.json"])
    tanklab.channel(stored, "pitch", gain=2)
    assert [gain.record for gain in gains_in_force(stored)] == ["channel-1", "channel-3"]


def test_every_loss_can_be_accepted(whole, tmp_path):
    usual = said(Campaign(whole)) | {"stray_amendments"}
    for number, kind in enumerate(kind for kind in KINDS[1:] if kind not in MADE_FROM_THE_OTHERS):
        campaign = Campaign(copy_of(whole, tmp_path / str(number)))
        (path := max(campaign.folder.glob(kind))).write_bytes(b"{")
        campaign.accept_loss([path])
        assert said(campaign) <= usual, kind


def test_a_note_is_listed_as_soon_as_it_is_written(campaign):
    tanklab.note(campaign, "The line caught the bow", clock=noon)
    next(campaign.folder.glob("logbook/*.json")).unlink()
    assert said(campaign) == {"file_missing"}


def test_an_edit_by_hand_holds_at_once_and_is_named_until_it_is_taken_as_read(cli, campaign):
    path = campaign.folder / "campaign.toml"
    path.write_text(path.read_text().replace("exposure_s = 1800", "exposure_s = 1700"))
    campaign.configure({"model.name": "Ferry"})
    assert campaign.runs()[-1]["time_s"] == 1700
    assert [(note.code, note.facts["now"]) for note in campaign.notes] == [("setting_edited", 1700)]
    assert "capsize.exposure_s" in cli("process", "--campaign", campaign.folder).err
    assert said(campaign) == set()
