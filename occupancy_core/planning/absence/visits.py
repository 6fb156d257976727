"""The visits that clear a site, and what the blank visits that were made do and do not show."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from occupancy_core.arrays import Floats
from occupancy_core.detection import visits_at
from occupancy_core.errors import InputError, probability, whole_number
from occupancy_core.fitting.result import Fit
from occupancy_core.notes import Note, info
from occupancy_core.planning.absence.conditions import ConditionValue, condition_remarks
from occupancy_core.planning.absence.detectability import (
    Detectability,
    detectability,
    known,
    of_fit,
)
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import Truth
from occupancy_core.wording import counted

ROUNDING = 1 + 1e-9
"""So that an exact hit, such as 0.5³ = 1 − 0.875, counts as one."""


def visits_needed(
    p: float | Fit,
    confidence: float = 0.95,
    *,
    conditions: Mapping[str, ConditionValue] | None = None,
) -> int:
    """The fewest visits that detect the species at an occupied site with this chance.

    Parameters
    ----------
    p : detection on each visit, or a pilot's `Fit`
        With a fit, the chance is averaged over all that the pilot leaves in doubt.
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
        return of_fit(p, conditions).visits_for(1 - confidence)
    if conditions:
        raise InputError("conditions need a pilot's fit in the place of p.")
    return visits_at(p, math.log1p(-confidence))


@dataclass(frozen=True)
class Blanks:
    """What visits that found nothing show.

    Attributes
    ----------
    chance : that they would have found the species if it were there
    occupied : the chance that it is there all the same, given the assumed occupancy
    enough : whether `chance` reaches the confidence. A low occupancy never makes it so.
    """

    visits: int
    chance: float
    occupied: float
    enough: bool

    @classmethod
    def of(cls, visits: int, missed: float, psi: float, confidence: float) -> "Blanks":
        enough = visits > 0 and missed <= (1 - confidence) * ROUNDING
        return cls(visits, 1 - missed, float(_occupied(psi, missed)), enough)


@dataclass(frozen=True, eq=False)
class Clearance:
    """The search of one site.

    Attributes
    ----------
    visits, chance : the fewest visits that reach the confidence, and the chance that they give
    if_known, at_lower : the visits if p were its estimate, or its lower limit (None without one)
    by_prior : the blank visits after which the chance of occupancy is at most 1 − confidence
        It is no advice, since it falls to 0 for a rare species. None if occupancy is 1.
    """

    psi: float
    confidence: float
    detection: Detectability
    visits: int
    chance: float
    if_known: int
    at_lower: int | None
    by_prior: int | None
    remarks: tuple[Note, ...]

    @property
    def blanks(self) -> int | None:
        """The blank visits that answer both questions: never fewer than `visits`."""
        return None if self.by_prior is None else max(self.by_prior, self.visits)

    def chance_after(self, visits: ArrayLike) -> Floats:
        """The chance of at least one detection at an occupied site."""
        return np.maximum(1 - self.detection.missed(visits), 0)

    def occupied_after(self, blanks: ArrayLike) -> Floats:
        return _occupied(self.psi, self.detection.missed(blanks))

    def after(self, blanks: int) -> Blanks:
        blanks = whole_number("The number of blank visits", blanks, 0, MAX_VISITS)
        missed = min(float(self.detection.missed(blanks)), 1)
        return Blanks.of(blanks, missed, self.psi, self.confidence)


def clearance(
    truth: Truth,
    confidence: float = 0.95,
    conditions: Mapping[str, ConditionValue] | None = None,
    had_conditions: bool = False,
) -> Clearance:
    """The visits that it takes, allowing for the doubt of the truth's pilot if it has one.

    `had_conditions` says that whoever handed on a pilot without its fit had set conditions.
    """
    risk = 1 - probability("confidence", confidence, one=False)
    detection, pilot = detectability(truth, conditions), truth.pilot
    visits, remarks = detection.visits_for(risk), [*pilot_doubts(truth), *detection.remarks]
    if pilot and pilot.fit:
        remarks += condition_remarks(pilot.fit, conditions or {})
    elif pilot and had_conditions:
        text = (
            "These are not the figures that the author of this link saw. The author set the "
            "conditions of the visits, which a link cannot hold, so these are for the pilot's "
            "average conditions and may be far more hopeful. Ask for the report."
        )
        remarks.append(Note("conditions_lost", text))
    if pilot and pilot.spread:
        remarks.append(_uneven(detection.between_sites(pilot.spread), visits, risk))
    if visits > MAX_VISITS:
        text = "That is more visits than a season allows. A better method of detection is needed."
        remarks.append(Note("too_many_visits", text))
    by_prior = None
    if truth.psi < 1:
        fall = round(float(logit(risk) - logit(truth.psi)), 12)
        by_prior = detection.visits_for(math.exp(fall)) if fall < 0 else 0
        if by_prior < visits:
            text = (
                "How rare the species is elsewhere is no evidence about this site. It is never a "
                "reason to make fewer visits."
            )
            remarks.append(info("low_prior", text))
    return Clearance(
        psi=truth.psi,
        confidence=confidence,
        detection=detection,
        visits=visits,
        chance=1 - float(detection.missed(visits)),
        if_known=known(detection.estimate).visits_for(risk),
        at_lower=visits_at(max(detection.lower, 1e-15), math.log(risk))
        if detection.lower
        else None,
        by_prior=by_prior,
        remarks=tuple(remarks),
    )


def pilot_doubts(truth: Truth) -> tuple[Note, ...]:
    """The truth's doubts. That about its occupancy is narrowed, since little here rests on it."""
    ends = truth.pilot.psi_interval if truth.pilot else None
    interval = f" (95% interval {ends[0]:.2f} to {ends[1]:.2f})" if ends else ""
    text = (
        f"The pilot's occupancy is uncertain{interval}, and so is the chance that a blank site is "
        "occupied. The chance of finding the species does not rest on it."
    )
    return tuple(
        replace(note, text=text) if note.code == "pilot_uncertain" else note
        for note in truth.doubts
    )


def _occupied(psi: float, missed: ArrayLike) -> Floats:
    hidden = np.multiply(psi, missed)
    return hidden / (1 - psi + hidden) if psi < 1 else np.ones_like(hidden)


def _uneven(detection: Detectability, visits: int, risk: float) -> Note:
    chance = math.floor(100 * (1 - float(detection.missed(visits))))
    return Note(
        "uneven_detection",
        "Detection differed between the pilot's sites, and the species is easiest to miss where "
        f"it is hard to detect. Allowing for that, {counted(visits, 'visit')} would give "
        f"about {chance}% at best, and it would take {detection.visits_for(risk):,} or more.",
    )
