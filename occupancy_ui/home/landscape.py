"""A simulated survey in words and as a picture: a count runs low, and repeat visits correct it."""

from pathlib import Path
from urllib.parse import quote

import streamlit as st

from occupancy_core import InputError, fit
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.profile import profile_interval
from occupancy_core.simulate import Simulation
from occupancy_core.wording import counted
from occupancy_ui.report.part import KeyFigure, Part

_TOO_WIDE = 0.5
"""A 95% interval that spans more than this says too little for its estimate to be shown large."""


def part(drawn: Simulation) -> Part:
    sites, _, found, _ = drawn.survey.totals
    occupied, visits = int(drawn.occupied.sum()), drawn.survey.detections.shape[1]
    finding = (
        f"A species can be present and missed. Frogs live in {occupied} of these {sites} simulated "
        f"ponds, and {counted(visits, 'visit')} found them in {found}."
    )
    explanation = "The naive estimate is simply the share of ponds where a frog was found. "
    corrected = KeyFigure("–", "no correction possible")
    try:
        result = fit(drawn.survey)
    except InputError as error:
        explanation += str(error)
    else:
        lower, upper = profile_interval(Tally.of_histories(drawn.survey.detections), result.psi)
        corrected = KeyFigure(f"{result.psi:.0%}", "corrected estimate")
        explanation += (
            "The model never sees the missed frogs. It works out how many there are from the blank "
            f"visits at ponds where one was found. Its 95% interval is {lower:.0%} to {upper:.0%}."
        )
        if upper - lower > _TOO_WIDE or (result.on_boundary and upper - lower > _TOO_WIDE / 2):
            corrected = KeyFigure(f"{100 * lower:.0f}–{upper:.0%}", "corrected, but too uncertain")
            finding += " This survey is too small to say how many were missed. Try more visits."
    return Part(
        "A species can be present and missed",
        finding,
        key_figures=(
            KeyFigure(f"{occupied / sites:.0%}", "really occupied"),
            KeyFigure(f"{found / sites:.0%}", "found: the naive estimate"),
            corrected,
        ),
        explanation=explanation,
    )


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
    """The three kinds of pond differ in shape, and not only in colour."""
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
