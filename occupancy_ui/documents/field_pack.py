"""The field pack: for each plan, its protocol on one page, and the sheets to write on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, groupby

from occupancy_core.design import days_text
from occupancy_core.files.field_sheet import sheet_table
from occupancy_core.files.project.paperwork import LoggedVisit, Paperwork, rival_plan
from occupancy_core.notes import Note, sentences
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.wording import counted, day_text, listed
from occupancy_ui import compute
from occupancy_ui.documents import sections, sheets
from occupancy_ui.documents.blocks import Block, Heading, Items, Paragraph, Table
from occupancy_ui.documents.sections import Kept
from occupancy_ui.report import superseded
from occupancy_ui.report.part import Document, File, Part
from occupancy_ui.settings import Work
from occupancy_ui.shell import links
from occupancy_ui.sites import answer
from occupancy_ui.sites.settings import FIRST, GAP, LAST


def season(paperwork: Paperwork, yearly: bool = False) -> str:
    ends = {"from": paperwork.opens, "until": paperwork.closes}
    days = {word: f"{x.day} {x:%B}" if yearly else day_text(x) for word, x in ends.items() if x}
    text = " ".join(f"{word} {day}" for word, day in days.items())
    return text and text[0].upper() + text[1:] + " in each year" * yearly


def spacing(paperwork: Paperwork) -> str:
    days = paperwork.gap_days
    return f"At least {counted(days, 'day')} between visits to a site" if days else ""


def _group(fieldwork: Fieldwork, group: SiteGroup) -> str:
    text = fieldwork.protocol.fieldwork(group.sites, group.visits)
    if len(fieldwork.years) > 1:
        kept = {0: "new ones each time", group.sites: "the same ones each time"}
        text += f", {kept.get(group.permanent, f'{group.permanent:,} of them the same each time')}"
    return f"{group.name}: {text}" if group.name else text


def _schedule(fieldwork: Fieldwork, paperwork: Paperwork) -> Iterator[tuple[str, str]]:
    """The sites and visits of each run of years that are alike."""

    def in_year(year: int) -> str:
        return "\n".join(_group(fieldwork, each) for each in fieldwork.groups if each.year == year)

    if len(fieldwork.years) == 1:
        yield "Survey", in_year(fieldwork.years[0])
        return
    for text, run in groupby(fieldwork.years, in_year):
        years = [paperwork.year(year) for year in run]
        unbroken = len(years) > 2 and years[-1] - years[0] == len(years) - 1
        named = f"{years[0]} to {years[-1]}" if unbroken else listed(years, 99, quote=False)
        yield f"Year{'s' * (len(years) > 1)} {named}", text


def _draws(plan: Kept, held: Sequence[Kept]) -> list[Kept]:
    """The findings that chose this plan's sites and days."""
    return [k for k in held if k.question.page is links.SITES and k.fieldwork == plan.fieldwork]


def _as_scheduled(plan: Kept, held: Sequence[Kept]) -> Paperwork:
    """With the season and the gap that the crews' calendar was given, where there is one."""
    entered = plan.finding.paperwork
    for sites in _draws(plan, held)[:1]:
        first, last, gap = sites.work[FIRST], sites.work[LAST], sites.work[GAP]
        return replace(entered, opens=first, closes=last or entered.closes, gap_days=gap)
    return entered


def outline(kept: Kept, held: Sequence[Kept] = ()) -> Iterator[tuple[str, str]]:
    """What is to be done, and when."""
    fieldwork, paperwork = kept.fieldwork, _as_scheduled(kept, held)
    yield "Species to record", ", ".join(fieldwork.species)
    if rounds := fieldwork.rounds:
        last = rounds.dates(fieldwork.round_count)[1]
        yield "Units", counted(rounds.units, rounds.kind)
        stay = f"{counted(rounds.days_at_site, 'day')} at each"
        yield "Sites", f"{fieldwork.sites:,}, in {counted(fieldwork.round_count, 'round')}, {stay}"
        yield "Season", f"From {day_text(rounds.start)} until {day_text(last)}"
    else:
        yield from _schedule(fieldwork, paperwork)
        runs = (f"{name} × {len(list(run))}" for name, run in groupby(fieldwork.visit_names))
        yield "Kinds of visit", ", ".join(runs).replace(" × 1,", ",").removesuffix(" × 1")
        yield "Season", season(paperwork, len(fieldwork.years) > 1)
        yield "Spacing", spacing(paperwork)
    yield "One visit", days_text(fieldwork.visit_days) if fieldwork.visit_days else ""


def faults(plan: Kept, held: Sequence[Kept]) -> Iterator[Note]:
    """Why a plan cannot be carried out as its document has it, beside the others that are held."""
    fieldwork, entered = plan.fieldwork, plan.finding.paperwork
    if fieldwork.rounds:
        entered = Paperwork()  # Rounds have their own dates.
    yield from entered.season_faults(fieldwork.visits, fieldwork.visit_days)
    for sites in _draws(plan, held):
        if calendar := compute.if_possible(answer.calendar, sites.work):
            yield from calendar.faults(entered.opens, entered.closes, entered.gap_days)
    findings = [each.finding for each in held]
    if plan.document is Document.FIELD_PACK and plan.finding in superseded.rivals(findings):
        yield rival_plan(plan.finding.name)


