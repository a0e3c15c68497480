"""What a user should know of a run that has just been read, beyond its readers' warnings."""

from collections.abc import Iterator

from daq.read_options import ReadOptions
from daq.recording import Recording
from daq.roles import ROLES
from sessions.results.provenance import ANY_KEY
from sessions.store.run_file import RunInfo
from sessions.store.settings import Settings


def remarks_on(
    recording: Recording, info: RunInfo, settings: Settings, reading: ReadOptions
) -> Iterator[str]:
    if info.clock_doubt:
        yield f"{info.clock_doubt} If not, read them anew with --offset S."
    for gain in {gain.role: gain for gain in reading.gains}.values():
        origin = recording.origins.get(gain.role)
        if origin and origin.gain is None and not gain.only_stated:
            yield (
                f"{ROLES[gain.role].title} is in {origin.unit}, so the gain {gain.record}, which "
                f"is for {gain.unit or 'volts or counts'}, was not applied."
            )
    key = settings.channels.rope_key
    if key and key.casefold() != ANY_KEY and any(not event.label for event in recording.events):
        yield (
            "The file says when keys were pressed, but not which, so none was taken for the rope. "
            f'Export the markers too, or set the rope\'s key to "{ANY_KEY}".'
        )
