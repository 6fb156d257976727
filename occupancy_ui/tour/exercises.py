"""The workshop tour. Each answer is computed from the settings in the exercise's own link.

For a planning page, that is the page's own finding.
"""

import io
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import urlencode

from occupancy_core import exact_performance, fit, read_survey
from occupancy_core.fitting.summary import summarise_survey
from occupancy_core.planning.questions.absence.search import clearance
from occupancy_core.simulate import simulate
from occupancy_ui.budget import settings as budget
from occupancy_ui.effect import settings as effect
from occupancy_ui.home import landscape
from occupancy_ui.home import settings as home
from occupancy_ui.likelihood import settings as likelihood
from occupancy_ui.moreno_lele import settings as mple
from occupancy_ui.power import settings as power
from occupancy_ui.report import findings
from occupancy_ui.settings import Work, link
from occupancy_ui.settings.shared import PSI, P
from occupancy_ui.shell import links
from occupancy_ui.tour import field_file

Solve = Callable[[Work], list[str]]
Query = dict[str, float | str]


class Exercise(NamedTuple):
    """`question` is filled in from `query`. `solve` gives the answer's paragraphs as plain text."""

    title: str
    minutes: int
    page: links.Page
    query: Query
    question: str
    solve: Solve

    @property
    def address(self) -> str:
        return f"./{'' if self.page == links.HOME else self.page.name}?{urlencode(self.query)}"

    def answer(self) -> list[str]:
        written = {name: str(value) for name, value in self.query.items()}
        return self.solve(link.opened(Work(), self.page.name, written).work)


EXERCISES: list[Exercise] = []


def _asks(
    title: str, minutes: int, page: links.Page, query: Query, question: str
) -> Callable[[Solve], None]:
    """Adds the next exercise, whose answer is the decorated function."""
    return lambda solve: EXERCISES.append(Exercise(title, minutes, page, query, question, solve))


def _finding(key: str, work: Work) -> str:
    """With its warnings, which stand beside it on the page too."""
    offers = (offer for each in findings.questions().values() for offer in each.parts)
    part = next(offer for offer in offers if offer.key == key).make(work)
    return " ".join([part.finding, *part.warnings])


@_asks(
    "Present, but missed",
    5,
    links.HOME,
    {"psi": 0.6, "p": 0.3, "visits": 4},
    "Frogs live in about {psi:.0%} of the ponds, and a visit finds them {p:.0%} of the time. "
    "In what share of the ponds will {visits} visits find them? Then raise detection to 0.6. "
    "Which of the three large figures cannot move?",
)
def _landscape(work: Work) -> list[str]:
    def figures(p: float) -> str:
        drawn = simulate(work[PSI], p, home.SITES, work[home.VISITS], work[home.SEED])
        occupied, naive, corrected = (value for value, _ in landscape.part(drawn).key_figures)
        return (
            f"With a detection of {p:g}, frogs are found in {naive} of the ponds, and the "
            f"corrected estimate is {corrected}. They really live in {occupied}."
        )

    return [
        figures(work[P]),
        figures(0.6),
        "The frogs have not changed, but the count has. So a count of the sites where a species "
        "was found mixes up how widespread it is with how easy it is to find.",
    ]


@_asks(
    "Not found is not absent",
    5,
    links.DETECTION,
    {"psi": 0.8, "p": 0.3},
    "A newt lives in {psi:.0%} of ponds like this one, and a visit finds it {p:.0%} of the "
    "time. How many visits give a 95% chance of finding it? After that many blanks, can you be "
    "95% sure that the pond is empty?",
)
def _blank_visits(work: Work) -> list[str]:
    needed = clearance(work.truth)
    return [
        f"{needed.visits} visits give a 95% chance of finding it. But it takes {needed.by_prior} "
        "blank visits to bring the chance that this pond is occupied down to 5%.",
        "The first number supposes that the newt is there. The second also weighs how likely that "
        "was to begin with.",
    ]


@_asks(
    "What counting misses",
    10,
    links.LIKELIHOOD,
    {"psi": 0.6, "p": 0.25, "sites": 150, "visits": 4, "seed": 1},
    "{sites} ponds were each searched {visits} times for a frog. At what share was it found, "
    "and what does the model estimate? Then move the seed, and watch the estimate wander.",
)
def _counting(work: Work) -> list[str]:
    design = work[likelihood.SITES], work[likelihood.VISITS], work[likelihood.SEED]
    table = summarise_survey(simulate(work[PSI], work[P], *design).survey).psi
    estimate, lower, upper = (table[column]["mle"] for column in ("estimate", "lower", "upper"))
    return [
        f"The frog was found at {table['estimate']['naive']:.0%} of the ponds. The repeat visits "
        f"show how often it is missed, and from that the model estimates {estimate:.2f} (95% "
        f"interval {lower:.2f} to {upper:.2f}). The truth is {work[PSI]:g}."
    ]


@_asks(
    "More sites, or more visits?",
    10,
    links.BUDGET,
    {"psi": 0.2, "p": 0.3, "budget": 800},
    "You can afford {budget} site-visits. How should you split them for a species at {psi:.0%} "
    "of sites, which a visit finds {p:.0%} of the time? "
    "Guess which way the split moves for one at 80%, then try it.",
)
def _split(work: Work) -> list[str]:
    return [
        f"For the rare species: {_finding('budget_plan', work)}",
        f"For the common one: {_finding('budget_plan', work.changed({PSI: 0.8}))}",
        "A rare species calls for more sites. With a common one a blank is often a miss, so more "
        "visits pay.",
    ]


