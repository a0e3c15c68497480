"""The campaign's settings, laid out from their own definitions."""

from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from PySide6.QtWidgets import QScrollArea, QWidget

from gui.forms import Field, Form, FormDialog
from gui.widgets import STRETCH, Page, button, column, combo, holder, label, refill, row
from gui.workspace import Workspace
from processing.errors import TankLabError
from sessions.labels import checked_condition
from sessions.particulars import DamageCase
from sessions.settings import Key, Settings

_COLUMNS = (
    {"model": "Ship, full scale", "plan": "Test matrix", "units": "Units"},
    {"capsize": "Capsize, full-scale times", "faults": "Faults of the roll signal"},
    {"start": "Start of a run", "sea": "The sea"},
)


def fields_of(
    section: type[BaseModel], kind: Literal["text", "number"] = "text"
) -> Iterator[Field]:
    for key, info in section.model_fields.items():
        listed = get_origin(info.annotation) is Literal
        yield Field(
            key, info.title or key, kind, choices=get_args(info.annotation) if listed else None
        )


class SettingsPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.forms: dict[str, Form] = {}
        self._shown: dict[str, dict[str, str]] = {}
        self.condition = combo(action=lambda: self._fill("case"))
        stacks = [[self._card(name, title) for name, title in cards.items()] for cards in _COLUMNS]
        self.forms["case"] = Form(fields_of(DamageCase))
        chooser = row((self.condition, 1), button("Add…", self._add_condition))
        case = column(label("Damage case, for predictions", "heading"), chooser, self.forms["case"])
        stacks[0].insert(2, holder(case, card=True))
        stacks[2].append(stacks[0].pop())
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QScrollArea.Shape.NoFrame)
        scroll.setWidget(holder(row(*((column(*stack, STRETCH), 1) for stack in stacks))))
        note = label("Applying a change analyses every run again. Amendments are kept.", "faint")
        buttons = row(
            note, STRETCH, button("Revert", self._revert), button("Apply", self._apply, main=True)
        )
        self.setLayout(column(scroll, buttons))
        workspace.opened.connect(self._revert)

    def refresh(self) -> None:
        refill(self.condition, self.workspace.conditions)
        for name in self.forms:
            self._fill(name, keep_typed=True)

    def _revert(self) -> None:
        for name in self.forms:
            self._fill(name)

    def _card(self, name: str, title: str) -> QWidget:
        section: Any = Settings.model_fields[name].annotation
        self.forms[name] = Form(fields_of(section))
        return holder(column(label(title, "heading"), self.forms[name]), card=True)

    def _fill(self, name: str, *, keep_typed: bool = False) -> None:
        if not (campaign := self.workspace.campaign):
            return
        case = campaign.settings.conditions.get(self.condition.currentText(), DamageCase())
        form, before = self.forms[name], self._shown.get(name, {})
        typed = {
            key: form.text(key) for key in before if keep_typed and form.text(key) != before[key]
        }
        for key, value in case if name == "case" else getattr(campaign.settings, name):
            form.set(key, " ".join(map(str, value)) if isinstance(value, tuple) else value)
        self._shown[name] = {key: form.text(key) for key in form.inputs}
        for key, text in typed.items():
            form.set(key, text)

    def _apply(self) -> None:
        changes: dict[Key, object] = {}
        for name, form in self.forms.items():
            section = ("conditions", self.condition.currentText()) if name == "case" else (name,)
            for key, shown in self._shown[name].items():
                if form.text(key) != shown:
                    changes[*section, key] = form.text(key) or None
        self._configure(changes)

    def _add_condition(self) -> None:
        def add(given: dict[str, Any]) -> None:
            name = checked_condition(given["name"])
            if name not in self.workspace.conditions:
                self._configure({("conditions", name): {}})

        fields = [Field("name", "Name", "text", required=True)]
        FormDialog(self, "Add a condition", "A loading or damage case.", fields, add)

    def _configure(self, changes: dict[Key, object]) -> None:
        def applied(_result: None) -> None:
            self._revert()
            self.workspace.reload()

        if self.workspace.recording:
            self.workspace.fail(TankLabError("A run is being recorded.", "Apply this after it."))
        elif campaign := self.workspace.campaign:
            self.workspace.tasks.run("write", lambda: campaign.configure(changes), applied)
