"""The live page against nine default pyqtgraph plots, and the time to show a run.

With no screen, run it under xvfb-run.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from gui.plotting import collect_garbage_here, pg
from gui.window import Window
from sessions.demo import make_demo

FRAMES = 100


def wait_for(condition: Callable[[], object]) -> None:
    while not condition():
        QApplication.processEvents()
        time.sleep(0.001)


def frame_ms(draw: Callable[[], None]) -> float:
    """The GUI thread's own time, with a pause between frames for new samples to come."""
    spent_s = 0.0
    for _ in range(FRAMES):
        time.sleep(0.05)
        began = time.thread_time()
        draw()
        QApplication.processEvents()
        QApplication.processEvents()
        spent_s += time.thread_time() - began
    return 1000 * spent_s / FRAMES


def plain_ms(window: Window) -> float:
    view = pg.GraphicsLayoutWidget(size=(1366, 700), show=True)
    curves = [view.addPlot(*divmod(place, 3)).plot() for place in range(9)]

    def draw() -> None:
        for curve, trace in zip(curves, window.workspace.recorder.traces(60).values(), strict=True):
            curve.setData(*trace)

    found = frame_ms(draw)
    view.close()
    return found


def main(scratch: Path) -> None:
    window = Window(QSettings(str(scratch / "preferences.ini"), QSettings.Format.IniFormat))
    window.resize(1366, 700)
    window.show()
    workspace, runs = window.workspace, window.pages["Runs"]
    campaign, _ = make_demo(scratch / "demo", 2)
    workspace.open(campaign.folder)
    wait_for(lambda: runs.run and not workspace.tasks.pending)
    shown_s = []
    for line in (1, 0) * 5:
        began = time.perf_counter()
        runs.table.selectRow(line)
        wait_for(lambda: not workspace.tasks.pending)
        window.repaint()
        shown_s.append(time.perf_counter() - began)
    print(f"a six-minute run shows in {np.median(shown_s):.2f} s")

    campaign.configure({"capsize.exposure_s": 30_000})
    workspace.open(campaign.folder, then=lambda: workspace.connect_sources(["sim:1"], speed=30))
    wait_for(lambda: workspace.recorder)
    window.go("Live")
    window.live.stop_drawing()
    workspace.recorder.record(1)
    for age_s in (80, 3600):
        wait_for(lambda at_s=age_s: workspace.recorder.snapshot.now_s > at_s)
        ours_ms, theirs_ms = frame_ms(window.live.draw), plain_ms(window)
        print(f"after {age_s} s: {ours_ms:.1f} ms a frame, {theirs_ms / ours_ms:.1f} times as fast")
    workspace.close()


if __name__ == "__main__":
    keep = QApplication([]), collect_garbage_here()
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
