"""What is assumed of a species, and where that came from."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from occupancy_core.errors import InputError, probability
from occupancy_core.notes import Note, sentences
from occupancy_core.survey import MAX_VISITS

if TYPE_CHECKING:
    from occupancy_core.fitting.result import Fit

MIN_PROBABILITY = 1e-6
"""The lowest ψ, p and target error that a plan may rest on."""

_FIRM_PILOT = 0.3

Ends = tuple[float, float]


def plannable(name: str, value: float) -> float:
    """Check a probability that a plan rests on."""
    value = probability(name, value)
    if value < MIN_PROBABILITY:
        raise InputError(
            f"{name} must be at least the limit of {MIN_PROBABILITY:g}; got {value:g}."
        )
    return value


@dataclass(frozen=True)
class Pilot:
    """The survey that ψ and p were estimated from. One that came by a link has no `fit`.

    Attributes
    ----------
    psi_interval, p_interval : 95% intervals, or None where there is none
    name : the user's text, such as a file name
    sites, visits_made : its size; 0 if that is not known
    model : such as "ψ(elev) p(.)"
    doubts : the warnings about its file, its fit and the checks of its model
    visit_days : the length of a visit, if it was cut from dated records
    spread : the SD of logit p between sites, if uneven detection was fitted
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

    @property
    def truth(self) -> "Truth":
        return Truth(self.psi, self.p, pilot=self)


@dataclass(frozen=True)
class Truth:
    """Occupancy and detection as a plan takes them to be: a guess, unless there is a `pilot`.

    `p` is one number, or one for each visit. `name` is the user's text for the species.
    """

    psi: float
    p: float | tuple[float, ...]
    name: str = ""
    pilot: Pilot | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "psi", plannable("psi", self.psi))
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
        """The two numbers alone. It holds nothing of a user's, so it may key a shared cache."""
        return replace(self, name="", pilot=None)

    @property
    def doubts(self) -> tuple[Note, ...]:
        """What must stand beside every number that rests on this truth."""
        pilot, found = self.pilot, []
        if pilot and pilot.doubts:
            lead = "These figures rest on a pilot that came with a warning."
            found.append(Note("pilot_warned", " ".join([lead, *sentences(pilot.doubts)])))
        ends = pilot.psi_interval if pilot else None
        if pilot and (ends is None or ends[1] - ends[0] > _FIRM_PILOT):
            interval = f" (95% interval {ends[0]:.2f} to {ends[1]:.2f})" if ends else ""
            text = (
                "These figures take the pilot's estimates as true, but its occupancy is "
                f"uncertain{interval}."
            )
            found.append(Note("pilot_uncertain", text))
        return tuple(found)
