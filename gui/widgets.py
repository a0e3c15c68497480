"""Small parts that every page is built from. Text that users typed is never read as markup."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Self

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence, QShowEvent, QTextOption, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from gui.remedies import for_window, role_title
from gui.terms import explain_headings, meaning
from gui.workspace import Workspace
from processing.notices import Notice, Weight, weight_of
from sessions.output.text_tables import Table

_TABLE_STYLE = 'width="99%" cellspacing="0" cellpadding="3" style="font-size:12px"'
_DETAILS = "details"

STRETCH = None
LaidOut = QWidget | QLayout | None | tuple[QWidget | QLayout, int]
Part = LaidOut  # Its released name.


class Page(QWidget):
    """A page that brings itself up to date only while it can be seen."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self._stale = True
        workspace.changed.connect(self._on_change)

    def refresh(self) -> None:
        """Show the workspace as it now stands."""

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._stale:
            self._on_change()

    def _on_change(self) -> None:
        self._stale = not self.isVisible()
        if not self._stale:
            self.refresh()


class _Worded(str):
    """A sentence or a notice, in the window's words."""

    weight: Weight

    def __new__(cls, text: str) -> Self:
        made = super().__new__(cls, for_window(text))
        made.weight = weight_of(text)
        return made


class Warn(_Worded):
    """A sentence that a `TextView` sets off as a warning, unless it is a notice of a detail."""


class Strong(_Worded):
    """A sentence that a `TextView` sets in bold."""


class Link(str):
    """A name that can be clicked in a `TextView`."""


class TextView(QTextBrowser):
    """Sentences and tables, which can be selected and copied. `followed` gives a clicked link.

    A notice is set off by its weight. Details come last, and only when they are asked for.
    """

    followed = Signal(str)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._blocks: Sequence[str | Table] = ()
        self._detailed = False
        self.document().setDocumentMargin(10)
        self.setWordWrapMode(QTextOption.WrapMode.WordWrap)
        self.setOpenLinks(False)
        self.anchorClicked.connect(lambda url: self._follow(url.path()))
        workspace.themed.connect(self._render)

    def set(self, *blocks: str | Table) -> None:
        self._blocks = [Warn(block) if isinstance(block, Notice) else block for block in blocks]
        self._render()

    def show_details(self, shown: bool = True) -> None:
        self._detailed, at = shown, self.verticalScrollBar().value()
        self._render()
        self.verticalScrollBar().setValue(at)

    def _follow(self, target: str) -> None:
        if target == _DETAILS:
            self.show_details(not self._detailed)
        else:
            self.followed.emit(self._blocks[int(target)])

    def _render(self) -> None:
        details = [b for b in self._blocks if isinstance(b, Warn) and b.weight is Weight.DETAIL]
        parts = [self._html(b, at) for at, b in enumerate(self._blocks) if b not in details]
        if details:
            title = "Hide the details" if self._detailed else f"Details ({len(details)})"
            parts.append(self._link(title, _DETAILS))
        if self._detailed:
            parts += (_paragraph(detail, self._workspace.theme.faint) for detail in details)
        self.setHtml("".join(parts))

    def _link(self, text: str, target: object) -> str:
        style = f"color:{self._workspace.theme.accent}"
        return f'<p style="margin:3px 0"><a href="{target}" style="{style}">{escape(text)}</a></p>'

    def _html(self, block: str | Table, place: int) -> str:
        theme = self._workspace.theme
        if isinstance(block, Link):
            return self._link(block, place)
        if isinstance(block, str):
            colour = theme.alarm_text if isinstance(block, Warn) else theme.text
            return _paragraph(for_window(block), colour, bold=isinstance(block, Strong))
        head = _html_row("th", block.labels, block.figures, theme.window)
        rows = "".join(_html_row("td", row, block.figures, theme.panel) for row in block.rows)
        title = f'<p style="margin:10px 0 0; font-weight:600">{escape(for_window(block.title))}</p>'
        table = f"<table {_TABLE_STYLE}>{head}{rows}</table>"
        return (title if block.title else '<p style="font-size:4px; margin:0">&nbsp;</p>') + table


