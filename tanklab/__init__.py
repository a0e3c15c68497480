"""TankLab: survival tests of damaged ship models in waves.

The names in `__all__` are the Python API. Each loads on first use, so the import is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from processing.errors import TankLabError

__version__ = "0.1.0"
__all__ = ["TankLabError"]

_HOMES = {
    "TankLabError": "processing.errors",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tanklab' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
