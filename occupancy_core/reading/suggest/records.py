"""Rows that list detections only: how they are told, their roles, and what joins them to a list."""

import re

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.reading.apply.audit import SCORE_WORDS, nights_cut, when_days_start
from occupancy_core.reading.apply.records import seconds_into_file
from occupancy_core.reading.apply.steps import listed_parts, recording_start
from occupancy_core.reading.apply.tables import used_for
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, combined_keys
from occupancy_core.reading.cells.dates import has_times, holds_dates, is_clock_name
from occupancy_core.reading.cells.seasons import rough_days
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.presets.preset import Preset
from occupancy_core.reading.recipe import Derived, Layout, Question, Role, SiteListNeeded, Use
from occupancy_core.reading.sources.files import OWN_PATH
from occupancy_core.reading.suggest import clues, lists, structure
from occupancy_core.reading.suggest.guess import Guess, Options, which_column, with_roles
from occupancy_core.reading.suggest.proposal import trial
from occupancy_core.reading.table import CHOSEN, Table
from occupancy_core.wording import listed, quoted

_BESIDE_SCORE = names.SPECIES | names.DETECTION | names.LABEL
_BESIDE_SCORE |= names.word_set("classification classifier class prediction predicted model cv ai")
_BESIDE_SCORE |= {"max", "mean", "top", "birdnet", "level", "value", "match", "auto", "1"}

_OUT_OF_VIEW = re.compile(r"(out of (range|view)|obstructed|obscured|misdirected).*")
_NOT_WORKING = re.compile(
    r"((camera|cam|unit|recorder)[ _-]?)?(not[ _-](functioning|working|operational)|"
    r"malfunction(ed|ing)?|inoperative|out of order)|"
    r"(camera|recorder)[ _-](failure|fault|error|dead)"
)
_PART_OF_DATE = "part of the date"


def find_roles(roles: Guess) -> bool:
    """The roles in a table that may be records. Returns whether its column of detections is
    unclear. Dated records need no such column, so that question can go unanswered."""
    structure.find_given(roles)
    structure.find_species(roles)
    parts = [part for name in ("year", "month", "day") if (part := roles.table.named(name))]
    if parts[2:] and not (roles.one(Role.DATE) or any(map(holds_dates, roles.free[:50]))):
        roles.add(Role.DATE, roles.worked_out("date", "together", parts, ["-"]))
        roles.give(Role.IGNORE, *parts, reason=_PART_OF_DATE)
    before = dict(roles.given)
    unclear = structure.find_structure(roles) is not None
    if roles.columns(Role.DATE, Role.DETECTION, Role.HISTORY):
        return unclear
    if _paths(roles):
        sites, roles.given, unclear = roles.columns(Role.SITE), before, False
        roles.give(Role.SITE, *clues.meaning(sites, names.SITE))
        date_from_path(roles)
    roles.fill(Role.DATE, (c for c in roles.free if holds_dates(c, serials="time" in c.words)))
    roles.by_visit |= bool(roles.one(Role.DATE))
    return unclear


def _paths(records: Guess) -> list[Column]:
    """The columns of file paths, if they have dates in them. The fullest comes first."""
    found = clues.meaning(records.table.columns, names.PATH, names.BESIDE_PATH)
    dated = [c for c in found if any(map(recording_start, c.levels[:50]))]
    return sorted(dated, key=lambda column: (column.missing.any(), column.name == OWN_PATH))


def date_from_path(records: Guess) -> None:
    """A record's time is its recording's start, plus its place in that recording."""
    if not records.one(Role.DATE) and (paths := _paths(records)):
        sources = [paths[0], *filter(None, [seconds_into_file(records.table)])]
        records.add(Role.DATE, records.worked_out(f"time in {paths[0]}", "time in path", sources))
        text = (
            f"Each record's date was read from the file name in {quoted(paths[0])}. Give the site "
            "list on the recorder's clock too, which is often UTC."
        )
        records.tell("date_from_path", text)


def _from_devices(roles: Guess, date: Column) -> bool:
    return any(names.CAMERA & c.words for c in roles.columns(Role.SITE)) or has_times(date)


