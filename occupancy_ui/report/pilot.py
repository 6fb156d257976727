"""Where the plans' occupancy and detection came from."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from occupancy_core.truth import Ends, Pilot, Truth
from occupancy_core.wording import counted
from occupancy_ui.report.part import Part, TextTable
from occupancy_ui.report.references import MACKENZIE_2002
from occupancy_ui.settings import Work, shared


def _estimate(value: float, ends: Ends | None) -> str:
    interval = f"95% interval {ends[0]:.2g} to {ends[1]:.2g}" if ends else "no interval"
    return f"{value:.3g} ({interval})"


def _size(pilot: Pilot) -> str:
    if not pilot.sites:
        return ""
    return f"{counted(pilot.sites, 'site')} and {counted(pilot.visits_made, 'visit')} in all"


def _from_pilot(truth: Truth, pilot: Pilot) -> Part:
    size = _size(pilot)
    rows = {
        "Survey": pilot.name,
        "Size": size,
        "Model": pilot.model,
        "One visit": counted(pilot.visit_days, "day") if pilot.visit_days else "",
        "Occupancy (ψ)": _estimate(pilot.psi, pilot.psi_interval),
        "Detection per visit (p)": _estimate(pilot.p, pilot.p_interval),
    }
    known = pd.DataFrame([row for row in rows.items() if row[1]], columns=["Pilot", "Value"])
    named = f"the pilot “{pilot.name}”" if pilot.name else "a pilot survey"
    of_size = f" of {size}" if size else ""
    return Part(
        f"The pilot for {truth.name}" if truth.name else "The pilot",
        f"Occupancy and detection were estimated from {named}.",
        notes=truth.doubts,
        tables=(TextTable(known),),
        methods=f"Occupancy and detection{f' of {truth.name}' if truth.name else ''} were "
        f"estimated from a pilot survey{of_size}, with an occupancy model that allows for missed "
        f"detections ({MACKENZIE_2002}).",
        references=(MACKENZIE_2002,),
    )


def rests_on_species(part: Part) -> bool:
    return not {*shared.SPECIES, shared.SEVERAL}.isdisjoint(part.inputs)


def parts(work: Work, others: Sequence[Part]) -> list[Part]:
    """The source of each ψ and p that the other parts rest on."""
    used = {setting for part in others for setting in part.inputs}
    truths = [] if used.isdisjoint(shared.SPECIES) else [work.truth]
    truths += work.species if shared.SEVERAL in used else ()
    found = [_from_pilot(truth, truth.pilot) for truth in truths if truth.pilot]
    if found and work.pilot_is_another_survey and truths[0].pilot is work.pilot:
        found[0] = replace(
            found[0], finding=f"{found[0].finding} That is not the survey now loaded."
        )
    if guessed := [truth.name for truth in truths if not truth.pilot]:
        whose = f" for {', '.join(guessed)}" if found and all(guessed) else ""
        found.append(
            Part(
                "Assumed occupancy and detection",
                f"Occupancy and detection{whose} were set by hand, and not estimated from a "
                "pilot survey. The plans hold only if those values are about right.",
            )
        )
    return found
