"""What one visit is: doubts about the columns that were taken for visits and those beside them, and
replicates of one sample, such as PCRs of eDNA, which are not visits of their own."""

import re
from collections import Counter
from collections.abc import Collection
from difflib import SequenceMatcher
from itertools import takewhile

import numpy as np
from scipy.special import bdtrc

from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, repeats, splits
from occupancy_core.reading.cells.seasons import is_dated
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.recipe import Aside, Part, Question, Role, with_role
from occupancy_core.reading.suggest import clues
from occupancy_core.reading.suggest.detections import IN_SERIES
from occupancy_core.reading.suggest.guess import Guess, Options, which_role, with_roles
from occupancy_core.survey import VISIT_DAYS
from occupancy_core.wording import listed, quoted, rows_named

_MOST_LABELS = 5000
_CONTROL = re.compile(
    r"(?i)((field|extraction|filter|lab|pcr)[ _-]?blank|(neg|pos)(ative|itive)?\.?[ _-]?control"
    r"|ntc)[ _-]?\d*"
)
_CHANCE = 0.01
_COVARIATE = {"A covariate of the site": Role.SITE_COVARIATE}


def ask_about_series(roles: Guess, unplaced: Collection[str]) -> None:
    """Ask if the series may be sites, one of its columns no visit, or another column one."""
    visits = [c for c in roles.columns(Role.DETECTION) if roles.reasons[c.name] == IN_SERIES]
    if not visits:
        return
    place = {column: position for position, column in enumerate(roles.table.columns)}
    families = clues.families(visits + roles.spare).values()
    family = sorted(next((f for f in families if visits[0] in f), visits), key=place.__getitem__)
    if _are_sites(family, roles.table.columns) and not roles.table.grid.on_its_side:
        as_visits = with_role(Role.DETECTION, *family)
        options = {
            "Yes: each column is a site": {"tables": {roles.table.name: Part(transposed=True)}},
            "No: they are repeat visits, such as the stops of a route": as_visits,
        }
        text = f"The sites seem to be in columns: {listed(family, 3)}. Transpose the table?"
        raise Question(text, options)
    if odd := _odd_one_out(family):
        ways = {"A visit": Role.DETECTION, "The name of the site": Role.SITE} | _COVARIATE
        raise Question(
            f"Column {quoted(odd)} is named like a visit, but its values are unlike those of the "
            "others. What is it?",
            which_role([odd], ways),
        )
    first, last = place[family[0]], place[family[-1]]
    others = _candidates(roles, family)
    strays = [c for c in others if _is_stray(c, family, place[c] - first, place[c] - last)]
    if roles.table.seasons_stacked > 1:
        strays = [column for column in roles.spare if column in strays or column.name in unplaced]
    if strays:
        raise _about_strays(strays, roles)


def _are_sites(family: list[Column], columns: list[Column]) -> bool:
    """Whether the table is on its side, with the visits down its first column."""
    if names.means(stem := family[0].stem, names.SITE):
        return True
    if not family[0].number or names.means(stem, clues.STRONG | names.PERIOD | names.COUNT):
        return False
    return clues.is_when(columns[0]) and not clues.meaning(columns, names.SITE)


def _odd_one_out(family: list[Column]) -> Column | None:
    """R names all columns V1, V2, ..., whether they are visits, site numbers or covariates."""
    larger = list(filter(clues.goes_above_one, family))
    odd = [c for c in larger if c.share(c.amounts > 1) > 0.5 and (c.weights > 0).sum() > 2]
    plain = sum(column.is_binary and column not in larger for column in family)
    return odd[0] if odd and odd == larger and plain > 1 else None


def _candidates(roles: Guess, family: list[Column]) -> list[Column]:
    """A column in a numbered series of its own is a covariate."""
    spare = [c for c in roles.spare if c.name != VISIT_DAYS and clues.could_be_detections(c)]
    series = Counter(folded(column.stem) for column in roles.spare if column.number is not None)
    return [c for c in spare if c in family or c.number is None or series[folded(c.stem)] < 2]


