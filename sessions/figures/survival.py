"""The figures of the survival statistics."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from processing.arrays import FloatArray
from processing.survival.analysis import SeaState, Statistics
from processing.survival.band import CapsizeBand, Estimate, Posterior
from processing.survival.conditions import Trend
from processing.survival.planner import Plan
from processing.survival.time_model import TimeModel, steady_lasts_s
from sessions.figures.style import (
    BLUE,
    GREEN,
    GREY,
    HS_AXIS,
    ORANGE,
    PURPLE,
    SERIES,
    VERMILION,
    new_figure,
    plain,
)
from sessions.output.text_tables import percent
from sessions.results.tables import hs_label
from sessions.statistics.in_words import MODEL_NAMES
from sessions.statistics.side_by_side import axis_name
from sessions.store.labels import unused_id

_TIME_AXIS = "Time to capsize (s)"


def all_figures(statistics: Statistics) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """What draws each figure that there is, with a name for its file."""

    def of(draw: Callable[..., Figure], *part: object) -> Callable[[], Figure]:
        return partial(draw, statistics, *part)

    yield "capsize_band", of(band_figure)
    if any(band.posterior for band in statistics.capsize_bands):
        yield "survival_time", of(survival_time_figure)
    if statistics.measured_bands:
        yield "measured_band", of(measured_band_figure)
    for trend in statistics.trends:
        yield f"boundaries_{trend.against.removesuffix('_m')}", of(boundaries_figure, trend)
    names: list[str] = []
    for band in statistics.capsize_bands:
        names.append(unused_id(band.condition, names))
        if band.posterior:
            yield f"{names[-1]}_posterior", of(posterior_figure, band)
        if band.time_model:
            yield f"{names[-1]}_time_model", of(time_model_figure, band)
        for state in statistics.of(band.condition):
            if state.kaplan_meier:
                yield f"{names[-1]}_hs_{hs_label(state.hs_m)}", of(sea_state_figure, state)


def heights_m(statistics: Statistics) -> FloatArray:
    """A little beyond the heights that were tested."""
    tested = [state.hs_m for state in statistics.sea_states if state.runs] or [2.0]
    margin_m = max(0.15 * (max(tested) - min(tested)), 0.1)
    return np.linspace(max(min(tested) - margin_m, 0), max(tested) + margin_m, 120)


def band_figure(statistics: Statistics) -> Figure:
    figure, (axes,) = new_figure(simulated=statistics.simulated)
    hs_m, level = heights_m(statistics), percent(statistics.confidence)
    alone = len(statistics.capsize_bands) == 1
    bands = statistics.capsize_bands
    asides_m = _asides(len(bands), float(np.ptp(hs_m)))
    for band, aside_m, colour, marker in zip(bands, asides_m, cycle(SERIES), cycle("os^Dv")):
        rates = [
            (s.hs_m, s.pf, s.pf_low, s.pf_high) for s in statistics.of(band.condition) if s.runs
        ]
        if rates:
            at_m, pf, low, high = np.array(rates, dtype=np.float64).T
            at_m += aside_m
            label = f"Measured, {level} bounds" if alone else plain(band.condition)
            errors = np.maximum([pf - low, high - pf], 0)
            axes.errorbar(
                at_m, pf, errors, fmt=marker, color=colour, capsize=3, linewidth=1, label=label
            )
        if band.posterior:
            low, _, high = band.posterior.pf_band(hs_m)
            label = f"{level} credible band" if alone else ""
            axes.fill_between(hs_m, low, high, color=colour, alpha=0.18, linewidth=0, label=label)
        if band.alpha is not None and band.beta is not None:
            fitted = special.ndtr(band.alpha + band.beta * hs_m)
            axes.plot(hs_m, fitted, color=colour, label="Probit fit" if alone else "")
        if band.hs_crit_m is not None and alone:
            label = f"Critical Hs {band.hs_crit_m:.2f} m"
            axes.axvline(band.hs_crit_m, color=GREY, linestyle="dashed", linewidth=1, label=label)
    axes.set(xlim=hs_m[[0, -1]], ylim=(-0.03, 1.03), xlabel=HS_AXIS)
    axes.set_ylabel(f"Probability of capsize in {statistics.exposure_s / 60:g} min")
    _legend(figure, axes)
    return figure


def measured_band_figure(statistics: Statistics) -> Figure:
    """Each band against the sea that was measured, beside itself against the nominal one."""
    figure, (axes,) = new_figure(simulated=statistics.simulated)
    nominal = {band.condition: band for band in statistics.capsize_bands}
    seas_m = np.append(heights_m(statistics), [s.hm0_m for s in statistics.sea_states if s.hm0_m])
    hs_m, alone = np.linspace(seas_m.min(), seas_m.max(), 120), len(nominal) == 1
    for band, colour in zip(statistics.measured_bands, cycle(SERIES)):
        rates = [(s.hm0_m, s.pf) for s in statistics.of(band.condition) if s.runs and s.hm0_m]
        label = "Runs, at their Hm0" if alone else plain(band.condition)
        axes.plot(*np.array(rates, dtype=np.float64).T, "o", color=colour, label=label)
        if band.posterior and (usual := nominal[band.condition].posterior):
            first = band is statistics.measured_bands[0]
            low, middle, high = band.posterior.pf_band(hs_m)
            axes.plot(hs_m, middle, color=colour, label="Against Hm0" if first else "")
            label = f"{percent(statistics.confidence)} credible band" if first else ""
            axes.fill_between(hs_m, low, high, color=colour, alpha=0.18, linewidth=0, label=label)
            label = "Against nominal Hs" if first else ""
            axes.plot(hs_m, usual.pf_band(hs_m)[1], "--", color=colour, linewidth=1, label=label)
    axes.set(ylim=(-0.03, 1.03), xlabel="Measured Hm0, or nominal Hs (m)")
    axes.set_ylabel(f"Probability of capsize in {statistics.exposure_s / 60:g} min")
    _legend(figure, axes)
    return figure


def time_model_figure(statistics: Statistics, band: CapsizeBand) -> Figure:
    """The time model against Kaplan-Meier, at the six heights with the most capsizes."""
    states = [state for state in statistics.of(band.condition) if state.kaplan_meier]
    states = sorted(sorted(states, key=lambda s: -s.capsizes)[:6], key=lambda s: s.hs_m)
    columns = 2 if len(states) == 4 else min(max(len(states), 1), 3)
    rows = 1 if len(states) <= columns else 2
    size_in = 9, 1.2 + 2.1 * rows
    figure, panels = new_figure(rows, columns, size_in=size_in, simulated=statistics.simulated)
    time_s = np.linspace(0, statistics.exposure_s, 120)
    for axes, state in zip(panels, states, strict=False):
        if (curve := state.kaplan_meier) and (model := band.time_model):
            edges_s = np.append(curve.time_s, curve.end_s)
            axes.stairs(curve.cdf, edges_s, baseline=None, color=BLUE, lw=2, label="Kaplan-Meier")
            axes.plot(time_s, model.cdf(state.hs_m, time_s), color=PURPLE, label="Time model")
            low, high = model.cdf_band(state.hs_m, time_s)
            label = f"{percent(statistics.confidence)} credible band"
            axes.fill_between(time_s, low, high, color=PURPLE, alpha=0.2, linewidth=0, label=label)
            upright = special.ndtr(-model.alpha - model.beta * state.hs_m)
            steady = 1 - upright ** (time_s / statistics.exposure_s)
            axes.plot(time_s, steady, "--", color=GREY, linewidth=1, label="Steady hazard")
        axes.set_title(f"Hs {state.hs_m:g} m", loc="left", fontsize=10)
        axes.set(xlim=time_s[[0, -1]], ylim=(-0.02, 1.02))
    for axes in panels[len(states) :]:
        axes.set_visible(False)
    for axes in panels[::columns]:
        axes.set_ylabel("Share capsized")
    for axes in panels[max(len(states) - columns, 0) :]:
        axes.set_xlabel(_TIME_AXIS)
    _legend(figure, panels[0])
    return figure


def sea_state_figure(statistics: Statistics, state: SeaState) -> Figure:
    figure, (bars, curves) = new_figure(1, 2, size_in=(9, 3.6), simulated=statistics.simulated)
    time_s, level = np.linspace(0, statistics.exposure_s, 200), percent(statistics.confidence)
    if histogram := state.histogram:
        bars.stairs(
            60 * histogram.density_per_s, histogram.edges_s, fill=True, color=BLUE, alpha=0.5
        )
    if curve := state.kaplan_meier:
        edges_s = np.append(curve.time_s, curve.end_s)
        curves.stairs(curve.cdf, edges_s, baseline=None, color=BLUE, linewidth=2, label="Measured")
        label = f"{level} bounds"
        curves.stairs(
            curve.high, edges_s, baseline=curve.low, fill=True, color=BLUE, alpha=0.15, label=label
        )
    if model := state.bernoulli:
        bars.plot(time_s, 60 * model.density_per_s(time_s), color=VERMILION)
        curves.plot(time_s, model.cdf(time_s), color=VERMILION, label="Bernoulli trials")
    if state.exponential:
        curves.plot(
            time_s,
            state.exponential.cdf(time_s),
            "-.",
            color=GREY,
            linewidth=1,
            label="Exponential",
        )
    if state.weibull:
        curves.plot(time_s, state.weibull.cdf(time_s), "--", color=GREEN, label="Weibull")
    if state.modes and state.pf:
        curves.plot(
            time_s,
            state.pf * state.modes.mixture.cdf(time_s),
            color=ORANGE,
            linewidth=1,
            label="Modes",
        )
    band = next(band for band in statistics.capsize_bands if band.condition == state.condition)
    if timed := band.time_model:
        bars.plot(time_s, 60 * timed.density_per_s(state.hs_m, time_s), color=PURPLE)
        curves.plot(time_s, timed.cdf(state.hs_m, time_s), color=PURPLE, label="Time model")
    if timed and timed.fits_better:
        low, high = timed.cdf_band(state.hs_m, time_s)
        curves.plot(time_s, low, ":", color=PURPLE, label=f"Its {level} band")
        curves.plot(time_s, high, ":", color=PURPLE)
    elif band.posterior:
        low, _, high = band.posterior.cdf_band(state.hs_m, time_s / statistics.exposure_s)
        curves.plot(time_s, low, ":", color=VERMILION, label=f"From the band, {level}")
        curves.plot(time_s, high, ":", color=VERMILION)
    bars.set_title(f"Hs {state.hs_m:g} m: {state.capsizes} of {state.runs} capsized", loc="left")
    bars.set(xlabel=_TIME_AXIS, ylabel="Share of runs a minute", xlim=time_s[[0, -1]])
    if not state.capsizes:
        bars.text(0.5, 0.5, "No capsize", ha="center", color=GREY, transform=bars.transAxes)
    bars.set_ylim(0, None if state.capsizes else 0.01)
    curves.set(xlabel=_TIME_AXIS, ylabel="Share capsized", xlim=time_s[[0, -1]], ylim=(-0.02, 1.02))
    _legend(figure, curves)
    return figure


def survival_time_figure(statistics: Statistics) -> Figure:
    figure, (axes,) = new_figure(size_in=(7, 3.6), simulated=statistics.simulated)
    hs_m, alone = heights_m(statistics), len(statistics.capsize_bands) == 1
    for band, colour in zip(statistics.capsize_bands, cycle(SERIES)):
        if band.posterior:
            model = band.time_model if band.times_by == "time-model" else None
            low, middle, high = _lasting_band_s(statistics, band.posterior, model, hs_m) / 60
            name = f"By {MODEL_NAMES[band.times_by]}"
            name = name if alone else f"{plain(band.condition)} ({band.times_by.replace('-', ' ')})"
            axes.plot(hs_m, middle, color=colour, label=name)
            label = f"{percent(statistics.confidence)} credible band" if alone else ""
            axes.fill_between(hs_m, low, high, color=colour, alpha=0.18, linewidth=0, label=label)
            if alone and model:
                scores = special.ndtri(band.posterior.pf_band(hs_m)[1])
                steady_s = steady_lasts_s(scores, statistics.assurance, statistics.exposure_s)
                label = "By a steady hazard"
                axes.plot(hs_m, steady_s / 60, ":", color=VERMILION, label=label)
    title = f"Past {statistics.exposure_s / 60:g} minutes, the hazard is taken as steady"
    axes.set_title(title, loc="left", fontsize=9, color=GREY)
    required = statistics.limits[0].time_s / 60
    axes.axhline(required, color=GREY, linestyle="dashed", linewidth=1, label=f"{required:g} min")
    axes.set(yscale="log", ylim=(0.1, max(1000, 3 * required)), xlim=hs_m[[0, -1]], xlabel=HS_AXIS)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_ylabel(f"Time that {percent(statistics.assurance)} last (min)")
    _legend(figure, axes)
    return figure


def _lasting_band_s(
    statistics: Statistics, posterior: Posterior, model: TimeModel | None, hs_m: FloatArray
) -> FloatArray:
    """Rows of the lower bound, the median and the upper bound. Past the exposure it is steady."""
    draws = model.draws if model else posterior.draws
    scores = draws[:, :1] + draws[:, 1:2] * hs_m
    lasts_s = steady_lasts_s(scores, statistics.assurance, statistics.exposure_s)
    if model:
        timed_s = model.lasts_s(draws, hs_m, statistics.assurance)
        lasts_s = np.where(np.isfinite(timed_s), timed_s, lasts_s)
    tail = (1 - statistics.confidence) / 2
    return np.asarray(np.clip(np.quantile(lasts_s, [tail, 0.5, 1 - tail], axis=0), 1e-3, 1e12))


def boundaries_figure(statistics: Statistics, trend: Trend) -> Figure:
    """The limiting Hs for each survival time, against the particular that the trend is in."""
    measured: dict[float, list[tuple[float, Estimate]]] = {}
    for limit in statistics.boundaries:
        if limit.condition in trend.values:
            point = trend.values[limit.condition], limit.best_hs_m
            measured.setdefault(limit.time_s, []).append(point)
    return boundary_lines(
        trend.against, statistics.assurance, measured, {}, simulated=statistics.simulated
    )


def boundary_lines(
    against: str,
    assurance: float,
    measured: Mapping[float, Sequence[tuple[float, Estimate]]],
    predicted: Mapping[float, Sequence[tuple[float, float]]],
    *,
    simulated: bool = False,
) -> Figure:
    """Each holds, for a survival time, pairs of the particular's value and the limiting Hs."""
    figure, (axes,) = new_figure(simulated=simulated)
    times_s = sorted({*measured, *predicted})
    span = np.ptp([x for points in measured.values() for x, _ in points] or [0])
    asides = _asides(len(times_s), float(span))
    for time_s, aside, colour in zip(times_s, asides, cycle(SERIES)):
        label = f"{time_s / 60:g} min"
        points = [(x + aside, e.mean, e.low, e.high) for x, e in measured.get(time_s, ())]
        points = [point for point in points if point[1] is not None]
        if points:
            at, hs_m, low_m, high_m = np.array(sorted(points), dtype=np.float64).T
            errors_m = np.maximum([hs_m - low_m, high_m - hs_m], 0)
            axes.errorbar(at, hs_m, errors_m, fmt="o-", color=colour, capsize=3, lw=1, label=label)
        if line := sorted(predicted.get(time_s, ())):
            axes.plot(*np.transpose(line), "x--", color=colour, lw=1, label="" if points else label)
    if any(predicted.values()):
        axes.plot([], [], "x--", color=GREY, linewidth=1, label="Reliability model")
    if measured:
        axes.plot([], [], "o-", color=GREY, linewidth=1, label="Measured, with its interval")
    axes.set(xlabel=axis_name(against), ylabel=f"Highest Hs in which {percent(assurance)} last (m)")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], 0))
    _legend(figure, axes)
    return figure


