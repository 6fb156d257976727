"""The path from a file to a survey: sheets, table, roles, layout."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from occupancy_core.errors import InputError
from occupancy_core.notes import info
from occupancy_core.progress import Progress
from occupancy_core.reading.account import Reading
from occupancy_core.reading.answers import Answers, Question
from occupancy_core.reading.exports.bundle import Files, read_files
from occupancy_core.reading.formats.grid import Grid
from occupancy_core.reading.record_survey import record_accounts
from occupancy_core.reading.records.only_detections import lists_only_detections
from occupancy_core.reading.records.pairing import SITE_LIST, Pair, find_pair
from occupancy_core.reading.roles.covariates import find_covariates
from occupancy_core.reading.roles.detections import NOT_FOUND
from occupancy_core.reading.roles.sheets import choose_sheet, join_all, side_table, side_tables
from occupancy_core.reading.roles.structure import find_keys, find_structure, stated_roles
from occupancy_core.reading.table_survey import table_accounts
from occupancy_core.reading.tables.table import Table, make_table
from occupancy_core.survey import Survey
from occupancy_core.wording import quoted


def read_survey(
    source: Files,
    *,
    sheet: str | int | None = None,
    species: str | None = None,
    site_list: Files | None = None,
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
    split_seasons: bool = False,
) -> Survey:
    """Read a survey from a path, an open file or a DataFrame, or from a list or a ZIP of files.

    The content decides the format: delimited text, xlsx, xls, ods, PRESENCE, MARK, or an export of
    Camtrap DP, Wildlife Insights, camtrapR or BirdNET. The survey's `notes` say what was assumed
    or left out.

    Parameters
    ----------
    sheet : a workbook's sheet, by name or from 0. By default, the first that holds detections.
    species : the species to read, or the column or stem of columns that holds it
    site_list : a table of sites. For dated detections, it lists each site's `start` and `end`, its
        working days or its visits, and may instead be among the files of `source`.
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
    split_seasons : whether to split into the seasons that the visits' dates or numbers suggest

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
        split_seasons,
    )
    reading = interpret(source, answers, site_list)
    if reading.survey is None:
        raise reading.problem or InputError(NOT_FOUND)
    return reading.survey


def interpret(
    source: Files,
    answers: Answers,
    site_list: Files | None = None,
    progress: Progress | None = None,
) -> Reading:
    """Like `read_survey`, but returns the survey or the problem with an account of the file."""
    try:
        grids, supplied = _opened(source, site_list)
    except InputError as problem:
        return Reading(problem=problem)
    return _reading(grids, supplied, answers, progress)


def surveys_by_species(
    source: Files,
    answers: Answers,
    species: Sequence[str],
    site_list: Files | None = None,
    progress: Progress | None = None,
) -> dict[str, Survey | InputError]:
    """The survey of each of these species, or what prevents it. The files are opened once.

    `Reading.species` lists the names. All other answers hold for every species.
    """
    grids, supplied = _opened(source, site_list)
    surveys: dict[str, Survey | InputError] = {}
    for done, name in enumerate(species):
        if progress:
            progress(done / len(species))
        reading = _reading(grids, supplied, replace(answers, species=name))
        surveys[name] = reading.survey or reading.problem or InputError(NOT_FOUND)
    return surveys


def _opened(source: Files, site_list: Files | None) -> tuple[list[Grid], list[Grid]]:
    grids = read_files(source)
    try:
        return grids, [] if site_list is None else read_files(site_list)
    except InputError as problem:
        raise InputError(f"The site list cannot be read. {problem}") from None


def _reading(
    grids: list[Grid], supplied: list[Grid], answers: Answers, progress: Progress | None = None
) -> Reading:
    """Any step asks its question by raising it. The account is then the last one before it."""
    accounts = [Reading()]
    try:
        for account in _accounts(grids, supplied, answers):
            accounts.append(account)
            if progress:
                progress(len(accounts) / (len(accounts) + 3))
    except InputError as problem:
        options = problem.options.values() if isinstance(problem, Question) else ()
        offered = tuple(answer["species"] for answer in options if "species" in answer)
        return replace(accounts[-1], problem=problem, species=accounts[-1].species or offered)
    return accounts[-1]


def _accounts(grids: list[Grid], supplied: list[Grid], answers: Answers) -> Iterator[Reading]:
    """Ever fuller accounts of the file, of which the last has the survey."""
    yield (reading := Reading(sheets=tuple(grid.name for grid in grids if grid.name)))
    if pair := find_pair(grids, supplied, answers):
        sheet = pair.records.table.grid.name or None
        settled = pair.export is not None and answers.sheet is None
        reading = Reading() if settled else replace(reading, sheet=sheet)
        yield from record_accounts(reading, pair, answers)
        return
    grid = choose_sheet(grids, answers)
    yield (reading := replace(reading, sheet=grid.name or None))
    roles = stated_roles(make_table(grid, answers.header_row, answers.skip_rows), answers)
    yield reading.describing([roles])
    if len(grids) > 1 and answers.sheet is None:
        text = f"The detections were read from sheet {quoted(grid.name)}."
        roles = roles.noting(info("sheet_chosen", text))
    others, notes = side_tables([other for other in grids if other is not grid])
    others, roles = _as_covariates(supplied) | others, roles.noting(*notes)
    unclear = False
    try:
        roles = find_structure(roles, answers)
    except InputError:
        # Dated records need no column of detections, so that question can go unanswered.
        roles, unclear = find_keys(roles), True
        if not lists_only_detections(roles, unclear=True):
            yield reading.describing([find_covariates(roles)])
            raise
    if lists_only_detections(roles, unclear=unclear):
        yield from record_accounts(reading, Pair(roles), answers)
    else:
        yield from table_accounts(reading, join_all(roles, others), answers)


def _as_covariates(supplied: list[Grid]) -> dict[str, Table]:
    try:
        return {SITE_LIST: side_table(supplied[0], SITE_LIST)} if supplied else {}
    except InputError as problem:
        raise InputError(f"The site list cannot be read. {problem}") from None
