"""Each season's own ψ and p, their precision, and how much each site sways them."""

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import xlog1py, xlogy

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import Estimates
from occupancy_core.constant.profile import likelihood_drop
from occupancy_core.fitting.seasons.records import Records, Visits

_SCAN = np.linspace(0, 1, 17)[:, None]
_SURE = 1 - 1e-12
_ROUNDING = 1e-9
_MOST_STEPS = 50
_ZOOMS = 4


class _Likelihoods:
    """The likelihood of each season alone. Arguments broadcast, and `at` says which season."""

    def __init__(self, records: Records) -> None:
        season, place = records.blank.nonzero()
        self.efforts, kind = np.unique(records.blank[season, place], return_inverse=True)
        self.blanks = np.zeros((len(records.names), len(self.efforts)))
        np.add.at(self.blanks, (season, kind), 1)
        self.records, self.detected = records, records.found.sum(axis=1)

    def rates(self, at: np.ndarray) -> Floats:
        """A scan between the best rates with all and with none of the blank sites occupied."""
        hits, missed = self.records.hits[at], self.records.missed[at]
        all_in = missed + self.blanks[at] @ self.efforts + hits @ self.records.lengths
        low, high = (hits.sum(axis=-1) / np.maximum(each, 1e-4) for each in (all_in, missed))
        return low * (high / low) ** _SCAN

    def reach(self, rate: Floats) -> Floats:
        return np.minimum(-np.expm1(-rate[..., None] * self.efforts), _SURE)

    def value(self, psi: Floats, rate: Floats, at: np.ndarray) -> Floats:
        hit = -np.expm1(-rate[..., None] * self.records.lengths)
        return (
            xlogy(self.detected[at], psi)
            - rate * self.records.missed[at]
            + xlogy(self.records.hits[at], hit).sum(axis=-1)
            + xlog1py(self.blanks[at], -psi[..., None] * self.reach(rate)).sum(axis=-1)
        )

    def best_psi(self, rate: Floats, at: np.ndarray) -> Floats:
        return _best_occupancy(self.detected[at], self.blanks[at], self.reach(rate))

    def slope(self, rate: Floats, at: np.ndarray) -> Floats:
        """Of the log-likelihood against the rate, with ψ at its best."""
        records, at = self.records, at.astype(int)
        psi, reach = self.best_psi(rate, at)[..., None], self.reach(rate)
        hidden = self.blanks[at] * self.efforts * psi * (1 - reach) / (1 - psi * reach)
        odds = -1 / np.expm1(-rate[..., None] * records.lengths) - 1
        gain = (records.hits[at] * records.lengths * odds).sum(axis=-1)
        return gain - records.missed[at] - hidden.sum(axis=-1)

    def profile(self, psi: Floats, at: np.ndarray) -> Floats:
        """The best log-likelihood at each ψ, on ever finer scans."""
        at = at.astype(int)
        rates = self.rates(at)
        for _ in range(_ZOOMS):
            values = self.value(psi, rates, at)
            low, high = _around_best(rates, values)
            rates = low * (high / low) ** _SCAN
        return values.max(axis=0)


def _around_best(scan: Floats, values: Floats) -> list[Floats]:
    best, columns = values.argmax(axis=0), np.arange(scan.shape[1])
    return [scan[np.clip(best + side, 0, len(scan) - 1), columns] for side in (-1, 1)]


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
    each = _Likelihoods(records)
    psi, p = np.full((2, len(records.names)), np.nan)
    usable = (each.detected > 0) & records.repeated
    sure = usable & (records.missed == 0)
    psi[sure], p[sure] = each.detected[sure] / records.surveyed[sure].sum(axis=1), 1
    if len(at := np.flatnonzero(usable & ~sure)):
        rates = each.rates(at)
        ends = _around_best(rates, each.value(each.best_psi(rates, at), rates, at))
        root = find_root(each.slope, ends, args=(at * 1.0,))
        if not root.success.all():
            raise ArithmeticError("The search for a season's detection did not converge.")
        psi[at], p[at] = each.best_psi(root.x, at), -np.expm1(-root.x)
    return Estimates(np.where(psi > 1 - _ROUNDING, 1.0, psi), p)


def season_intervals(records: Records, psi: Floats) -> tuple[Floats, Floats]:
    """95% profile intervals around the MLEs `psi`."""
    each, known = _Likelihoods(records), np.flatnonzero(~np.isnan(psi))
    at, outer = np.tile(known, 2), np.repeat([1e-12, 1], len(known))
    floor = each.profile(psi[at], at) - likelihood_drop(0.95)
    root = find_root(
        lambda x, at, floor: each.profile(x, at) - floor,
        (np.minimum(outer, psi[at]), np.maximum(outer, psi[at])),
        args=(at * 1.0, floor),
        tolerances={"xatol": 1e-6},
    )
    ends = np.full((2, len(psi)), np.nan)
    # With no crossing, the interval runs to the end.
    ends[:, known] = np.where(root.success, root.x, outer).reshape(2, -1)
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
