"""Inputs that are declared once, and notices that each reader gets in its own words."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import pytest
import typer

from daq.read_options import GROUP, RATE, ReadOptions
from gui.forms import Form, fields_for
from processing.errors import TankLabError
from processing.inputs import Input, Step
from processing.notices import Notice, Weight, Words
from processing.signatures import call
from sessions.campaign import Campaign
from sessions.operations import operation, warn
from sessions.output.answer import Answer
from sessions.output.text_tables import Table
from tanklab import terminal
from tanklab.command import command

FILE = Input("path", "", "File", "The file to read.", placeholder="FILE")
DEPTH = Input("depth_m", "--depth", "Depth", "The water's depth, in model metres.", "m", "M")
PROBES = Input("probes", "--probe", "Probes", "A probe's column. Repeatable.")
SPAN = Input("span_m", "--span", "Span", "The least and the most, in metres.", "m", "LOW HIGH")
GAINS = Input("gains", "--gain", "Gains", "A probe's gain.", placeholder="NAME=VALUE")
SIDE = Input("side", "--side", "Side", "The damaged side.")
TRACES = Input("traces", "--traces", "Traces", "Draw the traces.")
ELSEWHERE = Input("speed", "--speed", "Speed", "Not one of this operation's.")

ADVICE = (
    Words("Give {rate}.", rate=RATE),
    Words("Or give {speed}.", speed=ELSEWHERE),
    Words("Or use {step}.", step=Step("tanklab set DIR KEY=VALUE", function="tanklab.set")),
)
NO_CLOCK = Notice("no_clock", "There is no clock.", *ADVICE)
ASSUMED = Notice("assumed", "Degrees were assumed.", weight=Weight.DETAIL)
ASKED = Notice("asked", "Is this the Hs?", weight=Weight.QUESTION)


def sound(
    path: Annotated[str | Path, FILE],
    depth_m: Annotated[float, DEPTH],
    reading: ReadOptions,
    probes: Annotated[Sequence[str], PROBES] = (),
    span_m: Annotated[tuple[float, float] | None, SPAN] = None,
    gains: Annotated[Mapping[str, float] | None, GAINS] = None,
    side: Annotated[Literal["port", "starboard"], SIDE] = "port",
    traces: Annotated[bool, TRACES] = True,
) -> Answer:
    """Sound the tank."""
    data = [path, depth_m, reading.rate_hz, reading.group, probes, span_m, gains, side, traces]
    notices = [NO_CLOCK, ASSUMED, NO_CLOCK, ASKED]
    return Answer(data, notices=notices, summary=["It is deep."], details=["By lead and line."])


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")

    def run(function, line):
        app = typer.Typer()
        app.command()(command(function))
        app(line.split(), standalone_mode=False)
        return capsys.readouterr()

    yield run
    terminal.begin()


def test_a_command_and_a_form_give_an_operation_the_same_arguments(run, qtbot, monkeypatch):
    printed = []
    monkeypatch.setattr(terminal, "print_json", printed.append)
    line = "a.txt --depth 2 --rate 50 --probe x --probe y --span 1 3 --gain x=0,5 --side starboard"
    run(sound, f"{line} --no-traces --json")
    qtbot.addWidget(form := Form(fields_for(sound, without=[GROUP])))
    typed = {"path": "a.txt", "depth_m": 2, "rate_hz": 50, "probes": "x; y", "span_m": "1 3"}
    for key, text in (typed | {"gains": "x=0,5", "side": "starboard", "traces": False}).items():
        form.set(key, text)
    wanted = [Path("a.txt"), 2, 50, None, ["x", "y"], (1, 3), {"x": 0.5}, "starboard", False]
    assert printed == [wanted] == [call(sound, form.values()).data]
    assert type(printed[0][7]) is str
    assert "group" not in form.inputs


def test_notices_are_said_once_by_weight_with_the_advice_that_the_command_can_take(run):
    assert run(sound, "a.txt --depth 2") == (
        "It is deep.\n",
        "Question: Is this the Hs?\n"
        "Warning: There is no clock. Give --rate HZ. Or use tanklab set DIR KEY=VALUE.\n",
    )
    out, err = run(sound, "a.txt --depth 2 --details")
    assert (out.splitlines()[-1], err.splitlines()[-1]) == ("By lead and line.", ASSUMED)


def test_a_command_with_no_answer_says_a_notice_while_it_still_runs(run, capsys):
    def watch() -> None:
        warn([ASKED])
        assert capsys.readouterr().err == "Question: Is this the Hs?\n"

    assert run(watch, "") == ("", "")


def test_an_entry_with_no_number_is_wrong_usage(cli):
    assert cli("predict", "compare", "pentalina", "--with", "heel_deg=level").status == 2


def test_advice_follows_an_input_to_another_option(run):
    def train(rate: Annotated[float, replace(RATE, option="--measured-rate")] = 1) -> Answer:
        return Answer({}, notices=[NO_CLOCK])

    assert "Give --measured-rate HZ." in run(train, "").err


def test_text_wraps_but_a_path_or_a_command_does_not(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    terminal.begin()
    path, step = Path("my own tank") / "day one of two.txt", Step("tanklab set DIR KEY=VALUE")
    terminal.say(Words("It is now written to {path}. So go on with {step}.", path=path, step=step))
    terminal.show(Table(("Run", "Why"), (("a_very_long_name", "one two three four five"),)))
    lines = capsys.readouterr().out.splitlines()
    assert lines[:4] == ["It is now written to", f"{path}.", "So go on with", f"{step.command}."]
    assert [line.split() for line in lines[6:]] == [
        ["a_very_long_name", "one", "two"],
        ["three", "four"],
        ["five"],
    ]


@operation
def survey(
    campaign: Campaign, depth_m: Annotated[float, DEPTH] = 1, reading: ReadOptions | None = None
):
    """Survey the tank.

    Args:
        campaign: The campaign.
    """
    if depth_m < 0:
        raise TankLabError("It is dry.", *ADVICE)
    warn([NO_CLOCK, ASSUMED])
    return campaign.folder, reading.rate_hz


def test_python_gives_a_folder_and_keywords_and_is_advised_in_its_own_words(tmp_path):
    folder, advice = (
        Campaign.create(tmp_path / "c", 25).folder,
        "Give rate_hz=. Or use tanklab.set.",
    )
    with pytest.warns(UserWarning) as said:
        assert survey(str(folder), rate_hz=50) == (folder, 50)
    assert [(str(w.message), w.filename) for w in said] == [
        (f"There is no clock. {advice}", __file__)
    ]
    with pytest.raises(TankLabError) as refused:
        survey(folder, -1)
    assert str(pickle.loads(pickle.dumps(refused.value))) == f"It is dry. {advice}"
    assert f"    campaign: The campaign.\n    depth_m: {DEPTH.help}\n" in survey.__doc__
