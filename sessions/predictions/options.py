"""The inputs of the prediction models."""

from dataclasses import replace

from processing.inputs import Input
from processing.prediction.constants import K_HEEL_DEG, PROBIT_MODELS, S_MODELS


def _length(name: str, option: str, title: str, what: str) -> Input:
    return Input(name, option, title, f"{what}, in full-scale metres.", "m", "M")


def _angle(name: str, option: str, title: str, what: str) -> Input:
    return Input(name, option, title, f"{what}, in degrees.", "deg", "DEG")


def _ratio(name: str, option: str, title: str, what: str) -> Input:
    return Input(name, option, title, f"{what}.", placeholder="RATIO")


def _choice(name: str, title: str, what: str, *choices: str) -> Input:
    help = f"{what}: {', '.join(choices[:-1])} or {choices[-1]}."
    return Input(name, f"--{name}", title, help, placeholder="NAME", choices=choices)


def _table(name: str, option: str, title: str, what: str) -> Input:
    return Input(name, option, title, f"A table of {what}.", placeholder="FILE")


def _intermediate(final: Input) -> Input:
    return replace(
        final,
        name=f"intermediate_{final.name}",
        option=f"--intermediate-{final.option[2:]}",
        title=f"{final.title}, intermediate",
        help=f"{final.help} This is of the worst intermediate stage of flooding.",
    )


GZ_MAX = _length("gz_max_m", "--gzmax", "GZmax", "The largest residual GZ")
RANGE = _angle("range_deg", "--range", "Range", "The range of positive residual stability")
HEEL = _angle("heel_deg", "--heel", "Heel", "The heel at equilibrium")
STAGE_GZ_MAX, STAGE_RANGE, STAGE_HEEL = map(_intermediate, (GZ_MAX, RANGE, HEEL))
DISPLACEMENT = Input(
    "displacement_t",
    "--displacement",
    "Displacement",
    "The intact displacement, in full-scale tonnes.",
    "t",
    "T",
)
HEELING_MOMENT = Input(
    "heeling_moment_t_m",
    "--heeling-moment",
    "Heeling moment",
    "The largest heeling moment, in full-scale tonne-metres.",
    "t m",
    "TM",
)
SHIP = _choice("ship", "Ship", "The kind of ship", *K_HEEL_DEG)
S_MODEL = _choice("model", "Model", "The model of the s-factor", *S_MODELS)
S = Input("s", "--s", "Or s-factor", "The s-factor, a share of 1, in place of GZmax and the range.")

PROBIT_MODEL = _choice("model", "Model", "Use only this probit model", *PROBIT_MODELS)
AT_HS = _length("hs_m", "--hs", "Hs", "An Hs at which to give the chance of a capsize")
RATIOS = (
    _ratio("kg_over_km", "--kg-km", "KG/KM", "The ratio of KG to KM"),
    _ratio("draught_over_depth", "--t-d", "T/D", "The ratio of the draught to the depth"),
    _ratio("damage_over_length", "--ld-ls", "Ld/Ls", "The damage's share of the ship's length"),
    _ratio("breach_x_share", "--x-ls", "x/Ls", "The breach's position as a ratio, x/Ls"),
    _ratio("breach_z_share", "--z-h", "z/H", "The breach's height as a ratio, z/H"),
)

FREEBOARD = _length("freeboard_m", "--freeboard", "Residual freeboard", "The residual freeboard")
FREEBOARDS = replace(
    FREEBOARD,
    name="freeboards_m",
    help="A residual freeboard for the model alone, in full-scale metres. Repeatable.",
)
HEAD = _length("critical_head_m", "--head", "Critical head", "The critical head of water on deck")
CYCLES = Input(
    "cycles", "--cycles", "Waves", "The waves in 30 full-scale minutes: 1800 s over Tz.", "", "N"
)
AGAINST = _choice("against", "Against", "What the conditions are set against", "kg", "freeboard")
AREA_HS = _length("hs_m", "--hs", "Hs", "The sea area's significant wave height")

CRITICAL_HS = _length("hs_crit_m", "--hs-crit", "Critical Hs", "The critical Hs of a given band")
SIGMA = _length("sigma_m", "--sigma", "Sigma", "The width, sigma, of a given band")
OWN_SEA = Input(
    "own_sea",
    "--sea",
    "Own sea area",
    "The a, and the b in 1/m, of your own sea area, as its fit to wave statistics gives them.",
    placeholder="A B",
)
WAVE_STATISTICS = _table(
    "path", "", "Table", "hs in full-scale metres: alone, or with cdf, probability or count"
)

CASES = _table("path", "", "Table", "damage cases: loading, p, and s or gz_max, range and heel")
PERSONS = Input("persons", "--persons", "Persons on board", "The number on board.", "", "N")
LENGTH = _length("length_m", "--length", "Cargo ship's length", "A cargo ship's subdivision length")
ONE_HS = _length("hs_m", "--hs", "One Hs", "One Hs in place of the whole sea area")
RISK_CASES = replace(CASES, name="cases", option="--cases", title="Damage cases")
EVACUATION = _table(
    "evacuation", "--evacuation", "Evacuation curve", "time, with its unit, and evacuated"
)
EVACUATED = Input(
    "evacuated_min",
    "--evacuation-time",
    "All have left after",
    "With no evacuation curve, when all have left the ship, in full-scale minutes.",
    "min",
    "MIN",
)
FREQUENCY = Input(
    "accidents_per_year",
    "--frequency",
    "Accidents a ship-year",
    "How often the accident happens, for each ship-year.",
    placeholder="RATE",
)
