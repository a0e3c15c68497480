"""`record`: one run from live sources."""

import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING, Annotated

import typer

from daq.read_options import FROM, GROUP, UNTIL, ReadOptions
from processing.errors import TankLabError
from processing.notices import Notice, Words
from sessions.output.text_tables import figure, marked, minutes
from sessions.store.labels import HS, checked_hs
from tanklab import options, run_views, terminal
from tanklab.command import command

if TYPE_CHECKING:
    from sessions.campaign import Campaign
    from sessions.live.recorder import Recorder, Saved
    from sessions.live.snapshot import Snapshot
    from sessions.results.tables import Row

_KEYS = ("SIGINT", "SIGBREAK")  # Ctrl-C, and Ctrl-Break on Windows.
_SIGNALS = (*_KEYS, "SIGTERM", "SIGHUP")


def register(app: typer.Typer) -> None:
    app.command()(record)


@command
def record(
    campaign: options.CampaignOption,
    hs: Annotated[float, HS],
    source: Annotated[
        list[str],
        typer.Option(
            metavar="KIND[:ADDRESS]",
            help="Record from sim, replay:FILE, serial:PORT[@BAUD], qtm:HOST[:PORT], "
            "tcp:HOST:PORT or udp:[ADDRESS:]PORT. Repeatable.",
        ),
    ],
    scale: options.Scale = None,
    condition: options.Condition = None,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after this many model seconds.")
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="N", help="Run sim and replay at N times real time.")
    ] = 1.0,
    set: options.Set = None,
    reading: ReadOptions | None = None,
    json: options.Json = False,
    armed: Annotated[
        bool, typer.Option("--armed", help="Wait in calm water, and let the waves begin the run.")
    ] = False,
) -> None:
    """Record one run. It stops by itself after a capsize or the exposure time.

    Enter marks a pull on the rope. Ctrl-C stops the run, saves it and asks why.
    """
    from sessions.live.recorder import Recorder
    from sessions.store.journal import Ending

    checked_hs(hs)
    of_a_file = {reading.group, reading.from_s, reading.until_s} - {None} if reading else None
    if of_a_file and not any(name.lower().startswith("replay:") for name in source):
        raise TankLabError(
            Words("{a}, {b} and {c} are for a file that is replayed.", a=GROUP, b=FROM, c=UNTIL),
            "Leave them out.",
            code="not_a_replay",
        )
    store = options.open_or_create(campaign, scale, set)
    with Recorder(store, source, reading=reading, speed=speed) as recorder:
        terminal.warn_all(recorder.warnings)
        with terminal.on_signals(_SIGNALS, lambda n: recorder.stop(interrupted=n not in _KEYS)):
            if armed:
                recorder.arm(hs, condition, duration)
            doing = "Armed" if armed else f"Recording {recorder.record(hs, condition, duration)}"
            doing = marked(doing, recorder.simulated)
            terminal.note(f"{doing}. Enter marks the rope; Ctrl-C stops.")
            typed = _listen(recorder) if sys.stdin and sys.stdin.isatty() else None
            saved = _follow(recorder)
    if typed and saved.row and saved.ending is Ending.OPERATOR and not json:
        saved = replace(saved, row=_asked_at_once(store, saved.row, typed.get))
    _report(saved, campaign, as_json=json)


def _listen(recorder: "Recorder") -> "SimpleQueue[str]":
    """Each line that is typed marks the rope. Once the run is over it goes to the queue."""
    typed: SimpleQueue[str] = SimpleQueue()

    def read() -> None:
        # Unbuffered, or this thread would hold a lock that Python needs to exit. Not by os.read,
        # which on Windows holds one that a library may need as it loads.
        keyboard = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        while line := keyboard.read(1024):
            if recorder.saved:
                typed.put(line.decode(errors="replace"))
            elif line.strip().lower() == b"u":
                recorder.withdraw_rope()
                terminal.note("The rope mark is taken back.")
            else:
                recorder.mark_rope()
                terminal.note("Rope marked. To take that back, type u and Enter.")
        typed.put("")

    threading.Thread(target=read, daemon=True).start()
    return typed


