"""What all four documents say in the same way: a finding's parts, sources, settings and link."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

from occupancy_core import InputError
from occupancy_core.files.project import Finding
from occupancy_core.notes import sentences
from occupancy_core.planning.fieldwork import Fieldwork
from occupancy_core.truth import Ends, Truth
from occupancy_core.wording import counted, quoted
from occupancy_ui.compute.pool import Interrupted
from occupancy_ui.documents.blocks import (
    Block,
    Facts,
    Heading,
    Items,
    Link,
    Paragraph,
    Picture,
    Table,
)
from occupancy_ui.report import findings
from occupancy_ui.report.part import Document, Offer, Part, Question
from occupancy_ui.settings import Work, shared
from occupancy_ui.shell import address

ASSUMPTIONS = (
    "No site gains or loses the species during a season (closure).",
    "Sites are independent of each other, and so are the visits to a site.",
    "The species is never recorded where it is absent.",
    "Detection is the same at every occupied site and on every visit, apart from any "
    "differences that are allowed for above.",
)
NUMBERED = (Document.PROPOSAL, Document.RESULTS)
"""The documents whose figures and tables have numbers, and so need captions."""
BLANK = "_" * 24
"""A line to fill in by hand."""


@dataclass(frozen=True)
class Kept:
    """A finding as one document holds it. `said` are the warnings that have been printed of it."""

    finding: Finding
    question: Question
    work: Work
    document: Document
    said: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, finding: Finding, project: Work, document: Document | None = None) -> "Kept":
        question = findings.question_of(finding)
        work = findings.work_of(finding, project)
        return cls(finding, question, work, document or question.document)

    @cached_property
    def offers(self) -> list[Offer]:
        return findings.offers(self.question, self.work)

    @cached_property
    def answer(self) -> Part:
        with self._named():
            if not self.offers:
                raise InputError("It has no survey.")
            return self.offers[0].make(self.work)

    @cached_property
    def fieldwork(self) -> Fieldwork:
        assert self.question.fieldwork
        with self._named():
            return self.question.fieldwork(self.work)

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            name = quoted(self.finding.name)
            raise type(error)(f"{name} could not be worked out. {error}") from None

    @property
    def species(self) -> str:
        return self.finding.paperwork.species.strip() or self.work.details.species

    def title(self) -> Iterator[Block]:
        yield Heading(self.finding.name)
        yield Facts.of([("Species", self.finding.paperwork.species)])

    @property
    def done(self) -> bool:
        return bool(self.question.done and self.question.done(self.work))

    @property
    def at_home(self) -> bool:
        """Whether this is its question's own document, which gives its answer."""
        return self.question.document is self.document

    @property
    def offered(self) -> list[Offer]:
        """What the user can tick. The answer needs no tick."""
        own = self.question.document
        return [each for each in self.offers[1:] if (each.document or own) is self.document]

    def wants(self, offer: Offer) -> bool:
        to_crews = self.document is Document.FIELD_PACK
        return self.finding.parts.get(offer.key, offer.main and (to_crews or not offer.positions))

    @property
    def _unasked(self) -> bool:
        """Whether the document holds it whatever is ticked, as the pack does any work to do."""
        to_crews = self.document is Document.FIELD_PACK
        return self.at_home or bool(to_crews and self.question.fieldwork and not self.done)

    @property
    def suits(self) -> bool:
        return self._unasked or bool(self.offered)

    @property
    def is_in(self) -> bool:
        left_out = self.document in self.finding.paperwork.left_out
        return not left_out and (self._unasked or any(map(self.wants, self.offered)))

    @cached_property
    def further(self) -> dict[str, Part]:
        """The parts that are ticked, by their keys. One that fails says why, unless interrupted."""
        made = {}
        for offer in filter(self.wants, self.offered):
            try:
                made[offer.key] = offer.make(self.work)
            except Interrupted:
                raise
            except InputError as error:
                made[offer.key] = Part(offer.title, f"This could not be worked out. {error}")
        return made

    @property
    def parts(self) -> list[Part]:
        return ([self.answer] if self.at_home else []) + [*self.further.values()]

    def cautions(self, texts: Iterable[str]) -> Iterator[Block]:
        for text in texts:
            if text not in self.said:
                self.said.add(text)
                yield Paragraph(text, "warning")

    def lead(self) -> Iterator[Block]:
        """The answer. Only another release of the planner can make it differ from what was kept."""
        yield Paragraph(self.answer.finding, "lead")
        if self.finding.answer not in ("", self.answer.finding):
            yield Paragraph(
                "This was worked out again from the same inputs by another version of the planner. "
                f"When it was kept, it read: {self.finding.answer}",
                "warning",
            )

    def evidence(self, part: Part) -> Iterator[Block]:
        """All of a part but its title and its first sentences."""
        yield Facts(tuple((label, value) for value, label in part.key_figures), figures=True)
        yield from self.cautions(part.warnings)
        for figure, description in part.charts:
            yield Picture(figure.to_dict(), f"{description.rstrip('.')}.")
        title = part.title * (self.document in NUMBERED)
        yield from (Table.of(table.cells, table.caption or title) for table in part.tables)
        yield Paragraph(part.small_print, "note")
        for sheet in part.sheets:
            yield Heading(sheet.caption, 2, new_page=True)
            yield Paragraph(part.finding)
            yield replace(sheet, caption="")

    def sections(self, parts: Iterable[Part]) -> Iterator[Block]:
        for part in parts:
            if not part.sheets:
                yield from (Heading(part.title, 2), Paragraph(part.finding))
            yield from self.evidence(part)

    def truths(self, parts: Sequence[Part]) -> Sequence[Truth]:
        """The species whose ψ or p these parts rest on."""
        used = {setting for part in parts for setting in part.inputs}
        if shared.SEVERAL in used and self.work[shared.FOR_SEVERAL]:
            return self.work.species
        return () if used.isdisjoint(shared.SPECIES) else (self.work.truth,)

    def sources(self) -> Iterator[Block]:
        """Where ψ and p came from."""
        truths = self.truths(parts := self.parts)
        if any(truth.pilot for truth in truths):
            rows = [{"Species": t.name, **estimates(t, parts), "Source": source(t)} for t in truths]
            if len(rows) == 1:
                yield Facts.of(rows[0].items())
            else:
                yield Table(tuple(rows[0]), tuple(tuple(r.values()) for r in rows), "The species")
        elif truths:
            yield Paragraph(
                "Occupancy and detection were assumed, and not estimated from a pilot survey. The "
                "plan holds only if the values below are about right."
            )
        for truth in truths:
            doubts = (text for text in sentences(truth.doubts) if text not in " ".join(self.said))
            yield from self.cautions(f"{truth.name}: {text}".lstrip(": ") for text in doubts)

    def settings(self, parts: Sequence[Part]) -> dict[str, str]:
        """A label -> its value, for all that is set. What a pilot gave is among the sources."""
        by_pilot = (*shared.SPECIES, *shared.RANGES, shared.SPREAD) if self.work.pilot else ()
        used = (each for part in parts for each in part.inputs if each not in by_pilot)
        return dict(self.work.inputs(*(e for e in used if self.work[e] not in (None, "", ()))))

    def provenance(self, parts: Sequence[Part] = ()) -> Iterator[Block]:
        """The settings of these parts, and the way back to the finding."""
        yield Table(("Setting", "Value"), tuple(self.settings(parts).items()), "The settings")
        if findings.fits_a_link(self.question, self.work):
            yield Link("Open this in the planner", address.url(self.work, self.question.page))
        else:
            yield Paragraph(
                f"To open {quoted(self.finding.name)} in the planner you need the project file, "
                "since a link cannot hold all that it rests on.",
                "note",
            )


