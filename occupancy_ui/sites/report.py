"""The draw and the calendar in words, for the page and the field pack, with the files to take."""

from functools import partial

import pandas as pd

from occupancy_core.field.season import USEFUL_ERROR, Calendar
from occupancy_core.field.selection import Selection
from occupancy_core.files import field_files, field_sheet
from occupancy_core.notes import doubts_in
from occupancy_core.planning.fieldwork import Fieldwork
from occupancy_core.wording import counted, day_text, listed, margin, quoted
from occupancy_ui import compute
from occupancy_ui.documents import sheets
from occupancy_ui.documents.blocks import Table
from occupancy_ui.figures.sites import MOST_DRAWN, crew_calendar
from occupancy_ui.report.part import PILOTS, Chart, Document, File, Offer, Part, Question, TextTable
from occupancy_ui.report.references import Reference
from occupancy_ui.settings import Work, shared
from occupancy_ui.settings.assumed import truth_inputs, with_allowance
from occupancy_ui.shell import links
from occupancy_ui.sites import answer, region, settings

GRAFSTROM_2012 = Reference(
    "Grafström et al. 2012",
    "Grafström, A., Lundström, N. L. P. & Schelin, L. (2012). Spatially balanced sampling through "
    "the pivotal method. Biometrics 68: 514–520.",
)
_COUNTS = {"size": "Candidates", "sites": "Sites", "spares": "Spares"}


def plan_words(plan: Fieldwork) -> str:
    """Such as "52 sites with 8 visits each"."""
    sites, names = counted(plan.sites, "site"), plan.sites_by_name
    if len(names) > 1:
        sites += f" ({listed([f'{n:,} {name}' for name, n in names.items()], quote=False)})"
    if plan.rounds:
        return f"{sites} with {counted(plan.rounds.days_at_site, 'day')} at each"
    varies = len({group.visits for group in plan.groups}) > 1 or plan.protocol.stopping_rule
    visits = "up to " * bool(varies) + counted(plan.visits, "visit")
    if len(plan.years) > 1:
        return f"{sites} over {len(plan.years)} survey years, with {visits} to a site in a year"
    return f"{sites} with {visits} each"


def _first_season(calendar: Calendar) -> pd.DataFrame:
    stops = calendar.stops
    return stops[(stops["year"] == stops["year"].min()) & stops["date"].notna()]


def season_words(calendar: Calendar) -> str:
    if calendar.shortfall:
        return f"The plan does not fit the season. {calendar.shortfall.text}"
    stops, crews = _first_season(calendar), calendar.crews
    work = counted(len(stops), "stop" if "unit" in stops else "visit")
    whose = "the first year's" if calendar.stops["year"].nunique() > 1 else "the"
    first, last = stops["date"].min(), stops["date"].max()
    days = f"from {day_text(first)} to {day_text(last)}" if last > first else f"on {day_text(last)}"
    return (
        f"With {counted(crews.count, 'crew')}, {whose} {work} will take "
        f"{counted(stops.groupby(['date', 'crew']).ngroups, 'crew-day')}, {days}."
    )


def _methods(work: Work, chosen: Selection) -> str:
    rules, strata = chosen.rules, chosen.strata
    cell = answer.candidates(work).placing.cell
    said = [
        f"We drew {counted(len(chosen.drawn.main), 'site')} and "
        f"{counted(len(chosen.drawn.spares), 'ordered spare')} from "
        f"{counted(strata['size'].sum(), 'candidate')}"
        + (f", the points of a {cell:,.10g} m grid," if cell else "")
        + f" by the local pivotal method ({GRAFSTROM_2012}), with the seed {rules.seed}."
    ]
    if len(strata) > 1:
        each = [
            f"{row.sites:,} of {row.size:,} in {quoted(row.Index)}" for row in strata.itertuples()
        ]
        said.append(f"The sample was stratified, with {listed(each, 20, quote=False)}.")
    if rules.spacing:
        said.append(
            f"Sites were kept at least {rules.spacing:,.10g} m apart, which lowers the chances of "
            "candidates with close neighbours."
        )
    else:
        said.append(f"Every candidate{' of a stratum' * (len(strata) > 1)} had the same chance.")
    if rules.include:
        said.append("Sites that had to be included stand only for themselves.")
    if rules.exclude:
        said.append(f"We left {counted(len(rules.exclude), 'site')} out of the region beforehand.")
    if chosen.replaced:
        said.append(f"Spares took the place of {counted(len(chosen.replaced), 'unusable site')}.")
    return " ".join(said)


