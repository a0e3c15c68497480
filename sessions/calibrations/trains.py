"""Making a wave train: the next one that is due, corrected from a record if there is one."""

import io
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from daq.read_options import ReadOptions
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.limits import EXPOSURE_TIME_S, require_within
from processing.method import EXPOSURE_S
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
from sessions.results.tables import is_counted
from sessions.store.labels import checked_condition, checked_hs
from sessions.store.safe_writes import Clock, local_now, write_atomically
from sessions.store.trains import Recipe, Train, read_library

DEFAULT_RATE_HZ = 100.0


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


def wavetrain(
    hs_m: float,
    to: str | Path | None = None,
    *,
    scale: float | None = None,
    seed: int | None = None,
    tp_s: float | None = None,
    gamma: float | None = None,
    rate_hz: float = DEFAULT_RATE_HZ,
    campaign: Campaign | None = None,
    condition: str | None = None,
    measured: str | Path | None = None,
    reading: ReadOptions | None = None,
    clock: Clock = local_now,
) -> WaveTrain:
    """Make a seeded wave train for the wave maker.

    Args:
        hs_m: The nominal Hs, in full-scale metres.
        to: A CSV file to write it to.
        scale: N, for a model at 1:N. A campaign gives its own.
        seed: Chooses the waves. With none, a campaign offers the next train that no run of the
            condition has met.
        tp_s: The peak period, in full-scale seconds. Otherwise the condition's, the campaign's or
            the test method's.
        gamma: The JONSWAP peak enhancement, with the same defaults.
        rate_hz: The train's samples for each model second.
        campaign: An open `Campaign`, which keeps the train and any record of it.
        condition: The name of the loading or damage case that it is for.
        measured: A record of this seed in the empty tank, to correct the train from.
        reading: How to read that record.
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
        raise TankLabError("A record corrects the train that it is of.", "Give that train's seed.")
    if measured is not None and to is not None and Path(measured).resolve() == Path(to).resolve():
        raise TankLabError(
            "The train would overwrite its record.", "Give it another name.", source=str(to)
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
        warnings.append(
            "The correction has reached its limit, {:g} to {:g} times, near the peak. Check the "
            "wave maker and the probe's gain.".format(*GAIN_LIMITS)
        )
    if campaign and seed is None and (unknown := _unrecognised(campaign, hs_m, condition)):
        warnings.append(
            f"No train is known for {', '.join(unknown)}, so this one may have been used. "
            "Keep each train's record, by which its runs are recognised."
        )
    if campaign and not target.is_like(usual):
        warnings.append("This is not the condition's sea, so no run will be recognised as it.")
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
                "A train needs the model's scale and a seed.", "Give both, or a campaign."
            )
        return Train(
            "", Recipe(date=clock(), target=target, seed=seed, scale=scale, exposure_s=EXPOSURE_S)
        )
    settings = campaign.settings
    if scale not in (None, settings.model.scale):
        raise TankLabError(f"The campaign's scale is {settings.model.scale:g}.", "Give no other.")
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
