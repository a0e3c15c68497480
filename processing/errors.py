"""The one error that TankLab raises for input it cannot use."""

import errno
import math
from collections.abc import Iterator
from contextlib import contextmanager

from processing.notices import Notice, Reader, Weight, as_typed

_WINDOWS_BAD_NAMES = (123, 206, 267)  # The name's syntax, its length, and a folder's name.


class TankLabError(ValueError):
    """A refusal that a user can act on: where, what is wrong, and what to do.

    Args:
        cause: What is wrong, in whole sentences.
        remedy: What to do, in whole sentences.
        others: Other things to do. A reader is shown only the remedies that it can use.
        source: The file, run or device that it is about.
        line: The line in that file, counted from 1.
        code: Names its kind for good, such as "no_such_run".
    """

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        *others: str,
        source: str | None = None,
        line: int | None = None,
        code: str = "refused",
    ) -> None:
        super().__init__(cause, remedy, *others)
        self.cause = cause
        self.advice = (remedy, *others)
        self.remedy = " ".join(filter(None, self.advice))
        self.source = source
        self.line = line
        self.code = code
        self.reader: Reader = as_typed  # Whose words `str` gives.
        self.joined: tuple[str, ...] = ()  # Each file, where `source` names several of one run.

    @property
    def sources(self) -> tuple[str, ...]:
        """Each file, run or device that it is about."""
        return self.joined or tuple(filter(None, [self.source]))

    @property
    def notice(self) -> Notice:
        """The refusal as a value that each front end can word for its reader."""
        place = ", ".join(filter(None, [self.source, f"line {self.line}" if self.line else None]))
        notice = Notice(self.code, self.cause, *self.advice, weight=Weight.REFUSAL)
        return notice.about(place) if place else notice

    def __str__(self) -> str:
        return self.notice.read_by(self.reader)


@contextmanager
def naming(source: object, *others: object) -> Iterator[None]:
    """Name the sources in any refusal raised inside this context, and make one of an OSError."""
    sources = tuple(map(str, (source, *others)))
    named = " + ".join(sources)
    try:
        yield
    except TankLabError as error:
        if not error.source:
            error.source, error.joined = named, sources if others else ()
        raise
    except OSError as error:
        raise refusal_of(error, named) from error


def refusal_of(error: OSError, source: str | None = None) -> TankLabError:
    """Put an operating system's error in a user's words."""
    remedy = "Check the permissions and the free space, and close any program that has it open."
    bad_name = error.errno == errno.ENAMETOOLONG or (error.errno == errno.EINVAL and error.filename)
    if bad_name or getattr(error, "winerror", None) in _WINDOWS_BAD_NAMES:
        remedy = (
            'Give it another name. Windows allows none of < > : " | ? * in one, nor a long path.'
        )
    elif isinstance(error, FileNotFoundError | NotADirectoryError | IsADirectoryError):
        remedy = "Check the path."
    cause = f"{error.strerror or error}".rstrip(".")
    return TankLabError(f"{cause}.", remedy, source=source or error.filename, code="file_system")


def require_positive(*, or_zero: bool = False, **values: float) -> None:
    """Refuse, by its name, a value that is not a finite number over 0."""
    for name, value in values.items():
        if not (0 < value < math.inf or (or_zero and value == 0)):
            least = "of 0 or more" if or_zero else "over 0"
            raise TankLabError(
                f"The {name.replace('_', ' ')} cannot be {value:g}.",
                f"Give a number {least}.",
                code="out_of_range",
            )
