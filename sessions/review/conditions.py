"""A campaign's conditions: making one, and renaming one in its settings and its runs together."""

from processing.errors import TankLabError
from processing.notices import Words
from sessions.campaign import Campaign
from sessions.operations import operation
from sessions.results.tables import Row
from sessions.store.amendment_log import Amendment, Decisions
from sessions.store.labels import checked_condition
from sessions.store.renamings import renaming_files
from sessions.store.safe_writes import Clock, local_now


def add_condition(campaign: Campaign, name: str) -> str:
    """Returns its name as it is stored. One that is there already is left as it is."""
    name = checked_condition(name)
    if name not in campaign.settings.conditions:
        campaign.configure({("conditions", name): {}})
    return name


@operation
def rename_condition(
    campaign: Campaign, old: str, new: str, *, clock: Clock = local_now
) -> list[Row]:
    """Give a condition another name.

    Its particulars and its statements go with it, and each of its runs gets an amendment.
    Renaming it back undoes it.

    Args:
        old: Its name now.
        new: A name that no condition has.
        clock: Gives the date and time to put on it.

    Returns:
        All the rows of the run table.
    """
    if not new.strip():
        raise TankLabError("The new name is empty.", "Give one.", code="empty_name")
    old, new = checked_condition(old), checked_condition(new)
    with campaign.writing():
        rows, cases = campaign.refresh(), campaign.settings.conditions
        names = dict.fromkeys([*cases, *(row["condition"] for row in rows)])
        if old not in names:
            listed = ", ".join(f'"{name}"' for name in names) or "none yet"
            raise TankLabError(
                Words('There is no condition "{name}".', name=old),
                Words("There are: {names}.", names=listed),
                code="no_such_condition",
            )
        if new in names:
            raise TankLabError(
                Words('There is a condition "{name}" already.', name=new),
                "Give another name. To join the two, relabel the runs of one.",
                code="condition_exists",
            )
        # A run with no row may be one of them, and would come back under the old name.
        if set(campaign.run_ids()) - {row["run_id"] for row in rows} and campaign.problems:
            raise campaign.problems[0]
        renamed = Amendment(
            date=clock(), reason=f'"{old}" was renamed', change=Decisions(condition=new)
        )
        case = cases[old].model_dump(mode="json", exclude_unset=True) if old in cases else {}
        with campaign.changing():
            campaign.configure({("conditions", new): case, ("conditions", old): None})
            campaign.append_amendments(
                {row["run_id"]: renamed for row in rows if row["condition"] == old}
            )
            for path, content in renaming_files(campaign.folder, old, new, renamed.date).items():
                campaign.write(path, content)
        return campaign.refresh()
