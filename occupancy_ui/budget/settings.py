"""The Budget page's controls, and the link that restores them."""

from dataclasses import dataclass
from urllib.parse import urlencode

import streamlit as st

from occupancy_core.errors import repeat_visits
from occupancy_core.planning.limits import MAX_PLAN_VISITS
from occupancy_core.planning.precision import DESIGNS
from occupancy_core.planning.scenario import Scenario
from occupancy_core.survey import MAX_SITES
from occupancy_ui import controls
from occupancy_ui.budget import boxes
from occupancy_ui.shell import links, session

UNITS = ("site-visits", "hours", "money")
BY_TRUE_ERROR = "Choose by true error"

BUDGET = controls.Slider(
    "budget",
    "Budget (site-visits)",
    10,
    5000,
    600,
    10,
    "All the visits that you can make: 100 sites visited 6 times are 600 site-visits. For a "
    "larger budget, or one in hours or money, change the unit under Costs and limits.",
)
TARGET = controls.Slider(
    "target",
    "Target error (±)",
    0.01,
    0.25,
    0.10,
    0.005,
    "The largest typical error in occupancy that you can accept. At ±0.1, a true occupancy of 0.6 "
    "is estimated between 0.5 and 0.7 in about two surveys out of three.",
    "%g",
)


@dataclass(frozen=True)
class Settings:
    """`own` is the user's sites and visits. It overrides `cheapest`, as that does the budget.

    `unit` is one of `UNITS`, or the user's text for a currency.
    """

    scenario: Scenario
    unit: str
    cheapest: bool
    own: tuple[int, int] | None
    pilot: session.Pilot | None


def _switch(key: str, label: str, help: str) -> bool:
    return st.toggle(label, key=key, help=help, bind="query-params", persist_state="session")


def _currency() -> str:
    named = st.text_input(
        "Currency",
        max_chars=8,
        key="currency",
        help="Such as EUR. It only labels the amounts, here and in the report.",
        placeholder="Optional",
        bind="query-params",
        persist_state="session",
    )
    return (named or "").strip()[:8] or "money"


def _costs(unit: str) -> dict[str, boxes.Amount]:
    """Site-visits have names of their own in the address, so that euros never pass for them."""
    site = "Paid once for each site, however often you visit: finding it, access, setting up."
    if unit == UNITS[0]:
        label = "Extra cost of a new site, in visits"
        return {
            "site_cost": boxes.Amount("setup", label, 0, f"{site} 2 means as much as 2 visits.")
        }
    visit = "Paid for every visit to a site: travel and time in the field."
    return {
        "site_cost": boxes.Amount("site_cost", "Cost per site", 0, site),
        "visit_cost": boxes.Amount("visit_cost", "Cost per visit", 1, visit),
    }


def _limits() -> dict:
    available = "How many suitable sites there are to choose from."
    season = "How many visits to one site fit into a season in which the species stays put."
    return {
        key: boxes.optional(key, label, (1, most), help, "No limit")
        for key, label, most, help in (
            ("max_sites", "Sites available", MAX_SITES, available),
            ("max_visits", "Most visits in a season", MAX_PLAN_VISITS, season),
        )
    }


def _design_and_analysis() -> dict:
    design = controls.choice(
        "design",
        "Design",
        DESIGNS,
        "Standard: every site gets every visit. Removal: stop at a site once the species is "
        "found. Conditional: visit every site once, and return only where it was found.",
    )
    method = controls.choice(
        "method",
        "Estimator",
        ("MLE", "MPLE"),
        "How you will analyse the survey, which decides its true error. The MLE is the usual "
        "estimate. The MPLE is steadier in small surveys, but runs low for a common species.",
    )
    return {"design": design, "method": method.lower()}


def _own_plan() -> tuple[int, int] | None:
    help = "Fill in both boxes to see how this plan would do, in place of the best one."
    sites = boxes.optional("own_sites", "Your sites", (1, MAX_SITES), help)
    visits = boxes.optional("own_visits", "Your visits per site", (1, MAX_PLAN_VISITS), help)
    return (sites, visits) if sites and visits else None


def use_plan(sites: int | None, visits: int | None) -> None:
    """Fill in the user's own plan, or empty it. For a button's `on_click`."""
    controls.request({"own_sites": sites, "own_visits": visits})


def draw() -> Settings:
    """Draw the sidebar. Raises `InputError`, once every control is there, if they do not fit."""
    with st.sidebar:
        top = st.container()
        with st.expander("Costs and limits"):
            help = "The budget and the costs are in this unit. Money is in any one currency."
            unit = controls.choice("unit", "Unit of the budget", UNITS, help)
            unit = _currency() if unit == "money" else unit
            typed, limits = _costs(unit), _limits()
        with st.expander("Target precision"):
            target = TARGET.draw()
            cheapest = _switch(
                "cheapest",
                "Find the cheapest plan",
                "Ignores the budget, and finds the least that you must spend to meet the target.",
            )
        with st.expander("Design and analysis"):
            analysis = _design_and_analysis()
        with st.expander("Check a plan of your own"):
            own = _own_plan()
        with top:
            if unit == UNITS[0]:
                amounts: dict = {"budget": float(BUDGET.draw())}
            else:
                help = "All that you can spend on fieldwork. Set the costs under Costs and limits."
                typed["budget"], amounts = (
                    boxes.Amount(
                        "amount",
                        "Budget (hours)" if unit == "hours" else "Budget (money)",
                        600,
                        help,
                    ),
                    {},
                )
            if cheapest and not own:
                st.caption("The budget is not used while you look for the cheapest plan.")
    psi, p = controls.species()
    amounts |= {name: box.value() for name, box in typed.items()}
    scenario = Scenario(psi, p, target=target, **(amounts | limits | analysis))
    if own:
        repeat_visits(own[1])
    return Settings(scenario, unit, cheapest and not own, own, session.carried(psi, p))


def draw_by_true_error() -> bool:
    return _switch(
        "exact",
        BY_TRUE_ERROR,
        "The usual formula assumes a large survey. This works out the error (RMSE) over every "
        "result that the survey could give, and chooses the plan by that. It takes a moment.",
    )


def link(settings: Settings, exact: bool) -> str:
    """The address of this plan. It holds settings alone, and nothing of a loaded survey."""
    scenario = settings.scenario
    own_sites, own_visits = settings.own or (None, None)
    names = (
        ("budget", "setup") if settings.unit == UNITS[0] else ("amount", "site_cost", "visit_cost")
    )
    amounts = scenario.budget, scenario.site_cost, scenario.visit_cost
    values = dict(zip(names, amounts, strict=False)) | {
        **{name: getattr(scenario, name) for name in ("psi", "p", "target", "design")},
        "method": scenario.method.upper(),
        "unit": settings.unit if settings.unit in UNITS else "money",
        "currency": settings.unit not in UNITS and settings.unit,
        "max_sites": scenario.max_sites,
        "max_visits": scenario.max_visits,
        "own_sites": own_sites,
        "own_visits": own_visits,
        "cheapest": settings.cheapest and "true",
        "exact": exact and "true",
    }
    query = {
        name: boxes.written(value) if isinstance(value, float) else value
        for name, value in values.items()
        if value
    }
    page = (st.context.url or "").partition("?")[0] or links.BUDGET.name
    return f"{page}?{urlencode(query)}"
