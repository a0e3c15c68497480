"""The calibration page, and the calibrations that take one record each."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QComboBox, QDialog, QPushButton, QTabWidget, QWidget

from calibration.channel import ChannelCalibration
from calibration.decay import Decay, analyse_decay
from calibration.inclining import Inclining
from calibration.probe import ProbeCalibration
from calibration.reflection import Reflection
from calibration.waves import WaveCheck
from daq.live.history import HISTORY_S
from daq.read_options import BODY, FROM, GROUP, LONG_AXIS, MAP, RATE, UNTIL
from gui.calibrate.channels import ChannelTab
from gui.calibrate.steps import IncliningTab, ProbeTab
from gui.calibrate.tab import Tab, Work
from gui.file_check import FileCheck
from gui.forms import Field, Form, fields_for
from gui.method.reflection import ReflectionTab
from gui.method.trains import TrainsTab
from gui.widgets import STRETCH, Page, TextView, button, column, label, refill, row
from gui.workspace import Workspace
from processing.errors import TankLabError
from sessions.calibrations.kinds import KEEP, Bench, kind_of
from sessions.calibrations.records import KINDS, Calibration, measured_gm_m
from sessions.calibrations.targets import particulars_table
from sessions.campaign import Campaign
from sessions.store.labels import SCALE

Given = dict[str, Any]


class _CheckDialog(QDialog):
    """A record's traces and its channel table. What is chosen there holds for the tab's files."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self.setWindowTitle("Traces and channels")
        self.resize(860, 660)
        self._path = Path()
        self.files = FileCheck(workspace)
        done = button("Done", self.accept, main=True)
        self.setLayout(column((self.files, 1), row(self.files.form, STRETCH, done)))
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        self.files.edited.connect(self._read)
        workspace.changed.connect(self._read)
        workspace.opened.connect(self.files.clear)

    def look_at(self, path: Path) -> None:
        self._path = path
        self.show()
        self._read()

    def _read(self) -> None:
        try:
            if self.isVisible():
                self.files.look_at([self._path], self.files.reading())
        except TankLabError as error:
            self.files.refuse(error)


class _RecordTab(Tab):
    """The tab of any kind whose inputs fit a form. The dialog gives the other reading options."""

    def __init__(self, workspace: Workspace, kind: type) -> None:
        super().__init__(workspace, kind)
        measure = kind_of(kind).measure
        assert measure, "A kind with no `measure` needs a tab of its own."
        self._measure = measure
        self.form = Form(self.fields())
        self.form.changed.connect(self.outdate)
        self.check = _CheckDialog(self, workspace) if FROM.name in self.form.inputs else None
        analyse = button("Analyse", lambda: self.calculate(self.prepare))
        looking = []
        if self.check:
            self.check.files.edited.connect(self.outdate)
            looking = [button("Traces and channels…", self._look)]
        self.lay_out(column(self.form, *looking, analyse, STRETCH))

    def fields(self) -> list[Field]:
        found = fields_for(self._measure, without=[KEEP, SCALE, MAP, RATE, BODY, GROUP, LONG_AXIS])
        return [replace(f, choices=[]) if f.key == "condition" else f for f in found]

    def refresh(self) -> None:
        super().refresh()
        if isinstance(box := self.form.inputs.get("condition"), QComboBox):
            refill(box, self.workspace.conditions)

    def prepare(self, campaign: Campaign) -> Work:
        given = self.form.values()
        if self.check:
            span = {end.name: given.pop(end.name, None) for end in (FROM, UNTIL)}
            given["reading"] = replace(self.check.files.reading(), **span)
        return lambda: self._measure(**given, bench=Bench.of(campaign)).calibration

    def _look(self) -> None:
        try:
            given = self.form.values()
            if self.check and (paths := given.get("files", [given.get("path")]))[0]:
                self.check.look_at(paths[0])
            else:
                raise TankLabError(
                    "There is no record to look at.", "Choose a file first.", code="no_record"
                )
        except TankLabError as error:
            self.refuse(error)


class _DecayTab(_RecordTab):
    """With no file, it takes the last minute of the live roll."""

    def fields(self) -> list[Field]:
        path, *others = super().fields()
        return [replace(path, required=False, hint="empty: the last minute, live"), *others]

    def prepare(self, campaign: Campaign) -> Work:
        given, recorder = self.form.values(), self.workspace.recorder
        if "path" in given:
            return super().prepare(campaign)
        if FROM.name in given or UNTIL.name in given:
            raise TankLabError(
                "From and Until are for a file.",
                "Choose one, or empty them.",
                code="span_without_file",
            )
        if recorder is None:
            raise TankLabError(
                "There is no record.",
                "Choose a file, or Sources on the Live page.",
                code="no_record",
            )
        fit = partial(
            analyse_decay,
            *recorder.recent("roll", HISTORY_S, whole=False),
            recorder.rates_hz["roll"],
            gm_m=given.get("gm_m", measured_gm_m(campaign)),
            faults=campaign.settings.faults,
        )
        return lambda: Calibration(fit(), recorder.name, recorder.simulated)


class _Particulars(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.text = TextView(workspace)
        self.text.setMaximumWidth(720)
        self.setLayout(
            column(label("The ship's particulars are given under Settings.", "faint"), self.text)
        )

    def refresh(self) -> None:
        if campaign := self.workspace.campaign:
            self.workspace.tasks.run("read", partial(particulars_table, campaign), self.text.set)


# The kinds that need more than a form.
_OWN_TABS: Mapping[type, Callable[[Workspace], Tab]] = {
    Inclining: IncliningTab,
    ProbeCalibration: ProbeTab,
    Decay: partial(_DecayTab, kind=Decay),
    Reflection: ReflectionTab,
    ChannelCalibration: ChannelTab,
}


class CalibrationPage(QTabWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setDocumentMode(True)
        for kind in KINDS:
            make = _OWN_TABS.get(kind, partial(_RecordTab, kind=kind))
            self.addTab(make(workspace), kind_of(kind).tab)
            if kind is WaveCheck:
                self.addTab(TrainsTab(workspace), "Wave trains")
        self.addTab(_Particulars(workspace), "Particulars")
