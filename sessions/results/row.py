"""A run's row of the run table, whose fields are that table's columns.

docs/campaign.md gives each column's meaning.
"""

from typing import Any, TypedDict, get_args

import pyarrow as pa


class OfferedAnswer(TypedDict):
    """An answer to the open question that has this `flag`, and whose words are `question`.

    `gist` is its `text` without the time that it names. `amendment` is what it changes.
    """

    key: str
    text: str
    gist: str
    flag: str
    question: str
    amendment: dict[str, Any]


class Columns(TypedDict):
    """In the table's order. A new column goes at the end."""

    run_id: str
    condition: str
    source: str
    hs_m: float
    outcome: str
    capsized: bool
    time_s: float | None
    start_s: float | None
    capsize_s: float | None
    max_roll_deg: float | None
    flags: str
    reason: str
    excluded: bool
    simulated: bool
    start_probe: str | None
    sea_probe: str | None
    sea_hm0_m: float | None
    sea_tp_s: float | None
    sea_tz_s: float | None
    sea_h13_m: float | None
    sea_tz_crossing_s: float | None
    sea_waves: int | None
    sea_verdict: str
    same_waves_as: str | None
    outcome_20_degree: str
    time_20_degree_s: float | None
    outcome_first_20: str
    time_first_20_s: float | None
    outcome_stockholm: str
    time_stockholm_s: float | None
    outcome_solas_15: str
    time_solas_15_s: float | None
    outcome_threshold_40: str
    time_threshold_40_s: float | None
    computed_outcome: str
    computed_time_s: float | None
    computed_start_s: float | None
    amendments: str
    calibrations: str
    alignment: str | None
    alignment_s: float | None
    offset_s: float | None
    drift_ppm: float | None
    from_s: float | None
    until_s: float | None
    events: str
    source_digests: str
    source_sha256: str
    added: str
    needs_review: bool
    review: str
    review_from_s: float | None
    review_until_s: float | None
    calm_roll_deg: float | None
    exposure_end_s: float | None
    mean_heel_deg: float | None
    roll_rms_deg: float | None
    drift_m_s: float | None
    split_from: str | None
    train: str | None
    train_height_ratio: float | None
    sea_from: str | None


class Row(Columns):
    """The columns, and the answers to the run's open questions, which no table holds."""

    answers: list[OfferedAnswer]


_IN_ARROW = {str: pa.string(), float: pa.float64(), int: pa.int64(), bool: pa.bool_()}
SCHEMA = pa.schema(
    {name: _IN_ARROW[(*get_args(kind), kind)[0]] for name, kind in Columns.__annotations__.items()}
)


def with_all_columns(known: dict[str, Any]) -> Row:
    """A row with nothing in the columns that are not known, as an earlier release's may lack."""
    row: Any = {
        name: kind() if kind in (str, bool) else None
        for name, kind in Columns.__annotations__.items()
    }
    whole: Row = row | {"answers": []} | known
    return whole