def _is_stray(column: Column, family: list[Column], past_first: int, past_last: int) -> bool:
    """Whether this may be a visit whose name was mistyped, repeated or forgotten."""
    if column in family:
        return True
    if not column.named:
        return column.is_binary and past_first > 0 and past_last <= 1
    stem, own, words = folded(family[0].stem), folded(column.stem), names.tokens(column.name)
    if not names.CONDITION & column.words and (column.is_binary or not family[0].is_binary):
        between, near = past_first > 0 > past_last, past_first > -4 and past_last < 4
        dated = any(map(is_dated, words)) and is_dated(family[0].name)
        timed = names.OCCASION & column.words or any(map(is_dated, words[-1:]))
        if between or dated or (near and timed):
            return True
    if column.number is None:
        return column.is_binary and bool({stem, "visit"} & column.words)
    numbers = {member.number or 0 for member in family}
    adjoins = column.number not in numbers and min(numbers) - 1 <= column.number <= max(numbers) + 1
    return SequenceMatcher(None, stem, own).ratio() > 0.7 or (adjoins and column.is_binary)


def _about_strays(strays: list[Column], roles: Guess) -> Question:
    shown, others = listed(strays), _COVARIATE | {"Leave it out": Role.IGNORE}
    if roles.table.seasons_stacked > 1 and any(column.headings is None for column in strays):
        return Question(
            f"{shown} may hold a visit, but the season and the visit's number are not both in its "
            "name. Name it like the other visits, or say what else it is.",
            which_role(strays, others),
        )
    if len(strays) == 1:
        text = f"Column {shown} looks like a visit, but is not named like the others. What is it?"
        return Question(text, which_role(strays, {"Another visit": Role.DETECTION} | others))
    options = {"More visits": with_role(Role.DETECTION, *strays)}
    for column in strays[:10]:
        answer = with_roles({Role.SITE_COVARIATE: strays, Role.DETECTION: [column]})
        options[f"Only {quoted(column)} is a visit"] = answer
    others = {"Covariates of the site": Role.SITE_COVARIATE, "Leave them out": Role.IGNORE}
    text = f"Columns {shown} look like visits, but are not named like the others. What are they?"
    return Question(text, options | which_role(strays, others))


def doubt_neighbours(roles: Guess) -> None:
    """Say what became of the 0/1 columns beside the visits. One that follows them is in doubt."""
    visits, columns = roles.columns(Role.DETECTION), roles.table.columns
    if len(visits) < 2 or roles.table.grid.roles:
        return
    binary = set(filter(clues.has_both_results, _candidates(roles, [])))
    binary &= set(roles.columns(Role.SITE_COVARIATE))
    before, after = columns[: columns.index(visits[0])], columns[columns.index(visits[-1]) + 1 :]
    beside = [c for side in (before[::-1], after) for c in takewhile(binary.__contains__, side)]
    if alike := [column for column in beside if _follows(column, visits)]:
        text = (
            f"{listed(alike)} holds 0 and 1 just as a visit would, but was read as a covariate. If "
            "it is a visit, its detections are missing."
        )
        roles.notes.append(Aside("possible_visit", text, question=_about_strays(alike, roles)))
    elif beside:
        text = f"Read as a covariate, and not as a visit: {listed(beside)}."
        roles.tell("binary_covariates", text)


def _follows(column: Column, visits: list[Column]) -> bool:
    """Whether its 1s keep to the sites with detections as a visit's do, and not by chance."""
    seen = np.column_stack([visit.values > 0 for visit in visits])
    ones, found = column.values > 0, seen.any(axis=1)
    alone = (seen.sum(axis=1) == 1).sum() / seen.shape[1]
    as_rare = ones.sum() <= 1.5 * seen.sum(axis=0).max()
    as_faithful = (ones & ~found).sum() <= alone + 1
    by_chance = bdtrc((ones & found).sum() - 1, ones.sum(), found.mean())
    return bool(as_rare and as_faithful and by_chance < _CHANCE)


