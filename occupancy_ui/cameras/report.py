"""The rotation that the settings ask for, in words, charts and tables."""

from dataclasses import replace
from datetime import date

import pandas as pd

from occupancy_core import InputError
from occupancy_core.planning.advice import Advice
from occupancy_core.planning.estimation import Basis
from occupancy_core.planning.fieldwork import Cost, Fieldwork, Rounds
from occupancy_core.planning.questions import cameras as core
from occupancy_core.planning.questions.cameras import Deployment
from occupancy_core.planning.questions.false_records import checking
from occupancy_core.wording import counted, margin
from occupancy_ui import compute
from occupancy_ui.budget import allowance, wording
from occupancy_ui.budget.question import cost_inputs, is_public
from occupancy_ui.cameras import settings as s
from occupancy_ui.figures import cameras
from occupancy_ui.report.part import Chart, Document, KeyFigure, Offer, Part, Question, TextTable
from occupancy_ui.report.references import GUILLERA_ARROITA_2010, MACKENZIE_2002
from occupancy_ui.settings import Setting, Work, shared
from occupancy_ui.settings.assumed import portable, truth_inputs
from occupancy_ui.shell import links

TITLE = "A rotation of cameras or recorders"
HOW_LONG = "How many days did one visit of your pilot last?"
_POLICIES = {
    "none": "Check nothing",
    "first": "Check each site until a record is confirmed",
    "all": "Check every visit with a record",
}


def lacks_visit_length(work: Work) -> bool:
    return any(truth.pilot and not truth.visit_days for truth in work.planned_species())


def advice_for(work: Work) -> Advice[Deployment]:
    """A typed p that names no length is for the usual week, however the days are then cut."""
    if lacks_visit_length(work):
        raise InputError(f"{HOW_LONG} Give that on the Cameras and recorders page.")
    truths = portable(work.planned_species())
    return compute.job(
        "Comparing the rotations",
        core.advise_rotation,
        truths,
        shared=is_public(truths),
        units=None if work[s.FIND] == "units" else work[s.UNITS],
        season_days=work[s.SEASON_DAYS],
        visit_days=work[s.VISIT_DAYS],
        move_days=work[s.MOVE_DAYS],
        failure=work[s.FAILURE] / 100,
        max_sites=work[s.MAX_SITES_SET],
        rounds=work[s.ROUNDS],
        target=work[s.TARGET],
        relative=work[s.RELATIVE],
        p_days=work[shared.P_DAYS] or core.USUAL_VISIT_DAYS,
    )


def _rounds(work: Work, plan: Deployment) -> Rounds:
    start, moves = work[s.START] or date.today(), plan.season.move_days
    return Rounds(plan.units, work[s.KIND], start, plan.days_at_site, moves, work[s.SEED])


def _checks(work: Work, plan: Deployment) -> pd.DataFrame:
    truths, rate = [truth.bare for truth in plan.truths], work[s.FALSE_RATE] / 100
    found = compute.job("Trying the checks", checking, truths, plan.sites, plan.visits, rate)
    return found.assign(hours=found["checks"] * work[s.CHECK_MINUTES] / 60)


def fieldwork(work: Work) -> Fieldwork:
    """A unit's days cost nothing. The trips to set it and to collect it are each a visit."""
    plan, costs = advice_for(work).plan, work.costs
    price = 0 if costs.unit == shared.SITE_VISITS else work[s.PRICE]
    others = [
        Cost("Trips to set and to collect a unit", 2 * plan.sites_set, costs.visit),
        Cost(f"{work[s.KIND].capitalize()}s", plan.units, price),
    ]
    if work[s.FALSE_RATE]:
        hours = round(_checks(work, plan)["hours"]["all"], 1)
        price = {shared.SITE_VISITS: 0, shared.HOURS: 1}.get(work[shared.UNIT], work[s.HOUR_PRICE])
        others.append(Cost("Hours of checking clips", hours, price))
    return replace(
        plan.fieldwork(costs.unit),
        rounds=_rounds(work, plan),
        site_cost=costs.site,
        visit_cost=0,
        other_costs=tuple(others),
    )


def _finding(plan: Deployment, work: Work) -> str:
    units, sites = counted(plan.units, work[s.KIND]), counted(plan.sites_set, "site")
    run = f"{counted(plan.rounds, 'round')} of {counted(plan.days_at_site, 'day')}"
    advice = f"Run {run}. Your {units} will cover {sites}."
    if work[s.FIND] == "units":
        advice = f"You need {units}. Run {run}, to cover {sites}."
    elif not (plan.adequate or plan.season.rounds):
        advice = f"No rotation of {units} is good enough. The best is {run}, at {sites}."
    return f"{advice} {wording.outcome(plan)}"


