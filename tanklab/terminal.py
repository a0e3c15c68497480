"""What commands print: results to standard output, everything else to standard error.

Text is wrapped to the terminal, or to 80 columns in a pipe. A line that is indented is left whole,
and so are the commands, options and paths among a sentence's facts.
"""

import json
import shutil
import signal
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from processing.errors import TankLabError
from processing.inputs import Input, Named
from processing.notices import Notice, Weight, Words, as_typed, once_each, weight_of, worded
from sessions.output.text_tables import Table

_GLUE = "\0"  # Stands for a space at which a line must not break.
_LEADS = {
    Weight.REFUSAL: ("Error: ", "red"),
    Weight.QUESTION: ("Question: ", "bold yellow"),
    Weight.WARNING: ("Warning: ", "yellow"),
    Weight.DETAIL: ("", "dim"),
}


@dataclass
class _Running:
    """The command that is running: its inputs, if they are known, and what it has said."""

    inputs: Sequence[Input] | None = None
    details: bool = False
    said: set[str] = field(default_factory=set)


_running = _Running()


def begin(inputs: Sequence[Input] | None = None, *, details: bool = False) -> None:
    """A command starts, which has these inputs and has said nothing yet."""
    global _running
    _running = _Running(inputs, details)


def wants_details() -> bool:
    return _running.details


def reader(thing: Named) -> str | None:
    """Names a thing as it is typed, but an input only if the running command has it."""
    if isinstance(thing, Input) and _running.inputs is not None:
        same = [i for i in _running.inputs if (i.name, i.title) == (thing.name, thing.title)]
        same += [i for i in _running.inputs if i.option and i.option == thing.option]
        return as_typed(replace(thing, option=same[0].option)) if same else None
    return as_typed(thing) or None


def say(text: str = "") -> None:
    """Print a result."""
    _print(text)


def note(text: str) -> None:
    """Print something that is not a result."""
    _print(text, stderr=True)


def warn(text: str) -> None:
    """Say a notice by its weight, and only once."""
    if text not in _running.said:
        _running.said.add(text)
        _print(text, *_LEADS[weight_of(text)], stderr=True)


def warn_all(warnings: Iterable[str]) -> None:
    for warning in once_each(warnings):
        warn(warning)


def refuse(error: Exception) -> None:
    text = error.notice if isinstance(error, TankLabError) else str(error)
    _print(text, *_LEADS[Weight.REFUSAL], stderr=True)


def fail_on(errors: Sequence[Exception]) -> None:
    """Print the refusals that a job went on past, and exit with status 1 if there were any."""
    for error in errors:
        refuse(error)
    if errors:
        sys.exit(1)


def print_json(result: object) -> None:
    """Write one strict JSON document: null, never NaN."""
    from sessions.output.plain_data import plain_data

    sys.stdout.write(json.dumps(plain_data(result), indent=2, allow_nan=False) + "\n")


def show(*blocks: str | Table) -> None:
    """Print sentences and tables, with an empty line between a table and its neighbours."""
    for before, block in zip((None, *blocks), blocks, strict=False):
        if before and block and (isinstance(before, Table) or isinstance(block, Table)):
            say()
        if isinstance(block, Table):
            print_table(block.headings, block.rows, title=block.title)
        else:
            say(block)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, title: str | None = None
) -> None:
    """Print a table. A heading that starts with ">" marks a column of figures, set right."""
    if title:
        _print(title, style="bold")
    sys.stdout.write(table_text(Table(tuple(headings), tuple(map(tuple, rows))).read_by(reader)))


def table_text(shown: Table) -> str:
    """A table's headings and rows, in lines that fit the terminal."""
    table = RichTable(box=box.SIMPLE_HEAD, padding=(0, 0, 0, 1), pad_edge=False, show_edge=False)
    widths = _column_widths(shown)
    labels, *body = (
        [Text("\n".join(_lines(*cell))) for cell in zip(row, widths, strict=False)]
        for row in (shown.labels, *shown.rows)
    )
    for label, figures in zip(labels, shown.figures, strict=True):
        table.add_column(label, justify="right" if figures else "left")
    for cells in body:
        table.add_row(*cells)
    console = _console()
    console.width = 10_000  # The cells are wrapped already.
    with console.capture() as printed:
        console.print(table)
    return "".join(f"{line.rstrip()}\n" for line in printed.get().splitlines())


def _column_widths(table: Table) -> list[int]:
    """Wrap the headings and then the cells until the table fits, but no word and no figure."""
    widths, unwrapped, least = [], [], []
    for at, (label, figures) in enumerate(zip(table.labels, table.figures, strict=True)):
        cells = ["-", *(row[at] for row in table.rows if at < len(row))]
        widths.append(max(map(cell_len, [label, *cells])))
        unwrapped.append(max(map(cell_len, [*label.split(), *cells])))
        words = " ".join([label, *cells]).split()
        least.append(unwrapped[-1] if figures else max(map(cell_len, words)))
    for floors in (unwrapped, least):
        while sum(widths) + 2 * (len(widths) - 1) > _width() and widths != floors:
            slack = [width - floor for width, floor in zip(widths, floors, strict=True)]
            widths[slack.index(max(slack))] -= 1
    return widths


def _console(*, stderr: bool = False) -> Console:
    # Markup is off so that a user's [brackets] print as typed.
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def _width() -> int:
    return shutil.get_terminal_size().columns


def _print(text: str, lead: str = "", style: str = "", *, stderr: bool = False) -> None:
    if weight_of(text) is Weight.DETAIL and not _running.details:
        return
    said = worded(text, lambda thing: (reader(thing) or "").replace(" ", _GLUE) or None)
    for path in _paths_in(text):
        said = said.replace(path, path.replace(" ", _GLUE))
    wrapped = "\n".join(_lines(lead + said, _width())).replace(_GLUE, " ")
    _console(stderr=stderr).print(wrapped, style=style, soft_wrap=True)


def _lines(text: str, width: int) -> Iterator[str]:
    for line in text.split("\n"):
        if len(line) <= width or line.startswith(" "):
            yield line
        else:
            yield from textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False)


def _paths_in(text: object) -> Iterator[str]:
    for name, fact in text.facts.items() if isinstance(text, Words | Notice) else ():
        if isinstance(fact, PurePath) or name == "subject":
            yield str(fact)
        yield from _paths_in(fact)


@contextmanager
def progress(task: str) -> Iterator[Callable[[int, int], None]]:
    """A progress bar on a terminal, moved by calling the result with (done, total)."""
    from rich.progress import Progress

    console = _console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        job = bar.add_task(task, total=None)
        yield lambda done, total: bar.update(job, completed=done, total=total)


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """A line on a terminal that each call of the result rewrites."""
    from rich.live import Live

    with Live(console=_console(stderr=True), transient=True, auto_refresh=False) as line:
        yield lambda text: line.update(Text(text, style="bold"), refresh=True)


@contextmanager
def on_signals(names: Sequence[str], handle: Callable[[str], object]) -> Iterator[None]:
    """Meanwhile `handle` gets the name of each of these signals that the system has."""
    kinds = [kind for kind in signal.Signals if kind.name in names]
    before = [signal.signal(kind, lambda n, _: handle(signal.Signals(n).name)) for kind in kinds]
    try:
        yield
    finally:
        for kind, handler in zip(kinds, before, strict=True):
            signal.signal(kind, handler)
