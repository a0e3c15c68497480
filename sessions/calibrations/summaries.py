"""Any calibration in words, the same in the terminal, the window and the report."""

from typing import Any

from daq.old_warnings import revived
from processing.scaling import Froude
from sessions.calibrations.kinds import kind_of
from sessions.calibrations.kinds.incline import ballast_advice as ballast_advice
from sessions.calibrations.records import Calibration, Result
from sessions.output.answer import Answer
from sessions.output.plain_data import plain_data
from sessions.output.text_tables import Table


def in_words(calibration: Calibration, froude: Froude | None) -> Answer:
    """Its answer, but for the figure."""
    result, kind = calibration.result, kind_of(type(calibration.result))
    return Answer(
        _without_traces(plain_data(result)) | {"simulated": calibration.simulated},
        title=kind.title(result),
        summary=kind.summary(result, froude),
        details=kind.details(result, froude),
        notices=map(revived, result.warnings),  # A record keeps them as text.
        simulated=calibration.simulated,
    )


def title(result: Result) -> str:
    return kind_of(type(result)).title(result)


def tables(result: Result, froude: Froude | None) -> list[Table]:
    """The figures first, then any detail."""
    blocks = in_words(Calibration(result, ""), froude).blocks(details=True)
    return [block for block in blocks if isinstance(block, Table)]


def _without_traces(content: Any) -> Any:
    """Leave out the long lists that only a plot needs."""
    if isinstance(content, dict):
        return {k: _without_traces(v) for k, v in content.items() if not k.startswith("trace_")}
    return list(map(_without_traces, content)) if isinstance(content, list) else content
