"""A wave train's record, from a file of the fixed probe in the empty tank."""

from pathlib import Path

import numpy as np

from calibration.steady import all_waves_s
from daq.formats.reader import read_recording
from daq.read_options import ReadOptions
from processing.arrays import FloatArray
from processing.errors import TankLabError, naming
from processing.notices import Notice, Words
from processing.rules import Rules
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget
from processing.signals.matching import PER_PERIOD, phase_agreement, trace_of
from processing.signals.sea import sea_of
from processing.signals.synthesis import RAMP_PERIODS, correction_for, wave_train
from processing.verdict.screen import screen_probe
from sessions.calibrations.from_files import probe_elevation_m
from sessions.calibrations.gains import reading_for
from sessions.campaign import Campaign
from sessions.store.safe_writes import Clock
from sessions.store.trains import Recipe, TrainRecord, packed

_WHOLE = 0.98  # Of the exposure time, for a record to hold the whole train.
_SAME_TRAIN = 0.5  # Over 30 minutes, other seeds reach about 0.4 and the same one over 0.9.


def read_record(
    path: Path, recipe: Recipe, campaign: Campaign | None, reading: ReadOptions | None, clock: Clock
) -> tuple[TrainRecord, list[str]]:
    rules, reading = campaign.settings if campaign else Rules(), reading or ReadOptions()
    options = reading_for(campaign, reading) if campaign else reading
    recording = read_recording(path, options, [["wave_fixed"]])
    froude = Froude(recipe.scale)
    target, exposure_s = recipe.target.for_model(froude), recipe.exposure_s / froude.time
    with naming(path):
        readings = probe_elevation_m(recording, "wave_fixed", options)
        probe = screen_probe(recording.time_s, readings, recording.rate_hz, rules.faults)
        first_s, last_s = all_waves_s(probe.time_s, probe.values, probe.rate_hz)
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
                code="train_cut_short",
            )
        if not (1 / 3 < sea.hm0_m / target.hs_m < 3 and 2 / 3 < sea.tp_s / target.tp_s < 1.5):
            raise TankLabError(
                f"The record's Hm0 is {sea.hm0_m * froude.length:.3g} m and its Tp "
                f"{sea.tp_s * froude.time:.3g} s at full scale, which is not this train's sea.",
                "Check the file, the Hs, the scale and the probe's unit.",
                code="another_sea",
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
    warnings = list(recording.warnings)
    if phase_agreement(whole_m, _cycle(target, recipe.seed, exposure_s)) < _SAME_TRAIN:
        statement = Words(
            "{name} does not hold the waves of seed {seed}, unless the wave maker played them at "
            "another speed.",
            name=path.name,
            seed=recipe.seed,
        )
        warnings.append(
            Notice("other_seed", statement, "If it is the wrong file, give the right one.")
        )
    return record, warnings


def _cycle(target: SeaTarget, seed: int, exposure_s: float) -> FloatArray:
    """The wanted elevation over one exposure time after the ramp, at the rate of a trace."""
    rate_hz = PER_PERIOD / target.tp_s
    elevation_m = wave_train(target, seed, exposure_s, rate_hz)[1]
    return elevation_m[RAMP_PERIODS * PER_PERIOD :][: round(exposure_s * rate_hz)]
