"""`stand-in`: simulated devices to rehearse with."""

import time
from contextlib import ExitStack, closing, suppress
from enum import StrEnum
from typing import Annotated, Any

import typer

from daq.simulation.line_styles import PORT, QTM_PORT, SERIAL_PORT, Stamp, Style
from tanklab import terminal
from tanklab.command import command


class Device(StrEnum):
    QTM = "qtm"
    SERIAL = "serial"
    BOTH = "both"
    TCP = "tcp"
    UDP = "udp"


def register(app: typer.Typer) -> None:
    app.command("stand-in")(stand_in)


def _option(placeholder: str, help: str, **limits: Any) -> Any:
    return typer.Option(metavar=placeholder, help=help, **limits)


@command
def stand_in(
    device: Annotated[
        Device,
        typer.Argument(help="The device to imitate: both is QTM with a serial device."),
    ],
    hs: Annotated[float, _option("M", "The sea's Hs, in full-scale metres.")] = 2.3,
    scale: Annotated[float, _option("N", "The model's scale, as the N of 1:N.")] = 27.0,
    seed: Annotated[int, _option("N", "The seed of the first run's waves.", min=0)] = 1,
    calm: Annotated[
        float, _option("S", "The calm water before each run, in model seconds.")
    ] = 30.0,
    speed: Annotated[float, _option("N", "Play at N times real time.")] = 1.0,
    qtm_port: Annotated[int, QTM_PORT] = 22223,
    serial_port: Annotated[str | None, SERIAL_PORT] = None,
    baud: Annotated[int, _option("N", "That serial port's speed, in baud.")] = 460_800,
    duration: Annotated[
        float | None, _option("S", "Exit after this many real seconds.", min=0)
    ] = None,
    port: Annotated[int, _option("N", PORT.help, min=0, max=65535)] = 0,
    analog: Annotated[
        bool,
        typer.Option(
            "--analog", help="Send the carriage and the probes on two analog boards of QTM."
        ),
    ] = False,
    skip: Annotated[
        float, _option("SHARE", "QTM skips this share of its frames, such as 0.05.", min=0, max=0.9)
    ] = 0.0,
    lines: Annotated[Style, typer.Option(help="Write the lines in this form.")] = Style.CSV,
    stamp: Annotated[Stamp, typer.Option(help="Give each line this kind of time.")] = Stamp.COUNTER,
    pace: Annotated[
        float, _option("N", "The lines' clock runs at N times the true pace.", min=0.01)
    ] = 1.0,
    disorder: Annotated[
        float,
        _option(
            "SHARE", "Over udp, this share comes late, and as much comes twice.", min=0, max=0.5
        ),
    ] = 0.0,
) -> None:
    """Serve the simulator on this computer, as a QTM server or as a device that sends lines.

    It prints the --source to record from, then plays run after run until Ctrl-C.
    """
    from daq.roles import ROLES
    from daq.simulation.network_devices import TcpDevice, UdpDevice
    from daq.simulation.qtm_server import QtmServer, QtmSetup
    from daq.simulation.serial_device import SerialDevice
    from daq.simulation.sketch import Sketch
    from daq.simulation.tank import TANK_SIDE_ROLES, Tank

    tank = Tank(hs, scale=scale, seed=seed, calm_s=calm, speed=speed)
    sketch = Sketch(TANK_SIDE_ROLES if device is Device.BOTH else tuple(ROLES), lines, stamp, pace)
    with ExitStack() as devices, suppress(KeyboardInterrupt):
        sources = []
        if device in (Device.QTM, Device.BOTH):
            server = QtmServer(tank, qtm_port, QtmSetup(analog=analog, skipped=skip))
            sources.append(devices.enter_context(closing(server)).source)
        if device in (Device.SERIAL, Device.BOTH):
            serial = SerialDevice(tank, serial_port, baud, sketch=sketch)
            devices.callback(serial.close)
            sources.append("serial:OTHER_END" if serial_port else serial.source)
        if device is Device.TCP:
            sources.append(devices.enter_context(closing(TcpDevice(tank, port, sketch))).source)
        if device is Device.UDP:
            sender = UdpDevice(tank, port, sketch, disorder=disorder)
            sources.append(devices.enter_context(closing(sender)).source)
        terminal.say(" ".join(f"--source {source}" for source in sources))
        terminal.note(
            f"SIMULATED data. Waves start in {max(calm, 10) / speed:g} s. Ctrl-C ends it."
        )
        time.sleep(duration or 0)
        while duration is None:
            time.sleep(1)