def lists_only_detections(roles: Guess, *, unclear: bool) -> bool:
    """Whether the rows are dated records, which say nothing of when nothing was seen.

    `unclear` says that some columns could hold detections, but none plainly does.
    """
    date, result = roles.one(Role.DATE), roles.one(Role.DETECTION)
    if not roles.by_visit or date is None or roles.one(Role.VISIT):
        return False
    species, devices = roles.one(Role.SPECIES), _from_devices(roles, date)
    if species and not devices and "none" in species.spellings:
        return False
    if len(roles.recipe.species_columns) > 1 and has_times(date):
        # A camera's rows are its photographs, whose 0s only say that another animal was in them.
        return any(site.words & {"camera", "cam"} for site in roles.columns(Role.SITE))
    if result is None:
        return not unclear or (species is not None and devices)
    if result.has_zero or not result.means(names.COUNT, names.LABEL | {"of"}):
        return False
    return devices or species is None or species.keys.max() == 0


def need_list(records: Guess, sites: Table, pair: lists.Pair, *, unclear: bool) -> bool:
    """Whether the list is what turns these rows into a survey, and not a table of covariates."""
    if lists_only_detections(records, unclear=unclear) and (pair.kind or pair.supplied):
        return True
    results, species = records.columns(Role.DETECTION), records.one(Role.SPECIES)
    blanks = any(column.has_zero or column.is_text for column in results)
    if pair.kind is lists.Kind.VISITS:
        seen = records.columns(Role.SITE, Role.DATE, Role.VISIT)
        when = lists.when_of(trial(sites, records.recipe, in_list=True))
        keys = [*clues.site_candidates(sites.columns)[:1], *when.values()]
        made = combined_keys(keys, len(sites.rows))
        more_visits = made.max() > combined_keys(seen, len(records.table.rows)).max()
        return bool(more_visits) and not (unclear or blanks)
    if not (pair.kind and records.by_visit and (date := records.one(Role.DATE))):
        return False
    # Images of nothing may have a count of 0, but a visit's result has no time of day.
    listed_only = species and "none" not in species.spellings and not blanks
    named = species or records.recipe.species_columns
    caught = named and (has_times(date) or listed_only) and not records.one(Role.VISIT)
    scored = not results and any(column.words & SCORE_WORDS for column in records.table.columns)
    return bool(pair.supplied or caught or scored)


def site_list_needed(roles: Guess, preset: Preset | None) -> InputError:
    """What to say of records that came without a site list, with the ways to do without one."""
    date, species, site = (roles.one(role) for role in (Role.DATE, Role.SPECIES, Role.SITE))
    lists.find_period(as_list := trial(roles.table))
    period, options = as_list.columns(Role.START, Role.END), Options()
    dated = sum(map(holds_dates, period)) == 2
    if dated and not species:
        text = "This looks like a site list, with start and end dates."
        return SiteListNeeded(f"{text} Give the file of dated detections too.", {})
    if dated and date not in period:
        label = f"No need: each site has a record, and {listed(as_list.given)} give its days"
        options[label] = with_roles({role: [name] for name, role in as_list.given.items()})
    if not (preset or species):
        for label, answer in clues.unfamiliar_results(roles).items():
            options[f"No need: {label} says whether the species was detected"] = answer
    if date and site and species and species.keys.max() > 0 and not options:
        if not (preset or site.words & names.CAMERA):
            label = "No need: every visit has a row, for one species or another"
            options[label] = {"layout": Layout.LONG.value}
        if _from_devices(roles, date) and not (date.source or site.source):
            keys = list(map(str, [date, site, *filter(clues.is_season, roles.table.columns)]))
            new = {
                "first record": Derived("earliest", keys),
                "last record": Derived("latest", keys),
            }
            ends = {Role.START: ["first record"], Role.END: ["last record"]}
            label = (
                "I have none: take each site's days from its first and last record of any species"
            )
            options[label] = with_roles(ends, derived=new)
    what, needs = (f"{preset.name} table", preset.needs) if preset else ("file", Preset.needs)
    text = (
        f"This {what} lists detections only, so a site list is needed too: {needs}, including the "
        "sites with no record."
    )
    if not preset:
        text += " A calendar of working days will also do, or a list of the visits made."
    return SiteListNeeded(text, options)


