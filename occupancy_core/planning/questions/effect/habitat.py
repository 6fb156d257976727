"""The effect of habitat that a plan assumes, typed or from a pilot, and where sites could go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.optimize import brentq
from scipy.special import expit, logit

from occupancy_core.arrays import Floats, Indices, distinct
from occupancy_core.design import Group
from occupancy_core.errors import InputError, choice, probability
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.terms import Term, term_label
from occupancy_core.notes import Note, info
from occupancy_core.planning.questions.coefficients import DRAWS, coefficients_of, normal_points
from occupancy_core.planning.questions.effect.surveys import Logits, Sites
from occupancy_core.truth import Ends, Truth, plannable
from occupancy_core.wording import quoted, value_name

GROUPS, EVEN, PILOT, ENDS = "groups", "even", "pilot", "ends"
"""The layouts: two groups; or along a gradient evenly, as in the pilot, or half at each end."""

EVEN_STEPS = (np.arange(10) + 0.5) / 10
"""Sites that are spread evenly stand at these shares of the way along the gradient."""

MAX_LOGIT_P = 30.0
"""The logit of a p of 1."""

_MOST_SITES, _MOST_SLOTS = 40, 6
_GOLDEN = 0.6180339887
_CLEAR = 1.96
_BOUNDARY = 1e-4


class NoEffectSizeError(InputError):
    """The pilot's estimate of the effect is nil or infinite."""


class SitePool(NamedTuple):
    """Sites that a plan's sites will be like, in order along the covariate.

    Attributes
    ----------
    tested, others : as in `Sites`
    x, z : (columns, sites) and (columns, visits, sites), which the true coefficients multiply
    made : how many of its visits each site has
    """

    tested: Floats
    others: Floats
    x: Floats
    z: Floats
    made: Indices


