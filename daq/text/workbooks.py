"""The sheets of an Excel or OpenDocument workbook as text, which is then read like any other.

Formulas are never worked out: a cell has the value that was saved with it.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from string import ascii_uppercase
from typing import Any

from daq.apart import apart
from daq.damage import unless_damaged
from daq.text.encodings import check_size
from daq.text.numbers import is_bound, is_number
from daq.text.open_document import Merge, survey
from processing.errors import TankLabError
from processing.notices import Notice, Words

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_BYTES = 32  # What the library takes for each cell of a sheet's rectangle, even an empty one.
_FAR_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>')
_CELL = re.compile(rb'<c r="[A-Z]+(\d+)"')
_FAULTY_CELL = re.compile(
    rb'<c r="([A-Z]+\d+)"[^>]*(?: t="e"|><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)


@dataclass(frozen=True)
class Workbook:
    """The text of each sheet that holds anything, with a line for each of its rows."""

    sheets: dict[str, bytes]
    hidden: frozenset[str]
    warnings: tuple[str, ...]

    def shown(self) -> list[str]:
        return [name for name in self.sheets if name not in self.hidden]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes, limit: int) -> Workbook:
    remedy = "If it is a workbook, save it again as .xlsx, with no password."
    with unless_damaged("workbook or archive", remedy):
        return apart(_load, data, limit)


def _load(data: bytes, limit: int) -> Workbook:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    faulty, merges = _check_archive(data, limit) if data.startswith(_ZIP) else ([], {})
    faulty_rows = {int(cell.lstrip(ascii_uppercase)) - 1 for cell in faulty}
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets, hidden = dict[str, bytes](), set[str]()
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            text = _text(sheet, merges.get(about.name, ()), faulty_rows, limit)
            sheets |= {about.name: text} if text.strip() else {}
            hidden |= {about.name} if about.visible != SheetVisibleEnum.Visible else set()
            check_size(sum(map(len, sheets.values())), limit)
    if not sheets:
        raise TankLabError(
            "The workbook is empty.", "Check that it is the right one.", code="file_empty"
        )
    statement = (
        "Cell {cell} of a sheet holds an error, or a formula with no saved value. "
        "Such cells were taken as empty."
    )
    warnings = tuple(Notice("cell_error", Words(statement, cell=cell)) for cell in faulty[:1])
    return Workbook(sheets, frozenset(hidden), warnings)


def _check_archive(data: bytes, limit: int) -> tuple[list[str], dict[str, list[Merge]]]:
    """Refuses one that unpacks past the limit. Gives the cells that would pass as empty.

    So too the merged cells of an OpenDocument file, which the library does not give.
    """
    faulty, merges = [], dict[str, list[Merge]]()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), limit)
        for part in archive.infolist():
            xml = archive.read(part)  # It fails if the stated size was too small.
            if part.filename == "content.xml":
                cells, merges = survey(xml)
                check_size(cells * _CELL_BYTES, limit)
            elif "worksheets/" in part.filename:
                _check_extent(xml, limit)
                suspect = b't="e"' in xml or b"<f>" in xml
                faulty += _FAULTY_CELL.findall(xml) if suspect else []
    return [cell.decode() for cell in faulty], merges


def _check_extent(xml: bytes, limit: int) -> None:
    letters = max(_FAR_CELL.findall(xml), key=lambda name: (len(name), name), default=b"Z")
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    last = _CELL.match(xml, max(xml.rfind(b"<c ", 0, max(xml.rfind(b"</c>"), 0)), 0))
    if last and columns > 26 and columns * int(last[1]) * _CELL_BYTES > limit:
        raise TankLabError(
            f"A sheet reaches to column {letters.decode()} and row {last[1].decode()}, which is "
            "past the limit of its size.",
            "Delete the cells that lie far from the table.",
            code="too_large",
        )


def _text(sheet: Any, merges: Sequence[Merge], faulty_rows: set[int], limit: int) -> bytes:
    if sheet.start is None:
        return b""
    check_size(sheet.height * sheet.width * _CELL_BYTES, limit)
    top, left = sheet.start
    rows = sheet.to_python()
    # A cell that is merged down a column, such as an Hs beside its runs, holds for each row that
    # has a number, or an error, of its own. Any other is only the lower part of a tall row.
    merges = merges or sheet.merged_cell_ranges or ()
    numbered = enumerate(rows if merges else [], start=top)
    own = [at in faulty_rows or any(map(_is_numeric, row)) for at, row in numbered]
    for (first, column), (last, right) in merges:
        if column == right and first >= top and 0 <= column - left < sheet.width:
            for at in range(first - top + 1, min(last - top + 1, len(rows))):
                rows[at][column - left] = rows[first - top][column - left] if own[at] else ""
    lines, size = [""] * top, 0
    for row in rows:
        # Text that was pasted into one column still has its own separators and quotes.
        lines.append("\t".join(map(_cell, row)) if len(row) > 1 else _cell(row[0], quoting=False))
        check_size(size := size + len(lines[-1]), limit)
    return "\n".join([*lines, ""]).encode(errors="replace")


def _is_numeric(value: object) -> bool:
    return is_number(value) or is_bound(value) if isinstance(value, str) else True


def _cell(value: object, *, quoting: bool = True) -> str:
    if isinstance(value, float):
        digits = repr(value).removesuffix(".0")
        # 1.234 is no thousand here, whatever the cells of text around it say.
        return f"{digits}0" if digits[-4:-3] == "." and "e" not in digits else digits
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return moment.isoformat(" ")
    text = re.sub(r"[\r\n\t]+" if quoting else r"[\r\n]+", " ", str(value))
    return '"' + text.replace('"', '""') + '"' if quoting and '"' in text else text
