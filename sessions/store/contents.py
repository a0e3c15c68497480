"""The list of what a campaign holds, by which a file that has gone or been damaged is noticed.

The list says what must be there at least. A file that it lacks is taken in at the next chance, so
a recording or a note can be stored without waiting for the campaign's lock.
"""

import json
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from pydantic import BaseModel, ConfigDict, JsonValue

from processing.errors import TankLabError, refusal_of
from processing.inputs import Step
from processing.notices import Words
from processing.verdict.outcomes import Outcome
from sessions.store.sealing import json_in, unsealed

CONTENTS_FILE = "campaign-contents.json"
ATTACHMENTS = "logbook/attachments"
ACCEPT_LOSS = Step("tanklab accept-loss", function="Campaign.accept_loss()")
MISSING, DAMAGED, OUTDATED = "file_missing", "file_damaged", "file_outdated"


class EarlierResult(BaseModel):
    """What an earlier release made of a run, as its row had it."""

    outcome: Outcome
    time_s: float | None = None
    start_s: float | None = None
    capsize_s: float | None = None


class Contents(BaseModel):
    """The sealed list. A file's name is its path in the campaign, with forward slashes.

    Attributes:
        files: Each file in the order of its coming, with the number of a log's amendments, or an
            attachment's checksum, or else 0.
        given_up: The files whose loss was accepted. Their numbers are not used again.
        settings: The values in campaign.toml by dotted key, but for any edits by hand.
        analysis_revision: That of the release that last wrote to the campaign.
        earlier: The result that each run had before an upgrade changed its outcome.
    """

    model_config = ConfigDict(frozen=True)

    files: dict[str, int] = {}
    given_up: tuple[str, ...] = ()
    settings: dict[str, JsonValue] = {}
    analysis_revision: int = 0
    earlier: dict[str, EarlierResult] = {}


@dataclass(frozen=True)
class _Kind:
    """The files of one folder. `plain` is whether format 1 kept them with no seal."""

    title: str
    without_it: str
    pattern: str = r".+-\d+\.json"
    plain: bool = False


_KINDS = {
    "calibrations": _Kind(
        "This calibration", "Neither it nor an earlier one of its kind is in force.", plain=True
    ),
    "runs": _Kind("This run", "It does not count.", r".+\.parquet"),
    "streams": _Kind(
        "This file of a run's samples as they came", "No result depends on it.", r".+\.parquet"
    ),
    "amendments": _Kind(
        "This log of amendments",
        "Its run does not count, nor does any that was split from it.",
        r".+\.json",
        plain=True,
    ),
    "trains": _Kind("This wave train or its record", "No run is judged by it."),
    "statements": _Kind(
        "This statement or renaming", "The statements that it could have changed do not count."
    ),
    "logbook": _Kind("This note of the logbook", "", r".+\.json", plain=True),
}
_ATTACHMENT = _Kind("This attachment", "No result depends on it.")
_LIST = _Kind("The list of the campaign's files", "A file that has gone would not be noticed.")
_FAULTS = {MISSING: "missing", DAMAGED: "damaged", OUTDATED: "an older copy"}


@dataclass(frozen=True)
class Survey:
    """What a campaign's folder holds, set against its list.

    Attributes:
        found: The files that are there, as `Contents.files` has them but for the checksums.
        faults: The refusal for each file that is missing or damaged.
        plain: The whole records that have no seal yet.
    """

    found: dict[str, int] = field(default_factory=dict)
    faults: dict[str, TankLabError] = field(default_factory=dict)
    plain: list[str] = field(default_factory=list)


def read_contents(campaign_folder: Path) -> Contents | None:
    """None if the list is missing or damaged. Format 1 has none."""
    with suppress(OSError, ValueError):
        return _parsed((campaign_folder / CONTENTS_FILE).read_bytes())
    return None


def survey(campaign_folder: Path, contents: Contents, *, thorough: bool = False) -> Survey:
    """Check every record's seal, and that each listed file is there.

    Samples are checked when they are read, and attachments only if `thorough`.
    """
    listed, seen = contents.files, Survey()
    for name in _names(campaign_folder):
        seen.found[name] = 0
        if name.endswith(".json"):
            _check_record(campaign_folder, name, listed.get(name, 0), seen)
    for name, mark in listed.items():
        path = campaign_folder / name
        if name.startswith(ATTACHMENTS):
            whole = checksum(path) == mark if thorough else path.exists()
        else:
            whole = name in seen.found or path.exists()
        if not whole:
            seen.faults[name] = loss(path)
    return seen


def loss(path: Path, code: str | None = None) -> TankLabError:
    """The refusal for a campaign's file that is missing or damaged, or as `code` says."""
    if path.name == CONTENTS_FILE:
        name, kind = path.name, _LIST
    elif path.parent.match(ATTACHMENTS):
        name, kind = f"{ATTACHMENTS}/{path.name}", _ATTACHMENT
    else:
        name = f"{path.parent.name}/{path.name}"
        kind = _KINDS.get(path.parent.name, _Kind("This file", ""))
    code = code or (DAMAGED if path.exists() else MISSING)
    return TankLabError(
        f"{kind.title} is {_FAULTS[code]}. {kind.without_it}".strip(),
        "Restore it from a backup.",
        Words("To go on without it, use {step} on {name}.", step=ACCEPT_LOSS, name=name),
        source=str(path),
        code=code,
    )


def run_of(name: str) -> str | None:
    """The id of the run that a file belongs to, if it belongs to one."""
    found = re.fullmatch(r"(?:runs|amendments)/(.+)\.\w+|streams/(.+)-\d+\.parquet", name)
    return (found[1] or found[2]) if found else None


def checksum(path: Path) -> int:
    """Read in pieces, since a video may not fit in memory. It is -1 if that fails."""
    crc32 = 0
    try:
        with path.open("rb") as file:
            while piece := file.read(2**20):
                crc32 = zlib.crc32(piece, crc32)
    except OSError:
        return -1
    return crc32


@lru_cache(4)
def _parsed(stored: bytes) -> Contents:
    return unsealed(stored, Contents)


def _names(campaign_folder: Path) -> Iterator[str]:
    for folder, kind in _KINDS.items():
        with suppress(OSError):
            names = sorted(os.listdir(campaign_folder / folder))  # noqa: PTH208 (far quicker)
            fits = re.compile(rf"(?!\.){kind.pattern}").fullmatch
            yield from (f"{folder}/{name}" for name in names if fits(name))


def _check_record(campaign_folder: Path, name: str, least: int, seen: Survey) -> None:
    folder = name.partition("/")[0]
    try:
        stored = (campaign_folder / name).read_bytes()
        text = json_in(stored, or_plain=_KINDS[folder].plain)
        record = json.loads(text) if text is stored or folder in ("amendments", "logbook") else {}
        if folder == "amendments":
            seen.found[name] = len(record)
        elif folder == "logbook":
            attached = (f"{ATTACHMENTS}/{file}" for file in record["attachments"])
            seen.found.update(dict.fromkeys(attached, 0))
    except OSError as error:
        seen.faults[name] = refusal_of(error, str(campaign_folder / name))
    except (ValueError, TypeError, KeyError):
        seen.faults[name] = loss(campaign_folder / name)
    else:
        if seen.found[name] < least:
            seen.faults[name] = loss(campaign_folder / name, OUTDATED)
        elif text is stored:
            seen.plain.append(name)
