"""Each season's own ψ and p, their precision, and how much each site sways them."""

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import xlog1py, xlogy

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.estimators import Estimates
from occupancy_core.constant.profile import profile_interval
from occupancy_core.fitting.seasons.records import Records, Visits

_SCAN = np.linspace(0, 1, 17)[:, None]
_SURE = 1 - 1e-12
_ROUNDING = 1e-9
_MOST_STEPS = 50


def _blank_sites(records: Records) -> tuple[Floats, Floats]:
    """The different lengths of fieldwork at blank sites, and the (seasons, lengths) sites."""
    season, place = records.blank.nonzero()
    lengths, kind = np.unique(records.blank[season, place], return_inverse=True)
    sites = np.zeros((len(records.names), max(len(lengths), 1)))
    np.add.at(sites, (season, kind), 1)
    return (lengths if len(lengths) else np.ones(1)), sites


def _best_occupancy(detected: Floats, blanks: Floats, reach: Floats) -> Floats:
    """ψ̂ for a known p, where the blank sites would have shown the species with chance `reach`.

    With x = 1/ψ it solves detected = Σ reach / (x − reach). The reciprocal of that sum is concave
    and nearly straight, so Newton's steps from x = 1 rise to the root.
    """
    x = np.ones(reach.shape[:-1])
    for _ in range(_MOST_STEPS):
        gap = x[..., None] - reach
        terms = blanks * reach / gap
        total, slope = terms.sum(axis=-1), (terms / gap).sum(axis=-1)
        step = np.maximum(total / detected - 1, 0) * total / np.maximum(slope, 1e-300)
        x += step
        if (step <= 1e-13 * x).all():
            return 1 / x
    raise ArithmeticError("The search for a season's occupancy did not converge.")


def season_estimates(records: Records) -> Estimates:
    """The MLEs, which are NaN in a season with no detections or no repeat visits."""
    lengths, blanks = _blank_sites(records)
    detected, detections = records.found.sum(axis=1), records.hits.sum(axis=1)

    def profile(rate: Floats, season: Floats) -> tuple[Floats, Floats, Floats]:
        """ψ̂, the log-likelihood and its slope at each rate of detection."""
        at, each = season.astype(int), rate[..., None]
        reach = np.minimum(-np.expm1(-each * lengths), _SURE)
        psi = _best_occupancy(detected[at], blanks[at], reach)
        shown, hit = psi[..., None] * reach, -np.expm1(-each * records.lengths)
        value = xlogy(detected[at], psi) - rate * records.missed[at]
        value += xlog1py(blanks[at], -shown).sum(axis=-1) + xlogy(records.hits[at], hit).sum(-1)
        hidden = blanks[at] * lengths * (psi[..., None] - shown) / (1 - shown)
        slope = (records.hits[at] * records.lengths * (1 / hit - 1)).sum(axis=-1)
        return psi, value, slope - records.missed[at] - hidden.sum(axis=-1)

    psi, p = np.full((2, len(detected)), np.nan)
    usable = (detected > 0) & records.repeated
    sure = usable & (records.missed == 0)
    psi[sure], p[sure] = detected[sure] / records.surveyed[sure].sum(axis=1), 1
    (rest,) = (usable & ~sure).nonzero()
    if len(rest):
        # The rate lies between its values with all and with none of the blank sites occupied.
        all_in = records.missed + blanks @ lengths + records.hits @ records.lengths
        low, high = detections[rest] / all_in[rest], detections[rest] / records.missed[rest]
        grid = low * (high / low) ** _SCAN
        best, columns = profile(grid, rest)[1].argmax(axis=0), np.arange(len(rest))
        ends = [grid[np.clip(best + side, 0, len(grid) - 1), columns] for side in (-1, 1)]
        root = find_root(lambda *at: profile(*at)[2], ends, args=(rest.astype(float),))
        if not root.success.all():
            raise ArithmeticError("The search for a season's detection did not converge.")
        psi[rest], p[rest] = profile(root.x, rest)[0], -np.expm1(-root.x)
    return Estimates(np.where(psi > 1 - _ROUNDING, 1.0, psi), p)


def season_intervals(records: Records, psi: Floats) -> tuple[Floats, Floats]:
    """95% profile intervals. A detection on a short visit is taken to fall in its middle."""
    lengths, blanks = _blank_sites(records)
    detections = records.hits.sum(axis=1)
    misses = np.maximum(records.missed + records.hits @ (records.lengths - 1) / 2, 0)
    detected, by_length = records.found.sum(axis=1) * 1.0, zip(lengths, blanks.T, strict=True)
    tally = Tally(detected, detections, detections + misses, dict(by_length))
    ends, known = np.full((2, len(psi)), np.nan), ~np.isnan(psi)
    ends[:, known] = profile_interval(tally[known], psi[known])
    return ends[0], ends[1]


def precision(
    fitted: Estimates, visits: Visits, sites: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """The variance of ψ̂, and each site's influence on it up to a factor, for (...) seasons.

    `sites` says how many sites each row of `visits` stands for. The variance is by the observed
    information, as in `fit`. At ψ̂ = 1, where that can be negative, it is by the expected.
    """
    lengths, made, hits = visits
    psi = fitted.psi[..., None]
    rate = -np.log1p(-np.minimum(fitted.p, _SURE))[..., None]
    hit = -np.expm1(-rate[..., None] * lengths)
    effort, found = (made * lengths).sum(axis=-1), hits.any(axis=-1)
    unseen = np.exp(-np.minimum(rate * effort, 200))
    blank = 1 - psi + psi * unseen

    share_blank = np.where(psi == 1, blank, ~found)
    mean_hits = np.where(psi[..., None] == 1, made * hit, hits)
    on_psi = (1 - share_blank) / psi**2 + share_blank * ((1 - unseen) / blank) ** 2
    on_both = share_blank * effort * unseen / blank**2
    on_rate = (mean_hits * lengths**2 * (1 - hit) / hit**2).sum(axis=-1)
    on_rate = on_rate - on_both * effort * psi * (1 - psi)
    on_psi, on_both, on_rate = (
        (sites * each).sum(axis=-1, keepdims=True) for each in (on_psi, on_both, on_rate)
    )
    leak = np.where(fitted.p[..., None] < _SURE, on_both / np.maximum(on_rate, 1e-300), 0)

    psi_score = np.where(found, 1 / psi, (unseen - 1) / blank)
    rate_score = (hits * lengths / hit).sum(axis=-1) - effort * np.where(
        found, 1, psi * unseen / blank
    )
    influence = psi_score - leak * rate_score
    weights = np.broadcast_to(sites, influence.shape)
    influence -= (weights * influence).sum(-1, keepdims=True) / weights.sum(-1, keepdims=True)
    return 1 / np.maximum(on_psi - leak * on_both, 1e-12)[..., 0], influence
