"""The power of one survey to show an effect: by formula, and by refitting simulated surveys."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit, ndtr

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, choice, repeat_visits, whole_number
from occupancy_core.fitting import limits
from occupancy_core.notes import Note, doubts_in, info, sentences
from occupancy_core.planning.power.effect.study import EffectStudy
from occupancy_core.planning.power.effect.verdicts import false_alarms, run_effort, simulated_tests
from occupancy_core.planning.power.two_surveys import critical_value
from occupancy_core.progress import Progress
from occupancy_core.survey import MAX_VISITS, check_size
from occupancy_core.truth import plannable

TESTS = ("ratio", "wald")
MAX_RUNS = 100_000
MAX_LOGIT = 500.0

_WORTH_SAYING = 0.1
_TOO_OFTEN_UNBOUNDED = 0.25
_CERTAIN = 30.0


@dataclass(frozen=True)
class EffectPower:
    """How a survey would do at showing an effect.

    Attributes
    ----------
    formula, se : the large-sample power, and the standard error of the slope that it rests on
    simulated : the share of surveys that are significant in the true direction
    margin : the half-width of the 95% Monte Carlo interval of `simulated`
    false_alarms : the share that are significant, either way, when there is no effect
    exaggeration : the mean of |estimate| / |truth| among significant results; NaN without any
    unbounded : the share of significant results whose slope runs to infinity
        They count towards the power, but cannot count towards the exaggeration.
    failed : the share of surveys that could not be tested, which count as no effect found
    """

    formula: float
    simulated: float
    margin: float
    false_alarms: float
    exaggeration: float
    se: float
    unbounded: float
    failed: float
    runs: int
    remarks: tuple[Note, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return sentences(doubts_in(self.remarks))

    @property
    def exaggeration_holds(self) -> bool:
        """Whether enough significant results have a finite slope for their mean to be quoted."""
        return self.exaggeration > 0 and self.unbounded <= _TOO_OFTEN_UNBOUNDED


def effect_power(
    covariate: ArrayLike,
    intercept: float,
    slope: float,
    p: float,
    visits: int,
    *,
    test: str = "ratio",
    alpha: float = 0.05,
    runs: int = 1000,
    seed: int = 0,
) -> EffectPower:
    """The power to show that occupancy depends on a covariate, in a two-sided test.

    Parameters
    ----------
    covariate : a value for each site; 0 and 1 for two groups
    intercept, slope : logit ψ = intercept + slope × covariate
    p, visits : detection on each visit, and the visits to each site
    test : "ratio" for the likelihood-ratio test, or "wald"
        Wald's test loses much of its power when a group's estimate nears 1.
    runs : surveys simulated with the effect; as many again are simulated without it

    Examples
    --------
    >>> result = effect_power([0] * 80 + [1] * 80, -0.06, 1.18, p=0.35, visits=4)
    >>> round(result.formula, 2), round(result.simulated, 1)
    (0.74, 0.8)
    """
    values = _finite("covariate", covariate, 1, "a list with a number for each site")
    level = float(_finite("intercept", intercept, 0, "a single number"))
    slope = float(_finite("slope", slope, 0, "a single number"))
    repeat_visits(visits := whole_number("visits", visits, 1, MAX_VISITS))
    check_size(len(values), visits)
    tested, sites = np.unique(values, return_counts=True)
    if len(tested) < 2:
        raise InputError("covariate must have at least two different values.")
    with np.errstate(over="ignore"):
        occupancy = level + slope * tested
    if np.abs(occupancy).max() > MAX_LOGIT:
        raise InputError(
            f"intercept + slope × covariate reaches {np.abs(occupancy).max():.3g}; the limit is "
            f"{MAX_LOGIT:g}. Give the slope on the logit scale, in the covariate's own units."
        )
    slot = np.ones((1, len(tested)))
    study = EffectStudy(
        sites=sites.astype(float),
        tested=tested,
        slope=slope,
        others=slot[:0],
        occupancy=occupancy,
        conditions=slot[None][:0],
        detection=slot * detection_logit(plannable("p", p)),
        visits=slot * visits,
    )
    return power_of(study, test=test, alpha=alpha, runs=runs, seed=seed)


def detection_logit(p: float) -> float:
    """Finite even where p is 1."""
    return min(float(logit(p)), _CERTAIN)


def power_of(
    study: EffectStudy,
    *,
    test: str = "ratio",
    alpha: float = 0.05,
    runs: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
) -> EffectPower:
    """`effect_power` for any study."""
    z, test = critical_value(alpha), choice("test", test, TESTS)
    runs, se = whole_number("runs", runs, 1, MAX_RUNS), study.se
    if runs > (most := int(limits.MAX_EFFORT // (2 * run_effort(study)))):
        raise InputError(
            f"{runs:,} runs would take too long: the limit for this survey is {most:,}. Ask for "
            "fewer runs, or round the covariate so that it has fewer different values."
        )
    found = simulated_tests(study, study.theta, test, runs, seed, progress)
    alarms = false_alarms(study, test, alpha, runs, seed, progress)
    power, significant = found.power(study.slope, alpha), found.significant(alpha)
    sizes = np.abs(found.slope[significant & found.bounded])
    measured = len(sizes) and study.slope
    unbounded = 1 - len(sizes) / significant.sum() if significant.any() else 0.0
    failed = float(np.isnan(found.statistic).mean())
    ratio = abs(study.slope) / se
    return EffectPower(
        formula=float(ndtr(ratio - z) + ndtr(-ratio - z)),
        simulated=power,
        margin=_margin(power, runs),
        false_alarms=alarms,
        exaggeration=float(sizes.mean() / abs(study.slope)) if measured else math.nan,
        se=se,
        unbounded=float(unbounded),
        failed=failed,
        runs=runs,
        remarks=_remarks(alarms, alpha, runs, float(unbounded), failed),
    )


def tolerable_alarms(alpha: float, runs: int) -> float:
    """The highest share of false alarms that passes for `alpha`: 7% for 5%, given enough runs."""
    return alpha + max(0.4 * alpha, 0.01, 1.5 * _margin(alpha, runs))


def _margin(share: float, runs: int) -> float:
    """Agresti and Coull's, which does not vanish at 0 or 1."""
    centre = (share * runs + 2) / (runs + 4)
    return 1.96 * math.sqrt(centre * (1 - centre) / (runs + 4))


