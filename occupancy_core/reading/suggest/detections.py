"""Which columns hold the detections. Values alone never decide: a covariate can be 0/1 too."""

from itertools import chain, groupby

from occupancy_core.errors import InputError
from occupancy_core.reading.apply.surveys import NOT_FOUND
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, pooled, splits
from occupancy_core.reading.cells.seasons import is_dated
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.recipe import Layout, Question, Recipe, Role, with_role
from occupancy_core.reading.suggest import clues, seasons
from occupancy_core.reading.suggest.guess import Guess, Options, which_column
from occupancy_core.wording import listed, quoted

IN_SERIES = "one of a series of visits"
_VAGUE = names.COUNT | {"ct", "cq", "o", "obs", "s", "t", "d", "x", "r", "j", "c", "w"}
_Sets = dict[str, list[Column]]


def find_detections(roles: Guess, *, sites_repeat: bool) -> None:
    """Give the detection or history role, or ask which columns have it."""
    if roles.table.grid.roles or roles.one(Role.HISTORY):
        return
    own = roles.free
    if not roles.table.has_header:
        _without_header(roles)
    elif roles.recipe.layout == Layout.LONG or (sites_repeat and _named_species(roles)):
        _one_column(roles)
    elif tests := clues.by_sample([c for c in own if c.is_counts or c.is_empty]):
        roles.give(Role.DETECTION, *tests.values(), reason="a replicate of a sample")
    else:
        _by_names(roles, sites_repeat=sites_repeat)


def _by_names(roles: Guess, *, sites_repeat: bool) -> None:
    """Series named as visits go first, then histories, one row a visit, and vague names."""
    own = roles.free
    groups = {s: g for s, g in clues.families(own).items() if clues.plausible(s, g)}
    strong = {s: g for s, g in groups.items() if clues.is_strong(s) and (g[1:] or not sites_repeat)}
    weak = _weakly_named(own, groups)
    histories = clues.meaning(own, names.HISTORY, names.HISTORY_PARTS)
    histories = [column for column in histories if clues.holds_histories(column, named=True)]
    keyed = roles.one(Role.VISIT) or clues.meaning(own, names.VISIT)
    keyed = keyed or list(filter(clues.named_detection, own))
    if len(strong) == 1:
        strong |= _rivals(*next(iter(strong.items())), groups, weak)
    if strong and (max(map(len, strong.values())) > 1 or not histories):
        _take_family(roles, strong, groups)
    elif histories:
        roles.give(Role.HISTORY, histories[0])
    elif sites_repeat and (keyed or (not weak and any(map(clues.is_when, own)))):
        _one_column(roles)
    elif weak:
        _take_family(roles, weak, groups)
    elif not roles.one(Role.DETECTION):
        _unfamiliar(roles, {stem: group for stem, group in groups.items() if len(group) > 1})


def _weakly_named(own: list[Column], groups: _Sets) -> _Sets:
    """Families such as day1, day2. A vague name such as x1, x2 counts only if it has no rival."""
    periods = {s: g for s, g in groups.items() if len(g) > 1 and names.means(s, names.PERIOD)}
    vague = {s: g for s, g in groups.items() if len(g) > 1 and names.means(s, _VAGUE)}
    others = set(own).difference(*vague.values())
    rivals = sum(c.is_binary and c.stem.casefold() not in names.CONDITION for c in others)
    return periods or (vague if rivals < 2 else {})


def _rivals(stem: str, family: list[Column], groups: _Sets, weak: _Sets) -> _Sets:
    """The series that may hold the detections, though only `family` is named as if it did."""
    rivals, made = {}, pooled(family)
    if names.means(stem, names.VISIT) and made.share(made.amounts == 1) >= 0.7:
        # If “Visit 1” is mostly yes, it may only say that the visit was made.
        rivals = {s: g for s, g in groups.items() if len(g) == len(family) > 1}
        rivals = {s: g for s, g in rivals.items() if pooled(g).is_counts}
    # A longer series of 0s and 1s cannot be a covariate of these visits.
    longer = {s: g for s, g in weak.items() if len(g) > len(family) and pooled(g).is_binary}
    rivals |= {s: g for s, g in longer.items() if s not in ("x", "d", "t")}
    return rivals | {s: g for s, g in groups.items() if _adds_signs(g, family)}


