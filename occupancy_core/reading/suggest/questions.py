"""Sites, rows and results that were guessed at, where another reading is as likely."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import product

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.reading.apply.assembly import where
from occupancy_core.reading.apply.steps import DITTO, STAND_IN
from occupancy_core.reading.apply.surveys import NOT_FOUND
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, combined_keys, pooled, repeats
from occupancy_core.reading.cells.dates import is_date
from occupancy_core.reading.cells.spelling import detection_value, folded
from occupancy_core.reading.recipe import Derived, Question, Recipe, Role, SitesOnly, with_role
from occupancy_core.reading.suggest import clues, seasons, structure, visits
from occupancy_core.reading.suggest.guess import Guess, Options, with_roles
from occupancy_core.reading.table import KNOWN, VISIT_ROLES
from occupancy_core.wording import listed, quoted, rows_named

_COORDINATES = names.word_set("x y lat latitude lon long lng longitude easting northing")
_NOT_A_PLACE = (names.CONDITION | names.DETECTION) - {"y", "pa"}
_NOT_A_PLACE |= {"key", "legend", "temperature", "observers", "julian", "doy", "raining", "moon"}
_QUALIFIERS = names.VISIT | {"not", "no", "air", "water", "speed", "cover", "of", "day", "c"}
_DIGIT = re.compile(r"\d")
_MOST_ODD_ROWS = 3
_VISITS_MADE = names.word_set("j k visits surveys occasions days nights trials")
_BESIDE_VISITS_MADE = names.COUNT | {"of", "total", "no", "num", "active"}

_VERDICTS = {"rejected", "incorrect", "unconfirmed", "wrong", "misidentified", "false positive"}
_MOST_VERDICTS = 5


def ask_about_roles(roles: Guess, unplaced: Collection[str]) -> None:
    """Ask the first question that the guesses leave open, or else note the lesser doubts."""
    _ask_about_groups(roles)
    visits.ask_about_series(roles, unplaced)
    visits.ask_about_replicates(roles)
    results = roles.columns(Role.DETECTION)
    if roles.by_visit:
        _ask_about_nesting(roles)
        seasons.ask_about_new_year(roles)
        seen = clues.seen(roles, results) if results else None
        find_verdicts(roles, roles.proposal.stated, seen, any_yes_no=False)
    else:
        structure.ask_about_frequency(roles)
        _ask_about_odd_rows(results, roles.recipe)
        _ask_about_labelled_rows(roles)
        visits.ask_about_lone_replicates(roles)
        if len(results) == 1 and not roles.is_chosen(results[0]):
            ask_about_totals(roles, results)
            _doubt_site_names(roles)
        visits.doubt_neighbours(roles)
        seasons.doubt_headings(roles)
    if results and not roles.recipe.codes:
        _ask_about_absence(pooled(results))
    visits.doubt_controls(roles)


def without_results(roles: Guess, problem: InputError) -> InputError:
    """A table with coordinates and nothing like visits is a list of sites. Another may give its
    results in words that we do not know."""
    columns = roles.table.columns
    axes = [c for c in columns if c.words & _COORDINATES and c.number is None and not c.is_binary]
    if len(axes) > 1 and sum(map(clues.could_be_detections, columns)) <= 1:
        return SitesOnly(
            "This is a list of sites with their positions, and holds no results of visits. To "
            "choose the sites for a survey from it, open it on the page Sites and schedule."
        )
    if str(problem) == NOT_FOUND and (options := clues.unfamiliar_results(roles)):
        text = "No column holds 0 and 1, or yes and no. Where are the results of the visits?"
        return Question(text, options)
    return problem


def _ask_about_groups(roles: Guess) -> None:
    """A MARK file need not say how many of its numbers count sites."""
    numbers = roles.table.grid.counts_or_covariates
    if not numbers or any(map(roles.is_chosen, roles.table.columns)):
        return
    answers = [with_role(Role.SITE_COVARIATE, *numbers[n:]) for n in range(1, len(numbers))[:50]]
    answers.append(with_role(Role.FREQUENCY, *numbers))
    raise Question(
        f"Each history is followed by {len(numbers)} whole numbers, which could count sites or be "
        "covariates. How many groups of sites does this MARK file have?",
        {f"{n} (any further numbers are covariates)": a for n, a in enumerate(answers[:50], 1)},
    )


def _ask_about_nesting(roles: Guess) -> None:
    """Revisited plots within a site may be sites of their own, or more visits to that site."""
    sites, rows, spare = roles.columns(Role.SITE), len(roles.table.rows), roles.spare
    if not sites or any(map(roles.is_chosen, sites)):
        return
    places = clues.site_candidates([c for c in roles.table.columns if c in sites or c in spare])
    parts = clues.meaning(spare, names.PART_OF_SITE | {"sub"}, names.LABEL | names.SITE)
    places += [column for column in parts if column not in places and not column.has_zero]
    split = combined_keys(places, rows).max() > combined_keys(sites, rows).max()
    if split and repeats(places + roles.columns(Role.SPECIES)):
        options = {f"Each combination of {listed(places)}": with_role(Role.SITE, *places)}
        options |= {f"Each {quoted(column)}": with_role(Role.SITE, column) for column in places}
        text = f"The columns {listed(places)} name places. What counts as one site?"
        raise Question(text, options)


def _ask_about_absence(column: Column) -> None:
    """Under the heading “Absent”, a 1 or a yes is probably not a detection."""
    if not names.means(column.stem, frozenset({"absent", "absence"})):
        return
    marks = {
        text: int(amount)
        for text, amount in zip(column.levels, column.amounts, strict=True)
        if amount in (0, 1) and folded(text) not in ("present", "absent", "p", "a")
    }
    if marks:
        turned = {text: 1 - mark for text, mark in marks.items()}
        options = {"Not detected": {"codes": turned}, "Detected": {"codes": marks}}
        raise Question(f"In column {quoted(column)}, what does 1 or yes mean?", options)


def _not_sites(rows: list[int], recipe: Recipe) -> Options:
    return {"Not a site: leave it out": {"skip_rows": [*recipe.skip_rows, *rows]}}


def _ask_about_odd_rows(results: Sequence[Column], recipe: Recipe) -> None:
    """A few rows of larger numbers or dates among 0s and 1s: temperatures, totals, observers."""
    if len(results) < 2 or len(results[0].codes) <= 2 * _MOST_ODD_ROWS:
        return
    column = pooled(results)
    unlike = [
        is_date(text) if np.isnan(amount) else amount not in (0, 1)
        for text, amount in zip(column.levels, column.amounts, strict=True)
    ]
    cells = (unlike & ~column.missing)[column.codes] & ~column.holds(recipe.codes)
    shares = cells.reshape(len(results), -1).mean(axis=0)
    rows = results[0].rows[shares > 0].tolist()
    if not 0 < len(rows) <= _MOST_ODD_ROWS or shares[shares > 0].min() <= 0.5:
        return
    texts, amounts = column.levels[np.unique(column.codes[cells])].tolist(), column.values[cells]
    options = _not_sites(rows, recipe) | {"Missed visits": {"codes": dict.fromkeys(texts)}}
    if ((amounts > 0) & (amounts % 1 == 0)).all():
        options["Counts of the species"] = {"codes": dict.fromkeys(texts, 1)}
    text = f"The visits hold only 0 and 1, except in {rows_named(rows)}: {listed(texts)}."
    raise Question(f"{text} What is that?", options)


def _ask_about_labelled_rows(roles: Guess) -> None:
    """Rows named “Wind”, “Julian day” or “Absent” hold the weather or a key, and are no sites."""
    site, results = roles.one(Role.SITE), roles.columns(Role.DETECTION)
    if site is None or roles.is_chosen(site) or not results:
        return
    labels = [
        not t[-1:].isdigit() and names.means(t, _NOT_A_PLACE, _QUALIFIERS) for t in site.levels
    ]
    filled = np.any([~column.absent for column in results], axis=0)
    known = np.array(labels)[site.codes] & filled
    if not (found := known if known.any() else _unlike_the_rest(site) & filled).any():
        return
    rows, shown = site.rows[found].tolist(), listed(site.texts[found])
    options = _not_sites(rows, roles.recipe)
    options["A site"] = with_role(Role.SITE, *roles.columns(Role.SITE))
    ask = f"In {rows_named(rows)}, the site is {shown}. Is that a site?"
    if known.any():
        raise Question(ask, options)
    # “Control” after S1 to S20 is as likely as “Regen”, so an unknown word stops nothing.
    text = (
        f"The site name in {rows_named(rows)} is unlike the others: {shown}. It was counted as a "
        "site, which is wrong if it is the weather or a legend."
    )
    roles.warn("odd_site_name", text, options, ask)


def _unlike_the_rest(site: Column) -> np.ndarray:
    """The first or last few rows, if all other names have a number or start with one word."""
    if _DIGIT.search(site.text(0)) and _DIGIT.search(site.text(-1)):
        return np.zeros(len(site.codes), dtype=bool)
    starts = np.array([text.partition(" ")[0] for text in site.levels], dtype=object)
    usual = Counter(starts).most_common(1)[0][0]
    unnumbered = np.array([bool(text) and not _DIGIT.search(text) for text in site.levels])
    plain = (unnumbered & (starts != usual))[site.codes]
    at_ends = np.minimum.accumulate(plain) | np.minimum.accumulate(plain[::-1])[::-1]
    few = plain.sum() <= min(_MOST_ODD_ROWS, len(plain) / 5)
    return at_ends & (few and (plain == at_ends).all())


def find_verdicts(
    roles: Guess, recipe: Recipe, seen: np.ndarray | None, *, any_yes_no: bool
) -> None:
    """Ask whether a column marks some of the rows in `seen` as false, and by which value: under
    “misidentified” it is yes. With `any_yes_no`, every yes/no column is in doubt."""
    if recipe.false_records:
        used = {roles.table.column(name) for name, values in recipe.false_records.items() if values}
        roles.overrule(Role.IGNORE, *used & {*roles.spare}, reason="marks the false detections")
        return
    species = {name for own in recipe.species_columns.values() for name in own}
    few = [
        c if seen is None else c.take(seen)
        for c in roles.columns(Role.IGNORE, Role.SITE_COVARIATE, *VISIT_ROLES)[:100]
        if len(c.levels) <= 50 and not (c.source or c.name in species)
        if roles.reasons[c.name] != KNOWN
    ]
    if marks := [column for column in few if _may_hold_verdicts(column, any_yes_no=any_yes_no)]:
        options = {
            f"Leave out detections {where(c.name, [text])}": {"false_records": {c.name: [text]}}
            for c in marks
            for text in _likeliest_first(c)
        }
        options["No: every detection counts"] = {"false_records": {marks[0].name: []}}
        raise Question(f"Does {listed(marks, last='or')} mark some detections as false?", options)


def _may_hold_verdicts(column: Column, *, any_yes_no: bool) -> bool:
    yes_no = any_yes_no and column.is_binary and (column.has_zero or column.missing.any())
    named = names.VERDICT & column.words or _VERDICTS & set(column.spellings)
    return 1 < len(column.levels) <= _MOST_VERDICTS and bool(named or yes_no)


def _likeliest_first(column: Column) -> list[str]:
    """The column's values, led by those that probably mean a false detection."""
    false = int(bool(column.words & {"false", *_VERDICTS}))
    return sorted(
        column.levels, key=lambda t: (folded(t) not in _VERDICTS, detection_value(t) != false)
    )


