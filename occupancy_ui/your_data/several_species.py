"""Estimates for several species of one file, and the button that plans for them together."""

import pandas as pd
import streamlit as st

from occupancy_core.reading import Reading, Role
from occupancy_core.reading.species_pilots import likely_targets, species_pilots
from occupancy_core.truth import Pilot
from occupancy_core.wording import listed
from occupancy_ui import compute, show, text
from occupancy_ui.budget.handover import plan_for_species
from occupancy_ui.settings import shared
from occupancy_ui.your_data.entry import Entry


def draw(source: Entry, reading: Reading) -> None:
    if len(reading.species) < 2 or source.current is None:
        return
    expander = st.expander(
        "Plan for several of these species", key="all_species", on_change="rerun"
    )
    if not expander.open:
        return
    named = any(use.role is Role.SPECIES for use in reading.columns)
    likely = likely_targets(reading.species)
    with expander:
        chosen = st.multiselect(
            "Species to plan for",
            reading.species,
            likely if named and len(likely) <= shared.SEVERAL.most else None,
            key=f"{source.name}_several_{hash(reading.species)}",
            help="The plan is set by the species that is hardest to estimate, so leave out those "
            "that you do not need.",
            max_selections=shared.SEVERAL.most,
        )
        if not chosen:
            return
        files, site_list = source.current.opened()
        found = compute.job(
            "Estimating each species", species_pilots, files, source.answers, chosen, site_list
        )
        pilots = [each for each in found.values() if isinstance(each, Pilot)]
        if pilots:
            show.table(pd.DataFrame(map(_row, pilots)))
        text.warnings(_left_out({n: str(e) for n, e in found.items() if not isinstance(e, Pilot)}))
        if pilots and st.button(
            f"Plan one survey for {len(pilots)} species",
            help="Puts these estimates in the table of several species, in place of its rows, and "
            "opens Budget.",
            type="primary",
        ):
            plan_for_species(pilots)


def _row(pilot: Pilot) -> dict[str, str]:
    ends = pilot.psi_interval
    interval = f" ({ends[0]:.2f} to {ends[1]:.2f})" if ends else ""
    visit = f"{pilot.visit_days:g}-day visit" if pilot.visit_days else "visit"
    return {
        "Species": pilot.name,
        "Occupancy (ψ), 95% interval": f"{pilot.psi:.2f}{interval}",
        f"Detection per {visit} (p)": f"{pilot.p:.2f}",
        "Warnings": " ".join(note.text for note in pilot.doubts) or "None",
    }


def _left_out(reasons: dict[str, str]) -> list[str]:
    return [
        f"Left out {listed([name for name in reasons if reasons[name] == reason])}. {reason}"
        for reason in dict.fromkeys(reasons.values())
    ]
