"""What each of several files or sheets is for, and what each of several stacked ones stands for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Severity, info
from occupancy_core.reading.apply.assembly import matching_rows, without_extension
from occupancy_core.reading.apply.species import name_columns
from occupancy_core.reading.apply.tables import BLOCK, main_sheet, table_of, used_for
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, repeats
from occupancy_core.reading.cells.dates import has_times, holds_dates, is_date
from occupancy_core.reading.cells.seasons import YEAR, is_season_label, split_season
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.presets import EXPORTS, PRESETS
from occupancy_core.reading.presets.cameras import MEDIA
from occupancy_core.reading.presets.preset import Preset
from occupancy_core.reading.recipe import LISTED, Aside, Part, Question, Recipe, Role, Use
from occupancy_core.reading.sources.files import Sheet
from occupancy_core.reading.sources.grid import Grid
from occupancy_core.reading.suggest import clues, records, seasons, structure
from occupancy_core.reading.suggest.guess import Guess, Options, which_role
from occupancy_core.reading.suggest.lists import Kind, Pair, kind_of
from occupancy_core.reading.suggest.proposal import Proposal, naming, trial
from occupancy_core.reading.table import Table
from occupancy_core.wording import listed, quoted

_DESCRIBING = names.CONDITION | names.word_set("obs habitat cov covs covar covariate covariates")
# What an unused sheet may hold, as the code of its note.
_MORE, _RIVAL, _OTHER = "dated_table_unused", "sheet_of_other_detections", "table_unused"
_WHY_UNUSED = {
    _MORE: "it may hold more of this survey",
    _RIVAL: "it holds other detections",
    _OTHER: "it holds neither detections nor covariates that match the sites",
}


def look_at_tops(p: Proposal) -> None:
    if unknown := p.stated.tables.keys() - {sheet.name for sheet in p.sheets}:
        raise InputError(f"There is no file or sheet {listed(sorted(unknown))}.")
    chosen = main_sheet(p.sheets, p.stated)
    for sheet in p.sheets:
        try:
            p.tops[sheet] = p.look(sheet, main=sheet is chosen, top=True)
        except InputError as problem:
            p.unread[sheet] = sheet.refusal or problem
            if sheet is chosen:
                raise p.unread[sheet] from None
    for sheet in p.unread:
        if sheet.refusal and p.part(sheet).use != Use.IGNORE:
            raise sheet.refusal
    if not p.tops:
        raise next(iter(p.unread.values()))


def main_of(p: Proposal) -> Sheet:
    main = main_sheet(p.sheets, p.recipe)
    assert main
    return main


def find_pair(p: Proposal) -> Pair:
    """The sheets that may be records and their list. A known export becomes the `preset`."""
    tops, chosen = p.tops, p.chosen()
    named = used_for(p.sheets, p.stated, Use.SITE_LIST, Use.CALENDAR)
    given = named or [sheet for sheet in p.sheets if sheet.supplied and not p.part(sheet).use]
    own = [sheet for sheet in p.free() if sheet not in given]
    two = len(tops) == 2 and own and given and given[0] in tops
    if two and _are_swapped(tops[own[0]], tops[given[0]]):
        own, given = given, own
    preset, parts = _find_export(p, chosen or own)
    if not (parts := chosen or parts) and (given or own[1:]):
        parts = _find_records(p, own)
    if not (parts := parts or (own[:1] if p.stated.layout in LISTED else [])):
        return Pair([], [], None, False)
    if preset:
        parts = _sort_export(p, preset, parts)
    others = named or [s for s in given or own if s not in parts and not p.part(s).use]
    described = [s for s in others if preset and s in tops and preset.fields_of(tops[s])]
    kind, lists = _find_list(p, described or others, given=bool(given or described))
    kind = Kind.CALENDAR if used_for(p.sheets, p.stated, Use.CALENDAR) else kind
    lists = named or described or lists
    for sheet in (*parts, *lists) if preset and preset.unquoted else ():
        stated = p.stated.tables.get(sheet.name, Part())
        if sheet in tops and tops[sheet].grid.separator == "\t" and stated.loose is None:
            p.assume(sheet, Part(loose=True))
    return Pair(parts, lists, kind, bool(given))


def _are_swapped(source: Table, site_list: Table) -> bool:
    """Whether the deployments were given as the survey, and the records as the site list."""
    if name_columns(source.columns) or not name_columns(site_list.columns):
        return False
    results = any(column.is_binary and clues.named_detection(column) for column in source.columns)
    return not results and kind_of(trial(source)) is Kind.DEPLOYMENTS


def _find_export(p: Proposal, sheets: Sequence[Sheet]) -> tuple[Preset | None, list[Sheet]]:
    """The known export among these sheets, and its tables of records."""
    tops, wanted = p.tops, p.stated.preset
    if wanted and wanted not in PRESETS:
        raise InputError(f"There is no preset {quoted(wanted)}. There are {listed(PRESETS, 20)}.")
    for preset in (each for each in EXPORTS.values() if wanted in (None, each.name)):
        parts = [sheet for sheet in sheets if preset.records.describes(tops[sheet])]
        if parts := [sheet for sheet in parts if not preset.ignores(tops[sheet])]:
            return preset, parts
    if wanted in EXPORTS:
        raise InputError(f"No table has the columns of an export of {wanted}.")
    # Camtrap DP's list of images has sites and dates, but is no list of detections.
    media = [s for s in sheets if MEDIA.describes(tops[s]) and not name_columns(tops[s].columns)]
    if media and len(tops) > 1:
        raise InputError(
            f"{listed([sheet.name for sheet in media])} lists the images, but not what is in them. "
            "Give the export's observations.csv too, with its columns deploymentID, eventStart and "
            "scientificName."
        )
    return None, []


def _sort_export(p: Proposal, preset: Preset, parts: list[Sheet]) -> list[Sheet]:
    """Give an export's side tables their uses. Returns all its sheets of records."""
    p.preset, first = preset, p.tops[parts[0]]
    p.set(preset=preset.name)
    text = f"The records were read as an export of {preset.name}."
    p.notes.append(info("export_recognised", text))
    for sheet in [sheet for sheet in p.free() if sheet not in parts]:
        if _goes_on_from(first, top := p.tops[sheet]):
            p.assume(sheet, Part(header_row=0))
            parts = [*parts, sheet]
        elif preset.ignores(top):
            p.set_part(sheet, use=Use.IGNORE)
        elif preset.joined and preset.joined.describes(top):
            ours = first.named(names.bare(key := top.columns[0].name))
            keys = ours and {key: ours.name}
            p.set_part(sheet, use=Use.COVARIATES if ours else Use.IGNORE, keys=keys)
    for sheet in p.unread:
        if preset.is_companion(sheet.name) and not p.part(sheet).use:
            p.set_part(sheet, use=Use.IGNORE)
    return parts


