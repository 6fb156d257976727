"""Part of the season is gone: how should what is left be spent?

The results so far are the pilot. Only the visits to come are simulated; all the data are fitted.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, whole_number
from occupancy_core.fitting import fit
from occupancy_core.fitting.pilot import UNWEIGHTED, pilot_of
from occupancy_core.fitting.short_visits import visit_shares
from occupancy_core.notes import Note
from occupancy_core.planning.estimation import LATTICE_RUNS
from occupancy_core.planning.expectations import ROUNDING, central, mixture
from occupancy_core.planning.goal import Goal, payable
from occupancy_core.planning.mixed_effort import Surveys, Totals, fitted, multinomial
from occupancy_core.planning.study import Estimates, Formula, Study, diagnose
from occupancy_core.progress import Progress, reporting
from occupancy_core.protocols import REMOVAL, STANDARD, Protocol
from occupancy_core.survey import MAX_SITES, MAX_VISITS, Survey
from occupancy_core.truth import Draws, Pilot, Truth
from occupancy_core.wording import margin

MAX_FURTHER = 60
"""Further visits to a site."""


@dataclass(frozen=True, eq=False)
class Remainder(Study):
    """Each site's visits `made` and `detections` so far, and the `further` visits that it gets.

    `trials` are the full visits that those made are worth, which is fewer if some were short.
    A new site has had none. Under the removal `protocol`, a site's visits stop at a detection.
    """

    truth: Truth
    made: np.ndarray
    trials: np.ndarray
    detections: np.ndarray
    further: np.ndarray
    protocol: Protocol = STANDARD

    @property
    def size(self) -> tuple[int, int]:
        return int(np.count_nonzero(self.further)), int(self.further.max())

    def up_to(self, visits: int, protocol: Protocol) -> "Remainder":
        """With so many visits in all to each site that this protocol goes back to."""
        due = (self.detections == 0) | (protocol == STANDARD)
        return replace(self, further=np.maximum(visits - self.made, 0) * due, protocol=protocol)

    def with_new(self, sites: int, visits: int) -> "Remainder":
        made, trials, found = np.pad(
            [self.made, self.trials, self.detections], [(0, 0), (0, sites)]
        )
        further = np.pad(self.further, (0, sites), constant_values=visits)
        return Remainder(self.truth, made, trials, found, further, self.protocol)

    def _kinds(self, found: bool) -> zip:
        """Trials, detections, further visits and the number of sites that are so."""
        chosen = ((self.detections > 0) == found) & (self.trials + self.further > 0)
        rows = np.column_stack([self.trials, self.detections, self.further])[chosen]
        kinds, sites = np.unique(rows, axis=0, return_counts=True)
        return zip(*kinds.T.tolist(), sites.tolist(), strict=True)

    def _posterior(self, trials: int, detections: int) -> Floats:
        """(truths, values of p) chances that a site with this history is occupied, with that p."""
        sites = mixture(self.truth)
        psi = sites.truths.psi[:, None]
        joint = psi * sites.weights * sites.p**detections * (1 - sites.p) ** (trials - detections)
        return joint / (joint.sum(axis=1, keepdims=True) + (1 - psi) * (not detections) + 1e-300)

    def cost(self, goal: Goal) -> float:
        p, visits = mixture(self.truth).p, float(self.further.sum())
        for trials, _, further, sites in self._kinds(False) if self.protocol == REMOVAL else ():
            saved = further - REMOVAL.expected_visits(1, p, further)
            visits -= sites * float(np.mean(self._posterior(trials, 0) @ saved))
        new = int(np.count_nonzero(self.further[self.made == 0]))
        return goal.site_cost * new + goal.visit_cost * visits

    def within(self, goal: Goal) -> bool:
        """Whether what it adds keeps to the budget and the limits."""
        visits = (self.made + self.further)[self.further > 0].max(initial=0)
        crowded = len(self.made) > goal.most_sites and not self.made.all()
        paid = self.cost(goal) <= (goal.budget or 0) * (1 + ROUNDING)
        return paid and visits <= goal.most_visits and not crowded

    def formula(self) -> Formula:
        """As if the mean number of visits had been made at every site."""
        truth, visits = central(self.truth), self.trials + self.further
        variance = STANDARD.site_variance(truth.psi, truth.p, max(visits.mean(), 2))
        return Formula(truth.psi, math.sqrt(variance / len(visits)))

    def truths(self, runs: int, rng: np.random.Generator) -> Draws:
        return mixture(self.truth).runs(runs)[0]

    def draw(self, truths: Draws, rng: np.random.Generator) -> tuple[Surveys, Floats]:
        p, rows = mixture(self.truth).p, mixture(self.truth).runs(len(truths))[1]
        totals = Totals(len(rows), (self.trials + self.further).max())
        expected, visits = np.zeros(rows.max() + 1), 0
        for trials, detections, further, sites in self._kinds(True):
            totals.found[:, trials + further] += sites
            expected += sites * further * self._posterior(trials, detections) @ p
            visits += sites * further
        again = rng.binomial(visits, expected[rows] / (visits + 1e-9))
        totals.detections += self.detections.sum() + again
        for trials, _, further, sites in self._kinds(False):
            if not further:
                totals.blank[:, trials] += sites
                continue
            chances = self._posterior(trials, 0) @ self.protocol.site_counts(p[:, None], further)
            none = np.maximum(1 - chances.sum(axis=1, keepdims=True), 0)
            results = multinomial(sites, np.hstack([none, chances]), rows, rng)
            totals.add(results[:, 0], results[:, 1:], self.protocol, trials)
        return totals.surveys(), truths.psi

    def analyse(self, surveys: Surveys) -> Estimates:
        return fitted(*surveys, central(self.truth), "mle")


class Review(NamedTuple):
    """How a season stands, and the ways to go on.

    Attributes
    ----------
    pilot : the results so far
    budget : what is left to spend
    options : as in `rest_of_season`, with the rows `now` (stop here) and, if the plan is known,
        `planned` (finish it)
    studies : of each row. Its sites are the survey's, then those not yet surveyed, then new ones.
    best : the row with the lowest error of those that the budget covers
    """

    pilot: Pilot
    budget: float
    options: pd.DataFrame
    studies: dict[str, Remainder]
    best: str
    remarks: tuple[Note, ...]


def under_way(survey: Survey) -> bool:
    """Whether it is one season's field sheet, with its last visits or many sites still to do."""
    sites, visits = survey.detections.shape
    unfinished = survey.planned_visits > visits or len(survey.unsurveyed) > sites / 5
    return unfinished and len(set(survey.seasons)) < 2


