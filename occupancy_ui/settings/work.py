"""All that one visitor has, as a frozen value. Pages, links, reports and project files read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from occupancy_core import InputError
from occupancy_core.doubt import Doubt
from occupancy_core.files.project import Project
from occupancy_core.fitting.result import solution_of
from occupancy_core.survey import Survey
from occupancy_core.truth import Pilot, Truth
from occupancy_ui.settings import shared
from occupancy_ui.settings.kinds import Setting, Value
from occupancy_ui.settings.shared import FOR_SEVERAL, PSI, SEVERAL, P

Changes = Mapping[Any, Any]
"""A `Setting` -> its new value."""


class Costs(NamedTuple):
    """`unit` is "site-visits", "hours", "money" or the user's text for a currency."""

    unit: str
    site: float
    visit: float


@dataclass(frozen=True)
class Work(Project):
    """A project whose settings have been checked. `Work()` has every default."""

    def __getitem__(self, setting: Setting[Value]) -> Value:
        if self.pilot and setting.name in (PSI.name, P.name):
            return getattr(self._of_pilot(self.pilot), setting.name)
        return self.settings.get(setting.name, setting.default)

    @property
    def truth(self) -> Truth:
        """What every planning page assumes, with all that the user lets it allow for."""
        if self.pilot:
            return self._of_pilot(self.pilot)
        psi, p = self[PSI], self[P]
        low, high, p_low, p_high = (self[each] for each in shared.RANGES)
        return self._of_guess(psi, p, [psi, low or psi, high or psi], [p, p_low or p, p_high or p])

    def _of_pilot(self, pilot: Pilot) -> Truth:
        truth = pilot.allowing(doubt=self[shared.ALLOW_DOUBT], uneven=self[shared.ALLOW_UNEVEN])
        return truth if truth.visit_days else replace(truth, visit_days=self[shared.P_DAYS])

    def _of_guess(self, psi: float, p: float, psis: list[float], ps: list[float]) -> Truth:
        """The lists hold values that the ranges must reach."""
        ranges = (min(psis), min(max(psis), 1)), (min(ps), min(max(ps), 1))
        in_doubt = self[shared.ALLOW_DOUBT] and ranges != ((psi, psi), (p, p))
        return Truth(
            psi,
            p,
            spread=self[shared.SPREAD] * self[shared.ALLOW_UNEVEN],
            doubt=Doubt.of_ranges(*ranges) if in_doubt else None,
            visit_days=self[shared.P_DAYS],
        )

    @property
    def species(self) -> tuple[Truth, ...]:
        """The table of several species, each with its pilot if it has one."""
        pilots = {_row_of(pilot): pilot for pilot in self.species_pilots}
        ends = 1 - self[shared.LEEWAY] / 100, 1 + self[shared.LEEWAY] / 100

        def truth(name: str, psi: float, p: float) -> Truth:
            if pilot := pilots.get((name, psi, p)):
                return self._of_pilot(pilot)
            return self._of_guess(psi, p, [psi * end for end in ends], [p * end for end in ends])

        return tuple(
            replace(truth(*row), name=row[0] or f"Species {number}")
            for number, row in enumerate(self[SEVERAL], 1)
        )

    def planned_species(self) -> tuple[Truth, ...]:
        """The one species, or those of the table. Raises `InputError` if that is empty."""
        if not self[FOR_SEVERAL]:
            return (self.truth,)
        if not (species := self.species):
            raise InputError(
                "The table of species is empty. Add a row for each under Several species, or fill "
                "the table from a file on the Your data page."
            )
        return species

    @property
    def survey(self) -> Survey:
        """The loaded one. Raises `InputError`."""
        if self.loaded is None:
            raise InputError("No survey is loaded.")
        return self.loaded.survey

    @property
    def pilot_is_another_survey(self) -> bool:
        """Whether ψ and p come from a survey that is not the one now loaded."""
        if not (self.pilot and self.pilot.fit and self.loaded):
            return False
        ours, loaded = solution_of(self.pilot.fit).survey.detections, self.loaded.survey.detections
        return not np.array_equal(ours, loaded, equal_nan=True)

    @property
    def visit_days(self) -> float | None:
        """The length of the visit that `truth` has its p for, if that is a run of days."""
        return (self.pilot and self.pilot.visit_days) or self[shared.P_DAYS]

    @property
    def costs(self) -> Costs:
        unit = self[shared.UNIT]
        if unit == shared.SITE_VISITS:
            return Costs(unit, self[shared.SETUP], 1.0)
        named = self[shared.CURRENCY] if unit == shared.MONEY else ""
        return Costs(named or unit, self[shared.SITE_COST], self[shared.VISIT_COST])

    def inputs(self, *settings: Setting[Any]) -> list[tuple[str, str]]:
        """Each setting's label and value, as a report prints them."""
        return [(setting.label, setting.text(self[setting])) for setting in settings]

    def changed(self, changes: Changes) -> "Work":
        """With these values. To set ψ or p leaves the pilot behind. Raises `InputError`."""
        values = {setting.name: setting.checked(value) for setting, value in changes.items()}
        work = self
        if self.pilot and values.keys() & {PSI.name, P.name}:
            values = {each.name: each.nearest(self[each]) for each in shared.SPECIES} | values
            values = {shared.SPREAD.name: round(self.truth.spread, 2)} | values
            values = _length_of(self.pilot) | values
            work = replace(work, pilot=None)
        if (rows := values.get(SEVERAL.name)) is not None:
            kept = tuple(pilot for pilot in self.species_pilots if _row_of(pilot) in rows)
            for left in set(self.species_pilots) - set(kept):
                values = _length_of(left) | values
            work = replace(work, species_pilots=kept)
        return replace(work, settings={**self.settings, **values})

    def with_pilot(self, pilot: Pilot) -> "Work":
        """With the pilot as the source of ψ and p. Raises `InputError` if no plan can use it."""
        guesses = (FOR_SEVERAL, *shared.TRUTH[len(shared.SPECIES) :])
        fresh = self.changed({each: each.default for each in guesses})
        return replace(fresh, pilot=pilot.truth.pilot)

    def with_species(self, pilots: Sequence[Pilot]) -> "Work":
        """With a row for each pilot in the table of several species."""
        if len(pilots) > SEVERAL.most:
            raise InputError(f"A plan can cover at most {SEVERAL.most} species.")
        filled = self.changed({SEVERAL: [_row_of(pilot) for pilot in pilots], FOR_SEVERAL: True})
        return replace(filled, species_pilots=tuple(pilots))


def _length_of(pilot: Pilot) -> dict[str, Any]:
    """A pilot's p stays behind when the pilot is left, and so must the days that it is for."""
    if not pilot.visit_days:
        return {}
    return {shared.P_DAYS.name: shared.P_DAYS.nearest(pilot.visit_days)}


def _row_of(pilot: Pilot) -> tuple[str, float, float]:
    """The row of the table that a pilot stands behind, for as long as that row is not edited."""
    return SEVERAL.columns[0].checked(pilot.name), PSI.nearest(pilot.psi), P.nearest(pilot.p)
