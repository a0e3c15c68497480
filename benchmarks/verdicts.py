"""How often a run's result is wrong in silence, and how often it asks, in the simulated tank.

    python benchmarks/verdicts.py [RUNS] [honest] [fresh] [quick] [mishaps] [a kind of mishap ...]

RUNS honest runs are made, a quarter as many with a quick rope, and a fiftieth as many with each
mishap. A seed draws a run's scale, Hs, ship, tank, crew and logger, so `trial(group, seed)` gives
any run again. The truth is the simulator's own, from the water and the ship before any sensor.
The group "fresh" is RUNS more honest runs, from seeds on which no rule was tuned.

The front of the waves grows over a few crests, from the first of 0.03 Hs to the first of 0.1 Hs.
A time is wrong if it is over one peak period from that of a start at any of them. The column
"strict" holds it to one crest instead, the first of 0.05 Hs, within two peak periods.

The plain rule is the first crest over 1.5 times the calm water's ripple, and the first roll over
20°. It never asks.
"""

import math
import sys
from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from daq.recording import Recording
from daq.simulation.crew import Crew
from daq.simulation.mishaps import MISHAPS, Mishap
from daq.simulation.ship import DamagedShip
from daq.simulation.simulator import Truth, simulated_run
from processing.method import EXPOSURE_S
from processing.signals.jonswap import peak_period_s
from sessions.results.analysis import RunResult, analyse
from sessions.store.run_file import RunInfo
from sessions.store.settings import Settings

SCALES = (20, 27, 40)
HEIGHTS_M = (1.5, 1.7, 1.9, 2.1, 2.3, 2.5)
RATES_HZ = (25, 50, 100, 237)
# The second has a longer range of stability, so it can swing past 20° and come back.
SHIPS = (DamagedShip(), DamagedShip(), DamagedShip(gz_max_m=0.2, range_deg=36, freeboard_m=1.5))
# The largest noise and the coarsest step that a logger may have, in degrees and metres.
LOGGER = {"roll": (0.2, 1.0), "pitch": (0.2, 1.0)}
LOGGER |= dict.fromkeys(("wave_travel", "wave_fixed"), (1e-3, 2e-3))
TOLERANCE_PERIODS, STRICT_PERIODS = 1, 2
# Move this on whenever a rule is tuned on the fresh seeds.
FIRST_FRESH_SEED = 600
# After one of these, the model is no longer under the test that the run is named for.
SPOILERS = ("waves_stop", "handled", "two_runs", "sea_pauses", "sea_sags", "sinks")
LENGTHS_MODEL_S = {"sea_pauses": (10, 40), "sea_sags": (40, 200), "sinks": (10, 60)}
COLUMNS = ("runs", "capsizes", "found", "ask", "outcome", "time", "strict")
COLUMNS += ("plain outcome", "plain time", "plain strict")


@dataclass(frozen=True)
class Trial:
    """A simulated run as a logger kept it, and what happened in it."""

    recording: Recording
    truth: Truth
    hs_m: float
    scale: float
    mishap: Mishap | None

    def analysed(self) -> RunResult:
        """By the settings of a new campaign."""
        settings = Settings.model_validate({"model": {"scale": self.scale}})
        info = RunInfo(source="", sha256="", hs_m=self.hs_m, condition="", added=datetime.now(UTC))
        return analyse(self.recording, info, settings)

    def since_waves_s(self, at_s: float | None) -> float:
        """The full-scale time from the true start to an instant, which may never have come."""
        if at_s is None or self.truth.waves_s is None:
            return math.inf
        return (at_s - self.truth.waves_s) * math.sqrt(self.scale)

    def fault(self, outcome: str, time_s: float | None) -> str | None:
        """What is wrong with a result that stands unasked: its "outcome", its "time" or nothing."""
        true_s, mishap = self.since_waves_s(self.truth.capsize_s), self.mishap
        within_s = STRICT_PERIODS * peak_period_s(self.hs_m)
        if mishap and mishap.kind == "wrong_hs":
            return "outcome"
        if mishap and mishap.kind in SPOILERS:
            # The waves that have already left the paddle take up to 30 model seconds to pass.
            passing_s = 0 if mishap.kind == "sinks" else 30
            spoilt_s = self.since_waves_s(mishap.at_s + passing_s)
            if spoilt_s < min(true_s, EXPOSURE_S):
                return None if outcome == "incomplete" and (time_s or 0) < spoilt_s else "outcome"
        if outcome == "survived":
            return None if true_s > EXPOSURE_S - within_s else "outcome"
        if outcome != "capsized" or time_s is None or true_s > EXPOSURE_S + within_s:
            return "outcome"
        longest_s, shortest_s = (true_s - self.since_waves_s(at_s) for at_s in self.truth.front_s)
        off_s = max(time_s - longest_s, shortest_s - time_s)
        return "time" if off_s > TOLERANCE_PERIODS * peak_period_s(self.hs_m) else None

    def is_strictly_off(self, outcome: str, time_s: float | None) -> bool:
        """Whether the outcome is right, but its time is far from that of the one true crest."""
        if outcome != "capsized" or self.fault(outcome, time_s) == "outcome":
            return False
        off_s = abs((time_s or 0) - self.since_waves_s(self.truth.capsize_s))
        return off_s > STRICT_PERIODS * peak_period_s(self.hs_m)


