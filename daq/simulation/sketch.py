"""The simulated tank as the lines that a device might print."""

import json
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor

from daq.recording import SIMULATED_COLUMN
from daq.roles import NOMINAL_RATE_HZ, ROLES
from daq.simulation.line_styles import Stamp, Style
from daq.simulation.listening import TICK_S
from daq.simulation.tank import Tank
from processing.arrays import FloatArray

_XDR = {"deg": "A,{},D", "m": "D,{},M", "": "G,{},"}


@dataclass(frozen=True)
class Sketch:
    """`pace` is that of its clock: at 0.5 its stamps are half what they should be."""

    roles: Sequence[str] = tuple(ROLES)
    style: Style = Style.CSV
    stamp: Stamp = Stamp.COUNTER
    pace: float = 1.0

    def batches(self, tank: Tank, closing: threading.Event) -> Iterator[bytes]:
        """The lines of the tank's samples from now on, as they fall due."""
        sent = tank.due()
        while not closing.wait(TICK_S):
            due = tank.due()
            yield self.lines(sent, tank.samples(sent, due), tank.speed)
            sent = due

    def lines(self, first: int, rows: FloatArray, speed: float = 1.0) -> bytes:
        """Of the tank's samples from `first` on. The mark of simulated data states `speed`."""
        columns = [list(ROLES).index(role) for role in self.roles]
        lines = []
        for number, row in enumerate(rows[:, columns].tolist(), first):
            cells = self._stamp(number)
            cells += [(r, ROLES[r].unit, f"{v:.5f}") for r, v in zip(self.roles, row, strict=True)]
            cells.append((SIMULATED_COLUMN, "", f"{speed:g}"))
            if self.style is Style.CSV and number % round(NOMINAL_RATE_HZ) == 0:
                lines.append(",".join(_name(name, unit) for name, unit, _ in cells))
            lines += self._sample(cells)
        return "".join(f"{line}\n" for line in lines).encode("latin-1")

    def _stamp(self, number: int) -> list[tuple[str, str, str]]:
        time_s = self.pace * number / NOMINAL_RATE_HZ
        match self.stamp:
            case Stamp.COUNTER:
                return [("n", "", str(number))]
            case Stamp.SECONDS:
                return [("time", "", f"{time_s:.6f}")]
            case Stamp.WHOLE_SECONDS:
                return [("time", "", str(int(time_s)))]
            case Stamp.MICROS:  # It rolls over after 15 s.
                return [("t", "", str(round((time_s - 15) * 1e6) % 2**32))]
            case Stamp.NONE:
                return []

    def _sample(self, cells: list[tuple[str, str, str]]) -> list[str]:
        """Each cell is a name, a unit and a number."""
        match self.style:
            case Style.CSV:
                return [",".join(number for *_, number in cells)]
            case Style.LABELLED:
                return [",".join(f"{n}:{v}{'°' if u == 'deg' else u}" for n, u, v in cells)]
            case Style.JSON:
                return [json.dumps({_name(name, unit): float(v) for name, unit, v in cells})]
            case Style.YPR:
                numbers = {name: number for name, _, number in cells}
                angles = [numbers[name] for name in ("yaw", "pitch", "roll") if name in numbers]
                others = [f"{_name(n, u)}\t{v}" for n, u, v in cells if u != "deg"]
                return [*others, *(["\t".join(["ypr", *angles])] if angles else [])]
            case Style.NMEA:
                fields = [f"{_XDR[u].format(v)},{n.upper()}" for n, u, v in cells if u in _XDR]
                starts = range(0, len(fields), 3)
                bodies = (",".join(["YXXDR", *fields[at : at + 3]]) for at in starts)
                return [f"${body}*{reduce(xor, body.encode()):02X}\r" for body in bodies]


def _name(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name
