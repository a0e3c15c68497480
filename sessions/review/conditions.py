"""A campaign's conditions: making one, and renaming one in its settings and its runs together."""

from processing.errors import TankLabError
from sessions.campaign import Campaign
from sessions.results.tables import Row
from sessions.store.amendment_log import Amendment, Decisions, encode_log, read_log
from sessions.store.labels import checked_condition
from sessions.store.renamings import note_renaming
from sessions.store.safe_writes import Clock, local_now
from sessions.store.settings import Key


def add_condition(campaign: Campaign, name: str) -> str:
    """Returns its name as it is stored. One that is there already is left as it is."""
    name = checked_condition(name)
    if name not in campaign.settings.conditions:
        _set(campaign, name, {})
    return name


def rename_condition(
    campaign: Campaign, old: str, new: str, *, clock: Clock = local_now
) -> list[Row]:
    """Give a condition another name.

    Its particulars and its statements go with it, and each of its runs gets an amendment.
    Renaming it back undoes it.

    Args:
        campaign: An open `Campaign`.
        old: Its name now.
        new: A name that no condition has.
        clock: Gives the date and time to put on it.

    Returns:
        All the rows of the run table.
    """
    if not new.strip():
        raise TankLabError("The new name is empty.", "Give one.")
    old, new = checked_condition(old), checked_condition(new)
    with campaign.writing():
        rows, cases = campaign.refresh(), campaign.settings.conditions
        names = dict.fromkeys([*cases, *(row["condition"] for row in rows)])
        if old not in names:
            listed = ", ".join(f'"{name}"' for name in names) or "none yet"
            raise TankLabError(f'There is no condition "{old}".', f"There are: {listed}.")
        if new in names:
            raise TankLabError(
                f'There is a condition "{new}" already.',
                "Give another name. To join the two, relabel the runs of one.",
            )
        paths = [campaign.log_path(row["run_id"]) for row in rows if row["condition"] == old]
        logs = {path: read_log(path) for path in paths}
        renamed = Amendment(
            date=clock(), reason=f'"{old}" was renamed', change=Decisions(condition=new)
        )
        # The old name goes last, so that a crash leaves no run without its particulars.
        case = cases[old].model_dump(mode="json", exclude_unset=True) if old in cases else {}
        _set(campaign, new, case)
        for path, log in logs.items():
            campaign.write(path, encode_log([*log, renamed]))
        note_renaming(campaign.folder, old, new, renamed.date)
        _set(campaign, old, None)
        return campaign.refresh()


def _set(campaign: Campaign, name: str, particulars: object) -> None:
    changes: dict[Key, object] = {("conditions", name): particulars}
    campaign.configure(changes)