def _paragraph(text: str, colour: str, *, bold: bool = False) -> str:
    style = f"margin:3px 0; color:{colour}; font-weight:{600 if bold else 400}"
    return f'<p style="{style}; white-space:pre-wrap">{escape(text)}</p>'


def _html_row(tag: str, texts: Iterable[str], figures: Sequence[bool], shade: str) -> str:
    as_figure = 'align="right" style="white-space:pre"' if tag == "td" else 'align="right"'
    # Words that touched the figure before them would be read as its unit.
    first, later = "align=left", 'align=left style="padding-left:12px"'
    styles = (as_figure if figure else later if n else first for n, figure in enumerate(figures))
    cells = (
        f"<{tag} {style}>{escape(for_window(role_title(text)))}</{tag}>"
        for text, style in zip(texts, styles, strict=True)
    )
    return f'<tr bgcolor="{shade}">{"".join(cells)}</tr>'


class _Combo(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling a page must not change a choice on it.


def label(text: str = "", kind: str = "", *, wrap: bool = False) -> QLabel:
    """`kind` picks its style from the theme."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("kind", kind)
    made.setToolTip("" if kind or wrap else meaning(text))
    made.setWordWrap(wrap or kind == "empty")
    if kind == "empty":
        made.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return made


def button(text: str, action: Callable[[], object], *, main: bool = False) -> QPushButton:
    made = QPushButton(text)
    made.setProperty("kind", "main" if main else "")
    made.clicked.connect(lambda: action())
    return made


def key_action(
    parent: QWidget, text: str, keys: Iterable[str], act: Callable[[], object]
) -> QAction:
    """For a menu. Its keys work wherever it is added, and a key that is held down counts once."""
    made = QAction(text, parent, autoRepeat=False)
    made.setShortcuts(list(map(QKeySequence, keys)))
    made.triggered.connect(lambda: act())
    return made


def combo(items: Iterable[str] = (), action: Callable[[], object] | None = None) -> QComboBox:
    """`action` follows a change of the choice, but not `refill`."""
    made = choice_box(items)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    made.setMaximumWidth(260)
    if action:
        made.currentIndexChanged.connect(lambda: action())
    return made


def choice_box(items: Iterable[str]) -> QComboBox:
    """As wide as its place in a form."""
    made = _Combo()
    made.addItems(list(items))
    return made


def refill(box: QComboBox, items: Iterable[str]) -> None:
    """Keeps the choice, if it is still there."""
    with QSignalBlocker(box):
        chosen = box.currentText()
        box.clear()
        box.addItems(list(items))
        box.setCurrentText(chosen or box.itemText(0))


def grid(*headings: str) -> QTableWidget:
    made = QTableWidget(0, len(headings))
    made.setHorizontalHeaderLabels(headings)
    explain_headings(made)
    made.horizontalHeader().setStretchLastSection(True)
    made.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
    made.verticalHeader().hide()
    made.verticalHeader().setDefaultSectionSize(26)
    made.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    made.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    made.setShowGrid(False)
    made.setWordWrap(False)
    return made


def tooltip(text: str, room: int = 12) -> str:
    """For a text that a narrow column may cut short."""
    return f"<qt>{escape(text)}</qt>" if len(text) > room else ""


def cell(text: str, *, editable: bool = False) -> QTableWidgetItem:
    made = QTableWidgetItem(text)
    made.setToolTip(tooltip(text))
    if not editable:
        made.setFlags(made.flags() & ~Qt.ItemFlag.ItemIsEditable)
    return made


def row(*parts: LaidOut) -> QBoxLayout:
    """A part may come with its stretch. `STRETCH` is empty space."""
    return _filled(QHBoxLayout(), parts)


def column(*parts: LaidOut) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts)


def flush(layout: QLayout) -> QLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    return layout


def holder(layout: QLayout, *, card: bool = False) -> QFrame:
    made = QFrame()
    made.setProperty("kind", "card" if card else "")
    layout.setContentsMargins(*[12 if card else 0] * 4)
    made.setLayout(layout)
    return made


def _filled(layout: QBoxLayout, parts: Iterable[LaidOut]) -> QBoxLayout:
    layout.setSpacing(8)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout
