"""How far an input can sensibly go. Past that it is a slip, which could take hours to run."""

from collections.abc import Mapping

from processing.errors import TankLabError

Span = tuple[float, float]

EXPOSURE_TIME_S: Span = (1, 86_400)
REQUIRED_TIME_S: Span = (1, 30 * 86_400)
WAVE_HEIGHT_M: Span = (0.001, 30)

# A setting's span goes by the end of its name. The first that fits holds.
_SETTINGS: Mapping[str, Span] = {
    "exposure_s": EXPOSURE_TIME_S,
    "_model_s": (0.001, 3600),
    "_s": (0, 86_400),
    "_periods": (0, 1000),
    "_deg": (-180, 180),
    "_kg_m3": (500, 2000),
    "_m": (-1000, 1000),
    "_t": (0, 1_000_000),
    "runs": (1, 1000),
}


def require_within(span: Span, unit: str = "", **values: float) -> None:
    """Refuse, by its name, a value that is outside the span or is no number."""
    for name, value in values.items():
        if not span[0] <= value <= span[1]:
            raise _refusal(name.replace("_", " "), value, span, unit)


def far_out(settings: Mapping[str, object]) -> dict[tuple[str, ...], TankLabError]:
    """A refusal for each number past its span, by its path through the nested settings."""
    found: dict[tuple[str, ...], TankLabError] = {}

    def search(value: object, path: tuple[str, ...]) -> None:
        if isinstance(value, Mapping):
            for name, inner in value.items():
                search(inner, (*path, name))
        elif isinstance(value, int | float):
            span = next((span for end, span in _SETTINGS.items() if path[-1].endswith(end)), None)
            if span and not span[0] <= value <= span[1]:
                found[path] = _refusal(f"setting {'.'.join(path)}", value, span)

    search(settings, ())
    return found


def _refusal(name: str, value: float, span: Span, unit: str = "") -> TankLabError:
    unit = f" {unit}" if unit else ""
    return TankLabError(
        f"The {name} cannot be {value:g}{unit}.",
        f"Give {span[0]:.10g} to {span[1]:.10g}{unit}.",
        code="out_of_range",
    )
