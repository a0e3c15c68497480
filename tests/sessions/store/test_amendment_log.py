import math

import numpy as np
import pytest

from daq.recording import Event, Recording
from processing.errors import TankLabError
from processing.verdict.outcomes import Fate, Outcome, Verdict
from sessions.store.amendment_log import (
    Amendment,
    Confirmation,
    Decisions,
    Split,
    decisions_of,
    encode_log,
    read_log,
)
from sessions.store.parts import RunPart, between, parts_of
from sessions.store.run_file import RunInfo
from tests.sessions.store.journals import BEGAN


def log(*changes):
    """None undoes."""
    return [Amendment(date=BEGAN, reason="Seen", change=c and Decisions(**c)) for c in changes]


def split(at_s, run_id):
    return {"split": Split(at_s=at_s, run_id=run_id, hs_m=2.5, condition="fore")}


def test_the_latest_decision_stands_and_each_undo_takes_back_one(tmp_path):
    made = log({"hs_m": 2, "excluded": True}, {"hs_m": 3}, {"excluded": False}, None, None, None)
    (tmp_path / "log.json").write_bytes(encode_log(made))
    back = read_log(tmp_path / "log.json")
    found = [decisions_of(back[:count]) for count in range(1, 7)]
    assert [(each.hs_m, each.excluded) for each in found] == [
        (2, True), (3, True), (3, False), (3, True), (2, True), (None, None),
    ]  # fmt: skip


def test_a_damaged_log_is_not_taken_for_an_empty_one(tmp_path):
    (tmp_path / "log.json").write_bytes(encode_log(log({"excluded": True}))[:-9])
    with pytest.raises(TankLabError) as refusal:
        read_log(tmp_path / "log.json")
    assert refusal.value.code == "file_damaged"


@pytest.mark.parametrize(
    ("outcome", "time_s", "start_s", "stands"),
    [
        ("capsized", 500.04, 9.96, True),
        ("capsized", 500.06, 10, False),
        ("capsized", 499.94, 10, False),
        ("capsized", 500, 10.06, False),
        ("capsized", 500, None, False),
        ("incomplete", 500, 10, False),
    ],
)
def test_a_confirmation_is_of_one_result_only(outcome, time_s, start_s, stands):
    seen = Confirmation(outcome=Outcome.CAPSIZED, time_s=500, start_s=10)
    assert seen.is_of(Verdict(Fate(Outcome(outcome), time_s), (), start_s=start_s)) == stands


def test_the_parts_of_a_record_share_out_its_samples_and_marks_and_the_last_has_its_ending():
    time_s, marks_s = np.arange(10.0), (0, 4, 9)
    events = tuple(Event(at_s, "r") for at_s in marks_s)
    whole = Recording(time_s, 1, {"roll": -time_s}, {"roll": "deg"}, events=events)
    labels = {"source": "a", "sha256": "", "hs_m": 2, "condition": "aft", "added": BEGAN}
    info = RunInfo(**labels, ropes_s=marks_s, interrupted=True, timed_out=True)
    first = between(info, whole, -math.inf, 4)
    second = RunPart("a", "a", split(4, "b")["split"]).cut(info, whole)
    for (told, part), times_s, ropes_s, last in [
        (first, range(4), (0,), False),
        (second, range(4, 10), (4, 9), True),
    ]:
        assert part.time_s.tolist() == (-part.channels["roll"]).tolist() == list(times_s)
        assert told.ropes_s == tuple(event.time_s for event in part.events) == ropes_s
        assert told.interrupted == told.timed_out == last
    assert (second[0].hs_m, second[0].condition, second[0].from_s) == (2.5, "fore", 4)


def test_each_part_runs_to_the_next_split_and_a_copied_log_makes_no_loop():
    logs = {
        "a": log(split(800, "c"), split(400, "b")),
        "b": log(split(600, "b2"), split(800, "beyond")),
        "c": log(split(800, "c")),
    }
    found = parts_of("a", RunPart("a"), lambda run_id: logs.get(run_id, []))
    assert [(run_id, part.parent, part.until_s) for run_id, part in found][1:] == [
        ("b", "a", 800), ("b2", "b", 800), ("c", "a", math.inf),
    ]  # fmt: skip