def _goes_on_from(first: Table, other: Table) -> bool:
    """Whether a file has the first one's name but for a number, and no header of its own."""
    return (
        re.sub(r"\d+", "", other.name) == re.sub(r"\d+", "", first.name)
        and (other.grid.lengths == first.grid.lengths[0]).all()
        and not _headings(other) & _headings(first)
    )


def _find_records(p: Proposal, sheets: Sequence[Sheet]) -> list[Sheet]:
    """The likeliest table of records, with any that go on from it under the same headings."""
    ranks: dict[Sheet, tuple[bool, bool, bool, int]] = {}
    for sheet in sheets:
        try:
            records.find_roles(roles := trial(top := p.tops[sheet], p.stated))
        except InputError:
            continue
        species = roles.one(Role.SPECIES) is not None
        if not species and sheets[1:] and kind_of(trial(top)) in (Kind.DEPLOYMENTS, Kind.CALENDAR):
            continue
        if roles.by_visit and roles.columns(Role.DATE, Role.VISIT):
            timed = any(map(has_times, roles.columns(Role.DATE)))
            size = len(sheet.content.rows if isinstance(sheet.content, Grid) else top.rows)
            ranks[sheet] = (species, bool(roles.one(Role.DETECTION)), timed, -size)
        elif not ranks and sum(column.has_zero for column in roles.columns(Role.DETECTION)) > 1:
            # Finished histories go before the records that they were made from.
            return []
    if not ranks:
        return []
    best = max(ranks, key=ranks.__getitem__)
    # Without a column for the species, each sheet may be another species.
    return _alike(p, best, ranks) if ranks[best][0] else _series_of(p, best, list(ranks))[0]


