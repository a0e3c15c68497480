import pytest

from gui.runs.table import run_ids
from sessions.importing import ImportOptions, import_files
from tests.sessions.test_answers import CAUGHT_S, caught  # noqa: F401
from tests.sessions.test_review import write_two_runs


@pytest.fixture
def runs(user, campaign, tmp_path):
    """The Runs page, showing a record that holds two runs."""
    import_files(campaign, [write_two_runs(tmp_path / "two.txt")], ImportOptions(2))
    user.open(campaign)
    page = user.go("Runs")
    assert (page.question.text(), page.confirm.isEnabled()) == ("", False)
    page.table.selectRow(run_ids(page.table).index("two"))
    user.settle()
    assert "Is the rest another run?" in page.question.text()
    return page


def test_confirming_takes_the_question_and_its_shading_away(user, runs):
    drawn = len(runs.plots.roll.items)
    user.click("Confirm… (C)")
    user.answer(reason="The rest was a trial")
    assert (runs.question.text(), len(runs.plots.roll.items)) == ("", drawn - 1)


def test_splitting_at_the_time_that_is_offered(user, runs):
    user.click("Split…")
    user.answer(reason="Two runs")
    assert run_ids(runs.table) == ["over", "two", "two_part2", "upright"]
    assert not any(row["needs_review"] for row in user.workspace.rows)


def test_the_answer_and_the_dialog_give_the_same_seconds(user, runs):
    at_s = runs.run.result.verdict.split_s
    assert runs.scale.currentText() == "Full scale"
    assert runs.asking.buttons["split"].text().endswith(f"at {at_s:.1f} s")
    user.click("Split…")
    user.answer(at_s=at_s, reason="Two runs")
    assert [row["from_s"] for row in user.workspace.rows if row["split_from"]] == [at_s]


def test_one_button_answers_all_the_runs_that_have_the_question(user, caught):  # noqa: F811
    user.open(caught)
    page = user.go("Runs")
    user.click("Next of 3 to review (N)")
    assert page.asking.buttons["capsized"].text() == "The model was going over, at 40.0 s"
    user.click("Select all 3 with this question")
    user.click("The model was going over")
    user.answer(reason="The crew pulls at 25°")
    found = {row["run_id"]: row["capsize_s"] for row in user.workspace.rows if row["amendments"]}
    assert found == pytest.approx(CAUGHT_S)
    assert not page.asking.isVisible()
