"""What has been released keeps working. `python -m tests.tanklab.test_released` lists more."""

import inspect
import subprocess
import sys
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import pytest
import typer
from pydantic import BaseModel

import tanklab
from calibration.waves import ProbeSea
from daq.assemble import ChannelSummary, Inspection
from daq.recording import Recording
from processing.survival import (
    analysis,
    band,
    conditions,
    curves,
    estimates,
    lifetimes,
    modes,
    planner,
    time_model,
)
from processing.verdict.outcomes import FLAGS
from sessions.calibrations.records import KINDS
from sessions.results.summary import Tally
from sessions.results.tables import SCHEMA
from sessions.store.settings import Settings
from tanklab.cli import build_app

RELEASED = Path(__file__).parents[1] / "data" / "released.txt"
# The results whose fields are attributes in Python and keys in JSON.
SURVIVAL = (analysis, band, conditions, curves, estimates, lifetimes, modes, planner, time_model)
RESULTS = [*KINDS, ProbeSea, ChannelSummary, Inspection, Recording, Tally] + [
    kind for module in SURVIVAL for kind in vars(module).values() if is_dataclass(kind)
]


def options(command, path):
    yield path
    yield from (f"{path} {o}" for p in command.params for o in (*p.opts, *p.secondary_opts))
    for name, inner in getattr(command, "commands", {}).items():
        yield from options(inner, f"{path} {name}")


def arguments(name, function):
    yield name
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = "" if argument.kind is argument.KEYWORD_ONLY else f", at {place}"
        yield f"{name}({argument.name}{where})"


def own_members(value):
    """The names that a class of ours defines, or takes from another of its package."""
    kinds = inspect.getmro(value) if inspect.isclass(value) else ()
    package = value.__module__.partition(".")[0]
    return {name for kind in kinds if kind.__module__.startswith(package) for name in vars(kind)}


def api():
    found = {name: getattr(tanklab, name) for name in tanklab.__all__}
    found |= {f"predict.{name}": getattr(tanklab.predict, name) for name in tanklab.predict.__all__}
    for name, value in found.items():
        yield from arguments(f"tanklab.{name}", value)
        for member in own_members(value):
            if not member.startswith("_"):
                method, path = getattr(value, member), f"tanklab.{name}.{member}"
                yield from arguments(path, method) if callable(method) else [path]


def settings(section, path):
    for name, field in section.model_fields.items():
        if inspect.isclass(field.annotation) and issubclass(field.annotation, BaseModel):
            yield from settings(field.annotation, f"{path}{name}.")
        else:
            yield path + name


def offered():
    return {
        *options(typer.main.get_command(build_app()), "command tanklab"),
        *api(),
        *settings(Settings, "setting "),
        *(f"field {kind.__name__}.{field.name}" for kind in RESULTS for field in fields(kind)),
        *(f"column {field.name}: {field.type}" for field in SCHEMA),
        *(f"flag {flag}" for flag in FLAGS),
    }


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


def test_nothing_that_was_released_is_gone():
    assert sorted(released() - offered()) == []


def test_all_that_is_offered_is_on_the_list():
    assert sorted(offered() - released()) == []


def test_each_released_module_has_its_names_where_they_were():
    lines = RELEASED.with_name("released_modules.txt").read_text(encoding="utf-8").splitlines()
    gone = [
        f"{module}.{name}"
        for module, *names in map(str.split, lines)
        for found in [import_module(module)]
        for name in names
        if not hasattr(found, name)
    ]
    assert gone == []


@pytest.mark.parametrize(
    "program",
    [
        "import daq.files.text; assert daq.files.text.decode(b'1') == b'1'",
        "import processing.signals.start as a, processing.verdict.start as b; assert a is b",
        "from sessions import amending; import tanklab; assert amending.amend is tanklab.amend",
    ],
)
def test_an_old_path_works_as_a_programs_first_import(program):
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_users_own_module_that_hides_one_of_ours_is_named(tmp_path):
    (tmp_path / "processing.py").write_text("")
    # The embedded Python for Windows does not look beside the script by itself.
    script = f"import sys; sys.path.insert(0, {str(tmp_path)!a}); import tanklab"
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert "processing.py hides TankLab's own package processing" in done.stderr


if __name__ == "__main__":
    RELEASED.write_text("\n".join(sorted(released() | offered())) + "\n", encoding="utf-8")