def ask_about_blocks(roles: Guess) -> None:
    """People write a site, a date or a year only on the first row of its block."""
    # Rows without a result are visits that were not made, and numbered visits need no date.
    results = roles.columns(Role.DETECTION, Role.HISTORY, Role.SPECIES)
    made = np.any([~column.absent for column in results], axis=0) if results else True
    dates = [] if roles.one(Role.VISIT) or "" in roles.recipe.codes else roles.columns(Role.DATE)
    blocks = []
    for column in roles.columns(Role.SITE, Role.SEASON, Role.VISIT) + dates:
        if not (column.source or set(DITTO).isdisjoint(column.levels)):
            gaps = column.holds(DITTO)
            blocks += [column] * bool((gaps & made).sum() >= max(2, len(gaps) / 3) and not gaps[0])
    if not blocks:
        return
    first, filled = blocks[0], {c.name: Derived("filled down", [c.name]) for c in blocks}
    label = f"In {listed(blocks)}, such a cell repeats the one above"
    options: Options = {label: {"derived": filled}}
    if blocks == dates:
        options["Those rows have no date"] = {"codes": {"": None}}
    raise Question(
        f"{first.describe(int(first.holds(DITTO).argmax()))}, and many rows are like that. Every "
        f"row needs its {roles.given[first.name]}.",
        options,
    )


