"""What an operation comes to, in the one form that the terminal, the window and Python all show."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

from processing.errors import TankLabError
from processing.shown import Shown
from sessions.output.text_tables import Table, marked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Block: TypeAlias = str | Table
Draw: TypeAlias = "Callable[[], Figure]"


class FiguresOnDemand(Mapping[str, Draw]):
    """Figures that are listed only when one is wanted, since that loads Matplotlib."""

    def __init__(self, find: Callable[[], Mapping[str, Draw]]) -> None:
        self._found = cache(find)

    def __getitem__(self, name: str) -> Draw:
        return self._found()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._found())

    def __len__(self) -> int:
        return len(self._found())


@dataclass(frozen=True, init=False, repr=False)
class Answer(Shown):
    """A result, with all that is said and drawn of it.

    Args:
        data: The result itself, which a command prints as JSON.
        tables: Shown after the summary.
        notices: What is said beside the result, each by its weight.
        figures: What draws each figure, by a name fit for a file. The first is the main one. A lone
            figure needs no name.
        simulated: It comes from simulated data.
        summary: What it comes to: sentences, and any table that belongs among them.
        title: What it is of.
        details: Sentences and tables that are shown on request.
        refused: The refusals that the job went on past.
        warnings: The earlier name of `notices`.
        draw: The earlier name of a lone figure.
        sentences: The earlier name of `summary`.
    """

    data: Any
    tables: tuple[Table, ...]
    notices: tuple[str, ...]
    figures: Mapping[str, Draw]
    simulated: bool
    summary: tuple[Block, ...]
    title: str
    details: tuple[Block, ...]
    refused: tuple[TankLabError, ...]

    def __init__(
        self,
        data: Any,
        tables: Iterable[Table] = (),
        notices: Iterable[str] = (),
        figures: "Mapping[str, Draw] | Draw | None" = None,
        simulated: bool = False,
        summary: Iterable[Block] = (),
        *,
        title: str = "",
        details: Iterable[Block] = (),
        refused: Iterable[TankLabError] = (),
        warnings: Iterable[str] | None = None,
        draw: "Draw | None" = None,
        sentences: Iterable[str] | None = None,
    ) -> None:
        figures = draw or ({} if figures is None else figures)
        vars(self).update(
            data=data,
            tables=tuple(tables),
            notices=tuple(notices if warnings is None else warnings),
            figures={"figure": figures} if callable(figures) else figures,
            simulated=simulated,
            summary=tuple(summary if sentences is None else sentences),
            title=title,
            details=tuple(details),
            refused=tuple(refused),
        )

    @property
    def heading(self) -> str:
        """The title, and the mark that simulated data must carry wherever it shows."""
        if self.title:
            return marked(self.title, self.simulated)
        return "From SIMULATED data." if self.simulated else ""

    def blocks(self, *, details: bool = False) -> tuple[Block, ...]:
        """What follows the heading, in order."""
        return (*self.summary, *self.tables, *(self.details if details else ()))

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.notices

    @property
    def sentences(self) -> tuple[str, ...]:
        return tuple(block for block in self.summary if isinstance(block, str))

    @property
    def draw(self) -> "Draw | None":
        """What draws the main figure, if there is one."""
        return next(iter(self.figures.values()), None)
