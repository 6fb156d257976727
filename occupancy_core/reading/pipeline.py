"""From files to a survey: open them, `suggest` what the recipe leaves open, then `apply` it."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.progress import Progress, reporting
from occupancy_core.reading.account import Reading, described
from occupancy_core.reading.apply.surveys import Prepared
from occupancy_core.reading.apply.values import both_readings
from occupancy_core.reading.recipe import Recipe
from occupancy_core.reading.sources.files import Files, open_sheets
from occupancy_core.reading.suggest.proposal import Proposal
from occupancy_core.reading.suggest.recipes import suggest
from occupancy_core.survey import Survey


def read_survey(
    source: Files, recipe: Recipe | None = None, *, site_list: Files | None = None, **fields: Any
) -> Survey:
    """Read a survey from a path, an open file or a DataFrame, or from a list or a ZIP of files.

    The content decides the format: delimited text, xlsx, xls, ods, PRESENCE, MARK, or a known
    export. The survey's `notes` say what was assumed or left out, and its `recipe` is the one used.

    Parameters
    ----------
    recipe : how to read the files. What it leaves open is suggested from them.
    site_list : a table of sites. For dated detections, it lists each site's `start` and `end`, its
        working days or its visits, and may instead be among the files of `source`.
    fields : fields of the recipe, such as `sheet`, `species`, `visit_days`, `threshold`, `roles`
        or `codes`. docs/data-formats.md describes them all.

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
    if not isinstance(recipe, Recipe | None):
        raise InputError(f"recipe must be a Recipe; got {recipe!r:.60}.")
    optional = ("roles", "codes", "false_records")
    given = {name: v for name, v in fields.items() if v is not None or name not in optional}
    stated = (recipe or Recipe()).answered(given)
    proposal = suggest(open_sheets(source, site_list), stated)
    return _prepared(proposal).outcome(proposal.recipe.species).survey


def _prepared(proposal: Proposal, together: Sequence[str] = ()) -> Prepared:
    if proposal.problem:
        raise proposal.problem
    return Prepared(proposal.sheets, proposal.recipe, proposal.notes, together)


def interpret(
    source: Files, recipe: Recipe, site_list: Files | None = None, progress: Progress | None = None
) -> Reading:
    """Like `read_survey`, but returns the survey or the problem with an account of the files."""
    tell = progress or (lambda share: None)
    try:
        sheets = open_sheets(source, site_list)
    except InputError as problem:
        return Reading(problem=problem, recipe=recipe)
    tell(0.1)
    proposal = suggest(sheets, recipe)
    tell(0.6)
    try:
        return described(proposal, _prepared(proposal).outcome(proposal.recipe.species), None)
    except InputError as problem:
        return described(proposal, None, problem)


def surveys_by_species(
    source: Files,
    recipe: Recipe,
    species: Sequence[str],
    site_list: Files | None = None,
    progress: Progress | None = None,
) -> dict[str, Survey | InputError]:
    """The survey of each of these species, or what prevents it, in one pass over the files.

    `Reading.species` lists the names. The rest of the recipe holds for every species.
    """
    sheets, prepared = open_sheets(source, site_list), None
    surveys: dict[str, Survey | InputError] = {}
    for name in reporting(species, progress):
        try:
            # Where nothing in the table tells species apart, each may have a sheet of its own.
            if prepared is None or not (prepared.taxa or prepared.sets):
                prepared = _prepared(suggest(sheets, replace(recipe, species=name)), species)
            surveys[name] = prepared.outcome(name).survey
        except InputError as problem:
            surveys[name] = problem
    return surveys


def read_table(content: bytes, *, as_text: bool = False) -> pd.DataFrame:
    """The first table in a file, indexed by the rows' numbers. Columns of numbers are floats,
    unless they are wanted `as_text`, and a missing value is NaN."""
    sheets = open_sheets(io.BytesIO(content))
    table, columns = Proposal(sheets, Recipe()).look(sheets[0], main=True, top=False), {}
    for column in (column for column in table.columns if not column.source):
        point, comma = both_readings(column)
        lost = [np.isnan(each[~column.missing]).sum() for each in (point, comma)]
        values = column.levels
        if not (as_text or column.as_text or min(lost)):
            likely_commas = table.grid.separator == ";" and "," in "".join(column.levels)
            values = comma if lost[0] or (likely_commas and not lost[1]) else point
        columns[column.name] = np.where(column.missing, np.nan, values)[column.codes]
    return pd.DataFrame(columns, table.rows)
