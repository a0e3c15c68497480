"""The list of runs."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QItemSelectionModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from gui.remedies import flag_title
from gui.theme import Theme
from gui.widgets import grid, tooltip
from sessions.output.text_tables import figure
from sessions.results.tables import Row, flags_to_note, outcome_in_words
from sessions.store.labels import natural_key

_COLUMNS = {
    "hs_m": "Hs (m)",
    "run_id": "Run",
    "outcome": "Outcome",
    "time_s": "Time (s)",
    "flags": "Flags",
    "condition": "Condition",
}
_KEY = Qt.ItemDataRole.UserRole


class _Cell(QTableWidgetItem):
    """Sorts by its value, not its text, and then in the campaign's own order."""

    def __init__(self, text: str, value: object, place: int) -> None:
        super().__init__(text)
        self.setToolTip(tooltip(text, 6))
        self.order = natural_key(value) if isinstance(value, str) else value or 0, place

    def __lt__(self, other: QTableWidgetItem) -> bool:
        return isinstance(other, _Cell) and self.order < other.order


class _Ends(QStyledItemDelegate):
    """Cuts a long text at its beginning, since ids differ at their end."""

    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        option.textElideMode = Qt.TextElideMode.ElideLeft


def new_table() -> QTableWidget:
    table = grid(*_COLUMNS.values())
    table.setItemDelegateForColumn(list(_COLUMNS).index("run_id"), _Ends(table))
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.horizontalHeader().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
    table.setSelectionMode(QTableWidget.SelectionMode.ExtendedSelection)
    table.horizontalHeader().moveSection(len(_COLUMNS) - 1, 2)
    table.horizontalHeader().setMinimumSectionSize(30)
    for place, width in enumerate((68, 128, 92, 70, 40, 90)):
        table.setColumnWidth(place, width)
    return table


def fill(table: QTableWidget, rows: Sequence[Row], theme: Theme, time_ratio: float = 1) -> None:
    """`time_ratio` takes the rows' full-scale times to those shown."""
    table.setSortingEnabled(False)
    table.clearSelection()
    table.setRowCount(len(rows))
    for line, row in enumerate(rows):
        values: dict[str, Any] = dict(row)
        texts = values | {
            "hs_m": f"{row['hs_m']:g}",
            "outcome": outcome_in_words(row),
            "time_s": figure(row["time_s"] and row["time_s"] * time_ratio, ".1f"),
            "flags": ", ".join(map(flag_title, flags_to_note(row))),
        }
        for place, key in enumerate(_COLUMNS):
            item = _Cell(texts[key], values[key], line)
            item.setData(_KEY, row["run_id"])
            if key == "time_s":
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            if key == "flags" or (key == "outcome" and row["needs_review"]):
                item.setForeground(QColor(theme.alarm_text))
            elif row["excluded"]:
                item.setForeground(QColor(theme.faint))
            table.setItem(line, place, item)
    table.setSortingEnabled(True)


def selected(table: QTableWidget) -> list[str]:
    lines = {index.row() for index in table.selectionModel().selectedRows()}
    return [run_id for line, run_id in enumerate(run_ids(table)) if line in lines]


def select(table: QTableWidget, wanted: Sequence[str]) -> None:
    """Those of them that are listed, or else the first run."""
    flag = QItemSelectionModel.SelectionFlag
    lines = [line for line, run_id in enumerate(run_ids(table)) if run_id in wanted]
    for line in lines or [0]:
        table.selectionModel().setCurrentIndex(
            table.model().index(line, 0), flag.Select | flag.Rows
        )


def run_ids(table: QTableWidget) -> list[str]:
    """In the order shown."""
    return [item.data(_KEY) for line in range(table.rowCount()) if (item := table.item(line, 0))]
