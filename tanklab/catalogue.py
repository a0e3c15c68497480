"""Every command, in the order of the work. Its module is loaded only when it is wanted."""

import sys
from collections import ChainMap
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

# Under each heading: a command, its module in `tanklab.commands`, and its line in --help.
Sections = Mapping[str, Mapping[str, tuple[str, str]]]

COMMANDS: Sections = {
    "Start": {
        "demo": ("demo", "Simulate a campaign to try everything on."),
        "gui": ("gui", "Open the window."),
    },
    "Prepare the model and the tank": {
        "set": ("settings", "Change a campaign's settings, or list them."),
        "particulars": ("calibrate", "Set the model's targets beside what was measured."),
        "incline": ("calibrate", "Find GM and KG from an inclining test."),
        "decay": ("calibrate", "Find the natural roll period and the damping."),
        "probe": ("calibrate", "Find a wave probe's gain from immersion steps."),
        "wand": ("calibrate", "Check the motion-capture volume with a wand."),
        "channel": ("channel", "Give a channel in volts or counts its gain."),
        "wavetrain": ("sea", "Write a seeded JONSWAP wave train."),
        "waves": ("calibrate", "Check the measured sea against its target."),
        "reflection": ("calibrate", "Tell the incident waves from the reflected ones."),
        "trains": ("sea", "List the wave trains, or keep the record of one."),
    },
    "Record or import runs": {
        "record": ("record", "Record one run from live sources."),
        "stand-in": ("stand_in", "Serve the simulator as if it were a tank's device."),
        "recover": ("recover", "Store a run that another computer left unfinished."),
        "inspect": ("files", "Show how a file is read: its rate, channels and units."),
        "process": ("files", "Import exported runs and analyse them."),
        "note": ("logbook", "Add a note to the logbook, or list its notes."),
    },
    "Review the runs": {
        "runs": ("runs", "List the runs, and those that need review."),
        "amend": ("runs", "Confirm or overrule the analysis of a run."),
        "split": ("runs", "Part a record that holds two runs."),
        "rename": ("logbook", "Rename a condition."),
        "recalibrate": ("channel", "Apply the gains now in force to the stored runs."),
        "accept-loss": ("losses", "Go on without a stored file that is missing or damaged."),
    },
    "Analyse": {
        "stats": ("statistics", "Give the capsize rates, the critical Hs and survival times."),
        "plan": ("statistics", "Choose the Hs to run next."),
        "uncertainty": ("method", "Give the uncertainty budget of the critical Hs, GM and KG."),
        "predict": ("predict", "Give what the rules and the published models predict."),
    },
    "Report": {
        "compliance": ("method", "Judge the test against the model test method."),
        "state": ("method", "Record a person's statement on what cannot be measured."),
        "report": ("report", "Write the test report as PDF or HTML."),
        "export": ("runs", "Write the run table, or a run's samples, for another program."),
    },
}

PREDICTIONS: Sections = {
    "From measured runs": {
        "compare": ("predict", "Set the measured critical Hs against every model's."),
        "implied": ("predict", "Give the s-factor that a capsize band implies."),
        "boundaries": ("predict", "Give the highest Hs for each survival time."),
        "risk": ("predict", "Give the fatality rate, the PLL and the F-N curve."),
    },
    "From the rules": {
        "s-factor": ("predict", "Give the s-factor and the critical Hs under each rule."),
        "band": ("predict", "Give the analytical capsize band."),
        "index": ("predict", "Set the attained index against the required one."),
        "water-on-deck": ("predict", "Give the Stockholm Agreement's height of water on deck."),
    },
    "From other models": {
        "probit": ("predict", "Give the capsize band by FLOODSTAND's probit models."),
        "sensitivity": ("predict", "Rank the inputs of FLOODSTAND's model by their effect."),
        "reliability": ("predict", "Give the critical Hs by the model of water ingress."),
        "sea": ("predict", "Fit a sea area to wave statistics."),
    },
}


@cache
def _commands_of(module: str) -> Mapping[str, Any]:
    from tanklab.command import command

    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    import_module(f"tanklab.commands.{module}").register(app)
    for each in app.registered_commands:
        if each.callback and not hasattr(each.callback, "__signature__"):
            each.callback = command(each.callback)  # It was written for typer alone.
    if sys.platform == "win32":
        from tanklab.wildcards import expand_paths_of

        expand_paths_of(app)
    return typer.main.get_group(app).commands


class _Commands(Mapping[str, Any]):
    """A group's commands by name."""

    def __init__(self, sections: Sections, group: str) -> None:
        self._modules = {name: at[0] for part in sections.values() for name, at in part.items()}
        self._group = group

    def __getitem__(self, name: str) -> Any:
        module = self._modules[name]
        if self._group:
            return _commands_of(module)[self._group].commands[name]
        if name == "predict":
            about = "What the rules and the published models predict, at full scale."
            return _Predictions(name=name, help=about, no_args_is_help=True, rich_markup_mode=None)
        return _commands_of(module)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def __len__(self) -> int:
        return len(self._modules)


class Program(TyperGroup):
    """Lists its commands under their headings, without loading any."""

    sections, group = COMMANDS, ""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = ChainMap(self.commands, _Commands(self.sections, self.group))  # type: ignore[arg-type]

    def list_commands(self, ctx: Any) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, part in self.sections.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), at[1]) for name, at in part.items()])


class _Predictions(Program):
    sections, group = PREDICTIONS, "predict"
