"""The import page: drop files, see their traces, say what each channel is, and bring them in."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QTableWidgetItem

from daq.aligning import CLOCK, START, Aligning
from daq.attitude import LongAxis
from daq.text.numbers import typed_number
from gui.conditions import ConditionBox
from gui.file_check import FileCheck
from gui.forms import Field, Form
from gui.remedies import for_window
from gui.watcher import Watcher
from gui.widgets import (
    STRETCH,
    Page,
    Strong,
    Warn,
    button,
    cell,
    column,
    grid,
    holder,
    label,
    refill,
    row,
)
from gui.workspace import Workspace
from processing.errors import TankLabError, naming
from sessions.importing import ImportOptions, ImportReport, find_files, import_files
from sessions.importing.batch import MOST_TOGETHER
from sessions.importing.pairing import kin_key
from sessions.importing.preview import shared_columns, try_import
from sessions.results.provenance import alignment_in_words
from sessions.store.labels import hs_in_path

_FILE, _HS, _STATUS, _PAIR = range(4)
_AS_SET = "as under Settings"
_ALIGNING = {"the best that they allow": None, "a common start": START, "their time stamps": CLOCK}
_HOW = "Drop a file to see its traces. What you choose for one holds for all that are listed."


class ImportPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._paths: list[Path] = []
        self._reported = False  # While the notes show what came of an import.
        self._edited = False  # Whether anything was typed or chosen since the last import.
        self._aligning = dict(_ALIGNING)
        self.setAcceptDrops(True)
        self.files = grid("File", "Hs (m)", "Status", "")
        self.files.horizontalHeader().setMinimumSectionSize(16)
        self.files.horizontalHeader().moveSection(_PAIR, 0)
        for place, width in {_PAIR: 20, _FILE: 200, _HS: 64}.items():
            self.files.setColumnWidth(place, width)
        self._empty = label("Drop your recorders' files here, or a folder of them.", "empty")
        self.check = FileCheck(workspace)
        self.form = Form([Field("hs", "Hs where none is shown, full scale (m)")])
        self.joining = Form(
            [
                Field("align", "Align by", choices=list(_ALIGNING)),
                Field("offset", "Offset of the files without roll (s)"),
                Field("axis", "Body's axis to the bow", choices=[_AS_SET, *get_args(LongAxis)]),
                Field("from", "From (model s)"),
                Field("until", "Until (model s)"),
            ]
        )
        self.together = QCheckBox("These files are one run")
        self.watcher = Watcher(workspace, self._options, self._show_arrivals)
        self.condition, self.reread = ConditionBox(workspace), QCheckBox("Read imported files anew")
        self.start = button("Import", self._import, main=True)
        self._lay_out()

        self.files.itemSelectionChanged.connect(self._preview)
        self.files.itemChanged.connect(self._on_typing)
        self.together.toggled.connect(self._show_list)
        self.check.seen.connect(self._offer_alignments)
        for edited in (self.check.edited, self.form.edited, self.joining.edited):
            edited.connect(self._preview)
        for changed in (
            self.check.edited,
            self.check.form.changed,
            self.form.changed,
            self.joining.changed,
        ):
            changed.connect(lambda: setattr(self, "_edited", True))
        for box in (self.together, self.reread):
            box.toggled.connect(lambda: self._preview())
        workspace.opened.connect(self._clear)
        self._clear()

    @property
    def would_lose(self) -> str | None:
        waiting = self._paths and self._edited
        return "The files under Import have not been imported." if waiting else None

    def refresh(self) -> None:
        if not self._reported:  # A gain or a setting may have changed.
            self._preview()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(event.mimeData().hasUrls())

    def dropEvent(self, event: QDropEvent) -> None:
        self.add([url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()])

    def add(self, paths: list[str]) -> None:
        """List the files, and show the first of them."""
        report = ImportReport()

        def show(found: list[Path]) -> None:
            self._list(found)
            for refusal in report.refused:
                self.workspace.fail(refusal)
            if found:
                self.check.tell("Reading…")
                with QSignalBlocker(self.files):
                    self.files.selectRow(self._paths.index(found[0]))
                self._preview()

        self.workspace.tasks.run("read", lambda: find_files(paths, report), show)

    def _lay_out(self) -> None:
        adding = row(
            button("Add files…", self.add_files),
            button("Add a folder…", self._add_folder),
            self.watcher,
            button("Clear", self._clear),
        )
        self.form.align_with(self.check.form, self.joining)
        left = holder(
            column(
                adding,
                *((self.files, 1), (self._empty, 1)),
                *(self.form, self.check.form, self.joining),
                row(self.together, STRETCH, self.reread),
                row(label("Condition"), (self.condition, 1), self.start),
            )
        )
        left.setFixedWidth(440)
        self.setLayout(row(left, (self.check, 1)))

    def add_files(self) -> None:
        self.add(QFileDialog.getOpenFileNames(self, "Add files")[0])

    def _add_folder(self) -> None:
        self.add(list(filter(None, [QFileDialog.getExistingDirectory(self, "Add a folder")])))

    def _list(self, found: list[Path]) -> None:
        """Each goes under any file that shares its name."""
        keys, listed = [kin_key(path) for path in self._paths], set(self._paths)
        for path in (path for path in found if path not in listed):
            hs_m, key = None, kin_key(path)
            with suppress(TankLabError):
                hs_m = hs_in_path(path)
            line = keys.index(key) + keys.count(key) if key in keys else len(keys)
            keys.insert(line, key)
            self._paths.insert(line, path)
            with QSignalBlocker(self.files):
                self.files.insertRow(line)
                self.files.setItem(line, _FILE, cell(path.name))
                self.files.setItem(line, _HS, cell(f"{hs_m:g}" if hs_m else "", editable=True))
                self.files.setItem(line, _STATUS, cell("" if hs_m else "type its Hs"))
        self._show_list()

    def _clear(self) -> None:
        self._paths = []
        self.files.setRowCount(0)
        self.form.reset()
        self.joining.reset()
        self.reread.setChecked(False)
        self.together.setChecked(False)
        self.check.clear(_HOW)
        self._edited = False
        self._show_list()

    def _show_list(self) -> None:
        """A bracket joins the files that may be one run."""
        self.files.setVisible(bool(self._paths))
        self._empty.setVisible(not self._paths)
        self.start.setEnabled(bool(self._paths))
        for lines in self._runs().values():
            marks = ["┌", *"│" * (len(lines) - 2), "└"] if lines[1:] else [""]
            for line, mark in zip(lines, marks, strict=True):
                self.files.setItem(line, _PAIR, cell(mark))

    def _runs(self) -> dict[object, list[int]]:
        runs: dict[object, list[int]] = defaultdict(list)
        for line, path in enumerate(self._paths):
            runs[None if self.together.isChecked() else kin_key(path)].append(line)
        return runs

    def _on_typing(self, item: QTableWidgetItem) -> None:
        if item.column() == _HS:
            self._edited = True
            for line in next(lines for lines in self._runs().values() if item.row() in lines):
                self.files.setItem(line, _STATUS, cell(""))
            self._preview()

    def _options(self) -> ImportOptions:
        heights_m: dict[Path, float] = {}
        for lines in self._runs().values():
            typed_m = {}
            for line in lines:
                with naming(f"The Hs of {self._paths[line].name}"):
                    if typed := (self.files.item(line, _HS) or cell("")).text().strip():
                        typed_m[line] = typed_number(typed)
            if typed_m:  # One height is enough for the files of one run.
                heights_m |= {self._paths[n]: typed_m.get(n, max(typed_m.values())) for n in lines}
        value = self.joining.value
        reading = replace(
            self.check.reading(),
            from_s=value("from"),
            until_s=value("until"),
            own_long_axis=None if value("axis") == _AS_SET else value("axis"),
        )
        return ImportOptions(
            self.form.value("hs"),
            self.condition.name,
            reading,
            self.reread.isChecked(),
            heights_m,
            together=self.together.isChecked(),
            aligning=Aligning(self._aligning.get(value("align")), value("offset")),
        )

    def _preview(self) -> None:
        campaign, line = self.workspace.campaign, self.files.currentRow()
        lines = next((lines for lines in self._runs().values() if line in lines), None)
        if campaign is None or lines is None:
            return
        self._reported = False
        paths = [self._paths[n] for n in (lines if len(lines) <= MOST_TOGETHER else [line])]
        try:
            options = self._options()
        except TankLabError as error:
            self.check.refuse(error)
        else:
            self.check.look_at(
                paths, options.reading, partial(try_import, campaign, paths, options)
            )

    def _offer_alignments(self) -> None:
        box = self.joining.inputs["align"]
        shared = {f"the channel {title}": how for title, how in shared_columns(self.check.views)}
        self._aligning |= shared
        if isinstance(box, QComboBox):
            refill(box, dict.fromkeys([*_ALIGNING, *shared, box.currentText()]))

    def _import(self) -> None:
        try:
            options = self._options()
        except TankLabError as error:
            self.workspace.fail(error)
            return
        paths = list(self._paths)
        self._reported = True
        self.check.channels.keep_gains(
            lambda: self.workspace.change(
                "Importing",
                lambda campaign, progress: import_files(campaign, paths, options, progress),
                self._show_report,
            )
        )

    def _show_arrivals(self, report: ImportReport) -> None:
        """Of a watched folder."""
        refused = (error.source or "" for error in report.refused)
        files = map(Path, [*report.sources, *report.known, *refused])
        self._list([path for path in dict.fromkeys(files) if path.is_file()])
        self._show_report(report)

    def _show_report(self, report: ImportReport) -> None:
        self._reported, self._edited = True, self._edited and bool(report.refused)
        # A refusal of files that were to be joined names them all.
        refused = {path: e for e in report.refused for path in e.sources}
        refused |= {str(error.source): error for error in report.refused}
        rows = {row["run_id"]: row for row in report.runs if row["run_id"] in report.added}
        statuses = dict.fromkeys(report.known, "there already")
        statuses |= {path: f"refused: {for_window(e.cause)}" for path, e in refused.items()}
        statuses |= {
            path: f"added: {rows[run_id]['outcome']}"
            for path, run_id in report.sources.items()
            if run_id in rows
        }
        for line, path in enumerate(self._paths):
            self.files.setItem(line, _STATUS, cell(statuses.get(str(path), "not imported")))
        joined = (f"{n}: {alignment_in_words(row)}" for n, row in rows.items() if row["alignment"])
        problems = map(Warn, [*(error.notice for error in report.refused), *report.warning_lines()])
        counts = f"Cancelled. {report.counts()}" if report.cancelled else report.counts()
        asking = ", ".join(run_id for run_id, row in rows.items() if row["needs_review"])
        review = [Warn(f"These runs need review, on the Runs page: {asking}.")] if asking else []
        self.check.tell(Strong(counts), *review, *problems, *joined)
