"""The table of formats, which a file's content chooses among."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from daq.assemble import Inspection, Needs, assemble, inspect_capture
from daq.formats import (
    delimited,
    hdf5,
    labview,
    matlab,
    parquet,
    qualisys,
    qualisys_analog,
    spike2_native,
    spike2_sections,
    tdms,
    workbook,
)
from daq.read_options import ReadOptions
from daq.recording import Capture, Recording
from daq.text.encodings import code_page_warning, decode, read_bytes
from processing.errors import naming

_Read = Callable[[bytes, ReadOptions], Capture]

# Tried in order. A new format is a module with these two functions, and a line here.
TEXT_FORMATS = (
    (qualisys_analog.recognises, qualisys_analog.read),
    (qualisys.recognises, qualisys.read),
    (labview.recognises, labview.read),
    (spike2_sections.recognises, spike2_sections.read),
    (delimited.recognises, delimited.read),
)
BINARY_FORMATS: Sequence[tuple[Callable[[bytes], bool], _Read]] = (
    (spike2_native.recognises, lambda data, _: spike2_native.read(None, data)),
    (matlab.recognises, matlab.read),
    (hdf5.recognises, hdf5.read),
    (tdms.recognises, tdms.read),
    (parquet.recognises, parquet.read),
    (workbook.recognises, lambda data, options: workbook.read(data, options, _parse_text)),
)
# The endings that a search of a folder takes.
SUFFIXES = (
    *(".txt", ".csv", ".tsv", ".tab", ".dat", ".asc", ".lvm", ".smr", ".smrx", ".mat", ".tdms"),
    *(".h5", ".hdf5", ".hdf", ".h5m", ".parquet", ".xlsx", ".xlsm", ".xls", ".ods"),
)


def parse(path: Path, data: bytes, options: ReadOptions) -> Capture:
    """What `data`, the content of the file at `path`, holds."""
    for recognises, read in BINARY_FORMATS:
        if recognises(data):
            return read(data, options)
    text = decode(data)
    capture = _parse_text(text, options)
    guessed = () if text is data else code_page_warning(data)
    return replace(capture, warnings=capture.warnings + guessed)


def _parse_text(text: bytes, options: ReadOptions) -> Capture:
    return next(read for recognises, read in TEXT_FORMATS if recognises(text))(text, options)


def read_recording(path: Path, options: ReadOptions, needs: Needs = ()) -> Recording:
    with naming(path):
        return assemble(parse(path, read_bytes(path), options), options, needs)


def inspect_file(path: Path, options: ReadOptions) -> Inspection:
    with naming(path):
        return inspect_capture(parse(path, read_bytes(path), options), options)