def _trials(survey: Survey) -> np.ndarray:
    """Each site's effort in whole, full visits, rounded so that like sites keep their total.

    A blank visit of length w is w of a trial, and one with a detection about (1 + w)/2.
    """
    seen, shares = survey.detections == 1, visit_shares(survey)
    shares = ~np.isnan(survey.detections) * (1.0 if shares is None else shares)
    effort = np.maximum(np.where(seen, (1 + shares) / 2, shares).sum(axis=1), seen.sum(axis=1))
    order, trials = np.lexsort([effort, seen.any(axis=1)]), np.zeros(len(effort), int)
    trials[order] = np.diff(np.floor(effort[order].cumsum() + 0.5), prepend=0)
    return np.maximum(trials, seen.sum(axis=1))


def _revisits(now: Remainder, goal: Goal, protocol: Protocol) -> Remainder:
    """As many further visits as the budget covers: to every site, or to the blank ones."""
    best, full = now, now.up_to(goal.most_visits, protocol)
    for visits in range(1, min(full.further.max(), MAX_FURTHER) + 1):
        more = replace(full, further=np.minimum(visits, full.further))
        if not more.within(goal):
            break
        best = more
    return best


def _new_sites(now: Remainder, goal: Goal, usual: int) -> list[Remainder]:
    """With the visits that the formula likes best, and with a third fewer and more.

    Unless the goal says how many fit into the season, they get no more than the `usual` number.
    """
    most = goal.max_visits - now.made.max() if goal.max_visits else usual
    visits = np.arange(1, min(most, MAX_FURTHER) + 1)
    paid = (goal.budget or 0) * (1 + ROUNDING) // (goal.site_cost + goal.visit_cost * visits)
    sites = np.minimum(paid, min(goal.most_sites, MAX_SITES) - len(now.made)).astype(int)
    if not (visits := visits[sites > 0]).size:
        return [now]
    truth = central(now.truth)
    variance = STANDARD.site_variance(truth.psi, truth.p, np.maximum(visits, 1.5))
    best = visits[np.argmin(variance / sites[visits - 1])]
    tried = np.unique(np.clip(np.round(best * np.array([2, 3, 4]) / 3), 1, visits[-1]).astype(int))
    return [now.with_new(sites[each - 1], each) for each in tried]


