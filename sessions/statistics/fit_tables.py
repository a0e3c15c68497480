"""The fits behind the answers, and the papers' own figures, as tables."""

from collections.abc import Mapping

from processing.survival.analysis import Statistics
from processing.survival.band import CapsizeBand, Estimate
from sessions.output.text_tables import Table, figure, interval, percent


def diagnostic_tables(statistics: Statistics, band: CapsizeBand) -> list[Table]:
    """Those of one condition that have anything to show."""
    each_hs = (
        make(statistics, band.condition) for make in (bernoulli_table, fits_table, modes_table)
    )
    return [table for table in (band_table(band), time_model_table(band), *each_hs) if table.rows]


def band_table(band: CapsizeBand) -> Table:
    if not (posterior := band.posterior):
        return Table((), ())
    lines = {
        "alpha": (band.alpha, posterior.alpha),
        "beta (1/m)": (band.beta, posterior.beta),
        "Critical Hs (m)": (band.hs_crit_m, posterior.hs_crit_m),
        **{
            f"{name}, held at {at:.4g}": (band.coefficients.get(name), posterior.coefficients[name])
            for name, at in band.held_at.items()
        },
    }
    prior = "Jeffreys's" if posterior.prior == "jeffreys" else "vague"
    title = (
        f"Capsize band ({prior} prior; acceptance {posterior.acceptance_rate:.2f}, "
        f"R-hat {posterior.r_hat:.3f}, effective draws {posterior.effective_sample_size:,.0f})"
    )
    return _estimates_table(lines, posterior.confidence, title)


def time_model_table(band: CapsizeBand) -> Table:
    if not (model := band.time_model):
        return Table((), ())
    lines = {
        f"m0, at Hs {model.reference_hs_m:g} m (ln s)": (model.m0, model.intervals["m0"]),
        "m1 (1/m)": (model.m1, model.intervals["m1"]),
        "tau": (model.tau, model.intervals["tau"]),
    }
    title = f"Time model (AIC {model.aic:.1f}; a steady hazard's is {model.steady_hazard_aic:.1f})"
    return _estimates_table(lines, model.confidence, title)


def bernoulli_table(statistics: Statistics, condition: str) -> Table:
    rows = tuple(
        (
            f"{state.hs_m:g}",
            figure(state.pf),
            *(
                figure(time_s and time_s / 60, ".1f")
                for time_s in (state.survival_time_s, state.survival_time_low_s)
            ),
        )
        for state in statistics.of(condition)
        if state.runs
    )
    headings = (">Hs (m)", ">pf", f">{percent(statistics.assurance)} last (min)", ">At least (min)")
    return Table(headings, rows, "Bernoulli trials, at each Hs alone")


def fits_table(statistics: Statistics, condition: str) -> Table:
    rows = tuple(
        (
            f"{state.hs_m:g}",
            figure(state.time_model_gap),
            figure(state.bernoulli.distance if state.bernoulli else None),
            f"{state.exponential.scale_s:.0f}",
            f"{state.exponential.aic:.1f}",
            *(
                (f"{weibull.scale_s:.0f}", f"{weibull.shape:.2f}", f"{weibull.aic:.1f}")
                if (weibull := state.weibull)
                else ("-", "-", "-")
            ),
        )
        for state in statistics.of(condition)
        if state.exponential
    )
    headings = (
        ">Hs (m)",
        ">Time model gap",
        ">Bernoulli gap",
        ">Exponential (s)",
        ">AIC",
        ">Weibull (s)",
        ">Shape",
        ">AIC",
    )
    return Table(headings, rows, "Time to capsize")


def modes_table(statistics: Statistics, condition: str) -> Table:
    rows = tuple(
        (
            f"{state.hs_m:g}",
            "; ".join(
                f"{mode.name or ''} {mode.share:.0%} at {mode.mean_time_s:.0f} s".strip()
                for mode in fit.mixture.modes
            ),
            f"{fit.mixture.mean_time_s:.0f}",
            figure(fit.mixture.quantile_2_s, ".0f"),
            f"{fit.r_squared:.3f}",
            f"{fit.adjusted_r_squared:.3f}",
        )
        for state in statistics.of(condition)
        if (fit := state.modes)
    )
    headings = (">Hs (m)", "Modes", ">Mean (s)", ">2% by (s)", ">R²", ">Adjusted")
    return Table(headings, rows, "Capsize modes, among the runs that capsized")


def _estimates_table(
    lines: Mapping[str, tuple[float | None, Estimate]], confidence: float, title: str
) -> Table:
    rows = tuple(
        (name, *(figure(v, ".3f") for v in (peak, found.mean, found.sd)), interval(found, ".3f"))
        for name, (peak, found) in lines.items()
    )
    headings = ("", ">Likelihood", ">Posterior mean", ">sd", f">{percent(confidence)} interval")
    return Table(headings, rows, title)
