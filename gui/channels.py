"""The channel table, for files and live sources alike: roles and units from lists, and gains."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QTableWidgetItem, QWidget

from daq.roles import ROLES
from daq.text.numbers import typed_number
from gui.remedies import role_title
from gui.widgets import STRETCH, button, cell, choice_box, column, flush, grid, label, row
from gui.workspace import Workspace
from processing.errors import TankLabError, naming
from sessions.calibrations.channel_lines import TIME, ChannelLine, typed_gain
from sessions.calibrations.records import Calibration, keep

COLUMN, ROLE, UNIT, GAIN, OFFSET, SIGN, VALUE, HEALTH = range(8)
_WIDTHS = (132, 134, 66, 62, 78, 44, 140, 60)
_ROLES = {"-": None, **{role.title: key for key, role in ROLES.items()}, "Time": TIME}
_SIGNS = ("+", "−")


class ChannelTable(QWidget):
    """`chosen` gives a line, its new role or None, and a unit or None. Gains go to the campaign."""

    chosen = Signal(object, object, object)

    def __init__(self, workspace: Workspace, value: str, *more: QWidget) -> None:
        super().__init__()
        self._workspace = workspace
        self.lines: Sequence[ChannelLine] = ()
        # By role: the line, and the gain, offset and sign that are typed on it but not kept.
        self._typed: dict[str, tuple[ChannelLine, tuple[str, str, str]]] = {}
        self.table = grid("Column", "Role", "Unit", "Gain", "Offset", "Sign", value, "Health")
        for place, width in enumerate(_WIDTHS):
            self.table.setColumnWidth(place, width)
        self.table.setEditTriggers(self.table.EditTrigger.AllEditTriggers)
        self.table.itemChanged.connect(lambda item: self._note_typing(item.row()))
        self.keep = button("Keep the gains", self.keep_gains, main=True)
        self.revert = button("Revert", self.forget)
        rule = label("Value = sign × gain × reading + offset", "faint")
        rule.setMinimumWidth(1)
        foot = row(rule, STRETCH, *more, self.revert, self.keep)
        self.setLayout(flush(column(self.table, foot)))
        workspace.opened.connect(self.forget)
        workspace.themed.connect(lambda: self.set(self.lines))
        self._show_buttons()

    @property
    def would_lose(self) -> str | None:
        return "A gain in a channel table has not been kept." if self._typed else None

    @property
    def selected(self) -> ChannelLine | None:
        place = self.table.currentRow()
        return self.lines[place] if 0 <= place < len(self.lines) else None

    def set(self, lines: Sequence[ChannelLine]) -> None:
        """A list that is open, or a gain that is being typed, is left alone if it can be."""
        before, self.lines = self.lines, lines
        with QSignalBlocker(self.table):
            if list(map(_fixed, before)) != list(map(_fixed, lines)):
                self._build()
            theme = self._workspace.theme
            for place, line in enumerate(lines):
                self.table.setItem(place, VALUE, cell(line.value))
                self.table.setItem(place, HEALTH, health := cell(line.health))
                health.setForeground(QColor(theme.alarm_text if line.faulty else theme.text))

    def redraw(self) -> None:
        lines, self.lines = self.lines, ()
        self.set(lines)

    def forget(self) -> None:
        self._typed = {}
        self.redraw()
        self._show_buttons()

    def keep_gains(self, then: Callable[[], object] | None = None) -> None:
        """`then` follows once they are in force, and not if any is refused."""

        def kept(_records: object = None) -> None:
            self.forget()
            if then:
                then()

        try:
            made = list(self._calibrations())
        except TankLabError as error:
            self._workspace.fail(error)
            return
        if made:
            self._workspace.change("Keeping", lambda own, _: [keep(own, m) for m in made], kept)
        else:
            kept()

    def _calibrations(self) -> Iterator[Calibration]:
        for role, (line, (gain, offset, sign)) in self._typed.items():
            with naming(f"The gain of {ROLES[role].title}"):
                if not gain:
                    raise TankLabError(
                        "It is empty.", "Fill it in, or press Revert.", code="not_a_number"
                    )
                signed = typed_number(gain) * (1 if sign == _SIGNS[0] else -1)
                yield typed_gain(line, signed, typed_number(offset or "0"))

    def _build(self) -> None:
        self.table.setRowCount(len(self.lines))
        for place, line in enumerate(self.lines):
            typed_on, texts = self._typed.get(line.role or "", (line, _in_force(line)))
            if typed_on.gain_unit != line.gain_unit:  # It was typed for other readings.
                del self._typed[line.role or ""]
                texts = _in_force(line)
            has_gain = line.role in ROLES
            role, unit = choice_box(_ROLES), choice_box(line.units)
            role.setCurrentIndex(list(_ROLES.values()).index(line.role))
            unit.setEnabled(line.role is not None)
            sign = choice_box(_SIGNS if has_gain else ())
            sign.setCurrentText(texts[2])
            sign.setEnabled(has_gain)
            role.activated.connect(partial(self._choose, line, role, None))
            unit.activated.connect(partial(self._choose, line, role, unit))
            sign.activated.connect(lambda _, place=place: self._note_typing(place))
            self.table.setItem(place, COLUMN, cell(role_title(line.column)))
            for at, box in ((ROLE, role), (UNIT, unit), (SIGN, sign)):
                self.table.setCellWidget(place, at, box)
            for at, text in ((GAIN, texts[0]), (OFFSET, texts[1])):
                self.table.setItem(place, at, item := cell(text, editable=has_gain))
                item.setToolTip(_gain_in_words(line) if has_gain else "")
        self._show_buttons()

    def _choose(self, line: ChannelLine, role: QComboBox, unit: QComboBox | None, _: int) -> None:
        self.chosen.emit(line, _ROLES[role.currentText()], unit.currentText() if unit else None)

    def _note_typing(self, place: int) -> None:
        line, sign = self.lines[place], self.table.cellWidget(place, SIGN)
        items = (self.table.item(place, at) or QTableWidgetItem() for at in (GAIN, OFFSET))
        gain, offset = (item.text().strip() for item in items)
        if line.role in ROLES and isinstance(sign, QComboBox):
            self._typed[line.role] = line, (gain, offset, sign.currentText())
            if self._typed[line.role][1] == _in_force(line):
                del self._typed[line.role]
        self._show_buttons()

    def _show_buttons(self) -> None:
        for control in (self.keep, self.revert):
            control.setEnabled(bool(self._typed))


def _fixed(line: ChannelLine) -> ChannelLine:
    return replace(line, value="", health="", faulty=False)


def _in_force(line: ChannelLine) -> tuple[str, str, str]:
    if gain := line.gain:
        return f"{abs(gain.gain):.10g}", f"{gain.offset:z.10g}", _SIGNS[gain.gain < 0]
    return ("1", "0", "+") if line.role in ROLES and not line.in_readings else ("", "", "+")


def _gain_in_words(line: ChannelLine) -> str:
    unit = ROLES[line.role or ""].unit
    return (
        f"The gain is in {unit} per {line.gain_unit or 'volt or count'}, and the offset in {unit}."
    )
