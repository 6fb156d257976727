"""What surrounds every page: the visitor's work, the address, and errors put into words."""

from pathlib import Path

import streamlit as st

from occupancy_core import InputError
from occupancy_ui import show, text
from occupancy_ui.project import file, notices, tab
from occupancy_ui.shell import address, links, session

_ICON = Path(__file__).with_name("icon.svg").read_text(encoding="utf-8")


def draw(page: st.Page) -> None:
    """The work is settled before the page runs. What the page changes is kept after it."""
    name = page.url_path or links.HOME.name
    title = links.BY_NAME[name].title if page.url_path else "Occupancy Planner"
    st.set_page_config(title, _ICON, layout="wide")
    st.logo(_ICON, size="large")
    if not tab.restore():
        return
    kept = tab.state()
    if address.follow(name, kept.resumed):
        file.forget_outcome()
    st.title(title, anchor=False)
    with (above := st.container(key="notices")):
        file.open_handed_in()
    address.write(name)
    tab.keep()
    with above:
        notices.draw()
    before, told = session.work(), (kept.gone, kept.unkept)
    try:
        page.run()
    except InputError as error:
        text.error(str(error))
    show.forget_download()
    with above:
        address.name_unused(name)
    if session.work() is not before:
        address.write(name)
        tab.keep(again=True)
    if told != (kept.gone, kept.unkept):
        st.rerun()


def explain(_error: Exception) -> bool:
    """Stand in for a traceback. Streamlit writes the details to the server's log."""
    st.error(
        "Something went wrong inside the planner, so this part cannot be shown. Your settings "
        "and your survey are kept. Please tell whoever runs this server what you were doing."
    )
    return True
