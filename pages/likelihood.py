"""What one survey, simulated or loaded, says about ψ and p."""

import streamlit as st

from occupancy_core import InputError
from occupancy_core.fitting.seasons.records import has_seasons
from occupancy_core.fitting.surface import likelihood_surface, summary_and_surface
from occupancy_core.simulate import simulate
from occupancy_ui import compute, estimates, show, text, widgets
from occupancy_ui.analysis.fitted import without_covariates
from occupancy_ui.figures import likelihood
from occupancy_ui.figures.estimates import side_by_side
from occupancy_ui.likelihood.settings import SEED, SITES, SURVEY, VISITS
from occupancy_ui.shell import session

truth = None
with st.sidebar:
    if not (loaded := widgets.loaded_or(SURVEY)):
        species = widgets.species()
        truth = species.psi, species.mean_p
        design = widgets.draw(SITES), widgets.draw(VISITS), widgets.draw(SEED)

if truth:
    drawn = simulate(*truth, *design)
    survey = drawn.survey
    origin = f"A simulated survey (seed {design[2]}): {drawn.occupied.sum():,} sites were occupied."
elif loaded:
    survey, origin = loaded.survey, f"Your survey, {loaded.name}."
sites, visits_made, detected, detections = survey.totals
found = (
    f"{origin} The species was found at {detected:,} of {sites:,} "
    f"{'site-seasons' if has_seasons(survey) else 'sites'}, on {detections:,} of "
    f"{visits_made:,} visits."
)

try:
    if truth:
        summary, surface = compute.job("Fitting", summary_and_surface, survey, truth, shared=True)
        notes, marks = summary.remarks, summary.points | {"truth": truth}
    else:
        fitted = without_covariates(session.work())
        summary, notes, marks = fitted.summary, fitted.notes, fitted.summary.points
        surface = compute.job("Fitting", likelihood_surface, summary.fit, list(marks.values()))
except InputError as error:
    text.answer(estimates.NO_ESTIMATE)
    text.warnings([str(error)])
    text.note(found)
    st.stop()

true_psi, true_p = truth or (None, None)
answer = estimates.sentence(summary, survey)
if truth:
    answer += f" The truth is {true_psi:.3g} and {true_p:.3g}."
text.answer(answer)
# One place for any number of notes keeps the charts where they are, so that they are only updated.
with st.container():
    text.notes(notes)
    text.note(found)

left, right = st.columns(2, gap="medium")
with left:
    show.chart(likelihood.surface(surface, marks), "Contours of the likelihood over ψ and p")
    st.caption(
        "Stronger blue fits the data better. A long ridge means that the survey cannot tell a "
        "common, shy species from a rare, obvious one."
    )
with right:
    interval = summary.mean.lower, summary.mean.upper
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
            f"{summary.steadier.method.upper()}, so it can differ from the SE in the table. "
            "It levels off once nearly every occupied site is found; after that only more sites "
            "help. In small surveys it is a poor guide, and above 0.5 it says only that the "
            "estimate is useless."
        )
