"""The chosen sites in their seasons: every year's calendar, and the best plan that would fit."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError
from occupancy_core.field.calendar import MAX_CREWS, MAX_STOPS, Crews, schedule, tour
from occupancy_core.field.draw import share_out
from occupancy_core.field.selection import Selection
from occupancy_core.fitting.region import STRATUM
from occupancy_core.notes import Note, info
from occupancy_core.planning.fieldwork import Fieldwork, SiteGroup
from occupancy_core.planning.questions.budget import assess
from occupancy_core.truth import Truth
from occupancy_core.wording import counted, day_text

SET, COLLECT = "Set", "Collect"

USEFUL_ERROR = 0.25
"""With a larger typical error, a 95% interval would span nearly all of 0 to 1."""

_MOST_VISITS, _JUDGED = 60, 4


@dataclass(frozen=True, eq=False)
class Calendar:
    """`stops` has the roster's columns and a row a visit: `visit`, `date`, `crew` and `order`.

    For cameras, `visit` is `SET` or `COLLECT`. If the plan does not fit, `shortfall` says why.
    """

    stops: pd.DataFrame
    crews: Crews
    shortfall: Note | None
    remarks: tuple[Note, ...] = ()

    @property
    def last_day(self) -> date:
        """The day of the first year on which a season must end, for every year's work to fit."""
        ends = self.stops.dropna(subset="date").groupby("year")["date"].max().items()
        return max((day - pd.DateOffset(years=year - 1)).date() for year, day in ends)  # type: ignore[operator]

    def faults(self, opens: date | None, closes: date | None, gap: int | None) -> tuple[Note, ...]:
        """A warning if it does not fit, or breaks a plan's own season or least `gap`."""
        said = [self.shortfall.text] if self.shortfall else []
        if not (days := self.stops["date"].dropna()).empty:
            first, last = days.min(), self.last_day
            if opens and first < opens:
                said.append(f"It starts on {day_text(first)}, but the plan on {day_text(opens)}.")
            if closes and last > closes:
                said.append(f"It ends on {day_text(last)}, but the plan on {day_text(closes)}.")
            if gap and self.crews.gap < gap:
                apart = counted(self.crews.gap, "day")
                said.append(f"It allows visits {apart} apart, but the plan asks for {gap}.")
        text = (
            f"The crews' calendar does not carry out the plan. {' '.join(said)} Change its season, "
            "and update the finding of the sites."
        )
        return (Note("off_season", text),) * bool(said)


def _stops(plan: Fieldwork, roster: pd.DataFrame, points: Floats) -> pd.DataFrame:
    """A year's visits, at the places first drawn, so that a spare takes over a site's days."""
    rows = roster.reset_index(drop=True)
    if (2 * len(rows) if plan.rounds else rows["visits"].sum()) > MAX_STOPS:
        raise InputError(f"A calendar holds at most {MAX_STOPS:,} visits a year.")
    if rounds := plan.rounds:
        toured = [each.iloc[tour(points[each["drawn"]])] for _, each in rows.groupby("round")]
        rows = pd.concat(toured)
        digits = len(str(rounds.units))
        rows["unit"] = [f"U{n + 1:0{digits}}" for n in rows.groupby("round").cumcount()]
        waits = rounds.move_days + 1, max(rounds.days_at_site - 1, 1)
        twice = rows.loc[rows.index.repeat(2)].reset_index(drop=True)
        return twice.assign(visit=[SET, COLLECT] * len(rows), wait=waits * len(rows))
    rows = rows.loc[rows.index.repeat(rows["visits"])]
    return rows.assign(visit=rows.groupby(level=0).cumcount() + 1).reset_index(drop=True)


def dated(
    stops: pd.DataFrame, points: Floats, crews: Crews, after: pd.Series | None = None
) -> pd.DataFrame:
    """The stops with a `date`, a `crew` and an `order`. Each is at the point that was `drawn`."""
    x, y = points[stops["drawn"]].T
    visits = stops.filter(["site", "unit", "wait"]).assign(x=x, y=y, after=after)
    return stops.join(schedule(visits, crews)[["date", "crew", "order"]])


