"""Time and memory to import a simulated run of six minutes and one of an hour, in each format.

Each import has its own process, which first takes a short run so that start-up is left out.
Needs Linux for the memory figures.
"""

import statistics
import struct
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import h5py
import nptdms
import numpy as np
import pandas as pd
from scipy.io import savemat

from daq.formats.writers import spike2_text
from daq.recording import Recording
from daq.simulation.simulator import simulate

ROUNDS = 3
EXPOSURES_S = {"short": 120, "usual": 1800, "long": 18_000}

IMPORT = """
import sys, tempfile, time, warnings, tanklab
warnings.simplefilter("ignore")
def peak_mb():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
for source, exposure_s in zip(sys.argv[1::2], sys.argv[2::2]):
    with tempfile.TemporaryDirectory() as out:
        began, before_mb = time.perf_counter(), peak_mb()
        settings = {"capsize.exposure_s": float(exposure_s)}
        runs = tanklab.process(source, out, scale=27, hs_m=1.0, settings=settings)
        took_s = time.perf_counter() - began
    assert list(runs.outcome) == ["survived"], runs.reason
print(took_s, peak_mb() - before_mb, peak_mb())
"""


def columns(run: Recording) -> dict[str, np.ndarray]:
    named = {f"{role} [{run.units[role]}]": values for role, values in run.channels.items()}
    return {"Time [s]": run.time_s, **named, "Simulated": np.ones(len(run.time_s))}


def text(run: Recording, folder: Path) -> None:
    (folder / "run.txt").write_bytes(spike2_text(run))


def pair(run: Recording, folder: Path) -> None:
    """The probes at half the rate, on a clock that only the shared heave relates to roll's."""
    probes = [role for role in run.channels if role.startswith("wave")]
    motions = {role: values for role, values in run.channels.items() if role not in probes}
    (folder / "run_motion.txt").write_bytes(spike2_text(replace(run, channels=motions)))
    waves = {role: run.channels[role][::2] for role in [*probes, "heave"]}
    text(replace(run, time_s=1.5 + 1.0001 * run.time_s[::2], channels=waves), folder)


def spike2(run: Recording, folder: Path) -> None:
    """Version 6 of CED's layout, with floats in blocks of 8,000."""
    size, ticks, start = 8000, 100, 2048
    tick_s, channels = 1 / (ticks * run.rate_hz), len(run.channels)
    head = struct.pack("<h10s8x2h6xh12xd", 6, b"(C) CED 87", 1, 1, channels, tick_s)
    head, body = head.ljust(512, b"\0"), bytearray()
    for role, values in run.channels.items():
        title = {"wave_fixed": "Wave", "wave_travel": "Trav"}.get(role, role).encode()
        about = start + len(body), ticks, title, 9, run.units[role].encode()
        head += struct.pack("<6xi92xi2x10p4xB9x6p2x", *about)
        for first in range(0, len(values), size):
            block = values[first : first + size].astype("<f4")
            following = start + len(body) + 20 + block.nbytes if first + size < len(values) else -1
            body += struct.pack("<4xii6xH", following, first * ticks, len(block)) + block.tobytes()
    (folder / "run.smr").write_bytes(head.ljust(start, b"\0") + body)


def matlab(run: Recording, folder: Path) -> None:
    units = {f"{role}_unit": unit for role, unit in run.units.items()}
    savemat(folder / "run.mat", {"time": run.time_s, **run.channels, **units}, do_compression=True)


def hdf5(run: Recording, folder: Path) -> None:
    with h5py.File(folder / "run.h5", "w") as file:
        file.update({name.replace("m/s", "m s-1"): v for name, v in columns(run).items()})


def tdms(run: Recording, folder: Path) -> None:
    with nptdms.TdmsWriter(folder / "run.tdms") as file:
        for first in range(0, len(run.time_s), 237):  # A segment a second, as a logger writes it.
            parts = {name: values[first : first + 237] for name, values in columns(run).items()}
            file.write_segment([nptdms.ChannelObject("Run", *part) for part in parts.items()])


def parquet(run: Recording, folder: Path) -> None:
    pd.DataFrame(columns(run)).to_parquet(folder / "run.parquet")


def cost(folder: Path, length: str) -> list[float]:
    """Seconds, the megabytes over those of the short run, and the peak megabytes."""
    sources = [str(part) for n in ("short", length) for part in (folder / n, EXPOSURES_S[n])]
    return list(
        map(float, subprocess.check_output([sys.executable, "-c", IMPORT, *sources]).split())
    )


def main(scratch: Path) -> None:
    runs = {name: simulate(1.0, 7, exposure_s=s) for name, s in EXPOSURES_S.items()}
    for write in (text, pair, spike2, matlab, hdf5, tdms, parquet):
        folder = scratch / write.__name__
        for name, run in runs.items():
            (folder / name).mkdir(parents=True)
            write(run, folder / name)
        rounds = np.array([[cost(folder, "usual"), cost(folder, "long")] for _ in range(ROUNDS)])
        (usual_s, usual_mb, _), (long_s, long_mb, peak_mb) = np.median(rounds, axis=0)
        ratio = statistics.median(rounds[:, 1, 0] / rounds[:, 0, 0])
        print(
            f"{write.__name__}: {usual_s:.2f} s and {long_s:.2f} s, x{ratio:.1f}; "
            f"{usual_mb:.0f} MB and {long_mb:.0f} MB more than a short run, {peak_mb:.0f} MB in all"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
