"""Stored runs as a viewer shows them: any channel, at either scale, with what was screened out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daq.attitude import ROTATION
from daq.calibrating import raw_name
from daq.roles import ROLES, WAVE_ROLES
from daq.units import quantity_of
from processing.arrays import FloatArray
from processing.scaling import Froude
from processing.verdict.screen import Span, screen_angle, screen_probe
from sessions.campaign import Campaign, Run
from sessions.output.curves import Curve
from sessions.results.tables import Row
from sessions.store.settings import Settings

MOST_OVERLAID = 6
MEAN_HEEL = "mean heel"
_MOST_SPANS = 100
_LEAST_CONTEXT_S = 10.0  # Model seconds on each side of a place that is asked about.


@dataclass(frozen=True)
class Scale:
    """Model or full scale."""

    factors: Froude
    name: str

    @classmethod
    def of(cls, settings: Settings, *, full: bool) -> "Scale":
        return cls(settings.model.froude, "full-scale") if full else cls(Froude(1), "model")


@dataclass(frozen=True)
class View:
    """Of one run on its record's clock, or of several from their starts.

    That clock is in model seconds at either scale, as every question and amendment is.
    `titles` gives each channel's curve its title, and `screened` the stretches that the analysis
    left out, by channel and on the record's clock. `offered` names all the runs' channels.
    """

    runs: tuple[Run, ...]
    scale: Scale
    curves: tuple[Curve, ...]
    spectra: tuple[Curve, ...]
    titles: Mapping[str, str]
    offered: Mapping[str, str]
    screened: Mapping[str, Sequence[Span]]
    time_factor: float

    def shown_s(self, record_s: float) -> float:
        return record_s * self.time_factor

    @property
    def simulated(self) -> bool:
        return any(run.result.simulated for run in self.runs)


def view_runs(
    campaign: Campaign, run_ids: Sequence[str], channels: Collection[str] | None, *, full: bool
) -> View:
    runs = tuple(map(campaign.run, run_ids[:MOST_OVERLAID]))
    return view_of(runs, campaign.settings, channels, full=full)


def view_of(
    runs: tuple[Run, ...],
    settings: Settings,
    channels: Collection[str] | None,
    *,
    full: bool,
    scaled_clock: bool = False,
) -> View:
    """With no `channels`, or none that they have: the roll, and the probe that gave the start.

    `scaled_clock` gives one run's time at the chosen scale too.
    """
    scale, alone = Scale.of(settings, full=full), len(runs) == 1
    offered = {name: title for run in runs for name, title in _offered(run).items()}
    usual = ("roll", runs[0].result.verdict.probe or "wave_travel")
    shown = [n for n in offered if n in (channels or ())] or [n for n in offered if n in usual]
    clock = Scale.of(settings, full=full and (scaled_clock or not alone))
    since = "time on the record's clock" if alone else "time from the start"
    x_title, time_factor = f"{clock.name.capitalize()} {since} (s)", clock.factors.time
    screened = _screened(runs[0], settings, shown) if alone else {}
    curves, titles = [], {}
    for run in runs:
        recording, start_s = run.recording, run.result.verdict.start_s
        zero_s = 0 if alone else recording.time_s[0] if start_s is None else start_s
        x, label = (recording.time_s - zero_s) * time_factor, "" if alone else run.run_id
        label += " (no start)" if label and start_s is None else ""
        for name in (name for name in shown if name in recording.channels):
            titles[name], factor = _scaled(offered[name], recording.units[name], scale)
            values = _roll_deg(run, settings) if name == "roll" else recording.channels[name]
            curves.append(Curve(titles[name], x, factor * values, x_title, label))
            if alone and name == "roll":
                heel_deg = _mean_heel_deg(recording.time_s, values, screened["roll"], settings)
                curves.append(Curve(titles[name], x, heel_deg, x_title, MEAN_HEEL))
    spectra = _spectra(runs, settings, scale)
    drawn = tuple(curve.prepared() for curve in curves)
    return View(runs, scale, drawn, spectra, titles, offered, screened, time_factor)


def places_asked_about(run: Run, row: Row) -> list[Span]:
    """On the record's clock, the row's own first."""
    if not row["needs_review"]:
        return []
    spans = ((question.from_s, question.until_s) for question in run.result.open_questions)
    found = dict.fromkeys([(row["review_from_s"], row["review_until_s"]), *spans])
    return [(first, last) for first, last in found if first is not None and last is not None]


def with_context(span: Span) -> Span:
    margin_s = max(_LEAST_CONTEXT_S, 0.3 * (span[1] - span[0]))
    return span[0] - margin_s, span[1] + margin_s


def next_to_review(rows: Sequence[Row], after: str | None) -> str | None:
    """In the rows' order, and round again from the top."""
    place = next((n + 1 for n, row in enumerate(rows) if row["run_id"] == after), 0)
    return next((r["run_id"] for r in (*rows[place:], *rows[:place]) if r["needs_review"]), None)


