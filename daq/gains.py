"""The line that turns a channel's readings into deg, m or m/s."""

from collections.abc import Sequence
from dataclasses import dataclass

from daq.units import READINGS, Quantity, quantity_of, size_of


@dataclass(frozen=True)
class Gain:
    """The role's value is gain * reading + offset. `record` names it in the campaign.

    `unit` is that of the readings that it is for, and None stands for volts or counts. Unless
    `only_stated`, a gain for a sensor's readings also takes a column that states no unit.
    """

    record: str
    role: str
    gain: float
    offset: float = 0.0
    unit: str | None = None
    only_stated: bool = False

    @property
    def takes_unitless(self) -> bool:
        return not self.only_stated and (self.unit is None or quantity_of(self.unit) in READINGS)

    def size(self, quantity: Quantity) -> float | None:
        """The size of one reading in a quantity's stored unit. None if it is for another."""
        if self.unit is None:
            return 1.0 if quantity in ("voltage", "count") else None
        return size_of(self.unit, quantity)


def gain_for(gains: Sequence[Gain], role: str, quantity: Quantity, *, assumed: bool) -> Gain | None:
    """The latest of a role's gains that is for readings in this unit.

    `assumed` is whether their unit is only a default.
    """
    own = [gain for gain in reversed(gains) if gain.role == role]
    unitless = [gain for gain in own if assumed and gain.takes_unitless]
    return next(iter(unitless or [gain for gain in own if gain.size(quantity)]), None)
