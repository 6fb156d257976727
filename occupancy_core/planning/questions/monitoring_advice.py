"""What to say of a programme or an impact study: its power, and what would reach the target.

`appraise` makes no search, so that the answer is quick. A goal's limits bind every figure.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from occupancy_core.arrays import Flags, Floats
from occupancy_core.detection import chance_of_detection, visits_at
from occupancy_core.errors import InputError
from occupancy_core.fitting.seasons.records import MAX_YEARS
from occupancy_core.notes import Note
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.impact import ImpactStudy
from occupancy_core.planning.questions.monitoring import Programme, survey_years
from occupancy_core.planning.solve import Family, least, solve
from occupancy_core.planning.study import RUNS, Option, Power, critical_value, diagnose
from occupancy_core.progress import Progress, share_of

GAPS = (1, 2, 3, 5)
"""Years between surveys that are compared, beside the first and last year alone."""

_NO_CHANGE = 1e-4
_CURVE_REACH, _CURVE_POINTS = 2.5, 40
_SURE, _LEAST_SLOPE, _SLOPE_IN_DOUBT = 0.995, 0.8, 0.9
_SELDOM_FOUND, _MISSED = 0.5, 0.15


@dataclass(frozen=True, eq=False)
class Appraisal:
    """The simulated `power` of the `study`, which is the one asked for as far as the limits allow.

    Attributes
    ----------
    plain, steady : the power of the plain study, and with no good and bad years; None if that
        is what the study assumes
    curve : (2, points) other numbers of sites, and the approximate power with them
    valid : as in `Power`
    """

    study: Programme
    power: float
    plain: float | None
    steady: float | None
    curve: Floats
    remarks: tuple[Note, ...]
    valid: bool


class Needed(NamedTuple):
    """`best` reaches the goal, or else comes nearest. It is None if endless sites would not do."""

    best: Option[Programme] | None
    remarks: tuple[Note, ...]


class Schedule(NamedTuple):
    """Surveys `every` so many years, with the first survey's effort, and with the cheapest."""

    every: int
    as_planned: Option[Programme]
    best: Option[Programme] | None


def judge(study: Programme, goal: Goal, progress: Progress | None = None) -> Option[Programme]:
    power = diagnose(study, progress=progress).found(goal.alpha, goal.sides)
    return Option(study, study.cost(goal), power, power >= goal.power)


def _checked(study: Programme, goal: Goal) -> Programme:
    if abs(study.change) < _NO_CHANGE:
        raise InputError(
            f"Occupancy stays at {study.truth.psi:.3g}, so there is no change to detect. Set the "
            "change to the one that you would not want to miss."
        )
    return study.within(goal)


def appraise(
    study: Programme, goal: Goal, plain: Programme | None = None, progress: Progress | None = None
) -> Appraisal:
    """`plain` is the same study with no allowance for doubt or for uneven detection."""
    asked, study = study, _checked(study, goal)
    found = diagnose(study, progress=share_of(progress, 0, 3)).power(
        goal.alpha, goal.sides, brief=True
    )
    most = max(study.ceiling(goal), found.simulated)
    remarks = _limit_notes(asked, study, goal) + _ceiling_notes(most, goal)
    if found.simulated < goal.power and enough_visits(study, goal) > study.visits[0]:
        remarks += _few_visits(study)
    plainly = steady = None
    if plain and plain != asked:
        plainly = judge(plain.within(goal), goal, share_of(progress, 1, 3)).power
    if study.sigma:
        steady = judge(replace(study, fluctuation=0.0), goal, share_of(progress, 2, 3)).power
    curve = _curve(study, goal, found.simulated, most)
    remarks += found.remarks
    return Appraisal(study, found.simulated, plainly, steady, curve, remarks, found.valid)


