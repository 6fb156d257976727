"""Surveys of one group of sites over the years: drawn, and estimated as `trend` would.

With equal visits, a site's season comes down to its count of detections. New sites are drawn as
totals, so that any number of them is quick. Permanent sites are followed one by one.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from occupancy_core.arrays import Flags, Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import mle
from occupancy_core.fitting.seasons.line import covariance_of
from occupancy_core.fitting.seasons.records import SeasonTotals
from occupancy_core.fitting.seasons.thin import FEWEST_REPEATS, Posterior
from occupancy_core.truth import Draws

_CACHE_CELLS = 60_000
_MOST_POINTS = 4000
_EM_STEPS = 100
_VISIT_BY_VISIT, _LEAST_P = 32, 0.005
"""Up to so many visits, and down to this p, each visit is decided by 16 random bits."""


class Layout(NamedTuple):
    """Each survey's sites and visits, and how many of the sites are in every survey."""

    sites: tuple[int, ...]
    visits: tuple[int, ...]
    permanent: int

    @property
    def different_sites(self) -> int:
        return sum(self.sites) - self.permanent * (len(self.sites) - 1)

    @property
    def effort(self) -> float:
        """As `Study.effort`."""
        surveys, visits = len(self.sites), max(self.visits)
        each = (3 + min(visits, 100) / 2) * (6 if self.permanent > _CACHE_CELLS else 1)
        followed = self.permanent * each + 10 * surveys * bool(self.permanent)
        return surveys * (1000 + 20 * visits + followed)


class Sightings(NamedTuple):
    """What (runs, surveys) surveys found.

    Attributes
    ----------
    new : the new sites with a detection, their detections, and their squared detections
    counts : (runs, surveys, permanent sites) detections
    """

    new: Floats
    counts: np.ndarray


def draw(
    layout: Layout,
    psi: Floats,
    memories: Floats,
    detection: Sequence[Draws],
    rng: np.random.Generator,
) -> Sightings:
    """`psi` is (runs, surveys), and `memories` say how much of a site's state lasts between them.

    `detection` has each survey's p. Surveys with the same p should share one object.
    """
    new = np.zeros((3, *psi.shape))
    chances: dict[tuple[Draws, int], Floats] = {}
    for survey, kind in enumerate(zip(detection, layout.visits, strict=True)):
        if sites := layout.sites[survey] - layout.permanent:
            if kind not in chances:
                chances[kind] = kind[0].site_counts(kind[1])
            reach = chances[kind].sum(axis=1)
            detected = rng.binomial(sites, np.minimum(psi[:, survey] * reach, 1))
            by_count = rng.multinomial(detected, (chances[kind] / reach[:, None]).squeeze())
            new[..., survey] = np.arange(1.0, kind[1] + 1) ** np.arange(3)[:, None] @ by_count.T
    counts = np.zeros((*psi.shape, layout.permanent), np.min_scalar_type(max(layout.visits)))
    if layout.permanent:
        _follow_sites(counts, layout.visits, psi, memories, detection, rng)
    return Sightings(new, counts)


