"""What the report says, and in what order. `web_page` and `word` only set it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import pandas as pd

from occupancy_ui.report import pilot
from occupancy_ui.report.part import Part, TextTable
from occupancy_ui.settings import Work

ASSUMPTIONS = (
    "No site gains or loses the species during a season (closure).",
    "Sites are independent of each other, and so are the visits to a site.",
    "The species is never recorded where it is absent.",
    "Detection is the same at every occupied site and on every visit, apart from any "
    "differences that the model allows for.",
)
LINK_NOTE = (
    "This link reopens the planner with these settings. It holds no survey data and no pinned "
    "plans; the project file has those."
)


class Section(NamedTuple):
    """A part, with its settings written out and the address of the page that shows it."""

    part: Part
    inputs: TextTable | None = None
    link: str = ""


@dataclass(frozen=True)
class Report:
    """Every string is plain text. `about` holds the project's details, as labels and values."""

    title: str
    author: str
    byline: str
    about: tuple[tuple[str, str], ...]
    sections: tuple[Section, ...]
    assumptions: tuple[str, ...]
    methods: tuple[str, ...]
    references: tuple[str, ...]
    link: str


def _about(work: Work) -> tuple[tuple[str, str], ...]:
    details = work.details
    rows = {
        "Species": details.species,
        "Area": details.area,
        "Objective": details.objective,
        "A site is": details.site,
        "A visit is": details.visit,
    }
    return tuple((label, value) for label, value in rows.items() if value.strip())


def _sections(work: Work, parts: Sequence[tuple[Part, str]]) -> Iterator[Section]:
    """The pilot comes before the first plan, and a page's settings are printed once."""
    sources = pilot.parts(work, [part for part, _ in parts])
    printed: dict[str, set[tuple[str, str]]] = {}
    for part, link in parts:
        if pilot.rests_on_species(part):
            yield from map(Section, sources)
            sources = []
        rows, earlier = work.inputs(*part.inputs), printed.setdefault(link, set())
        new = [row for row in dict.fromkeys(rows) if row not in earlier]
        caption = "Further settings for this part" if earlier & set(rows) else "The settings"
        earlier.update(new)
        inputs = TextTable(pd.DataFrame(new, columns=["Setting", "Value"]), caption)
        yield Section(part, inputs if new else None, link)


def assemble(work: Work, parts: Sequence[tuple[Part, str]], link: str, day: date) -> Report:
    """The report of these parts, each given with its page's address. `link` reopens them all."""
    sections = tuple(_sections(work, parts))
    every = [section.part for section in sections]
    author = work.details.author.strip()
    made = f"Made with Occupancy Planner on {day.day} {day:%B %Y}."
    further = (assumption for part in every for assumption in part.assumptions)
    return Report(
        title=work.details.title.strip() or "Occupancy survey plan",
        author=author,
        byline=f"{author.rstrip('.')}. {made}" if author else made,
        about=_about(work),
        sections=sections,
        assumptions=tuple(dict.fromkeys([*ASSUMPTIONS, *further])),
        methods=tuple(dict.fromkeys(part.methods for part in every if part.methods)),
        references=tuple(sorted({cited.full for part in every for cited in part.references})),
        link=link,
    )
