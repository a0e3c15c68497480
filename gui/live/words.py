"""What the live views say of the recorder: its state, its alarms and its figures."""

from dataclasses import dataclass

from daq.live.health import Status
from gui.remedies import flag_title, for_window
from gui.theme import ALARM, CAUTION, GOOD
from gui.workspace import Workspace
from sessions.live.monitor import RunStatus, State
from sessions.live.recorder import Recorder
from sessions.live.snapshot import Snapshot
from sessions.output.text_tables import figure
from sessions.results.tables import Row, flags_to_note, outcome_in_words

_COLOURS = {State.WARNING: CAUTION, State.OVER: ALARM, State.CAPSIZED: ALARM, State.SURVIVED: GOOD}
_OUTCOME_COLOURS = {"capsized": ALARM, "survived": GOOD}


@dataclass(frozen=True)
class Headline:
    """With no `colour` it is a plain one. `clock_s` is full-scale time from the start."""

    word: str
    colour: str | None = None
    clock_s: float | None = None


def headline(
    workspace: Workspace, snapshot: Snapshot, saved: Row | None, over_deg: float
) -> Headline:
    recorder = workspace.recorder
    if recorder is None:
        return Headline("connecting" if workspace.connecting else "no source")
    if recorder.saving:
        return Headline("saving")
    if snapshot.reading:
        return _running(snapshot.reading, over_deg, blind=_is_blind(snapshot))
    if recorder.recording:
        return Headline("recording")
    if recorder.armed:
        return (
            Headline("armed: no roll signal", ALARM) if _is_blind(snapshot) else Headline("armed")
        )
    if snapshot.unrecorded:
        return Headline("waves: not recording", CAUTION)
    if snapshot.missed:
        return Headline("waves passed unrecorded", CAUTION)
    if saved:
        colour = CAUTION if saved["needs_review"] else _OUTCOME_COLOURS.get(saved["outcome"])
        return Headline(f"saved: {outcome_in_words(saved)}", colour, saved["time_s"])
    return Headline("not recording")


def alarms(snapshot: Snapshot) -> str:
    found = list(map(for_window, snapshot.alarms))
    if snapshot.reading and snapshot.reading.roped:
        found.insert(0, "The rope is marked. Shift+F12 takes that back.")
    if snapshot.missed and not snapshot.reading:
        found.append("Those waves are still in memory. Press F5 to store them as a run.")
    return " ".join(found)


def notices(recorder: Recorder, snapshot: Snapshot, saved: Row | None) -> str:
    words = list(map(for_window, snapshot.notices))
    if saved:
        flags = ", ".join(map(flag_title, flags_to_note(saved)))
        words.insert(0, f"{saved['run_id']}: {saved['reason']} {flags}")
    if not recorder.recording:
        words += map(for_window, recorder.warnings)
    elif recorder.lead_s:
        words.append(f"The record begins {recorder.lead_s:.0f} model s before it was started.")
    lost = max((channel.lost for channel in snapshot.health.values()), default=0)
    if roll := snapshot.health.get("roll"):
        rate = f", {roll.rate_hz:.0f} Hz" if roll.rate_hz else ""
        counts = f"Samples lost: {lost}. Lines skipped: {snapshot.skipped}."
        words.insert(0, f"Roll {roll.status}{rate}. {counts}")
    return "   ".join(words)


def figures(reading: RunStatus | None, hs_m: float) -> str:
    """The sea so far against its target, at full scale, and the mean heel."""
    hm0_m, heel_deg = (reading.hm0_m, reading.mean_heel_deg) if reading else (None, None)
    sea = f"{hm0_m:.2f} m, {hm0_m / hs_m - 1:+z.0%} on {hs_m:g} m" if hm0_m else "-"
    heel = "-" if heel_deg is None else f"{figure(heel_deg, '+z.1f')}°"
    return f"Hm0 {sea}\nMean heel {heel}"


def _running(reading: RunStatus, over_deg: float, *, blind: bool) -> Headline:
    state = reading.state
    if "rope" in reading.verdict.flags:
        return Headline("capsized, by rope", _COLOURS.get(state), reading.clock_s)
    if blind and state not in (State.CAPSIZED, State.SURVIVED):
        return Headline("no roll signal", ALARM, reading.clock_s)
    word = f"over {over_deg:g}°" if state is State.OVER else state.value
    return Headline(word, _COLOURS.get(state), reading.clock_s)


def _is_blind(snapshot: Snapshot) -> bool:
    roll = snapshot.health.get("roll")
    lost = roll is not None and roll.status in (Status.NO_DATA, Status.LOST_TRACKING)
    return lost and bool(snapshot.alarms)  # There is none while the first samples are on their way.
