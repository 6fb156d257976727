"""A test of each term of a fitted model: the score test, or the test of seasons."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import chdtrc

from occupancy_core.arrays import Floats, Indices, totals_by
from occupancy_core.errors import InputError
from occupancy_core.fitting import limits
from occupancy_core.fitting.checks.replicates import ALPHA
from occupancy_core.fitting.matrices import Matrices, build_matrices
from occupancy_core.fitting.seasons.estimates import yearly_test
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.solver.likelihood import site_scores
from occupancy_core.fitting.solver.maximum import CERTAIN, search, search_effort
from occupancy_core.fitting.solver.score import Score, score_test
from occupancy_core.fitting.terms import Model, Term, term_label

SCORE, SEASONS = "score", "seasons"


@dataclass(frozen=True)
class TermTest:
    """Whether the data show an effect of one term, with the model's other terms allowed for.

    Attributes
    ----------
    part : "occupancy" or "detection"
    along_with : the squares and interactions that hold the term, which are tested with it
    statistic, df : χ² and the number of coefficients; for the test of seasons, Wald's statistic
    test : `SCORE`, or `SEASONS` for a term of occupancy that varies only between seasons
    """

    part: str
    term: Term
    along_with: tuple[Term, ...]
    statistic: float
    df: int
    p_value: float
    test: str = SCORE

    @property
    def significant(self) -> bool:
        return self.p_value < ALPHA


def as_table(tests: tuple[TermTest, ...]) -> pd.DataFrame:
    """`Fit.tests`."""
    names = [f"{'psi' if t.part == 'occupancy' else 'p'}({term_label(t.term)})" for t in tests]
    rows = [(t.statistic, t.df, t.p_value, t.part, term_label(t.term), t.test) for t in tests]
    return pd.DataFrame(rows, names, ["statistic", "df", "p_value", "part", "term", "test"])


def without_each_term(model: Model) -> Iterator[tuple[str, Term, Model]]:
    """Each part and term, and the model without it and the terms that hold it."""
    for part in ("occupancy", "detection"):
        for term in model.terms(part):
            kept = (t for t in model.terms(part) if not Counter(term) <= Counter(t))
            yield part, term, model.with_terms(part, kept)


def term_tests(solution: Solution, c_hat: float, uneven: bool) -> tuple[TermTest, ...]:
    """Test each term on the same visits, at the MLE whatever the fit's method.

    A term that the fit left out as redundant is not tested, and does not stand in for another.
    """
    full, model = solution.matrices, solution.effective_model
    limits.check_models(len(model.occupancy + model.detection), search_effort(full))
    tests = []
    for part, term, smaller in without_each_term(model):
        reduced = build_matrices(solution.survey, smaller, solution.used)
        if (df := full.size - reduced.size) < 1:
            continue
        others = tuple(t for t in model.terms(part) if t != term and t not in smaller.terms(part))
        statistic = _statistic(solution, part, term, reduced, c_hat, uneven)
        test = TermTest(part, term, others, statistic, df, float(chdtrc(df, statistic)))
        tests.append(_by_seasons(solution, test) or test)
    return tuple(tests)


def _by_seasons(solution: Solution, test: TermTest) -> TermTest | None:
    """A covariate of the year has only as many values as there are seasons."""
    matrices, terms = solution.matrices, (test.term, *test.along_with)
    if test.part != "occupancy" or solution.seasons < 2:
        return None
    # An interaction with a site's covariate is left to its own row.
    yearly = [t for t in terms if t == test.term or solution.of_the_season(t)]
    tested = np.array([c.part == test.part and c.term in yearly for c in matrices.coefficients])
    try:
        line = yearly_test(solution.survey, solution.model, matrices, tested)
    except InputError:
        return replace(test, statistic=0.0, p_value=1.0, test=SEASONS)
    if line is None:
        return None
    found = float(line.statistic), int(tested.sum()), float(line.p_value)
    return TermTest(test.part, test.term, tuple(yearly[1:]), *found, SEASONS)


def _statistic(
    solution: Solution, part: str, term: Term, reduced: Matrices, c_hat: float, uneven: bool
) -> float:
    """The score statistic, with the score's variance as large as the checks show it to be.

    A variance by place already holds whatever ĉ measures, so the two are not multiplied.
    """
    full = solution.matrices
    null = search(reduced, reduced.observed()).theta[0]
    if part == "occupancy" and null[0] == CERTAIN:
        return 0.0
    basis = _embedding(full, reduced)
    theta, tested = basis @ null, np.linalg.svd(basis)[0][:, reduced.size :].T
    score = score_test(full, full.observed(), theta[None], tested)
    found = [float(score.statistic[0]) / c_hat]
    if full.place is not None or uneven:
        place = np.arange(len(full.sites)) if full.place is None else full.place
        by_place = _by_cluster(score, site_scores(full, theta), place)
        # On a boundary the score vanishes, and so does its variance by place.
        trust = c_hat == 1 and full.place is not None and found[0] > 1e-3
        found = [by_place] if trust else [*found, by_place]
    if part == "detection" and solution.of_the_season(term):
        found.append(_by_cluster(score, site_scores(full, theta), solution.season))
    return min(found)


def _by_cluster(score: Score, scores: Floats, cluster: Indices) -> float:
    """The generalised score statistic (Boos 1992), from the (sites, k) scores of the sites."""
    parts = totals_by(cluster, score.influence[0] @ scores.T, int(cluster.max()) + 1)
    total = parts.sum(axis=1)
    return float(total @ np.linalg.pinv(parts @ parts.T, hermitian=True) @ total)


def _embedding(full: Matrices, reduced: Matrices) -> Floats:
    """(k, fewer): turns the working coefficients of a smaller model into those of a larger one."""
    sites, visits = np.nonzero(full.made)
    if len(full.trials) == 1:
        sites, visits = np.arange(len(full.sites)), np.zeros(len(full.sites), int)
    x, fewer_x = (each.x[:, each.row] for each in (full, reduced))
    z, fewer_z = (each.z[:, each.slot(visits), each.row[sites]] for each in (full, reduced))
    # Working columns are orthonormal, so a projection is a mean of products.
    return np.asarray(block_diag(x @ fewer_x.T / len(full.sites), z @ fewer_z.T / len(sites)))
