"""The logbook page: notes on a run or on the day, with their photographs and videos."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QDragEnterEvent, QDropEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QFileDialog, QLineEdit, QPlainTextEdit

from gui.widgets import (
    STRETCH,
    Link,
    Page,
    Strong,
    TextView,
    Warn,
    button,
    column,
    combo,
    holder,
    label,
    refill,
    row,
)
from gui.workspace import Workspace
from processing.errors import TankLabError
from sessions.review.logbook import Note, damaged_notes, logbook, note, this_user, to_view

_THE_DAY = "the day"
_ABOUT = "A note is never changed or removed: correct it with another. Notes go in the report."


class LogbookPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._files: list[Path] = []
        self.setAcceptDrops(True)
        self.notes, self.text = TextView(workspace), QPlainTextEdit()
        self.text.setPlaceholderText(
            "What happened. Drop photographs or videos here to attach them."
        )
        self.text.setAcceptDrops(False)
        self.text.setTabChangesFocus(True)
        self.about = combo([_THE_DAY])
        self.operator = QLineEdit(str(workspace.preferences.value("operator", this_user())))
        self._attached = label(kind="faint", wrap=True)
        self.detach = button("Attach none", lambda: self._attach([]))
        self.add = button("Add the note", self._add, main=True)
        self.add.setToolTip("Ctrl+Enter")
        QShortcut(QKeySequence("Ctrl+Return"), self, self.add.click)
        writing = holder(
            column(
                label("New note", "heading"),
                row(label("On"), (self.about, 1), STRETCH),
                row(label("Operator"), self.operator),
                (self.text, 1),
                self._attached,
                row(button("Attach…", self._browse), self.detach, STRETCH, self.add),
                label(_ABOUT, "faint", wrap=True),
            )
        )
        writing.setFixedWidth(420)
        self.setLayout(row(writing, (self.notes, 1)))
        self.notes.followed.connect(self._view)
        workspace.opened.connect(self._clear)
        self._attach([])

    @property
    def would_lose(self) -> str | None:
        typed = self.text.toPlainText().strip() or self._files
        return "A note has not been added to the logbook." if typed else None

    def refresh(self) -> None:
        rows = sorted(self.workspace.rows, key=lambda row: row["added"], reverse=True)
        refill(self.about, [_THE_DAY, *(row["run_id"] for row in rows)])
        if campaign := self.workspace.campaign:
            self.workspace.tasks.run(
                "read",
                lambda: (logbook(campaign), damaged_notes(campaign)),
                lambda found: self._show(*found),
                replaces=self,
            )

    def begin(self, run_id: str | None) -> None:
        """A note on this run, unless one is being written already."""
        if not self.would_lose:
            self.about.setCurrentText(run_id or _THE_DAY)
        self.text.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(event.mimeData().hasUrls())

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        self._attach([*self._files, *(Path(u.toLocalFile()) for u in urls if u.isLocalFile())])

    def _browse(self) -> None:
        chosen = QFileDialog.getOpenFileNames(self, "Attach photographs or videos")[0]
        self._attach([*self._files, *map(Path, chosen)])

    def _attach(self, files: list[Path]) -> None:
        self._files = list(dict.fromkeys(files))
        self._attached.setText(f"To attach: {', '.join(file.name for file in self._files)}")
        for widget in (self._attached, self.detach):
            widget.setVisible(bool(files))

    def _clear(self) -> None:
        self.text.clear()
        self.about.setCurrentIndex(0)
        self._attach([])

    def _add(self) -> None:
        text, operator, files = self.text.toPlainText(), self.operator.text(), self._files
        run_id = self.about.currentText() if self.about.currentIndex() else None
        self.workspace.preferences.setValue("operator", operator)

        def settle(outcome: Note | BaseException) -> None:
            self.add.setEnabled(True)
            self.text.setReadOnly(False)
            if isinstance(outcome, Note):
                self._clear()
            else:
                self.workspace.fail(outcome)

        # A long video takes a while, and what was typed meanwhile would be cleared with the note.
        self.add.setEnabled(False)
        self.text.setReadOnly(True)
        self.workspace.change(
            "Adding the note",
            lambda own, _: note(own, text, run_id=run_id, operator=operator, attachments=files),
            settle,
            settle,
        )

    def _show(self, notes: list[Note], damaged: list[TankLabError]) -> None:
        blocks: list[str] = [Warn(error.notice) for error in damaged]
        for each in reversed(notes):
            head = [f"{each.date:%Y-%m-%d %H:%M}", each.operator, f"on {each.run_id or _THE_DAY}"]
            blocks += [Strong(", ".join(filter(None, head))), each.text]
            blocks += [*map(Link, each.attachments), " "]
        self.notes.set(*blocks or ["There are no notes yet."])

    def _view(self, name: str) -> None:
        try:
            if campaign := self.workspace.campaign:
                path = to_view(campaign, name)
                if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
                    raise TankLabError(
                        "No program here opens it.",
                        "Install one.",
                        source=str(path),
                        code="no_program",
                    )
        except TankLabError as error:
            self.workspace.fail(error)
