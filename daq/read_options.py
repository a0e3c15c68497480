"""What a user says of a file that it cannot say for itself, and the columns that they mean."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Protocol, get_args

from daq.attitude import LongAxis
from daq.gains import Gain
from daq.precedence import Basis, settle
from daq.roles import ROLES, role_term, squeezed, title_of
from daq.units import Quantity, is_unit, split_unit
from processing.errors import TankLabError
from processing.inputs import Input
from processing.notices import Words

MAP = Input(
    "map",
    "--map",
    "Channels",
    "Give a role its column, by name or by position from 1, and the column's unit. Repeatable.",
    placeholder="ROLE=COLUMN[:UNIT]",
)
RATE = Input(
    "rate_hz",
    "--rate",
    "Rate",
    "The sampling rate of a file with no time column, in samples for each model second.",
    "Hz",
    "HZ",
)
BODY = Input(
    "body",
    "--body",
    "Rigid body",
    "The rigid body to read, where Qualisys tracked several.",
    placeholder="NAME",
)
GROUP = Input(
    "group",
    "--group",
    "Sheet or group",
    "The sheet, group or variable to read, in a file that has several.",
    placeholder="NAME",
)
FROM = Input(
    "from_s",
    "--from",
    "From",
    "Leave out what comes before this time, in model seconds on the record's own clock.",
    "model s",
    "S",
)
UNTIL = Input(
    "until_s",
    "--until",
    "Until",
    "Leave out what comes after this time, in model seconds on the record's own clock.",
    "model s",
    "S",
)
LONG_AXIS = Input(
    "long_axis",
    "--long-axis",
    "Axis to the bow",
    "The tracked body's axis that points to the bow, where it is not the campaign's.",
    placeholder="x|y|-x|-y",
)

NO_COLUMN = "-"  # Chosen for a role, it leaves the role empty.


class Column(Protocol):
    """A column of a file or of a stream."""

    @property
    def name(self) -> str: ...
    @property
    def unit(self) -> str | None: ...
    @property
    def position(self) -> int: ...


@dataclass(frozen=True)
class Choice:
    """A column, by name or by position from 1, and the unit to read it in."""

    column: str
    unit: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Choice":
        """From `COLUMN` or `COLUMN:UNIT`. A colon that no unit follows is part of the name."""
        column, colon, unit = text.rpartition(":")
        return cls(column.strip(), unit.strip()) if colon and is_unit(unit) else cls(text.strip())

    def __str__(self) -> str:
        return f"{self.column}:{self.unit}" if self.unit else self.column


@dataclass(frozen=True)
class Pick:
    """The column that a user chose for a role, now or before, and its unit if any is known."""

    index: int
    unit: str | None
    basis: Basis


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot say for itself. `daq.precedence` gives the order among its sources.

    `choices` must match the file. `remembered` ones apply only where they do, and so do those of
    `first`, which a run that is read anew was first read with. `units` are for columns that state
    none. `group` is a sheet, a group or a variable, in a file that has several. `missing` holds
    what a logger writes for no reading. `from_s` and `until_s` take part of the record.
    `own_long_axis` is for a body that was not defined as the campaign's `long_axis` says.
    """

    choices: Mapping[str, Choice] = field(default_factory=dict)
    rate_hz: float | None = None
    body: str | None = None
    remembered: Mapping[str, Choice] = field(default_factory=dict)
    remembered_rate_hz: float | None = None
    remembered_body: str | None = None
    units: Mapping[Quantity, str] = field(default_factory=dict)
    group: str | None = None
    remembered_group: str | None = None
    first: "ReadOptions | None" = None
    from_s: float | None = None
    until_s: float | None = None
    gains: Sequence[Gain] = ()
    long_axis: str = "x"
    missing: Sequence[float] = ()
    own_long_axis: str | None = None

    @classmethod
    def from_inputs(
        cls,
        *,
        map: Annotated[Sequence[str] | Mapping[str, str] | None, MAP] = None,
        rate_hz: Annotated[float | None, RATE] = None,
        body: Annotated[str | None, BODY] = None,
        group: Annotated[str | None, GROUP] = None,
        from_s: Annotated[float | None, FROM] = None,
        until_s: Annotated[float | None, UNTIL] = None,
        long_axis: Annotated[str | None, LONG_AXIS] = None,
    ) -> "ReadOptions":
        """Every command, form and function that takes `ReadOptions` offers these in its place."""
        return cls(
            parse_map(map),
            rate_hz,
            body,
            group=group,
            from_s=from_s,
            until_s=until_s,
            own_long_axis=long_axis,
        )

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz < math.inf:
            raise TankLabError(
                f"A rate of {self.rate_hz:g} Hz is not possible.",
                "Give one over 0.",
                code="out_of_range",
            )
        if {self.long_axis, self.own_long_axis or "x"} - set(get_args(LongAxis)):
            raise TankLabError(
                f'"{self.own_long_axis or self.long_axis}" is not an axis of the body.',
                f"Give one of {', '.join(get_args(LongAxis))}.",
                code="no_such_axis",
            )
        from_s, until_s = self.span_s
        if not from_s < until_s:
            raise TankLabError(
                f"A record has no part from {from_s:g} to {until_s:g} s.",
                Words(
                    "Give {start} an earlier time than {end}.",
                    start=FROM.like(""),
                    end=UNTIL.like(""),
                ),
                code="no_such_part",
            )

    @property
    def span_s(self) -> tuple[float, float]:
        """The part of the record that is wanted, on its own clock."""
        first = self.first
        from_s = settle(given=self.from_s, first=first.from_s if first else None)[0]
        until_s = settle(given=self.until_s, first=first.until_s if first else None)[0]
        return -math.inf if from_s is None else from_s, math.inf if until_s is None else until_s

    def leaves_out(self, role: str) -> bool:
        first = self.first.choices.get(role) if self.first else None
        choice = settle(given=self.choices.get(role), first=first)[0]
        return choice is not None and choice.column == NO_COLUMN

    def column_for(self, role: str, columns: Sequence[Column]) -> Pick | None:
        """The column that the user has chosen for a role.

        None leaves the role to the columns' names, unless it `leaves_out` the role.
        """
        if self.leaves_out(role):
            return None
        given, remembered = self.choices.get(role), self.remembered.get(role)
        first = self.first.choices.get(role) if self.first else None

        def only_match(choice: Choice | None) -> int | None:
            found = matching(columns, choice.column) if choice else []
            return found[0] if len(found) == 1 else None

        index, basis = settle(
            given=find_column(columns, role, given) if given else None,
            first=only_match(first),
            remembered=only_match(remembered),
        )
        if index is None:
            return None
        # A run that was first read with no unit does not take one that came with a later file.
        earlier = next((c for c in (first, remembered) if c and only_match(c) == index), None)
        unit = settle(
            given=given.unit if given else None,
            first=earlier.unit if earlier and earlier is first else None,
            stated=columns[index].unit or None,
            remembered=earlier.unit if earlier else None,
        )[0]
        return Pick(index, unit, basis)

    def untimed_rate(self) -> tuple[float | None, Basis]:
        """The rate of samples that have no clock of their own. Any others keep theirs."""
        first = self.first.rate_hz if self.first else None
        return settle(given=self.rate_hz, first=first, remembered=self.remembered_rate_hz)

    def for_columns(self, columns: Sequence[Column]) -> "ReadOptions":
        """The options for one of several files or streams: only choices of columns that it has."""
        mine = {
            role: choice
            for role, choice in self.choices.items()
            if self.leaves_out(role) or matching(columns, choice.column)
        }
        return replace(self, choices=mine)


