"""Whether occupancy has changed over the seasons of a survey, in all of it or by group."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from occupancy_core.arrays import Flags
from occupancy_core.errors import InputError, instance
from occupancy_core.fitting.region import Strata
from occupancy_core.fitting.seasons.estimates import Seasons, far_smaller
from occupancy_core.fitting.seasons.line import (
    Change,
    checked_fluctuation,
    fit_line,
    usual_fluctuation,
)
from occupancy_core.fitting.seasons.strata import estimate_area
from occupancy_core.fitting.terms import Model, Terms, parse_model
from occupancy_core.notes import Note, Remarked, info, prefixed
from occupancy_core.progress import Progress, share_of
from occupancy_core.survey import Survey
from occupancy_core.wording import counted, listed, quoted, value_name

MAX_GROUPS = 8
_SUDDEN_ALPHA = 0.01
_MOSTLY = 0.8
_NOTABLE_DRIFT = 0.25


@dataclass(frozen=True, eq=False)
class SurveyedChange(Change, Remarked):
    """A change over the `seasons` of a survey. It is `weighted` if it rests on strata's sizes."""

    seasons: pd.DataFrame
    weighted: bool
    remarks: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Trend(SurveyedChange):
    """A straight line through each season's occupancy. Its `slope` is the change in a year.

    Attributes
    ----------
    seasons : DataFrame indexed by season
        `time` in years, `sites`, those `detected`, `visits` made, `psi` with its `se` and 95%
        interval (`lower`, `upper`), `p`, whether the season is `thin`, and the `line`.
    ends : the last survey less the first, allowing for the scatter around a single step, and for
        at least the usual fluctuation
    groups : the trend of each group, if it was asked for
    """

    ends: Change
    groups: Mapping[str, "Trend"] = field(default_factory=dict)

    @property
    def slope(self) -> float:
        return self.estimate

    @property
    def overall(self) -> Change:
        """The line's change from the first season to the last."""
        years = float(np.ptp(self.seasons.time))
        test = self.statistic, self.df, self.p_value, self.fluctuation
        return Change(self.slope * years, self.se * years, *test)

    @property
    def finding(self) -> str:
        """One of "trend", "change" (of two surveys), "sudden" (it fits no line) and "none"."""
        if self.significant:
            return "trend" if len(self.seasons) > 2 else "change"
        return "sudden" if self.ends.p_value < _SUDDEN_ALPHA else "none"

    @property
    def last_detected(self) -> str | None:
        """The last season with a detection, if later ones had none."""
        detected = self.seasons.detected
        return None if detected.iloc[-1] else str(detected.index[detected > 0][-1])

    @property
    def change(self) -> float | None:
        """Along the line, as a share of its start; None where it leaves the range of ψ."""
        first, last = self.seasons.line.iloc[[0, -1]]
        return float(last / first - 1) if first > 0 and last >= 0 else None


def trend(
    survey: Survey,
    fluctuation: float | None = None,
    *,
    detection: Terms = (),
    categories: Terms = (),
    group: str | None = None,
    strata: Strata | None = None,
    intervals: bool = True,
    progress: Progress | None = None,
) -> Trend:
    """Test for a straight-line change in occupancy over a survey's seasons.

    Each season is fitted alone, with its own p, so that a change in detection cannot pass for a
    trend. The test allows for sites that recur, and for good and bad years.

    Parameters
    ----------
    fluctuation : the least SD of good and bad years; three or more seasons may show a larger one
        By default it is the usual fluctuation, 0.2 ψ(1 − ψ), or 0 with two seasons. To run the test
        that `trend_power` planned for two surveys years apart, give the plan's value.
    detection, categories : covariates of detection in each season's fit, as for `fit`
    group : a site covariate, each of whose values also gets a trend of its own, in `groups`
    strata : a site covariate and the region's sites with each of its values, such as
        ("habitat", {"bog": 900, "fen": 100}). Without it, the trend is that of the surveyed sites.
    intervals : False leaves out each season's own interval, which takes most of the time
    """
    floor, model = checked_fluctuation(fluctuation), detection_model(survey, detection, categories)
    by_group = {} if group is None else groups_of(survey, group)

    def trend_in(rows: Flags, at: int) -> Trend:
        report = share_of(progress, at, len(by_group) + 1)
        return _trend_of(estimate_area(survey, model, rows, intervals, strata, report), floor)

    whole = trend_in(np.ones(len(survey.detections), bool), 0)
    if group is None:
        return whole
    groups, remarks = {}, whole.remarks
    for at, (name, rows) in enumerate(by_group.items(), 1):
        try:
            groups[name] = own = trend_in(rows, at)
            remarks += prefixed(
                f"{quoted(name)}: ", (n for n in own.remarks if n not in whole.remarks)
            )
        except InputError as error:
            remarks += (Note("group_without_trend", f"“{name}” has no trend. {error}"),)
    return replace(whole, groups=groups, remarks=(*remarks, *ungrouped(survey, group)))


def detection_model(survey: Survey, detection: Terms, categories: Terms) -> Model:
    instance("survey", survey, Survey, "read_survey")
    return parse_model(survey, (), detection, categories, False, True)


