"""The recorder at a moment, for whoever shows it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from daq.euler import mixing_warning
from daq.live.health import Health
from sessions.live import alarms
from sessions.live.monitor import RunStatus
from sessions.live.view import LiveView
from sessions.store.settings import Settings

_SETTLING_S = 1.0  # A source's first samples may take this long.
_SOUNDS_FOR_S = 10.0  # Then it is a notice: an alarm must not drown that of a capsize for good.
_YAW_STEP_DEG = 10  # Coarse, so that the notice does not change with each wave.


@dataclass(frozen=True)
class Snapshot:
    """`reading` is None between runs. `now_s` is the record's clock.

    `unrecorded` says that waves have followed calm water, and no run has been begun for them.
    `missed` says that such waves are over, but can still be stored.
    """

    now_s: float = 0.0
    reading: RunStatus | None = None
    health: Mapping[str, Health] = field(default_factory=dict)
    alarms: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    skipped: int = 0
    roll_deg: float | None = None
    unrecorded: bool = False
    missed: bool = False


def with_health(
    snapshot: Snapshot,
    watch: LiveView,
    faults: Sequence[str | None],
    settings: Settings,
    *,
    hs_m: float,
    host_s: float,
    names: Sequence[str] = (),
    waves_due: bool = False,
) -> Snapshot:
    """With its health, alarms and notices made anew.

    For each stream, `faults` holds its source's or None, and `names` its source's name.
    `waves_due` says that the water has been calm, and an armed run now waits for its waves.
    """
    reading, health = snapshot.reading, watch.health(host_s, settings.faults.frozen_model_s)
    found: list[str] = []
    notices: list[str] = []
    if snapshot.now_s > _SETTLING_S:
        # A source's fault says all there is to say of its own silent channels.
        others = {role: h for role, h in health.items() if not faults[watch.stream_of(role)]}
        found += alarms.signal_alarms(others, in_waves=bool(reading and reading.in_waves))
    found += filter(None, dict.fromkeys(faults))
    lasting: list[tuple[str, float]] = [
        (f"{names[index]}: {fault}" if names else fault, age_s)
        for index, fault, age_s in watch.clock_faults(host_s)
    ]
    if reading:
        found += alarms.start_alarms(reading)
        lasting += alarms.sea_alarms(reading)
    for fault, age_s in lasting:
        (notices if reading and age_s > _SOUNDS_FOR_S else found).append(fault)
    if not reading or snapshot.now_s < settings.start.calm_model_s:
        traces = watch.traces(settings.start.calm_model_s)
        if watch.roll_first and "yaw" in traces:
            notices += mixing_warning(traces["yaw"][1], _YAW_STEP_DEG)
        notices += alarms.readiness(health, traces, settings, hs_m, waves_due=waves_due)
    return replace(snapshot, health=health, alarms=tuple(found), notices=tuple(notices))
