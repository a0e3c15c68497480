"""The `tanklab` program: gathers the commands and turns refusals into sentences."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from processing.errors import TankLabError, refusal_of
from tanklab import __version__
from tanklab.catalogue import Program


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"tanklab {__version__}")
        raise typer.Exit


def _program(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Survival tests of damaged ship models in waves."""
    if context.invoked_subcommand is None:
        from tanklab.commands.gui import gui

        gui()


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(invoke_without_command=True, cls=Program)(_program)
    return app


def _tune_process() -> None:
    # Our matrices are small. Idle BLAS threads would spin, and take a core from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Once a large block has been freed, glibc keeps a run's worth of memory for the next run.
    bytes(30_000_000)
    # Spares the exit a last search for garbage among all of the libraries' objects.
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:  # Otherwise the process is a caller's.
        _tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Into a pipe or a file, Windows would write a code page that lacks most letters.
            chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="replace")
    try:
        build_app()(args=arguments, prog_name="tanklab", windows_expand_args=False)
    except (TankLabError, OSError) as error:
        from tanklab import terminal

        terminal.refuse(refusal_of(error) if isinstance(error, OSError) else error)
        sys.exit(1)