@_asks(
    "When the budget is too small",
    5,
    links.BUDGET,
    {"psi": 0.2, "p": 0.3, "budget": 120},
    "The grant is cut to {budget} site-visits. Can you still estimate the rare species' "
    "occupancy with a typical error of ±0.10? If not, what would you ask for?",
)
def _small_budget(work: Work) -> list[str]:
    return [
        _finding("budget_plan", work),
        "It is better to learn this before the season than after it. You can ask for more, accept "
        "a rougher answer, or use a method that detects the species more often.",
    ]


@_asks(
    "Which estimator?",
    10,
    links.MPLE,
    {"psi": 0.3, "p": 0.1, "sites": 30, "visits": 2, "figures": "true"},
    "A shy species, found on {p:.0%} of visits, "
    "lives at {psi:.0%} of {sites} sites, each visited {visits} times. How often "
    "does the usual estimate, the MLE, come out at exactly 1? Is the MPLE better, and is it "
    "still better at an occupancy of 0.8?",
)
def _estimator(work: Work) -> list[str]:
    design = work[P], work[mple.SITES], work[mple.VISITS]
    rare, common = (exact_performance(psi, *design) for psi in (work[PSI], 0.8))
    return [
        f"The MLE says that every site is occupied in {rare['at_one']['mle']:.0%} of such surveys. "
        f"Its root mean square error is {rare['rmse']['mle']:.3f}, against the MPLE's "
        f"{rare['rmse']['mple']:.3f}. At an occupancy of 0.8 the order turns round: "
        f"{common['rmse']['mle']:.3f} against {common['rmse']['mple']:.3f}.",
        "The MPLE limits the damage, but no estimator rescues a survey this small.",
    ]


@_asks(
    "Would you notice a decline?",
    5,
    links.POWER,
    {"psi": 0.5, "change": -50, "p": 0.5, "sites": 50, "visits": 3, "needed": "true"},
    "Occupancy halves from {psi:g} between two surveys of {sites} sites, with {visits} visits "
    "each and a detection of {p:g}. How likely are you to detect that, and how many sites "
    "would make it 80%?",
)
def _decline(work: Work) -> list[str]:
    return [
        _finding("power_programme", work),
        _finding("power_sites", work),
        "Even a halving is easily missed. A survey that finds no change has not shown that there "
        "was none.",
    ]


@_asks(
    "Ten years of monitoring",
    10,
    links.POWER,
    {"psi": 0.6, "change": -30, "p": 0.5, "sites": 100, "visits": 3, "years": 10},
    "You will survey {sites} new sites every year for {years} years, to catch a slow fall of "
    "30%. What is your chance? Then set good and bad years to 0, and see how much a plan that "
    "ignored them would promise.",
)
def _monitoring(work: Work) -> list[str]:
    steady = work.changed({power.FLUCTUATION: 0.0})
    return [
        f"With the usual good and bad years: {_finding('power_programme', work)}",
        f"If every year were on the trend: {_finding('power_programme', steady)}",
        "A good or a bad year moves all the sites together, so more sites do not even it out. "
        "More years do. Real species have such years, so the planner allows for them unasked.",
    ]


@_asks(
    "Does grazing matter?",
    10,
    links.EFFECT,
    {"p": 0.5, "low": 0.3, "high": 0.7},
    "You expect a lizard at {low:.0%} of grazed plots and {high:.0%} of ungrazed ones, and a "
    "visit finds it {p:.0%} of the time. How many plots would show the difference? Guess how "
    "many it takes if the second occupancy is only 0.5, then try it.",
)
def _habitat(work: Work) -> list[str]:
    return [
        _finding("effect_plan", work),
        f"For half the difference: {_finding('effect_plan', work.changed({effect.HIGH: 0.5}))}",
        "An effect that is half as large takes nearly four times the effort. So decide first how "
        "large a difference would change what you do.",
    ]


@_asks(
    "When an assumption breaks",
    5,
    links.BUDGET,
    {"psi": 0.6, "p": 0.3, "own_sites": 100, "own_visits": 6, "spread": 1.5}
    | {"assumptions": "true"},
    "The model takes the species to be equally easy to find wherever it lives, but some ponds "
    "hold fifty frogs and others hold two. Scroll to the open panel. Which way does that move "
    "the estimate from {own_sites} sites? Would 500 sites mend it?",
)
def _uneven_detection(work: Work) -> list[str]:
    larger = work.changed({budget.OWN_SITES: 500})
    return [
        _finding("budget_assumptions", work),
        f"With 500 sites: {_finding('budget_assumptions', larger)}",
        "Missed visits cost some precision. Uneven detection is worse, because the sites where the "
        "species is hard to find pass for empty ones, and more sites do not cure that. Record what "
        "makes the species easy to find, and use it as a covariate.",
    ]


@_asks(
    "A file from the field",
    15,
    links.YOUR_DATA,
    {},
    "Download the file below and upload it. Its newts are simulated, but it is typed as real "
    "sheets are. What does the planner ask you, and what do the dashes mean? What are "
    "occupancy and detection? Plan next season from them, keep the plan, and download its "
    "proposal. If you have brought a real file of your own, do the same with that.",
)
def _own_file(_work: Work) -> list[str]:
    survey = read_survey(io.BytesIO(field_file.content()), codes={"x": 1})
    sites, made, detected, _ = survey.totals
    result = fit(survey)
    return [
        f"Once you answer that x means detected, the file holds {sites} ponds and {made} visits, "
        f"and newts were found in {detected} of the ponds. Occupancy is estimated at "
        f"{result.psi:.2f}, and detection per visit at {result.p:.2f}.",
        "A dash is a night that was missed. It must not count as a blank visit, because nobody "
        "looked. Always check the totals against your notebook before you trust an estimate.",
    ]
