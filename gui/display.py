"""Whether a window can open. It loads no Qt, which aborts the process when it cannot."""

import os
import subprocess
import sys

_TRIAL = "from PySide6.QtGui import QGuiApplication; QGuiApplication([])"


def display_problem() -> str | None:
    """Why no window can open, or None if one can."""
    if sys.platform != "linux":
        return None
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return "there is no display"
    trial = subprocess.run([sys.executable, "-c", _TRIAL], capture_output=True, text=True)
    if trial.returncode == 0:
        return None
    if "could not connect to display" in trial.stderr:
        return "the display cannot be reached"
    return "Qt cannot start. python run.py names any system library that it lacks"
