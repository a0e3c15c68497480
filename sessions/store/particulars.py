"""The ship and its damage cases, at full scale. Only the scale is required."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field, ValidationError

from daq.attitude import LongAxis
from processing.errors import TankLabError
from processing.inputs import Setting
from processing.notices import Words
from processing.rules import Gamma, Positive, SeaRule, Section, TpFactor
from processing.scaling import FRESH_WATER_KG_M3, SEA_WATER_KG_M3, Froude
from processing.signals.jonswap import SeaTarget

NonNegative = Annotated[float, Field(ge=0)]

_SEA_KEYS = ("tp_s", "tp_factor", "gamma")


class Model(Section):
    name: str = Field(default="", title="Ship")
    scale: float = Field(ge=1, le=1000, title="Scale, 1 to")
    long_axis: LongAxis = Field(default="x", title="Tracked body's axis to the bow")
    length_m: Positive | None = Field(default=None, title="Subdivision length (m)")
    beam_m: Positive | None = Field(default=None, title="Beam (m)")
    draught_m: Positive | None = Field(default=None, title="Draught (m)")
    depth_m: Positive | None = Field(default=None, title="Depth (m)")
    displacement_t: Positive | None = Field(default=None, title="Displacement (t)")
    km_m: Positive | None = Field(default=None, title="KM (m)")
    kg_m: Positive | None = Field(default=None, title="KG (m)")
    sea_density_kg_m3: Positive = Field(default=SEA_WATER_KG_M3, title="Sea water (kg/m³)")
    tank_density_kg_m3: Positive = Field(default=FRESH_WATER_KG_M3, title="Tank water (kg/m³)")

    @property
    def target_kg_m(self) -> float | None:
        """The KG that the model should have."""
        return self.kg_m and self.kg_m / self.scale

    @property
    def froude(self) -> Froude:
        return Froude(self.scale, self.sea_density_kg_m3, self.tank_density_kg_m3)


class DamageCase(Section):
    """What the prediction models need to know of one condition, and any sea of its own."""

    gz_max_m: NonNegative | None = Field(default=None, title="Residual GZmax (m)")
    range_deg: NonNegative | None = Field(default=None, le=180, title="Range of stability (deg)")
    heel_deg: float | None = Field(default=None, title="Equilibrium heel (deg)")
    freeboard_m: float | None = Field(default=None, title="Residual freeboard (m)")
    critical_head_m: Positive | None = Field(default=None, title="Critical head of water (m)")
    damage_length_m: Positive | None = Field(default=None, title="Damage length (m)")
    breach_x_share: float | None = Field(default=None, title="Breach position, x/Ls")
    breach_z_share: float | None = Field(default=None, title="Breach height, z/H")
    kg_m: Positive | None = Field(default=None, title="KG, if not the ship's (m)")
    tp_s: Positive | None = Field(default=None, ge=1, le=60, title="Its own fixed Tp (s)")
    tp_factor: TpFactor | None = Field(default=None, title="Its own Tp over the root of Hs")
    gamma: Gamma | None = Field(default=None, title="Its own gamma")

    @property
    def own_sea(self) -> dict[str, float]:
        return self.model_dump(include=set(_SEA_KEYS), exclude_none=True)

    def target(self, hs_m: float, rule: SeaRule) -> SeaTarget:
        """Full scale. A fixed Tp comes before any factor, and the condition before the rule."""
        own = self.own_sea
        tp_s, usual = own.pop("tp_s", None), rule.model_copy(update=own).target(hs_m)
        return SeaTarget(hs_m, tp_s or usual.tp_s, usual.gamma)


_SHIP_INPUTS = ("length_m", "draught_m", "depth_m", "km_m", "kg_m")
PREDICTION_INPUTS = tuple(
    name
    for name in dict.fromkeys([*DamageCase.model_fields, *_SHIP_INPUTS])
    if name not in _SEA_KEYS
)


def check_particulars(given: Mapping[str, float]) -> None:
    """Refuse, by its name, one that no prediction uses or that is not possible."""
    for name, value in given.items():
        if name not in PREDICTION_INPUTS:
            raise TankLabError(
                Words('There is no particular "{name}".', name=name),
                Words("Choose among {known}.", known=", ".join(PREDICTION_INPUTS)),
                code="no_such_particular",
            )
        try:
            if name in _SHIP_INPUTS:
                Model.model_validate({"scale": 1, name: value})
            else:
                DamageCase.model_validate({name: value})
        except ValidationError as error:
            raise TankLabError(
                Words("{name} cannot be {value}.", name=Setting(name), value=value),
                f"{error.errors()[0]['msg']}.",
                code="out_of_range",
            ) from None
