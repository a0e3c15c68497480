"""Kills a recording process at seeded random times, and sees what the next opening makes of it.

`python benchmarks/kills.py [KILLS [AT_ONCE]]`. It needs Linux. Each process is forked from one that
has loaded the libraries, and records nine channels at 237 Hz from the TCP stand-in.
"""

import multiprocessing
import os
import re
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from ctypes import c_long
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import pandas as pd

from daq.live.line_source import LineSource
from daq.live.network import TcpLink
from daq.read_options import ReadOptions
from daq.roles import NOMINAL_RATE_HZ
from daq.simulation.listening import HOST
from daq.simulation.network_devices import TcpDevice
from daq.simulation.sketch import Sketch
from daq.simulation.tank import Tank
from sessions.campaign import Campaign
from sessions.live.recorder import Recorder

# When the kill comes, the share of the kills, and the latest that it comes after that moment.
MOMENTS = {"just after Record": (0.2, 0.1), "recording": (0.5, 2.5), "saving": (0.3, 0.08)}
BEFORE_SAVING_S = 1.2
PRELOADED = ["pandas", "pyarrow.dataset", "scipy.signal", "sessions.live.recorder", "__main__"]
FORKS = multiprocessing.get_context("forkserver")


@dataclass(frozen=True)
class Kill:
    moment: str
    left: str  # What lay on the disk.
    stored: bool
    lost_s: float  # Of all that the device had sent.
    unwritten_s: float  # Of that which the process had read. The rest was still in its socket.
    faults: tuple[str, ...]


class CountingLink(TcpLink):
    """Tells the killer how many of the device's samples it has read."""

    def __init__(self, port: int, read: c_long) -> None:
        super().__init__(HOST, port)
        self._read = read

    def receive(self) -> bytes:
        data = super().receive()
        if numbers := re.findall(rb"\n(\d+),", data[-500:]):
            self._read.value = int(numbers[-1]) + 1
        return data


def record(folder: Path, port: int, read: c_long, pipe: Connection) -> None:
    source = LineSource("tcp", CountingLink(port, read), ReadOptions())
    recorder = Recorder(Campaign.create(folder, 27), [source])
    pipe.send("Record is being pressed")
    recorder.record(1)
    after_s = pipe.recv()
    recorder.stop()
    while recorder.recording and not recorder.saving:
        time.sleep(0.001)
    # By processor time, so that a busy machine still spreads the kills over all of the saving.
    # The timer's signal has no handler, so it ends the process as abruptly as SIGKILL does.
    signal.setitimer(signal.ITIMER_PROF, after_s)
    recorder.wait()


def reopen(folder: Path, pipe: Connection) -> None:
    """Sends the problems, and each run's roll with the device's number for its first sample."""
    campaign, runs = Campaign(folder), []
    for row in campaign.runs():
        stream = pd.read_parquet(folder / "streams" / f"{row['run_id']}-1.parquet")
        roll_deg = campaign.run(row["run_id"]).recording.channels["roll"]
        runs.append((round(stream.device_s[0] * NOMINAL_RATE_HZ), roll_deg))
    pipe.send((list(map(str, campaign.problems)), runs))


def kill(tank: Tank, port: int, seed: int) -> Kill:
    rng = np.random.default_rng(seed)
    moment = str(rng.choice(list(MOMENTS), p=[share for share, _ in MOMENTS.values()]))
    with tempfile.TemporaryDirectory() as name:
        folder, (ours, theirs) = Path(name), FORKS.Pipe()
        read = FORKS.RawValue(c_long)
        victim = FORKS.Process(target=record, args=(folder, port, read, theirs), daemon=True)
        victim.start()
        theirs.close()
        ours.recv()
        pressed, stopped = tank.due(), None
        after_s = rng.uniform(0, MOMENTS[moment][1])
        time.sleep(BEFORE_SAVING_S if moment == "saving" else after_s)
        if moment == "saving":
            stopped = tank.due()
            ours.send(after_s)
        else:
            victim.kill()
        owed = stopped or tank.due()
        victim.join()
        kinds = {"journal": "journal/*/*", "streams": "streams/*", "run": "runs/*"}
        left = " + ".join(kind for kind, pattern in kinds.items() if any(folder.glob(pattern)))

        ours, theirs = FORKS.Pipe()
        FORKS.Process(target=reopen, args=(folder, theirs), daemon=True).start()
        theirs.close()
        faults, runs = ours.recv()
    kept = pressed
    for first, roll_deg in runs:
        kept = max(first + len(roll_deg), pressed)
        sent_deg = tank.samples(first, first + len(roll_deg))[:, 0]
        if len(runs) > 1 or first > pressed or not np.allclose(roll_deg, sent_deg, atol=1e-5):
            faults.append("The run is not what the device sent.")
    lost_s, unwritten_s = (
        max(n - kept, 0) / NOMINAL_RATE_HZ for n in (owed, min(owed, read.value))
    )
    return Kill(moment, left or "nothing", bool(runs), lost_s, unwritten_s, tuple(faults))


class RepeatingTank(Tank):
    """Plays one minute over and over, so that making new waves never holds up the device."""

    def samples(self, first: int, end: int) -> np.ndarray:
        minute = round(60 * NOMINAL_RATE_HZ)
        return super().samples(0, minute)[np.arange(first, end) % minute]


class HeadedSketch(Sketch):
    """Sends its header with each batch, so that connecting is quick and sure."""

    def lines(self, first: int, rows: np.ndarray, speed: float = 1.0) -> bytes:
        header = super().lines(0, np.zeros((1, len(self.roles)))).splitlines(keepends=True)[0]
        return header + super().lines(first, rows, speed)


def main(count: int = 1000, at_once: int = 4) -> None:
    FORKS.set_forkserver_preload(PRELOADED)
    tank = RepeatingTank(1)
    with (
        closing(TcpDevice(tank, sketch=HeadedSketch())) as device,
        ThreadPoolExecutor(at_once) as pool,
    ):
        kills = list(pool.map(partial(kill, tank, device.port), range(count)))
    for moment in MOMENTS:
        own = [each for each in kills if each.moment == moment]
        lost_s = [each.lost_s for each in own] or [0]
        unstored_s = [each.lost_s for each in own if not each.stored]
        print(
            f"{moment}: {len(own)} kills lost a median of {np.median(lost_s):.3f} s, and at most "
            f"{max(lost_s):.3f} s (99%: {np.quantile(lost_s, 0.99):.3f} s).\n  "
            f"{len(unstored_s)} left no run, the latest of them "
            f"{max(unstored_s, default=0):.3f} s after Record.\n"
            f"  On the disk: {dict(Counter(each.left for each in own))}"
        )
    faults = [f"seed {seed}: {fault}" for seed, each in enumerate(kills) for fault in each.faults]
    over = sum(each.lost_s > 1 for each in kills)
    print(
        f"{over} of {count} lost over a second. Of what had been read, at most "
        f"{max(each.unwritten_s for each in kills):.3f} s was lost. The load was {os.getloadavg()}."
    )
    print(f"{len(faults)} faults.", *faults, sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