def _find_list(p: Proposal, sheets: list[Sheet], *, given: bool) -> tuple[Kind | None, list[Sheet]]:
    """The list that says most, and those with the same headings. One `given` as such always
    counts."""
    kinds: dict[Sheet, Kind] = {}
    for sheet in filter(p.tops.__contains__, sheets):
        listing = trial(p.tops[sheet], p.stated, in_list=True)
        has_sites = clues.likely_sites(listing)
        if (kind := kind_of(listing, supplied=given)) and (kind is Kind.CALENDAR or has_sites):
            kinds[sheet] = kind
    if not kinds:
        return None, sheets[:1] if given else []
    best = min(kinds, key=kinds.__getitem__)
    return kinds[best], _alike(p, best, kinds)


def _headings(table: Table) -> set[str]:
    return {names.bare(column.name) for column in table.columns if column.named}


def _alike(p: Proposal, best: Sheet, sheets: Iterable[Sheet]) -> list[Sheet]:
    return [sheet for sheet in sheets if _headings(p.tops[sheet]) == _headings(p.tops[best])]


def use_detections(p: Proposal) -> Role | None:
    """Use the sheets of sites or of visits. Returns what each stands for, if its name says."""
    own, each = [sheet for sheet in p.free() if not sheet.supplied], None
    if parts := p.chosen():
        each = _series_of(p, parts[0], parts)[1]
    elif own[1:]:
        promises = {sheet: _promise(p.tops[sheet]) for sheet in own}
        main = _of_species(p, promises) or max(own, key=promises.__getitem__)
        parts, each = _series_of(p, main, [s for s in own if promises[s][0] >= promises[main][0]])
        if not each:
            parts, each = _same_columns(p, main, own)
        if not parts[1:]:
            p.notes.append(info("sheet_chosen", f"The detections were read from {main.label}."))
    elif not (parts := own):
        raise next(iter(p.unread.values()), InputError("No table is left to hold the detections."))
    p.use(parts, Use.DETECTIONS)
    return each


def _promise(top: Table) -> tuple[int, bool]:
    """How surely a sheet holds detections. A typo in them, or a question about them, does not send
    us to the next sheet."""
    beside, words = seasons.side_by_side(top, Recipe()), set(names.tokens(top.name))
    structure.find_given(roles := trial(top))
    asks = isinstance(structure.find_structure(roles), Question)
    results = [c for c in roles.columns(Role.DETECTION, Role.HISTORY) if not c.is_empty]
    binary = sum(map(clues.has_both_results, top.columns))
    if roles.by_visit:
        rank = 3 if results or roles.one(Role.SPECIES) or (asks and binary > 1) else 2
    elif beside or len(results) > 1 or roles.one(Role.HISTORY) or (asks and binary > 2):
        rank = 3
    else:
        rank = int(bool(results) or asks)
    named = bool((names.DETECTION | names.HISTORY) & words)
    describes = words & _DESCRIBING or (asks and words & names.SITE)
    return rank - bool(describes and rank == 3 and not named), named


def _of_species(p: Proposal, promises: Mapping[Sheet, tuple[int, bool]]) -> Sheet | None:
    """The first sheet of detections that is named after the wanted species, which so chooses it."""
    words = set(names.tokens(p.stated.species or ""))
    for sheet, (rank, _) in promises.items():
        if rank == 3 and words and words <= set(names.tokens(sheet.name)):
            p.stated = replace(p.stated, sheet=sheet.name)
            return sheet
    return None


def _named_for(name: str) -> tuple[Role | None, str, str]:
    """Whether a sheet or a table is named for a date, a visit or a season, the rest of its name,
    and which one it is."""
    if is_date(name) and YEAR.search(name) and not is_season_label(name):
        return Role.DATE, "", name
    stem, number = names.split_number(name)
    visit = names.means(stem, names.VISIT | names.PERIOD - names.SESSION)
    if visit and number is not None and number < 1000:
        return Role.VISIT, folded(stem), str(number)
    season, rest = split_season(name)
    return Role.SEASON if season else None, folded(rest), season


def _series_of(p: Proposal, main: Sheet, sheets: list[Sheet]) -> tuple[list[Sheet], Role | None]:
    """The sheets named like this one but for a year, a date or a visit's number, and which."""
    parts = {sheet: _named_for(without_extension(sheet.name)) for sheet in sheets}
    (role, rest, _), own = parts[main], _headings(p.tops[main])
    found = [sheet for sheet in sheets if role and parts[sheet][:2] == (role, rest)]
    found = [sheet for sheet in found if own & _headings(p.tops[sheet]) or not own]
    distinct = len({parts[sheet][2] for sheet in found}) == len(found) > 1
    return (found, role) if distinct else ([main], None)


