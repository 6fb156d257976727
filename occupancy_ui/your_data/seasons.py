"""The box for the visits in each season, where a file does not mark its seasons."""

import re
from contextlib import suppress

import streamlit as st

from occupancy_core import InputError
from occupancy_core.wording import quoted
from occupancy_ui import text
from occupancy_ui.your_data.entry import Entry


def visit_counts(typed: str) -> int | list[int] | None:
    """“8” as every season's visits, or “8, 8, 6” as those of each."""
    parts = re.findall(r"[^;,+\s]+", typed)
    if wrong := [part for part in parts if not re.fullmatch(r"[1-9]\d{0,3}", part)]:
        raise InputError(
            f"{quoted(wrong[0])} is not a number of visits, so the seasons are as before. Type one "
            "number, such as 8, or one for each season, such as 8, 8, 6."
        )
    counts = list(map(int, parts))
    return counts[0] if len(counts) == 1 else counts or None


def draw(source: Entry) -> None:
    """What cannot be understood stays in the box, with the reason under it."""
    key, now = source.key("season_visits"), source.answers.season_visits

    def changed() -> None:
        with suppress(InputError):
            source.change(season_visits=visit_counts(st.session_state[key]), season=None)

    typed = st.text_input(
        "Visits in each season",
        str(now) if isinstance(now, int) else ", ".join(map(str, now or ())),
        key=key,
        placeholder="Such as 8, or 8, 8, 6",
        help="For a file whose visits run through several years or seasons without saying so.",
        width=320,
        on_change=source.while_current(changed),
    )
    try:
        visit_counts(typed)
    except InputError as error:
        text.error(str(error))
