"""The report as one HTML file that needs nothing else."""

import base64
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from sessions.report.document import Document, Heading


def as_html(document: Document) -> bytes:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["kind"] = lambda block: type(block).__name__
    sections = [b.text for b in document.blocks if isinstance(b, Heading) and b.level == 1]
    page = environment.get_template("report.html").render(document=document, sections=sections)
    return page.encode(errors="replace")
