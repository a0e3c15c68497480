"""The sections on what is kept besides the runs: calibrations, notes, settings, sources."""

import hashlib
import re
from collections.abc import Iterator, Sequence

from sessions.calibrations.kinds import kind_of
from sessions.calibrations.records import Record, damaged_records
from sessions.calibrations.targets import particulars_table
from sessions.campaign import Campaign
from sessions.figures.calibrations import calibration_answer
from sessions.output.text_tables import Table, marked
from sessions.report.document import Block, Heading, Paragraph, picture
from sessions.report.wording import for_report
from sessions.results.provenance import alignment_in_words
from sessions.review.logbook import damaged_notes, logbook
from sessions.statistics.study import Study


def model(campaign: Campaign, kept: Sequence[Record], instruments: Table) -> Iterator[Block]:
    ship = campaign.settings.model
    yield Heading("The model, the instruments and their calibration")
    yield particulars_table(campaign)
    yield instruments
    if not kept:
        yield Paragraph("No calibration is on record.")
    yield from (Paragraph(error.notice) for error in damaged_records(campaign))
    for record in kept:
        calibration = record.calibration
        answer = calibration_answer(calibration, ship.froude)
        yield Heading(marked(for_report(answer.title), answer.simulated), 2)
        files = re.sub(r"(^|, )[^,]*[/\\]", r"\1", calibration.source)
        source = f"Record {record.id} of {record.date:%Y-%m-%d}. Source: {files}."
        yield Paragraph(source, aside=True)
        for block in (*answer.blocks(details=True), *answer.notices):
            yield block if isinstance(block, Table) else Paragraph(block)
        if answer.draw:
            yield picture(answer.draw(), kind_of(type(calibration.result)).caption)


def notes(campaign: Campaign) -> Iterator[Block]:
    yield Heading("Logbook")
    rows = tuple(
        (
            f"{note.date:%Y-%m-%d %H:%M}",
            note.operator,
            note.run_id or "",
            "\n".join([note.text, *(f"Attached: {name}" for name in note.attachments)]).strip(),
        )
        for note in logbook(campaign)
    )
    yield (
        Table(("Date", "Operator", "Run", "Note"), rows)
        if rows
        else Paragraph("It holds no notes.")
    )
    yield from (Paragraph(error.notice) for error in damaged_notes(campaign))


def sources(study: Study) -> Iterator[Block]:
    """The one place for settings under their own keys: it is there to make the results again."""
    rows = study.rows
    if study.campaign:
        yield Heading("Settings and sources", appendix=True)
        settings = study.campaign.settings
        sections = settings.model_dump(mode="json", exclude_none=True, exclude={"report"})
        lines = ((name, _flat(values)) for name, values in sections.items())
        yield Table(("Section", "Settings"), tuple(line for line in lines if line[1]))
        digests = tuple((r["run_id"], f"{r['source']}\n{r['source_sha256']}") for r in rows)
        yield Table(("Run", "Source and SHA-256"), digests)
        joined = tuple((r["run_id"], alignment_in_words(r)) for r in rows if r["alignment"])
        yield Table(("Run", "Its sources' clocks"), joined, "Runs from several sources")
    elif study.path:
        yield Heading("Source")
        yield Paragraph(f"The exposure time is {study.runs.exposure_s:g} s.")
        digest = hashlib.sha256(study.path.read_bytes()).hexdigest()
        yield Table(("Table", "SHA-256"), ((study.path.name, digest),))


def _flat(values: object) -> str:
    if not isinstance(values, dict):
        return str(values)
    parts = (
        f"{k}: ({_flat(v)})" if isinstance(v, dict) else f"{k} = {v}"
        for k, v in values.items()
        if v != {}
    )
    return ", ".join(parts)
