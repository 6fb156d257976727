"""What one survey, simulated or loaded, says about ψ and p."""

import streamlit as st

from occupancy_core.constant.counts import Tally
from occupancy_core.constant.surface import likelihood_surface
from occupancy_core.fitting.summary import summarise_survey
from occupancy_core.simulate import simulate
from occupancy_ui import controls, estimates, show, text
from occupancy_ui.figures import likelihood
from occupancy_ui.figures.estimates import side_by_side

psi, p = controls.species()
with st.sidebar:
    loaded = controls.loaded_or("A simulated survey")
    if not loaded:
        design = controls.SITES.draw(), controls.VISITS.draw(), controls.SEED.draw()

if loaded:
    survey, true_psi, true_p = loaded.survey, None, None
    origin = f"Your survey, {loaded.name}. The ψ and p sliders play no part here."
else:
    drawn = simulate(psi, p, *design)
    survey, true_psi, true_p = drawn.survey, psi, p
    origin = f"A simulated survey (seed {design[2]}): {drawn.occupied.sum()} sites were occupied."

sites, visits_made, detected, detections = survey.totals
found = (
    f"{origin} The species was found at {detected:,} of {sites:,} sites, on {detections:,} of "
    f"{visits_made:,} visits."
)
summary = None
with show.explained(estimates.NO_ESTIMATE):
    summary = estimates.summary_of(survey) if loaded else summarise_survey(survey)
if summary is None:
    text.note(found)
    st.stop()

marks = {
    name: (summary.psi["estimate"][name], summary.p["estimate"][name]) for name in ("mle", "mple")
}
if not loaded:
    marks["truth"] = psi, p
surface = likelihood_surface(Tally.of_histories(survey.detections), list(marks.values()))

text.answer(estimates.sentence(summary) + ("" if loaded else f" The truth is {psi:g} and {p:g}."))
text.warnings(survey.warnings + summary.warnings)
text.note(found)

left, right = st.columns(2, gap="medium")
with left:
    show.chart(likelihood.surface(surface, marks), "Contours of the likelihood over ψ and p")
    st.caption(
        "Stronger blue fits the data better. A long ridge means that the survey cannot tell a "
        "common, shy species from a rare, obvious one."
    )
with right:
    interval = summary.psi["lower"]["mle"], summary.psi["upper"]["mle"]
    show.chart(likelihood.profile(surface, interval, true_psi), "The profile likelihood of ψ")
    st.caption("The best fit at each occupancy. Those above the dashed line make up the interval.")

estimates.table(summary)

with show.section("Naive, model and true values side by side", "compare") as is_open:
    if is_open:
        left, right = st.columns(2, gap="medium")
        with left:
            st.subheader("Counting alone can miss occupied sites", anchor=False)
            show.chart(
                side_by_side(summary.psi, "Occupancy (ψ), with 95% intervals", true_psi),
                "Naive, model and true occupancy",
            )
        with right:
            st.subheader("The raw detection rate can run high", anchor=False)
            show.chart(
                side_by_side(summary.p, "Detection (p), with 95% intervals", true_p, "Raw"),
                "Raw, fitted and true detection",
            )

with show.section("What would more visits buy?", "more_visits") as is_open:
    if is_open:
        show.chart(
            likelihood.more_visits(*summary.for_planning, sites, survey.planning_visits),
            "The standard error of occupancy falls with more visits, then levels off",
        )
        st.caption(
            f"The planning formula for {sites:,} sites with equal visits, at this survey's "
            f"{summary.steadier.upper()}, so it can differ from the SE in the table. It levels off "
            "once nearly every occupied site is found; after that only more sites help. In small "
            "surveys it is a poor guide, and above 0.5 it says only that the estimate is useless."
        )
