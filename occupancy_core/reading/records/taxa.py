"""Species that a file names in several columns: genus and epithet, scientific and common name."""

from collections import defaultdict
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.answers import Answers, Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, combined_keys, first_rows
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.species import NO_SPECIES, choose_species, species_rows
from occupancy_core.reading.spelling import folded
from occupancy_core.wording import listed, quoted, rows_named

_KINDS = (
    ("genus", frozenset({"genus"})),
    ("scientific", frozenset({"scientific", "latin", "sci", "binomial", "scientificname"})),
    ("common", frozenset({"common", "vernacular", "english", "commonname", "com"})),
    ("species", (names.SPECIES - {"common", "scientific"}) | {"epithet", "specific", "genus"}),
)
_BESIDE = names.LABEL | names.SPECIES | {"seen", "heard", "observed", "detected", "found", "list"}
_CODES = {"id", "code", "no", "nr", "num", "number"}
_ALSO = "another name of the species"


def name_columns(columns: list[TextColumn]) -> dict[str, TextColumn]:
    """The columns that hold the genus, the scientific name, the common name and the species."""
    found: dict[str, TextColumn] = {}
    for column in sorted(columns, key=lambda c: bool(_CODES & set(names.tokens(c.name)))):
        for kind, words in _KINDS:
            if names.means(column.name, words, names.LABEL if kind == "genus" else _BESIDE):
                if not (column.is_empty or column.is_binary):
                    found.setdefault(kind, column)
                break
    return found


def find_species(records: Roles) -> Roles:
    """Give the species role. The other columns that name the species help it."""
    given = records.one(Role.SPECIES)
    if given and records.is_chosen(given):
        return records
    if not (found := name_columns([*filter(None, [given]), *records.free])):
        return records
    first = next(found[k] for k in ("scientific", "species", "common", "genus") if k in found)
    others = [*found.values(), *filter(None, [given])]
    return records.overruling(Role.IGNORE, *others, reason=_ALSO).overruling(Role.SPECIES, first)


def ask_about_species(records: Roles) -> None:
    """Records of several species must not be pooled because their column has an odd name."""
    labels = [
        column.name
        for column in records.free
        if column.is_text
        and column.weights.max() > 1
        and (column.weights > 0).sum() > 1
        and not column.levels[column.weights.argmax()][:1].isdigit()
        and not names.means(column.name, names.SITE | names.REMARK)
    ]
    if records.one(Role.SPECIES) or not labels:
        return
    options = {name: with_role(Role.SPECIES, name) for name in labels}
    options["None: all records are of one species"] = with_role(Role.IGNORE, *labels)
    raise Question("Which column names the species?", options)


def choose_taxon(records: Roles, answers: Answers, *, typed: bool) -> tuple[Roles, np.ndarray]:
    """Settle the species, and say which rows are of it. Names that were `typed` may have slips."""
    helpers = [c for c in records.columns(Role.IGNORE) if records.reasons[c.name] == _ALSO]
    column = records.one(Role.SPECIES)
    if column is None or (typed and not helpers):
        records = choose_species(records, _spelled_out(column, answers))
        return records, species_rows(records)[0]
    found = name_columns([column, *helpers]) or {"species": column}
    keys = combined_keys(list(found.values()), len(column.codes))
    first = first_rows(keys)
    texts = [np.where(c.missing, "", c.levels)[c.codes[first]] for c in found.values()]
    labels, aliases = _labels(
        [dict(zip(found, row, strict=True)) for row in zip(*texts, strict=True)]
    )
    species = tuple(sorted(set(labels) - {""}, key=str.casefold))
    if not species:
        raise InputError(f"Column {quoted(column.name)} names no species.")
    chosen = _look_up(answers.species, species, aliases)
    records = replace(records, species=species, chosen=chosen).noting(*_relatives(chosen, species))
    return records, (np.array(labels, dtype=object) == chosen)[keys]


def second_name_notes(records: Roles, chosen: np.ndarray) -> list[Note]:
    """An unused column that names the species too, and does not agree with the one that is used."""
    species = records.one(Role.SPECIES)
    own = {folded(text) for text in species.texts[chosen][:1000]} if species else set()
    for column in records.columns(Role.IGNORE):
        if not column.is_text or records.is_chosen(column) or records.reasons[column.name] == _ALSO:
            continue
        names_it = np.array([folded(text) in own for text in column.levels])[column.codes]
        missed, denied = names_it & ~chosen, chosen & ~names_it & ~column.missing[column.codes]
        if names_it.any() and (odd := missed if missed.any() else denied).any():
            text = (
                f"{quoted(column.name)} names the species too, but was not used, and it differs in "
                f"{rows_named(column.rows[odd])}. If it is a second species or a correction, give "
                "each record its own row and its right name."
            )
            return [Note("second_species_column", text)]
    return []


def _spelled_out(column: TextColumn | None, answers: Answers) -> Answers:
    """An epithet stands for the one scientific name that ends in it."""
    if column is None or answers.species is None:
        return answers
    wanted, known = folded(str(answers.species)), {folded(text): text for text in column.levels}
    full = [text for key, text in known.items() if key.split(" ")[1:] == [wanted]]
    latin = len(full) == 1 and full[0].split(" ")[1].islower() and wanted not in known
    return replace(answers, species=full[0]) if latin else answers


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
        for name in (label, full, common, taxon.get("species", ""), *full.split(" ")[1:2]):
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


def _look_up(wanted: str | None, species: tuple[str, ...], aliases: dict[str, set[str]]) -> str:
    fits = list(species) if wanted is None else sorted(aliases.get(folded(str(wanted)), ()))
    if wanted is not None and len(fits) > 1:
        whole = [s for s in fits if folded(str(wanted)) in map(folded, (s, s.partition(" (")[0]))]
        fits = whole or fits
    if len(fits) == 1:
        return fits[0]
    if wanted is not None and fits:
        message = f"{quoted(wanted)} could be {listed(fits, last='or')}. Which do you mean?"
    else:
        lacking = "" if wanted is None else f"There is no {quoted(wanted)} in the file. "
        message = (
            f"{lacking}Which species do you want to analyse? The file has {listed(species, 10)}."
        )
    raise Question(message, {name: {"species": name} for name in fits or species})


def _relatives(chosen: str, species: tuple[str, ...]) -> list[Note]:
    """Misspellings, and subspecies, which for the dog and the wolf are rightly apart."""
    full = chosen.partition(" (")[0]
    others = {name.partition(" (")[0]: name for name in species if name != chosen}
    slips = get_close_matches(full, list(others)[:2000], 3, 0.92)
    below = [name for own, name in others.items() if own != full and (full in own or own in slips)]
    text = (
        f"{listed(below)} was not counted as {quoted(full)}. If it should be, give both one name "
        "in the file."
    )
    return [Note("similar_species", text)] if below and " " in full else []
