"""What goes wrong on a tank day, to be put into a run for a test or a rehearsal."""

import math
from dataclasses import dataclass, replace

import numpy as np

from daq.recording import Recording
from daq.roles import WAVE_ROLES
from daq.simulation.sensors import hum
from daq.simulation.waves import ramp
from processing.arrays import FloatArray
from processing.errors import TankLabError, require_positive
from processing.signals.jonswap import SeaTarget

MISHAPS = {
    "marker_flip": "The markers are swapped, so the roll reads 180° off.",
    "marker_slip": "A marker is mistaken for another, so the roll reads 40° off.",
    "missing_code": "The logger writes -99 for the roll.",
    "zeros": "The body is hidden, and the roll reads 0.",
    "lost_tracking": "There is no roll at all.",
    "frozen_roll": "The roll holds its last value.",
    "wild_roll": "The roll reads anything.",
    "zero_off": "The roll's zero is 3° off throughout.",
    "wrong_axis": "Roll and pitch have changed places throughout.",
    "probe_dropout": "The probes read their lower limit.",
    "probe_bursts": "The probes give bursts far above any wave.",
    "wild_first_sample": "The probes' first sample is wild.",
    "dead_probes": "The probes show only their noise.",
    "ripple": "A ripple passes the probes in the calm water.",
    "waves_stop": "The wave maker stops for good.",
    "handled": "The wave maker stops, and later someone lifts the model.",
    "false_start": "A few waves come, then a pause, then the run.",
    "two_runs": "The recorder is left on through a pause and a second run.",
    "sea_pauses": "The wave maker trips, and is started again.",
    "sea_sags": "The wave maker loses part of its stroke for a while.",
    "wrong_hs": "The wave maker plays the sea of another Hs throughout.",
    "clipped_roll": "The roll's sensor has a range of under 20° throughout.",
    "filled_roll": "The body is hidden, and the tracker fills the gap with a straight line.",
    "sinks": "The model sinks by the stern, and stays upright.",
    "unplugged_probe": "The travelling probe is unplugged throughout, so its input floats.",
}
_USUAL_MODEL_S = {"sea_pauses": 25.0, "sea_sags": 100.0, "filled_roll": 10.0, "sinks": 20.0}
_PAUSE_MODEL_S, _BURST_MODEL_S = 45.0, 12.0
_LIFTED_AFTER_MODEL_S, _LIFTED_DEG = 35.0, 50.0
_CLIPPED_DEG = (10.0, 19.0)
_SUNK = {"heave": -0.1, "pitch": 4.0}
_FLOATING_M = 2e-3


