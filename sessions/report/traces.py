"""A run's records against time, for the report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from daq.roles import ROLES
from processing.arrays import FloatArray, envelope_indices, true_runs
from processing.verdict.screen import screen_angle
from sessions.campaign import Run
from sessions.figures.style import BLUE, GREEN, GREY, VERMILION
from sessions.report.sketch import Label, Shade, Sketch, Stroke
from sessions.store.settings import Settings

KEY = (
    "Model scale. The green line is the start and the red one the capsize. Dashed lines mark the "
    "capsize angle, grey shading missing roll, and amber a stretch in question."
)

_WIDTH, _LEFT, _RIGHT = 4830, 760, 40
_PANEL, _BETWEEN, _FOOT = 380, 60, 130
_BINS = 600
_GRID, _MISSING, _DOUBTED = "#E5E7EB", "#D9DBDF", "#FBEBC8"
_SHOWN_IN = {"deg": ("°", 1), "m": ("mm", 1000), "m/s": ("mm/s", 1000)}


def run_sketch(run: Run, settings: Settings, roles: Sequence[str] = ()) -> Sketch:
    """A panel for each of the roles that it has, or else for roll and the probe of the start."""
    recording, verdict = run.recording, run.result.verdict
    wanted = roles or ("roll", verdict.probe or "wave_travel")
    shown = [role for role in wanted if np.isfinite(recording.channels.get(role, np.nan)).any()]
    sheet = _Sheet(recording.time_s, len(shown), verdict.max_roll_deg or 0)
    for place, role in enumerate(reversed(shown)):
        bottom = _FOOT + place * (_PANEL + _BETWEEN)
        unit, factor = _SHOWN_IN.get(recording.units[role], (recording.units[role], 1))
        name = "Wave" if role.startswith("wave") else ROLES[role].title.split()[0]
        limit = settings.capsize.angle_deg if role == "roll" else None
        values = recording.channels[role]
        if role in ("roll", "pitch"):  # With a sign, though the sensor counts to 360°.
            values = screen_angle(recording.time_s, values, recording.rate_hz).readings
        sheet.panel(bottom, f"{name} ({unit})", values, factor, limit)
        if role == "roll":
            asked = [(question.from_s, question.until_s) for question in run.result.open_questions]
            sheet.shade(bottom, asked, _DOUBTED)
            sheet.shade(bottom, verdict.missing, _MISSING)
    for at_s, colour in ((verdict.start_s, GREEN), (verdict.fate.capsize_s, VERMILION)):
        if at_s is not None:
            sheet.upright(at_s, colour, 10)
    time = "" if verdict.fate.time_s is None else f", {verdict.fate.time_s:.0f} s full scale"
    title = f"{run.run_id}, Hs {run.result.hs_m:g} m: {verdict.fate.outcome}{time}"
    title += " (SIMULATED)" * recording.simulated
    size = _WIDTH, sheet.top + 20
    return Sketch(title, size, tuple(sheet.shades), tuple(sheet.strokes), tuple(sheet.labels))


class _Sheet:
    def __init__(self, time_s: FloatArray, panels: int, largest_deg: float) -> None:
        self._largest_deg = largest_deg
        self._time_s, self._span_s = time_s, (float(time_s[0]), float(time_s[-1]))
        self.top = _FOOT + panels * (_PANEL + _BETWEEN) - _BETWEEN
        self.shades: list[Shade] = []
        self.strokes: list[Stroke] = []
        self.labels = [Label(0, 35, "Model time (s)")]
        for tick_s in _ticks(*self._span_s, 10):
            self.upright(tick_s, _GRID, 4)
            self.labels.append(Label(int(self._x(tick_s)), 35, f"{tick_s:.10g}", "middle"))

    def upright(self, at_s: float, colour: str, width: int) -> None:
        x = int(self._x(at_s))
        self.strokes.append(Stroke(np.array([[x, _FOOT], [x, self.top]]), colour, width))

    def shade(self, bottom: int, spans: Sequence[tuple[float, float]], colour: str) -> None:
        edges = dict.fromkeys((int(self._x(begin)), int(self._x(end))) for begin, end in spans)
        self.shades += [Shade(x, bottom, max(end - x, 3), _PANEL, colour) for x, end in edges]

    def panel(
        self, bottom: int, name: str, values: FloatArray, factor: float, limit: float | None
    ) -> None:
        """A `limit` is marked on both sides."""
        picked = envelope_indices(values, _BINS)
        drawn = factor * values[picked]
        if limit:
            high = max(2 * limit, self._largest_deg)
            low, ticks = -high, [-limit, 0, limit] if high < 3 * limit else [-limit, limit]
        else:  # A wild sample runs off the axis, and does not flatten the rest.
            under, over = np.nanquantile(drawn, [0.02, 0.98])
            low = max(np.nanmin(drawn), 2 * under - over) - 1e-3
            high = min(np.nanmax(drawn), 2 * over - under) + 1e-3
            ticks = _ticks(low, high, 3)

        def y(value: FloatArray | float) -> FloatArray:
            return np.asarray(np.interp(value, [low, high], [bottom, bottom + _PANEL]))

        self.labels.append(Label(0, bottom + _PANEL // 2 - 22, name))
        for tick in ticks:
            level, marks = int(y(tick)), bool(limit and tick)
            places = np.array([[_LEFT, level], [_WIDTH - _RIGHT, level]])
            self.strokes.append(Stroke(places, GREY if marks else _GRID, 4, marks))
            self.labels.append(Label(_LEFT - 30, level - 22, f"{tick:z.6g}", "end"))
        corners = np.column_stack([self._x(self._time_s[picked]), y(drawn)])
        self.strokes += [
            Stroke(np.rint(corners[begin:end]).astype(np.int64), BLUE)
            for begin, end in true_runs(np.isfinite(drawn))
        ]

    def _x(self, time_s: FloatArray | float) -> FloatArray:
        return np.asarray(np.interp(time_s, self._span_s, [_LEFT, _WIDTH - _RIGHT]))


def _ticks(low: float, high: float, most: int) -> list[float]:
    found = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(tick) for tick in found if low <= tick <= high]