def _same_columns(p: Proposal, main: Sheet, sheets: list[Sheet]) -> tuple[list[Sheet], Role | None]:
    """Tables with the same columns are one survey if each is other seasons by its own column of
    years, or if they list visits and name no site, so that each is a site."""
    columns, others = p.tops[main].columns, [sheet for sheet in sheets if sheet is not main]
    own = list(map(str, columns))
    alike = [main, *(sheet for sheet in others if list(map(str, p.tops[sheet].columns)) == own)]
    by_visit = alike[1:] and p.tops[main].has_header and any(map(clues.is_when, columns))
    if by_visit and not clues.site_candidates(columns):
        return alike, Role.SITE
    if year := next(filter(clues.is_season, columns), None):
        years = [each for s in alike for each in set(p.tops[s].column(year.name).spellings)]
        if len(set(years)) == len(years):
            return alike, None
    return [main], None


def each_block(roles: Guess) -> Role | None:
    """What each of the tables on one sheet stands for, if their titles say."""
    block = roles.table.find(BLOCK)
    if block is None or block not in roles.free or block.text(0).startswith("1 of "):
        return None
    kinds, _, which = zip(*map(_named_for, block.levels), strict=True)
    if len(set(kinds)) == 1 < len(set(which)):
        return kinds[0]
    ways = {f"A {role}": role for role in (Role.SPECIES, Role.SEASON, Role.VISIT, Role.SITE)}
    raise Question(
        f"The sheet has several tables, titled {listed(block.levels)}. What does a title name?",
        which_role([BLOCK], ways | {"A group of sites": Role.SITE_CATEGORY}),
    )


def name_origin(roles: Guess, column: str, each: Role | None) -> None:
    """Where `each` of the stacked tables is a visit, a date, a site or a season, their names in
    this column say which."""
    if not each or (origin := roles.table.find(column)) is None or origin not in roles.free:
        return
    if each is not Role.SEASON:
        roles.fill(each, [origin])
        return
    if not any(map(seasons.may_be_season, roles.table.columns)):
        name = "year" if YEAR.search(origin.text(0)) else "season"
        roles.add(Role.SEASON, roles.worked_out(name, "season in name", [origin]))
    roles.give(Role.IGNORE, origin, reason="where each row came from")


def ask_about_unused(p: Proposal, roles: Guess | None) -> None:
    """Join the sheets that hold covariates of a table with these `roles`. Any other is a question,
    which stops the reading if the sheet may hold more of the same survey."""
    main, groups = main_of(p), defaultdict(list)
    for sheet in (sheet for sheet in p.sheets if p.part(sheet).use is None):
        if code := _join_or_judge(p, sheet, roles):
            groups[code].append(sheet)
            p.set_part(sheet, use=Use.IGNORE)
    for code in filter(groups.get, _WHY_UNUSED):
        unused = groups[code]
        shown = listed([sheet.label for sheet in unused], quote=False)
        text = f"{shown[0].upper()}{shown[1:]} {'were' if unused[1:] else 'was'} not used: "
        text += f"{_WHY_UNUSED[code]}."
        question = Question(f"{text} What is to be done?", _uses(p, code, [s.name for s in unused]))
        # Of a workbook with several surveys, the first is read unless another is chosen.
        rival = code == _RIVAL and not p.chosen()
        if (code == _MORE and not p.chosen()) or (rival and {s.path for s in unused} - {main.path}):
            raise question
        doubt = code == _MORE or (rival and p.tops[main].has_header)
        severity = Severity.WARNING if doubt else Severity.INFO
        p.notes.append(Aside(code, text, severity, question=question))


def _uses(p: Proposal, code: str, own: list[str]) -> Options:
    """What can be done with these unused sheets, the likelier answers first."""
    main = main_of(p).name
    leave: Options = {
        f"Leave {'them' if own[1:] else 'it'} out": {"tables": dict.fromkeys(own, Use.IGNORE.value)}
    }
    if code == _OTHER:
        return leave
    add, instead = {}, {}
    for use in (Use.DETECTIONS, Use.SITE_LIST) if p.listing else (Use.DETECTIONS,):
        add[f"Add its rows to the {use}"] = {"tables": dict.fromkeys(own, use.value), "sheet": main}
    for name in own[:20]:
        others = dict.fromkeys({main, *own} - {name}, Use.IGNORE.value)
        instead[f"Read {quoted(name)} instead"] = {"tables": others, "sheet": name}
    return leave | add | instead if code == _MORE else leave | instead | add


