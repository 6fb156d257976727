"""The planner's look, and what makes it work on a phone."""

from pathlib import Path

import streamlit as st


def _read(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")


_ICON = _read("icon.svg")
_STYLE = f"<style>{_read('style.css')}</style>"
_SCRIPT = f"""<script>
if (!document.getElementById("page-menu")) {{ {_read("menu.js")}{_read("swipe.js")} }}
</script>"""


def draw() -> None:
    """Once a run, before anything else on the page."""
    st.set_page_config(page_icon=_ICON)
    st.logo(_ICON, size="large")
    st.html(_STYLE)
    with st.container(key="unseen"):
        st.html(_SCRIPT, unsafe_allow_javascript=True)
