"""How long should a visit be?"""

import pandas as pd

from occupancy_core.fitting.checks.visit_length import VisitLength, visit_length
from occupancy_core.survey import Survey
from occupancy_ui import compute, text, widgets
from occupancy_ui.figures.cameras import occupancy_by_length
from occupancy_ui.pilot_checks.settings import VISITS_ARE_DAYS
from occupancy_ui.report import screen
from occupancy_ui.report.part import Chart, Part, TextTable

TITLE = "How long is a visit?"

_FEWEST_DAYS = 7


def has_days(survey: Survey) -> bool:
    """Whether the survey is known to be a record of days."""
    return survey.daily is not None or survey.visit_days == 1


def applies(survey: Survey) -> bool:
    """Whether the survey has its days, or could be a table of days."""
    could_be = not (survey.counts_only or survey.visit_days)
    return has_days(survey) or (could_be and survey.detections.shape[1] >= _FEWEST_DAYS)


def check(survey: Survey) -> VisitLength:
    return compute.job("Cutting the days into visits", visit_length, survey)


def part(found: VisitLength) -> Part:
    table = found.table
    cells = {
        "Days in a visit": table.index,
        "Occupancy (ψ)": [text.number(psi, 2) for psi in table["psi"]],
        "95% interval": [f"{a:.2f} to {b:.2f}" for a, b in table[["lower", "upper"]].to_numpy()],
        "Detection per visit (p)": [f"{p:.2g}" for p in table["p"]],
    }
    advice = (
        "Choose a length at which the estimate has levelled off, and plan with that length. If it "
        "never levels off, look at the check of uneven detection. "
    )
    return Part(
        TITLE,
        found.remarks[0].text,
        charts=(Chart(occupancy_by_length(table), "Occupancy against the length of a visit"),),
        tables=(TextTable(pd.DataFrame(cells)),),
        explanation=advice * found.climbs
        + "These fits have no covariates. A short visit counts for the days that its unit worked.",
        methods=f"The daily records were cut into visits of 1 to {table.index[-1]} days and "
        "refitted. The change in occupancy was compared with surveys simulated with independent "
        f"days (one-sided p = {found.p_value:.2g}).",
    )


def draw(survey: Survey) -> VisitLength | None:
    if not (has_days(survey) or widgets.draw(VISITS_ARE_DAYS)):
        text.note(
            "This check is for cameras and recorders. It joins days into longer visits, and shows "
            "whether the estimate depends on their length."
        )
        return None
    found = check(survey)
    screen.draw(part(found))
    return found
