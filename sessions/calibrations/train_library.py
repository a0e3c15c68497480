"""A campaign's library of wave trains: keeping them and their records, and listing them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from daq.read_options import ReadOptions
from processing.errors import TankLabError
from processing.notices import Notice, Words
from processing.rules import Rules
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget
from processing.signals.sea import Tolerance, sea_verdict, tolerances_of
from sessions.calibrations.train_records import read_record
from sessions.campaign import Campaign
from sessions.operations import operation
from sessions.output.text_tables import Table, marked
from sessions.results.recognising import recognise
from sessions.results.tables import Row, is_counted
from sessions.store.ledger import next_path
from sessions.store.safe_writes import Clock, local_now
from sessions.store.sealing import sealed
from sessions.store.trains import FOLDER, Recipe, Train, TrainRecord, read_library


@dataclass(frozen=True)
class Listing:
    """A train of the library. `runs` are those that count and met it. The target is full scale."""

    id: str
    target: SeaTarget
    seed: int
    corrected_from: str | None
    record: str | None
    simulated: bool
    verdict: str | None
    tolerances: tuple[Tolerance, ...]
    runs: tuple[str, ...]


@operation
def record_train(
    campaign: Campaign,
    train_id: str,
    path: str | Path,
    reading: ReadOptions | None = None,
    clock: Clock = local_now,
) -> tuple[Listing, list[str]]:
    """Keep a train's whole record from the fixed probe in the empty tank.

    Args:
        train_id: The train's name in the library.
        path: The record's file.
        clock: Gives the date and time to put on it.

    Returns:
        The train as it now stands, and any warnings about the file.
    """
    trains = {train.id: train for train in read_library(campaign.folder).trains}
    if train_id not in trains:
        known = f"It holds {', '.join(trains)}." if trains else "Make one for this campaign first."
        raise TankLabError(f'The library has no train "{train_id}".', known, code="no_such_train")
    record, warnings = read_record(Path(path), trains[train_id].recipe, campaign, reading, clock)
    train = keep_record(campaign, trains[train_id], record)
    if train.id != train_id:
        raise TankLabError(
            f"This record is already kept for {train.id}.",
            f"Play {train_id} and record it.",
            source=str(path),
            code="record_repeated",
        )
    earlier = trains[train_id]
    if earlier.record and not recognise(record.trace_m, [earlier], campaign.settings.sea):
        statement = Words(
            "These waves are not those of {record}, whose place they take.",
            record=earlier.record_id,
        )
        advice = "If this was the wrong file, keep the right one again."
        warnings.append(Notice("record_replaced", statement, advice))
    return _listing(campaign, train, campaign.runs()), warnings


@operation
def list_trains(campaign: Campaign, rows: Sequence[Row] | None = None) -> list[Listing]:
    """List the campaign's library of wave trains.

    Args:
        rows: Its `runs()`, if they are at hand.

    Returns:
        Each train with its full-scale target and the runs that met it, oldest first.
    """
    rows = campaign.runs() if rows is None else rows
    return [_listing(campaign, train, rows) for train in read_library(campaign.folder).trains]


def trains_table(listings: Sequence[Listing]) -> Table:
    rows = (
        (
            found.id,
            f"{found.target.hs_m:g}",
            f"{found.target.tp_s:.2f}",
            f"{found.target.gamma:g}",
            str(found.seed),
            "yes" if found.corrected_from else "no",
            marked(tolerances_in_words(found.tolerances), found.simulated)
            if found.record
            else "none",
            ", ".join(found.runs),
        )
        for found in listings
    )
    headings = ("Train", ">Hs (m)", ">Tp (s)", ">Gamma", ">Seed", "Corrected", "Record", "Runs")
    return Table(headings, tuple(rows), "Wave trains")


def keep_train(campaign: Campaign, recipe: Recipe) -> Train:
    with campaign.writing():
        path = next_path(campaign.folder / FOLDER, "train")
        campaign.write(path, sealed(recipe))
    return Train(path.stem, recipe)


def keep_record(campaign: Campaign, train: Train, record: TrainRecord) -> Train:
    """The train that holds the record. Given again, it stays with the one that has it."""
    with campaign.writing():
        trains = read_library(campaign.folder).of(train.recipe.target, train.recipe.scale)
        found = recognise(record.trace_m, trains, campaign.settings.sea)
        if found and found.train.recipe.seed != train.recipe.seed:
            raise TankLabError(
                f"These are the waves of {found.train.id}, seed {found.train.recipe.seed}.",
                f"Give the record of seed {train.recipe.seed}.",
                source=record.source,
                code="other_train",
            )
        if same := [t for t in trains if t.record and t.record.trace == record.trace]:
            return same[0]
        train = train if train.id else keep_train(campaign, train.recipe)
        path = next_path(campaign.folder / FOLDER, f"{train.id}-record")
        campaign.write(path, sealed(record))
    return replace(train, record_id=path.stem, record=record)


def record_tolerances(train: Train, rules: Rules) -> tuple[Tolerance, ...]:
    model = train.recipe.target.for_model(Froude(train.recipe.scale))
    return tolerances_of(train.record, model, rules.sea) if train.record else ()


def tolerances_in_words(checks: Sequence[Tolerance]) -> str:
    figures = ", ".join(f"{check.name} {check.deviation:+.1%}" for check in checks)
    return f"{sea_verdict(checks)}: {figures}" if checks else sea_verdict(checks)


def _listing(campaign: Campaign, train: Train, rows: Sequence[Row]) -> Listing:
    checks = record_tolerances(train, campaign.settings)
    return Listing(
        train.id,
        train.recipe.target,
        train.recipe.seed,
        train.recipe.corrected_from,
        train.record_id,
        bool(train.record and train.record.simulated),
        sea_verdict(checks) if train.record else None,
        checks,
        tuple(row["run_id"] for row in rows if row["train"] == train.id and is_counted(row)),
    )
