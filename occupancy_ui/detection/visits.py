"""The parts for visits that are all alike."""

from dataclasses import replace
from typing import Any

import pandas as pd

from occupancy_core.planning.absence.visits import Clearance, clearance
from occupancy_core.truth import Truth
from occupancy_core.wording import counted
from occupancy_ui.detection import conditions
from occupancy_ui.detection.settings import BLANKS, CONFIDENCE, HAD_CONDITIONS, PRIOR
from occupancy_ui.detection.wording import (
    about,
    achieved,
    stated,
    verdict,
    visit_length,
    with_article,
)
from occupancy_ui.figures import detection
from occupancy_ui.report.part import Chart, KeyFigure, Part, TextTable
from occupancy_ui.settings import Setting, Work, shared
from occupancy_ui.text import percent

VISITS_TITLE = "Visits to find the species at a site"
PRIOR_TITLE = "The chance that a blank site is occupied"
BLANKS_TITLE = "What the blank visits show"

_OTHER_P = (0.2, 0.3, 0.4, 0.5)
_ABOUT_OCCUPANCY = ("pilot_uncertain", "low_prior")
"""Notes that have no bearing on the chance of finding the species."""


def truth_of(work: Work) -> Truth:
    """With a pilot, the site has a prior of its own, so that to change it keeps the pilot's p."""
    return replace(work.truth, psi=work[PRIOR]) if work.pilot and work[PRIOR] else work.truth


def inputs(work: Work) -> tuple[Setting[Any], ...]:
    return (*shared.SPECIES, *[PRIOR] * bool(work.pilot and work[PRIOR]), CONFIDENCE)


def search_of(work: Work) -> Clearance:
    given = conditions.chosen(work)
    return clearance(truth_of(work), work[CONFIDENCE] / 100, given, work[HAD_CONDITIONS])


def methods(search: Clearance) -> str:
    plain = (
        "The chance of finding the species at an occupied site in K visits was taken as "
        "1 − (1 − p)^K."
    )
    if search.detection.lower is None:
        return plain
    return f"{plain} It was averaged over the pilot's uncertainty about p."


def _finding(work: Work, search: Clearance) -> str:
    p, lower = search.detection.estimate, search.detection.lower
    setting = conditions.described(work)
    share = f"{100 * p:.3g}%" if lower is None else about(p)
    lead = (
        f"Make {counted(search.visits, 'visit')} to a site for "
        f"{with_article(stated(search.confidence))} chance of finding the species if it is there, "
        f"when each visit detects it {share} of the time{f' (with {setting})' if setting else ''}."
    )
    if lower is None or search.at_lower is None:
        return lead + visit_length(work)
    if search.at_lower < search.visits:
        return f"{lead} That allows for the pilot's doubt.{visit_length(work)}"
    return (
        f"{lead} That allows for the pilot's doubt. At the lower limit of its detection, "
        f"{percent(lower)}, it would take {search.at_lower:,}.{visit_length(work)}"
    )


def _table(search: Clearance) -> TextTable:
    p, lower = search.detection.estimate, search.detection.lower

    def row(label: str, each: Clearance) -> dict[str, str]:
        return {
            "Detection per visit (p)": label,
            f"Visits for {stated(search.confidence)} detection": f"{each.visits:,}",
            "Chance reached": percent(each.chance),
            "Blank visits to call it absent": f"{each.blanks:,}" if each.blanks else "–",
        }

    def as_known(value: float) -> Clearance:
        return clearance(Truth(search.psi, max(value, shared.CHANCES[0])), search.confidence)

    if lower is None:
        rows = [
            row(f"{each:.3g} (yours)", search) if each == p else row(f"{each:g}", as_known(each))
            for each in sorted({p, *_OTHER_P})
        ]
    else:
        rows = [
            row(f"{p:.2g}, allowing for the pilot's doubt", search),
            row(f"{p:.2g}, if the pilot were exactly right", as_known(p)),
            row(f"{lower:.2g}, the lower end of its 95% interval", as_known(lower)),
        ]
    return TextTable(pd.DataFrame(rows, dtype=object))


def visits_part(work: Work, search: Clearance) -> Part:
    chart = Chart(
        detection.cumulative(search, _OTHER_P),
        "The chance of at least one detection rises with the number of visits",
    )
    doubt = ""
    if search.detection.lower is not None and search.if_known < search.visits:
        doubt = (
            f"Averaged over the pilot's doubt, {counted(search.if_known, 'visit')} would give "
            f"only {achieved(float(search.chance_after(search.if_known)))}. "
        )
    return Part(
        VISITS_TITLE,
        _finding(work, search),
        key_figures=(
            KeyFigure(f"{search.visits:,}", "visit" if search.visits == 1 else "visits"),
            KeyFigure(percent(search.chance), "chance of finding it"),
        ),
        notes=tuple(note for note in search.remarks if note.code not in _ABOUT_OCCUPANCY),
        charts=(chart,),
        tables=(_table(search),),
        explanation=f"{doubt}The last column also brings the chance that the site is occupied "
        f"down to {stated(1 - search.confidence)}. This assumes that visits are independent, that "
        "each has the same chance of detection, and that the species neither arrives nor leaves "
        "between them. To estimate occupancy over many sites you often need fewer visits than to "
        "clear one site.",
        methods=methods(search),
        inputs=inputs(work),
    )


def _prior_finding(search: Clearance) -> str:
    if search.by_prior is None:
        return "With an occupancy of 1, every site is taken as occupied, whatever is found there."
    lead, risk = (
        f"If {100 * search.psi:.3g}% of sites like this are occupied",
        1 - search.confidence,
    )
    if search.by_prior >= search.visits:
        return (
            f"{lead}, it takes {counted(search.by_prior, 'blank visit')} to bring the chance that "
            f"this one is occupied down to {stated(risk)} or less. This is a different question "
            "from the first: it also depends on how common the species is."
        )
    left = percent(float(search.occupied_after(search.visits)))
    full = (
        f"Still make {counted(search.visits, 'visit')}. {lead}, the chance that this one is "
        f"occupied after so many blanks is {left}."
    )
    if not search.by_prior:
        return full
    missed = percent(1 - float(search.chance_after(search.by_prior)))
    return (
        f"{full} It falls to {stated(risk)} after {search.by_prior:,}, but so short a search would "
        f"miss the species at {missed} of the sites where it lives."
    )


def prior_part(work: Work, search: Clearance) -> Part:
    chart = Chart(
        detection.after_blanks(search),
        "The chance that a site is occupied falls with each blank visit",
    )
    return Part(
        PRIOR_TITLE,
        _prior_finding(search),
        notes=search.remarks,
        charts=(chart,),
        methods="The chance that a site is occupied after blank visits follows from Bayes' rule, "
        "with the assumed occupancy as the prior.",
        inputs=inputs(work),
    )


def blanks_part(work: Work, search: Clearance) -> Part:
    blanks = search.after(work[BLANKS] or 0)
    finding = verdict(blanks, counted(blanks.visits, "visit"), search.confidence)
    if not blanks.enough:
        more = "more " if blanks.visits else ""
        finding += f" Make {counted(max(search.visits - blanks.visits, 1), f'{more}visit')}."
    if blanks.visits and search.psi < 1:
        finding += (
            f" If {100 * search.psi:.3g}% of sites like this are occupied, the chance that this "
            f"one is, all the same, is {percent(blanks.occupied)}."
        )
    return Part(
        BLANKS_TITLE,
        finding + visit_length(work),
        notes=search.remarks,
        methods=methods(search),
        inputs=(*inputs(work), BLANKS),
    )
