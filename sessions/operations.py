"""What makes an operation fit to be called from Python."""

import inspect
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from processing.errors import TankLabError
from processing.inputs import Input, Named, Step
from processing.notices import Notice, Reader, Weight, Words, once_each, weight_of, worded
from processing.signatures import Parameter, bundle_maker, parameters_of, takes_paths
from sessions.store.labels import CONDITION, checked_condition

if TYPE_CHECKING:  # A command that opens no campaign starts without its modules.
    from sessions.campaign import Campaign

Result = TypeVar("Result")
Listener = Callable[[Iterable[str]], None]

CAMPAIGN = Input("campaign", "", "Campaign", "The campaign's folder.", placeholder="DIR")


def _read(arguments: Mapping[str, str], thing: Named) -> str | None:
    """Python's reader. `arguments` gives the called function's own name for each input."""
    if isinstance(thing, Input):
        return f"{arguments[thing.name]}=" if thing.name in arguments else None
    return (thing.function or None) if isinstance(thing, Step) else f'"{thing.key}"'


in_python: Reader = partial(_read, {})  # Where no function is being called.
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def operation(function: Callable[..., Result]) -> Callable[..., Result]:
    """Offer a function to Python's users.

    A `campaign: Campaign` takes a folder too. A `ReadOptions` argument may be given as keywords. A
    refusal names arguments and functions, and the docstring's "Args:" gain each declared input.
    """
    signature, declared = inspect.signature(function), parameters_of(function)
    own = signature.parameters.values()
    opens = any(each.name == CAMPAIGN.name and not takes_paths(each) for each in own)
    makers = {each.name: make for each in own if (make := bundle_maker(each))}
    keywords = [
        inspect.signature(makers[each.bundle]).parameters[each.name]
        for each in declared
        if each.bundle and each.name not in signature.parameters
    ]
    offered = signature.replace(parameters=[*own, *keywords])
    names = {name: name for name in offered.parameters} | {p.input.name: p.name for p in declared}
    reader = partial(_read, names)

    def run(in_order: tuple[Any, ...], by_name: dict[str, Any]) -> Result:
        loose = {each.name: by_name.pop(each.name) for each in keywords if each.name in by_name}
        given = signature.bind(*in_order, **by_name)
        for name, make in makers.items() if loose else ():
            if given.arguments.get(name) is not None:
                raise TypeError(f"Give {name} or {', '.join(loose)}, not both.")
            given.arguments[name] = make(**loose)
        if opens and isinstance(folder := given.arguments.get(CAMPAIGN.name), str | Path):
            given.arguments[CAMPAIGN.name] = open_campaign(folder)
        return function(*given.args, **given.kwargs)

    @wraps(function)
    def offer(*in_order: Any, **by_name: Any) -> Result:
        notices: list[str] = []
        try:
            with heard_by(notices.extend):
                return run(in_order, by_name)
        except TankLabError as error:
            error.reader = reader
            raise
        finally:
            warn(notices, reader)

    offer.__signature__ = offered  # type: ignore[attr-defined]
    offer.__doc__ = _documented(inspect.getdoc(function) or "", offered, declared)
    return offer


def open_campaign(folder: str | Path) -> "Campaign":
    """Open a campaign, and warn of each run that this recovers."""
    from sessions.campaign import Campaign

    return announced(Campaign(folder))


def one_condition(
    campaign: "Campaign", rows: Iterable[Mapping[str, Any]], condition: str | None
) -> str:
    """The named condition, or the only one."""
    run, planned = {row["condition"] for row in rows}, set(campaign.settings.conditions)
    known = sorted(run | planned) or [checked_condition(condition)]
    if condition is None and len(run or known) == 1:
        return str(min(run or known))
    if condition is None or checked_condition(condition) not in known:
        raise TankLabError(
            Words("The conditions are {names}.", names=", ".join(f'"{name}"' for name in known)),
            Words("Choose one with {condition}.", condition=CONDITION),
            code="which_condition",
        )
    return checked_condition(condition)


def announced(campaign: "Campaign") -> "Campaign":
    """Warn of each run that opening the campaign recovered."""
    words = "Run {run_id} was interrupted, and has been recovered."
    warn(Notice("run_recovered", Words(words, run_id=run_id)) for run_id in campaign.recovered)
    return campaign


def warn(notices: Iterable[str], reader: Reader = in_python) -> None:
    """Hand notices to the front end that listens, or else raise them as Python warnings."""
    if listener := _listener.get():
        listener(notices)
        return
    for notice in once_each(notices):
        if weight_of(notice) is not Weight.DETAIL:
            warnings.warn(worded(notice, reader), stacklevel=3)


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    """Meanwhile `warn` hands its notices to the listener, which says them in its own words."""
    before = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(before)


def _documented(docstring: str, signature: inspect.Signature, declared: list[Parameter]) -> str:
    """With a line under "Args:" for each argument: the docstring's own, or its input's help."""
    head, returns, tail = docstring.partition("\nReturns:\n")
    summary, _, written = head.partition("\nArgs:\n")
    lines = {each.name: each.input.help.removesuffix(" Repeatable.") for each in declared}
    lines |= {each.bundle: "The reading options as one value." for each in declared if each.bundle}
    lines[CAMPAIGN.name] = "An open `Campaign`, or its folder."
    for line in written.replace("\n        ", " ").strip().splitlines():
        name, _, words = line.strip().partition(": ")
        lines[name] = words
    described = (f"    {name}: {lines[name]}" for name in signature.parameters if name in lines)
    filled = "\n".join(textwrap.fill(line, 96, subsequent_indent=" " * 8) for line in described)
    return f"{summary.rstrip()}\n\nArgs:\n{filled}\n{returns}{tail}"
