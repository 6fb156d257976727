"""The rotation in words, charts and tables, for the page and the report."""

from dataclasses import replace

import pandas as pd

from occupancy_core.files.deployment_sheet import dated_rounds
from occupancy_core.planning.deployment import Deployment
from occupancy_core.wording import counted, likely_range, margin, quoted
from occupancy_ui.cameras import question, settings
from occupancy_ui.figures import cameras
from occupancy_ui.report.part import Chart, KeyFigure, Offer, Part, TextTable
from occupancy_ui.report.references import MACKENZIE_2002
from occupancy_ui.settings import Setting, Work, shared


def _finding(plan: Deployment, work: Work) -> str:
    units, sites = counted(plan.units, work[settings.KIND]), counted(plan.sites_set, "site")
    run = f"{counted(plan.rounds, 'round')} of {counted(plan.days_at_site, 'day')}"
    advice = f"Run {run}. Your {units} will cover {sites}."
    if work[settings.FIND] == "units":
        advice = f"You need {units}. Run {run}, to cover {sites}."
    elif not (plan.adequate or plan.season.rounds):
        advice = f"No rotation of {units} is good enough. The best is {run}, at {sites}."
    truth, (low, high) = plan.limiting.truth, likely_range(plan.low, plan.high)
    whose = f" of {quoted(truth.name)}, which limits the plan," if len(plan.species) > 1 else ""
    return (
        f"{advice} If the occupancy{whose} is {truth.psi:.2g}, nine such surveys in ten will "
        f"estimate between {low} and {high}."
    )


def _species_table(plan: Deployment) -> TextTable:
    rows = [
        {
            "Species": each.truth.name,
            "Occupancy (ψ)": f"{each.truth.psi:.2g}",
            "Detection per visit (p)": f"{each.truth.mean_p:.2g}",
            "Typical error": margin(each.performance.typical_error),
            "Likely range": " to ".join(likely_range(each.performance.low, each.performance.high)),
            "Meets the target": "Yes" if each.adequate else "No",
        }
        for each in plan.species
    ]
    return TextTable(pd.DataFrame(rows), "What the plan holds for each species")


def _inputs(work: Work) -> tuple[Setting, ...]:
    species = (shared.FOR_SEVERAL, shared.SEVERAL) if work[shared.FOR_SEVERAL] else shared.SPECIES
    given = (settings.VISIT_DAYS, settings.START, settings.MAX_SITES_SET, settings.ROUNDS)
    return (
        *species,
        *(shared.PER, settings.FIND),
        *[shared.P_DAYS] * bool(work[shared.P_DAYS]),
        *([settings.UNITS] if work[settings.FIND] == "rounds" else []),
        *(settings.SEASON_DAYS, settings.MOVE_DAYS, settings.FAILURE),
        *(settings.TARGET, settings.RELATIVE),
        *(each for each in given if work[each] is not None),
    )


def rotation(work: Work, answer: question.Answer) -> Part:
    """Without its calendar, which the page draws further down."""
    plan, goal, season = answer.plan, answer.goal, answer.plan.season
    visits = f"{plan.visits:,} visits of {counted(season.visit_days, 'day')}"
    spare = season.days - plan.days_used
    return Part(
        "A rotation of cameras or recorders",
        _finding(plan, work),
        key_figures=(
            KeyFigure(f"{plan.rounds:,} × {plan.days_at_site:,}", "rounds × days"),
            KeyFigure(f"{plan.sites_set:,}", f"sites, with {visits}"),
            KeyFigure(margin(plan.typical_error), "typical error"),
        ),
        notes=answer.notes,
        charts=(
            Chart(
                cameras.error_by_days(answer.curve, goal),
                "The typical error against the days at each site, with this plan marked",
            ),
        ),
        tables=(_species_table(plan),) if len(plan.species) > 1 else (),
        explanation=f"The plan leaves {counted(spare, 'day')} of the season spare."
        if spare
        else "",
        methods=(
            f"{counted(plan.units, work[settings.KIND])} will be set for "
            f"{counted(plan.rounds, 'round')} within a season of {season.days:,} days, giving "
            f"{counted(plan.sites_set, 'site')} with "
            f"{visits} each. "
            + ("" if season.rounds else "The number of rounds was chosen for the lowest error. ")
            + f"The error is that of a single-season occupancy model ({MACKENZIE_2002})."
        ),
        references=(MACKENZIE_2002,),
        assumptions=("Occupancy and detection are the same in every round.",),
        inputs=_inputs(work),
    )


def calendar(work: Work, plan: Deployment) -> Chart:
    rounds = dated_rounds(plan, question.start(work))
    span = f"from {rounds['start'].iloc[0]} to {rounds['end'].iloc[-1]}"
    return Chart(cameras.calendar(rounds), f"A calendar of the rounds, {span}")


def _whole(work: Work) -> Part:
    answer = question.answer(work)
    part = rotation(work, answer)
    rounds = dated_rounds(answer.plan, question.start(work)).reset_index()
    cells = rounds[["round", "start", "end", "sites"]].rename(columns=str.capitalize)
    undated = "" if work[settings.START] else ", if the season starts today"
    return replace(
        part,
        charts=(*part.charts, calendar(work, answer.plan)),
        tables=(*part.tables, TextTable(cells, f"The rounds{undated}")),
    )


PARTS = (Offer("cameras_rotation", "A rotation of cameras or recorders", _whole, main=True),)
