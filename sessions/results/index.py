"""The last analysis of every run, kept so that a run is analysed only when something changed.

It is a cache: without it, the runs that can still be read are analysed again.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, GetPydanticSchema, TypeAdapter

from processing.signals.wave_train import repeats
from sessions.results.row import SCHEMA, Row, with_all_columns
from sessions.store.labels import natural_key
from sessions.store.sealing import json_in, sealed

INDEX_FILE = ".index.json"

# Raise this with any change to the rules' code: stored rows are then made again. A row that lacks
# a new column is made again anyway.
ANALYSIS_REVISION = 9

_AS_IT_IS = GetPydanticSchema(lambda _, schema_of: schema_of(dict[str, Any]))  # It may be older.


class Entry(BaseModel):
    """`key` is a digest of all that the row was made from.

    `rules` are the settings that it was analysed under. `answered` holds the flags of the
    questions that the operator has settled, and the record runs from `begin_s` to `end_s`.
    `library` is a digest of the wave trains that it was compared with.
    """

    model_config = ConfigDict(frozen=True, ser_json_bytes="base64", val_json_bytes="base64")

    key: str
    row: Annotated[Row, _AS_IT_IS]
    wave_signature: bytes
    rules: str = ""
    answered: tuple[str, ...] = ()
    begin_s: float = 0.0
    end_s: float = 0.0
    library: str = ""
    modified_ns: int = 0  # Released, and now part of the key.


Index = dict[str, Entry]
_INDEX = TypeAdapter(Index)
_FIRST_COLUMNS = {"run_id", "condition", "hs_m", "outcome", "flags", "excluded", "source_sha256"}


def read_index(path: Path) -> Index:
    """Empty if it is missing or damaged."""
    try:
        index = _INDEX.validate_json(json_in(path.read_bytes(), or_plain=True))
    except (OSError, ValueError):
        return {}
    return {name: _up_to_date(e) for name, e in index.items() if e.row.keys() >= _FIRST_COLUMNS}


def _up_to_date(entry: Entry) -> Entry:
    """An earlier release's row is made again, but it is all there is of a damaged or lost run."""
    if entry.row.keys() >= {*SCHEMA.names, "answers"}:
        return entry
    return entry.model_copy(update={"key": "", "row": with_all_columns(dict(entry.row))})


def encode_index(index: Index) -> bytes:
    return sealed(_INDEX.dump_json(index))


def rows_of(index: Mapping[str, Entry]) -> list[Row]:
    rows = (entry.row.copy() for entry in index.values())
    return sorted(rows, key=lambda r: (r["hs_m"], r["condition"], natural_key(r["run_id"])))


def mark_repeated_waves(index: Index, changed: Iterable[Entry]) -> None:
    """Fill `same_waves_as` among the runs that share a condition and Hs with a changed one."""

    def sea_state(row: Row) -> tuple[str, float]:
        return row["condition"], row["hs_m"]

    touched = {sea_state(entry.row) for entry in changed}
    groups = defaultdict(list)
    for run_id in sorted(index, key=natural_key):
        if sea_state(index[run_id].row) in touched:
            groups[sea_state(index[run_id].row)].append(index[run_id])
    for group in groups.values():
        found = repeats([b"" if entry.row["excluded"] else entry.wave_signature for entry in group])
        for entry, earlier in zip(group, found, strict=True):
            entry.row["same_waves_as"] = None if earlier is None else group[earlier].row["run_id"]
