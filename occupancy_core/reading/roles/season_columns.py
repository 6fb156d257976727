"""Which columns say the season, in a table whose sites come back."""

import re

import numpy as np
import pandas as pd

from occupancy_core.notes import Note
from occupancy_core.reading.answers import Answers, Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, combined_keys, repeats, splits
from occupancy_core.reading.cells.season_labels import named_years
from occupancy_core.reading.cells.visit_dates import SHORTEST_BREAK_DAYS, rough_days
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.clues import is_season
from occupancy_core.wording import listed

# Spring1 and Spring2 are two visits in one spring.
_SEASON_HEADING = re.compile(
    r"(?i)(year|yr|season|(?:spring|summer|autumn|fall|winter)(?=\D*[12]\d$))[ ._'’-]*\d\d?"
)


def may_be_season(column: TextColumn) -> bool:
    return is_season(column) or (names.is_session_name(column.name) and not column.is_empty)


def find_seasons(roles: Roles) -> Roles:
    """Give the season role to each column of years or sessions that parts a site's rows."""
    if not (sites := roles.columns(Role.SITE)):
        return roles
    for column in sorted(filter(may_be_season, roles.free), key=is_season, reverse=True):
        known = sites + roles.columns(Role.SEASON)
        if splits(known, column) and _parts_seasons(roles, known, column):
            roles = roles.giving(Role.SEASON, column)
    return roles


def _parts_seasons(roles: Roles, known: list[TextColumn], column: TextColumn) -> bool:
    visit, date = roles.one(Role.VISIT), roles.one(Role.DATE)
    species = roles.columns(Role.SPECIES)
    if not roles.by_visit:
        return repeats(known + species)
    if visit and splits([*known, visit], column):
        return True
    if is_season(column):
        # Visits may be numbered on from year to year. With one a year, they are no seasons.
        years = named_years(
            column.levels[~column.missing].tolist()
        ) is not None or "season" not in names.tokens(column.name)
        return visit is None or (years and splits([*known, column], visit))
    if date is None or not splits([*known, column], date):
        return False
    days = rough_days(date, Answers())
    return days is not None and _follow_after_breaks(known, column, days)


def _follow_after_breaks(known: list[TextColumn], sessions: TextColumn, days: np.ndarray) -> bool:
    """Whether each site's sessions are months apart. Mornings and evenings are not."""
    rows = pd.DataFrame(
        {"site": combined_keys(known, len(days)), "session": sessions.keys, "day": days}
    )
    steps = (
        rows[~sessions.missing[sessions.codes]].dropna().sort_values("day").groupby("site").diff()
    )
    breaks = steps["day"][steps["session"].fillna(0) != 0]
    return bool(breaks.size and breaks.min() >= SHORTEST_BREAK_DAYS)


def season_heading_notes(roles: Roles) -> list[Note]:
    """Visits under headings such as Year1 and Year2, or Spring21 and Spring22."""
    found = [_SEASON_HEADING.fullmatch(column.name) for column in roles.columns(Role.DETECTION)]
    named = [each for each in found if each]
    if len({each[1].casefold() for each in named}) == len(named):
        return []
    text = (
        f"{listed([each[0] for each in named])} were read as visits within one season, but their "
        "names suggest different years. The model assumes that no site gains or loses the species "
        "between visits."
    )
    return [Note("long_season", text)]
