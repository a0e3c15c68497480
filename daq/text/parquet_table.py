"""A Parquet file's plain columns, if they unpack to no more than a limit."""

import json
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from daq.damage import unless_damaged
from daq.text.encodings import check_size

PANDAS_INDEX = "__index_level_0__"

_UNIT_KEYS = ("unit", "units", "Unit", "Units")


def unit_of(field: pa.Field) -> str:
    stated = field.metadata or {}
    return str((stated.get(b"unit") or stated.get(b"units") or b"").decode())


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def parquet_table(data: bytes, limit: int) -> pa.Table:
    with unless_damaged("Parquet"):
        about = pq.read_metadata(pa.BufferReader(data))
        check_size(8 * about.num_rows * about.num_columns, limit)
        size = sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups))
        check_size(size, limit)
        names = [f.name for f in about.schema.to_arrow_schema() if not pa.types.is_nested(f.type)]
        # Text comes as a dictionary, as one long word in every row could fill the memory.
        table = pq.ParquetFile(
            pa.BufferReader(data), read_dictionary=names, page_checksum_verification=True
        ).read(names, use_threads=False)  # With threads, pyarrow can hang as the program ends.
        for column in table.columns:
            for part in column.chunks if pa.types.is_dictionary(column.type) else ():
                size += pc.sum(pc.binary_length(part.dictionary).take(part.indices)).as_py() or 0
        check_size(size, limit)
        return _with_units(table)


def footer_of(table: pa.Table, key: bytes) -> dict[str, Any]:
    return _mapping(json.loads((table.schema.metadata or {}).get(key, "{}")))


def _with_units(table: pa.Table) -> pa.Table:
    """Each field gets the unit that the footer gives it: TankLab's own, or pandas's `attrs`."""
    footer = footer_of(table, b"PANDAS_ATTRS") | footer_of(table, b"tanklab")

    def stated(field: pa.Field) -> pa.Field:
        places = (
            _mapping(footer.get(outer)).get(inner)
            for word in _UNIT_KEYS
            for outer, inner in ((word, field.name), (field.name, word))
        )
        unit = unit_of(field) or next((unit for unit in places if isinstance(unit, str)), "")
        return field.with_metadata({"unit": unit})

    schema = pa.schema(map(stated, table.schema), table.schema.metadata)
    return pa.Table.from_arrays(table.columns, schema=schema)


def _mapping(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