def ask_about_replicates(roles: Guess) -> None:
    """Replicates of one sample are not independent visits, so they are not taken for visits."""
    sites, results = roles.columns(Role.SITE), roles.columns(Role.DETECTION)
    keys = sites + roles.columns(Role.SEASON, Role.SPECIES)
    if not (sites and results) or any(map(roles.is_chosen, roles.columns(Role.VISIT))):
        return
    guessed = roles.spare + roles.columns(Role.VISIT, Role.DATE)
    by_pcr = any(names.PCR & column.words for column in roles.table.columns)
    samples = [c for c in guessed if clues.is_sample(c, by_pcr=by_pcr) and splits(keys, c)]
    if not samples:
        return
    keys.append(sample := max(samples, key=clues.is_sample))
    inner = [c for c in guessed if clues.is_replicate(c) and splits(keys, c)]
    # Where samples are numbered afresh on each day in the field, that day is the visit.
    days = [c for c in guessed if c not in inner and clues.is_when(c) and splits(keys, c)][:1]
    if roles.by_visit != repeats(keys + days):
        return
    unit, within = (days[0], [sample, *inner]) if days else (sample, inner)
    signs = [] if roles.by_visit else results
    each = {Role.VISIT: [unit], Role.IGNORE: within, Role.DETECTION: signs}
    options = {f"Each {quoted(unit)}, detected if any of its results is": with_roles(each)}
    if not days:
        as_sites = with_role(Role.SITE, *sites, sample)
        options["Each result, and each sample is a site of its own"] = as_sites
    if roles.by_visit and not (days or roles.one(Role.SPECIES)):
        apart = with_role(Role.VISIT_CATEGORY, sample, *inner)
        options["Every row is a separate visit"] = apart | {"merge_rows": False}
    raise Question(
        f"Each site has several samples in {quoted(sample)}, and each sample has several results. "
        "What is one visit?",
        options,
    )


def doubt_controls(roles: Guess) -> None:
    """Blanks and controls say nothing of a site, but have rows like any sample."""
    for column in roles.table.columns[:200]:
        labels = len(column.levels) <= _MOST_LABELS and roles.given[column.name] is not Role.SPECIES
        if labels and (controls := list(filter(_CONTROL.fullmatch, column.levels))):
            rows = rows_named(dict.fromkeys(column.rows[column.holds(controls)]))
            text = (
                f"{quoted(column)} marks {rows} as blanks or controls, but they counted as samples."
            )
            answer = {"drop": {column.name: controls}}
            roles.warn("controls_counted", text, {"Leave them out": answer})
            return


def ask_about_lone_replicates(roles: Guess) -> None:
    """PCR1 to PCR9 at a site may be nine samples, or three samples tested three times each."""
    results, sites = roles.columns(Role.DETECTION), roles.columns(Role.SITE)
    all_pcrs = len(results) > 1 and all(names.PCR & column.words for column in results)
    row_is_sample = len(sites) > 1 and any(map(clues.is_sample, sites))
    if not all_pcrs or roles.recipe.visits or row_is_sample or clues.by_sample(results):
        return
    ordered, count = sorted(results, key=lambda column: column.number or 0), len(results)
    sizes = {f"Every {n} in turn are one sample": n for n in range(2, count) if count % n == 0}
    options: Options = {
        label: {"visits": {column.name: place // size + 1 for place, column in enumerate(ordered)}}
        for label, size in (sizes | {"Each is a separate sample from the field": 1}).items()
    }
    text = (
        f"{listed(ordered, 3)} name no samples. Replicates of one sample are not separate visits: "
        "counted as such, they make detection too high and occupancy too low."
    )
    ask = f"{text} Which of them are one sample?"
    if sizes:
        raise Question(ask, options)
    roles.warn("replicates_as_visits", text, options, ask)


def merges_rows(roles: Guess) -> bool:
    """Whether the user chose samples as the visits, or left out what tells a visit's rows apart."""
    visit = roles.one(Role.VISIT)
    if visit is None or not roles.is_chosen(visit):
        return False
    keys = [*roles.columns(Role.SITE, Role.SEASON, Role.SPECIES), visit]
    told_apart = any(roles.is_chosen(c) and splits(keys, c) for c in roles.columns(Role.IGNORE))
    return told_apart or (clues.is_sample(visit) and repeats(keys))
