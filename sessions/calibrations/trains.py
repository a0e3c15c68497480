"""Making wave trains, keeping their records, and choosing the next one."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from calibration.waves import in_waves
from daq.formats.reader import read_recording
from daq.read_options import ReadOptions
from processing.arrays import FloatArray
from processing.errors import TankLabError, naming
from processing.limits import EXPOSURE_TIME_S, require_within
from processing.method import EXPOSURE_S
from processing.rules import Rules
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget
from processing.signals.matching import PER_PERIOD, trace_of
from processing.signals.sea import Tolerance, sea_of, sea_verdict, tolerances_of
from processing.signals.synthesis import GAIN_LIMITS, RAMP_PERIODS, correction_for, wave_train
from processing.verdict.screen import screen_probe
from sessions.calibrations.gains import reading_for
from sessions.campaign import Campaign
from sessions.output.text_tables import Table, marked
from sessions.results.recognising import recognise
from sessions.results.tables import Row, is_counted
from sessions.store.labels import checked_condition, checked_hs
from sessions.store.ledger import next_path, sealed
from sessions.store.safe_writes import Clock, local_now, write_atomically
from sessions.store.trains import FOLDER, Recipe, Train, TrainRecord, packed, read_library

DEFAULT_RATE_HZ = 100.0

_WHOLE = 0.98  # Of the exposure time, for a record to hold the whole train.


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
            words.append(f"The record was {_in_words(self.measured)}.")
        return words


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
    """A seeded train for the wave maker, written as CSV at `rate_hz` if `to` names a file.

    `hs_m` and `tp_s` are full scale. Tp and `gamma` are otherwise the `condition`'s, the
    campaign's or the method's. `measured` is a record of this seed in the empty tank, read with
    `reading`, to correct it from. A `campaign` gives the scale and keeps the train and the record.
    With no `seed` it offers the next train that no run of the condition has met.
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
        record, warnings = _read_record(Path(measured), train.recipe, campaign, reading, clock)
        train = _with_record(campaign, train, record) if campaign else replace(train, record=record)
        checks = _checks(train, campaign.settings if campaign else Rules())
        train = _corrected(campaign, train, clock)
        made = _made(train.recipe, rate_hz)
    if to is not None:
        write_atomically(Path(to), _as_csv(*made))
    if campaign and not train.id:
        train = _kept(campaign, train.recipe)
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


def record_train(
    campaign: Campaign,
    train_id: str,
    path: str | Path,
    reading: ReadOptions | None = None,
    clock: Clock = local_now,
) -> tuple[Listing, list[str]]:
    """Keep a train's whole record from the fixed probe in the empty tank, read with `reading`.

    Returns the train as it now stands, and any warnings about the file.
    """
    trains = {train.id: train for train in read_library(campaign.folder).trains}
    if train_id not in trains:
        known = f"It holds {', '.join(trains)}." if trains else "Make one for this campaign first."
        raise TankLabError(f'The library has no train "{train_id}".', known)
    record, warnings = _read_record(Path(path), trains[train_id].recipe, campaign, reading, clock)
    train = _with_record(campaign, trains[train_id], record)
    if train.id != train_id:
        raise TankLabError(
            f"This record is already kept for {train.id}.",
            f"Play {train_id} and record it.",
            source=str(path),
        )
    earlier = trains[train_id]
    if earlier.record and not recognise(record.trace_m, [earlier], campaign.settings.sea):
        warnings.append(
            f"These waves are not those of {earlier.record_id}, whose place they take. If this "
            "was the wrong file, keep the right one again."
        )
    return _listing(campaign, train, campaign.runs()), warnings


def list_trains(campaign: Campaign, rows: Sequence[Row] | None = None) -> list[Listing]:
    """The campaign's library, oldest first. `rows` are its runs, if they are at hand."""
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
            marked(_in_words(found.tolerances), found.simulated) if found.record else "none",
            ", ".join(found.runs),
        )
        for found in listings
    )
    headings = ("Train", ">Hs (m)", ">Tp (s)", ">Gamma", ">Seed", "Corrected", "Record", "Runs")
    return Table(headings, tuple(rows), "Wave trains")


def _in_words(checks: Sequence[Tolerance]) -> str:
    figures = ", ".join(f"{check.name} {check.deviation:+.1%}" for check in checks)
    return f"{sea_verdict(checks)}: {figures}" if checks else sea_verdict(checks)


def _checks(train: Train, rules: Rules) -> tuple[Tolerance, ...]:
    model = train.recipe.target.for_model(Froude(train.recipe.scale))
    return tolerances_of(train.record, model, rules.sea) if train.record else ()


