"""What a link says of a pilot: its intervals and size, and how many warnings it had.

Its name, its model and the words of its warnings come from a user's file, so they are left out.
"""

import math

from occupancy_core import InputError
from occupancy_core.notes import Note
from occupancy_core.truth import Ends, Pilot
from occupancy_core.wording import counted
from occupancy_ui.settings import numerals

_UNNAMED_DOUBT = "pilot_doubt_in_link"
_MOST_WARNINGS = 99
_FIELDS = {
    "psi": (2, 1),
    "p": (2, 1),
    "size": (2, 1e9),
    "days": (1, 1e6),
    "spread": (1, 1e3),
    "warnings": (1, _MOST_WARNINGS),
}
"""A field -> how many numbers it has, and the most that each can be."""


def written(pilot: Pilot) -> str:
    """Such as "psi_0.41_0.78~p_0.2_0.4~size_24_96"."""
    fields: dict[str, tuple[float | None, ...] | None] = {
        "psi": pilot.psi_interval,
        "p": pilot.p_interval,
        "size": (pilot.sites, pilot.visits_made),
        "days": (pilot.visit_days,),
        "spread": (pilot.spread,),
        "warnings": (min(len(pilot.doubts), _MOST_WARNINGS) or None,),
    }
    known = {
        name: [numerals.exact(x) for x in numbers if x is not None and math.isfinite(x)]
        for name, numbers in fields.items()
        if numbers
    }
    return "~".join(
        "_".join([name, *numbers])
        for name, numbers in known.items()
        if len(numbers) == _FIELDS[name][0]
    )


def read(text: str, psi: float, p: float, name: str = "") -> Pilot:
    """Raises `InputError`."""
    fields = dict(map(_field, text.split("~")))
    sites, visits_made = fields.get("size", (0, 0))
    warnings = int(fields.get("warnings", [0])[0])
    doubt = Note(
        _UNNAMED_DOUBT,
        f"The link says that the pilot had {counted(warnings, 'warning')}. To read more, ask its "
        "author for the project file or the report.",
    )

    def ends(field: str) -> Ends | None:
        return (min(fields[field]), max(fields[field])) if field in fields else None

    return Pilot(
        psi,
        p,
        ends("psi"),
        ends("p"),
        name=name,
        sites=int(sites),
        visits_made=int(visits_made),
        doubts=(doubt,) * warnings,
        visit_days=fields.get("days", [0])[0] or None,
        spread=fields["spread"][0] if "spread" in fields else None,
    )


def _field(text: str) -> tuple[str, list[float]]:
    name, *parts = text.split("_")
    try:
        (count, most), numbers = _FIELDS[name], [float(part) for part in parts]
        if len(numbers) == count and all(0 <= number <= most for number in numbers):
            return name, numbers
    except (KeyError, ValueError):
        pass
    raise InputError("The link's account of the pilot is damaged.")
