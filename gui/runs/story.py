"""A run in sentences: why it came out as it did, and what was done to it."""

from collections.abc import Iterator, Sequence

from gui.remedies import flag_title
from gui.widgets import Strong, Warn
from processing.verdict.outcomes import FLAGS
from sessions.campaign import Run
from sessions.output.text_tables import figure, marked
from sessions.results.provenance import alignment_in_words
from sessions.results.tables import Row, flags_of
from sessions.review.logbook import Note


def headline(row: Row) -> Strong:
    after = "" if row["time_s"] is None else f" after {row['time_s']:.1f} s at full scale"
    return Strong(marked(f"{row['run_id']}: {row['outcome']}{after}", row["simulated"]))


def story(run: Run, row: Row, notes: Sequence[Note]) -> Iterator[str]:
    result, verdict = run.result, run.result.verdict
    sea = f"Hm0 {figure(row['sea_hm0_m'])} m, Tp {figure(row['sea_tp_s'])} s"
    roll = f"Largest roll {figure(verdict.max_roll_deg, '.1f')}°."
    repeats = row["same_waves_as"] and f"Its waves are those of {row['same_waves_as']}."
    yield headline(row)
    yield f"Hs {result.hs_m:g} m. {verdict.fate.reason} {roll} Sea: {sea}, {row['sea_verdict']}."
    for flag in (flag for flag in flags_of(row) if flag != "amended"):
        yield FLAGS[flag].about(flag_title(flag).capitalize())
    yield from (Warn(warning) for warning in (repeats, *run.recording.warnings) if warning)
    yield from map(str, (*result.amendments, *notes))
    if row["mean_heel_deg"] is not None:
        drift = "" if row["drift_m_s"] is None else f", drift {row['drift_m_s']:.2f} m/s"
        yield (
            f"Roll in calm water {figure(row['calm_roll_deg'], 'z.1f')}°. In the waves: mean heel "
            f"{row['mean_heel_deg']:z.1f}°, RMS {row['roll_rms_deg']:.1f}°{drift}."
        )
    if row["alignment"]:
        yield alignment_in_words(row)
    if row["events"]:
        yield f"Events, in model seconds: {'; '.join(row['events'].splitlines())}"