@dataclass(frozen=True)
class Mishap:
    """One of `MISHAPS`. Where it has a time and a length, they are model seconds in the record.

    `share` is how much of the Hs is left in a sea that sags or is the wrong one. What befalls the
    wave maker reaches the model later, with the waves.
    """

    kind: str
    at_s: float = 100.0
    length_s: float = 1.0
    share: float = 0.6

    def __post_init__(self) -> None:
        if self.kind not in MISHAPS:
            raise TankLabError(
                f'There is no mishap "{self.kind}".',
                f"Choose among {', '.join(MISHAPS)}.",
                code="unknown_name",
            )
        require_positive(or_zero=True, time_of_the_mishap=self.at_s, length=self.length_s)
        require_positive(share_of_the_Hs=self.share)

    @classmethod
    def usual(cls, kind: str) -> "Mishap":
        """A mishap of that kind, with a length that suits it."""
        return cls(kind, length_s=_USUAL_MODEL_S.get(kind, cls.length_s))

    def sea_made(self, target: SeaTarget) -> SeaTarget:
        """The sea that the wave maker plays when `target` is wanted."""
        share = self.share if self.kind == "wrong_hs" else 1.0
        return replace(target, hs_m=target.hs_m * share, tp_s=target.tp_s * math.sqrt(share))

    def stroke(self, time_s: FloatArray, waves_from_s: float, tp_s: float) -> FloatArray:
        """The share of its stroke that the wave maker gives at each time."""
        from_s, until_s = self.pause_s(waves_from_s) or (self.at_s, self.at_s + self.length_s)
        left = {"sea_pauses": 0.0, "sea_sags": self.share}.get(self.kind, 1.0)
        lost = 1.0 if self.pause_s(waves_from_s) else 1 - left
        return 1 - lost * (ramp(time_s, from_s, tp_s) - ramp(time_s, until_s, tp_s))

    def pause_s(self, waves_from_s: float) -> tuple[float, float] | None:
        """When the wave maker is off. If it starts again, it is for a whole exposure time."""
        burst_s = waves_from_s + _BURST_MODEL_S
        return {
            "waves_stop": (self.at_s, math.inf),
            "handled": (self.at_s, math.inf),
            "false_start": (burst_s, burst_s + _PAUSE_MODEL_S),
            "two_runs": (self.at_s, self.at_s + _PAUSE_MODEL_S),
        }.get(self.kind)

    def spoil(self, recording: Recording, random: np.random.Generator) -> Recording:
        """What the sensors make of it. It works on any recording, at any rate."""
        time_s, channels = recording.time_s, dict(recording.channels)
        channels["roll"] = self._roll(time_s, channels["roll"].copy(), random)
        for role in (role for role in WAVE_ROLES if role in channels):
            channels[role] = self._probe(time_s, channels[role].copy(), random)
        if self.kind == "wrong_axis":
            channels["roll"], channels["pitch"] = channels["pitch"], channels["roll"]
        if self.kind == "unplugged_probe":
            wander = np.cumsum(random.normal(0, 0.2 / math.sqrt(recording.rate_hz), len(time_s)))
            noise = random.normal(0, 0.1, len(time_s))
            channels["wave_travel"] = _FLOATING_M * (wander + hum(time_s, random) + noise)
        if self.kind == "sinks":
            sunk = np.interp(time_s, [self.at_s, self.at_s + self.length_s], [0, 1])
            channels |= {r: channels[r] + by * sunk for r, by in _SUNK.items() if r in channels}
        return replace(recording, channels=channels, simulated=True)

    def _during(self, time_s: FloatArray) -> slice:
        first, end = np.searchsorted(time_s, [self.at_s, self.at_s + self.length_s])
        return slice(first, max(end, first + 1))

    def _roll(
        self, time_s: FloatArray, roll: FloatArray, random: np.random.Generator
    ) -> FloatArray:
        during = self._during(time_s)
        true = roll[during]
        instead: dict[str, FloatArray | float] = {
            "marker_flip": true - np.copysign(180, true),
            "marker_slip": true + 40,
            "missing_code": -99.0,
            "zeros": 0.0,
            "lost_tracking": np.nan,
            "frozen_roll": true[:1],
            "wild_roll": random.uniform(-180, 180, len(true)),
        }
        roll[during] = instead.get(self.kind, true)
        if self.kind == "filled_roll" and len(true):
            roll[during] = np.linspace(true[0], true[-1], len(true))
        if self.kind == "clipped_roll":
            range_deg = random.uniform(*_CLIPPED_DEG)
            roll = np.clip(roll, -range_deg, range_deg)
        if self.kind == "handled":
            lifted_s = self.at_s + _LIFTED_AFTER_MODEL_S + np.array([0, 3, 7])
            roll += np.interp(time_s, lifted_s, [0, _LIFTED_DEG, 0])
        return roll + 3 if self.kind == "zero_off" else roll

    def _probe(
        self, time_s: FloatArray, wave: FloatArray, random: np.random.Generator
    ) -> FloatArray:
        during, calm = self._during(time_s), wave[time_s < time_s[0] + 4]
        if self.kind == "probe_dropout":
            wave[during] = -0.25
        elif self.kind == "probe_bursts":
            bursting = (time_s[during] - self.at_s) % 0.7 < 0.05
            wave[during] += bursting * random.uniform(0.2, 0.5, len(bursting))
        elif self.kind == "wild_first_sample":
            wave[0] = 2.0
        elif self.kind == "dead_probes":
            wave[during] = random.choice(calm, len(wave[during]))
        elif self.kind == "ripple":
            wave += 3 * np.ptp(calm) * np.exp(-(((time_s - time_s[0] - 5) / 0.2) ** 2))
        return wave