def posterior_figure(statistics: Statistics, band: CapsizeBand) -> Figure:
    figure, (cloud, critical) = new_figure(1, 2, size_in=(9, 3.2), simulated=statistics.simulated)
    if band.posterior:
        alpha, beta = band.posterior.draws.T
        cloud.plot(alpha[::4], beta[::4], ".", markersize=2, alpha=0.4, rasterized=True)
        found = band.posterior.hs_crit_m
        if found.low is not None and found.high is not None:
            margin_m = (found.high - found.low) / 4
            span_m = found.low - margin_m, found.high + margin_m
            critical.hist(-alpha / beta, bins=50, range=span_m, density=True, alpha=0.6)
            for bound_m in (found.low, found.high):
                critical.axvline(bound_m, color=GREY, linestyle="dashed", linewidth=1)
    cloud.set(xlabel="alpha", ylabel="beta (1/m)")
    critical.set(xlabel="Critical Hs (m)", ylabel="Posterior density (1/m)")
    return figure


def plan_figure(plan: Plan, *, simulated: bool) -> Figure:
    figure, (axes,) = new_figure(size_in=(7, 3.4), simulated=simulated)
    axes.plot(plan.candidates_m, plan.expected_sd_m, "o-", markersize=4)
    axes.axvline(plan.next_hs_m, color=VERMILION, label=f"Next: {plan.next_hs_m:g} m")
    axes.set(xlabel="Hs of the next run (m)", ylabel="Expected sd of the critical Hs (m)")
    axes.legend()
    return figure


def _asides(count: int, span: float) -> FloatArray:
    """Each series stands a little aside, so that the intervals do not hide one another."""
    return min(0.008, 0.04 / max(count, 1)) * span * (np.arange(count) - (count - 1) / 2)


def _legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=4,
            frameon=False,
            fontsize=8.5,
            columnspacing=1.2,
        )
