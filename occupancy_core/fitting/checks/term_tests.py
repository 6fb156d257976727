"""A likelihood-ratio test for each term of a fitted model."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from occupancy_core.fitting import limits
from occupancy_core.fitting.matrices import build_matrices
from occupancy_core.fitting.places import inflation
from occupancy_core.fitting.result import Fit, Solution, solution_of
from occupancy_core.fitting.solver.likelihood import occupancy_likelihood
from occupancy_core.fitting.solver.maximum import search, search_effort
from occupancy_core.fitting.terms import Model, Term
from occupancy_core.progress import Progress

ALPHA = 0.05


@dataclass(frozen=True)
class TermTest:
    """Whether the model fits clearly worse without a term.

    Attributes
    ----------
    part : "occupancy" or "detection"
    along_with : the squares and interactions that hold the term, which are dropped with it
    statistic : twice the loss of log-likelihood
    freedom : the number of coefficients lost
    inflation : what the statistic is divided by because places repeat; otherwise 1
    """

    part: str
    term: Term
    along_with: tuple[Term, ...]
    statistic: float
    freedom: int
    inflation: float
    p_value: float

    @property
    def significant(self) -> bool:
        return self.p_value < ALPHA


def term_tests(fit: Fit, *, progress: Progress | None = None) -> tuple[TermTest, ...]:
    """Drop each term in turn, and refit the MLE to the same visits, whatever the fit's method.

    A term that the fit left out as redundant is not tested, and does not stand in for another.
    """
    solution = solution_of(fit).at_mle()
    model = solution.effective_model
    terms = [(part, term) for part in solution.matrices.halves for term in model.terms(part)]
    limits.check_models(len(terms), search_effort(solution.matrices))
    tests = []
    for done, (part, term) in enumerate(terms):
        if progress:
            progress(done / len(terms))
        if test := _test(solution, model, part, term):
            tests.append(test)
    return tuple(tests)


def _test(solution: Solution, model: Model, part: str, term: Term) -> TermTest | None:
    full = solution.matrices
    dropped = [other for other in model.terms(part) if Counter(term) <= Counter(other)]
    kept = tuple(other for other in model.terms(part) if other not in dropped)
    smaller = (
        replace(model, occupancy=kept) if part == "occupancy" else replace(model, detection=kept)
    )
    used = np.zeros(solution.survey.detections.shape, bool)
    used[full.sites] = full.made
    reduced = build_matrices(solution.survey, smaller, used)
    if (freedom := full.size - reduced.size) < 1:
        return None
    best = occupancy_likelihood(full, full.observed(), solution.mle[None]).value[0]
    statistic = max(2 * float(best - search(reduced, reduced.observed()).value[0]), 0.0)

    lost = [each.part == part and each.term in dropped for each in full.coefficients]
    gradients = full.to_user[lost]
    factors = inflation(full, solution.covariance, gradients / np.abs(gradients).max(1)[:, None])
    # Rao and Scott's second-order correction, which matches the mean and the variance.
    mean, unevenness = factors.mean(), (factors**2).mean() / factors.mean() ** 2
    p_value = float(chdtrc(freedom / unevenness, statistic / mean / unevenness))
    others = tuple(other for other in dropped if other != term)
    return TermTest(part, term, others, statistic, freedom, float(mean), p_value)
