"""The logbook: notes on a run or on the day, with their photographs and videos.

Each note is a file of its own that is never changed, so the log only grows, needs no lock, and
can be written from two computers that share the folder.
"""

import getpass
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from processing.errors import TankLabError, naming
from processing.notices import Words
from sessions.campaign import Campaign
from sessions.operations import operation
from sessions.store.contents import Contents, loss, read_contents
from sessions.store.labels import natural_key, unused_id
from sessions.store.ledger import read_sealed
from sessions.store.safe_writes import Clock, local_now, write_atomically
from sessions.store.sealing import sealed

FOLDER = "logbook"
MOST_CHARACTERS = 20_000
# What a system's viewer only shows. It would run some other kinds of file.
_VIEWABLE = frozenset(
    {".jpg", ".jpeg", ".png", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".heic", ".pdf", ".txt"}
    | {".mp4", ".m4v", ".mov", ".avi", ".mkv", ".wmv", ".mpg", ".mpeg", ".mts", ".webm", ".wav"}
)


class Note(BaseModel):
    """With no `run_id` it is on the day. `attachments` name files in the logbook's own folder."""

    model_config = ConfigDict(frozen=True)

    date: AwareDatetime
    text: str
    operator: str = ""
    run_id: str | None = None
    attachments: tuple[Annotated[str, Field(pattern=r"^\w[\w.-]*$")], ...] = ()

    def __str__(self) -> str:
        head = ", ".join(filter(None, [f"{self.date:%Y-%m-%d %H:%M}", self.operator, self.run_id]))
        attached = f" Attached: {', '.join(self.attachments)}." if self.attachments else ""
        return f"{head}: {self.text}{attached}"


@operation
def note(
    campaign: Campaign,
    text: str,
    *,
    run_id: str | None = None,
    operator: str | None = None,
    attachments: Iterable[str | Path] = (),
    clock: Clock = local_now,
) -> Note:
    """Add a note to the campaign's logbook. None is changed or removed: correct it with another.

    Args:
        text: The note's words.
        run_id: The run that it is about. Otherwise it is about the day.
        operator: Who writes it, if not the computer's user.
        attachments: Files, which are copied into the campaign.
        clock: Gives the date and time to put on it.

    Returns:
        The note as it is kept.
    """
    text, files = text.strip(), [Path(file) for file in attachments]
    if not (text or files):
        raise TankLabError(
            "The note is empty.", "Write something, or attach a file.", code="empty_note"
        )
    if len(text) > MOST_CHARACTERS:
        raise TankLabError(
            Words("A note holds up to {most:,} characters.", most=MOST_CHARACTERS),
            "Attach the rest as a file.",
            code="long_note",
        )
    if run_id is not None and run_id not in campaign.run_ids():
        campaign.run(run_id)  # For its refusal, which offers the nearest id.
    for file in files:
        if not file.is_file():
            raise TankLabError(
                "There is no such file.", "Check the path.", source=str(file), code="no_such_file"
            )
    made = Note(
        date=clock(),
        text=_storable(text),
        operator=_storable(" ".join((this_user() if operator is None else operator).split())),
        run_id=run_id,
        attachments=tuple(_copy_in(campaign, file) for file in files),
    )
    number = max((natural_key(path.stem)[0][0] for path in _files(campaign)), default=0) + 1
    path = campaign.folder / FOLDER / f"{number:04}-{uuid.uuid4().hex[:8]}.json"
    write_atomically(path, sealed(made), scratch=campaign.folder)
    campaign.take_in()
    return made


@operation
def logbook(campaign: Campaign, run_id: str | None = None) -> list[Note]:
    """Read the campaign's logbook.

    Args:
        run_id: Only the notes on this run.

    Returns:
        The notes, oldest first.
    """
    notes = (found for found in _read(campaign) if isinstance(found, Note))
    return sorted((n for n in notes if run_id in (None, n.run_id)), key=lambda n: n.date)


def damaged_notes(campaign: Campaign) -> list[TankLabError]:
    return [found for found in _read(campaign) if isinstance(found, TankLabError)]


def attachment_path(campaign: Campaign, name: str = "") -> Path:
    return campaign.folder / FOLDER / "attachments" / name


def to_view(campaign: Campaign, name: str) -> Path:
    """What to hand to the system's viewer: the attachment, or its folder if it might be run."""
    path = attachment_path(campaign, name).resolve()
    if not path.is_file():
        raise loss(path)
    return path if path.suffix.lower() in _VIEWABLE else path.parent


def this_user() -> str:
    with suppress(OSError, KeyError, ImportError):
        return getpass.getuser()
    return ""


def _storable(text: str) -> str:
    """A terminal in another code page can hand over what is no Unicode."""
    return text.encode(errors="replace").decode()


def _listed(campaign: Campaign) -> list[Path]:
    """With the files that have gone missing."""
    contents = read_contents(campaign.folder) or Contents()
    return [campaign.folder / name for name in contents.files if name.startswith(f"{FOLDER}/")]


def _files(campaign: Campaign) -> list[Path]:
    folder = campaign.folder / FOLDER
    paths = {*folder.glob("[!.]*.json"), *(p for p in _listed(campaign) if p.parent == folder)}
    return sorted(paths, key=lambda path: natural_key(path.stem))


def _read(campaign: Campaign) -> Iterator[Note | TankLabError]:
    return (read_sealed(path, Note, or_plain=True) for path in _files(campaign))


def _copy_in(campaign: Campaign, file: Path) -> str:
    """In pieces, since a video may not fit in memory. Returns its name in the campaign."""
    taken = (path.stem for path in (*attachment_path(campaign).glob("*"), *_listed(campaign)))
    ending = "".join(filter(str.isalnum, file.suffix.lower()))[:8] or "file"
    name = f"{unused_id(file.stem, taken)}.{ending}"
    with naming(file), file.open("rb") as source:
        write_atomically(attachment_path(campaign, name), source, scratch=campaign.folder)
    return name
