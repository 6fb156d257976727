"""What becomes of a plan when detection varies between sites, or visits are missed."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit, ndtri

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import estimate
from occupancy_core.constant.exact import tally_of
from occupancy_core.design import Design
from occupancy_core.errors import InputError, amount, probability
from occupancy_core.fitting.checks.uneven_detection import MAX_SPREAD
from occupancy_core.notes import Note
from occupancy_core.planning.performance import Performance, by_formula, by_listing
from occupancy_core.progress import Progress
from occupancy_core.truth import MIN_PROBABILITY, Truth

_SCORES = np.linspace(-6, 6, 61)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def _site_detection(p: float, spread: float, scores: Floats) -> Floats:
    """p at sites with these normal scores, if logit p has SD `spread` and the mean p is kept."""
    if amount("spread", spread, zero=True) > MAX_SPREAD:
        raise InputError(f"spread must be at most the limit of {MAX_SPREAD:g}; got {spread:g}.")
    if p == 1:
        return np.ones_like(scores)
    centre = brentq(
        lambda at: _WEIGHTS @ expit(at + spread * _SCORES) - p, logit(p) - 10, logit(p) + 10
    )
    return expit(centre + spread * scores)


def detection_range(p: float, spread: float) -> tuple[float, float]:
    """The values between which p lies at nine sites in ten."""
    low, high = _site_detection(p, spread, ndtri([0.05, 0.95]))
    return float(low), float(high)


def _lasting_bias(psi: float, counts: Floats, design: Design) -> float:
    """The bias that remains however many sites there are: that of the expected survey."""
    detected, total = psi * counts.sum(), psi * counts @ np.arange(len(counts))
    expected = tally_of(np.array([detected]), np.array([total]), 1, len(counts), design.protocol)
    return float(estimate(expected, "mle")[0]) - psi


def stress_test(
    truth: Truth,
    design: Design,
    method: str,
    spread: float,
    missed: float,
    progress: Progress | None = None,
) -> dict[str, Performance]:
    """How a design with equal visits does in four cases.

    They are `planned`, `varying` (logit p is normal between sites, with SD `spread`), `missed`
    (that share of the visits is missed at random) and `both`. The analysis still assumes one p,
    and counts a missed visit as a blank.
    """
    made = 1 - probability("missed", missed, zero=True, one=False)
    cases = {"planned": (0, 1), "varying": (spread, 1), "missed": (0, made), "both": (spread, made)}
    found: dict[str, Performance] = {}
    for case, (sd, share) in cases.items():
        chances = share * _site_detection(truth.mean_p, sd, _SCORES)
        counts = _WEIGHTS @ np.array(
            [design.protocol.site_counts(p, design.visits) for p in chances]
        )
        thinned = replace(truth, p=max(share * truth.mean_p, MIN_PROBABILITY))
        found[case] = by_listing(thinned, design, method, counts) or by_formula(
            thinned, design, _lasting_bias(truth.psi, counts, design)
        )
        if progress:
            progress(len(found) / len(cases))
    return found


def if_uneven(truth: Truth, design: Design, spread: float) -> Note:
    """What a pilot's spread of detection would do to a rotation."""
    bias = stress_test(truth, design, "mle", min(spread, MAX_SPREAD), 0)["varying"].bias
    return Note(
        "uneven_bias",
        "The range above assumes even detection. With the pilot's differences between sites, this "
        f"plan's estimate would be off by {bias:+.2f} on average. ".replace("by -", "by −")
        + "Longer stays lessen that bias, and more sites do not, so consider fewer rounds.",
    )
