"""No sentence of the source types an option, a command or a setting, and none is searched."""

import ast
import re
from pathlib import Path

import pytest

from sessions.store.settings import Settings

ROOT = Path(__file__).parents[2]
# What these say reaches more than one kind of reader. The commands speak only to a terminal.
SHARED = ("processing", "calibration", "daq", "sessions", "gui")
TYPED = re.compile(
    rf"(^|\s)--[a-z]|\btanklab[ .][a-z]|(?<![\w.])({'|'.join(Settings.model_fields)})\.[a-z]"
)
PHRASE = re.compile(r"[A-Za-z]{2,} [a-z]")
SEARCHES = {
    *("startswith", "endswith", "removeprefix", "removesuffix", "replace", "find", "index"),
    *("partition", "rpartition", "split", "search", "match", "fullmatch", "sub", "findall"),
}


def texts_in(node):
    """Each text, but for docstrings and the declarations of inputs, settings and steps."""
    match node:
        case ast.Expr(value=ast.Constant()):
            pass
        case ast.Call(func=ast.Name(id="Input" | "Setting" | "Step")):
            pass
        case ast.Constant(value=str(text)):
            yield text
        case _:
            for child in ast.iter_child_nodes(node):
                yield from texts_in(child)


def typed_in(tree):
    return [text for text in texts_in(tree) if " " in text and TYPED.search(text)]


def sought_in(tree):
    """The phrases that the code looks for in other text. A sheet's `find` takes column names."""
    sought = []
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Attribute(value=ast.Name(id="sheet" | "s"))):
                pass
            case ast.Compare(left=ast.Constant(value=str(text)), ops=[ast.In() | ast.NotIn()]):
                sought.append(text)
            case ast.Call(func=ast.Attribute(attr=name), args=[first, *_]) if name in SEARCHES:
                sought += texts_in(first)
    return list(filter(PHRASE.search, sought))


def uncoded_in(tree):
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    refusals = (call for call in calls if getattr(call.func, "id", "") == "TankLabError")
    return [call.lineno for call in refusals if "code" not in (k.arg for k in call.keywords)]


def found_by(find, packages):
    paths = [path for package in packages for path in (ROOT / package).rglob("*.py")]
    assert paths
    found = {path: find(ast.parse(path.read_bytes())) for path in paths}
    return {path.relative_to(ROOT).as_posix(): texts for path, texts in found.items() if texts}


def test_advice_names_options_commands_and_settings_as_facts():
    assert found_by(typed_in, SHARED) == {}


def test_no_sentence_is_searched_or_rewritten():
    of_qt = {"gui/display.py": ["could not connect to display"]}  # Qt gives no code for it.
    assert found_by(sought_in, (*SHARED, "tanklab")) == of_qt


def test_every_refusal_has_a_code():
    assert found_by(uncoded_in, (*SHARED, "tanklab")) == {}


@pytest.mark.parametrize(
    ("find", "code"),
    [
        (typed_in, 'fail(f"Give --rate {rate}.")'),
        (typed_in, 'fail("Use tanklab amend.")'),
        (typed_in, 'fail("Try start.floor = 0.1.")'),
        (uncoded_in, 'TankLabError("It is empty.")'),
        (sought_in, 'kept = "carry flags" not in note'),
        (sought_in, 'words.partition(" Try a sea")'),
        (sought_in, 're.sub(r"with tanklab channel", "", text)'),
    ],
)
def test_the_checks_find_what_they_look_for(find, code):
    assert find(ast.parse(code))
