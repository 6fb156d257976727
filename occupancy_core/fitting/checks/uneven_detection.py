"""A check that detection is the same at every site, by letting logit p be normal between sites."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import expit, ndtri

from occupancy_core.arrays import Floats
from occupancy_core.doubt import MAX_SPREAD
from occupancy_core.errors import InputError
from occupancy_core.fitting.checks.replicates import require_histories
from occupancy_core.fitting.matrices import Matrices, build_matrices
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.solver import starts
from occupancy_core.fitting.solver.likelihood import occupancy_likelihood
from occupancy_core.fitting.solver.maximum import search
from occupancy_core.fitting.solver.mixture import Mixture
from occupancy_core.fitting.solver.newton import climb
from occupancy_core.fitting.solver.profile import Profile
from occupancy_core.notes import Note, info

CLEAR_GAIN = 2.0
"""In AIC units. Where detection is in truth even, at most about 1 survey in 50 gains so much."""

ENOUGH_VISITS = 6
"""With fewer visits to the typical site, the check often misses uneven detection."""

_MOST_CELLS = 600_000
_FIRST_SPREADS = (0.4, 1.5)
_LEAST_INFORMATION = 0.01


@dataclass(frozen=True, eq=False)
class UnevenDetection:
    """A fit's model, with and without unexplained differences in detection between sites.

    Attributes
    ----------
    constant_psi, constant_log_likelihood : mean occupancy with even detection, at its MLE
    psi, p, log_likelihood : the same with uneven detection, and mean detection
    mean_logit_p, spread : the mean of logit p over the visits, and its SD between sites
    matrices : the fit's own, unless it is so large that terms were left out of this check
    theta : the working coefficients of `matrices`
    covariance : of `theta` and then the spread; no SE exceeds 10, even on a boundary
    likelihood : of (batch, k + 1) values of the same
    """

    constant_psi: float
    constant_log_likelihood: float
    psi: float
    p: float
    log_likelihood: float
    mean_logit_p: float
    spread: float
    matrices: Matrices = field(repr=False)
    theta: Floats = field(repr=False)
    covariance: Floats = field(repr=False)
    likelihood: Mixture = field(repr=False)

    @property
    def aic_gain(self) -> float:
        """By how much uneven detection, with its one more parameter, lowers the AIC."""
        return 2 * (self.log_likelihood - self.constant_log_likelihood) - 2

    @property
    def uneven(self) -> bool:
        """Whether it wins."""
        return self.aic_gain > CLEAR_GAIN

    @property
    def p_range(self) -> tuple[float, float]:
        """The values between which p lies on an average visit, at nine occupied sites in ten."""
        low, high = expit(self.mean_logit_p + self.spread * ndtri([0.05, 0.95]))
        return float(low), float(high)

    @property
    def verdict(self) -> Note:
        if self.uneven:
            return Note(
                "uneven_detection",
                "Detection is uneven between sites: allowing for that fits better by "
                f"{self.aic_gain:,.0f} AIC units, and moves the surveyed sites' occupancy from "
                f"{self.constant_psi:.2f} to {self.psi:.2f}. The second figure rests on an assumed "
                "shape, so the interval spans both. Covariates that explain the differences would "
                "narrow it.",
            )
        text = "There is no clear sign that detection is uneven between sites."
        if np.median(self.matrices.made.sum(axis=1)) < ENOUGH_VISITS:
            text += " So few visits often cannot show it, and it would make occupancy too low."
            return info("too_few_visits_to_tell", text)
        return info("even_detection", text)

    @property
    def remarks(self) -> tuple[Note, ...]:
        """On the check itself."""
        text = f"The spread of detection is at its limit of {MAX_SPREAD:g}, and may be wider."
        return (info("spread_at_limit", text),) * (self.uneven and self.spread == MAX_SPREAD)


def fit_uneven(solution: Solution) -> UnevenDetection:
    """Refit the model with a normal site effect on logit p, on top of its covariates."""
    require_histories(solution, "The check of uneven detection")
    if solution.survey.unchecked:
        raise InputError(
            "The check of uneven detection waits until the classifier's records have been checked. "
            "False ones pass for sites with low detection, and would raise the estimate further."
        )
    if solution.matrices.made.sum(axis=1).max() < 3:
        raise InputError(
            "The check of uneven detection needs at least 3 visits to a site. With two, even and "
            "uneven detection fit equally well."
        )
    for matrices in _ever_simpler(solution):
        if (mixture := Mixture(matrices)).cells <= _MOST_CELLS:
            break
    counts = matrices.observed()
    mle = solution.mle[None] if matrices is solution.matrices else search(matrices, counts).theta
    constant = float(occupancy_likelihood(matrices, counts, mle).value[0])
    first = np.array([np.append(starts.tempered(matrices, mle), each) for each in _FIRST_SPREADS])
    best = climb(lambda theta, _: mixture(theta), first, 1e-8).best_of(len(first))
    theta, value = best.theta[0], float(best.value[0])
    if value <= constant + 1e-6:
        theta, value = np.append(mle, 0.0), constant
    theta[-1] = min(abs(theta[-1]), MAX_SPREAD)
    curvature, axes = np.linalg.eigh(mixture(theta[None]).information[0])
    occupancy, detection = (Profile.of(matrices, part, mixture) for part in matrices.halves)
    logits = np.tensordot(theta[matrices.split : -1], matrices.z, 1)
    return UnevenDetection(
        constant_psi=occupancy.mean(mle[0]),
        constant_log_likelihood=constant,
        psi=occupancy.mean(theta),
        p=detection.mean(theta),
        log_likelihood=value,
        mean_logit_p=float(np.average(logits, weights=matrices.trials * counts.sites[0])),
        spread=float(theta[-1]),
        matrices=matrices,
        theta=theta[:-1],
        covariance=axes / np.maximum(curvature, _LEAST_INFORMATION) @ axes.T,
        likelihood=mixture,
    )


def _ever_simpler(solution: Solution) -> Iterator[Matrices]:
    """The fit's model; then without the covariates of the visit; then without any."""
    matrices, model = solution.matrices, solution.model
    yield matrices
    of_site = tuple(t for t in model.detection if all(matrices.data[n].ndim == 1 for n in t))
    for simpler in (replace(model, detection=of_site), replace(model, occupancy=(), detection=())):
        yield build_matrices(solution.survey, simpler, solution.used)
