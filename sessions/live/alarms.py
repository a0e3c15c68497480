"""What an operator must be told about the signals, in sentences."""

from collections.abc import Iterator, Mapping

import numpy as np

from daq.calibrating import lacks_gain, raw_name
from daq.live.health import Health, Status
from daq.read_options import mapping
from daq.roles import ROLES, WAVE_ROLES
from processing.errors import TankLabError
from processing.notices import Notice, Words
from processing.verdict.outcomes import FLAGS
from sessions.live.monitor import RunStatus
from sessions.live.view import LiveView, Trace
from sessions.store.settings import Settings

_CALM_SHARE = 0.05  # Of the model Hs. Ripples this high would raise the start's threshold.
_NO_START_AFTER_MODEL_S = 10.0

_SAYS = {
    Status.NO_DATA: "sends no data",
    Status.LOST_TRACKING: "has no value: tracking is lost",
    Status.DEAD: "has not changed at all",
    Status.FROZEN: "is frozen",
    Status.CLIPPED: "is clipped",
    Status.SLOW: "arrives slower than its rate",
    Status.FAST: "arrives faster than its rate, so the clock is wrong: give the true rate",
}
# With no figures, which would make each moment's alarm a new one.
_OF_THE_SEA = {
    "sea_mismatch": "The sea is not this run's Hs. Check the Hs and the wave maker.",
    "period_mismatch": "The waves' period is not this run's. Check the wave maker and the rate.",
    "sea_fell": "The sea has fallen well under this run's Hs. Check the wave maker.",
    "waves_stopped": "No probe shows waves any more. Check the wave maker and the probes.",
}


def signal_alarms(health: Mapping[str, Health], *, in_waves: bool) -> Iterator[str]:
    """Faults of the channels that a run depends on. In calm water, stillness is none."""
    for role in ("roll", *WAVE_ROLES):
        status = health[role].status if role in health else Status.OK
        if status is not Status.OK and (in_waves or status not in (Status.DEAD, Status.FROZEN)):
            yield f"{ROLES[role].title} {_SAYS[status]}."


def start_alarms(reading: RunStatus) -> Iterator[str]:
    if "over_at_start" in reading.verdict.flags:
        yield FLAGS["over_at_start"]
    elif reading.unstarted_s > _NO_START_AFTER_MODEL_S:
        yield "No calm water came before the waves, so there is no clock. Stop the run yourself."


def sea_alarms(reading: RunStatus) -> Iterator[tuple[Notice, float]]:
    """What is wrong with a run's sea, and for how many model seconds that has been known."""
    for flag, age_s in reading.ages_s.items():
        if flag in _OF_THE_SEA:
            yield Notice(flag, _OF_THE_SEA[flag]), age_s


def missing_roles(units: Mapping[str, str]) -> list[str]:
    """What a run cannot do without."""
    missing = [] if "roll" in units else ["roll"]
    return missing + ([] if set(WAVE_ROLES) & set(units) else ["wave probe"])


def check_roles(watch: LiveView) -> None:
    """Refuses sources that could not give a verdict."""
    missing = missing_roles(watch.units)
    for need in missing:
        for role in [need] if need == "roll" else WAVE_ROLES:
            if role in watch.origins:
                raise lacks_gain(role, watch.origins[role])
    if missing:
        raise TankLabError(
            f"No source gives a {' or a '.join(missing)} channel.",
            "Add the source that has it.",
            Words("Or name its column with {map}.", map=mapping("ROLE")),
            code="role_missing",
        )


def readiness(
    health: Mapping[str, Health],
    traces: Mapping[str, Trace],
    settings: Settings,
    hs_m: float,
    *,
    waves_due: bool = False,
) -> Iterator[str]:
    """What to know before a run. `traces` hold the last calm window."""
    unseen = [role for role in ROLES if role not in health]
    if absent := [ROLES[role].title.lower() for role in unseen if raw_name(role) not in traces]:
        yield f"No source gives {', '.join(absent)}."
    for role in (role for role in unseen if raw_name(role) in traces):
        yield f"{ROLES[role].title} has no gain, so it is not shown."
    for role in ("roll", *WAVE_ROLES):
        if role in health and health[role].status is Status.DEAD:
            yield f"{ROLES[role].title} {_SAYS[Status.DEAD]}: check that it is alive."
    for role in (role for role in WAVE_ROLES if role in health):
        values = traces[role][1][np.isfinite(traces[role][1])]
        if health[role].unit == "V":
            yield f"{ROLES[role].title} is in volts with no calibration: it gives no wave height."
        elif len(values) and not waves_due:
            ripple_m = float(np.abs(values - values.mean()).max())
            if ripple_m > _CALM_SHARE * hs_m / settings.model.scale:
                yield f"The water is not calm yet at the {ROLES[role].title.lower()} probe."