def _adds_signs(columns: list[Column], results: list[Column]) -> bool:
    """Whether these columns are signs, which were found on some visit whose result is 0."""
    matched = [column.number for column in columns] == [result.number for result in results]
    if not (matched and clues.is_sign(columns[0])):
        return False
    return bool(((pooled(columns).values > 0) & (pooled(results).values == 0)).any())


def _take_family(roles: Guess, best: _Sets, groups: _Sets) -> None:
    plain = any(len(g) > 1 and clues.is_strong(s) for s, g in best.items())
    filled = {s: g for s, g in best.items() if len(g) > plain and not all(c.is_empty for c in g)}
    family, *others = (filled or best).values()
    if others or folded(_wanted(roles)) in groups.keys() - {""}:
        if roles.one(Role.DETECTION):
            return
        sets = {s if s == clues.DATED else g[0].stem or "numbers": g for s, g in groups.items()}
        family = _choose(roles, sets, "Which set of columns holds the detections?")
    dated = is_dated(family[0].name)
    once = {c.name if dated else c.number: c for c in reversed(family)}
    roles.give(Role.DETECTION, *once.values(), reason=IN_SERIES)


def _wanted(roles: Guess) -> str:
    """The species that the user asked for, if only the names of the columns can tell it."""
    return "" if roles.one(Role.SPECIES) else roles.recipe.species or ""


def _named_species(roles: Guess) -> Column | None:
    """The column of counts that is headed by the species that the user asked for."""
    column = roles.table.find(_wanted(roles))
    return column if column and column in roles.free and column.is_counts else None


def _choose(roles: Guess, sets: _Sets, question: str) -> list[Column]:
    """The set that `species` names, or else a question."""
    for label, columns in sets.items():
        if _wanted(roles) and folded(label) == folded(_wanted(roles)):
            roles.state(species_columns={name: list(map(str, own)) for name, own in sets.items()})
            if others := [s for s, each in sets.items() if s != label and clues.is_sign(each[0])]:
                text = (
                    f"Only {quoted(label)} counted as a detection, not {listed(others, last='or')}."
                )
                roles.tell("other_signs_unused", text)
            return columns
    as_species = not roles.one(Role.SPECIES)
    ways: Options = {
        label: {"species": label} if as_species else with_role(Role.DETECTION, *columns)
        for label, columns in sets.items()
    }
    if len(sets) > 1:
        ways |= _combined_answers(roles, sets)
    for column in _lists_by_visit(roles) if roles.by_visit and as_species else ():
        label = f"None: {quoted(column)} names a species in each row"
        ways[label] = with_role(Role.SPECIES, column)
    raise Question(f"{question} It could be {listed(sets, 8, last='or')}.", ways)


def _combined_answers(roles: Guess, sets: _Sets) -> Options:
    """The answers that take several sets together: as signs of one species, or as its visits."""
    signs = {label: columns for label, columns in sets.items() if clues.is_sign(columns[0])}
    sizes, in_turn = list(map(len, sets.values())), list(chain(*sets.values()))
    ways, every = Options(), with_role(Role.DETECTION, *in_turn)
    any_of = f"Any of {listed(sets, 8, last='or')}"
    if len(signs) > 1:
        label = f"Any of {listed(signs, last='or')}"
        ways[label] = with_role(Role.DETECTION, *chain(*signs.values()))
    parts = len({columns[0].stem for columns in sets.values()}) == 1
    if ((signs or parts) and max(sizes) == 1) or clues.signs_in(in_turn)[1:]:
        ways[any_of] = every
    elif len(signs) < len(sets) and max(sizes) > 1:
        ways["All are visits for one species, in one season"] = every
        if min(sizes) == 1:
            return ways
        apart = in_turn == sorted(in_turn, key=roles.table.columns.index)
        if not apart and len({tuple(c.number for c in each) for each in sets.values()}) == 1:
            ways[any_of] = every | {"visits": {c.name: c.number for c in in_turn}}
        if seasons.side_by_side(roles.table, Recipe(split_seasons=True)):
            ways["Each set is a season"] = {"split_seasons": True}
        elif apart and not any(map(clues.is_season, roles.table.columns)):
            ways["Each set is a season"] = every | {"season_visits": sizes}
    return ways


def _lists_by_visit(roles: Guess) -> list[Column]:
    """Columns of words that differ between the rows of one site and visit."""
    keys = [*clues.site_candidates(roles.free)[:1], *filter(clues.is_when, roles.free)]
    keys += roles.columns(Role.SITE, Role.DATE, Role.VISIT)
    worded = [column for column in roles.free[:50] if column.is_text and column not in keys]
    return [column for column in worded if keys[1:] and splits(keys, column)]


