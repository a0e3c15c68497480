"""A simulated campaign, made the way a real one is: from Spike2 text exports."""

from pathlib import Path

from daq.files.writers import spike2_text
from daq.simulator import DamagedShip, simulate
from processing.errors import TankLabError
from sessions.campaign import Campaign, is_campaign
from sessions.settings import Key
from sessions.storage import write_atomically
from sessions.workers import Progress, in_order

NAME = "Simulated ferry"
CONDITION = "simulated damage"
SCALE = 27.0
HEIGHTS_M = (1.5, 1.7, 1.9, 2.1, 2.3, 2.5)


def demo_campaign(folder: Path, runs: int) -> Campaign:
    """Create it, or open it again. Simulated runs are never put among a real campaign's."""
    if is_campaign(folder):
        campaign = Campaign(folder)
        if campaign.settings.model.name != NAME:
            raise TankLabError(
                "A campaign that is not the demo is here.",
                "Give the demo another folder.",
                source=str(folder),
            )
        return campaign
    ship = DamagedShip()
    settings: dict[Key, object] = {
        "model.name": NAME,
        "model.length_m": 68.0,
        "model.beam_m": 13.5,
        "model.draught_m": 3.5,
        "model.depth_m": 5.0,
        "model.displacement_t": 1900.0,
        "model.km_m": 6.7,
        "model.kg_m": 5.2,
        "plan.hs_m": HEIGHTS_M,
        "plan.runs": max(runs, 10),
        ("conditions", CONDITION): {
            "gz_max_m": ship.gz_max_m,
            "range_deg": ship.range_deg,
            "heel_deg": 0.0,
        },
    }
    return Campaign.create(folder, SCALE, settings)


def write_exports(folder: Path, runs: int, progress: Progress | None = None) -> list[Path]:
    """Simulate that many runs for each Hs, but for those already there."""

    def write(job: tuple[float, int]) -> Path:
        hs_m, number = job
        path = folder / f"simulated_Hs{hs_m:.1f}_{number:02}.txt"
        if not path.exists():
            seed = round(hs_m * 10) * 100_000 + number
            write_atomically(path, spike2_text(simulate(hs_m, seed, scale=SCALE)))
        return path

    paths = []
    jobs = [(hs_m, number) for hs_m in HEIGHTS_M for number in range(1, runs + 1)]
    for _, written in in_order(write, jobs, progress):
        if isinstance(written, TankLabError):
            raise written
        paths.append(written)
    return paths
