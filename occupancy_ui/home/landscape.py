"""A simulated survey as a picture. Its three kinds of pond differ in shape, not only in colour."""

from pathlib import Path
from urllib.parse import quote

import streamlit as st

from occupancy_core.simulate import Simulation

_FROG = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 18"><path fill-rule="evenodd" d="'
    "M2.6 6.6A4 4 0 1 1 10.2 4h3.6a4 4 0 1 1 7.6 2.6C26 12 21 18 12 18S-2 12 2.6 6.6Z"
    "M6.2 2.6a1.7 1.7 0 1 0 .01 0ZM17.8 2.6a1.7 1.7 0 1 0 .01 0ZM5 10.5Q12 19 19 10.5Q12 14.5 5 "
    '10.5Z"/></svg>'
)
_STYLE = (
    f'<style>.pond {{ --frog: url("data:image/svg+xml,{quote(_FROG)}"); }}'
    f"{Path(__file__).with_suffix('.css').read_text(encoding='utf-8')}</style>"
)
_KINDS = {"found": "Found", "missed": "There, but missed", "empty": "Empty"}


def _pond(kind: str, visits: str = "") -> str:
    return f'<span class="pond {kind}">{visits}</span>'


def draw(drawn: Simulation) -> None:
    histories = drawn.survey.detections
    kinds = [
        "found" if history.any() else "missed" if occupied else "empty"
        for history, occupied in zip(histories, drawn.occupied, strict=True)
    ]
    ponds = (
        _pond(kind, f"<p>{''.join('<b></b>' if seen else '<i></i>' for seen in history)}</p>")
        for kind, history in zip(kinds, histories, strict=True)
    )
    counts = {kind: f"{name}: {kinds.count(kind)}" for kind, name in _KINDS.items()}
    description = f"A landscape of {len(kinds)} ponds. {'. '.join(counts.values())}."
    key = (f"<span>{_pond(kind)}{count}</span>" for kind, count in counts.items())
    st.html(_STYLE)
    st.html(
        f'<div class="landscape" role="img" aria-label="{description}">{"".join(ponds)}</div>'
        f'<div class="pond-key">{"".join(key)}<span>Visits: ● found it, ○ did not</span></div>'
    )
