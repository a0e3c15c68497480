"""The calibration page, and the calibrations that take one record each."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QComboBox, QDialog, QPushButton, QTabWidget, QWidget

from calibration.decay import Decay, analyse_decay
from calibration.wand import WandCheck
from calibration.waves import WaveCheck
from daq.live.history import HISTORY_S
from daq.read_options import ReadOptions
from gui.calibrate.channels import ChannelTab
from gui.calibrate.steps import IncliningTab, ProbeTab
from gui.calibrate.tab import Tab, Work
from gui.file_check import FileCheck
from gui.forms import Field, Form
from gui.method.reflection import ReflectionTab
from gui.method.trains import TrainsTab
from gui.widgets import STRETCH, Page, TextView, button, column, label, refill, row
from gui.workspace import Workspace
from processing.errors import TankLabError
from sessions.calibrations import from_files
from sessions.calibrations.gains import reading_for
from sessions.calibrations.records import Calibration, measured_gm_m
from sessions.calibrations.targets import particulars_table
from sessions.campaign import Campaign
from sessions.store.labels import checked_condition, checked_hs

Given = dict[str, Any]

_SPAN = (Field("from", "From (model s)"), Field("until", "Until (model s)"))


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
    def __init__(
        self,
        workspace: Workspace,
        kind: type,
        about: str,
        fields: Sequence[Field],
        prepare: Callable[[Campaign, Given], Work],
    ) -> None:
        super().__init__(workspace, kind, about)
        self.form = Form(fields)
        self.form.changed.connect(self.outdate)
        self.check = None if kind is WandCheck else _CheckDialog(self, workspace)
        analyse = button("Analyse", lambda: self.calculate(lambda c: prepare(c, self._given())))
        looking = []
        if self.check:
            self.check.files.edited.connect(self.outdate)
            looking = [button("Traces and channels…", self._look)]
        self.lay_out(column(self.form, *looking, analyse, STRETCH))

    def refresh(self) -> None:
        super().refresh()
        if isinstance(box := self.form.inputs.get("condition"), QComboBox):
            refill(box, self.workspace.conditions)

    def _given(self) -> Given:
        """With the choices of columns, rate, body and group under "reading"."""
        reading = self.check.files.reading() if self.check else ReadOptions()
        return self.form.values() | {"reading": reading}

    def _look(self) -> None:
        try:
            given = self.form.values()
            if self.check and (paths := given.get("files", [given.get("file")]))[0]:
                self.check.look_at(paths[0])
            else:
                raise TankLabError("There is no record to look at.", "Choose a file first.")
        except TankLabError as error:
            self.refuse(error)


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


class CalibrationPage(QTabWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.setDocumentMode(True)
        wand = (
            Field("file", "Markers", "file", required=True),
            Field("length", "Wand length (mm)", default=500, required=True),
            Field("tolerance", "Tolerance (mm)", default=1, required=True),
        )
        decay = (
            Field("file", "Record", "file", hint="empty: the last minute, live"),
            *_SPAN,
        )
        waves = (
            Field("files", "Records", "files", required=True),
            Field("hs", "Target Hs, full scale (m)"),
            Field("condition", "Condition", choices=[]),
            *_SPAN,
        )
        self.addTab(IncliningTab(workspace), "Inclining")
        self.addTab(ProbeTab(workspace), "Wave probes")
        for name, kind, fields, prepare, about in (
            (
                "Wand",
                WandCheck,
                wand,
                _wand,
                "Choose a table of two markers' x, y and z, moved through the volume.",
            ),
            (
                "Roll decay",
                Decay,
                decay,
                self._decay,
                "Heel the model in calm water and let go. The release is found for you.",
            ),
            (
                "Waves",
                WaveCheck,
                waves,
                _waves,
                "Choose wave records. Three probes or files also check three locations.",
            ),
        ):
            self.addTab(_RecordTab(workspace, kind, about, fields, prepare), name)
        self.addTab(TrainsTab(workspace), "Wave trains")
        self.addTab(ReflectionTab(workspace), "Reflection")
        self.addTab(ChannelTab(workspace), "Channels")
        self.addTab(_Particulars(workspace), "Particulars")

    def _decay(self, campaign: Campaign, given: Given) -> Work:
        gm_m, recorder = measured_gm_m(campaign), self._workspace.recorder
        faults = campaign.settings.faults
        if "file" in given:
            reading = reading_for(campaign, given["reading"])
            reading = replace(reading, from_s=given.get("from"), until_s=given.get("until"))
            return partial(from_files.decay_from_file, given["file"], reading, gm_m, faults)
        if "from" in given or "until" in given:
            raise TankLabError("From and Until are for a file.", "Choose one, or empty them.")
        if recorder is None:
            raise TankLabError("There is no record.", "Choose a file, or Sources on the Live page.")
        time_s, roll_deg = recorder.recent("roll", HISTORY_S, whole=False)
        fit = partial(
            analyse_decay, time_s, roll_deg, recorder.rates_hz["roll"], gm_m=gm_m, faults=faults
        )
        return lambda: Calibration(fit(), recorder.name, recorder.simulated)


def _wand(_campaign: Campaign, given: Given) -> Work:
    return partial(
        from_files.wand_from_file, given["file"], given["length"] / 1000, given["tolerance"] / 1000
    )


def _waves(campaign: Campaign, given: Given) -> Work:
    settings, condition = campaign.settings, checked_condition(given.get("condition"))
    target = settings.target(checked_hs(given["hs"]), condition) if "hs" in given else None
    return partial(
        from_files.waves_from_files,
        given["files"],
        reading_for(campaign, given["reading"]),
        from_s=given.get("from"),
        until_s=given.get("until"),
        rule=settings.sea,
        faults=settings.faults,
        target=target and target.for_model(settings.model.froude),
    )
