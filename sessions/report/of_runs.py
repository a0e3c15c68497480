"""The sections on a campaign's runs: their waves, outcomes, motions, remarks and traces."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from daq.roles import ROLES
from processing.errors import TankLabError
from processing.notices import Weight, once_each, weight_of
from processing.signals.motions import Motions
from processing.signals.sea import Sea
from processing.verdict.flags import FLAGS
from sessions.calibrations.train_library import list_trains, trains_table
from sessions.campaign import Campaign
from sessions.figures.runs import spectra_figure
from sessions.output.text_tables import Table, figure
from sessions.report import traces
from sessions.report.document import Block, Heading, Paragraph, picture
from sessions.report.sketch import Sketch
from sessions.report.wording import for_report
from sessions.results.analysis import run_motions
from sessions.results.tables import Row, flags_of, is_counted, outcome_in_words, runs_by_flag
from sessions.workers import Progress, in_order

_MOTIONS = ("wave_fixed", "roll", "pitch", "yaw", "heave", "sway", "carriage_speed")


@dataclass(frozen=True)
class _Seen:
    """What the report takes from a run's samples. `channels` holds each role's unit and gain."""

    sea: Sea | None
    motions: Motions
    compared: bool
    warnings: tuple[str, ...]
    channels: dict[str, tuple[str, str]]
    rate_hz: float
    sketch: Sketch | None


class RunSections:
    """It reads each run once."""

    def __init__(
        self,
        campaign: Campaign,
        rows: Sequence[Row],
        *,
        with_traces: bool,
        progress: Progress | None,
    ) -> None:
        self._campaign, self._rows = campaign, rows
        self._settings = settings = campaign.settings
        self._seen: dict[str, _Seen] = {}
        self._warnings: dict[str, list[str]] = defaultdict(list)
        self._numbers = {flag: number for number, flag in enumerate(runs_by_flag(rows), start=1)}
        self._groups: dict[tuple[str, float], list[Row]] = defaultdict(list)
        for row in sorted(rows, key=lambda row: (row["condition"], row["hs_m"])):
            self._groups[row["condition"], row["hs_m"]].append(row)
        self._conditions = list(dict.fromkeys(condition for condition, _ in self._groups))

        def look(run_id: str) -> _Seen:
            run = campaign.run(run_id)
            recording, result = run.recording, run.result
            return _Seen(
                result.sea,
                run_motions(recording, result, settings),
                bool(result.wave_signature),
                recording.warnings,
                {
                    role: (recording.units[role], result.info.calibrations.get(role, ""))
                    for role in ROLES
                    if role in recording.channels
                },
                recording.rate_hz,
                traces.run_sketch(run, settings) if with_traces else None,
            )

        for run_id, seen in in_order(look, [row["run_id"] for row in rows], progress):
            if not isinstance(seen, TankLabError):
                self._seen[run_id] = seen
            for notice in [seen.notice] if isinstance(seen, TankLabError) else seen.warnings:
                self._warnings[notice].append(run_id)

    @property
    def compared(self) -> set[str]:
        """The runs that were long enough for their waves to be told from others'."""
        return {run_id for run_id, seen in self._seen.items() if seen.compared}

    def instruments(self) -> Table:
        def cells(role: str, having: list[_Seen]) -> tuple[str, ...]:
            units, gains = zip(*(seen.channels[role] for seen in having), strict=True)
            rates = sorted({round(seen.rate_hz, 1) for seen in having})
            return (
                ROLES[role].title.replace(" wave", " wave probe"),
                ", ".join(dict.fromkeys(units)),
                " to ".join(f"{rate:g}" for rate in dict.fromkeys([rates[0], rates[-1]])),
                f"{len(having)} of {len(self._rows)}",
                ", ".join(dict.fromkeys(gain or "as recorded" for gain in gains)),
            )

        found = {r: [seen for seen in self._seen.values() if r in seen.channels] for r in ROLES}
        rows = tuple(cells(role, having) for role, having in found.items() if having)
        return Table(("Channel", "Unit", ">Rate (Hz)", ">Runs", "Calibration"), rows, "Instruments")

    def waves(self, *, simulated: bool) -> Iterator[Block]:
        rule = self._settings.sea
        yield Heading("Waves")
        yield Paragraph(
            f"Spectra are by Welch's method, from {rule.band_low:g} to {rule.band_high:g} times "
            "the peak frequency. A run that a capsize cuts short holds too few waves to judge, "
            "unless it agrees with its wave train's whole record from the empty tank."
        )
        for name in self._conditions:
            seas = {
                hs_m: found
                for (condition, hs_m), rows in self._groups.items()
                if condition == name and (found := self._seas(rows))
            }
            yield from self._named(name)
            if seas:
                target = partial(self._settings.target, condition=name)
                drawn = spectra_figure(
                    seas, self._settings.model.froude, simulated=simulated, target=target
                )
                yield picture(drawn, "Measured and target spectra")
            else:
                yield Paragraph("No run's waves could be measured.")
        yield trains_table(list_trains(self._campaign, self._rows))

    def outcomes(self) -> Iterator[Block]:
        yield Heading("Runs")
        yield Paragraph(
            "The time runs from the first wave, and the roll is the largest. The sea is as "
            "measured, and within or outside its tolerances. A question mark follows an outcome "
            "that needs review. The numbers in the last column are those of the remarks.",
            aside=True,
        )
        headings = ("Run", "Outcome", ">Time (s)", ">Roll (°)", ">Hm0 (m)", ">Tp (s)", ">Tz (s)")
        for sea_state, rows in self._groups.items():
            cells = tuple(map(self._run_cells, rows))
            yield Table((*headings, "Sea", "Remarks"), cells, self._title(*sea_state))
        yield from self._decisions()

    def motions(self, required_m: float | None) -> Iterator[Block]:
        yield Heading("Motions, attitude and drift")
        yield Paragraph(
            "These are of the time in waves. Heel is the mean roll. Trim and sinkage are the mean "
            "pitch and the fall in heave, from calm water. The turn is the furthest that the "
            "heading strayed from that at the start.",
            aside=True,
        )
        headings = (">Heel (°)", ">Roll RMS (°)", ">Trim (°)", ">Pitch RMS (°)", ">Sinkage (m)")
        more = (">Heave RMS (m)", ">Turn (°)", ">Drift (m/s)")
        for sea_state, rows in self._groups.items():
            cells = tuple(self._motion_cells(row) for row in rows if is_counted(row))
            yield Table(("Run", *headings, *more), cells, self._title(*sea_state))
        key = traces.KEY
        for name in self._conditions:
            whole = [r for r in self._rows if r["condition"] == name and r["run_id"] in self._seen]
            if whole := list(filter(is_counted, whole)):
                # The longest run at the required Hs, or else at the highest that one survived.
                best = max(
                    whole,
                    key=lambda r: (r["hs_m"] == required_m, r["time_s"], not r["flags"], r["hs_m"]),
                )
                run = self._campaign.run(best["run_id"])
                sketch = traces.run_sketch(run, self._settings, _MOTIONS)
                yield replace(sketch, key=f"A representative run. {key}".strip())
                key = ""

    def appendix(self) -> Iterator[Block]:
        if sketches := [seen.sketch for seen in self._seen.values() if seen.sketch]:
            yield Heading("Traces", appendix=True)
            yield Paragraph(traces.KEY, aside=True)
            yield from sketches

    def notices(self) -> Iterator[Table]:
        """All that was said on reading the runs, each thing once: the warnings, and the details."""
        warnings: list[tuple[str, str]] = []
        details: list[tuple[str, str]] = []
        for notice in filter(for_report, once_each(self._warnings)):
            runs = self._warnings[notice]
            row = notice, "every run" if len(runs) == len(self._rows) else ", ".join(runs)
            (details if weight_of(notice) is Weight.DETAIL else warnings).append(row)
        yield Table(("Warning", "Runs"), tuple(warnings), "Warnings on reading")
        yield Table(("Detail", "Runs"), tuple(details), "How the files were read")

    def _named(self, condition: str) -> Iterator[Block]:
        if len(self._conditions) > 1:
            yield Heading(f"Condition: {condition}", 2)

    def _title(self, condition: str, hs_m: float) -> str:
        return f"Hs {hs_m:g} m" + f", {condition}" * (len(self._conditions) > 1)

    def _seas(self, rows: Sequence[Row]) -> list[Sea]:
        seen = (self._seen.get(row["run_id"]) for row in rows if not row["excluded"])
        return [found.sea for found in seen if found and found.sea]

    def _run_cells(self, row: Row) -> tuple[str, ...]:
        by_train = f", by {row['train']}" * (row["sea_from"] == "train")
        return (
            row["run_id"],
            outcome_in_words(row),
            *(figure(row[name], ".1f") for name in ("time_s", "max_roll_deg")),
            *(figure(row[name]) for name in ("sea_hm0_m", "sea_tp_s", "sea_tz_s")),
            row["sea_verdict"].removesuffix(" tolerance") + by_train,
            ", ".join(str(self._numbers[f]) for f in flags_of(row) if f in self._numbers),
        )

    def _motion_cells(self, row: Row) -> tuple[str, ...]:
        seen = self._seen.get(row["run_id"])
        found = seen.motions if seen else Motions()
        values = (
            *(row["mean_heel_deg"], row["roll_rms_deg"], found.trim_deg, found.pitch_rms_deg),
            *(found.sinkage_m, found.heave_rms_m, found.heading_swing_deg, row["drift_m_s"]),
        )
        return row["run_id"], *(figure(value, "z.2f") for value in values)

    def _decisions(self) -> Iterator[Block]:
        remarks = tuple(
            (str(self._numbers[flag]), FLAGS.get(flag, flag), ", ".join(run_ids))
            for flag, run_ids in runs_by_flag(self._rows).items()
        )
        amended = tuple(
            (
                row["run_id"],
                _outcome_at(row["computed_outcome"], row["computed_time_s"]),
                fate_in_words(row),
                row["amendments"],
            )
            for row in self._rows
            if row["amendments"]
        )
        if not (remarks or amended):
            yield Paragraph("No run has a remark, or was amended or excluded.")
        yield Table((">No.", "Remark", "Runs"), remarks, "Remarks")
        yield Table(("Run", "Computed", "Stands as", "Amendments"), amended, "Amendments")


def _outcome_at(outcome: str, time_s: float | None) -> str:
    return outcome if time_s is None else f"{outcome} at {time_s:.1f} s"


def fate_in_words(row: Row) -> str:
    words = _outcome_at(row["outcome"], row["time_s"])
    return f"{words}, excluded" if row["excluded"] else words
