"""A simulated campaign, made the way a real one is: from Spike2 text exports."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from calibration.decay import analyse_decay
from calibration.inclining import incline
from calibration.waves import WaveCheck, measure_probe
from daq.formats.writers import spike2_text
from daq.recording import Recording
from daq.roles import NOMINAL_RATE_HZ, WAVE_ROLES
from daq.simulation.mishaps import MISHAPS, Mishap
from daq.simulation.simulator import DamagedShip, sensor_noise, simulate
from daq.simulation.tank import TANK_SIDE_ROLES
from daq.simulation.waves import Basin
from processing.errors import TankLabError
from processing.method import LEAST_RUNS
from sessions.calibrations.records import Calibration, Result, keep
from sessions.campaign import Campaign, is_campaign
from sessions.compliance.statements import state
from sessions.importing import ImportOptions, ImportReport, import_files
from sessions.store.safe_writes import write_atomically
from sessions.store.settings import Key
from sessions.workers import Progress, in_order

NAME = "Simulated ferry"
CONDITION = "simulated damage"
MISHAP_CONDITION = "simulated mishaps"
SCALE = 27.0
HEIGHTS_M = (1.5, 1.7, 1.9, 2.1, 2.3, 2.5)
REQUIRED_HS_M = HEIGHTS_M[0]
DEFAULT_RUNS = 5
RATE_HZ = 20.0  # About twenty samples a wave, in a twelfth of the space that a tank's rate takes.
# A good beach and settled water, so that the sea is within the test method's tolerances.
BASIN = Basin(model_at_m=8, fixed_probe_at_m=6, reflection=0.03, ripple_share=0.005)

# By Hs and number. Both lie above the required Hs, so that its verdict does not wait for them.
_RUN_TO_REVIEW, _RUN_IN_TWO_FILES = (1.7, 1), (1.9, 1)
_MISHAP_MODEL_S = {"lost_tracking": 25.0, "frozen_roll": 8.0, "dead_probes": 100.0}
_SHOWN_BY_A_CAPSIZE = ("wrong_axis", "clipped_roll")
_LATER_START_MODEL_S = 2.4
_SYNC_V_M = 40.0
_SHIP = {
    "length_m": 84.0,
    "beam_m": 13.5,
    "draught_m": 3.5,
    "depth_m": 5.0,
    "displacement_t": 2300.0,
    "km_m": 6.7,
    "kg_m": 5.2,
}
# Only what a simulated model and tank can have: no video, witness, drawings or build.
_STATEMENTS = {
    "length": (round(_SHIP["length_m"] / SCALE, 2), "an example"),
    "draught": (0.0, "an example"),
    "roll-radius": (round(DamagedShip().gyradius_m / _SHIP["beam_m"], 2), "the simulator's own"),
    "pitch-radius": (0.25, "an example"),
    "sea-area": (REQUIRED_HS_M, "an example"),
    "basin-depth": (BASIN.depth_m, "the simulator's own"),
    "basin-width": (None, "the tank has no sides"),
    "drift": (None, "the model drifts beam-on, with its damage to the waves"),
}


def make_demo(
    folder: Path,
    runs: int | None = None,
    progress: Progress | None = None,
    *,
    rate_hz: float = RATE_HZ,
) -> tuple[Campaign, ImportReport]:
    """Simulate runs as `write_exports` does, and import them."""
    campaign = demo_campaign(folder, runs)
    exports = write_exports(folder / "exports", runs, progress, rate_hz=rate_hz)
    report = import_files(campaign, exports, ImportOptions(condition=CONDITION), progress)
    # An earlier release's demo has another ship, of which these would be untrue.
    if report.added and campaign.settings.model.length_m == _SHIP["length_m"]:
        for topic, (value, words) in _STATEMENTS.items():
            text = f"Simulated: {words}."
            state(campaign, topic, by="the simulator", text=text, value=value, condition=CONDITION)
    return campaign, report


def demo_campaign(folder: Path, runs: int | None = None) -> Campaign:
    """Create it, or open it again. Simulated runs are never put among a real campaign's."""
    if is_campaign(folder):
        campaign = Campaign(folder)
        if campaign.settings.model.name != NAME:
            raise TankLabError(
                "A campaign that is not the demo is here.",
                "Give the demo another folder.",
                source=str(folder),
                code="not_the_demo",
            )
        return campaign
    ship = DamagedShip()
    settings: dict[Key, object] = {
        "model.name": NAME,
        **{f"model.{name}": value for name, value in _SHIP.items()},
        "method.hs_m": REQUIRED_HS_M,
        "report.laboratory": "A simulated towing tank",
        "report.number": "DEMO-1",
        "report.revision": "A",
        "plan.hs_m": HEIGHTS_M,
        "plan.runs": max(runs or 0, LEAST_RUNS),
        ("conditions", CONDITION): {
            "gz_max_m": ship.gz_max_m,
            "range_deg": ship.range_deg,
            "heel_deg": 0.0,
        },
    }
    campaign = Campaign.create(folder, SCALE, settings)
    _calibrate(campaign)
    return campaign