def _how_drawn(chosen: Selection) -> str:
    among, left = counted(chosen.strata["size"].sum(), "candidate"), len(chosen.spares)
    return f"drawn at random and spread out among {among}, with {counted(left, 'spare')}"


def the_sites(work: Work, on_paper: bool = True) -> Part:
    """Where the candidates lie is for checking the list, so a crew's paper has only the doubts."""
    of_list, chosen = answer.candidates(work).remarks, answer.selection(work)
    drawn = answer.site_map(work, on_paper)
    thinned = " The map shows only some of the candidates." * (len(chosen.sites) > MOST_DRAWN)
    unnamed = " A name is left off where it has no room. The sheets have every position." * on_paper
    return Part(
        "The sites",
        f"Survey {plan_words(chosen.fieldwork)}, {_how_drawn(chosen)}.",
        notes=(*(doubts_in(of_list) if on_paper else of_list), *chosen.remarks),
        charts=(Chart(drawn, "Map of the candidates, the chosen sites and the spares"),),
        explanation=f"North is at the top.{thinned}{unnamed}",
        methods=_methods(work, chosen),
        references=(GRAFSTROM_2012,),
    )


def strata(work: Work) -> Part:
    chosen, truth = answer.selection(work), answer.truth(work)
    errors, whole = answer.precision(work)
    table, several = chosen.strata, len(chosen.strata) > 1
    useful = errors[errors <= USEFUL_ERROR]
    cells = pd.DataFrame(
        {
            "Stratum": table.index,
            **{name: table[key].map("{:,}".format) for key, name in _COUNTS.items()},
            "Typical error": [
                margin(useful[name]) if name in useful else "–" for name in table.index
            ],
        }
    )
    of_table = answer.for_several(work)
    whose = f", as for {truth.name}, the hardest species" * of_table
    own = ", or a stratum's own" if chosen.rules.guesses else ""
    finding = "Occupancy can be estimated only in strata where sites are visited more than once."
    if whole > 0:
        finding = (
            f"With ψ = {truth.psi:.2g} and p = {truth.mean_p:.2g}{whose}{own}, one season would "
            f"estimate the region's occupancy to about {margin(whole)}."
        )
    if several and len(rough := errors.index[errors > USEFUL_ERROR]):
        finding += (
            f" In {listed(rough)} the typical error is above {margin(USEFUL_ERROR)}, too large for "
            "a useful estimate of the stratum."
        )
    part = Part(
        "Sites and precision by stratum",
        finding,
        tables=(TextTable(cells),) * several,
        explanation="A stratum's error is that of its own sites, analysed alone." * several,
        inputs=truth_inputs(work.changed({shared.FOR_SEVERAL: of_table})),
    )
    return with_allowance(part, work, several=of_table)


def the_calendar(work: Work) -> Part:
    calendar = answer.calendar(work)
    crews, stops = calendar.crews, _first_season(calendar)
    chart = Chart(crew_calendar(stops, crews.count), "Each crew's days in the field")
    methods = (
        "Neighbouring sites were grouped into days. Crews and the order of sites were rotated "
        f"between visits, which were at least {counted(crews.gap, 'day')} apart."
    )
    explanation = (
        "Nearby sites share a day. Crews and the order of the sites change from visit to visit, "
        "so keep to the order on the sheet."
    )
    if "unit" in stops:
        methods = explanation = (
            "Sites fall to the rounds at random. Each unit is set and collected on a working day, "
            "and stays for at least the planned time."
        )
    return Part(
        "The calendar",
        season_words(calendar),
        notes=calendar.remarks,
        charts=(chart,),
        explanation="Only the visits that fit are drawn. " * bool(calendar.shortfall)
        + explanation
        + " Later years have the same season." * (calendar.stops["year"].nunique() > 1),
        methods=methods,
        inputs=settings.SEASON,
    )


