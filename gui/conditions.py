"""The list that a condition is chosen from, with the means to make one and to rename one."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from gui.forms import Field, FormDialog
from gui.terms import meaning
from gui.widgets import combo, flush, refill, row
from gui.workspace import Workspace
from processing.errors import TankLabError
from sessions.review.conditions import add_condition, rename_condition
from sessions.store.labels import checked_condition


class ConditionBox(QWidget):
    """Nothing is typed into it, so no slip can make a condition or complete to another one."""

    changed = Signal()
    renamed = Signal(str, str)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.list = combo(action=self.changed.emit)
        self.list.setToolTip(meaning("condition"))
        self.list.setMaximumWidth(190)
        self.menu, edit = QMenu(self), QPushButton("Edit  ")
        self.menu.addAction("New condition…", self._add)
        self.menu.addAction("Rename this one…", self._rename)
        edit.setMenu(self.menu)
        self.setLayout(flush(row((self.list, 1), edit)))
        workspace.opened.connect(lambda: refill(self.list, []))
        for signal in (workspace.opened, workspace.changed):
            signal.connect(lambda: refill(self.list, workspace.conditions))

    @property
    def name(self) -> str:
        return self.list.currentText()

    def choose(self, name: str) -> None:
        if self.list.findText(name) < 0:  # The campaign's rows are yet to be read anew.
            self.list.addItem(name)
        self.list.setCurrentText(name)

    def _add(self) -> None:
        def add(name: str) -> None:
            self._workspace.change("Applying", lambda own, _: add_condition(own, name), self.choose)

        self._ask("Add a condition", "A loading or damage case.", None, add)

    def _rename(self) -> None:
        old = self.name

        def follow(new: str) -> None:
            # Or another page would fall back on the first condition, and record a run under it.
            for box in self.window().findChildren(ConditionBox):
                box.renamed.emit(old, new)
                if box.name == old:
                    box.choose(new)

        def rename(new: str) -> None:
            if self._workspace.recording:
                raise TankLabError(
                    "A run is being recorded.", "Rename it after that.", code="recording"
                )
            if new in self._workspace.conditions:
                raise TankLabError(
                    f'There is a condition "{new}" already.',
                    "Give another name.",
                    code="condition_exists",
                )
            self._workspace.change(
                "Renaming", lambda own, _: rename_condition(own, old, new), lambda _: follow(new)
            )
            self._workspace.hold_recording()

        about = "Its particulars, runs and statements go with it. Renaming it back undoes that."
        self._ask("Rename the condition", about, old, rename)

    def _ask(self, title: str, about: str, name: str | None, act: Callable[[str], None]) -> None:
        def accept(given: dict[str, Any]) -> None:
            act(checked_condition(given["name"]))

        FormDialog(self, title, about, [Field("name", "Name", "text", name, True)], accept)
