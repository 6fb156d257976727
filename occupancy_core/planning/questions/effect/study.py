"""One survey that tests a habitat effect, as a study for the planning engine."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, ndtr

from occupancy_core.arrays import Floats
from occupancy_core.design import Group
from occupancy_core.doubt import MAX_SPREAD
from occupancy_core.errors import InputError, choice, repeat_visits, whole_number
from occupancy_core.fitting.matrices import Counts
from occupancy_core.notes import Note, info
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.effect.habitat import (
    EVEN,
    HabitatEffect,
    LaidOut,
    logit_p,
    pool_at,
)
from occupancy_core.planning.questions.effect.overdispersion import inflations
from occupancy_core.planning.questions.effect.surveys import Logits, Sites
from occupancy_core.planning.study import (
    RUNS,
    Diagnosis,
    Estimates,
    Formula,
    Power,
    Study,
    critical_value,
    diagnose,
)
from occupancy_core.survey import MAX_VISITS, check_size
from occupancy_core.truth import MIN_PROBABILITY, Truth

TESTS = ("score", "ratio", "wald")

MAX_LOGIT = 500.0

_MEASURED = 120
_SAMPLED, _MANY = 20, 1e4
_FIRM_SLOPE = 0.7
"""With a smaller SE of the slope from end to end, under a tenth of the slopes are infinite."""
_WORTH_SAYING, _TOO_OFTEN_UNBOUNDED = 0.1, 0.25


def _without_term(truth: Logits, slopes: Floats, sites: Sites) -> Logits:
    """With the term projected out of logit ψ."""
    others, root = sites.full.x[:-1], np.sqrt(sites.count)
    shared = np.linalg.lstsq((others * root).T, sites.tested * root)[0] @ others
    return truth._replace(psi=truth.psi - np.outer(slopes, sites.tested - shared))


def expected_signals(
    effect: HabitatEffect,
    layout: str,
    visits: Sequence[Sequence[int]],
    shares: Floats,
    *,
    real: bool = True,
) -> Floats:
    """(visits, shares) the score test's z for the expected counts, per root of a site.

    This method of an exemplary data set holds up where the coefficient's own standard error does
    not: near ψ = 0 or 1, and where few visits leave p weakly known. Unless the effect is
    `real`, it is the size of the z that bias alone gives.
    """
    pools = effect.pools(layout)
    sample = [min(len(pool.made), _SAMPLED // len(pools)) for pool in pools]
    sites, x, z, members = effect.sites(layout, [tuple(map(Group, sample, k)) for k in visits])
    count = (_MANY * shares / sample @ members).reshape(-1, len(sites.count))
    truth = effect.logits(effect.coefficients[None], x, z)
    truth = truth if real else _without_term(truth, np.array([effect.slope]), sites)
    found = sites.score_test(sites.expected(truth, count), sites.working(truth), count)
    signals = np.nan_to_num(found * np.sign(effect.slope if real else found)) / math.sqrt(_MANY)
    return np.maximum(signals, 1e-15).reshape(len(visits), len(shares))


@dataclass(frozen=True, eq=False)
class EffectStudy(Study):
    """A group of sites from each pool of a layout. Its truth is a whole row of coefficients.

    Attributes
    ----------
    prices : a goal with the costs of each group
    signal : the z to expect, if a search has worked it out
    real : False for the same survey where the covariate does not move occupancy
    confounding : what the covariate adds to logit p from one end to the other, unbeknown
    measured : with the score test, the |z| past which a survey gets a full fit for its slope
    """

    truth: HabitatEffect  # type: ignore[assignment]
    layout: str
    groups: tuple[Group, ...]
    prices: Sequence[Goal] = ()
    signal: float | None = None
    test: str = "score"
    real: bool = True
    confounding: float = 0.0
    measured: float = math.inf

    @cached_property
    def _laid_out(self) -> LaidOut:
        return self.truth.sites(self.layout, [self.groups])

    @property
    def sites(self) -> Sites:
        return self._laid_out.sites

    def logits(self, coefficients: Floats) -> Logits:
        sites, x, z, _ = self._laid_out
        truth = self.truth.logits(coefficients, x, z)
        if not self.real:
            truth = _without_term(truth, coefficients @ self.truth.contrast, sites)
        place = (sites.tested - sites.tested.min()) / (np.ptp(sites.tested) or 1) - 0.5
        return truth._replace(p=truth.p + self.confounding * place)

    @cached_property
    def assumed(self) -> Logits:
        return self.logits(self.truth.coefficients[None])

    def draw(self, truths: Floats, rng: np.random.Generator) -> tuple[Counts, ArrayLike]:  # type: ignore[override]
        logits = self.assumed if self.truth.doubt is None else self.logits(truths)
        return self.sites.draw(logits, len(truths), rng), truths @ self.truth.contrast * self.real

    @cached_property
    def _inflations(self) -> Floats:
        if not self.truth.spread:
            return np.ones(1)
        count, truth = self.sites.count, self.assumed
        means = (
            np.average(expit(truth.psi[0]), weights=count),
            np.average(expit(truth.p[0]), weights=self.sites.visits * count),
        )
        psi, p = np.clip(means, MIN_PROBABILITY, 1 - 1e-6)
        typical = Truth(psi, p, spread=min(self.truth.spread, MAX_SPREAD))
        return inflations(self.groups, typical, own_p=self.truth.own_p)

    def analyse(self, surveys: Counts) -> Estimates:
        """A slope that runs to infinity, or that was not measured, is given as infinite."""
        sites, near = self.sites, self.sites.working(self.assumed)
        z, slope = np.full((2, len(surveys)), np.nan)
        if len(usable := np.flatnonzero(surveys.found.any(axis=1))):
            if self.test != "score":
                z[usable], slope[usable] = sites.full_fits(surveys[usable], near, self.test)
            else:
                z[usable] = sites.score_test(surveys[usable], near)
                z /= np.sqrt(np.resize(self._inflations, len(z)))
                if (wanted := np.abs(z) > self.measured).any():
                    slope[wanted] = sites.full_fits(surveys[wanted], near, "wald")[1]
        size = np.where(np.isnan(slope), np.inf, np.abs(slope))
        return Estimates(np.where(np.isnan(z), z, np.copysign(size, z)), 2 * ndtr(-np.abs(z)))

    @cached_property
    def _formula(self) -> Formula:
        return Formula(self.truth.slope, self.sites.slope_se(self.assumed), self.truth.slope_se)

    def formula(self) -> Formula:
        return self._formula

    @property
    def biased(self) -> bool:
        """Uneven detection biases both habitats alike, unless their p or their visits differ."""
        return bool(self.truth.spread and (np.ptp(self.assumed.p) or np.ptp(self.sites.visits)))

    @property
    def well_behaved(self) -> bool:
        _, se, doubt = self.formula()
        firm = math.hypot(se, doubt) * np.ptp(self.sites.tested) < _FIRM_SLOPE
        return bool(firm) and not self.truth.name and not self.biased

    def guide(self) -> float:
        return self.formula().signal if self.signal is None else self.signal

    def cost(self, goal: Goal) -> float:
        return sum(
            sites * (price.site_cost + visits * price.visit_cost)
            for (sites, visits), price in zip(self.groups, self.prices or [goal] * 2, strict=False)
        )

    @property
    def size(self) -> tuple[int, int]:
        return sum(group.sites for group in self.groups), max(g.visits for g in self.groups)

    @property
    def effort(self) -> float:
        pools, (sites, visits) = self.truth.pools(self.layout), self.size
        kinds, size = min(self.truth.kinds[self.layout], sites), len(self.truth.contrast)
        fit = 400 * kinds * (1 + size / 10) * (1 if self.test == "score" else 10)
        if any(pool.z.shape[1] > 1 for pool in pools):
            return 2 * fit + 15 * sites * visits
        apart = self.truth.doubt is not None and self.truth.spread
        return fit + kinds * visits * (150 if apart else 20)

    def without_effect(self) -> "EffectStudy":
        return replace(self, real=False, measured=math.inf)


def power_of(diagnosis: Diagnosis, alpha: float, brief: bool = False) -> Power:
    """With the exaggeration, for which the score test needs full fits of some further surveys.

    With `brief`, a well-behaved study is spared those too.
    """
    power, study = diagnosis.power(alpha, brief=brief), diagnosis.study
    assert isinstance(study, EffectStudy)
    if brief and study.well_behaved:
        return power
    if study.test == "score":
        wanted = max(_MEASURED, diagnosis.runs / 8) / max(power.simulated, 1e-9)
        study = replace(study, measured=critical_value(alpha))
        diagnosis = diagnose(study, math.ceil(min(wanted, diagnosis.runs)), diagnosis.seed)
        power = replace(power, exaggeration=diagnosis.exaggeration(alpha))
    slopes = diagnosis.estimates.estimate[diagnosis.estimates.significant(alpha)]
    if not len(slopes) or (unbounded := np.isinf(slopes).mean()) <= _WORTH_SAYING:
        return power
    text = (
        f"In {unbounded:.0%} of the significant results, occupancy is estimated as 0 or 1 at some "
        "sites. Those surveys show that there is an effect, but not how large it is, so the "
        "exaggeration leaves them out. To measure the effect too takes more sites or visits."
    )
    note = (Note if unbounded > _TOO_OFTEN_UNBOUNDED else info)("effect_unbounded", text)
    return replace(power, remarks=(*power.remarks, note))


def effect_power(
    covariate: ArrayLike,
    intercept: float,
    slope: float,
    p: float,
    visits: int,
    *,
    test: str = "score",
    own_p: bool = True,
    alpha: float = 0.05,
    runs: int = RUNS,
    seed: int = 0,
) -> Power:
    """The power to show that occupancy depends on a covariate, in a two-sided test.

    Parameters
    ----------
    covariate : a value for each site; 0 and 1 for two groups
    intercept, slope : logit ψ = intercept + slope × covariate
    p, visits : detection on each visit, and the visits to each site
    test : "score", which Analysis runs; "ratio" for the likelihood-ratio test; or "wald"
        In small surveys the second raises too many false alarms, and the third has little power.
    own_p : whether the analysis lets detection depend on the covariate too
        Without that, a species that is only easier to see somewhere seems commoner there.
    runs : surveys simulated with the effect; as many again are simulated without it

    Examples
    --------
    >>> result = effect_power([0] * 70 + [1] * 70, -0.405, 1.253, p=0.3, visits=6)
    >>> round(result.simulated, 1), round(result.false_alarms, 1) <= 0.1
    (0.8, True)
    """
    values = _finite("covariate", covariate, 1, "a list with a number for each site")
    level = float(_finite("intercept", intercept, 0, "a single number"))
    slope = float(_finite("slope", slope, 0, "a single number"))
    repeat_visits(visits := whole_number("visits", visits, 1, MAX_VISITS))
    check_size(len(values), visits)
    critical_value(alpha)
    if not isinstance(own_p, bool | np.bool_):
        raise InputError(f"own_p must be True or False; got {own_p!r:.60}.")
    if len(np.unique(values)) < 2:
        raise InputError("covariate must have at least two different values.")
    with np.errstate(over="ignore"):
        if (reach := np.abs(level + slope * values).max()) > MAX_LOGIT:
            raise InputError(
                f"intercept + slope × covariate reaches {reach:.3g}; the limit is {MAX_LOGIT:g}. "
                "Give the slope on the logit scale, in the covariate's own units."
            )
    coefficients, layouts = np.array([level, slope, logit_p(p), 0]), {EVEN: (pool_at(values),)}
    effect = HabitatEffect(coefficients, np.eye(4)[1], layouts, None, own_p=bool(own_p))
    groups = (Group(len(values), visits),)
    study = EffectStudy(effect, EVEN, groups, test=choice("test", test, TESTS))
    return power_of(diagnose(study, runs, seed), alpha)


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
