"""From the draft that any layout makes to the finished survey, and its balanced books."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, codes
from occupancy_core.reading.apply import audit
from occupancy_core.reading.apply.seasons import cut_into_seasons, pick_season, time_seasons
from occupancy_core.reading.apply.steps import STAND_IN
from occupancy_core.reading.apply.tables import BY_CHOICE
from occupancy_core.reading.apply.verdicts import follow_verdicts
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.draft import Draft, Line, after_first
from occupancy_core.reading.recipe import Aside, Recipe, doubt
from occupancy_core.survey import UNCHECKED, VISIT_DAYS, WORKING_DAYS, Survey, check_size
from occupancy_core.wording import counted, listed, quoted


@dataclass(frozen=True, eq=False)
class Outcome:
    """A survey with its account, the questions that did not stop it, all the file's seasons, and
    the reason for each column that turned out to be of no use."""

    survey: Survey
    account: tuple[Line, ...]
    asides: tuple[Aside, ...]
    seasons: tuple[str, ...]
    left_out: Mapping[str, str]
    species: str | None = None


def finish(draft: Draft, recipe: Recipe) -> Outcome:
    """Keep the sites, visits and season that count, and audit what is left."""
    _take_stated_days(draft)
    cut_into_seasons(draft, recipe)
    found = {"sites": len(draft.places), "visits": int(draft.made.sum())}
    for what in found:
        found[what] += sum(draft.gone(what).values())
    found["detections"] = draft.found
    _drop_skipped(draft, recipe)
    _drop_void_visits(draft, recipe)
    if draft.seasons is None and draft.dates is None and not recipe.season_visits:
        asked = "possible_seasons" in codes(draft.notes)
        draft.notes += [] if asked else audit.padded_in_blocks(draft.made)
    unsurveyed = _drop_unsurveyed(draft)
    time_seasons(draft)
    seasons, planned = tuple(draft.season_times), draft.detections.shape[1]
    pick_season(draft, recipe.season)
    clips = follow_verdicts(draft, recipe.verdicts)
    _drop_empty_visits(draft)
    stand_ins = any(each.step == STAND_IN for each in recipe.derived.values())
    if recipe.removal is None and not (draft.visit_days or stand_ins):
        audit.ask_about_removal(draft.detections)
    audit.closure(draft)
    audit.seasons_without_breaks(draft)
    audit.missing_contrast(draft)

    survey = _as_survey(draft, unsurveyed, recipe)
    survey = replace(survey, planned_visits=planned, counts_only=stand_ins, clips=clips)
    sites, visits, _, detections = survey.totals
    kept = {"sites": sites, "visits": visits, "detections": detections}
    account = tuple(Line(what, found[what], kept[what], draft.gone(what)) for what in found)
    asides = tuple(note for note in draft.notes if isinstance(note, Aside))
    return Outcome(survey, account, asides, seasons, draft.left_out)


def _take_stated_days(draft: Draft) -> None:
    """Take a visit's length and working days from the columns that a cleaned table has for them."""
    lengths, by_visit = draft.site_covariates.get(VISIT_DAYS), draft.visit_covariates
    if draft.visit_days or lengths is None or lengths.dtype != float:
        return
    if not ((length := float(lengths[0])) > 0 and (lengths == length).all()):
        return
    if (days := by_visit.get(WORKING_DAYS, by_visit.get("effort"))) is not None:
        if days.dtype != float or not ((days > 0) & (days <= length))[draft.made].all():
            draft.warn(
                "working_days_unused",
                "The working days were not used: every visit needs a number of them, above 0 and "
                f"at most {length:g}, its {quoted(VISIT_DAYS)}.",
            )
            return
        draft.working_days = np.where(draft.made, days, 0)
    del draft.site_covariates[VISIT_DAYS]
    by_visit.pop(WORKING_DAYS, None)
    draft.visit_days = int(length) if length.is_integer() else length


def _drop_skipped(draft: Draft, recipe: Recipe) -> None:
    """A name leaves out a place in every season, and a name with a season only that row."""
    if not (wanted := set(map(folded, recipe.skip_sites))):
        return
    rows = zip(draft.places, draft.site_names, strict=True)
    skipped = np.array([folded(place) in wanted or folded(name) in wanted for place, name in rows])
    if skipped.all():
        raise InputError("Every site has been left out.")
    if skipped.any():
        draft.inform("sites_skipped", f"Left out {BY_CHOICE}: {listed(draft.site_names[skipped])}.")
        draft.drop_sites(skipped, BY_CHOICE)