def settle(records: Guess, preset: Preset | None) -> None:
    """The details, the score, and the marks of a blind unit."""
    if preset:
        preset.records.leave_out_details(records)
    scores = clues.meaning(records.free, SCORE_WORDS, _BESIDE_SCORE)
    # A classifier's score for the species goes before a detector's.
    scores.sort(key=lambda column: bool(names.DETECTION & column.words))
    records.fill(Role.SCORE, (c for c in scores if not (c.is_text or c.is_empty)))
    idle = {}
    for column in records.table.columns:
        form = _OUT_OF_VIEW if column.words & {"view", "fov"} else _NOT_WORKING
        unwanted = records.is_chosen(column) and records.given[column.name] is Role.IGNORE
        texts = () if unwanted or len(column.levels) > 2000 else column.levels
        if marks := [text for text in texts if form.fullmatch(folded(text))]:
            idle[column.name] = marks
    records.state(not_working=idle)


def find_nights(roles: Guess, keys: list[Column] | None) -> None:
    """Where days run from noon, as a column of nights says that they do, a date needs its time.

    If dates make the visits, rows that agree in `keys` must not be parted by midnight unasked.
    """
    date, columns = roles.one(Role.DATE), roles.table.columns
    nights = [c for c in columns if "night" in c.words and holds_dates(c)]
    if date is None or date in nights:
        return
    if nights:
        roles.state(day_starts=12)
    recipe = roles.recipe
    needed = recipe.day_starts or (keys is None and recipe.visit_days == 1)
    in_doubt = recipe.day_starts is None and keys is not None and recipe.merge_rows is not False
    clocks = [c for c in columns if is_clock_name(c.name) and has_times(c) and not holds_dates(c)]
    if (needed or in_doubt) and clocks and holds_dates(date) and not has_times(date):
        timed = roles.worked_out(f"{date} + time", "together", [date, clocks[0]])
        if needed and roles.add(Role.DATE, timed) in roles.columns(Role.DATE):
            roles.overrule(Role.IGNORE, date, reason=_PART_OF_DATE)
        date = timed[0]
    moments = rough_days(date, recipe) if in_doubt and has_times(date) else None
    if moments is not None and nights_cut(combined_keys(keys or [], len(moments)), moments):
        raise when_days_start("Some rows of one night are on both sides of midnight. ")


def ask_about_dates(records: Guess) -> None:
    """The day on which a card was set, fetched or uploaded must not pass for a record's own."""
    date = records.one(Role.DATE)
    others = [c for c in records.free[:50] if holds_dates(c) and "night" not in c.words]
    if date is None or records.is_chosen(date) or date.source or not others:
        return
    keys = combined_keys(records.columns(Role.SITE), len(date.codes))
    read = {column: rough_days(column, records.recipe) for column in (date, *others)}
    days = {column: np.floor(each) for column, each in read.items() if each is not None}
    kinds = {column: len(pd.unique(keys * 1e6 + each)) for column, each in days.items()}
    # Another clock or a night's date differs by a day. A plainly named date yields to a finer one.
    rivals = [
        column
        for column, each in days.items()
        if (abs(each - days.get(date, each)) > 1).any()
        and (kinds[column] > kinds[date] or not names.is_date_name(date.name))
    ]
    if rivals:
        text = "Which column gives the date on which each animal was recorded?"
        raise Question(text, which_column(Role.DATE, [date, *rivals]))


def ask_about_species(records: Guess) -> None:
    """Records of several species must not be pooled because their column has an odd name."""
    labels = [
        column
        for column in records.free
        if column.is_text
        and column.weights.max() > 1
        and (column.weights > 0).sum() > 1
        and not column.levels[column.weights.argmax()][:1].isdigit()
        and not column.means(names.SITE | names.REMARK)
    ]
    if records.one(Role.SPECIES) or not labels:
        return
    options = which_column(Role.SPECIES, labels)
    several = [column.name for column in labels if names.means(column.stem, names.SPECIES)]
    if several[1:]:
        both = {"every species": Derived("together", several, ["; "])}
        answer = with_roles({Role.IGNORE: several, Role.SPECIES: both}, derived=both)
        options[f"Each of {listed(several)}"] = answer
    options["None: all records are of one species"] = with_roles({Role.IGNORE: labels})
    raise Question("Which column names the species?", options)


