"""Which column plays which role, and in what unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from daq.attitude import ANGLE_ROLES, ROTATION, ROTATION_COLUMN
from daq.calibrating import raw_name
from daq.gains import gain_for
from daq.precedence import Basis, settle
from daq.read_options import Column, Pick, ReadOptions, listed, mapping
from daq.recording import Origin
from daq.roles import ROLES, role_named, role_term, title_of
from daq.units import READINGS, Quantity, quantity_of, size_of, spellings
from processing.errors import TankLabError
from processing.notices import Notice, Weight, Words

ASSUMED_UNITS: Mapping[Quantity, str] = {"angle": "deg", "length": "mm", "speed": "m/s"}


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

    `by_place` names the roles that a remembered position gave, in a file with no names. `others`
    holds the columns with no role, by the name that each is stored under. `origins` also has the
    roles that the body's rotation will give, and `chosen` those that a user picked.
    """

    roles: Mapping[str, Assignment]
    questions: Mapping[str, TankLabError]
    by_place: tuple[str, ...] = ()
    others: Mapping[str, Assignment] = field(default_factory=dict)
    origins: Mapping[str, Origin] = field(default_factory=dict)
    chosen: tuple[str, ...] = ()

    def warnings(self) -> tuple[str, ...]:
        """The notices on the choice of columns. Those on units come from the `Calibrator`."""
        warnings = [asked.notice.weighing(Weight.WARNING) for asked in self.questions.values()]
        if self.by_place:
            places = ", ".join(self.by_place)
            taken = Words(
                "There is no header: took {places}, as in an earlier file.", places=places
            )
            warnings.append(Notice("columns_by_place", taken, weight=Weight.DETAIL))
        return tuple(warnings)


def own_name(column: Column) -> str:
    """What a channel with no role is stored as: its name, unless that is one of TankLab's."""
    ours = (*ROLES, *map(raw_name, ROLES), "time_s", "device_s", "host_s", "link", "check")
    return f"{column.name} (column {column.position})" if column.name in ours else column.name


def assign_roles(columns: Sequence[Column], options: ReadOptions) -> Assignments:
    """Give roles by the user's choices, then by the body's rotation, then by name."""
    picked = _picked(columns, options)
    picked = _readings_kept(columns, options, picked) | picked
    taken = {pick.index for pick in picked.values()}
    roles, questions = {}, {}
    named = [None if i in taken else role_named(column.name) for i, column in enumerate(columns)]
    for role in (role for role in ROLES if not options.leaves_out(role)):
        candidates = [index for index, name in enumerate(named) if name == role]
        if role not in picked and len(candidates) > 1:
            names = listed(columns[index] for index in candidates)
            questions[role] = TankLabError(
                Words("{columns} could each be {role}.", columns=names, role=role_term(role)),
                Words("Choose one with {map}.", map=mapping(role)),
                code="role_ambiguous",
            )
        elif role in picked or candidates:
            pick = picked.get(role) or Pick(
                candidates[0], columns[candidates[0]].unit, Basis.STATED
            )
            try:
                roles[role] = _assignment(role, pick, columns[pick.index].name, options)
            except TankLabError as question:
                if role in options.choices:
                    raise
                questions[role] = question
    origins = {role: Origin(columns[a.index].name, a.unit, a.assumed) for role, a in roles.items()}
    long_axis, basis = settle(
        given=options.own_long_axis,
        first=options.first.own_long_axis if options.first else None,
        remembered=options.long_axis,
    )
    for role in _from_rotation(columns, origins, options):
        origin = origins.get(role, Origin(ROTATION_COLUMN, "deg"))
        origins[role] = replace(
            origin, assumed=False, long_axis=long_axis, own_axis=basis < Basis.STATED
        )
        questions.pop(role, None)
    taken = {assignment.index for assignment in roles.values()}
    others = {
        own_name(column): Assignment(index, column.unit or "", False, 1.0, column.unit or "")
        for index, column in enumerate(columns)
        if index not in taken
    }
    by_place = (
        f"{columns[pick.index].name} as {role_term(role).title}"
        for role, pick in picked.items()
        if pick.basis is Basis.REMEMBERED and columns[pick.index].name.startswith("column ")
    )
    # What a run was first read with was a choice only if the column's name does not explain it.
    chosen = (
        role
        for role, pick in picked.items()
        if pick.basis is not Basis.FIRST
        or role_named(columns[pick.index].name) != role
        or replace(options, first=None).column_for(role, columns)
    )
    return Assignments(roles, questions, tuple(by_place), others, origins, tuple(chosen))


