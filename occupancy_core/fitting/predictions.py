"""What a fit says about covariates, groups of sites and the sites surveyed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, choice, probability
from occupancy_core.fitting.matrices import Matrices, at_visits
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.terms import names_in
from occupancy_core.fitting.uncertainty import chance_interval, logit_interval

_POINTS = 80
_MOST_GROUPS = 4


@dataclass(frozen=True, eq=False)
class Effect:
    """Occupancy or detection against one covariate.

    Attributes
    ----------
    part : "occupancy" or "detection"
    table : `value` (a number or a level), `group`, `estimate`, `lower` and `upper`
    by : a category that interacts with the covariate, whose levels fill `group`; or None
    held : the other covariates, at their mean or their commonest level
    """

    part: str
    covariate: str
    is_category: bool
    table: pd.DataFrame
    by: str | None
    held: dict[str, float | str]


def occupancy_categories(fit: Fit) -> list[str]:
    """The categories that occupancy depends on."""
    solution = solution_of(fit)
    return [n for n in names_in(solution.model.occupancy) if solution.matrices.codings[n].levels]


def occupancy_by_level(fit: Fit, category: str, level: float = 0.95) -> pd.DataFrame:
    """Mean ψ of the sites at each level of a category, such as each year.

    Indexed by level, with `sites`, `naive`, `psi`, `lower` and `upper`.
    """
    if category not in occupancy_categories(fit):
        raise InputError(f"{category!r} is not a category in this model's occupancy terms.")
    solution = solution_of(fit)
    matrices = solution.matrices
    logits, gradients = solution.occupancy_logits()
    psi, loose = expit(logits), solution.covariance.loose(gradients)
    found = matrices.seen.sum(axis=1) > 0
    rows = []
    for code in range(len(matrices.codings[category].levels)):
        members = matrices.data[category] == code
        share = np.bincount(matrices.row[members], minlength=len(psi)) / members.sum()
        se = solution.covariance.se((share * psi * (1 - psi)) @ gradients)
        ends = chance_interval(share @ psi, np.nan if share @ loose else se, level)
        rows.append((members.sum(), found[members].mean(), share @ psi, *map(float, ends)))
    index = pd.Index(matrices.codings[category].levels, name=category)
    return pd.DataFrame(rows, index, ["sites", "naive", "psi", "lower", "upper"])


def effects(fit: Fit, level: float = 0.95) -> list[Effect]:
    """`effect` for every covariate, occupancy first."""
    model = solution_of(fit).model
    return [
        effect(fit, part, name, level)
        for part, terms in (("occupancy", model.occupancy), ("detection", model.detection))
        for name in names_in(terms)
    ]


def effect(fit: Fit, part: str, covariate: str, level: float = 0.95) -> Effect:
    """Predictions over the covariate's observed range, with a pointwise Wald band."""
    probability("level", level, one=False)
    solution = solution_of(fit)
    matrices, codings = solution.matrices, solution.matrices.codings
    if choice("part", part, ("occupancy", "detection")) == "occupancy":
        terms, half, place = solution.model.occupancy, matrices.occupancy, slice(0, matrices.split)
    else:
        terms, half, place = (
            solution.model.detection,
            matrices.detection,
            slice(matrices.split, None),
        )
    observed = {name: _observed(matrices, part, name) for name in names_in(terms)}
    levels = codings[choice("covariate", covariate, observed)].levels
    ends = observed[covariate].min(), observed[covariate].max()
    if levels:
        values = np.arange(len(levels), dtype=float)
    elif _is_indicator(observed[covariate]):
        values, levels = np.array([0.0, 1.0]), ("0", "1")
    else:
        values = np.linspace(*ends, _POINTS)
    partners = (name for term in terms if covariate in term for name in term if name != covariate)
    by = next((name for name in partners if 1 < len(codings[name].levels) <= _MOST_GROUPS), None)
    groups = codings[by].levels if by else ("",)

    n = len(values) * len(groups)
    data = {covariate: np.tile(values, len(groups))}
    if by:
        data[by] = np.repeat(np.arange(len(groups)), len(values))
    held: dict[str, float | str] = {}
    for name in [name for name in observed if name not in data]:
        if codings[name].levels:
            typical = np.bincount(observed[name].astype(int)).argmax()
            data[name], held[name] = np.full(n, typical), codings[name].levels[typical]
        else:
            held[name] = float(observed[name].mean())
            data[name] = np.full(n, held[name])

    gradients = np.zeros((n, matrices.size))
    gradients[:, place] = half.working_columns(data, codings, n).T
    logits = gradients @ solution.theta
    lower, upper = logit_interval(logits, solution.covariance.se(gradients), level)
    table = {
        "value": list(levels) * len(groups) if levels else data[covariate],
        "group": [group for group in groups for _ in values],
        "estimate": expit(logits),
        "lower": lower,
        "upper": upper,
    }
    return Effect(part, covariate, bool(levels), pd.DataFrame(table), by, held)


def _is_indicator(values: Floats) -> bool:
    """A 0/1 covariate is shown as two points, since nothing lies between them."""
    return np.array_equal(np.unique(values), [0, 1])


def _observed(matrices: Matrices, part: str, name: str) -> Floats:
    """A covariate at each site for occupancy, and at each visit for detection."""
    return (
        matrices.data[name]
        if part == "occupancy"
        else at_visits(matrices.data[name], matrices.made)
    )
