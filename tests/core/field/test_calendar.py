from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from occupancy_core import InputError, assess
from occupancy_core.field.calendar import Crews, schedule
from occupancy_core.field.season import best_that_fits, calendar
from occupancy_core.field.selection import Rules, select
from occupancy_core.planning.fieldwork import Fieldwork, Rounds, SiteGroup
from occupancy_core.truth import Truth
from tests.core.field.lists import ponds

MONDAY = date(2027, 4, 5)
FOUR_WEEKS = Crews(2, 8, MONDAY, MONDAY + timedelta(27))


def visits_to(points, visits):
    site = np.repeat(np.arange(len(points)), visits)
    return pd.DataFrame({"site": site, "x": points[site, 0], "y": points[site, 1]})


def assert_within_limits(stops, crews):
    stops = stops[stops["date"].notna()]
    day = stops["date"].map(date.toordinal)
    assert all(
        crews.first <= d <= crews.last and d.weekday() in crews.weekdays for d in stops["date"]
    )
    assert stops["crew"].between(1, crews.count).all()
    assert (day.groupby(stops["site"]).diff().dropna() >= crews.gap).all()
    assert not stops.duplicated(["date", "crew", "order"]).any()
    assert stops["order"].between(1, crews.sites_a_day).all()


def dated(plan, crews, unusable=()):
    chosen = select(ponds(), plan, Rules(), unusable)
    return chosen, calendar(chosen, ponds().points, crews)


@pytest.mark.parametrize("seed", range(40))
def test_no_calendar_breaks_a_limit_and_what_is_said_to_fit_does(seed):
    rng = np.random.default_rng(seed)
    count, a_day, gap, visits = rng.integers(1, [4, 9, 9, 7]).tolist()
    weekdays = tuple(rng.permutation(7)[: rng.integers(1, 8)].tolist())
    crews = Crews(count, a_day, MONDAY, MONDAY + timedelta(int(rng.integers(7, 50))), weekdays, gap)
    most = crews.most_sites(visits)
    for sites in {most // 2, most, most + 1} - {0}:
        stops = schedule(visits_to(rng.uniform(0, 1e4, (sites, 2)), visits), crews)
        assert_within_limits(stops, crews)
        assert stops["date"].notna().all() == (sites <= most)
    assert_within_limits(
        schedule(visits_to(rng.normal(size=(30, 2)), rng.integers(1, 7, 30)), crews), crews
    )


def test_neighbours_share_a_day_while_crews_and_order_rotate():
    rng = np.random.default_rng(1)
    village = rng.permutation(np.repeat(np.arange(6), 4))
    points = rng.uniform(0, 1e5, (6, 2))[village] + rng.normal(0, 100, (24, 2))
    stops = schedule(visits_to(points, 4), replace(FOUR_WEEKS, sites_a_day=4))
    assert (
        stops.assign(v=village[stops["site"]]).groupby(["date", "crew"])["v"].nunique() == 1
    ).all()
    assert (stops.groupby(["site", "crew"]).size() == 2).all()
    assert (stops.groupby("site")["order"].nunique() == 4).all()


def test_visits_still_to_make_keep_the_gap_from_the_last_one_made():
    visits = visits_to(np.array([[0.0, 0], [1, 1]]), 1).assign(after=[MONDAY - timedelta(1), None])
    assert schedule(visits, replace(FOUR_WEEKS, gap=3))["date"].tolist() == [
        MONDAY + timedelta(2),
        MONDAY,
    ]


def test_a_plan_that_does_not_fit_says_so_and_the_one_offered_fits():
    plan, truth = Fieldwork((SiteGroup(52, 8),), site_cost=1), Truth(0.3, 0.3)
    chosen, tight = dated(plan, FOUR_WEEKS)
    assert tight.shortfall.text == "416 visits need at least 52 crew-days, and you have 40."
    offered, error = best_that_fits(chosen, ponds().points, FOUR_WEEKS, truth)
    assert dated(offered, FOUR_WEEKS)[1].shortfall is None
    assert sum(c.amount for c in offered.costs) <= sum(c.amount for c in plan.costs)
    every = [
        assess(0.3, 0.3, [(min(320 // k, 468 // (k + 1)), k)]).typical_error for k in range(3, 11)
    ]
    assert error == pytest.approx(min(every))
    last = dated(plan, replace(FOUR_WEEKS, last=None))[1].last_day
    assert dated(plan, replace(FOUR_WEEKS, last=last))[1].shortfall is None


def test_the_gap_alone_can_make_a_season_too_short():
    crews = replace(FOUR_WEEKS, gap=14)
    chosen, tight = dated(Fieldwork((SiteGroup(10, 4),)), crews)
    assert tight.shortfall.code == "season_too_short"
    assert best_that_fits(chosen, ponds().points, crews, Truth(0.5, 0.5))[0].visits == 2
    assert best_that_fits(chosen, ponds().points, replace(crews, gap=40), Truth(0.5, 0.5)) is None


def test_a_spare_takes_over_the_days_and_no_other_visit_moves():
    plan = Fieldwork((SiteGroup(30, 3),))
    chosen, before = dated(plan, FOUR_WEEKS)
    after = dated(plan, FOUR_WEEKS, (chosen.drawn.main[4],))[1].stops
    assert after[["date", "crew", "order"]].equals(before.stops[["date", "crew", "order"]])
    assert (
        after["site"][after["site"] != before.stops["site"]].tolist()
        == [chosen.drawn.spares[0]] * 3
    )


def test_each_year_of_a_programme_has_the_same_season():
    plan = Fieldwork(tuple(SiteGroup(20, 3, year=year, permanent=10) for year in (1, 3)))
    stops = dated(plan, FOUR_WEEKS)[1].stops
    for year in 1, 3:
        own = stops[stops["year"] == year]
        assert len(own) == 60
        assert_within_limits(own, FOUR_WEEKS.later(year - 1))
    assert {day.year for day in stops["date"]} == {2027, 2029}


def test_a_round_of_cameras_is_set_over_the_days_that_it_takes():
    plan = Fieldwork((SiteGroup(60, 3),), visit_days=7, rounds=Rounds(20, "camera", MONDAY, 21, 1))
    crews = Crews(1, 6, MONDAY, MONDAY + timedelta(120))
    chosen, found = dated(plan, crews)
    stops = found.stops
    assert_within_limits(stops, crews)
    assert stops["date"][(stops["round"] == 1) & (stops["visit"] == "Set")].nunique() == 4
    gaps = stops["date"].map(date.toordinal).groupby(stops["unit"]).diff()
    assert gaps[stops["visit"] == "Collect"].min() >= 20
    assert gaps[stops["visit"] == "Set"].min() >= 2
    short = replace(crews, last=MONDAY + timedelta(66))
    assert dated(plan, short)[1].shortfall
    offered, _ = best_that_fits(chosen, ponds().points, short, Truth(0.5, 0.4))
    assert offered.rounds.days_at_site == 14
    assert dated(offered, short)[1].shortfall is None


@pytest.mark.parametrize(
    "change", [{"count": 0}, {"gap": 0}, {"weekdays": ()}, {"last": MONDAY - timedelta(1)}]
)
def test_a_season_that_cannot_be_is_refused(change):
    with pytest.raises(InputError):
        replace(FOUR_WEEKS, **change)
