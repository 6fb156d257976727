"""Terms as columns of numbers, made orthonormal so that units cannot affect the search."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from occupancy_core.arrays import Flags, Floats
from occupancy_core.errors import InputError
from occupancy_core.fitting import limits
from occupancy_core.fitting.terms import VISIT, Model, Term, term_label
from occupancy_core.survey import Survey
from occupancy_core.wording import quoted, value_name

_REDUNDANT = 1e-11


@dataclass(frozen=True)
class Coding:
    """How a covariate enters: as codes for `levels`, or as (value − centre) / scale."""

    levels: tuple[str, ...] = ()
    centre: float = 0.0
    scale: float = 1.0


@dataclass(frozen=True)
class Coefficient:
    """What one coefficient stands for. The intercept has no term.

    Attributes
    ----------
    part : "occupancy" or "detection"
    levels : a level's code for each category in the term, and None for each number
    label : such as "elev" or "habitat=meadow"
    """

    part: str
    term: Term = ()
    levels: tuple[int | None, ...] = ()
    label: str = "Intercept"

    @classmethod
    def of(
        cls, part: str, term: Term, levels: tuple[int | None, ...], codings: Mapping[str, Coding]
    ) -> "Coefficient":
        factors = [
            name if level is None else f"{name}={codings[name].levels[level]}"
            for name, level in zip(term, levels, strict=True)
        ]
        return cls(part, term, levels, term_label(factors))

    def values(self, data: Mapping[str, Floats], codings: Mapping[str, Coding], n: int) -> Floats:
        column = np.ones(n)
        for name, level in zip(self.term, self.levels, strict=True):
            coding = codings[name]
            if level is None:
                column *= (data[name] - coding.centre) / coding.scale
            else:
                column *= data[name] == level
        return column


@dataclass(frozen=True, eq=False)
class Submodel:
    """The occupancy or the detection half of a model.

    The search works on coefficients of orthonormal columns, of which the first is all ones.

    Attributes
    ----------
    name : "occupancy" or "detection"
    columns : those that have a coefficient, intercept first
    redundant : those left out, because the others already determine them
    to_user, from_user : (k, k) matrices between working coefficients and the user's
    """

    name: str
    columns: tuple[Coefficient, ...]
    redundant: tuple[Coefficient, ...]
    to_user: Floats
    from_user: Floats

    def working_columns(
        self, data: Mapping[str, Floats], codings: Mapping[str, Coding], n: int
    ) -> Floats:
        """(k, n) orthonormal columns at new values of the covariates."""
        return self.to_user.T @ np.array([c.values(data, codings, n) for c in self.columns])


def build_submodel(
    name: str,
    terms: tuple[Term, ...],
    data: Mapping[str, Floats],
    codings: Mapping[str, Coding],
    n: int,
) -> tuple[Submodel, Floats]:
    """The submodel, and its (k, n) working columns, by Gram-Schmidt."""
    choices = [list(_level_choices(term, terms, codings)) for term in terms]
    count = 1 + sum(math.prod(map(len, levels)) for levels in choices)
    limits.check_coefficients(name, count)
    limits.check_cells(name, n, count)
    candidates = [
        Coefficient.of(name, term, picked, codings)
        for term, levels in zip(terms, choices, strict=True)
        for picked in product(*levels)
    ]
    basis, loadings = np.ones((count, n)), np.eye(count)
    kept = [Coefficient(name)]
    # A category with a single level has no columns at all, which needs saying too.
    redundant = [
        Coefficient.of(name, term, tuple(0 if codings[n].levels else None for n in term), codings)
        for term, levels in zip(terms, choices, strict=True)
        if not all(levels)
    ]
    for column in candidates:
        k = len(kept)
        values, size = _unit_values(column, data, codings, n)
        shares = np.zeros(k)
        for _ in range(2):  # The second pass removes the rounding error of the first.
            share = basis[:k] @ values / n
            values -= share @ basis[:k]
            shares += share
        length = math.sqrt(values @ values / n)
        if length < _REDUNDANT:
            redundant.append(column)
            continue
        basis[k] = values / length
        loadings[:k, k], loadings[k, k] = shares * size, length * size
        kept.append(column)
    k = len(kept)
    from_user = loadings[:k, :k]
    to_user = np.asarray(np.linalg.inv(from_user), float)
    return Submodel(name, tuple(kept), tuple(redundant), to_user, from_user), basis[:k]


def _level_choices(
    term: Term, terms: tuple[Term, ...], codings: Mapping[str, Coding]
) -> Iterator[list[int | None]]:
    """A category's first level is the baseline, unless no simpler term stands in for it."""
    for position, name in enumerate(term):
        if not codings[name].levels:
            yield [None]
            continue
        if term.count(name) > 1:
            raise InputError(
                f"{quoted(name)} is a category, so it cannot be squared. Use it as it is."
            )
        rest = sorted(term[:position] + term[position + 1 :])
        has_baseline = not rest or any(sorted(other) == rest for other in terms)
        yield list(range(int(has_baseline), len(codings[name].levels)))


def _unit_values(
    column: Coefficient, data: Mapping[str, Floats], codings: Mapping[str, Coding], n: int
) -> tuple[Floats, float]:
    """The column divided by its largest size, and that size."""
    with np.errstate(over="ignore", invalid="ignore"):
        values = column.values(data, codings, n)
    size = float(np.abs(values).max()) or 1.0
    if not 1e-100 < size < 1e100:
        raise InputError(
            f"The values of {quoted(column.label)} are too large or too small to work with. "
            "Change their units."
        )
    return values / size, size


def encode(
    survey: Survey, model: Model, name: str, values: np.ndarray, made: Flags
) -> tuple[Floats, Coding]:
    """A covariate as numbers or level codes, which are 0 where no visit was `made`."""
    used = made if values.ndim == 2 else np.ones(len(values), bool)
    present, coded = values[used], np.zeros(values.shape)
    if values.dtype == float and name != VISIT and name not in model.categories:
        coded[used] = present
        if model.standardise and present.min() < present.max():
            size = np.abs(present).max()
            unit = present / size
            return coded, Coding((), float(unit.mean() * size), float(unit.std(ddof=1) * size))
        return coded, Coding()
    codes, levels = pd.factorize(present)
    if name == VISIT:
        labels = [survey.visit_names[int(level)] for level in levels]
    else:
        labels = [value_name(level) for level in levels]
    keys = labels if any(isinstance(level, str) for level in levels) else levels
    order = sorted(range(len(labels)), key=keys.__getitem__)
    coded[used] = np.argsort(order)[codes]
    return coded, Coding(tuple(labels[i] for i in order))
