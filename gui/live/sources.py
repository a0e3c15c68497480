"""The dialog in which the operator chooses the sources."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from PySide6.QtWidgets import QApplication, QDialogButtonBox, QWidget

from daq.live.serial_port import DEFAULT_BAUD, list_ports
from daq.read_options import Choice, ReadOptions, parse_map
from gui.forms import Field, FormDialog
from gui.workspace import Workspace
from processing.errors import TankLabError
from sessions.calibrations.channel_lines import TIME

_DEVICES, _SIMULATOR, _REPLAY = "The devices below", "The simulator", "The file below"
_AS_CHOSEN, _BY_NAMES = "as last chosen under Channels", "by the columns' names"
_TIME_UNITS = {"as it states": "", "seconds": "s", "milliseconds": "ms", "microseconds": "us"}
_ABOUT = "Leave unused devices empty. Where two give a channel, the first has it."


def remember_choices(workspace: Workspace, choices: Mapping[str, Choice]) -> None:
    workspace.preferences.setValue("sources/map", "".join(f"{r}={c}\n" for r, c in choices.items()))


def _remembered_choices(workspace: Workspace) -> dict[str, Choice]:
    text = str(workspace.preferences.value("sources/map", ""))
    with suppress(TankLabError):  # An earlier release parted them by semicolons.
        return parse_map(text.splitlines() if "\n" in text else text)
    return {}


def choose_sources(parent: QWidget, workspace: Workspace) -> None:
    chosen = _remembered_choices(workspace)
    clock = chosen.pop(TIME, Choice(""))
    fields = [
        Field("kind", "Record from", choices=[_DEVICES, _SIMULATOR, _REPLAY]),
        Field("qtm", "QTM computer", "text", hint="name or address, and :port if not 22223"),
        Field("body", "Rigid body", "text", hint="if there are several"),
        Field("port", "Serial port", choices=["", *(name for name, _ in list_ports())], open=True),
        Field("baud", "Baud rate", default=DEFAULT_BAUD, required=True),
        Field("network", "Network device", "text", hint="tcp:ADDRESS:PORT, or udp:PORT"),
        Field("rate", "Rate (Hz)", hint="237, unless the stream has times"),
        Field("time", "Time column", "text", clock.column, hint="if its name does not say so"),
        Field("time_unit", "That time is in", default=clock.unit, choices=_TIME_UNITS),
        Field("roles", "Roles and units", choices=[_AS_CHOSEN, _BY_NAMES]),
        Field("file", "File to replay", "file"),
        Field("speed", "Simulator or file, times real time", default=1, required=True),
    ]
    kept = [field for field in fields if field.key not in ("time", "time_unit", "roles")]

    def connect(given: dict[str, Any]) -> None:
        devices = [f"qtm:{given['qtm']}"] if "qtm" in given else []
        devices += [f"serial:{given['port']}@{given['baud']:.0f}"] if "port" in given else []
        devices += given.get("network", "").replace(";", " ").split()
        replay = [f"replay:{given['file']}"] if "file" in given else []
        sources = {_DEVICES: devices, _SIMULATOR: ["sim"], _REPLAY: replay}[given["kind"]]
        if not sources:
            raise TankLabError("There is no source.", "Name a device or a file.", code="no_source")
        choices = dict(chosen) if given["roles"] == _AS_CHOSEN else {}
        if "time" in given:
            choices[TIME] = Choice(given["time"], given.get("time_unit"))
        elif "time_unit" in given:
            raise TankLabError(
                "The time's unit needs its column.",
                "Give the column's name.",
                code="unit_without_column",
            )
        remember_choices(workspace, choices)
        choices = {} if given["kind"] == _SIMULATOR else choices
        for field in kept:
            workspace.preferences.setValue(f"sources/{field.key}", dialog.form.text(field.key))
        reading = ReadOptions(choices, given.get("rate"), given.get("body"))
        workspace.connect_sources(sources, reading, given["speed"])

    dialog = FormDialog(parent, "Sources", _ABOUT, fields, connect)
    sound = dialog.buttons.addButton("Test the alarm sound", QDialogButtonBox.ButtonRole.ResetRole)
    sound.clicked.connect(lambda: QApplication.beep())
    for field in kept:
        dialog.form.set(
            field.key, workspace.preferences.value(f"sources/{field.key}", field.default)
        )
