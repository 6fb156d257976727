"""The box for the rows of a file that are not data."""

import re
from contextlib import suppress

import streamlit as st

from occupancy_core import InputError
from occupancy_core.wording import quoted
from occupancy_ui import text
from occupancy_ui.your_data.entry import Entry

_MOST_ROWS = 1000


def row_numbers(typed: str) -> list[int]:
    """“2; 24-27” as rows. A site's name is refused: S25 is seldom in row 25."""
    rows: list[int] = []
    tidy = re.sub(r" ?(?:[-–]|\bto\b) ?", "-", " ".join(typed.split()))
    for part in re.findall(r"[^;, ]+", re.sub(r"(?i)\b(rows?|and)\b", " ", tidy)):
        if not (match := re.fullmatch(r"([1-9]\d{0,8})(?:-([1-9]\d{0,8}))?", part)):
            raise InputError(
                f"{quoted(part)} is not a row number, so the rows left out are as before. Type "
                "the numbers that your spreadsheet shows beside the rows, such as 2; 24-27."
            )
        first, last = sorted((int(match[1]), int(match[2] or match[1])))
        if len(rows) + last - first >= _MOST_ROWS:
            raise InputError(
                f"At most {_MOST_ROWS:,} rows can be left out here. Delete them from the file."
            )
        rows += range(first, last + 1)
    return sorted(set(rows))


def draw(source: Entry) -> None:
    """What cannot be understood stays in the box, with the reason under it."""
    key = source.key("skip_rows")

    def changed() -> None:
        with suppress(InputError):
            source.change(skip_rows=row_numbers(st.session_state[key]))

    typed = st.text_input(
        "Rows to leave out",
        "; ".join(map(str, source.answers.skip_rows)),
        key=key,
        placeholder="Row numbers, such as 2; 24-27",
        help="Row numbers as your spreadsheet shows them. They need not match the sites' names.",
        width=320,
        on_change=source.while_current(changed),
    )
    try:
        row_numbers(typed)
    except InputError as error:
        text.error(str(error))
