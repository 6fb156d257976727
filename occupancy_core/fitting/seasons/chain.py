"""The likelihood of turnover (MacKenzie et al. 2003), with exact first and second derivatives.

Given its records, a place's occupancy is still a Markov chain. A backward pass gives that chain,
and with it the score is the mean of the score that known states would have. The information is
what known states would give, less the variance of that score (Louis 1982). The variance is a sum
over the chain's steps: the variance of each step, times what it would do to the score from then on.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from occupancy_core.arrays import Floats
from occupancy_core.fitting.solver.likelihood import Expansion

_MAX_LOGIT = 30.0
_CHUNK_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Chain:
    """A survey by steps, which are its seasons and the years skipped between them.

    Attributes
    ----------
    blank, empty : (steps, kinds) for each kind of place, the length of its visits if they were
        all blank, and 1 if it could be unoccupied
    places : (kinds,) how many places there are of each
    lengths, hits, missed : as in `SeasonTotals`, by step
    gain, loss, detection : (steps,) which coefficient is the logit of each. Into the first step,
        the gain is ψ, and the loss has no effect.
    """

    blank: Floats
    empty: Floats
    places: Floats
    lengths: Floats
    hits: Floats
    missed: Floats
    gain: np.ndarray
    loss: np.ndarray
    detection: np.ndarray

    def expansion(self, theta: Floats) -> Expansion:
        """The log-likelihood at (batch, k) coefficients."""
        theta = np.clip(theta, -_MAX_LOGIT, _MAX_LOGIT)
        chance, other, rate = expit(theta.T), expit(-theta.T), np.logaddexp(0, theta.T)
        size = max(1, _CHUNK_CELLS // (theta.size * len(self.gain)))
        chunks = (slice(start, start + size) for start in range(0, len(self.places), size))
        parts = [self._hidden(chance, other, rate, chunk) for chunk in chunks]
        parts.append(self._detections(chance, other, rate))
        return Expansion(*(np.sum(each, axis=0) for each in zip(*parts, strict=True)))

    def _detections(self, chance: Floats, other: Floats, rate: Floats) -> Expansion:
        """The visits to places in seasons when they are known to have been occupied."""
        p, q, rate = chance[self.detection], other[self.detection], rate[self.detection]
        hit = -np.expm1(-rate[..., None] * self.lengths)
        odds = self.lengths * np.exp(-rate[..., None] * self.lengths) / hit
        hits, missed = self.hits[:, None], self.missed[:, None]
        slope = np.vecdot(hits, odds) - missed
        curvature = np.vecdot(hits, odds * self.lengths / hit) * p**2 - slope * p * q
        value = (np.vecdot(hits, np.log(hit)) - rate * missed).sum(axis=0)
        unit = np.eye(len(chance))
        owner = unit[self.detection]
        return Expansion(value, (slope * p).T @ owner, (curvature.T @ owner)[..., None] * unit)

    def _hidden(self, chance: Floats, other: Floats, rate: Floats, kinds: slice) -> Expansion:
        """The states of these kinds of place, and their blank seasons."""
        blank, empty, places = self.blank[:, None, kinds], self.empty[:, kinds], self.places[kinds]
        gain, loss, p = (chance[at, :, None] for at in (self.gain, self.loss, self.detection))
        stay_empty, stay = other[self.gain, :, None], other[self.loss, :, None]
        unseen = np.exp(-np.minimum(rate[self.detection, :, None] * blank, 200))
        steps, (k, batch) = len(unseen), chance.shape

        gained, kept, scale = np.empty((3, *unseen.shape))
        # The chance of the later records if the place is occupied now, over that if it is empty.
        ratio = np.ones(unseen.shape[1:])
        for t in reversed(range(steps)):
            vacant, taken = empty[t], unseen[t] * ratio
            by_gain, by_staying = gain[t] * taken, stay[t] * taken
            after_empty = stay_empty[t] * vacant + by_gain
            after_full = loss[t] * vacant + by_staying
            gained[t], kept[t] = by_gain / after_empty, by_staying / after_full
            scale[t], ratio = after_empty, after_full / after_empty

        memory, full = kept - gained, np.zeros((steps + 1, *unseen.shape[1:]))
        for t in range(steps):
            full[t + 1] = gained[t] + memory[t] * full[t]
        was_full, was_empty = full[:-1] * places, (1 - full[:-1]) * places
        gain_score, loss_score, p_score = gained - gain, stay - kept, -p * blank

        # What being occupied at each step, and not empty, adds to the mean score from then on.
        remainder = np.zeros((steps, batch, k, len(places)))
        for t in reversed(range(steps)):
            if t + 1 < steps:
                np.multiply(remainder[t + 1], memory[t + 1, :, None], out=remainder[t])
                remainder[t, :, self.gain[t + 1]] -= gain_score[t + 1]
                remainder[t, :, self.loss[t + 1]] += loss_score[t + 1]
            remainder[t, :, self.detection[t]] += p_score[t]
        gain_var, loss_var = was_empty * gained * (1 - gained), was_full * kept * (1 - kept)
        variance = ((remainder * (gain_var + loss_var)[:, :, None]) @ remainder.mT).sum(axis=0)
        unit = np.eye(k)
        owner = unit[np.concatenate([self.gain, self.loss, self.detection])]
        crossed = np.concatenate([np.matvec(remainder, gain_var), -np.matvec(remainder, loss_var)])
        crossed = owner[: 2 * steps].T @ crossed.swapaxes(0, 1)

        by_p = np.vecdot(full[1:] * places, p_score)
        score = [np.vecdot(was_empty, gain_score), np.vecdot(was_full, loss_score), by_p]
        own = [
            (gain * stay_empty)[..., 0] * was_empty.sum(axis=-1) - gain_var.sum(axis=-1),
            (loss * stay)[..., 0] * was_full.sum(axis=-1) - loss_var.sum(axis=-1),
            -by_p * other[self.detection],
        ]
        information = (np.concatenate(own).T @ owner)[..., None] * unit
        information -= variance + crossed + crossed.mT
        value = np.log(scale).sum(axis=0) @ places
        return Expansion(value, np.concatenate(score).T @ owner, information)
