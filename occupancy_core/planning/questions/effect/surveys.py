"""Batches of surveys at fixed covariates: how they are drawn, and how one term is tested in them.

The score test (Rao 1948) is that of Analysis, for many surveys at once. It needs only the fit
without the term. The likelihood-ratio and Wald tests need the full fit too.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, log_expit, softmax

from occupancy_core.arrays import Floats, Indices, distinct
from occupancy_core.errors import InputError
from occupancy_core.fitting.columns import Coding, Submodel, build_submodel
from occupancy_core.fitting.matrices import Counts, Matrices
from occupancy_core.fitting.solver import flatness, newton, starts
from occupancy_core.fitting.solver.likelihood import detection_terms, logistic, occupancy_likelihood
from occupancy_core.fitting.solver.maximum import search_near
from occupancy_core.fitting.solver.score import expected_information

_TESTED = "the covariate"
_NODES = np.linspace(-3.6, 3.6, 13)
"""Standard normal values at which a site's departure in logit p is taken."""

_TOLERANCE, _RIDGE = 1e-4, 1e-8
_FEW_ROWS = 16
_BOUNDARY, _ENDLESS = 8.0, 0.5
"""A logit, and a next Newton step in it, that an ascent ends with only on its way to ψ = 0 or 1."""


class Logits(NamedTuple):
    """Truths: (n, kinds) logit ψ, (n, slots, kinds) logit p, and its (n,) SD between sites."""

    psi: Floats
    p: Floats
    spread: Floats

    def over_sites(self, kinds: Indices | slice) -> tuple[Floats, Floats]:
        """(n, slots, kinds, nodes) logit p over the spread, and the nodes' weights."""
        nodes = _NODES if self.spread.any() else np.zeros(1)
        logits = self.p[..., kinds, None] + self.spread[:, None, None, None] * nodes
        return logits, softmax(-(nodes**2) / 2)


@dataclass(frozen=True, eq=False)
class Sites:
    """Kinds of site, with the model's columns but for its intercepts.

    A slot holds the visits to a site that are alike.

    Attributes
    ----------
    count, tested : (kinds,) how many sites there are of each, and the column under test
    others, conditions : (columns, kinds) for occupancy, and (columns, slots, kinds) for detection
    visits : (slots, kinds)
    """

    count: Floats
    tested: Floats
    others: Floats
    conditions: Floats
    visits: Floats

    @cached_property
    def full(self) -> Matrices:
        """The model with the term, whose coefficient is the last of occupancy."""
        kinds, made = np.arange(len(self.count)), self.visits > 0
        columns = _numbered(self.others) | {_TESTED: self.tested}
        occupancy, x = _submodel("occupancy", columns, len(kinds))
        if occupancy.columns[-1].term != (_TESTED,):
            raise InputError(
                "The covariate must differ between the sites, and not only in step with the "
                "model's other terms."
            )
        detection, flat = _submodel("detection", _numbered(self.conditions[:, made]), made.sum())
        z = np.zeros((len(flat), *made.shape))
        z[:, made] = flat
        seen = np.zeros_like(made.T)
        return Matrices(kinds, made.T, seen, {}, {}, occupancy, detection, kinds, x, z, self.visits)

    @cached_property
    def reduced(self) -> Matrices:
        """The model without it. Kinds that only the term told apart share a row."""
        full, kinds = self.full, len(self.count)
        first, row = distinct([*self.others, *self.visits, *self.conditions.reshape(-1, kinds)])
        arrays = full.x[:-1], full.z, full.trials
        x, z, trials = (np.ascontiguousarray(array[..., first]) for array in arrays)
        return replace(full, row=row, x=x, z=z, trials=trials)

    @property
    def to_slope(self) -> Floats:
        """The row that turns the full model's working coefficients into the tested one."""
        return self.full.to_user[self.full.split - 1]

    def working(self, truth: Logits) -> Floats:
        """The full model's working coefficients that come nearest to the first truth."""
        full, made = self.full, self.visits > 0
        delta = full.z[:, made] @ truth.p[0][made] / made.sum()
        return np.append(full.x @ truth.psi[0] / len(self.count), delta)

    def slope_se(self, truth: Logits) -> float:
        """The large-sample standard error of the tested coefficient, under the first truth."""
        information = expected_information(self.full, self.count[None], self.working(truth)[None])
        values, axes = np.linalg.eigh(information[0])
        return float(np.sqrt((self.to_slope @ axes) ** 2 @ (1 / np.maximum(values, 1e-100))))

    def draw(self, truth: Logits, runs: int, rng: np.random.Generator) -> Counts:
        """Surveys under one truth, or under one each."""
        found, score = (self._by_visit if len(self.visits) > 1 else self._by_kind)(truth, runs, rng)
        return Counts(found.astype(float), self.count - found, score)

    def _by_kind(
        self, truth: Logits, runs: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, Floats]:
        """Where a site's visits are alike, many sites cost no more than a few."""
        z, visits = self.full.z[:, 0], self.visits[0].astype(int)
        first, row = distinct([visits, truth.p[0, 0], *z])
        logits, shares = truth.over_sites(first)
        logit = logits[:, 0, ..., None]
        most, hits = visits[first, None, None], np.arange(1, visits.max() + 1)
        ways = gammaln(most + 1) - gammaln(hits + 1) - gammaln(np.maximum(most - hits + 1, 0))
        chances = np.exp(ways + hits * logit + most * log_expit(-logit))
        chances = shares @ chances + 1e-300 * (hits == 1)
        seen = chances.sum(axis=2)
        reach, shape = np.minimum(expit(truth.psi) * seen[:, row], 1), (runs, len(row))
        if self.count.max() == 1:
            found = (rng.random(shape) < reach).astype(int)
        else:
            found = rng.binomial(self.count.astype(int), reach, shape)
        tallies = rng.multinomial(_by_row(found, row), chances / seen[..., None])
        return found, (tallies @ hits) @ z[:, first].T

    def _by_visit(
        self, truth: Logits, runs: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, Floats]:
        kind = np.repeat(np.arange(len(self.count)), self.count.astype(int))
        shape, score = (runs, len(kind)), np.zeros((runs, len(self.full.z)))
        occupied, found = rng.random(shape) < expit(truth.psi)[:, kind], np.zeros(shape, bool)
        own = np.exp(truth.spread[:, None] * rng.normal(size=shape)) if truth.spread.any() else 1
        for slot, visits in enumerate(self.visits[:, kind]):
            odds = np.exp(np.minimum(truth.p[:, slot], 50))[:, kind] * own * occupied
            p = odds / (1 + odds)
            for turn in range(int(visits.max())):
                seen = (rng.random(shape) < p) & (turn < visits)
                score += seen @ self.full.z[:, slot, kind].T
                found |= seen
        return _by_row(found.astype(int), kind), score

    def expected(self, truth: Logits, sites: Floats) -> Counts:
        """The mean counts under one truth, for (designs, kinds) numbers of sites."""
        (logit,), shares = truth.over_sites(slice(None))
        seen = -np.expm1((self.visits[..., None] * log_expit(-logit)).sum(axis=0)) @ shares
        score = (self.full.z * self.visits * (expit(logit) @ shares)).sum(axis=1)
        occupied = sites * expit(truth.psi[0])
        return Counts(occupied * seen, sites - occupied * seen, occupied @ score.T)

    def score_test(self, counts: Counts, near: Floats, count: Floats | None = None) -> Floats:
        """The signed root of `solver.score.score_test`, worked on the smaller model's fewer rows.

        It is 0 where the smaller fit has ψ̂ on a boundary, and NaN where that fit fails. `count`
        has each survey's sites of each kind, if they are not `self.count`.
        """
        reduced, tested, merged = self.reduced, self.full.x[-1], self._merged(counts)
        start = starts.tempered(reduced, np.delete(near, reduced.split)[None])
        peaks = newton.climb(
            lambda theta, rows: occupancy_likelihood(reduced, merged[rows], theta),
            np.repeat(start, len(counts), axis=0),
            _TOLERANCE,
        )
        logit = peaks.theta[:, : reduced.split] @ reduced.x
        expected, _, log_missed = detection_terms(reduced, peaks.theta)
        (psi, absent, _), (hidden, _, _) = logistic(logit), logistic(logit + log_missed)
        count = self.count[None] if count is None else count
        total, squares = (_by_row(count * tested**power, reduced.row) for power in (1, 2))
        found = _by_row(counts.found * tested, reduced.row)
        score = (found + (total - found) * hidden - total * psi).sum(axis=1)

        def with_p(weights: Floats) -> Floats:
            each = (expected * weights[:, None]).reshape(len(weights), -1)
            return each @ reduced.z.reshape(len(reduced.z), -1).T

        # Near a boundary the other coefficients' score is small but not 0, and must be taken out.
        occupied, weight = merged.found + merged.blank * hidden, absent * (psi - hidden)
        of_psi = (occupied - merged.sites * psi) @ reduced.x.T
        others = np.hstack([of_psi, merged.score - with_p(occupied)])
        cross = np.hstack([(weight * total) @ reduced.x.T, with_p(absent * hidden * total)])
        nuisance = expected_information(reduced, merged.sites, peaks.theta)
        adjust = newton.solve(nuisance + _RIDGE * np.eye(reduced.size), cross)
        schur = np.maximum(np.vecdot(weight, squares) - np.vecdot(cross, adjust), 0) + _RIDGE
        z = (score - np.vecdot(adjust, others)) / np.sqrt(schur)
        rising = newton.solve(peaks.information, others)[:, : reduced.split] @ reduced.x
        inside = (np.abs(logit).min(axis=1) < _BOUNDARY) & (rising.min(axis=1) < _ENDLESS)
        return np.where(peaks.converged, z * inside, np.nan)

    def full_fits(self, counts: Counts, near: Floats, test: str) -> tuple[Floats, Floats]:
        """The signed root of the "ratio" or "wald" statistic, and the slope. NaN without one."""
        peaks = search_near(self.full, counts, near)
        directions, flat = flatness.of_model(self.full, peaks)
        parts = (self.to_slope @ directions) ** 2
        variance = (parts * ~flat).sum(axis=1)
        finite = (parts * flat).sum(axis=1) < variance
        slope, settled = peaks.theta @ self.to_slope, peaks.converged | flat.any(axis=1)
        if test == "wald":
            z = np.where(finite, slope / np.sqrt(np.where(finite, variance, 1)), np.nan)
        else:
            reduced = self.reduced
            without = search_near(reduced, self._merged(counts), np.delete(near, reduced.split))
            settled &= without.converged
            z = np.sign(slope) * np.sqrt(2 * np.maximum(peaks.value - without.value, 0))
        return np.where(settled, z, np.nan), np.where(finite, slope, np.nan)

    def _merged(self, counts: Counts) -> Counts:
        row = self.reduced.row
        return Counts(_by_row(counts.found, row), _by_row(counts.blank, row), counts.score)


def _numbered(columns: Floats) -> dict[str, Floats]:
    return {f"column {number}": values for number, values in enumerate(columns, 1)}


def _submodel(name: str, columns: dict[str, Floats], n: int) -> tuple[Submodel, Floats]:
    terms = tuple((column,) for column in columns)
    return build_submodel(name, terms, columns, dict.fromkeys(columns, Coding()), n)


def _by_row(values: np.ndarray, row: Indices) -> np.ndarray:
    """(batch, kinds) values, added up over the kinds of each row, far quicker than `totals_by`."""
    if row.max() < _FEW_ROWS:
        return (values @ np.eye(row.max() + 1)[row]).astype(values.dtype, copy=False)
    order = np.argsort(row, kind="stable")
    if row.max() + 1 == len(row):
        return values[:, order]
    return np.add.reduceat(values[:, order], np.searchsorted(row[order], range(row.max() + 1)), 1)
