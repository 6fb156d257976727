"""What is assumed of a species, how sure that is, and where it came from."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import expit, logit

from occupancy_core.arrays import Floats
from occupancy_core.detection import chance_of_detection
from occupancy_core.doubt import MAX_SPREAD, NORMAL, SCORES, Doubt, Ends
from occupancy_core.errors import InputError, amount, probability
from occupancy_core.notes import Note, codes, sentences
from occupancy_core.protocols import STANDARD
from occupancy_core.survey import MAX_VISITS

if TYPE_CHECKING:
    from occupancy_core.fitting.result import Fit

__all__ = ["MIN_PROBABILITY", "Draws", "Ends", "Pilot", "Truth", "Uneven", "plannable"]

MIN_PROBABILITY = 1e-6
"""The lowest ψ, p and target error that a plan may rest on."""

_FIRM_PILOT = 0.3
_ABOUT_DOUBT = ("rough_estimate", "low_detection")
_ABOUT_UNEVEN = ("uneven_detection", "spread_at_limit")
_STRIDES = np.array([[0.6180339887498949], [0.4142135623730951]])


def plannable(name: str, value: float) -> float:
    """Check a probability that a plan rests on."""
    value = probability(name, value)
    if value < MIN_PROBABILITY:
        raise InputError(
            f"{name} must be at least the limit of {MIN_PROBABILITY:g}; got {value:g}."
        )
    return value


def _checked_spread(spread: float) -> float:
    if (spread := amount("spread", spread, zero=True)) > MAX_SPREAD:
        raise InputError(f"spread must be at most the limit of {MAX_SPREAD:g}; got {spread:g}.")
    return spread


def stretched(p: ArrayLike, times: float) -> Floats:
    """p in a visit that is so many times as long, if its days are independent."""
    return np.asarray(p, float) if times == 1 else chance_of_detection(p, times)


@dataclass(frozen=True)
class Uneven:
    """ψ, p at the median site and the SD of logit p between sites, all from one fit."""

    psi: float
    p: float
    spread: float
    doubt: Doubt | None = None

    def __post_init__(self) -> None:
        plannable("psi", self.psi), plannable("p", self.p), _checked_spread(self.spread)

    @classmethod
    def behind(cls, psi: float, p: float, spread: float, visits: float) -> "Uneven":
        """The truth with this spread at which the usual model would estimate this ψ and p."""
        spread, visits = min(spread, MAX_SPREAD), max(visits, 2)
        reach = float(chance_of_detection(p, visits))

        def found(centre: float) -> tuple[float, float]:
            each = expit(centre + spread * SCORES)
            return float(NORMAL @ each), float(NORMAL @ chance_of_detection(each, visits))

        def excess(centre: float) -> float:
            return float(np.divide(*found(centre))) - p / reach

        lowest = float(logit(MIN_PROBABILITY)) + 1e-6
        centre = brentq(excess, lowest, 15) if excess(lowest) < 0 < excess(15) else logit(p)
        return cls(min(psi * reach / found(centre)[1], 1.0), float(expit(centre)), spread)


@dataclass(frozen=True)
class Pilot:
    """The survey that ψ and p were estimated from. One that came by a link has no `fit`.

    Attributes
    ----------
    psi, p : by the usual model, in which detection is even
    psi_interval, p_interval : 95% intervals, or None where there is none
    name : the user's text, such as a file name
    sites, visits_made : its size; 0 if that is not known
    model : such as "ψ(elev) p(.)"
    doubts : the warnings about its file, its fit and the checks of its model
    visit_days : the length of a visit, if it was cut from dated records
    spread : the SD of logit p between sites, where uneven detection fits clearly better
    doubt : about `psi` and `p`; without it, the intervals stand in
    uneven : the estimates that go with `spread`; without them, they are worked out from it
    conditions : the covariates of a visit in its model, where it travels without its `fit`
    weighted : whether ψ and p are those of the region, whose strata were sampled unequally
    """

    psi: float
    p: float
    psi_interval: Ends | None = None
    p_interval: Ends | None = None
    name: str = ""
    sites: int = 0
    visits_made: int = 0
    model: str = ""
    doubts: tuple[Note, ...] = ()
    visit_days: float | None = None
    spread: float | None = None
    fit: "Fit | None" = field(default=None, compare=False, repr=False)
    doubt: Doubt | None = None
    uneven: Uneven | None = None
    conditions: tuple[str, ...] = ()
    weighted: bool = False

    @property
    def truth(self) -> "Truth":
        """With all that the pilot can allow for."""
        return self.allowing()

    def allowing(self, *, doubt: bool = True, uneven: bool = True) -> "Truth":
        """The truth, with or without the pilot's doubt and its uneven detection."""
        psi, p, spread, open_ = self.psi, self.p, 0.0, self.doubt
        if uneven and (self.uneven or self.spread):
            visits = self.visits_made / max(self.sites, 1)
            found = self.uneven or Uneven.behind(psi, p, self.spread or 0, visits)
            psi, p, spread, open_ = found.psi, found.p, found.spread, found.doubt
        if doubt and open_ is None and (self.psi_interval or self.p_interval):
            psi_ends = _scaled(self.psi_interval, psi / self.psi)
            open_ = Doubt.of_intervals(psi, psi_ends, p, _scaled(self.p_interval, p / self.p))
        return Truth(psi, p, "", self, spread, open_ if doubt else None, self.visit_days)

    def left_open(self, *, doubt: bool, uneven: bool) -> tuple[Note, ...]:
        """The warnings that still stand once these two are allowed for."""
        met = _ABOUT_DOUBT * doubt + _ABOUT_UNEVEN * bool(uneven and self.spread)
        return tuple(note for note in self.doubts if note.code not in met)


