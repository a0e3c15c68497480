"""The report as a PDF on A4: its front page, its contents, and the frame of every page."""

import io
from collections.abc import Iterator, Mapping
from itertools import filterfalse
from typing import Any

from reportlab import platypus, rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas

from processing.notices import Notice
from sessions.report import pdf_blocks as parts
from sessions.report.document import Block, Document, Finding, Heading, Paragraph
from sessions.report.lettering import BOLD, FONT, register_fonts, unprintable
from sessions.report.pdf_blocks import ALARM, ASIDE, BODY, GREY, HEADINGS, MARGIN, WIDTH, text

_BLUE = HexColor("#0072b2")
_VERDICT_COLOURS = {
    True: HexColor("#009e73"),
    False: HexColor("#c1121f"),
    None: HexColor("#e69f00"),
}
_TITLE = ParagraphStyle("title", HEADINGS[0], fontSize=21, leading=27, spaceBefore=0, spaceAfter=6)
_VERDICT = ParagraphStyle("verdict", HEADINGS[1], fontSize=15, leading=20, spaceBefore=0)
_LEFT, _RIGHT = MARGIN + 6, A4[0] - MARGIN - 6
_LOGO = (150, 60)


def as_pdf(document: Document) -> bytes:
    rl_config.useA85 = 0  # Pictures go in as they are, not as slow and bulky ASCII.
    register_fonts()
    sections = document.sections
    pages: dict[str, int] = {}
    story = [*_front(document), platypus.PageBreak(), text("Contents", HEADINGS[1])]
    story += [_Entry(title, f"section{place}") for place, title in enumerate(sections.values())]
    for place, block in enumerate(document.blocks):
        following = next(filterfalse(_introduces, document.blocks[place + 1 :]), None)
        if isinstance(block, Heading) and block in sections:
            key, title = f"section{list(sections).index(block)}", sections[block]
            room = platypus.PageBreak() if block.appendix else parts.room_before(following)
            story += [room, _Anchor(title, key, pages), text(title, HEADINGS[1])]
        else:
            story += parts.flowables(block, following)
    story.append(_PageNumbers(pages))

    def frame(canvas: Canvas, _template: object) -> None:
        canvas.saveState()
        _frame(canvas, document)
        canvas.restoreState()

    content = io.BytesIO()
    template = platypus.SimpleDocTemplate(
        content,
        pagesize=A4,
        title=document.title,
        author=document.front.laboratory,
        leftMargin=MARGIN,
        rightMargin=MARGIN,
        topMargin=MARGIN,
        bottomMargin=MARGIN,
    )
    template.build(story, onFirstPage=frame, onLaterPages=frame)
    return content.getvalue()


def font_warning(document: Document) -> str | None:
    """If some of its characters cannot be printed here."""
    lacking = sorted({letter for words in document.texts() for letter in unprintable(words)})
    if not lacking:
        return None
    return Notice(
        "font_missing",
        "The computer that made this PDF has no font for some characters, so each stands as its "
        f"number, such as [U+{ord(lacking[0]):04X}].",
        "Install a font for that script, or write the report as HTML.",
    )


def _introduces(block: Block) -> bool:
    return isinstance(block, Heading) or (isinstance(block, Paragraph) and block.strong)


def _front(document: Document) -> Iterator[platypus.Flowable]:
    front = document.front
    if front.laboratory or front.logo:
        logo: platypus.Flowable | str = ""
        if front.logo:
            width, height = front.logo.size_in
            fit = min(_LOGO[0] / width, _LOGO[1] / height)
            logo = platypus.Image(io.BytesIO(front.logo.png), width * fit, height * fit)
        style: list[Any] = [
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
            ("ALIGN", (1, 0), (1, 0), "RIGHT"),
            ("LINEBELOW", (0, 0), (-1, -1), 1.2, _BLUE),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 8),
            *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT")),
        ]
        cells = [[text(front.laboratory, HEADINGS[1]), logo]]
        yield platypus.Table(cells, [WIDTH - _LOGO[0] - 10, _LOGO[0] + 10], style=style)
    yield platypus.Spacer(1, 60 if len(front.findings) < 3 else 14)
    yield from (text(document.title, _TITLE), text(document.subtitle, BODY), platypus.Spacer(1, 14))
    if front.facts:
        facts = [[text(name, ASIDE), text(words, BODY)] for name, words in front.facts]
        plain: list[Any] = [
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ]
        yield platypus.Table(facts, [90, WIDTH - 90], style=plain)
    yield platypus.Spacer(1, 20)
    for finding in front.findings:
        yield from (_finding(finding), platypus.Spacer(1, 8))
    warning = font_warning(document)
    for remark in (*front.remarks, *filter(None, [warning])):
        yield from parts.flowables(Paragraph(remark, aside=True), None)


