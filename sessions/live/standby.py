"""Between runs: notices waves that no run was begun for, and keeps what a late run needs."""

from collections.abc import Mapping

from sessions.live.backlog import Backlog, Beginning
from sessions.store.settings import Settings

_SURE_WINDOWS = 1.5  # Of the calm window. A splash is over sooner.


class Standby:
    """Not safe between threads: its owner locks. The rest is as of the last `review`.

    `beginning` is where a run would begin now, and `last_waves` where one would have begun for
    the last waves that followed calm water.
    """

    def __init__(self, calm_s: float) -> None:
        self.backlog = Backlog(calm_s)
        self.beginning: Beginning | None = None
        self.last_waves: Beginning | None = None

    @property
    def unrecorded(self) -> bool:
        """Whether those waves are on now."""
        sure_s = _SURE_WINDOWS * self.backlog.calm_s
        return self.beginning is not None and self.beginning.in_waves_s >= sure_s

    @property
    def missed(self) -> bool:
        """Whether they are over, but can still be stored."""
        return self.last_waves is not None and not self.unrecorded

    def review(self, units: Mapping[str, str], settings: Settings, hs_m: float) -> None:
        self.beginning = self.backlog.beginning(units, settings, hs_m)
        if self.unrecorded:
            self.last_waves = self.beginning
        if self.last_waves and not self.backlog.reaches(self.last_waves.at_s):
            self.last_waves = None
