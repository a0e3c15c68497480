"""The manual against the product.

A `console` block is run, and the `text` block after it must be in what it printed. A `csv` block is
saved under the last name before it. A `sh` block needs a tank or a user's files, so it is only
parsed. Nothing here records live, so nothing depends on the machine's pace.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

import tanklab
from gui.help import HOW_TO
from processing.verdict.outcomes import FLAGS
from sessions.compliance.topics import TOPICS
from sessions.results.tables import SCHEMA
from tanklab.cli import build_app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(text, *kinds):
    return [body for kind, body in BLOCK.findall(text) if kind in kinds]


def words(text):
    return f" {' '.join(text.split())} "


def follow(text, cli):
    printed = None
    for block in BLOCK.finditer(text):
        kind, body = block.groups()
        if kind == "csv":
            name = re.findall(r"`(\w+\.csv)`", text[: block.start()])[-1]
            Path(name).write_text(body, encoding="utf-8")
        elif kind == "console":
            for command in body.splitlines():
                finished = cli(*shlex.split(command)[1:])
                assert finished.status == 0, (command, finished.err)
            printed = words(finished.out + finished.err)
        elif kind == "text":
            assert [line for line in body.splitlines() if line and words(line) not in printed] == []


@pytest.mark.timeout(1800)  # A busy machine can stretch it past the usual limit.
def test_the_tutorial_and_the_python_examples_work_as_shown(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page("tutorial.md"), cli)
    assert (tmp_path / "ferry.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "figures" / "capsize_band.png").exists()
    monkeypatch.chdir(tmp_path / "practice")
    for path in Path("exports").glob("*.txt"):
        if not path.stem.endswith(("_02", "_03")):  # A third of the runs will do.
            path.unlink()
    for name in ("../README.md", "api.md"):
        shutil.rmtree("ferry", ignore_errors=True)
        exec(blocks(page(name), "python")[0], {})
    assert tanklab.Campaign("ferry").table().excluded.sum() == 1


@pytest.mark.parametrize(
    "name",
    [
        path.name
        for path in PAGES[1:]
        if path.name != "tutorial.md" and blocks(page(path.name), "console")
    ],
)
def test_commands_print_what_a_page_shows(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page(name), cli)


def test_commands_that_need_a_tank_are_well_formed():
    program = get_command(build_app())
    text = "".join(path.read_text(encoding="utf-8") for path in PAGES)
    lines = [line for line in "".join(blocks(text, "sh")).splitlines() if line[:8] == "tanklab "]
    assert lines
    for line in lines:
        _, name, *arguments = shlex.split(line)
        program.commands[name].make_context(name, arguments)


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("rules.md", FLAGS),
        ("campaign.md", SCHEMA.names),
        ("method.md", TOPICS),
        ("api.md", tanklab.__all__),
    ],
)
def test_the_manual_names_every_flag_column_topic_and_function(name, terms):
    assert [term for term in terms if f"`{term}`" not in page(name)] == []


def test_the_readme_lists_every_page_as_the_help_window_does():
    _, how_to, reference = re.split(r"\| How to \||\| Reference \|", page("../README.md"))
    link = re.compile(r"\(docs/(.+?)\)")
    assert tuple(link.findall(how_to)) == HOW_TO
    assert sorted(link.findall(how_to + reference)) == [path.name for path in PAGES[1:]]


def test_every_link_leads_somewhere():
    for path in PAGES:
        for name, anchor in re.findall(
            r"\]\(([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")
        ):
            target = path.parent / name if name else path
            assert name.startswith("https://") or target.exists(), (path.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
                assert anchor in anchors, (path.name, name)
