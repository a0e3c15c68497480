"""The channel table of the live sources."""

from collections.abc import Iterator, Mapping, Sequence

from daq.attitude import ROTATION
from daq.calibrating import raw_name
from daq.joining import channel_names
from daq.live.health import Health, Status
from daq.live.source import Description
from daq.live.timeline import TimedBlock
from daq.recording import Origin
from daq.roles import ROLES
from sessions.calibrations.channel_lines import NEEDS_GAIN, ChannelLine
from sessions.output.text_tables import figure


def lines_of(
    descriptions: Sequence[Description],
    origins: Mapping[str, Origin],
    health: Mapping[str, Health],
    last: Mapping[int, TimedBlock],
) -> Iterator[ChannelLine]:
    """`origins` are the run's, with their gains. `last` holds each stream's latest block."""
    hidden = (*ROTATION, *map(raw_name, ROLES))
    for index, (stream, names) in enumerate(
        zip(descriptions, channel_names(descriptions), strict=True)
    ):
        block = last[index].channels if index in last else {}
        for name in dict.fromkeys([*stream.origins, *stream.units]):
            if name in hidden:
                continue
            role = name if name in ROLES and names.get(name, name) == name else None
            own = stream.origins.get(name) or Origin(name, stream.units[name])
            origin = origins.get(role or "", own)
            if found := health.get(role or ""):
                value, status = figure(found.value, "z.4g", found.unit), found.status
            else:
                reading = float(block[name][-1]) if name in block else None
                value = figure(reading, "z.4g", stream.units.get(name, ""))
                status = Status.OK if block else Status.NO_DATA
            gain = origin.gain
            unit = (gain.unit or "V") if gain and gain.takes_unitless and own.assumed else own.unit
            lacking = role and not gain and ChannelLine(name, role, unit).in_readings
            words = NEEDS_GAIN if lacking and status is Status.OK else status.value
            yield ChannelLine(
                own.column, role, unit, gain, value, words, bool(role) and words != "ok"
            )
