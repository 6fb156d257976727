"""The days of a camera's or a recorder's season, and the rotations that fit into them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from occupancy_core.design import MAX_PLAN_SITES
from occupancy_core.errors import InputError, probability, whole_number
from occupancy_core.notes import Note, info
from occupancy_core.survey import MAX_VISITS
from occupancy_core.truth import Truth
from occupancy_core.wording import counted

USUAL_VISIT_DAYS = 7
MAX_UNITS = 10_000
MAX_SEASON_DAYS = MAX_VISITS


class Rotation(NamedTuple):
    """`sites_set` get a unit, and `sites` give data."""

    rounds: int
    visits: int
    sites_set: int
    sites: int


@dataclass(frozen=True)
class Season:
    """The days that there are, and how they go. `plan_deployment` explains the attributes."""

    days: int
    visit_days: int = USUAL_VISIT_DAYS
    move_days: int = 0
    failure: float = 0
    max_sites: int | None = None
    rounds: int | None = None

    def __post_init__(self) -> None:
        checked = {
            "days": whole_number("season_days", self.days, 1, MAX_SEASON_DAYS),
            "visit_days": whole_number("visit_days", self.visit_days, 1, MAX_SEASON_DAYS),
            "move_days": whole_number("move_days", self.move_days, 0, MAX_SEASON_DAYS),
            "failure": probability("failure", self.failure, zero=True, one=False),
        }
        for name in ("max_sites", "rounds"):
            if (limit := getattr(self, name)) is not None:
                checked[name] = whole_number(name, limit, 1, MAX_PLAN_SITES)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not self.most_rounds:
            shorter = f", or shorten a visit to {counted(self.days // 2, 'day')}"
            raise InputError(
                f"A season of {counted(self.days, 'day')} is too short for two visits of "
                f"{counted(self.visit_days, 'day')}, and one visit cannot tell an absence from a "
                f"miss. Lengthen the season to {2 * self.visit_days:,} days"
                f"{shorter if self.days > 1 else ''}."
            )
        if (self.rounds or 0) > self.most_rounds:
            raise InputError(
                f"The season is too short for {self.rounds:,} rounds of two visits each. Run at "
                f"most {counted(self.most_rounds, 'round')}, or lengthen the season."
            )

    @property
    def most_rounds(self) -> int:
        """The most that leave each site two visits."""
        return (self.days + self.move_days) // (2 * self.visit_days + self.move_days)

    @property
    def most_sites(self) -> int:
        return self.max_sites or MAX_PLAN_SITES

    def rotation(self, units: int, rounds: int) -> Rotation:
        visits = (self.days - (rounds - 1) * self.move_days) // rounds // self.visit_days
        sites_set = min(units * rounds, self.most_sites)
        return Rotation(
            rounds, visits, sites_set, math.floor(sites_set * (1 - self.failure) + 1e-9)
        )

    def rotations(self, units: int) -> list[Rotation]:
        """By rising visits, each with the most rounds that fit and that have sites to go to."""
        most = min(self.most_rounds, math.ceil(self.most_sites / units))
        tried = [min(self.rounds, most)] if self.rounds else range(1, most + 1)
        by_visits = {each.visits: each for each in (self.rotation(units, n) for n in tried)}
        return [each for each in reversed(by_visits.values()) if each.sites]

    def days_used(self, rotation: Rotation) -> int:
        at_sites = rotation.rounds * rotation.visits * self.visit_days
        return at_sites + (rotation.rounds - 1) * self.move_days


def pilot_visit_days(truths: Sequence[Truth]) -> int | None:
    """The length of a visit in the pilot, if it was cut from dated records."""
    lengths = (truth.pilot.visit_days for truth in truths if truth.pilot)
    return next((round(days) for days in lengths if days), None)


def _days_behind(truth: Truth, visit_days: int, typed_days: int | None) -> float:
    return (truth.pilot and truth.pilot.visit_days) or typed_days or visit_days


def for_visits_of(
    visit_days: int, truths: Sequence[Truth], typed_days: int | None
) -> tuple[Truth, ...]:
    """The truths with p for a visit of this length, on the assumption that days are independent.

    Their p is for the pilot's visit if that has a length, or else for `typed_days`, or else for
    this visit.
    """

    def stretched(truth: Truth) -> Truth:
        times = visit_days / _days_behind(truth, visit_days, typed_days)
        return truth if times == 1 else replace(truth, p=1 - (1 - truth.mean_p) ** times)

    return tuple(map(stretched, truths))


def length_notes(
    visit_days: int, truths: Sequence[Truth], typed_days: int | None
) -> Iterator[Note]:
    """What `for_visits_of` takes for granted."""
    visit = f"a visit of {counted(visit_days, 'day')}"
    if not typed_days and any(each.pilot and not each.pilot.visit_days for each in truths):
        yield Note(
            "pilot_visit_unknown",
            f"The pilot does not say how long its visits were, so its detection is taken to be "
            f"for {visit}. If each of its visits was one day, give detection per day.",
        )
    if other := [
        each for each in truths if _days_behind(each, visit_days, typed_days) != visit_days
    ]:
        days = _days_behind(other[0], visit_days, typed_days)
        (now,) = for_visits_of(visit_days, other[:1], typed_days)
        yield info(
            "detection_stretched",
            f"A detection of {other[0].mean_p:.3g} in {counted(days, 'day')} makes "
            f"{now.mean_p:.3g} in {visit}, if the days are independent.",
        )
