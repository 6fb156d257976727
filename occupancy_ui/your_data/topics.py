"""The rest of the recipe, which few files need. One topic is drawn at a time."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from occupancy_core.reading import IN_LIST, Derived, Layout, Role
from occupancy_core.reading.apply.steps import STAND_IN
from occupancy_core.wording import listed, quoted
from occupancy_ui import text
from occupancy_ui.your_data import tables, wording
from occupancy_ui.your_data.controls import AS_SUGGESTED, WIDTH, Controls, row_numbers, visit_counts

BY_VISIT = (Role.DETECTION, Role.VISIT_COVARIATE, Role.VISIT_CATEGORY)
"""The roles of which a table with one row a site has a column for each visit."""

_MOST_SITES_LISTED = 2000
_NEW_COLUMNS = {
    "The folder that a file is in": ("path part", ["-2"], "folder"),
    "The folder above that": ("path part", ["-3"], "upper folder"),
    "The third folder up": ("path part", ["-4"], "third folder"),
    "The first folder of a path": ("path part", ["0"], "first folder"),
    "A file's name": ("path part", ["-1"], "file name"),
    "A name up to its first _": ("name start", ["_"], "start"),
    "A name up to its first -": ("name start", ["-"], "start"),
    "A name up to its first space": ("name start", [" "], "start"),
    "A name up to its first dot": ("name start", ["."], "start"),
    "The date and time in a file's name": ("time in path", [], "time"),
    "Columns put together": ("together", [], "together"),
    "The first column that is filled": ("first filled", [], "first filled"),
    "A column with its empty cells filled from above": ("filled down", [], "filled down"),
    "Histories from two counts (pick detections, then visits)": (STAND_IN, [], "history"),
    "Each site's first date (pick the date, then the site)": ("earliest", [], "first"),
    "Each site's last date (pick the date, then the site)": ("latest", [], "last"),
}


def _without(mapping: Mapping[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in mapping.items() if name != key}


def _ask_role(on: Controls, name: str, label: str, usual: Role) -> Role:
    roles = list(wording.ROLES)
    return on.ask(name, label, roles, index=roles.index(usual), format_func=wording.ROLES.get)


def _several_columns(on: Controls) -> None:
    names = on.names()
    labels = list(names)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first = on.ask("first", "From column", labels, index=None)
        last = on.ask("last", "To column", labels, index=None, placeholder="The same")
        role = _ask_role(on, "role", "Read them as", Role.DETECTION)
        ends = sorted(labels.index(end) for end in (first, last or first) if first)
        keys = list(names.values())[ends[0] : ends[1] + 1] if ends else []
        help = "Sets the menus above all these columns."
        on.button("apply", "Apply", help, lambda: on.give_role(keys, role), disabled=not keys)


def _rows(on: Controls) -> None:
    stated, survey = on.source.stated, on.reading.survey
    with st.container(horizontal=True):
        on.typed(
            "skip_rows",
            "Rows to leave out",
            "Row numbers as your spreadsheet shows them. They need not match the sites' names.",
            "2; 24-27",
            "; ".join(map(str, stated.skip_rows)),
            lambda typed: on.source.change(skip_rows=row_numbers(typed)),
        )
        sites = list(dict.fromkeys(survey.places))[:_MOST_SITES_LISTED] if survey else []
        help = "Pick or type a name. Remove it here to bring its site back."
        on.picks(
            "skip_sites", "Sites left out", help, sites, stated.skip_sites, accept_new_options=True
        )
    names = on.names()
    with st.container(horizontal=True):
        field = on.ask("filter", "Filter", list(wording.FILTERS), format_func=wording.FILTERS.get)
        label = on.ask("filtered", "By the column", list(names), index=None)
    filters = [(each, key) for each in wording.FILTERS for key in getattr(on.recipe, each) or {}]
    for each, key in dict.fromkeys(filters + ([(field, names[label])] if label else [])):
        now = (getattr(on.recipe, each) or {}).get(key, ())
        if now or (each, key) == (field, names.get(label)):
            on.picks(
                f"{each}-{key}",
                f"{wording.FILTERS[each]} where {wording.column(key)} is",
                "Pick or type the values. With none, the filter does nothing.",
                on.columns[key].values if key in on.columns else (),
                now,
                partial(_filter, on, each, key),
                accept_new_options=True,
                width="stretch",
            )


def _filter(on: Controls, field: str, key: str, values: Sequence[str]) -> None:
    others = _without(getattr(on.recipe, field) or {}, key)
    # An empty list says that nothing is left out, where none at all would be guessed at again.
    on.source.change(
        **{field: others if field == "keep" and not values else others | {key: values}}
    )


def _codes(on: Controls) -> None:
    codes, recipe = on.source.stated.codes, on.recipe

    def keep(meaning: int | None, typed: str) -> None:
        own = [code.strip() for code in typed.split(";") if code.strip()]
        others = {code: value for code, value in codes.items() if value != meaning or not code}
        on.source.change(codes=others | dict.fromkeys(own, meaning))

    def empty(meaning: int | str | None) -> None:
        on.source.change(codes=_without(codes, "") | ({} if meaning == "" else {"": meaning}))

    with st.container(horizontal=True):
        for (meaning, label), example in zip(
            wording.MEANINGS.items(), ("X", "o", "9; off"), strict=True
        ):
            on.typed(
                f"codes-{meaning}",
                f"My own codes for {label}",
                "Put a semicolon between codes. 1, 0, counts, yes, no, present, absent and NA are "
                "understood already.",
                example,
                "; ".join(code for code, value in codes.items() if value == meaning and code),
                partial(keep, meaning),
            )
        meanings = {AS_SUGGESTED: "", "A missed visit": None, "No detection": 0}
        help = "A missed visit is left out of the fit. A visit with no detection counts."
        on.select("empty", "An empty result means", help, meanings, recipe.codes.get("", ""), empty)
        orders = {AS_SUGGESTED: None, "3 April": True, "4 March": False}
        help = "Whether your dates give the day or the month first."
        on.select("day_first", "03/04/2024 means", help, orders, recipe.day_first)
        marks = {AS_SUGGESTED: None, "About one (decimal comma)": ",", "About a thousand": "."}
        help = "Whether a comma in your numbers marks decimals or thousands."
        on.select("decimal", "1,234 means", help, marks, recipe.decimal)


def _visits(on: Controls) -> None:
    recipe, survey, marked = on.recipe, on.reading.survey, on.recipe.incomplete or {}

    def incomplete(mark: int, names: Sequence[str]) -> None:
        others = {name: each for name, each in marked.items() if each != mark}
        on.source.change(incomplete=others | dict.fromkeys(names, mark))

    with st.container(horizontal=True):
        if on.reading.layout is Layout.WIDE:
            _merging(on)
        hours = {f"{hour:02}:00": hour for hour in range(24)}
        help = "For night surveys choose 12:00, so that one night is not cut in two at midnight."
        on.select("day_starts", "A day starts at", help, hours, recipe.day_starts or 0)
        covariates = list(survey.visit_covariates) if survey else list(on.names().values())
        help = "A covariate of effort, such as hours or traps. With none of it, nobody looked."
        label = "A visit was missed where this is 0"
        on.picks("effort", label, help, covariates, recipe.effort or ())
        help = "Such as “all species reported” or “camera failed”. A blank then says nothing."
        for mark, word in enumerate(("no", "yes")):
            now = [name for name, each in marked.items() if each == mark]
            label = f"A visit was incomplete where this is {word}"
            on.picks(f"incomplete-{mark}", label, help, covariates, now, partial(incomplete, mark))
    if on.reading.layout is not Layout.WIDE:
        help = "Such as several traps on one night. A detection in any of them is a detection."
        label = "Rows of the same site and visit are one visit"
        on.tick("merge_rows", label, help, recipe.merge_rows)
    help = "A removal design. Whatever stands after a site's first detection is then not counted."
    on.tick("removal", "We stopped visiting a site once we found the species", help, recipe.removal)


def _merging(on: Controls) -> None:
    """Every so many columns of results as one visit. The grid sets any other grouping."""
    results = list(on.names(Role.DETECTION).values())
    numbers = [on.recipe.visits.get(key, place) for place, key in enumerate(results, 1)]

    def keep(size: int) -> None:
        merged = {number: place // size + 1 for place, number in enumerate(numbers)}
        series = on.names(*BY_VISIT).values()
        unmerged = {key: n for key, n in on.recipe.visits.items() if key in series}
        if len(set(numbers)) < len(numbers):
            unmerged = {}
        visits = {key: merged[n] for key, n in unmerged.items() if n in merged}
        on.source.change(visits=visits | {key: n // size + 1 for n, key in enumerate(results)})

    sizes = {str(size): size for size in range(1, min(math.ceil(len(results) / 2), 60) + 1)}
    help = (
        "For days that make up a week, or PCR replicates of one sample. For any other grouping, "
        "give the columns the same number in the table's row “Visit”."
    )
    now = numbers.count(numbers[0]) if numbers else None
    on.select("merge", "Columns of results in one visit", help, sizes, now, keep)


def _seasons(on: Controls) -> None:
    now, beside = on.source.stated.season_visits, dict(on.recipe.side_by_side or {})
    st.caption("If a column holds the year or the season, say so in the menu above that column.")
    on.typed(
        "season_visits",
        "Visits in each season",
        "For a file whose visits run through several years or seasons without saying so.",
        "8, or 8, 8, 6",
        str(now) if isinstance(now, int) else ", ".join(map(str, now or ())),
        lambda typed: on.source.change(season_visits=visit_counts(typed), season=None),
    )
    help = "Starts a new season wherever the visits' dates or numbers have a long gap."
    on.tick("split_seasons", "Tell the seasons apart by their gaps", help, on.recipe.split_seasons)
    main = next((t for t in on.reading.tables if t.name == (on.reading.sheet or "")), None)
    if on.reading.layout is not Layout.WIDE and not beside:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        options = main.columns if main else ()
        help = "For seasons side by side: one season's results, or one of its covariates."
        label = "Or pick one season's columns"
        keys = st.multiselect(label, options, key=on.key("beside"), help=help, width=WIDTH)
        st.text_input("Their season", key=on.key("season-of"), width=150)
        st.text_input("They hold", "visit", key=on.key("held"), width=150)

        def add() -> None:
            # A box may have been left without Enter, so its text is read only now.
            season, held = (st.session_state[on.key(box)].strip() for box in ("season-of", "held"))
            season = season or str(len({its for its, _ in beside.values()}) + 1)
            pairs = {
                key: (season, f"{held}{number}" if keys[1:] else held or "visit")
                for number, key in enumerate(keys, 1)
            }
            on.source.change(side_by_side=beside | pairs, season=None)
            st.session_state[on.key("beside")] = []

        help = "Columns that hold the same thing in different seasons are put one under another."
        on.button("beside-add", "Add", help, add, disabled=not keys)
    for season in dict.fromkeys(season for season, _ in beside.values()):
        own = [key for key, (its, _) in beside.items() if its == season]
        text.note(f"{season}: {listed(own, 12)}")
    if beside:
        help = "Reads all the visits as those of one season."
        undo = partial(on.source.change, side_by_side={}, season=None)
        on.button("beside-clear", "These are not seasons", help, undo)


def _new_column(on: Controls) -> None:
    stated, names = on.source.stated, on.names()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = "A site from a recording's path, a date with its time, or a transect with its point."
        kind = on.ask("step", "Make a column of", list(_NEW_COLUMNS), help=help)
        step, values, word = _NEW_COLUMNS[kind]
        several = step in ("together", "first filled", "earliest", "latest", STAND_IN)
        if several:
            picked = st.multiselect("From", list(names), key=on.key("sources"), width=WIDTH)
        else:
            picked = list(filter(None, [on.ask("source", "From", list(names), index=None)]))
        role = _ask_role(on, "new", "Read it as", Role.SITE)
        keys = [names[label] for label in picked]

        def add() -> None:
            others = (key.removeprefix(IN_LIST) for key in keys[1:])
            name = " + ".join([keys[0], *others]) if step == "together" else f"{keys[0]}: {word}"
            # A column that the reader worked out must exist before this one can be made of it.
            earlier = on.recipe.derived if on.recipe.derived.keys() & keys else stated.derived
            derived = {**earlier, name: Derived(step, keys, values)}
            on.give_role([name], Role.HISTORY if step == STAND_IN else role, derived=derived)

        help = "Adds it at the table's right end. Your file is not changed."
        on.button("add", "Add the column", help, add, disabled=len(keys) <= several)
    for name in stated.derived:
        gone = {"derived": _without(stated.derived, name), "roles": _without(stated.roles, name)}
        help = "Takes this new column away again."
        remove = partial(on.source.change, **gone)
        on.button(f"remove-{name}", f"Remove {quoted(name)}", help, remove)


_TOPICS = {
    "Files and header": tables.draw,
    "Many columns at once": _several_columns,
    "New column": _new_column,
    "Rows and sites": _rows,
    "Codes and dates": _codes,
    "Visits": _visits,
    "Seasons": _seasons,
}


def draw(on: Controls) -> None:
    """Without columns to point at, the file itself is what needs settling."""
    if len(on.reading.columns) < 2:
        tables.draw(on)
    elif topic := st.pills("Change more", list(_TOPICS), key=on.key("topic")):
        _TOPICS[topic](on)
