"""The reflection test."""

from functools import partial

from calibration.reflection import Reflection
from daq.read_options import ReadOptions
from gui.calibrate.tab import Tab, Work
from gui.forms import Field, Form
from gui.widgets import STRETCH, button, column
from gui.workspace import Workspace
from sessions.calibrations.gains import reading_for
from sessions.calibrations.reflections import parse_positions, reflection_from_file
from sessions.campaign import Campaign

_ABOUT = "Choose a record of three or more probes in a line along the waves."


class ReflectionTab(Tab):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, Reflection, _ABOUT)
        self.form = Form(
            [
                Field("file", "Record", "file", required=True),
                Field("positions", "Positions (m)", "text", required=True, hint="0; 0.6; 0.9"),
                Field("depth", "Water depth (m)", required=True),
                Field("probes", "Probes", "text", hint="empty: the file's, in order"),
                Field("from", "From (model s)"),
                Field("until", "Until (model s)"),
                Field("rate", "Rate (Hz)", hint="if it has no time column"),
                Field("group", "Sheet or group", "text", hint="if there are several"),
            ]
        )
        self.form.changed.connect(self.outdate)
        self.lay_out(
            column(self.form, button("Analyse", lambda: self.calculate(self._given)), STRETCH)
        )

    def _given(self, campaign: Campaign) -> Work:
        given = self.form.values()
        reading = ReadOptions(
            rate_hz=given.get("rate"),
            group=given.get("group"),
            from_s=given.get("from"),
            until_s=given.get("until"),
        )
        return partial(
            reflection_from_file,
            given["file"],
            parse_positions(given["positions"]),
            given["depth"],
            reading_for(campaign, reading),
            [name.strip() for name in given.get("probes", "").split(";") if name.strip()],
        )