def _slices(runs: int, cells: int) -> Iterator[slice]:
    """Runs in groups whose arrays stay in the CPU's cache."""
    size = max(1, _CACHE_CELLS // cells)
    return (slice(start, start + size) for start in range(0, runs, size))


def _bits(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Uniform 16-bit numbers, which take a tenth of the time of floats."""
    size = int(np.prod(shape))
    return rng.bit_generator.random_raw(size // 4 + 1).view(np.uint16)[:size].reshape(shape)


def _follow_sites(
    counts: np.ndarray,
    visits: Sequence[int],
    psi: Floats,
    memories: Floats,
    detection: Sequence[Draws],
    rng: np.random.Generator,
) -> None:
    """Fill `counts`. A site that is hard to search stays so in every survey."""
    lasting = np.pad(memories, ((0, 0), (1, 0)))
    if_empty = psi - lasting * np.roll(psi, 1, axis=1)
    lasting, if_empty = np.array([lasting, if_empty], np.float32)[..., None]
    for rows in _slices(len(counts), counts.shape[2]):
        occupied = np.zeros(counts[rows, 0].shape, bool)
        scores = rng.standard_normal(occupied.shape) if detection[0].spread.any() else 0.0
        site_p = {each: each[rows].site_p(scores) for each in set(detection)}
        limits = {each: (p * 65535).round().astype(np.uint16) for each, p in site_p.items()}
        for survey, (each, made) in enumerate(zip(detection, visits, strict=True)):
            chance = lasting[rows, survey] * occupied
            chance += if_empty[rows, survey]
            occupied = rng.random(occupied.shape, np.float32) < chance
            if made > _VISIT_BY_VISIT or each.p.max() < _LEAST_P:
                counts[rows, survey] = rng.binomial(made * occupied, site_p[each])
            else:
                hits = _bits(rng, (made, *occupied.shape)) <= limits[each]
                counts[rows, survey] = hits.view(np.uint8).sum(axis=0, dtype=np.uint8) * occupied


def estimates(layout: Layout, sightings: Sightings) -> tuple[Floats, Floats, Flags]:
    """The (runs, surveys) ψ̂, their covariance as `fit_line` takes it, and the runs with a test."""
    new, counts = sightings
    detected, detections = new[:2]
    if layout.permanent:
        detected = detected + (counts > 0).view(np.uint8).sum(axis=-1, dtype=np.uint32)
        detections = detections + counts.sum(axis=-1, dtype=np.uint32)
    results = np.empty((5, *detected.shape))
    thin = detections - detected < FEWEST_REPEATS
    pooled_p = np.empty(len(thin))
    if (some := thin.any(axis=1)).any():
        pooled_p[some] = _pooled_p(layout, detected[some], detections[some])
    efforts = list(zip(layout.sites, layout.visits, strict=True))
    for effort in set(efforts):
        alike = np.array([each == effort for each in efforts])
        if (full := alike & ~thin).any():
            results[:, full] = _fits(*effort, detected[full], detections[full])
        if (few := alike & thin).any():
            prior = pooled_p[few.nonzero()[0]]
            results[:, few] = _thin_fits(*effort, detected[few], detections[few], prior)
    psi, covariance = results[:2]
    if layout.permanent:
        products = _products(layout, sightings, results[2:])
        covariance = covariance_of(covariance, products, detected, layout.sites)
    return psi, covariance, (detections > detected).any(axis=1)


def _pooled_p(layout: Layout, detected: Floats, detections: Floats) -> Floats:
    """The MLE from each run's surveys together. Where their visits differ, it is found by EM."""
    sites, visits = np.array([layout.sites, layout.visits], float)
    found, hits = detected.sum(axis=1), detections.sum(axis=1)
    psi, p = mle(Tally.of_counts(sum(layout.sites), max(layout.visits), found, hits))
    psi, p = np.clip(np.nan_to_num([psi, p], nan=0.5), 1e-6, 0.99)
    for _ in range(_EM_STEPS if np.ptp(visits) else 0):
        unseen = psi[:, None] * (1 - p[:, None]) ** visits
        occupied = detected + (sites - detected) * unseen / (1 - psi[:, None] + unseen + 1e-300)
        psi, p = occupied.sum(axis=1) / sites.sum(), hits / (occupied @ visits + 1e-300)
    return p


def _thin_fits(
    sites: int, visits: int, detected: Floats, detections: Floats, pooled_p: Floats
) -> Floats:
    n, d, kind = _kinds(detected, detections)
    blanks, hits = sites - n[:, None], d[:, None]
    each = SeasonTotals(n, n * visits - d, np.full(1, float(visits)), blanks, np.ones(1), hits)
    mean, variance = np.empty((2, len(kind)))
    for part in np.array_split(kind.argsort(), 1 + int(len(n) * n.max() ** 0.5 // _MOST_POINTS)):
        mean[part], variance[part] = Posterior(each, kind[part], pooled_p[part]).moments()
    return np.array([mean, variance, -detected / sites, np.ones_like(mean), np.zeros_like(mean)])


def _products(layout: Layout, sightings: Sightings, influences: Floats) -> Floats:
    """What `covariance_of` takes, from the (3, runs, surveys) influences that `_fits` gives."""
    (new, counts), (blank, found, each) = sightings, influences
    products = np.empty((*blank.shape, blank.shape[1]))
    terms = influences[..., None].astype(np.float32, order="C")
    for rows in _slices(len(counts), counts[0].size):
        influence = terms[2, rows] * counts[rows]
        influence += terms[1, rows] * (counts[rows] > 0)
        influence += terms[0, rows]
        products[rows] = influence @ influence.mT
    others, base = np.subtract(layout.sites, layout.permanent), blank + found
    squares = (others - new[0]) * blank**2 + new[0] * base**2
    squares += 2 * base * each * new[1] + each**2 * new[2]
    np.einsum("rtt->rt", products)[...] += squares
    return products


def _kinds(detected: Floats, detections: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """The different pairs of counts, and which of them each survey has."""
    codes = (detected - detected.min()) * (np.ptp(detections) + 1) + detections - detections.min()
    if codes.max() > 10 * codes.size:
        kind = np.unique(codes, return_inverse=True)[1]
    else:
        whole = codes.astype(np.intp)
        kind = (np.bincount(whole).astype(bool).cumsum() - 1)[whole]
    n, d = np.empty((2, kind.max() + 1))
    n[kind], d[kind] = detected, detections
    return n, d, kind


def _fits(sites: int, visits: int, detected: Floats, detections: Floats) -> Floats:
    """ψ̂, its variance, a blank site's influence, and what being found and each detection add.

    It is `seasons.estimates` in closed form: the information and the scores are for ψ and the rate
    −ln(1 − p). At ψ̂ = 1, the expected number of blank sites stands for the observed one.
    """
    n, d, kind = _kinds(detected, detections)
    psi, p = mle(Tally.of_counts(sites, visits, n, d))
    unseen = np.maximum((1 - p) ** visits, 1e-80)
    chance = 1 - psi + psi * unseen
    blanks = np.where(psi == 1, sites * chance, sites - n)
    on_psi = (sites - blanks) / psi**2 + blanks * ((1 - unseen) / chance) ** 2
    on_both = blanks * visits * unseen / chance**2
    on_rate = d * (1 - p) / p**2 - on_both * visits * psi * (1 - psi)
    regression = np.where(p < 1, on_both / np.maximum(on_rate, 1e-300), 0)
    schur_complement = np.maximum(on_psi - regression * on_both, 1e-12)

    # With no blank site, the influence of one can be vast, and would swamp the others in rounding.
    blank = np.where(n < sites, (unseen - 1 + regression * visits * psi * unseen) / chance, 0)
    found, each = 1 / psi + regression * visits - blank, -regression / p
    centred = -(n * found + d * each) / sites
    return np.array([psi, 1 / schur_complement, centred, found, each]).take(kind, axis=1)
