"""A recipe in an ecologist's words, for the page's menus and for the Results document."""

from collections.abc import Iterator

import pandas as pd

from occupancy_core.files.project import Loaded
from occupancy_core.reading import IN_LIST, Layout, Recipe, Role, Use
from occupancy_core.wording import counted, listed, quoted

VIEW = "How the file is read"
ROLE_GROUPS = {
    "What was found": {
        Role.DETECTION: "Result",
        Role.SPECIES: "Species",
        Role.OTHER_NAME: "Species' other name",
        Role.SCORE: "Classifier's score",
        Role.HISTORY: "History, such as 0010",
        Role.FREQUENCY: "Sites with this history",
    },
    "Where and when": {
        Role.SITE: "Site",
        Role.VISIT: "Visit number",
        Role.DATE: "Date",
        Role.SEASON: "Year or season",
    },
    "When a camera or recorder worked": {
        Role.START: "Start date",
        Role.END: "End date",
        Role.FAULT_START: "Start of a fault",
        Role.FAULT_END: "End of a fault",
        Role.LAST_WORKING: "Last working day",
    },
    "Covariates": {
        Role.SITE_COVARIATE: "Site covariate",
        Role.SITE_CATEGORY: "Site category",
        Role.VISIT_COVARIATE: "Visit covariate",
        Role.VISIT_CATEGORY: "Visit category",
    },
    "Not needed": {Role.IGNORE: "Left out"},
}
ROLES = {role: label for roles in ROLE_GROUPS.values() for role, label in roles.items()}
LAYOUTS = {
    Layout.WIDE: "A site, with its visits across",
    Layout.LONG: "One visit to a site",
    Layout.RECORDS: "A camera's or recorder's detection",
    Layout.SIGHTINGS: "A sighting on a listed visit",
}
USES = {
    Use.DETECTIONS: "Detections",
    Use.SITE_LIST: "List of sites or visits",
    Use.CALENDAR: "Calendar of working days",
    Use.COVARIATES: "Covariates to join",
    Use.IGNORE: "Left out",
}
MEANINGS = {1: "a detection", 0: "no detection", None: "a missed visit"}
FILTERS = {
    "keep": "Use only the rows",
    "drop": "Leave out the rows",
    "false_records": "Count as false the records",
    "not_working": "Take the unit as not working",
}
_KINDS = ("result", "place", "place", "covariate", "unused")
_MOST_NAMED = 12
_Statements = Iterator[tuple[str, object]]


def kind_of(role: Role) -> str:
    """The class that gives a column its tint."""
    return next(k for k, roles in zip(_KINDS, ROLE_GROUPS.values(), strict=True) if role in roles)


def column(key: str) -> str:
    name = key.removeprefix(IN_LIST)
    return quoted(name) if name == key else f"{quoted(name)} of the site list"


def account(loaded: Loaded) -> pd.DataFrame:
    """What the files hold equals what was kept plus what was left out. Without files, nothing."""
    sites = "Sites, once a season" if loaded.survey.seasons else "Sites"
    titles = {"tables": "Files and sheets", "sites": sites}
    rows = [
        (
            titles.get(line.what, line.what.capitalize()),
            f"{line.found:,}",
            f"{line.kept:,}",
            "; ".join(f"{n:,}: {reason}" for reason, n in line.removed.items() if n) or "None",
        )
        for line in (loaded.origin.account if loaded.origin else ())
        if line.what != "tables" or line.found > 1
    ]
    return pd.DataFrame(rows, columns=["What", "In the data", "Kept", "Left out, and why"])


def described(recipe: Recipe) -> pd.DataFrame:
    """All that the recipe says, as far as it bears on the survey. Empty statements are left out."""
    rows = [*_of_tables(recipe), *_of_columns(recipe), *_of_rows(recipe), *_of_visits(recipe)]
    return pd.DataFrame([row for row in rows if row[1]], columns=["What", "How it was read"])


def _of_tables(recipe: Recipe) -> _Statements:
    yield "Format", recipe.preset
    for use, label in USES.items() if len(recipe.tables) > 1 else ():
        names = [name for name, part in recipe.tables.items() if name and part.use == use]
        yield f"Tables: {label.lower()}", listed(names, _MOST_NAMED)
    for name, part in recipe.tables.items():
        if part.use == Use.COVARIATES:
            yield (
                f"{quoted(name)} was matched by",
                listed(part.keys or ()) or "the order of the rows",
            )
    yield "Each row", recipe.layout and LAYOUTS[Layout(recipe.layout)]
    yield "Species", recipe.species


def _of_columns(recipe: Recipe) -> _Statements:
    for role, label in ROLES.items():
        keys = [column(key) for key, each in recipe.roles.items() if each == role]
        yield f"Columns: {label.lower()}", listed(keys, _MOST_NAMED, quote=False)
    for name, step in recipe.derived.items():
        if recipe.roles.get(name, Role.IGNORE) != Role.IGNORE and not recipe.preset:
            yield f"{quoted(name)} was worked out from", listed(step.columns)
    for meaning, label in MEANINGS.items():
        own = (code for code, each in recipe.codes.items() if each == meaning)
        codes = [quoted(code) if code else "an empty cell" for code in own]
        yield f"Codes for {label}", listed(codes, _MOST_NAMED, quote=False)
    yield "Decimal mark", recipe.decimal == "," and "Comma"
    if recipe.day_first is not None:
        yield "Dates such as 03/04", "Day first" if recipe.day_first else "Month first"


def _of_rows(recipe: Recipe) -> _Statements:
    for name, label in FILTERS.items():
        for key, own in (getattr(recipe, name) or {}).items():
            yield label, own and f"where {column(key)} is {listed(own, _MOST_NAMED, last='or')}"
    yield "Rows left out", listed(recipe.skip_rows, 50, quote=False)
    yield "Sites left out", listed(recipe.skip_sites, 50)
    if said := list(recipe.verdicts.values()):
        yield "Clips that a person checked", f"{sum(said):,} right, {len(said) - sum(said):,} wrong"
    yield "Least score that counts", recipe.threshold is not None and f"{recipe.threshold:g}"


def _of_visits(recipe: Recipe) -> _Statements:
    chosen = not recipe.layout and recipe.visit_days != Recipe.visit_days
    if chosen or recipe.layout == Layout.RECORDS:
        yield "Length of a visit", counted(recipe.visit_days, "day")
    if hour := recipe.day_starts:
        yield "A day starts at", f"{int(hour):02}:{round(hour % 1 * 60):02}"
    visits = [n for key, n in recipe.visits.items() if recipe.roles.get(key) == Role.DETECTION]
    if (count := len(set(visits))) < len(visits):
        yield "Merged", f"{len(visits)} columns of results into {counted(count, 'visit')}"
    yield "Merged", recipe.merge_rows and "The rows of one visit count once"
    yield "Removal design", recipe.removal and "No visit counts after a site's first detection"
    yield "A visit was missed", recipe.effort and f"where {listed(recipe.effort, last='or')} is 0"
    for key, mark in (recipe.incomplete or {}).items():
        yield "A visit was incomplete", f"where {column(key)} is {mark}"
    seasons = dict.fromkeys(season for season, _ in (recipe.side_by_side or {}).values())
    yield "Season", recipe.season
    yield "Visits in each season", str(recipe.season_visits or "").strip("(,)")
    yield "Seasons side by side", listed(seasons, _MOST_NAMED)
    yield "Seasons", recipe.split_seasons and "Told apart by the gaps between the dates"
