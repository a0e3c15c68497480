"""Each kind of block as reportlab sets it."""

import io
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle

from sessions.output.text_tables import Table
from sessions.report.checklist import NOT_MET
from sessions.report.document import Block, Heading, Paragraph, Picture, Signatures
from sessions.report.lettering import BOLD, FONT, is_plain, markup, width_of
from sessions.report.sketch import PER_POINT, Sketch

MARGIN = 50
WIDTH = A4[0] - 2 * MARGIN - 12
GREY, ALARM = HexColor("#5b6573"), HexColor("#b34700")

# Matplotlib's copy of DejaVu covers Greek and Cyrillic, and matches the figures.
BODY = ParagraphStyle("body", fontName=FONT, fontSize=9, leading=13, spaceAfter=4)
ASIDE = ParagraphStyle("aside", BODY, fontSize=7.5, leading=10.5, textColor=GREY)
HEADINGS = [
    ParagraphStyle(
        "heading",
        fontName=BOLD,
        fontSize=size,
        leading=1.3 * size,
        spaceBefore=size,
        spaceAfter=size / 2.5,
    )
    for size in (17, 13, 10, 8)
]

_PADDING = 4
_MOST_LINES = 50
_STRONG = ParagraphStyle("strong", BODY, fontName=BOLD)
_CELL = ParagraphStyle("cell", fontName=FONT, fontSize=7.3, leading=9.5)
_CAPTION = ParagraphStyle("caption", _CELL, fontName=BOLD, spaceBefore=4)
_UNDER = ParagraphStyle("under", ASIDE, alignment=TA_CENTER, spaceAfter=8)
_SHADE = HexColor("#eef2f6")


def text(words: str, style: ParagraphStyle) -> platypus.Flowable:
    return platypus.Paragraph(markup(words, style), style)


def room_before(following: Block | None) -> platypus.Flowable:
    """For a heading and what follows it, so that none is left at the foot of a page."""
    if isinstance(following, Picture):
        return platypus.CondPageBreak(_size(following)[1] + 100)
    return platypus.CondPageBreak(230 if isinstance(following, Signatures) else 170)


def flowables(block: Block, following: Block | None) -> list[platypus.Flowable]:
    match block:
        case Heading():
            return [room_before(following), text(block.text, HEADINGS[block.level])]
        case Paragraph():
            return [text(block.text, ASIDE if block.aside else _STRONG if block.strong else BODY)]
        case Picture():
            image = platypus.Image(io.BytesIO(block.png), *_size(block))
            return [platypus.KeepTogether([image, text(block.description, _UNDER)])]
        case Table():
            title = [text(block.title, HEADINGS[3])] if block.title else []
            keep = platypus.CondPageBreak(45 + 14 * min(len(block.rows), 4))
            return [keep, *title, _table(block), platypus.Spacer(1, 8)]
        case Sketch():
            key = [text(block.key, ASIDE)] if block.key else []
            return [platypus.KeepTogether([text(block.title, _CAPTION), _Drawn(block), *key])]
        case Signatures():
            return [platypus.KeepTogether([platypus.Spacer(1, 6), _signatures(block)])]


class _Drawn(platypus.Flowable):
    def __init__(self, sketch: Sketch) -> None:
        super().__init__()
        self._sketch = sketch
        self.width, self.height = (side / PER_POINT for side in sketch.size)

    def draw(self) -> None:
        canvas = self.canv
        canvas.scale(1 / PER_POINT, 1 / PER_POINT)
        canvas.setLineJoin(1)
        for shade in self._sketch.shades:
            canvas.setFillColor(HexColor(shade.colour))
            canvas.rect(shade.x, shade.y, shade.width, shade.height, stroke=0, fill=1)
        for stroke in self._sketch.strokes:
            canvas.setStrokeColor(HexColor(stroke.colour))
            canvas.setLineWidth(stroke.width)
            canvas.setDash([30, 20] if stroke.dashed else [])
            # Written out at once: reportlab's own paths format each number in turn.
            path = "%d %d m " + "%d %d l " * (len(stroke.places) - 1) + "S"
            canvas.addLiteral(path % tuple(stroke.places.ravel().tolist()))
        canvas.setFillColor(GREY)
        canvas.setFont(FONT, 62)
        write = {
            "start": canvas.drawString,
            "middle": canvas.drawCentredString,
            "end": canvas.drawRightString,
        }
        for label in self._sketch.labels:
            write[label.anchor](label.x, label.y, label.text)