def _doubt_site_names(roles: Guess) -> None:
    """With one result a site, the site's name may be a sample's, as in A_1 and A_2."""
    if (site := roles.one(Role.SITE)) is None or roles.is_chosen(site):
        return
    for mark in "_-. ":
        stems = {text.partition(mark)[0] for text in site.levels}
        if 2 < len(stems) <= len(site.levels) / 2 and all(mark in text for text in site.levels):
            start = {f"start of {site}": Derived("name start", [site.name], [mark])}
            answer = with_roles({Role.SITE: start, Role.VISIT: [site]}, derived=start)
            text = (
                f"Each row was read as a site with one visit. Is {quoted(site.text(0))} a visit to "
                f"{quoted(site.text(0).partition(mark)[0])}?"
            )
            roles.warn("visits_as_sites", text, {"Yes: the name starts with the site": answer})
            return


def ask_about_totals(roles: Guess, results: Sequence[Column]) -> None:
    """Columns such as Y and J: a site's detections, and the visits that were made to it."""
    counts = [c for c in (*roles.free, *roles.spare) if c.is_counts and not c.is_binary]
    for seen, made in product(results, clues.meaning(counts, _VISITS_MADE, _BESIDE_VISITS_MADE)):
        counted = clues.goes_above_one(seen) and not (seen.values > made.values).any()
        if counted and seen is not made:
            history = {"stand-in history": Derived(STAND_IN, [seen.name, made.name])}
            own = {Role.IGNORE: [seen.name, made.name], Role.HISTORY: list(history)}
            options = {
                "Yes": with_roles(own, derived=history),
                "No: it is the result of one visit": with_role(Role.DETECTION, seen),
            }
            text = f"Does {quoted(seen)} count the visits with a detection, out of {quoted(made)}?"
            raise Question(text, options)
