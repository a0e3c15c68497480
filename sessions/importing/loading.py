"""One file, read and given its roles, with the digests by which it is known again."""

import hashlib
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq.aligning import Member
from daq.assemble import RUN_NEEDS, part_of
from daq.assigning import Assignments
from daq.formats.reader import parse
from daq.read_options import NO_COLUMN, Choice, ReadOptions
from daq.recording import Capture
from daq.text.encodings import read_bytes
from processing.errors import TankLabError, naming
from sessions.store.run_file import SourceFile

_BLOCK = 32


@dataclass(frozen=True)
class Content:
    """A file's bytes, which `take` hands over so that they can be freed once they are parsed."""

    path: Path
    sha256: str
    _data: list[bytes]

    @classmethod
    def of(cls, path: Path) -> "Content":
        with naming(path):
            data = read_bytes(path)
        return cls(path, hashlib.sha256(data).hexdigest(), [data])

    def take(self) -> bytes:
        return self._data.pop()


@dataclass(frozen=True)
class Loaded(Member):
    """A file that has been read and given roles. `reading` is what it was read with."""

    path: Path
    sha256: str
    samples: str
    reading: ReadOptions
    assigned: Assignments

    @property
    def roles(self) -> set[str]:
        return set(self.assigned.origins)

    @property
    def is_run(self) -> bool:
        """Whether it holds a run by itself, or would once a question on its columns is settled."""
        roles = self.roles | set(self.assigned.questions)
        return all(roles.intersection(needed) for needed in RUN_NEEDS)

    def described(self, offset_s: float = 0.0, pace: float = 1.0) -> SourceFile:
        capture = self.capture
        columns = {
            role: str(Choice(origin.column, None if origin.assumed else origin.unit))
            for role, origin in self.assigned.origins.items()
        }
        if capture.time_column:
            columns["time"] = str(Choice(capture.time_column, capture.time_unit))
        first = self.reading.first.choices if self.reading.first else {}
        left_out = filter(self.reading.leaves_out, [*self.reading.choices, *first])
        return SourceFile(
            # A name in another code page cannot be stored as it is.
            path=str(self.path).encode(errors="replace").decode(),
            sha256=self.sha256,
            samples=self.samples,
            columns=columns | dict.fromkeys(left_out, NO_COLUMN),
            rate_hz=capture.channels[0].rate_hz if capture.rate_from_option else None,
            body=capture.body,
            group=capture.group,
            offset_s=offset_s,
            pace=pace,
        )


def load(content: Content, reading: ReadOptions, *, alone: bool) -> Loaded:
    """Read a file, and give its columns their roles.

    Unless it is `alone`, what was given applies only where it fits this file.
    """
    with naming(content.path):
        try:
            capture = parse(content.path, content.take(), reading if alone else _shared(reading))
            return with_roles(content.path, content.sha256, capture, reading, alone=alone)
        except (TankLabError, OSError):
            raise
        except Exception as error:  # Even a fault of ours must cost one file, not the batch.
            raise our_fault(error) from error


def with_roles(
    path: Path, sha256: str, capture: Capture, reading: ReadOptions, *, alone: bool
) -> Loaded:
    mine = reading if alone else reading.for_columns(capture.channels)
    part, assigned = part_of(capture, mine)
    return Loaded(path.name, capture, part, path, sha256, _digest(capture), reading, assigned)


def our_fault(error: Exception) -> TankLabError:
    return TankLabError(
        f"TankLab failed on this file: {error!r}.", "Please report it.", code="our_fault"
    )


def _shared(reading: ReadOptions) -> ReadOptions:
    """The time column and the rate, as offers that the file takes up only if it needs them."""
    first = reading.first or ReadOptions()
    time = {role: choice for role, choice in reading.choices.items() if role == "time"}
    offered = replace(
        first, choices={**first.choices, **time}, rate_hz=reading.rate_hz or first.rate_hz
    )
    others = {role: choice for role, choice in reading.choices.items() if role != "time"}
    return replace(reading, choices=others, rate_hz=None, first=offered)


def _digest(capture: Capture) -> str:
    """A digest of the samples, their span and their names' plain letters.

    No way of saving the file changes those.
    """
    names = "\t".join([capture.time_column or "", *(c.name for c in capture.channels)])
    digest = hashlib.sha256(re.sub(r"[^\w\t]", "", names, flags=re.ASCII).encode())
    for channel in capture.channels:
        digest.update(f"{channel.time_s[-1] - channel.time_s[0]:.4f}".encode())
        # Sums of a few samples tell records apart as surely, in a fraction of the time.
        edges = np.arange(0, len(channel.values), _BLOCK)
        sums = np.add.reduceat(channel.values, edges)
        if np.isnan(sums).any():
            sums = np.add.reduceat(np.nan_to_num(channel.values), edges)
        digest.update((sums + 0.0).tobytes())  # Adding zero makes -0 and 0 alike.
    return digest.hexdigest()
