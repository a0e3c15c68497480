"""Spike2's MATLAB export: a struct for each channel."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.formats.series import Series, is_samples, series_capture
from daq.formats.spike2_marks import key_label, stamp_of
from daq.formats.tree_notes import Node, number_in, words_in
from daq.read_options import ReadOptions
from daq.recording import Capture, Event
from processing.errors import TankLabError


def recognises(tree: Node) -> bool:
    return any("interval" in node or "resolution" in node for _, node in _channels(tree))


def read(tree: Node, options: ReadOptions) -> Capture:
    series, events = list[Series](), list[Event]()
    for name, node in _channels(tree):
        if is_samples(node.get("values")) and node["values"].ndim == 1 and "codes" not in node:
            series += _waveform(name, node)
        elif node.get("codes") is not None and "values" not in node:
            events += _marks(name, node)
    if not series:
        raise TankLabError(
            "This Spike2 export holds events but no waveform samples.",
            "Export it again with the waveform channels selected.",
            code="only_events",
        )
    capture = series_capture("spike2-matlab", series, ReadOptions(rate_hz=options.rate_hz))
    about = tree.get("file")
    began = about.get("start") if isinstance(about, dict) else None
    return replace(
        capture,
        time_column=None,
        events=tuple(sorted(events, key=lambda event: event.time_s)),
        stamp_s=stamp_of(began.tolist()) if isinstance(began, np.ndarray) else None,
        from_trigger=True,
    )


def _channels(tree: Node) -> Iterator[tuple[str, Node]]:
    """The channels, named as in Spike2's text export wherever their numbers are known."""
    for variable, node in tree.items():
        if isinstance(node, dict) and "title" in node and {"values", "times"} & set(node):
            number = re.search(r"Ch(\d+)$", variable)
            title = "".join(words_in(node["title"])) or variable
            yield f"{number[1]} {title}" if number else title, node


def _waveform(name: str, node: Node) -> Iterator[Series]:
    values = node["values"]
    if values.dtype.kind == "i":  # An export of floats has the scale too, but already applied.
        values = values * (number_in(node, "scale") or 1.0) + (number_in(node, "offset") or 0.0)
    unit = "".join(words_in(node.get("units"))) or None
    rate_hz, start_s = 1 / node["interval"], number_in(node, "start") or 0.0
    times_s = np.asarray(node.get("times", ()))
    paused = times_s.shape == values.shape and np.ptp(times_s) * rate_hz > len(values) - 0.5
    if paused:
        yield Series("Time", times_s, "s", rate_hz, start_s, name)
    yield Series(name, values, unit, rate_hz, start_s, name if paused else "")


def _marks(name: str, node: Node) -> Iterator[Event]:
    times_s = np.atleast_1d(node["times"]).tolist()
    codes = np.reshape(node["codes"], (len(times_s), -1))[:, 0].tolist()
    texts = words_in(node.get("text"))
    for index, (time_s, code) in enumerate(zip(times_s, codes, strict=True)):
        text = texts[index].partition("\0")[0] if len(texts) == len(times_s) else ""
        yield Event(float(time_s), text or key_label(code), name)
