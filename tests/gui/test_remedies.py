import ast
import re
from pathlib import Path

import pytest

from gui.remedies import for_window, with_titles

ROOT = Path(__file__).parents[2]
# These belong to commands that the window does not have, or cannot arise in it.
COMMAND_LINE_ONLY = ("--qtm-port", "--serial-port", "--scale", "--range")


def texts_in(node):
    """Each text but for docstrings, with a 1 for whatever is filled in."""
    match node:
        case ast.JoinedStr(values=parts):
            yield "".join(part.value if isinstance(part, ast.Constant) else "1" for part in parts)
        case ast.Constant(value=str(text)):
            yield text
        case ast.Expr(value=ast.Constant()):
            pass
        case _:
            for child in ast.iter_child_nodes(node):
                yield from texts_in(child)


def test_no_message_sends_the_window_to_an_option():
    packages = ("processing", "calibration", "daq", "sessions")
    paths = [path for name in packages for path in (ROOT / name).rglob("*.py")]
    texts = [text for path in paths for text in texts_in(ast.parse(path.read_bytes()))]
    shown = [for_window(t) for t in texts if not any(word in t for word in COMMAND_LINE_ONLY)]
    assert any('"Columns"' in text for text in shown)
    assert [text for text in shown if re.search(r"(^|\s)--[a-z]", text)] == []


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Choose one with --map roll=COLUMN.", 'Choose one with "Columns" (roll=COLUMN).'),
        ("Give its rate with --rate HZ, or", 'Give its rate with "Rate", or'),
        ("run--rate.txt: The file is empty.", "run--rate.txt: The file is empty."),
    ],
)
def test_an_option_becomes_its_control(text, shown):
    assert for_window(text) == for_window(shown) == shown


def test_particulars_go_by_their_titles():
    assert with_titles("needs breach_x_share, kg_m") == "needs Breach position, KG"
