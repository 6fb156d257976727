"""From a visitor's work to their candidates, their sites and their calendar."""

import threading
from collections.abc import Callable, Hashable
from datetime import date
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import pandas as pd
import plotly.graph_objects as go
from cachetools import LRUCache

from occupancy_core import InputError
from occupancy_core.field import season
from occupancy_core.field.calendar import Crews
from occupancy_core.field.candidates import Candidates, locate
from occupancy_core.field.selection import Selection, Sites, select
from occupancy_core.field.sources import SiteList
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.planning.precision import standard_error
from occupancy_core.truth import Truth
from occupancy_ui import compute
from occupancy_ui.figures import sites as figures
from occupancy_ui.report import findings
from occupancy_ui.settings import Work, shared
from occupancy_ui.sites import settings

Result = TypeVar("Result")

_KEPT: WeakKeyDictionary[SiteList, dict[str, LRUCache]] = WeakKeyDictionary()
_LOCK = threading.Lock()


def kept(sites: Sites, kind: str, key: Hashable, make: Callable[[], Result]) -> Result:
    """The latest results of a kind stay for as long as their list does.

    A job alone would cache them too, but would go through all of a large list on every run.
    """
    with _LOCK:
        results = _KEPT.setdefault(sites.listed, {}).setdefault(kind, LRUCache(2))
        found: Any = results.get(key)
    if found is None:
        found = (make(),)
        with _LOCK:
            results[key] = found
    return found[0]


def plan(work: Work) -> Fieldwork:
    """The plan that was handed over, or else the one on Budget."""
    if work.fieldwork:
        return work.fieldwork
    budget = findings.questions().get("budget")
    if budget and budget.fieldwork and (found := compute.if_possible(budget.fieldwork, work)):
        return found
    return Fieldwork((SiteGroup(settings.SITES.default, settings.VISITS.default),))


def sites_of(work: Work) -> Sites:
    if work.sites is None:
        raise InputError("There is no list of candidate sites.")
    return work.sites


def candidates(work: Work) -> Candidates:
    sites = sites_of(work)
    arguments = "Placing the candidates", locate, sites.listed, sites.placing
    return kept(sites, "candidates", sites.placing, lambda: compute.job(*arguments))


def _draw(work: Work) -> Hashable:
    sites, made = sites_of(work), plan(work)
    limits = made.max_sites, made.max_visits
    return made, limits, sites.placing, sites.rules, sites.unusable, sites.drawn


def selection(work: Work) -> Selection:
    sites = sites_of(work)
    arguments = candidates(work), plan(work), sites.rules, sites.unusable, sites.drawn
    return kept(sites, "draw", _draw(work), lambda: compute.job("Drawing", select, *arguments))


def settled(work: Work) -> Work:
    """With a first day: that of a camera plan, or else today."""
    if work[settings.FIRST]:
        return work
    rounds = plan(work).rounds
    return work.changed({settings.FIRST: rounds.start if rounds else date.today()})


def crews(work: Work) -> Crews:
    count, a_day, first, last, days, gap = (work[each] for each in settings.SEASON)
    return Crews(count, a_day, first, last, tuple(map(settings.DAYS.index, days)), gap)


def _of_draw(work: Work, label: str, function: Callable[..., Result], *more: Any) -> Result:
    def make() -> Result:
        return compute.job(label, function, selection(work), *more)

    key = _draw(work), *(each for each in more if isinstance(each, Hashable))
    return kept(sites_of(work), label, key, make)


def calendar(work: Work) -> season.Calendar:
    return _of_draw(work, "Scheduling", season.calendar, candidates(work).points, crews(work))


def crews_needed(work: Work) -> int | None:
    more = candidates(work).points, crews(work)
    return _of_draw(work, "Counting the crews needed", season.crews_needed, *more)


def site_map(work: Work, on_paper: bool) -> go.Figure:
    placed = candidates(work)
    arguments = selection(work).sites, placed.on_map, placed.outline, on_paper
    return kept(
        sites_of(work), "map", (_draw(work), on_paper), lambda: figures.site_map(*arguments)
    )


def for_several(work: Work) -> bool:
    """Whether the plan was made for species of the table, and not for the one ψ and p."""
    return work[shared.FOR_SEVERAL] and any(t.name in plan(work).species for t in work.species)


def truth(work: Work) -> Truth:
    """The plan's species, or the hardest of them, for a visit as long as the plan's."""
    fieldwork = plan(work)
    days, visits = fieldwork.visit_days, max(2, fieldwork.visits)
    species = [t for t in work.species if t.name in fieldwork.species]
    truths = (
        each.for_visits_of(days) if days and each.visit_days else each
        for each in (species if for_several(work) else [work.truth])
    )
    return max(truths, key=lambda t: float(standard_error(t.psi, t.mean_p, 1, visits)))


def best_that_fits(work: Work) -> tuple[Fieldwork, float] | None:
    more = candidates(work).points, crews(work), truth(work)
    return _of_draw(work, "Finding a plan that fits", season.best_that_fits, *more)


def precision(work: Work) -> tuple[pd.Series, float]:
    return _of_draw(work, "Judging each stratum", season.precision, truth(work))