def _readings_kept(
    columns: Sequence[Column], options: ReadOptions, picked: Mapping[str, Pick]
) -> dict[str, Pick]:
    """Find the raw readings that a file holds beside a calibrated column.

    A run that TankLab exported has its readings too. A gain is for those, not for its result.
    """
    taken = {pick.index for pick in picked.values()}
    return {
        role: Pick(index, column.unit, Basis.STATED)
        for role in {gain.role for gain in options.gains}
        for index, column in enumerate(columns)
        if title_of(column.name) == raw_name(role) and index not in taken
        if not options.leaves_out(role)
        and gain_for(
            options.gains,
            role,
            quantity_of(column.unit or "") or ROLES[role].quantity,
            assumed=not column.unit,
        )
    }


def _from_rotation(
    columns: Sequence[Column], origins: Mapping[str, Origin], options: ReadOptions
) -> list[str]:
    """The angles that the rotation gives: all but those that were mapped to another column."""
    if not _has_rotation(columns):
        return []
    return [
        role
        for role in ANGLE_ROLES
        if not options.leaves_out(role)
        and (role not in origins or role_named(origins[role].column.replace("_raw", "")) == role)
    ]


def _has_rotation(columns: Sequence[Column]) -> bool:
    return set(ROTATION) <= {column.name for column in columns}


def _picked(columns: Sequence[Column], options: ReadOptions) -> dict[str, Pick]:
    """The column of each role that the user has chosen, now or before."""
    picks = {role: pick for role in ROLES if (pick := options.column_for(role, columns))}
    if _has_rotation(columns):  # It outranks a remembered swap of the Euler angles.
        picks = {
            role: pick
            for role, pick in picks.items()
            if pick.basis is not Basis.REMEMBERED
            or not {role, role_named(columns[pick.index].name)} <= set(ANGLE_ROLES)
        }
    owners: dict[int, str] = {}
    for role, pick in sorted(picks.items(), key=lambda item: item[1].basis):
        if owners.setdefault(pick.index, role) != role and pick.basis is Basis.GIVEN:
            raise TankLabError(
                Words(
                    '"{column}" is mapped to both {first} and {role}.',
                    column=columns[pick.index].name,
                    first=role_term(owners[pick.index]),
                    role=role_term(role),
                ),
                "Give each role its own column.",
                code="column_mapped_twice",
            )
    return {role: picks[role] for role in owners.values()}


def _assignment(role: str, pick: Pick, name: str, options: ReadOptions) -> Assignment:
    quantity = ROLES[role].quantity
    unit, basis = settle(
        stated=pick.unit or None,
        remembered=options.units.get(quantity),
        default=ASSUMED_UNITS[quantity],
    )
    for kind, stored_unit in {quantity: ROLES[role].unit, **READINGS}.items():
        if unit and (factor := size_of(unit, kind)):
            return Assignment(pick.index, unit, basis is Basis.DEFAULT, factor, stored_unit)
    raise TankLabError(
        Words(
            '"{column}" is in "{unit}", which is not a unit of {role}.',
            column=name,
            unit=unit,
            role=role_term(role),
        ),
        Words(
            "If its values are in one of {units}, V or counts, say so with {map}.",
            units=spellings(quantity),
            map=mapping(role, name, "UNIT"),
        ),
        code="wrong_unit",
    )
