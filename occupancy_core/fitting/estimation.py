"""From a survey to a fit."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from occupancy_core.constant.estimators import METHODS
from occupancy_core.errors import choice, instance
from occupancy_core.fitting.matrices import Matrices, build_matrices
from occupancy_core.fitting.remarks import own_remarks
from occupancy_core.fitting.result import Checks, Fit
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.solver import flatness
from occupancy_core.fitting.solver.maximum import FIT_TOLERANCE, search
from occupancy_core.fitting.solver.newton import Peaks, least_information
from occupancy_core.fitting.solver.penalized import penalize
from occupancy_core.fitting.terms import Model, Terms, parse_model
from occupancy_core.fitting.uncertainty import Covariance, allow_for_places
from occupancy_core.survey import Survey

_COLUMNS = pd.Index(["estimate", "se"])


def fit(
    survey: Survey,
    occupancy: Terms = (),
    detection: Terms = (),
    method: str = "mle",
    *,
    categories: Terms = (),
    standardise: bool = False,
    working_days: bool = True,
) -> Fit:
    """Fit the single-season occupancy model of MacKenzie et al. (2002).

    Where a place was surveyed in several seasons, standard errors allow for that.

    Parameters
    ----------
    occupancy, detection : lists of terms, such as `["elev", "elev^2", "elev:forest"]`
        `"visit"` is the visit as a category. A category's baseline is its first level in sorted
        order. A tuple of names, such as `("elev", "forest")`, is their product whatever characters
        they hold. Sites and visits that lack a covariate are left out, with a warning.
    method : "mle", or "mple" for the penalized likelihood of Moreno & Lele (2010)
    categories : numeric covariates, such as a year, to treat as categories
    standardise : give each numeric covariate mean 0 and SD 1 first
        This changes the MLE's coefficients but not its fit. The MPLE depends on the units.
    working_days : let a visit on which a camera or recorder worked for fewer days count for less
        p is then for a full visit. Turn it off only to match a program that cannot do this.

    Raises
    ------
    InputError : for an unknown term, no detections, or one visit a site

    Examples
    --------
    >>> from occupancy_core.survey import survey_from_counts
    >>> round(fit(survey_from_counts(39, 5, 18, 30)).psi, 3)
    0.595
    """
    instance("survey", survey, Survey, "read_survey")
    model = parse_model(survey, occupancy, detection, categories, standardise, working_days)
    return fit_model(survey, model, method)


def fit_model(survey: Survey, model: Model, method: str = "mle") -> Fit:
    """`fit` for terms that are already parsed."""
    return fit_methods(survey, model, [choice("method", method, METHODS)])[method]


def fit_methods(survey: Survey, model: Model, methods: Iterable[str]) -> dict[str, Fit]:
    """A fit by each method. They share the search for the MLE, and the checks."""
    matrices = build_matrices(survey, model)
    mle = search(matrices, matrices.observed())
    checks, fits = Checks(_solution(survey, model, matrices, mle, mle)), {}
    for method in methods:
        peak, solution = (mle, checks.solution) if method == "mle" else _mple(mle, checks.solution)
        fits[method] = _as_fit(solution, float(peak.value[0]), method, checks)
    return fits


def _solution(
    survey: Survey, model: Model, matrices: Matrices, peak: Peaks, mle: Peaks
) -> Solution:
    theta, covariance = peak.theta[0], Covariance.of(flatness.of_model(matrices, peak))
    covariance, leverage = allow_for_places(matrices, theta, covariance)
    solution = Solution(
        survey,
        model,
        matrices,
        theta,
        covariance,
        mle=mle.theta[0],
        least_information=float(least_information(mle)[0]),
        converged=bool(peak.converged[0]),
        leverage=leverage,
        loose=covariance.loose(matrices.to_user),
    )
    return solution.allowing_for_seasons()


def _mple(mle: Peaks, at_mle: Solution) -> tuple[Peaks, Solution]:
    matrices = at_mle.matrices
    peak, penalty, target, detection = penalize(matrices, matrices.observed(), mle, FIT_TOLERANCE)
    no_target = Covariance.of(target).loose(matrices.occupancy.to_user)
    loose = np.append(no_target, Covariance.of(detection).loose(matrices.detection.to_user))
    solution = _solution(at_mle.survey, at_mle.model, matrices, peak, mle)
    return peak, replace(solution, loose=loose, penalty=penalty.item(), no_target=tuple(no_target))


def _as_fit(solution: Solution, log_likelihood: float, method: str, checks: Checks) -> Fit:
    matrices, covariance = solution.matrices, solution.covariance
    estimate, se = matrices.to_user @ solution.theta, covariance.se(matrices.to_user)
    mean_se = covariance.se(solution.mean_gradients())
    for index, (part, half) in enumerate(matrices.halves.items()):
        if np.isnan(se[half]).any():
            mean_se[index] = np.nan
        if solution.certain(part):
            estimate[half] = np.nan
            estimate[half.start] = np.inf
    names = pd.Index(matrices.names, dtype=object)  # To infer a type takes a tenth of a fit.
    return Fit(
        *solution.means,
        psi_se=float(mean_se[0]),
        p_se=float(mean_se[1]),
        coefficients=pd.DataFrame(np.column_stack([estimate, se]), names, _COLUMNS.view()),
        log_likelihood=log_likelihood,
        method=method,
        penalty=solution.penalty,
        on_boundary=bool(solution.loose.any()),
        own_remarks=own_remarks(solution),
        checks=checks,
        _solution=solution,
    )