def _finding(finding: Finding) -> platypus.Flowable:
    lines = [text(f"Condition: {finding.condition}", ASIDE)] if finding.condition else []
    lines += [text(finding.verdict, _VERDICT), *(text(words, BODY) for words in finding.sentences)]
    style: list[Any] = [
        ("BACKGROUND", (0, 0), (-1, -1), HexColor("#f5f7fa")),
        ("LINEBEFORE", (0, 0), (0, -1), 4, _VERDICT_COLOURS[finding.passed]),
        *((f"{side}PADDING", (0, 0), (-1, -1), 9) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
    ]
    return platypus.Table([[lines]], [WIDTH], style=style, splitInRow=1)


def _frame(canvas: Canvas, document: Document) -> None:
    name = document.title if len(document.title) < 60 else f"{document.title[:58]}…"
    footer = text(" | ".join(filter(None, [document.front.reference, name])), ASIDE)
    _, height = footer.wrap(WIDTH - 80, 30)
    footer.drawOn(canvas, _LEFT, 35.5 - height)
    canvas.setFont(FONT, 7.5)
    canvas.setFillColor(GREY)
    canvas.drawRightString(_RIGHT - 15, 28, f"Page {canvas.getPageNumber()} of ")
    _later(canvas, "last", _RIGHT - 15, 28)
    canvas.setFont(BOLD, 8)
    canvas.setFillColor(ALARM)
    if document.draft:
        canvas.drawRightString(_RIGHT, A4[1] - 34, "DRAFT. Some runs need review.")
    if document.simulated:
        canvas.drawString(_LEFT, A4[1] - 34, "SIMULATED DATA. Not measurements of a ship.")


def _later(canvas: Canvas, key: str, x: float, y: float) -> None:
    """A page number that `_PageNumbers` fills in, which saves laying the report out twice."""
    canvas.saveState()
    canvas.translate(x, y)
    canvas.doForm(key)
    canvas.restoreState()


class _Entry(platypus.Flowable):
    """A line of the contents."""

    def __init__(self, title: str, key: str) -> None:
        super().__init__()
        self._title, self._key = title, key
        self.width, self.height = WIDTH, 14

    def draw(self) -> None:
        canvas = self.canv
        canvas.setFont(FONT, 9)
        canvas.drawString(0, 3, self._title)
        canvas.setStrokeColor(GREY)
        canvas.setLineWidth(0.4)
        canvas.setDash(0.5, 2.5)
        canvas.line(canvas.stringWidth(self._title) + 6, 3, WIDTH - 22, 3)
        _later(canvas, self._key, WIDTH, 3)
        canvas.linkRect("", self._key, (0, 0, WIDTH, self.height), relative=1)


class _Anchor(platypus.Flowable):
    """Notes the page on which a section begins."""

    def __init__(self, title: str, key: str, pages: dict[str, int]) -> None:
        super().__init__()
        self._title, self._key, self._pages = title, key, pages

    def draw(self) -> None:
        self._pages[self._key] = self.canv.getPageNumber()
        self.canv.bookmarkHorizontal(self._key, 0, 0)
        self.canv.addOutlineEntry(self._title, self._key)


class _PageNumbers(platypus.Flowable):
    _ZEROSIZE = True  # So that it never begins a page of its own.

    def __init__(self, pages: Mapping[str, int]) -> None:
        super().__init__()
        self._pages = pages

    def draw(self) -> None:
        canvas = self.canv
        for key, page in {**self._pages, "last": canvas.getPageNumber()}.items():
            canvas.beginForm(key, -40, -5, 40, 15)
            if key == "last":
                canvas.setFont(FONT, 7.5)
                canvas.setFillColor(GREY)
                canvas.drawString(0, 0, str(page))
            else:
                canvas.setFont(FONT, 9)
                canvas.drawRightString(0, 0, str(page))
            canvas.endForm()
