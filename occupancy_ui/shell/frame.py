"""What surrounds every page: the visitor's work, the address, and errors put into words."""

from pathlib import Path

import streamlit as st

from occupancy_core import InputError
from occupancy_ui import controls, show, text, widgets
from occupancy_ui.project import file, notices, tab
from occupancy_ui.shell import address, links, style

_LAYOUT = Path(widgets.__file__).with_name("layout.css").read_text(encoding="utf-8")


def draw(page: st.Page) -> None:
    name = page.url_path or links.HOME.name
    style.draw()
    st.html(f"<style>{_LAYOUT}</style>")
    storage = st.container(key="storage")
    with storage:
        address.watch_history()
    if not tab.restore(storage):
        return
    if address.follow(name, resumed=tab.state().resumed):
        file.forget_outcome()
    st.title(page.title if page.url_path else "Occupancy Planner", anchor=False)
    messages = st.container(key="notices")
    with messages:
        file.open_handed_in()
    controls.before_page(name)
    address.write(name)
    tab.keep(storage)
    told = tab.state().gone, tab.state().unkept
    with messages:
        notices.draw()
        address.offer_settings_back()
    try:
        page.run()
    except InputError as error:
        text.error(str(error))
    show.forget_download()
    address.write(name)
    tab.keep(storage, again=True)
    if told != (tab.state().gone, tab.state().unkept):
        st.rerun()


def explain(_error: Exception) -> bool:
    """Stand in for a traceback. Streamlit writes the details to the server's log."""
    st.error(
        "Something went wrong inside the planner, so this part cannot be shown. Your settings "
        "and your survey are kept. Please tell whoever runs this server what you were doing."
    )
    return True
