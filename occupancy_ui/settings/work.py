"""All that one visitor has, as a frozen value. Pages, links, reports and project files read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from occupancy_core import InputError
from occupancy_core.files.project import Project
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
            return getattr(self.pilot, setting.name)
        return self.settings.get(setting.name, setting.default)

    @property
    def truth(self) -> Truth:
        return self.pilot.truth if self.pilot else Truth(self[PSI], self[P])

    @property
    def species(self) -> tuple[Truth, ...]:
        """The table of several species, each with its pilot if it has one."""
        pilots = {_row_of(pilot): pilot for pilot in self.species_pilots}
        return tuple(
            Truth(psi, p, name or f"Species {number}", pilots.get((name, psi, p)))
            for number, (name, psi, p) in enumerate(self[SEVERAL], 1)
        )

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
            work = replace(work, pilot=None)
        if (rows := values.get(SEVERAL.name)) is not None:
            kept = tuple(pilot for pilot in self.species_pilots if _row_of(pilot) in rows)
            work = replace(work, species_pilots=kept)
        return replace(work, settings={**self.settings, **values})

    def with_pilot(self, pilot: Pilot) -> "Work":
        """With the pilot as the source of ψ and p. Raises `InputError` if no plan can use it."""
        return replace(self.changed({FOR_SEVERAL: False}), pilot=pilot.truth.pilot)

    def with_species(self, pilots: Sequence[Pilot]) -> "Work":
        """With a row for each pilot in the table of several species."""
        if len(pilots) > SEVERAL.most:
            raise InputError(f"A plan can cover at most {SEVERAL.most} species.")
        filled = self.changed({SEVERAL: [_row_of(pilot) for pilot in pilots], FOR_SEVERAL: True})
        return replace(filled, species_pilots=tuple(pilots))


def _row_of(pilot: Pilot) -> tuple[str, float, float]:
    """The row of the table that a pilot stands behind, for as long as that row is not edited."""
    return SEVERAL.columns[0].checked(pilot.name), PSI.nearest(pilot.psi), P.nearest(pilot.p)
