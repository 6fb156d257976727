"""What a column's name and values suggest about it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from occupancy_core.reading.apply.values import coded_amounts
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, pooled
from occupancy_core.reading.cells.dates import holds_dates
from occupancy_core.reading.cells.seasons import is_dated
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.recipe import Role, with_role
from occupancy_core.reading.suggest.guess import Guess, Options
from occupancy_core.wording import listed

DATED = "dates"
STRONG = names.DETECTION | names.VISIT | names.PCR | {"v"}
_MARKS = {"d", "nd", "x", "✓", "✔", "✗", "✘"}
_BESIDE_DETECTION = names.SPECIES | names.LABEL | {"of", "or", "was", "the", "is"}
_NO_SITE = (
    names.VISIT | names.SEASON | names.DATE | names.DETECTION | names.REMARK | names.FREQUENCY
)
_REPLICATE = names.PCR | {"rep", "replicate", "well"}


def meaning(
    columns: Iterable[Column], core: frozenset[str], extra: frozenset[str] = names.LABEL
) -> list[Column]:
    """The columns whose name has a word from `core`, and no others but those in `extra`."""
    return [column for column in columns if column.means(core, extra)]


def families(columns: Sequence[Column]) -> dict[str, list[Column]]:
    """Columns that differ only in a number, by their stem. Those headed by dates are one family."""
    found = defaultdict(list)
    for column in columns:
        if column.named and is_dated(column.name):
            found[DATED].append(column)
        elif column.number is not None:
            found[" ".join(names.tokens(column.stem))].append(column)
    return found


def is_when(column: Column) -> bool:
    """Whether a column holds dates, or numbers the visits."""
    return names.is_date_name(column.name) or column.means(names.VISIT) or holds_dates(column)


def dates_and_visits(columns: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """The columns that may give each visit's date, and those that may give its number."""
    filled = [column for column in columns if not column.is_empty]
    dated = [c for c in filled if names.is_date_name(c.name)] or list(filter(holds_dates, filled))
    return dated, meaning(filled, names.VISIT)


def is_season(column: Column) -> bool:
    return names.is_season_name(column.name) and not column.is_empty


def is_strong(stem: str) -> bool:
    return stem in ("", DATED) or names.means(stem, STRONG, names.LABEL | names.PERIOD)


def could_be_detections(column: Column) -> bool:
    numbering = len(column.levels) == len(column.codes) > 10
    return column.is_binary or (column.is_counts and column.has_zero and not numbering)


def seen(roles: Guess, results: Sequence[Column]) -> np.ndarray:
    """The rows in which any of these columns has a detection."""
    found = [coded_amounts(column, roles.recipe) > 0 for column in results]
    return np.any([np.zeros(len(roles.table.rows), dtype=bool), *found], axis=0)


def has_both_results(column: Column) -> bool:
    return column.is_binary and column.has_zero


def goes_above_one(column: Column) -> bool:
    return column.share(column.amounts > 1) > 0


def numbers_the_visits(group: Sequence[Column]) -> bool:
    """Whether visit1 holds only 1, visit2 only 2, and so on."""
    return len(group) > 1 and all(c.share(c.amounts == c.number) == 1 for c in group)


def counts_without_zeros(cells: Column) -> bool:
    """Whether these may be counts whose author left a cell blank for none."""
    often_blank = cells.absent.mean() > 0.3
    return bool(often_blank and cells.is_counts and cells.share(cells.amounts <= 3) > 0)


def _is_measured(column: Column) -> bool:
    small = column.is_text or could_be_detections(column) or column.share(column.amounts <= 2) == 1
    return column.share(column.amounts % 1 > 0) > 0.5 or not small


def plausible(stem: str, group: list[Column]) -> bool:
    """Whether a family may hold the results of the visits."""
    if numbers_the_visits(group):
        return False
    filled = [column for column in group if not column.is_empty]
    if names.means(stem, names.DETECTION | names.VISIT | {"v"}, frozenset()):
        # Plainly named visits are read whatever they hold, so that a strange code is an error.
        measured = sum(map(_is_measured, filled))
        if measured + sum(map(holds_dates, filled)) < max(len(filled), 1):
            return True
        # Results such as a Ct are measured too, but are often 0.
        cells = pooled(group)
        often_zero = stem in names.DETECTION and cells.share(cells.amounts == 0) > 0.3
        return measured > 0 and (often_zero or counts_without_zeros(cells))
    if names.CONDITION & set(stem.split()):
        return False
    marked = filled and all(set(c.spellings[~c.missing]) <= _MARKS for c in filled)
    if stem in ("ct", "cq") or marked:
        # What they mean is asked: ND may be “not detected” or “no data”.
        return True
    mostly_counts = 2 * sum(column.is_counts for column in filled) >= len(filled)
    return mostly_counts and any(map(could_be_detections, filled))


