"""An operation's signature, read as the inputs that a command or a form must ask for.

Each parameter is written `Annotated[type, INPUT]`. One whose type has a `from_inputs` method, as
`ReadOptions` has, is a bundle: it stands for the inputs of that method. A `**parameter` may be
annotated with several inputs.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from processing.errors import TankLabError
from processing.inputs import Input
from processing.notices import Words

Result = TypeVar("Result")
NEEDED = inspect.Parameter.empty
NO_NUMBER = "entry_with_no_number"


@dataclass(frozen=True)
class Parameter:
    """One value that a user gives.

    Args:
        name: The argument that takes it.
        input: How it is named and explained.
        kind: The type of each item: a number, text, a truth, a path or a `Literal`.
        shape: None for one item, `list` for any number, `tuple` for two, and `dict` for any
            number of NAME=VALUE.
        default: What holds if it is not given, or `NEEDED`.
        bundle: The operation's argument that it goes into, if it is part of a bundle.
    """

    name: str
    input: Input
    kind: Any
    shape: type | None
    default: Any
    bundle: str = ""

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.kind) or self.input.choices

    @property
    def is_path(self) -> bool:
        return hasattr(self.kind, "__fspath__") or self.input.placeholder == "DIR"


def parameters_of(operation: Callable[..., Any]) -> list[Parameter]:
    """The operation's declared inputs, in order. Its own take the place of a bundle's."""
    found = [each for given in _arguments(operation) for each in _declared(given)]
    own = [each for each in found if not each.bundle]
    taken = {each.name for each in own} | {each.input.option for each in own}
    return [e for e in found if not (e.bundle and {e.name, e.input.option} & taken)]


def call(operation: Callable[..., Result], given: Mapping[str, Any]) -> Result:
    """Run an operation on what a user gave, by parameter name. None stands for not given."""
    arguments = dict(given)
    bundles: dict[str, dict[str, Any]] = {}
    for parameter in parameters_of(operation):
        into = bundles.setdefault(parameter.bundle, {}) if parameter.bundle else arguments
        value = arguments.pop(parameter.name, None)
        if value is not None:
            into[parameter.name] = _shaped(parameter, value)
    for argument in _arguments(operation):
        if make := bundle_maker(argument):
            arguments[argument.name] = make(**bundles[argument.name])
    return operation(**arguments)


def bundle_maker(argument: inspect.Parameter) -> Callable[..., Any] | None:
    """The `from_inputs` of an argument's type, if it has one."""
    return getattr(_alternatives(argument.annotation)[0], "from_inputs", None)


def takes_paths(argument: inspect.Parameter) -> bool:
    """Whether a path is among the types that an argument is annotated with."""
    annotation = argument.annotation
    bare = get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation
    return hasattr(_kind_and_shape(bare)[0], "__fspath__")


def _arguments(operation: Callable[..., Any]) -> Iterable[inspect.Parameter]:
    return inspect.signature(inspect.unwrap(operation)).parameters.values()


def _declared(argument: inspect.Parameter) -> Iterator[Parameter]:
    if make := bundle_maker(argument):
        yield from (replace(each, bundle=argument.name) for each in parameters_of(make))
    elif get_origin(argument.annotation) is Annotated:
        annotation, *marks = get_args(argument.annotation)
        several = argument.kind is argument.VAR_KEYWORD
        for mark in (mark for mark in marks if isinstance(mark, Input)):
            name, default = (mark.name, None) if several else (argument.name, argument.default)
            yield Parameter(name, mark, *_kind_and_shape(annotation), default)


def _alternatives(annotation: Any) -> list[Any]:
    several = get_origin(annotation) in (Union, UnionType)
    return (
        [each for each in get_args(annotation) if each is not NoneType] if several else [annotation]
    )


def _kind_and_shape(annotation: Any) -> tuple[Any, type | None]:
    """Of several types that Python may give, a user gives a path, or else the first."""
    kinds = _alternatives(annotation)
    kind = next((each for each in kinds if hasattr(each, "__fspath__")), kinds[0])
    origin = get_origin(kind)
    if origin in (None, Literal):
        return kind, None
    if origin in (dict, Mapping):
        return get_args(kind)[1], dict
    return _kind_and_shape(get_args(kind)[0])[0], tuple if origin is tuple else list


def _shaped(parameter: Parameter, value: Any) -> Any:
    if parameter.shape is tuple and len(value) != 2:
        cause = Words("{input} takes two values.", input=parameter.input)
        raise TankLabError(cause, "Give both.", code="half_given")
    if parameter.shape is dict:
        return named_values(value, parameter.input, parameter.kind)
    if parameter.input.factor != 1:
        return value * parameter.input.factor
    return tuple(value) if parameter.shape is tuple else value


def named_values(entries: Sequence[str], given_as: Input, kind: type) -> dict[str, Any]:
    """Read NAME=VALUE entries, whose values are of the kind `float` or `str`."""
    found: dict[str, Any] = {}
    for name, _, text in (entry.partition("=") for entry in entries):
        try:
            found[name.strip()] = float(text.replace(",", ".")) if kind is float else text
        except ValueError:
            raise TankLabError(
                Words('"{name}" has no number.', name=name),
                Words("Give it with {input}.", input=given_as),
                code=NO_NUMBER,
            ) from None
    return found
