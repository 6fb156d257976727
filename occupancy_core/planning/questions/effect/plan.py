"""The designs that could show an effect, the cheapest of them, and how any design will do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_ndtr, logit, ndtr, ndtri, ndtri_exp

from occupancy_core.arrays import Floats
from occupancy_core.design import Group
from occupancy_core.detection import chance_of_detection
from occupancy_core.errors import InputError, repeat_visits, whole_number
from occupancy_core.notes import Note, info
from occupancy_core.planning.goal import Goal
from occupancy_core.planning.questions.effect.habitat import ENDS, HabitatEffect
from occupancy_core.planning.questions.effect.study import (
    EffectStudy,
    expected_signals,
    power_of,
)
from occupancy_core.planning.solve import Family, solve
from occupancy_core.planning.study import RUNS, Diagnosis, Power, critical_value, diagnose
from occupancy_core.progress import Progress
from occupancy_core.survey import MAX_SITES, MAX_VISITS
from occupancy_core.wording import counted

FEWEST_SITES = 12
"""In all. With fewer, the test's own χ² threshold means little."""

ODDS_RATIO = 1.5
"""Of detection between the two groups or ends, where an analysis ignores it: 0.26 against 0.34."""

MOST_FOR_DOUBT = 10
"""The most by which a pilot's doubt may multiply the sites, before the target is out of reach."""

_LOPSIDED = 10
_SHARES = expit(np.linspace(-1, 1, 17) * math.log(_LOPSIDED))
_SCALES = 1.12 ** np.arange(-3, 10)
_LADDER = np.append(np.arange(2, 20), np.geomspace(20, MAX_VISITS, 18))
_NEAR = 1.25 ** np.arange(-2, 3)
_MORE = np.append(np.geomspace(1, 2, 48), [2.5, 3, 4, 6, 10])
_MISSED = 0.002
_NOT_WORTH_IT = 1.02
_WORRYING = 3
_HARMLESS_BIAS = 0.4
"""A test whose z is off by so much raises 7% false alarms, for 5%."""


@dataclass(frozen=True, eq=False)
class EffectPlan:
    """`groups` has the two groups in order, or the one set of sites along a gradient.

    Attributes
    ----------
    reached : whether the power reaches the target, without too many false alarms
    curve : (2, points) other totals of sites within the limits, and their power scaled from this
    plain_power : the power that it would seem to have with no doubt and no spread, if there is any
    """

    layout: str
    groups: tuple[Group, ...]
    cost: float
    power: Power
    reached: bool
    curve: Floats
    plain_power: float | None
    remarks: tuple[Note, ...]

    @property
    def sites(self) -> int:
        return sum(group.sites for group in self.groups)


class _Option(NamedTuple):
    """The visits of each group, and its share of the sites, with their cost by the formula."""

    cost: float
    visits: tuple[int, ...]
    shares: tuple[float, ...]
    sites: float


def _spilled(wanted: Floats, most: Floats) -> Floats:
    """(..., groups) sites, where what one group cannot take goes to the other."""
    return np.minimum(wanted + np.maximum(wanted - most, 0).sum(axis=-1, keepdims=True), most)


