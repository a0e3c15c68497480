"""What a user says of the files that are to be imported."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from daq.aligning import Aligning
from daq.read_options import ReadOptions
from processing.inputs import Input
from sessions.store.labels import checked_hs, hs_in_path
from sessions.store.settings import Key

TOGETHER = Input(
    "together",
    "--together",
    "These files are one run",
    "Join all the files into one run, whatever their names.",
)
REREAD = Input(
    "reread",
    "--reread",
    "Read imported files anew",
    "Read files that were imported before anew, as after mending a column's role or unit.",
)


@dataclass(frozen=True)
class ImportOptions:
    """What the user says of the files of one import.

    A file's Hs is its own in `heights_m`, or else `hs_m`, or else the one in its name.

    `reread` reads imported files anew, each as it was first read. What it was read with yields to
    `reading`, to the settings named in `reset`, and with `remap` to the campaign's whole map.
    With `together`, all the files are one run.
    """

    hs_m: float | None = None
    condition: str | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    reread: bool = False
    heights_m: Mapping[Path, float] = field(default_factory=dict)
    remap: bool = False
    reset: Collection[Key] = ()
    together: bool = False
    aligning: Aligning = field(default_factory=Aligning)

    def __post_init__(self) -> None:
        if self.hs_m is not None:
            checked_hs(self.hs_m)

    def hs_of(self, path: Path) -> float:
        given_m = self.heights_m.get(path, self.hs_m)
        return hs_in_path(path) if given_m is None else checked_hs(given_m)
