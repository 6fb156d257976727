"""Widgets that show a field of the recipe as it was read, and state it when they are changed."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from occupancy_core import InputError
from occupancy_core.reading import IN_LIST, ColumnUse, Reading, Recipe, Role
from occupancy_core.wording import quoted
from occupancy_ui import text, widgets
from occupancy_ui.settings import Number
from occupancy_ui.widgets.state import showing
from occupancy_ui.your_data.entry import Entry

WIDTH = 300
AS_SUGGESTED = "As the file suggests"
Keep = Callable[[Any], object]

_MOST_ROWS = 1000
_ONE_COLUMN = {Role.SITE, Role.SPECIES, Role.SEASON, Role.VISIT, Role.SCORE, Role.FREQUENCY}
_ABOUT_THE_FILES = (
    "sheet encoding separator tables preset codes day_first decimal visit_days day_starts "
    "threshold verdicts"
)


@dataclass(frozen=True)
class Controls:
    """The widgets for one reading. `name` tells a widget from the others, and is the recipe's
    field that it sets unless `keep` is given."""

    source: Entry
    reading: Reading

    @property
    def recipe(self) -> Recipe:
        return self.reading.recipe

    @property
    def columns(self) -> dict[str, ColumnUse]:
        return {use.key: use for use in self.reading.columns}

    def names(self, *roles: Role) -> dict[str, str]:
        """Label -> key, of the columns with these roles, or of all."""
        return {
            f"{use.name} (site list)" if use.in_list else use.name: use.key
            for use in self.reading.columns
            if not roles or use.role in roles
        }

    def key(self, name: str) -> str:
        return f"recipe-{hash(self.source.files)}-{name}"

    def keeping(self, name: str, keep: Keep | None = None) -> Callable[[Any], None]:
        """It does nothing once the files have changed: when one upload replaces another,
        Streamlit calls the old one's widgets as if they had been changed."""
        drawn_for = self.key(name)

        def guarded(value: Any) -> None:
            if self.key(name) != drawn_for:
                return
            try:
                keep(value) if keep else self.source.change(**{name: value})
            except InputError as error:
                st.session_state[f"_refused_{drawn_for}"] = value, str(error)

        return guarded

    def bound(self, name: str, value: object, changed: Callable[[Any], object]) -> dict[str, Any]:
        """The key and callback of a widget that is made anew when the reading changes its `value`.

        With the user's next quick change the browser would send the old value, as if chosen.
        """
        state, counter = st.session_state, f"_renewed_{self.key(name)}"
        count = state.get(counter, 0)
        state[counter] = count = count + (state.get(f"{count}-{self.key(name)}", value) != value)
        key = showing(f"{count}-{self.key(name)}", value)
        return {"key": key, "on_change": lambda: state[counter] == count and changed(state[key])}

    def select(
        self,
        name: str,
        label: str,
        help: str,
        options: Mapping[str, Any] | Sequence[str],
        now: Any,
        keep: Keep | None = None,
    ) -> None:
        """`options` maps each label to its value."""
        values = dict(options) if isinstance(options, Mapping) else {own: own for own in options}
        shown = next((each for each, value in values.items() if value == now), None)
        if shown is None and isinstance(now, str) and now:
            shown, values[now] = now, now
        kept = self.keeping(name, keep)
        st.selectbox(
            text.plain(label),
            list(values),
            None if shown is None else list(values).index(shown),
            help=help,
            width=WIDTH,
            **self.bound(name, shown, lambda picked: kept(values.get(picked))),
        )

    def ask(self, name: str, label: str, options: Sequence[str], **look: Any) -> Any:
        """A list that only helps to fill in something else."""
        return st.selectbox(label, options, key=self.key(name), width=WIDTH, **look)

    def picks(
        self,
        name: str,
        label: str,
        help: str,
        options: Iterable[str],
        now: Sequence[str],
        keep: Keep | None = None,
        **look: Any,
    ) -> None:
        shown: dict[str, Any] = {"width": WIDTH, "placeholder": "None", "wrap": True} | look
        st.multiselect(
            text.plain(label),
            list(dict.fromkeys([*options, *now])),
            list(now),
            help=help,
            **self.bound(name, list(now), self.keeping(name, keep)),
            **shown,
        )

    def tick(self, name: str, label: str, help: str, now: Any, keep: Keep | None = None) -> None:
        bound = self.bound(name, bool(now), self.keeping(name, keep))
        st.checkbox(label, bool(now), help=help, **bound)

    def number(self, number: Number[Any], now: float | None, keep: Keep | None = None) -> None:
        with st.container(width=WIDTH):
            widgets.number_box(number, self.key(number.name), now, self.keeping(number.name, keep))

    def typed(self, name: str, label: str, help: str, example: str, now: str, keep: Keep) -> None:
        """What `keep` refuses stays in the box, with the reason under it."""
        key, kept = self.key(name), self.keeping(name, keep)
        refused, reason = st.session_state.get(f"_refused_{key}", (None, ""))
        stays = refused is not None and refused == st.session_state.get(key)
        with st.container(width=WIDTH):
            st.text_input(
                label,
                now,
                key=key if stays else showing(key, now),
                help=help,
                placeholder=f"Such as {example}",
                on_change=lambda: kept(st.session_state[key]),
            )
            if stays:
                text.error(reason)

    def button(
        self, name: str, label: str, help: str, act: Callable[[], object], **look: Any
    ) -> None:
        kept = self.keeping(name, lambda _: act())
        st.button(text.plain(label), self.key(name), help, kept, (None,), **look)

    def give_role(self, keys: Sequence[str], role: Role, **fields: Any) -> None:
        """A role that only one column of a table can have is taken from the column that had it."""
        tables = {key.startswith(IN_LIST) for key in keys}
        roles = {
            key: each
            for key, each in self.source.stated.roles.items()
            if not (role in _ONE_COLUMN and each == role and key.startswith(IN_LIST) in tables)
        }
        self.source.change(roles=roles | dict.fromkeys(keys, role.value), **fields)

    def change_table(self, **fields: Any) -> None:
        """Another sheet, header or separator has other columns, so what was said of them goes."""
        kept = {name: getattr(self.source.stated, name) for name in _ABOUT_THE_FILES.split()}
        self.source.choose(Recipe(**kept | fields))


def beside(sentence: str) -> DeltaGenerator:
    """A row for buttons, which starts with this sentence."""
    row = st.container(horizontal=True, vertical_alignment="center")
    if sentence:
        row.markdown(text.plain(sentence), width="content")
    return row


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