def _listing(campaign: Campaign, train: Train, rows: Sequence[Row]) -> Listing:
    checks = _checks(train, campaign.settings)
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


def _kept(campaign: Campaign, recipe: Recipe) -> Train:
    with campaign.writing():
        path = next_path(campaign.folder / FOLDER, "train")
        campaign.write(path, sealed(recipe))
    return Train(path.stem, recipe)


def _with_record(campaign: Campaign, train: Train, record: TrainRecord) -> Train:
    """The train that holds the record. Given again, it stays with the one that has it."""
    with campaign.writing():
        trains = read_library(campaign.folder).of(train.recipe.target, train.recipe.scale)
        found = recognise(record.trace_m, trains, campaign.settings.sea)
        if found and found.train.recipe.seed != train.recipe.seed:
            raise TankLabError(
                f"These are the waves of {found.train.id}, seed {found.train.recipe.seed}.",
                f"Give the record of seed {train.recipe.seed}.",
                source=record.source,
            )
        if same := [t for t in trains if t.record and t.record.trace == record.trace]:
            return same[0]
        train = train if train.id else _kept(campaign, train.recipe)
        path = next_path(campaign.folder / FOLDER, f"{train.id}-record")
        campaign.write(path, sealed(record))
    return replace(train, record_id=path.stem, record=record)


def _corrected(campaign: Campaign | None, train: Train, clock: Clock) -> Train:
    correction = train.record and train.record.correction
    changes = {"date": clock(), "correction": correction, "corrected_from": train.record_id}
    recipe = train.recipe.model_copy(update=changes)
    known = read_library(campaign.folder).trains if campaign else ()
    same = (t for t in known if t.recipe == recipe.model_copy(update={"date": t.recipe.date}))
    return next(same, Train("", recipe))


def _read_record(
    path: Path, recipe: Recipe, campaign: Campaign | None, reading: ReadOptions | None, clock: Clock
) -> tuple[TrainRecord, list[str]]:
    rules, reading = campaign.settings if campaign else Rules(), reading or ReadOptions()
    options = reading_for(campaign, reading) if campaign else reading
    recording = read_recording(path, options, [["wave_fixed"]])
    froude = Froude(recipe.scale)
    target, exposure_s = recipe.target.for_model(froude), recipe.exposure_s / froude.time
    with naming(path):
        if recording.units["wave_fixed"] != "m":
            raise TankLabError(
                "The probe is in volts and has no calibration, so it gives no wave height.",
                "Calibrate it with tanklab probe, and give that --campaign here.",
            )
        readings = recording.channels["wave_fixed"]
        probe = screen_probe(recording.time_s, readings, recording.rate_hz, rules.faults)
        first_s, last_s = in_waves(probe)
        # One exposure time holds the whole spectrum, wherever it begins between the ramps.
        from_s = max(first_s, min(first_s + RAMP_PERIODS * target.tp_s, last_s - exposure_s))
        until_s, values = min(from_s + exposure_s, last_s), probe.without(probe.holds)
        sea = sea_of(probe, from_s, until_s, rules.sea)
        whole_m = trace_of(probe.time_s, values, from_s, until_s, target.tp_s)
        rate_hz = PER_PERIOD / target.tp_s
        if (seen_s := np.isfinite(whole_m).sum() / rate_hz) < _WHOLE * exposure_s:
            raise TankLabError(
                f"The record holds {seen_s:.0f} s of waves, and the train {exposure_s:.0f} s.",
                "Record the whole train.",
            )
        if not (1 / 3 < sea.hm0_m / target.hs_m < 3 and 2 / 3 < sea.tp_s / target.tp_s < 1.5):
            raise TankLabError(
                f"The record's Hm0 is {sea.hm0_m * froude.length:.3g} m and its Tp "
                f"{sea.tp_s * froude.time:.3g} s at full scale, which is not this train's sea.",
                "Check the file, the Hs, the scale and the probe's unit.",
            )
    step_m, trace = packed(
        trace_of(probe.time_s, values, first_s, last_s, target.tp_s), target.hs_m
    )
    record = TrainRecord(
        date=clock(),
        source=str(path),
        simulated=recording.simulated,
        hm0_m=sea.hm0_m,
        tp_s=sea.tp_s,
        tz_s=sea.tz_s,
        waves=sea.waves,
        correction=correction_for(target, np.nan_to_num(whole_m), rate_hz, recipe.correction),
        step_m=step_m,
        trace=trace,
    )
    return record, list(recording.warnings)