@dataclass(frozen=True, eq=False)
class HabitatEffect:
    """What is assumed.

    Attributes
    ----------
    coefficients : those of logit ψ, those of logit p, and the SD of logit p between sites
    contrast : the row that turns them into the slope under test
    layouts : the pools of each layout: one for each of two groups, and otherwise one
    ends : occupancy in the two groups or at the two ends; None for a square or an interaction
    doubt : equally likely rows of coefficients, if a pilot leaves them open
    own_p : whether the analysis lets detection depend on the covariate
    name, labels : a pilot's covariate, and its two levels or the values at its two ends
    """

    coefficients: Floats
    contrast: Floats
    layouts: Mapping[str, tuple[SitePool, ...]]
    ends: Ends | None
    doubt: Floats | None = None
    own_p: bool = True
    name: str = ""
    labels: tuple[str, str] = ("", "")
    remarks: tuple[Note, ...] = ()

    @property
    def slope(self) -> float:
        return float(self.coefficients @ self.contrast)

    @property
    def slope_se(self) -> float:
        return 0.0 if self.doubt is None else float(np.std(self.doubt @ self.contrast))

    @property
    def spread(self) -> float:
        return float(self.coefficients[-1])

    @property
    def split(self) -> int:
        """Where the intercept of logit p stands."""
        return len(next(iter(self.layouts.values()))[0].x)

    @cached_property
    def kinds(self) -> dict[str, int]:
        """How many different sites each layout has."""
        return {
            name: sum(len(distinct([*pool.x, *np.concatenate(pool.z)])[0]) for pool in pools)
            for name, pools in self.layouts.items()
        }

    def pools(self, layout: str) -> tuple[SitePool, ...]:
        return self.layouts[choice("layout", layout, self.layouts)]

    def draw(self, surveys: int, rng: np.random.Generator) -> Floats:
        """A row of coefficients for each survey, as `Truth.draw` gives ψ and p."""
        if self.doubt is None:
            return np.broadcast_to(self.coefficients, (surveys, len(self.coefficients)))
        return self.doubt[np.resize(rng.permutation(len(self.doubt)), surveys)]

    def logits(self, coefficients: Floats, x: Floats, z: Floats) -> Logits:
        beta, delta, spread = np.split(coefficients, [self.split, -1], axis=1)
        return Logits(beta @ x, np.tensordot(delta, z, 1), spread[:, 0])

    def mean_p(self, pool: SitePool, shift: float = 0) -> float:
        """Detection on an average visit to a typical site."""
        filled = np.arange(pool.z.shape[1])[:, None] < pool.made
        return float(expit(self.coefficients[self.split : -1] @ pool.z[:, filled] + shift).mean())

    @property
    def detection(self) -> tuple[float, ...]:
        """Mean p in the two groups, or at the two ends of a gradient."""
        if GROUPS in self.layouts:
            return tuple(map(self.mean_p, self.layouts[GROUPS]))
        (pool,) = self.layouts[ENDS]
        halves = (pool.tested == end for end in (pool.tested.min(), pool.tested.max()))
        return tuple(self.mean_p(SitePool._make(a[..., half] for a in pool)) for half in halves)

    def with_p(self, p: float) -> "HabitatEffect":
        """The same effect, where detection is known to be `p` on average."""
        pools, p = next(iter(self.layouts.values())), min(plannable("p", p), 1 - 1e-9)
        shift = brentq(lambda s: np.mean([self.mean_p(pool, s) for pool in pools]) - p, -200, 200)
        coefficients, doubt = self.coefficients.copy(), self.doubt
        coefficients[self.split] += shift
        if doubt is not None:
            doubt = doubt.copy()
            doubt[:, self.split : -1] = coefficients[self.split : -1]
        return replace(self, coefficients=coefficients, doubt=doubt)

    def allowing_for(self, truth: Truth) -> "HabitatEffect":
        """A typed effect, with the truth's spread of p and its doubt about p."""
        coefficients, drawn = np.append(self.coefficients[:-1], truth.spread), truth.draw(DRAWS)
        doubt = np.tile(coefficients, (DRAWS, 1)) if self.doubt is None else self.doubt.copy()
        doubt[:, self.split] += np.minimum(logit(drawn.p), MAX_LOGIT_P) - logit_p(truth.mean_p)
        doubt[:, -1] = drawn.spread
        in_doubt = np.ptp(doubt, axis=0).any()
        return replace(self, coefficients=coefficients, doubt=doubt if in_doubt else None)

    def linked(self, se: float, doubt: bool = True) -> "HabitatEffect":
        """A typed effect that stands for a pilot's with this SE, whose model a link cannot hold.

        With `doubt`, its line turns about its middle.
        """
        drawn = np.tile(self.coefficients, (DRAWS, 1))
        drawn[:, :2] += se * normal_points(1) * [-0.5, 1]
        text = (
            "This is not exactly the plan that the author of this link saw. A link holds the "
            "pilot's effect and its doubt, but not its survey or its other terms. Ask for the "
            "project file."
        )
        remarks = Note("effect_without_model", text), _doubt_remark(self.slope, se)
        return replace(self, doubt=drawn if doubt else None, remarks=remarks)

    def sites(self, layout: str, designs: Sequence[Sequence[Group]]) -> "LaidOut":
        """The kinds of site in these designs, each of which takes a group from each pool."""
        pools, slots = self.pools(layout), 1
        groups = list(dict.fromkeys(each for design in designs for each in enumerate(design)))
        if any(pool.z.shape[1] > 1 for pool in pools):
            slots = min(max(group.visits for _, group in groups), _MOST_SLOTS)
        drawn = [_sample(pools[number], group, slots) for number, group in groups]
        count, *arrays = (np.concatenate(each, axis=-1) for each in zip(*drawn, strict=True))
        first, kind = distinct([*np.vstack([a.reshape(-1, len(count)) for a in arrays])])
        tested, others, x, z, visits = (np.ascontiguousarray(a[..., first]) for a in arrays)
        own = np.broadcast_to(tested, (int(self.own_p), *visits.shape))
        members = np.zeros((len(groups), len(first)))
        owner = np.repeat(np.arange(len(groups)), [len(each[0]) for each in drawn])
        np.add.at(members, (owner, kind), count)
        sites = Sites(members.sum(axis=0), tested, others, np.concatenate([z[1:], own]), visits)
        taken = [[groups.index(each) for each in enumerate(design)] for design in designs]
        return LaidOut(sites, x, z, members[taken])


class LaidOut(NamedTuple):
    """`x` and `z` are as in `SitePool`, and `members` counts (designs, groups, kinds) sites."""

    sites: Sites
    x: Floats
    z: Floats
    members: Floats


def _spread_over(count: int, items: int) -> Indices:
    """`count` positions among `items`, at equal steps. Some recur if there are too few."""
    return ((np.arange(count) + 0.5) * items / count).astype(np.intp)


def _sample(pool: SitePool, group: Group, slots: int) -> tuple[np.ndarray, ...]:
    """A site's visits are spread over those of the site that it is like."""
    like, count = np.unique(_spread_over(group.sites, len(pool.made)), return_counts=True)
    used = min(slots, group.visits)
    turn = np.arange(slots)[:, None] % used + like * _GOLDEN % 1
    z = pool.z[:, (turn * pool.made[like] / used).astype(np.intp), like]
    each = np.bincount(np.arange(group.visits) % used, minlength=slots)
    visits = np.outer(each, np.ones(len(like)))
    return count * 1.0, pool.tested[like], pool.others[:, like], pool.x[:, like], z, visits


