"""Remakes the manual's pictures of the window, from the demo: python docs/make_pictures.py [DIR]

With no screen, run it under xvfb-run.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from gui.plotting import collect_garbage_here
from gui.window import Window
from sessions.demo import make_demo
from sessions.review.amending import amend
from sessions.review.logbook import note


def wait_for(condition: Callable[[], object]) -> None:
    while not condition():
        QApplication.processEvents()
        time.sleep(0.005)


def save(window: Window, path: Path, *, settle: bool = True) -> None:
    for _ in range(2 * settle):
        settled_s = time.monotonic() + 0.3
        wait_for(
            lambda at_s=settled_s: time.monotonic() > at_s and not window.workspace.tasks.pending
        )
    window.grab().save(str(path))


def take_pictures(window: Window, scratch: Path, pictures: Path) -> None:
    workspace, pages = window.workspace, window.pages
    campaign, _ = make_demo(scratch / "tanklab-demo")
    amend(campaign, "simulated_Hs1.7_02", excluded=True, reason="The mooring line fouled")
    note(campaign, "Ballast checked, and both probes zeroed.", operator="day shift")
    note(campaign, "The line caught the bow.", run_id="simulated_Hs1.7_02", operator="day shift")
    pages["Logbook"].operator.setText("day shift")
    pages["Start"].form.set("parent", "Documents")
    save(window, pictures / "start.png")
    workspace.open(campaign.folder)
    wait_for(lambda: workspace.rows)
    pages["Runs"].table.selectRow(10)  # The run that has a question.
    pages["Test method"].form.set("hs", 1.5)
    pages["Import"].add([str(campaign.folder / "exports")])
    for name in (name for name in pages if name not in ("Start", "Live")):
        window.go(name)
        save(window, pictures / f"{name.lower().replace(' ', '-')}.png")

    window.dark.setChecked(True)
    window.go("Live")
    workspace.connect_sources(["sim:12"], speed=8)
    wait_for(lambda: workspace.recorder)
    window.live.hs.setValue(2.3)
    window.live.record.click()
    wait_for(lambda: abs(window.live.hull.roll_deg or 0) > 15 or not workspace.recording)
    save(window, pictures / "live.png", settle=False)


def main() -> None:
    pictures = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "pictures"
    pictures.mkdir(exist_ok=True)
    _keep = QApplication([]), collect_garbage_here()
    with tempfile.TemporaryDirectory() as scratch:
        window = Window(QSettings(f"{scratch}/preferences.ini", QSettings.Format.IniFormat))
        window.resize(1366, 700)
        window.show()
        take_pictures(window, Path(scratch), pictures)
        window.workspace.close()


if __name__ == "__main__":
    main()
