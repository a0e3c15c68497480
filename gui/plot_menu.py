"""The menu of every plot: back to the whole view, and copying or saving it with its data."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QWidget

from gui.forms import save_path
from gui.workspace import Workspace
from processing.errors import TankLabError
from sessions.output.curves import Curve, curves_csv
from sessions.review.plot_files import save_plot

_MOST_COPIED = 2_000_000

Data = tuple[Sequence[Curve], bool]  # With whether they are simulated.


class Plot(Protocol):
    def show_whole(self) -> None: ...

    def data(self) -> Callable[[], Data]:
        """What gives the numbers on show. It is called off the GUI thread."""


def add_plot_menu(widget: QWidget, plot: Plot, workspace: Workspace) -> None:
    def copy_data() -> None:
        def text(data: Callable[[], Data] = plot.data()) -> str:  # noqa: B008 - taken here and now
            curves, simulated = data()
            if sum(len(curve.y) for curve in curves) > _MOST_COPIED:
                raise TankLabError(
                    "That is too much to copy.", "Zoom in, or save it.", code="too_large"
                )
            return curves_csv(curves, "\t", simulated=simulated).decode("utf-8-sig")

        workspace.tasks.run("read", text, lambda done: QApplication.clipboard().setText(done))

    def save() -> None:
        campaign, picture, data = workspace.campaign, widget.grab().toImage(), plot.data()
        start = (campaign.folder.parent if campaign else Path.home()) / "plot"
        path = save_path(widget, "Save the plot and its data", start, {".png": "Picture"})
        if path is None:
            return

        def write(_progress: object) -> Path:
            table = save_plot(path, *data())
            if not picture.save(str(path)):
                raise TankLabError(
                    "It cannot be written.", "Check the path.", source=str(path), code="file_system"
                )
            return table

        workspace.tasks.run_long(
            "Saving", write, lambda table: workspace.told.emit(f"Saved {path} and {table.name}.")
        )

    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    for text, action in {
        "Show it whole": plot.show_whole,
        "Copy the picture": lambda: QApplication.clipboard().setImage(widget.grab().toImage()),
        "Copy the data": copy_data,
        "Save it with its data…": save,
    }.items():
        entry = QAction(text, widget)
        entry.triggered.connect(lambda _=False, action=action: action())
        widget.addAction(entry)
