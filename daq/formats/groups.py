"""Which of a file's groups, sheets or variables hold the run."""

from collections.abc import Mapping, Sequence

from daq.choosing import choose_group
from daq.read_options import GROUP, Column, ReadOptions, matching
from daq.roles import WAVE_ROLES, names_probe, role_named
from processing.errors import TankLabError
from processing.notices import Notice, Weight, Words

ROOT = "/"  # Stands for what is in no group.
_AND = " + "

Groups = Mapping[str, Sequence[Column]]


def groups_to_read(groups: Groups, options: ReadOptions, kind: str, *, together: bool) -> list[str]:
    """The groups that hold the run: the one that the user names, or else those that fit.

    With `together`, several are one run if no two of them have a role in common.
    """
    names = list(groups)
    if not names:
        raise TankLabError(
            "The file holds no samples.", "Check that it is the right one.", code="no_samples"
        )
    if names == [ROOT]:
        return names
    roles = {name: _roles(columns, options) for name, columns in groups.items()}
    whole = [name for name in names if _is_run(roles[name])]
    parts = [name for name in names if roles[name] and name not in whole]
    offered = [role for name in parts for role in roles[name]]
    complete = together and len(parts) > 1 and len(offered) == len(set(offered))
    joined = [_AND.join(parts)] if complete and (not whole or _is_run(set(offered))) else []
    if options.group or (options.first and options.first.group in names + joined):
        names += joined
    else:
        names = whole + joined or parts or names
    name = names[choose_group(names, options, kind)]
    return parts if name in joined else [name]


def chosen_name(groups: Groups, names: Sequence[str], options: ReadOptions) -> str | None:
    """The name of the groups that were read, if there was any choice."""
    choice = _others(groups, names, options) if len(names) > 1 else len(groups) > 1
    return _AND.join(names) if choice else None


def others_warning(
    groups: Groups, names: Sequence[str], options: ReadOptions, kind: str
) -> tuple[str, ...]:
    """Say which groups were passed over, if TankLab chose and they could hold a run too."""
    if options.group or (options.first and options.first.group):
        return ()
    read, others = _AND.join(names), _others(groups, names, options)
    passed = ", ".join(f'"{name}"' for name in others[:10])
    notice = Notice(
        "groups_passed_over",
        Words('Read the {kind} "{read}", and not {passed}.', kind=kind, read=read, passed=passed),
        Words("To choose, give {group}.", group=GROUP),
        weight=Weight.DETAIL if options.remembered_group == read else Weight.WARNING,
    )
    return (notice,) if others else ()


def _others(groups: Groups, names: Sequence[str], options: ReadOptions) -> list[str]:
    return [name for name in groups if name not in names and _roles(groups[name], options)]


def _is_run(roles: set[str]) -> bool:
    return "roll" in roles and bool(roles & {*WAVE_ROLES})


def _roles(columns: Sequence[Column], options: ReadOptions) -> set[str]:
    mapped = options.choices, options.first.choices if options.first else {}, options.remembered
    chosen = {
        role
        for choices in mapped
        for role, choice in choices.items()
        if role != "time" and matching(columns, choice.column)
    }
    numbered = {"probes"} if any(names_probe(column.name) for column in columns) else set()
    return chosen | numbered | {role for column in columns if (role := role_named(column.name))}
