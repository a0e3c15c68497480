"""The campaign's settings, laid out from their own definitions."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from PySide6.QtWidgets import QScrollArea, QWidget

from gui.conditions import ConditionBox
from gui.forms import Field, Form
from gui.widgets import STRETCH, Page, button, column, holder, label, row
from gui.workspace import Workspace
from processing.errors import TankLabError
from sessions.store.particulars import DamageCase
from sessions.store.settings import Key, Settings, touches

_COLUMNS = (
    {
        "model": "Ship, full scale",
        "plan": "Test matrix",
        "report": "The report's cover",
    },
    {
        "capsize": "Capsize, full-scale times",
        "faults": "Faults of the signals",
        "channels": "Files",
        "method": "The test method",
        "uncertainty": "Standard uncertainties",
    },
    {
        "start": "Start of a run",
        "sea": "The sea",
        "exposure": "When the sea has stopped",
        "review": "When a run needs review",
        "units": "Units",
    },
)


def fields_of(
    section: type[BaseModel], kind: Literal["text", "number"] = "text"
) -> Iterator[Field]:
    for key, info in section.model_fields.items():
        choices = get_args(info.annotation) if get_origin(info.annotation) is Literal else None
        if info.title:
            yield Field(key, info.title, kind, choices=choices, help=info.description or "")


class SettingsPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.forms: dict[str, Form] = {}
        # By setting: each field on show with its stored text, and what is typed over that.
        self._shown: dict[Key, tuple[Form, str, str]] = {}
        self._typed: dict[Key, str] = {}
        self.condition = ConditionBox(workspace)
        self.condition.changed.connect(self.refresh)
        self.condition.renamed.connect(self._follow)
        stacks = [[self._card(name, title) for name, title in cards.items()] for cards in _COLUMNS]
        self.forms["case"] = Form(fields_of(DamageCase))
        case = column(label("Condition", "heading"), self.condition, self.forms["case"])
        stacks[0].insert(2, holder(case, card=True))
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QScrollArea.Shape.NoFrame)
        scroll.setWidget(holder(row(*((column(*stack, STRETCH), 1) for stack in stacks))))
        note = label("Applying a change analyses every run again. Amendments are kept.", "faint")
        buttons = row(
            note, STRETCH, button("Revert", self._revert), button("Apply", self._apply, main=True)
        )
        self.setLayout(column(scroll, buttons))
        workspace.opened.connect(self._revert)

    @property
    def would_lose(self) -> str | None:
        self._note_typing()
        return "A change of the settings has not been applied." if self._typed else None

    def refresh(self) -> None:
        self._note_typing()
        if campaign := self.workspace.campaign:
            self._fill(campaign.settings)

    def _revert(self) -> None:
        self._shown, self._typed = {}, {}
        self.refresh()

    def _card(self, name: str, title: str) -> QWidget:
        section: Any = Settings.model_fields[name].annotation
        self.forms[name] = Form(fields_of(section))
        return holder(column(label(title, "heading"), self.forms[name]), card=True)

    def _fill(self, settings: Settings) -> None:
        condition, self._shown = self.condition.name, {}
        case = settings.conditions.get(condition, DamageCase())
        for name, form in self.forms.items():
            section = ("conditions", condition) if name == "case" else (name,)
            for key in form.inputs:
                value = getattr(case if name == "case" else getattr(settings, name), key)
                form.set(key, " ".join(map(str, value)) if isinstance(value, tuple) else value)
                self._shown[*section, key] = form, key, form.text(key)
                if (*section, key) in self._typed:
                    form.set(key, self._typed[*section, key])

    def _note_typing(self) -> None:
        for setting, (form, key, stored) in self._shown.items():
            self._typed.pop(setting, None)
            if form.text(key) != stored:
                self._typed[setting] = form.text(key)

    def _apply(self) -> None:
        def applied() -> None:
            self._revert()
            if touches(changes, "units"):
                self.workspace.reconnect_sources()

        self._note_typing()
        changes: dict[Key, object] = {key: text or None for key, text in self._typed.items()}
        self._configure(changes, applied)
        if touches(changes, "units"):
            self.workspace.hold_recording()

    def _follow(self, old: str, new: str) -> None:
        """What was typed for a condition goes with it to its new name."""
        self._note_typing()
        self._shown = {}
        for key in [key for key in self._typed if key[:2] == ("conditions", old)]:
            self._typed["conditions", new, key[2]] = self._typed.pop(key)

    def _configure(self, changes: dict[Key, object], then: Callable[[], None]) -> None:
        if self.workspace.recording:
            self.workspace.fail(
                TankLabError("A run is being recorded.", "Apply this after it.", code="recording")
            )
        else:
            self.workspace.change(
                "Applying", lambda campaign, _: campaign.configure(changes), lambda _: then()
            )
