"""What commands print: results to standard output, everything else to standard error."""

import json
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.live import Live
from rich.progress import Progress
from rich.table import Table as RichTable
from rich.text import Text

from sessions.output.text_tables import Table

_UNWRAPPED_WIDTH = 240


def _console(*, stderr: bool = False) -> Console:
    # Markup is off so that a user's [brackets] print as typed.
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _UNWRAPPED_WIDTH
    return console


def say(text: str = "") -> None:
    """Print a result."""
    _console().print(text, soft_wrap=True)


def note(text: str) -> None:
    """Print something that is not a result."""
    _console(stderr=True).print(text, soft_wrap=True)


def warn(text: str) -> None:
    _console(stderr=True).print(f"Warning: {text}", style="yellow", soft_wrap=True)


def refuse(error: Exception) -> None:
    _console(stderr=True).print(f"Error: {error}", style="red", soft_wrap=True)


def warn_all(warnings: Iterable[str]) -> None:
    for warning in warnings:
        warn(warning)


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


def show(*tables: Table) -> None:
    for table in tables:
        print_table(table.headings, table.rows, title=table.title)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, title: str | None = None
) -> None:
    """Print a table. A heading that starts with ">" marks a column of figures, set right."""
    table = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(
            Text(heading.removeprefix(">")),
            justify="right" if heading.startswith(">") else "left",
            overflow="fold",
        )
    for row in rows:
        table.add_row(*map(Text, row))
    if title:
        _console().print(title, style="bold", soft_wrap=True)
    _console().print(table)


@contextmanager
def progress(task: str) -> Iterator[Callable[[int, int], None]]:
    """A progress bar on a terminal, moved by calling the result with (done, total)."""
    console = _console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        job = bar.add_task(task, total=None)
        yield lambda done, total: bar.update(job, completed=done, total=total)


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """A line on a terminal that each call of the result rewrites."""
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
