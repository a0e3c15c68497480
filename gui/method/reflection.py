"""The reflection test."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QComboBox

from calibration.reflection import Reflection
from daq.assemble import ChannelSummary, Inspection
from daq.formats.reader import inspect_file
from daq.read_options import Choice, ReadOptions
from daq.text.numbers import typed_number
from gui.calibrate.tab import Tab, Work
from gui.forms import Field, Form
from gui.widgets import button, cell, choice_box, column, grid
from gui.workspace import Workspace
from processing.errors import TankLabError, naming
from sessions.calibrations.gains import reading_for
from sessions.calibrations.reflections import reflection_from_file
from sessions.campaign import Campaign

COLUMN, UNIT, POSITION = range(3)
_UNITS = ("not stated", "mm", "cm", "m")


class ReflectionTab(Tab):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, Reflection)
        self._channels: tuple[ChannelSummary, ...] = ()
        self.form = Form(
            [
                Field("file", "Record", "file", required=True),
                Field("depth", "Water depth (m)", required=True),
                Field("from", "From (model s)"),
                Field("until", "Until (model s)"),
                Field("rate", "Rate (Hz)", hint="if it has no time column"),
                Field("group", "Sheet or group", "text", hint="if there are several"),
            ]
        )
        self.probes = grid("Column", "Unit", "Position (m)")
        self.probes.setEditTriggers(self.probes.EditTrigger.AllEditTriggers)
        self.probes.setShowGrid(True)
        self.probes.setColumnWidth(COLUMN, 130)
        self.probes.itemChanged.connect(lambda: self.outdate())
        self.form.changed.connect(self.outdate)
        self.form.edited.connect(self._read_columns)
        analyse = button("Analyse", lambda: self.calculate(self._given))
        self.lay_out(column(self.form, (self.probes, 1), analyse))

    def start_afresh(self) -> None:
        super().start_afresh()
        self.workspace.tasks.drop(self.probes)
        self._channels = ()
        self.probes.setRowCount(0)

    def _reading(self, campaign: Campaign) -> ReadOptions:
        value = self.form.value
        given = ReadOptions(
            rate_hz=value("rate"),
            group=value("group"),
            from_s=value("from"),
            until_s=value("until"),
        )
        return replace(reading_for(campaign, given), remembered={})  # Those are the runs' columns.

    def _read_columns(self) -> None:
        try:
            if (campaign := self.workspace.campaign) and self.form.text("file"):
                read = partial(inspect_file, self.form.value("file"), self._reading(campaign))
                self.workspace.tasks.run(
                    "read", read, self._list, self.refuse, replaces=self.probes
                )
        except TankLabError as error:
            self.refuse(error)

    def _list(self, seen: Inspection) -> None:
        """What is typed stays for another record of the same columns."""
        before, self._channels = self._channels, seen.channels
        if list(map(_heading, before)) == list(map(_heading, seen.channels)):
            return
        self.probes.setRowCount(len(seen.channels))
        for line, (name, _, stated) in enumerate(map(_heading, seen.channels)):
            unit = choice_box([stated] if stated else _UNITS)
            unit.setEnabled(not stated)
            unit.currentIndexChanged.connect(lambda: self.outdate())
            self.probes.setItem(line, COLUMN, cell(name))
            self.probes.setCellWidget(line, UNIT, unit)
            self.probes.setItem(line, POSITION, cell("", editable=True))
        self.figure.set(None)
        self.text.set(self._about)

    def _given(self, campaign: Campaign) -> Work:
        given, columns, positions_m = self.form.values(), [], []
        for line, channel in enumerate(self._channels):
            position, box = self.probes.item(line, POSITION), self.probes.cellWidget(line, UNIT)
            if position and position.text().strip() and isinstance(box, QComboBox):
                with naming(f"The position of {channel.name}"):
                    positions_m.append(typed_number(position.text()))
                # A name that is a number would be taken for a column's place.
                name = str(channel.position) if channel.name.isdecimal() else channel.name
                columns.append(str(Choice(name, box.currentText() if box.currentIndex() else None)))
        reading = self._reading(campaign)
        return partial(
            reflection_from_file, given["file"], positions_m, given["depth"], reading, columns
        )


def _heading(channel: ChannelSummary) -> tuple[str, int, str | None]:
    """Its name, its place, and the unit that the file states for it."""
    return channel.name, channel.position, None if channel.unit_assumed else channel.unit
