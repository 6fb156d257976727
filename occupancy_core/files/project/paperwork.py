"""What a finding's documents need beyond its answer: fixed costs, a season and a log of visits."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import pandas as pd

from occupancy_core.errors import InputError, amount, whole_number
from occupancy_core.notes import Note
from occupancy_core.planning.fieldwork import Cost, Fieldwork
from occupancy_core.wording import counted, day_text, listed, quoted

MAX_FIXED_COSTS = 30
FIELDWORK, FIXED, CONTINGENCY = "Fieldwork", "Fixed costs", "Contingency"


@dataclass(frozen=True)
class FixedCost:
    """It falls in this `year` of the programme, or with None in every year that has a survey."""

    item: str = ""
    amount: float = 0
    year: int | None = 1

    def __post_init__(self) -> None:
        amount("A fixed cost", self.amount, zero=True)
        whole_number("A fixed cost's year", self.year or 1, 1, 9999)


@dataclass(frozen=True)
class LoggedVisit:
    day: date | None = None
    time: str = ""
    surveyor: str = ""
    conditions: str = ""


@dataclass(frozen=True)
class Paperwork:
    """The user's own entries.

    Attributes
    ----------
    left_out : the documents that do not hold the finding
    contingency : as a share of all other costs
    whole_budget : the most that the plan may cost in all, if that is not its own budget
    first_year : the calendar year of the programme's first
    sheet_year : the year of the programme whose sheets the field pack prints
    species : its own, where that is not the project's
    opens, closes : the first and the last day of the season
    gap_days : the least time between two visits to a site
    """

    left_out: tuple[str, ...] = ()
    fixed_costs: tuple[FixedCost, ...] = ()
    contingency: float = 0
    first_year: int | None = None
    sheet_year: int = 1
    species: str = ""
    place: str = ""
    opens: date | None = None
    closes: date | None = None
    gap_days: int | None = None
    log: tuple[LoggedVisit, ...] = ()
    whole_budget: float | None = None

    def __post_init__(self) -> None:
        amount("The contingency", self.contingency, zero=True)
        amount("The whole budget", self.whole_budget or 0, zero=True)
        whole_number("The first year", self.first_year or 1, 1, 9999)
        whole_number("The year of the sheets", self.sheet_year, 1, 9999)
        whole_number("The days between visits", self.gap_days or 0, 0, 366)
        if len(self.fixed_costs) > MAX_FIXED_COSTS:
            raise InputError(f"A plan has at most {MAX_FIXED_COSTS} fixed costs.")

    def year(self, number: int) -> int:
        """A year of the programme as the user counts it."""
        return number + (self.first_year or 1) - 1

    def ledger(self, fieldwork: Fieldwork) -> pd.DataFrame:
        """A row for each cost in each year: `item`, `quantity`, `price`, `year`, `kind`, `amount`.

        Amounts are rounded to hundredths here, so that every table made of them adds up.
        """
        fixed = [
            Cost(cost.item.strip() or "Fixed cost", 1, cost.amount, year)
            for cost in self.fixed_costs
            for year in ([cost.year] if cost.year else fieldwork.years)
        ]
        rows: list[tuple] = [
            (*cost, kind, round(cost.amount, 2))
            for kind, costs in ((FIELDWORK, fieldwork.costs), (FIXED, fixed))
            for cost in costs
        ]
        columns = [*Cost._fields, "kind", "amount"]
        item = f"{CONTINGENCY}, {100 * self.contingency:g}%"
        yearly = pd.DataFrame(rows, columns=columns).groupby("year")["amount"].sum()
        for year, total in yearly.items():
            rows.append((item, 0, 0, year, CONTINGENCY, round(total * self.contingency, 2)))
        return pd.DataFrame([row for row in rows if row[-1]], columns=columns)

    def total(self, fieldwork: Fieldwork) -> float:
        return round(self.ledger(fieldwork)["amount"].sum(), 2)

    def overspend(
        self, name: str, fieldwork: Fieldwork, budget: float | None, written: Callable[[float], str]
    ) -> Iterator[Note]:
        """A warning if all of a plan's costs exceed the budget. `written` words an amount."""
        if budget and (excess := round((total := self.total(fieldwork)) - budget, 2)) > 0:
            text = (
                f"With all its costs, {quoted(name)} comes to {written(total)}, which is "
                f"{written(excess)} over the budget of {written(budget)}."
            )
            yield Note("over_budget", text)

    def left_for_fieldwork(self, fieldwork: Fieldwork, budget: float) -> float:
        """What the fixed costs and the contingency leave of a budget, in whole units."""
        ledger = self.ledger(fieldwork)
        fixed = ledger["amount"][ledger["kind"] == FIXED].sum()
        return max(math.floor(round(budget / (1 + self.contingency) - fixed, 6)), 0)

    def earliest_close(self, visits: int, visit_days: float | None = None) -> date | None:
        """The first day on which the season can end, for a site to have had all of its visits."""
        length = visit_days or 0
        days = (visits - 1) * max(self.gap_days or 0, length) + (length or 1)
        if not self.opens or days > (date.max - self.opens).days:
            return None
        return self.opens + timedelta(math.ceil(round(days, 6)) - 1)

    def season_faults(self, visits: int, visit_days: float | None = None) -> Iterator[Note]:
        """Why the season cannot hold so many visits to a site."""
        if not (self.opens and self.closes):
            return
        if self.closes < self.opens:
            yield Note("season_reversed", "The season ends before it starts.")
        elif (last := self.earliest_close(visits, visit_days)) and last > self.closes:
            needed, have = ((day - self.opens).days + 1 for day in (last, self.closes))
            apart = f", {counted(self.gap_days, 'day')} apart," if self.gap_days else ""
            text = (
                f"The season is too short: {counted(visits, 'visit')} to a site{apart} would take "
                f"{needed:,} days, and it has {have:,}. End it on {day_text(last)} or later, or "
                "plan for fewer or closer visits."
            )
            yield Note("season_too_short", text)

    def days(self, visits: int) -> dict[int, date]:
        """The number of each of the first `visits` that has a date -> that date."""
        return {n: visit.day for n, visit in enumerate(self.log[:visits], 1) if visit.day}

    def gaps(self, visits: int) -> list[int]:
        """The days from each dated visit to the next."""
        return [(then - now).days for now, then in pairwise(sorted(self.days(visits).values()))]

    def faults(self, visits: int, today: date) -> Iterator[Note]:
        """Where the season or the log contradicts a search of so many visits that has been made."""
        days, opens, closes = self.days(visits), self.opens or date.min, self.closes or date.max

        def named(numbers: list[int]) -> str:
            verb = "is" if len(numbers) == 1 else "are"
            return f"Visit{'s' * (len(numbers) > 1)} {listed(numbers, quote=False)} {verb}"

        yield from self.season_faults(visits)
        outside = [n for n, day in days.items() if not opens <= day <= closes]
        if outside and opens <= closes:
            yield Note("outside_season", f"{named(outside)} dated outside the season.")
        if future := [n for n, day in days.items() if (day - today).days > 1]:
            yield Note("in_the_future", f"{named(future)} dated in the future.")
        if self.gap_days and min(self.gaps(visits), default=self.gap_days) < self.gap_days:
            text = (
                f"Some visits are less than {counted(self.gap_days, 'day')} apart. They may not be "
                "independent, and the search would then show less than is stated."
            )
            yield Note("visits_too_close", text)


def unplanned_draw(name: str) -> Note:
    """The warning for sites that stand in a proposal without the plan that they were drawn for."""
    text = (
        f"The sites of {quoted(name)} were drawn for a plan that is not in this proposal, so the "
        "costs and the precision above are not theirs. Keep that plan, or draw the sites again."
    )
    return Note("unplanned_draw", text)


def rival_plan(name: str) -> Note:
    """The warning for a plan that stands in a field pack beside the sites of another."""
    text = (
        f"The sites in this pack were not drawn for {quoted(name)}, but for another plan. A crew "
        "should follow only one."
    )
    return Note("rival_plan", text)
