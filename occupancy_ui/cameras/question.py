"""From the visitor's settings to the core's answer."""

from datetime import date
from typing import NamedTuple

import pandas as pd

from occupancy_core.notes import Note
from occupancy_core.planning import deployment_season as seasons
from occupancy_core.planning.deployment import Deployment, plan_and_curve
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.stress import if_uneven
from occupancy_core.truth import Truth
from occupancy_ui import compute
from occupancy_ui.budget.answer import doubts
from occupancy_ui.cameras import settings
from occupancy_ui.settings import Work, shared


class Answer(NamedTuple):
    """`notes` are the plan's, with the doubts about what it rests on."""

    plan: Deployment
    curve: pd.DataFrame
    goal: Goal
    notes: tuple[Note, ...]


def species(work: Work) -> tuple[Truth, ...]:
    return work.species if work[shared.FOR_SEVERAL] else (work.truth,)


def start(work: Work) -> date:
    return work[settings.START] or date.today()


def answer(work: Work) -> Answer:
    given, typed_days = work.planned_species(), work.typed_visit_days
    days = work[settings.VISIT_DAYS] or seasons.pilot_visit_days(given) or work[shared.P_DAYS]
    days = days or seasons.USUAL_VISIT_DAYS
    season = seasons.Season(
        work[settings.SEASON_DAYS],
        days,
        work[settings.MOVE_DAYS],
        work[settings.FAILURE] / 100,
        work[settings.MAX_SITES_SET],
        work[settings.ROUNDS],
    )
    goal = Goal(target=work[settings.TARGET], relative=work[settings.RELATIVE])
    units = None if work[settings.FIND] == "units" else work[settings.UNITS]
    truths = tuple(
        Truth(each.psi, each.p, each.name)
        for each in seasons.for_visits_of(days, given, typed_days)
    )
    unnamed = not any(each.name for each in truths)
    plan, curve = compute.job(
        "Comparing the rotations", plan_and_curve, truths, units, season, goal, shared=unnamed
    )
    notes = (*plan.remarks, *doubts(given), *seasons.length_notes(days, given, typed_days))
    if len(given) == 1 and given[0].pilot and given[0].pilot.spread:
        notes += (
            compute.job(
                "Trying uneven detection", if_uneven, truths[0], plan.design, given[0].pilot.spread
            ),
        )
    return Answer(plan, curve, goal, notes)