def write_exports(
    folder: Path,
    runs: int | None = None,
    progress: Progress | None = None,
    *,
    rate_hz: float = RATE_HZ,
) -> list[Path]:
    """Simulate that many runs for each Hs, but for those already there. Give all their files.

    By default the required Hs has the ten that the test method asks for, and the others fewer.
    """

    def write(job: tuple[float, int]) -> list[Path]:
        hs_m, number = job
        path = folder / f"simulated_Hs{hs_m:.1f}_{number:02}.txt"
        partner = path.with_stem(f"{path.stem}_motions")
        if not path.exists():
            seed = round(hs_m * 10) * 100_000 + 100 + number
            mishap = _mishap("lost_tracking") if job == _RUN_TO_REVIEW else None
            run = simulate(hs_m, seed, scale=SCALE, mishap=mishap, rate_hz=rate_hz, basin=BASIN)
            if job == _RUN_IN_TWO_FILES:
                run, motions = _by_two_recorders(run)
                write_atomically(partner, spike2_text(motions))
            write_atomically(path, spike2_text(run))
        return [file for file in (path, partner) if file.exists()]

    counts = dict.fromkeys(HEIGHTS_M, DEFAULT_RUNS if runs is None else runs)
    if runs is None:
        counts[REQUIRED_HS_M] = LEAST_RUNS
    jobs = [(hs_m, number) for hs_m, count in counts.items() for number in range(1, count + 1)]
    paths = []
    for _, written in in_order(write, jobs, progress):
        if isinstance(written, TankLabError):
            raise written
        paths += written
    return paths


def add_mishaps(campaign: Campaign, progress: Progress | None = None) -> ImportReport:
    """A run with each kind of mishap, in a condition of their own, to rehearse the review on."""
    paths = []
    for seed, kind in enumerate(MISHAPS):
        hs_m = HEIGHTS_M[-1] if kind in _SHOWN_BY_A_CAPSIZE else HEIGHTS_M[0]
        paths.append(path := campaign.folder / "mishaps" / f"{kind}_Hs{hs_m:.1f}.txt")
        if not path.exists():
            run = simulate(
                hs_m, seed, scale=SCALE, mishap=_mishap(kind), rate_hz=RATE_HZ, basin=BASIN
            )
            write_atomically(path, spike2_text(run))
    return import_files(campaign, paths, ImportOptions(condition=MISHAP_CONDITION), progress)


def _mishap(kind: str) -> Mishap:
    usual = Mishap.usual(kind)
    return replace(usual, length_s=_MISHAP_MODEL_S.get(kind, usual.length_s))


def _by_two_recorders(run: Recording) -> tuple[Recording, Recording]:
    """The tank's side, and the motions from a recorder that began later. One voltage feeds both."""
    sync = {"Sync": _SYNC_V_M * run.channels["wave_fixed"]}
    tank = {role: run.channels[role] for role in TANK_SIDE_ROLES}
    motions = {role: values for role, values in run.channels.items() if role not in tank}
    missed = round(_LATER_START_MODEL_S * run.rate_hz)
    later = {name: values[missed:] for name, values in (motions | sync).items()}
    run = replace(run, channels=tank | sync, units={**run.units, "Sync": "V"})
    return run, replace(run, time_s=run.time_s[:-missed], channels=later)


def _calibrate(campaign: Campaign) -> None:
    """A simulated calibration day. It has no probe's gain, which a real run could come to use."""
    ship, random = campaign.settings.model, np.random.default_rng(0)
    mass_kg, km_m = _SHIP["displacement_t"] * 1000 / ship.froude.mass, _SHIP["km_m"] / SCALE
    gm_m = km_m - _SHIP["kg_m"] / SCALE
    moment_kg_m = 0.12 * np.array([0, 1, 2, 1, 0, -1, -2, -1, 0])
    heel_deg = np.degrees(np.arctan(moment_kg_m / (mass_kg * gm_m))) + random.normal(0, 0.015, 9)
    time_s = np.arange(0, 30, 1 / NOMINAL_RATE_HZ)
    free_s = np.maximum(time_s - 5, 0)
    roll_deg = np.interp(time_s, [2, 4], [0, 8]) * np.exp(-0.13 * free_s) * np.cos(3.7 * free_s)
    roll_deg += sensor_noise("roll", len(time_s), random)
    calm_sea, target_m = simulate(REQUIRED_HS_M, 0, scale=SCALE, basin=BASIN), REQUIRED_HS_M / SCALE
    seas = tuple(
        measure_probe(
            role,
            role,
            calm_sea.time_s,
            calm_sea.channels[role],
            calm_sea.rate_hz,
            target_hs_m=target_m,
        )
        for role in WAVE_ROLES
    )
    results: list[Result] = [
        incline(moment_kg_m, heel_deg, displacement_kg=mass_kg, km_m=km_m),
        analyse_decay(time_s, roll_deg, NOMINAL_RATE_HZ, gm_m=gm_m),
        WaveCheck(target_m, seas, None, ()),
    ]
    for result in results:
        keep(campaign, Calibration(result, "the simulator", simulated=True))
