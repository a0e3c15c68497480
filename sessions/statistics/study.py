"""What is being analysed: a campaign, a table, or one of the published examples."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pyarrow as pa

from daq.roles import squeezed
from daq.text.sheet import Sheet, read_sheet, sheet_of
from processing.errors import TankLabError
from processing.inputs import Setting
from processing.limits import EXPOSURE_TIME_S, require_within
from processing.notices import Notice, Weight, Words
from processing.survival.analysis import Statistics, analyse_runs
from processing.survival.planner import Plan, plan_next
from processing.survival.runs import Questions, Runs, band_of, stopped_runs
from processing.survival.unreviewed import ReviewRange, review_ranges
from processing.verdict.flags import FLAGS
from sessions.campaign import Campaign
from sessions.operations import open_campaign
from sessions.results.tables import Row, arrow_table, is_counted, runs_by_flag
from sessions.statistics.further_columns import cases_in, with_measured_sea
from sessions.statistics.in_words import provisional
from sessions.statistics.inputs import EXPOSURE, RANGE
from sessions.statistics.outcome_columns import TRUTHS
from sessions.statistics.run_tables import USUAL_EXPOSURE_S, doubts_of, holds_runs, runs_in
from sessions.store.labels import CONDITION, checked_condition
from sessions.store.particulars import PREDICTION_INPUTS, DamageCase, check_particulars

_SETTING_EXPOSURE = Setting("capsize.exposure_s").to("S")
_PLANNING = Words("To keep the heights, use {step}.", step=Setting("plan.hs_m").to("1.5,2,2.5"))
_FRAME = "DataFrame"
_EXAMPLES_FOLDER = Path(__file__).parent.parent / "examples"
# Each example's credit, and what its source gives of the damage case.
EXAMPLES = {
    "pentalina": (
        "Pentalina model, 1:27 (M. Chartoularis, diploma thesis, Strathclyde and NTUA)",
        DamageCase(gz_max_m=0.19, range_deg=25),
    ),
    "estonia": ("Estonia model (tests by SSPA, in FLOODSTAND D4.5, table 1)", DamageCase()),
}


@dataclass(frozen=True)
class Study:
    """`campaign` and `rows` are there only when the source is a campaign."""

    name: str
    runs: Runs
    simulated: bool
    cases: Mapping[str, DamageCase] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    campaign: Campaign | None = None
    rows: Sequence[Row] = ()
    path: Path | None = None
    given: Mapping[str, float] = field(default_factory=dict)

    def with_particulars(self, given: Mapping[str, float]) -> "Study":
        """Particulars of the ship or its damage, which take the place of any that it has."""
        check_particulars(given)
        return replace(self, given=given)

    def particulars(self, condition: str) -> dict[str, float]:
        ship = self.campaign.settings.model.model_dump(exclude_none=True) if self.campaign else {}
        case = self.cases.get(condition, DamageCase()).model_dump(exclude_none=True)
        return {n: v for n, v in (ship | case | {**self.given}).items() if n in PREDICTION_INPUTS}

    def review_notes(self, condition: str | None = None) -> tuple[str, ...]:
        ranges = review_ranges(self.runs)
        return self._provisional(
            [found for found in ranges if condition in (None, found.condition)]
        )

    def _provisional(self, ranges: Sequence[ReviewRange]) -> tuple[str, ...]:
        several = len(self.runs.conditions) > 1
        return tuple(provisional(found, name_condition=several) for found in ranges)

    def statistics(self, questions: Questions | None = None) -> Statistics:
        particulars = {name: self.particulars(name) for name in self.runs.conditions}
        found = analyse_runs(replace(self.runs, particulars=particulars), questions)
        notes = self._provisional(found.review_ranges) + self.notes
        alike = 'The conditions "{one}" and "{other}" are analysed apart. Is one mistyped?'
        notes += tuple(
            Notice("conditions_alike", Words(alike, one=one, other=other))
            for one, other in combinations(self.runs.conditions, 2)
            if _gist(one) == _gist(other)
        )
        return replace(found, source=self.name, simulated=self.simulated, notes=notes)

    def plan(
        self,
        condition: str | None = None,
        range_m: tuple[float, float] | None = None,
        *,
        precision_m: float = 0.1,
        confidence: float = 0.99,
    ) -> Plan:
        """Without a range, it is that of the heights planned and run so far."""
        planned = self.campaign.settings.plan.hs_m if self.campaign else ()
        condition = self.one_condition(condition)
        decided = self.runs.decided(condition)
        heights_m = {*planned, *self.runs.hs_m[decided].tolist()}
        if range_m is None and len(heights_m) < 2:
            raise TankLabError(
                "The planner needs a range of Hs to choose from.",
                Words("Give it as in {range}.", range=RANGE.like("1.5 2.5")),
                _PLANNING if self.campaign else "",
                code="no_range",
            )
        plan = plan_next(
            self.runs.hs_m[decided],
            self.runs.capsized[decided].astype(np.float64),
            range_m or (min(heights_m), max(heights_m)),
            precision_m=precision_m,
            confidence=confidence,
            stopped=stopped_runs(self.runs, condition),
            band=band_of(self.runs, condition, Questions(confidence)),
        )
        unreviewed = (
            n for at, n in self.runs.unreviewed.items() if self.runs.condition[at] == condition
        )
        notes = plan.notes + self.review_notes(condition)
        return replace(plan, notes=notes, unreviewed=tuple(unreviewed), simulated=self.simulated)

    def one_condition(self, condition: str | None) -> str:
        known = sorted({*self.runs.conditions, *self.cases}) or [checked_condition(condition)]
        if condition is None and len(self.runs.conditions or known) == 1:
            return (self.runs.conditions or known)[0]
        if condition is None or checked_condition(condition) not in known:
            names = ", ".join(f'"{name}"' for name in known)
            raise TankLabError(
                Words("The conditions are {names}.", names=names),
                Words("Choose one with {condition}.", condition=CONDITION),
                code="which_condition",
            )
        return checked_condition(condition)


@runtime_checkable
class Frame(Protocol):
    """A pandas DataFrame, known here without loading pandas."""

    @property
    def columns(self) -> Any: ...
    @property
    def index(self) -> Any: ...
    def infer_objects(self) -> Any: ...


Source: TypeAlias = str | Path | Campaign | Study | Frame


def open_study(
    source: Source, exposure_s: float | None = None, predictors: Sequence[str] = ()
) -> Study:
    if isinstance(source, Study):
        return source
    if exposure_s is not None:
        require_within(EXPOSURE_TIME_S, "s", exposure_time=exposure_s)
    if isinstance(source, Frame):
        return _table_study(_FRAME, _frame_sheet(source), exposure_s, predictors)
    if isinstance(source, Campaign) or Path(source).is_dir():
        campaign = source if isinstance(source, Campaign) else open_campaign(source)
        if exposure_s not in (None, campaign.settings.capsize.exposure_s):
            raise TankLabError(
                "A campaign has its own exposure time.",
                Words("Leave out {exposure}.", exposure=EXPOSURE.like("")),
                Words("To change it, use {step}.", step=_SETTING_EXPOSURE),
                code="own_exposure",
            )
        return campaign_study(campaign, campaign.runs(), predictors)
    path, example = Path(source), str(source).lower()
    name, cases = path.name, {}
    if example in EXAMPLES and not path.exists():
        path = _EXAMPLES_FOLDER / f"{example}.csv"
        name, cases[checked_condition(None)] = EXAMPLES[example]
    study = _table_study(name, read_sheet(path, holds_runs), exposure_s, predictors)
    return replace(study, cases=cases | {**study.cases}, path=path)


def _frame_sheet(frame: Frame) -> Sheet:
    """A named index is a column too. All but numbers and durations are read as a file's text."""
    table = frame.infer_objects()
    if named := [name for name in table.index.names if name and name not in table.columns]:
        table = table.reset_index(named)
    names = list(map(str, table.columns))
    if twice := [name for name in names if names.count(name) > 1]:
        cause = Words('There are two columns "{name}".', name=twice[0])
        raise TankLabError(cause, "Rename one.", source=_FRAME, code="column_twice")
    columns = (
        cells if cells.dtype.kind in "iufm" else cells.astype("string")
        for _, cells in table.items()
    )
    return sheet_of(pa.table(list(map(pa.array, columns)), names=names), _FRAME)


