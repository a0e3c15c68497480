"""`tanklab process` on 118 six-minute exports, beside a user's script and the floor.

Each is a whole process. Needs about 3 GB of scratch space, and a Unix for the memory figures.
"""

import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

PACKAGES = "tanklab", "sessions", "daq", "calibration", "processing"
RUNS = 118
ROUNDS = 9

SCRIPT = """
import sys, pathlib, pandas as pd
source, out = map(pathlib.Path, sys.argv[1:]); out.mkdir()
rows = []
for path in sorted(source.glob("*.txt")):
    table = pd.read_csv(path, sep="\\t")
    over = table.Time[table.iloc[:, 1].abs() > 20]
    rows.append({"run": path.stem, "capsize_s": over.min()})
    table.to_parquet(out / f"{path.stem}.parquet")
pd.DataFrame(rows).to_parquet(out / "runs.parquet")
"""

FLOOR = """
import sys, pathlib, os, pyarrow.parquet as pq
from concurrent.futures import ThreadPoolExecutor
from pyarrow import csv
source, out = map(pathlib.Path, sys.argv[1:]); out.mkdir()
def convert(path):
    tabs = csv.ParseOptions(delimiter="\\t")
    table = csv.read_csv(path, csv.ReadOptions(use_threads=False), tabs)
    pq.write_table(table, out / f"{path.stem}.parquet", compression="snappy",
                   use_dictionary=False, use_byte_stream_split=True, write_statistics=False)
list(ThreadPoolExecutor(os.cpu_count()).map(convert, sorted(source.glob("*.txt"))))
"""

MAKE = """
import sys, pathlib
from daq.formats.writers import spike2_text
from daq.simulation.simulator import simulate
folder, count, exposure_s = pathlib.Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
folder.mkdir()
for number in range(count):
    run = simulate(1.0, int(sys.argv[4]) + number, exposure_s=exposure_s)
    (folder / f"Hs1.0_{number}.txt").write_bytes(spike2_text(run))
"""


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of one Python process."""
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, *map(str, arguments)], **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def afresh(out: Path, *arguments: object) -> tuple[float, float]:
    shutil.rmtree(out, ignore_errors=True)
    os.sync()
    return measure(*arguments)


def medians(rounds: Iterable[tuple[float, float]]) -> tuple[float, float]:
    seconds, megabytes = zip(*rounds, strict=True)
    return statistics.median(seconds), statistics.median(megabytes)


def typical(out: Path, *arguments: object) -> tuple[float, float]:
    return medians(afresh(out, *arguments) for _ in range(ROUNDS))


def main(scratch: Path) -> None:
    def exports(name: str, count: int, exposure_s: float, seed: int) -> Path:
        measure("-c", MAKE, scratch / name, count, exposure_s, seed)
        return scratch / name

    def process(source: Path, *more: str) -> list[object]:
        return ["-m", "tanklab", "process", source, "--campaign", out, "--scale", 27, *more]

    for package in PACKAGES:  # As pip does on installing, and has done for pandas.
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    out, full = scratch / "out", exports("full", RUNS, 1800, 0)
    size_mb = sum(path.stat().st_size for path in full.iterdir()) / 1e6
    # In turn, so that a change in the machine's load falls on all three alike.
    rivals = ["-c", SCRIPT, full, out], ["-c", FLOOR, full, out], process(full)
    rounds = [[afresh(out, *rival) for rival in rivals] for _ in range(ROUNDS)]
    (script_s, _), (floor_s, _), (ours_s, ours_mb) = map(medians, zip(*rounds, strict=True))
    print(f"{RUNS} exports, {size_mb:.0f} MB, {os.cpu_count()} cores")
    print(f"script {script_s:.1f} s, floor {floor_s:.1f} s, tanklab {ours_s:.1f} s")
    ratios = [script[0] / ours[0] for script, _, ours in rounds]
    print(f"tanklab is {statistics.median(ratios):.2f} times as fast as the script")
    print("round by round:", *(f"{ratio:.2f}" for ratio in ratios))
    print(f"tanklab takes {ours_s / floor_s:.2f} times the floor")

    for kind in ("html", "pdf"):
        report_s, _ = measure("-m", "tanklab", "report", out, "--to", scratch / f"report.{kind}")
        megabytes = (scratch / f"report.{kind}").stat().st_size / 1e6
        print(
            f"{kind} report: {report_s:.1f} s ({report_s / ours_s:.1f} imports), {megabytes:.1f} MB"
        )
    one = exports("one", 1, 1800, 500)
    added_s, _ = measure(*process(one))
    alone_s, _ = typical(out, *process(one))
    print(f"adding one run to the {RUNS} takes {added_s / alone_s:.2f} times adding it to none")

    tenth_s, tenth_mb = typical(out, *process(exports("tenth", 12, 1800, 600)))
    print(f"{RUNS} runs take {ours_s / tenth_s:.1f} times as long as 12")
    print(f"peak memory: {ours_mb:.0f} MB, against {tenth_mb:.0f} MB")
    longer = process(exports("long", 12, 18000, 700), "--set", "capsize.exposure_s=18000")
    long_s, long_mb = typical(out, *longer)
    print(f"12 runs ten times as long: time x{long_s / tenth_s:.1f}, {long_mb:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
