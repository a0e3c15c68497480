"""What every calibration's tab has: inputs on the left, the result and its plot, and Keep."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLayout

from gui.figure_view import FigureView
from gui.forms import Form
from gui.remedies import for_window
from gui.widgets import Page, Strong, TextView, Warn, button, column, holder, row
from gui.workspace import Workspace, sentence
from processing.errors import TankLabError
from sessions.calibrations.kinds import kind_of
from sessions.calibrations.records import (
    Calibration,
    Record,
    current_records,
    damaged_records,
    keep,
)
from sessions.campaign import Campaign
from sessions.figures.calibrations import calibration_answer
from sessions.output.text_tables import marked

Work = Callable[[], Calibration]


class Tab(Page):
    """Until something new is calculated, it shows the campaign's last record of its kind."""

    def __init__(self, workspace: Workspace, kind: type, about: str = "") -> None:
        super().__init__(workspace)
        self.calibration: Calibration | None = None
        self._kind, self._about, self._working = kind, about or kind_of(kind).about, False
        self.text = TextView(workspace)
        self.figure = FigureView(workspace, "The plot will appear here.")
        self.keep = button("Keep in the campaign", self._keep, main=True)
        self.keep.setEnabled(False)
        workspace.opened.connect(self._forget)

    @property
    def unkept(self) -> bool:
        """Whether leaving the campaign would lose something."""
        return self.keep.isEnabled()

    @property
    def would_lose(self) -> str | None:
        return "A calibration has not been kept in the campaign." if self.unkept else None

    def is_mine(self, _record: Record) -> bool:
        """Whether this record of its kind is one that it should show."""
        return True

    def lay_out(self, inputs: QLayout) -> None:
        side = holder(column((inputs, 1), self.keep))
        side.setFixedWidth(350)
        self.setLayout(row(side, (self.text, 1), (self.figure, 1)))

    def start_afresh(self) -> None:
        self.outdate()
        self._working = False

    def _forget(self) -> None:
        """Another campaign is another model."""
        for form in self.findChildren(Form):
            form.reset()
        self.start_afresh()

    def outdate(self) -> None:
        """The inputs are no longer those of the result, or of one that is on its way."""
        self.keep.setEnabled(False)
        if self._working:
            self.workspace.tasks.drop(self)

    def refresh(self) -> None:
        if (campaign := self.workspace.campaign) and not self._working:
            kept = partial(_kept, campaign, self._kind)
            self.workspace.tasks.run("read", kept, self._show_kept, self.refuse, replaces=self)

    def calculate(self, prepare: Callable[[Campaign], Work]) -> None:
        """`prepare` reads the inputs here, and returns the work to do off the GUI thread."""
        self._working = True
        self.outdate()
        try:
            if campaign := self.workspace.campaign:
                work = prepare(campaign)
                self.workspace.tasks.run("read", work, self._show_new, self.refuse, replaces=self)
        except TankLabError as error:
            self.refuse(error)

    def advice(self, calibration: Calibration) -> list[str]:
        """What to do about a new result."""
        return []

    def refuse(self, error: BaseException) -> None:
        self.keep.setEnabled(False)
        self.figure.set(None)
        self.text.set(Warn(sentence(error)), self._about)

    def _show_kept(self, kept: list[Record]) -> None:
        if kept := list(filter(self.is_mine, kept)):
            self._show(
                kept[-1].calibration, f"Kept on {kept[-1].date:%Y-%m-%d %H:%M}, as {kept[-1].id}."
            )
        else:
            self.text.set(self._about)
            self.figure.set(None)

    def _show_new(self, calibration: Calibration) -> None:
        self.calibration = calibration
        self.keep.setEnabled(True)
        self._show(calibration, "Not kept yet.", *self.advice(calibration))

    def _show(self, calibration: Calibration, *remarks: str) -> None:
        campaign = self.workspace.campaign
        answer = calibration_answer(
            calibration, campaign.settings.model.froude if campaign else None
        )
        self.text.set(
            Strong(marked(for_window(answer.title), answer.simulated)),
            *remarks,
            *map(Warn, answer.notices),
            *answer.blocks(details=True),
        )
        self.figure.set(answer.draw)

    def _keep(self) -> None:
        if calibration := self.calibration:
            self.keep.setEnabled(False)
            self.workspace.change(
                "Keeping",
                lambda campaign, _: keep(campaign, calibration),
                self.kept,
                self._not_kept,
            )

    def kept(self, _record: Record) -> None:
        self._working = False

    def _not_kept(self, error: BaseException) -> None:
        self.keep.setEnabled(True)
        self.workspace.fail(error)


def _kept(campaign: Campaign, kind: type) -> list[Record]:
    current, damaged = current_records(campaign, kind), damaged_records(campaign, kind)
    if damaged and not current:
        raise damaged[-1]
    return current