def _remarks(
    alarms: float, alpha: float, runs: int, unbounded: float, failed: float
) -> tuple[Note, ...]:
    notes = []
    if alarms > tolerable_alarms(alpha, runs):
        text = (
            f"In a survey like this, the test finds an effect that is not there {alarms:.0%} of "
            f"the time, and not the {100 * alpha:g}% that it should. More sites or visits would "
            "make it more trustworthy."
        )
        notes.append(Note("false_alarms_high", text))
    if unbounded > _WORTH_SAYING:
        text = (
            f"In {unbounded:.0%} of the significant results, occupancy is estimated as 0 or 1 at "
            "some sites. Those surveys show that there is an effect, but not how large it is, so "
            "the exaggeration leaves them out. To measure the effect too, survey more sites."
        )
        notes.append((Note if unbounded > _TOO_OFTEN_UNBOUNDED else info)("effect_unbounded", text))
    if failed > _WORTH_SAYING:
        text = (
            f"{failed:.0%} of the simulated surveys could not be tested. They count as surveys "
            "that found no effect."
        )
        notes.append(Note("tests_failed", text))
    return tuple(notes)


def _finite(name: str, value: ArrayLike, dimensions: int, wanted: str) -> Floats:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf" or array.ndim != dimensions:
        raise InputError(f"{name} must be {wanted}; got {value!r:.60}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be {wanted}; it has a missing or infinite value.")
    return array.astype(float)
