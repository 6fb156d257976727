"""The report's text and tables as a Word document. Charts would need a browser to draw them."""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from occupancy_ui.report.contents import LINK_NOTE, Report, Section
from occupancy_ui.report.part import TextTable

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_PROPERTY = 255
_CELL = "Table Text"
_PAGE_WIDTH, _PAGE_HEIGHT, _TEXT_WIDTH = 210, 297, 166
_BLUE = RGBColor.from_string("0B6E99")


def _legal(text: object) -> str:
    return _NOT_IN_XML.sub(" ", str(text))


def _paragraphs(document: Document, texts: Iterable[str], style: str | None = None) -> None:
    for text in filter(None, texts):
        document.add_paragraph(_legal(text), style)


def _labelled(document: Document, label: str, text: str, style: str | None = None) -> None:
    paragraph = document.add_paragraph(style=style)
    paragraph.add_run(_legal(label)).bold = True
    paragraph.add_run(f" {_legal(text)}")


def _room_for(column: Sequence[str]) -> int:
    """In characters: a heading may wrap between its words, and so may a long cell."""
    heading, *cells = column
    return 4 + min(40, max(map(len, [*heading.split(), *cells]), default=0))


def _table(document: Document, table: TextTable) -> None:
    _paragraphs(document, [table.caption], "Caption")
    grid = document.add_table(0, table.cells.shape[1], "Light List Accent 1")
    rows = [list(map(_legal, row)) for row in (table.cells, *table.cells.to_numpy(dtype=object))]
    needs = [_room_for(column) for column in zip(*rows, strict=True)]
    for column, need in zip(grid.columns, needs, strict=True):
        column.width = Mm(_TEXT_WIDTH * need / sum(needs))
    for row in rows:
        for cell, text in zip(grid.add_row().cells, row, strict=True):
            cell.text, cell.paragraphs[0].style = text, _CELL
    # The heading row is repeated on each page.
    grid.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    document.add_paragraph()


def _link(document: Document, address: str) -> None:
    paragraph = document.add_paragraph()
    run = paragraph.add_run(_legal(address))
    run.font.color.rgb, run.font.underline, run.font.size = _BLUE, True, Pt(9)
    target = document.part.relate_to(_legal(address), RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
    link = OxmlElement("w:hyperlink", {qn("r:id"): target})
    link.append(run._r)
    paragraph._p.append(link)


def _section(document: Document, section: Section) -> None:
    part = section.part
    _paragraphs(document, [part.title], "Heading 1")
    _paragraphs(document, [part.finding])
    for value, label in part.key_figures:
        _labelled(document, value, label, "List Bullet")
    for warning in part.warnings:
        _labelled(document, "Warning.", warning)
    for table in part.tables:
        _table(document, table)
    _paragraphs(document, [part.small_print])
    if section.inputs:
        _table(document, section.inputs)


def _blank(report: Report) -> Document:
    document = docx.Document()
    page, about = document.sections[0], document.core_properties
    page.page_width, page.page_height = Mm(_PAGE_WIDTH), Mm(_PAGE_HEIGHT)
    page.left_margin = page.right_margin = Mm((_PAGE_WIDTH - _TEXT_WIDTH) / 2)
    document.styles["Normal"].font.name = "Calibri"
    document.styles["Caption"].paragraph_format.keep_with_next = True
    cell = document.styles.add_style(_CELL, WD_STYLE_TYPE.PARAGRAPH)
    cell.font.name, cell.font.size = "Calibri", Pt(9)
    about.title = _legal(report.title)[:_LONGEST_PROPERTY]
    about.author = _legal(report.author)[:_LONGEST_PROPERTY]
    about.comments = ""
    about.created = about.modified = datetime.now(UTC)
    return document


def write(report: Report) -> bytes:
    document = _blank(report)
    _paragraphs(document, [report.title], "Title")
    _paragraphs(document, [report.byline])
    for label, value in report.about:
        _labelled(document, f"{label}:", value)
    for section in report.sections:
        _section(document, section)
    for heading, texts, style in (
        ("Assumptions", report.assumptions, "List Bullet"),
        ("Methods", report.methods, None),
        ("References", report.references, None),
    ):
        if texts:
            _paragraphs(document, [heading], "Heading 1")
            _paragraphs(document, texts, style)
    _paragraphs(document, [LINK_NOTE])
    _link(document, report.link)
    document.save(saved := io.BytesIO())
    return saved.getvalue()
