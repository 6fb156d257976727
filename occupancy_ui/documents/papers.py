"""The four documents, each made of the findings that it holds and of nothing else."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import count

from occupancy_core.notes import sentences
from occupancy_core.wording import counted, day_text
from occupancy_ui.documents import field_pack, proposal, sections
from occupancy_ui.documents.blocks import Block, Facts, Heading, Paper, Paragraph, Picture, Table
from occupancy_ui.documents.sections import BLANK, Kept
from occupancy_ui.report import findings
from occupancy_ui.report.part import Document
from occupancy_ui.settings import Work

_DECLARED = "The visits above were made as they are logged, and none found the species."
_AS_READ = "your_data_"
"""How the keys begin of the parts that describe a survey, and so come before its results."""


def candidates(project: Work, document: Document) -> list[Kept]:
    """The findings that the document can hold."""
    known = (each for each in project.findings if each.question in findings.questions())
    return [kept for each in known if (kept := Kept.of(each, project, document)).suits]


def held(project: Work, document: Document) -> list[Kept]:
    return [kept for kept in candidates(project, document) if kept.is_in]


def _spacing(kept: Kept) -> str:
    """What was required, and what the log shows."""
    paperwork, visits = kept.finding.paperwork, kept.fieldwork.visits
    said, gaps = field_pack.spacing(paperwork), paperwork.gaps(visits)
    if gaps and len(gaps) == visits - 1:
        least = f"{min(gaps)} to " * (min(gaps) < max(gaps))
        logged = f"The logged visits are {least}{counted(max(gaps), 'day')} apart."
        return f"{said}. {logged}" if said else logged
    return said or BLANK * (visits > 1)


def _statement(kept: Kept, project: Work, today: date) -> Iterator[Block]:
    details, paperwork, visits = project.details, kept.finding.paperwork, kept.fieldwork.visits
    yield from kept.lead()
    yield Facts.of(
        [
            ("Species", kept.species or BLANK),
            ("Site", paperwork.place or details.area or BLANK),
            ("A visit is", details.visit),
            ("Season", field_pack.season(paperwork) or BLANK),
            ("Spacing of visits", _spacing(kept)),
        ]
    )
    faults = paperwork.faults(visits, today if kept.done else date.max)
    yield from kept.cautions(sentences(faults))
    yield from kept.evidence(kept.answer)
    yield Heading("Log of the visits")
    yield field_pack.log(kept)
    yield from kept.sections(kept.further.values())
    yield from sections.methods(kept.parts, 1)
    yield from kept.provenance()
    yield from sections.references([kept])
    if kept.done:
        yield Heading("Declaration")
        yield Paragraph(_DECLARED)
    yield sections.signature("Surveyor" if kept.done else "Proposed by", details.author)


def _results(analyses: Sequence[Kept], project: Work) -> Iterator[Block]:
    yield sections.about(project, analyses, ("Objective", project.details.objective))
    described = []
    for kept in analyses:
        yield from kept.title()
        yield from kept.lead()
        data = [part for key, part in kept.further.items() if key.startswith(_AS_READ)]
        if data and kept.work.loaded not in described:
            described.append(kept.work.loaded)
            yield from kept.sections(data)
        yield Heading(kept.answer.title, 2)
        yield from kept.evidence(kept.answer)
        yield from kept.sections(part for part in kept.further.values() if part not in data)
        yield from sections.methods([*data, *kept.parts])
        yield from kept.provenance(kept.parts)
    yield from sections.assumptions(analyses)
    yield from sections.references(analyses)


def _numbered(blocks: Iterable[Block]) -> Iterator[Block]:
    """With a number for each figure and table, by which a reader can refer to it."""
    figures, tables = count(1), count(1)
    for block in blocks:
        if isinstance(block, Picture):
            yield replace(block, caption=f"Figure {next(figures)}. {block.caption}")
        elif isinstance(block, Table) and not block.form:
            caption = f"Table {next(tables)}. {block.caption}"
            yield replace(block, caption=caption.removesuffix(". "))
        else:
            yield block


def paper(document: Document, kept: Sequence[Kept], project: Work, today: date) -> Paper:
    """A statement is of one search: the first of `kept`. Raises `InputError`."""
    kept, kind = [Kept.of(each.finding, project, document) for each in kept], document.value
    match document:
        case Document.PROPOSAL:
            blocks = proposal.blocks(kept, project)
        case Document.FIELD_PACK:
            blocks = field_pack.blocks(kept, project)
        case Document.STATEMENT:
            blocks = _statement(kept[0], project, today)
            kind = kind if kept[0].done else "Plan of a search, before any statement of absence"
        case Document.RESULTS:
            blocks = _results(kept, project)
    title, author = project.details.title, project.details.author
    made = f"Made with Occupancy Planner on {day_text(today)}."
    byline = f"{author.rstrip('.')}. {made}" if author else made
    filled = (each for each in blocks if getattr(each, "text", getattr(each, "rows", True)))
    body = tuple(_numbered(filled) if document in sections.NUMBERED else filled)
    return Paper(title or kind, kind if title else "", author, byline, body)
