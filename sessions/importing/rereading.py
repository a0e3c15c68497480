"""A file that is read anew: what it keeps from the first time, and what has changed."""

from collections.abc import Collection
from dataclasses import replace

from daq.aligning import ASSUMED, BY_OFFSET, Aligning
from daq.read_options import Choice, ReadOptions, mapping, matching
from daq.roles import ROLES, role_term
from daq.text.layout import Heading
from daq.units import quantity_of
from processing.notices import Notice, Words
from sessions.results.changes import changes_between
from sessions.results.tables import Row
from sessions.store.run_file import Footer, SourceFile
from sessions.store.settings import Key, dotted


def as_first_read(
    options: ReadOptions,
    first: Footer,
    file: SourceFile | None = None,
    reset: Collection[Key] = (),
) -> ReadOptions:
    """The options, with those that the run's `file` was first read with behind the given ones.

    `reset` names the settings that this very command has changed, and so outrank them.
    """
    keys = set(map(dotted, reset))
    own = {
        role: Choice(origin.column, None if origin.assumed else origin.unit)
        for role, origin in first.origins.items()
    }
    rate_hz: float | None = first.rate_hz
    if file:
        own, rate_hz = {r: Choice.parse(text) for r, text in file.columns.items()}, file.rate_hz
    for role, choice in own.items():
        quantity = quantity_of(choice.unit or "")
        if role in ROLES and f"units.{quantity}" in keys:
            own[role] = Choice(choice.column)
    for role, choice in options.remembered.items():
        if keys & {"channels", "channels.map", f"channels.map.{role}"}:
            kept = own[role].unit if role in own and _same(own[role], choice) else None
            own = {other: old for other, old in own.items() if not _same(old, choice)}
            own[role] = Choice(choice.column, choice.unit or kept)

    own_axes = (origin.long_axis for origin in first.origins.values() if origin.own_axis)

    def unless_reset(key: str) -> bool:
        return not keys & {"channels", f"channels.{key}"}

    return replace(
        options,
        first=ReadOptions(
            own,
            rate_hz if unless_reset("rate_hz") or not options.remembered_rate_hz else None,
            file.body if file and unless_reset("body") else None,
            group=file.group if file and unless_reset("group") else None,
            from_s=first.info.from_s,
            until_s=first.info.until_s,
            own_long_axis=None if "model.long_axis" in keys else next(own_axes, None),
        ),
    )


def as_first_aligned(given: Aligning, first: Footer) -> Aligning:
    """Align the run's files as they first were, unless this import says how."""
    info = first.info
    if given.how or given.offset_s is not None or info.alignment in (None, ASSUMED):
        return given
    how = None if info.alignment == BY_OFFSET else info.aligned_by
    return replace(given, how=how, offset_s=info.given_offset_s)


def kept_warnings(options: ReadOptions, first: Footer) -> list[str]:
    """Warn of each role that the campaign would now read otherwise than the run does."""
    pinned = options.first.choices if options.first else {}
    return [
        Notice(
            "keeps_own_column",
            Words(
                'It keeps its own {role}, "{column}" in {unit}, though the campaign now has '
                "{choice}.",
                role=role_term(role),
                column=own.column,
                unit=own.unit,
                choice=str(choice),
            ),
            Words("To change it, use {map}.", map=mapping(role, choice.column, choice.unit)),
        )
        for role, choice in options.remembered.items()
        if role not in options.choices
        and (own := first.origins.get(role))
        and pinned.get(role, Choice(own.column)).column == own.column
        and (not _same(Choice(own.column), choice) or choice.unit not in (None, own.unit))
        and pinned.get(role) != choice
    ]


def change_between(before: Row, after: Row) -> str | None:
    changes = changes_between(before, after)
    statement = Words("Read anew, {changes}.", changes="; ".join(changes))
    return Notice("changed_by_reread", statement) if changes else None


def _same(own: Choice, other: Choice) -> bool:
    return bool(matching([Heading(own.column, None, -1)], other.column))
