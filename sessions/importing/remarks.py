"""What a user should know of a run that has just been read, beyond its readers' warnings."""

from collections.abc import Iterator

from daq.aligning import OFFSET
from daq.read_options import ReadOptions
from daq.recording import Recording
from daq.roles import ROLES
from processing.notices import Notice, Weight, Words
from sessions.results.analysis import RunResult
from sessions.results.provenance import ANY_KEY
from sessions.store.settings import Settings


def remarks_on(
    recording: Recording, result: RunResult, settings: Settings, reading: ReadOptions
) -> Iterator[Notice]:
    if result.info.clock_doubt and result.open_questions:  # Confirming the run answers it.
        advice = Words("If not, read them anew with {offset}.", offset=OFFSET)
        yield Notice("clock_in_doubt", result.info.clock_doubt, advice, weight=Weight.QUESTION)
    for gain in {gain.role: gain for gain in reading.gains}.values():
        origin = recording.origins.get(gain.role)
        if origin and origin.gain is None and not gain.only_stated:
            yield Notice(
                "gain_not_applied",
                f"{ROLES[gain.role].title} is in {origin.unit}, so the gain {gain.record}, which "
                f"is for {gain.unit or 'volts or counts'}, was not applied.",
            )
    key = settings.channels.rope_key
    if key and key.casefold() != ANY_KEY and any(not event.label for event in recording.events):
        yield Notice(
            "keys_unnamed",
            "The file says when keys were pressed, but not which, so none was taken for the rope.",
            f'Export the markers too, or set the rope\'s key to "{ANY_KEY}".',
        )
