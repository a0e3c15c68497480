"""What QTM's settings say of the frames that it sends."""

from dataclasses import dataclass, replace
from xml.etree import ElementTree

from daq.text.layout import Heading, headings
from processing.errors import TankLabError


@dataclass(frozen=True)
class Board:
    """One of QTM's analog devices."""

    number: int
    rate_hz: float
    columns: tuple[Heading, ...]


@dataclass(frozen=True)
class QtmSettings:
    """`rate_hz` is the cameras'. `angles` are the Euler angles' names in order, if it has any.

    Only the stand-in states a `simulated_speed`, which is over real time.
    """

    rate_hz: float
    bodies: tuple[str, ...]
    enabled: tuple[str, ...]
    angles: tuple[str, ...]
    boards: tuple[Board, ...]
    simulated_speed: float = 1.0

    def place_of(self, body: str, count: int) -> int | None:
        """Among a frame's `count` bodies, which may or may not include the disabled ones."""
        sent = next((names for names in (self.bodies, self.enabled) if len(names) == count), ())
        return sent.index(body) if body in sent else None


def read_settings(general_and_6d: bytes, analog: bytes | None) -> QtmSettings:
    try:
        root = _parsed(general_and_6d)
        rate_hz = float(root.findtext("General/Frequency", ""))
        speed = float(root.findtext("General/Simulated_Speed", "1"))
        boards = tuple(map(_board, _parsed(analog).findall("Analog/Device"))) if analog else ()
    except (ElementTree.ParseError, ValueError):
        raise TankLabError(
            "QTM's settings cannot be read.",
            "Check that this is QTM's real-time port.",
            code="qtm_settings_unread",
        ) from None
    bodies = [
        (body.findtext("Name", "").strip(), body.findtext("Enabled", "").strip().lower() != "false")
        for body in root.findall("The_6D/Body")
    ]
    if not bodies:
        raise TankLabError(
            "QTM has no rigid body.", "Define the model under 6DOF Tracking.", code="qtm_no_body"
        )
    order = root.find("General/EulerAngles")
    angles = [] if order is None else [order.get(key, "") for key in ("First", "Second", "Third")]
    return QtmSettings(
        rate_hz,
        tuple(name for name, _ in bodies),
        tuple(name for name, enabled in bodies if enabled),
        tuple(angles) if all(angles) else (),
        tuple(board for board in boards if board.columns),
        speed,
    )


def _parsed(xml: bytes) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(xml)
    except ElementTree.ParseError:  # A name may be in Windows' code page.
        return ElementTree.fromstring(xml.decode("latin-1"))


def _board(device: ElementTree.Element) -> Board:
    # Before version 1.11 of the protocol, the device has one unit for all of its channels.
    labels = device.findall("Channel/Label") or device.findall("Label")
    units = device.findall("Channel/Unit") or device.findall("Unit") * len(labels)
    names, stated = ([(e.text or "").strip() for e in found] for found in (labels, units))
    # As with the motions, there are no positions that a user could know.
    columns = tuple(replace(c, position=-1) for c in headings(names, stated, len(names)))
    return Board(
        int(device.findtext("Device_ID", "")), float(device.findtext("Frequency", "")), columns
    )
