import pytest
from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QWidget

from gui.help import Manual


@pytest.fixture
def manual(qtbot):
    qtbot.addWidget(parent := QWidget())
    manual = Manual(parent)
    yield manual
    manual.close()


def test_back_returns_to_the_place_where_a_link_was_followed(manual):
    manual.open("rules.md", "flags")
    scrolled = manual.reader.verticalScrollBar().value()
    manual.reader.anchorClicked.emit(QUrl("glossary.md#the-ship"))
    assert manual.reader.textCursor().block().text() == "The ship"
    manual.back.click()
    assert manual.reader.toPlainText().startswith("How a run is judged")
    assert manual.reader.verticalScrollBar().value() == scrolled > 0
    assert not manual.back.isEnabled()


def test_find_goes_on_to_another_page(manual):
    manual.open("window.md")
    manual.search.setText("null-modem")
    manual.search.returnPressed.emit()
    assert manual.list.currentItem().text() == "Live sources"
    assert manual.reader.textCursor().selectedText() == "null-modem"
    manual.search.setText("no page has this")
    manual.search.returnPressed.emit()
    assert manual.list.currentItem().text() == "Live sources"