def _table_study(
    name: str, sheet: Sheet, exposure_s: float | None, predictors: Sequence[str]
) -> Study:
    simulated, notes = _simulated(sheet)
    runs = _with_reviews(sheet, runs_in(sheet, exposure_s, predictors))
    runs, of_sea = with_measured_sea(sheet, runs)
    cases, of_cases = cases_in(sheet)
    notes += of_sea + (() if predictors else of_cases)
    notes += tuple(_table_notes(sheet, runs, exposure_given=exposure_s is not None))
    return Study(name, runs, simulated, cases, notes)


def _table_notes(sheet: Sheet, runs: Runs, *, exposure_given: bool) -> Iterator[str]:
    yield from sheet.warnings
    if not exposure_given and runs.exposure_s != USUAL_EXPOSURE_S:
        taken = "The exposure time was taken to be {time_s:g} s, as the survivals last."
        yield Notice("exposure_assumed", Words(taken, time_s=runs.exposure_s))
    yield from doubts_of(sheet, runs)


def campaign_study(
    campaign: Campaign, rows: Sequence[Row], predictors: Sequence[str] = ()
) -> Study:
    settings = campaign.settings
    sheet = sheet_of(arrow_table(rows), str(campaign.folder))
    simulated, notes = _simulated(sheet)
    notes += tuple(problem.notice.weighing(Weight.WARNING) for problem in campaign.problems)
    notes += tuple(campaign.notes)
    for flag, run_ids in runs_by_flag(list(filter(is_counted, rows))).items():
        if FLAGS[flag].weight is Weight.WARNING:  # The others have asked, or are details.
            notes += (FLAGS[flag].about(", ".join(run_ids)),)
    if repeated := ", ".join(row["run_id"] for row in rows if row["same_waves_as"]):
        words = "These runs repeat another's waves, so are not independent: {run_ids}."
        notes += (Notice("waves_repeated", Words(words, run_ids=repeated)),)
    runs = _with_reviews(sheet, runs_in(sheet, settings.capsize.exposure_s, predictors))
    runs, of_sea = with_measured_sea(sheet, runs)
    return Study(
        settings.model.name or campaign.folder.resolve().name,
        runs,
        simulated,
        settings.conditions,
        notes + of_sea,
        campaign,
        rows,
    )


def _with_reviews(sheet: Sheet, runs: Runs) -> Runs:
    """A campaign's table keeps its questions when it is exported."""
    marks, names = sheet.find("needs_review"), sheet.find("run_id")
    if marks is None or names is None or len(sheet.words(names)) != len(runs.hs_m):
        return runs
    asked = runs.counted & np.array(
        [TRUTHS.get(word.lower(), False) for word in sheet.words(marks)], bool
    )
    run_ids = sheet.words(names)
    return replace(runs, unreviewed={at: run_ids[at] for at in np.flatnonzero(asked).tolist()})


def _gist(name: str) -> str:
    return squeezed(unicodedata.normalize("NFKC", name))


def _simulated(sheet: Sheet) -> tuple[bool, tuple[str, ...]]:
    heading = sheet.find("simulated")
    marks = {TRUTHS.get(word.lower(), False) for word in sheet.words(heading)} if heading else set()
    mixed = Notice("simulated_and_measured", "Simulated and measured runs are mixed here.")
    return True in marks, (mixed,) if len(marks) > 1 else ()