def mapping(role: str, column: str | None = None, unit: str | None = None) -> Input:
    """The input that gives a role its column and unit, as a fact of some advice."""
    entry = f"{role}={Choice(column or 'COLUMN', unit)}"
    return MAP.like(f'"{entry}"' if column else entry)


def parse_map(entries: Iterable[str] | Mapping[str, str] | None) -> dict[str, Choice]:
    """Read `ROLE=COLUMN[:UNIT]` entries, listed or parted by semicolons, or a mapping."""
    if isinstance(entries, str):
        entries = list(filter(str.strip, entries.split(";")))
    if isinstance(entries, Mapping):
        entries = [f"{role}={column}" for role, column in entries.items()]
    choices: dict[str, Choice] = {}
    for entry in entries or ():
        role, _, column = entry.partition("=")
        role = role.strip().lower()
        if role not in (*ROLES, "time") or not column.strip():
            raise TankLabError(
                f'The map "{entry}" is not ROLE=COLUMN[:UNIT].',
                f"The roles are {', '.join(ROLES)} and time.",
                code="bad_map",
            )
        if role in choices:
            raise TankLabError(
                Words("The role {role} is mapped twice.", role=role_term(role)),
                "Give it one column.",
                code="role_mapped_twice",
            )
        choices[role] = Choice.parse(column)
    return choices


def matching(columns: Sequence[Column], wanted: str) -> list[int]:
    """The indices of the columns that a user's word can mean, by the closest reading of it."""
    if wanted.isdecimal():
        return [index for index, column in enumerate(columns) if column.position == int(wanted)]
    exact = [index for index, column in enumerate(columns) if column.name == wanted]
    return exact or [
        index
        for index, column in enumerate(columns)
        if squeezed(wanted) in _short_forms(column.name)
    ]


def find_column(columns: Sequence[Column], role: str, choice: Choice) -> int:
    found = matching(columns, choice.column)
    if len(found) != 1:
        names = listed(columns[index] for index in found or range(len(columns)))
        fault = "Several columns match" if found else "No column of samples matches"
        raise TankLabError(
            Words(
                '{fault} "{column}" for {role}.',
                fault=fault,
                column=choice.column,
                role=role_term(role),
            ),
            f"Choose among {names}.",
            code="column_ambiguous" if found else "column_missing",
        )
    return found[0]


def listed(columns: Iterable[Column]) -> str:
    return ", ".join(f'"{column.name}" ({column.position})' for column in columns)


def _short_forms(name: str) -> set[str]:
    """A column's name with and without its Spike2 number, and with and without its unit."""
    bare, unit = split_unit(name)
    title = title_of(name)
    return {squeezed(form) for form in (name, bare, title, f"{title} {unit or ''}")}
