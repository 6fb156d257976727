"""Covariates on occupancy and detection for the loaded survey, and checks of the model."""

import streamlit as st

from occupancy_core import InputError
from occupancy_core.examples import with_covariates
from occupancy_core.fitting.overview import overview
from occupancy_ui import compute, estimates, show, text
from occupancy_ui.analysis import checks, choices, details, headline
from occupancy_ui.shell import links, session
from occupancy_ui.your_data.entry import entry

loaded = session.loaded()
survey = loaded.survey if loaded else with_covariates()
with st.sidebar:
    chosen = (
        choices.draw(survey) if loaded else choices.draw(survey, ["elevation", "habitat"], ["wind"])
    )

try:
    result = compute.job("Fitting the model", overview, survey, chosen.model, chosen.method)
except InputError as error:
    text.answer("Occupancy cannot be estimated from this survey with this model.")
    text.warnings([str(error)])
    links.link(links.YOUR_DATA, "See how the survey was read, or load another")
    st.stop()
fit = result.fit
choices.remember(chosen.model)

text.answer(headline.sentence(result))
text.warnings(survey.warnings + fit.warnings)
failed_checks = st.container()
headline.method_note(result)
if loaded:
    text.note(f"Survey: {loaded.name}. {headline.model_note(survey, chosen)}")
else:
    text.note(f"This is an example, not real data. {survey.notes[0]}")
    if entry("upload").survey or entry("paste").survey:
        text.warnings(["Your own survey is not loaded yet. It is waiting for you on Your data."])
    links.link(links.YOUR_DATA, "Load your own survey")

headline.charts(result)
headline.levels(result)
carry = st.container()

with show.section("Coefficients", "coefficients") as is_open:
    if is_open:
        details.coefficients(fit, chosen)
with show.section("Which sites are occupied?", "by_site") as is_open:
    if is_open:
        details.sites(result, survey)
with show.section("Bootstrap intervals", "bootstrap") as is_open:
    if is_open:
        details.resampling(fit, chosen)
with show.section("Which of the models you tried is best?", "models") as is_open:
    if is_open:
        checks.comparison(survey)
with show.section("Does the model fit?", "goodness") as is_open:
    if is_open:
        checks.goodness(fit, chosen)
with show.section("Did occupancy stay the same all season?", "closure") as is_open:
    if is_open:
        checks.closure(fit, chosen)
with show.section("Download the results and a script", "downloads") as is_open:
    if is_open:
        details.downloads(fit, survey, chosen)

failed = choices.failed_checks(chosen.model).values()
with failed_checks:
    text.warnings(failed)
if fit.psi < 1:
    with carry:
        ends, doubts = (result.mean.lower, result.mean.upper), (*survey.warnings, *failed)
        estimates.carry_button(fit.psi, fit.p, ends, "these means", doubts)

st.caption(
    "The model assumes that occupancy does not change during the season, that sites and visits "
    "are independent, that the species is never recorded where it is absent, and that the "
    "covariates account for all differences in detection."
)