def _inputs(work: Work) -> tuple[Setting, ...]:
    given: list[Setting] = [s.VISIT_DAYS, s.START, s.MAX_SITES_SET, s.ROUNDS, s.PRICE]
    given += [s.KIND, s.SEED]
    return (
        *truth_inputs(work),
        *(s.FIND, s.UNITS)[: 1 + (work[s.FIND] == "rounds")],
        *(s.SEASON_DAYS, s.MOVE_DAYS, s.FAILURE, s.TARGET, s.RELATIVE),
        *(each for each in given if work[each] != each.default),
        *cost_inputs(work),
    )


def _with_checking(part: Part, work: Work, plan: Deployment) -> Part:
    """The rotation's own figures are those of a survey in which every visit is checked."""
    options = _checks(work, plan)
    # The plan's own figures, of which a second simulation would differ a little.
    figures = ["typical_error", "low", "high", "margin"]
    options.loc["all", figures] = [getattr(plan, name) for name in figures]
    none, _, every = options.to_dict("records")
    rows = [
        (
            _POLICIES[name],
            f"{checks:,.0f}",
            f"{hours:,.1f}",
            margin(error),
            wording.nine_in_ten(plan.truth, *ends),
        )
        for name, checks, error, *ends, hours in options.itertuples()
    ]
    columns = "If you", "Clips", "Hours", "Typical error", "Nine estimates in ten"
    return replace(
        part,
        finding=f"{part.finding} That needs {every['hours']:,.1f} hours to check about "
        f"{counted(round(every['checks']), 'clip')}. Unchecked, false records make the typical "
        f"error {margin(none['typical_error'])}.",
        tables=(TextTable.of(rows, *columns, caption="Checking the records"), *part.tables),
        methods=f"{part.methods} A person will check the best clip of each visit with a record.",
        assumptions=(*part.assumptions, "A person's verdict on a clip is right."),
        inputs=(*part.inputs, *s.CHECKING[: 2 + (work[shared.UNIT] == shared.MONEY)]),
    )


def rotation(work: Work, advice: Advice[Deployment]) -> Part:
    """Without its calendar, which the page draws further down."""
    plan, season = advice.plan, advice.plan.season
    visits = f"{plan.visits:,} visits of {counted(season.visit_days, 'day')}"
    spare = season.days - plan.days_used
    leaves = [f"leaves {counted(spare, 'day')} of the season spare"] * bool(spare)
    about = "The typical error against the days at each site, with this plan marked"
    part = Part(
        TITLE,
        _finding(plan, work),
        key_figures=(
            KeyFigure(f"{plan.rounds:,} × {plan.days_at_site:,}", "rounds × days"),
            KeyFigure(f"{plan.sites_set:,}", f"site{'s' * (plan.sites_set > 1)}, with {visits}"),
            wording.typical_error(plan),
        ),
        notes=plan.remarks,
        charts=(Chart(cameras.error_by_days(advice), about),),
        tables=wording.species_tables(plan),
        explanation=wording.about_error(plan, *leaves),
        methods=(
            f"{counted(plan.units, work[s.KIND])} will be set for {counted(plan.rounds, 'round')} "
            f"within a season of {season.days:,} days, giving {counted(plan.sites_set, 'site')} "
            f"with {visits} each. Occupancy will be estimated with the single-season model of "
            f"imperfect detection ({MACKENZIE_2002}). "
            + "The number of rounds was chosen for the lowest error. " * (not season.rounds)
            + wording.methods(plan)
        ),
        references=(MACKENZIE_2002, GUILLERA_ARROITA_2010)[: 1 + (plan.basis != Basis.FORMULA)],
        assumptions=("Occupancy and detection are the same in every round.",),
        inputs=_inputs(work),
    )
    return _with_checking(part, work, plan) if work[s.FALSE_RATE] else part


def calendar(work: Work, plan: Deployment) -> tuple[Chart, TextTable]:
    dates = _rounds(work, plan).dates
    rows = [
        (done + 1, *map(str, dates(done + 1)), min(plan.units, plan.sites_set - done * plan.units))
        for done in range(plan.rounds)
    ]
    cells = pd.DataFrame(rows, columns=["Round", "Start", "End", "Sites"])
    about = f"A calendar of the rounds, from {rows[0][1]} to {rows[-1][2]}"
    return Chart(cameras.calendar(cells, plan.days_at_site), about), TextTable(cells, "The rounds")


def _whole(work: Work) -> Part:
    advice = advice_for(work)
    part, (chart, table) = rotation(work, advice), calendar(work, advice.plan)
    part = replace(part, charts=(*part.charts, chart), tables=(*part.tables, table))
    return allowance.added(part, advice, work)


QUESTION = Question(
    "cameras",
    "Cameras and recorders",
    links.CAMERAS,
    Document.PROPOSAL,
    (Offer("cameras_rotation", TITLE, _whole, main=True),),
    fieldwork=fieldwork,
    settle=lambda work: work.changed({s.START: work[s.START] or date.today()}),
)
QUESTIONS = (QUESTION,)
