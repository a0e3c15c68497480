"""Which column plays which role, and in what unit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from daq.roles import ROLES, WAVE_ROLES, role_named, squeezed, title_of
from daq.units import Quantity, is_unit, size_of, spellings, split_unit
from processing.errors import TankLabError

NO_COLUMN = "-"  # Chosen for a role, it leaves the role empty.
ASSUMED_UNITS: Mapping[Quantity, str] = {"angle": "deg", "length": "mm", "speed": "m/s"}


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
class ReadOptions:
    """What a file cannot say for itself.

    `choices` must match the file. `remembered` ones apply only where they do, and yield to a unit
    that the file states. `units` are for columns that state none.
    """

    choices: Mapping[str, Choice] = field(default_factory=dict)
    rate_hz: float | None = None
    body: str | None = None
    remembered: Mapping[str, Choice] = field(default_factory=dict)
    remembered_rate_hz: float | None = None
    remembered_body: str | None = None
    units: Mapping[Quantity, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz < float("inf"):
            raise TankLabError(
                f"A rate of {self.rate_hz:g} Hz is not possible.", "Give one over 0."
            )

    def leaves_out(self, role: str) -> bool:
        return role in self.choices and self.choices[role].column == NO_COLUMN


@dataclass(frozen=True)
class Assignment:
    """A column's role. Its values times `factor` are in `stored_unit`."""

    index: int
    unit: str
    assumed: bool
    factor: float
    stored_unit: str


@dataclass(frozen=True)
class Assignments:
    """The roles that were settled, and for each that was not, the question to put to the user.

    `by_place` names the roles that a remembered position gave, in a file with no names.
    """

    roles: Mapping[str, Assignment]
    questions: Mapping[str, TankLabError]
    by_place: tuple[str, ...] = ()

    def warnings(self) -> tuple[str, ...]:
        warnings = [str(question) for question in self.questions.values()]
        if self.by_place:
            places = ", ".join(self.by_place)
            warnings.append(
                f"There is no header: took {places}, as in an earlier file. Check that."
            )
        assumed = {ROLES[role].quantity: a.unit for role, a in self.roles.items() if a.assumed}
        if assumed:
            taken = ", ".join(f"{quantity}s as {unit}" for quantity, unit in assumed.items())
            warnings.append(
                f"Units are not stated: took {taken}. To change one, use --map ROLE=COLUMN:UNIT."
            )
        return tuple(warnings)


def parse_map(entries: Iterable[str] | Mapping[str, str] | None) -> dict[str, Choice]:
    """From `ROLE=COLUMN[:UNIT]` entries, listed or parted by semicolons, or from a mapping."""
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
            )
        if role in choices:
            raise TankLabError(f"The role {role} is mapped twice.", "Give it one column.")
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
        raise TankLabError(f'{fault} "{choice.column}" for {role}.', f"Choose among {names}.")
    return found[0]


def choose_body(bodies: Sequence[str], options: ReadOptions) -> int:
    """The index of the rigid body to follow. Among several, the user must say which."""
    wanted = options.body or (options.remembered_body if len(bodies) > 1 else bodies[0])
    for form in (str, squeezed):
        found = [index for index, name in enumerate(bodies) if form(name) == form(wanted or "")]
        if len(found) == 1:
            return found[0]
    cause = f'No body is called "{wanted}".' if options.body else "There are several rigid bodies."
    names = ", ".join(f'"{name}"' for name in bodies)
    raise TankLabError(cause, f"Choose with --body NAME among {names}.")


def own_name(column: Column) -> str:
    """What a channel with no role is stored as: its name, unless that is one of TankLab's."""
    reserved = column.name in (*ROLES, "time_s", "device_s", "host_s", "link", "check")
    return f"{column.name} (column {column.position})" if reserved else column.name


def listed(columns: Iterable[Column]) -> str:
    return ", ".join(f'"{column.name}" ({column.position})' for column in columns)


def assign_roles(columns: Sequence[Column], options: ReadOptions) -> Assignments:
    """Give roles by the user's choices, then by the remembered ones, then by name."""
    picked = _picked(columns, options)
    taken = {index for index, _ in picked.values()}
    roles, questions = {}, {}
    named = [None if i in taken else role_named(column.name) for i, column in enumerate(columns)]
    for role in (role for role in ROLES if not options.leaves_out(role)):
        candidates = [index for index, name in enumerate(named) if name == role]
        if role not in picked and len(candidates) > 1:
            questions[role] = TankLabError(
                f"{listed(columns[index] for index in candidates)} could each be {role}.",
                f"Choose one with --map {role}=COLUMN.",
            )
        elif role in picked or candidates:
            index, unit = picked.get(role) or (candidates[0], columns[candidates[0]].unit)
            try:
                roles[role] = _assignment(role, index, columns[index].name, unit, options)
            except TankLabError as question:
                if role in options.choices:
                    raise
                questions[role] = question
    by_place = (
        f"{columns[index].name} as {role}"
        for role, (index, _) in picked.items()
        if role not in options.choices and columns[index].name.startswith("column ")
    )
    return Assignments(roles, questions, tuple(by_place))


def _picked(columns: Sequence[Column], options: ReadOptions) -> dict[str, tuple[int, str | None]]:
    """The column and the unit of each role that the user has chosen, now or before."""
    picked: dict[str, tuple[int, str | None]] = {}
    owners: dict[int, str] = {}
    for role in ROLES:
        if (choice := options.choices.get(role)) and not options.leaves_out(role):
            index = find_column(columns, role, choice)
            if owners.setdefault(index, role) != role:
                raise TankLabError(
                    f'"{columns[index].name}" is mapped to both {owners[index]} and {role}.',
                    "Give each role its own column.",
                )
            picked[role] = index, choice.unit or columns[index].unit
    for role, choice in options.remembered.items():
        found = [] if options.leaves_out(role) else matching(columns, choice.column)
        if role in ROLES and role not in picked and len(found) == 1 and found[0] not in owners:
            owners[found[0]] = role
            picked[role] = found[0], columns[found[0]].unit or choice.unit
    return picked


def _assignment(
    role: str, index: int, name: str, stated: str | None, options: ReadOptions
) -> Assignment:
    quantity = ROLES[role].quantity
    unit = stated or options.units.get(quantity) or ASSUMED_UNITS[quantity]
    assumed = not stated and quantity not in options.units
    if factor := size_of(unit, quantity):
        return Assignment(index, unit, assumed, factor, ROLES[role].unit)
    if role in WAVE_ROLES and (factor := size_of(unit, "voltage")):
        return Assignment(index, unit, assumed, factor, "V")
    raise TankLabError(
        f'"{name}" is in "{unit}", which is not a unit of {role}.',
        f'If its values are in one of {spellings(quantity)}, say so: --map "{role}={name}:UNIT".',
    )


def _short_forms(name: str) -> set[str]:
    """With or without the Spike2 number, and with or without the unit."""
    bare, unit = split_unit(name)
    title = title_of(name)
    return {squeezed(form) for form in (name, bare, title, f"{title} {unit or ''}")}
