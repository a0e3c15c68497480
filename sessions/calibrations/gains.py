"""The gains that are in force in a campaign, and reading files under them."""

from collections.abc import Sequence
from dataclasses import replace

from calibration.channel import ChannelCalibration
from calibration.probe import ProbeCalibration
from daq.gains import Gain
from daq.read_options import ReadOptions
from processing.errors import TankLabError
from sessions.calibrations.records import current_records, damaged_records
from sessions.campaign import Campaign
from sessions.output.text_tables import Table
from sessions.store.probes import probe_gain

_KINDS = (ProbeCalibration, ChannelCalibration)


def gains_in_force(campaign: Campaign) -> tuple[Gain, ...]:
    """Oldest first: of those that fit a column, the last one counts."""
    found = [record for kind in _KINDS for record in current_records(campaign, kind)]
    gains: list[Gain] = []
    for record in sorted(found, key=lambda record: record.order):
        match record.calibration.result:
            case ProbeCalibration() as probe:
                # It takes the place of a channel's gain, for columns with no unit too.
                follows = any(gain.role == probe.role and gain.takes_unitless for gain in gains)
                gains.append(replace(probe_gain(record.id, probe), only_stated=not follows))
            case ChannelCalibration(withdrawn=True, role=role):
                gains = [gain for gain in gains if gain.role != role]
            case ChannelCalibration() as line:
                gains.append(Gain(record.id, line.role, line.gain, line.offset, line.reading_unit))
    return tuple(gains)


def gains_table(gains: Sequence[Gain]) -> Table:
    """The last for each role and kind of reading."""
    rows = {
        (gain.role, gain.unit): (
            gain.role,
            f"{gain.gain:.6g}",
            f"{gain.offset:z.6g}",
            gain.unit or "V, counts",
        )
        for gain in gains
    }
    return Table(("Channel", ">Gain", ">Offset", "For"), tuple(rows.values()), "Gains in force")


def damaged_gains(campaign: Campaign) -> list[TankLabError]:
    return [error for kind in _KINDS for error in damaged_records(campaign, kind)]


def reading_for(campaign: Campaign, given: ReadOptions) -> ReadOptions:
    """The given options, with the campaign's map, units, long axis and gains behind them."""
    return replace(campaign.settings.read_options(given), gains=gains_in_force(campaign))