def _offered(run: Run) -> dict[str, str]:
    ours = {key: role.title for key, role in ROLES.items()}
    ours |= {raw_name(key): f"{title}, as read" for key, title in ours.items()}
    names = (*ours, *run.recording.channels)
    return {n: ours.get(n, n) for n in names if n in run.recording.channels and n not in ROTATION}


def _scaled(title: str, unit: str, scale: Scale) -> tuple[str, float]:
    factors = {"angle": 1.0, "length": scale.factors.length, "speed": scale.factors.speed}
    factor = factors.get(quantity_of(unit) or "")
    title = (
        title if not unit or f"[{unit}]" in title or f"({unit})" in title else f"{title} ({unit})"
    )
    unscaled = factor is None and scale.factors.length != 1 and not title.count(", as read")
    return f"{title}, not scaled" if unscaled else title, factor or 1.0


def _screened(run: Run, settings: Settings, names: Collection[str]) -> dict[str, list[Span]]:
    recording, found = run.recording, {}
    for role in (role for role in ("roll", *WAVE_ROLES) if role in names):
        screen = screen_angle if role == "roll" else screen_probe
        signal = screen(
            recording.time_s, recording.channels[role], recording.rate_hz, settings.faults
        )
        spans = [(fault.begin_s, fault.end_s) for fault in signal.faults]
        found[role] = spans + list(run.result.verdict.missing if role == "roll" else ())
    return found


def longest(spans: Sequence[Span]) -> list[Span]:
    """As many as a plot can show without slowing down."""
    return sorted(spans, key=lambda span: span[0] - span[1])[:_MOST_SPANS]


def _roll_deg(run: Run, settings: Settings) -> FloatArray:
    """As the rules read it: between -180° and 180°, however its sensor counts."""
    record = run.recording
    roll = screen_angle(record.time_s, record.channels["roll"], record.rate_hz, settings.faults)
    return roll.readings


def _mean_heel_deg(
    time_s: FloatArray, roll_deg: FloatArray, screened: Sequence[Span], settings: Settings
) -> FloatArray:
    """Over the capsize rule's window up to each sample, without what was screened out."""
    good = np.isfinite(roll_deg)
    for begin_s, end_s in screened:
        good[np.searchsorted(time_s, begin_s) : np.searchsorted(time_s, end_s, "right")] = False
    window_s = settings.capsize.mean_window_s / settings.model.froude.time
    first = np.searchsorted(time_s, time_s - window_s)
    sums, counts = (np.append(0, np.cumsum(v)) for v in (np.where(good, roll_deg, 0), good))
    count = counts[1:] - counts[first]
    return np.asarray((sums[1:] - sums[first]) / np.where(count > 0, count, np.nan))


def _spectra(runs: Sequence[Run], settings: Settings, scale: Scale) -> tuple[Curve, ...]:
    titles = "Density (m²/Hz)", f"{scale.name.capitalize()} frequency (Hz)"
    measured = {
        run.run_id if runs[1:] else "measured": run.result.sea.scaled_spectrum(scale.factors)
        for run in runs
        if run.result.sea
    }
    hs_m = runs[0].result.hs_m
    wanted = settings.target(hs_m, runs[0].result.condition)
    target = wanted.for_model(Froude(settings.model.scale / scale.factors.length)).spectrum()
    return tuple(
        Curve(titles[0], x, y, titles[1], name).between(0, target[0][-1])
        for name, (x, y) in (measured | {f"target for Hs {hs_m:g} m": target}).items()
    )
