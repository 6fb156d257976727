"""A document for Word, with its figures."""

import io
from collections.abc import Iterable
from copy import deepcopy
from datetime import UTC, datetime
from itertools import product
from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from occupancy_core.files.field_files import xml_text
from occupancy_ui.documents import blocks
from occupancy_ui.documents.picture import png

_LONGEST_PROPERTY = 255
_ROWS_KEPT_TOGETHER = 15
_PAGE_WIDTH, _PAGE_HEIGHT, _TEXT_WIDTH, _LABEL_WIDTH = 210, 297, 166, 46
_LETTER = 1.7
_BLUE = RGBColor.from_string("0B6E99")
_CELL, _RULED, _NOTE = "Table Text", "Ruled Table", "Small Print"
_RULES = "".join(
    f'<w:{side} w:val="single" w:sz="4" w:color="BBBBBB"/>' for side in ("bottom", "insideH")
)
_STYLES = {"plain": "Normal", "warning": "Normal", "lead": "Lead", "note": _NOTE}


def _paragraph(document: Document, text: str, style: str, bold: str = "") -> Any:
    """`bold` goes before the text."""
    paragraph = document.add_paragraph(style=style)
    if bold:
        paragraph.add_run(xml_text(bold)).bold = True
    paragraph.add_run(xml_text(text))
    return paragraph


def _widths(table: blocks.Table) -> list[float]:
    """In millimetres. Each column has room for its words and short cells, and shares the rest."""
    least, wanted = [], []
    for place, (head, *cells) in enumerate(zip(table.head, *table.rows, strict=True), 1):
        unbroken = [*" ".join([head, *cells, "-"]).split(), *(c for c in cells if len(c) <= 16)]
        least.append(5.5 + _LETTER * min(20, max(map(len, unbroken))))
        to_write = (30 if place == len(table.head) else 12) * (table.form and not any(cells))
        longest = max(to_write, *map(len, [head[:20], *cells]))
        wanted.append(max(least[-1], 4 + _LETTER * min(80, longest)))
    further = sum(wanted) - sum(least)
    share = min(max((_TEXT_WIDTH - sum(least)) / further, 0), 1) if further else 0
    widths = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    return [_TEXT_WIDTH * each / sum(widths) for each in widths]


def _table(document: Document, table: blocks.Table) -> None:
    """Rows are copies of one pattern, since python-docx takes a millisecond to style a cell."""
    if table.caption:
        _paragraph(document, table.caption, "Caption")
    grid = document.add_table(0, len(table.head), "Table Grid" if table.form else _RULED)
    for column, width in zip(grid.columns, _widths(table), strict=True):
        column.width = Mm(width)
    grid.autofit = False

    def pattern(bold: bool, keep: bool, height: float = 0) -> Any:
        row = grid.add_row()
        row.height = Mm(height) if height else None
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
        for cell, numeric in zip(row.cells, table.numeric, strict=True):
            (paragraph,) = cell.paragraphs
            paragraph.style, paragraph.paragraph_format.keep_with_next = _CELL, keep
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if numeric else None
            paragraph.add_run().bold = bold
        grid._tbl.remove(row._tr)
        return row._tr

    head = pattern(bold=True, keep=True)
    head.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    count, patterns = len(table.rows), [head]
    together = count if count <= _ROWS_KEPT_TOGETHER else table.together
    both = product((False, True), repeat=2)
    kinds = {(bold, keep): pattern(bold, keep, 7 * table.form) for bold, keep in both}
    patterns += [kinds[n > count - table.totals, n % together > 0] for n in range(1, count + 1)]
    for each, texts in zip(patterns, (table.head, *table.rows), strict=True):
        grid._tbl.append(row := deepcopy(each))
        for run, text in zip(list(row.iter(qn("w:r"))), texts, strict=True):
            if text:
                run.text = xml_text(text)
    document.add_paragraph(style=_CELL)


