"""Whether impact sites changed more than controls, from before an event to after it.

It is the design of Stewart-Oaten, Murdoch & Parker (1986): each year's difference between the
groups is one observation, so good and bad years that both share cancel.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from occupancy_core.arrays import Flags
from occupancy_core.errors import InputError
from occupancy_core.fitting.region import Strata
from occupancy_core.fitting.seasons.estimates import Seasons, far_smaller
from occupancy_core.fitting.seasons.line import checked_fluctuation, fit_line, usual_fluctuation
from occupancy_core.fitting.seasons.records import calendar
from occupancy_core.fitting.seasons.strata import estimate_area
from occupancy_core.fitting.seasons.trend import (
    SurveyedChange,
    detection_model,
    groups_of,
    site_notes,
    ungrouped,
)
from occupancy_core.fitting.terms import Terms
from occupancy_core.notes import Note, doubts_in, info, prefixed
from occupancy_core.progress import Progress, share_of
from occupancy_core.survey import Survey
from occupancy_core.wording import counted, listed, quoted, value_name

_AS_PLANNED = 0.1
"""A survey whose effort is within this share of the plan's has followed it."""


@dataclass(frozen=True, eq=False)
class Impact(SurveyedChange):
    """The `effect` is how much more occupancy changed at the impact sites than at the controls.

    Attributes
    ----------
    seasons : DataFrame indexed by season
        `time`, whether it is `after`, the occupancy of `control` and of `impact`, and their
        `difference` with its `se`.
    control, impact : each group's seasons, as in `Trend.seasons`
    """

    control: pd.DataFrame
    impact: pd.DataFrame

    @property
    def effect(self) -> float:
        return self.estimate

    def against_plan(self, name: str, planned: Sequence[int]) -> Note:
        """`planned` are the control and impact sites, the visits, and the years on each side."""
        both, after = pd.concat([self.control, self.impact]), self.seasons.after
        done = {
            "control sites": self.control.sites.mean(),
            "impact sites": self.impact.sites.mean(),
            "visits a site": both.visits.sum() / both.sites.sum(),
            "years before": (~after).sum(),
            "years after": after.sum(),
        }
        differences = [
            f"{what} ({round(made, 1):g}, not {meant:,})"
            for (what, made), meant in zip(done.items(), planned, strict=True)
            if abs(made - meant) > _AS_PLANNED * meant
        ]
        said = f"The test is the one laid down in the plan {quoted(name)}"
        if not differences:
            return info("follows_plan", f"{said}, and the survey has the planned design.")
        text = f"{said}, but the survey differs from it in {listed(differences, quote=False)}."
        return Note("departs_from_plan", text)


def impact(
    survey: Survey,
    group: str,
    impacted: object,
    first_after: object,
    fluctuation: float | None = None,
    *,
    detection: Terms = (),
    categories: Terms = (),
    strata: Strata | None = None,
    intervals: bool = True,
    progress: Progress | None = None,
) -> Impact:
    """Test whether a development, or a restoration, changed occupancy.

    Each group is fitted alone in each season, so that a change in detection cannot pass for an
    impact.

    Parameters
    ----------
    group, impacted : a site covariate, and its value at the impact sites; all others are controls
    first_after : the first season after the event, by its name or its year
    fluctuation : the least SD of the groups' difference between years; the usual one by default
    detection, categories, strata, intervals : as for `trend`, in each group
    """
    floor = checked_fluctuation(fluctuation)
    model, start = detection_model(survey, detection, categories), _time_of(survey, first_after)
    groups, name = groups_of(survey, group), value_name(impacted)
    if name not in groups and isinstance(impacted, bool | np.bool_):
        name = value_name(int(impacted))  # True also stands for the 1 of a column of 0 and 1.
    if name not in groups:
        raise InputError(
            f"impacted must be one of the values of “{group}”, which are {listed(list(groups))}; "
            f"got {impacted!r:.60}."
        )

    def estimates(rows: Flags, which: str, at: int) -> Seasons:
        try:
            found = estimate_area(survey, model, rows, intervals, strata, share_of(progress, at, 2))
        except InputError as error:
            raise InputError(f"{which}: {error}") from None
        own = [note for note in found.remarks if note not in survey.remarks] + [*site_notes(found)]
        return replace(found, remarks=prefixed(f"{which}: ", own))

    struck = groups.pop(name)
    others = np.any(list(groups.values()), axis=0)
    whole = estimates(others, "Control sites", 0), estimates(struck, "Impact sites", 1)
    shared = whole[0].table.index.intersection(whole[1].table.index)
    control, treated = (each.only(each.table.index.isin(shared)) for each in whole)
    after = control.table.time.to_numpy() >= start
    if after.all() or not after.any():
        raise InputError(
            f"No season {'before' if after.any() else 'from'} {value_name(first_after)} has both "
            f"control and impact sites. “{group}” must mark the impact sites in every season, also "
            "before the event."
        )
    if floor is None:
        floor = float(usual_fluctuation(np.mean([control.psi, treated.psi])))
    difference, covariance = treated.psi - control.psi, treated.covariance + control.covariance
    table = control.table[["time"]].assign(
        after=after,
        control=control.psi,
        impact=treated.psi,
        difference=difference,
        se=np.sqrt(covariance.diagonal()),
    )
    remarks = (
        *doubts_in(survey.remarks),
        *control.remarks,
        *treated.remarks,
        *_design_notes(*whole, shared),
        *ungrouped(survey, group),
        info("one_development", "Sites within one development speak only for that development."),
    )
    return Impact(
        **vars(fit_line(after, difference, covariance, floor)),
        seasons=table,
        weighted=control.weighted or treated.weighted,
        control=control.table,
        impact=treated.table,
        remarks=tuple(dict.fromkeys(remarks)),
    )


def _time_of(survey: Survey, season: object) -> float:
    """A year with no survey, such as that of the building, parts the seasons as well."""
    names, times = calendar(survey)
    if (name := value_name(season)) in names:
        return float(times[names.index(name)])
    if name.isdecimal() and times[0] < int(name) <= times[-1]:
        return int(name)
    raise InputError(
        f"first_after must be one of the survey's seasons, {names[1]} to {names[-1]}; "
        f"got {season!r:.60}."
    )


def _design_notes(control: Seasons, treated: Seasons, shared: pd.Index) -> Iterator[Note]:
    if lone := [s for each in (control, treated) for s in each.table.index if s not in shared]:
        text = f"Only one group was surveyed in {listed(lone)}, which the test leaves out."
        yield Note("season_with_one_group", text)
    if both := int((control.surveyed.any(axis=0) & treated.surveyed.any(axis=0)).sum()):
        yield Note(
            "sites_change_group",
            f"The group of {counted(both, 'site')} changes between seasons. Give each site one "
            "group throughout, or a move between groups can pass for an impact.",
        )
    for each in (control, treated):
        if (small := far_smaller(each.table.sites.to_numpy())).any():
            yield Note(
                "small_season",
                f"One group had far fewer sites in {each.named(small)} than in other seasons. Each "
                "season counts the same, so leave an unfinished one out of the file.",
            )
