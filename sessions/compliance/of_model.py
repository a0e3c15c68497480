"""The method's requirements of the model and the sea that the campaign's records can show."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calibration.inclining import Inclining
from calibration.waves import LOCATION_TOLERANCE, LOCATIONS_NEEDED, WaveCheck
from processing.method import MOST_HS_M, MOST_SCALE
from processing.rules import SeaRule
from processing.signals.jonswap import SeaTarget
from sessions.calibrations.records import Record, current_records
from sessions.campaign import Campaign
from sessions.compliance.items import LACKING, MET, NOT_MET, Item
from sessions.compliance.statements import Statement
from sessions.store.settings import Settings

_LEAST_GM_TOLERANCE_M = 0.001
_LONGER_THAN_SUBDIVISION = 1.05
_OTHER_LOADING = 0.05


def scale(settings: Settings) -> Item:
    ratio = settings.model.scale
    result = MET if ratio <= MOST_SCALE else NOT_MET
    return Item("3.2.1", "Scale no smaller than 1:40", result, f"The scale is 1:{ratio:g}.")


def length(item: Item, statements: Sequence[Statement], settings: Settings) -> Item:
    """A stated length that the ship's own particulars contradict shows nothing."""
    ship = settings.model
    if item.result != MET or ship.length_m is None:
        return item
    model_m = ship.length_m / ship.scale
    if (statements[-1].value or 0) <= _LONGER_THAN_SUBDIVISION * model_m:
        return item
    evidence = f"{item.evidence} But the ship's subdivision length makes it {model_m:.2f} m."
    return replace(item, result=LACKING, evidence=evidence)


def spectrum(settings: Settings, condition: str, hs_m: float) -> Item:
    target = settings.target(hs_m, condition)
    met = target.is_like(SeaTarget.of_method(hs_m)) and hs_m <= MOST_HS_M
    return Item(
        "4.1",
        "JONSWAP with gamma 3.3 and Tp = 4 √Hs, in an Hs of at most 4 m",
        MET if met else NOT_MET,
        f"The target has Hs {hs_m:g} m, Tp {target.tp_s:.2f} s and gamma {target.gamma:g}.",
    )


def ship_kg_m(settings: Settings, condition: str) -> float | None:
    case = settings.conditions.get(condition)
    return (case and case.kg_m) or settings.model.kg_m


def inclining_of(campaign: Campaign, condition: str) -> tuple[Record, Inclining] | None:
    """The latest test. Where conditions have KGs of their own, the latest nearest to this one's."""
    settings = campaign.settings
    own_m = ship_kg_m(settings, condition)
    others_m = {ship_kg_m(settings, name) or 0 for name in ("", *settings.conditions)} - {0}
    for record in reversed(current_records(campaign, Inclining)):
        if isinstance(test := record.calibration.result, Inclining):
            apart = {abs(kg_m - test.kg_m * settings.model.scale): kg_m for kg_m in others_m}
            if own_m is None or apart[min(apart)] == own_m:
                return record, test
    return None


def inclining(campaign: Campaign, condition: str) -> Item:
    clause, requirement = "3.2.5, 6.3", "An inclining test shows the ship's intact GM"
    settings, found = campaign.settings, inclining_of(campaign, condition)
    if found is None or found[0].calibration.simulated:
        return Item(clause, requirement, LACKING, "No measured inclining test is on record.")
    (record, test), ship, kg_m = found, settings.model, ship_kg_m(settings, condition)
    gm_m = (test.km_m - test.kg_m) * ship.scale
    evidence = f"The test of {record.date:%Y-%m-%d} gives a GM of {gm_m:.3f} m at full scale."
    if not (kg_m and ship.km_m):
        return Item(clause, requirement, LACKING, f"{evidence} The ship's KM and KG are not given.")
    off = {"KM": test.km_m * ship.scale / ship.km_m - 1}
    if ship.displacement_t:
        off["displacement"] = (
            test.displacement_kg * ship.froude.mass / 1000 / ship.displacement_t - 1
        )
    if far := [f"{name} is {by:+.0%}" for name, by in off.items() if abs(by) > _OTHER_LOADING]:
        evidence += f" But its {' and its '.join(far)} off the ship's."
        return Item(clause, requirement, LACKING, evidence)
    wanted_m, share = ship.km_m - kg_m, settings.method.gm_tolerance
    met = abs(gm_m - wanted_m) <= max(share * wanted_m, _LEAST_GM_TOLERANCE_M * ship.scale)
    evidence += (
        f" The ship's is {wanted_m:.3f} m. The method gives no tolerance. TankLab's is "
        f"{100 * share:g}%, or 1 mm on the model if that is more."
    )
    return Item(clause, requirement, MET if met else NOT_MET, evidence)


def locations(campaign: Campaign, hs_m: float) -> Item:
    clause, requirement = "4.1.3, 4.1.5", "Hs and Tp within 5% at three locations"
    target = SeaTarget.of_method(hs_m).for_model(campaign.settings.model.froude)
    checks = [
        (record, check, check.locations)
        for record in current_records(campaign, WaveCheck)
        if isinstance(check := record.calibration.result, WaveCheck)
        and check.locations
        and not record.calibration.simulated
        and math.isclose(check.target_hs_m or 0, target.hs_m, rel_tol=1e-3)
    ]
    if not checks:
        evidence = "No measured check of three locations is on record for this Hs."
        return Item(clause, requirement, LACKING, evidence)
    record, check, spread = checks[-1]
    probes = [probe for probe in check.probes if probe.is_location]
    evidence = (
        f"In the check of {record.date:%Y-%m-%d}, {len(probes)} locations are within "
        f"{spread.hs_spread:.1%} of their mean Hs and {spread.tp_spread:.1%} of their mean Tp."
    )
    if not spread.met:
        return Item(clause, requirement, NOT_MET, evidence)
    off = np.mean([(p.hm0_m / target.hs_m, p.tp_s / target.tp_s) for p in probes], axis=0) - 1
    lacks = {
        f"But that is another sea, with Hs {off[0]:+z.0%} and Tp {off[1]:+z.0%}.": (
            np.abs(off).max() > LOCATION_TOLERANCE
        ),
        "But it holds too few waves.": min(p.waves for p in probes) < SeaRule().least_waves,
        "But some are one record, given twice.": (
            len({(probe.hm0_m, probe.tp_s) for probe in probes}) < LOCATIONS_NEEDED
        ),
    }
    found = [lack for lack, applies in lacks.items() if applies]
    return Item(clause, requirement, LACKING if found else MET, " ".join([evidence, *found]))
