"""The controls that pages share. A control's key is its name in the address, and is a promise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import streamlit as st

from occupancy_ui import widgets
from occupancy_ui.settings import shared, table
from occupancy_ui.shell import session

Number = TypeVar("Number", int, float)

_REQUESTED = "_requested"


@dataclass(frozen=True)
class Slider(Generic[Number]):
    """A slider whose value is in the address, and is kept while the user is on another page."""

    key: str
    label: str
    low: Number
    high: Number
    default: Number
    step: Number
    help: str
    format: str | None = None

    def starting_at(self, default: Number) -> "Slider[Number]":
        return replace(self, default=default)

    def draw(self) -> Number:
        """Draw it in the current container, which is usually `st.sidebar`."""
        return st.slider(
            self.label,
            self.low,
            self.high,
            self.default,
            self.step,
            self.format,
            self.key,
            self.help,
            bind="query-params",
            persist_state="session",
        )

    def nearest(self, value: Number) -> Number:
        """`value` to three decimals, within this slider's range. It may lie between steps."""
        return round(min(max(value, self.low), self.high), 3)


PSI = Slider(
    "psi",
    "Occupancy (ψ)",
    0.01,
    0.99,
    0.6,
    0.01,
    "The share of sites where the species really lives, found or not. Use a pilot survey or a "
    "similar study. It carries over to every page.",
    "%g",
)
P = Slider(
    "p",
    "Detection per visit (p)",
    0.01,
    0.99,
    0.3,
    0.01,
    "The chance that one visit finds the species at a site where it lives. It carries over to "
    "every page.",
    "%g",
)
SITES = Slider("sites", "Sites", 5, 500, 100, 1, "How many separate sites are surveyed.")
VISITS = Slider(
    "visits", "Visits per site", 1, 40, 4, 1, "How many times each site is visited in one season."
)
SEED = Slider(
    "seed",
    "Random seed",
    0,
    99,
    1,
    1,
    "Each seed gives a different run of luck. The same seed always gives the same result.",
)


def choice(key: str, label: str, options: Sequence[str], help: str) -> str:
    """Radio buttons in the address. The options appear there too, so they are a promise."""
    return st.radio(
        label,
        options,
        key=key,
        help=help,
        horizontal=True,
        bind="query-params",
        persist_state="session",
    )


def before_page(page: str) -> None:
    """Draw ψ and p for a page that has no `SETTINGS` yet."""
    wanted = st.session_state.pop(_REQUESTED, {})
    session.change({s: wanted.pop(s.key) for s in shared.SPECIES if s.key in wanted})
    if wanted:
        st.session_state.update(wanted)
    if page in ("detection", "budget", "power", "likelihood", "mple") and not table.of_page(page):
        with st.sidebar:
            widgets.species()
        st.session_state.update(psi=species()[0], p=species()[1])


def species() -> tuple[float, float]:
    """The current ψ and p."""
    return session.work()[shared.PSI], session.work()[shared.P]


def request(settings: Mapping[str, object]) -> None:
    """Set controls, by key, at the start of the next run.

    Call it from a button's `on_click`, or before `st.rerun` or `st.switch_page`.
    """
    st.session_state[_REQUESTED] = dict(settings)


def requested() -> bool:
    """Whether a `request` is waiting for this run."""
    return _REQUESTED in st.session_state


def loaded_or(other: str, key: str | None = None) -> session.Loaded | None:
    """The loaded survey, unless there is none or the user picks the `other` one."""
    loaded = session.loaded()
    if loaded is None:
        return None
    picked = st.radio(
        "Survey to show",
        ["Your survey", other],
        key=key,
        help="Your survey is the one loaded on the Your data page. A copied link never holds it.",
    )
    return None if picked == other else loaded
