"""The search that clears a site, and what the blank visits that were made do and do not show."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.special import logit, logsumexp, softmax

from occupancy_core.arrays import Floats
from occupancy_core.detection import chance_of_detection, occupied_if_blank, visits_at
from occupancy_core.errors import InputError, probability, whole_number
from occupancy_core.fitting.pilot import truth_of
from occupancy_core.fitting.result import Fit
from occupancy_core.notes import Note
from occupancy_core.planning.goal import payable
from occupancy_core.planning.questions.absence.detectability import (
    Conditions,
    Detectability,
    detectability,
)
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import MIN_PROBABILITY, Truth, plannable

MAX_KINDS = 30
MAX_REPLICATES = 24
SEASON_DAYS = 365
"""No search that takes longer, at a visit a day, is advised."""

CONDITIONS_LOST = Note(
    "conditions_lost",
    "These are not the figures that the author of this link saw. The author used the covariates "
    "of the pilot, which a link cannot hold, so these may be far more hopeful. Ask for the "
    "project file.",
)

_ROUNDING = 1e-9
"""In the log of a chance, so that an exact hit, such as 0.5³ = 1 − 0.875, counts as one."""

_SCALE = 1e4
_MOST_CUTS = 40


def visits_needed(
    p: float | Fit, confidence: float = 0.95, *, conditions: Conditions | None = None
) -> int:
    """The fewest visits that detect the species at an occupied site with this chance.

    Parameters
    ----------
    p : detection on each visit, or a pilot's `Fit`
        With a fit, the chance is averaged over all that the pilot leaves in doubt, and over the
        spread of p between its sites if it shows one. The answer can then be more visits than any
        season has.
    conditions : values for a fit's detection covariates; the others vary as in the pilot

    Examples
    --------
    >>> visits_needed(0.3)
    9
    >>> from occupancy_core.fitting import fit
    >>> from occupancy_core.survey import survey_from_counts
    >>> pilot = fit(survey_from_counts(12, 3, 6, 10))
    >>> visits_needed(pilot.p), visits_needed(pilot)
    (5, 6)
    """
    confidence = probability("confidence", confidence, one=False)
    if isinstance(p, Fit):
        return detectability(truth_of(p), [conditions or {}]).visits_for(1 - confidence)
    if conditions:
        raise InputError("conditions need a pilot's fit in the place of p.")
    return visits_at(p, math.log1p(-confidence))


class VisitKind(NamedTuple):
    """A method or a date.

    Attributes
    ----------
    p : a chance that is taken as known, or the conditions under which the pilot gives it
    most, made : how many such visits are possible, if that is limited, and how many were blank
    """

    p: float | Conditions
    cost: float = 1
    most: int | None = None
    made: int = 0


@dataclass(frozen=True, eq=False)
class Clearance:
    """The search of one site. Tuples have a number for each kind of visit.

    Attributes
    ----------
    counts, cost : the cheapest search that includes the blank visits `made` and is enough
    season : the most visits that a season has room for
    reached : False if no search that is possible is enough. `counts` is then the most that the
        limits on a mix allow, or what visits of one kind would take if there were time.
    """

    psi: float
    confidence: float
    detection: Detectability
    counts: tuple[int, ...]
    made: tuple[int, ...]
    cost: float
    season: int
    reached: bool
    remarks: tuple[Note, ...]

    @property
    def visits(self) -> int:
        return sum(self.counts)

    @property
    def rest(self) -> tuple[int, ...]:
        return tuple(count - made for count, made in zip(self.counts, self.made, strict=True))

    @property
    def shown(self) -> tuple[int, ...]:
        """The search that was made, or else the one advised, or as much of it as a season holds."""
        if any(self.made):
            return self.made
        return (self.season,) if not self.reached and self.enough(self.counts) else self.counts

    def chance(self, counts: ArrayLike) -> Floats:
        """That (..., kinds) visits find the species at least once, if it is there."""
        return 1 - self.detection.missed(counts)

    def enough(self, counts: Sequence[int]) -> bool:
        """The one verdict on a search. A low occupancy never makes it so."""
        return bool(self.detection.missed(counts) <= (1 - self.confidence) * (1 + _ROUNDING))

    def occupied(self, counts: ArrayLike) -> Floats:
        """The chance that the species is there after these blank visits, by Bayes' rule."""
        return occupied_if_blank(self.psi, self.detection.missed(counts))

    @property
    def by_prior(self) -> int | None:
        """The blank visits of one kind that bring `occupied` down to 1 − confidence.

        It is no advice, since it falls to 0 for a rare species. None for a mix, or if ψ is 1.
        """
        if self.psi == 1 or len(self.counts) > 1:
            return None
        fall = round(float(logit(1 - self.confidence) - logit(self.psi)), 12)
        return self.detection.visits_for(math.exp(fall)) if fall < 0 else 0


def clearance(
    truth: Truth, confidence: float = 0.95, conditions: Conditions | None = None, made: int = 0
) -> Clearance:
    """Visits that are all alike, allowing for the truth's doubt and its spread of p."""
    risk = 1 - probability("confidence", confidence, one=False)
    detection = detectability(truth, [conditions or {}])
    made = whole_number("The number of blank visits", made, 0, MAX_VISITS)
    visits = max(detection.visits_for(risk), made)
    season = _season(truth)
    reached = visits <= max(season, made)
    text = (
        "No season has room for so many visits. To show an absence, you need a method that "
        "detects the species better, above all at the sites where it is hardest to find."
    )
    remarks = (Note("too_many_visits", text),) * (not reached) + detection.remarks
    remarks += truth.doubts
    counts = (visits,), (made,)
    return Clearance(truth.psi, confidence, detection, *counts, visits, season, reached, remarks)


