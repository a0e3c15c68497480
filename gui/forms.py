"""Labelled fields, and the small dialogs made of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QWidget,
)

from daq.text.numbers import typed_number
from gui.widgets import button, choice_box, column, label, row
from gui.workspace import sentence
from processing.errors import TankLabError, naming
from processing.inputs import Input
from processing.signatures import NEEDED, Parameter, parameters_of

Kind = Literal["number", "count", "numbers", "text", "texts", "file", "files", "folder"]
_BETWEEN_FILES = " | "


def _count(text: str) -> int:
    if (number := typed_number(text)) != round(number):
        raise TankLabError(f"{text} is not a whole number.", "Give one.", code="not_a_number")
    return round(number)


def _path(text: str) -> Path:
    return Path(text).expanduser()


_READERS: Mapping[Kind, Callable[[str], Any]] = {
    "number": typed_number,
    "count": _count,
    "numbers": lambda text: [typed_number(part) for part in text.replace(";", " ").split()],
    "texts": lambda text: [part.strip() for part in text.split(";") if part.strip()],
    "file": _path,
    "folder": _path,
    "files": lambda text: [Path(part) for part in text.split(_BETWEEN_FILES)],
}


@dataclass(frozen=True)
class Field:
    """With `choices` it is a list to choose from; one that is also `open` takes other text too.

    Choices that are a mapping show its keys, and give its values.
    """

    key: str
    title: str
    kind: Kind = "number"
    default: object = None
    required: bool = False
    choices: Sequence[str] | Mapping[str, Any] | None = None
    open: bool = False
    hint: str = ""
    help: str = ""


def fields_for(operation: Callable[..., Any], *, without: Iterable[Input] = ()) -> list[Field]:
    """A field for each of an operation's inputs. `signatures.call` takes the form's values."""
    left_out = {each.name for each in without}
    return [_field(each) for each in parameters_of(operation) if each.input.name not in left_out]


def _field(parameter: Parameter) -> Field:
    given, several = parameter.input, parameter.shape is not None
    kind: Kind = "texts" if several else "text"
    if parameter.is_path:
        kind = "files" if several else "folder" if given.placeholder == "DIR" else "file"
    elif parameter.kind in (int, float) and parameter.shape is not dict:
        kind = "numbers" if several else "count" if parameter.kind is int else "number"
    required = parameter.default is NEEDED
    default = None if required or several else parameter.default
    choices: Any = parameter.choices or None
    if parameter.kind is bool:
        choices = {"No": False, "Yes": True}
    if choices and default is None and not required:
        choices = {"": None} | (choices if parameter.kind is bool else {c: c for c in choices})
    title = f"{given.title} ({given.unit})" if given.unit else given.title
    hint = given.placeholder if parameter.shape is tuple or kind == "texts" else ""
    return Field(parameter.name, title, kind, default, required, choices, False, hint, given.help)


class Form(QWidget):
    """`changed` follows every change of a field, and `edited` each edit that a user finishes."""

    changed = Signal()
    edited = Signal()

    def __init__(self, fields: Iterable[Field]) -> None:
        super().__init__()
        self._fields = {field.key: field for field in fields}
        self.inputs: dict[str, QLineEdit | QComboBox] = {}
        self._titles: list[QWidget] = []
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setVerticalSpacing(5)
        for key, field in self._fields.items():
            entry = self.inputs[key] = self._input(field)
            parts: list[QWidget] = [entry]
            if field.kind in ("file", "files", "folder"):
                parts.append(button("…", lambda field=field: self._browse(field)))  # type: ignore[misc]
            title = label(field.title)
            title.setBuddy(entry)
            entry.setToolTip(field.help or title.toolTip())
            self._titles.append(title)
            layout.addRow(title, row(*parts))
        self.reset()

    def align_with(self, *others: "Form") -> None:
        """So that forms under one another read as one."""
        titles = [title for form in (self, *others) for title in form._titles]
        for title in titles:
            title.setMinimumWidth(max(each.sizeHint().width() for each in titles) + 12)

    def reset(self) -> None:
        for key, field in self._fields.items():
            self.set(key, field.default)

    def text(self, key: str) -> str:
        entry = self.inputs[key]
        return (entry.currentText() if isinstance(entry, QComboBox) else entry.text()).strip()

    def set(self, key: str, value: object) -> None:
        text = "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
        entry = self.inputs[key]
        if isinstance(choices := self._fields[key].choices, Mapping):
            text = next((shown for shown, meant in choices.items() if meant in (text, value)), text)
        if isinstance(entry, QComboBox):
            entry.setCurrentText(text or entry.itemText(0))
        else:
            entry.setText(text)

    def value(self, key: str) -> Any:
        """None where it is empty. Refuses, by its title, a field that is needed or mistyped."""
        field, text = self._fields[key], self.text(key)
        with naming(field.title):
            if not text and field.required:
                raise TankLabError("It is empty.", "Fill it in.", code="field_empty")
            if isinstance(field.choices, Mapping):
                return meant if (meant := field.choices.get(text, text)) != "" else None
            if not text or field.choices is not None or field.kind == "text":
                return text or None
            return _READERS[field.kind](text)

    def values(self) -> dict[str, Any]:
        """Those that are filled in."""
        return {key: value for key in self._fields if (value := self.value(key)) is not None}

    def _input(self, field: Field) -> QLineEdit | QComboBox:
        if field.choices is not None:
            box = choice_box(field.choices)
            box.currentTextChanged.connect(lambda: self.changed.emit())
            box.setEditable(field.open)
            if field.open:  # Or a new name that begins like an old one would turn into it.
                box.setCompleter(None)  # type: ignore[arg-type]
            box.activated.connect(lambda: self.edited.emit())
            return box
        entry = QLineEdit()
        entry.setPlaceholderText(field.hint)
        entry.setMinimumWidth(70)
        entry.textChanged.connect(lambda: self.changed.emit())
        entry.editingFinished.connect(self.edited)
        return entry

    def _browse(self, field: Field) -> None:
        if field.kind == "folder":
            chosen = QFileDialog.getExistingDirectory(self, field.title)
        elif field.kind == "files":
            chosen = _BETWEEN_FILES.join(QFileDialog.getOpenFileNames(self, field.title)[0])
        else:
            chosen = QFileDialog.getOpenFileName(self, field.title)[0]
        if chosen:
            self.set(field.key, chosen)
            self.edited.emit()


class FormDialog(QDialog):
    """Stays open, and says why, until `accept_values` takes the form without a refusal."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        about: str,
        fields: Iterable[Field],
        accept_values: Callable[[dict[str, Any]], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(520)
        self.form, self.refusal = Form(fields), label(kind="warning", wrap=True)
        self._accept_values = accept_values
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        self.buttons.accepted.connect(self._try)
        self.buttons.rejected.connect(self.reject)
        self.setLayout(column(label(about, wrap=True), self.form, self.refusal, self.buttons))
        self.open()

    def _try(self) -> None:
        try:
            self._accept_values(self.form.values())
        except TankLabError as error:
            self.refusal.setText(sentence(error))
        else:
            self.accept()


def message(parent: QWidget, text: str, icon: QMessageBox.Icon) -> QMessageBox:
    """Not modal, so that the keys of a recording still work."""
    box = QMessageBox(icon, "TankLab", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowModality(Qt.WindowModality.NonModal)
    return box


def confirm(
    parent: QWidget, question: str, yes: str, no: str, action: Callable[[], object]
) -> None:
    """Enter and Escape both answer no."""
    box = message(parent, question, QMessageBox.Icon.Question)
    box.addButton(yes, QMessageBox.ButtonRole.DestructiveRole).clicked.connect(lambda: action())
    box.setDefaultButton(box.addButton(no, QMessageBox.ButtonRole.RejectRole))
    box.open()


def save_path(parent: QWidget, title: str, start: Path, kinds: dict[str, str]) -> Path | None:
    """`kinds` gives each file ending's name. A name typed without one takes the chosen kind's."""
    filters = {f"{name} (*{ending})": ending for ending, name in kinds.items()}
    chosen, kind = QFileDialog.getSaveFileName(parent, title, str(start), ";;".join(filters))
    if not chosen:
        return None
    if Path(chosen).suffix.lower() in kinds:
        return Path(chosen)
    path = Path(chosen + filters.get(kind, next(iter(kinds))))
    # The dialog asks before it replaces a file, but only one of the very name that it was given.
    return save_path(parent, title, path, kinds) if path.exists() else path
