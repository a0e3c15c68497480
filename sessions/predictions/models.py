"""Predictions from a damage case's particulars alone."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import numpy as np

from processing.errors import TankLabError, naming
from processing.notices import Notice, Words
from processing.prediction import floodstand
from processing.prediction import s_factor as s_factors
from processing.prediction.constants import PROBIT_MODELS, WAVE_CYCLES
from processing.prediction.flooding import Reliability, water_on_deck_m
from processing.prediction.s_factor import analytical_band, named
from processing.survival.analysis import BOUNDARY_TIMES_S
from processing.survival.curves import allowed_pf, survival_time_s
from sessions import figures
from sessions.operations import operation
from sessions.output.text_tables import Table, figure, percent
from sessions.predictions import options
from sessions.predictions.answer import Answer, figures_table
from sessions.predictions.inputs import wave_statistics_in, wave_statistics_sheet
from sessions.predictions.subdivision import index as index
from sessions.predictions.subdivision import s_factor as s_factor
from sessions.predictions.subdivision import s_model as s_model
from sessions.statistics.inputs import ASSURANCE, SEED

_PROBIT_INPUTS = (options.AT_HS, options.GZ_MAX, options.RANGE, options.HEEL, *options.RATIOS)


@operation
def band(
    gz_max_m: Annotated[float | None, options.GZ_MAX] = None,
    range_deg: Annotated[float | None, options.RANGE] = None,
    heel_deg: Annotated[float, options.HEEL] = 0.0,
    model: Annotated[str, options.S_MODEL] = "solas-2009",
    s: Annotated[float | None, options.S] = None,
) -> Answer:
    """The analytical capsize band, from an s-factor or from the stability that gives one.

    Returns:
        An answer with the band's critical Hs and sigma, in full-scale metres.
    """
    chosen = s_model(model)
    name = "s_final" if s is None else "s"
    if s is None and gz_max_m is not None and range_deg is not None:
        s = s_factors.s_factor(chosen, gz_max_m, range_deg, heel_deg).s
    elif s is None or gz_max_m is not None or range_deg is not None:
        raise TankLabError(
            "The band needs one s-factor.",
            "Give s, or else GZmax and the range.",
            code="which_input",
        )
    found = analytical_band(s, chosen.sea)
    table = figures_table(
        (f"{name}, {chosen.title}", figure(s, ".4f")),
        ("Critical Hs", figure(found.hs_crit_m, ".3f", "m")),
        ("Sigma", figure(found.sigma_m, ".3f", "m")),
    )
    lost = s_factors.lost_at_once(s, chosen.sea)
    low = "At so low an s the band says little: {lost:.0%} of such ships sink at once, in any sea."
    return Answer(
        {"s": s, **asdict(found), "lost_at_once": lost},
        (table,),
        [Notice("lost_at_once", Words(low, lost=lost))] if lost else (),
        lambda: figures.predictions.bands({chosen.title: found}),
    )


@operation
def sea(path: Annotated[str | Path, options.WAVE_STATISTICS]) -> Answer:
    """Fit the sea's distribution exp(-exp(a - b Hs)) to wave statistics.

    Returns:
        An answer with a, b in 1/m, and the worst miss as a share of the time.
    """
    sheet = wave_statistics_sheet(Path(path))
    hs_m, cdf = wave_statistics_in(sheet)
    with naming(path):
        area, miss = s_factors.fit_sea(hs_m, cdf)
    table = figures_table(
        ("a", figure(area.a, ".4f")),
        ("b", figure(area.b, ".4f", "/m")),
        ("Worst miss", figure(miss, ".1%")),
    )
    warnings = [Notice("poor_fit", "This law fits the statistics poorly.")] if miss > 0.08 else []
    data = asdict(area) | {"worst_miss": miss}
    said = (*warnings, *sheet.warnings, *sheet.unused_warning())
    return Answer(data, (table,), said, lambda: figures.predictions.sea_fit(hs_m, cdf, area))


@operation
def probit(
    model: Annotated[str | None, options.PROBIT_MODEL] = None,
    **inputs: Annotated[float | None, *_PROBIT_INPUTS],
) -> Answer:
    """FLOODSTAND's probit models of the capsize band: each for which the inputs suffice.

    Args:
        inputs: By name: `gz_max_m` in full-scale metres; `range_deg` and `heel_deg` in degrees; and
            the ratios `kg_over_km`, `draught_over_depth`, `damage_over_length`, `breach_x_share`
            (x/Ls) and `breach_z_share` (z/H). With `hs_m`, in full-scale metres, it gives pf there
            too.

    Returns:
        An answer with each model's critical Hs and sigma, in full-scale metres.
    """
    given = {name: value for name, value in inputs.items() if value is not None}
    for name in given:
        named(floodstand.INPUTS, name, "input")
    names = [n for n, known in PROBIT_MODELS.items() if not floodstand.lacking(known, given)]
    results, rows, bands, warnings = [], [], {}, []
    for name in [model] if model else names or ["1"]:
        chosen = named(PROBIT_MODELS, name, "model")
        found, notes = floodstand.probit_band(chosen, given)
        pf = float(found.pf(np.array(given["hs_m"]))) if "hs_m" in given else None
        bands[chosen.title] = found
        results.append({"model": name, **asdict(found), "pf": pf})
        rows.append(
            (chosen.title, figure(found.hs_crit_m), figure(found.sigma_m), figure(pf, ".3f"))
        )
        warnings += [Notice("extrapolated", note).about(chosen.title) for note in notes]
    table = Table(("Model", ">Critical Hs (m)", ">Sigma (m)", ">pf"), tuple(rows))
    return Answer(
        {"models": results}, (table,), tuple(warnings), lambda: figures.predictions.bands(bands)
    )


@operation
def sensitivity(seed: Annotated[int, SEED] = 0) -> Answer:
    """Which input of FLOODSTAND's adjusted model 2 moves pf most.

    Returns:
        An answer with the spread and the quartiles of pf that each input causes.
    """
    found = floodstand.sensitivity(np.random.default_rng(abs(seed)))
    rows = tuple(
        (i.input, *(figure(v, ".3f") for v in (i.sd, *i.quartiles))) for i in found.influences
    )
    headings = ("Input", ">Spread of pf", ">Lower quartile", ">Median", ">Upper quartile")
    return Answer(
        asdict(found), (Table(headings, rows, f"pf at the means: {found.pf_at_means:.3f}"),)
    )


@operation
def reliability(
    freeboard_m: Annotated[float, options.FREEBOARD],
    critical_head_m: Annotated[float, options.HEAD],
    hs_m: Annotated[float | None, options.AT_HS] = None,
    cycles: Annotated[float, options.CYCLES] = WAVE_CYCLES,
    assurance: Annotated[float, ASSURANCE] = 0.95,
) -> Answer:
    """The reliability model of water coming in over the freeboard and draining out.

    Returns:
        An answer with the critical Hs and the highest Hs for each survival time, at full scale.
    """
    model = Reliability(freeboard_m, critical_head_m, cycles)
    critical_m, pf = model.hs_at(0.5), None if hs_m is None else model.pf(hs_m)
    lasts_s = None if pf is None else survival_time_s(pf, assurance)
    boundaries = [
        {"time_s": time_s, "hs_m": model.hs_at(allowed_pf(time_s, assurance))}
        for time_s in BOUNDARY_TIMES_S
    ]
    rows = [("Critical Hs", figure(critical_m, ".3f", "m"))]
    if pf is not None:
        rows.append((f"pf at {hs_m:g} m", figure(pf, ".3f")))
        rows.append((f"{percent(assurance)} last", figure(lasts_s and lasts_s / 60, ".3g", "min")))
    limits = tuple(
        (f"{t / 60:g}", figure(b["hs_m"], ".3f"))
        for t, b in zip(BOUNDARY_TIMES_S, boundaries, strict=True)
    )
    table = Table((f">{percent(assurance)} last (min)", ">Highest Hs (m)"), limits, "Boundaries")
    data = {"hs_crit_m": critical_m, "pf": pf, "survival_time_s": lasts_s, "boundaries": boundaries}
    return Answer(
        data, (figures_table(*rows), table), draw=lambda: figures.predictions.reliability(model)
    )


@operation
def water_on_deck(
    freeboard_m: Annotated[float, options.FREEBOARD], hs_m: Annotated[float, options.AREA_HS]
) -> Answer:
    """The Stockholm Agreement's height of water on the deck.

    Returns:
        An answer with the height, in full-scale metres.
    """
    height_m = water_on_deck_m(freeboard_m, hs_m)
    return Answer(
        {"height_m": height_m}, (figures_table(("Water on deck", figure(height_m, ".3f", "m"))),)
    )