def calendar(selection: Selection, points: Floats, crews: Crews) -> Calendar:
    """Each year's visits on the same season's dates. `points` are the candidates', in metres."""
    plan, years, shortfall = selection.fieldwork, [], None
    crews = crews.for_visits_of(plan.visit_days)
    if selection.roster["visits"].sum() > 10 * MAX_STOPS and not plan.rounds:
        raise InputError(f"A calendar holds at most {10 * MAX_STOPS:,} visits over all years.")
    for year in selection.roster["year"].unique():
        that_year, roster = crews.later(int(year) - 1), selection.roster
        stops = dated(_stops(plan, roster[roster["year"] == year], points), points, that_year)
        years.append(stops)
        if stops["date"].isna().any() and not shortfall:
            when = f"In {that_year.first.year}, " * (len(plan.years) > 1)
            shortfall = _shortfall(plan, stops, that_year, when)
    text = "The calendar has every visit that a site could need. Drop those that it does not."
    remarks = (info("visits_at_most", text),) * bool(plan.protocol.stopping_rule)
    return Calendar(pd.concat(years, ignore_index=True), crews, shortfall, remarks)


def _shortfall(plan: Fieldwork, stops: pd.DataFrame, crews: Crews, when: str) -> Note:
    needed, have = -(-len(stops) // crews.sites_a_day), crews.count * len(crews.days)
    if needed > have:
        text = f"{len(stops):,} visits need at least {needed:,} crew-days, and you have {have:,}."
        return Note("too_few_crew_days", when + text)
    late = counted(stops["date"].isna().sum(), "visit")
    why = f"at least {counted(crews.gap, 'day')} between the visits to a site"
    if plan.rounds:
        why = "the days that it takes to set and collect each round"
    return Note(
        "season_too_short", f"{when or 'In this season, '}{late} would not fit, with {why}."
    )


def crews_needed(selection: Selection, points: Floats, crews: Crews) -> int | None:
    """The fewest crews that make the plan fit its season, if any number does."""

    def fits(count: int) -> bool:
        return not calendar(selection, points, replace(crews, count=count)).shortfall

    fewest = bisect_left(range(MAX_CREWS + 1), True, crews.count + 1, key=fits)
    return fewest if fewest <= MAX_CREWS else None


def error_of(truth: Truth, groups: Sequence[tuple[int, int]], protocol: str = "standard") -> float:
    """The typical error of one season's occupancy, from groups of sites and visits."""
    return assess(truth, groups=groups, design=protocol).typical_error


def _shorter_stays(
    selection: Selection, points: Floats, crews: Crews, truth: Truth
) -> tuple[Fieldwork, float] | None:
    plan = selection.fieldwork
    assert plan.rounds
    length, stops = math.ceil(plan.visit_days or 1), _stops(plan, selection.roster, points)

    def too_long(visits: int) -> bool:
        waits = stops["wait"].mask(stops["visit"] == COLLECT, visits * length - 1)
        return bool(dated(stops.assign(wait=waits), points, crews)["date"].isna().any())

    if (visits := bisect_left(range(plan.visits), True, 2, key=too_long) - 1) < 2:
        return None
    groups = tuple(replace(group, visits=visits, mean_visits=None) for group in plan.groups)
    rounds = replace(plan.rounds, days_at_site=visits * length)
    return replace(plan, groups=groups, rounds=rounds), error_of(truth, [(plan.sites, visits)])


def best_that_fits(
    selection: Selection, points: Floats, crews: Crews, truth: Truth
) -> tuple[Fieldwork, float] | None:
    """The most precise plan that the crews can do at no more cost, with a season's typical error.

    It keeps to the plan's limits, and groups and years keep their proportions. Cameras keep their
    sites, and stay for fewer days.
    """
    plan = selection.fieldwork
    if plan.rounds:
        return _shorter_stays(selection, points, crews, truth)
    seasons = {year: crews.for_visits_of(plan.visit_days).later(year - 1) for year in plan.years}
    yearly = selection.roster.groupby("year")["visits"].agg(["size", "sum"])
    sites, effort = (int(each) for each in yearly.iloc[yearly["size"].argmax()])
    budget = plan.site_cost * sites + (plan.visit_cost or 1) * effort
    drawable = selection.strata.groupby("group")["size"].sum()
    growth = min(drawable[name] / number for name, number in plan.sites_by_name.items())
    growth = min(growth, (plan.max_sites or math.inf) / plan.sites)
    options = []
    for visits in range(2, min(plan.max_visits or _MOST_VISITS, _MOST_VISITS, plan.visits + 2) + 1):
        most = min(season.most_sites(visits) for season in seasons.values())
        afforded = budget / (plan.site_cost + (plan.visit_cost or 1) * visits)
        if number := int(min(most, afforded, sites * growth + 1e-9)):
            variance = plan.protocol.site_variance(truth.psi, truth.p, visits) / number
            options.append((float(variance), number, visits))
    if not options:
        return None
    error, number, visits = min(
        (error_of(truth, [(n, k)], plan.protocol.name), n, k)
        for _, n, k in sorted(options)[:_JUDGED]
    )
    joined: dict[tuple[str, int], np.ndarray] = {}
    for each in plan.groups:
        own = np.array([each.sites, each.permanent])
        joined[each.name, each.year] = joined.get((each.name, each.year), 0) + own
    scaled = {key: (counts * number // sites).tolist() for key, counts in joined.items()}
    if not all(count for count, _ in scaled.values()):
        return None
    made = float(plan.protocol.expected_visits(truth.psi, truth.p, visits))
    groups = tuple(SiteGroup(n, visits, *key, kept, made) for key, (n, kept) in scaled.items())
    return replace(plan, groups=groups), error


def _assumed(selection: Selection, truth: Truth, value: str) -> tuple[Truth, float]:
    """A stratum's truth, and the cost of one of its sites."""
    own = {row[0]: row[1:] for row in selection.rules.guesses}
    psi, p, cost = own.get(value, (None, None, None))
    if psi or p:
        truth = Truth(psi or truth.psi, p or truth.mean_p)
    return truth, cost or 1


def precision(selection: Selection, truth: Truth) -> tuple[pd.Series, float]:
    """The typical error of the first year's occupancy in each stratum drawn from, and in them all.

    A stratum's is that of its own sites as a survey. For the region, their large-sample standard
    errors add by squares, weighted by the strata's sizes (Cochran 1977, ch. 5), and are scaled by
    what the formula misses for the whole survey. A stratum with no site visited twice is NaN.
    """
    plan, roster = selection.fieldwork, selection.roster
    first = roster[roster["year"] == plan.years[0]]

    def formula(own: Truth, visits: pd.Series) -> float:
        counts = Counter(visits[visits > 1].tolist()).items()
        variances = (plan.protocol.site_variance(own.psi, own.mean_p, k) / n for k, n in counts)
        return float(sum(1 / each for each in variances)) ** -0.5 if counts else math.nan

    def typical(own: Truth, visits: pd.Series) -> float:
        groups = [(n, k) for k, n in sorted(Counter(visits.tolist()).items(), reverse=True)]
        return error_of(own, groups, plan.protocol.name) if (visits > 1).any() else math.nan

    strata = selection.strata[selection.strata["value"].notna()]
    surveys = [
        (_assumed(selection, truth, value)[0], first["visits"][first[STRATUM] == name])
        for name, value in strata["value"].items()
    ]
    weighted = strata["size"].to_numpy() * [formula(*each) for each in surveys]
    whole = np.linalg.norm(weighted) / max(strata["size"].sum(), 1)
    scale = typical(truth, first["visits"]) / formula(truth, first["visits"])
    return pd.Series([typical(*each) for each in surveys], strata.index), float(whole * scale)


def precise_shares(selection: Selection, truth: Truth) -> tuple[tuple[str, float], ...]:
    """The split with nₕ ∝ Nₕ √(vₕ / cₕ), for a site's variance v and cost c (Cochran 1977, 5.5)."""
    plan, weights = selection.fieldwork, []
    drawn = selection.strata.groupby("value")[["size", "sites"]].sum()
    for value, size in drawn["size"].items():
        own, cost = _assumed(selection, truth, str(value))
        variance = plan.protocol.site_variance(own.psi, own.mean_p, max(plan.visits, 2))
        weights.append(size * math.sqrt(variance / cost))
    room = drawn["size"].to_numpy()
    numbers = share_out("sites", drawn["sites"].sum(), np.array(weights), room, least=1)
    return tuple(zip(drawn.index, numbers.tolist(), strict=True))
