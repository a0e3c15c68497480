"""What a row asks of the operator, and the one question that only the other runs can raise."""

from collections import defaultdict

import numpy as np

from processing.verdict.outcomes import EXCLUDE, Question, Reply
from sessions.results.index import Index
from sessions.results.tables import is_counted, with_question
from sessions.store.settings import Settings

HEEL_FLAG = "calm_roll_off"
_ANSWERS = Reply("lay-so", "The model lay so"), EXCLUDE


def with_heels_checked(index: Index, settings: Settings) -> Index:
    """Ask about each run whose calm-water roll is not its condition's.

    A damaged model does lie heeled, so the difference is never taken off unasked.
    """
    conditions: dict[str, dict[str, float]] = defaultdict(dict)
    for run_id, entry in index.items():
        if is_counted(entry.row) and entry.row["calm_roll_deg"] is not None:
            conditions[entry.row["condition"]][run_id] = entry.row["calm_roll_deg"]
    checked = dict(index)
    for condition, of_runs in conditions.items():
        case = settings.conditions.get(condition)
        stated_deg = case.heel_deg if case else None
        rolls_deg = np.sort(list(of_runs.values()))
        for run_id, roll_deg in of_runs.items():
            entry = index[run_id]
            if stated_deg is None:
                heel_deg, whose = _others_deg(rolls_deg, roll_deg), "its other runs show"
            else:  # A heel is stated without its side.
                heel_deg, whose = np.copysign(stated_deg, roll_deg), "its heel is given as"
            if abs(roll_deg - heel_deg) > settings.review.heel_deg:
                text = (
                    f'The roll in calm water is {roll_deg:z.1f}°, but in "{condition}" {whose} '
                    f"{heel_deg:z.1f}°. Did the model lie so, or is the sensor's zero off?"
                )
                until_s = entry.row["start_s"] or entry.begin_s
                asked = Question(HEEL_FLAG, text, entry.begin_s, until_s, _ANSWERS)
                row = with_question(entry.row, asked, answered=HEEL_FLAG in entry.answered)
                checked[run_id] = entry.model_copy(update={"row": row})
    return checked


def _others_deg(sorted_deg: np.ndarray, own_deg: float) -> float:
    """The other runs' median. Of two in the middle it is the nearer, so one odd run is alone."""
    others = np.delete(sorted_deg, np.searchsorted(sorted_deg, own_deg))
    if len(others) == 0:
        return own_deg
    middle = others[[(len(others) - 1) // 2, len(others) // 2]]
    return float(middle[np.abs(middle - own_deg).argmin()])
