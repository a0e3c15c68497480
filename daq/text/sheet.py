"""Small tables that people type: readings, times, counts. A doubtful cell is always refused."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from daq.damage import unless_damaged
from daq.roles import squeezed
from daq.text.cells import Cells, split_cells, without_breaks_in_cells
from daq.text.encodings import code_page_warning, decode, read_bytes
from daq.text.layout import Heading, find_layout, headings
from daq.text.numbers import decimal_marks, parse_numbers, without_bounds
from daq.text.parquet_table import PANDAS_INDEX, is_parquet, parquet_table, unit_of
from daq.text.sheet_checks import check_rows, without_notes
from daq.text.summaries import without_summaries
from daq.text.workbooks import Workbook, is_workbook, read_workbook
from daq.units import Quantity, size_of, spellings, split_unit
from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError, naming
from processing.notices import Notice, Words

MAX_SHEET_BYTES = 50_000_000
# Never with hours: a spreadsheet takes a typed 15:50 for 15:50:00.
_DURATION = re.compile(r"00?:([0-5]\d):([0-5]\d(?:\.\d+)?)")
_LABELS = ("run", "runid", "no", "number", "id", "name", "case", "date", "notes", "remarks")


@dataclass(frozen=True)
class Sheet:
    """The cells of a table, without its empty rows. `lines` holds each row's line in the file."""

    source: str
    headings: tuple[Heading, ...]
    lines: tuple[int, ...]
    preamble: tuple[str, ...]
    _columns: Sequence[pa.Array]
    _marks: str
    _found: set[Heading] = field(default_factory=set)
    warnings: tuple[str, ...] = ()

    def find(self, *names: str) -> Heading | None:
        """The column with the first of these names that is there, whatever its case and unit."""
        for name in names:
            found = [
                heading
                for heading in self.headings
                if squeezed(name) in _forms(heading.name.partition(" #")[0])
            ]
            if len(found) > 1:
                clash = " and ".join(f'"{heading.name}"' for heading in found)
                raise self.refusal(
                    f"{clash} could each be {name}.",
                    "Rename or remove one.",
                    code="column_ambiguous",
                )
            if found:
                self._found.add(found[0])
                return found[0]
        return None

    def peek(self, name: str) -> Heading | None:
        """As `find`, but the column does not count as used."""
        return replace(self, _found=set()).find(name)

    def unused(self) -> list[str]:
        """The names of the columns that nothing has looked for, but for those that only label."""
        return [
            heading.name
            for heading in self.headings
            if heading.named
            and heading not in self._found
            and squeezed(heading.name) not in _LABELS
        ]

    def unused_warning(self) -> tuple[str, ...]:
        names = ", ".join(f'"{name}"' for name in self.unused())
        statement = Words("These columns were not used: {columns}.", columns=names)
        return (Notice("columns_unused", statement, "Rename any that matters."),) if names else ()

    def require(self, *names: str) -> Heading:
        if heading := self.find(*names):
            return heading
        present = ", ".join(f'"{heading.name}"' for heading in self.headings)
        raise self.refusal(
            f'No column is named "{names[0]}"; there are {present}.',
            "Name it in the header row.",
            code="column_missing",
        )

    def words(self, heading: Heading) -> list[str]:
        return list(self._columns[heading.position - 1].to_pylist())

    def numbers(
        self, heading: Heading, quantity: Quantity | None = None, *, blanks: bool = False
    ) -> FloatArray:
        """The column's values. With a quantity, a stated unit is turned into deg, m, s or kg.

        An empty cell is refused, or is NaN where `blanks` are allowed.
        """
        values, unreadable = parse_numbers(self._columns[heading.position - 1], self._marks)
        if quantity == "time" and unreadable.any():
            size_s = size_of(heading.unit or "s", "time") or 1
            for row, cell in enumerate(self.words(heading)):
                if parts := _DURATION.fullmatch(cell):
                    values[row] = (60 * int(parts[1]) + float(parts[2])) / size_s
                    unreadable[row] = False
        if (faulty := unreadable if blanks else np.isnan(values)).any():
            row = int(np.argmax(faulty))
            cell = self.words(heading)[row][:40]
            fault = f'holds "{cell}", which is not a number' if cell else "is empty"
            raise self.refusal(
                f'"{heading.name}" {fault}.', "Type a number there.", row=row, code="not_a_number"
            )
        if quantity is None or heading.unit is None:
            return values
        if factor := size_of(heading.unit, quantity):
            return values * factor
        raise self.refusal(
            f'"{heading.name}" is in "{heading.unit}", which is not a unit of {quantity}.',
            f"Use one of {spellings(quantity)}.",
            code="wrong_unit",
        )

    def bounds(self, heading: Heading) -> tuple["Sheet", BoolArray]:
        """The sheet with the column's `>1800` made 1800, and the rows in which one stood."""
        columns = list(self._columns)
        typed = columns[heading.position - 1]
        columns[heading.position - 1] = plain = without_bounds(typed)
        bounded = pc.not_equal(typed, plain).to_numpy(zero_copy_only=False)
        return replace(self, _columns=columns), bounded

    def refuse_where(
        self, faulty: BoolArray, cause: str, remedy: str, *, code: str = "bad_cell"
    ) -> None:
        """Refuse the first faulty row, if there is one."""
        if faulty.any():
            raise self.refusal(cause, remedy, row=int(np.argmax(faulty)), code=code)

    def refusal(
        self,
        cause: str,
        remedy: str = "",
        *others: str,
        row: int | None = None,
        code: str = "bad_table",
    ) -> TankLabError:
        """An error that names this file, and the line of a row."""
        line = None if row is None else self.lines[row]
        return TankLabError(cause, remedy, *others, source=self.source, line=line, code=code)


