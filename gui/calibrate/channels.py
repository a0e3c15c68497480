"""Any channel's gain, offset and sign, and applying them to the runs that are stored."""

from functools import partial

from calibration.channel import ChannelCalibration
from daq.roles import ROLES
from gui.calibrate.tab import Tab, Work
from gui.forms import Field, Form, confirm
from gui.widgets import Strong, TextView, Warn, button, column, row
from gui.workspace import Workspace
from sessions.calibrations.channels import Recalibration, channel_calibration, recalibrate
from sessions.calibrations.gains import gains_in_force, gains_table
from sessions.campaign import Campaign

_UNITS = {"volts or counts": ""} | {u: u for u in ("V", "mV", "mA", "counts", "deg", "m", "m/s")}


class ChannelTab(Tab):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, ChannelCalibration)
        self.form = Form(
            [
                Field("role", "Channel", choices={role.title: key for key, role in ROLES.items()}),
                Field("gain", "Gain"),
                Field("offset", "Offset (deg, m or m/s)"),
                Field("steps", "Or a table of steps", "file"),
                Field("unit", "Readings in", choices=_UNITS),
            ]
        )
        self.form.changed.connect(self.outdate)
        self.in_force = TextView(workspace)
        actions = row(
            button("Check", lambda: self.calculate(self._given)),
            button("Withdraw its gain", lambda: self.calculate(self._withdrawn)),
        )
        applying = button("Apply to the stored runs…", self._ask_to_apply)
        self.lay_out(column(self.form, actions, (self.in_force, 1), applying))

    def refresh(self) -> None:
        super().refresh()
        if campaign := self.workspace.campaign:
            self.workspace.tasks.run(
                "read", lambda: gains_table(gains_in_force(campaign)), self.in_force.set
            )

    def _given(self, _campaign: Campaign) -> Work:
        return partial(channel_calibration, **self.form.values())

    def _withdrawn(self, _campaign: Campaign) -> Work:
        return partial(channel_calibration, self.form.value("role"), withdraw=True)

    def _ask_to_apply(self) -> None:
        def apply() -> None:
            self.workspace.change(
                "Recalibrating",
                lambda campaign, progress: recalibrate(campaign, (), progress),
                self._show_applied,
            )

        question = "Apply the gains in force to every stored run? Their readings are kept."
        question += " The gain on show is not kept yet, so it is not among them." * self.unkept
        confirm(self, question, "Apply", "Cancel", apply)

    def _show_applied(self, done: Recalibration) -> None:
        self.outdate()
        self._working = True  # So that this stays on show.
        *moved, counts = done.sentences()
        self.figure.set(None)
        self.text.set(
            Strong(counts), *moved, *(Warn(str(said)) for said in (*done.refused, *done.warnings))
        )
