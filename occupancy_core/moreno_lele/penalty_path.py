"""How the penalty λ pulls one survey's estimate from the MLE towards the naive one."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.profile import profile_likelihood
from occupancy_core.errors import InputError
from occupancy_core.fitting import fit
from occupancy_core.survey import Survey

_LARGEST_LOGIT = 14


@dataclass(frozen=True, eq=False)
class Pull:
    """The estimate `psi` at each of `penalties`. The MPLE is the point at λ = `penalty`."""

    penalties: Floats
    psi: Floats
    penalty: float
    naive: float
    mle: float
    mple: float


def penalty_pull(survey: Survey) -> Pull:
    """Trace the estimate from λ = 0 to past the λ at which it reaches the naive estimate."""
    mle, mple = fit(survey), fit(survey, method="mple")
    tally = Tally.of_histories(survey.detections)
    naive = float(tally.detected / tally.sites)
    if mle.psi - naive < 1e-3:
        raise InputError(
            f"In this survey the MLE is all but the naive estimate, {naive:.3f}, so the penalty "
            "has nothing to pull."
        )
    logits = np.linspace(logit(naive), min(logit(mle.psi), _LARGEST_LOGIT), 2000)
    shift, profile = logits - logits[0], profile_likelihood(tally, expit(logits))
    arrival = ((profile - profile[0])[1:] / shift[1:]).max()
    penalties = np.linspace(0, 1.15 * max(arrival, mple.penalty), 200)
    best = (profile - penalties[:, None] * shift).argmax(axis=1)
    return Pull(penalties, expit(logits[best]), mple.penalty, naive, mle.psi, mple.psi)
