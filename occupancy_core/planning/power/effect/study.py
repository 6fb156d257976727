"""One survey that tests one coefficient of occupancy, laid out for the fitting solver."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from occupancy_core.arrays import Floats
from occupancy_core.detection import chance_of_detection
from occupancy_core.errors import InputError
from occupancy_core.fitting.columns import Coding, Submodel, build_submodel
from occupancy_core.fitting.grouping import Indices, distinct
from occupancy_core.fitting.matrices import Counts, Matrices
from occupancy_core.fitting.solver.likelihood import occupancy_likelihood
from occupancy_core.fitting.solver.maximum import search_near
from occupancy_core.planning.information import information
from occupancy_core.planning.power.effect.two_groups import pooled
from occupancy_core.protocols import binomial

_TESTED = "the covariate"


@dataclass(frozen=True, eq=False)
class EffectStudy:
    """Kinds of site, each with its covariates, its visits and its true ψ and p.

    A slot holds the visits to a site that are alike. Columns leave out the intercept.

    Attributes
    ----------
    sites : (kinds,) how many there are of each
    tested, slope : (kinds,) the column under test, and its true coefficient
    others, occupancy : (columns, kinds) the model's other occupancy columns, and (kinds,) logit ψ
    conditions, detection : (columns, slots, kinds) detection columns, and (slots, kinds) logit p
    visits : (slots, kinds) the visits in each slot
    """

    sites: Floats
    tested: Floats
    slope: float
    others: Floats
    occupancy: Floats
    conditions: Floats
    detection: Floats
    visits: Floats

    @cached_property
    def full(self) -> Matrices:
        """The model with the effect, whose coefficient is the last of occupancy."""
        kinds, made = np.arange(len(self.sites)), self.visits > 0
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
        """The model without it. Kinds that only the effect told apart share a row."""
        full, kinds = self.full, len(self.sites)
        occupancy, x = _submodel("occupancy", _numbered(self.others), kinds)
        first, row = distinct([*self.others, *self.visits, *self.conditions.reshape(-1, kinds)])
        x, z, trials = (np.ascontiguousarray(a[..., first]) for a in (x, full.z, full.trials))
        return replace(full, occupancy=occupancy, row=row, x=x, z=z, trials=trials)

    @cached_property
    def theta(self) -> Floats:
        """The truth, as working coefficients of the full model."""
        x, z = self.full.x, self.full.z.reshape(len(self.full.z), -1)
        made = self.visits.ravel() > 0
        beta = np.linalg.lstsq(x.T, self.occupancy)[0]
        return np.append(beta, np.linalg.lstsq(z.T[made], self.detection.ravel()[made])[0])

    @cached_property
    def equal_visits(self) -> int | None:
        """The visits to every site, if they are equal and the model has only the tested column."""
        plain = not (len(self.others) or len(self.conditions)) and len(self.visits) == 1
        return int(self.visits[0, 0]) if plain and not np.ptp(self.visits) else None

    @property
    def to_slope(self) -> Floats:
        """The row that turns working coefficients into the tested one."""
        return self.full.to_user[self.full.split - 1]

    @property
    def theta_without_effect(self) -> Floats:
        """The nearest truth in which the covariate does not matter."""
        theta = self.theta.copy()
        theta[self.full.split - 1] = 0
        return theta

    @cached_property
    def _curvature(self) -> tuple[Floats, Floats]:
        """The eigenvalues and the axes of the expected information."""
        slots = np.repeat(np.arange(len(self.visits)), self.visits.max(axis=1).astype(int))
        turn = np.arange(len(slots)) - np.searchsorted(slots, slots)
        p = expit(self.detection[slots]) * (turn[:, None] < self.visits[slots])
        x, z = self.full.x.T, self.full.z[:, slots].T
        return np.linalg.eigh(information(expit(self.occupancy), p.T, x, z, self.sites))

    @property
    def sharpness(self) -> float:
        """The least information in any direction."""
        return float(self._curvature[0][0])

    @property
    def se(self) -> float:
        """The large-sample standard error of the tested coefficient."""
        curvature, axes = self._curvature
        return float(np.sqrt((self.to_slope @ axes) ** 2 @ (1 / np.maximum(curvature, 1e-100))))

    def evidence(self, sites: Floats) -> Floats:
        """The likelihood-ratio statistic of surveys that turn out exactly as expected.

        `sites` is (batch, kinds). The statistic grows in step with the sites, and its root
        plays the part of effect / SE, but holds up where occupancy nears 0 or 1.
        """
        psi, p = expit(self.occupancy), expit(self.detection)
        found = psi * (1 - np.prod((1 - p) ** self.visits, axis=0))
        score = np.einsum("csk,sk->kc", self.full.z, psi * p * self.visits)
        counts = Counts(sites * found, sites * (1 - found), sites @ score)
        truth = occupancy_likelihood(self.full, counts, np.tile(self.theta, (len(sites), 1)))
        return np.maximum(2 * (truth.value - self.best_without_effect(counts)[0]), 0)

    def best_without_effect(self, counts: Counts) -> tuple[Floats, np.ndarray]:
        """The reduced model's highest log-likelihoods, and whether each search converged."""
        if visits := self.equal_visits:
            best = pooled(counts.found, counts.blank, counts.score[:, 0], visits)
            return best, np.ones(len(best), bool)
        row = self.reduced.row
        merged = Counts(_by_row(counts.found, row), _by_row(counts.blank, row), counts.score)
        # With few rows, many surveys come out the same, and one fit serves them all.
        first, same = distinct([*merged.found.T, *merged.blank.T, *merged.score.round(9).T])
        near = np.delete(self.theta, self.full.split - 1)
        peaks = search_near(self.reduced, merged[first], near)
        return peaks.value[same], peaks.converged[same]

    def draw(self, theta: Floats, runs: int, rng: np.random.Generator) -> Counts:
        """Surveys under a truth. Whole kinds are drawn at once, so many sites cost no more."""
        full = self.full
        psi = expit(theta[: full.split] @ full.x)
        sites = np.broadcast_to(self.sites.astype(np.int64), (runs, len(psi)))
        found, score = np.zeros(sites.shape, np.int64), np.zeros((runs, len(full.z)))
        for slot, visits in enumerate(self.visits.astype(np.int64)):
            z = full.z[:, slot]
            p = expit(theta[full.split :] @ z)
            reach = psi * chance_of_detection(p, visits)
            if slot:
                score += rng.binomial(found * visits, p) @ z.T
                new = rng.binomial(sites - found, reach)
            elif self.sites.max() == 1:
                new = (rng.random(sites.shape) < reach).astype(np.int64)
            else:
                new = rng.binomial(sites, reach)
            score += _score_when_first_found(new, z, p, visits, rng)
            found += new
            psi = np.clip((psi - reach) / np.maximum(1 - reach, 1e-300), 0, 1)
        return Counts(found.astype(float), (sites - found).astype(float), score)