def spares(work: Work) -> Part:
    chosen = answer.selection(work)
    rows, several = field_sheet.spare_sheet(chosen), len(chosen.strata) > 1
    rows = rows.sort_values(["stratum", "spare"])
    cells = sheets.printed(rows, *["stratum"] * several, "spare", *sheets.PLACE)
    swaps = TextTable(pd.DataFrame(chosen.replaced, columns=["Unusable", "Replaced by"]))
    return Part(
        "The spares",
        f"If a site cannot be used, take the next spare{' of its own stratum' * several}, not the "
        "nearest. Never replace a site because the species seems unlikely there.",
        tables=(TextTable(cells),) * (0 < len(cells) <= sheets.MOST_ROWS)
        + (swaps,) * bool(chosen.replaced),
        explanation=sheets.TOO_LONG * (len(cells) > sheets.MOST_ROWS),
    )


def _crew_sheets(work: Work) -> Part:
    chosen, calendar = answer.selection(work), _fitting_calendar(work)
    plan, title = chosen.fieldwork, "The sheet of sites"
    if calendar:
        return sheets.by_visit("Each crew's sheet", plan, calendar.stops)
    if not sheets.fit_on_paper(plan, len(chosen.roster)):
        return Part(title, sheets.TOO_LONG)
    forms: list[Table] = []
    for year, roster in chosen.roster.groupby("year"):
        forms += sheets.by_site(plan, roster, title + f", year {year}" * (len(plan.years) > 1))
    return Part(title, "There is no calendar that fits, so write the dates.", sheets=tuple(forms))


def _fitting_calendar(work: Work) -> Calendar | None:
    calendar = compute.if_possible(answer.calendar, work)
    return None if calendar and calendar.shortfall else calendar


def files(work: Work) -> list[File]:
    chosen, calendar = answer.selection(work), _fitting_calendar(work)
    kind = "deployment" if chosen.fieldwork.rounds else "field"
    sheet = partial(field_sheet.site_sheet, chosen, calendar)
    found = [File(f"The {kind} sheet", f"{kind}_sheet.csv", sheet)]
    if calendar:
        dated = partial(field_sheet.crew_sheet, chosen, calendar)
        found.append(File("The crews' dated sheet", "crew_sheet.csv", dated))
        found.append(File("iCalendar", "fieldwork.ics", partial(field_files.icalendar, calendar)))
    found.append(File("The spares", "spares.csv", partial(field_sheet.spare_sheet, chosen)))
    writers = {"GPX": field_files.gpx, "KML": field_files.kml, "GeoJSON": field_files.geojson}

    def written(name: str) -> bytes:
        return writers[name](field_files.waypoints(chosen))

    return found + [File(name, f"sites.{name.lower()}", partial(written, name)) for name in writers]


def _in_the_proposal(work: Work) -> Part:
    """Without the map, or any remark, which could say where a site is."""
    chosen = answer.selection(work)
    finding = f"For {plan_words(chosen.fieldwork)}, the sites were {_how_drawn(chosen)}."
    methods = _methods(work, chosen)
    if chosen.rules.shares and len(chosen.strata) > 1:
        finding += f" The strata have their own numbers of sites. {strata(work).finding}"
    if days := compute.if_possible(the_calendar, work):
        finding, methods = f"{finding} {days.finding}", f"{methods} {days.methods}"
    return Part("Where and when", finding, methods=methods, references=(GRAFSTROM_2012,))


QUESTION = Question(
    "sites",
    links.SITES.title,
    links.SITES,
    Document.FIELD_PACK,
    (
        Offer("sites_map", "The sites and their map", the_sites, main=True, positions=True),
        Offer("sites_strata", "Precision by stratum", strata, main=True),
        Offer("sites_calendar", "The calendar", the_calendar, main=True),
        Offer("sites_spares", "The spares", spares, main=True, positions=True),
        Offer("sites_sheets", "Each crew's sheet", _crew_sheets, main=True, positions=True),
        Offer(
            "sites_outline",
            "Where and when",
            _in_the_proposal,
            main=True,
            document=Document.PROPOSAL,
        ),
    ),
    fieldwork=answer.plan,
    files=files,
    holds=(*PILOTS, "fieldwork", "sites"),
    settle=answer.settled,
    available=lambda work: work.sites is not None,
)
QUESTIONS = (QUESTION,)
MORE_PARTS = {"analysis": region.OFFERS}
