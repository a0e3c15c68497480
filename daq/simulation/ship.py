"""The roll of a simulated damaged ship, at full scale. It predicts no real ship.

The ship lies beam-on with its damage to the waves. Crests that top the freeboard at the damage put
water on the deck, which heels the ship towards the damage and so lowers that freeboard. Most of it
drains between wave groups. When it does not, the ship goes over.
"""

import math
from dataclasses import dataclass

import numpy as np

from processing.arrays import FloatArray
from processing.scaling import GRAVITY_M_S2

STEP_S = 0.05

_ON_ITS_SIDE_RAD = math.pi / 2
_ROPE_RAD_S = 4.0  # The natural frequency on the rope, which gives a degree or two.
_RIGHTING_S = 8.0
_RIGHTED_RAD = 0.07  # Some water stays on the deck.
_STEADIED_DAMPING = 0.3


@dataclass(frozen=True)
class DamagedShip:
    """Full scale. The defaults put the capsize band near 1.5 to 2.5 m, like the Pentalina's."""

    gz_max_m: float = 0.19
    range_deg: float = 25.0
    gyradius_m: float = 5.0
    damping_ratio: float = 0.08
    quadratic_damping: float = 0.4
    wave_slope_share: float = 1.0
    freeboard_m: float = 1.42
    freeboard_spread_m: float = 0.1  # The model never floods twice alike.
    damage_arm_m: float = 2.2  # The freeboard lost for each radian of heel.
    # The deck water is counted by its heeling lever.
    inflow_per_s: float = 0.15
    drain_per_s: float = 0.03
    most_lever_m: float = 0.5

    @property
    def gm_m(self) -> float:
        """The slope of the righting curve, which is half a sine, when the ship is upright."""
        return self.gz_max_m * math.pi / math.radians(self.range_deg)

    @property
    def natural_rad_s(self) -> float:
        """The frequency of small free rolls."""
        return math.sqrt(GRAVITY_M_S2 * self.gm_m) / self.gyradius_m


def free_heel(ship: DamagedShip, slope: FloatArray, crest_m: FloatArray) -> FloatArray:
    """Heel towards the damage, in radians, until the waves end or the ship lies on its side.

    k² (heel'' + damping) = g (lever cos(heel) + GM slope - GZ(heel)).
    """
    range_rad, gm_m = math.radians(ship.range_deg), ship.gm_m
    stiffness = GRAVITY_M_S2 / ship.gyradius_m**2
    linear = 2 * ship.damping_ratio * ship.natural_rad_s
    heel = rate = lever_m = 0.0
    heels = []
    for wave_slope, wave_m in zip(slope.tolist(), crest_m.tolist(), strict=True):
        head_m = wave_m - (ship.freeboard_m - ship.damage_arm_m * heel)
        if head_m > 0:
            lever_m = min(lever_m + ship.inflow_per_s * head_m**1.5 * STEP_S, ship.most_lever_m)
        lever_m -= ship.drain_per_s * lever_m * STEP_S
        size = abs(heel)
        gz_m = math.copysign(ship.gz_max_m, heel) * math.sin(math.pi * min(size / range_rad, 1.5))
        acceleration = stiffness * (lever_m * math.cos(heel) + gm_m * wave_slope - gz_m)
        rate += (acceleration - (linear + ship.quadratic_damping * abs(rate)) * rate) * STEP_S
        heel += rate * STEP_S
        heels.append(heel)
        if size > _ON_ITS_SIDE_RAD:
            break
    return np.array(heels)


def caught_heel(
    ship: DamagedShip, before: FloatArray, slope: FloatArray, hold_s: float
) -> FloatArray:
    """The heel `before` the rope, and on from there for as long as `slope` lasts.

    The model hangs on the rope and is hauled upright. Then it rolls on, with a hand to steady it.
    """
    heel = caught = float(before[-1])
    rate = float(np.diff(before[-2:]).sum()) / STEP_S
    righted, natural = math.copysign(_RIGHTED_RAD, caught), ship.natural_rad_s
    heels = []
    for step, wave_slope in enumerate(slope[len(before) :].tolist()):
        hauled = (step * STEP_S - hold_s) / _RIGHTING_S
        if hauled < 1:
            wanted = righted + (caught - righted) * math.cos(math.pi / 2 * max(hauled, 0)) ** 2
            acceleration = _ROPE_RAD_S**2 * (wanted - heel) - 2 * _ROPE_RAD_S * rate
        else:
            acceleration = natural**2 * (righted - heel) - 2 * _STEADIED_DAMPING * natural * rate
        rate += (acceleration + natural**2 * wave_slope) * STEP_S
        heel += rate * STEP_S
        heels.append(heel)
    return np.concatenate([before, heels])[: len(slope)]
