"""What a library raises on a damaged file, as one sentence."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from processing.errors import TankLabError


@contextmanager
def unless_damaged(kind: str, remedy: str = "Copy it or export it again.") -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except TankLabError:
        raise
    except ImportError as error:
        cause = f"The library that reads this {kind} file could not be loaded: {error}."
        raise TankLabError(
            cause, "Install it, or export the run in another format.", code="library_missing"
        ) from error
    except Exception as error:  # They raise every kind.
        cause = f"The {kind} file is damaged, cut short or of an unknown kind."
        raise TankLabError(cause, remedy, code="file_damaged") from error
