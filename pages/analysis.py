"""Covariates on occupancy and detection for the loaded survey, and checks of the model."""

import streamlit as st

from occupancy_core import InputError
from occupancy_core.fitting.seasons.records import has_seasons
from occupancy_ui import text, widgets
from occupancy_ui.analysis import models, view
from occupancy_ui.analysis.fitted import as_chosen
from occupancy_ui.analysis.settings import ESTIMATOR
from occupancy_ui.seasons import view as seasons
from occupancy_ui.shell import links, session

loaded = session.work().loaded
survey = (loaded or models.example()).survey
with st.sidebar:
    in_sight, folded = models.sidebar(survey)

if loaded:
    text.notes(note for note in survey.remarks if note.code == "example")
seasonal = has_seasons(survey)
if loaded and seasonal:
    seasons.draw(survey, loaded.name)
    st.divider()
    st.subheader("All seasons together", anchor=False)
if not loaded:
    links.link(links.YOUR_DATA, "No survey is loaded. Load your own")

try:
    fitted = as_chosen(models.work())
except InputError as error:
    (st.markdown if seasonal else text.answer)(
        "Occupancy cannot be estimated from this survey with this model."
    )
    text.warnings([str(error)])
    links.link(links.YOUR_DATA, "See how the survey was read, or load another")
else:
    with in_sight if fitted.summary.unsteady or fitted.fit.method == "mple" else folded:
        widgets.draw(ESTIMATOR)
    view.draw(fitted, is_example=not loaded, leads=not seasonal)
    st.caption(
        "The model assumes that occupancy does not change during a season, that sites and visits "
        "are independent, that the species is never recorded where it is absent, and that the "
        "covariates account for all differences in detection."
    )
