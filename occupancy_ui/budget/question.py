"""From the page's settings to the core's question, and from its advice back to settings."""

import math
from dataclasses import replace
from typing import Any

from occupancy_core.design import Design, Group
from occupancy_core.planning.advice import Advice, BudgetQuestion, advise
from occupancy_core.planning.goal import Goal
from occupancy_core.protocols import PROTOCOLS
from occupancy_core.truth import Truth
from occupancy_ui import compute
from occupancy_ui.budget import settings as s
from occupancy_ui.settings import Number, Work, shared
from occupancy_ui.settings.kinds import Setting
from occupancy_ui.settings.work import Changes

NO_OWN_PLAN = {setting: setting.default for setting in s.OWN_PLAN}


def budget_setting(work: Work) -> Number[Any]:
    """Site-visits have a budget of their own, so that euros never pass for them."""
    return s.BUDGET if work[shared.UNIT] == shared.SITE_VISITS else s.AMOUNT


def has_own_plan(work: Work) -> bool:
    return bool(work[s.OWN_SITES] and work[s.OWN_VISITS])


def truths_of(work: Work) -> tuple[Truth, ...]:
    """What the page plans for, each with its pilot."""
    if has_own_plan(work) and work[s.OWN_DETECTION] and not work[shared.FOR_SEVERAL]:
        each = [p for (p,) in work[s.OWN_DETECTION]]
        most = max([work[s.OWN_VISITS], *(visits for _, visits in work[s.OWN_GROUPS])])
        return (replace(work.truth, p=(*each, *each[-1:] * (most - len(each)))),)
    return work.planned_species()


def question_of(work: Work) -> BudgetQuestion:
    """It holds no pilot, so that it is small enough to send to a worker."""
    own, relative = has_own_plan(work), work[s.RELATIVE]
    cheapest = work[s.CHEAPEST] and not own
    goal = Goal(
        budget=None if cheapest else work[budget_setting(work)],
        site_cost=work.costs.site,
        visit_cost=work.costs.visit,
        target=work[s.RELATIVE_TARGET] / 100 if relative else work[s.TARGET],
        relative=relative,
        method=work[s.METHOD].lower(),
        protocol=PROTOCOLS[work[s.DESIGN]],
        population=work[s.MAX_SITES_AVAILABLE] if work[s.SCOPE] == s.THESE_SITES else None,
        max_sites=work[s.MAX_SITES_AVAILABLE],
        max_visits=work[s.MOST_VISITS],
        max_revisited=work[s.MOST_REVISITED],
    )
    design = None
    if own:
        rows = (work[s.OWN_SITES], work[s.OWN_VISITS]), *work[s.OWN_GROUPS]
        groups = tuple(Group(*row) for row in rows)
        design = Design(groups, goal.protocol, goal.population)
    truths = tuple(replace(truth, pilot=None) for truth in truths_of(work))
    return BudgetQuestion(truths, goal, cheapest, design)


def advice_for(work: Work) -> Advice:
    """Species' names are a user's text, so their advice stays out of the shared cache."""
    return compute.job(
        "Working out the plan", advise, question_of(work), shared=not work[shared.FOR_SEVERAL]
    )


def inputs_of(work: Work) -> tuple[Setting[Any], ...]:
    """The settings that the plan rests on."""
    own, in_visits = has_own_plan(work), work[shared.UNIT] == shared.SITE_VISITS
    cheapest = work[s.CHEAPEST] and not own
    used: list[tuple[object, tuple[Setting[Any], ...]]] = [
        (not work[shared.FOR_SEVERAL], shared.SPECIES),
        (work[shared.FOR_SEVERAL], (shared.FOR_SEVERAL, shared.SEVERAL)),
        (True, (s.CHEAPEST if cheapest else budget_setting(work), shared.UNIT)),
        (work[shared.UNIT] == shared.MONEY, (shared.CURRENCY,)),
        (True, (shared.SETUP,) if in_visits else (shared.SITE_COST, shared.VISIT_COST)),
        (True, (s.RELATIVE, s.RELATIVE_TARGET) if work[s.RELATIVE] else (s.TARGET,)),
        (True, (s.MAX_SITES_AVAILABLE, s.MOST_VISITS)),
        (work[s.MAX_SITES_AVAILABLE], (s.SCOPE,)),
        (work[s.MOST_REVISITED], (s.MOST_REVISITED,)),
        (True, (s.DESIGN, s.METHOD)),
        (own, tuple(setting for setting in s.OWN_PLAN if work[setting])),
    ]
    return tuple(setting for applies, settings in used if applies for setting in settings)


def own_plan(design: Design) -> Changes:
    """The settings that fix this design as the page's plan."""
    (sites, visits), *others = design.groups
    return NO_OWN_PLAN | {s.OWN_SITES: sites, s.OWN_VISITS: visits, s.OWN_GROUPS: others}


def with_budget(work: Work, amount: float) -> Changes:
    setting = budget_setting(work)
    return {setting: math.ceil(amount) if setting.whole else amount}
