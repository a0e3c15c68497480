"""Shows one of the report's figures, drawn off the GUI thread to fit, in the window's colours."""

from collections.abc import Callable

from matplotlib.figure import Figure
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from gui.workspace import Workspace
from sessions.figures.style import pixels, recolour

_DPI = 84


class FigureView(QWidget):
    def __init__(self, workspace: Workspace, empty: str = "") -> None:
        super().__init__()
        self.image: QImage | None = None
        self._workspace, self._empty = workspace, empty
        self._draw: Callable[[], Figure] | None = None
        self._settle = QTimer(self, singleShot=True, interval=120)
        self._settle.timeout.connect(self._render)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(380, 240)
        workspace.themed.connect(self._render)

    def set(self, draw: Callable[[], Figure] | None) -> None:
        self._draw = draw
        self._render()

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._settle.start()

    def paintEvent(self, _event: QPaintEvent) -> None:
        theme = self._workspace.theme
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.panel))
            if self.image:
                painter.drawImage(self.rect(), self.image)
            elif not self._draw:
                painter.setPen(QColor(theme.faint))
                centred = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(30, 0, -30, 0), centred, self._empty)
            painter.setPen(QColor(theme.line))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    def _render(self) -> None:
        draw, theme, ratio = self._draw, self._workspace.theme, self.devicePixelRatioF()
        size_in = self.width() / _DPI, self.height() / _DPI

        def work() -> QImage | None:
            if draw is None:
                return None
            figure = draw()
            figure.set_size_inches(size_in)
            recolour(figure, paper=theme.panel, ink=theme.text, grid=theme.line, blue=theme.accent)
            rgba = pixels(figure, _DPI * ratio)
            height, width, _ = rgba.shape
            return QImage(rgba.data, width, height, QImage.Format.Format_RGBA8888).copy()

        if draw is None:
            self._show(None)
        self._workspace.tasks.run("draw", work, self._show, replaces=self)

    def _show(self, image: QImage | None) -> None:
        self.image = image
        self.update()