def _join_or_judge(p: Proposal, sheet: Sheet, roles: Guess | None) -> str | None:
    """Join the sheet as covariates, or else say what it may hold."""
    asked = p.stated.tables.get(sheet.name, Part()).use is not None
    if sheet not in p.tops:
        long_text = not isinstance(sheet.content, Grid) and len(sheet.content) > 2000
        if asked or sheet.supplied or long_text:
            raise naming(sheet, p.unread[sheet])
        return _OTHER
    if roles is None:
        columns = p.tops[sheet].columns[:100]
        dated_sites = clues.meaning(columns, names.SITE) and any(map(holds_dates, columns))
        return _MORE if dated_sites else _OTHER
    before = p.recipe
    p.use([sheet], Use.COVARIATES)
    keys = _join_keys(roles, other := table_of(sheet, p.recipe))
    asked = asked and not sheet.supplied
    holds_more = not asked and _holds_detections(roles, other, keys)
    if asked or (keys is not None and not holds_more):
        p.set_part(sheet, keys=keys or {})
        return None
    p.recipe = before
    if not holds_more:
        return _OTHER
    return _MORE if keys is None and roles.one(Role.SITE) else _RIVAL


def _join_keys(roles: Guess, other: Table) -> dict[str, str] | None:
    """The other table's columns that match it to the survey's. With none it is matched row by row,
    and None says that it cannot be."""
    sites = roles.columns(Role.SITE)
    theirs = [column for site in sites if (column := other.find(site.name)) and column.named]
    if len(sites) == 1 and not theirs:
        alike = [column for column in other.columns[:2] if _same_names(column, sites[0])]
        theirs = (clues.site_candidates(other.columns) or alike)[:1]
    if len(theirs) == len(sites) > 0:
        when = [c for c in roles.columns(Role.SEASON, Role.VISIT, Role.DATE) if other.find(c.name)]
        keys = theirs + [other.column(column.name) for column in when]
        if (matching_rows(keys, sites + when) >= 0).any():
            if repeats(keys) or len(keys) == len(other.columns):
                return None
            return {a.name: b.name for a, b in zip(keys, sites + when, strict=True)}
        if theirs[0].means(names.SITE):
            return None
    return {} if len(other.rows) == roles.table.row_order.max() + 1 and not roles.by_visit else None


def _same_names(column: Column, sites: Column) -> bool:
    """Whether a column lists the sites once each, whatever it is called."""
    theirs, ours = set(column.spellings), set(sites.spellings)
    return len(theirs) == len(column.codes) > 2 and len(theirs & ours) >= 0.8 * len(ours)


def _holds_detections(roles: Guess, other: Table, keys: Mapping[str, str] | None) -> bool:
    """Whether the sheet is another species, another year or another copy of the survey."""
    visits, words = roles.columns(Role.DETECTION, Role.HISTORY), set(names.tokens(other.name))
    columns = [column for column in other.columns if column.name not in (keys or ())]
    binary = [column for column in columns if column.is_binary or column.is_empty]
    if other.has_header and roles.table.has_header:
        results = [c for c in columns if (c.is_counts and c.has_zero) or clues.holds_histories(c)]
        theirs = {folded(c.name) for c in (*binary, *results, *name_columns(columns).values())}
        own = visits or roles.columns(Role.SPECIES)
        headings = {folded(c.name if c.headings is None else c.headings[0]) for c in own}
        return bool(headings & theirs) and not _DESCRIBING & words
    unnamed = len(columns) > 1 and not (other.has_header or (_DESCRIBING | names.SITE) & words)
    if unnamed and all(c.is_empty or clues.could_be_detections(c) for c in columns):
        # They are all like visits. Are there more blank rows than chance would give?
        seen = np.column_stack([column.values > 0 for column in columns])
        expected = len(seen) * np.prod(1 - seen.mean(axis=0))
        crowded = (~seen.any(axis=1)).sum() > expected + 1.5 * np.sqrt(expected)
        if crowded or (len(columns) not in (2, len(visits)) and binary == columns):
            return True
    if len(binary) != len(visits) or not visits or len(other.rows) != len(roles.table.rows):
        return False
    ours, copy = (np.array([column.values for column in group]) for group in (visits, binary))
    return bool((ours == copy).sum() >= 0.95 * (~np.isnan(ours + copy)).sum())
