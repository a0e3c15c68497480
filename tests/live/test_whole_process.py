"""`tanklab` as a process of its own: kills, keys, and what differs on Windows."""

import os
import runpy
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from daq.simulation.network_devices import TcpDevice
from daq.simulation.serial_device import SerialDevice
from daq.simulation.simulator import simulate
from daq.simulation.tank import Tank
from sessions.campaign import Campaign
from sessions.live.recorder import Recorder
from sessions.store.journal import read_journal
from tanklab.wildcards import expanded
from tests import support
from tests.devices import Scripted, needs_pty, reach, until
from tests.support import HS_M, SCALE, recording

WINDOWS = sys.platform == "win32"
on_windows = pytest.mark.skipif(not WINDOWS, reason="only Windows does this")
not_on_windows = pytest.mark.skipif(WINDOWS, reason="Windows has no such call")


def tanklab(*arguments, program=("-m", "tanklab"), **options):
    command = [sys.executable, *program, *map(str, arguments)]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen(command, encoding="utf-8", **pipes, **options)


def start_recording(campaign, source, **options):
    process = tanklab(
        "record", "--campaign", campaign.folder, "--hs=1", "--source", source, **options
    )
    while not (line := process.stderr.readline()).startswith("Recording"):
        assert line
    return process


@pytest.mark.parametrize("kind", [TcpDevice, pytest.param(SerialDevice, marks=needs_pty)])
@pytest.mark.parametrize("wait_s", np.random.default_rng(0).uniform(1.1, 2.5, 2).round(2))
def test_a_kill_loses_at_most_the_last_second(empty, kind, wait_s):
    tank = Tank(1, scale=SCALE)
    with closing(kind(tank)) as device, start_recording(empty, device.source) as process:
        time.sleep(wait_s)
        sent = tank.due()
        process.kill()
    (row,) = Campaign(empty.folder).runs()
    assert "interrupted" in row["flags"]
    stream = pd.read_parquet(empty.folder / "streams" / f"{row['run_id']}-1.parquet")
    first, last = (stream.device_s.iloc[[0, -1]] * 237).round().astype(int)
    assert sent - last <= 237
    np.testing.assert_allclose(stream.roll, tank.samples(first, last + 1)[:, 0], atol=1e-5)


@pytest.mark.parametrize("sources", [["sim"], ["sim:1", "sim:1"]])
def test_no_library_is_loaded_while_samples_wait(empty, sources):
    """Loading one holds up the source's thread for longer than a port can wait."""
    script = f"""
import sys, time, tanklab
with tanklab.Recorder(tanklab.Campaign({str(empty.folder)!r}), {sources}, speed=10) as recorder:
    before = set(sys.modules)
    recorder.record(2)
    while recorder.snapshot.now_s < 15:
        time.sleep(0.01)
    print(sorted(set(sys.modules) - before))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


@not_on_windows
def test_ctrl_c_saves_the_run(empty):
    with start_recording(empty, "sim") as process:
        until(lambda: len(read_journal(next(empty.folder.glob("journal/*/"))).streams[0]) > 50)
        process.send_signal(signal.SIGINT)
        assert "stopped by the operator" in process.communicate()[1]
    assert process.returncode == 0
    assert pd.read_parquet(empty.folder / "tables")["flags"].tolist() == ["no_waves"]


# A second into the run, it calls what the console calls in each of its programs at an event.
WITH_CONSOLE_EVENT = """
import ctypes, glob, threading, time
from tanklab.cli import main

def send():
    while not glob.glob("journal/*/run.json"):
        time.sleep(0.05)
    time.sleep(1)
    ctypes.windll.kernelbase.CtrlRoutine({event})

