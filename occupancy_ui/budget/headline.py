"""The one plan that the Budget page puts forward, with its sentence and its charts."""

import math
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from occupancy_core.planning.accuracy import MAX_EMPTY
from occupancy_core.planning.old_budget import BASIN
from occupancy_core.planning.old_costs import amount_text
from occupancy_core.planning.old_plan import Plan
from occupancy_core.planning.scenario import Scenario
from occupancy_ui import text
from occupancy_ui.budget import wording
from occupancy_ui.budget.settings import Settings
from occupancy_ui.figures import budget

_INTERVAL = " A 95% interval reaches about twice as far as the ± figure."
_OFTEN_EMPTY = 0.2
_MOSTLY_SPENT = 0.9
_FIRM_PILOT = 0.3
_NEAR_MISS = 1.1


@dataclass(frozen=True, eq=False)
class Headline:
    """`scenario` has the budget that `curve` splits: the plan's cost, unless a budget led to it."""

    settings: Settings
    by_true_error: bool
    scenario: Scenario
    plan: Plan
    curve: pd.DataFrame

    @property
    def error(self) -> float:
        """The error to quote. The formula's is quoted only where it holds."""
        plan = self.plan
        return plan.rmse if self.by_true_error or plan.formula_misleads else plan.se

    @property
    def sentence(self) -> str:
        plan, settings = self.plan, self.settings
        outcome = f"Occupancy will be estimated to about {wording.margin(self.error)}."
        if plan.no_detections > _OFTEN_EMPTY:
            outcome = (
                "Do not count on an estimate: the chance of finding nothing at all is "
                f"{text.percent(plan.no_detections)}."
            )
        elif self.by_true_error and plan.adequate and plan.formula_misleads:
            outcome = f"{outcome[:-1]}, which meets your target."
        price = f" It costs {wording.cost(plan, settings.unit)}"
        if settings.cheapest or settings.own:
            price += "."
        elif plan.cost < _MOSTLY_SPENT * self.scenario.budget:
            price += f" of your {amount_text(self.scenario.budget)}."
        else:
            price = ""
        return f"{wording.instruction(plan, self.scenario.design)} {outcome}{price}"

    @property
    def pilot_faults(self) -> list[str]:
        """The warnings that the pilot came with. No test of the plan answers those."""
        pilot = self.settings.pilot
        if not (pilot and pilot.doubts):
            return []
        lead = "The pilot's estimates came with a warning, so they may be biased."
        return [" ".join([lead, *pilot.doubts])]

    @property
    def pilot_doubt(self) -> list[str]:
        """A warning, if ψ and p come from a pilot that leaves them wide open."""
        pilot = self.settings.pilot
        if pilot is None or pilot.upper - pilot.lower <= _FIRM_PILOT:
            return []
        ends = f" (95% interval {pilot.lower:.2f} to {pilot.upper:.2f})"
        return [
            "These figures take the pilot's estimates as true, but its occupancy is uncertain"
            f"{ends if math.isfinite(pilot.lower) else ''}."
        ]

    @property
    def warnings(self) -> list[str]:
        plan, settings = self.plan, self.settings
        found = list(plan.warnings)
        if plan.rmse > self.scenario.target and (settings.own or not self.by_true_error):
            close = plan.rmse < _NEAR_MISS * self.scenario.target
            found.append(
                f"The plan misses your target of ±{self.scenario.target:g}"
                + (f", narrowly: its error is ±{plan.rmse:#.3g}." if close else ".")
            )
        if settings.own and plan.cost > settings.scenario.budget * (1 + 1e-9):
            limit = wording.spending(settings.scenario.budget, settings.unit)
            found.append(f"It costs more than your budget of {limit}.")
        if settings.own and (
            plan.sites > self.scenario.most_sites or plan.visits > self.scenario.most_visits
        ):
            found.append("It has more sites or visits than your limits allow.")
        return found

    @property
    def explanation(self) -> str:
        plan, basin = self.plan, self.curve["visits"][self.curve["basin"]].to_numpy()
        if self.by_true_error:
            return (
                "The true error (RMSE) is the typical distance of the estimate from the truth, "
                f"over every result that the survey could give.{_INTERVAL} "
                f"{self._against_formula()}{self._ruled_out()}"
            )
        gaps = " (the shaded ones)" if len(basin) <= basin[-1] - basin[0] else ""
        near = f", and plans with {basin[0]} to {basin[-1]} visits{gaps} are"
        near = near if len(basin) > 1 else ", and no other split is"
        near += f" within {BASIN:.0%} of the best"
        if self.settings.own:
            near = ". The curve shows other ways to spend the same amount"
        return (
            f"By the usual formula, the standard error (SE) is {plan.se:.3f}{near}. The plan costs "
            f"{wording.cost(plan, self.settings.unit)}.{'' if plan.formula_misleads else _INTERVAL}"
        )

    def _against_formula(self) -> str:
        best = self.curve[self.curve["best"]].iloc[0]
        if self.settings.own or best["visits"] == self.plan.visits:
            return f"The formula gives this plan {wording.margin(self.plan.se)}."
        other = wording.split(best["sites"], best["visits"])
        return f"The formula alone would pick {other}, but the true error is the better guide."

    def _ruled_out(self) -> str:
        risky = self.curve[self.curve["no_detections"] > MAX_EMPTY]
        if not (risky["rmse"] < self.plan.rmse).any():
            return ""
        return (
            f" The shaded plans can look better, but each has over a {MAX_EMPTY:.0%} chance of "
            "finding nothing at all."
        )

    def charts(self) -> tuple[tuple[go.Figure, str], ...]:
        scenario, plan, curve = self.scenario, self.plan, self.curve
        shown = self.by_true_error or self.settings.cheapest or self.error > scenario.target
        errors = (
            budget.errors(curve, plan, scenario.method, scenario.target if shown else None),
            "The error of occupancy for each number of visits per site, at the same cost",
        )
        if "rmse" not in curve:
            return (errors,)
        about = "The chances of an estimate of 1 and of no detections, for each number of visits"
        return errors, (budget.risks(curve, plan), about)
