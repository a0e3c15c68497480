"""What came of an import."""

from dataclasses import dataclass, field
from pathlib import Path

from processing.errors import TankLabError
from processing.notices import Notice, Weight, Words, once_each
from sessions.results.tables import Row

_MOST_NAMED = 3


@dataclass
class ImportReport:
    """What an import added, passed over and refused.

    `added` holds run ids and `known` the files that were there already.

    `warnings` gives each sentence once, with the files that it is about. `sources` gives
    the run that each file went into.
    """

    added: list[str] = field(default_factory=list)
    known: list[str] = field(default_factory=list)
    refused: list[TankLabError] = field(default_factory=list)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    cancelled: bool = False
    runs: list[Row] = field(default_factory=list, repr=False)
    sources: dict[str, str] = field(default_factory=dict)

    def warn(self, warning: str, about: object) -> None:
        self.warnings.setdefault(warning, []).append(str(about))

    def extend(self, later: "ImportReport") -> None:
        """Take in a later import. A file that has since gone into a run is no longer refused."""
        self.added = list(dict.fromkeys([*self.added, *later.added]))
        self.sources |= later.sources
        self.known += [path for path in later.known if path not in self.sources]
        again = {*later.sources, *later.known, *(error.source for error in later.refused)}
        self.refused = [*(e for e in self.refused if e.source not in again), *later.refused]
        for warning, files in later.warnings.items():
            self.warnings.setdefault(warning, []).extend(files)
        self.runs = later.runs

    def counts(self) -> str:
        added, known, refused = len(self.added), len(self.known), len(self.refused)
        return f"{added} added, {known} there already, {refused} refused."

    def warning_lines(self) -> list[str]:
        """Each notice once, led by its files, and the heaviest first.

        Where many differ only in their figures, one speaks for all, and the others are details.
        """
        kinds: dict[tuple[str, Weight], dict[Notice, list[str]]] = {}
        for text, files in self.warnings.items():
            notice = text if isinstance(text, Notice) else Notice(text, text)
            kinds.setdefault((notice.code, notice.weight), {})[notice] = files
        lines = []
        for (code, weight), alike in kinds.items():
            first, *others = (notice.about(_named(files)) for notice, files in alike.items())
            if weight is Weight.WARNING and len(alike) > _MOST_NAMED:
                files = [file for files in list(alike.values())[1:] for file in files]
                statement = Words(
                    "{first} The like holds for {files}.",
                    first=first.statement,
                    files=_named(files, beside=next(iter(alike.values()))[0]),
                )
                first = Notice(code, statement, *first.advice)
                others = [notice.weighing(Weight.DETAIL) for notice in others]
            lines += [first, *others]
        return once_each(lines)


def _named(files: list[str], beside: str | None = None) -> str:
    """A list of the first few files. One in the same folder as the last goes by its name."""
    files = list(dict.fromkeys(files))
    names = [
        Path(file).name if before and Path(file).parent == Path(before).parent else file
        for before, file in zip([beside, *files], files[:_MOST_NAMED], strict=False)
    ]
    more = len(files) - _MOST_NAMED
    return ", ".join(names) + (f" and {more} more" if more > 0 else "")