def _scaled(ends: Ends | None, factor: float) -> Ends | None:
    return ends and (min(ends[0] * factor, 1), min(ends[1] * factor, 1))


@dataclass(frozen=True, eq=False)
class Draws:
    """A truth for each of several surveys. Slice it like an array.

    Attributes
    ----------
    psi, p, spread : (surveys,) with p at the median site
    stretch : as in `Truth`
    """

    psi: Floats
    p: Floats
    spread: Floats
    stretch: float = 1.0

    def __len__(self) -> int:
        return len(self.psi)

    def __getitem__(self, rows: slice | np.ndarray) -> "Draws":
        return Draws(self.psi[rows], self.p[rows], self.spread[rows], self.stretch)

    def site_p(self, scores: ArrayLike) -> Floats:
        """(surveys, sites) p at sites with these standard normal scores, which broadcast."""
        centre = logit(stretched(self.p, 1 / self.stretch))
        return stretched(
            expit(centre[:, None] + self.spread[:, None] * np.asarray(scores)), self.stretch
        )

    def over_sites(self) -> tuple[Floats, Floats]:
        """(surveys, kinds) p, and the share of the sites that are of each kind."""
        if not self.spread.any():
            return self.p[:, None], np.ones(1)
        return self.site_p(SCORES), NORMAL

    def site_counts(self, visits: int) -> Floats:
        """(surveys, visits) chances of 1 to `visits` detections if occupied, over the spread.

        There is one row if all the truths are alike.
        """
        alike = not (np.ptp(self.p) or np.ptp(self.spread))
        p, shares = (self[:1] if alike else self).over_sites()
        return sum(  # type: ignore[return-value]
            share * STANDARD.site_counts(each[:, None], visits)
            for each, share in zip(p.T, shares, strict=True)
            if share > 1e-7
        )


