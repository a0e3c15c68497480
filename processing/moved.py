"""Keeps each module that has moved importable where it was released.

It lies in the lowest package so that every other one can load it first.
"""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old path, and the modules that now hold its names. A package that is gone has none.
MOVED: Mapping[str, Sequence[str]] = {
    "daq.files": [],
    "daq.files.arrow": ["daq.arrow"],
    "daq.files.cells": ["daq.text.cells"],
    "daq.files.clock": ["daq.text.time_axis"],
    "daq.files.clock_times": ["daq.text.times_of_day"],
    "daq.files.delimited": ["daq.formats.delimited"],
    "daq.files.grid": ["daq.text.grid"],
    "daq.files.layout": ["daq.text.layout"],
    "daq.files.numbers": ["daq.text.numbers"],
    "daq.files.qualisys": ["daq.formats.qualisys"],
    "daq.files.reader": ["daq.formats.reader"],
    "daq.files.sheet": ["daq.text.sheet"],
    "daq.files.sheet_checks": ["daq.text.sheet_checks"],
    "daq.files.spike2_native": ["daq.formats.spike2_native"],
    "daq.files.spike2_sections": ["daq.formats.spike2_sections"],
    "daq.files.text": ["daq.text.encodings"],
    "daq.files.time_column": ["daq.text.time_column"],
    "daq.files.writers": ["daq.formats.writers"],
    "daq.mapping": ["daq.read_options", "daq.choosing", "daq.assigning"],
    "daq.simulator": ["daq.simulation.simulator"],
    "daq.stand_ins": [],
    "daq.stand_ins.qtm_server": ["daq.simulation.qtm_server"],
    "daq.stand_ins.serial_device": ["daq.simulation.serial_device"],
    "daq.stand_ins.tank": ["daq.simulation.tank"],
    "processing.signals.capsize": ["processing.verdict.capsize"],
    "processing.signals.clocks": ["processing.signals.clock_fit"],
    "processing.signals.detector": ["processing.verdict.detector"],
    "processing.signals.roll_events": ["processing.verdict.roll_events"],
    "processing.signals.roll_faults": ["processing.verdict.roll_faults"],
    "processing.signals.rules": ["processing.rules"],
    "processing.signals.start": ["processing.verdict.start"],
    "processing.signals.verdict": ["processing.verdict.outcomes"],
    "processing.verdict.trial": ["processing.verdict.course"],
    "processing.verdict.watch": ["processing.verdict.coverage"],
    "processing.survival.sensitivity": ["processing.survival.unreviewed"],
    "sessions.amending": ["sessions.review.amending"],
    "sessions.amendments": ["sessions.store.amendment_log"],
    "sessions.analysis": ["sessions.results.analysis"],
    "sessions.calibrations.probes": ["sessions.store.probes"],
    "sessions.calibrations.wording": ["sessions.calibrations.summaries"],
    "sessions.damage": ["sessions.results.damage"],
    "sessions.exporting": ["sessions.review.exporting"],
    "sessions.finding": ["sessions.importing.finding"],
    "sessions.import_report": ["sessions.importing.import_report"],
    "sessions.index": ["sessions.results.index"],
    "sessions.labels": ["sessions.store.labels"],
    "sessions.live.journal": ["sessions.store.journal"],
    "sessions.live.merging": ["sessions.store.streams"],
    "sessions.live.saving": ["sessions.store.recovery"],
    "sessions.live.take": ["sessions.live.journal_writer"],
    "sessions.live.watch": ["sessions.live.view"],
    "sessions.particulars": ["sessions.store.particulars"],
    "sessions.plain_data": ["sessions.output.plain_data"],
    "sessions.rereading": ["sessions.importing.rereading"],
    "sessions.run_file": ["sessions.store.run_file"],
    "sessions.settings": ["sessions.store.settings"],
    "sessions.statistics.wording": ["sessions.statistics.in_words"],
    "sessions.storage": ["sessions.store.safe_writes"],
    "sessions.summary": ["sessions.results.summary"],
    "sessions.tables": ["sessions.results.tables"],
    "sessions.wording": ["sessions.output.text_tables"],
}


class _MovedModules:
    """A finder and a loader, asked only for what the usual ones do not find."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[name])  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(home) for home in MOVED[module.__name__]]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
            return
        for home in reversed(homes):
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("_")})


def keep_importable() -> None:
    if not any(isinstance(finder, _MovedModules) for finder in sys.meta_path):
        sys.meta_path.append(_MovedModules())
