"""A fit's inner workings, from which its checks, intervals and predictions are worked out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri, stdtrit

from occupancy_core.arrays import Flags, Floats, Indices
from occupancy_core.errors import InputError
from occupancy_core.fitting.matrices import Matrices, at_visits
from occupancy_core.fitting.seasons.estimates import yearly_test
from occupancy_core.fitting.solver import likelihood
from occupancy_core.fitting.solver.likelihood import detection_terms, logistic
from occupancy_core.fitting.solver.maximum import CERTAIN
from occupancy_core.fitting.terms import Model, Term
from occupancy_core.fitting.uncertainty import Covariance
from occupancy_core.survey import Survey


@dataclass(frozen=True, eq=False)
class Solution:
    """What the rest of this package needs in order to predict from a fit, or to refit it.

    Attributes
    ----------
    theta, mle : the estimate and the MLE, in working coefficients
    least_information : the smallest eigenvalue of the information at the MLE
    leverage : the largest share of the information on anything that one place holds
    loose : marks the coefficients that the data leave undetermined
    penalty, no_target : the MPLE's λ, and the coefficients loose in its naive regression
    """

    survey: Survey
    model: Model
    matrices: Matrices
    theta: Floats
    covariance: Covariance
    mle: Floats
    least_information: float
    converged: bool
    leverage: float
    loose: Flags
    penalty: float = 0.0
    no_target: tuple[bool, ...] = ()

    @cached_property
    def means(self) -> tuple[float, float]:
        """Mean ψ over the sites, and mean p over the visits."""
        psi, p, _ = likelihood.means(self.matrices, self.matrices.observed(), self.theta[None])
        return float(psi[0]), float(p[0])

    def certain(self, part: str) -> bool:
        """Whether "occupancy" or "detection" is 1 everywhere."""
        return bool(self.theta[self.matrices.halves[part].start] == CERTAIN)

    @property
    def season(self) -> Indices:
        """(sites,) the season of each site used, as a code from 0."""
        seasons, sites = self.survey.seasons, self.matrices.sites
        return pd.factorize(np.array(seasons, object)[sites])[0] if seasons else 0 * sites

    @property
    def seasons(self) -> int:
        """How many there are among the sites used."""
        return int(self.season.max()) + 1

    def of_the_season(self, term: Term) -> bool:
        """Whether a term varies only between seasons, without being the season itself."""
        matrices, seasons = self.matrices, self.seasons
        if seasons < 2 or any(len(matrices.codings[name].levels) == seasons for name in term):
            return False
        season = at_visits(self.season.astype(float), matrices.made)
        values = pd.DataFrame({n: at_visits(matrices.data[n], matrices.made) for n in term})
        return len(values.groupby(season).value_counts()) == seasons

    def allowing_for_seasons(self) -> "Solution":
        """The same, with no coefficient of a covariate of the year surer than the test of seasons.

        Its SE becomes that test's, on the logit scale and stretched by t, and its 95% interval
        leaves out 0 only if the test is significant.
        """
        matrices, covariance, added = self.matrices, self.covariance, []
        if not self.survey.seasons:
            return self
        psi = expit(self.occupancy_logits()[0])[matrices.row]
        for index, column in enumerate(matrices.occupancy.columns):
            if not (index and self.of_the_season(column.term)):
                continue
            row, tested = matrices.to_user[index], np.arange(matrices.size) == index
            try:
                line = yearly_test(self.survey, self.model, matrices, tested)
            except InputError:
                line = None
            if line is None or not np.isfinite([own := covariance.se(row), line.se]).all():
                continue
            se = line.se * stdtrit(line.df, 0.975) / ndtri(0.975) / np.mean(psi * (1 - psi))
            se = max(se, abs(row @ self.theta) / max(-ndtri(line.p_value / 2), 1))
            added.append(row / (row @ row) * np.sqrt(max(se**2 - own**2, 0)))
        wider = replace(covariance, by_place=np.column_stack([covariance.root, *added]))
        return replace(self, covariance=wider) if added else self

    @property
    def used(self) -> Flags:
        """The visits used, among all of the survey's."""
        used = np.zeros(self.survey.detections.shape, bool)
        used[self.matrices.sites] = self.matrices.made
        return used

    @property
    def effective_model(self) -> Model:
        """The model without the terms that were left out as redundant."""
        occupancy, detection = (
            tuple(dict.fromkeys(each.term for each in submodel.columns[1:]))
            for submodel in (self.matrices.occupancy, self.matrices.detection)
        )
        return replace(self.model, occupancy=occupancy, detection=detection)

    def occupancy_logits(self) -> tuple[Floats, Floats]:
        return likelihood.occupancy_logits(self.matrices, self.theta)

    def blank_logits(self) -> tuple[Floats, Floats]:
        return likelihood.blank_logits(self.matrices, self.theta)

    def mean_gradients(self) -> Floats:
        """(2, k) gradients of mean ψ and mean p."""
        matrices, sites, split = self.matrices, np.bincount(self.matrices.row), self.matrices.split
        psi, absent, _ = logistic(self.theta[:split] @ matrices.x)
        expected, q, _ = detection_terms(matrices, self.theta[None])
        gradients = np.zeros((2, matrices.size))
        gradients[0, :split] = matrices.x @ (sites * psi * absent) / len(matrices.sites)
        slopes = (sites * expected * q).ravel() / (matrices.trials @ sites).sum()
        gradients[1, split:] = matrices.z.reshape(len(matrices.z), -1) @ slopes
        return gradients