def _asked_at_once(campaign: "Campaign", row: "Row", typed: Callable[[], str]) -> "Row":
    """The operator who stopped a run knows why. Anything but a number leaves it for later."""
    from sessions.review.amending import answer
    from sessions.review.questions import AT_THE_TANK, questions_in

    while asked := questions_in(row):
        keys = {str(number): key for number, key in enumerate(asked[0].answers, 1)}
        terminal.note(f"The run is stored. {asked[0].text}")
        for number, key in keys.items():
            terminal.note(f"  {number}  {asked[0].answers[key]['text']}")
        terminal.note("Type a number and Enter, or Enter alone to answer later.")
        if (chosen := keys.get(typed().strip())) is None:
            break
        row = answer(campaign, row["run_id"], chosen, reason=AT_THE_TANK)[0]
    return row


def _follow(recorder: "Recorder") -> "Saved":
    """Keep a status line, and print each new alarm and notice, until the run is saved."""
    alarms: tuple[str, ...] = ()
    noticed: set[str] = set()
    with terminal.status_line() as show:
        while not (saved := recorder.wait(0.1)):
            if recorder.armed:
                time.sleep(0.1)
            elif not (recorder.recording or recorder.saved):
                raise TankLabError(
                    "It was stopped before any waves came.",
                    "Nothing was stored.",
                    code="stopped_while_armed",
                )
            snapshot = recorder.snapshot
            for alarm in (alarm for alarm in snapshot.alarms if alarm not in alarms):
                said = Words("ALARM at {at_s:.1f} s. {alarm}", at_s=snapshot.now_s, alarm=alarm)
                terminal.warn(Notice("alarm", said))
            terminal.warn_all(notice for notice in snapshot.notices if notice not in noticed)
            alarms, noticed = snapshot.alarms, noticed | {*snapshot.notices}
            show(_status(snapshot))
    return saved


def _status(snapshot: "Snapshot") -> str:
    if not (snapshot.reading and "roll" in snapshot.health):
        return ""
    roll = snapshot.health["roll"]
    return (
        f"{snapshot.reading.state.upper():18} {minutes(snapshot.reading.clock_s)}   "
        f"roll {figure(roll.value, '+5.1f')}°   {figure(roll.rate_hz, '.0f')} Hz, {roll.lost} lost"
        f"   Hm0 {figure(snapshot.reading.hm0_m, unit='m')}"
    )


def _report(saved: "Saved", folder: Path, *, as_json: bool) -> None:
    terminal.warn_all(saved.notes)
    lost = max(saved.lost.values(), default=0)
    terminal.note(
        f"The run was {saved.ending}. Samples lost: {lost}. Lines skipped: {saved.skipped}."
    )
    if saved.repeated or saved.late:
        terminal.note(f"Lines that came twice: {saved.repeated}. Out of order: {saved.late}.")
    if saved.row and saved.row["alignment_s"] is not None:
        terminal.note(f"The sources' clocks align to {saved.row['alignment_s'] * 1000:.1f} ms.")
    if as_json:
        counts = {"lost_samples": saved.lost, "skipped_lines": saved.skipped}
        counts |= {"repeated_lines": saved.repeated, "late_lines": saved.late}
        ending = {"ending": saved.ending.name.lower(), "alarms": saved.alarms}
        terminal.print_json((saved.row or {"run_id": saved.run_id}) | counts | ending)
    elif saved.row:
        run_views.print_runs([saved.row])
        terminal.say(saved.row["reason"])
        run_views.print_flags([saved.row])
        run_views.print_questions([saved.row], folder)
    terminal.fail_on([saved.error] if saved.error else [])
