"""The choices of a stand-in's ports and lines. The command line lists them without numpy."""

from enum import StrEnum

from processing.inputs import Input

_ANY = "0 takes any free one."
PORT = Input("port", "--port", "Port", f"The port for tcp or udp. {_ANY}", placeholder="N")
QTM_PORT = Input(
    "qtm_port", "--qtm-port", "QTM's port", f"The port for qtm. {_ANY}", placeholder="N"
)
SERIAL_PORT = Input(
    "serial_port",
    "--serial-port",
    "Serial port",
    "Write to this serial port, and not to a new pseudo-terminal.",
    placeholder="PORT",
)


class Style(StrEnum):
    CSV = "csv"  # With its header once a second.
    LABELLED = "labelled"  # With a degree sign in Latin-1.
    JSON = "json"
    YPR = "ypr"  # A label and then numbers, on several lines.
    NMEA = "nmea"


class Stamp(StrEnum):
    COUNTER = "counter"
    SECONDS = "seconds"
    WHOLE_SECONDS = "whole-seconds"
    MICROS = "micros"
    NONE = "none"