threading.Thread(target=send, daemon=True).start()
main()
"""


@on_windows
@pytest.mark.parametrize(("event", "flags"), [(1, "no_waves"), (2, "no_waves,interrupted")])
def test_ctrl_break_and_a_console_that_closes_save_the_run(empty, event, flags):
    program = ("-c", WITH_CONSOLE_EVENT.format(event=event))
    with start_recording(empty, "sim", program=program, cwd=empty.folder) as process:
        process.communicate(timeout=60)
    assert pd.read_parquet(empty.folder / "tables")["flags"].tolist() == [flags]


def test_a_console_that_closes_waits_for_the_run_to_be_saved(empty):
    source = Scripted()
    with Recorder(empty, [source]) as recorder:
        recorder.record(HS_M)
        source.send(recording(), 0, 20)
        reach(recorder, 20)
        recorder._console.handle(0)  # Ctrl-C
        assert recorder.recording
        recorder._console.handle(2)
        assert recorder.saved.row["flags"] == "ended_early,interrupted"


@not_on_windows
def test_a_disk_that_takes_no_more_stops_the_run_with_its_samples_intact(empty):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    with start_recording(empty, "sim:7", preexec_fn=limit) as process:
        assert "cut short by a fault" in process.stderr.read()
    assert process.returncode == 1
    campaign = Campaign(empty.folder)
    (row,) = campaign.runs()
    assert "interrupted" in row["flags"]
    roll = campaign.run(row["run_id"]).recording.channels["roll"]
    played = simulate(1, 7, scale=SCALE).channels["roll"]
    assert len(roll) > 100
    np.testing.assert_array_equal(roll, played[: len(roll)])


@on_windows
def test_a_table_that_is_held_open_stops_nothing_and_is_written_later(campaign, cli, tmp_path):
    (table,) = (campaign.folder / "tables").glob("hs_*.parquet")
    with table.open("rb"):
        record = ["record", "--campaign", campaign.folder, "--hs", HS_M, "--source", "sim"]
        finished = [
            cli(*record, "--duration", 0.5),
            cli("runs", campaign.folder),
            cli("stats", campaign.folder),
            cli("export", campaign.folder, "--to", tmp_path / "runs.csv"),
        ]
    assert [(one.status, "out of date" in one.err) for one in finished] == [(0, True)] * 4
    assert cli("runs", campaign.folder).err == ""
    assert len(pd.read_parquet(table)) == 3


@on_windows
def test_a_locked_run_is_not_called_damaged_and_a_cut_one_is_mended(campaign, cli, tmp_path):
    import msvcrt

    path = campaign.run_path("over")
    with path.open("r+b") as file:
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 100)
        assert "damaged" not in cli("process", "--campaign", campaign.folder).err
    path.write_bytes(path.read_bytes()[:1000])
    again = ["process", tmp_path / "exports" / "over.txt", "--campaign", campaign.folder]
    assert cli(*again, "--hs", HS_M, "--reread").status == 0
    assert campaign.run("over").result.verdict.fate.outcome == "capsized"


@on_windows
def test_a_name_that_windows_forbids_gets_its_own_remedy(cli, tmp_path):
    refused = cli("record", "--campaign", tmp_path / "a?b", "--scale=27", "--hs=2", "--source=sim")
    assert (refused.status, "another name" in refused.err) == (1, True)


def test_a_path_is_expanded_only_where_there_is_no_such_file(tmp_path):
    for name in ("run1.txt", "run[1].txt", "run[2]a.txt"):
        (tmp_path / name).touch()
    found = {
        name: [path.name for path in expanded(tmp_path / name)]
        for name in ("run[1].txt", "run?.txt", "run[2]*", "run[12].txt")
    }
    assert list(found.values()) == [["run[1].txt"], ["run1.txt"], ["run[2]a.txt"], ["run[12].txt"]]


@on_windows
def test_only_paths_are_expanded(empty, tmp_path):
    for name, at_s in [("run1.txt", 30), ("run[1].txt", 40), ("more.txt", 50)]:
        support.write_capsize(tmp_path / name, at_s)
    (tmp_path / "a").mkdir()
    for command in (
        ["process", "run[1].txt", "m*.txt", "--campaign", empty.folder, "--hs", HS_M],
        ["amend", empty.folder, "more", "--exclude", "--reason", "?"],
    ):
        with tanklab(*command, cwd=tmp_path) as process:
            process.communicate()
    assert sorted(row["capsize_s"] for row in empty.runs()) == [40, 50]
    assert empty.run("more").result.amendments[0].reason == "?"


def test_piped_output_keeps_every_letter(tmp_path):
    narrow = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    (tmp_path / "run.csv").write_text("t,roll,κύμα\n0,1,2\n1,2,3\n2,3,4\n", encoding="utf-8")
    with tanklab("inspect", tmp_path / "run.csv", env=narrow) as process:
        assert "κύμα" in process.communicate()[0]


def test_the_install_works_under_a_folder_with_any_letters(tmp_path):
    root = tmp_path / "δεξαμενή"
    libraries = root / ".venv" / "Lib" / "site-packages"
    libraries.mkdir(parents=True)
    (libraries / "_editable_impl_tanklab.pth").write_bytes(str(root).encode())
    (root / "run.py").write_bytes((Path(__file__).parents[2] / "run.py").read_bytes())
    runpy.run_path(str(root / "run.py"))["spell_path_in_ascii"]()
    script = f"import site, sys; site.addsitedir({str(libraries)!a}); print(ascii(sys.path[-1]))"
    found = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert found.strip() == ascii(str(root.resolve()))
