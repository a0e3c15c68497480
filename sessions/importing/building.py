"""From the files of one run to its recording: the roles' owners, the clocks, the join."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from daq.aligning import Aligning, Alignment, align
from daq.assemble import RUN_NEEDS, check_needs, finish
from daq.joining import channel_names
from daq.read_options import NO_COLUMN, Choice, ReadOptions, listed, mapping, matching
from daq.recording import Recording
from daq.roles import any_of, role_named, role_term
from daq.text.layout import Heading
from processing.errors import TankLabError, naming
from processing.notices import Words
from sessions.importing.loading import Loaded, with_roles
from sessions.importing.pairing import lacking
from sessions.store.originals import encode_originals
from sessions.store.run_file import SourceFile


@dataclass(frozen=True)
class Built:
    """A run that has been put together from its files, and is not yet analysed.

    `files` has the one with roll first. `originals` are the tables for the folder streams.
    """

    recording: Recording
    files: tuple[SourceFile, ...]
    alignment: Alignment | None
    originals: Sequence[bytes]
    from_s: float | None
    until_s: float | None

    @property
    def source(self) -> str:
        return " + ".join(file.path for file in self.files)


def share_choices(files: Sequence[Loaded], given: ReadOptions) -> list[Loaded]:
    """Give each of the user's choices of a column to only those files that it fits best."""
    owners = {role: _best_fits(files, role, given) for role in given.choices if role != "time"}
    return [_with_choices(file, owners) for file in files]


def lead_first(files: Sequence[Loaded]) -> list[Loaded]:
    """The file that gives the run its roll, and then the others."""
    names = channel_names([file.part for file in files])
    order = sorted(range(len(files)), key=lambda index: names[index].get("roll") != "roll")
    return [files[index] for index in order]


def build(files: Sequence[Loaded], given: ReadOptions, aligning: Aligning) -> Built:
    """Join a run's files. Refuse those that lack what a run needs, or do not fit together."""
    for file in files:
        with naming(file.path):
            _check(file, files, given)
    with naming(*(file.path for file in files)):
        clocks = align(files, aligning) if len(files) > 1 else [Alignment("")]
        parts = [
            file.part.moved(by.offset_s, by.pace) if index else file.part
            for index, (file, by) in enumerate(zip(files, clocks, strict=True))
        ]
        reading = files[0].reading
        recording = finish(parts, reading, RUN_NEEDS)
    warnings = recording.warnings + clocks[0].warnings
    from_s, until_s = (at_s if math.isfinite(at_s) else None for at_s in reading.span_s)
    return Built(
        replace(recording, warnings=warnings, time_column=files[0].capture.time_column),
        tuple(f.described(by.offset_s, by.pace) for f, by in zip(files, clocks, strict=True)),
        clocks[0] if len(files) > 1 else None,
        encode_originals(file.capture for file in files),
        from_s,
        until_s,
    )


def _best_fits(files: Sequence[Loaded], role: str, given: ReadOptions) -> list[Path]:
    """The files that a choice of a column means.

    Of the files with such a column: those with that very name, or where it has no other role.
    """
    column = given.choices[role].column
    found = [
        (file.path, file.capture.channels[index].name)
        for file in files
        for index in matching(file.capture.channels, column)[:1]
    ]
    exact = [(path, name) for path, name in found if name == column]
    free = [(path, name) for path, name in exact or found if role_named(name) in (None, role)]
    return [path for path, _ in free or exact or found]


def _with_choices(file: Loaded, owners: Mapping[str, Sequence[Path]]) -> Loaded:
    reading = file.reading
    choices = {
        r: c for r, c in reading.choices.items() if file.path in (owners.get(r) or [file.path])
    }
    if choices == reading.choices:
        return file
    with naming(file.path):
        return with_roles(
            file.path, file.sha256, file.capture, replace(reading, choices=choices), alone=False
        )


def time_column_chosen(files: Sequence[Loaded], given: ReadOptions) -> str | None:
    """The name of the column that the given choice of time meant, in whichever file."""
    choice = given.choices.get("time", Choice(NO_COLUMN))
    clocks = [Heading(f.capture.time_column, None, -1) for f in files if f.capture.time_column]
    found = matching(clocks, choice.column)
    if found or (clocks and (choice.column.isdecimal() or len(files) == 1)):
        return clocks[found[0] if found else -1].name
    return None


def _check(file: Loaded, files: Sequence[Loaded], given: ReadOptions) -> None:
    chosen = {role for other in files for role in other.assigned.chosen}
    timed = time_column_chosen(files, given) or all(f.capture.from_trigger for f in files)
    for role, choice in given.choices.items():
        used = timed or file.capture.rate_from_option if role == "time" else role in chosen
        if choice.column.isdecimal() and role != "time" and _best_fits(files, role, given)[1:]:
            raise TankLabError(
                Words(
                    "More than one of the run's files has a column {column}, for {role}.",
                    column=choice.column,
                    role=role_term(role),
                ),
                Words("Give its name with {map}.", map=mapping(role)),
                code="column_ambiguous",
            )
        if choice.column != NO_COLUMN and not used:
            columns = "; ".join(listed(f.capture.channels) for f in files)
            raise TankLabError(
                Words(
                    'No column of samples matches "{column}" for {role}.',
                    column=choice.column,
                    role=role_term(role),
                ),
                f"Choose among {columns}.",
                code="column_missing",
            )
    if len(files) > 1 and (needed := lacking(files)):
        columns = "; ".join(f"in {f.name}, {listed(f.capture.channels)}" for f in files)
        raise TankLabError(
            Words("No column of the run's files is named as {role}.", role=any_of(needed)),
            Words("Choose one with {map}.", map=mapping(needed[0])),
            f"The columns are, {columns}.",
            code="role_missing",
        )
    others = {role for other in files if other is not file for role in other.roles}
    # Each need falls to this file if it has a question on it, or if there is no other file.
    mine = [
        roles
        for roles in RUN_NEEDS
        if len(files) == 1 or set(roles) & set(file.assigned.questions) - others
    ]
    check_needs(file.capture, file.assigned, mine)
    if file.capture.doubt:
        raise file.capture.doubt