def group_names(survey: Survey) -> list[str]:
    """The site covariates that split the sites of a season into a few groups."""
    table, seasons = survey.site_covariates, np.array(survey.seasons or [""] * len(survey.places))
    few = [name for name in table if 1 < table[name].nunique() <= MAX_GROUPS]
    return [str(name) for name in few if table[name].groupby(seasons).nunique().max() > 1]


def groups_of(survey: Survey, group: str) -> dict[str, Flags]:
    """Each value of a site covariate, in sorted order, and the rows that have it."""
    if not isinstance(group, str) or group not in group_names(survey):
        raise InputError(
            f"group must name a site covariate that splits a season's sites into 2 to {MAX_GROUPS} "
            f"groups; got {group!r:.60}. This survey has {listed(group_names(survey)) or 'none'}."
        )
    column = survey.site_covariates[group]
    return {value_name(v): (column == v).to_numpy() for v in sorted(column.dropna().unique())}


def ungrouped(survey: Survey, group: str) -> Iterator[Note]:
    if missing := int(survey.site_covariates[group].isna().sum()):
        text = f"“{group}” is empty in {counted(missing, 'row')}, which no group includes."
        yield Note("rows_without_group", text)


def _trend_of(seasons: Seasons, floor: float | None) -> Trend:
    psi, times = seasons.psi, seasons.table.time.to_numpy()
    if len(psi) < 2:
        raise InputError("A change needs visits in two seasons or more.")
    usual = float(usual_fluctuation(psi.mean()))
    floor = usual * (len(psi) > 2) if floor is None else floor
    line = fit_line(times, psi, seasons.covariance, floor)
    outer = seasons.only(np.isin(times, times[[0, -1]]))
    # A sudden change is no fluctuation, but the scatter around the best-fitting step is.
    steps = (fit_line(times >= t, psi, seasons.covariance, max(floor, usual)) for t in times[1:])
    scatter = min(step.fluctuation for step in steps)
    found = Trend(
        **vars(line),
        seasons=seasons.table.assign(line=psi.mean() + line.estimate * (times - times.mean())),
        ends=fit_line(np.arange(2), outer.psi, outer.covariance, scatter),
        weighted=seasons.weighted,
        remarks=(),
    )
    remarks = (
        *_finding_notes(found),
        *seasons.remarks,
        *_small_seasons(seasons, floor),
        *_detection_drift(found),
        *site_notes(seasons),
    )
    return replace(found, remarks=remarks)


def _finding_notes(found: Trend) -> Iterator[Note]:
    psi = found.seasons.psi
    if found.finding == "sudden":
        yield Note(
            "sudden_change",
            f"Occupancy {'fell' if found.ends.estimate < 0 else 'rose'} from {psi.iloc[0]:.2f}"
            f" in {psi.index[0]} to {psi.iloc[-1]:.2f} in {psi.index[-1]}. The change "
            "does not follow a straight line, so the test of the slope misses it. Further surveys "
            "will tell whether it lasts.",
        )
    if found.finding == "change" and not found.ends.significant:
        yield Note(
            "change_within_fluctuation",
            "An ordinary good year and bad year could explain this change. It takes a third "
            "survey to tell whether it lasts.",
        )


def _small_seasons(seasons: Seasons, floor: float) -> Iterator[Note]:
    small = far_smaller(seasons.table.sites.to_numpy())
    if not small.any():
        return
    rest, without = seasons.only(~small), ""
    if len(rest.psi) > 1:
        line = fit_line(rest.table.time.to_numpy(), rest.psi, rest.covariance, floor)
        without = (
            f" Without them, occupancy changes by {line.estimate:+.3f} a year "
            f"(P = {line.p_value:.2g}).".replace("by -", "by −")
        )
    yield Note(
        "small_season",
        f"Far fewer sites were surveyed in {seasons.named(small)} than in the other seasons. "
        "Each season counts the same in the line, so these few rows can hide a trend or make one."
        f"{without} Check for a mistyped year, or leave an unfinished season out of the file.",
    )


def site_notes(seasons: Seasons) -> Iterator[Note]:
    surveyed = seasons.surveyed
    recurring = (surveyed.sum(axis=0) > 1).any()
    shared = (surveyed[0] & surveyed[-1]).sum() / max(surveyed[0].sum(), surveyed[-1].sum())
    if shared < _MOSTLY:
        which = "Some sites differ" if recurring else "All the sites differ"
        yield info(
            "sites_change",
            f"{which} from season to season. A change is only real if each season's sites "
            "stand for the same area, and were not added or dropped for what was found there.",
        )


def _detection_drift(found: Trend) -> Iterator[Note]:
    times, p = found.seasons.time.to_numpy(), found.seasons.p.to_numpy()
    drift = np.polyfit(times - times[0], p, 1)[0] * (times[-1] - times[0])
    if found.significant and drift * np.sign(found.slope) > _NOTABLE_DRIFT * p.mean():
        yield Note(
            "detection_moved_too",
            f"Detection {'fell' if drift < 0 else 'rose'} too, by about {abs(drift):.2f} in all. "
            "The estimates allow for that. But if the species is much harder to find at some "
            "sites than at others, part of the trend may be a change in detection alone.",
        )
