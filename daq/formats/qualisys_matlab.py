"""QTM's MATLAB export: one struct, with the rigid bodies and the analog boards on one clock."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from daq.choosing import choose_body
from daq.formats.groups import groups_to_read
from daq.formats.qualisys_analog import analog_unit
from daq.formats.rigid_body import body_signals
from daq.formats.series import Series, series_capture
from daq.formats.tree_notes import Node, words_in
from daq.read_options import ReadOptions
from daq.recording import Capture, Event
from daq.text.times_of_day import stamp_seconds
from processing.errors import TankLabError


def recognises(tree: Node) -> bool:
    return bool(_measurements(tree))


def read(tree: Node, options: ReadOptions) -> Capture:
    found = _measurements(tree)
    (name,) = groups_to_read(dict.fromkeys(found, ()), options, "variable", together=False)
    measurement = found[name]
    rate_hz = float(measurement["FrameRate"])
    start_s = (measurement.get("StartFrame", 1) - 1) / rate_hz
    series, warnings, body = list[Series](), tuple[str, ...](), None
    if bodies := words_in((measurement.get("RigidBodies") or {}).get("Name")):
        index = choose_body(bodies, options)
        motions, warnings = _motions(measurement["RigidBodies"], index, len(bodies))
        series, body = (
            [replace(m, rate_hz=rate_hz, start_s=start_s) for m in motions],
            bodies[index],
        )
    series += [replace(channel, start_s=start_s) for channel in _analog(measurement, rate_hz)]
    if not series:
        raise TankLabError(
            "This Qualisys export holds markers, not a rigid body's motion.",
            'In QTM, export to MAT again with the data type "6D".',
            code="markers_not_body",
        )
    capture = series_capture("qualisys-matlab", series, ReadOptions(rate_hz=options.rate_hz))
    marks = _listed(measurement.get("Events"))
    return replace(
        capture,
        warnings=capture.warnings + warnings,
        events=tuple(Event(float(mark["Time"]), str(mark["Label"]), "Event") for mark in marks),
        stamp_s=stamp_seconds(str(measurement.get("Timestamp")).partition("\t")[0]),
        from_trigger=True,
        body=body,
        group=name if len(found) > 1 else None,
    )


def _measurements(tree: Node) -> dict[str, Node]:
    return {
        name: node
        for name, node in tree.items()
        if isinstance(node, dict)
        and "FrameRate" in node
        and {"RigidBodies", "Trajectories", "Analog"} & set(node)
    }


def _motions(bodies: Node, index: int, count: int) -> tuple[list[Series], tuple[str, ...]]:
    def rows(key: str, size: int) -> np.ndarray:
        return np.array(np.reshape(bodies[key], (count, size, -1))[index], dtype=np.float64)

    matrix = rows("Rotations", 9) if bodies.get("Rotations") is not None else None
    motions = np.vstack([rows("Positions", 3), rows("RPYs", 3)])
    signals, warnings = body_signals(motions, matrix, ("Roll", "Pitch", "Yaw"))
    return [Series(heading.name, values, heading.unit) for heading, values in signals], warnings


def _analog(measurement: Node, frame_hz: float) -> Iterator[Series]:
    for board in _listed(measurement.get("Analog")):
        rate_hz = float(board.get("Frequency") or frame_hz * board["SamplingFactor"])
        names = words_in(board["Labels"])
        for name, values in zip(names, np.reshape(board["Data"], (len(names), -1)), strict=True):
            yield Series(name, values, analog_unit(name), rate_hz)


def _listed(structs: Any) -> list[Node]:
    return structs if isinstance(structs, list) else [structs] if structs else []
