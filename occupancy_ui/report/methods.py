"""The report's prose: the assumptions, and a methods paragraph with its sources."""

from occupancy_core.planning.accuracy import MAX_EMPTY
from occupancy_core.wording import counted
from occupancy_ui.budget import wording
from occupancy_ui.budget.headline import Headline

ASSUMPTIONS = (
    "Closure: no site gains or loses the species during the season.",
    "Sites are independent of each other, and so are the visits to a site.",
    "The species is never recorded where it is absent.",
    "Detection is the same at every occupied site and on every visit.",
    "The sites are a random sample of a much larger area.",
    "The occupancy and detection above are about right.",
)

_SOURCES = {
    "Guillera-Arroita et al. 2010": (
        "Guillera-Arroita, G., Ridout, M. S. & Morgan, B. J. T. (2010). Design of occupancy "
        "studies with imperfect detection. Methods in Ecology and Evolution 1: 131–139."
    ),
    "MacKenzie et al. 2002": (
        "MacKenzie, D. I., Nichols, J. D., Lachman, G. B., Droege, S., Royle, J. A. & Langtimm, "
        "C. A. (2002). Estimating site occupancy rates when detection probabilities are less "
        "than one. Ecology 83: 2248–2255."
    ),
    "MacKenzie & Royle 2005": (
        "MacKenzie, D. I. & Royle, J. A. (2005). Designing occupancy studies: general advice and "
        "allocating survey effort. Journal of Applied Ecology 42: 1105–1114."
    ),
    "Moreno & Lele 2010": (
        "Moreno, M. & Lele, S. R. (2010). Improved estimation of site occupancy using penalized "
        "likelihood. Ecology 91: 341–346."
    ),
}
_FIELDWORK = {
    "standard": "{sites} {visits} times each",
    "removal": "{sites} up to {visits} times each, stopping at the first detection",
    "conditional": (
        "{sites} once, continuing to {visits} visits in all where the first detects the species"
    ),
}
_ESTIMATORS = {
    "mle": "maximum likelihood",
    "mple": "maximum penalized likelihood (Moreno & Lele 2010)",
}


def _choice(headline: Headline) -> str:
    if headline.settings.own:
        return ""
    measure, rule = "large-sample standard error", ""
    if headline.by_true_error and headline.plan.exact:
        measure = "root mean square error"
        if headline.plan.no_detections <= MAX_EMPTY:
            rule = f", among plans with at most a {MAX_EMPTY:.0%} chance of no detections"
        else:
            measure = "chance of no detections"
    goal = f"the lowest {measure} for the budget"
    if headline.settings.cheapest:
        goal = f"the lowest cost, with a target of {headline.scenario.target:g} for the {measure}"
    return f" Sites and visits were chosen to give {goal}{rule} (see MacKenzie & Royle 2005)."


def paragraph(headline: Headline) -> str:
    scenario, plan = headline.scenario, headline.plan
    fieldwork = _FIELDWORK[scenario.design].format(
        sites=counted(plan.sites, "site"), visits=plan.visits
    )
    check = "The survey is too large to list its outcomes, so that figure was not checked exactly."
    if plan.exact:
        check = (
            "Large-sample figures can mislead in small surveys (Guillera-Arroita et al. 2010), "
            "so we enumerated the survey's possible outcomes: the root mean square error is "
            f"{plan.rmse:.3f}, the chance of an estimate of 1 is {wording.chance(plan.at_one)}, "
            f"and the chance of no detections is {wording.chance(plan.no_detections)}."
        )
    return (
        f"We will survey {fieldwork}, within one season. Occupancy will be estimated with the "
        "single-season model of imperfect detection (MacKenzie et al. 2002), fitted by "
        f"{_ESTIMATORS[scenario.method]}.{_choice(headline)} Assuming an occupancy of "
        f"{scenario.psi:g} and a detection probability of {scenario.p:g} per visit"
        f"{', both estimated from a pilot survey' if headline.settings.pilot else ''}, the "
        f"large-sample standard error of occupancy is {plan.se:.3f}. {check}"
    )


def references(cited_in: str) -> list[str]:
    return [source for short, source in _SOURCES.items() if short in cited_in]
