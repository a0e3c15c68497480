"""A run's files before they are used: their traces, their channel table, and what is still open."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QWidget

from daq.read_options import Choice, ReadOptions
from gui.channels import ChannelTable
from gui.forms import Field, Form
from gui.traces import MOST_PLOTS, Traces
from gui.widgets import Strong, TextView, Warn, column, flush, refill
from gui.workspace import Workspace, sentence
from processing.errors import TankLabError
from processing.notices import Notice, once_each
from sessions.calibrations.channel_lines import ChannelLine, with_choice
from sessions.importing import ImportReport
from sessions.importing.preview import FileView, Trial, curves_of, view_files
from sessions.output.curves import Curve
from sessions.output.text_tables import marked

_Seen = tuple[list[FileView], list[TankLabError], list[Curve]]


class FileCheck(QWidget):
    """`edited` follows each choice, which holds for all files that it fits; `seen` each look."""

    edited = Signal()
    seen = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.choices: dict[str, Choice] = {}
        self.views: list[FileView] = []
        self._refusals: list[TankLabError] = []
        self.traces, self.notes = Traces(workspace), TextView(workspace)
        self.channels = ChannelTable(workspace, "Readings")
        self.form = Form(
            [
                Field("rate", "Rate, with no time column (Hz)"),
                Field("body", "Rigid body", choices=[""]),
                Field("group", "Sheet or group", choices=[""]),
            ]
        )
        self.channels.chosen.connect(self._choose)
        self.form.edited.connect(self.edited)
        self.channels.setFixedHeight(200)
        self.notes.setFixedHeight(104)
        parts = column((self.traces, 1), self.channels, self.notes)
        self.setLayout(flush(parts))
        self.clear()

    def reading(self) -> ReadOptions:
        value = self.form.value
        return ReadOptions(self.choices, value("rate"), value("body"), group=value("group"))

    def clear(self, *words: str) -> None:
        self.choices = {}
        self.form.reset()
        self.channels.forget()
        self._show(([], [], []))
        self.tell(*words)

    def tell(self, *words: str) -> None:
        """In place of what a look that is still on its way would say."""
        self._workspace.tasks.drop(self)
        self.notes.set(*words)

    def refuse(self, error: BaseException) -> None:
        """The table stays, so that the choice that was refused can be made anew."""
        self.tell(Warn(sentence(error)))

    def look_at(
        self, paths: Sequence[Path], reading: ReadOptions, trial: Callable[[], Trial] | None = None
    ) -> None:
        """The traces come first, and then what the `trial` of an import says of them."""
        campaign, tasks = self._workspace.campaign, self._workspace.tasks
        if campaign is None:
            return

        def see() -> _Seen:
            views, refusals = view_files(campaign, paths, reading)
            return views, refusals, curves_of(views)

        def tried(views: list[FileView], trial: Callable[[], Trial]) -> tuple[Trial, list[Curve]]:
            found = trial()
            return found, curves_of(views, found.clocks) if views[1:] else []

        def show(seen: _Seen) -> None:
            views = seen[0]
            self._show(seen)
            if trial and views and not any(view.asks for view in views):
                tasks.run(
                    "read",
                    lambda: tried(views, trial),
                    self._show_trial,
                    self.refuse,
                    replaces=self,
                )

        tasks.run("read", see, show, self.refuse, replaces=self)

    def _choose(self, line: ChannelLine, role: str | None, unit: str | None) -> None:
        self.choices = with_choice(self.choices, line, role, unit)
        self.edited.emit()

    def _show(self, seen: _Seen) -> None:
        views, self._refusals, curves = seen
        if self._refusals and [view.path for view in views] != [v.path for v in self.views]:
            # A choice that makes the file unreadable must be open to correction.
            failed = {Path(refusal.source or "") for refusal in self._refusals}
            if self.choices and failed <= {view.path for view in self.views}:
                self.notes.set(*(refusal.notice for refusal in self._refusals))
                return
        self.views = views
        self._draw(curves)
        self.channels.set([line for view in views for line in view.lines])
        for kind in ("body", "group"):
            box, names = self.form.inputs[kind], [n for v in views for n in v.among.get(kind, ())]
            if isinstance(box, QComboBox):
                refill(box, dict.fromkeys(["", *names, box.currentText()]))
                box.setEnabled(box.count() > 1)
        self._say(Trial())
        self.seen.emit()

    def _show_trial(self, found: tuple[Trial, list[Curve]]) -> None:
        if found[1]:
            self._draw(found[1])
        self._say(found[0])

    def _draw(self, curves: Sequence[Curve]) -> None:
        self.traces.set(curves, simulated=any(view.inspection.simulated for view in self.views))

    def _say(self, trial: Trial) -> None:
        """What stands in the way first, then what an import would give, then the rest."""
        asks = [
            *self._refusals,
            *(ask for view in self.views for ask in view.asks),
            *trial.refusals,
        ]
        notices = list(dict.fromkeys(map(_without_folder, asks)))
        blocks: list[str] = [*notices, *map(Strong, trial.sentences)]
        asked = {(ask.code, ask.cause) for ask in asks}
        warned = ImportReport()
        for view in self.views:
            seen = view.inspection
            blocks.append(marked(f"{view.path.name}. {view.headline}", seen.simulated))
            blocks += seen.remarks
            for warning in seen.warnings:
                if not (isinstance(warning, Notice) and (warning.code, warning.statement) in asked):
                    warned.warn(warning, view.path.name)
        blocks += warned.warning_lines() if self.views[1:] else once_each(warned.warnings)
        if sum(len(view.curves) for view in self.views) > MOST_PLOTS:
            blocks.append(f"Only {MOST_PLOTS} channels are drawn, those with a role first.")
        self.notes.set(*blocks)


def _without_folder(error: TankLabError) -> Notice:
    names = " + ".join(Path(path).name for path in error.sources)
    cause, advice = error.cause, error.advice
    return TankLabError(cause, *advice, source=names, line=error.line, code=error.code).notice
