"""What a fit says about covariates and about groups of sites."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError
from occupancy_core.fitting.intervals import widened
from occupancy_core.fitting.matrices import at_visits
from occupancy_core.fitting.result import Fit, checked_solution, solution_of
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.terms import names_in
from occupancy_core.fitting.uncertainty import chance_interval, logit_interval

_POINTS = 80
_MOST_GROUPS = 4


@dataclass(frozen=True, eq=False)
class Factor:
    """One number, one category, or several 0/1 columns that are never 1 together.

    A category is often typed as one 0/1 column for each level. As one factor, they give no
    prediction for a visit by a third of each observer.

    Attributes
    ----------
    levels : their labels; none for a number
    values : covariate -> its value at each level, or at even steps over a number's range
    typical : covariate -> its mean, or its value at the commonest level
    typical_label : that mean, or that level
    """

    name: str
    levels: tuple[str, ...]
    values: Mapping[str, Floats]
    typical: Mapping[str, float]
    typical_label: float | str

    def __len__(self) -> int:
        return len(self.levels) or _POINTS


def _factors(solution: Solution, part: str) -> list[Factor]:
    """Those that have a coefficient in "occupancy" or in "detection"."""
    matrices = solution.matrices
    observed = {
        name: matrices.data[name]
        if part == "occupancy"
        else at_visits(matrices.data[name], matrices.made)
        for name in names_in(solution.model.terms(part))
    }
    factors: dict[str, Factor] = {}
    sets: list[dict[str, Floats]] = []
    for name, values in observed.items():
        if levels := matrices.codings[name].levels:
            codes = {name: np.arange(len(levels), dtype=float)}
            factors[name] = _category(name, levels, codes, values)
        elif np.array_equal(np.unique(values), [0, 1]):
            apart = (each for each in sets if not any(values @ other for other in each.values()))
            if not (columns := next(apart, {})):
                sets.append(columns)
            columns[name] = values
            factors[next(iter(columns))] = _indicators(columns)
        else:
            mean, steps = float(values.mean()), np.linspace(values.min(), values.max(), _POINTS)
            factors[name] = Factor(name, (), {name: steps}, {name: mean}, mean)
    fitted = set(names_in(solution.effective_model.terms(part)))
    return [factor for factor in factors.values() if fitted & factor.values.keys()]


def _indicators(columns: Mapping[str, Floats]) -> Factor:
    names = list(columns)
    level = sum(values * number for number, values in enumerate(columns.values(), 1))
    first = int(np.min(level))
    labels = ("0", "1") if len(names) == 1 else ("none of these", *names)
    values = dict(zip(names, np.eye(len(names) + 1)[1:, first:], strict=True))
    return _category(" / ".join(names), labels[first:], values, np.asarray(level) - first)


def _category(
    name: str, levels: tuple[str, ...], values: Mapping[str, Floats], observed: Floats
) -> Factor:
    commonest = int(np.bincount(observed.astype(int)).argmax())
    typical = {covariate: float(each[commonest]) for covariate, each in values.items()}
    return Factor(name, levels, values, typical, levels[commonest])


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
    names = names_in(solution.effective_model.occupancy)
    return [name for name in names if solution.matrices.codings[name].levels]


def occupancy_by_level(fit: Fit, category: str, level: float = 0.95) -> pd.DataFrame:
    """Mean ψ of the sites at each level of a category, such as each year.

    Indexed by level, with `sites`, `naive`, `psi`, `lower` and `upper`.
    """
    if category not in occupancy_categories(fit):
        raise InputError(f"{category!r} is not a category in this model's occupancy terms.")
    solution = checked_solution(fit)
    matrices = solution.matrices
    logits, gradients = solution.occupancy_logits()
    psi, loose = expit(logits), solution.covariance.loose(gradients)
    found = matrices.seen.sum(axis=1) > 0
    rows = []
    for code in range(len(matrices.codings[category].levels)):
        members = matrices.data[category] == code
        share = np.bincount(matrices.row[members], minlength=len(psi)) / members.sum()
        se = solution.covariance.se((share * psi * (1 - psi)) @ gradients)
        lower, upper = chance_interval(share @ psi, np.nan if share @ loose else se, level)
        ends = lower, widened(upper, fit.checks.interval("occupancy", level))
        rows.append((members.sum(), found[members].mean(), share @ psi, *map(float, ends)))
    index = pd.Index(matrices.codings[category].levels, name=category)
    return pd.DataFrame(rows, index, ["sites", "naive", "psi", "lower", "upper"])


def effects(fit: Fit, level: float = 0.95) -> list[Effect]:
    """Predictions over each covariate's range, with pointwise Wald bands. Occupancy comes first.

    A covariate that was left out of the fit has none.
    """
    solution = checked_solution(fit)
    found = []
    for part in solution.matrices.halves:
        factors = _factors(solution, part)
        for factor in factors:
            found.append(effect := _effect(solution, part, factor, factors, level))
            if part == "occupancy":
                mean = fit.checks.interval(part, level)
                effect.table["upper"] = widened(effect.table["upper"].to_numpy(), mean)
    return found


def _effect(
    solution: Solution, part: str, factor: Factor, factors: list[Factor], level: float
) -> Effect:
    matrices = solution.matrices
    submodel = matrices.occupancy if part == "occupancy" else matrices.detection
    others = [other for other in factors if other is not factor]
    partners = {
        name for each in submodel.columns if factor.values.keys() & each.term for name in each.term
    }
    by = next(
        (o for o in others if partners & o.values.keys() and 1 < len(o.levels) <= _MOST_GROUPS),
        None,
    )
    groups = by.levels if by else ("",)
    n = len(factor) * len(groups)
    data = {name: np.full(n, value) for other in others for name, value in other.typical.items()}
    data |= {name: np.tile(values, len(groups)) for name, values in factor.values.items()}
    if by:
        data |= {name: np.repeat(values, len(factor)) for name, values in by.values.items()}

    gradients = np.zeros((n, matrices.size))
    gradients[:, matrices.halves[part]] = submodel.working_columns(data, matrices.codings, n).T
    logits = gradients @ solution.theta
    lower, upper = logit_interval(logits, solution.covariance.se(gradients), level)
    table = {
        "value": factor.levels * len(groups) if factor.levels else data[factor.name],
        "group": np.repeat(groups, len(factor)),
        "estimate": expit(logits),
        "lower": lower,
        "upper": upper,
    }
    held = {other.name: other.typical_label for other in others if other is not by}
    grouping = by.name if by else None
    return Effect(part, factor.name, bool(factor.levels), pd.DataFrame(table), grouping, held)
