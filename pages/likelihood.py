"""What one survey, simulated or loaded, says about ψ and p."""

import streamlit as st

from occupancy_core import InputError
from occupancy_ui import estimates, show, text
from occupancy_ui.likelihood import report, view
from occupancy_ui.shell import links, session

with st.sidebar:
    view.controls()
work = session.work()
subject = report.Subject.of(work)

try:
    summary, part = report.answer(work, subject)
except InputError as error:
    text.answer(estimates.NO_ESTIMATE)
    text.warnings([str(error)])
    text.note(subject.found)
else:
    view.answer(subject, part)
    estimates.table(summary)
    side_by_side = "Naive, model and true values side by side"
    show.folded(side_by_side, "compare", view.comparison, subject, summary)
    show.folded("What would more visits buy?", "more_visits", view.more_visits, subject, summary)
    if subject.truth:
        links.link(links.MPLE, "See how the estimates vary over all such surveys")
    else:
        links.link(links.ANALYSIS, "Add covariates, and check the model")
