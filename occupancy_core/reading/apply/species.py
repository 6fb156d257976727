"""The species in a table, the names that each goes by, and the rows that are about it."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.apply.steps import renaming
from occupancy_core.reading.apply.values import read_labels
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, combined_keys, first_rows, remembered
from occupancy_core.reading.cells.spelling import folded
from occupancy_core.reading.recipe import Question, Recipe, Role, doubt
from occupancy_core.reading.table import Roles, Table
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


_KINDS = (
    ("genus", frozenset({"genus"})),
    ("scientific", frozenset({"scientific", "latin", "sci", "binomial", "scientificname"})),
    ("common", frozenset({"common", "vernacular", "english", "commonname", "com"})),
    ("species", (names.SPECIES - {"common", "scientific"}) | {"epithet", "specific", "genus"}),
)
_BESIDE = names.LABEL | names.SPECIES | {"seen", "heard", "observed", "detected", "found", "list"}
_CODES = {"id", "code", "no", "nr", "num", "number"}


def name_columns(columns: list[Column]) -> dict[str, Column]:
    """The columns that hold the genus, the scientific name, the common name and the species."""
    found: dict[str, Column] = {}
    for column in sorted(columns, key=lambda c: bool(_CODES & c.words)):
        for kind, words in _KINDS:
            if column.means(words, names.LABEL if kind == "genus" else _BESIDE):
                if not (column.is_empty or column.is_binary):
                    found.setdefault(kind, column)
                break
    return found


class Target(NamedTuple):
    """What is analysed: the positions of its `rows`, and its `columns` of results."""

    name: str | None
    rows: np.ndarray
    columns: tuple[Column, ...]
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Taxa:
    """The species in a `column`. `kinds` numbers each row's combination of names, and `members`
    gives each species' numbers. `aliases` holds the species that each spelling fits, and `unnamed`
    the rows that name none."""

    column: Column
    kinds: np.ndarray
    members: Mapping[str, list[int]]
    aliases: Mapping[str, set[str]]
    unnamed: np.ndarray
    notes: tuple[Note, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(sorted(self.members, key=str.casefold))

    @cached_property
    def _rows(self) -> list[np.ndarray]:
        return np.split(np.argsort(self.kinds, kind="stable"), np.cumsum(np.bincount(self.kinds)))

    def rows_of(self, name: str) -> np.ndarray:
        return np.sort(np.concatenate([self._rows[kind] for kind in self.members[name]]))

    def unnamed_in(self, table: Table) -> np.ndarray:
        """Which of the rows that are left in the table name no species."""
        return self.unnamed if table.kept is None else self.unnamed[table.kept]

    def look_up(self, wanted: str | None) -> str:
        """The one species that is meant, or a question."""
        fits = list(self.names) if wanted is None else sorted(self.aliases.get(folded(wanted), ()))
        if wanted is not None and len(fits) > 1:
            whole = [s for s in fits if folded(wanted) in map(folded, (s, s.partition(" (")[0]))]
            fits = whole or fits
        if len(fits) == 1:
            return fits[0]
        if wanted is None or not fits:
            ask = "" if wanted is None else f"There is no {quoted(wanted)} in the file. "
            ask += f"Which species do you want to analyse? The file has {listed(self.names, 10)}."
        else:
            ask = f"{quoted(wanted)} could be {listed(fits, last='or')}. Which species do you mean?"
        raise Question(ask, {name: {"species": name} for name in fits or self.names})

    def alike(self, chosen: str, recipe: Recipe, *, typed: bool) -> list[Note]:
        """Misspellings, and subspecies, which for the dog and the wolf are rightly apart. Names
        that people `typed` get more doubt."""
        full = chosen.partition(" (")[0]
        others = {name.partition(" (")[0]: name for name in self.names if name != chosen}
        found = get_close_matches(full, list(others)[:2000], 3, 0.92) if " " in full else []
        found += [own for own in others if " " in full and own != full and full in own]
        if typed:
            counts = np.bincount(self.kinds)
            rare = [own for own, name in others.items() if counts[self.members[name][0]] <= 2]
            found += get_close_matches(full, rare[:2000], 3, 0.75)
            stem = folded(full).removesuffix("s")
            found += [own for own in others if folded(own).removesuffix("s") == stem]
            found += [own for own, name in others.items() if chosen in _LOOSELY.split(name)]
        if not found:
            return []
        text = f"{listed(dict.fromkeys(map(others.get, found)))} was not counted as {quoted(full)}."
        options: dict[str, dict[str, Any]] = {}
        for own in dict.fromkeys(found):
            cells = self.column.distinct(self.rows_of(others[own]))
            spelled = {c: new for c in cells if (new := _with_name(c, own, full)) != c}
            options |= renaming(self.column, spelled, recipe)
        if not options:
            text += " If it should be, give both one name in the file."
        return [doubt("similar_species", text, options)]


def _with_name(cell: str, old: str, new: str) -> str:
    return re.sub(rf"(?i)(?<!\w){re.escape(old)}(?!\w)", lambda _: new, cell)


def taxa_in(roles: Roles, recipe: Recipe) -> Taxa | None:
    """The species of the table before it was filtered, if a column names them."""
    if not (main := roles.one(Role.SPECIES)):
        return None
    whole = roles.table.whole or roles.table
    column, *helpers = (whole.column(c.name) for c in (main, *roles.columns(Role.OTHER_NAME)))
    idle = frozenset(map(folded, (recipe.not_working or {}).get(column.name, ())))
    return _taxa(column, idle, *helpers)


@remembered
def _taxa(column: Column, idle: frozenset[str], *helpers: Column) -> Taxa:
    """`idle` has the entries that say a unit was not working. `helpers` give other names."""
    notes: list[Note] = []
    if helpers:
        found = _kinds_of_name(column, helpers)
        first = first_rows(kinds := combined_keys(list(found.values()), len(column.codes)))
        texts = [np.where(c.missing, "", c.levels)[c.codes[first]] for c in found.values()]
        taxa = [dict(zip(found, row, strict=True)) for row in zip(*texts, strict=True)]
        labels, aliases = _labels(taxa)
        own = zip(labels, column.spellings[column.codes[first]], strict=True)
        sets = [{label} if label and name not in idle else set() for label, name in own]
    else:
        kinds, spelled, aliases = column.codes, read_labels(column, notes), defaultdict(set)
        known = {text for text in spelled if text and folded(text) not in NO_SPECIES | idle}
        sets = [_species_in(text, known) if text in known else set() for text in spelled]
        for name in set().union(*sets):
            aliases[folded(name)].add(name)
            if len(parts := name.split(" ")) == 2 and parts[1].islower():
                aliases[folded(parts[1])].add(name)
    members = defaultdict(list)
    for kind, each in enumerate(sets):
        for name in each:
            members[name].append(kind)
    if not members:
        raise InputError(f"Column {quoted(column)} names no species.")
    aliases = {alias: fits & members.keys() for alias, fits in aliases.items()}
    unnamed = np.array([not each for each in sets])[kinds]
    return Taxa(column, kinds, dict(members), aliases, unnamed, tuple(notes))


def _kinds_of_name(column: Column, helpers: Sequence[Column]) -> dict[str, Column]:
    """Beside a scientific name, the first column of no known kind holds the common name."""
    found = name_columns([column, *helpers])
    if column not in found.values() and "scientific" not in found:
        found["species"] = column
    for place, spare in enumerate([c for c in (column, *helpers) if c not in found.values()]):
        found["common" if "scientific" in found and "common" not in found else str(place)] = spare
    return found


def _labels(taxa: list[dict[str, str]]) -> tuple[list[str], dict[str, set[str]]]:
    """Each taxon as “Martes martes (Pine marten)”, and the labels that each of its names fits."""
    pairs = [_full_and_common(taxon) for taxon in taxa]
    common_of: defaultdict[str, dict[str, str]] = defaultdict(dict)
    full_of: defaultdict[str, set[str]] = defaultdict(set)
    spelled: dict[str, str] = {}
    for full, common in pairs:
        full = spelled.setdefault(folded(full), full)
        if full and common:
            common_of[full].setdefault(folded(common), common)
            full_of[folded(common)].add(full)
    labels, aliases = [], defaultdict(set)
    for taxon, (full, common) in zip(taxa, pairs, strict=True):
        full = spelled[folded(full)]
        if not full and len(full_of[folded(common)]) == 1:
            (full,) = full_of[folded(common)]
        usual = next(iter(common_of[full].values()), "")
        if common and not taxon.keys() & {"scientific", "genus"}:
            # A code or a group, such as “Bird”, may stand for several species.
            usual = common_of[full].get(folded(common), "")
        label = full or spelled.setdefault(folded(common), common)
        label += f" ({usual})" if usual and folded(usual) != folded(full) else ""
        labels.append(label)
        also = [text for kind, text in taxon.items() if kind != "genus"]
        for name in (label, full, *also, *full.split(" ")[1:2]):
            if label and name:
                aliases[folded(name)].add(label)
    return labels, aliases


def _full_and_common(taxon: dict[str, str]) -> tuple[str, str]:
    known = {kind: text for kind, text in taxon.items() if folded(text) not in NO_SPECIES}
    genus, species = known.get("genus", ""), known.get("species", "")
    if "scientific" in taxon:
        return known.get("scientific", ""), known.get("common", "" if genus else species)
    if not genus or folded(species).startswith(f"{folded(genus)} "):
        return species, known.get("common", "")
    if " " in species and not species.islower():
        return "", known.get("common", species)
    return f"{genus} {species or 'sp.'}", known.get("common", "")
