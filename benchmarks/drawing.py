"""The live page against nine default pyqtgraph plots, and the run viewer on a long run.

With no screen, run it under xvfb-run.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from daq.formats.writers import recording_csv
from daq.roles import NOMINAL_RATE_HZ
from daq.simulation.simulator import simulate
from gui.plotting import collect_garbage_here, pg
from gui.window import Window
from sessions.campaign import Campaign
from sessions.demo import make_demo
from sessions.importing import ImportOptions, import_files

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


def long_run(window: Window, scratch: Path) -> None:
    """Ten times the usual length, with all nine channels on show."""
    workspace, runs = window.workspace, window.runs
    run = simulate(1, 1, exposure_s=18_000)
    (scratch / "long.csv").write_bytes(recording_csv(run))
    campaign = Campaign.create(scratch / "long", 27, {"capsize.exposure_s": 18_000})
    import_files(campaign, [scratch / "long.csv"], ImportOptions(hs_m=1))
    workspace.open(campaign.folder)
    wait_for(lambda: runs.run and runs.run.run_id == "long" and not workspace.tasks.pending)
    began = time.perf_counter()
    next(action for action in runs.channels.actions() if action.text() == "All").trigger()
    wait_for(lambda: not workspace.tasks.pending)
    window.repaint()
    size = f"{len(runs.plots.plots)} channels of {len(run.time_s):,} samples"
    print(f"{size} show in {time.perf_counter() - began:.2f} s")
    whole_s = runs.plots.span[1]
    for share in (0.5, 0.05, 0.005):
        places = iter(np.linspace(0, 0.4 * whole_s, FRAMES))

        def pan(span_s: float = share * whole_s, places: Iterator[float] = places) -> None:
            runs.plots.zoom(from_s := next(places), from_s + span_s)

        print(f"panning {share:.1%} of it: {frame_ms(pan):.1f} ms a frame")


def main(scratch: Path) -> None:
    window = Window(QSettings(str(scratch / "preferences.ini"), QSettings.Format.IniFormat))
    window.resize(1366, 700)
    window.show()
    workspace, runs = window.workspace, window.pages["Runs"]
    campaign, _ = make_demo(scratch / "demo", 2, rate_hz=NOMINAL_RATE_HZ)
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
    long_run(window, scratch)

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
