"""What one survey, simulated or loaded, says about ψ and p."""

import streamlit as st

from occupancy_core import InputError
from occupancy_ui import estimates, show, text
from occupancy_ui.likelihood import view

with st.sidebar:
    subject = view.controls()

try:
    summary, surface, notes = view.fitted(subject)
except InputError as error:
    text.answer(estimates.NO_ESTIMATE)
    text.warnings([str(error)])
    text.note(subject.found)
else:
    view.answer(subject, summary, notes)
    view.charts(subject, summary, surface)
    estimates.table(summary)
    for key, label, draw in (
        ("compare", "Naive, model and true values side by side", view.comparison),
        ("more_visits", "What would more visits buy?", view.more_visits),
    ):
        with show.section(label, key) as is_open:
            if is_open:
                draw(subject, summary)