def _limit_notes(asked: Programme, allowed: Programme, goal: Goal) -> tuple[Note, ...]:
    if asked == allowed:
        return ()
    if replace(asked, permanent=1).within(goal) == replace(allowed, permanent=1):
        text = "You have set more sites or visits than your limits allow, so the figures use fewer."
        return (Note("beyond_limits", text),)
    wanted = asked.different_sites
    text = (
        f"With new sites in later surveys, your design takes {wanted:,} different sites. Not "
        "enough are available, so the figures use fewer. The same sites each time would allow more."
    )
    return (Note("sites_used_up", text),)


def enough_visits(study: Programme, goal: Goal) -> int:
    """Those that seldom miss the species at a site, as far as the limits allow."""
    return min(visits_at(study.p[0], math.log(_MISSED)), goal.most_visits)


def _few_visits(study: Programme) -> tuple[Note, ...]:
    chance = chance_of_detection(study.p[0], study.visits[0])
    text = (
        f"In {study.visits[0]} visits, the chance of finding the species at a typical occupied "
        f"site is only {chance:.0%}. More visits will do more than more sites."
    )
    return (Note("few_visits", text),) if chance < _SELDOM_FOUND else ()


def _curve(study: Programme, goal: Goal, power: float, most: float) -> Floats:
    """The formula's curve, moved on the probit scale to pass through the simulated power.

    Its rise is scaled by how much of the formula's signal the simulation bears out, which can be
    far more than all of it under uneven detection. It bends towards the ceiling, `most`.
    """
    own, z = study.sites[0], critical_value(goal.alpha, goal.sides)
    widest = min(_CURVE_REACH * own, max(study.most_sites(goal), own))
    sites = np.unique([*np.linspace(max(own / 5, 1), widest, _CURVE_POINTS).round(), own])
    errors = np.maximum(study.standard_error([own, 1e12, *sites]), 1e-9)
    here, endless, *signals = abs(study.truth.psi * study.change) / errors
    shown, top = z + ndtri(np.clip([power, most], 1 / RUNS, 1 - 1 / RUNS))
    shown = max(shown, _LEAST_SLOPE * here) if power > _SURE else shown
    slope = max(shown / here * (_SLOPE_IN_DOUBT if study.truth.doubt else 1), _LEAST_SLOPE)
    rise = slope * (np.array(signals) - here)
    if most < _SURE:
        room, reach = max(top - shown, 1e-9), max(slope * (endless - here), 1e-9)
        rise /= 1 + np.maximum(rise, 0) * max(1 / room - 1 / reach, 0)
    return np.array([sites, ndtr(shown + rise - z)])


def _ceiling_notes(most: float, goal: Goal) -> tuple[Note, ...]:
    if most >= goal.power:
        return ()
    text = (
        f"No number of sites can reach a power of {goal.power:.0%}. Good and bad years move all "
        f"the sites together, and keep it below about {math.ceil(100 * most)}%. Survey in more "
        "years, or plan for a larger change."
    )
    return (Note("no_number_of_sites", text),)


def checks(study: Programme, goal: Goal, progress: Progress | None = None) -> Power:
    return diagnose(_checked(study, goal), progress=progress).power(goal.alpha, goal.sides)


def sites_needed(study: Programme, goal: Goal, progress: Progress | None = None) -> Needed:
    """At the study's own visits and years. The answer never contradicts the study's own power."""
    own = judge(study := _checked(study, goal), goal)
    if hopeless := _ceiling_notes(most := max(study.ceiling(goal), own.power), goal):
        return Needed(None, hopeless)
    family, sites = study.by_sites(goal), study.sites[0]
    if family.study(sites) == study:
        ends = (1, sites) if own.reached else (sites, max(family.high, sites))
        family = Family(family.study, *ends)
    best, remarks, _ = solve([family], goal, progress=progress)
    if not own.reached and most < (1 + goal.power) / 2:
        text = (
            "The last sites add little, because good and bad years would keep the power below "
            f"about {math.ceil(100 * most)}% with any number. More years may cost far less."
        )
        remarks += (Note("near_the_ceiling", text),)
    return Needed(best, remarks)


