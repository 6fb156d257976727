"""A plan in an ecologist's words."""

import math

from occupancy_core.planning.old_costs import amount_text
from occupancy_core.planning.old_plan import Plan
from occupancy_core.wording import counted
from occupancy_ui import text


def margin(error: float) -> str:
    """An error to two significant digits, such as "±0.060"."""
    if error < 1e-4:
        return "±0.0001 or better"
    return f"±{error:.{max(0, 1 - math.floor(math.log10(float(f'{error:.2g}'))))}f}"


def spending(amount: float, unit: str) -> str:
    """Such as "600 hours". Money with no currency named is a bare number."""
    figure = amount_text(amount)
    if unit in ("£", "$", "€", "¥"):
        return f"{unit}{figure}"
    return (
        figure
        if unit == "money"
        else f"{figure} {unit.removesuffix('s') if figure == '1' else unit}"
    )


def cost(plan: Plan, unit: str) -> str:
    """The expected cost, with its standard deviation if it depends on what is found."""
    spread = amount_text(float(f"{plan.cost_sd:.2g}"))
    return spending(plan.cost, unit) + (f" (± {spread})" if plan.cost_sd > 1e-6 else "")


def split(sites: int, visits: int) -> str:
    return f"{counted(sites, 'site')} × {visits} visits"


def instruction(plan: Plan, design: str) -> str:
    sites = counted(plan.sites, "site")
    if design == "removal":
        return f"Survey {sites} up to {plan.visits} times each, stopping at the first detection."
    if design == "conditional":
        more = counted(plan.visits - 1, "more time")
        return f"Survey {sites} once, then {more} wherever that visit finds the species."
    return f"Survey {sites} {plan.visits} times{' each' if plan.sites > 1 else ''}."


def chance(share: float | None) -> str:
    return "–" if share is None or math.isnan(share) else text.percent(share)


def true_error(plan: Plan) -> str:
    return margin(plan.rmse) + ("" if plan.exact else " (formula)")
