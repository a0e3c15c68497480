"""Recordings and tables as the bytes of a text file or a workbook."""

import csv as plain_csv
import io
import math
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
import pyarrow as pa
from pyarrow import csv

from daq.attitude import ROTATION
from daq.recording import SIMULATED_COLUMN, Recording
from daq.roles import ROLES, title_of
from processing.errors import TankLabError

_SHEET_ROWS = 1_048_576


def as_text(cell: object) -> object:
    """A cell that a spreadsheet will not run as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def table_csv(
    names: Sequence[str], rows: Iterable[Iterable[object]], separator: str = ","
) -> bytes:
    """A table as CSV, with the byte-order mark without which Excel misreads accents."""
    text = io.StringIO()
    writer = plain_csv.writer(text, delimiter=separator)
    writer.writerows(map(as_text, row) for row in [names, *rows])
    return text.getvalue().encode("utf-8-sig")


def recording_csv(recording: Recording) -> bytes:
    """A recording as CSV, with every digit, under names that carry their unit."""
    names = [_with_unit(name, recording.units[name]) for name in recording.channels]
    columns = [recording.time_s, *recording.channels.values()]
    return _write(["time_s", *names], columns, recording.simulated, SIMULATED_COLUMN, ",", "\n")


def table_xlsx(title: str, names: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    """A table as a workbook of one sheet. No text in it becomes a formula, link or date."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"constant_memory": True}) as book:
        sheet, bold = book.add_worksheet(title), book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, name in enumerate(names):
            sheet.set_column(column, column, min(max(len(name) + 2, 10), 40))
        for index, row in enumerate(chain([names], rows)):
            for column, cell in enumerate(row):
                if isinstance(cell, str):
                    # The library would take text between <r> and </r> for its own markup.
                    text = f"{cell} " if cell.endswith("</r>") else cell
                    sheet.write_string(index, column, text, None if index else bold)
                elif isinstance(cell, int | float) and math.isfinite(cell):
                    sheet.write(index, column, cell)
    return content.getvalue()


def recording_xlsx(recording: Recording) -> bytes:
    if len(recording.time_s) >= _SHEET_ROWS:
        raise TankLabError(
            f"The run has more samples than the {_SHEET_ROWS - 1:,} that a sheet can hold.",
            "Export it as .csv or .parquet.",
            code="too_large",
        )
    names = ["time_s", *(_with_unit(name, recording.units[name]) for name in recording.channels)]
    columns = [recording.time_s, *recording.channels.values()]
    if recording.simulated:
        names, columns = [*names, SIMULATED_COLUMN], [*columns, np.ones(len(columns[0]))]
    return table_xlsx("Samples", names, (row.tolist() for row in np.column_stack(columns)))


def spike2_text(recording: Recording) -> bytes:
    """Spike2's spreadsheet layout, with lengths in mm. Unlike Spike2, it states the units."""
    names, columns = ["Time"], [np.round(recording.time_s, 6)]
    for number, (name, values) in enumerate(recording.channels.items(), start=1):
        title, unit = name if name in ROTATION else title_of(name), recording.units[name]
        if name in ROLES:
            title = ROLES[name].title
            values, unit = (values * 1000, "mm") if unit == "m" else (values, unit)
        names.append(f"{number} {_with_unit(title, unit)}")
        columns.append(np.round(values, 5))
    mark = f"{len(names)} {SIMULATED_COLUMN.title()}"
    return _write(names, columns, recording.simulated, mark, "\t", "\r\n")


def _with_unit(name: str, unit: str) -> str:
    return name if not unit or name.endswith((f"[{unit}]", f"({unit})")) else f"{name} [{unit}]"


def _write(
    names: list[str],
    columns: list[np.ndarray],
    simulated: bool,
    mark: str,
    separator: str,
    line_end: str,
) -> bytes:
    if simulated:
        names, columns = [*names, mark], [*columns, np.ones(len(columns[0]))]
    header = io.StringIO()
    plain_csv.writer(
        header, delimiter=separator, quoting=plain_csv.QUOTE_ALL, lineterminator=line_end
    ).writerow(map(as_text, names))
    body = io.BytesIO()
    table = pa.table([pa.array(values, from_pandas=True) for values in columns], names=names)
    csv.write_csv(table, body, csv.WriteOptions(include_header=False, delimiter=separator))
    return header.getvalue().encode() + body.getvalue().replace(b"\n", line_end.encode())
