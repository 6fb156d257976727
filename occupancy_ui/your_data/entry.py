"""What the user has handed in and decided. Widgets forget on a page change; this does not."""

import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import streamlit as st

from occupancy_core.reading import Choices, Reading, interpret
from occupancy_ui import compute


class File(NamedTuple):
    name: str
    content: bytes


@dataclass
class Entry:
    """One way in, such as the upload. `version` is in the keys of the widgets that show
    `choices`, so that they are drawn afresh whenever those change. `files` does the same for
    the site list's uploader, which belongs to one survey file."""

    name: str
    survey: File | None = None
    site_list: File | None = None
    choices: Choices = field(default_factory=Choices)
    version: int = 0
    files: int = 0
    last_name: str = ""

    def key(self, control: str) -> str:
        return f"{self.name}_{control}_{self.version}"

    def while_current(self, callback: Callable[[], None]) -> Callable[[], None]:
        """A widget's callback, made to do nothing once the file or the choices have changed.

        When one upload replaces another, Streamlit calls the old file's widgets as if changed.
        """
        drawn_for = self.version
        return lambda: callback() if self.version == drawn_for else None

    def choose(self, choices: Choices) -> None:
        self.choices = choices
        self.version += 1

    def change(self, **settings: Any) -> None:
        """Replace some choices. Another sheet or header has other columns, so their roles go."""
        if settings.keys() & {"sheet", "header_row"}:
            settings |= {"roles": {}, "species": None, "skip_rows": (), "false_records": {}}
        if "sheet" in settings:
            settings["header_row"] = None
        self.choose(replace(self.choices, **settings))

    def answer(self, option: Mapping[str, Any]) -> None:
        self.choose(self.choices.answered(option))

    def hand_in(self, file: File | None) -> None:
        """A corrected copy of a file keeps the choices. Another file starts afresh."""
        if file and file.name != self.last_name:
            self.site_list, self.last_name = None, file.name
            self.files += 1
            self.choose(Choices())
        self.survey = file
        self.version += 1

    def read(self, file: File) -> Reading:
        site_list = io.BytesIO(self.site_list.content) if self.site_list else None
        return compute.job(
            "Reading the file", interpret, io.BytesIO(file.content), self.choices, site_list
        )


def entry(name: str) -> Entry:
    """This session's entry of that name."""
    return st.session_state.setdefault(f"_entry_{name}", Entry(name))
