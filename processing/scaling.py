"""Froude scaling between the model and the ship."""

import math
from dataclasses import dataclass

from processing.errors import TankLabError

GRAVITY_M_S2 = 9.81
SEA_WATER_KG_M3 = 1025.0
FRESH_WATER_KG_M3 = 1000.0


@dataclass(frozen=True)
class Froude:
    """Full-scale over model-scale ratios at a scale of 1:`length`."""

    length: float
    sea_density_kg_m3: float = SEA_WATER_KG_M3
    tank_density_kg_m3: float = FRESH_WATER_KG_M3

    def __post_init__(self) -> None:
        if not 1 <= self.length < math.inf:
            raise TankLabError(
                f"A scale of {self.length:g} is not possible.",
                "For a 1:27 model, give 27.",
                code="out_of_range",
            )

    @property
    def time(self) -> float:
        return math.sqrt(self.length)

    @property
    def speed(self) -> float:
        return math.sqrt(self.length)

    @property
    def mass(self) -> float:
        return self.length**3 * self.sea_density_kg_m3 / self.tank_density_kg_m3
