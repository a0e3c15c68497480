"""Samples on a sheet of a workbook, in any layout that a text file may have."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from daq.formats.groups import groups_to_read, others_warning
from daq.read_options import ReadOptions
from daq.recording import Capture
from daq.text.encodings import MAX_FILE_BYTES
from daq.text.layout import Heading, find_layout
from daq.text.workbooks import is_workbook, read_workbook
from processing.errors import TankLabError


def recognises(data: bytes) -> bool:
    return is_workbook(data)


def read(
    data: bytes, options: ReadOptions, parse_text: Callable[[bytes, ReadOptions], Capture]
) -> Capture:
    book = read_workbook(data, MAX_FILE_BYTES)
    names = list(book.sheets) if options.group else book.shown()
    tables: dict[str, tuple[Heading, ...]] = {}
    for name in names:
        with suppress(TankLabError):
            tables[name] = find_layout(book.sheets[name]).headings
    (name,) = groups_to_read(tables or dict.fromkeys(names, ()), options, "sheet", together=False)
    capture = parse_text(book.sheets[name], options)
    return replace(
        capture,
        format="workbook" if capture.format == "delimited" else capture.format,
        warnings=capture.warnings
        + book.warnings
        + others_warning(tables, [name], options, "sheet"),
        group=name if len(tables) > 1 else None,
    )