def _steps(kept: Kept, placed: bool) -> Iterator[str]:
    fieldwork, search = kept.fieldwork, kept.question.document is Document.STATEMENT
    if not (placed or search):
        yield (
            "Choose the sites before the season, at random or on a grid, and never because the "
            "species is known or likely there. Write each one's place against its number."
        )
    yield from fieldwork.instructions
    if rounds := fieldwork.rounds:
        yield f"Set each {rounds.kind} in the same way at every site, and check its clock."
        yield "Leave it for the whole of its stay, even once it has recorded the species."
        yield "Write down the days on which it was really set and collected, and when it failed."
        yield (
            "Correct those dates in the deployment sheet (CSV). Load it on the planner's Your data "
            "page as the site list, with the records."
        )
        return
    yield "Make all visits to a site in one season, while the species neither arrives nor leaves."
    if search:
        yield "Make every visit, unless the species is found. One detection ends the search."
    else:
        yield fieldwork.protocol.stopping_rule or "Make every visit, even after a detection."
    yield (
        "Search with the same effort each time, and as if for the first time. Do not go straight "
        "to where the species was before, and take turns between surveyors if you can."
    )
    if search:
        yield "Log each visit on the day, with its time, its surveyor and the conditions."
        return
    each = " for each species" * (len(fieldwork.species) > 1)
    yield (
        f"Write the date of each visit, and{each} 1 if you found it or 0 if you did not. Write 1 "
        "only when you are sure. Leave a visit that was not made empty: it is not a 0."
    )
    if names := fieldwork.conditions:
        yield f"Note {listed(names, 20)} on every visit, in the same way as in the pilot."
    yield "Type the results into the field sheet (CSV). Load that on the planner's Your data page."


def log(kept: Kept) -> Table:
    """A row for each visit of a search, with what the user has entered of it."""
    fieldwork, entries = kept.fieldwork, kept.finding.paperwork.log
    result, rows = "Not found" * kept.done, []
    for place in range(fieldwork.visits):
        visit = entries[place] if place < len(entries) else LoggedVisit()
        name = "".join(f": {each}" for each in fieldwork.visit_names[place : place + 1])
        noted = day_text(visit.day), visit.time, visit.surveyor, visit.conditions
        rows.append((f"{place + 1}{name}", *noted, result))
    head = "Visit", "Date", "Time", "Surveyor", "Weather and conditions", "Result"
    return Table(head, tuple(rows), form=True)


def _sheets(kept: Kept) -> Iterator[Block]:
    fieldwork, paperwork = kept.fieldwork, kept.finding.paperwork
    if kept.question.document is Document.STATEMENT:
        yield from (Heading("Log of the visits", 2), log(kept))
        return
    year = paperwork.sheet_year if paperwork.sheet_year in fieldwork.years else fieldwork.years[0]
    sites = sum(group.sites for group in fieldwork.groups if group.year == year)
    if not sheets.fit_on_paper(fieldwork, sites):
        yield Paragraph(sheets.TOO_LONG, "warning")
        return
    roster, title = fieldwork.roster(), f"Sheet: {kept.finding.name}"
    if len(fieldwork.years) > 1:
        title += f", year {paperwork.year(year)}"
    forms = sheets.by_site(fieldwork, roster[roster["year"] == year], title)
    yield from kept.evidence(Part(title, "", sheets=tuple(forms)))


def by_plan(kept: Sequence[Kept]) -> list[tuple[Kept, list[Kept]]]:
    """Each plan, with the findings that chose its sites. Sites without their plan stand alone."""
    placed = [each for each in kept if each.at_home]
    plans = [each for each in kept if not each.at_home]
    found = [(plan, [own for own in placed if own.fieldwork == plan.fieldwork]) for plan in plans]
    alone = (each for each in placed if all(each.fieldwork != plan.fieldwork for plan in plans))
    return found + [(each, [each]) for each in alone]


def blocks(kept: Sequence[Kept], project: Work) -> Iterator[Block]:
    for place, (plan, placed) in enumerate(by_plan(kept)):
        yield Heading(f"Protocol: {plan.finding.name}", new_page=bool(place))
        site = "Site", plan.finding.paperwork.place
        gone = (superseded.left_out_for(k.finding, project.findings) for k in (plan, *placed))
        replaced = "Follow this, and not", listed(dict.fromkeys(chain(*gone)), 10)
        yield sections.about(project, [plan], site, replaced, *outline(plan, kept))
        yield from plan.cautions(sentences(faults(plan, kept)))
        yield Items(tuple(_steps(plan, bool(placed))), numbered=True)
        if plan not in placed:
            yield from plan.sections(plan.parts)
        if not placed:
            yield from _sheets(plan)
        for sites in placed:
            yield Heading(sites.finding.name, new_page=True)
            yield from sites.lead()
            yield from sites.evidence(sites.answer)
            yield from sites.sections(part for part in sites.further.values() if not part.sheets)
            yield from sections.methods(sites.parts)
            yield from sections.references([sites], 2)
            yield from sites.sections(part for part in sites.further.values() if part.sheets)


def files(kept: Sequence[Kept]) -> Iterator[tuple[str, Sequence[File]]]:
    """A finding's name, with the downloads that go with it."""
    for plan, placed in by_plan(kept):
        for each in placed or [plan]:
            if each.question.files:
                yield each.finding.name, each.question.files(each.work)
            elif each.question.document is not Document.STATEMENT:
                kind = "deployment" if each.fieldwork.rounds else "field"
                make = partial(sheet_table, each.fieldwork)
                sheet = File(f"The {kind} sheet (CSV)", f"{kind}-sheet.csv", make)
                yield each.finding.name, [sheet]
