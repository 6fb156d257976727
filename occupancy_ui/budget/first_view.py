"""The Budget page's first view: choose the one plan, and draw it."""

from dataclasses import replace

import streamlit as st

from occupancy_core.planning.old_budget import best_by_formula, cheapest_by_formula, formula_curve
from occupancy_core.planning.old_costs import rounded_up
from occupancy_core.planning.old_plan import Plan, assess, quick_assess
from occupancy_core.planning.recommendation import cheapest_plan, recommend_for, true_curve
from occupancy_core.planning.scenario import Scenario
from occupancy_ui import compute, show, text
from occupancy_ui.budget.headline import Headline
from occupancy_ui.budget.settings import BY_TRUE_ERROR, Settings, draw_by_true_error, use_plan

UNCERTAIN = "What if occupancy and detection are uncertain?"

_WORKING = "Working out the true error"


def _checked(scenario: Scenario, sites: int, visits: int) -> Plan:
    """One plan's true error. In the standard design, that takes milliseconds or is not needed."""
    if scenario.design == "standard":
        return compute.quick(quick_assess, scenario, sites, visits)
    return compute.job(_WORKING, quick_assess, scenario, sites, visits, shared=True)


def _splitting(settings: Settings, plan: Plan) -> Scenario:
    if settings.own or settings.cheapest:
        return replace(settings.scenario, budget=rounded_up(plan.cost))
    return settings.scenario


def _by_formula(settings: Settings, check: bool = True) -> Headline:
    """Without `check` it is ready at once, and fit only to be drawn while the rest is awaited."""
    scenario = settings.scenario
    choose = cheapest_by_formula if settings.cheapest else best_by_formula
    split = settings.own or choose(scenario)
    plan = _checked(scenario, *split) if check else assess(scenario, *split, exact=False)
    scenario = _splitting(settings, plan)
    curve = compute.quick(formula_curve, scenario, plan.visits)
    return Headline(settings, False, scenario, plan, curve)


def _by_true_error(settings: Settings) -> Headline:
    if settings.own:
        plan = compute.job(_WORKING, assess, settings.scenario, *settings.own, shared=True)
    elif settings.cheapest:
        plan = compute.job(_WORKING, cheapest_plan, settings.scenario, shared=True)
    else:
        plan = compute.job(_WORKING, recommend_for, settings.scenario, shared=True)
    scenario = _splitting(settings, plan)
    curve = compute.job(_WORKING, true_curve, scenario, plan.visits, shared=True)
    return Headline(settings, True, scenario, plan, curve)


def _advice(headline: Headline) -> list[str]:
    """What the formula's view adds to its warnings, so that it is clear which plan to follow."""
    if headline.by_true_error or headline.settings.own:
        return []
    if headline.plan.formula_misleads:
        return [f"Switch on “{BY_TRUE_ERROR}” below, and follow the plan that it gives."]
    if not headline.plan.adequate:
        return [f"Switch on “{BY_TRUE_ERROR}” below to see whether a larger budget would do."]
    return []


def draw(settings: Settings) -> Headline:
    """The answer, its warnings, the switch between formula and true error, and the chart."""
    above = st.container()
    by_true_error = draw_by_true_error()
    first_chart = st.empty()
    if by_true_error or settings.scenario.design != "standard":
        figure, alt = _by_formula(settings, check=False).charts()[0]
        with first_chart:
            show.chart(figure, f"{alt}, by the formula while the true error is worked out")
    with above:
        headline = _by_true_error(settings) if by_true_error else _by_formula(settings)
        if settings.cheapest and not by_true_error and not headline.plan.adequate:
            # The formula's cheapest plan would miss the very target that it was chosen for.
            headline = _by_true_error(settings)
        text.answer(headline.sentence)
        if warnings := headline.warnings:
            text.warnings([" ".join(warnings + _advice(headline))])
        text.warnings(headline.pilot_faults)
        if not settings.own:
            text.warnings(
                f"{doubt} Test the plan under “{UNCERTAIN}”" for doubt in headline.pilot_doubt
            )
        else:
            st.button(
                "You have fixed this plan. Let the planner choose again",
                help="Empties the boxes under Check a plan of your own.",
                on_click=use_plan,
                args=(None, None),
            )
    first, *others = headline.charts()
    with first_chart:
        show.chart(*first)
    text.note(headline.explanation)
    if 2 * headline.plan.sites > settings.scenario.most_sites:
        text.note(
            "The plan covers most of the available sites. The ± treats them as a sample of a "
            "wider area; if only these sites matter to you, the real error is smaller."
        )
    for chart in others:
        show.chart(*chart)
    return headline