def _size(picture: Picture) -> tuple[float, float]:
    width_in, height_in = picture.size_in
    points = min(WIDTH / 9, WIDTH / width_in, 650 / height_in)
    return width_in * points, height_in * points


def _signatures(block: Signatures) -> platypus.Flowable:
    cells = [["", "Name", "Signature", "Date"], *([role, "", "", ""] for role in block.roles)]
    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), FONT, 8),
        ("FONT", (0, 0), (-1, 0), BOLD, 7.3),
        ("BACKGROUND", (0, 0), (-1, 0), _SHADE),
        ("GRID", (0, 0), (-1, -1), 0.4, GREY),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
    ]
    widths = [share * WIDTH for share in (0.31, 0.27, 0.27, 0.15)]
    return platypus.Table(cells, widths, [16] + [34] * len(block.roles), style=style)


def _table(table: Table) -> platypus.Flowable:
    widths = _widths(table)

    def cell(words: str, width: float, right: bool, head: bool) -> platypus.Flowable | str:
        """Bare text is far quicker to set than a paragraph, where it needs no wrapping."""
        fits = width_of(words, FONT, _CELL.fontSize) <= width - 2 * _PADDING and "\n" not in words
        if fits and is_plain(words) and not head and words != NOT_MET:
            return words
        style = ParagraphStyle("cell", _CELL, fontName=BOLD if head or words == NOT_MET else FONT)
        style.alignment = TA_RIGHT if right else style.alignment
        style.textColor = ALARM if words == NOT_MET else style.textColor
        return text(words, style)

    cells = [
        [cell(*each, index == 0) for each in zip(row, widths, table.figures, strict=True)]
        for index, row in enumerate([table.labels, *table.rows])
    ]
    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), FONT, _CELL.fontSize, _CELL.leading),
        ("BACKGROUND", (0, 0), (-1, 0), _SHADE),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, HexColor("#d9dde3")),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n, right in enumerate(table.figures) if right),
        *((f"{side}PADDING", (0, 0), (-1, -1), _PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("TOP", "BOTTOM")),
    ]
    # Reportlab repeats the headings in mid-page when it may split rows, so only long ones may.
    lines = (
        len(words) * _CELL.fontSize / width + words.count("\n")
        for row in table.rows
        for words, width in zip(row, widths, strict=True)
    )
    long = max(lines) > _MOST_LINES
    return platypus.Table(cells, widths, style=style, repeatRows=1, hAlign="LEFT", splitInRow=long)


def _widths(table: Table) -> list[float]:
    """Each column as wide as its longest line. If that is too much, headings wrap first, and then
    the widest columns give way.
    """

    def width(words: str, font: str) -> float:
        return max(width_of(line, font, _CELL.fontSize) for line in words.split("\n"))

    columns = zip(*table.rows, strict=True)
    cells = [max(width(t, BOLD if t == NOT_MET else FONT) for t in texts) for texts in columns]
    for labels in (table.labels, [label.replace(" ", "\n") for label in table.labels]):
        pairs = zip(labels, cells, strict=True)
        wanted = [2 * _PADDING + 1 + max(width(label, BOLD), most) for label, most in pairs]
        if sum(wanted) <= WIDTH:
            break
    limit = max(wanted)
    while sum(min(each, limit) for each in wanted) > WIDTH:
        limit *= 0.98
    return [min(each, limit) for each in wanted]
