"""The first page: who issues the report, for whom, and what it finds."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PIL import Image, ImageOps, UnidentifiedImageError

from processing.errors import TankLabError, naming
from processing.survival.analysis import Statistics
from processing.survival.band import CapsizeBand
from sessions.compliance.assessment import APPROVAL, METHOD, Compliance
from sessions.output.text_tables import interval, marked, percent
from sessions.report.document import Finding, FrontPage, Picture
from sessions.statistics.study import Study
from sessions.store.laboratory import Cover
from sessions.store.settings import DEFAULT_CONDITION

_LOGO_PIXELS = 900


@dataclass(frozen=True)
class Issue:
    """How a report is to be issued. `hs_m` is the Hs that the test method requires."""

    cover: Cover = Cover()  # noqa: RUF009 (it is frozen)
    hs_m: float | None = None
    traces: bool = True


def front_page(
    study: Study,
    statistics: Statistics,
    verdicts: Mapping[str, Compliance],
    cover: Cover,
    date: datetime,
) -> FrontPage:
    facts = {
        "Client": cover.client,
        "Report number": cover.number,
        "Revision": cover.revision,
        "Date": f"{date:%Y-%m-%d}",
        "Model scale": study.campaign and f"1:{study.campaign.settings.model.scale:g}",
        "Test method": METHOD,
    }
    bands = statistics.capsize_bands
    findings = (_finding(study, statistics, band, verdicts.get(band.condition)) for band in bands)
    revision = cover.revision and f"revision {cover.revision}"
    return FrontPage(
        cover.laboratory or "",
        _logo(Path(cover.logo)) if cover.logo else None,
        tuple((name, words) for name, words in facts.items() if words),
        tuple(findings),
        (APPROVAL, "Times and wave heights are full scale unless marked model."),
        ", ".join(filter(None, [cover.number, revision])),
    )


def no_verdict(study: Study) -> str:
    if study.campaign:
        return "No required Hs was given, so the runs were not judged against one."
    return "A table of outcomes holds none of the records that the test method asks for."


def _finding(
    study: Study, statistics: Statistics, band: CapsizeBand, verdict: Compliance | None
) -> Finding:
    named = len(statistics.capsize_bands) > 1 or band.condition != DEFAULT_CONDITION
    critical = band.critical_estimate
    sentence = "The runs do not give a critical Hs."
    if (hs_m := band.critical_m) is not None:
        bounds = f"{percent(statistics.confidence)} credible interval {interval(critical)} m"
        bounds = "not bounded yet" if critical.low is None else bounds
        sentence = f"Critical Hs, at which half of all runs capsize: {hs_m:.2f} m ({bounds})."
    return Finding(
        band.condition if named else "",
        marked(verdict.headline if verdict else "NOT DEMONSTRATED", study.simulated),
        {"pass": True, "fail": False}.get(verdict.verdict if verdict else ""),
        (verdict.summary if verdict else no_verdict(study), sentence),
    )


def _logo(path: Path) -> Picture:
    with naming(path):
        content = path.read_bytes()
        try:
            image = ImageOps.exif_transpose(Image.open(io.BytesIO(content)))
            if image.mode.startswith("I"):  # Sixteen bits of grey, which Pillow would clip.
                image = image.point(lambda grey: grey / 256).convert("L")
            image = image.convert("RGBA")
        except (UnidentifiedImageError, Image.DecompressionBombError, OSError, SyntaxError):
            raise TankLabError(
                "The logo cannot be read as a picture.", "Give a PNG or a JPEG.", code="bad_logo"
            ) from None
    image.thumbnail((_LOGO_PIXELS, _LOGO_PIXELS))
    png = io.BytesIO()
    Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB").save(
        png, "png"
    )
    return Picture(png.getvalue(), (image.width / 300, image.height / 300), "The laboratory's logo")
