"""The effect of one term in a fitted pilot, with the model's other terms kept."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import expit

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError
from occupancy_core.fitting.columns import Coefficient
from occupancy_core.fitting.grouping import Indices
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.result import Fit, Solution, solution_of
from occupancy_core.fitting.terms import Term, names_in, term_label
from occupancy_core.planning.power.effect.habitat import (
    ENDS,
    EVEN,
    EVEN_STEPS,
    GROUPS,
    PILOT,
    HabitatEffect,
    SitePool,
    spread_over,
)
from occupancy_core.wording import quoted

_MOST_SITES = 80


def plannable_terms(fit: Fit) -> list[Term]:
    """The occupancy terms that can be tested alone, as one coefficient or as two levels."""
    solution = solution_of(fit)
    kept = [column.term for column in solution.matrices.occupancy.columns[1:]]
    return [
        term
        for term in dict.fromkeys(kept)
        if (len(term) == 1 or kept.count(term) == 1)
        and not any(_inside(term, other) for other in kept)
    ]


def _inside(term: Term, other: Term) -> bool:
    return len(term) < len(other) and all(term.count(n) <= other.count(n) for n in term)


def levels_of(fit: Fit, term: Term) -> tuple[str, ...]:
    """The groups that a term sorts sites into; none for a gradient."""
    return tuple(_levels(solution_of(fit).matrices, term))


def _levels(matrices: Matrices, term: Term) -> dict[str, float]:
    if len(term) > 1:
        return {}
    values, labels = np.unique(matrices.data[term[0]]), matrices.codings[term[0]].levels
    if labels:
        return {label: float(code) for code, label in enumerate(labels)}
    return {f"{value:.15g}": float(value) for value in values} if len(values) == 2 else {}


def pilot_effect(fit: Fit, term: Term, levels: Sequence[str] = ()) -> HabitatEffect:
    """The plan's sites are like the pilot's in every other covariate, and so are their visits.

    `levels` are the two groups to compare, by default the first two. Only they are surveyed.
    """
    if term not in plannable_terms(fit):
        raise InputError(
            f"{quoted(term_label(term))} cannot be tested alone in this model. Choose an occupancy "
            "term that is not part of a square or an interaction."
        )
    solution = solution_of(fit)
    matrices, name = solution.matrices, term[0]
    mine = np.array([column.term == term for column in matrices.occupancy.columns])
    of_site = {key: values for key, values in matrices.data.items() if values.ndim == 1}

    def columns(values: Mapping[str, float | Floats]) -> Floats:
        data = of_site | {key: np.full(len(matrices.sites), v) for key, v in values.items()}
        return _values(matrices, matrices.occupancy.columns, data, len(matrices.sites))

    layouts: dict[str, tuple[SitePool, ...]]
    if len(term) > 1:
        pool = _pool(solution, term, _in_order(columns({})[mine][0]))
        layouts, at, labels, contrast = {PILOT: (pool,)}, None, ("", ""), mine * 1.0
    elif groups := _levels(matrices, term):
        labels = _pair(term, groups, levels)
        at = groups[labels[0]], groups[labels[1]]
        contrast = (columns({name: at[1]}) - columns({name: at[0]}))[:, 0]
        members = (np.flatnonzero(of_site[name] == level) for level in at)
        picked = [
            sites[spread_over(min(len(sites), _MOST_SITES // 2), len(sites))] for sites in members
        ]
        layouts = {GROUPS: tuple(_pool(solution, term, s, group=g) for g, s in enumerate(picked))}
    else:
        at = float(of_site[name].min()), float(of_site[name].max())
        layouts, contrast = _gradient_layouts(solution, term), mine * 1.0
        labels = _short(at[0]), _short(at[1])

    to_user = matrices.to_user[: matrices.split]
    beta, se = to_user @ solution.theta, float(solution.covariance.se(contrast @ to_user))
    slope = float(contrast @ beta)
    if not np.isfinite(se) or abs(slope) < 1e-6 * se:
        raise InputError(
            f"The pilot gives no size for the effect of {quoted(term_label(term))}: it is either "
            "nil, or occupancy is estimated as 0 or 1 at some sites. Type the occupancies that "
            "you expect instead."
        )
    ends = None
    if at:
        low, high = (float(expit(beta @ columns({name: value})).mean()) for value in at)
        ends = low, high
    return HabitatEffect(
        slope=slope,
        layouts=layouts,
        ends=ends,
        p_differs=name in names_in(solution.model.detection),
        name=term_label(term),
        labels=labels,
    ).in_doubt(se)


def _pair(term: Term, groups: Mapping[str, float], levels: Sequence[str]) -> tuple[str, str]:
    chosen = tuple(levels) or tuple(groups)[:2]
    if len(chosen) != 2 or chosen[0] == chosen[1] or not set(chosen) <= set(groups):
        raise InputError(f"Choose two different levels of {quoted(term[0])} to compare.")
    return chosen[0], chosen[1]


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _in_order(values: Floats, count: int | None = None) -> Indices:
    """Sites at equal steps through their order along a covariate."""
    steps = spread_over(count or min(len(values), _MOST_SITES), len(values))
    return np.argsort(values, kind="stable")[steps]


def _gradient_layouts(solution: Solution, term: Term) -> dict[str, tuple[SitePool, ...]]:
    """A site that is moved along the gradient keeps its rank, and its other covariates."""
    values = solution.matrices.data[term[0]]
    moved = _in_order(values, len(EVEN_STEPS))
    even, ends = (values.min() + np.ptp(values) * at for at in (EVEN_STEPS, EVEN_STEPS.round()))
    return {
        EVEN: (_pool(solution, term, moved, even),),
        PILOT: (_pool(solution, term, _in_order(values)),),
        ENDS: (_pool(solution, term, moved, ends),),
    }


def _pool(
    solution: Solution,
    term: Term,
    sites: Indices,
    moved_to: Floats | None = None,
    group: int | None = None,
) -> SitePool:
    """These of the pilot's sites, as they were or with the covariate at other values."""
    matrices, count = solution.matrices, len(sites)
    data = {name: values[sites] for name, values in matrices.data.items()}
    if moved_to is not None:
        data[term[0]] = moved_to
    x = _values(matrices, matrices.occupancy.columns, data, count)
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
    z = _values(matrices, matrices.detection.columns, at_visits, order.size)
    z = z.reshape(len(z), -1, count)
    beta, delta = np.split(matrices.to_user @ solution.theta, [matrices.split])
    return SitePool(
        tested=x[mine][0] if group is None else np.full(count, float(group)),
        others=x[~mine][1:],
        occupancy=beta @ x,
        conditions=z[1:],
        detection=np.tensordot(delta, z, 1),
        made=made,
    )


def _values(
    matrices: Matrices, columns: Sequence[Coefficient], data: Mapping[str, Floats], count: int
) -> Floats:
    return np.array([column.values(data, matrices.codings, count) for column in columns])
