"""The first page: create a campaign, open one, or open the demo."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import QFileDialog, QListWidget

from gui.forms import Field, Form
from gui.widgets import STRETCH, Page, button, column, holder, label, row
from gui.workspace import Workspace
from processing.errors import TankLabError
from sessions.campaign import Campaign
from sessions.demo import make_demo
from sessions.store.labels import checked_condition, unused_id
from sessions.store.settings import Key
from sessions.workers import Progress

Action = Callable[[], None]


class StartPage(Page):
    """`leave` does what it is given once the open campaign may be left."""

    def __init__(
        self,
        workspace: Workspace,
        rehearse: Action,
        leave: Callable[[Action], None] = lambda go: go(),
    ) -> None:
        super().__init__(workspace)
        self._rehearse, self._leave = rehearse, leave
        documents = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DocumentsLocation
        )
        self.form = Form(
            [
                Field("name", "Ship", "text", required=True),
                Field("scale", "Scale, 1 to", required=True, hint="27"),
                Field("conditions", "Conditions", "text", hint="aft damage; midship damage"),
                Field("heights", "Wave heights, full scale (m)", "text", hint="1.5 1.7 1.9 2.1"),
                Field("runs", "Runs at each height", default=10),
                Field("parent", "Make its folder in", "folder", Path(documents), required=True),
            ]
        )
        self.recent = QListWidget()
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.itemClicked.connect(lambda item: self._open(Path(item.text())))
        self._none_recent = label("Campaigns that you open will be listed here.", "empty")
        new = column(
            label("New campaign", "heading"),
            self.form,
            label(
                "The ship's particulars and the rules can be set later, under Settings.",
                "faint",
                wrap=True,
            ),
            STRETCH,
            row(STRETCH, button("Create", self._create, main=True)),
        )
        old = column(
            label("Recent campaigns", "heading"),
            (self.recent, 1),
            (self._none_recent, 1),
            row(STRETCH, button("Open a folder…", self.browse)),
        )
        about = "Simulated runs to look through, and a simulated tank to record from."
        demo = row(
            label("Demo", "heading"),
            (label(about, "faint"), 1),
            button("Open the demo", self._demo),
        )
        layout = column(
            label("TankLab", "title"),
            label("Survival tests of damaged ship models in waves", "faint"),
            (row((holder(new, card=True), 1), (holder(old, card=True), 1)), 3),
            holder(demo, card=True),
            STRETCH,
        )
        layout.setContentsMargins(36, 28, 36, 20)
        self.setLayout(layout)

    @property
    def would_lose(self) -> str | None:
        return "The new campaign has not been created." if self.form.text("name") else None

    def refresh(self) -> None:
        self.recent.clear()
        self.recent.addItems(self.workspace.recent)
        self.recent.setVisible(self.recent.count() > 0)
        self._none_recent.setVisible(self.recent.count() == 0)

    def _open(
        self, origin: Path | Callable[[Progress], Campaign], then: Action | None = None
    ) -> None:
        self._leave(lambda: self.workspace.open(origin, then))

    def _create(self) -> None:
        try:
            given = self.form.values()
        except TankLabError as error:
            self.workspace.fail(error)
            return
        settings: dict[Key, object] = {
            "model.name": given["name"],
            "plan.hs_m": given.get("heights"),
            "plan.runs": given.get("runs"),
        }
        for name in filter(str.strip, given.get("conditions", "").split(";")):
            settings["conditions", checked_condition(name)] = {}
        folder = given["parent"] / unused_id(given["name"], ())
        self._open(
            lambda _: Campaign.create(folder, given["scale"], settings),
            lambda: self.form.set("name", None),
        )

    def browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Open a campaign"):
            self._open(Path(folder))

    def _demo(self) -> None:
        folder = Path(self.form.text("parent"), "tanklab-demo")
        self._open(lambda progress: make_demo(folder, progress=progress)[0], self._rehearse)
