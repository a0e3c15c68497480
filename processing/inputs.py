"""What a user can give or do, declared once for the terminal, the window and Python."""

from dataclasses import dataclass, replace
from typing import Self


@dataclass(frozen=True)
class Input:
    """One input of an operation, as in `rate_hz: Annotated[float | None, RATE]`.

    Args:
        name: Its argument in Python.
        option: Its option on the command line, such as "--rate". Empty for a positional argument.
        title: The label of its control in the window, without the unit.
        help: A whole sentence that says what it is, with its unit.
        unit: The unit as the window shows it beside the title.
        placeholder: What stands for its value in help and advice, such as "HZ".
        choices: The usual values, which a form lists. A `Literal` type gives them by itself.
        factor: What a typed 1 is in Python, where users type minutes and Python takes seconds.
    """

    name: str
    option: str
    title: str
    help: str
    unit: str = ""
    placeholder: str = ""
    choices: tuple[str, ...] = ()
    factor: int = 1

    def like(self, example: str) -> Self:
        """The same input with an example of its value, for advice."""
        return replace(self, placeholder=example)


@dataclass(frozen=True)
class Setting:
    """One of a campaign's settings, by its dotted key. Its field holds its title."""

    key: str

    def to(self, value: str) -> "Step":
        """The step that gives it this value, for advice."""
        return Step(f"tanklab set DIR {self.key}={value}", "the Settings page", "tanklab.configure")


@dataclass(frozen=True)
class Term:
    """A thing that scripts know by a key and people by a title, such as a role or a flag."""

    key: str
    title: str


@dataclass(frozen=True)
class Step:
    """Something to do next: its command, its place in the window and its Python function.

    Each is a noun phrase, to follow "use" or "with". One that is empty is not offered there.
    """

    command: str
    place: str = ""
    function: str = ""


Named = Input | Setting | Term | Step