def named_detection(column: Column) -> bool:
    if column.means(names.DETECTION, _BESIDE_DETECTION):
        coordinate = folded(column.name) == "y" and column.share(column.amounts > 100) > 0.5
        whole = column.is_text or column.is_empty or column.share(column.amounts % 1 == 0) > 0.5
        return whole and not coordinate
    return column.means(names.COUNT, names.LABEL | {"of", "total"}) and column.is_counts


def unfamiliar_results(roles: Guess) -> Options:
    """Where nothing else holds results, the answers that take a column or a series which may: one
    of two words that we do not know, or a qPCR's cycles."""
    columns = [*roles.free, *roles.spare]
    series = [each for each in families(columns).values() if len(each) > 1]
    alone = [[column] for column in columns[:50] if not any(column in each for each in series)]
    return {
        listed(each): with_role(Role.DETECTION, *each)
        for each in series + alone
        if (cells := pooled(each)).words & {"ct", "cq"}
        or (cells.is_text and (cells.weights > 0).sum() == 2 and not holds_dates(cells))
    }


def is_sign(column: Column) -> bool:
    """Whether a column is named for one of several ways to find a species, such as “Heard”."""
    return bool(names.SIGN & column.words) or named_detection(column)


def signs_in(columns: list[Column]) -> list[list[Column]]:
    """seen1, seen2 and heard1, heard2 as two series for the same visits, and so any other series
    beside a sign's. Anything else is one."""
    series = list(families(columns).values())
    numbers = {frozenset(column.number for column in each) for each in series}
    whole = sum(map(len, series)) == len(columns) and len(numbers) == 1
    return series if whole and any(map(is_sign, columns)) else [columns]


def holds_histories(column: Column, *, named: bool = False) -> bool:
    pattern = r"[-01. ,NA]+" if named else r"(?![01]\.0*$)[-01.]{2,}"
    fits = [bool(re.fullmatch(pattern, text)) for text in column.levels[~column.missing][:200]]
    return sum(fits) > len(fits) / 2


def likely_sites(roles: Guess) -> list[Column]:
    return roles.columns(Role.SITE) or site_candidates(roles.free)


def site_candidates(columns: list[Column]) -> list[Column]:
    """The columns that may name the sites, likeliest first."""
    filled = [c for c in columns if not c.is_empty or (c.levels != "").any()]
    headed = [column for column in filled if column.named]
    named = meaning(headed, names.SITE)
    if named := [c for c in named if not has_both_results(c) or folded(c.name) == "site"]:
        return sorted(named, key=lambda column: "site" not in column.words)
    return meaning(headed, names.LABEL - {"number"}) or list(filter(_labels_rows, filled[:1]))


def _labels_rows(column: Column) -> bool:
    """Whether a first column holds names, or numbers that count up."""
    if column.is_binary or column.means(_NO_SITE) or holds_dates(column):
        return False
    steps = np.diff(column.amounts)
    ascends = (steps == 1).sum() >= 0.5 * len(steps)
    return column.is_text or (column.is_counts and (ascends or not column.named))


def is_sample(column: Column, *, by_pcr: bool = False) -> bool:
    """Where the results are PCRs, a “visit” or a “replicate” is a sample too."""
    extra = names.LABEL | names.VISIT | {"water", "field", "edna", "biological"}
    named = column.means(names.SAMPLE | names.VISIT if by_pcr else names.SAMPLE, extra)
    of_field = column.words & {"field", "biological", "bio"} and column.words & {"rep", "replicate"}
    return bool(named or of_field) and not column.is_empty


def is_replicate(column: Column) -> bool:
    return column.means(_REPLICATE, names.LABEL | {"technical", "tech", "lab"})


def by_sample(columns: list[Column]) -> dict[tuple[int, int], Column]:
    """The columns named like “S2_PCR3” or “Sample2_rep3”, by their sample and their replicate."""
    found = {}
    for column in columns:
        own, words = column.words, names.tokens(column.name)
        places = [place for place, word in enumerate(words) if word.isdecimal() and len(word) < 4]
        tests = names.PCR & own or (names.SAMPLE & own and _REPLICATE & own)
        if len(places) == 2 and tests:
            first, second = (int(words[place]) for place in places)
            swapped = places[0] > 0 and words[places[0] - 1] in tests and places[1] > places[0] + 1
            found[(second, first) if swapped else (first, second)] = column
    return found if len({sample for sample, _ in found}) > 1 else {}
