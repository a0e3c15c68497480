"""Making a wave train: the next one that is due, corrected from a record if there is one."""

import io
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated

import numpy as np

from daq.read_options import ReadOptions
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.inputs import Input
from processing.limits import EXPOSURE_TIME_S, require_within
from processing.method import EXPOSURE_S
from processing.notices import Notice, Words
from processing.rules import Rules
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget
from processing.signals.sea import Tolerance
from processing.signals.synthesis import GAIN_LIMITS, wave_train
from sessions.calibrations.train_library import Listing as Listing
from sessions.calibrations.train_library import (
    keep_record,
    keep_train,
    record_tolerances,
    tolerances_in_words,
)
from sessions.calibrations.train_library import list_trains as list_trains
from sessions.calibrations.train_library import record_train as record_train
from sessions.calibrations.train_library import trains_table as trains_table
from sessions.calibrations.train_records import read_record
from sessions.campaign import Campaign
from sessions.operations import operation
from sessions.results.tables import is_counted
from sessions.store.labels import CONDITION, HS, SCALE, checked_condition, checked_hs
from sessions.store.safe_writes import Clock, local_now, write_atomically
from sessions.store.trains import Recipe, Train, read_library

DEFAULT_RATE_HZ = 100.0
SEED = Input(
    "seed",
    "--seed",
    "Seed",
    "The number that chooses the waves. Otherwise it is the campaign's next unused train.",
    placeholder="K",
)
TP = Input(
    "tp_s",
    "--tp",
    "Tp",
    "The peak period, in full-scale seconds. Otherwise it is the condition's or the method's.",
    "full-scale s",
    "S",
)
GAMMA = Input(
    "gamma",
    "--gamma",
    "Gamma",
    "The JONSWAP peak enhancement, a ratio. Otherwise it is the condition's or the method's.",
    placeholder="G",
)
TRAIN_RATE = Input(
    "train_rate_hz",
    "--rate",
    "Train's rate",
    "The rate of the train to write, in samples for each model second.",
    "Hz",
    "HZ",
)
MEASURED = Input(
    "measured",
    "--measured",
    "Correct from",
    "A record of this seed in the empty tank, to correct the train from.",
    placeholder="FILE",
)


@dataclass(frozen=True)
class WaveTrain:
    """The elevation that is wanted at the fixed probe, at model scale. `target` is full scale.

    `id` is its name in the campaign's library. `measured` holds the tolerances of the record
    that it was just corrected from.
    """

    id: str | None
    target: SeaTarget
    scale: float
    seed: int
    rate_hz: float
    duration_model_s: float
    highest_crest_model_m: float
    corrected: bool
    measured: tuple[Tolerance, ...]
    warnings: tuple[str, ...]
    time_s: FloatArray = field(repr=False)
    elevation_m: FloatArray = field(repr=False)

    def sentences(self) -> list[str]:
        target, name = self.target, f"{self.id}, seed" if self.id else "Seed"
        words = [
            f"{name} {self.seed}: Hs {target.hs_m:g} m, Tp {target.tp_s:.2f} s and gamma "
            f"{target.gamma:g} at full scale{', corrected for the wave maker' * self.corrected}.",
            f"At 1:{self.scale:g} it lasts {self.duration_model_s:.1f} s, and its highest crest "
            f"is {1000 * self.highest_crest_model_m:.0f} mm.",
        ]
        if self.measured:
            words.append(f"The record was {tolerances_in_words(self.measured)}.")
        return words


