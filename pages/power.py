"""Whether two surveys will show that occupancy has changed."""

import streamlit as st

from occupancy_core.planning.power.report import SEED, power_report, smallest_changes
from occupancy_core.wording import counted
from occupancy_ui import compute, controls, show, text
from occupancy_ui.figures import power as figures
from occupancy_ui.power import monitoring

before, p = controls.species()
with st.sidebar:
    after, sites, visits = monitoring.AFTER.draw(), controls.SITES.draw(), controls.VISITS.draw()
    target, alpha = monitoring.TARGET.draw() / 100, monitoring.ALPHA.draw()
if abs(after - before) < 5e-4:
    text.answer(
        f"Both surveys have an occupancy of {before:g}, so there is no change to detect: move "
        f"“{monitoring.AFTER.label}” to the value that you would not want to miss."
    )
    st.stop()

design = before, after, p, sites, visits, alpha, target
above = st.container()
show.chart(figures.by_sites(*design), "Power rises with the number of sites")
# The chart follows the formula, so it is drawn while the simulation runs.
with above:
    report = compute.job("Simulating surveys", power_report, *design, shared=True)

    text.answer(
        f"Two surveys of {sites} sites × {visits} visits will detect "
        f"{monitoring.change(before, after)}, with a chance of "
        f"{text.percent(report.simulated.power)}. For {target:.0%} power, plan on "
        f"about {counted(report.sites, 'site')} in each."
    )
    text.warnings(monitoring.warnings(report))

show.table(monitoring.comparison(report, target))
with show.section("What is the smallest change that I could detect?", "smallest") as is_open:
    if is_open:
        changes = compute.job("Simulating", smallest_changes, before, *design[2:], shared=True)
        show.table(monitoring.smallest(changes, before))
        show.chart(figures.by_change(*design), "Power rises with the size of the change")
text.note(
    f"Method: {report.simulated.pairs:,} pairs of independent surveys were simulated (seed {SEED}; "
    f"± is the 95% Monte Carlo margin), with detection {p:g} in both. Each was fitted with the "
    "single-season occupancy model (MacKenzie et al. 2002), and the two estimates were compared by "
    f"a two-sided Wald test at α = {alpha:g}. A survey that finds nothing counts as no change "
    "detected. Returning to the same sites usually gives more power."
)