def cheapest_mix(truth: Truth, kinds: Sequence[VisitKind], confidence: float = 0.95) -> Clearance:
    """The cheapest visits of several kinds that find the species, if it is there, with this chance.

    >>> kinds = [VisitKind(0.6, cost=3, most=2), VisitKind(0.3, cost=2)]
    >>> cheapest_mix(Truth(0.5, 0.3), kinds).counts
    (2, 4)
    """
    risk = 1 - probability("confidence", confidence, one=False)
    if not 0 < len(kinds) <= MAX_KINDS:
        raise InputError(f"List from 1 to {MAX_KINDS} kinds of visit; got {len(kinds):,}.")
    costs = np.array([payable("The cost of a visit", kind.cost) for kind in kinds])
    made = tuple(whole_number("The blank visits", kind.made, 0, MAX_VISITS) for kind in kinds)
    season = _season(truth)
    limits = [season if kind.most is None else kind.most for kind in kinds]
    most = np.maximum([whole_number("The most visits", n, 0, MAX_VISITS) for n in limits], made)
    detection = detectability(truth, [kind.p for kind in kinds])
    from_pilot = truth.spread or any(isinstance(kind.p, Mapping) for kind in kinds)
    remarks = detection.remarks + (truth.doubts if from_pilot else ())
    search = Clearance(truth.psi, confidence, detection, made, made, 0, season, True, remarks)
    counts = most
    if search.enough(most.tolist()):
        counts = _least_cost(detection, costs, Bounds(made, most), math.log(risk))
    else:
        text = (
            "Even all of these visits together do not reach the confidence. Allow more of them, "
            "or add another method."
        )
        remarks = (Note("confidence_out_of_reach", text), *remarks)
        search = replace(search, reached=False, remarks=remarks)
    return replace(search, counts=tuple(map(int, counts)), cost=float(costs @ counts))


def _least_cost(detection: Detectability, costs: Floats, bounds: Bounds, log_risk: float) -> Floats:
    """An integer programme, with the cutting planes of Kelley (1960).

    The log of the chance of a miss is convex in the counts, so its tangents cut off no search that
    is enough. Where every p is known, it is linear, and the first tangent settles it.
    """
    counts, cuts = bounds.lb, []
    for _ in range(_MOST_CUTS):
        terms = np.log(detection.weights) - counts @ detection.rates
        if (excess := logsumexp(terms) - log_risk) <= _ROUNDING:
            return counts
        gains = detection.rates @ softmax(terms)
        # Scaled up, so that the solver's own tolerance cannot pass a mix that falls short.
        needed = _SCALE * (gains @ counts + excess - _ROUNDING / 2)
        cuts.append(LinearConstraint(_SCALE * gains[None], needed))
        # Between mixes of one cost, the surer wins.
        price = _SCALE * costs / costs.min() - 1e-3 * gains / gains.max()
        options = {"mip_rel_gap": 0, "time_limit": 2}
        found = milp(price, integrality=1, bounds=bounds, constraints=cuts, options=options)
        if found.x is None:
            break
        counts = found.x.round()
    raise InputError("These kinds of visit differ too widely to be compared. Drop the dearest.")


def _season(truth: Truth) -> int:
    return max(int(SEASON_DAYS // max(truth.visit_days or 1, 1)), 1)


class Sampling(NamedTuple):
    """eDNA samples, the PCR replicates of each, the p of one sample, and the chance of them all."""

    cost: float
    samples: int
    replicates: int
    p: float
    chance: float


def edna_designs(
    in_sample: float,
    in_replicate: float,
    confidence: float = 0.95,
    sample_cost: float = 1,
    replicate_cost: float = 0,
    spread: float = 0,
) -> list[Sampling]:
    """The fewest samples for 1, 2, ... replicates of each. The least of them is the cheapest.

    A sample must hold DNA, and one of its replicates must find that (Schmidt et al. 2013).
    `spread` is the SD between sites of the logit of a sample's p.

    >>> edna_designs(0.45, 0.85)[1].samples
    6
    """
    risk = 1 - probability("confidence", confidence, one=False)
    in_sample = plannable("The chance in a sample", in_sample)
    in_replicate = plannable("The chance in a replicate", in_replicate)
    sample_cost = payable("The cost of a sample", sample_cost, zero=True)
    replicate_cost = payable("The cost of a replicate", replicate_cost, zero=True)
    designs = []
    for replicates in range(1, MAX_REPLICATES + 1):
        p = max(in_sample * float(chance_of_detection(in_replicate, replicates)), MIN_PROBABILITY)
        detection = detectability(Truth(1, p, spread=spread), [{}])
        samples = detection.visits_for(risk)
        chance = 1 - float(detection.missed([samples]))
        cost = samples * (sample_cost + replicates * replicate_cost)
        designs.append(Sampling(float(f"{cost:.12g}"), samples, replicates, p, chance))
    return designs
