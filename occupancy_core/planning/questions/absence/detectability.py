"""What is known of p at a site to be searched: one value, or all that a pilot leaves plausible."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from occupancy_core.arrays import Flags, Floats, Indices
from occupancy_core.detection import visits_at
from occupancy_core.doubt import NORMAL, SCORES
from occupancy_core.errors import InputError, choice
from occupancy_core.fitting.matrices import Matrices, at_visits
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.terms import VISIT, names_in
from occupancy_core.notes import Note
from occupancy_core.planning.questions.coefficients import DRAWS, coefficients_of
from occupancy_core.planning.solve import least
from occupancy_core.truth import Truth, plannable
from occupancy_core.wording import listed, quoted, value_name

ConditionValue = float | str
"""A number, or the name of a level."""

Conditions = Mapping[str, ConditionValue]

_MOST_VISITS = 10**15
_VISITS_SAMPLED = 12
_SURE = 50.0
"""The rate of a p of 1."""

_UNKNOWN = Note(
    "doubt_unknown",
    "The pilot does not say how uncertain its detection is, so these figures cannot allow for "
    "that. Treat the visits as the least that could do.",
)


@dataclass(frozen=True, eq=False)
class Detectability:
    """How each kind of visit could do at the site, which stays as it is on all of its visits.

    Attributes
    ----------
    rates, weights : (kinds, cases) −ln(1 − p), and the weights of the cases, which add up to 1
    estimates : each kind's p, at the median site if there is a `spread`
    departures : (cases,) how far logit p at the site is from that at the median one
    lower : the lower end of the first kind's 95% interval, if it has one
    in_doubt : whether the cases cover a doubt about the estimates
    """

    rates: Floats
    weights: Floats
    estimates: tuple[float, ...]
    departures: Floats
    lower: float | None = None
    in_doubt: bool = False
    spread: float = 0.0
    remarks: tuple[Note, ...] = ()

    @property
    def is_known(self) -> bool:
        return len(self.weights) == 1

    def missed(self, counts: ArrayLike) -> Floats:
        """The chance that (..., kinds) visits to an occupied site are all blank."""
        return np.minimum(np.exp(-(np.asarray(counts, float) @ self.rates)) @ self.weights, 1)

    def visits_for(self, risk: float) -> int:
        """The fewest visits of the one kind that all miss with at most this chance."""
        start = visits_at(max(self.estimates[0], 1e-15), math.log(risk))
        if self.is_known:
            return start
        visits = least(lambda k: bool(self.missed([k]) <= risk), 1, _MOST_VISITS, start)
        if visits is None:
            raise InputError(
                "The pilot cannot rule out that the species is never detected in these "
                "conditions, so no number of visits would be enough."
            )
        return visits


def _rates(p: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(np.negative(p)), _SURE)


def detectability(truth: Truth, kinds: Sequence[float | Conditions]) -> Detectability:
    """Each kind is a p that is taken as known, or conditions under which `truth` gives it.

    A site where the species is hard to find is so for every kind, by the truth's spread.
    """
    given = [kind for kind in kinds if isinstance(kind, Mapping)]
    fit = truth.pilot.fit if truth.pilot else None
    if fit and (any(given) or (given and conditions_of(fit))):
        found = _over_coefficients(fit, truth, given)
    else:
        found = _of_truth(truth if given else Truth(1, 0.5, spread=truth.spread), len(given))
    theirs, each = zip(found.rates, found.estimates, strict=True), []
    for kind in kinds:
        if isinstance(kind, Mapping):
            each.append(next(theirs))
        else:
            p = plannable("p", kind)
            each.append((_rates(expit(logit(p) + found.departures)), p))
    rates, estimates = zip(*each, strict=True)
    return replace(found, rates=np.array(rates), estimates=estimates)


def _of_truth(truth: Truth, kinds: int) -> Detectability:
    values, weights = truth.site_p()
    kept, pilot = weights > 1e-12, truth.pilot
    interval = pilot.p_interval if pilot and truth.doubt and not truth.spread else None
    return Detectability(
        rates=np.tile(_rates(values[kept]), (kinds, 1)),
        weights=weights[kept] / weights[kept].sum(),
        estimates=(truth.mean_p,) * kinds,
        departures=np.resize(truth.spread * SCORES, len(values))[kept],
        lower=interval[0] if interval else None,
        in_doubt=bool(truth.doubt),
        spread=truth.spread,
        remarks=(_UNKNOWN,) if pilot and not (pilot.doubt or pilot.p_interval) else (),
    )


def _over_coefficients(fit: Fit, truth: Truth, kinds: Sequence[Conditions]) -> Detectability:
    """A case is a draw of the coefficients at one of the pilot's sites, weighted by its ψ.

    Covariates that a kind does not set vary as they did on that site's visits.
    """
    solution, (estimate, doubt) = solution_of(fit), coefficients_of(fit, truth)
    matrices = solution.matrices
    draws = np.tile(estimate, (DRAWS, 1)) if doubt is None else doubt
    scores, shares = (SCORES[::3], NORMAL[::3]) if truth.spread else (np.zeros(1), np.ones(1))
    rates, estimates, remarks, lowers = [], [], [], list[float]()
    for conditions in kinds:
        sites, z, made = _visit_columns(matrices, conditions)
        within = made / made.sum(axis=1, keepdims=True)
        like = np.arange(DRAWS) % len(sites)
        logits = np.einsum("dc,cdv->dv", draws[:, matrices.split : -1], z[:, like])
        p = expit(logits[..., None] + draws[:, -1, None, None] * scores)
        rates.append(_rates(np.minimum(np.einsum("dvn,dv->dn", p, within[like]), 1)).ravel())
        columns, count = np.unique(z[:, made], axis=1, return_counts=True)
        deltas = np.vstack([estimate, draws[: 1 if lowers else DRAWS // 2]])[:, matrices.split : -1]
        mean = float(expit(deltas[0] @ columns) @ count / count.sum())
        estimates.append(mean if conditions else truth.mean_p)
        some = slice(None, None, len(count) // 200 + 1)
        means = expit(deltas @ columns[:, some]) @ count[some] / count[some].sum()
        lowers.append(float(np.quantile(means[1:] / means[0], 0.025)) * estimates[-1])
        if solution.covariance.loose(np.pad(columns.T, ((0, 0), (matrices.split, 0)))).any():
            remarks.append(_UNKNOWN)
        remarks += _condition_remarks(fit, conditions)
    occupied = expit(estimate[: matrices.split] @ matrices.x)[matrices.row[sites[like]]] + 1e-12
    weights = np.outer(occupied, shares).ravel()
    if not np.ptp(rates, axis=1).any():
        rates, weights = [each[:1] for each in rates], weights[:1]
    sure = doubt is None or _UNKNOWN in remarks
    return Detectability(
        rates=np.array(rates),
        weights=weights / weights.sum(),
        estimates=tuple(estimates),
        departures=np.outer(draws[:, -1], scores).ravel()[: len(weights)],
        lower=None if sure or truth.spread else lowers[0],
        in_doubt=doubt is not None,
        spread=truth.spread,
        remarks=tuple(dict.fromkeys(remarks)),
    )


class Condition(NamedTuple):
    """A detection covariate: its levels, or for a number the range that the pilot met.

    `of_visit` says that it can change from one visit to the next, as a method can.
    """

    name: str
    levels: tuple[str, ...]
    low: float
    high: float
    of_visit: bool


def conditions_of(fit: Fit) -> list[Condition]:
    return list(_conditions(solution_of(fit).matrices).values())


def _conditions(matrices: Matrices) -> dict[str, Condition]:
    found = {}
    for name in names_in(column.term for column in matrices.detection.columns):
        met, levels = at_visits(matrices.data[name], matrices.made), matrices.codings[name].levels
        if not levels and np.isin(met, (0, 1)).all():
            levels = ("0", "1")
        of_visit = matrices.data[name].ndim == 2 and name != VISIT
        found[name] = Condition(name, levels, float(met.min()), float(met.max()), of_visit)
    return found


def _code(condition: Condition, value: ConditionValue) -> float:
    if condition.levels == ("0", "1") and isinstance(value, bool):
        return value
    if condition.levels:
        return condition.levels.index(choice(condition.name, value_name(value), condition.levels))
    if not isinstance(value, Real) or not math.isfinite(value) or abs(value) > 1e50:
        raise InputError(f"{quoted(condition.name)} must be a number; got {value!r:.60}.")
    return float(value)


def _visit_columns(matrices: Matrices, conditions: Conditions) -> tuple[Indices, Floats, Flags]:
    """A sample of the pilot's sites, the same for any conditions; their (k, sites, visits) working
    columns with these conditions set; and (sites, visits) flags for the visits that were made."""
    offered = _conditions(matrices)
    if strange := [name for name in conditions if name not in offered]:
        raise InputError(f"Detection does not depend on {listed(strange)} in the pilot's model.")
    free = [matrices.data[name].ndim for name in offered if name not in conditions]
    rng = np.random.default_rng(0)
    sites = rng.permutation(len(matrices.sites))[:DRAWS]
    order = np.argsort(rng.random(matrices.made[sites].shape) - matrices.made[sites], axis=1)
    at = sites[:, None], order[:, : _VISITS_SAMPLED if 2 in free else 1]
    made = matrices.made[at]
    data = {
        name: np.full(made.size, _code(condition, conditions[name]))
        if name in conditions
        else np.broadcast_to(matrices.data[name].T, matrices.made.T.shape).T[at].ravel()
        for name, condition in offered.items()
    }
    z = matrices.detection.working_columns(data, matrices.codings, made.size)
    return sites, z.reshape(len(z), *made.shape), made


def _condition_remarks(fit: Fit, conditions: Conditions) -> list[Note]:
    """A warning for each condition beyond what the pilot met, and for those that are not set."""
    offered = conditions_of(fit)
    unset = [each.name for each in offered if each.name not in conditions]
    text = (
        f"Detection depends on {listed(unset)}, which is taken to vary as it did in the pilot. "
        "Visits that are made in worse conditions, or all by a poorer method, show less."
    )
    return [
        Note(
            "conditions_untried",
            f"The pilot met {quoted(name)} only from {low:.4g} to {high:.4g}, so detection at "
            f"{conditions[name]:.4g} is a guess beyond its data.",
        )
        for name, levels, low, high, _ in offered
        if name in conditions and not levels and not low <= float(conditions[name]) <= high
    ] + [Note("conditions_unset", text)] * bool(unset)
