"""Tables that leave open what counts as one site."""

import re
from collections import Counter
from typing import Any

import numpy as np

from occupancy_core.notes import Note
from occupancy_core.reading.answers import Answers, Aside, Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, combined_keys, splits
from occupancy_core.reading.cells.visit_dates import SHORTEST_BREAK_DAYS
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.wording import listed, quoted, rows_named

_NOT_A_PLACE = (names.CONDITION | names.DETECTION) - {"y", "pa"}
_NOT_A_PLACE |= {"key", "legend", "temperature", "observers", "julian", "doy", "raining", "moon"}
_QUALIFIERS = names.VISIT | {"not", "no", "air", "water", "speed", "cover", "of", "day", "c"}
_DIGIT = re.compile(r"\d")
_MOST_LABELS = 3


def ask_about_new_year(roles: Roles, days: np.ndarray | None) -> None:
    """A column of calendar years must not cut one winter, or one southern summer, in two."""
    year = roles.one(Role.SEASON)
    if year is None or year.is_text or roles.is_chosen(year) or names.is_session_name(year.name):
        return
    if days is None:
        months = [c for c in roles.table.columns if names.tokens(c.name) == ["month"]]
        if not months:
            _ask_about_two_years(roles, year)
            return
        days = 30.0 * (12 * year.amounts[year.codes] + months[0].amounts[months[0].codes])
    sites = combined_keys(roles.columns(Role.SITE), len(days))
    order = np.lexsort((days, sites))
    gaps = np.diff(days[order])
    across = (np.diff(sites[order]) == 0) & (np.diff(year.keys[order]) != 0)
    if (close := across & (gaps > 0) & (gaps < SHORTEST_BREAK_DAYS)).any():
        raise Question(
            f"{year.describe(int(order[close.argmax() + 1]))}, only {gaps[close][0]:.0f} days "
            "after a visit to that site in the year before. Does one season run past New Year? "
            "For several such seasons, label them in that column as 2023/24 and so on.",
            _one_season_or_several(year),
        )


def _ask_about_two_years(roles: Roles, year: TextColumn) -> None:
    """Without dates, visits that are numbered on into the next year could be one winter's."""
    visit = roles.one(Role.VISIT)
    if visit and np.ptp(year.amounts) == 1 and not splits([visit], year):
        raise Question(
            f"The visits are numbered on from one {quoted(year.name)} to the next. Does one season "
            "run past New Year?",
            _one_season_or_several(year),
        )


def _one_season_or_several(year: TextColumn) -> dict[str, dict[str, Any]]:
    return {
        "Yes: all visits are one season": with_role(Role.IGNORE, year.name),
        "No: each year is a season": with_role(Role.SEASON, year.name),
    }


def ask_about_labelled_rows(roles: Roles, answers: Answers, notes: list[Note]) -> None:
    """Rows named “Wind”, “Julian day” or “Absent” hold the weather or a key, and are no sites."""
    site = roles.one(Role.SITE)
    if site is None or roles.is_chosen(site):
        return
    odd = np.array([_names_no_place(text) for text in site.levels], dtype=bool)
    filled = np.any([~c.missing[c.codes] for c in roles.columns(Role.DETECTION)], axis=0)

    def question(found: np.ndarray) -> Question:
        rows = site.rows[found].tolist()
        return Question(
            f"In {rows_named(rows)}, the site is {listed(site.texts[found])}. Is that a site?",
            {
                "Not a site: leave it out": {"skip_rows": [*answers.skip_rows, *rows]},
                "A site": with_role(Role.SITE, *(c.name for c in roles.columns(Role.SITE))),
            },
        )

    if (found := odd[site.codes] & filled).any():
        raise question(found)
    # “Control” after S1 to S20 is as likely as “Regen”, so an unknown word stops nothing.
    if (found := _unlike_the_rest(site) & filled).any():
        notes.append(
            Aside(
                "odd_site_name",
                f"The site name in {rows_named(site.rows[found].tolist())} is unlike the others: "
                f"{listed(site.texts[found])}. It was counted as a site, which is wrong if it is "
                "the weather or a legend.",
                question=question(found),
            )
        )


def _unlike_the_rest(site: TextColumn) -> np.ndarray:
    """The first or last few rows, if all other names have a number or start with one word."""
    if _DIGIT.search(site.text(0)) and _DIGIT.search(site.text(-1)):
        return np.zeros(len(site.codes), dtype=bool)
    starts = np.array([text.partition(" ")[0] for text in site.levels], dtype=object)
    usual = Counter(starts).most_common(1)[0][0]
    unnumbered = np.array([bool(text) and not _DIGIT.search(text) for text in site.levels])
    plain = (unnumbered & (starts != usual))[site.codes]
    at_ends = np.minimum.accumulate(plain) | np.minimum.accumulate(plain[::-1])[::-1]
    few = plain.sum() <= min(_MOST_LABELS, len(plain) / 5)
    return at_ends & (few and (plain == at_ends).all())


def _names_no_place(text: str) -> bool:
    return not text[-1:].isdigit() and names.means(text, _NOT_A_PLACE, _QUALIFIERS)
