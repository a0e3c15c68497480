"""Matplotlib figures, shared by `--plot` and the report."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sessions.figures import predictions as predictions
    from sessions.figures import survival as survival


def __getattr__(name: str) -> ModuleType:
    """These load on first use, so that a result which is never drawn does not load Matplotlib."""
    if name not in ("predictions", "survival"):
        raise AttributeError(name)
    return import_module(f"{__name__}.{name}")
