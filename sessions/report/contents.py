"""The report's sections, in order. From a bare table it leaves out what it cannot know."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from importlib.metadata import version

from calibration.waves import WaveCheck
from processing.errors import TankLabError
from processing.notices import Weight, once_each, weight_of
from processing.survival.analysis import Statistics
from processing.survival.band import CapsizeBand
from processing.uncertainty import Budget
from sessions.calibrations.records import current_records, records
from sessions.compliance import budget
from sessions.compliance.assessment import Compliance, compliance
from sessions.compliance.statements import read_statements, statements_table
from sessions.figures import survival
from sessions.output.text_tables import Table, marked, percent
from sessions.predictions.comparison import comparison
from sessions.predictions.measured import implied_by
from sessions.report import of_records
from sessions.report.checklist import checklist
from sessions.report.document import Block, Document, Heading, Paragraph, Signatures, picture
from sessions.report.front import Issue, front_page
from sessions.report.of_runs import RunSections, fate_in_words
from sessions.report.terms import Glossary
from sessions.report.wording import criterion_in_words, particular, reworded
from sessions.statistics import in_words, side_by_side
from sessions.statistics.study import Study
from sessions.store.settings import DEFAULT_CONDITION
from sessions.workers import Progress

_SIGNING = (
    "Tested by",
    "Checked by",
    "Approved for the laboratory",
    "Witness for the Administration",
)


def compose(
    study: Study,
    statistics: Statistics,
    date: datetime,
    progress: Progress | None = None,
    issue: Issue | None = None,
) -> Document:
    if not statistics.sea_states:
        raise TankLabError(
            "There are no runs to report.", "Record or import some first.", code="no_runs"
        )
    issue, campaign = issue or Issue(), study.campaign
    verdicts = {
        name: compliance(campaign, issue.hs_m, condition=name, rows=study.rows)
        for name in study.runs.conditions
        if campaign and issue.hs_m is not None
    }
    front, glossary = front_page(study, statistics, verdicts, issue.cover, date), Glossary()
    front = replace(front, remarks=(*glossary.explain(front.texts()), *front.remarks))
    draft = bool(statistics.unreviewed) or any(row["needs_review"] for row in study.rows)
    report = _Report(study, statistics, verdicts, issue, progress)
    subtitle = f"Survival tests of a damaged model in waves. Made by TankLab {version('tanklab')}."
    blocks = reworded(report.blocks(draft=draft))
    return Document(
        study.name, subtitle, study.simulated, tuple(glossary.annotated(blocks)), draft, front
    )


class _Report:
    def __init__(
        self,
        study: Study,
        statistics: Statistics,
        verdicts: Mapping[str, Compliance],
        issue: Issue,
        progress: Progress | None,
    ) -> None:
        self._study, self._statistics, self._rows = study, statistics, study.rows
        self._verdicts, self._issue, self._bands = verdicts, issue, statistics.capsize_bands
        campaign, conditions = study.campaign, study.runs.conditions
        self._runs = campaign and RunSections(
            campaign, study.rows, with_traces=issue.traces, progress=progress
        )
        self._comparisons = {name: comparison(study, statistics, name) for name in conditions}

    def blocks(self, *, draft: bool) -> Iterator[Block]:
        study, campaign, runs = self._study, self._study.campaign, self._runs
        yield from self._findings()
        yield from self._method()
        if campaign and runs:
            yield from of_records.model(campaign, records(campaign), runs.instruments())
            yield from runs.waves(simulated=study.simulated)
            yield from runs.outcomes()
            yield from runs.motions(self._issue.hs_m)
        yield from self._statistics_section()
        yield from self._uncertainty()
        yield from self._predictions()
        yield from of_records.notes(campaign) if campaign else of_records.sources(study)
        yield Heading("Signatures")
        if draft:
            unsigned = "This is a draft. Do not sign it until every run has been reviewed."
            yield Paragraph(unsigned, strong=True)
        yield Signatures(_SIGNING)
        if runs:
            yield from of_records.sources(study)
            yield from runs.notices()
            yield from runs.appendix()

    def _named(self, band: CapsizeBand) -> Iterator[Block]:
        if len(self._bands) > 1:
            yield Heading(f"Condition: {band.condition}", 2)

    def _together(self, blocks: Sequence[Block]) -> Iterator[Block]:
        """What is of no one condition must not seem to be the last one's."""
        if blocks and len(self._bands) > 1:
            yield Heading("All conditions", 2)
        yield from blocks

    def _findings(self) -> Iterator[Block]:
        statistics = self._statistics
        yield Heading("Findings")
        yield from (Paragraph(n) for n in statistics.notes if weight_of(n) is Weight.QUESTION)
        if campaign := self._study.campaign:
            yield Paragraph(criterion_in_words(campaign.settings.capsize))
        for band in self._bands:
            if len(self._bands) > 1 or band.condition != DEFAULT_CONDITION:
                yield Heading(f"Condition: {band.condition}", 2)
            yield from map(Paragraph, in_words.findings(statistics, band))
            models = {m["model"]: m for m in self._comparisons[band.condition].data["models"]}
            solas, ropax = (models.get(f"{n}, analytical band") for n in ("SOLAS 2009", "Ro-Pax"))
            if solas and ropax:
                yield Paragraph(
                    f"The analytical band predicts a critical Hs of {solas['hs_crit_m']:.2f} m "
                    f"from SOLAS 2009, and {ropax['hs_crit_m']:.2f} m from the Ro-Pax form."
                )
        yield from self._together([*self._common_findings()])

    def _common_findings(self) -> Iterator[Block]:
        statistics, notes = self._statistics, once_each(self._statistics.notes)
        if flagged := sum(bool(row["flags"]) for row in self._rows):
            yield Paragraph(f"Runs with a remark or an amendment, listed under Runs: {flagged}.")
        yield from (Paragraph(note) for note in notes if weight_of(note) is not Weight.QUESTION)
        asked: dict[str, list[str]] = {}
        for row in (row for row in self._rows if row["needs_review"]):
            asked.setdefault(row["review"], []).append(f"{row['run_id']}: {fate_in_words(row)}")
        questions = tuple(("\n".join(runs), question) for question, runs in asked.items())
        headings = ("Runs, as they stand", "Question, in model seconds on the record's clock")
        yield Table(headings, questions, "Runs that need review")
        yield from map(Paragraph, side_by_side.findings(statistics))
        yield from side_by_side.tables(statistics)
        if sum(bool(state.runs) for state in statistics.sea_states) > 1:
            yield picture(
                survival.band_figure(statistics),
                "The share of runs that capsized at each Hs, and the capsize band fitted to them",
            )

    def _method(self) -> Iterator[Block]:
        campaign = self._study.campaign
        yield Heading("The test method")
        yield Paragraph(
            "Clauses are those of the IMO resolution, by whose criterion and tolerances the runs "
            'are judged here. "Stated" marks a named person\'s word, not a measurement.'
            if self._verdicts
            else "These checks cover part of the method only, and give no verdict."
        )
        for band in self._bands:
            yield from self._named(band)
            if verdict := self._verdicts.get(band.condition):
                yield Paragraph(verdict.headline, strong=True)
                yield verdict.table()
            else:
                yield self._checklist(band.condition)
        if campaign:
            statements = read_statements(campaign)
            yield statements_table(statements.kept)
            yield from (Paragraph(error.notice) for error in statements.problems)

    def _checklist(self, condition: str) -> Table:
        campaign, compared = self._study.campaign, self._runs.compared if self._runs else set()
        checks = [
            kept.result
            for record in (current_records(campaign, WaveCheck) if campaign else ())
            if isinstance((kept := record.calibration).result, WaveCheck)
            and (self._study.simulated or not kept.simulated)
        ]
        scale = campaign.settings.model.scale if campaign else 1
        return checklist(self._statistics, condition, self._rows, compared, checks, scale)

    def _statistics_section(self) -> Iterator[Block]:
        statistics = self._statistics
        yield Heading("Statistics")
        yield Paragraph(
            f"The {percent(statistics.confidence)} bounds on a share of runs are by the "
            f"{statistics.method.title()} method. Where runs are incomplete, those on a curve are "
            "by Greenwood's."
        )
        for band in self._bands:
            yield from self._named(band)
            yield from in_words.tables(statistics, band)
            notes = in_words.sea_state_notes(statistics, band.condition)
            yield from (Paragraph(note, aside=True) for note in notes)
            yield from self._fit_pictures(band)
        yield from self._together([*self._common_pictures()])

    def _fit_pictures(self, band: CapsizeBand) -> Iterator[Block]:
        statistics = self._statistics
        if band.critical_estimate.mean is not None:
            caption = "The band's posterior. Dashed lines mark the credible interval"
            yield picture(survival.posterior_figure(statistics, band), caption)
        if band.time_model:
            caption = "The time model against the Kaplan-Meier curves"
            yield picture(survival.time_model_figure(statistics, band), caption)
        for state in statistics.of(band.condition):
            if state.kaplan_meier and state.capsizes:
                caption = f"Time to capsize at Hs {state.hs_m:g} m, with the Kaplan-Meier curve"
                yield picture(survival.sea_state_figure(statistics, state), caption)

    def _common_pictures(self) -> Iterator[Block]:
        statistics = self._statistics
        if any(band.posterior for band in self._bands):
            yield picture(survival.survival_time_figure(statistics), "Survival time against Hs")
        if statistics.measured_bands:
            yield picture(survival.measured_band_figure(statistics), "The band in measured waves")
        for trend in statistics.trends:
            yield picture(survival.boundaries_figure(statistics, trend), "Survival boundaries")

    def _uncertainty(self) -> Iterator[Block]:
        yield Heading("Uncertainty")
        yield Paragraph(
            "The credible interval on the critical Hs allows only for the scatter of the runs. "
            "Here the other sources are added, each taken to be independent, as in the Guide to "
            "the Expression of Uncertainty in Measurement (JCGM 100:2008)."
        )
        found = [budget.budgets_of(self._study, self._statistics, b.condition) for b in self._bands]
        shared = [each for each in found[0].budgets if all(each in f.budgets for f in found)]
        for band, own in zip(self._bands, found, strict=True):
            yield from self._named(band)
            yield from map(Paragraph, own.notes)
            yield from _budgets([each for each in own.budgets if each not in shared], own.simulated)
        yield from self._together(_budgets(shared, found[0].simulated))

    def _predictions(self) -> Iterator[Block]:
        yield Heading("Predictions")
        yield Paragraph(
            "A model is optimistic where its critical Hs lies above the measured interval, and "
            "cautious where below. A formula is the model's own expression for the critical Hs."
        )
        for band in self._bands:
            yield from self._named(band)
            if known := self._study.particulars(band.condition):
                inputs = ", ".join(particular(name, value) for name, value in known.items())
                yield Paragraph(f"From {inputs}.", aside=True)
            answer = self._comparisons[band.condition]
            lacking = [Paragraph("No prediction can be made from the particulars that are given.")]
            yield from answer.tables if answer.draw else lacking
            yield from (Paragraph(notice, aside=True) for notice in answer.notices)
            if answer.draw:
                yield picture(answer.draw(), "Each model's critical Hs beside the measured one")
            if band.critical_estimate.mean is not None:
                yield from implied_by(self._statistics, band).tables


def _budgets(budgets: Sequence[Budget], simulated: bool) -> list[Block]:
    blocks: list[Block] = []
    for each in budgets:
        table = budget.budget_table(each)
        blocks.append(replace(table, title=marked(table.title, simulated)))
        blocks.append(Paragraph(budget.budget_sentence(each)))
    return blocks
