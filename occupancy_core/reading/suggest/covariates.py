"""Which of the remaining columns are covariates, which visit each is of, and which mark effort."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.reading.apply.audit import numbered_in_blocks
from occupancy_core.reading.apply.values import both_readings, read_histories
from occupancy_core.reading.apply.wide import by_visit_number, covariate_series
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, per_group
from occupancy_core.reading.cells.seasons import is_dated
from occupancy_core.reading.recipe import Recipe, Role
from occupancy_core.reading.suggest import clues
from occupancy_core.reading.suggest.guess import Guess
from occupancy_core.reading.table import VISIT_ROLES
from occupancy_core.wording import listed

_PHRASES = "not (surveyed|visited|sampled|done)|no (survey|visit|access)|cancell?ed"
# As a clause of its own: “north bank not surveyed” is still a visit.
_NOT_MADE = re.compile(rf"(^|[-–,;:.(]) *({_PHRASES}) *($|[-–,;:.!(\)]|due to|because)", re.I)
# A number whose mark M cannot be grouping thousands.
_PLAINLY_DECIMAL = r"(?m)^-?(?:\d+M(?:\d\d?|\d{4,})|0M\d+|\d{4,}M\d+)$"

_COPY = "a copy or sum of the detections"
_SUMMARY = names.TOTAL | names.DETECTION | names.COUNT | {"ever", "any", "naive"}
_SUMMARY -= {"y", "n", "number", "mean", "average"}


def find_covariates(roles: Guess) -> None:
    """Give a role to every column that is still without one."""
    if not roles.free:
        return
    if not roles.by_visit:
        _find_visit_families(roles)
    sites, visits = roles.site_keys, roles.columns(Role.DETECTION)
    totals = np.nansum(_amounts(visits).clip(0, 1e12), axis=1) if len(visits) > 1 else None
    again = clues.meaning(roles.free, names.SPECIES) if roles.one(Role.SPECIES) else []
    roles.give(Role.IGNORE, *again, reason="the species again")
    for column in roles.free:
        if reason := _reason_to_leave_out(column, roles.table.has_header, totals):
            roles.give(Role.IGNORE, column, reason=reason)
        elif roles.by_visit and _varies(column, sites):
            role = Role.VISIT_CATEGORY if column.as_text else Role.VISIT_COVARIATE
            roles.give(role, column, reason="changes between visits")
        else:
            category = column.as_text or clues.is_season(column)
            roles.give(Role.SITE_CATEGORY if category else Role.SITE_COVARIATE, column)


def _varies(column: Column, sites: np.ndarray) -> bool:
    worded = np.isnan(column.plain_numbers[~column.missing]).any()
    cells = column.keys if worded else column.plain_numbers[column.codes]
    return per_group(np.where(column.absent, np.nan, cells), sites, len(sites))[1].size > 0


def _find_visit_families(roles: Guess) -> None:
    """Numbered columns are a visit covariate if there is one for each visit."""
    visits = roles.columns(Role.DETECTION)
    numbers = {visit.number for visit in visits}
    kin = [c for c in roles.table.columns if visits and c.named and c.stem == visits[0].stem]
    lengths = [len(text) for column in roles.columns(Role.HISTORY) for text in column.levels]
    count = len(visits) or max(lengths, default=0)
    patterns = (numbers, {column.number for column in kin}, set(range(1, count + 1)))
    for stem, family in clues.families(roles.table.columns).items():
        free = [column for column in family if column.name not in roles.given]
        own, conditions = {column.number for column in family}, names.CONDITION & set(stem.split())
        if not free or not (own in patterns or (conditions and len(own) > 1 and own < numbers)):
            if len(free) > 1 and conditions:
                text = (
                    f"{listed(free)} do not match the {count} visits one to one, so they were read "
                    "as covariates of the site."
                )
                roles.tell("series_as_site_covariates", text)
        elif all(column.is_empty for column in family):
            roles.give(Role.IGNORE, *free, reason="empty")
        elif clues.numbers_the_visits(family):
            roles.give(Role.IGNORE, *free, reason="the visit's number")
        elif names.means(stem, names.REMARK):
            roles.give(Role.IGNORE, *free, reason="remarks")
        elif _echoes(family, visits) and not conditions:
            roles.give(Role.IGNORE, *free, reason=_COPY)
        else:
            as_text = any(column.as_text for column in free)
            roles.give(Role.VISIT_CATEGORY if as_text else Role.VISIT_COVARIATE, *free)


def _amounts(columns: list[Column]) -> np.ndarray:
    return np.column_stack([c.values for c in sorted(columns, key=lambda c: c.number or 0)])


def _echoes(family: list[Column], visits: list[Column]) -> bool:
    """Whether these columns are above 0 where the species was detected, but for a few slips."""
    if len(family) != len(visits) or not all(c.is_counts or c.is_empty for c in family):
        return False
    seen = _amounts(visits) > 0
    slips = ((_amounts(family) > 0) != seen).sum()
    return bool(slips < 0.1 * min(seen.sum(), (~seen).sum()))


def _reason_to_leave_out(column: Column, has_header: bool, totals: np.ndarray | None) -> str:
    """`totals` holds each row's sum over its visits."""
    if column.is_empty:
        return "empty"
    if has_header and not column.named:
        return "no name"
    if column.means(names.REMARK, names.SITE | names.VISIT):
        return "remarks"
    history = column.means(names.HISTORY, names.HISTORY_PARTS) and not column.is_text
    sums = totals is not None and totals.max() > 1 and (column.values == totals).all()
    if history or sums or column.means(_SUMMARY, names.LABEL | {"of", "n"}):
        return _COPY
    unique = column.weights.sum() > 10 and column.weights.max() == 1 and column.is_text
    # Dates, times and numbers with a decimal comma differ in every row too.
    measured = column.levels[~column.missing][0][:1].isdigit()
    return "different text in every row" if unique and not measured else ""


