"""What the report says, and in what order."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from occupancy_ui.budget import wording
from occupancy_ui.budget.headline import Headline
from occupancy_ui.report import markup, methods
from occupancy_ui.report.markup import element
from occupancy_ui.report.parts import Part


def _inputs(headline: Headline) -> pd.DataFrame:
    scenario, unit = headline.settings.scenario, headline.settings.unit
    budget = wording.spending(scenario.budget, unit)
    rows = {
        "Occupancy (ψ)": f"{scenario.psi:g}",
        "Detection per visit (p)": f"{scenario.p:g}",
        "Source of both": "A pilot survey" if headline.settings.pilot else "Set by hand",
        "Budget": "The least that meets the target" if headline.settings.cheapest else budget,
        "Cost per site": wording.spending(scenario.site_cost, unit),
        "Cost per visit": wording.spending(scenario.visit_cost, unit),
        "Sites available": scenario.max_sites or "No limit",
        "Most visits in a season": scenario.max_visits or "No limit",
        "Target error": f"±{scenario.target:g}",
        "Design and estimator": f"{scenario.design.capitalize()}, {scenario.method.upper()}",
    }
    return pd.DataFrame(rows.items(), columns=["Input", "Value"])


def _results(headline: Headline) -> pd.DataFrame:
    plan = headline.plan
    rows = {
        "Plan": wording.split(plan.sites, plan.visits),
        "Cost": wording.cost(plan, headline.settings.unit),
        "Standard error, by the formula": wording.margin(plan.se),
        "True error (RMSE)": wording.true_error(plan),
        "Chance of an estimate of 1": wording.chance(plan.at_one),
        "Chance of no detections": wording.chance(plan.no_detections),
    }
    return pd.DataFrame(rows.items(), columns=["Result", "Value"])


def _section(part: Part) -> Iterator[str]:
    yield element("h2", part.title)
    if part.finding:
        yield element("p", part.finding)
    if part.table is not None:
        yield markup.table(part.table)
    yield from (markup.chart(*chart) for chart in part.charts)
    if part.note:
        yield element("p", part.note, "note")


def write(headline: Headline, extras: Sequence[Part], name: str, link: str, day: date) -> str:
    """The report as HTML. `name` is the user's text, and `link` reopens the plan."""
    title = f"Survey plan: {name}" if name else "Occupancy survey plan"
    paragraph = " ".join([methods.paragraph(headline), *(part.methods for part in extras)]).strip()
    tested = any(part.methods for part in extras)
    doubts = (
        [part.objection for part in extras if part.objection] if tested else headline.pilot_doubt
    )
    warnings = " ".join(headline.warnings + headline.pilot_faults + doubts)
    sections = [
        Part("Inputs", "", _inputs(headline)),
        Part("The plan", "", _results(headline), headline.charts(), headline.explanation),
        *extras,
    ]
    body = [
        element("h1", title),
        element("p", f"Made with Occupancy Planner on {day.day} {day:%B %Y}.", "note"),
        element("p", headline.sentence, "answer"),
        *([element("p", warnings, "warning")] if warnings else []),
        element("p", "This link reopens the plan. It holds no pilot data or pins.", "note"),
        markup.anchor(link),
        *(line for part in sections for line in _section(part)),
        element("h2", "Assumptions"),
        markup.bullets(methods.ASSUMPTIONS),
        element("h2", "Methods"),
        element("p", paragraph),
        element("h2", "References"),
        markup.bullets(methods.references(paragraph)),
    ]
    return markup.page(title, body)
