"""What the operator is told of the sea during a run, and asked as soon as it ends."""

import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from sessions.live.recorder import Recorder
from tests.devices import Scripted, needs_pty, reach, until
from tests.gui.conftest import user as user
from tests.support import HS_M, recording

pytestmark = pytest.mark.usefixtures("heed_silence")


def of_the_sea(notices):
    codes = (getattr(notice, "code", "") for notice in notices)
    return [code for code in codes if code in ("sea_mismatch", "sea_fell", "waves_stopped")]


def with_sea(share):
    run = recording()
    return replace(run, channels={r: v * share(run.time_s) for r, v in run.channels.items()})


@pytest.mark.parametrize(
    ("share", "code", "from_s", "by_s"),
    [
        (lambda time_s: 0.57, "sea_mismatch", 10, 70),
        (lambda time_s: np.where(time_s < 100, 1, 0.4), "sea_fell", 100, 125),
        (lambda time_s: np.where(time_s < 100, 1, 0.01), "waves_stopped", 100, 110),
        (lambda time_s: 1, None, 0, 0),
    ],
)
def test_a_wrong_sea_sounds_an_alarm_and_then_stays_as_a_notice(
    empty, monkeypatch, share, code, from_s, by_s
):
    monkeypatch.setattr("sessions.live.recorder._HEALTH_S", 0)  # The samples outrun real time.
    run, source, sounded_s = with_sea(share), Scripted(), []
    with Recorder(empty, [source]) as recorder:
        recorder.record(HS_M)
        for until_s in range(5, 145, 5):
            source.send(run, until_s - 5, until_s)
            reach(recorder, until_s)
            if alarms := of_the_sea(recorder.snapshot.alarms):
                assert alarms == [code]
                sounded_s.append(until_s)
        assert of_the_sea(recorder.snapshot.notices) == [code] * bool(code)
        assert recorder.recording
    assert bool(sounded_s) == bool(code)
    if code:
        assert from_s < sounded_s[0] <= by_s
        assert sounded_s[-1] <= sounded_s[0] + 10


def test_the_window_asks_why_a_run_was_stopped_and_leaves_no_question(user, empty):
    user.open(empty)
    page, source = user.go("Live"), Scripted()
    user.workspace.connect_sources([source])
    user.until(lambda: page.record.isEnabled())
    user.click("Record (F5)")
    source.send(recording((30, 32, 25)), 0, 40)
    reach(user.workspace.recorder, 40)
    user.click("Stop (F8)")
    user.until(page.asking.isVisible)
    user.settle()
    user.click("The model was going over, at 30.0 s")
    user.until(lambda: not page.asking.isVisible())
    (row,) = empty.runs()
    assert (row["outcome"], row["capsize_s"], row["needs_review"]) == ("capsized", 30, False)


@needs_pty
def test_the_terminal_asks_why_a_run_was_stopped(empty):
    keyboard, terminal = os.openpty()
    command = ["record", "--campaign", empty.folder, "--hs", "1.5", "--source", "sim:1"]
    with subprocess.Popen(
        [sys.executable, "-m", "tanklab", *command, "--speed", "10"],
        stdin=terminal,
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
    ) as process:

        def stored_bytes():
            return sum(path.stat().st_size for path in empty.folder.glob("journal/*/*.arrows"))

        until(lambda: stored_bytes() > 50 * 237 * 9 * 8, patience_s=120)  # Well into the waves.
        process.send_signal(signal.SIGINT)
        while "Type a number" not in (line := process.stderr.readline()):
            assert line, "it did not ask"
        os.write(keyboard, b"2\n\n")  # The empty line would leave any other question for later.
        assert process.wait() == 0
    for descriptor in (keyboard, terminal):
        os.close(descriptor)
    (row,) = empty.runs()
    assert (row["outcome"], row["needs_review"]) == ("incomplete", False)
