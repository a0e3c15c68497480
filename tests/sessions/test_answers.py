"""Each question's answers: what they amend, for one run or many, and how they are offered."""

import shlex

import numpy as np
import pytest

import tanklab
from processing.errors import TankLabError
from sessions.importing import ImportOptions, import_files
from tests import support
from tests.sessions.test_review import add, rows, write_two_runs
from tests.support import full_scale_s, write_export

CAUGHT_S = {"caught1": 40, "caught2": 50, "caught3": 60}


def keys(row):
    return [answer["key"] for answer in row["answers"]]


@pytest.fixture
def caught(campaign, tmp_path):
    """Three runs in which the rope held the model at 25°, and the crew stopped 15 s later."""
    paths = [
        write_export(tmp_path / f"{name}.txt", (at_s, at_s + 2, 25), duration_s=at_s + 15)
        for name, at_s in CAUGHT_S.items()
    ]
    import_files(campaign, paths, ImportOptions(2))
    return campaign


def test_a_run_that_needs_review_lists_its_answers(cli, caught):
    found = {row["run_id"]: row["answers"] for row in cli("runs", caught.folder, "--json").json()}
    assert found["over"] == found["upright"] == []
    assert [(answer["key"], answer["text"]) for answer in found["caught2"]] == [
        ("capsized", "The model was going over, at 50.0 s"),
        ("other-reason", "For another reason"),
    ]


def test_one_answer_gives_each_run_its_own_time(cli, caught):
    said = cli("amend", caught.folder, *CAUGHT_S, "--answer", "capsized", "--reason", "x", "--json")
    assert [(row["outcome"], row["time_s"], row["needs_review"]) for row in said.json()] == [
        ("capsized", pytest.approx(full_scale_s(at_s)), False) for at_s in CAUGHT_S.values()
    ]
    assert tanklab.stats(caught).unreviewed == ()


def test_the_other_answer_makes_it_incomplete_and_can_be_undone(caught):
    (row,) = tanklab.answer(caught.folder, "caught1", "other-reason", reason="A cable fouled")
    assert (row["outcome"], row["needs_review"]) == ("incomplete", False)
    assert row["time_s"] == pytest.approx(full_scale_s(54.98))
    assert 'answered "For another reason": A cable fouled' in row["amendments"]
    assert keys(tanklab.undo(caught, "caught1", reason="x")) == ["capsized", "other-reason"]


def test_no_run_is_changed_if_one_lacks_the_answer(caught):
    with pytest.raises(TankLabError) as refused:
        tanklab.answer(caught, ["caught1", "upright"], "capsized", reason="x")
    assert (refused.value.code, refused.value.source) == ("no_such_answer", "upright")
    assert [row["amendments"] for row in caught.runs()] == [""] * 5


def test_the_commands_that_are_printed_can_be_run_as_they_are(cli, caught):
    lines = [line for line in cli("runs", caught.folder).out.splitlines() if "--answer" in line]
    assert len(lines) == 2
    cli(*shlex.split(lines[1].replace("\\", "/"))[1:])
    assert [rows(caught)[name]["outcome"] for name in CAUGHT_S] == ["incomplete"] * 3
    assert "--answer" not in cli("runs", caught.folder).out


def test_one_time_is_refused_for_many_runs(cli, caught):
    said = cli("amend", caught.folder, "caught2", "caught3", "--capsize", 45, "--reason", "x")
    assert (said.status, rows(caught)["caught2"]["amendments"]) == (1, "")


def test_an_answer_settles_its_own_question_only(campaign, tmp_path):
    run = support.recording((50, 52, 25), hs_m=1)
    assert keys(add(campaign, tmp_path / "a.txt", run)) == ["capsized", "swing", "count", "exclude"]
    (row,) = tanklab.answer(campaign, "a", "count", reason="x")
    assert keys(row) == ["capsized", "swing"]
    (row,) = tanklab.answer(campaign, "a", "swing", reason="x")
    assert (row["outcome"], row["needs_review"]) == ("survived", False)


def test_the_split_that_is_offered_parts_the_runs(campaign, tmp_path):
    import_files(campaign, [write_two_runs(tmp_path / "two.txt")], ImportOptions(2))
    found = tanklab.answer(campaign, "two", "split", reason="x")
    assert [(row["run_id"], row["time_s"], row["needs_review"]) for row in found] == [
        ("two", pytest.approx(full_scale_s(50)), False),
        ("two_part2", pytest.approx(full_scale_s(40)), False),
    ]


def spoilt():
    whole = support.recording()
    time_s, roll, wave = whole.time_s, whole.channels["roll"], whole.channels["wave_travel"]
    running = np.where(time_s < 200, 1, 0.01)
    return {
        "brief_exceedance": {"roll": support.rolling(time_s, (50, 52, 25))},
        "gap_near_capsize": {"roll": support.rolling(time_s, (50, 51, 18), (51, 57, np.nan))},
        "ended_early": {"roll": roll * running, "wave_travel": wave * running},
        "sea_fell": {"wave_travel": wave * np.where(abs(time_s - 200) < 15, 0.35, 1)},
        "probe_died": {"wave_travel": wave * running},
        "clipped_roll": {"roll": np.clip(roll, -2, 2)},
        "roll_died": {"roll": roll * running},
        "settled": {"pitch": np.interp(time_s, [340, 360], [0, 8]) + wave},
        "tilted": {"pitch": support.rolling(time_s, (50, 60, 35))},
        "no_calm_water": {"wave_travel": 0.03 * np.sin(5 * time_s)},
        "over_at_start": {"roll": support.rolling(time_s, (9, 12, 25))},
        "start_decides": {
            "roll": support.rolling(time_s, (50, 60, 35)),
            "wave_travel": wave + 0.005 * np.exp(-(((time_s - 5) / 0.1) ** 2)),
        },
        "calm_roll_off": {"roll": roll + 2},
    }


@pytest.mark.parametrize("flag", spoilt())
def test_every_answer_can_be_given_and_closes_its_question(campaign, tmp_path, flag):
    run = support.recording()
    row = add(campaign, tmp_path / "a.txt", run, **spoilt()[flag])
    offered = [answer for answer in row["answers"] if answer["flag"] == flag]
    assert 2 <= len(offered) <= 3
    for answer in offered:
        (row,) = tanklab.answer(campaign, "a", answer["key"], reason="x")
        assert flag not in [other["flag"] for other in row["answers"]]
        assert answer["amendment"].items() <= row.items()
        tanklab.undo(campaign, "a", reason="x")
