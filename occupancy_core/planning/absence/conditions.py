"""The conditions of the visits, for a pilot whose detection depends on covariates."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np

from occupancy_core.arrays import Flags, Floats
from occupancy_core.errors import InputError, choice
from occupancy_core.fitting.grouping import Indices
from occupancy_core.fitting.matrices import Matrices, at_visits
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.terms import names_in
from occupancy_core.notes import Note
from occupancy_core.wording import listed, quoted

ConditionValue = float | str
"""A number, or the name of a level."""

_MOST_CELLS = 1500
_MOST_VISITS = 15


class Condition(NamedTuple):
    """A detection covariate: its levels, or for a number the range that the pilot met."""

    name: str
    levels: tuple[str, ...]
    low: float
    high: float


def conditions_of(fit: Fit) -> list[Condition]:
    return list(_conditions(solution_of(fit).matrices).values())


def _conditions(matrices: Matrices) -> dict[str, Condition]:
    found = {}
    for name in names_in(column.term for column in matrices.detection.columns):
        met, levels = at_visits(matrices.data[name], matrices.made), matrices.codings[name].levels
        if not levels and np.isin(met, (0, 1)).all():
            levels = ("0", "1")
        found[name] = Condition(name, levels, float(met.min()), float(met.max()))
    return found


def _code(condition: Condition, value: ConditionValue) -> float:
    label = f"{value:.15g}" if isinstance(value, Real) else value
    if condition.levels:
        return condition.levels.index(choice(condition.name, str(label), condition.levels))
    if not isinstance(value, Real) or not math.isfinite(value) or abs(value) > 1e50:
        raise InputError(f"{quoted(condition.name)} must be a number; got {value!r:.60}.")
    return float(value)


def visit_columns(
    matrices: Matrices, conditions: Mapping[str, ConditionValue]
) -> tuple[Indices, Floats, Flags]:
    """A sample of the pilot's sites; their (k, sites, visits) working columns with these
    conditions set; and (sites, visits) flags for the visits that were made."""
    offered = _conditions(matrices)
    if strange := [name for name in conditions if name not in offered]:
        raise InputError(f"Detection does not depend on {listed(strange)} in the pilot's model.")
    free = [matrices.data[name].ndim for name in offered if name not in conditions]
    width = min(matrices.made.shape[1], _MOST_VISITS) if 2 in free else 1
    rng, count = np.random.default_rng(0), len(matrices.sites)
    sites = rng.permutation(count)[: _MOST_CELLS // width if free else 1]
    order = np.argsort(rng.random(matrices.made[sites].shape) - matrices.made[sites], axis=1)
    at = sites[:, None], order[:, :width]
    made = matrices.made[at]
    data = {
        name: np.full(made.size, _code(condition, conditions[name]))
        if name in conditions
        else np.broadcast_to(matrices.data[name].T, matrices.made.T.shape).T[at].ravel()
        for name, condition in offered.items()
    }
    z = matrices.detection.working_columns(data, matrices.codings, made.size)
    return sites, z.reshape(len(z), *made.shape), made


def condition_remarks(fit: Fit, conditions: Mapping[str, ConditionValue]) -> tuple[Note, ...]:
    """A warning for the conditions that are not set, and for each beyond what the pilot met."""
    unset = [each.name for each in conditions_of(fit) if each.name not in conditions]
    text = (
        f"Detection depends on {listed(unset)}, which is taken to vary as it did in the pilot. If "
        "your visits are made in worse conditions, or all by a poorer method, they show less."
    )
    return (Note("conditions_unset", text),) * bool(unset) + tuple(
        Note(
            "conditions_untried",
            f"The pilot met {quoted(name)} only from {low:.4g} to {high:.4g}, so detection at "
            f"{conditions[name]:.4g} is a guess beyond its data.",
        )
        for name, levels, low, high in conditions_of(fit)
        if name in conditions and not levels and not low <= float(conditions[name]) <= high
    )
