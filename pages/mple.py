"""The MLE against the penalized MPLE, and the study that compared them."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from occupancy_ui import show, text, widgets
from occupancy_ui.moreno_lele import choosing, report, settings, studies
from occupancy_ui.report import keep
from occupancy_ui.shell import links, session

with st.sidebar:
    truth = widgets.species()
    sites, visits = widgets.draw(settings.SITES), widgets.draw(settings.VISITS)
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

show.folded("Bias and error in figures (Table 1)", "figures", choosing.figures, *setting)

SECTIONS: dict[str, tuple[str, Callable[[int], None]]] = {
    "map": ("Which to use: a map over ψ and p", lambda _: choosing.where_each_wins(*setting)),
    "pull": ("How the penalty pulls one estimate", partial(choosing.pull, *setting)),
    "intervals": ("Which interval to trust (Table 2)", partial(studies.intervals, *setting)),
    "covariates": ("With covariates (Table 3)", studies.covariates),
    "pairs": ("One survey, two visits at a time (Table 4)", studies.visit_pairs),
    "trend": ("A decline over three years, simulated (Table 5)", studies.decline),
}
if SECTIONS.keys() & set(st.query_params):  # A link to one of them opens the section around it.
    st.session_state.setdefault("further", True)
with show.section("Go further: where each wins, and the paper's Tables 2 to 5", "further") as more:
    if more:
        with st.sidebar:
            seed = widgets.draw(settings.SEED)
        for key, (label, draw) in SECTIONS.items():
            show.folded(label, key, draw, seed)
links.link(links.BUDGET, "Find the sites and visits that would be precise enough")
