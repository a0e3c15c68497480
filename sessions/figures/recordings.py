"""A record's channels, and a stored run, as Python shows them."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from daq.recording import Recording
from processing.arrays import envelope_indices
from processing.notices import Notice, Weight
from sessions.campaign import Run
from sessions.figures.style import new_figure, plain
from sessions.output.answer import Answer
from sessions.output.text_tables import Table, figure


def recording_answer(recording: Recording) -> Answer:
    rows = tuple(
        (
            name,
            recording.units[name],
            *(figure(end.reduce(values, initial=np.nan), ".5g") for end in (np.fmin, np.fmax)),
            str(np.isnan(values).sum()),
        )
        for name, values in recording.channels.items()
    )
    return Answer(
        recording,
        summary=[f"{len(recording.time_s):,} samples at {recording.rate_hz:g} Hz, model scale."],
        tables=[Table(("Channel", "Unit", ">Min", ">Max", ">Missing"), rows, "Channels")],
        notices=recording.warnings,
        figures=partial(_channels_figure, recording),
        simulated=recording.simulated,
    )


def run_answer(run: Run) -> Answer:
    answer, fate = recording_answer(run.recording), run.result.verdict.fate
    time = "" if fate.time_s is None else f", {fate.time_s:.1f} s full scale"
    asked = [Notice(q.flag, q.text, weight=Weight.QUESTION) for q in run.result.open_questions]
    excluded = ", excluded" if run.result.excluded else ""
    summary = (f"{run.run_id}: {fate.outcome}{time}{excluded}.", *answer.summary)
    return replace(answer, data=run, summary=summary, notices=(*asked, *answer.notices))


def _channels_figure(recording: Recording) -> Figure:
    count = len(recording.channels)
    drawn, panels = new_figure(
        count, size_in=(9, 0.6 + 1.1 * count), share_x=True, simulated=recording.simulated
    )
    for axes, (name, values) in zip(panels, recording.channels.items(), strict=True):
        shown = envelope_indices(values, 2000)
        axes.plot(recording.time_s[shown], values[shown], linewidth=0.6)
        axes.set_ylabel(plain(f"{name}\n({recording.units[name]})"), fontsize=8)
    panels[-1].set_xlabel("Model time (s)")
    return drawn
