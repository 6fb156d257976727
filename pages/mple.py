"""The MLE against the penalized MPLE, and the study that compared them."""

import streamlit as st

from occupancy_ui import show, text, widgets
from occupancy_ui.moreno_lele import choosing, report, settings, studies
from occupancy_ui.report import keep
from occupancy_ui.shell import links, session

with st.sidebar:
    truth = widgets.species()
    sites, visits = widgets.draw(settings.SITES), widgets.draw(settings.VISITS)
    seed = widgets.draw(settings.SEED)
setting = truth.psi, truth.mean_p, sites, visits

with show.explained("There is nothing to compare at this setting."):
    part = report.answer(session.work())
    text.answer(part.finding)
    choosing.scenarios(*setting)
    with st.container():  # The warnings keep their place, so that the chart is not built anew.
        text.warnings(part.warnings)
    choosing.own_setting(setting)
    show.chart(*part.charts[0])
    keep.this(report.ESTIMATORS)

st.subheader("Go further", anchor=False)
for key, label, draw in (
    ("figures", "Bias and error in figures (Table 1)", lambda: choosing.figures(*setting)),
    ("map", "Which to use: a map over ψ and p", lambda: choosing.where_each_wins(*setting)),
    ("pull", "How the penalty pulls one estimate", lambda: choosing.pull(*setting, seed)),
    ("intervals", "Which interval to trust (Table 2)", lambda: studies.intervals(*setting, seed)),
    ("covariates", "With covariates (Table 3)", lambda: studies.covariates(seed)),
    ("pairs", "One survey, two visits at a time (Table 4)", lambda: studies.visit_pairs(seed)),
    ("trend", "A decline over three years, simulated (Table 5)", lambda: studies.decline(seed)),
):
    with show.section(label, key) as is_open:
        if is_open:
            draw()
links.link(links.BUDGET, "Find the sites and visits that would be precise enough")
