"""The Power page's settings, and the study that they describe."""

from dataclasses import replace
from typing import Any

from occupancy_core.fitting.seasons.line import MAX_FLUCTUATION
from occupancy_core.fitting.seasons.records import MAX_YEARS
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.plan import Plan
from occupancy_core.planning.questions.impact import ImpactStudy
from occupancy_core.planning.questions.monitoring import Programme, last_occupancy, survey_years
from occupancy_core.survey import MAX_SITES, MAX_VISITS
from occupancy_ui.settings import Choice, Number, Setting, Work, shared
from occupancy_ui.settings.work import Changes

NEW, SAME, CORE = "new", "same", "core"
OVER_TIME, IMPACT = "change", "impact"
_MOST_YEARS, _MOST_ON_A_SIDE = 30, 10

QUESTION = Choice(
    "power.question",
    "What should the surveys show?",
    "An impact study compares sites at a development, or a restoration, with control sites, "
    "before and after it.",
    OVER_TIME,
    options=(OVER_TIME, IMPACT),
    labels={OVER_TIME: "A change", IMPACT: "An impact"},
)
CHANGE = Number(
    "power.change",
    "Change to detect (%)",
    "The change that you would not want to miss, by the last survey or at the impact sites, as a "
    "percentage of today's occupancy. −30 is a loss of 30%.",
    -100 / 3,
    limits=(-100.0, 1e8),
    slider=(-90, 90, 1),
    unit="%",
)
SITES = shared.sites("power")
VISITS = shared.visits("power")
YEARS = Number(
    "power.years",
    "Years in the programme",
    "The first and the last year both have a survey. 2 is simply two surveys, before and after.",
    2,
    limits=(1, MAX_YEARS),
    slider=(2, _MOST_YEARS, 1),
)
CONTROL, IMPACTED = (
    replace(SITES, name=f"power.{kind}", label=f"{kind.capitalize()} sites", help=help)
    for kind, help in (
        ("control", "Like the impact sites, but out of the event's reach."),
        ("impact", "Those that the development or the restoration could affect."),
    )
)
BEFORE, AFTER = (
    Number(
        f"power.years_{side}",
        f"Years {side}",
        f"Yearly surveys {side} the event. More years even out good and bad ones.",
        default,
        limits=(1, MAX_YEARS // 2),
        slider=(1, _MOST_ON_A_SIDE, 1),
    )
    for side, default in (("before", 2), ("after", 3))
)
EVERY = Number(
    "power.every",
    "Years between surveys",
    "1 is a survey every year. The last year always has one.",
    1,
    limits=(1, MAX_YEARS),
    slider=(1, 10, 1),
)
REVISIT = Choice(
    "power.revisit",
    "Sites in later surveys",
    "The same sites do better when the surveys are few or close together, since they are compared "
    "with themselves. Over many surveys new sites can do better, since they cover more ground. A "
    "permanent core keeps some sites, and replaces the others with new ones in every survey.",
    NEW,
    options=(NEW, SAME, CORE),
    labels={NEW: "New sites", SAME: "The same sites", CORE: "A permanent core"},
)
PERMANENT = Number(
    "power.permanent",
    "Permanent sites (%)",
    "The share of the sites that are in every survey.",
    50,
    limits=(1, 99),
    slider=(5, 95, 5),
    unit="%",
)
PERSISTENCE = Number(
    "power.persistence",
    "Persistence",
    "The share of occupied sites that are still occupied a year later, when there is no trend. It "
    "cannot be below occupancy. The Analysis page estimates it from a survey of several seasons.",
    0.8,
    limits=(0.0, 1.0),
    slider=(0.01, 1, 0.01),
)
FLUCTUATION = Number(
    "power.fluctuation",
    "Good and bad years",
    "How far occupancy strays from its trend in a typical year: a standard deviation. With 0.05, "
    "an occupancy of 0.60 lies between 0.55 and 0.65 in two years out of three. Left empty, it is "
    "the usual amount, about 0.05, or none for a change between two years. In an impact study it "
    "is how far the two groups stray from each other. 0 turns it off, and documents say so.",
    None,
    limits=(0.0, MAX_FLUCTUATION),
    placeholder="The usual amount",
)
TARGET: Number[Any] = Number(
    "power.power",
    "Target power (%)",
    "How sure you want to be of detecting the effect if it is real. 80% is usual.",
    80,
    limits=(50, 99),
    slider=(50, 99, 1),
    unit="%",
)
ALPHA = Number(
    "power.alpha",
    "Risk of a false alarm (α)",
    "The chance of reporting an effect when there is none: the test's significance level. Where a "
    "missed decline is costly, 0.1 or 0.2 may suit better than 0.05.",
    0.05,
    limits=(0.001, 0.3),
    slider=(0.01, 0.2, 0.01),
)
SIDES = Choice(
    "power.sides",
    "Test",
    "A one-sided test looks only for a change in the direction that you set. It has more power, "
    "but you must choose it before you see the data.",
    "2",
    options=("2", "1"),
    labels={"2": "Two-sided", "1": "One-sided"},
)
_AS_FIRST: dict[str, Any] = {"default": None, "placeholder": "As in the first"}
SECOND_SITES = Number(
    "power.second_sites",
    "Sites in the second survey",
    "Leave it empty for as many as in the first.",
    limits=(1, MAX_SITES),
    **_AS_FIRST,
)
SECOND_VISITS = Number(
    "power.second_visits",
    "Visits in the second survey",
    "Visits to each site. Leave it empty for as many as in the first.",
    limits=(1, MAX_VISITS),
    **_AS_FIRST,
)
SECOND_P = Number(
    "power.second_p",
    "Detection in the second survey",
    "Detection per visit, if a new method or new observers will change it.",
    limits=shared.CHANCES,
    **_AS_FIRST,
)
MAX_SITES_A_SURVEY = replace(
    shared.most_sites("power", "Most sites in a survey"),
    help="How many sites you could reach in one season.",
)
SITES_AVAILABLE = replace(
    shared.most_sites("power"),
    name="power.available",
    help="How many suitable sites there are. New sites in later surveys must come from these too.",
)
MAX_CONTROL, MAX_IMPACTED = (
    replace(SITES_AVAILABLE, name=f"power.max_{kind}", label=f"{kind.capitalize()} sites available")
    for kind in ("control", "impact")
)
MAX_VISITS_A_SURVEY = shared.most_visits("power", 2)

SECOND = (SECOND_SITES, SECOND_VISITS, SECOND_P)
AVAILABLE = (MAX_IMPACTED, MAX_CONTROL)
SETTINGS = (
    *(*shared.TRUTH, *shared.COSTS, QUESTION, CHANGE, SITES, VISITS, YEARS, EVERY, *SECOND),
    *(CONTROL, IMPACTED, BEFORE, AFTER, REVISIT, PERMANENT, PERSISTENCE, FLUCTUATION),
    *(TARGET, ALPHA, SIDES, SITES_AVAILABLE, MAX_SITES_A_SURVEY, *AVAILABLE, MAX_VISITS_A_SURVEY),
)

Settings = tuple[Setting[Any], ...]


def is_impact(work: Work) -> bool:
    return work[QUESTION] == IMPACT


def has_two_surveys(work: Work) -> bool:
    if is_impact(work) or work[YEARS] == 1:
        return False
    return len(survey_years(work[YEARS], work[EVERY])) == 2


def design_settings(work: Work) -> Settings:
    """Those of the fieldwork that have an effect, given the others."""
    own: Settings = (SITES, VISITS, YEARS, *[EVERY] * (work[YEARS] > 2))
    return (
        *((IMPACTED, CONTROL, VISITS, BEFORE, AFTER) if is_impact(work) else own),
        REVISIT,
        *[PERMANENT] * (work[REVISIT] == CORE),
        *[PERSISTENCE] * (work[REVISIT] != NEW),
    )


def of_the_test(work: Work) -> Settings:
    return (FLUCTUATION, TARGET, ALPHA, *[SIDES] * (not is_impact(work)))


def limits(work: Work) -> Settings:
    sites = AVAILABLE if is_impact(work) else (SITES_AVAILABLE, MAX_SITES_A_SURVEY)
    return (*sites, MAX_VISITS_A_SURVEY)


def inputs(work: Work) -> Settings:
    optional = (*(SECOND if has_two_surveys(work) else ()), *limits(work))
    optional += tuple(each for each in shared.TRUTH if each not in shared.SPECIES)
    given = (each for each in optional if work[each] != each.default)
    return (*shared.SPECIES, CHANGE, *design_settings(work), *given, *of_the_test(work))


def study_of(work: Work) -> Programme:
    """As it was set. `Programme.within` applies the limits."""
    truth, change, revisit = work.truth, work[CHANGE] / 100, work[REVISIT]
    more: dict[str, Any] = {
        "persistence": None if revisit == NEW else work[PERSISTENCE],
        "permanent": work[PERMANENT] / 100 if revisit == CORE else 1,
        "fluctuation": work[FLUCTUATION],
    }
    if is_impact(work):
        design = work[CONTROL], work[IMPACTED], work[VISITS], work[BEFORE], work[AFTER]
        study = ImpactStudy.planned(truth, change, None, *design, **more)
        return replace(study, most_controls=work[MAX_CONTROL])
    effort: list[Any] = [work[SITES], work[VISITS], truth.mean_p]
    if has_two_surveys(work):
        effort = [(first, work[each] or first) for first, each in zip(effort, SECOND, strict=True)]
    (sites, visits, p), years = effort, survey_years(work[YEARS], work[EVERY])
    return Programme.of(truth, last_occupancy(truth.psi, change), p, sites, visits, years, **more)


def goal_of(work: Work) -> Goal:
    return Goal(
        site_cost=work.costs.site,
        visit_cost=work.costs.visit,
        population=work[MAX_IMPACTED if is_impact(work) else SITES_AVAILABLE],
        max_sites=None if is_impact(work) else work[MAX_SITES_A_SURVEY],
        max_visits=work[MAX_VISITS_A_SURVEY],
        power=work[TARGET] / 100,
        alpha=work[ALPHA],
        sides=2 if is_impact(work) else int(work[SIDES]),
    )


def design_of(study: Programme) -> Changes:
    """The settings that give this study's sites and visits, and what else a search may change."""
    (sites, *_, last_sites), (visits, *_, last_visits) = study.sites, study.visits
    if isinstance(study, ImpactStudy):
        years = {BEFORE: study.before, AFTER: study.after}
        return {CONTROL: study.control, IMPACTED: sites, VISITS: visits} | years
    return {
        SITES: sites,
        VISITS: visits,
        SECOND_SITES: None if last_sites == sites else last_sites,
        SECOND_VISITS: None if last_visits == visits else last_visits,
        SECOND_P: None if study.p[-1] == study.p[0] else study.p[-1],
    }


def same_sites(work: Work) -> Changes:
    """A persistence that is below occupancy gives way to one with the default's memory, a half."""
    psi, persistence = work.truth.psi, work[PERSISTENCE]
    halfway = max(round((1 + psi) / 2, 3), psi)
    return {REVISIT: SAME, PERSISTENCE: persistence if persistence >= psi else halfway}


def for_plan(work: Work, plan: Plan) -> Changes:
    """Budget's plan, with its limits. If new sites would run out, it goes back to the same ones."""
    available = plan.goal.max_sites
    return {
        **dict.fromkeys((*SECOND, MAX_SITES_A_SURVEY)),
        QUESTION: OVER_TIME,
        SITES: plan.sites,
        VISITS: plan.visits,
        SITES_AVAILABLE: available,
        MAX_VISITS_A_SURVEY: plan.goal.max_visits,
        **(same_sites(work) if available and available < 2 * plan.sites else {}),
    }


def more_surveys(work: Work) -> tuple[str, Changes]:
    """A step for a study that no number of sites will do for, and its label."""
    if is_impact(work):
        before, after = work[BEFORE] + 1, work[AFTER] + 1
        return f"Survey for {before} years before and {after} after", {BEFORE: before, AFTER: after}
    if work[EVERY] > 1 and work[YEARS] > 2:
        return "Survey every year", {EVERY: 1}
    years = work[YEARS] + max(work[YEARS] // 2, 2)
    return f"Survey every year for {years} years", {YEARS: years, EVERY: 1}


def longer(work: Work) -> list[Changes]:
    """Yearly surveys for ever more years, as far as the sliders go."""
    if is_impact(work):
        steps = range(1, _MOST_ON_A_SIDE - max(work[BEFORE], work[AFTER]) + 1)
        return [{BEFORE: work[BEFORE] + n, AFTER: work[AFTER] + n} for n in steps]
    return [{YEARS: n, EVERY: 1} for n in range(max(work[YEARS], 3), _MOST_YEARS + 1)]
