"""The run tables: a row for each run, and a Parquet file for each Hs."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.json
import pyarrow.parquet as pq

from processing.notices import Weight, weight_of
from processing.rules import CRITERIA
from processing.scaling import Froude
from processing.verdict.flags import FLAGS, ordered_flags
from processing.verdict.outcomes import Fate, Outcome, Question, Verdict
from sessions.results.analysis import RunResult
from sessions.results.provenance import provenance_of
from sessions.results.row import SCHEMA as SCHEMA
from sessions.results.row import Row as Row
from sessions.results.row import with_all_columns

if TYPE_CHECKING:
    import pandas as pd

SEA_OFF = FLAGS["sea_mismatch"]


def row_of(run_id: str, result: RunResult, froude: Froude) -> Row:
    verdict, fate, sea, info = result.verdict, result.verdict.fate, result.sea, result.info
    row = with_all_columns(provenance_of(info, result.events) | _under_each_criterion(verdict))
    row |= {
        "run_id": run_id,
        "condition": result.condition,
        "hs_m": result.hs_m,
        "outcome": fate.outcome.value,
        "capsized": fate.outcome is Outcome.CAPSIZED,
        "time_s": fate.time_s,
        "start_s": verdict.start_s,
        "capsize_s": fate.capsize_s,
        "max_roll_deg": verdict.max_roll_deg,
        "flags": ",".join(verdict.flags),
        "reason": fate.reason,
        "excluded": result.excluded,
        "simulated": result.simulated,
        "start_probe": verdict.probe,
        "sea_probe": result.sea_probe,
        "sea_verdict": result.sea_verdict,
        "computed_outcome": result.computed.fate.outcome.value,
        "computed_time_s": result.computed.fate.time_s,
        "computed_start_s": result.computed.start_s,
        "amendments": "\n".join(map(str, result.amendments)),
        "calm_roll_deg": verdict.calm_roll_deg,
        "exposure_end_s": verdict.exposure_end_s,
        "mean_heel_deg": result.measures.mean_heel_deg,
        "roll_rms_deg": result.measures.roll_rms_deg,
        "drift_m_s": result.measures.drift_m_s,
        "sea_from": result.sea_from,
    }
    if found := result.train:
        row["train"] = found.train.id
        row["train_height_ratio"] = found.overlap.height_ratio if found.train.record else None
    if sea:
        row["sea_hm0_m"], row["sea_h13_m"] = sea.hm0_m * froude.length, sea.h13_m * froude.length
        row["sea_tp_s"], row["sea_tz_s"] = sea.tp_s * froude.time, sea.tz_s * froude.time
        row["sea_tz_crossing_s"], row["sea_waves"] = sea.tz_crossing_s * froude.time, sea.waves
    return reduce(asking, result.open_questions, row)


def _under_each_criterion(verdict: Verdict) -> dict[str, object]:
    columns: dict[str, object] = {}
    for criterion in CRITERIA:
        fate, name = (
            verdict.criteria.get(criterion, Fate(Outcome.INVALID)),
            criterion.replace("-", "_"),
        )
        columns |= {f"outcome_{name}": fate.outcome.value, f"time_{name}_s": fate.time_s}
    return columns


def with_flag(row: Row, flag: str) -> Row:
    return row | {"flags": ",".join(ordered_flags([*flags_of(row), flag]))}


def with_question(row: Row, question: Question, *, answered: bool) -> Row:
    """The row with a question's flag. The question is open unless a person has answered it."""
    row = with_flag(row, question.flag)
    return row if answered else asking(row, question)


def without_questions(row: Row) -> Row:
    row = row | {"review_from_s": None, "review_until_s": None}
    return row | {"needs_review": False, "review": "", "answers": []}


def asking(row: Row, question: Question) -> Row:
    """The row with one more open question. No two of its answers have the same key."""
    offered, text = list(row["answers"]), " ".join(question.text.split())
    for answer in question.answers:
        taken = {other["key"] for other in offered}
        if answer.excluded and answer.key in taken:
            continue
        keys = (answer.key, *(f"{answer.key}-{n}" for n in range(2, len(taken) + 2)))
        offered.append(
            {
                "key": next(key for key in keys if key not in taken),
                "text": answer.text,
                "gist": answer.gist,
                "flag": question.flag,
                "question": text,
                "amendment": answer.amendment,
            }
        )
    if not row["needs_review"]:
        row = row | {"review_from_s": question.from_s, "review_until_s": question.until_s}
    review = "\n".join(filter(None, [row["review"], text]))
    return row | {"needs_review": True, "review": review, "answers": offered}


def as_part(row: Row, parent: str) -> Row:
    """The row of a run that was split from another, which alone stands for the source file."""
    row = with_flag(row, "split")
    return row | {"split_from": parent, "source_sha256": "", "source_digests": ""}


def flags_of(row: Row) -> list[str]:
    return list(filter(None, row["flags"].split(",")))


def flags_to_note(row: Row) -> list[str]:
    """Those that a list of runs shows: the warnings, and a person's changes."""
    flags = flags_of(row)
    warnings = [flag for flag in flags if weight_of(FLAGS.get(flag, flag)) is Weight.WARNING]
    return warnings + [flag for flag in ("excluded", "amended") if flag in flags][:1]


def outcome_in_words(row: Row) -> str:
    """With a question mark while the run needs review."""
    return f"{row['outcome']}?" if row["needs_review"] else str(row["outcome"])


def is_counted(row: Row) -> bool:
    """Whether the run enters the statistics."""
    return not row["excluded"] and row["outcome"] != Outcome.INVALID


def sea_is_off(row: Row) -> bool:
    """Whether the run seems to be filed under another Hs."""
    return "sea_mismatch" in flags_of(row)


def runs_by_flag(rows: Sequence[Row]) -> dict[str, list[str]]:
    """The ids of the runs that carry each flag that occurs, in the flags' own order."""
    found = {flag: [row["run_id"] for row in rows if flag in flags_of(row)] for flag in FLAGS}
    return {flag: run_ids for flag, run_ids in found.items() if run_ids}


def hs_label(hs_m: float) -> str:
    """Two decimals, or as many more as keep two heights apart."""
    return f"{hs_m:.2f}" if round(hs_m, 2) == hs_m else repr(hs_m)


def arrow_table(rows: Iterable[Row]) -> pa.Table:
    # By way of JSON, since from_pylist would load pandas into every command.
    lines = "".join(f"{json.dumps(row)}\n" for row in rows).encode()
    if not lines:
        return pa.Table.from_batches([], SCHEMA)
    return pyarrow.json.read_json(
        pa.BufferReader(lines),
        pyarrow.json.ReadOptions(use_threads=False, block_size=len(lines)),
        pyarrow.json.ParseOptions(SCHEMA, unexpected_field_behavior="ignore"),
    )


def data_frame(rows: Iterable[Row]) -> "pd.DataFrame":
    frame: pd.DataFrame = arrow_table(rows).to_pandas()
    return frame


def table_bytes(rows: Iterable[Row]) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(arrow_table(rows), sink)
    return bytes(sink.getvalue())


def table_files(rows: Iterable[Row]) -> dict[str, bytes]:
    """Each table's file name and content."""
    groups = defaultdict(list)
    for row in rows:
        groups[f"hs_{hs_label(row['hs_m'])}.parquet"].append(row)
    return {name: table_bytes(group) for name, group in groups.items()}