def _link(document: Document, label: str, address: str) -> None:
    paragraph = _paragraph(document, label, _NOTE)
    (run,) = paragraph.runs
    run.font.color.rgb, run.font.underline = _BLUE, True
    target = document.part.relate_to(address, RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
    paragraph._p.append(anchor := OxmlElement("w:hyperlink", {qn("r:id"): target}))
    anchor.append(run._r)


def _list(document: Document, block: blocks.Facts | blocks.Items) -> None:
    match block:
        case blocks.Facts(rows, figures=True):
            entries = [(f" {label}", "List Bullet", value) for label, value in rows]
        case blocks.Facts(rows):
            entries = [(value, "Fact", f"{label}\t") for label, value in rows]
        case blocks.Items(texts, numbered=True):
            # The numbers are written out, since Word would count on from the list before.
            entries = [(text, "Step", f"{number}.\t") for number, text in enumerate(texts, 1)]
        case blocks.Items(texts):
            entries = [(text, "List Bullet", "") for text in texts]
    for entry in entries:
        _paragraph(document, *entry)


def _set(document: Document, block: blocks.Block) -> None:
    match block:
        case blocks.Heading(text, level, new_page):
            heading = _paragraph(document, text, f"Heading {level}")
            heading.paragraph_format.page_break_before = new_page
        case blocks.Paragraph(text, style):
            _paragraph(document, text, _STYLES[style], "Caution. " * (style == "warning"))
        case blocks.Facts() | blocks.Items():
            _list(document, block)
        case blocks.Table():
            _table(document, block)
        case blocks.Picture(figure, caption):
            shape = document.add_picture(io.BytesIO(png(figure)), Mm(_TEXT_WIDTH))
            shape._inline.docPr.set("descr", xml_text(caption))
            document.paragraphs[-1].paragraph_format.keep_with_next = True
            _paragraph(document, caption, _NOTE)
        case blocks.Link(label, address):
            _link(document, label, xml_text(address))


def _blank(paper: blocks.Paper) -> Document:
    document = docx.Document()
    page, about, styles = document.sections[0], document.core_properties, document.styles
    page.page_width, page.page_height = Mm(_PAGE_WIDTH), Mm(_PAGE_HEIGHT)
    page.left_margin = page.right_margin = Mm((_PAGE_WIDTH - _TEXT_WIDTH) / 2)
    page.top_margin = page.bottom_margin = Mm(20)
    normal = styles["Normal"]
    normal.font.name, normal.font.size = "Arial", Pt(10)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(6), 1.05
    styles["Caption"].paragraph_format.keep_with_next = True
    styles["Caption"].paragraph_format.space_before = Pt(8)
    for name in ("Title", "Subtitle", "Heading 1", "Heading 2", "Caption"):
        styles[name].font.color.rgb = _BLUE
        styles[name].paragraph_format.space_after = Pt(4)
    styles["Heading 1"].paragraph_format.space_before = Pt(12)
    ruled = styles.add_style(_RULED, WD_STYLE_TYPE.TABLE)
    ruled.base_style = styles["Normal Table"]
    borders = f"<w:tblPr {nsdecls('w')}><w:tblBorders>{_RULES}</w:tblBorders></w:tblPr>"
    ruled.element.append(parse_xml(borders))
    for name, size, after, indent in (
        (_CELL, 9, 1, 0),
        ("Lead", 11.5, 6, 0),
        (_NOTE, 9, 6, 0),
        ("Fact", 10, 3, _LABEL_WIDTH),
        ("Step", 10, 3, 7),
    ):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size, layout = normal, Pt(size), style.paragraph_format
        layout.space_after, layout.left_indent = Pt(after), Mm(indent)
        layout.space_before = Pt(2 * (name == _CELL))
        layout.first_line_indent = Mm(-indent)
    (foot,) = page.footer.paragraphs
    foot.style, foot.alignment = styles[_NOTE], WD_ALIGN_PARAGRAPH.RIGHT
    foot._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
    about.title = xml_text(paper.title)[:_LONGEST_PROPERTY]
    about.author = xml_text(paper.author)[:_LONGEST_PROPERTY]
    about.comments = ""
    about.created = about.modified = datetime.now(UTC)
    return document


def write(paper: blocks.Paper, body: Iterable[blocks.Block]) -> bytes:
    document, before = _blank(paper), None
    heading = {"Title": paper.title, "Subtitle": paper.subtitle, _NOTE: paper.byline}
    for style, text in heading.items():
        if text:
            _paragraph(document, text, style)
    for block in body:
        if isinstance(block, blocks.Table) and isinstance(before, blocks.Paragraph):
            document.paragraphs[-1].paragraph_format.keep_with_next = True
        _set(document, block)
        before = block
    document.save(saved := io.BytesIO())
    return saved.getvalue()
