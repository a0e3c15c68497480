"""Opens the installed window on a campaign, and exits once a run is on the screen."""

import sys
from pathlib import Path

from PySide6.QtCore import QTimer

from gui import app


class Watched(app.Window):
    def showEvent(self, event):
        self.check = QTimer(self, interval=50)
        self.check.timeout.connect(lambda: self.pages["Runs"].run and self.close())
        self.check.start()


assert Path(app.__file__).is_relative_to(sys.prefix), "This is not the installed TankLab."
app.Window = Watched
sys.exit(app.launch(Path(sys.argv[1])))