@dataclass(frozen=True)
class Truth:
    """Occupancy and detection as a plan takes them to be: a guess, unless there is a `pilot`.

    Attributes
    ----------
    p : one number, or one for each visit; with a spread, at the median site
    name : the user's text for the species
    spread : the SD of logit p between sites
    doubt : what is left open about ψ, p and the spread; None if they are taken as known
    visit_days : the length of the visit that p is for, if it is a run of days
    stretch : that visit, in units of the one for which the spread and the doubt are stated
    """

    psi: float
    p: float | tuple[float, ...]
    name: str = ""
    pilot: Pilot | None = None
    spread: float = 0.0
    doubt: Doubt | None = None
    visit_days: float | None = None
    stretch: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "psi", plannable("psi", self.psi))
        if self.spread != 0:
            object.__setattr__(self, "spread", _checked_spread(self.spread))
        p: object = self.p
        if isinstance(p, str) or not np.iterable(p):
            object.__setattr__(self, "p", plannable("p", p))  # type: ignore[arg-type]
            return
        each = tuple(p)
        if not 0 < len(each) <= MAX_VISITS:
            raise InputError(f"p must list from 1 to {MAX_VISITS:,} visits; got {len(each):,}.")
        object.__setattr__(self, "p", tuple(plannable("p", value) for value in each))

    @property
    def by_visit(self) -> bool:
        """Whether each visit has a p of its own, which the survey must then estimate."""
        return isinstance(self.p, tuple)

    @property
    def mean_p(self) -> float:
        """p itself, or its mean over the visits."""
        return float(np.mean(self.p)) if isinstance(self.p, tuple) else self.p

    @property
    def bare(self) -> "Truth":
        """The numbers alone. It holds no name and no survey, so it may key a shared cache."""
        return replace(self, name="", pilot=None) if self.name or self.pilot else self

    @property
    def plain(self) -> "Truth":
        """With nothing allowed for: ψ and p by the usual model, and taken as known."""
        if self.pilot is None:
            return replace(self, spread=0.0, doubt=None)
        p = max(float(stretched(self.pilot.p, self.stretch)), MIN_PROBABILITY)
        return replace(
            self, psi=self.pilot.psi, p=self.p if self.by_visit else p, spread=0.0, doubt=None
        )

    def for_visits_of(self, days: float) -> "Truth":
        """The same species in visits of this length. A p with no length is taken to be for it."""
        times = days / (self.visit_days or days)
        p = self.p if times == 1 else max(float(stretched(self.mean_p, times)), MIN_PROBABILITY)
        return replace(self, p=p, visit_days=days, stretch=self.stretch * times)

    def draw(self, surveys: int, rng: np.random.Generator | None = None) -> Draws:
        """Truths that cover the doubt evenly. Without `rng`, they are always the same ones."""
        psi, p, spread = (np.full(surveys, x, float) for x in (self.psi, self.mean_p, self.spread))
        if self.doubt is None:
            return Draws(psi, p, spread, self.stretch)
        # A Kronecker lattice, with each margin then spaced evenly: a Latin hypercube.
        order = np.arange(surveys)
        others = (_STRIDES * order + (0.5 if rng is None else rng.random((2, 1)))) % 1
        first, third = others.argsort(axis=1).argsort(axis=1)
        shares = (np.array([first, order, third]) + 0.5) / surveys
        psi, p, drawn = self.doubt.at(shares if rng is None else rng.permutation(shares, axis=1))
        psi, p = np.clip([psi, stretched(p, self.stretch)], MIN_PROBABILITY, 1)
        return Draws(psi, p, spread if drawn is None else drawn, self.stretch)

    def site_p(self) -> tuple[Floats, Floats]:
        """Values of p at one occupied site, over the doubt and the spread, and their weights."""
        found, weights = replace(self, doubt=None).draw(1), np.ones(1)
        if self.doubt:
            p, spread, weights = self.doubt.of_detection()
            spread = np.full(len(p), self.spread) if spread is None else spread
            found = Draws(p, stretched(p, self.stretch), spread, self.stretch)
        values, shares = found.over_sites()
        return values.ravel(), np.outer(weights, shares).ravel()

    @property
    def doubts(self) -> tuple[Note, ...]:
        """What must stand beside every number that rests on this truth: all that it leaves out."""
        pilot, found = self.pilot, []
        if pilot is None:
            return ()
        left = pilot.left_open(doubt=bool(self.doubt), uneven=bool(self.spread))
        for place, warning in enumerate(sentences(left)):
            lead = (
                "Also of the pilot:" if place else "These figures rest on a pilot with a warning."
            )
            found.append(Note("pilot_warned", f"{lead} {warning}"))
        ends = pilot.psi_interval
        if not self.doubt and (ends is None or ends[1] - ends[0] > _FIRM_PILOT):
            interval = f" (95% interval {ends[0]:.2f} to {ends[1]:.2f})" if ends else ""
            text = (
                "These figures take the pilot's estimates as true, but its occupancy is "
                f"uncertain{interval}."
            )
            found.append(Note("pilot_uncertain", text))
        if pilot.spread and not self.spread and not codes(left) & set(_ABOUT_UNEVEN):
            text = "These figures take detection to be even, but in the pilot it was not."
            found.append(Note("uneven_ignored", text))
        return tuple(found)
