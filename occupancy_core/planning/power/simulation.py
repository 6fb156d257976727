"""Simulated programmes, each analysed as `trend` would analyse it.

With equal visits, a site's season comes down to its count of detections. New sites are drawn as
totals, so that any number of them is quick. Permanent sites are followed one by one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import Estimates, mle
from occupancy_core.fitting.seasons.each_season import precision
from occupancy_core.fitting.seasons.line import Line, covariance_of, fit_line
from occupancy_core.fitting.seasons.records import Visits
from occupancy_core.planning.power.programme import Programme
from occupancy_core.protocols import STANDARD

_EDGE = 0.001
_CACHE_CELLS = 60_000
_NEVER = 2.0**-25
"""A chance that single-precision random numbers cannot tell from 0."""


class Sightings(NamedTuple):
    """What (runs, surveys) surveys found.

    Attributes
    ----------
    new : the new sites with a detection, their detections, and their squared detections
    counts : (runs, surveys, permanent sites) detections
    """

    new: Floats
    counts: np.ndarray


def draw(programme: Programme, runs: int, rng: np.random.Generator) -> Sightings:
    yearly = np.broadcast_to(programme.line, (runs, programme.years[-1] + 1))
    if programme.fluctuation:
        yearly = np.clip(rng.normal(yearly, programme.fluctuation), _EDGE, 1 - _EDGE)
    psi = yearly[:, programme.years]
    chances = list(map(STANDARD.site_counts, programme.p, programme.visits))
    new = _new_sites(np.subtract(programme.sites, programme.permanent_sites), psi, chances, rng)
    shape = *psi.shape, programme.permanent_sites
    counts = np.zeros(shape, np.uint8 if max(programme.visits) < 256 else np.uint16)
    if programme.permanent_sites:
        _follow_sites(counts, psi, programme.memories(yearly), chances, rng)
    return Sightings(new, counts)


def _new_sites(
    sites: np.ndarray, psi: Floats, chances: list[Floats], rng: np.random.Generator
) -> Floats:
    totals = np.zeros((3, *psi.shape))
    if sites.any():
        reach = np.array([each.sum() for each in chances])
        detected = rng.binomial(sites[:, None], np.minimum(1.0, psi * reach).T)
        for survey, each in enumerate(chances):
            powers = np.arange(1.0, len(each) + 1) ** np.arange(3)[:, None]
            totals[..., survey] = powers @ rng.multinomial(detected[survey], each / each.sum()).T
    return totals


def _slices(runs: int, cells: int) -> Iterator[slice]:
    """Runs in groups whose arrays stay in the CPU's cache."""
    size = max(1, _CACHE_CELLS // cells)
    return (slice(start, start + size) for start in range(0, runs, size))


def _follow_sites(
    counts: np.ndarray,
    psi: Floats,
    memories: Floats,
    chances: list[Floats],
    rng: np.random.Generator,
) -> None:
    """Fill `counts`. One random number decides whether a site is occupied, and its count."""
    lasting = np.pad(memories, ((0, 0), (1, 0)))
    if_empty = np.maximum(psi - lasting * np.roll(psi, 1, axis=1), 1e-30)
    lasting, if_empty = np.array([lasting, if_empty], np.float32)[..., None]
    at_least = [each[::-1].cumsum()[::-1] for each in chances]
    for rows in _slices(len(counts), counts.shape[2]):
        occupied = np.zeros(counts[rows, 0].shape, bool)
        for survey, tails in enumerate(at_least):
            chance = lasting[rows, survey] * occupied
            chance += if_empty[rows, survey]
            luck = rng.random(occupied.shape, np.float32)
            luck /= chance
            occupied = luck < 1
            count = occupied * counts.dtype.type((tails >= 1 - _NEVER).sum())
            for tail in tails[(tails > _NEVER) & (tails < 1 - _NEVER)].tolist():
                count += (luck < tail).view(np.uint8)
            counts[rows, survey] = count


def analyse(programme: Programme, draws: Sightings) -> tuple[Floats, Line]:
    """The (runs, surveys) estimates of ψ, NaN where nothing was found, and the line of each run."""
    new, counts = draws
    detected, detections = new[:2]
    if shared := programme.permanent_sites > 0:
        detected = detected + (counts > 0).view(np.uint8).sum(axis=-1, dtype=np.uint32)
        detections = detections + counts.sum(axis=-1, dtype=np.uint32)
    results = np.empty((5 if shared else 2, *detected.shape[::-1]))
    efforts = list(zip(programme.sites, programme.visits, strict=True))
    for effort in set(efforts):
        alike = [survey for survey, each in enumerate(efforts) if each == effort]
        fits, kind = _fits(*effort, detected.T[alike], detections.T[alike])
        results[:, alike] = fits[: len(results)].take(kind, axis=1)
    psi, variances = results[:2].mT
    if shared:
        covariance = covariance_of(variances, _products(programme, draws, results[2:].mT))
    else:
        covariance = np.moveaxis(np.eye(len(efforts))[..., None] * variances.T, -1, 0)
    return psi, fit_line(np.array(programme.years, float), psi, covariance, programme.fluctuation)


def _products(programme: Programme, draws: Sightings, influences: Floats) -> Floats:
    """What `covariance_of` takes, from the (3, runs, surveys) influences that `_fits` gives."""
    (new, counts), (blank, found, each) = draws, influences
    products = np.empty((*blank.shape, blank.shape[1]))
    terms = influences[..., None].astype(np.float32, order="C")
    for rows in _slices(len(counts), counts[0].size):
        influence = terms[2, rows] * counts[rows]
        influence += terms[1, rows] * (counts[rows] > 0)
        influence += terms[0, rows]
        products[rows] = influence @ influence.mT
    others, base = np.subtract(programme.sites, programme.permanent_sites), blank + found
    squares = (others - new[0]) * blank**2 + new[0] * base**2
    squares += 2 * base * each * new[1] + each**2 * new[2]
    np.einsum("rtt->rt", products)[...] += squares
    return products


def _kinds(detected: Floats, detections: Floats) -> np.ndarray:
    """A number from 0 for each different pair of counts."""
    codes = (detected - detected.min()) * (np.ptp(detections) + 1) + detections - detections.min()
    if codes.max() > 10 * codes.size:
        return np.unique(codes, return_inverse=True)[1]
    whole = codes.astype(np.intp)
    return (np.bincount(whole.ravel()).astype(bool).cumsum() - 1)[whole]


def _fits(
    sites: int, visits: int, detected: Floats, detections: Floats
) -> tuple[Floats, np.ndarray]:
    """For each kind of outcome: ψ̂, its variance, a blank site's influence, and what being found
    and each detection add. With them comes the kind of each survey."""
    kind = _kinds(detected, detections)
    n, d = np.empty((2, kind.max() + 1))
    n[kind], d[kind] = detected, detections
    results, some = np.zeros((5, len(n))), n > 0
    n, d = n[some], d[some]
    fitted: Estimates = mle(Tally.of_counts(sites, visits, n, d))
    # All is linear in a site's count, so sites with counts of 0, 1 and 2 can stand for any others.
    stand_ins = Visits(1.0, np.full((3, 1), float(visits)), np.arange(3.0)[:, None])
    variance, influence = precision(fitted, stand_ins, np.stack([sites - n, 2 * n - d, d - n], 1))
    none, one, two = influence.T
    # With no blank site, the influence of one can be vast, and would swamp the others in rounding.
    none = np.where(n < sites, none, 0)
    results[:, some] = fitted.psi, variance, none, 2 * one - two - none, two - one
    results[0, ~some] = np.nan
    return results, kind
