"""The figures of the predictions."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from processing.arrays import FloatArray
from processing.prediction.constants import SeaArea
from processing.prediction.flooding import Reliability
from processing.prediction.risk import Risk
from processing.prediction.s_factor import Band, sea_cdf
from processing.survival.band import Estimate
from sessions.figures.style import BLUE, HS_AXIS, VERMILION, new_figure

_PF_AXIS = "Probability of capsize in 30 min"


def bands(named: Mapping[str, Band]) -> Figure:
    figure, (axes,) = new_figure()
    top_m = max(1, *(band.hs_crit_m + 3 * band.sigma_m for band in named.values()))
    hs_m = np.linspace(0, top_m, 400)
    for name, band in named.items():
        axes.plot(hs_m, band.pf(hs_m), label=name)
    axes.set(xlabel=HS_AXIS, ylabel=_PF_AXIS)
    axes.legend()
    return figure


def sea_fit(hs_m: FloatArray, cdf: FloatArray, sea: SeaArea) -> Figure:
    figure, (axes,) = new_figure()
    span_m = np.linspace(0, hs_m.max(), 200)
    axes.plot(hs_m, cdf, "o", markersize=4, label="Statistics")
    axes.plot(span_m, sea_cdf(sea, span_m), label="Fit")
    axes.set(xlabel=HS_AXIS, ylabel="Share of the time at or under")
    axes.legend()
    return figure


def reliability(model: Reliability) -> Figure:
    figure, (axes,) = new_figure()
    hs_m = np.linspace(model.hs_at(1e-4) or 0.01, model.hs_at(1 - 1e-4) or 10, 60)
    axes.plot(hs_m, [model.pf(height_m) for height_m in hs_m])
    axes.set(xlabel=HS_AXIS, ylabel=f"Probability of capsize in {model.cycles:g} waves")
    return figure


def f_n(risk: Risk, *, simulated: bool) -> Figure:
    figure, (axes,) = new_figure(simulated=simulated)
    axes.plot(np.arange(1, risk.persons + 1), risk.frequencies, drawstyle="steps-pre")
    axes.set(xscale="log", xlabel="Deaths, N", ylabel="N or more, a ship-year")
    if risk.frequencies.any():
        top = risk.frequencies[0]
        axes.set(yscale="log", ylim=(top / 1000, 3 * top))
    return figure


def comparison(
    points: Mapping[str, tuple[float, float | None]],
    measured_m: float | None,
    bounds: Estimate,
    level: str,
    *,
    simulated: bool,
) -> Figure:
    """`points` holds each model's critical Hs and sigma."""
    figure, (axes,) = new_figure(size_in=(7.5, 1.5 + 0.23 * len(points)), simulated=simulated)
    hs_m, sigma_m = np.array([(hs, sigma or 0) for hs, sigma in points.values()]).T
    rows = np.arange(len(points))
    axes.errorbar(hs_m, rows, xerr=sigma_m, fmt="o", color=BLUE, label="Predicted, ± sigma")
    if measured_m is not None:
        axes.axvline(measured_m, color=VERMILION, label=f"Measured {measured_m:.2f} m")
    if bounds.low is not None and bounds.high is not None:
        label = f"{level} interval"
        axes.axvspan(bounds.low, bounds.high, color=VERMILION, alpha=0.18, linewidth=0, label=label)
    axes.set_yticks(rows, list(points), fontsize=9)
    axes.set(xlabel="Critical Hs (m)", ylim=(len(points) - 0.4, -0.6))
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure
