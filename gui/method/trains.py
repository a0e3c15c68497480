"""Wave trains for the wave maker, and the campaign's library of them."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QComboBox

from daq.read_options import BODY, FROM, GROUP, LONG_AXIS, MAP, UNTIL, Choice, ReadOptions
from gui.figure_view import FigureView
from gui.forms import Field, Form, FormDialog, fields_for, save_path
from gui.widgets import STRETCH, Page, TextView, Warn, button, column, holder, refill, row
from gui.workspace import Workspace, sentence
from processing.errors import TankLabError
from sessions.calibrations import trains
from sessions.figures.calibrations import train_figure
from sessions.store.labels import SCALE

_ABOUT = (
    "Write a train, play it in the empty tank, and keep its record. A run that a capsize cuts "
    "short is then judged by that record. If it is outside tolerance, correct the train from it."
)
_READING = (
    Field("column", "Probe's column", "text", hint="if its name does not say so"),
    Field(
        "unit", "Its unit", choices={"as it states": "", **{u: u for u in ("mm", "cm", "m", "V")}}
    ),
    Field("file_rate", "Record's rate (Hz)", hint="if it has no time column"),
    Field("group", "Sheet or group", "text", hint="if there are several"),
)


class TrainsTab(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._ids: list[str] = []
        others = [SCALE, MAP, BODY, GROUP, FROM, UNTIL, LONG_AXIS]
        asked = fields_for(trains.wavetrain, without=others)
        asked = [replace(f, choices=[]) if f.key == "condition" else f for f in asked]
        self.form, self._asked = Form([*asked, *_READING]), [field.key for field in asked]
        self.text, self.library = TextView(workspace), TextView(workspace)
        self.figure = FigureView(workspace, "The train will appear here.")
        self.record = button("Keep a train's record…", self._ask_for_record)
        write = button("Write the train…", self._ask_where, main=True)
        side = holder(column(self.form, write, STRETCH, self.record))
        side.setFixedWidth(350)
        self.text.setMaximumHeight(110)
        self.setLayout(row(side, (column(self.text, (self.figure, 1), (self.library, 1)), 1)))
        workspace.opened.connect(self._forget)

    def refresh(self) -> None:
        if isinstance(box := self.form.inputs["condition"], QComboBox):
            refill(box, self.workspace.conditions)
        if campaign := self.workspace.campaign:
            work = partial(trains.list_trains, campaign)
            self.workspace.tasks.run("read", work, self._list, self._refuse, replaces=self)

    def write(self, path: Path) -> None:
        try:
            given = self.form.values()
            own = {key: value for key, value in given.items() if key in self._asked}
            make = partial(trains.wavetrain, to=path, reading=_reading(given), **own)
        except TankLabError as error:
            self._refuse(error)
            return
        self.workspace.change(
            "Writing the train",
            lambda campaign, _: make(campaign=campaign),
            partial(self._show, path),
            self._refuse,
        )

    def _forget(self) -> None:
        self.form.reset()
        self.text.set(_ABOUT)
        self.figure.set(None)

    def _ask_where(self) -> None:
        campaign = self.workspace.campaign
        start = (campaign.folder if campaign else Path.home()) / "train"
        if path := save_path(self, "Write the wave train", start, {".csv": "Text table"}):
            self.write(path)

    def _ask_for_record(self) -> None:
        def keep(given: dict[str, Any]) -> None:
            reading = _reading(given)
            self.workspace.change(
                "Keeping the record",
                lambda campaign, _: trains.record_train(
                    campaign, given["train"], given["file"], reading
                ),
                lambda kept: self.text.set(f"Kept as {kept[0].record}.", *map(Warn, kept[1])),
                self._refuse,
            )

        fields = [
            Field("train", "Train", choices=self._ids[::-1], required=True),
            Field("file", "Record", "file", required=True),
            *_READING,
        ]
        about = "The whole train at the fixed probe, in the empty tank."
        FormDialog(self, "Keep a train's record", about, fields, keep)

    def _show(self, path: Path, train: trains.WaveTrain) -> None:
        self.text.set(f"Wrote {path}.", *train.sentences(), *map(Warn, train.warnings))
        self.figure.set(partial(train_figure, train))

    def _list(self, listings: list[trains.Listing]) -> None:
        self._ids = [listing.id for listing in listings]
        self.record.setEnabled(bool(listings))
        self.library.set(trains.trains_table(listings) if listings else "There are no trains yet.")

    def _refuse(self, error: BaseException) -> None:
        self.figure.set(None)
        self.text.set(Warn(sentence(error)))


def _reading(given: dict[str, Any]) -> ReadOptions:
    if given.get("unit") and "column" not in given:
        raise TankLabError(
            "A unit is that of a column.",
            "Name the probe's column too.",
            code="unit_without_column",
        )
    named = (
        {"wave_fixed": Choice(given["column"], given.get("unit") or None)}
        if "column" in given
        else {}
    )
    return ReadOptions(named, given.get("file_rate"), group=given.get("group"))