def _one_column(roles: Guess) -> None:
    """Find the detections of a table with one row a visit."""
    roles.by_visit, species = True, roles.one(Role.SPECIES)
    if roles.one(Role.DETECTION):
        return
    named = list(filter(clues.named_detection, roles.free))
    plain = [column for column in named if not column.means(names.COUNT)] or named
    others = [
        c
        for c in roles.free
        if (clues.could_be_detections(c) or (not species and clues.counts_without_zeros(c)))
        and not c.means(names.VISIT | names.SITE)
    ]
    if wanted := _named_species(roles):
        plain, others = [], [c for c in roles.free if c in others or c is wanted]
    if others and not species:
        plain = [column for column in plain if column.has_zero or not column.means(names.COUNT)]
    if len(plain) == 1:
        plain += [column for column in others if _adds_signs([column], plain)]
    question = "Which column says whether the species was detected?"
    if len(plain) == 1:
        roles.give(Role.DETECTION, *plain)
    elif species and not plain:
        if unclear := [c for c in others if c.has_zero and not c.words & names.CONDITION]:
            none = {"None: every row is a detection": with_role(Role.VISIT_COVARIATE, *unclear)}
            raise Question(question, which_column(Role.DETECTION, unclear) | none)
    elif sets := {column.name: [column] for column in plain or others}:
        roles.give(Role.DETECTION, *_choose(roles, sets, question))


def _unfamiliar(roles: Guess, groups: _Sets) -> None:
    """No name says “visit”. One numbered run of 0/1 columns is taken; anything else is asked."""
    own, grouped = roles.free, list(chain(*groups.values()))
    named = list(filter(clues.named_detection, own))
    loose = [column for column in own if column.is_binary and column not in grouped]
    histories = [c for c in own if clues.holds_histories(c) and len(set(map(len, c.levels))) == 1]
    asked_for = " ".join(names.tokens(_wanted(roles))) in groups
    if asked_for or (len(grouped) > 2 and len(loose) < 2 and not named):
        _take_family(roles, groups, groups)
    elif not groups and histories and histories[0].text(0).count(".") != 1:
        roles.give(Role.HISTORY, histories[0])
    elif not groups and len(named) == 1 and len(loose) <= 1:
        roles.give(Role.DETECTION, *named)
    elif not groups and not loose and any(map(clues.is_when, own)):
        roles.by_visit = True
    else:
        raise _which_visits([*groups.values(), *_runs(roles, loose)])


def _runs(roles: Guess, columns: list[Column]) -> list[list[Column]]:
    """These columns, split where another stands between them."""
    runs = groupby(roles.table.columns, key=set(columns).__contains__)
    return [list(run) for inside, run in runs if inside]


def _which_visits(runs: list[list[Column]]) -> InputError:
    if not runs:
        return InputError(NOT_FOUND)
    trimmed = [part for run in runs for part in (run[:-1], run[1:], run[1:-1]) if len(part) > 1]
    options = {listed(run, 8): with_role(Role.DETECTION, *run) for run in (runs + trimmed)[:20]}
    return Question("Which columns are the visits? A covariate can hold 0 and 1 too.", options)


def _without_header(roles: Guess) -> None:
    columns = [column for column in roles.free if not column.is_empty]
    histories = list(filter(clues.holds_histories, columns))
    if histories and sum(clues.has_both_results(c) for c in columns if c not in histories) < 2:
        roles.give(Role.HISTORY, histories[0])
        return
    if len(columns) > 1 and not (first := columns[0]).is_binary:
        names_rows = first.is_text or len(first.levels) >= 0.9 * len(first.codes)
        columns = columns[1:] if names_rows else columns
    binary = [column for column in columns if column.is_binary]
    counts = list(filter(clues.could_be_detections, columns))
    # A last column that alone goes above 1 may be a total or a covariate.
    doubtful = len(columns) > 2 and list(filter(clues.goes_above_one, columns)) == columns[-1:]
    if columns and not doubtful and (binary or counts) == columns:
        roles.give(Role.DETECTION, *columns)
        text = f"The columns have no names. {len(columns)} of them were read as visits."
        roles.tell("no_header", text)
    elif not roles.one(Role.DETECTION):
        raise _which_visits(_runs(roles, binary) + _runs(roles, counts))
