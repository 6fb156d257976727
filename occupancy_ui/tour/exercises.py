"""The workshop tour. Each answer is computed from the settings in the exercise's own link."""

from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import urlencode

from occupancy_core import exact_performance, recommend, visits_needed
from occupancy_core.detection import blanks_needed
from occupancy_core.fitting.summary import summarise_survey
from occupancy_core.planning.power.report import power_report
from occupancy_core.simulate import simulate
from occupancy_ui.shell import links


class Exercise(NamedTuple):
    """`question` is filled in from `settings`, and `answer` is called with them."""

    title: str
    page: links.Page
    settings: dict[str, float | str]
    question: str
    answer: Callable[..., str]

    @property
    def address(self) -> str:
        return f"{self.page.name}?{urlencode(self.settings)}"


def _visits(psi: float, p: float) -> str:
    return (
        f"**{visits_needed(p)} visits** give a 95% chance of finding it. But it takes "
        f"**{blanks_needed(psi, p)} blank visits** to bring the chance that this pond is occupied "
        "down to 5%. The first number supposes that the newt is there. The second also weighs how "
        "likely that was to begin with."
    )


def _naive(psi: float, p: float, sites: int, visits: int, seed: int) -> str:
    table = summarise_survey(simulate(psi, p, sites, visits, seed).survey).psi
    estimate, _, lower, upper = table.loc["mle"]
    return (
        f"The frog was found at **{table['estimate']['naive']:.0%}** of the ponds. The repeat "
        "visits show how often it is missed, and from that the model estimates "
        f"**{estimate:.3f}** (95% interval {lower:.2f} to {upper:.2f}). The truth is {psi:g}."
    )


def _split(psi: float, p: float, budget: int, **_view: str) -> str:
    rare, common = recommend(psi, p, budget), recommend(0.8, p, budget)
    return (
        f"**{rare.sites} sites × {rare.visits} visits** for the rare species, and "
        f"**{common.sites} sites × {common.visits} visits** for the common one. A rare species "
        "calls for more sites. With a common one a blank is often a miss, so more visits pay."
    )


def _small(psi: float, p: float, budget: int, **_view: str) -> str:
    plan = recommend(psi, p, budget)
    return (
        f"No. The best standard plan is {plan.sites} sites × {plan.visits} visits. The formula "
        f"promises ±{plan.se:.2f}, but the true error is **±{plan.rmse:.2f}**, and "
        f"{plan.no_detections:.0%} of such surveys find nothing at all. A budget of about "
        f"**{plan.budget_needed:,.0f} site-visits** would do. Even then, a 95% interval would "
        "reach about twice as far as the typical error. If sites are plentiful, see whether "
        "another design would do better."
    )


def _estimator(psi: float, p: float, sites: int, visits: int) -> str:
    rare, common = (exact_performance(each, p, sites, visits) for each in (psi, 0.8))
    return (
        f"The MLE says that every site is occupied in **{rare['at_one']['mle']:.0%}** of such "
        f"surveys. Its typical error is {rare['rmse']['mle']:.3f}, against the MPLE's "
        f"{rare['rmse']['mple']:.3f}. At an occupancy of 0.8 the order turns round: "
        f"{common['rmse']['mle']:.3f} against {common['rmse']['mple']:.3f}. The MPLE limits the "
        "damage, but no estimator rescues a survey this small."
    )


def _decline(psi: float, after: float, p: float, sites: int, visits: int) -> str:
    report = power_report(psi, after, p, sites, visits, alpha=0.05, target=0.8)
    return (
        f"Only **{report.simulated.power:.0%}** of simulated pairs of surveys detect it, where the "
        f"formula says {report.formula:.0%}. For 80% power, plan on about **{report.sites} sites** "
        "in each survey."
    )


EXERCISES = (
    Exercise(
        "Not found is not absent",
        links.DETECTION,
        {"psi": 0.8, "p": 0.3},
        "A newt lives in {psi:.0%} of ponds like this one, and a visit finds it {p:.0%} of the "
        "time. How many visits give a 95% chance of finding it? After that many blanks, can you be "
        "95% sure that the pond is empty?",
        _visits,
    ),
    Exercise(
        "What counting misses",
        links.LIKELIHOOD,
        {"psi": 0.6, "p": 0.25, "sites": 150, "visits": 4, "seed": 1},
        "{sites} ponds were each searched {visits} times for a frog. At what share was it found, "
        "and what does the model estimate? Then move the seed, and watch the estimate wander.",
        _naive,
    ),
    Exercise(
        "More sites, or more visits?",
        links.BUDGET,
        {"psi": 0.2, "p": 0.3, "budget": 800, "exact": "true"},
        "You can afford {budget} site-visits. How should you split them for a species at {psi:.0%} "
        "of sites, which a visit finds {p:.0%} of the time? "
        "Guess which way the split moves for one at 80%, then try it.",
        _split,
    ),
    Exercise(
        "When the budget is too small",
        links.BUDGET,
        {"psi": 0.2, "p": 0.3, "budget": 120, "exact": "true"},
        "The grant is cut to {budget} site-visits. Can you still estimate the rare species' "
        "occupancy with a typical error of ±0.10? If not, what would you ask for?",
        _small,
    ),
    Exercise(
        "Which estimator?",
        links.MPLE,
        {"psi": 0.3, "p": 0.1, "sites": 30, "visits": 2},
        "A shy species, found on {p:.0%} of visits, "
        "lives at {psi:.0%} of {sites} sites, each visited {visits} times. How often "
        "does the usual estimate, the MLE, come out at exactly 1? Is the MPLE better, and is it "
        "still better at an occupancy of 0.8?",
        _estimator,
    ),
    Exercise(
        "Would you notice a decline?",
        links.POWER,
        {"psi": 0.5, "after": 0.25, "p": 0.5, "sites": 50, "visits": 3},
        "Occupancy falls from {psi:g} to {after:g} between two surveys of {sites} sites, with "
        "{visits} visits each and detection of {p:g}. How "
        "likely are you to detect that, and how many sites would make it 80%?",
        _decline,
    ),
)
