"""Tables with one row a site: a column for each visit, or a history."""

import re
from dataclasses import replace

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Answers, Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import (
    TextColumn,
    combined_keys,
    first_rows,
    pooled,
    repeats,
)
from occupancy_core.reading.cells.visit_dates import is_dated
from occupancy_core.reading.layouts.cell_questions import (
    ask_about_absence,
    ask_about_blanks,
    ask_about_dated_blanks,
    ask_about_odd_rows,
    drop_visits_not_made,
)
from occupancy_core.reading.layouts.draft import (
    Draft,
    place_names,
    require_filled,
    require_seasons,
    season_names,
    site_covariates,
    ways_to_tell_apart,
)
from occupancy_core.reading.layouts.frequencies import expanded
from occupancy_core.reading.layouts.site_questions import ask_about_labelled_rows
from occupancy_core.reading.layouts.slips import numbered_in_blocks
from occupancy_core.reading.layouts.splitting import by_visit
from occupancy_core.reading.layouts.wide_covariates import (
    covariate_families,
    visit_covariates,
    visit_dates,
)
from occupancy_core.reading.roles import clues
from occupancy_core.reading.roles.assignment import SITE_ROLES, VISIT_ROLES, Roles
from occupancy_core.reading.roles.replicates import by_sample
from occupancy_core.reading.roles.species import species_rows
from occupancy_core.reading.tables.histories import read_histories
from occupancy_core.reading.tables.values import read_detections
from occupancy_core.survey import check_size
from occupancy_core.wording import counted, listed, quoted


def read_wide(roles: Roles, answers: Answers) -> Draft:
    """Read the rows of the chosen species."""
    if any(answers.false_records.values()):
        raise InputError("With one row a site, change a false detection to 0 in the file itself.")
    notes: list[Note] = []
    roles = _kept_rows(roles, notes)
    rows = len(roles.table.rows)
    signs = _by_sign(roles.columns(Role.DETECTION))
    visits, numbers = _ordered(signs[0])
    if history := roles.one(Role.HISTORY):
        if visits:
            raise InputError(
                "Use either a column of histories or a column for each visit, not both."
            )
        detections = read_histories(history, notes)
        numbers = list(range(1, detections.shape[1] + 1))
    elif len(tests := by_sample(visits)) == len(roles.columns(Role.DETECTION)):
        visits, numbers = [], sorted({sample for sample, _ in tests})
        detections = _read_samples(tests, numbers, answers, notes)
    else:
        check_size(rows, len(visits))
        detections = _read_visits(roles, answers, visits, numbers, signs[1:], notes)
    require_seasons(roles, surveyed := ~np.isnan(detections).all(axis=1))
    _check_sites(roles, surveyed)
    if answers.season_visits is None and not roles.one(Role.SEASON):
        one_series = len({visit.stem for visit in visits}) == 1
        notes += numbered_in_blocks(numbers or [v.number or 0 for v in visits if one_series])
    labels = [str(n) for n in numbers] or [v.name for v in visits if v.named]
    by_site = site_covariates(roles, answers, np.arange(rows), rows, notes)
    families, left_out = covariate_families(
        roles, numbers := numbers or list(range(1, len(visits) + 1))
    )
    draft = Draft(
        detections,
        place_names(roles, np.arange(rows)),
        labels if len(labels) == detections.shape[1] else [],
        by_site,
        visit_covariates(roles, answers, families, numbers, notes),
        notes,
        left_out,
        season_names(roles, np.arange(rows)),
        dates=visit_dates(visits, families, numbers, rows, answers),
    )
    if frequencies := roles.columns(Role.FREQUENCY):
        draft = expanded(draft, frequencies)
    if (counts := roles.table.grid.season_visits) and answers.season_visits is None:
        return by_visit(draft, np.searchsorted(np.cumsum(counts)[:-1], numbers))
    return draft


def _by_sign(columns: list[TextColumn]) -> list[list[TextColumn]]:
    """seen1, seen2 and heard1, heard2 as two series for the same visits. Anything else is one."""
    series = list(clues.families(columns).values())
    numbers = {frozenset(column.number for column in each) for each in series}
    whole = sum(map(len, series)) == len(columns) and len(numbers) == 1
    return series if whole and all(map(clues.is_sign, columns)) else [columns]


def _read_visits(
    roles: Roles,
    answers: Answers,
    visits: list[TextColumn],
    numbers: list[int],
    other_signs: list[list[TextColumn]],
    notes: list[Note],
) -> np.ndarray:
    cells = pooled(visits)
    ask_about_odd_rows(visits, answers)
    ask_about_labelled_rows(roles, answers, notes)
    ask_about_absence(cells, answers)
    detections = read_detections(visits, answers, notes)
    for sign in other_signs:
        detections = np.fmax(detections, read_detections(_ordered(sign)[0], answers, notes))
        notes.append(
            info(
                "signs_pooled",
                f"{quoted(sign[0].stem)} counted as a detection, like {quoted(cells.stem)}.",
            )
        )
    ask_about_blanks(visits, detections, answers)
    dated, dated_numbers = _ordered(
        [c for c in roles.columns(*VISIT_ROLES) if names.is_date_name(c.stem)]
    )
    if numbers and dated_numbers == numbers:
        ask_about_dated_blanks(cells, pooled(dated), detections.T.ravel(), answers)
    places = place_names(roles, np.arange(len(detections)))
    for place, number in enumerate(numbers):
        beside = [c for c in roles.table.columns if c.number == number and c is not visits[place]]
        drop_visits_not_made(detections[:, place], beside, places, notes)
    return detections


