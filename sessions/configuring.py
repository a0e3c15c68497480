"""`set`: changing a campaign's settings, and telling what that changed."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from processing.notices import Words
from sessions.campaign import Campaign, is_campaign
from sessions.operations import announced, operation
from sessions.output.answer import Answer
from sessions.output.text_tables import Table, figure
from sessions.results.tables import Row, outcome_in_words
from sessions.store.setting_titles import setting_title
from sessions.store.settings import Changes, Settings, new_settings_text, parse_settings
from sessions.workers import Progress

_MOST_RUNS = 12
_UNSET = "unset"


@operation
def configure(
    campaign: Campaign | str | Path,
    settings: Changes | None = None,
    *,
    scale: float | None = None,
    progress: Progress | None = None,
) -> Answer:
    """Change a campaign's settings, and analyse its runs again. With no changes, list them.

    Args:
        campaign: An open `Campaign`, or its folder. It is created if need be.
        settings: Values by dotted key, as in {"model.beam_m": 13.5}. None restores a default.
        scale: N, for a model at 1:N. Needed to create the campaign.
        progress: Called with the number of runs done and their total.

    Returns:
        An answer whose `data` holds all the `settings`, those that `changed`, and the `runs` whose
        outcome or time changed with them.
    """
    folder = campaign.folder if isinstance(campaign, Campaign) else Path(campaign)
    created = not is_campaign(folder)
    store = announced(Campaign.open_or_create(folder, scale, settings if created else None))
    if created:
        said = Words("Created the campaign {folder}, at 1:{scale:g}.", folder=folder, scale=scale)
        return _changes(_defaults(store), store, [], said)
    before = _by_key(store.settings)
    if not settings:
        return _listing(store, before)
    earlier = {row["run_id"]: _fate(row) for row in store.runs(progress)}
    store.configure(settings)
    now = {row["run_id"]: _fate(row) for row in store.runs(progress)}
    return _changes(before, store, _differences(earlier, now, "run_id"))


def _changes(
    before: Mapping[str, Any], store: Campaign, runs: list[dict[str, Any]], *said: str
) -> Answer:
    settings = _by_key(store.settings)
    changed = _differences(before, settings, "key")
    summary = [
        *said,
        *(f"{c['key']} = {_typed(c['after'])} (was {_typed(c['before'])})" for c in changed),
    ]
    rows = tuple((run["run_id"], run["before"] or "-", run["after"] or "-") for run in runs)
    table = Table(("Run", "Was", "Is now"), rows, "Runs whose result changed (full scale)")
    if many := len(rows) > _MOST_RUNS:
        summary.append(f"That changes the result of {len(rows)} runs.")
    return Answer(
        {"settings": settings, "changed": changed, "runs": runs, "created": bool(said)},
        summary=summary or ["Nothing has changed."],
        tables=[table] if rows and not many else [],
        details=[table] if many else [],
        notices=[*store.settings.warnings, *store.notes],
        refused=store.problems,
    )


def _listing(store: Campaign, settings: Mapping[str, Any]) -> Answer:
    """A line for each setting, the campaign's own choices first."""
    usual = _defaults(store) | {"model.scale": None}
    rows = [(key, _typed(value)) for key, value in settings.items() if _typed(value) != _UNSET]
    own = tuple(row for row in rows if settings[row[0]] != usual.get(row[0]))
    unset = (key for key, value in settings.items() if _typed(value) == _UNSET)
    meanings = tuple((key, setting_title(key) or "") for key in unset)
    return Answer(
        {"settings": settings, "changed": [], "runs": [], "created": False},
        tables=[
            Table(("Setting", "Value"), own, "Its own"),
            Table(
                ("Setting", "Value"), tuple(r for r in rows if r not in own), "As in a new campaign"
            ),
        ],
        details=[Table(("Setting", "Meaning"), meanings, "Not set")],
        notices=store.settings.warnings,
    )


def _defaults(store: Campaign) -> dict[str, Any]:
    return _by_key(parse_settings(new_settings_text(store.settings.model.scale)))


def _by_key(settings: Settings) -> dict[str, Any]:
    def within(section: Mapping[str, Any], path: str) -> Iterator[tuple[str, Any]]:
        for name, value in section.items():
            inner = isinstance(value, Mapping)
            yield from within(value, f"{path}{name}.") if inner else [(path + name, value)]

    return dict(within(settings.model_dump(mode="json", exclude={"format_version"}), ""))


def _differences(
    before: Mapping[str, Any], after: Mapping[str, Any], name: str
) -> list[dict[str, Any]]:
    return [
        {name: key, "before": before.get(key), "after": after.get(key)}
        for key in {**before, **after}
        if before.get(key) != after.get(key)
    ]


def _fate(row: Row) -> str:
    return f"{outcome_in_words(row)}, {figure(row['time_s'], '.1f', 's')}"


def _typed(value: object) -> str:
    """As a user would type it."""
    if isinstance(value, list):
        return " ".join(map(_typed, value)) or _UNSET
    if isinstance(value, float):
        return f"{value:.12g}"
    return _UNSET if value in (None, "") else str(value)
