"""The seasons in a list of deployments: from a column, or from long breaks in the fieldwork."""

import numpy as np
import pandas as pd

from occupancy_core.notes import info
from occupancy_core.reading.answers import Answers, Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, combined_keys
from occupancy_core.reading.cells.dates import iso_date
from occupancy_core.reading.exports.joining import adding, derived
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.chosen import give_chosen
from occupancy_core.wording import listed, quoted

_SEASON = names.SEASON | {"session"}
_BESIDE = names.LABEL | {"survey", "trapping", "field", "study"}
_SHORTEST_BREAK_DAYS = 60
_PLAIN_BREAK_DAYS = 120
_NEARLY_A_YEAR = 270


def find_seasons(listing: Roles, answers: Answers, first: np.ndarray, last: np.ndarray) -> Roles:
    """Give the season role. `first` and `last` are each row's days, or NaN if it is left out."""
    if listing.one(Role.SEASON):
        return listing
    dated = ~np.isnan(first + last)
    sites = listing.columns(Role.SITE)[0].keys
    labels = [
        column
        for column in listing.free
        if names.means(column.name, _SEASON, _BESIDE) and len(column.take(dated).levels) > 1
    ]
    if labels:
        seasons = combined_keys(labels, len(first))
        breaks = _breaks(sites[dated], seasons[dated], first[dated], last[dated])
        if breaks.size and np.median(breaks) < _SHORTEST_BREAK_DAYS:
            raise _ask(labels, breaks)
        starts = np.sort(pd.Series(first).groupby(seasons).median().dropna())
        if breaks.size or np.diff(starts).max(initial=0) > _NEARLY_A_YEAR:
            return listing.giving(Role.SEASON, *labels)
    return _split_at_breaks(listing, answers, sites, np.where(dated, first, np.nan), last)


def _breaks(
    sites: np.ndarray, seasons: np.ndarray, first: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """The days between one season and the next, at each site that comes back."""
    spans = pd.DataFrame({"first": first, "last": last}).groupby([sites, seasons])
    ordered = spans.agg({"first": "min", "last": "max"}).sort_values("first")
    return (ordered["first"] - ordered["last"].groupby(level=0).shift()).dropna().to_numpy()


def _ask(labels: list[TextColumn], breaks: np.ndarray) -> Question:
    columns = [column.name for column in labels]
    return Question(
        f"In the site list, sites come back under another {quoted(columns[0])} after about "
        f"{max(np.median(breaks), 0):.0f} days. Is each a season of its own, between which the "
        "species may have come or gone?",
        {
            "Yes: each is a season": with_role(Role.SEASON, *columns),
            "No: they are all one season": with_role(Role.IGNORE, *columns),
        },
    )


def _split_at_breaks(
    listing: Roles, answers: Answers, sites: np.ndarray, first: np.ndarray, last: np.ndarray
) -> Roles:
    """A new season starts after months in which nothing was out, if sites are then used again."""
    order = np.argsort(first)[: np.count_nonzero(~np.isnan(first))]
    idle = first[order][1:] - np.maximum.accumulate(last[order])[:-1]
    openings = first[order][np.append(True, idle >= _PLAIN_BREAK_DAYS)]
    seasons = np.searchsorted(openings, np.nan_to_num(first), side="right").clip(1) - 1
    if (
        len(openings) < 2
        or not _breaks(sites[order], seasons[order], first[order], last[order]).size
    ):
        return listing
    years = [iso_date(day)[:4] for day in openings]
    labels = years if len(set(years)) == len(years) else [iso_date(day)[:7] for day in openings]
    start = listing.columns(Role.START)[0]
    # Of the rows that share a start, one that is left out has no season to pass on.
    latest = pd.Series(seasons).groupby(start.codes).max().to_numpy()
    by_start = dict(zip(start.levels, latest, strict=True))
    column = derived(listing.table, "season", [start], lambda text: labels[by_start.get(text, 0)])
    listing = give_chosen(adding(listing, column), answers)
    if listing.given.get(column.name, Role.SEASON) is not Role.SEASON:
        return listing
    text = (
        f"The fieldwork stopped for {idle[idle >= _PLAIN_BREAK_DAYS].min():.0f} days or more "
        f"between {listed(labels)}, so those were read as separate seasons."
    )
    return listing.giving(Role.SEASON, column, reason="from the breaks between deployments").noting(
        info("seasons_from_breaks", text)
    )