def decimal_mark(roles: Guess) -> str | None:
    """If a covariate's own numbers leave open whether 1,234 or 1.234 is about one or about a
    thousand, the mark that the rest of the file uses where it cannot be grouping thousands."""
    grid = roles.table.grid
    for column in roles.columns(Role.SITE_COVARIATE, Role.VISIT_COVARIATE):
        plain = grid.separator == "," and not np.isnan(column.plain_numbers[~column.missing]).any()
        if plain or not grid.separator:
            continue
        point, comma = both_readings(column)
        differ = abs(point - comma) > 0
        if differ.any() and np.isnan(point).sum() == np.isnan(comma).sum():
            text, own = "\n".join(grid.words), column.levels[differ][0]
            marks = {m for m in ".," if re.search(_PLAINLY_DECIMAL.replace("M", f"[{m}]"), text)}
            if marks == {"."} or (marks == {","} and "," in own):
                return marks.pop()
            return "." if "." in own and not marks and grid.separator != ";" else None
    return None


def number_visits(roles: Guess) -> None:
    """Number the visit of each column of results and of each visit covariate."""
    recipe, results, visits = roles.recipe, roles.columns(Role.DETECTION), dict[str, int]()
    for own in recipe.species_columns.values():
        visits |= _numbered(list(map(roles.table.column, own)))
    if len(tests := clues.by_sample(results)) == len(results) > 0:
        visits |= {column.name: sample for (sample, _), column in tests.items()}
        if not recipe.visits and not all(names.PCR & column.words for column in results):
            text = (
                "Each sample counted as one visit, and as a detection if any of its replicates is. "
                "If they were separate visits in the field, name the columns visit1, visit2, …"
            )
            roles.warn("replicates_pooled", text)
    else:
        for sign in clues.signs_in(results):
            visits |= _numbered(sign)
    numbers = sorted({visits[column.name] for column in results})
    if history := roles.one(Role.HISTORY):
        numbers = list(range(1, read_histories(history, []).shape[1] + 1))
    moved = {visits[c.name]: recipe.visits[c.name] for c in results if c.name in recipe.visits}
    if (methods := roles.table.grid.methods) > 1 and not recipe.visits:
        text = (
            f"The file says that each visit has {methods} methods, so it counted once, as a "
            "detection by any of them. Detection is that of the methods together."
        )
        roles.warn("methods_merged", text)
        moved = {n: (n - 1) // methods + 1 for n in numbers}
    merged = list({moved.get(number, number): number for number in numbers}.values())
    visits |= _matched(roles.columns(*VISIT_ROLES), numbers, merged, recipe) if numbers else {}
    roles.state(visits={name: moved.get(visit, visit) for name, visit in visits.items()})
    one_series = len({column.stem for column in results}) == 1
    if counts := roles.table.grid.season_visits:
        seasons = {moved.get(n, n): np.searchsorted(np.cumsum(counts)[:-1], n) for n in numbers}
        roles.state(season_visits=list(Counter(seasons.values()).values()))
    elif one_series and recipe.season_visits is None and not (roles.one(Role.SEASON) or moved):
        as_named = all(column.number == visits[column.name] for column in results)
        roles.notes += numbered_in_blocks(numbers if as_named else [c.number or 0 for c in results])


def _numbered(columns: list[Column]) -> dict[str, int]:
    """Their own numbers if each has one, and else 1, 2, … by their dates or as they stand."""
    own = {c.name: c.number for c in columns if c.number is not None and not is_dated(c.name)}
    numbers = list(own.values())
    # det991 to det993, and then det001: years of two digits have passed a century.
    wrapped = np.diff(numbers).min(initial=0) < -900 and numbered_in_blocks(numbers)
    if all(re.match(r"X?\d{4}[-/.]\d", column.name) for column in columns):
        columns = sorted(columns, key=lambda c: [int(n) for n in re.findall(r"\d+", c.name[:40])])
    elif len(set(numbers)) == len(columns) and not wrapped:
        return own
    return {column.name: number for number, column in enumerate(columns, 1)}


def _matched(
    covariates: list[Column], numbers: list[int], merged: list[int], recipe: Recipe
) -> dict[str, int]:
    """Match columns to visits by their numbers, or failing that by their order. Where several of
    the `numbers` make one visit, `merged` has one for each, and a series may be as short."""
    stems, visits = defaultdict(list), dict[str, int]()
    for column in covariates:
        stems["" if column.number is None else " ".join(names.tokens(column.stem))].append(column)
    for columns in stems.values():
        own = {column.number: column for column in columns}
        shared = {own[number].name: number for number in numbers if number in own}
        by_order = len(columns) % len(numbers) == 0 and len(shared) < len(numbers)
        if len(own) == len(columns) == len(merged) < len(numbers):
            ordered = sorted(columns, key=lambda column: column.number or 0)
            visits |= dict(zip(map(str, ordered), merged, strict=True))
        elif shared and len(own) == len(columns) and not (by_order and len(shared) < len(columns)):
            visits |= shared
        elif by_order:
            visits |= {c.name: numbers[place % len(numbers)] for place, c in enumerate(columns)}
        elif not all(column.name in recipe.visits for column in columns):
            raise InputError(
                f"A visit covariate needs one column for each of the {len(numbers)} visits, such "
                f"as temp1 and temp2. {listed(columns)} cannot be matched."
            )
    return visits


def find_void_visits(roles: Guess) -> None:
    """The columns that say that a visit was not made, or not made in full."""
    efforts, incomplete, idle = [], {}, {}
    for name, amounts, seen in _beside_results(roles):
        none, measured = (amounts == 0) & seen, (amounts > 1).any() or (amounts % 1 > 0).any()
        made = names.means(name, names.VISIT) and (amounts[seen] == 1).all() and not measured
        # If the species was found on too many of them, 0 cannot mean that nobody looked.
        most = 0 if names.DISTANCE & set(names.tokens(name)) else max(2, (amounts == 0).sum() / 10)
        if made or (names.is_effort_name(name) and none.sum() <= most):
            efforts.append(name)
        if (mark := names.mark_of_incomplete(name)) is not None and not measured:
            incomplete[name] = mark
    for column in roles.table.columns:
        if (roles.by_visit or column.number) and roles.given[column.name] is not Role.DETECTION:
            worded = column.levels[np.isnan(column.plain_numbers)]
            if says := [text for text in worded if _NOT_MADE.search(text[:500])]:
                idle[column.name] = says
    roles.state(effort=efforts, incomplete=incomplete, not_working=idle)


def _tells_effort(name: str) -> bool:
    marks = names.mark_of_incomplete(name) is not None
    return marks or names.is_effort_name(name) or names.means(name, names.VISIT)


def _beside_results(roles: Guess) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each visit covariate that is named like effort, its amounts, and the detections."""
    results = roles.columns(Role.DETECTION)
    if roles.by_visit:
        for column in roles.columns(*VISIT_ROLES):
            if _tells_effort(column.name):
                yield column.name, column.values, clues.seen(roles, results)
        return
    history, visits = roles.one(Role.HISTORY), by_visit_number(results, roles.recipe)
    found = dict(enumerate(read_histories(history, []).T > 0, 1)) if history else {}
    for name, series in covariate_series(roles, roles.recipe, list(found or visits))[0].items():
        if _tells_effort(name):
            amounts = [np.fmax.reduce([column.values for column in own]) for own in series.values()]
            seen = [found[n] if history else clues.seen(roles, visits[n]) for n in series]
            yield name, np.array(amounts), np.array(seen)
