"""What one survey, simulated or loaded, says about ψ and p."""

import streamlit as st

from occupancy_core.fitting.seasons.records import has_seasons
from occupancy_core.fitting.summary import summarise_survey
from occupancy_core.fitting.surface import likelihood_surface
from occupancy_core.simulate import simulate
from occupancy_ui import compute, estimates, show, text, widgets
from occupancy_ui.analysis.fitted import without_covariates
from occupancy_ui.figures import likelihood
from occupancy_ui.figures.estimates import side_by_side
from occupancy_ui.likelihood.settings import SEED, SITES, SURVEY, VISITS
from occupancy_ui.shell import session

true_psi = true_p = None
with st.sidebar:
    if loaded := widgets.loaded_or(SURVEY):
        survey, origin = loaded.survey, f"Your survey, {loaded.name}."
    else:
        truth = widgets.species()
        true_psi, true_p = truth.psi, truth.mean_p
        design = widgets.draw(SITES), widgets.draw(VISITS), widgets.draw(SEED)
if true_psi and true_p:
    drawn = simulate(true_psi, true_p, *design)
    survey = drawn.survey
    origin = f"A simulated survey (seed {design[2]}): {drawn.occupied.sum():,} sites were occupied."

sites, visits_made, detected, detections = survey.totals
summary = None
with show.explained(estimates.NO_ESTIMATE):
    fitted = without_covariates(session.work()) if loaded else None
    summary = fitted.summary if fitted else summarise_survey(survey)
found = (
    f"{origin} The species was found at {detected:,} of {sites:,} "
    f"{'site-seasons' if has_seasons(survey) else 'sites'}, on {detections:,} of "
    f"{visits_made:,} visits."
)
if summary is None:
    text.note(found)
    st.stop()

marks = {name: (summary.fits[name].psi, summary.fits[name].p) for name in summary.worth_showing[1:]}
answer = estimates.sentence(summary, survey)
if true_psi and true_p:
    marks["truth"] = true_psi, true_p
    answer += f" The truth is {true_psi:.3g} and {true_p:.3g}."
    surface = likelihood_surface(summary.fit, list(marks.values()))
else:
    surface = compute.job("Drawing the surface", likelihood_surface, summary.fit, [*marks.values()])

text.answer(answer)
# One place for any number of notes keeps the charts where they are, so that they are only updated.
with st.container():
    text.notes(fitted.notes if fitted else summary.remarks)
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
