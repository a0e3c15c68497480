"""What a report is made of. All text is plain: each writer escapes it."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

from matplotlib.figure import Figure
from PIL import Image

from sessions.figures.style import pixels
from sessions.output.text_tables import Table
from sessions.report.sketch import Sketch


@dataclass(frozen=True)
class Heading:
    """An `appendix` is lettered, and begins a page."""

    text: str
    level: int = 1
    appendix: bool = False


@dataclass(frozen=True)
class Paragraph:
    """An `aside` is set smaller, and a `strong` one in bold."""

    text: str
    aside: bool = False
    strong: bool = False


@dataclass(frozen=True)
class Picture:
    png: bytes
    size_in: tuple[float, float]
    description: str


@dataclass(frozen=True)
class Signatures:
    """A line for each role's name, signature and date."""

    roles: tuple[str, ...]


Block = Heading | Paragraph | Table | Picture | Sketch | Signatures


@dataclass(frozen=True)
class Finding:
    """What the first page says of one condition. `passed` is None if it is not demonstrated."""

    condition: str
    verdict: str
    passed: bool | None
    sentences: tuple[str, ...]


@dataclass(frozen=True)
class FrontPage:
    """`facts` are pairs such as the client and its name. `reference` goes on every page."""

    laboratory: str = ""
    logo: Picture | None = None
    facts: tuple[tuple[str, str], ...] = ()
    findings: tuple[Finding, ...] = ()
    remarks: tuple[str, ...] = ()
    reference: str = ""

    def texts(self) -> Iterator[str]:
        """Those of its findings."""
        for finding in self.findings:
            yield from ("Condition" * bool(finding.condition), finding.verdict, *finding.sentences)


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    simulated: bool
    blocks: tuple[Block, ...]
    draft: bool = False
    front: FrontPage = FrontPage()

    @property
    def sections(self) -> dict[Heading, str]:
        """Each main heading with its number or letter."""
        main = [block for block in self.blocks if isinstance(block, Heading) and block.level == 1]
        body = {h: f"{n}. {h.text}" for n, h in enumerate((h for h in main if not h.appendix), 1)}
        back = zip("ABCDEF", (h for h in main if h.appendix), strict=False)
        return body | {h: f"Appendix {letter}. {h.text}" for letter, h in back}

    def texts(self) -> Iterator[str]:
        """All that may hold a user's words."""
        yield from (self.title, self.front.laboratory, *(text for _, text in self.front.facts))
        for block in self.blocks:
            match block:
                case Heading() | Paragraph():
                    yield block.text
                case Table():
                    yield from (block.title, *(text for row in block.rows for text in row))
                case Sketch():
                    yield block.title


def picture(figure: Figure, description: str, dpi: int = 150) -> Picture:
    """A plot has few colours, so a palette makes it a third of the size."""
    image = Image.fromarray(pixels(figure, dpi)).convert("RGB")
    png = io.BytesIO()
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(png, "png")
    width_in, height_in = figure.get_size_inches().tolist()
    return Picture(png.getvalue(), (width_in, height_in), description)
