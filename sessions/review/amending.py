"""Checks an operator's decision against the run, and logs it."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import ValidationError

from processing.errors import TankLabError, naming
from processing.notices import Words
from processing.verdict.outcomes import Outcome
from sessions.campaign import Campaign, Run
from sessions.operations import operation
from sessions.results.analysis import analyse
from sessions.results.row import OfferedAnswer, Row, with_all_columns
from sessions.review import inputs
from sessions.store.amendment_log import (
    Amendment,
    Confirmation,
    Decisions,
    Split,
    decisions_of,
    in_force,
)
from sessions.store.labels import CONDITION, HS, checked_condition, checked_hs, unused_id
from sessions.store.safe_writes import Clock, local_now


@operation
def amend(
    campaign: Campaign,
    run_id: Annotated[str, inputs.RUN],
    *,
    reason: Annotated[str, inputs.REASON],
    start_s: Annotated[float | None, inputs.START] = None,
    outcome: Annotated[str | None, inputs.OUTCOME] = None,
    capsize_s: Annotated[float | None, inputs.CAPSIZE] = None,
    rope_s: Annotated[float | None, inputs.ROPE] = None,
    excluded: Annotated[bool | None, inputs.EXCLUDED] = None,
    hs_m: Annotated[float | None, HS] = None,
    condition: Annotated[str | None, CONDITION] = None,
    confirm: Annotated[bool, inputs.CONFIRM] = False,
    clock: Clock = local_now,
) -> Row:
    """Overrule the analysis of a run. Its samples are not touched, and the log keeps the change.

    What is not given stays as it is. A capsize time makes the outcome "capsized". If a confirmed
    result changes later, the run needs review again.

    Args:
        campaign: A `Campaign`, or its folder.
        clock: Gives the date and time to put on it.

    Returns:
        The run's new row of the run table.
    """
    try:
        change = Decisions.model_validate(
            {
                "start_s": start_s,
                "outcome": outcome or (None if capsize_s is None else Outcome.CAPSIZED),
                "capsize_s": capsize_s,
                "rope_s": rope_s,
                "excluded": excluded,
                "hs_m": None if hs_m is None else checked_hs(hs_m),
                "condition": None if condition is None else checked_condition(condition),
            }
        )
    except ValidationError as error:
        fault = error.errors()[0]
        raise TankLabError(
            f"{fault['loc'][0]} cannot be {fault['input']}.",
            f"{fault['msg']}.",
            code="out_of_range",
        ) from None
    if change == Decisions() and not confirm:
        raise TankLabError(
            "There is nothing to amend.",
            "Set a start or an outcome, exclude, or confirm.",
            code="nothing_to_amend",
        )
    with campaign.writing(), naming(run_id):
        if change == Decisions(excluded=excluded) and not confirm:  # A damaged run can take this.
            return _log(campaign, {run_id: _amendment(change, reason, clock)})[0]
        run = campaign.run(run_id)
        amendment = _amendment(_checked(change, run), reason, clock)
        if confirm:
            asked = [offered["flag"] for offered in _row(campaign, run_id)["answers"]]
            amendment = _confirming(campaign, run, amendment, asked, of_all=True)
        _check_outcome(campaign, run, amendment)
        return _log(campaign, {run_id: amendment})[0]


@operation
def answer(
    campaign: Campaign,
    run_ids: Annotated[Sequence[str] | str, inputs.RUNS],
    key: Annotated[str, inputs.ANSWER],
    *,
    reason: Annotated[str, inputs.REASON],
    clock: Clock = local_now,
) -> list[Row]:
    """Answer a question of one run, or of many. If one of them lacks that answer, none is changed.

    A run's row lists its `answers`, each with a `key` and its `text`.

    Args:
        campaign: A `Campaign`, or its folder.
        clock: Gives the date and time to put on it.

    Returns:
        The new rows of those runs, and of any that an answer split from them.
    """
    with campaign.writing():
        rows = {row["run_id"]: row for row in campaign.refresh()}
        amendments: dict[str, Amendment] = {}
        parts: list[str] = []
        for run_id in dict.fromkeys([run_ids] if isinstance(run_ids, str) else run_ids):
            with naming(run_id):
                run = campaign.run(run_id)
                chosen = _chosen(rows[run_id], key)
                changes = dict(chosen["amendment"])
                if (at_s := changes.pop("split_s", None)) is not None:
                    parting = _parting(campaign, run, at_s, parts)
                    parts.append(parting.run_id)
                    amendment = _amendment(Decisions(split=parting), reason, clock)
                else:
                    change = Decisions(**changes, answer=chosen["text"])
                    if change.capsize_s is not None:
                        change = change.model_copy(update={"outcome": Outcome.CAPSIZED})
                    amendment = _amendment(change, reason, clock)
                    amendment = _confirming(campaign, run, amendment, [chosen["flag"]])
                _check_outcome(campaign, run, amendment)
                amendments[run_id] = amendment
        return _log(campaign, amendments, parts)


@operation
def split(
    campaign: Campaign,
    run_id: Annotated[str, inputs.RUN],
    *,
    at_s: Annotated[float, inputs.AT],
    reason: Annotated[str, inputs.REASON],
    clock: Clock = local_now,
) -> list[Row]:
    """Part a record that holds two runs.

    The first keeps the id. The stored samples are not touched, so `undo` on it joins them again.

    Args:
        campaign: A `Campaign`, or its folder.
        clock: Gives the date and time to put on it.

    Returns:
        The rows of both runs.
    """
    with campaign.writing(), naming(run_id):
        run = campaign.run(run_id)
        parting = _parting(campaign, run, at_s)
        amendment = _amendment(Decisions(split=parting), reason, clock)
        return _log(campaign, {run_id: amendment}, [parting.run_id])


@operation
def undo(
    campaign: Campaign,
    run_id: Annotated[str, inputs.RUN],
    *,
    reason: Annotated[str, inputs.REASON],
    clock: Clock = local_now,
) -> Row:
    """Take back a run's last amendment. The log keeps both.

    Args:
        campaign: A `Campaign`, or its folder.
        clock: Gives the date and time to put on it.

    Returns:
        The run's new row of the run table.
    """
    with campaign.writing(), naming(run_id):
        if not in_force(campaign.amendments(run_id)):
            parent = _row(campaign, run_id)["split_from"]
            remedy = f"To take back the split, undo it on {parent}." if parent else ""
            raise TankLabError(
                "The run has no amendment to undo.",
                remedy or "Check the run's id.",
                code="nothing_to_undo",
            )
        return _log(campaign, {run_id: _amendment(None, reason, clock)})[0]


def _chosen(row: Row, key: str) -> OfferedAnswer:
    offered = {answer["key"]: answer for answer in row["answers"]}
    if key in offered:
        return offered[key]
    remedy = f"Its answers are {', '.join(offered)}." if offered else "It has no open question."
    raise TankLabError(f'The run has no answer "{key}".', remedy, code="no_such_answer")


def _amendment(change: Decisions | None, reason: str, clock: Clock) -> Amendment:
    if not reason.strip():
        raise TankLabError(
            "An amendment needs a reason.",
            "Say why, for whoever signs the report.",
            code="no_reason",
        )
    return Amendment(date=clock(), reason=" ".join(reason.split()), change=change)


def _checked(change: Decisions, run: Run) -> Decisions:
    first_s, last_s = run.recording.time_s[[0, -1]]
    for time_s in (change.start_s, change.capsize_s, change.rope_s):
        if time_s is not None and not first_s <= time_s <= last_s:
            raise TankLabError(
                f"{time_s:g} s is outside the record, which runs from {first_s:g} to {last_s:g} s.",
                "Give model seconds on the record's own clock.",
                code="outside_the_record",
            )
    if change.capsize_s is not None and change.outcome is not Outcome.CAPSIZED:
        raise TankLabError(
            f"A run that is {change.outcome} has no capsize time.",
            "Leave it out.",
            code="no_capsize_time",
        )
    if change.outcome is Outcome.CAPSIZED and change.capsize_s is None:
        verdict = run.result.verdict
        first_over = verdict.criteria.get("first-20", verdict.fate)
        capsize_s = verdict.fate.capsize_s or first_over.capsize_s
        if capsize_s is None:
            raise TankLabError(
                "The roll shows no capsize, so its time is needed.",
                Words("Give it with {capsize}.", capsize=inputs.CAPSIZE),
                code="no_capsize_time",
            )
        return change.model_copy(update={"capsize_s": capsize_s})
    return change


def _parting(campaign: Campaign, run: Run, at_s: float, promised: Sequence[str] = ()) -> Split:
    """The second run gets an id that no run has had, and that is not `promised` to another."""
    _check_split(run, at_s, campaign.settings.start.calm_model_s)
    taken = [*campaign.run_ids(), *campaign.logged_ids(), *campaign.gone, *promised]
    stored_id = campaign.run_path(run.run_id).stem[:50]
    names = (unused_id(f"{stored_id}_part{number}", ()) for number in range(2, len(taken) + 3))
    second = next(name for name in names if unused_id(name, taken) == name)
    return Split(at_s=at_s, run_id=second, hs_m=run.result.hs_m, condition=run.result.condition)


def _check_split(run: Run, at_s: float, calm_s: float) -> None:
    first_s, last_s = run.recording.time_s[[0, -1]]
    before = np.searchsorted(run.recording.time_s, at_s)
    if not (
        first_s + calm_s < at_s < last_s - calm_s and 1 < before < len(run.recording.time_s) - 1
    ):
        raise TankLabError(
            f"A split at {at_s:g} s leaves no run on one side: the record runs from {first_s:g} "
            f"to {last_s:g} s.",
            "Give model seconds on the record's own clock, in the calm water between the runs.",
            code="outside_the_record",
        )
    made = decisions_of(run.result.amendments)
    if later := [s for s in (made.start_s, made.capsize_s, made.rope_s) if s and s >= at_s]:
        raise TankLabError(
            f"An amendment of this run is at {later[0]:g} s, which is after the split.",
            "Undo it first, and make it again on the second run.",
            code="amended_after_split",
        )


def _confirming(
    campaign: Campaign, run: Run, amendment: Amendment, flags: list[str], *, of_all: bool = False
) -> Amendment:
    """With the result that it leads to, and the flags of the questions that are now settled.

    Those are `flags`, the ones that were settled before, and with `of_all` any that it raises.
    """
    log = run.result.amendments
    verdict = analyse(run.recording, run.result.info, campaign.settings, [*log, amendment]).verdict
    before = decisions_of(log).confirmed
    flags = [*flags, *(before.flags if before and before.is_of(run.result.verdict) else ())]
    flags += [question.flag for question in verdict.questions if of_all]
    confirmed = Confirmation(
        outcome=verdict.fate.outcome,
        time_s=verdict.fate.time_s,
        start_s=verdict.start_s,
        flags=tuple(dict.fromkeys(flags)),
    )
    change = (amendment.change or Decisions()).model_copy(update={"confirmed": confirmed})
    return amendment.model_copy(update={"change": change})


def _check_outcome(campaign: Campaign, run: Run, amendment: Amendment) -> None:
    """An amendment must lead to the outcome that it sets."""
    if wanted := amendment.change and amendment.change.outcome:
        log = [*run.result.amendments, amendment]
        fate = analyse(run.recording, run.result.info, campaign.settings, log).verdict.fate
        if fate.outcome is not wanted:
            raise TankLabError(
                fate.reason,
                "Check the times.",
                Words("The start can be set with {start}.", start=inputs.START),
                code="outcome_impossible",
            )


def _row(campaign: Campaign, run_id: str) -> Row:
    return next(row for row in campaign.refresh() if row["run_id"] == run_id)


def _log(
    campaign: Campaign, amendments: Mapping[str, Amendment], parts: Sequence[str] = ()
) -> list[Row]:
    """Store each run's amendment. Returns their rows, and those of the `parts` split from them."""
    campaign.append_amendments(amendments)
    rows = {row["run_id"]: row for row in campaign.refresh()}
    # A run that was damaged before it was ever analysed has no row.
    return [rows.get(name) or with_all_columns({"run_id": name}) for name in (*amendments, *parts)]
