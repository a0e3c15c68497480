"""The live sources' channel table, and the zeroing of a probe."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from gui.channels import ChannelTable
from gui.live.sources import remember_choices
from gui.widgets import button, column, label
from gui.workspace import Workspace
from processing.errors import TankLabError
from sessions.calibrations.channel_lines import ChannelLine, with_choice
from sessions.calibrations.records import Record, keep

_ABOUT = "Another role or unit connects the sources anew. Gains and zeros are kept in the campaign."


class LiveChannels(QDialog):
    """It only hides when it is closed, so that a gain which was typed is still there."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self.setWindowTitle("Channels")
        self.resize(820, 400)
        self.zero = button("Zero the probe", self._zero)
        self.zero.setToolTip("In calm water, make the selected probe read zero.")
        self.channels = ChannelTable(workspace, "Value now", self.zero)
        self.said = label(_ABOUT, "faint", wrap=True)
        self.setLayout(column((self.channels, 1), self.said))
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        self.channels.chosen.connect(self._choose)
        timer = QTimer(self, interval=250)
        timer.timeout.connect(self._follow)
        timer.start()

    def bring_up(self) -> None:
        self.show()
        self.raise_()
        self._follow()

    def _follow(self) -> None:
        recorder = self._workspace.recorder
        if self.isVisible():
            self.channels.setEnabled(bool(recorder) and not self._workspace.recording)
            if recorder:
                self.channels.set(recorder.channel_lines())

    def _choose(self, line: ChannelLine, role: str | None, unit: str | None) -> None:
        workspace = self._workspace
        choices = with_choice(workspace.choices, line, role, unit)
        workspace.reconnect_sources(choices, lambda: remember_choices(workspace, choices))
        self.channels.redraw()  # So that a choice which is refused does not stay on show.

    def _zero(self) -> None:
        def kept(record: Record) -> None:
            self.said.setText(f"The probe is {record.calibration.source}. That is kept.")

        line, recorder = self.channels.selected, self._workspace.recorder
        try:
            if line is None or recorder is None or self.channels.would_lose:
                raise TankLabError(
                    "There is nothing to zero.",
                    "Keep any typed gain, and select a probe's line.",
                    code="nothing_to_zero",
                )
            zeroing = recorder.zeroing(line.role or "")
        except TankLabError as error:
            self._workspace.fail(error)
        else:
            self._workspace.change("Keeping", lambda own, _: keep(own, zeroing), kept)
