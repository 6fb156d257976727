"""What surrounds every page: the shared controls, the style, and errors put into words."""

import streamlit as st

from occupancy_core import InputError
from occupancy_ui import controls, text
from occupancy_ui.shell import address, links

_STYLE = """<style>
[data-testid="stMainBlockContainer"] { max-width: 72rem; padding-top: 3rem; }
h1 { font-size: 1.9rem !important; padding: 0.5rem 0 0.25rem !important; }
h3 { font-size: 1.25rem !important; }
.st-key-answer p { font-size: 1.25rem; line-height: 1.45; }
[data-testid="stCaptionContainer"] { opacity: 0.85; }
[data-testid="stPageLink"] :is(span, p) { white-space: normal; }
[data-testid="stSidebarHeader"] { height: 2.5rem; margin-bottom: 0; }
[data-testid="stExpandSidebarButton"] { width: auto; }
[data-testid="stExpandSidebarButton"]::after { content: "Settings"; padding: 0 0.4rem; }
.cells { overflow-x: auto; }
.cells table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
.cells :is(th, td) { border: 1px solid #80808040; padding: 0.3rem 0.7rem; text-align: left; }
@media (max-width: 767px) {
  .cells :is(th, td) { font-size: 0.85rem; padding: 0.25rem 0.4rem; }
  .cells td:first-child { min-width: 5.5rem; }
  .wide td { white-space: nowrap; }
  .wide::before { content: "Scroll sideways for more →"; font-size: 0.85rem; opacity: 0.85; }
  .st-key-answer p { font-size: 1.1rem; }
  [data-testid="stExpandSidebarButton"]::after { content: "Settings and pages"; }
  /* A sheet along the bottom, settings first, so that a slider and its chart show together. */
  [data-testid="stSidebar"][data-collapsed="false"] {
    position: fixed !important; top: auto !important; bottom: 0; height: 38dvh !important;
    width: 100vw !important; max-width: 100vw; border-top: 1px solid gray;
  }
  [data-testid="stSidebarContent"] { display: flex; flex-direction: column; }
  [data-testid="stSidebarHeader"] { position: sticky; top: 0; z-index: 1; flex: none; }
  [data-testid="stSidebarUserContent"] { padding-bottom: 1rem; }
  [data-testid="stSidebarNav"] { order: 1; }
  [data-testid="stMainBlockContainer"] { padding-bottom: 40dvh; }
}
</style>"""


def draw(page: st.Page) -> None:
    """Draw the frame, then the page. ψ and p are drawn here so that they outlive a page change."""
    st.html(_STYLE)
    address.before_page()
    controls.draw_species()
    if page.url_path in (links.YOUR_DATA.name, links.ANALYSIS.name, links.TOUR.name):
        st.sidebar.caption("These two are for planning. They change nothing on this page.")
    st.title(page.title if page.url_path else "Occupancy Planner", anchor=False)
    try:
        page.run()
    except InputError as error:
        text.error(str(error))
    address.after_page()


def explain(_error: Exception) -> bool:
    """Stand in for a traceback. Streamlit writes the details to the server's log."""
    st.error(
        "Something went wrong inside the planner, so this part cannot be shown. Your settings "
        "and your survey are kept. Please tell whoever runs this server what you were doing."
    )
    return True