def trial(group: str, seed: int) -> Trial:
    """A run of the group "honest", "fresh" or "quick", or one with that kind of mishap."""
    random = np.random.default_rng([seed, 1])
    scale, rate_hz = int(random.choice(SCALES)), int(random.choice(RATES_HZ))
    hs_m = float(random.choice(HEIGHTS_M[3:] if group == "quick" else HEIGHTS_M))
    ship = SHIPS[random.integers(len(SHIPS))]
    crew = Crew.quick(random) if group == "quick" else None

    def run(mishap: Mishap | None, rate_hz: float) -> tuple[Recording, Truth]:
        return simulated_run(
            hs_m, seed, scale=scale, rate_hz=rate_hz, ship=ship, crew=crew, mishap=mishap
        )

    # A mishap is placed by the truth of the run without it, which the rate does not change.
    mishap = drawn_mishap(group, run(None, 10)[1], random) if group in MISHAPS else None
    recording, truth = run(mishap, rate_hz)
    return Trial(as_logged(recording, random), truth, hs_m, scale, mishap)


def drawn_mishap(kind: str, truth: Truth, random: np.random.Generator) -> Mishap:
    """It falls within the run. A sensor's fault covers the capsize in half of those with one."""
    length_s = math.exp(random.uniform(*np.log(LENGTHS_MODEL_S.get(kind, (0.2, 30)))))
    at_s = random.uniform(truth.paddle_s, truth.capsize_s or truth.paddle_stop_s - 30)
    if truth.capsize_s and kind not in SPOILERS and random.random() < 0.5:
        at_s = max(truth.capsize_s - random.uniform(0, length_s), 0)
    share = random.choice([0.6, 0.75, 1.3]) if kind == "wrong_hs" else random.uniform(0.3, 0.6)
    return Mishap(kind, at_s, length_s, share)


def as_logged(run: Recording, random: np.random.Generator) -> Recording:
    """Half of the loggers are poor, with coarse steps. An honest run's also add noise."""
    if random.random() < 0.5:
        return run
    channels = dict(run.channels)
    for role, (noise, step) in LOGGER.items():
        step *= random.choice([0.1, 0.25, 0.5, 1])
        # A value that a fault holds, clips or fills in gets no noise from the logger.
        bends = np.abs(np.diff(channels[role], 2, prepend=np.inf, append=np.inf)) > 1e-12
        noisy = channels[role] + bends * random.normal(0, random.uniform(0, noise), len(bends))
        channels[role] = np.round(noisy / step) * step
    return replace(run, channels=channels)


def by_the_plain_rule(run: Recording, scale: float) -> tuple[str, float | None]:
    time_s, wave = run.time_s, run.channels["wave_travel"]
    wave = wave - wave[time_s < 4].mean()
    rises = np.flatnonzero(wave > 1.5 * np.abs(wave[time_s < 4]).max())
    if not len(rises):
        return "invalid", None
    first = wave[rises[0] :]
    start = rises[0] + np.argmax(first[: max(np.argmax(first <= 0), 1)])
    since_s = (time_s[start:] - time_s[start]) * math.sqrt(scale)
    over_s = since_s[(np.abs(run.channels["roll"][start:]) > 20) & (since_s <= EXPOSURE_S)]
    if len(over_s):
        return "capsized", over_s[0]
    return "survived" if since_s[-1] >= EXPOSURE_S else "incomplete", min(since_s[-1], EXPOSURE_S)


def score(group: str, runs: int) -> Counter[str]:
    """Count a group's results, and print each run that is wrong in silence or asks in vain."""
    counts: Counter[str] = Counter()
    first = FIRST_FRESH_SEED if group == "fresh" else 0
    for seed in range(first, first + runs):
        one = trial(group, seed)
        result = one.analysed()
        fate, asked = result.verdict.fate, [question.flag for question in result.open_questions]
        fault = one.fault(fate.outcome, fate.time_s)
        true_s = one.since_waves_s(one.truth.capsize_s)
        counts["runs"] += 1
        counts["capsizes"] += true_s <= EXPOSURE_S
        counts["found"] += true_s <= EXPOSURE_S and fate.outcome == "capsized"
        counts["ask" if asked else fault or "right"] += 1
        counts["strict"] += not asked and one.is_strictly_off(fate.outcome, fate.time_s)
        plain = by_the_plain_rule(one.recording, one.scale)
        counts[f"plain {one.fault(*plain)}"] += 1
        counts["plain strict"] += one.is_strictly_off(*plain)
        if (fault and not asked) or (asked and group in ("honest", "fresh")):
            late_s = one.since_waves_s(result.verdict.start_s)
            print(
                f"{group} {seed} (1:{one.scale}, Hs {one.hs_m}, {one.recording.rate_hz} Hz):",
                f"asks {','.join(asked)};" if asked else f"WRONG {fault};",
                f"{fate.outcome} {fate.time_s or 0:.0f} s for {true_s:.0f}, start {late_s:+.0f} s;",
                ",".join(result.verdict.flags),
                flush=True,
            )
    return counts


def main(runs: int = 600, *chosen: str) -> None:
    sizes = {"honest": runs, "fresh": runs, "quick": runs // 4}
    sizes |= dict.fromkeys(MISHAPS, runs // 50)
    # A wrong zero shows only beside the condition's heel, which only a campaign knows.
    del sizes["zero_off"]
    groups = [
        g for g in sizes if not chosen or g in chosen or (g in MISHAPS and "mishaps" in chosen)
    ]
    scores = {group: score(group, sizes[group]) for group in groups}
    print("\nSimulated runs. Outcomes and times are those that are wrong in silence.")
    print(f"{'':18}", *(f"{column:>7}" for column in COLUMNS))
    for group, counts in scores.items():
        print(f"{group:18}", *(f"{counts[c]:{max(len(c), 7)}}" for c in COLUMNS))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *sys.argv[2:])
