"""The library of wave trains: how each was made, and its records from the empty tank."""

import hashlib
import math
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ConfigDict

from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.signals.jonswap import SeaTarget
from processing.signals.synthesis import Correction
from sessions.store.ledger import numbered, read_sealed

FOLDER = "trains"

_STEPS = 4000  # In the target's Hs.
_GAP = -(2**15)


class Recipe(BaseModel):
    """All that makes a train again. `target` and `exposure_s` are full scale.

    `corrected_from` names the record that gave the correction.
    """

    model_config = ConfigDict(frozen=True)

    date: datetime
    target: SeaTarget
    seed: int
    scale: float
    exposure_s: float
    correction: Correction | None = None
    corrected_from: str | None = None


class TrainRecord(BaseModel):
    """A whole train at the fixed probe, at model scale. `correction` is for the next one."""

    model_config = ConfigDict(frozen=True, ser_json_bytes="base64", val_json_bytes="base64")

    date: datetime
    source: str
    simulated: bool
    hm0_m: float
    tp_s: float
    tz_s: float
    waves: int
    correction: Correction
    step_m: float
    trace: bytes

    @property
    def trace_m(self) -> FloatArray:
        counts = np.frombuffer(self.trace, "<i2")
        return np.where(counts == _GAP, np.nan, counts * self.step_m)


@dataclass(frozen=True)
class Train:
    """`record` is its latest, unless that one is damaged."""

    id: str
    recipe: Recipe
    record_id: str | None = None
    record: TrainRecord | None = None


@dataclass(frozen=True)
class Library:
    """`trains` are oldest first, and `problems` names the damaged files."""

    trains: tuple[Train, ...] = ()
    problems: tuple[TankLabError, ...] = ()

    def of(self, target: SeaTarget, scale: float) -> list[Train]:
        return [
            t for t in self.trains if t.recipe.scale == scale and t.recipe.target.is_like(target)
        ]

    def digest(self, hs_m: float) -> str:
        """Of all that a run at this Hs can depend on. It is empty if there is nothing."""
        parts = [
            f"{t.id} {t.recipe.seed} {t.recipe.target} {t.record_id} {t.record and t.record.hm0_m}"
            for t in self.trains
            if math.isclose(t.recipe.target.hs_m, hs_m, rel_tol=2e-3)
        ]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest() if parts else ""


def packed(trace_m: FloatArray, hs_m: float) -> tuple[float, bytes]:
    """A record's `step_m` and `trace`."""
    step_m = hs_m / _STEPS
    counts = np.clip(np.rint(trace_m / step_m), _GAP + 1, -_GAP - 1)
    return step_m, np.nan_to_num(counts, nan=_GAP).astype("<i2").tobytes()


def read_library(campaign_folder: Path) -> Library:
    folder, trains, problems = campaign_folder / FOLDER, [], []
    for path in numbered(folder, "train"):
        recipe = read_sealed(path, Recipe)
        if isinstance(recipe, TankLabError):
            problems.append(recipe)
            continue
        train = Train(path.stem, recipe)
        for latest in numbered(folder, f"{path.stem}-record")[-1:]:
            record = read_sealed(latest, TrainRecord)
            if isinstance(record, TankLabError):
                problems.append(record)
            else:
                train = Train(path.stem, recipe, latest.stem, record)
        trains.append(train)
    return Library(tuple(trains), tuple(problems))
