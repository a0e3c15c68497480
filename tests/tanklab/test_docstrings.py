"""`help()` on any public name says what each parameter is, at which scale, and what comes back."""

import inspect
import re

import pytest

import tanklab
from tests.tanklab.test_released import own_members

_SCALED = re.compile(r"_(m|s|hz|kg|t|min)$")
_SCALE = re.compile(r"model( scale| metre| second|'s)|full(.scale| or model)|real|likewise", re.I)
_UNIT = re.compile(r"metre|second|minute|hertz|kg|tonne|degree|volt|likewise")


def public():
    modules = {"": tanklab, "predict.": tanklab.predict}
    for prefix, module in modules.items():
        for name in module.__all__:
            yield prefix + name, (value := getattr(module, name))
            for member, found in inspect.getmembers(value) if inspect.isclass(value) else ():
                own = member in own_members(value) and not member.startswith("_")
                if own and (callable(found) or isinstance(found, property)):
                    yield f"{name}.{member}", found


PUBLIC = dict(public())


def parameters_in(docstring):
    section = docstring.partition("\nArgs:\n")[2].partition("\n\n")[0]
    return dict(re.findall(r"^    (\w+): (.+)", section.replace("\n        ", " "), re.MULTILINE))


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_gives_each_parameter_and_the_result(name):
    value = PUBLIC[name]
    assert value.__doc__
    if isinstance(value, property):
        return
    docstring, signature = inspect.cleandoc(value.__doc__), inspect.signature(value)
    described, summary = parameters_in(docstring), docstring.partition("\nArgs:")[0]
    assert list(described) == [name for name in signature.parameters if name != "self"]
    for parameter, words in described.items():
        if _SCALED.search(parameter):
            assert _SCALE.search(f"{summary} {words}"), f"{parameter} has no scale"
        if _SCALED.search(parameter) or parameter.endswith(("_deg", "_v")):
            assert _UNIT.search(f"{summary} {words}"), f"{parameter} has no unit"
    if not inspect.isclass(value):
        assert ("\nReturns:\n" in docstring) == (signature.return_annotation is not None)
