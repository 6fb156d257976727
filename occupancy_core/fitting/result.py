"""A fitted model."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from occupancy_core.arrays import Floats
from occupancy_core.fitting.columns import Coefficient
from occupancy_core.fitting.matrices import Counts, Matrices
from occupancy_core.fitting.places import allow_for_places
from occupancy_core.fitting.solver import flatness
from occupancy_core.fitting.solver.likelihood import detection_terms, logistic, occupancy_likelihood
from occupancy_core.fitting.solver.newton import Peaks
from occupancy_core.fitting.terms import Model
from occupancy_core.fitting.uncertainty import Covariance, chance_interval, logit_interval
from occupancy_core.notes import Note, doubts_in, sentences
from occupancy_core.survey import Survey


@dataclass(frozen=True, eq=False)
class Solution:
    """What the rest of this package needs in order to predict from a fit, or to refit it.

    `theta` is the estimate and `mle` the MLE, in working coefficients. `sharpness` is the least
    information in any direction at the MLE.
    """

    survey: Survey
    model: Model
    matrices: Matrices
    theta: Floats
    covariance: Covariance
    mle: Floats
    sharpness: float

    @property
    def seasons(self) -> int:
        """How many there are among the sites used."""
        seasons = self.survey.seasons
        return len({seasons[site] for site in self.matrices.sites}) if seasons else 1

    @property
    def effective_model(self) -> Model:
        """The model without the terms that were left out as redundant."""
        occupancy, detection = (
            tuple(dict.fromkeys(each.term for each in submodel.columns[1:]))
            for submodel in (self.matrices.occupancy, self.matrices.detection)
        )
        return replace(self.model, occupancy=occupancy, detection=detection)

    def at_mle(self) -> "Solution":
        """The same with the MLE as its estimate, for what rests on the likelihood alone."""
        if np.array_equal(self.theta, self.mle):
            return self
        matrices, mle = self.matrices, self.mle[None]
        at = occupancy_likelihood(matrices, matrices.observed(), mle)
        axes = flatness.of_model(matrices, Peaks(mle, at.value, at.information, np.ones(1, bool)))
        covariance, _ = allow_for_places(matrices, self.mle, Covariance.of(axes))
        return replace(self, theta=self.mle, covariance=covariance)

    def occupancy_logits(self) -> tuple[Floats, Floats]:
        """logit ψ of each row of the matrices, and its (rows, k) gradients."""
        matrices = self.matrices
        gradients = np.zeros((matrices.x.shape[1], matrices.size))
        gradients[:, : matrices.split] = matrices.x.T
        return gradients @ self.theta, gradients

    def blank_logits(self) -> tuple[Floats, Floats]:
        """The same for the chance that a site is occupied although every visit was blank."""
        logits, gradients = self.occupancy_logits()
        expected, _, log_missed = detection_terms(self.matrices, self.theta[None])
        gradients[:, self.matrices.split :] = -np.einsum("kr,ckr->rc", expected[0], self.matrices.z)
        return logits + log_missed[0], gradients

    def mean_gradients(self, counts: Counts) -> Floats:
        """(2, k) gradients of mean ψ and mean p, given the observed counts."""
        matrices, sites, split = self.matrices, counts.sites[0], self.matrices.split
        psi, absent, _ = logistic(self.theta[:split] @ matrices.x)
        expected, q, _ = detection_terms(matrices, self.theta[None])
        gradients = np.zeros((2, matrices.size))
        gradients[0, :split] = matrices.x @ (sites * psi * absent) / len(matrices.sites)
        slopes = (sites * expected * q).ravel() / (matrices.trials @ sites).sum()
        gradients[1, split:] = matrices.z.reshape(len(matrices.z), -1) @ slopes
        return gradients


@dataclass(frozen=True, eq=False)
class Fit:
    """An occupancy model fitted to one survey.

    Attributes
    ----------
    psi, p : mean occupancy over the sites, and mean detection over the visits
    psi_se, p_se : their standard errors; NaN if that part of the model is on a boundary
    coefficients : DataFrame with `estimate` and `se` on the logit scale
        Occupancy rows come first, and each intercept first. `se` is NaN for a coefficient that the
        data leave undetermined. Where ψ or p is 1 everywhere, its intercept is infinite.
    log_likelihood : at the estimate, without the penalty
    method : "mle" or "mple"
    penalty : λ; 0 for the MLE, and infinite where the MPLE is forced to the naive estimate
    on_boundary : True if ψ or p is 0 or 1 somewhere, or a coefficient is otherwise undetermined
    remarks : what to distrust, and what to do about it; `warnings` has the warnings' sentences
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
    remarks: tuple[Note, ...]
    _solution: Solution = field(repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        return sentences(doubts_in(self.remarks))

    @property
    def model(self) -> Model:
        return self._solution.model

    @property
    def coefficient_terms(self) -> tuple[Coefficient, ...]:
        """The part and the term of each row of `coefficients`."""
        return self._solution.matrices.coefficients

    def wald(self, level: float = 0.95) -> pd.DataFrame:
        """Logit-scale Wald intervals: rows `psi` and `p`, columns `lower` and `upper`.

        A row is NaN if its standard error is, as on a boundary.
        """
        lower, upper = chance_interval([self.psi, self.p], [self.psi_se, self.p_se], level)
        return pd.DataFrame({"lower": lower, "upper": upper}, index=["psi", "p"])

    def by_site(self, level: float = 0.95) -> pd.DataFrame:
        """Each site's occupancy, with Wald intervals, indexed by the names of the sites used.

        `psi` follows from the covariates alone. `conditional` also takes in what was found there:
        it is 1 after a detection. Both have `_lower` and `_upper` columns.
        """
        solution = self._solution
        matrices = solution.matrices
        table = {"visits": matrices.made.sum(axis=1), "detections": matrices.seen.sum(axis=1)}
        found = table["detections"] > 0
        for name, (logits, gradients), certain in (
            ("psi", solution.occupancy_logits(), False),
            ("conditional", solution.blank_logits(), found),
        ):
            ends = logit_interval(logits, solution.covariance.se(gradients), level)
            for suffix, values in zip(
                ("", "_lower", "_upper"), (expit(logits), *ends), strict=True
            ):
                table[name + suffix] = np.where(certain, 1.0, values[matrices.row])
        names = [solution.survey.site_names[site] for site in matrices.sites]
        return pd.DataFrame(table, index=pd.Index(names, name="site"))


def solution_of(fit: Fit) -> Solution:
    """A fit's inner workings, which are no part of the public API."""
    return fit._solution
