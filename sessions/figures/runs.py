"""The figures of single runs, and of their seas."""

from collections.abc import Callable, Mapping, Sequence

from matplotlib.figure import Figure

from processing.arrays import envelope_indices
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget
from processing.signals.sea import Sea
from processing.verdict.screen import screen_angle
from sessions.campaign import Run
from sessions.figures.style import BLUE, GREEN, GREY, ORANGE, VERMILION, new_figure, plain
from sessions.store.settings import Settings

_MARGINS = {"left": 0.075, "bottom": 0.19, "right": 0.99, "top": 0.89, "hspace": 0.12}


def run_figure(run: Run, settings: Settings) -> Figure:
    """Roll over waves, at model scale, with the start and the capsize marked."""
    recording, verdict = run.recording, run.result.verdict
    figure, (roll, wave) = new_figure(
        2, size_in=(9, 2.3), share_x=True, simulated=recording.simulated, margins=_MARGINS
    )
    probe = verdict.probe or "wave_travel"
    factor, unit = (1000, "mm") if recording.units[probe] == "m" else (1, "V")
    for axes, values in (
        (
            roll,
            screen_angle(recording.time_s, recording.channels["roll"], recording.rate_hz).readings,
        ),
        (wave, factor * recording.channels[probe]),
    ):
        shown = envelope_indices(values, 900)
        axes.plot(recording.time_s[shown], values[shown], color=BLUE, linewidth=0.5)
        for at_s, colour in ((verdict.start_s, GREEN), (verdict.fate.capsize_s, VERMILION)):
            if at_s is not None:
                axes.axvline(at_s, color=colour, linewidth=1.3)
        axes.tick_params(labelsize=8)
    angle_deg = settings.capsize.angle_deg
    for side in (-1, 1):
        roll.axhline(side * angle_deg, color=GREY, linestyle="dashed", linewidth=0.8)
    roll.broken_barh(
        [(begin, end - begin) for begin, end in verdict.missing],
        (0, 1),
        color=GREY,
        alpha=0.25,
        transform=roll.get_xaxis_transform(),
    )
    for question in run.result.open_questions:
        for axes in (roll, wave):
            axes.axvspan(question.from_s, question.until_s, color=ORANGE, alpha=0.25, linewidth=0)
    roll.set(ylim=(-2 * angle_deg, 2 * angle_deg), yticks=[-angle_deg, 0, angle_deg])
    time = "" if verdict.fate.time_s is None else f", {verdict.fate.time_s:.0f} s full scale"
    roll.set_title(
        plain(f"{run.run_id}: {verdict.fate.outcome}{time}"), loc="left", fontsize=9, y=1, pad=3
    )
    roll.set_ylabel("Roll (°)", fontsize=8)
    wave.set_ylabel(f"Wave ({unit})", fontsize=8)
    wave.set_xlabel("Model time (s)", fontsize=8)
    wave.set_xlim(recording.time_s[0], recording.time_s[-1])
    return figure


def spectra_figure(
    seas: Mapping[float, Sequence[Sea]],
    froude: Froude,
    *,
    simulated: bool,
    target: Callable[[float], SeaTarget] = SeaTarget.of_method,
) -> Figure:
    """A panel for each nominal Hs: every run's spectrum and the target, at full scale."""
    columns = min(3, len(seas))
    rows = -(-len(seas) // columns)
    figure, panels = new_figure(rows, columns, size_in=(9, 0.7 + 2.2 * rows), simulated=simulated)
    for axes, (hs_m, measured) in zip(panels, seas.items(), strict=False):
        frequency_hz, density = target(hs_m).spectrum()
        for sea in measured:
            axes.plot(*sea.scaled_spectrum(froude), color=BLUE, alpha=0.35, linewidth=0.7)
        axes.plot(frequency_hz, density, color=VERMILION)
        axes.set_title(f"Hs {hs_m:g} m", loc="left", fontsize=10)
        axes.set(xlim=frequency_hz[[0, -1]], xlabel="Frequency (Hz)", ylabel="Density (m²/Hz)")
    for axes in panels[len(seas) :]:
        axes.set_axis_off()
    lines = panels[0].lines
    figure.legend(
        [lines[0], lines[-1]],
        ["Each run", "JONSWAP target"],
        loc="outside lower center",
        ncols=2,
        frameon=False,
    )
    return figure
