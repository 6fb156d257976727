"""The steps that every layout shares, from choosing a species to the finished survey."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading import names
from occupancy_core.reading.cells import detection_value, folded
from occupancy_core.reading.choices import Choices, Question, Role, with_role
from occupancy_core.reading.column import Column
from occupancy_core.reading.roles import SITE_ROLES, Roles
from occupancy_core.reading.values import per_group, read_covariate, read_labels
from occupancy_core.survey import Survey, check_size
from occupancy_core.wording import Doubt, counted, listed, quoted

_NO_SPECIES = {"none", "nothing", "blank", "empty", "no species", "no detection", "0"}
_LOOSELY = re.compile(r" ?[/,&+(?] ?| and | x? ?\d+|\d+ ?x? ")


@dataclass(eq=False)
class Draft:
    """A survey that may still have counts, and sites or visits without data."""

    detections: np.ndarray
    site_names: np.ndarray
    visit_names: list[str] = field(default_factory=list)
    site_covariates: dict[str, np.ndarray] = field(default_factory=dict)
    visit_covariates: dict[str, np.ndarray] = field(default_factory=dict)


def _species_in(label: str, known: set[str]) -> set[str]:
    """“Wren; Robin” is two species. “Wren, Winter” is one, unless both parts occur alone too."""
    parts = set(re.split(r"\s*[;,&+]\s*| and ", label))
    if parts <= known:
        return parts
    return set(filter(None, map(str.strip, label.split(";")))) or {label}


def species_rows(roles: Roles, choices: Choices) -> tuple[np.ndarray, np.ndarray]:
    """Which rows are about the chosen species, and which name no species."""
    rows = len(roles.table.rows)
    if (column := roles.one(Role.SPECIES)) is None:
        return np.ones(rows, dtype=bool), np.zeros(rows, dtype=bool)
    labels = read_labels(column, roles.table.notes)
    unnamed = np.array([label is None or folded(label) in _NO_SPECIES for label in labels])
    known = set(labels[~unnamed])
    members = {label: _species_in(label, known) for label in known}
    roles.species = tuple(sorted(set().union(*members.values()), key=str.casefold))
    if not roles.species:
        raise InputError(f"Column {quoted(column.name)} names no species.")
    wanted = choices.species
    matches = [s for s in roles.species if wanted is None or folded(s) == folded(str(wanted))]
    if len(matches) != 1:
        lacking = "" if wanted is None else f"There is no {quoted(wanted)} in the file. "
        raise Question(
            f"{lacking}Which species do you want to analyse? The file has "
            f"{listed(roles.species, 10)}.",
            {name: {"species": name} for name in roles.species},
        )
    roles.chosen = matches[0]
    rare = set(labels[~unnamed & (column.weights <= 2)]) - {roles.chosen}
    alike = get_close_matches(roles.chosen, sorted(rare & set(roles.species))[:2000], 3, 0.75)
    alike += [
        name
        for name in roles.species
        if name not in (roles.chosen, *alike) and roles.chosen in _LOOSELY.split(name)
    ]
    if alike:
        roles.table.notes.append(
            Doubt(
                f"{listed(alike)} was not counted as {quoted(roles.chosen)}. If it should be, "
                "correct it in the file, with a semicolon between species."
            )
        )
    chosen = np.array([roles.chosen in members.get(label, ()) for label in labels])
    return chosen[column.codes], unnamed[column.codes]


def require_filled(column: Column, among: np.ndarray, what: str) -> None:
    """Refuse a row that lacks its site, species or visit."""
    if (blank := (column.texts == "") & among).any():
        where = column.describe(int(blank.argmax()))
        raise InputError(f"{where}. Every row needs its {what}. Fill it down if it repeats.")


def ways_to_tell_apart(roles: Roles, columns: list[Column]) -> dict[str, dict[str, Any]]:
    """Answers that make one of these columns the species or the season of repeated rows."""
    options = {}
    sites = [site.name for site in roles.columns(Role.SITE)]
    for column in columns:
        if column.is_text and not roles.one(Role.SPECIES):
            options[f"{quoted(column.name)} is the species"] = with_role(Role.SPECIES, column.name)
        if len(column.levels) <= 30:
            options[f"{quoted(column.name)} is the season"] = with_role(Role.SEASON, column.name)
        options[f"{quoted(column.name)} is part of the site's name"] = with_role(
            Role.SITE, *sites, column.name
        )
    return options


def site_labels(roles: Roles, positions: np.ndarray) -> np.ndarray:
    """The name of the site in each of these rows, with its season where seasons are stacked."""
    parts = [c.texts[positions] for c in roles.columns(Role.SITE) + roles.columns(Role.SEASON)]
    if not roles.one(Role.SITE):
        return (positions + 1).astype(str).astype(object)
    if seasons := roles.columns(Role.SEASON):
        roles.table.notes.append(
            f"Sites come back under each {quoted(seasons[0].name)}, and count as a separate site "
            f"each time. Use {quoted(seasons[0].name)} as a covariate to compare them."
        )
    return np.array(list(map(" ".join, zip(*parts, strict=True))), dtype=object)


def site_covariates(
    roles: Roles, choices: Choices, sites: np.ndarray, count: int
) -> dict[str, np.ndarray]:
    """One value a site for each site covariate. `sites` gives the site of each row."""
    covariates = {}
    for column in roles.columns(*SITE_ROLES, Role.SEASON):
        values = read_covariate([column], roles.given[column.name], roles.table, choices)[:, 0]
        covariates[column.name], conflicts = per_group(values, sites, count)
        if conflicts.size:
            raise InputError(
                f"{column.describe(conflicts[0])}, but an earlier row of that site differs. A site "
                "covariate has one value for each site."
            )
    return covariates


def finish(draft: Draft, notes: list[str]) -> Survey:
    """Turn counts into detections, and drop the sites and visits that have no data."""
    detections = np.where(np.isnan(draft.detections), np.nan, draft.detections > 0)
    for name, values in draft.visit_covariates.items():
        if names.is_effort_name(name) or _marks_visits_made(name, values, detections):
            _apply_effort(detections, _as_amounts(values), name, notes)
    made = ~np.isnan(detections)
    if not made.any():
        raise InputError(
            "No visit has a result yet. Enter 1 where the species was detected and 0 where it was "
            "not, and leave a missed visit blank."
        )
    sites, visits = made.sum(axis=1) > 0, made.sum(axis=0) > 0
    check_size(int(sites.sum()), int(visits.sum()))
    visit_names = np.array(draft.visit_names or range(1, len(visits) + 1)).astype(str)
    for kept, labels, noun, why in (
        (sites, draft.site_names, "site", "never surveyed"),
        (visits, visit_names, "visit", "not made at any site"),
    ):
        if not kept.all():
            dropped = labels[~kept]
            notes.append(f"Left out {counted(len(dropped), noun)} {why}: {listed(dropped)}.")
    if (unsurveyed := int((~sites).sum())) > max(2, len(sites) / 5):
        notes.append(
            Doubt(
                f"{unsurveyed:,} of {len(sites):,} sites have no result at all. If you looked "
                "there and found nothing, enter 0, or occupancy will come out too high."
            )
        )
    _note_oddities(detections[sites][:, visits], notes)

    taken = {"visit"}
    by_visit = {
        _term_name(name, taken): values[sites][:, visits]
        for name, values in draft.visit_covariates.items()
    }
    by_site = {_term_name(name, taken): v[sites] for name, v in draft.site_covariates.items()}
    return Survey(
        np.ascontiguousarray(detections[sites][:, visits]),
        pd.DataFrame(by_site, index=pd.RangeIndex(int(sites.sum()))),
        by_visit,
        tuple((Note if isinstance(n, Doubt) else info)("reading", str(n)) for n in notes),
        tuple(draft.site_names[sites].tolist()),
        tuple(visit_names[visits].tolist()),
    )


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


def _apply_effort(detections: np.ndarray, effort: np.ndarray, name: str, notes: list[str]) -> None:
    if (idle := (effort == 0) & (detections == 0)).any():
        detections[idle] = np.nan
        notes.append(
            f"{counted(int(idle.sum()), 'visit')} with no detection and no effort (0 in "
            f"{quoted(name)}) counted as missed."
        )
    if odd := int(((effort == 0) & (detections == 1)).sum()):
        notes.append(
            f"Kept {counted(odd, 'detection')} with 0 in {quoted(name)}. Check the effort."
        )


def _note_oddities(detections: np.ndarray, notes: list[str]) -> None:
    if detections.shape[1] == 1:
        notes.append(
            "Each site has one visit. One visit cannot separate occupancy from detection: a blank "
            "could be an absence or a miss."
        )
    elif not (detections == 0).any():
        notes.append(
            Doubt(
                "The file has no visit without a detection. Blank cells count as missed visits, so "
                "enter 0 wherever you looked and did not find the species."
            )
        )


def _term_name(name: str, taken: set[str]) -> str:
    """A name that a model cannot mistake for a square, an interaction or another covariate."""
    name = name.replace(":", "_").replace("^", "")
    while name in taken or not name:
        name += "_"
    taken.add(name)
    return name
