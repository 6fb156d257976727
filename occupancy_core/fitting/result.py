"""A fitted model, and the checks that its intervals, tests and warnings allow for."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from occupancy_core.errors import InputError, probability
from occupancy_core.fitting.checks.goodness import GoodnessOfFit, goodness_of_fit
from occupancy_core.fitting.checks.replicates import NOT_CHECKED
from occupancy_core.fitting.checks.term_tests import TermTest, as_table, term_tests
from occupancy_core.fitting.checks.uneven_detection import UnevenDetection, fit_uneven
from occupancy_core.fitting.columns import Coefficient
from occupancy_core.fitting.intervals import Interval, mean_interval, widened
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.terms import Model
from occupancy_core.fitting.uncertainty import allow_for_places, chance_interval, logit_interval
from occupancy_core.notes import Note, Remarked, doubts_in, info
from occupancy_core.progress import Progress

Found = TypeVar("Found")

_TINY = 1e-12


class Checks:
    """What rests on the likelihood alone, so that the MLE and the MPLE share it.

    Each result is worked out when it is first asked for, and kept.

    Attributes
    ----------
    solution : at the MLE
    skipped : why "goodness" or "uneven" is None, once it has been asked for
    """

    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self.skipped: dict[str, str] = {}
        self._intervals: dict[tuple[str, float], Interval] = {}

    def _attempt(self, name: str, check: Callable[..., Found], **options: Any) -> Found | None:
        try:
            return check(self.solution, **options)
        except InputError as reason:
            self.skipped[name] = str(reason)
            return None

    def run(self, progress: Progress | None) -> None:
        """Work out the slow one at once, with reports on the way."""
        self.goodness = self._attempt("goodness", goodness_of_fit, progress=progress)

    @cached_property
    def goodness(self) -> GoodnessOfFit | None:
        return self._attempt("goodness", goodness_of_fit)

    @cached_property
    def uneven(self) -> UnevenDetection | None:
        return self._attempt("uneven", fit_uneven)

    @property
    def is_uneven(self) -> bool:
        return bool(self.uneven and self.uneven.uneven)

    @property
    def c_hat(self) -> float:
        return self.goodness.inflation(self.is_uneven) if self.goodness else 1.0

    @cached_property
    def uneven_c_hat(self) -> float:
        """The part of `c_hat` that uneven detection does not explain; 1 unless that wins."""
        if self.goodness and self.uneven and self.is_uneven:
            return self.goodness.inflation_left(self.uneven)
        return 1.0

    @cached_property
    def tests(self) -> tuple[TermTest, ...]:
        if self.solution.matrices.size == 2:
            return ()
        return term_tests(self.solution, self.c_hat, self.is_uneven)

    @property
    def on_fit(self) -> Note:
        """The verdict of the test of fit."""
        if not self.goodness:
            return info(NOT_CHECKED, self.skipped["goodness"])
        return self.goodness.verdict(self.is_uneven, self.solution.survey.unchecked)

    @property
    def remarks(self) -> tuple[Note, ...]:
        """The failed checks."""
        uneven = self.uneven
        on_uneven = (uneven.verdict, *uneven.remarks) if uneven and uneven.uneven else ()
        return on_uneven + doubts_in([self.on_fit])

    def interval(self, part: str, level: float) -> Interval:
        """Of mean "occupancy" or mean "detection"."""
        key = part, probability("level", level, one=False)
        if key not in self._intervals:
            self._intervals[key] = mean_interval(
                self.solution, *key, self.c_hat, self.uneven, self.uneven_c_hat
            )
        return self._intervals[key]


@dataclass(frozen=True, eq=False)
class Fit(Remarked):
    """An occupancy model fitted to one survey.

    `intervals`, `tests`, `by_site`, `remarks` and `warnings` allow for the test of fit and for
    uneven detection. Those checks run when one of them is first asked for.

    Attributes
    ----------
    psi, p : mean occupancy over the sites, and mean detection over the visits
    psi_se, p_se : their standard errors; NaN if that part of the model is on a boundary
        Like those of the coefficients, they are as other programs report them: before `c_hat`.
    coefficients : DataFrame with `estimate` and `se` on the logit scale
        Occupancy rows come first, and each intercept first. `se` is NaN for a coefficient that the
        data leave undetermined. Where ψ or p is 1 everywhere, its intercept is infinite.
    log_likelihood : at the estimate, without the penalty
    method : "mle" or "mple"
    penalty : λ; 0 for the MLE, and infinite where the MPLE is forced to the naive estimate
    on_boundary : True if ψ or p is 0 or 1 somewhere, or a coefficient is otherwise undetermined
    own_remarks : those of `remarks` that need no check
    """

    psi: float
    p: float
    psi_se: float
    p_se: float
    coefficients: pd.DataFrame
    log_likelihood: float
    method: str
    penalty: float
    on_boundary: bool
    own_remarks: tuple[Note, ...] = field(repr=False)
    checks: Checks = field(repr=False)
    _solution: Solution = field(repr=False)

    @property
    def remarks(self) -> tuple[Note, ...]:
        """What to distrust, and what to do about it. `warnings` has the warnings' sentences."""
        found = self.own_remarks, self.checks.remarks
        first, second = found if self.on_boundary else found[::-1]
        return first + second

    @property
    def model(self) -> Model:
        return self._solution.model

    @property
    def coefficient_terms(self) -> tuple[Coefficient, ...]:
        """The part and the term of each row of `coefficients`."""
        return self._solution.matrices.coefficients

    @property
    def c_hat(self) -> float:
        """What variances are multiplied by: 1, unless the model fails the test of fit."""
        return self.checks.c_hat

    @property
    def uneven(self) -> UnevenDetection | None:
        """The model with uneven detection, whether it wins or not. None if it cannot be fitted."""
        return self.checks.uneven

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each term, occupancy first, with `statistic`, `df` and `p_value`.

        It is the score test, with the squares and interactions that hold the term. A term of
        occupancy that varies only between seasons takes the test of seasons; `test` says which.
        """
        return as_table(self.checks.tests)

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The intervals to report: rows `psi` and `p`, with `lower`, `upper` and their `kind`.

        They are profile intervals, widened by `c_hat` and for places that repeat. Where uneven
        detection wins they span both models', and `uneven` has that model's estimates.
        """
        uneven = self.uneven if self.checks.is_uneven else None
        others = (uneven.psi, uneven.p) if uneven else (np.nan, np.nan)
        rows = [
            (estimate, found.lower, found.upper, other, found.kind)
            for estimate, found, other in zip(
                (self.psi, self.p), mean_intervals(self, level), others, strict=True
            )
        ]
        return pd.DataFrame(rows, ["psi", "p"], ["estimate", "lower", "upper", "uneven", "kind"])

    def coefficient_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """`coefficients` with SEs that allow for the checks, and Wald's `lower` and `upper`."""
        solution, estimate = checked_solution(self), self.coefficients["estimate"]
        se = pd.Series(solution.covariance.se(solution.matrices.to_user), estimate.index)
        margin = ndtri((1 + probability("level", level, one=False)) / 2) * se
        return self.coefficients.assign(se=se, lower=estimate - margin, upper=estimate + margin)

    def wald(self, level: float = 0.95) -> pd.DataFrame:
        """Logit-scale Wald intervals from `psi_se` and `p_se`, to compare with other programs.

        Rows are `psi` and `p`, and columns `lower` and `upper`. A row is NaN on a boundary.
        """
        lower, upper = chance_interval([self.psi, self.p], [self.psi_se, self.p_se], level)
        return pd.DataFrame({"lower": lower, "upper": upper}, index=["psi", "p"])

    def by_site(self, level: float = 0.95) -> pd.DataFrame:
        """Each site's occupancy, with Wald intervals, indexed by the names of the sites used.

        `psi` follows from the covariates alone. `conditional` also takes in what was found there:
        it is 1 after a detection. Both have `_lower` and `_upper` columns.
        """
        solution = checked_solution(self)
        matrices = solution.matrices
        table = {"visits": matrices.made.sum(axis=1), "detections": matrices.seen.sum(axis=1)}
        found = table["detections"] > 0
        psi, conditional = (
            np.array([expit(logits), *logit_interval(logits, solution.covariance.se(rows), level)])
            for logits, rows in (solution.occupancy_logits(), solution.blank_logits())
        )
        if (mean := self.checks.interval("occupancy", level)).even:
            # Both models agree on a site's chance of a blank, and every empty site is blank.
            blank = np.maximum(1 - psi[0], _TINY) / np.maximum(1 - conditional[0], _TINY)
            psi[2] = widened(psi[2], mean)
            conditional[2] = np.maximum(conditional[2], 1 - (1 - psi[2]) / blank)
        for name, ends, certain in ("psi", psi, False), ("conditional", conditional, found):
            for suffix, values in zip(("", "_lower", "_upper"), ends, strict=True):
                table[name + suffix] = np.where(certain, 1.0, values[matrices.row])
        names = [solution.survey.site_names[site] for site in matrices.sites]
        return pd.DataFrame(table, index=pd.Index(names, name="site"))


def solution_of(fit: Fit) -> Solution:
    """A fit's inner workings, which are no part of the public API."""
    return fit._solution


def mean_intervals(fit: Fit, level: float) -> list[Interval]:
    """Those of ψ and p. They are the likelihood's, stretched to hold an MPLE that lies outside."""
    found = (fit.checks.interval(part, level) for part in ("occupancy", "detection"))
    return [
        replace(each, lower=min(each.lower, estimate), upper=max(each.upper, estimate))
        for each, estimate in zip(found, (fit.psi, fit.p), strict=True)
    ]


def checked_solution(fit: Fit) -> Solution:
    """The same with a covariance that allows for the checks, for every Wald interval to come from.

    No variance is below ĉ times the model's, nor, with uneven detection, below a sandwich by site.
    """
    solution, uneven = fit._solution, fit.checks.is_uneven
    covariance = solution.covariance
    if uneven and covariance.by_place is None:
        by_site = replace(solution.matrices, place=np.arange(len(solution.matrices.sites)))
        covariance, _ = allow_for_places(by_site, solution.theta, covariance)
    if uneven or fit.c_hat > 1:
        covariance = covariance.at_least(fit.c_hat)
    return replace(solution, covariance=covariance)
