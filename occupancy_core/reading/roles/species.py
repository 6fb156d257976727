"""Which species is analysed, and which rows are about it."""

import re
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.answers import Answers, Question, Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, splits
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.spelling import folded
from occupancy_core.reading.tables.values import read_labels
from occupancy_core.wording import listed, quoted

NO_SPECIES = frozenset(
    {"", "none", "nothing", "blank", "empty", "no species", "no detection", "0"}
    | {"no cv result", "nocall", "no animal", "unclassified", "false trigger"}
)
_LOOSELY = re.compile(r" ?[/,&+(?] ?| and | x? ?\d+|\d+ ?x? ")


def _species_in(label: str, known: set[str]) -> set[str]:
    """“Wren; Robin” is two species. “Wren, Winter” is one, unless both parts occur alone too."""
    parts = set(re.split(r"\s*[;,&+]\s*| and ", label))
    if parts <= known:
        return parts
    return set(filter(None, map(str.strip, label.split(";")))) or {label}


def _members(column: TextColumn, notes: list[Note]) -> list[set[str]]:
    """The species that each level of the column names."""
    labels = read_labels(column, notes)
    known = {label for label in labels if label is not None and folded(label) not in NO_SPECIES}
    return [_species_in(label, known) if label in known else set() for label in labels]


def _with_genus(roles: Roles, column: TextColumn, wanted: str | None) -> tuple[Roles, str | None]:
    """Put the genus before the epithets, if two genera share one or the user gave a full name."""
    genus = next((c for c in roles.spare if names.tokens(c.name) == ["genus"]), None)
    if genus is None:
        return roles, wanted
    named = ~(column.missing[column.codes] | genus.missing[genus.codes])
    codes, levels = pd.factorize(np.where(named, genus.texts + " " + column.texts, column.texts))
    shared = named.any() and splits([column.take(named)], genus.take(named))
    if not (
        shared or folded(str(wanted)) in set(map(folded, levels)) - set(map(folded, column.levels))
    ):
        return roles, wanted
    fits = {
        folded(name) for name in levels if folded(name.partition(" ")[2]) == folded(str(wanted))
    }
    full = replace(column, levels=levels, codes=codes)
    table = replace(roles.table, columns=[full if c is column else c for c in roles.table.columns])
    roles = replace(roles, table=table).overruling(
        Role.IGNORE, genus, reason="part of the species' name"
    )
    return roles, fits.pop() if len(fits) == 1 else wanted


def choose_species(roles: Roles, answers: Answers) -> Roles:
    """Settle which of the species in the species column is meant."""
    if (column := roles.one(Role.SPECIES)) is None:
        return roles
    roles, wanted = _with_genus(roles, column, answers.species)
    column = roles.columns(Role.SPECIES)[0]
    notes: list[Note] = []
    members = _members(column, notes)
    species = tuple(sorted(set().union(*members), key=str.casefold))
    if not species:
        raise InputError(f"Column {quoted(column.name)} names no species.")
    matches = [s for s in species if wanted is None or folded(s) == folded(str(wanted))]
    if len(matches) != 1:
        lacking = "" if wanted is None else f"There is no {quoted(wanted)} in the file. "
        raise Question(
            f"{lacking}Which species do you want to analyse? The file has {listed(species, 10)}.",
            {name: {"species": name} for name in species},
        )
    chosen = matches[0]
    rare = set(column.levels[column.weights <= 2]) & set(species) - {chosen}
    alike = get_close_matches(chosen, sorted(rare)[:2000], 3, 0.75)
    alike += [s for s in species if s not in (chosen, *alike) and chosen in _LOOSELY.split(s)]
    stem = folded(chosen).removesuffix("s")
    alike += [
        s for s in species if s not in (chosen, *alike) and folded(s).removesuffix("s") == stem
    ]
    if alike:
        text = (
            f"{listed(alike)} was not counted as {quoted(chosen)}. If it should be, correct it in "
            "the file, with a semicolon between species."
        )
        notes.append(Note("similar_species", text))
    return replace(roles, species=species, chosen=chosen).noting(*notes)


def species_rows(roles: Roles) -> tuple[np.ndarray, np.ndarray]:
    """Which rows are about the chosen species, and which name no species."""
    rows = len(roles.table.rows)
    if (column := roles.one(Role.SPECIES)) is None:
        return np.ones(rows, dtype=bool), np.zeros(rows, dtype=bool)
    members = _members(column, [])
    chosen = np.array([roles.chosen in each for each in members])
    return chosen[column.codes], np.array([not each for each in members])[column.codes]