def sheet_of(table: pa.Table, source: str) -> Sheet:
    """A typed table, to be read like one in text. Its rows count as lines from 1."""
    fields = [f for f in table.schema if not pa.types.is_nested(f.type)]
    fields = [f for f in fields if f.name != PANDAS_INDEX or not pa.types.is_integer(f.type)]
    columns = [_as_text(table[f.name].combine_chunks()) for f in fields]
    units = ["s" if pa.types.is_duration(f.type) else unit_of(f) for f in fields]
    names = headings([f.name for f in fields], units, len(fields))
    return Sheet(source, names, tuple(range(1, len(table) + 1)), (), columns, ".")


def _as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_duration(column.type):
        seconds = column.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s")
        column = pa.array(seconds, mask=np.isnan(seconds))
    return column.cast(pa.string()).fill_null("")


def _parquet_sheet(data: bytes, source: str) -> Sheet:
    with unless_damaged("Parquet"):
        sheet = sheet_of(parquet_table(data, MAX_SHEET_BYTES), source)
    if not (sheet.headings and sheet.lines):
        return sheet
    widths = np.full(len(sheet.lines), len(sheet.headings))
    cells = Cells(list(sheet._columns), np.array(sheet.lines), widths, widths)
    cells, said = without_summaries(cells, sheet.headings)
    return replace(sheet, lines=tuple(cells.lines.tolist()), _columns=cells.columns, warnings=said)


def read_sheet(path: Path, fits: Callable[[Sheet], object] | None = None) -> Sheet:
    """Read a table from text in any form, from Parquet, or from a workbook.

    `book.xlsx#Runs` names a sheet. Otherwise there must be only one table, or one that `fits`.
    """
    with naming(path):
        file, wanted = file_and_sheet(path)
        data = read_bytes(file, MAX_SHEET_BYTES)
        if is_workbook(data):
            return _sheet_among(read_workbook(data, MAX_SHEET_BYTES), file, wanted, fits)
        if wanted is not None:
            raise TankLabError(
                "Only a workbook has sheets.", f'Leave out "#{wanted}".', code="not_a_workbook"
            )
        if is_parquet(data):
            return _parquet_sheet(data, str(path))
        return _sheet_in(decode(data), str(path), code_page_warning(data))


def file_and_sheet(path: Path) -> tuple[Path, str | None]:
    """Part a path into the file and the name of a sheet in it.

    What follows a # is a sheet's name, but only where no file has the whole name.
    """
    marks = [] if path.exists() else [mark.start() for mark in re.finditer("#", path.name[1:])]
    parts = ((path.with_name(path.name[: at + 1]), path.name[at + 2 :]) for at in marks)
    return next((part for part in parts if part[0].is_file()), (path, None))


def _sheet_among(
    book: Workbook, file: Path, wanted: str | None, fits: Callable[[Sheet], object] | None
) -> Sheet:
    def sheet(name: str) -> Sheet:
        source = f"{file}#{name}" if len(book.sheets) > 1 else str(file)
        with naming(source):
            return _sheet_in(book.sheets[name], source, book.warnings)

    def fit(name: str) -> bool:
        with suppress(TankLabError):
            # By its names alone: a table with a fault in a row must not lose to another.
            columns = find_layout(without_breaks_in_cells(book.sheets[name])).headings
            bare = Sheet(name, columns, (), (), (), ".")
            return bool(fits(bare)) if fits else sum(column.named for column in columns) > 1
        return False

    if wanted is None:
        names = list(filter(fit, book.shown())) or book.shown() or list(book.sheets)
    else:
        names = [name for name in book.sheets if name.casefold() == wanted.casefold()]
    if len(names) == 1:
        return sheet(names[0])
    listed = ", ".join(f'"{name}"' for name in names or book.sheets)
    raise TankLabError(
        "More than one sheet could be the table." if names else f'No sheet is called "{wanted}".',
        f'Name one of {listed} after a #, as in "{file.name}#{next(iter(names or book.sheets))}".',
        code="sheet_not_chosen",
    )


def _sheet_in(text: bytes, source: str, warnings: tuple[str, ...]) -> Sheet:
    text = without_breaks_in_cells(text)
    layout = find_layout(text)
    cells, notes = without_notes(layout, split_cells(text, layout))
    cells, summaries = without_summaries(cells, layout.headings)
    check_rows(text, layout, cells)
    cells = cells.where(cells.counts > 0)
    marks = decimal_marks(list(map(without_bounds, cells.columns)), layout.separator)
    lines, said = tuple(cells.lines.tolist()), (*warnings, *summaries, *notes)
    return Sheet(
        source, layout.headings, lines, layout.preamble, cells.columns, marks, warnings=said
    )


def _forms(name: str) -> set[str]:
    return {squeezed(name), squeezed(split_unit(name)[0])}
