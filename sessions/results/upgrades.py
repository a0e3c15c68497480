"""The runs whose outcome a new release has changed, which ask for review until a person looks."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from processing.notices import Notice, Weight, Words
from processing.verdict.outcomes import EXCLUDE, STANDS, Outcome, Question, Reply
from sessions.results.index import INDEX_FILE, Index, read_index
from sessions.results.table_folder import table_paths
from sessions.results.tables import with_question
from sessions.store.contents import EarlierResult

UPGRADE_FLAG = "changed_by_upgrade"

Results = Mapping[str, EarlierResult]

_SAME_S = 1.0  # Full scale. A time that moves by less is not worth a word.


def stored_results(campaign_folder: Path) -> dict[str, EarlierResult]:
    """What the last release to write made of each run: in its index, or else in its tables."""
    results = {}
    for path in table_paths(campaign_folder):
        with (
            suppress(OSError, ValueError, KeyError, pa.ArrowException),
            pq.ParquetFile(pa.BufferReader(path.read_bytes())) as file,
        ):
            for row in file.read(["run_id", *EarlierResult.model_fields]).to_pylist():
                results[row["run_id"]] = EarlierResult.model_validate(row)
    for run_id, entry in read_index(campaign_folder / INDEX_FILE).items():
        with suppress(ValueError):
            results[run_id] = EarlierResult.model_validate(entry.row)
    return results


def changed_results(earlier: Results, index: Index) -> dict[str, EarlierResult]:
    """The earlier results that the index does not bear out. A damaged run may yet be restored."""
    return {
        run_id: was
        for run_id, was in earlier.items()
        if run_id not in index or was.outcome != index[run_id].row["outcome"]
    }


def with_changes_asked(index: Index, earlier: Results) -> Index:
    """Ask about each run whose outcome is not the one that it had before an upgrade."""
    checked = dict(index)
    for run_id in changed_results(earlier, index).keys() & index.keys():
        entry, was = index[run_id], earlier[run_id]
        text = Words(
            "An earlier release found it {was}, and this one {now}. Which stands?",
            was=was.outcome.value,
            now=entry.row["outcome"],
        )
        answers = STANDS, _as_before(was), EXCLUDE
        asked = Question(UPGRADE_FLAG, text, entry.begin_s, entry.end_s, answers)
        row = with_question(entry.row, asked, answered=UPGRADE_FLAG in entry.answered)
        checked[run_id] = entry.model_copy(update={"row": row})
    return checked


def upgrade_notices(index: Index, earlier: Results, last_release: Results) -> Iterator[Notice]:
    """Names the changed outcomes that await an answer, and the times that have just moved."""
    asked = {
        run_id: f"{run_id} ({was.outcome}, now {index[run_id].row['outcome']})"
        for run_id, was in changed_results(earlier, index).items()
        if run_id in index and UPGRADE_FLAG not in index[run_id].answered
    }
    if asked:
        yield Notice(
            UPGRADE_FLAG,
            Words(
                "This release judges some runs otherwise than the one before: {runs}.",
                runs=", ".join(asked.values()),
                run_ids=tuple(asked),
            ),
            "Review each of them.",
            weight=Weight.QUESTION,
        )
    moved = {
        run_id: f"{run_id} ({was.time_s:.0f} s, now {entry.row['time_s']:.0f} s)"
        for run_id, entry in index.items()
        if (was := last_release.get(run_id)) and was.outcome == entry.row["outcome"]
        if was.time_s and entry.row["time_s"] and abs(was.time_s - entry.row["time_s"]) > _SAME_S
    }
    if moved:
        yield Notice(
            "timed_anew",
            Words(
                "This release gives some runs the same outcome at another time: {runs}.",
                runs=", ".join(moved.values()),
                run_ids=tuple(moved),
            ),
        )


def _as_before(was: EarlierResult) -> Reply:
    capsize_s = was.capsize_s if was.outcome is Outcome.CAPSIZED else None
    text = f"It is {was.outcome}, as before"
    return Reply("as-before", text, start_s=was.start_s, capsize_s=capsize_s, outcome=was.outcome)
