"""How runs and their summary look in a terminal."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sessions.output.text_tables import figure
from tanklab import terminal

if TYPE_CHECKING:
    from sessions.campaign import Campaign
    from sessions.importing import ImportReport
    from sessions.results.row import Row

Rows = Sequence["Row"]


def print_runs(rows: Rows) -> None:
    from sessions.results.tables import flags_of, flags_to_note, outcome_in_words

    flags = flags_of if terminal.wants_details() else flags_to_note
    several = len({row["condition"] for row in rows}) > 1
    terminal.print_table(
        ["Run", *["Condition"] * several, ">Hs (m)", "Outcome", ">Time (s)", ">Roll (°)", "Flags"],
        (
            [
                row["run_id"],
                *[row["condition"]] * several,
                f"{row['hs_m']:g}",
                outcome_in_words(row),
                figure(row["time_s"], ".1f"),
                figure(row["max_roll_deg"], ".1f"),
                " ".join(flags(row)),
            ]
            for row in rows
        ),
        title=_title("Runs", rows),
    )


def print_summary(rows: Rows, folder: object = "DIR") -> None:
    """A line for each Hs, then the warnings among the runs' flags, and their questions."""
    from sessions.results.summary import tally

    if not rows:
        terminal.say("The campaign has no runs yet.")
        return
    tallies = tally(rows)
    for condition in dict.fromkeys(count.condition for count in tallies):
        terminal.print_table(
            [
                ">Hs (m)",
                ">Runs",
                ">Capsized",
                ">Survived",
                ">Incomplete",
                ">Left out",
                ">pf",
                ">Capsizes (s)",
            ],
            (
                [
                    f"{count.hs_m:g}",
                    *map(str, [count.runs, count.capsized, count.survived]),
                    *map(str, [count.incomplete, count.left_out]),
                    figure(count.pf, ".0%"),
                    _range(count.shortest_s, count.longest_s),
                ]
                for count in tallies
                if count.condition == condition
            ),
            title=_title(
                f"Condition: {condition}", [r for r in rows if r["condition"] == condition]
            ),
        )
    print_flags(rows)
    print_questions(rows, folder)


def print_questions(rows: Rows, folder: object = "DIR") -> None:
    """Each open question, and the command for each answer, once for all the runs that share it."""
    from sessions.review.questions import alike, shared_answers

    if not (waiting := sum(row["needs_review"] for row in rows)):
        return
    count = "1 run needs" if waiting == 1 else f"{waiting} runs need"
    terminal.say(f"\n{count} review. Times here are model seconds on the record's clock.")
    for questions in alike(rows):
        terminal.say()
        for text in dict.fromkeys(question.text for question in questions):
            terminal.say(f"{', '.join(q.run_id for q in questions if q.text == text)}: {text}")
        amend = " ".join(map(_typed, ["tanklab", "amend", folder, *(q.run_id for q in questions)]))
        for key, text in shared_answers(questions).items():
            terminal.say(f"  {text}:\n    {amend} --answer {key} --reason TEXT")


def print_stakes(campaign: "Campaign", rows: Rows) -> None:
    """How far the runs that need review could move the critical Hs."""
    if any(row["needs_review"] for row in rows):
        from sessions.statistics.study import campaign_study  # Only then: it loads scipy.

        for note in campaign_study(campaign, rows).review_notes():
            terminal.say(note)


def print_flags(rows: Rows) -> None:
    """What each flag among the runs means. Most are details, which are printed on request."""
    from processing.verdict.outcomes import FLAGS
    from sessions.results.tables import runs_by_flag

    for flag, run_ids in runs_by_flag(rows).items():
        more = f" and {len(run_ids) - 3} more" if run_ids[3:] else ""
        terminal.say(FLAGS[flag].about(f"{flag} ({', '.join(run_ids[:3])}{more})"))


def print_import(report: "ImportReport", *, as_json: bool, folder: object = "DIR") -> None:
    from sessions.results.provenance import alignment_in_words
    from sessions.results.summary import tally

    if as_json:
        terminal.print_json(
            {
                "added": report.added,
                "known": report.known,
                "refused": [{"source": e.source, "message": str(e)} for e in report.refused],
                "warnings": report.warning_lines(),
                "sea_states": tally(report.runs),
                "runs": report.runs,
            }
        )
    else:
        print_summary(report.runs, folder)
    for row in report.runs:
        if row["alignment"] and row["run_id"] in report.added:
            terminal.note(f"{row['run_id']}: {alignment_in_words(row)}")
    terminal.warn_all(report.warning_lines())
    if report.added or report.known or report.refused:
        terminal.note(report.counts())
    terminal.fail_on(report.refused)


def _typed(word: object) -> str:
    """In the double quotes that every shell takes, if it needs any."""
    return str(word) if re.fullmatch(r"[\w./:\\-]+", str(word)) else f'"{word}"'


def _title(title: str, rows: Rows) -> str:
    simulated = sum(row["simulated"] for row in rows)
    share = "" if simulated == len(rows) else f" in {simulated} of {len(rows)} runs"
    return f"{title} (full scale{f'; SIMULATED data{share}' if simulated else ''})"


def _range(low: float | None, high: float | None) -> str:
    return figure(low, ".0f") if low == high else f"{low:.0f}-{high:.0f}"
