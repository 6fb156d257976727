"""A plan's figures in an ecologist's words."""

import math

from occupancy_core.planning.performance import Basis
from occupancy_core.planning.plan import Plan
from occupancy_core.wording import amount_text, likely_range, margin
from occupancy_ui import text
from occupancy_ui.settings import shared


def spending(amount: float, unit: str) -> str:
    """Such as "600 hours". Money with no currency named is a bare number."""
    figure = amount_text(amount)
    if unit in ("£", "$", "€", "¥"):
        return f"{unit}{figure}"
    if unit == shared.MONEY:
        return figure
    return f"{figure} {unit.removesuffix('s') if figure == '1' else unit}"


def cost(plan: Plan, unit: str) -> str:
    """The expected cost, with its standard deviation if it depends on what is found."""
    spread = amount_text(float(f"{plan.cost_sd:.2g}"))
    return spending(plan.cost, unit) + (f" (± {spread})" if plan.cost_sd > 1e-6 else "")


def chance(share: float | None) -> str:
    return "–" if share is None or math.isnan(share) else text.percent(share)


def span(low: float, high: float) -> str:
    return "–" if math.isnan(low) else " to ".join(likely_range(low, high))


def typical_error(plan: Plan) -> str:
    return margin(plan.typical_error) + (" (formula)" if plan.basis is Basis.FORMULA else "")