class Designs:
    """All that the limits allow. `goals` has the costs and the limits of each group.

    The first also has the target power and α.
    """

    def __init__(self, effect: HabitatEffect, layout: str, goals: Sequence[Goal]) -> None:
        self.effect, self.layout, self.goals = effect, layout, goals
        pools, goal = effect.pools(layout), goals[0]
        if len(goals) != len(pools):
            raise InputError(f"This layout takes costs for {counted(len(pools), 'group')}.")
        self.shares = np.column_stack([_SHARES, 1 - _SHARES]) if len(pools) > 1 else np.ones((1, 1))
        self.known: dict[tuple[int, ...], Floats] = {}
        self.biases: dict[tuple[int, ...], Floats] = {}
        self.z, self.effect_cv = critical_value(goal.alpha), effect.slope_se / abs(effect.slope)
        most = np.array([min(each.most_sites, MAX_SITES // len(pools)) for each in goals])
        self.most_sites = np.minimum(most, _LOPSIDED * most.min())
        self.fewest = min(FEWEST_SITES, int(self.most_sites.sum()))
        self.p = p = [effect.mean_p(pool) for pool in pools]
        self.apart = len(set(goals)) > 1 or not math.isclose(min(p), max(p))
        self.biased = effect.spread and (self.apart or any(len(pool.z) > 1 for pool in pools))
        unsure = 0 if effect.doubt is None else effect.doubt[:, effect.split].std()
        low = np.clip(expit(logit(p) - min(math.hypot(effect.spread, unsure), 2)), 1e-9, 0.999)
        self.useful = useful = np.ceil(math.log(_MISSED) / np.log1p(-low))
        self.most_visits = tuple(np.clip(useful, 2, goal.most_visits).astype(int).tolist())

        # The signal s at which (s − z) / √(1 + s²d²) is the target's normal score.
        z, d, score = self.z, self.effect_cv, float(ndtri(goal.power))
        self.nominal, flat = z + score, 1 - (score * d) ** 2
        self.needed = (z + score * math.sqrt(flat + (z * d) ** 2)) / flat if flat > 0 else math.inf

    def learn(self, visits: Sequence[tuple[int, ...]]) -> None:
        """Work out the signals of these visits at every share, all at once."""
        if new := [each for each in dict.fromkeys(visits) if each not in self.known]:
            signals = expected_signals(self.effect, self.layout, new, self.shares)
            self.known |= dict(zip(new, signals, strict=True))
            if self.biased:
                biases = expected_signals(self.effect, self.layout, new, self.shares, real=False)
                self.biases |= dict(zip(new, biases, strict=True))

    def bias(self, option: _Option) -> float:
        """The z that uneven detection alone would give it, beyond what is harmless."""
        if not self.biased:
            return 0.0
        each = np.interp(option.shares[0], self.shares[:, 0], self.biases[option.visits])
        return max(float(each) * math.sqrt(option.sites) - _HARMLESS_BIAS, 0)

    def signal(self, sites: Floats, visits: tuple[int, ...]) -> Floats:
        """For (..., groups) sites: the z whose power is that averaged over a pilot's doubt."""
        self.learn([visits])
        total = sites.sum(axis=-1)
        known = np.interp(sites[..., 0] / total, self.shares[:, 0], self.known[visits])
        signal = known * np.sqrt(total)
        score = (signal - self.z) / np.hypot(1, signal * self.effect_cv)
        if len(visits) > 1 and self.effect.own_p and self.effect.ends:
            # A group without a detection says nothing, since its p may be 0.
            blank = (1 - self.effect.ends * chance_of_detection(self.p, visits)) ** sites
            score = ndtri_exp(log_ndtr(score) + np.log1p(-blank).sum(axis=-1) - 1e-15)
        return np.maximum(self.z + score, 1e-3 * np.minimum(signal, 1))

    def option(self, visits: tuple[int, ...]) -> _Option:
        """The cheapest split of the sites. If none is enough, that of the limits, at no price."""
        shares = self.shares
        sites = np.maximum((self.needed / self.known[visits]) ** 2, self.fewest)
        if len(visits) > 1 and math.isfinite(self.needed):
            tried = np.outer(_MORE, sites)
            short = self.signal(tried[..., None] * shares, visits) < self.nominal - 1e-3
            sites = sites * _MORE[short[:-1].sum(axis=0)]
        each = [g.site_cost + k * g.visit_cost for k, g in zip(visits, self.goals, strict=True)]
        fits = (sites[:, None] * shares <= self.most_sites).all(axis=1)
        if not fits.any():
            total = self.most_sites.sum()
            return _Option(math.inf, visits, tuple(self.most_sites / total), total)
        costs = np.where(fits, sites * (shares @ each), np.inf)
        # Equal groups are easier to run, and safer if the guesses are wrong.
        near = costs <= costs.min() * _NOT_WORTH_IT
        best = int(np.argmin(np.where(near, np.ptp(shares, axis=1), np.inf)))
        return _Option(costs[best], visits, tuple(shares[best]), sites[best])

    def options(self) -> list[_Option]:
        """By rising visits, around the formula's best. Groups that differ each get their own.

        Bias can pass for power, so only the options without any count, or else the least biased.
        """
        option = cache(self.option)

        def among(visits: np.ndarray) -> list[_Option]:
            allowed = np.clip(np.round(visits), 2, self.most_visits).astype(int)
            tried = list(dict.fromkeys(map(tuple, allowed.tolist())))
            self.learn(tried)
            biases = {each: self.bias(each) for each in map(option, tried)}
            return [each for each, bias in biases.items() if bias == min(biases.values())]

        def cheapest(visits: np.ndarray) -> np.ndarray:
            return np.array(min(among(visits)[::-1], key=lambda option: option.cost).visits)

        best = cheapest(np.outer(_LADDER, self.useful / self.useful.max()))
        if self.apart:
            best = cheapest(best * np.reshape(np.meshgrid(_NEAR, _NEAR), (2, -1)).T)
        return among(np.outer([*_SCALES, 1e3], best))

    def study_of(self, groups: tuple[Group, ...]) -> EffectStudy:
        sites, visits = zip(*groups, strict=True)
        signal = float(self.signal(np.array(sites), visits))
        return EffectStudy(self.effect, self.layout, groups, self.goals, signal)

    def study(self, visits: Sequence[int], shares: Sequence[float], total: int) -> EffectStudy:
        """About `total` sites."""
        wanted = np.maximum(np.ceil(total * np.array(shares) - 1e-9), 2)
        sites = _spilled(wanted, self.most_sites).astype(int).tolist()
        return self.study_of(tuple(map(Group, sites, visits)))

    def plan(
        self,
        diagnosis: Diagnosis,
        remarks: Sequence[Note],
        plain: HabitatEffect | None,
        brief: bool,
    ) -> EffectPlan:
        study, goal, effect = diagnosis.study, self.goals[0], self.effect
        assert isinstance(study, EffectStudy)
        power, again = power_of(diagnosis, goal.alpha, brief), (diagnosis.runs, diagnosis.seed)
        notes = [*remarks, *power.remarks]
        if not effect.own_p:
            hidden = replace(study, real=False, confounding=math.log(ODDS_RATIO))
            alarms = diagnose(hidden, *again).estimates.significant(goal.alpha).mean()
            notes.append(_confounding(study, float(alarms), goal.alpha))
        if self.layout == ENDS:
            text = (
                "With sites only at the two ends, the shape of the response cannot be seen. A "
                "peak, a threshold and a straight line all look alike, and nothing is learnt of "
                "the middle."
            )
            notes.append(Note("ends_hide_shape", text))
        seems = diagnose(replace(study, truth=plain), *again).found(goal.alpha) if plain else None
        return EffectPlan(
            layout=self.layout,
            groups=study.groups,
            cost=study.cost(goal),
            power=power,
            reached=diagnosis.reaches(goal),
            curve=self.curve(study, diagnosis),
            plain_power=seems,
            remarks=(*notes, *effect.remarks),
        )

    def curve(self, study: EffectStudy, diagnosis: Diagnosis) -> Floats:
        """Through the simulated point: z is normal, about a multiple of the expected one."""
        sites, visits = zip(*study.groups, strict=True)
        total = sum(sites)
        last = min(2.5 * total, max(self.most_sites.sum(), total))
        totals = np.unique(np.append(np.linspace(0.2 * total, last, 40).round(), total))
        each = _spilled(np.outer(totals, sites) / total, np.maximum(self.most_sites, sites))
        power, sd = diagnosis.found(self.goals[0].alpha), 1.0
        if self.effect.doubt is None:
            scores = -ndtri(np.nan_to_num(diagnosis.estimates.p_value, nan=1) / 2 + 1e-300)  # type: ignore[arg-type]
            signed = np.copysign(scores, diagnosis.estimates.estimate)
            sd = np.clip(np.ptp(np.quantile(signed, ndtr([-1, 1]))) / 2, 0.8, 1.2)
        scale = (self.z + sd * ndtri(np.clip(power, 1e-3, 1 - 1e-3))) / study.guide()
        signal = max(scale, power == 1) * self.signal(each, visits)
        return np.array([totals, ndtr((signal - self.z) / sd)])


def _confounding(study: EffectStudy, alarms: float, alpha: float) -> Note:
    """A warning where a modest difference in detection would multiply the false alarms."""
    weights, half = study.sites.visits * study.sites.count, math.log(ODDS_RATIO) / 2
    low, high = (np.average(expit(study.assumed.p[0] + s), weights=weights) for s in (-half, half))
    text = (
        "This plan takes detection not to depend on the habitat. If it really ran from "
        f"{low:.2g} to {high:.2g}, that alone would pass for an effect on occupancy in about "
        f"{alarms:.0%} of surveys."
    )
    return (Note if alarms > _WORRYING * alpha else info)("detection_shared", text)


def cheapest_design(
    effect: HabitatEffect,
    layout: str,
    goals: Sequence[Goal],
    plain: HabitatEffect | None = None,
    *,
    seed: int = 0,
    progress: Progress | None = None,
) -> EffectPlan:
    """The cheapest design whose power reaches the target, or else the most that the limits allow.

    If a pilot's doubt leaves the target out of any reasonable reach, it is the design that would
    reach it if the pilot were right. `plain` is the effect with nothing allowed for. The false
    alarms and the exaggeration may be left as NaN where they are harmless: `judge_design` has them.

    >>> from occupancy_core.planning.questions.effect.habitat import typed_effect
    >>> plan = cheapest_design(typed_effect(0.4, 0.7, p=0.3), "groups", [Goal()] * 2)
    >>> plan.reached, 5 <= plan.groups[0].visits <= 7
    (True, True)
    """
    designs = searched = Designs(effect, layout, goals)
    if hopeless := designs.needed**2 > MOST_FOR_DOUBT * designs.nominal**2:
        searched = Designs(replace(effect, doubt=None), layout, goals)
    options, most = searched.options(), int(searched.most_sites.sum())
    if effect.doubt is not None and math.isfinite(min(options).cost):
        most = min(most, math.ceil(MOST_FOR_DOUBT * min(options).sites))
    families = [
        Family(partial(searched.study, option.visits, option.shares), searched.fewest, most)
        for option in options
    ]
    goal = replace(goals[0], max_sites=most if any(g.max_sites for g in goals) else None)
    best, remarks, diagnosis = solve(families, goal, seed=seed, progress=progress)
    if hopeless:
        text = (
            "The pilot leaves this effect so open that no reasonable number of sites gives "
            f"{goal.power:.0%} power. This design would give it if the pilot's estimates were "
            "exactly right."
        )
        remarks = (Note("no_number_of_sites", text),) if best.reached else remarks
        diagnosis = diagnose(designs.study_of(best.study.groups), seed=seed)
    return designs.plan(diagnosis, remarks, plain, brief=True)


def judge_design(
    effect: HabitatEffect,
    layout: str,
    groups: Sequence[tuple[int, int]],
    goals: Sequence[Goal],
    *,
    runs: int = RUNS,
    seed: int = 0,
    progress: Progress | None = None,
) -> EffectPlan:
    """How a given design does, once it is cut down to the limits."""
    designs = Designs(effect, layout, goals)
    asked = tuple(
        Group(whole_number("sites", sites, 1, MAX_SITES), whole_number("visits", k, 1, MAX_VISITS))
        for sites, k in groups
    )
    repeat_visits([group.visits for group in asked])
    allowed = tuple(
        Group(min(sites, goal.most_sites), min(visits, goal.most_visits))
        for (sites, visits), goal in zip(asked, goals, strict=True)
    )
    text = "That is more than the limits on sites or visits allow, so it was cut down to them."
    study = designs.study_of(allowed)
    remarks = [Note("cut_to_limits", text)] * (allowed != asked)
    return designs.plan(diagnose(study, runs, seed, progress), remarks, None, brief=False)
