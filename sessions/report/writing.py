"""From a campaign or a table to the report's file."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from processing.errors import TankLabError
from processing.survival.analysis import Questions
from processing.survival.bounds import Method
from processing.survival.probit import Prior
from sessions.operations import operation
from sessions.report.contents import compose
from sessions.report.front import Issue
from sessions.report.html import as_html
from sessions.report.pdf import as_pdf, font_warning
from sessions.statistics.study import Source, Study, open_study
from sessions.store.labels import checked_hs
from sessions.store.laboratory import Cover
from sessions.store.safe_writes import Clock, local_now, write_atomically
from sessions.workers import Progress

_WRITERS = {".html": as_html, ".htm": as_html, ".pdf": as_pdf}


@operation
def report(
    source: Source,
    to: str | Path,
    *,
    particulars: Mapping[str, float] | None = None,
    confidence: float = 0.99,
    method: Method = "clopper-pearson",
    exposure_s: float | None = None,
    progress: Progress | None = None,
    clock: Clock = local_now,
    prior: Prior = "jeffreys",
    hs_m: float | None = None,
    traces: bool = True,
    cover: Mapping[str, str | Path | None] | None = None,
) -> list[str]:
    """Write the report of a set of runs.

    Args:
        source: A campaign or its folder, a table's path, "pentalina" or "estonia".
        to: The file, whose name ends in .html or .pdf.
        particulars: Full-scale inputs of the predictions beside a campaign's own, as in
            {"gz_max_m": 0.19}.
        confidence: That of every bound and interval, as a share.
        method: That of the bounds on a share: "clopper-pearson" or "continuity-corrected".
        exposure_s: A table's time of a survival, in full-scale seconds, if not 1800.
        progress: Called with the number of runs done and their total.
        clock: Gives the date and time to put on it.
        prior: That of the capsize band: "jeffreys" or "vague".
        hs_m: The Hs that the test method requires, in full-scale metres, if not the campaign's.
        traces: Add every run's traces in an appendix.
        cover: A "laboratory", "logo", "client", "number" or "revision", in place of the campaign's.

    Returns:
        Any warnings about the report.
    """
    path = Path(to)
    if path.suffix.lower() not in _WRITERS:
        raise TankLabError(
            "A report cannot have this name.",
            "End it in .html or .pdf.",
            source=str(to),
            code="bad_suffix",
        )
    study = open_study(source, exposure_s).with_particulars(particulars or {})
    if hs_m is None and study.campaign:
        hs_m = study.campaign.settings.method.hs_m
    issue = Issue(_cover(study, cover or {}), None if hs_m is None else checked_hs(hs_m), traces)
    statistics = study.statistics(Questions(confidence, method, prior=prior))
    document, writer = (
        compose(study, statistics, clock(), progress, issue),
        _WRITERS[path.suffix.lower()],
    )
    write_atomically(path, writer(document))
    return list(filter(None, [font_warning(document) if writer is as_pdf else None]))


def _cover(study: Study, given: Mapping[str, str | Path | None]) -> Cover:
    kept = study.campaign.settings.report.model_dump() if study.campaign else {}
    if study.campaign and kept["logo"]:
        kept["logo"] = str(study.campaign.folder / kept["logo"])
    try:
        return Cover.model_validate(kept | {k: str(v) for k, v in given.items() if v is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        raise TankLabError(
            f'The cover cannot take this "{fault["loc"][0]}". {fault["msg"]}.',
            f"It has a {', '.join(Cover.model_fields)}.",
            code="bad_cover",
        ) from None