def years_needed(
    studies: Sequence[Programme], goal: Goal, progress: Progress | None = None
) -> tuple[int, Option[Programme]]:
    """Of ever longer studies, the place of the first that reaches the goal, or else of the last."""

    def judged(number: int) -> Option[Programme]:
        return judge(studies[number - 1].within(goal), goal, progress)

    last = len(studies)
    number = least(lambda each: judged(each).reached, 1, last, start=last) or last
    return number - 1, judged(number)


def cheapest(study: Programme, goal: Goal, progress: Progress | None = None) -> Needed:
    """The sites and visits that reach the goal at the least cost, in the study's years."""
    if hopeless := _ceiling_notes(_checked(study, goal).ceiling(goal), goal):
        return Needed(None, hopeless)
    # Further visits find next to nothing new, unless some sites are hard to search.
    enough = math.log(0.001) / math.log1p(-min(*study.p, 0.9)) * (1 + study.truth.spread)
    tried = np.geomspace(2, min(max(enough, 4), goal.most_visits), 24).round()
    designs = (study.with_schedule(study.years, int(visits)) for visits in np.unique(tried))
    return Needed(*solve([each.by_sites(goal) for each in designs], goal, progress=progress)[:2])


def schedules(
    study: Programme, goal: Goal, progress: Progress | None = None
) -> tuple[Schedule, ...]:
    """Over the study's years, from the most frequent to the first and last year alone."""
    study, span, found = _checked(study, goal), study.years[-1], []
    gaps = sorted({*GAPS, study.years[1]}, reverse=True)
    options = {survey_years(span + 1, every): every for every in (*gaps, span)}
    for at, (years, every) in enumerate(sorted(options.items(), key=lambda option: option[1])):
        same = study if years == study.years else study.with_schedule(years, study.visits[0])
        best = cheapest(same, goal, share_of(progress, at, len(options))).best
        found.append(Schedule(every, judge(same.within(goal), goal), best))
    return tuple(found)


def more_years_or_sites(
    study: ImpactStudy, goal: Goal, progress: Progress | None = None
) -> dict[str, Option]:
    """The study as it is, with a year more on each side, and with that year's cost spent on sites.

    The keys are "own", "before", "after" and "sites". What the limits rule out is missing.
    """
    study, designs = study.within(goal), {}
    if len(study.years) < MAX_YEARS:
        designs["before"] = study.with_years(study.before + 1, study.after)
        designs["after"] = study.with_years(study.before, study.after + 1)
    times = designs.get("before", study).cost(goal) / study.cost(goal)
    # Where one group runs out, the other takes its share.
    total = int((study.control + study.sites[0]) * times + 1e-9)
    impact = max(round(study.sites[0] * times), total - study.control_room)
    impact = min(impact, study.most_sites(goal))
    if (larger := study.with_groups(total - impact, impact)) != study:
        designs["sites"] = larger
    designs = {"own": study} | designs
    return {
        key: judge(each.within(goal), goal, share_of(progress, at, len(designs)))
        for at, (key, each) in enumerate(designs.items())
    }


def smallest_changes(
    study: Programme, goal: Goal, progress: Progress | None = None
) -> list[Option | None]:
    """The least fall and the least rise, in whole percent, that reach the goal; None if none do."""
    study = _checked(study, goal)

    def smallest(at: int, sign: int, most: int) -> Option | None:
        family = Family(lambda n: replace(study, ratio=1 + sign * n / 100), high=most)
        found = solve([family], goal, check_alarms=False, progress=share_of(progress, at, 2)).best
        return found if found.reached else None

    room = math.floor(100 / study.truth.psi - 100)
    return [smallest(0, -1, 100), smallest(1, 1, room) if room else None]


def examples(study: Programme, goal: Goal, runs: int = 8) -> tuple[Floats, Flags]:
    """The (runs, surveys) estimates of simulated programmes, and whether each showed the change."""
    study, rng = _checked(study, goal), np.random.default_rng(0)
    found = study.estimates(study.draw(study.truth.draw(runs, rng), rng)[0])
    return found[0], study.tested(*found).significant(goal.alpha, goal.sides, study.change)
