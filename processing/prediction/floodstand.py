"""The probit models of FLOODSTAND D4.5 (Chen), and which of their inputs matters most."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.prediction import constants
from processing.prediction.constants import ProbitModel
from processing.prediction.s_factor import Band

# Each input's symbol, and the values that are possible at all.
INPUTS = {
    "hs_m": ("Hs", 0, 30),
    "gz_max_m": ("GZmax", 0, 20),
    "range_deg": ("Range", 0, 180),
    "heel_deg": ("Heel", -90, 90),
    "kg_over_km": ("KG/KM", 0, 1.5),
    "draught_over_depth": ("T/D", 0, 1),
    "damage_over_length": ("Ld/Ls", 0, 1),
    "breach_x_share": ("x/Ls", -1, 1),
    "breach_z_share": ("z/H", 0, 10),
}
_DRAWS = 10_000


@dataclass(frozen=True)
class Influence:
    """The spread of pf while one input varies and the others stay at their means."""

    input: str
    sd: float
    quartiles: tuple[float, ...]


@dataclass(frozen=True)
class Sensitivity:
    """The largest influence comes first."""

    pf_at_means: float
    influences: tuple[Influence, ...]


def lacking(model: ProbitModel, inputs: Mapping[str, float]) -> list[str]:
    return [name for name in model.slopes if name != "hs_m" and name not in inputs]


def probit_band(model: ProbitModel, inputs: Mapping[str, float]) -> tuple[Band, list[str]]:
    """The band, and a warning for each input outside the data that the model was trained on."""
    if absent := [INPUTS[name][0] for name in lacking(model, inputs)]:
        raise TankLabError(
            f"{model.title} also needs {', '.join(absent)}.",
            "Give each.",
            code="particulars_lacking",
        )
    values = {name: inputs[name] for name in model.slopes if name in inputs}
    for name, value in values.items():
        symbol, least, most = INPUTS[name]
        if not least <= value <= most:
            raise TankLabError(
                f"{symbol} cannot be {value:g}.", f"Give {least} to {most}.", code="out_of_range"
            )
    if "heel_deg" in values:
        values["heel_deg"] = abs(values["heel_deg"])
    rest = model.intercept + sum(model.slopes[n] * v for n, v in values.items() if n != "hs_m")
    band = Band(-rest / model.slopes["hs_m"], 1 / model.slopes["hs_m"])
    checked = {INPUTS[n][0]: (v, model.trained.get(n)) for n, v in values.items()}
    checked["The critical Hs"] = round(band.hs_crit_m, 2), model.trained.get("hs_m")
    warnings = [
        f"{symbol}, {value:.4g}, is outside the training data's {trained[0]:g} to {trained[1]:g}."
        for symbol, (value, trained) in checked.items()
        if trained and not trained[0] <= value <= trained[1]
    ]
    return band, warnings if model.trained else ["The range of its training data is not known."]


def sensitivity(random: np.random.Generator) -> Sensitivity:
    """The published study: the adjusted model 2, with one input drawn at a time."""
    model = constants.PROBIT_MODELS["2-adjusted"]
    draws = {"hs_m": random.uniform(*constants.SENSITIVITY_HS_M, _DRAWS)}
    means = {"hs_m": float(np.mean(constants.SENSITIVITY_HS_M)), **constants.SENSITIVITY_FIXED}
    for name, (mean, sd) in constants.SENSITIVITY_SPREADS.items():
        draws[name], means[name] = _positive_normal(mean, sd, random), mean
    score = model.intercept + sum(model.slopes[name] * mean for name, mean in means.items())
    influences = []
    for name, values in draws.items():
        pf = scipy.special.ndtr(score + model.slopes[name] * (values - means[name]))
        quartiles = tuple(np.quantile(pf, [0.25, 0.5, 0.75]).tolist())
        influences.append(Influence(INPUTS[name][0], float(pf.std()), quartiles))
    ranked = sorted(influences, key=lambda influence: -influence.sd)
    return Sensitivity(float(scipy.special.ndtr(score)), tuple(ranked))


def _positive_normal(mean: float, sd: float, random: np.random.Generator) -> FloatArray:
    """Draws from a normal law cut off at zero, whose mean and spread after the cut are these."""

    def excess(cut: float) -> float:
        law = scipy.stats.truncnorm(cut, np.inf)
        return float((law.mean() - cut) / law.std() - mean / sd)

    cut = scipy.optimize.brentq(excess, -40, 3)
    law = scipy.stats.truncnorm(cut, np.inf)
    return np.asarray((law.rvs(_DRAWS, random_state=random) - cut) * sd / law.std())
