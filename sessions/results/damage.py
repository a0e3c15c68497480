"""What becomes of runs whose files were damaged, lost or copied by hand."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from processing.errors import TankLabError
from processing.notices import Notice, Words
from processing.verdict.flags import ordered_flags
from processing.verdict.outcomes import Outcome
from sessions.results.index import Entry, Index
from sessions.results.tables import Row, flags_of, is_counted, with_flag, without_questions
from sessions.store.amendment_log import Amendment, decisions_of
from sessions.store.contents import ACCEPT_LOSS
from sessions.store.run_file import UnreadableRunError


def as_damaged(entry: Entry) -> Entry:
    """The last row is all that is left of the run. Its empty key has the file tried again."""
    return entry.model_copy(update={"key": "", "row": with_flag(entry.row, "damaged_file")})


def after_failure(
    entry: Entry, error: TankLabError, log: Sequence[Amendment], first_rules: str
) -> Entry:
    """The last entry of a run whose samples cannot be read, with the labels that its log gives.

    The first entries of format 1 do not say which rules they were made by: `first_rules` does.
    """
    decided = decisions_of(log)
    flags = {*flags_of(entry.row)} - {"excluded"} | ({"excluded"} if decided.excluded else set())
    row = entry.row | {
        "flags": ",".join(ordered_flags(flags)),
        "excluded": bool(decided.excluded),
        "condition": decided.condition or entry.row["condition"],
        "amendments": "\n".join(map(str, log)),
    }
    # Only the labels can follow an amendment. Any other needs the samples.
    then = decisions_of(log[: len((entry.row["amendments"] or "").splitlines())])
    labels = {"excluded": decided.excluded, "condition": decided.condition or then.condition}
    rules = (entry.rules or first_rules) if then.model_copy(update=labels) == decided else "amended"
    last = entry.model_copy(update={"rules": rules, "key": "", "row": row})
    return last if isinstance(error, UnreadableRunError) else as_damaged(last)


def with_outdated_invalid(index: Index, rules: str, lost_logs: Collection[str] = ()) -> Index:
    """A run does not count if its amendments are lost, or if its last result is out of date."""
    shown = dict(index)
    for run_id, entry in index.items():
        row = entry.row
        if run_id in lost_logs:
            row = _invalid(row, "Its amendments are lost.")
        elif entry.rules not in ("", rules):  # Only a damaged run keeps an earlier analysis.
            row = _invalid(row, "The run is damaged, and its settings or amendments have changed.")
        if row["excluded"] and row["needs_review"]:
            row = without_questions(row)
        if row is not entry.row:
            shown[run_id] = entry.model_copy(update={"row": row})
    return shown


def oddities(
    rows: Sequence[Row], gone: Mapping[str, Entry | None], stray_logs: Collection[str]
) -> Iterator[Notice]:
    """`gone` has the last entry of each run whose file is lost, if the index kept one."""
    if gone:
        runs = (
            f"{name} ({entry.row['outcome']} at {entry.row['hs_m']:g} m)" if entry else name
            for name, entry in gone.items()
        )
        yield Notice(
            "runs_gone",
            Words(
                "These runs are gone from the folder runs, and no longer count: {runs}.",
                runs=", ".join(runs),
                run_ids=tuple(gone),
            ),
            "Restore them from a backup.",
            Words(
                "To go on without them, use {step} on {names}.",
                step=ACCEPT_LOSS,
                names=", ".join(f"runs/{name}.parquet" for name in gone),
            ),
        )
    if stray_logs:
        yield Notice(
            "stray_amendments",
            Words(
                "The folder amendments holds decisions on runs that are not there: {runs}.",
                runs=", ".join(sorted(stray_logs)),
            ),
            "Restore the runs, or remove those files.",
        )
    twins = defaultdict(list)
    for row in (row for row in rows if not row["split_from"]):
        twins[row["source_sha256"], row["from_s"], row["until_s"]].append(row)
    for group in twins.values():
        if len(group) > 1 and any(map(is_counted, group)):
            names = " and ".join(row["run_id"] for row in group)
            yield Notice(
                "run_copied",
                Words("{runs} come from one and the same file.", runs=names),
                "Remove the copy from the folder runs.",
            )


def _invalid(row: Row, reason: str) -> Row:
    row = row | {"outcome": Outcome.INVALID.value, "reason": reason}
    return row | {"capsized": False, "time_s": None}
