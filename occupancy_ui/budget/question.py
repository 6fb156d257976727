"""From the page's settings to the arguments of `recommend` and `assess`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from occupancy_core.planning.advice import Advice, advise
from occupancy_core.planning.plan import Plan
from occupancy_core.truth import Truth
from occupancy_ui import compute
from occupancy_ui.budget import settings as s
from occupancy_ui.settings import Number, Work, shared
from occupancy_ui.settings.assumed import portable, truth_inputs
from occupancy_ui.settings.kinds import Setting

NO_OWN_PLAN = {setting: setting.default for setting in s.OWN_PLAN}


def budget_setting(work: Work) -> Number[Any]:
    """Site-visits have a budget of their own, so that euros never pass for them."""
    return s.BUDGET if work[shared.UNIT] == shared.SITE_VISITS else s.AMOUNT


def own_groups(work: Work) -> tuple[tuple[int, int], ...]:
    """The sites and visits of the user's own plan; none if the planner is to choose."""
    first = work[s.OWN_SITES], work[s.OWN_VISITS]
    return (first, *work[s.OWN_GROUPS]) if all(first) else ()


def truths_of(work: Work) -> tuple[Truth, ...]:
    """What the page plans for."""
    if (groups := own_groups(work)) and work[s.OWN_DETECTION] and not work[shared.FOR_SEVERAL]:
        each, most = [p for (p,) in work[s.OWN_DETECTION]], max(visits for _, visits in groups)
        return (replace(work.truth, p=(*each, *each[-1:] * (most - len(each)))),)
    return work.planned_species()


def target_of(work: Work) -> dict[str, Any]:
    relative = work[s.RELATIVE]
    target = work[s.RELATIVE_TARGET] / 100 if relative else work[s.TARGET]
    return {"target": target, "relative": relative}


def is_public(truths: Sequence[Truth]) -> bool:
    """Names and pilots are a user's own, so what rests on them stays out of the shared cache."""
    return all(truth.bare is truth for truth in truths)


def advice_for(work: Work) -> Advice[Plan]:
    own, truths = own_groups(work), portable(truths_of(work))
    asked: dict[str, Any] = {"groups": own} if own else {"cheapest": work[s.CHEAPEST]}
    return compute.job(
        "Working out the plan",
        advise,
        truths,
        shared=is_public(truths),
        **asked,
        budget=None if asked.get("cheapest") else work[budget_setting(work)],
        site_cost=work.costs.site,
        visit_cost=work.costs.visit,
        **target_of(work),
        method=work[s.METHOD].lower(),
        design=work[s.DESIGN],
        population=work[s.MAX_SITES_AVAILABLE] if work[s.SCOPE] == s.THESE_SITES else None,
        max_sites=work[s.MAX_SITES_AVAILABLE],
        max_visits=work[s.MOST_VISITS],
        max_revisited=work[s.MOST_REVISITED],
    )


def cost_inputs(work: Work) -> tuple[Setting[Any], ...]:
    if work[shared.UNIT] == shared.SITE_VISITS:
        return shared.UNIT, shared.SETUP
    currency = [shared.CURRENCY] * (work[shared.UNIT] == shared.MONEY)
    return shared.UNIT, *currency, shared.SITE_COST, shared.VISIT_COST


def target_inputs(work: Work) -> tuple[Setting[Any], ...]:
    return (s.RELATIVE, s.RELATIVE_TARGET) if work[s.RELATIVE] else (s.TARGET,)


def inputs_of(work: Work) -> tuple[Setting[Any], ...]:
    """The settings that the plan rests on."""
    own = own_groups(work)
    return (
        *truth_inputs(work),
        s.CHEAPEST if work[s.CHEAPEST] and not own else budget_setting(work),
        *cost_inputs(work),
        *target_inputs(work),
        *(s.MAX_SITES_AVAILABLE, s.MOST_VISITS),
        *[s.SCOPE] * bool(work[s.MAX_SITES_AVAILABLE]),
        *[s.MOST_REVISITED] * bool(work[s.MOST_REVISITED]),
        *(s.DESIGN, s.METHOD),
        *(setting for setting in s.OWN_PLAN if own and work[setting]),
    )