def review(
    survey: Survey,
    goal: Goal,
    planned_visits: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Review:
    """The goal's protocol is the plan's. Without a budget, what the plan still costs is left."""
    if not isinstance(survey, Survey) or len(set(survey.seasons)) > 1:
        raise InputError("The rest of a season needs the survey of that one season.")
    pilot = replace(pilot_of(fit(survey), strata=UNWEIGHTED), fit=None)
    made, detections = (~np.isnan(survey.detections)).sum(1), (survey.detections == 1).sum(1)
    now = Remainder(pilot.truth.bare, made, _trials(survey), detections, np.zeros_like(made))
    tried = {"now": [now]}
    if planned_visits and goal.protocol in (STANDARD, REMOVAL):
        visits = whole_number("planned_visits", planned_visits, 1, MAX_VISITS)
        planned = now.up_to(visits, goal.protocol).with_new(len(survey.unsurveyed), visits)
        tried |= {"planned": [planned]} if planned.further.any() else {}
    if goal.budget is None and "planned" in tried:
        goal = replace(goal, budget=tried["planned"][0].cost(goal))
    every = _revisits(now, goal, STANDARD)
    usual = max((made + every.further).max(), planned_visits or 0)
    tried |= {"all": [every], "blank": [_revisits(now, goal, REMOVAL)]}
    tried["new"] = _new_sites(now, goal, usual)
    studies, rows = {}, dict[str, Any]()
    for name, candidates in reporting(tried.items(), progress):
        found = min(
            (diagnose(s, LATTICE_RUNS, seed) for s in candidates), key=lambda d: d.typical_error
        )
        studies[name] = study = next(each for each in candidates if each is found.study)
        rows[name] = (*study.size, study.cost(goal), found.typical_error, found.margin)
    columns = ["sites", "visits", "cost", "typical_error", "margin"]
    options = pd.DataFrame.from_dict(rows, "index", columns=columns)
    possible = [name for name, study in studies.items() if study.within(goal)]
    best = str(options["typical_error"][possible].idxmin())
    remarks = pilot.truth.doubts
    if (error := options["typical_error"][best]) > goal.target_for(now.truth):
        text = (
            f"The target of {goal.target_text} is out of reach with what is left: the best is "
            f"{margin(error)}. Find more to spend, or accept the larger error."
        )
        remarks = (Note("out_of_reach", text), *remarks)
    return Review(pilot, goal.budget or 0, options, studies, best, remarks)


def rest_of_season(
    survey: Survey,
    budget: float,
    *,
    site_cost: float = 0,
    visit_cost: float = 1,
    max_sites: int | None = None,
    max_visits: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Three ways to spend what is left, when part of a season has been surveyed.

    Each is averaged over the doubt that the results so far leave, and allows for uneven detection
    if they show it. `max_sites` and `max_visits` count what has been done too. Without
    `max_visits`, a new site gets no more visits than the others would have had under `all`.

    Returns
    -------
    DataFrame indexed `all` (more visits to every site), `blank` (to the blank sites, until a
    detection) and `new` (new sites). It has the `sites` to go to, the further `visits` that each
    gets at most, the expected `cost`, and the `typical_error` and `margin` of the whole survey.
    An option that the budget or a limit rules out has no visits, and the error as it stands.

    >>> from occupancy_core.survey import survey_from_counts
    >>> rest = rest_of_season(survey_from_counts(52, 3, 11, 13), 156)
    >>> rest["typical_error"].idxmin(), rest.loc["all", "visits"].item()
    ('all', 3)
    """
    budget = payable("budget", budget)
    goal = Goal(budget, site_cost, visit_cost, max_sites=max_sites, max_visits=max_visits)
    return review(survey, goal, seed=seed).options.loc[["all", "blank", "new"]]