def link(records: Guess, listing: Guess) -> Column:
    """Give the records one column of sites, and find the column of the list that it refers to."""
    p = records.proposal
    sheet = used_for(p.sheets, p.recipe, Use.SITE_LIST, Use.CALENDAR)[0]
    if keys := p.part(sheet).keys:
        theirs, ours = next(iter(keys.items()))
        records.overrule(Role.IGNORE, *records.columns(Role.SITE), reason="not in the site list")
        records.overrule(Role.SITE, records.table.column(ours))
        return listing.table.column(theirs)
    _join_site_columns(records)
    _join_site_columns(listing)
    free = listing.free
    named = [*filter(lists.is_place, free), *filter(lists.is_device, free)]
    candidates = [*dict.fromkeys(listing.columns(Role.SITE) + clues.site_candidates(free) + named)]
    _site_from_path(records, candidates)
    if not ((site := records.one(Role.SITE)) and (p.preset or records.is_chosen(site))):
        _site_by_name(records, listing, candidates)
    if (site := records.one(Role.SITE)) is None:
        raise InputError("A list of detections needs a column for the site and one for the date.")
    name, known = names.bare(site.name), set(site.spellings)
    alike = [c for c in listing.table.columns if names.bare(c.name) == name and c.named]
    candidates.sort(key=lambda column: -len(known & set(column.spellings)))
    if not (found := alike + candidates):
        raise InputError(lists.NEEDS_SITE)
    best = (listing.table.named(*p.preset.link.split()) if p.preset else None) or found[0]
    p.set_part(sheet, keys={best.name: site.name})
    return best


def _join_site_columns(roles: Guess) -> None:
    parts = list(filter(roles.is_chosen, roles.columns(Role.SITE)))
    if len(parts) > 1:
        parts.sort(key=lambda column: names.bare(column.name))
        whole = roles.worked_out(" + ".join(map(str, parts)), "together", parts)
        roles.overrule(Role.IGNORE, *parts, reason="part of the site's name")
        roles.add(Role.SITE, whole, CHOSEN)


def _site_by_name(records: Guess, listing: Guess, candidates: list[Column]) -> None:
    """A column that both tables have goes before the one that was guessed from the records."""
    guessed = records.columns(Role.SITE)
    ours = {names.bare(c.name): c for c in (*records.free, *guessed) if c.named and not c.is_empty}
    if shared := [column for column in candidates if names.bare(column.name) in ours]:
        # Cameras may be numbered within their stations, or moved from one to the next.
        finer = [c for c in shared if lists.is_place(c) and c.keys.max() > shared[0].keys.max()]
        if finer and lists.is_device(shared[0]) and not listing.one(Role.SITE):
            shared = finer
        records.overrule(Role.IGNORE, *guessed, reason="not the site list's name for the site")
        records.overrule(Role.SITE, ours[names.bare(shared[0].name)])


def _site_from_path(records: Guess, candidates: list[Column]) -> None:
    """Name each record's site by the folder, or the start of the file's name, that is listed."""
    paths = _paths(records) or [*filter(None, [records.table.named("filepath")])]
    if records.one(Role.SITE) or not (candidates and paths):
        return

    def matches(pair: tuple[Column, Column]) -> float:
        known = set(pair[1].spellings)
        return float(np.mean([bool(listed_parts(text, known)) for text in pair[0].levels[:2000]]))

    path, sites = max(((path, sites) for sites in candidates for path in paths), key=matches)
    records.add(Role.SITE, records.worked_out(f"site in {path}", "listed in path", [path, sites]))
    records.tell("site_from_path", f"Each record's site was read from the path in {quoted(path)}.")
    known = set(sites.spellings)
    folders = {re.sub(r"[^/\\]*$", "", text): text for text in path.levels}.values()
    unclear = [each for each in folders if len(set(map(folded, listed_parts(each, known)))) > 1]
    if unclear:
        text = (
            f"Some paths name two listed sites, such as {listed(unclear[:2])}. The innermost "
            "folder was taken for the site. If that is wrong, add a column named site."
        )
        records.warn("path_names_two_sites", text)
