"""Visits with a p and a cost of their own: by date, by method, or as eDNA samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from occupancy_core.detection import chance_of_detection, visits_at
from occupancy_core.errors import InputError, probability, whole_number
from occupancy_core.notes import Note
from occupancy_core.planning.absence.visits import ROUNDING, Blanks
from occupancy_core.planning.goal import payable
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import plannable

MAX_KINDS = 30
MAX_REPLICATES = 24

_SURE = 50.0
_SCALE = 1e4


class VisitKind(NamedTuple):
    """A method or a date. `most` is how many such visits can be made, if that is limited."""

    p: float
    cost: float = 1
    most: int | None = None


@dataclass(frozen=True)
class Mix:
    """How many visits of each kind. If they cannot reach the confidence, it is all of them."""

    visits: tuple[int, ...]
    cost: float
    chance: float
    reached: bool
    remarks: tuple[Note, ...] = ()


def _checked(kinds: Sequence[VisitKind]) -> list[VisitKind]:
    if not 0 < len(kinds) <= MAX_KINDS:
        raise InputError(f"List from 1 to {MAX_KINDS} kinds of visit; got {len(kinds):,}.")
    return [
        VisitKind(
            plannable("p", p),
            payable("The cost of a visit", cost),
            MAX_VISITS if most is None else whole_number("The most visits", most, 0, MAX_VISITS),
        )
        for p, cost, most in kinds
    ]


def _missed(kinds: Sequence[VisitKind], visits: Sequence[int]) -> float:
    return math.prod((1 - kind.p) ** count for kind, count in zip(kinds, visits, strict=True))


def cheapest_mix(kinds: Sequence[VisitKind], confidence: float = 0.95) -> Mix:
    """The cheapest visits that find the species, if it is there, with this chance.

    >>> cheapest_mix([VisitKind(0.6, cost=3, most=2), VisitKind(0.3, cost=2)]).visits
    (2, 4)
    """
    kinds, risk = _checked(kinds), 1 - probability("confidence", confidence, one=False)
    p, costs, most = np.array(kinds, float).T
    visits, reached = most, _missed(kinds, most.tolist()) <= risk * ROUNDING
    if reached:
        # Scaled up, so that the solver's own tolerance cannot pass a mix that falls short.
        gains = _SCALE * np.array([_SURE if each == 1 else -math.log1p(-each) for each in p])
        enough = LinearConstraint(gains[None], -_SCALE * math.log(risk * math.sqrt(ROUNDING)))
        # Between mixes of one cost, the surer wins.
        price = _SCALE * costs / costs.min() - 1e-3 * gains / gains.max()
        options = {"mip_rel_gap": 0, "time_limit": 2}
        found = milp(
            price, integrality=1, bounds=Bounds(0, most), constraints=enough, options=options
        )
        if found.x is None:
            raise InputError("These costs differ too widely to be compared. Drop the dearest kind.")
        visits = found.x.round()
    counts = tuple(map(int, visits))
    text = (
        "Even all of these visits together do not reach the confidence. Allow more of them, or "
        "add another method."
    )
    remarks = () if reached else (Note("confidence_out_of_reach", text),)
    return Mix(counts, float(costs @ visits), 1 - _missed(kinds, counts), reached, remarks)


def mixed_blanks(
    kinds: Sequence[VisitKind], made: Sequence[int], psi: float, confidence: float = 0.95
) -> Blanks:
    """What so many blank visits of each kind show."""
    counts = [whole_number("The number of blank visits", n, 0, MAX_VISITS) for n in made]
    confidence = probability("confidence", confidence, one=False)
    return Blanks.of(
        sum(counts), _missed(_checked(kinds), counts), plannable("psi", psi), confidence
    )


class Sampling(NamedTuple):
    """eDNA samples, and the PCR replicates of each."""

    samples: int
    replicates: int
    chance: float
    cost: float


def sample_detection(in_sample: float, in_replicate: float, replicates: int) -> float:
    """The p of one eDNA sample: it must hold DNA, and one of its replicates must find that."""
    replicates = whole_number("replicates", replicates, 1, MAX_REPLICATES)
    found = chance_of_detection(plannable("The chance in a replicate", in_replicate), replicates)
    return plannable("The chance in a sample", in_sample) * float(found)


def edna_designs(
    in_sample: float,
    in_replicate: float,
    confidence: float = 0.95,
    sample_cost: float = 1,
    replicate_cost: float = 0,
) -> list[Sampling]:
    """The fewest samples for 1, 2, ... replicates of each.

    >>> edna_designs(0.45, 0.85)[1].samples
    6
    """
    risk = math.log1p(-probability("confidence", confidence, one=False))
    sample_cost = payable("The cost of a sample", sample_cost, zero=True)
    replicate_cost = payable("The cost of a replicate", replicate_cost, zero=True)
    designs = []
    for replicates in range(1, MAX_REPLICATES + 1):
        p = sample_detection(in_sample, in_replicate, replicates)
        samples = visits_at(p, risk)
        cost = samples * (sample_cost + replicates * replicate_cost)
        designs.append(Sampling(samples, replicates, float(chance_of_detection(p, samples)), cost))
    return designs


def cheapest_sampling(designs: Sequence[Sampling]) -> Sampling:
    """Between designs of one cost, that with the fewest samples, and then the fewest replicates."""
    return min(designs, key=lambda each: (float(f"{each.cost:.12g}"), each.samples))
