"""The plot of any calibration, and of a wave train. Only drawing one loads matplotlib."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from processing.arrays import envelope_indices
from processing.scaling import Froude
from sessions.calibrations.kinds import kind_of
from sessions.calibrations.records import Calibration
from sessions.calibrations.summaries import in_words
from sessions.calibrations.trains import WaveTrain
from sessions.output.answer import Answer

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def calibration_answer(calibration: Calibration, froude: Froude | None) -> Answer:
    """All that is said and drawn of a calibration."""
    answer, result = in_words(calibration, froude), calibration.result
    if not kind_of(type(result)).has_figure(result):
        return answer
    return replace(answer, figures={"figure": partial(calibration_figure, calibration)})


def calibration_figure(calibration: Calibration) -> "Figure":
    from sessions.figures.style import new_figure

    made: list[Figure] = []

    def panels(rows: int) -> "list[Axes]":
        figure, axes = new_figure(rows, size_in=(7, 2.6 + rows), simulated=calibration.simulated)
        made.append(figure)
        return axes

    kind_of(type(calibration.result)).draw(calibration.result, panels)
    made[0].axes[0].legend()
    return made[0]


def train_figure(train: WaveTrain) -> "Figure":
    from sessions.figures.style import new_figure

    figure, (axes,) = new_figure(size_in=(9, 3))
    shown = envelope_indices(train.elevation_m, 2000)
    axes.plot(train.time_s[shown], 1000 * train.elevation_m[shown], linewidth=0.6)
    axes.set(xlim=(0, train.duration_model_s), xlabel="Model time (s)", ylabel="Elevation (mm)")
    return figure