def _numbered(columns: Floats) -> dict[str, Floats]:
    return {f"column {number}": values for number, values in enumerate(columns, 1)}


def _submodel(name: str, columns: dict[str, Floats], n: int) -> tuple[Submodel, Floats]:
    terms = tuple((column,) for column in columns)
    return build_submodel(name, terms, columns, dict.fromkeys(columns, Coding()), n)


def _by_row(values: np.ndarray, row: Indices) -> np.ndarray:
    """(batch, kinds) values, added up over the kinds of each row."""
    order = np.argsort(row, kind="stable")
    starts = np.searchsorted(row[order], np.arange(row.max() + 1))
    return np.add.reduceat(values[:, order], starts, axis=1)


def _score_when_first_found(
    sites: np.ndarray, z: Floats, p: Floats, visits: np.ndarray, rng: np.random.Generator
) -> Floats:
    """The detection columns summed over the detections of sites that had at least one."""
    if visits.max() == 1:
        return sites @ z.T
    score = np.zeros((len(sites), len(z)))
    first, row = distinct([visits, *z])
    for kind, alike in zip(first, _by_row(sites, row).T, strict=True):
        chances = binomial(visits[kind], p[kind])[1:]
        if chances.sum() > 0:
            tallies = rng.multinomial(alike, chances / chances.sum())
            score += np.outer(tallies @ np.arange(1.0, visits[kind] + 1), z[:, kind])
    return score
