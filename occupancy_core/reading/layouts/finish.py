"""From the draft that any layout makes to the finished survey."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers
from occupancy_core.reading.cells import names
from occupancy_core.reading.layouts.draft import Draft
from occupancy_core.reading.spelling import detection_value, folded
from occupancy_core.survey import Survey, check_size
from occupancy_core.wording import counted, listed, quoted


def finish(draft: Draft, answers: Answers) -> Draft:
    """Turn counts into detections, and drop the sites and visits that have no data."""
    draft, notes = _without_skipped(draft, answers), list[Note]()
    detections = np.where(np.isnan(draft.detections), np.nan, draft.detections > 0)
    for name, values in draft.visit_covariates.items():
        if names.is_effort_name(name) or _marks_visits_made(name, values, detections):
            _apply_effort(detections, _as_amounts(values), name, notes)
    draft = _surveyed(replace(draft, detections=detections), notes)
    _note_oddities(draft.detections, notes)
    return draft.noting(*notes)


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


def _surveyed(draft: Draft, notes: list[Note]) -> Draft:
    made = ~np.isnan(draft.detections)
    if not made.any():
        raise InputError(
            "No visit has a result yet. Enter 1 where the species was detected and 0 where it was "
            "not, and leave a missed visit blank."
        )
    sites, visits = made.any(axis=1), made.any(axis=0)
    check_size(int(sites.sum()), int(visits.sum()))
    for code, dropped, noun, why in (
        ("sites_not_surveyed", draft.site_names[~sites], "site", "never surveyed"),
        ("visits_empty", draft.of_visits(~visits).visit_names, "visit", "not made at any site"),
    ):
        if len(dropped):
            text = f"Left out {counted(len(dropped), noun)} {why}: {listed(dropped)}."
            notes.append(info(code, text))
    if (unsurveyed := int((~sites).sum())) > max(2, len(sites) / 5):
        text = (
            f"{unsurveyed:,} of {len(sites):,} sites have no result at all. If you looked there "
            "and found nothing, enter 0, or occupancy will come out too high."
        )
        notes.append(Note("many_sites_blank", text))
    return draft.of_rows(sites).of_visits(visits)


def _as_amounts(values: np.ndarray) -> np.ndarray:
    if values.dtype != object:
        return values
    codes, words = pd.factorize(values.ravel())
    return np.array([*map(detection_value, words), np.nan])[codes].reshape(values.shape)


def _marks_visits_made(name: str, values: np.ndarray, detections: np.ndarray) -> bool:
    """Whether a covariate called “visit” or “survey” is a yes or no, and yes at every detection."""
    if not names.means(name, names.VISIT):
        return False
    made = _as_amounts(values)
    return bool((made[detections == 1] == 1).all() and not (made > 1).any())


def _apply_effort(detections: np.ndarray, effort: np.ndarray, name: str, notes: list[Note]) -> None:
    if (idle := (effort == 0) & (detections == 0)).any():
        detections[idle] = np.nan
        notes.append(
            info(
                "no_effort",
                f"{counted(int(idle.sum()), 'visit')} with no detection and no effort (0 in "
                f"{quoted(name)}) counted as missed.",
            )
        )
    if odd := int(((effort == 0) & (detections == 1)).sum()):
        notes.append(
            info(
                "detection_without_effort",
                f"Kept {counted(odd, 'detection')} with 0 in {quoted(name)}. Check the effort.",
            )
        )


def _note_oddities(detections: np.ndarray, notes: list[Note]) -> None:
    if detections.shape[1] == 1:
        notes.append(
            info(
                "one_visit",
                "Each site has one visit. One visit cannot separate occupancy from detection: a "
                "blank "
                "could be an absence or a miss.",
            )
        )
    elif not (detections == 0).any():
        notes.append(
            Note(
                "no_blank_visit",
                "The file has no visit without a detection. Blank cells count as missed visits, so "
                "enter 0 wherever you looked and did not find the species.",
            )
        )


def _term_name(name: str, taken: set[str]) -> str:
    """A name that a model cannot mistake for a square, an interaction or another covariate."""
    name = name.replace(":", "_").replace("^", "")
    while name in taken or not name:
        name += "_"
    taken.add(name)
    return name
