"""The manual, read from the pages that come with the program, so that it needs no network."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QImage, QTextBlock, QTextCursor, QTextDocument, QTextFormat
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QTextBrowser, QWidget

from gui.widgets import button, column, holder, row

FIRST_PAGE = "window.md"
# In the order of the work. Every other page is for reference.
HOW_TO = (
    "tutorial.md",
    "setup.md",
    "calibration.md",
    "window.md",
    "importing.md",
    "review.md",
    "reporting.md",
)
_PICTURE_WIDTH = 720
_COMMAND_SHADE = QColor(128, 128, 128, 50)  # It suits the light theme and the dark.


def manual_folder() -> Path:
    """A wheel carries it in this package. A checkout has it beside."""
    packed = Path(__file__).parent / "manual"
    return packed if packed.is_dir() else Path(__file__).parents[1] / "docs"


class _Reader(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return None
        picture = QImage(str(manual_folder() / QUrl(name).path()))
        return picture.scaledToWidth(_PICTURE_WIDTH, Qt.TransformationMode.SmoothTransformation)


class Manual(QWidget):
    """A window of its own, so that it can stand beside the page that it explains."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("TankLab's manual")
        pages = manual_folder().glob("*.md")
        self._texts = {page.name: page.read_text(encoding="utf-8") for page in pages}
        self._items: dict[str, QListWidgetItem] = {}
        self._left: list[tuple[QListWidgetItem, int]] = []  # Each place where a link was followed.
        self.list, self.reader, self.search = QListWidget(), _Reader(), QLineEdit()
        self.back = button("Back", self._go_back)
        self.back.setEnabled(False)
        self._add_group("How to", HOW_TO)
        self._add_group("Reference", sorted(self._texts.keys() - HOW_TO, key=self._title))
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.reader.setOpenLinks(False)
        self.reader.document().setDocumentMargin(16)
        self.search.setPlaceholderText("Find")
        side = holder(column(row(self.back, (self.search, 1)), self.list))
        side.setFixedWidth(270)
        self.setLayout(row(side, (self.reader, 1)))
        self.resize(1090, 640)
        self.list.currentItemChanged.connect(self._read)
        self.search.textChanged.connect(self._narrow)
        self.search.returnPressed.connect(self._find)
        self.reader.anchorClicked.connect(self._follow)

    def open(self, page: str = FIRST_PAGE, heading: str = "") -> None:
        """`heading` is as in a link: in lower case, with hyphens for its spaces."""
        if page in self._texts:
            self.list.setCurrentItem(self._items[page])
        self.show()
        self.raise_()
        blocks = _blocks(self.reader.document())
        if block := next((block for block in blocks if _anchor(block) == heading), None):
            self.reader.moveCursor(QTextCursor.MoveOperation.End)  # So that it comes out on top.
            self.reader.setTextCursor(QTextCursor(block))

    def _title(self, page: str) -> str:
        return self._texts[page].partition("\n")[0].lstrip("# ")

    def _add_group(self, title: str, pages: Iterable[str]) -> None:
        heading, font = QListWidgetItem(title, self.list), self.list.font()
        font.setBold(True)
        heading.setFont(font)
        heading.setFlags(Qt.ItemFlag.NoItemFlags)
        for page in pages:
            self._items[page] = QListWidgetItem(self._title(page), self.list)
            self._items[page].setData(Qt.ItemDataRole.UserRole, page)

    def _read(self, item: QListWidgetItem) -> None:
        self.reader.setMarkdown(self._texts[item.data(Qt.ItemDataRole.UserRole)])
        for block in _blocks(self.reader.document()):
            _set_off(block)

    def _follow(self, link: QUrl) -> None:
        self._left.append((self.list.currentItem(), self.reader.verticalScrollBar().value()))
        self.back.setEnabled(True)
        self.open(link.fileName(), link.fragment())

    def _go_back(self) -> None:
        item, scrolled = self._left.pop()
        self.back.setEnabled(bool(self._left))
        self.list.setCurrentItem(item)
        self.reader.moveCursor(QTextCursor.MoveOperation.End)  # So that it is all laid out.
        self.reader.verticalScrollBar().setValue(scrolled)

    def _narrow(self, words: str) -> None:
        for page, item in self._items.items():
            item.setHidden(words.casefold() not in self._texts[page].casefold())

    def _find(self) -> None:
        """The next place that has the words, on this page or a later one."""
        items = list(self._items.values())
        here = items.index(self.list.currentItem())
        for item in [*items[here:], *items[: here + 1]]:
            self.list.setCurrentItem(item)
            if self.reader.find(self.search.text()):
                return


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    return map(document.findBlockByNumber, range(document.blockCount()))


def _set_off(block: QTextBlock) -> None:
    """Qt leaves no room around a heading, and runs a command together with what it prints."""
    form = block.blockFormat()
    if form.headingLevel():
        form.setTopMargin(16)
        form.setBottomMargin(6)
    elif form.stringProperty(QTextFormat.Property.BlockCodeLanguage) in ("console", "sh"):
        form.setBackground(_COMMAND_SHADE)
        form.setNonBreakableLines(False)
    else:
        return
    QTextCursor(block).setBlockFormat(form)


def _anchor(block: QTextBlock) -> str | None:
    if not block.blockFormat().headingLevel():
        return None
    return re.sub(r"[^\w -]", "", block.text()).lower().replace(" ", "-")
