"""Makes a command from a function's signature, and presents its answer in the terminal."""

import inspect
import keyword
from collections.abc import Callable
from dataclasses import replace
from enum import Enum
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import typer
from typer.models import OptionInfo

from processing.errors import TankLabError
from processing.inputs import Input
from processing.notices import Notice
from processing.signatures import NEEDED, NO_NUMBER, Parameter, bundle_maker, call, parameters_of
from sessions.operations import heard_by
from sessions.output.answer import Answer
from tanklab import terminal

JSON = Input("json", "--json", "JSON", "Print the result as JSON.")
DETAILS = Input("details", "--details", "Details", "Also print the details of how it was done.")
PLOT = Input(
    "plot", "--plot", "Plot", "Save the figure in a .png, .svg or .pdf file.", placeholder="FILE"
)
PLOTS = replace(
    PLOT,
    help="Save every figure in a folder, or the main one in a .png, .svg or .pdf file.",
    placeholder="FILE_OR_DIR",
)
FORMAT = Input("format", "--format", "Format", "The format of the figures in a folder.")
# A name that ends so is meant as one picture, even where it cannot be written.
_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".tif", ".tiff", ".eps", ".gif", ".bmp")


def command(
    function: Callable[..., Any],
    plot: Input | None = None,
    *,
    shown_by: Callable[[Any], Answer] | None = None,
) -> Callable[..., None]:
    """A function for typer, made from one whose parameters are `Annotated[type, INPUT]`.

    Parameters that are declared for typer itself stay as they are, and keyword-only ones that are
    not declared are left to Python. If the function returns an `Answer`, or `shown_by` makes one of
    its result, the command presents it and takes --json, and `plot` (`PLOT` or `PLOTS`) saves its
    figures. A command with --json also takes --details. Its help is the docstring up to "Args:".
    """
    declared, signature = parameters_of(function), inspect.signature(inspect.unwrap(function))
    answers = shown_by or signature.return_annotation in (Answer, "Answer")
    added = []
    if plot:
        added.append(Parameter("plot", plot, Path, None, None))
    if plot is PLOTS:
        added.append(Parameter("format", FORMAT, Literal["png", "svg", "pdf"], None, "png"))
    if answers:
        added.append(Parameter("json", JSON, bool, None, False))
    if answers or "json" in signature.parameters:
        added.append(Parameter("details", DETAILS, bool, None, False))
    names = {_name_for_typer(parameter): parameter for parameter in (*declared, *added)}
    arguments = [
        argument.replace(kind=argument.KEYWORD_ONLY)
        for argument in signature.parameters.values()
        if _is_for_typer(argument) and argument.name not in {each.name for each in declared}
    ]
    offered = [*(parameter.input for parameter in names.values()), *map(_input_of, arguments)]
    arguments += [_for_typer(name, parameter) for name, parameter in names.items()]
    place = {name: at for at, name in enumerate(signature.parameters)}
    place |= {name: place.get(p.bundle or p.name, len(place)) for name, p in names.items()}
    arguments.sort(key=lambda argument: place[argument.name])

    def run(*in_order: Any, **typed: Any) -> None:
        typed |= {
            argument.name: value for argument, value in zip(arguments, in_order, strict=False)
        }
        given = {
            names[name].name if name in names else name: _plain(value)
            for name, value in typed.items()
        }
        asked = {
            parameter.name: given.pop(parameter.name, parameter.default) for parameter in added
        }
        terminal.begin(offered, details=asked.pop("details", False))
        notices: list[str] = []  # They follow an answer, but a command with none may run for hours.
        with heard_by(notices.extend if answers else terminal.warn_all):
            try:
                result = call(function, given)
                if answers:
                    answer = shown_by(result) if shown_by else result
                    present(replace(answer, notices=(*notices, *answer.notices)), **asked)
            except TankLabError as error:
                if error.code == NO_NUMBER:  # Wrong usage has an exit status of its own.
                    raise typer.BadParameter(error.notice) from None
                raise
            finally:
                terminal.warn_all(notices)

    run.__name__ = function.__name__
    run.__doc__ = (inspect.getdoc(function) or "").split("Args:")[0]
    run.__signature__ = inspect.Signature(arguments)  # type: ignore[attr-defined]
    run.__annotations__ = {argument.name: argument.annotation for argument in arguments}
    return run


def present(
    answer: Answer, *, json: bool = False, plot: Path | None = None, format: str | None = None
) -> None:
    """Print the result, then what is said beside it. Exits with 1 if anything was refused.

    With a `format`, a `plot` that is not named as a picture is a folder for all the figures.
    """
    if plot:
        _save_figures(answer, plot, format)
    if json:
        terminal.print_json(answer.data)
    else:
        heading = [answer.heading] if answer.heading else []
        terminal.show(*heading, *answer.blocks(details=terminal.wants_details()))
    terminal.warn_all(answer.notices)
    terminal.fail_on(answer.refused)


def typer_mark(declared: Input, *, flag_on: bool = False) -> Any:
    """What typer needs to know of an input. A flag that is on by default can be turned off."""
    about: dict[str, Any] = {"metavar": declared.placeholder or None, "help": declared.help}
    if not declared.option:
        return typer.Argument(show_default=False, **about)
    off = f"/--no-{declared.option[2:]}" if flag_on and "/" not in declared.option else ""
    return typer.Option(declared.option + off, **about)


def _save_figures(answer: Answer, to: Path, format: str | None) -> None:
    from sessions.figures.style import save_figure

    if answer.draw is None:
        terminal.warn(Notice("nothing_to_plot", "There is nothing to plot."))
    elif format is None or to.suffix.lower() in _PICTURES:
        save_figure(answer.draw(), to)
    else:
        for name, draw in answer.figures.items():
            save_figure(draw(), to / f"{name}.{format}")


def _is_for_typer(argument: inspect.Parameter) -> bool:
    if argument.kind is argument.KEYWORD_ONLY:
        return hasattr(argument.annotation, "__metadata__")
    return argument.kind is not argument.VAR_KEYWORD and not bundle_maker(argument)


def _name_for_typer(parameter: Parameter) -> str:
    """Scripts that call a command as a function name each argument as its option does."""
    name = parameter.input.option.partition("/")[0][2:].replace("-", "_")
    if not name or keyword.iskeyword(name) or name == "until":
        released = {"path": "file", "campaign": "folder", "particulars": "particular"}
        return released.get(parameter.name, parameter.name)
    return name


def _for_typer(name: str, parameter: Parameter) -> inspect.Parameter:
    kind, default = Path if parameter.is_path else parameter.kind, parameter.default
    if get_args(kind):  # Older versions of typer know no Literal.
        enumeration: Any = Enum
        kind = enumeration(name, {choice: choice for choice in parameter.choices}, type=str)
    if parameter.shape is tuple:
        kind = tuple[kind, kind]  # type: ignore[valid-type]
    elif parameter.shape:
        kind = list[str if parameter.shape is dict else kind]  # type: ignore[misc]
        default = default if default is NEEDED else None
    mark = typer_mark(parameter.input, flag_on=default is True)
    annotation = Annotated[kind | None if default is None else kind, mark]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _input_of(argument: inspect.Parameter) -> Input:
    """As much of an argument that was declared for typer as advice needs."""
    marks = [m for m in getattr(argument.annotation, "__metadata__", ()) if type(m) is OptionInfo]
    named = marks[0].default if marks and isinstance(marks[0].default, str) else None
    return Input(argument.name, named or f"--{argument.name.replace('_', '-')}", "", "")


def _plain(value: Any) -> Any:
    """Undo the enumerations that `_for_typer` made."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.value if isinstance(value, Enum) and isinstance(value, str) else value
