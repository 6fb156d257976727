"""The tick boxes for the report's parts."""

import streamlit as st

from occupancy_ui import text
from occupancy_ui.report import catalogue
from occupancy_ui.report.part import Offer
from occupancy_ui.settings import Work
from occupancy_ui.shell import session

_COLUMNS = 3


def _box(offer: Offer, wanted: bool) -> None:
    key = f"_part_{offer.key}"
    st.session_state[key] = wanted
    st.checkbox(
        text.plain(offer.title),
        key=key,
        on_change=lambda: session.change(
            catalogue.ticked(session.work(), [offer.key], st.session_state[key])
        ),
    )


def draw(work: Work) -> None:
    chosen = [offer for _, offer in catalogue.chosen(work)]
    pages = list(catalogue.available(work).items())
    for first in range(0, len(pages), _COLUMNS):
        for column, (page, offers) in zip(st.columns(_COLUMNS), pages[first:], strict=False):
            with column, st.container(gap="xxsmall"):
                st.markdown(f"**{page.title}**")
                for offer in offers:
                    _box(offer, offer in chosen)
