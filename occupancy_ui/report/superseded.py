"""Which earlier findings a draw of sites, or the rest of a season, replaces in the field pack.

A crew would follow whichever protocol came first, so those of the same survey must go. Where it is
in doubt whose a finding is, it stays.
"""

from collections.abc import Sequence

import numpy as np

from occupancy_core.files.project import Finding
from occupancy_core.planning.fieldwork import Fieldwork
from occupancy_core.survey import Survey
from occupancy_ui import compute
from occupancy_ui.report import findings
from occupancy_ui.report.part import Document
from occupancy_ui.shell import links
from occupancy_ui.sites import answer as sites


def _plan(finding: Finding) -> Fieldwork | None:
    make = findings.question_of(finding).fieldwork
    return compute.if_possible(make, findings.work_of(finding)) if make else None


def _species(finding: Finding) -> frozenset[str]:
    """Empty if nothing names it."""
    work = findings.work_of(finding)
    if typed := finding.paperwork.species.strip():
        names = [typed]
    elif work.loaded:
        names = [findings.species_of(work.loaded.survey)]
    else:
        plan = _plan(finding)
        names = list(plan.species if plan else ()) or [findings.pilot_species(work)]
    return frozenset(name.casefold() for name in names if name)


def _mostly_among(these: set, those: set) -> bool:
    return 2 * len(these & those) > len(these)


def _detections(survey: Survey) -> set[tuple[str, int]]:
    return {(survey.site_names[row], visit) for row, visit in np.argwhere(survey.detections == 1)}


def _has_the_sites(finding: Finding, survey: Survey) -> bool:
    """Of an earlier state of a season, or of a draw. Two sheets may both have S1, S2, ..."""
    work = findings.work_of(finding)
    if work.loaded:
        return _mostly_among(_detections(work.loaded.survey), _detections(survey))
    chosen = compute.if_possible(sites.selection, work)
    drawn = set(chosen.roster["site"]) if chosen else set()
    return _mostly_among({*survey.site_names}, drawn)


def _fits_the_sheet(finding: Finding, survey: Survey) -> bool:
    plan, rows = _plan(finding), len(survey.site_names) + len(survey.unsurveyed)
    return plan is not None and (plan.sites, plan.visits) == (rows, survey.planned_visits)


def rivals(held: Sequence[Finding]) -> list[Finding]:
    """The plans that have no sites, although sites were drawn for the same species."""
    known = [(f, q) for f in held if (q := findings.questions().get(f.question)) and q.fieldwork]
    draws = [f for f, question in known if question.page is links.SITES]
    species, drawn = [_species(f) for f in draws], [_plan(f) for f in draws]
    plans = [f for f, question in known if draws and question.document is Document.PROPOSAL]
    # A draw is for the species that its plan was given.
    species += [_species(f) for f in plans if _plan(f) in drawn]
    return [f for f in plans if _species(f) in species and _plan(f) not in drawn]


def _by_a_draw(new: Finding, earlier: Sequence[Finding]) -> list[Finding]:
    """Earlier draws from its list for its species, and the plans that then have no sites."""

    def species(draw: Finding) -> set[frozenset[str]]:
        drawn_for = _plan(draw)
        plans = (f for f in earlier if f.question != new.question and _plan(f) == drawn_for)
        return {_species(f) for f in (draw, *plans)} - {frozenset()}

    def same_list(draw: Finding) -> bool:
        ours, theirs = new.inputs.sites, draw.inputs.sites
        return bool(ours and theirs and ours.listed == theirs.listed)

    draws = [f for f in earlier if f.question == new.question and same_list(f)]
    own = species(new) if draws else set()
    draws = [f for f in draws if species(f) == own]
    plans = rivals([*(f for f in earlier if f not in draws), new])
    return [f for f in earlier if f in draws or f in plans]


def by(new: Finding, earlier: Sequence[Finding]) -> list[Finding]:
    """Those with the sites of its survey, and their plans; never one that names another species.

    A plan that has no sites goes if it is for the same species, or if the sheet has its size.
    """
    if findings.question_of(new).page is links.SITES:
        return _by_a_draw(new, earlier)
    kinds = findings.question_of(new).supersedes
    if not (kinds and new.inputs.loaded):
        return []
    survey, species = new.inputs.loaded.survey, _species(new)
    ours = [f for f in earlier if f.question in kinds and (not species or _species(f) <= species)]
    placed = [f for f in ours if f.inputs.loaded or f.inputs.sites]
    same = [f for f in placed if _has_the_sites(f, survey)]
    theirs, taken = ([_plan(f) for f in each if not f.inputs.loaded] for each in (same, placed))
    plans = [f for f in ours if f not in placed]
    alone = (f for f in plans if _plan(f) not in taken)
    alike = [f for f in alone if (species and _species(f)) or _fits_the_sheet(f, survey)]
    plans = [f for f in plans if _plan(f) in theirs] or alike
    if len({_species(f) for f in plans} - {frozenset()}) > 1:
        plans = []
    return [f for f in earlier if f in same or f in plans]


def left_out_for(finding: Finding, every: Sequence[Finding]) -> list[str]:
    """The names of those that it supersedes, unless the user has put them back."""
    found = by(finding, [f for f in every if f.number < finding.number])
    return [f.name for f in found if Document.FIELD_PACK in f.paperwork.left_out]
