"""The calibrations that are taken step by step: the inclining test and the wave probes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit, QTableWidgetItem

from calibration.inclining import Inclining, incline, steady_heel_deg
from calibration.probe import ProbeCalibration, calibrate_probe, steady_volts
from daq.roles import ROLES, WAVE_ROLES
from daq.text.numbers import typed_number
from gui.calibrate.tab import Tab, Work
from gui.forms import Field, Form
from gui.remedies import for_window
from gui.widgets import button, cell, column, grid, label, row
from gui.workspace import Workspace
from processing.arrays import FloatArray
from processing.errors import TankLabError, naming
from sessions.calibrations.from_files import read_probe_steps, read_readings, read_steps
from sessions.calibrations.kinds.incline import ballast_advice
from sessions.calibrations.records import Calibration, Record, Result

_LIVE_S = 5.0
_TYPED = "readings taken in the window"
_SHIFTS = (0, 1, 2, 1, 0, -1, -2, -1, 0)
_PROBES = {ROLES[role].title: role for role in WAVE_ROLES}
_HEADINGS = {"distance": "Distance (m)"}  # Its whole title is too wide for the table.
_INCLINE_ARGUMENTS = ("displacement_kg", "km_m", "free_surface_m")


class _StepsTab(Tab):
    """The last of `entry` is the reading, which may be typed or taken from the live signal."""

    def __init__(
        self,
        workspace: Workspace,
        kind: type,
        fixed: Sequence[Field],
        entry: Sequence[Field],
    ) -> None:
        super().__init__(workspace, kind)
        self.steps: list[list[float]] = []
        self.source, self.simulated, self.corrected = _TYPED, False, False
        self.form = Form(fixed)
        self.entry = Form(entry)
        self.guide = label(kind="heading", wrap=True)
        self._keys = [field.key for field in entry]
        self.table = grid("Use", *(_HEADINGS.get(field.key, field.title) for field in entry))
        self.table.verticalHeader().setDefaultSectionSize(21)
        self.table.horizontalHeader().setDefaultSectionSize(324 // len(entry) - 4)
        self.table.setColumnWidth(0, 50)
        self.table.horizontalHeader().resizeSection(len(entry), 60)
        taking = row(
            button("Add as typed", self._add_typed),
            button(f"Take {_LIVE_S:g} s from live", self._add_live),
        )
        editing = row(
            button("Remove last", self._remove),
            button("Clear", self.start_afresh),
            button("From a file…", self._load),
        )
        self.lay_out(column(self.form, self.guide, self.entry, taking, (self.table, 1), editing))
        self.form.edited.connect(self._update)
        self.table.itemChanged.connect(self._correct)
        self.table.setToolTip("Double-click a figure to correct it. Untick a reading to reject it.")
        if isinstance(reading := self.entry.inputs[self._keys[-1]], QLineEdit):
            reading.returnPressed.connect(self._add_typed)
        self.next_step()

    @property
    def unkept(self) -> bool:
        return self._working and bool(self.steps)

    def next_step(self) -> None:
        """Say what to do next."""

    def live_reading(self, recent: Callable[[str], FloatArray]) -> float:
        raise NotImplementedError

    def read_file(self, path: Path) -> Sequence[FloatArray]:
        raise NotImplementedError

    def work(self, columns: FloatArray, used: list[bool]) -> Work:
        raise NotImplementedError

    def start_afresh(self) -> None:
        super().start_afresh()
        self.steps, self.source, self.simulated = [], _TYPED, False
        self.corrected = False
        self.table.setRowCount(0)
        self.next_step()
        self.refresh()

    def calibration_of(self, fit: Callable[[], Result]) -> Work:
        by_hand = ", corrected by hand" if self.corrected and self.source != _TYPED else ""
        source, simulated = self.source + by_hand, self.simulated
        return lambda: Calibration(fit(), source, simulated)

    def tell(self, warnings: Sequence[str]) -> None:
        """Of the file that the steps came from, such as rows that were left out."""
        if warnings:
            self.workspace.failed.emit(for_window("\n".join(warnings)))

    def _add_typed(self) -> None:
        self._attempt(lambda: [[self.entry.value(key) for key in self._keys]])

    def _add_live(self) -> None:
        def recent(role: str) -> FloatArray:
            recorder = self.workspace.recorder
            if recorder is None:
                raise TankLabError(
                    "No source is connected.", "Choose Sources on the Live page.", code="no_source"
                )
            self.simulated |= recorder.simulated
            return recorder.recent(role, _LIVE_S)[1]

        self._attempt(
            lambda: [[*map(self.entry.value, self._keys[:-1]), self.live_reading(recent)]]
        )

    def _load(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Open a table of readings")[0]:
            self._attempt(partial(self._steps_in, path))

    def _steps_in(self, path: str) -> list[list[float]]:
        """They take the place of those so far, unless the file is refused."""
        steps: list[list[float]] = np.transpose(self.read_file(Path(path))).tolist()
        self.start_afresh()
        self.source = path
        return steps

    def _attempt(self, take: Callable[[], list[list[float]]]) -> None:
        try:
            steps = take()
        except TankLabError as error:
            self.workspace.fail(error)
            return
        self.corrected = bool(self.steps)
        with QSignalBlocker(self.table):
            for step in steps:
                line, use = len(self.steps), cell(str(len(self.steps) + 1))
                self.steps.append(step)
                use.setCheckState(Qt.CheckState.Checked)
                self.table.insertRow(line)
                for place, item in enumerate([use, *map(_figure, step)]):
                    self.table.setItem(line, place, item)
        self.table.scrollToBottom()
        self.entry.set(self._keys[-1], None)
        self.next_step()
        self._update()

    def _correct(self, item: QTableWidgetItem) -> None:
        """A tick, or a figure that is typed anew. One that is no number is put back."""
        line, place = item.row(), item.column() - 1
        self.corrected |= place < 0
        if place >= 0:
            try:
                with naming(f"Reading {line + 1}"):
                    self.steps[line][place] = typed_number(item.text())
                self.corrected = True
            except TankLabError as error:
                self.workspace.fail(error)
            with QSignalBlocker(self.table):
                item.setText(_figure(self.steps[line][place]).text())
        self._update()

    def _remove(self) -> None:
        del self.steps[-1:]
        self.corrected = True
        self.table.setRowCount(len(self.steps))
        self.next_step()
        self._update()

    def _update(self) -> None:
        if not self.steps:
            self.start_afresh()
            return
        items = (self.table.item(line, 0) for line in range(len(self.steps)))
        used = [item is not None and item.checkState() is Qt.CheckState.Checked for item in items]
        self.calculate(lambda _: self.work(np.transpose(self.steps), used))


def _figure(value: float) -> QTableWidgetItem:
    return cell(f"{value:.5g}", editable=True)


class IncliningTab(_StepsTab):
    def __init__(self, workspace: Workspace) -> None:
        fixed = [
            Field("displacement_kg", "Model with masses (kg)", required=True),
            Field("km_m", "Model KM (m)", required=True),
            Field("free_surface_m", "Free-surface correction (m)"),
            Field("shift_m", "Each shift (m)", default=0.1),
            Field("ballast_kg", "Ballast to move (kg)", hint="to reach the ship's KG"),
            Field("pendulum_m", "Pendulum length (m)", hint="for a file's deflections"),
        ]
        entry = [
            Field("mass", "Mass (kg)", required=True),
            Field("distance", "Distance to starboard (m)", required=True),
            Field("heel", "Heel (°)", required=True),
        ]
        self._offered_km = ""
        self._file_pendulum_m: float | None = None
        super().__init__(workspace, Inclining, fixed, entry)
        if isinstance(shift := self.form.inputs["shift_m"], QLineEdit):
            shift.textChanged.connect(lambda: self.next_step())

    def refresh(self) -> None:
        super().refresh()
        ship = self.workspace.campaign.settings.model if self.workspace.campaign else None
        typed = self.form.text("km_m")
        if ship and typed in ("", self._offered_km):  # One that the user typed stands.
            self.form.set("km_m", ship.km_m and round(ship.km_m / ship.scale, 6))
            self._offered_km = self.form.text("km_m")
            if self.unkept and self._offered_km != typed:
                self._update()

    def next_step(self) -> None:
        if len(self.steps) >= len(_SHIFTS):
            self.guide.setText("All steps are done. Repeat any, or keep the result.")
            return
        shifts, shift_m = _SHIFTS[len(self.steps)], 0.0
        with suppress(TankLabError):
            shift_m = self.form.value("shift_m") or 0.0
        side = "to starboard" if shifts > 0 else "to port"
        place = f"{abs(shifts) * shift_m:g} m {side}" if shifts else "where it first stood"
        self.guide.setText(f"Step {len(self.steps) + 1} of {len(_SHIFTS)}: the mass {place}")
        self.entry.set("distance", shifts * shift_m)

    def live_reading(self, recent: Callable[[str], FloatArray]) -> float:
        return steady_heel_deg(recent("roll"))

    def read_file(self, path: Path) -> Sequence[FloatArray]:
        readings = read_readings(path, pendulum_m := self.form.value("pendulum_m"))
        self._file_pendulum_m = pendulum_m
        self.tell(readings.warnings)
        return readings.mass_kg, readings.distance_m, readings.heel_deg

    def work(self, columns: FloatArray, used: list[bool]) -> Work:
        if self.source != _TYPED and self.form.value("pendulum_m") != self._file_pendulum_m:
            raise TankLabError(
                "The file was read with another pendulum length.",
                "Load it again.",
                code="pendulum_changed",
            )
        given = {k: v for k, v in self.form.values().items() if k in _INCLINE_ARGUMENTS}
        rejected = [number for number, use in enumerate(used, start=1) if not use]
        fit = partial(incline, columns[0] * columns[1], columns[2], rejected=rejected, **given)
        return self.calibration_of(fit)

    def advice(self, calibration: Calibration) -> list[str]:
        campaign, test = self.workspace.campaign, calibration.result
        try:
            ballast_kg = self.form.value("ballast_kg")
            if not (ballast_kg and campaign and isinstance(test, Inclining)):
                return []
            if target_m := campaign.settings.model.target_kg_m:
                return [ballast_advice(test, target_m, ballast_kg)]
        except TankLabError as error:
            return [str(error)]
        return ["For the ballast move, give the ship's KG under Settings."]


class ProbeTab(_StepsTab):
    def __init__(self, workspace: Workspace) -> None:
        entry = [
            Field("depth", "Immersion (mm)", required=True),
            Field("volts", "Reading (V)", required=True),
        ]
        super().__init__(
            workspace, ProbeCalibration, [Field("role", "Probe", choices=_PROBES)], entry
        )
        self.form.changed.connect(self._turn_to_the_other_probe)

    def _turn_to_the_other_probe(self) -> None:
        if not self.unkept:  # Readings that are not kept yet may have had the wrong probe's name.
            self.start_afresh()

    def is_mine(self, record: Record) -> bool:
        return bool(getattr(record.calibration.result, "role", None) == self.form.value("role"))

    def kept(self, record: Record) -> None:
        super().kept(record)
        if not self.is_mine(record):
            self.start_afresh()  # The other probe was chosen while this one was being kept.

    def next_step(self) -> None:
        self.guide.setText(f"Step {len(self.steps) + 1}: set the depth, and let the water settle")
        self.entry.reset()  # Or a reading could be taken under the last step's depth.

    def live_reading(self, recent: Callable[[str], FloatArray]) -> float:
        return steady_volts(recent(f"{self.form.value('role')}_raw"))

    def read_file(self, path: Path) -> Sequence[FloatArray]:
        reading_v, immersion_m = read_probe_steps(path)
        self.tell(read_steps(path).warnings)
        return 1000 * immersion_m, reading_v

    def work(self, columns: FloatArray, used: list[bool]) -> Work:
        fit = partial(
            calibrate_probe, self.form.value("role"), columns[1, used], columns[0, used] / 1000
        )
        return self.calibration_of(fit)
