"""Which part of which stored record each run is. Only `split` makes a record hold several."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.recording import Recording
from sessions.store.amendment_log import Amendment, Split, splits_of
from sessions.store.run_file import RunInfo


@dataclass(frozen=True)
class RunPart:
    """`stored_id` names its file. One that `split` made runs from there to `until_s`."""

    stored_id: str
    parent: str | None = None
    split: Split | None = None
    until_s: float = math.inf

    def cut(self, info: RunInfo, recording: Recording) -> tuple[RunInfo, Recording]:
        if self.split is None:
            return info, recording
        info, recording = between(info, recording, self.split.at_s, self.until_s)
        labels = self.split.model_dump(include={"hs_m", "condition"})
        return info.model_copy(update=labels | {"from_s": self.split.at_s}), recording


def parts_of(
    run_id: str, part: RunPart, log_of: Callable[[str], Sequence[Amendment]]
) -> Iterator[tuple[str, RunPart]]:
    """The run itself, and all that were split from it."""
    yield run_id, part
    splits = [split for split in splits_of(log_of(run_id)) if split.at_s < part.until_s]
    for split, until_s in zip(splits, [*(s.at_s for s in splits[1:]), part.until_s], strict=False):
        if part.split is None or split.at_s > part.split.at_s:  # Or a copied log could loop.
            yield from parts_of(
                split.run_id, RunPart(part.stored_id, run_id, split, until_s), log_of
            )


def between(
    info: RunInfo, recording: Recording, from_s: float, until_s: float
) -> tuple[RunInfo, Recording]:
    """The record from one time up to another. What ended the recording ended only its last part."""
    window = slice(*np.searchsorted(recording.time_s, [from_s, until_s]))
    changes: dict[str, object] = {
        "ropes_s": tuple(s for s in info.ropes_s if from_s <= s < until_s)
    }
    if until_s < math.inf:
        changes |= {"interrupted": False, "timed_out": False}
    return info.model_copy(update=changes), replace(
        recording,
        time_s=recording.time_s[window],
        channels={name: values[window] for name, values in recording.channels.items()},
        events=tuple(event for event in recording.events if from_s <= event.time_s < until_s),
    )