def pool_at(values: Floats, *, p_differs: bool = False) -> SitePool:
    """Sites that differ only in one covariate."""
    x = np.array([np.ones(len(values)), values])
    return SitePool(values, x[:0], x, x[: 1 + p_differs, None], np.ones(len(values), np.intp))


def logit_p(p: float) -> float:
    return min(float(logit(plannable("p", p))), MAX_LOGIT_P)


def typed_effect(
    low: float, high: float, p: float, p_high: float | None = None, *, gradient: bool = False
) -> HabitatEffect:
    """Occupancy in each of two groups, or at the two ends of a straight line in logit ψ.

    With `p_high`, detection differs too: `p` is then for the first group or the low end.
    """
    ends = probability("Occupancy", low, one=False), probability("Occupancy", high, one=False)
    if ends[0] == ends[1]:
        raise InputError(
            "The two occupancies are the same, so there is no effect to show. Make them differ "
            "by the smallest amount that would matter to you."
        )
    rise = [] if p_high is None or p_high == p else [logit_p(p_high) - logit_p(p)]
    start, end = logit(ends)
    coefficients = np.array([start, end - start, logit_p(p), *rise, 0])
    places: dict[str, list[ArrayLike]]
    places = {EVEN: [EVEN_STEPS], ENDS: [[0, 1]]} if gradient else {GROUPS: [[0], [1]]}
    layouts = {
        name: tuple(pool_at(np.array(at, float), p_differs=bool(rise)) for at in each)
        for name, each in places.items()
    }
    return HabitatEffect(coefficients, np.eye(len(coefficients))[1], layouts, ends)


def plannable_terms(fit: Fit) -> list[Term]:
    """The occupancy terms that can be tested alone, as one coefficient or as two levels."""
    kept = [column.term for column in solution_of(fit).matrices.occupancy.columns[1:]]

    def inside(term: Term, other: Term) -> bool:
        return len(term) < len(other) and all(term.count(n) <= other.count(n) for n in term)

    return [
        term
        for term in dict.fromkeys(kept)
        if (len(term) == 1 or kept.count(term) == 1) and not any(inside(term, o) for o in kept)
    ]


def levels_of(fit: Fit, term: Term) -> dict[str, float]:
    """The groups that a term sorts sites into, with their codes; none for a gradient."""
    if len(term) > 1:
        return {}
    matrices = solution_of(fit).matrices
    values, labels = np.unique(matrices.data[term[0]]), matrices.codings[term[0]].levels
    if labels:
        return {label: float(code) for code, label in enumerate(labels)}
    return {value_name(value): float(value) for value in values} if len(values) == 2 else {}


def pilot_effect(truth: Truth, term: Term, levels: Sequence[str] = ()) -> HabitatEffect:
    """The effect of one term in the fit of the truth's pilot, with its other terms kept.

    The plan's sites are like the pilot's in every other covariate, and so are their visits.
    `levels` are the two groups to compare, by default the first two. Only they are surveyed.
    """
    fit, name = truth.pilot and truth.pilot.fit, term_label(term)
    if not fit or term not in plannable_terms(fit):
        raise InputError(
            f"{quoted(name)} cannot be tested alone in this model. Choose an occupancy term that "
            "is not part of a square or an interaction."
        )
    solution = solution_of(fit)
    matrices, groups = solution.matrices, levels_of(fit, term)
    contrast = np.array([column.term == term for column in matrices.occupancy.columns], float)
    at, labels = None, ("", "")
    if groups:
        labels = (*(levels or groups), "")[0], (*(levels or groups), "")[1]
        if labels[0] == labels[1] or not set(labels) <= set(groups):
            raise InputError(f"Choose two different levels of {quoted(name)} to compare.")
        at = groups[labels[0]], groups[labels[1]]
    elif len(term) == 1:
        at = float(matrices.data[term[0]].min()), float(matrices.data[term[0]].max())
        labels = _short(at[0]), _short(at[1])

    everywhere = np.arange(len(matrices.sites))
    x = [_columns(matrices, term, everywhere, everywhere * 0.0 + value)[1] for value in at or ()]
    if groups:
        contrast = (x[1] - x[0])[:, 0]
    to_user = block_diag(matrices.to_user, 1)
    estimate, doubt = (c if c is None else c @ to_user.T for c in coefficients_of(fit, truth))
    assert estimate is not None
    ends = [float(expit(estimate[: matrices.split] @ each).mean()) for each in x]
    effect = HabitatEffect(
        coefficients=estimate,
        contrast=np.pad(contrast, (0, len(estimate) - len(contrast))),
        layouts=_pilot_layouts(matrices, term, at, bool(groups)),
        ends=(ends[0], ends[1]) if ends else None,
        doubt=doubt,
        name=name,
        labels=labels,
    )
    se = float(solution.covariance.se(contrast @ matrices.to_user[: matrices.split]))
    if not np.isfinite(se) or abs(effect.slope) < 1e-6 * se:
        raise NoEffectSizeError(
            f"The pilot gives no size for the effect of {quoted(name)}: it is either nil, or "
            "occupancy is estimated as 0 or 1 at some sites. Type the occupancies that you expect "
            "instead."
        )
    if groups and truth.spread and min(*ends, 1 - max(ends)) < _BOUNDARY:
        usual = pilot_effect(truth.plain, term, levels).ends
        assert usual
        raise NoEffectSizeError(
            f"The pilot gives no size for the effect of {quoted(name)}. The usual model puts "
            f"occupancy at {usual[0]:.2f} and {usual[1]:.2f}, but detection is uneven between "
            f"sites, and to allow for that moves them to {ends[0]:.2f} and {ends[1]:.2f}. No "
            "survey can be sized from an estimate of 0 or 1, so set the occupancies yourself."
        )
    return replace(effect, remarks=(_doubt_remark(effect.slope, effect.slope_se or se),))


