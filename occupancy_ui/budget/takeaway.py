"""Pinned plans, the report and the field sheet."""

from dataclasses import replace
from datetime import date

import pandas as pd
import streamlit as st

from occupancy_core.files.field_sheet import field_sheet
from occupancy_core.planning.old_plan import assess
from occupancy_core.survey import check_size
from occupancy_core.wording import counted
from occupancy_ui import compute, controls, text
from occupancy_ui.budget import settings, wording
from occupancy_ui.budget.headline import Headline
from occupancy_ui.report import document, parts
from occupancy_ui.shell import links

MAX_PINS = 10

_PINS = "_pinned_plans"


def _pin(headline: Headline, name: str) -> None:
    scenario, plan = headline.scenario, headline.plan
    pins = st.session_state.setdefault(_PINS, [])
    pins.append(
        {
            "Name": name or f"Plan {len(pins) + 1}",
            "Assumes": f"ψ {scenario.psi:g}, p {scenario.p:g}, {scenario.method.upper()}",
            "Plan": f"{wording.split(plan.sites, plan.visits)}, {scenario.design}",
            "Cost": wording.cost(plan, headline.settings.unit),
            "True error": wording.true_error(plan),
        }
    )


def _pins(headline: Headline, name: str) -> list[parts.Part]:
    pins = st.session_state.get(_PINS, [])
    with st.container(horizontal=True):
        st.button(
            "Pin this plan",
            help=f"Keeps up to {MAX_PINS} plans to compare, until you close or reload this tab.",
            icon=":material/push_pin:",
            disabled=len(pins) >= MAX_PINS,
            on_click=_pin,
            args=(headline, name),
        )
        if not pins:
            return []
        st.button("Remove the last pin", help="The other pins stay.", on_click=pins.pop)
    finding = f"{counted(len(pins), 'plan')} pinned for comparison."
    return [parts.draw(parts.Part("Pinned plans", finding, pd.DataFrame(pins)))]


def _to_power(headline: Headline) -> None:
    wanted = {controls.SITES: headline.plan.sites, controls.VISITS: headline.plan.visits}
    fits = all(slider.low <= value <= slider.high for slider, value in wanted.items())
    help = "Opens the Power page with these sites and visits."
    if (
        fits
        and headline.scenario.design == "standard"
        and st.button("Would this plan detect a change?", help=help)
    ):
        design = {slider.key: value for slider, value in wanted.items()}
        controls.request(design)
        st.switch_page(links.POWER.script, query_params={k: str(v) for k, v in design.items()})


def draw(headline: Headline, opened: list[parts.Part]) -> None:
    """`opened` are the sections that the user has open, which go into the report."""
    sites, visits = headline.plan.sites, headline.plan.visits
    if not headline.plan.exact:
        settled = headline.scenario, sites, visits
        checked = compute.job("Working out the true error", assess, *settled, shared=True)
        plan = replace(headline.plan, rmse=checked.rmse, exact=checked.exact, at_one=checked.at_one)
        headline = replace(headline, plan=plan)
    name = st.text_input(
        "Name of this plan",
        max_chars=100,
        help="Such as the species and the year. It heads the report and labels a pin.",
        placeholder="Optional",
    ).strip()
    included = opened + _pins(headline, name)
    text.warnings(
        f"{part.objection} To take that one away, first press its Use button above."
        for part in opened
        if part.objection
    )
    link = settings.link(headline.settings, headline.by_true_error)
    st.download_button(
        "Download the report",
        lambda: document.write(headline, included, name, link, date.today()),
        "survey-plan.html",
        "text/html",
        help="One file that opens in any browser, also offline. Print it to get a PDF.",
        on_click="ignore",
        type="primary",
        icon=":material/download:",
    )
    text.note(
        "The report holds the inputs, the plan, its charts, the assumptions, a methods paragraph "
        "for a grant or permit, and a link back here. Sections that are open above go in too."
    )
    check_size(sites, visits)
    st.download_button(
        "Download a blank field sheet",
        lambda: field_sheet(sites, visits),
        "field-sheet.csv",
        "text/csv",
        help="A row for each site and a column for each visit. It opens in any spreadsheet.",
        on_click="ignore",
        icon=":material/download:",
    )
    text.note(
        "Write 1 for a detection and 0 for a visit without one. Leave a visit that was not made "
        "empty. The Your data page reads the filled sheet."
    )
    _to_power(headline)