def _read_samples(
    tests: dict[tuple[int, int], TextColumn],
    samples: list[int],
    answers: Answers,
    notes: list[Note],
) -> np.ndarray:
    results = read_detections(list(tests.values()), answers, notes)
    ask_about_blanks(list(tests.values()), results, answers)
    owners = np.array([sample for sample, _ in tests])
    text = "Each sample counted as one visit, and as a detection if any of its replicates is."
    if all(names.PCR & set(names.tokens(column.name)) for column in tests.values()):
        notes.append(info("replicates_pooled", text))
    else:
        text += " If they were separate visits in the field, name the columns visit1, visit2, …"
        notes.append(Note("replicates_pooled", text))
    return np.column_stack([np.fmax.reduce(results[:, owners == s], axis=1) for s in samples])


def _kept_rows(roles: Roles, notes: list[Note]) -> Roles:
    table = roles.table
    keep, unnamed = species_rows(roles)
    results = roles.columns(Role.DETECTION, Role.HISTORY)
    if _ends_in_totals(roles):
        notes.append(info("rows_not_data", f"Left out as totals: row {table.rows[-1]}."))
        keep[-1] = unnamed[-1] = False
    if species := roles.one(Role.SPECIES):
        surveyed = np.any([~column.missing[column.codes] for column in results], axis=0)
        require_filled(species, unnamed & surveyed, "species")
        sites = combined_keys(roles.columns(Role.SITE, Role.SEASON), len(keep))
        if (lacking := np.setdiff1d(sites[surveyed], sites[keep])).size:
            places = place_names(roles, first_rows(sites)[lacking])
            notes.append(
                Note(
                    "sites_without_species_row",
                    f"Left out {counted(len(lacking), 'site')} with no row for "
                    f"{quoted(roles.chosen)}: {listed(places)}. "
                    "If it was looked for there, add rows of zeros, or occupancy will come out too "
                    "high.",
                )
            )
    if not keep.any():
        raise InputError("The file has no rows of data.")
    return roles if keep.all() else replace(roles, table=table.take(keep))


def _ends_in_totals(roles: Roles) -> bool:
    """Whether the last row sums the others, without a label to say so."""
    visits = roles.columns(Role.DETECTION)
    if not visits or len(roles.table.rows) < 3:
        return False
    amounts = np.nan_to_num(np.column_stack([visit.amounts[visit.codes] for visit in visits]))
    amounts = amounts.clip(0, 1e12)
    unnamed = any(site.text(-1) == "" for site in roles.columns(Role.SITE))
    stands_out = amounts[-1].max() > max(amounts[:-1].max(), 1)
    return (unnamed or stands_out) and amounts.any() and (amounts[:-1].sum(0) == amounts[-1]).all()


def _ordered(visits: list[TextColumn]) -> tuple[list[TextColumn], list[int]]:
    """The visits in order, and their numbers if each has its own."""
    if all(re.match(r"X?\d{4}[-/.]\d", visit.name) for visit in visits):
        return sorted(visits, key=lambda v: [int(n) for n in re.findall(r"\d+", v.name[:40])]), []
    numbered = {v.number: v for v in visits if v.number is not None and not is_dated(v.name)}
    if len(numbered) < len(visits):
        return visits, []
    return [numbered[number] for number in sorted(numbered)], sorted(numbered)


def _check_sites(roles: Roles, surveyed: np.ndarray) -> None:
    if not (sites := roles.columns(Role.SITE)) or not surveyed.any():
        return
    require_filled(sites[0], surveyed, "site")
    keys = [column.take(surveyed) for column in sites + roles.columns(Role.SEASON)]
    combined = combined_keys(keys, int(surveyed.sum()))
    earlier = first_rows(combined)[combined]
    if not (again := np.flatnonzero(earlier != np.arange(len(combined)))).size:
        return
    if roles.table.restarts:
        raise InputError(
            f"{keys[0].describe(again[0])}, as row {keys[0].rows[earlier[again[0]]]} does, and the "
            "column names come twice. If these are two tables, such as two species or years, put "
            "each on its own sheet, or add a column named species or year."
        )
    telling = [
        column
        for column in roles.columns(*SITE_ROLES)[:50]
        if len(column.levels) < len(column.codes) and not repeats([*keys, column.take(surveyed)])
    ]
    options = ways_to_tell_apart(roles, telling)
    options["Every row is a different site"] = with_role(Role.IGNORE, *(s.name for s in sites))
    raise Question(
        f"{keys[0].describe(again[0])}, as row {keys[0].rows[earlier[again[0]]]} does. Each site "
        "needs one row. Remove or rename the repeat, or say what it means.",
        options,
    )
