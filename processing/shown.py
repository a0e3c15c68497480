"""What lets a result show itself in Python and in a notebook."""

from importlib import import_module
from typing import Any

# Python's front end lies above this package, so it is loaded by name, when a result is first shown.
_PRESENTER = "tanklab.notebook"


class Shown:
    """A result that `print` shows as its command does. Its dataclass needs `repr=False`."""

    def __repr__(self) -> str:
        return str(import_module(_PRESENTER).in_short(self))

    def __str__(self) -> str:
        return str(import_module(_PRESENTER).as_text(self))

    def _repr_html_(self) -> str:
        return str(import_module(_PRESENTER).as_html(self))

    def dataframes(self) -> dict[str, Any]:
        """Each of its tables, with those of the details, as a pandas DataFrame under its title."""
        return dict(import_module(_PRESENTER).dataframes(self))

    def plot(self, name: str | None = None) -> Any:
        """Its main figure, or the one of that name, as a Matplotlib figure."""
        return import_module(_PRESENTER).plot(self, name)
