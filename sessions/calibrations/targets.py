"""The ship's particulars, the model's targets that follow from them, and what was measured."""

from dataclasses import dataclass

from calibration.inclining import Inclining
from sessions.calibrations.records import current_records, latest
from sessions.campaign import Campaign
from sessions.output.text_tables import Table, figure, marked

_GYRADIUS_IN_AIR = (0.35, 0.40)  # Of the beam, in the model test method.


@dataclass(frozen=True)
class Particular:
    """`ship` is in m or t, and the model's `target` and `measured` in m or kg."""

    name: str
    ship: float | None
    ship_unit: str
    target: float | None
    measured: float | None
    model_unit: str


def particulars(campaign: Campaign) -> list[Particular]:
    ship, test = campaign.settings.model, latest(campaign, Inclining)

    def length(name: str, ship_m: float | None, measured_m: float | None = None) -> Particular:
        return Particular(name, ship_m, "m", ship_m and ship_m / ship.scale, measured_m, "m")

    mass_t, (least, most) = ship.displacement_t, _GYRADIUS_IN_AIR
    target_kg = mass_t and mass_t * 1000 / ship.froude.mass
    weighed_kg = test and test.displacement_kg
    found = [
        length("Length", ship.length_m),
        length("Beam", ship.beam_m),
        length("Draught", ship.draught_m),
        length("Depth", ship.depth_m),
        Particular("Displacement", mass_t, "t", target_kg, weighed_kg or None, "kg"),
        length("KM", ship.km_m),
        length("KG", ship.kg_m, test.kg_m if test else None),
        # Solid, with no free-surface correction, for the ship and the model alike.
        length(
            "GM",
            ship.km_m and ship.kg_m and ship.km_m - ship.kg_m,
            test.km_m - test.kg_m if test else None,
        ),
        length("Roll gyradius in air, least", ship.beam_m and least * ship.beam_m),
        length("Roll gyradius in air, most", ship.beam_m and most * ship.beam_m),
    ]
    return [item for item in found if item.ship is not None or item.measured is not None]


def particulars_table(campaign: Campaign) -> Table:
    def cells(item: Particular) -> tuple[str, ...]:
        ship_form, form = (".3f", ".4f") if item.model_unit == "m" else (".1f", ".2f")
        off = item.measured / item.target - 1 if item.measured and item.target else None
        return (
            item.name,
            figure(item.ship, ship_form, item.ship_unit),
            figure(item.target, form, item.model_unit),
            figure(item.measured, form, item.model_unit),
            figure(off, "+z.1%"),
        )

    target = f">Model target, 1:{campaign.settings.model.scale:g}"
    simulated = any(
        last.calibration.simulated for last in current_records(campaign, Inclining)[-1:]
    )
    headings = ("", ">Ship", target, marked(">Measured", simulated), ">Off by")
    return Table(headings, tuple(map(cells, particulars(campaign))))