@operation
def wavetrain(
    hs_m: Annotated[float, HS],
    to: str | Path | None = None,
    *,
    scale: Annotated[float | None, SCALE] = None,
    seed: Annotated[int | None, SEED] = None,
    tp_s: Annotated[float | None, TP] = None,
    gamma: Annotated[float | None, GAMMA] = None,
    rate_hz: Annotated[float, TRAIN_RATE] = DEFAULT_RATE_HZ,
    campaign: Campaign | None = None,
    condition: Annotated[str | None, CONDITION] = None,
    measured: Annotated[str | Path | None, MEASURED] = None,
    reading: ReadOptions | None = None,
    clock: Clock = local_now,
) -> WaveTrain:
    """Make a seeded wave train for the wave maker.

    Args:
        to: A CSV file to write it to.
        campaign: An open `Campaign` or its folder, which keeps the train and any record of it.
        clock: Gives the date and time to put on it.

    Returns:
        The train: `time_s` and `elevation_m` at the fixed probe, at model scale.
    """
    hs_m, condition = checked_hs(hs_m), checked_condition(condition)
    usual = campaign.settings.target(hs_m, condition) if campaign else SeaTarget.of_method(hs_m)
    target = SeaTarget(
        hs_m, usual.tp_s if tp_s is None else tp_s, usual.gamma if gamma is None else gamma
    )
    if measured is not None and seed is None:
        raise TankLabError(
            "A record corrects the train that it is of.", "Give that train's seed.", code="no_seed"
        )
    if measured is not None and to is not None and Path(measured).resolve() == Path(to).resolve():
        raise TankLabError(
            "The train would overwrite its record.",
            "Give it another name.",
            source=str(to),
            code="would_overwrite",
        )
    train = _chosen(campaign, target, condition, scale, seed, clock)
    made = _made(train.recipe, rate_hz)  # Before anything is kept, since it may refuse.
    checks: tuple[Tolerance, ...] = ()
    warnings: list[str] = []
    if measured is not None:
        record, warnings = read_record(Path(measured), train.recipe, campaign, reading, clock)
        train = keep_record(campaign, train, record) if campaign else replace(train, record=record)
        checks = record_tolerances(train, campaign.settings if campaign else Rules())
        train = _corrected(campaign, train, clock)
        made = _made(train.recipe, rate_hz)
    if to is not None:
        write_atomically(Path(to), _as_csv(*made))
    if campaign and not train.id:
        train = keep_train(campaign, train.recipe)
    recipe = train.recipe
    if recipe.correction and recipe.correction.limited_at_peak:
        limit = "The correction has reached its limit, {low:g} to {high:g} times, near the peak."
        statement = Words(limit, low=GAIN_LIMITS[0], high=GAIN_LIMITS[1])
        advice = "Check the wave maker and the probe's gain."
        warnings.append(Notice("correction_limited", statement, advice))
    if campaign and seed is None and (unknown := _unrecognised(campaign, hs_m, condition)):
        statement = Words(
            "No train is known for {runs}, so this one may have been used.", runs=", ".join(unknown)
        )
        advice = "Keep each train's record, by which its runs are recognised."
        warnings.append(Notice("train_may_be_used", statement, advice))
    if campaign and not target.is_like(usual):
        other = "This is not the condition's sea, so no run will be recognised as it."
        warnings.append(Notice("another_sea", other))
    return WaveTrain(
        train.id or None,
        target,
        recipe.scale,
        recipe.seed,
        rate_hz,
        float(made[0][-1]),
        float(made[1].max()),
        recipe.correction is not None,
        checks,
        tuple(warnings),
        *made,
    )


def _chosen(
    campaign: Campaign | None,
    target: SeaTarget,
    condition: str,
    scale: float | None,
    seed: int | None,
    clock: Clock,
) -> Train:
    """The seed's latest train in the library, or else a new one, which has no id yet."""
    if campaign is None:
        if scale is None or seed is None:
            raise TankLabError(
                "A train needs the model's scale and a seed.",
                "Give both, or a campaign.",
                code="no_scale",
            )
        return Train(
            "", Recipe(date=clock(), target=target, seed=seed, scale=scale, exposure_s=EXPOSURE_S)
        )
    settings = campaign.settings
    if scale not in (None, settings.model.scale):
        raise TankLabError(
            f"The campaign's scale is {settings.model.scale:g}.",
            "Give no other.",
            code="other_scale",
        )
    scale, exposure_s = settings.model.scale, settings.capsize.exposure_s
    trains = read_library(campaign.folder).of(target, scale)
    latest = {t.recipe.seed: t for t in trains if t.recipe.exposure_s == exposure_s}
    if seed is None:
        met = {r["train"] for r in campaign.runs() if r["condition"] == condition and is_counted(r)}
        used = {train.recipe.seed for train in trains if train.id in met}
        fresh = max((train.recipe.seed for train in trains), default=0) + 1
        seed = next((seed for seed in latest if seed not in used), fresh)
    if seed in latest:
        return latest[seed]
    recipe = Recipe(date=clock(), target=target, seed=seed, scale=scale, exposure_s=exposure_s)
    # The correction is the wave maker's, so it serves every seed of this sea.
    for last in trains[-1:]:
        recipe = recipe.model_copy(
            update={name: getattr(last.recipe, name) for name in ("correction", "corrected_from")}
        )
    return Train("", recipe)


def _unrecognised(campaign: Campaign, hs_m: float, condition: str) -> list[str]:
    rows = (r for r in campaign.runs() if (r["hs_m"], r["condition"]) == (hs_m, condition))
    return [row["run_id"] for row in rows if is_counted(row) and not row["train"]]


def _made(recipe: Recipe, rate_hz: float) -> tuple[FloatArray, FloatArray]:
    require_within(EXPOSURE_TIME_S, "s", exposure_time=recipe.exposure_s)
    froude = Froude(recipe.scale)
    model, exposure_s = recipe.target.for_model(froude), recipe.exposure_s / froude.time
    return wave_train(model, recipe.seed, exposure_s, rate_hz, recipe.correction)


def _as_csv(time_s: FloatArray, elevation_m: FloatArray) -> bytes:
    text = io.BytesIO()
    columns = np.column_stack([time_s, elevation_m])
    np.savetxt(text, columns, "%.6f", ",", header="time [s],wave [m]", comments="")
    return text.getvalue()


def _corrected(campaign: Campaign | None, train: Train, clock: Clock) -> Train:
    correction = train.record and train.record.correction
    changes = {"date": clock(), "correction": correction, "corrected_from": train.record_id}
    recipe = train.recipe.model_copy(update=changes)
    known = read_library(campaign.folder).trains if campaign else ()
    same = (t for t in known if t.recipe == recipe.model_copy(update={"date": t.recipe.date}))
    return next(same, Train("", recipe))
