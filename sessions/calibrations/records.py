"""The calibrations that a campaign keeps: a JSON file for each, never changed once written."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, TypeVar

from pydantic import BaseModel

from calibration.channel import ChannelCalibration
from calibration.decay import Decay
from calibration.inclining import Inclining
from calibration.probe import ProbeCalibration
from calibration.reflection import Reflection
from calibration.wand import WandCheck
from calibration.waves import WaveCheck
from daq.old_warnings import restored
from processing.errors import TankLabError
from processing.notices import to_stored
from sessions.campaign import Campaign
from sessions.store.ledger import next_path, numbered, read_sealed
from sessions.store.probes import Probes
from sessions.store.safe_writes import Clock, local_now
from sessions.store.sealing import sealed

Result = (
    Inclining | ProbeCalibration | WandCheck | Decay | WaveCheck | ChannelCalibration | Reflection
)
Kind = TypeVar("Kind", bound=Result)

# The name of each kind's files, of its command and of its module in `kinds`.
KINDS: Mapping[type, str] = {
    Inclining: "incline",
    ProbeCalibration: "probe",
    WandCheck: "wand",
    Decay: "decay",
    WaveCheck: "waves",
    Reflection: "reflection",
    ChannelCalibration: "channel",
}


@dataclass(frozen=True)
class Calibration:
    """A result, and what it was taken from."""

    result: Result
    source: str
    simulated: bool = False


class Record(BaseModel):
    """`order` rises over records of every kind, whatever the clock did. The first ones have 0."""

    id: str
    date: datetime
    calibration: Calibration
    order: int = 0
    notices: tuple[Any, ...] = ()  # The result's warnings with their codes.


def keep(campaign: Campaign, calibration: Calibration, clock: Clock = local_now) -> Record:
    """Add a record. Of each kind, the latest is the one in force."""
    folder, kind = campaign.folder / "calibrations", KINDS[type(calibration.result)]
    with campaign.writing():
        path = next_path(folder, kind)
        order = max((record.order for record in records(campaign)), default=0) + 1
        notices = tuple(map(to_stored, calibration.result.warnings))
        record = Record(
            id=path.stem, date=clock(), calibration=calibration, order=order, notices=notices
        )
        campaign.write(path, sealed(record))
    return record


def records(campaign: Campaign, kind: type | None = None) -> list[Record]:
    """Those that can be read, oldest first within each kind."""
    return [found for found in _read(campaign, kind) if isinstance(found, Record)]


def damaged_records(campaign: Campaign, kind: type | None = None) -> list[TankLabError]:
    return [found for found in _read(campaign, kind) if isinstance(found, TankLabError)]


def current_records(campaign: Campaign, kind: type) -> list[Record]:
    """Those since the last damaged one, which may have replaced any before it."""
    current: list[Record] = []
    for found in _read(campaign, kind):
        current = [*current, found] if isinstance(found, Record) else []
    return current


def latest(campaign: Campaign, kind: type[Kind]) -> Kind | None:
    results: list[Any] = [record.calibration.result for record in current_records(campaign, kind)]
    return results[-1] if results else None


def measured_gm_m(campaign: Campaign) -> float | None:
    test = latest(campaign, Inclining)
    return test.gm_m if test else None


def probe_calibrations(campaign: Campaign) -> Probes:
    """For each wave role, the id and the result of the calibration in force."""
    return {
        result.role: (record.id, result)
        for record in current_records(campaign, ProbeCalibration)
        if isinstance(result := record.calibration.result, ProbeCalibration)
    }


def _read(campaign: Campaign, kind: type | None) -> Iterator[Record | TankLabError]:
    for name in [KINDS[kind]] if kind else KINDS.values():
        for path in numbered(campaign.folder / "calibrations", name):
            found = read_sealed(path, Record, or_plain=True)
            yield _with_notices(found) if isinstance(found, Record) else found


def _with_notices(record: Record) -> Record:
    result = record.calibration.result
    result = replace(result, warnings=restored(record.notices, result.warnings))
    return record.model_copy(update={"calibration": replace(record.calibration, result=result)})
