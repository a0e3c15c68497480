"""The verdict under the model test method, for one condition at the required Hs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from processing.errors import TankLabError
from processing.notices import Weight, Words
from processing.shown import Shown
from sessions.campaign import Campaign
from sessions.compliance import of_model, of_runs
from sessions.compliance.examining import Examined, examine
from sessions.compliance.items import LACKING, MET, NOT_MET, Item, sea_area, stated
from sessions.compliance.statements import one_condition, read_statements
from sessions.operations import CAMPAIGN, operation
from sessions.output.text_tables import Table
from sessions.results.tables import Row
from sessions.statistics.inputs import REQUIRED_HS
from sessions.store.labels import CONDITION, HS, checked_hs
from sessions.store.recovery import journals

METHOD = "IMO MSC.141(76), and Directive 2003/25/EC as amended by 2005/12/EC"
APPROVAL = "This is a finding from the records. Approval is the Administration's alone."

_RESULT_WORDS = {MET: "met", NOT_MET: "NOT MET", LACKING: "not demonstrated"}


@dataclass(frozen=True, repr=False)
class Compliance(Shown):
    """`runs` are the valid ones at the required `hs_m`. `warnings` name damaged files."""

    verdict: Literal["pass", "fail", "not demonstrated"]
    condition: str
    hs_m: float
    summary: str
    items: tuple[Item, ...]
    runs: tuple[str, ...]
    simulated: bool
    warnings: tuple[str, ...] = ()
    method: str = METHOD
    approval: str = APPROVAL

    @property
    def headline(self) -> str:
        return f"{self.verdict.upper()} at Hs {self.hs_m:g} m"

    def table(self, *, topics: bool = False) -> Table:
        """With `topics`, it names the statement that each item takes."""
        rows = (
            (
                item.clause,
                item.requirement,
                "stated" if (item.result, item.basis) == (MET, "statement") else result,
                item.evidence,
                *[item.topic or ""] * topics,
            )
            for item in self.items
            for result in [_RESULT_WORDS[item.result]]
        )
        headings = ("Clause", "Requirement", "Result", "Evidence", *["Topic"] * topics)
        return Table(headings, tuple(rows))


@operation
def compliance(
    campaign: Annotated[Campaign, CAMPAIGN],
    hs_m: Annotated[float | None, REQUIRED_HS] = None,
    *,
    condition: Annotated[str | None, CONDITION] = None,
    rows: Sequence[Row] | None = None,
) -> Compliance:
    """Judge one condition under the model test method: pass, fail or not demonstrated.

    Args:
        rows: Its `runs()`, if they are at hand.

    Returns:
        The `verdict`, which is "pass", "fail" or "not demonstrated", and the `items` with their
        evidence.
    """
    rows = campaign.runs() if rows is None else rows
    settings = campaign.settings
    if (hs_m := settings.method.hs_m if hs_m is None else hs_m) is None:
        raise TankLabError(
            "The verdict is for one sea.",
            Words("Give the required Hs with {hs}.", hs=HS),
            code="no_required_hs",
        )
    hs_m, name = checked_hs(hs_m), one_condition(campaign, rows, condition)
    statements, examined = read_statements(campaign), examine(campaign, rows, name, hs_m)
    own = [run for run in examined if run.row["condition"] == name and run.row["hs_m"] <= hs_m]
    runs = [run for run in own if run.valid and run.row["hs_m"] == hs_m]
    counted = {run.id for run in own if run.valid and not (run.overruled or run.trimmed)}
    aside = [
        run
        for run in examined
        if run.id not in counted and (run.in_danger or run.trimmed or run.row["hs_m"] >= hs_m)
    ]
    unfinished = (path.name for path in journals(campaign.folder))
    lost = sorted(
        {*campaign.gone, *campaign.run_ids(), *unfinished} - {row["run_id"] for row in rows}
    )

    def said(topic: str) -> Item:
        return stated(topic, statements.on(topic, name), [run.row for run in runs])

    items = (
        capsize := of_runs.no_capsize(own, runs),
        of_runs.stationary(runs, settings.method.stationary_deg),
        of_runs.enough(runs),
        of_runs.duration(runs),
        of_runs.own_trains(runs),
        of_runs.set_aside(aside, own, statements.on("set-aside", name)),
        of_runs.sound(own, runs, lost),
        of_model.spectrum(settings, name, hs_m),
        sea_area(statements.on("sea-area", name), hs_m),
        of_runs.waves(runs),
        of_model.locations(campaign, hs_m),
        *map(said, ("probes", "basin-depth", "basin-width", "drift")),
        of_runs.heading(runs, settings.method.heading_deg, statements.on("heading", name)),
        of_model.scale(settings),
        of_model.length(said("length"), statements.on("length", name), settings),
        *map(said, ("build", "draught", "roll-radius", "pitch-radius")),
        of_model.inclining(campaign, name),
        of_runs.motions(runs, statements.on("motions", name)),
        *map(said, ("documents", "video", "witness")),
    )
    failed, passed = capsize.result == NOT_MET, all(item.result == MET for item in items)
    return Compliance(
        "fail" if failed else "pass" if passed else "not demonstrated",
        name,
        hs_m,
        capsize.evidence if failed else _summary(items, len(runs), own, aside),
        items,
        tuple(run.id for run in runs),
        any(run.row["simulated"] for run in own),
        (
            *(
                problem.notice.weighing(Weight.WARNING)
                for problem in (*statements.problems, *campaign.problems)
            ),
            *campaign.notes,
        ),
    )


def _summary(
    items: Sequence[Item], runs: int, own: Sequence[Examined], aside: Sequence[Examined]
) -> str:
    results = [item.result for item in items]
    if results.count(MET) < len(items):
        words = (
            f"No capsize counts against the ship, but not all of the {len(items)} requirements are "
            f"shown. Not met: {results.count(NOT_MET)}. Lacking evidence: {results.count(LACKING)}."
        )
    else:
        spoken = sum(item.basis == "statement" for item in items)
        words = (
            f"The model survived all {runs} valid runs. Of the {len(items)} requirements, "
            f"{len(items) - spoken} are met by the records and {spoken} by a person's statement."
        )
    if others := sum(run.survived and run.row["capsized"] for run in own):
        words += f" Survivals here that are capsizes by the campaign's own criterion: {others}."
    over = sum(run.went_over or run.overruled for run in aside)
    return words + f" Runs set aside: {len(aside)}, with a capsize in {over}." * bool(aside)
