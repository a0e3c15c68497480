"""The campaigns that releases have stored, and all that a reader can see of one."""

import shutil
from datetime import UTC, datetime
from pathlib import Path

import tanklab
from processing.notices import code_of
from sessions.calibrations.records import records
from sessions.campaign import Campaign
from sessions.compliance.statements import read_statements

DATA = Path(__file__).parents[1] / "data"


def noon():
    return datetime(2026, 12, 24, 12, tzinfo=UTC)


def copy_of(source, folder):
    """The files keep their times, so the index still holds."""
    return Path(shutil.copytree(DATA / source, folder))


def files_of(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def seen(folder):
    """What a fresh opening shows, and the codes of what it has to say."""
    campaign = Campaign(folder)
    shown = {
        "rows": [row | {"added": None} for row in campaign.runs()],
        "settings": campaign.settings.model_dump(exclude={"format_version"}),
        "calibrations": [(record.id, repr(record.calibration)) for record in records(campaign)],
        "statements": read_statements(campaign).current,
        "trains": repr(tanklab.list_trains(campaign)),
        "notes": tanklab.logbook(campaign),
    }
    return shown, {*map(code_of, (*campaign.problems, *campaign.notes))}


def with_every_kind_of_file(folder):
    """In today's format, with a split, an excluded run and a renamed condition."""
    campaign = Campaign(copy_of("format_1_extended", folder))
    tanklab.amend(campaign, "both_Hs1.5_part2", excluded=True, reason="A line fouled", clock=noon)
    tanklab.state(campaign, "drift", by="The operator", text="It drifted freely", clock=noon)
    tanklab.rename_condition(campaign, "default", "stern", clock=noon)
    return campaign
