"""The kinds of live source, and how a user names one."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from daq.formats.reader import read_recording
from daq.live.line_source import LineSource
from daq.live.network import LOOPBACK, UDP_PATIENCE_S, TcpLink, UdpLink
from daq.live.playback import Playback
from daq.live.qtm import DEFAULT_PORT, QtmSource
from daq.live.serial_port import DEFAULT_BAUD, SerialSource
from daq.live.source import Source
from daq.read_options import ReadOptions
from daq.recording import Recording
from daq.simulation.simulator import simulate
from processing.errors import TankLabError, require_positive
from processing.method import EXPOSURE_S
from processing.notices import Words
from processing.signals.jonswap import SeaTarget

_FORMS = (
    "Give sim, replay:FILE, serial:PORT[@BAUD], qtm:HOST[:PORT], tcp:HOST:PORT or "
    "udp:[ADDRESS:]PORT."
)


@dataclass
class SourceOptions:
    """`speed` is for the simulator and replays. The simulator reads the rest at each new run."""

    reading: ReadOptions = field(default_factory=ReadOptions)
    speed: float = 1.0
    hs_m: float = 2.0
    scale: float = 27.0
    exposure_s: float = EXPOSURE_S
    target: SeaTarget | None = None


def make_source(spec: str, options: SourceOptions) -> Source:
    """A source that is not yet open."""
    require_positive(speed=options.speed)
    kind, _, address = spec.strip().partition(":")
    if kind.lower() not in KINDS or not (address or kind.lower() == "sim"):
        raise _misspelt(spec, "source")
    return KINDS[kind.lower()](address, options)


def _misspelt(text: str, what: str) -> TankLabError:
    cause = Words('"{text}" is not a {what}.', text=text, what=what)
    return TankLabError(cause, _FORMS, code="source_misspelt")


def _number(text: str, what: str, most: int, least: int = 0) -> int:
    if not (text.isdecimal() and len(text) < 30 and least <= int(text) <= most):
        raise _misspelt(text, what)
    return int(text)


def _simulator(seed: str, options: SourceOptions) -> Source:
    first = _number(seed, "seed", 2**63) if seed else secrets.randbits(48)

    def load(run: int) -> Recording:
        return simulate(
            options.hs_m,
            first + run,
            scale=options.scale,
            exposure_s=options.exposure_s,
            target=options.target,
        )

    return Playback("sim", load, speed=options.speed, endless=True)


def _replay(path: str, options: SourceOptions) -> Source:
    recording = read_recording(Path(path), options.reading)
    return Playback(f"replay:{path}", lambda _run: recording, speed=options.speed)


def _serial(address: str, options: SourceOptions) -> Source:
    port, _, baud = address.partition("@")
    rate = _number(baud, "baud rate", 50_000_000) if baud else DEFAULT_BAUD
    return SerialSource(port, rate, options.reading)


def _qtm(address: str, options: SourceOptions) -> Source:
    host, _, port = address.partition(":")
    return QtmSource(host, _number(port, "port", 65535) if port else DEFAULT_PORT, options.reading)


def _host_and_port(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    return host.strip("[]"), _number(port, "port", 65535, least=1)


def _tcp(address: str, options: SourceOptions) -> Source:
    host, port = _host_and_port(address)
    if not host:
        raise _misspelt(address, "host with its port")
    return LineSource(f"tcp:{address}", TcpLink(host, port), options.reading)


def _udp(address: str, options: SourceOptions) -> Source:
    host, port = _host_and_port(address)
    return LineSource(
        f"udp:{address}", UdpLink(host or LOOPBACK, port), options.reading, UDP_PATIENCE_S
    )


# A new kind is a class that meets `Source`, and a line here.
KINDS: dict[str, Callable[[str, SourceOptions], Source]] = {
    "sim": _simulator,
    "replay": _replay,
    "serial": _serial,
    "qtm": _qtm,
    "tcp": _tcp,
    "udp": _udp,
}
