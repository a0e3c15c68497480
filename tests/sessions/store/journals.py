"""A small recording from two sources, written as the recorder writes it."""

from datetime import UTC, datetime

import numpy as np

from daq.live.source import Description
from daq.live.timeline import TimedBlock
from sessions.store.journal import Header, Journal, StreamHeader
from sessions.store.recovery import journal_folder

RATE_HZ, BLOCK = 50, 10
BEGAN = datetime(2026, 3, 2, 9, 30, tzinfo=UTC)
UNITS = {"roll": "deg", "wave_fixed": "m"}
HEADER = Header(
    hs_m=2.1,
    condition="aft",
    began=BEGAN,
    streams=[
        StreamHeader(source=role, description=Description(RATE_HZ, {role: unit}))
        for role, unit in UNITS.items()
    ],
)


def block(role, number, samples=BLOCK):
    time_s = (number * samples + np.arange(samples)) / RATE_HZ
    host_s = 100 + (number + 1) * samples / RATE_HZ
    return TimedBlock(time_s, time_s, host_s, np.zeros(samples, int), {role: np.sin(time_s)})


def journal(campaign_folder, blocks=5, samples=BLOCK, run_id="run"):
    """It is still open."""
    made = Journal(journal_folder(campaign_folder, run_id), HEADER)
    for number in range(blocks):
        for stream, role in enumerate(UNITS):
            made.append(stream, block(role, number, samples))
    return made


def closed(campaign_folder, ending=None, **how):
    """Its folder. With no ending, it is as a crash leaves it."""
    made = journal(campaign_folder, **how)
    if ending:
        made.note_ending(ending)
    made.close()
    return made.folder


def spoil(path, sample):
    """Change one bit of the last place at which the file holds that sample."""
    content = bytearray(path.read_bytes())
    content[content.rindex(np.float64(sample).tobytes())] ^= 1
    path.write_bytes(content)
