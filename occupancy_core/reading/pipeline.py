"""The path from a file to a survey: sheets, table, roles, layout."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from occupancy_core.errors import InputError
from occupancy_core.notes import info
from occupancy_core.reading.account import Layout, Reading
from occupancy_core.reading.answers import Answers, Question, Role
from occupancy_core.reading.conclusion import conclude
from occupancy_core.reading.formats.sources import Source, read_grids
from occupancy_core.reading.layouts.records import (
    SITE_LIST,
    find_site_list,
    lists_only_detections,
    read_records,
    site_list_needed,
)
from occupancy_core.reading.layouts.short_rows import check_short_rows
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.chosen import check_chosen, set_verdicts_aside
from occupancy_core.reading.roles.covariates import find_covariates
from occupancy_core.reading.roles.detections import NOT_FOUND
from occupancy_core.reading.roles.sheets import choose_sheet, join_all, side_table, side_tables
from occupancy_core.reading.roles.site_list import ask_about_species, find_shared_site
from occupancy_core.reading.roles.species import choose_species
from occupancy_core.reading.roles.structure import find_keys, find_structure, stated_roles
from occupancy_core.reading.table_survey import table_accounts
from occupancy_core.reading.tables.table import Table, make_table
from occupancy_core.survey import Survey
from occupancy_core.wording import quoted


def read_survey(
    source: Source,
    *,
    sheet: str | int | None = None,
    species: str | None = None,
    site_list: Source | None = None,
    visit_days: int = 7,
    header_row: int | None = None,
    roles: Mapping[str, str] | None = None,
    codes: Mapping[str, int | None] | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    skip_rows: Sequence[int] = (),
    false_records: Mapping[str, Sequence[str]] | None = None,
    season: str | None = None,
    season_visits: int | Sequence[int] | None = None,
    skip_sites: Sequence[str] = (),
    threshold: float | None = None,
) -> Survey:
    """Read a survey from a path, an open file or a DataFrame.

    The content decides the format: delimited text, xlsx, xls, ods, PRESENCE or MARK. The survey's
    `notes` say what was assumed or left out.

    Parameters
    ----------
    sheet : a workbook's sheet, by name or from 0. By default, the first that holds detections.
    species : the species to read, or the column or stem of columns that holds it
    site_list : a table of sites. With `start` and `end` columns, `source` lists dated detections.
    visit_days : the length of a visit, for dated detections
    header_row : the row that names the columns, counted from 1; 0 if there is none
    roles : column name -> role, such as ``{"grazed": "site covariate", "y5": "ignore"}``
    codes : cell -> 1, 0 or None for missing, such as ``{"X": 1, "9": None}``
    day_first : whether 03/04/2024 is 3 April
    decimal : "." or ",", where a number such as 1,234 could be either
    skip_rows : rows that are not data, counted from 1
    false_records : column -> the values that mark a detection as false, with one row a visit or a
        record, such as ``{"verified": ["no"]}``
    season : the one season to read, of a file that has several
    season_visits : the visits in a season, or in each season, where the file does not mark them
    skip_sites : sites to leave out, by name
    threshold : the least score at which a classifier's record counts as a detection

    Raises
    ------
    InputError
        If the file cannot be read. If it can be read in several ways, this is a `Question`,
        whose `options` hold the arguments that settle it.

    Examples
    --------
    >>> import io
    >>> read_survey(io.StringIO("site,visit1,visit2\\nA,0,1\\nB,0,NA")).totals
    (2, 3, 1, 1)
    """
    answers = Answers(
        sheet,
        species,
        header_row,
        roles or {},
        codes or {},
        day_first,
        decimal,
        visit_days,
        skip_rows,
        false_records or {},
        season,
        season_visits,
        skip_sites,
        threshold,
    )
    reading = interpret(source, answers, site_list)
    if reading.survey is None:
        raise reading.problem or InputError(NOT_FOUND)
    return reading.survey


def interpret(source: Source, answers: Answers, site_list: Source | None = None) -> Reading:
    """Like `read_survey`, but returns the survey or the problem with an account of the file.

    Any step asks its question by raising it. The account is then the last one before that step.
    """
    accounts = [Reading()]
    try:
        accounts.extend(_accounts(source, answers, site_list))
    except InputError as problem:
        options = problem.options.values() if isinstance(problem, Question) else ()
        offered = tuple(answer["species"] for answer in options if "species" in answer)
        return replace(accounts[-1], problem=problem, species=accounts[-1].species or offered)
    return accounts[-1]


def _accounts(source: Source, answers: Answers, site_list: Source | None) -> Iterator[Reading]:
    """Ever fuller accounts of the file, of which the last has the survey."""
    grids = read_grids(source)
    yield (reading := Reading(sheets=tuple(grid.name for grid in grids if grid.name)))
    grid = choose_sheet(grids, answers)
    yield (reading := replace(reading, sheet=grid.name or None))
    roles = stated_roles(make_table(grid, answers.header_row, answers.skip_rows), answers)
    yield reading.describing([roles])
    if len(grids) > 1 and answers.sheet is None:
        text = f"The detections were read from sheet {quoted(grid.name)}."
        roles = roles.noting(info("sheet_chosen", text))
    others, notes = side_tables([other for other in grids if other is not grid])
    others, roles = _supplied(site_list) | others, roles.noting(*notes)
    try:
        roles = find_structure(roles, answers)
        listing = find_site_list(roles, others, answers)
    except InputError:
        # Dated records need no column of detections, so that question can go unanswered.
        roles = find_keys(roles)
        listing = find_site_list(roles, others, answers, unclear=True)
        if not (listing or lists_only_detections(roles, unclear=True)):
            yield reading.describing([find_covariates(roles)])
            raise
    if listing or lists_only_detections(roles):
        yield from _records(replace(reading, layout=Layout.RECORDS), roles, listing, answers)
    else:
        yield from table_accounts(reading, join_all(roles, others), answers)


def _supplied(site_list: Source | None) -> dict[str, Table]:
    if site_list is None:
        return {}
    try:
        return {SITE_LIST: side_table(read_grids(site_list)[0], SITE_LIST)}
    except InputError as problem:
        raise InputError(f"The site list cannot be read. {problem}") from None


def _records(
    reading: Reading, roles: Roles, listing: Roles | None, answers: Answers
) -> Iterator[Reading]:
    """Dated detections, with their site list."""
    if listing:
        roles, listing = find_shared_site(roles, listing)
    unsettled, roles = (
        roles,
        roles.giving(Role.IGNORE, *roles.free, reason="details of single records"),
    )
    tables = [set_verdicts_aside(roles, answers), *([find_covariates(listing)] if listing else [])]
    yield reading.describing(tables)
    check_chosen(tables, answers)
    if not listing:
        raise site_list_needed(check_short_rows(roles))
    ask_about_species(unsettled)
    roles, listing = map(check_short_rows, tables)
    roles = choose_species(roles, answers)
    yield reading.describing([roles, listing])
    yield from conclude(reading, [roles, listing], read_records(roles, listing, answers), answers)