def _estimate(value: float, ends: Ends | None) -> str:
    return f"{value:#.2g}" + (f" (95% interval {ends[0]:#.2g} to {ends[1]:#.2g})" if ends else "")


def estimates(truth: Truth, parts: Sequence[Part]) -> dict[str, str]:
    """A label -> its value. ψ is left out where the parts have occupancies of their own."""
    psi, p = f"{truth.psi:g}", f"{truth.mean_p:g}"
    if pilot := truth.pilot:
        psi, p = _estimate(pilot.psi, pilot.psi_interval), _estimate(pilot.p, pilot.p_interval)
    if pilot and truth.spread:
        psi += f", or {truth.psi:.2g} with the uneven detection that is allowed for"
        p += f", or {truth.mean_p:.2g} at the median occupied site with uneven detection"
    uses_psi = any(each in (shared.PSI, shared.SEVERAL) for part in parts for each in part.inputs)
    return ({"Occupancy (ψ)": psi} if uses_psi else {}) | {"Detection per visit (p)": p}


def source(truth: Truth) -> str:
    if not (pilot := truth.pilot):
        return "Assumed"
    facts = [
        f"The pilot {quoted(pilot.name)}" if pilot.name else "A pilot survey",
        pilot.sites and f"{counted(pilot.sites, 'site')} and {counted(pilot.visits_made, 'visit')}",
        pilot.visit_days and f"visits of {counted(pilot.visit_days, 'day')}",
        pilot.model and f"model {pilot.model}",
    ]
    return ", ".join(map(str, filter(None, facts)))


def about(work: Work, kept: Sequence[Kept], *more: tuple[str, str]) -> Facts:
    details, species = work.details, dict.fromkeys(each.species for each in kept)
    own = ("Species", "; ".join(filter(None, species))), ("Area", details.area)
    return Facts.of([*own, ("A site is", details.site), ("A visit is", details.visit), *more])


def methods(parts: Sequence[Part], level: int = 2) -> Iterator[Block]:
    if texts := dict.fromkeys(part.methods for part in parts if part.methods):
        yield Heading("Methods", level)
        yield Paragraph(" ".join(texts))


def assumptions(held: Sequence[Kept]) -> Iterator[Block]:
    further = (each for kept in held for part in kept.parts for each in part.assumptions)
    yield Heading("Assumptions")
    yield Items(tuple(dict.fromkeys([*ASSUMPTIONS, *further])))


def references(held: Sequence[Kept], level: int = 1) -> Iterator[Block]:
    if cited := {each.full for kept in held for part in kept.parts for each in part.references}:
        yield Heading("References", level)
        yield from (Paragraph(each, "note") for each in sorted(cited))


def signature(role: str, name: str) -> Table:
    return Table((role, "Date", "Signature"), ((name, "", ""),), form=True)
