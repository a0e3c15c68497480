"""A question about one run or several, with a button for each answer."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton, QWidget

from gui.widgets import STRETCH, button, column, flush, label, row
from sessions.review.questions import OpenQuestion, shared_answers


class QuestionBar(QWidget):
    """`answered` gives the key of the answer that was clicked. With no question it is hidden."""

    answered = Signal(str)

    def __init__(self, *beside: QWidget) -> None:
        super().__init__()
        self.questions: Sequence[OpenQuestion] = ()
        self.buttons: dict[str, QPushButton] = {}
        self.text = label("", "warning", wrap=True)
        self._answers = row(STRETCH)
        self.setLayout(flush(column(row((self.text, 1), *beside), self._answers)))
        self.hide()

    def ask(self, questions: Sequence[OpenQuestion]) -> None:
        """Show a group of questions that one answer settles."""
        if questions == self.questions:
            return
        self.questions = questions
        for old in self.buttons.values():
            self._answers.removeWidget(old)
            old.hide()
            old.deleteLater()
        answers = shared_answers(questions) if questions else {}
        self.buttons = {
            key: button(text, partial(self.answered.emit, key)) for key, text in answers.items()
        }
        for place, new in enumerate(self.buttons.values()):
            new.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # Space marks the rope on the Live page.
            self._answers.insertWidget(place, new)
        self.text.setText(_asked(questions) if questions else "")
        self.setVisible(bool(questions))


def _asked(questions: Sequence[OpenQuestion]) -> str:
    first, others = questions[0], len(questions) - 1
    if not others:
        return first.text
    return f"{first.run_id}: {first.text} Your answer goes to all {others + 1} selected runs."
