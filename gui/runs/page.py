"""The runs page: why each run came out as it did, and the operator's say over it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QMenu, QPushButton, QTabWidget

from gui.forms import save_path
from gui.runs import story, table
from gui.runs.amendments import Amender
from gui.runs.plots import RunTraces
from gui.runs.question import QuestionBar
from gui.terms import meaning
from gui.traces import HOW, Traces
from gui.widgets import (
    STRETCH,
    Page,
    TextView,
    Warn,
    button,
    column,
    combo,
    holder,
    key_action,
    label,
    refill,
    row,
)
from gui.workspace import Workspace, sentence
from sessions.campaign import Run
from sessions.results.tables import Row
from sessions.review.exporting import export
from sessions.review.logbook import Note, logbook
from sessions.review.questions import alike, asked_of_all
from sessions.review.viewing import (
    MOST_OVERLAID,
    Scale,
    View,
    next_to_review,
    places_asked_about,
    view_runs,
)
from sessions.store.amendment_log import in_force

_ALL = "All"
_KINDS = {".csv": "CSV", ".xlsx": "Excel", ".parquet": "Parquet", ".txt": "Text with tabs"}
_KEY = "Green: calm window. Grey: screened out. Amber: threshold, or asked about. Drag a marker."


class RunsPage(Page):
    """`keys` work while it is in front. `noting` asks for a note on the run that is in view."""

    noting = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.view: View | None = None
        self._selected: list[str] = []
        self._channels: set[str] | None = None
        self._reviewing = self._advancing = self._loading = False
        self.table, self.text = table.new_table(), TextView(workspace)
        self.plots, self.spectrum = RunTraces(workspace), Traces(workspace)
        self.hs, self.condition = combo(action=self._fill), combo(action=self._fill)
        self.flagged, self.cursors = QCheckBox("Flagged only"), QCheckBox("Cursors")
        self.flagged.setToolTip(meaning("flagged"))
        self.scale = combo(["Full scale", "Model scale"])
        self.scale.setCurrentText(str(workspace.preferences.value("scale", "")))
        self.scale.setToolTip("For heights, the table's times, and runs drawn over one another.")
        self.channels = QMenu(self)
        self.readout = label(HOW, "faint")
        self.next = button("", self.review_next)
        self.confirm = button("Confirm… (C)", self._amending(Amender.confirm))
        self.confirm.setToolTip("The result stands as it is, whatever is asked about it.")
        self.others = button("", self._select_alike)
        self.asking = QuestionBar(self.others, self.confirm)
        self.question = self.asking.text
        self.exclude = button("Exclude…", self._exclude)
        self.undo = button("Undo…", self._amending(Amender.undo))
        self._for_one = {
            "outcome": button("Outcome…", self._amending(Amender.set_outcome)),
            "rope": button("Rope…", self._amending(Amender.mark_rope)),
            "split": button("Split…", self._amending(Amender.split)),
            "note": button("Note…", self.noting.emit),
            "export": button("Export…", lambda: self._export(self._selected[0])),
        }
        self.keys = [
            key_action(self, text, [key], control.click)
            for text, key, control in (
                ("Next to review", "N", self.next),
                ("Confirm…", "C", self.confirm),
                ("Amend the outcome…", "A", self._for_one["outcome"]),
                ("Split…", "S", self._for_one["split"]),
                ("Exclude…", "X", self.exclude),
            )
        ]
        self._lay_out()
        self._offer_keys(False)

        self.asking.answered.connect(self._answer)
        self.flagged.toggled.connect(lambda: self._fill())
        self.cursors.toggled.connect(self.plots.show_cursors)
        self.scale.currentTextChanged.connect(self._rescale)
        self.table.itemSelectionChanged.connect(self._select)
        self.table.pressed.connect(lambda: setattr(self, "_reviewing", False))
        self.plots.dragged.connect(lambda *to: self._amending(Amender.move, *to)())
        self.plots.read.connect(lambda text: self.readout.setText(text or HOW))
        workspace.themed.connect(self._on_change)

    @property
    def run(self) -> Run | None:
        """The one in view, unless there are several."""
        return self.view.runs[0] if self.view and len(self.view.runs) == 1 else None

    def refresh(self) -> None:
        rows = self.workspace.rows
        self._content.setVisible(bool(rows))
        self._empty.setVisible(not rows)
        refill(self.hs, [_ALL, *dict.fromkeys(f"{row['hs_m']:g}" for row in rows)])
        refill(self.condition, [_ALL, *sorted({row["condition"] for row in rows})])
        waiting = sum(row["needs_review"] for row in rows)
        self.next.setText(f"Next of {waiting} to review (N)" if waiting else "Nothing to review")
        self.next.setEnabled(waiting > 0)
        self._fill()
        advancing, self._advancing = self._advancing and self._reviewing, False
        if advancing and not any(row["needs_review"] for row in self._rows()):
            self.review_next()

    def setVisible(self, visible: bool) -> None:
        super().setVisible(visible)
        self._offer_keys(visible)

    def review_next(self) -> None:
        """Step to the next run that needs a look, and close in on the place."""
        shown = {run_id: line for line, run_id in enumerate(table.run_ids(self.table))}
        rows = sorted(self.workspace.rows, key=lambda row: shown.get(row["run_id"], len(shown)))
        after = self._selected[0] if self._selected and self._reviewing else None
        run_id = next_to_review(rows, after)
        self._reviewing = run_id is not None
        if run_id:
            self._go_to([run_id])

    def export_table(self) -> None:
        self._export(None)

    def _go_to(self, run_ids: list[str]) -> None:
        """Select these runs, and lift the filters if they hide one."""
        if not set(run_ids) <= set(table.run_ids(self.table)):
            for box in (self.hs, self.condition):
                box.setCurrentIndex(0)
            self.flagged.setChecked(False)
        self._selected = run_ids
        self._fill()

    def _asked_alike(self) -> list[str]:
        """All the runs that have the question which is shown."""
        shown = self.asking.questions
        groups = (group for group in alike(self.workspace.rows) if shown and shown[0] in group)
        return [question.run_id for question in next(groups, [])]

    def _select_alike(self) -> None:
        self._go_to(self._asked_alike())

    def _answer(self, key: str) -> None:
        self._amending(Amender.answer, key, self.asking.buttons[key].text())()

    def _lay_out(self) -> None:
        choose = QPushButton("Channels  ")
        choose.setMenu(self.channels)
        self.readout.setMinimumWidth(1)
        outcome, rope, split, note, exporting = self._for_one.values()
        self._relabel = button("Relabel…", self._amending(Amender.relabel))
        actions = row(outcome, rope, split, self._relabel, self.exclude, self.undo, note, exporting)
        actions.setSpacing(4)
        views = QTabWidget(documentMode=True)
        views.addTab(self.plots, "Traces")
        views.addTab(self.spectrum, "Spectrum")
        views.setCornerWidget(holder(row(self.cursors, choose, self.scale)))
        filters = row(label("Hs"), self.hs, label("Condition"), (self.condition, 1), self.flagged)
        foot = row(self.next, STRETCH, button("Export the table…", self.export_table))
        listing = holder(column(filters, (self.table, 2), (self.text, 1), foot))
        listing.setMaximumWidth(540)
        key = label(_KEY, "faint")
        key.setMinimumWidth(1)
        viewer = column(actions, self.asking, (views, 1), self.readout, key)
        viewer.setSpacing(4)
        self._content = holder(row((listing, 4), (viewer, 5)))
        self._empty = label(
            "There are no runs yet. Record one under Live, or Import some.", "empty"
        )
        self.setLayout(column(self._content, self._empty))

    def _offer_keys(self, offered: bool) -> None:
        for action in self.keys:
            action.setEnabled(offered)

    def _rescale(self, name: str) -> None:
        self.workspace.preferences.setValue("scale", name)
        self._fill()

    def _fill(self) -> None:
        campaign, condition = self.workspace.campaign, self.condition.currentText()
        if campaign is None:
            return
        rows = [
            row
            for row in self.workspace.rows
            if self.hs.currentText() in (_ALL, f"{row['hs_m']:g}")
            and (self.condition.currentIndex() == 0 or condition == row["condition"])
            and (row["flags"] or not self.flagged.isChecked())
        ]
        scale = Scale.of(campaign.settings, full=self.scale.currentIndex() == 0)
        ratio = scale.factors.time / campaign.settings.model.froude.time
        with QSignalBlocker(self.table):
            table.fill(self.table, rows, self.workspace.theme, ratio)
            table.select(self.table, self._selected)
        self._select()

    def _select(self) -> None:
        campaign, channels = self.workspace.campaign, self._channels and set(self._channels)
        run_ids = self._selected = table.selected(self.table)
        full, self._loading = self.scale.currentIndex() == 0, True
        self._offer_actions()

        def load() -> tuple[View | None, list[Note]]:
            if not (campaign and run_ids):
                return None, []
            return view_runs(campaign, run_ids, channels, full=full), logbook(campaign, run_ids[0])

        self.workspace.tasks.run(
            "read", load, lambda found: self._show(*found), self._show_refusal, replaces=self
        )

    def _show_refusal(self, error: BaseException) -> None:
        self._show(None, [])
        self.text.set(Warn(sentence(error)))

    def _show(self, view: View | None, notes: list[Note]) -> None:
        self.view, self._loading = view, False
        self._draw()
        self._offer_actions()
        self._offer_channels()
        rows, run = self._rows(), self.run
        self.asking.ask(asked_of_all(rows) if view else [])
        count = len(self._asked_alike())
        self.others.setText(f"Select all {count} with this question")
        self.others.setVisible(count > len(rows))
        if run and rows:
            self.text.set(*story.story(run, rows[0], notes))
            if self._reviewing and (places := places_asked_about(run, rows[0])):
                self.plots.close_in_on(places[0])
        elif view:
            more = [f"The first {MOST_OVERLAID} are drawn."] if rows[MOST_OVERLAID:] else []
            self.text.set(*more, *map(story.headline, rows))
        else:
            self.text.set("No run is selected.")

    def _rows(self) -> list[Row]:
        """Those of the selected runs."""
        return [row for row in self.workspace.rows if row["run_id"] in self._selected]

    def _draw(self) -> None:
        view, campaign, rows = self.view, self.workspace.campaign, self._rows()
        self.plots.show_view(view, campaign.settings.capsize.angle_deg if campaign else 0)
        simulated = bool(view and view.simulated)
        self.spectrum.set(view.spectra if view else (), simulated=simulated, overlaid=True)
        if self.run and rows:
            self.plots.show_doubts(places_asked_about(self.run, rows[0]))

    def _offer_actions(self) -> None:
        rows, run = self._rows(), None if self._loading else self.run
        for control in self._for_one.values():
            control.setEnabled(run is not None)
        for control in (self._relabel, self.exclude):
            control.setEnabled(self.view is not None and not self._loading)
        self.confirm.setEnabled(not self._loading and any(row["needs_review"] for row in rows))
        self.undo.setEnabled(bool(run and in_force(run.result.amendments)))
        self.exclude.setText(
            "Include…" if rows and all(r["excluded"] for r in rows) else "Exclude…"
        )

    def _offer_channels(self) -> None:
        offered, shown = (self.view.offered, self.view.titles) if self.view else ({}, {})
        self.channels.clear()
        self.channels.addAction("Roll and the starting probe", partial(self._show_only, None))
        self.channels.addAction("All", partial(self._show_only, set(offered)))
        self.channels.addSeparator()
        for name, title in offered.items():
            toggled = partial(self._show_only, {name} ^ {*shown})
            action = self.channels.addAction(title.replace("&", "&&"), toggled)
            action.setCheckable(True)
            action.setChecked(name in shown)

    def _show_only(self, channels: set[str] | None) -> None:
        self._channels = channels
        self._select()

    def _amending(self, ask: Callable[..., None], *given: object) -> Callable[[], None]:
        def begin() -> None:
            if self.view and not self._loading:
                amender = Amender(
                    self,
                    self.workspace,
                    self.view,
                    self._selected,
                    cursor_s=next(iter(self.plots.cursors), None),
                    done=lambda: setattr(self, "_advancing", True),
                    left=self._draw,
                )
                ask(amender, *given)

        return begin

    def _exclude(self) -> None:
        self._amending(Amender.exclude, not all(row["excluded"] for row in self._rows()))()

    def _export(self, run_id: str | None) -> None:
        campaign = self.workspace.campaign
        if campaign and (
            path := save_path(self, "Export", campaign.folder.parent / (run_id or "runs"), _KINDS)
        ):
            self.workspace.tasks.run_long("Exporting", lambda _: export(campaign, path, run_id))
