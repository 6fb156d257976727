"""The planner's look, and its layout on a phone."""

from pathlib import Path

import streamlit as st

_HERE = Path(__file__).parent
_STYLE = f"<style>{(_HERE / 'style.css').read_text(encoding='utf-8')}</style>"


def draw() -> None:
    """Once a run, before anything else on the page."""
    st.html(_STYLE)