def _drop_void_visits(draft: Draft, recipe: Recipe) -> None:
    """Count as missed the visits that a covariate says were not made, or not made in full, and
    those that a removal design leaves out."""

    def amounts(name: str) -> np.ndarray:
        if (values := draft.visit_covariates.get(name)) is None:
            raise InputError(
                f"{quoted(name)} cannot mark visits as missed: it is no visit covariate."
            )
        return audit.as_amounts(values)

    def drop(void: np.ndarray, code: str, why: str, answer: dict[str, Any]) -> None:
        if (void := void & draft.made).any():
            text, ask = draft.drop_visits(void, why), f"Should the visits {why} count?"
            draft.notes.append(doubt(code, text, {"Yes, count them": answer}, ask))

    efforts = {name: amounts(name) for name in recipe.effort or ()}
    for name, effort in efforts.items():
        none, seen, others = effort == 0, draft.detections == 1, [n for n in efforts if n != name]
        if names.DISTANCE & set(names.tokens(name)):
            # Someone who counts from one spot covers no distance.
            none &= ~np.any([efforts[other] > 0 for other in others], axis=0)
        if (odd := none & seen).any():
            draft.warn(
                "detection_without_effort",
                f"Kept {counted(odd.sum(), 'detection')} with 0 in {quoted(name)}, at "
                f"{draft.sites_with(odd)}. Check the effort.",
            )
        why = f"with no detection and no effort (0 in {quoted(name)})"
        drop(none & ~seen, "no_effort", why, {"effort": others})
    for name, mark in (recipe.incomplete or {}).items():
        why = (
            f"that {quoted(name)} marks as incomplete, where a species that was not listed may "
            "still have been found"
        )
        drop(amounts(name) == mark, "incomplete_visits", why, {"incomplete": {}})
    audit.zeros_all_blank(draft, efforts)
    if recipe.removal:
        later = after_first(draft.detections == 1) & draft.made
        draft.drop_visits(later, "after the site's first detection")
        text = f"Left out {counted(later.sum(), 'visit')} after a site's first detection"
        draft.inform("removal", f"{text}, as in a removal design.")


def _drop_unsurveyed(draft: Draft) -> Draft:
    """Take out the rows that had no visit, and return them."""
    if (blank := ~draft.surveyed).all():
        raise InputError(
            "No visit has a result yet. Enter 1 where the species was detected and 0 where it was "
            "not, and leave a missed visit blank."
        )
    (unsurveyed := draft.copy()).keep_rows(blank)
    if blank.any():
        sites = f"{counted(blank.sum(), 'site')} never surveyed: {listed(draft.site_names[blank])}"
        draft.inform("sites_not_surveyed", f"Left out {sites}.")
        audit.blank_sites(draft)
        draft.drop_sites(blank, "never surveyed")
    return unsurveyed


def _drop_empty_visits(draft: Draft) -> None:
    made = np.asarray(draft.made.any(axis=0))
    check_size(len(draft.detections), int(made.sum()))
    if not made.all():
        labels = np.array(draft.visit_names or range(1, len(made) + 1)).astype(str)
        visits = f"{counted((~made).sum(), 'visit')} not made at any site: {listed(labels[~made])}"
        draft.inform("visits_empty", f"Left out {visits}.")
        draft.change_visits(lambda values: values[:, made])
        draft.visit_names = labels[made].tolist()


def _as_survey(draft: Draft, unsurveyed: Draft, recipe: Recipe) -> Survey:
    """Covariates get names that a model cannot mistake for a square, an interaction or another."""
    taken = {"", "visit"}

    def term(name: str) -> str:
        taken.add(name := names.unused(name.replace(":", "_").replace("^", ""), taken))
        return name

    by_visit = {term(name): values for name, values in draft.visit_covariates.items()}
    terms, index = {name: term(name) for name in draft.site_covariates}, range(len(draft.places))
    # False records come first, since every other doubt takes the detections as true.
    notes = sorted(draft.notes, key=lambda note: note.code != UNCHECKED)
    rows: dict[str, Any] = {
        "site_names": tuple(draft.site_names.tolist()),
        "places": tuple(draft.places.tolist()),
        "seasons": () if draft.seasons is None else tuple(draft.seasons.tolist()),
        "season_times": draft.season_times,
    }
    by_site = pd.DataFrame({terms[name]: v for name, v in draft.site_covariates.items()}, index)
    daily = None
    if draft.daily is not None:
        daily = Survey(draft.daily, by_site.iloc[:, :0], visit_days=1, **rows)
    return Survey(
        np.ascontiguousarray(draft.detections),
        by_site,
        by_visit,
        tuple(dict.fromkeys(Note(note.code, note.text, note.severity) for note in notes)),
        visit_names=tuple(draft.visit_names),
        visit_days=draft.visit_days,
        working_days=draft.working_days,
        daily=daily,
        recipe=recipe,
        unsurveyed=_unsurveyed_table(unsurveyed, draft, terms, recipe.season),
        **rows,
    )


def _unsurveyed_table(
    blank: Draft, surveyed: Draft, terms: Mapping[str, str], season: str | None
) -> pd.DataFrame:
    """The covariates of the season's rows without a visit, under the survey's names for them."""
    if season is not None and blank.seasons is not None:
        blank.keep_rows(
            np.array([folded(s) == folded(season.strip()) for s in blank.seasons], bool)
        )
        blank.seasons = None
    if not len(blank.places):
        return pd.DataFrame()
    columns = {term: blank.site_covariates.get(name, blank.seasons) for name, term in terms.items()}
    recur = blank.seasons is not None and set(surveyed.site_names) - set(surveyed.places)
    sites = blank.places + " " + blank.seasons if recur else blank.site_names
    return pd.DataFrame(columns, pd.Index(sites, name="site"))
