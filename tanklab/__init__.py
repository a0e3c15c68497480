"""TankLab: survival tests of damaged ship models in waves.

The names in `__all__`, and the module `predict`, are the Python API. Each loads on first use.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from calibration.decay import analyse_decay
    from calibration.inclining import incline
    from calibration.probe import calibrate_probe
    from calibration.reflection import separate_waves
    from calibration.wand import check_wand
    from daq.simulation.simulator import simulate
    from processing.errors import TankLabError
    from processing.signals.jonswap import SeaTarget
    from processing.signals.sea import measure_sea
    from sessions.calibrations.channels import recalibrate
    from sessions.calibrations.train_library import list_trains, record_train
    from sessions.calibrations.trains import wavetrain
    from sessions.campaign import Campaign
    from sessions.compliance.assessment import compliance
    from sessions.compliance.budget import uncertainty
    from sessions.compliance.statements import state
    from sessions.configuring import configure
    from sessions.live.recorder import Recorder
    from sessions.report.writing import report
    from sessions.review.amending import amend, answer, split, undo
    from sessions.review.conditions import rename_condition
    from sessions.review.exporting import export
    from sessions.review.logbook import logbook, note
    from tanklab.api import channel, originals, plan, process, read, recover, reflection, stats

__version__ = "0.1.0"
__all__ = [
    "Campaign",
    "Recorder",
    "SeaTarget",
    "TankLabError",
    "amend",
    "analyse_decay",
    "answer",
    "calibrate_probe",
    "channel",
    "check_wand",
    "compliance",
    "configure",
    "export",
    "incline",
    "list_trains",
    "logbook",
    "measure_sea",
    "note",
    "originals",
    "plan",
    "process",
    "read",
    "recalibrate",
    "record_train",
    "recover",
    "reflection",
    "rename_condition",
    "report",
    "separate_waves",
    "simulate",
    "split",
    "state",
    "stats",
    "uncertainty",
    "undo",
    "wavetrain",
]

_HOMES = {
    "Campaign": "sessions.campaign",
    "Recorder": "sessions.live.recorder",
    "SeaTarget": "processing.signals.jonswap",
    "TankLabError": "processing.errors",
    "amend": "sessions.review.amending",
    "analyse_decay": "calibration.decay",
    "answer": "sessions.review.amending",
    "calibrate_probe": "calibration.probe",
    "channel": "tanklab.api",
    "check_wand": "calibration.wand",
    "compliance": "sessions.compliance.assessment",
    "configure": "sessions.configuring",
    "export": "sessions.review.exporting",
    "incline": "calibration.inclining",
    "list_trains": "sessions.calibrations.train_library",
    "logbook": "sessions.review.logbook",
    "measure_sea": "processing.signals.sea",
    "note": "sessions.review.logbook",
    "originals": "tanklab.api",
    "plan": "sessions.findings",
    "process": "tanklab.api",
    "read": "tanklab.api",
    "recalibrate": "sessions.calibrations.channels",
    "record_train": "sessions.calibrations.train_library",
    "recover": "tanklab.api",
    "reflection": "tanklab.api",
    "rename_condition": "sessions.review.conditions",
    "report": "sessions.report.writing",
    "separate_waves": "calibration.reflection",
    "simulate": "daq.simulation.simulator",
    "split": "sessions.review.amending",
    "state": "sessions.compliance.statements",
    "stats": "sessions.findings",
    "uncertainty": "sessions.compliance.budget",
    "undo": "sessions.review.amending",
    "wavetrain": "sessions.calibrations.trains",
}


def _refuse_namesakes() -> None:
    """A user's own processing.py beside their script would be loaded in place of our package."""
    ours = Path(__file__).resolve().parents[1]
    for name in ("processing", "calibration", "daq", "sessions"):
        found = find_spec(name)
        if found and found.origin and Path(found.origin).resolve().parent != ours / name:
            raise ImportError(
                f"{found.origin} hides TankLab's own package {name}. Give it another name.",
                name=name,
                path=found.origin,
            )


_refuse_namesakes()


def __getattr__(name: str) -> Any:
    if name == "predict":
        return import_module("tanklab.predict")
    if name not in _HOMES:
        raise AttributeError(f"module 'tanklab' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "predict", "__version__"]
