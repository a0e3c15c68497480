"""What `--help` says of every command and every option."""

import inspect
import re
import subprocess
import sys
from typing import get_type_hints

import pytest
from typer.main import get_command

from daq.read_options import ReadOptions
from processing.signatures import parameters_of
from tanklab.catalogue import COMMANDS, PREDICTIONS
from tanklab.cli import build_app

SENTENCE = re.compile(r"[A-Z]\S* (\S+ )+\S+\.")
UNIT = re.compile(
    r"\b((milli|centi)?(metre|second)|minute|hertz|degree|tonne|(kilo)?gram|volt|bit)s?\b"
    r"|\b(share|ratio|number|unit)s?\b|\b1:N\b|\b1/m\b|N times|ship-year",
    re.IGNORECASE,
)


def commands_of(group, path=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_of(command, f"{name} ")
        else:
            yield path + name, command


@pytest.fixture(scope="module")
def helps():
    """The help of each option and argument, and whether it takes a real number."""
    return {
        f"{name} {each.opts[0]}": (each.help or "", "float" in str(kinds[each.name]))
        for name, command in commands_of(get_command(build_app()))
        for kinds in [get_type_hints(inspect.unwrap(command.callback))]
        for each in command.params
    }


def test_every_option_and_argument_has_a_whole_sentence(helps):
    assert len(helps) > 300
    assert {key: text for key, (text, _) in helps.items() if not SENTENCE.fullmatch(text)} == {}


def test_every_figure_has_its_unit_or_says_that_it_has_none(helps):
    figures = {key: text for key, (text, real) in helps.items() if real}
    assert len(figures) > 80
    assert {key: text for key, text in figures.items() if not UNIT.search(text)} == {}


def test_a_command_with_one_reading_option_has_them_all(helps):
    bundle = [each.input.option for each in parameters_of(ReadOptions.from_inputs)]
    readers = {key.removesuffix(" --map") for key in helps if key.endswith(" --map")}
    assert {"inspect", "process", "record", "decay", "reflection"} <= readers
    assert {f"{name} {option}" for name in readers for option in bundle} - helps.keys() == set()


@pytest.mark.parametrize(("words", "sections"), [([], COMMANDS), (["predict"], PREDICTIONS)])
def test_each_command_has_one_whole_line_under_its_heading(words, sections, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = [" ".join(line.split()) for line in cli(*words, "--help").out.splitlines() if line]
    wanted = [
        line
        for heading, part in sections.items()
        for line in (f"{heading}:", *(f"{name} {about}" for name, (_, about) in part.items()))
    ]
    assert lines[-len(wanted) :] == wanted


def test_the_list_of_commands_loads_no_command_and_no_numerical_library():
    program = (
        "import sys, tanklab.cli as c\n"
        "try: c.main(['predict', '--help'])\n"
        "finally: print(*sys.modules, file=sys.stderr)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert "tanklab.catalogue" in loaded
    assert re.findall(r"\b(?:numpy|scipy|tanklab\.commands)\b", loaded) == []
