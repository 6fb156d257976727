"""From the draft that any layout makes to the finished survey."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers
from occupancy_core.reading.layouts.audit import audit, blank_sites, without_void_visits
from occupancy_core.reading.layouts.draft import Draft
from occupancy_core.reading.layouts.seasons import in_order, picked, with_seasons
from occupancy_core.reading.spelling import folded
from occupancy_core.survey import VISIT_DAYS, WORKING_DAYS, Survey, check_size
from occupancy_core.wording import counted, listed, quoted


def with_results(draft: Draft, answers: Answers, columns: Mapping[str, Sequence[str]]) -> Draft:
    """Turn counts into detections, and keep the sites that have any, in all their seasons.

    `columns` names the file's columns behind each visit covariate.
    """
    detections = np.where(np.isnan(draft.detections), np.nan, draft.detections > 0)
    draft = with_seasons(_with_stated_days(replace(draft, detections=detections)), answers)
    return in_order(_surveyed(without_void_visits(_without_skipped(draft, answers), columns)))


def finish(draft: Draft, answers: Answers) -> Draft:
    """Keep the season that the user wants and the visits made in it, and audit what is left."""
    draft = picked(draft, answers.season)
    made = ~np.isnan(draft.detections).all(axis=0)
    check_size(len(draft.detections), int(made.sum()))
    if not made.all():
        empty = draft.of_visits(~made).visit_names
        text = f"Left out {counted(len(empty), 'visit')} not made at any site: {listed(empty)}."
        draft = draft.of_visits(made).noting(info("visits_empty", text))
    return draft.noting(*audit(draft))


def _with_stated_days(draft: Draft) -> Draft:
    """Take a visit's length and working days from the columns that a cleaned table has for them."""
    by_site, by_visit = dict(draft.site_covariates), dict(draft.visit_covariates)
    lengths = by_site.pop(VISIT_DAYS, None)
    if draft.visit_days or lengths is None or lengths.dtype != float:
        return draft
    length = float(lengths[0])
    if not (length > 0 and (lengths == length).all()):
        return draft
    days = by_visit.pop(WORKING_DAYS, by_visit.get("effort"))
    missed = np.isnan(draft.detections)
    if days is not None:
        if days.dtype != float or not (missed | ((days > 0) & (days <= length))).all():
            text = (
                f"The working days were not used: every visit needs a number of them, above 0 and "
                f"at most {length:g}, its {quoted(VISIT_DAYS)}."
            )
            return draft.noting(Note("working_days_unused", text))
        days = np.where(missed, 0, days)
    return replace(
        draft,
        site_covariates=by_site,
        visit_covariates=by_visit,
        visit_days=int(length) if length.is_integer() else length,
        working_days=days,
    )


def as_survey(draft: Draft) -> Survey:
    """A finished draft as the survey that the rest of the package works with."""
    taken = {"visit"}
    by_visit = {_term_name(name, taken): v for name, v in draft.visit_covariates.items()}
    by_site = {_term_name(name, taken): v for name, v in draft.site_covariates.items()}
    rows: dict[str, Any] = {
        name: getattr(draft, name) for name in ("places", "seasons", "season_times")
    }
    return Survey(
        np.ascontiguousarray(draft.detections),
        pd.DataFrame(by_site, index=pd.RangeIndex(len(draft.detections))),
        by_visit,
        tuple(dict.fromkeys(Note(note.code, note.text, note.severity) for note in draft.notes)),
        tuple(draft.site_names.tolist()),
        tuple(draft.visit_names),
        places=tuple(draft.places.tolist()),
        seasons=() if draft.seasons is None else tuple(draft.seasons.tolist()),
        season_times=draft.season_times,
        visit_days=draft.visit_days,
        working_days=draft.working_days,
        daily=None if draft.daily is None else as_survey(replace(draft.daily, **rows)),
    )


def _without_skipped(draft: Draft, answers: Answers) -> Draft:
    """A name leaves out a place in every season, and a name with a season only that row."""
    if not (wanted := set(map(folded, answers.skip_sites))):
        return draft
    rows = zip(draft.places, draft.site_names, strict=True)
    skipped = np.array([folded(place) in wanted or folded(name) in wanted for place, name in rows])
    if skipped.all():
        raise InputError("Every site has been left out.")
    if not skipped.any():
        return draft
    text = f"Left out by your choice: {listed(draft.site_names[skipped])}."
    return draft.of_rows(~skipped).noting(info("sites_skipped", text))


def _surveyed(draft: Draft) -> Draft:
    surveyed = ~np.isnan(draft.detections).all(axis=1)
    if not surveyed.any():
        raise InputError(
            "No visit has a result yet. Enter 1 where the species was detected and 0 where it was "
            "not, and leave a missed visit blank."
        )
    if surveyed.all():
        return draft
    blank = draft.site_names[~surveyed]
    text = f"Left out {counted(len(blank), 'site')} never surveyed: {listed(blank)}."
    return draft.of_rows(surveyed).noting(info("sites_not_surveyed", text), *blank_sites(draft))


def _term_name(name: str, taken: set[str]) -> str:
    """A name that a model cannot mistake for a square, an interaction or another covariate."""
    name = name.replace(":", "_").replace("^", "")
    while name in taken or not name:
        name += "_"
    taken.add(name)
    return name
