"""What surrounds every page: the visitor's work, the address, and errors put into words."""

from pathlib import Path

import streamlit as st

from occupancy_core import InputError
from occupancy_ui import controls, show, text, widgets
from occupancy_ui.shell import address, links, style

_LAYOUT = Path(widgets.__file__).with_name("layout.css").read_text(encoding="utf-8")


def draw(page: st.Page) -> None:
    name = page.url_path or links.HOME.name
    style.draw()
    st.html(f"<style>{_LAYOUT}</style>")
    address.follow(name)
    controls.before_page(name)
    address.write(name)
    st.title(page.title if page.url_path else "Occupancy Planner", anchor=False)
    with st.container(key="notices"):
        address.offer_settings_back()
    try:
        page.run()
    except InputError as error:
        text.error(str(error))
    show.forget_download()
    address.write(name)


def explain(_error: Exception) -> bool:
    """Stand in for a traceback. Streamlit writes the details to the server's log."""
    st.error(
        "Something went wrong inside the planner, so this part cannot be shown. Your settings "
        "and your survey are kept. Please tell whoever runs this server what you were doing."
    )
    return True
