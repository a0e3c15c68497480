"""Which of a file's rigid bodies, sheets or groups to read. Among several, the user must say."""

from collections.abc import Sequence

from daq.precedence import settle
from daq.read_options import BODY, GROUP, ReadOptions
from daq.roles import squeezed
from processing.errors import TankLabError
from processing.notices import Words


class NotChosenError(TankLabError):
    """The file holds several rigid bodies or groups, and the user must choose one.

    `names` are those to choose among, and `kind` is "body" or "group".
    """

    kind: str
    names: tuple[str, ...]


def choose_body(bodies: Sequence[str], options: ReadOptions) -> int:
    """The index of the rigid body to follow."""
    cause = "There are several rigid bodies."
    if options.body:
        cause = f'No body is called "{options.body}".'
    return _choose("body", bodies, options, cause)


def choose_group(groups: Sequence[str], options: ReadOptions, kind: str = "group") -> int:
    """The index of the sheet, group or variable to read, among those that could hold a run."""
    cause = f"More than one {kind} holds samples."
    if options.group:
        cause = f'No {kind} of samples is called "{options.group}".'
    return _choose("group", groups, options, cause)


def _choose(option: str, names: Sequence[str], options: ReadOptions, cause: str) -> int:
    first = getattr(options.first, option, None)
    wanted = settle(
        given=getattr(options, option) or None,
        first=first if first in names else None,
        stated=names[0] if len(names) == 1 else None,
        remembered=getattr(options, f"remembered_{option}"),
    )[0]
    for form in (str, squeezed):
        found = [index for index, name in enumerate(names) if form(name) == form(wanted or "")]
        if len(found) == 1:
            return found[0]
    among = ", ".join(f'"{name}"' for name in names)
    chooser = BODY if option == "body" else GROUP
    refusal = NotChosenError(
        cause,
        Words("Choose with {input} among {names}.", input=chooser, names=among),
        code=f"{option}_not_chosen",
    )
    refusal.kind, refusal.names = option, tuple(names)
    raise refusal