def _doubt_remark(slope: float, se: float) -> Note:
    if abs(slope) < _CLEAR * se:
        text = (
            "The pilot is not sure of this effect: its 95% interval includes no effect at all. "
            "It may be wiser to plan for the smallest effect that would matter."
        )
        return Note("effect_unsure", text)
    text = (
        "An effect that was picked because it stood out in a pilot is usually smaller than it "
        "looked there."
    )
    return info("effect_picked", text)


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _pilot_layouts(
    matrices: Matrices, term: Term, at: Ends | None, groups: bool
) -> dict[str, tuple[SitePool, ...]]:
    """A site that is moved along a gradient keeps its rank, and its other covariates."""

    def in_order(values: Floats, count: int = 0) -> Indices:
        steps = _spread_over(count or min(len(values), _MOST_SITES), len(values))
        return np.argsort(values, kind="stable")[steps]

    if at is None:
        x = _columns(matrices, term, np.arange(len(matrices.sites)))[1]
        mine = [column.term for column in matrices.occupancy.columns].index(term)
        return {PILOT: (_pool(matrices, term, in_order(x[mine])),)}
    values = matrices.data[term[0]]
    if groups:
        pools = []
        for number, level in enumerate(at):
            sites = np.flatnonzero(values == level)
            sites = sites[_spread_over(min(len(sites), _MOST_SITES // 2), len(sites))]
            pools.append(_pool(matrices, term, sites)._replace(tested=np.full(len(sites), number)))
        return {GROUPS: tuple(pools)}
    moved = in_order(values, _MOST_SITES)
    steps = np.repeat(EVEN_STEPS, len(moved) // len(EVEN_STEPS))
    even, ends = (at[0] + (at[1] - at[0]) * shares for shares in (steps, steps.round()))
    return {
        EVEN: (_pool(matrices, term, moved, even),),
        PILOT: (_pool(matrices, term, in_order(values)),),
        ENDS: (_pool(matrices, term, moved, ends),),
    }


def _columns(
    matrices: Matrices, term: Term, sites: Indices, at: Floats | None = None
) -> tuple[dict[str, Floats], Floats]:
    """These sites' covariates and occupancy columns. `at` replaces the term's own values."""
    data = {name: values[sites] for name, values in matrices.data.items()}
    if at is not None:
        data[term[0]] = at
    columns = matrices.occupancy.columns
    return data, np.array([each.values(data, matrices.codings, len(sites)) for each in columns])


def _pool(matrices: Matrices, term: Term, sites: Indices, at: Floats | None = None) -> SitePool:
    (data, x), count, codings = _columns(matrices, term, sites, at), len(sites), matrices.codings
    mine = np.array([column.term == term for column in matrices.occupancy.columns])

    by_visit = any(values.ndim == 2 for values in data.values())
    made = matrices.made[sites].sum(axis=1) if by_visit else np.ones(count, np.intp)
    order = np.argsort(~matrices.made[sites], axis=1, kind="stable")[:, : made.max()]
    at_visits = {
        name: np.tile(values, made.max())
        if values.ndim == 1
        else np.take_along_axis(values, order, axis=1).T.ravel()
        for name, values in data.items()
    }
    z = np.array([c.values(at_visits, codings, order.size) for c in matrices.detection.columns])
    return SitePool(x[mine][0], x[~mine][1:], x, z.reshape(len(z), -1, count), made)
