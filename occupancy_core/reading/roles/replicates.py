"""Samples that were each tested several times, as water is for eDNA by PCR."""

import re

import numpy as np

from occupancy_core.notes import Note
from occupancy_core.reading.answers import Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, repeats, splits
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.roles.clues import is_when
from occupancy_core.wording import quoted, rows_named

_REPLICATE = names.PCR | {"rep", "replicate", "well"}
_MOST_LABELS = 5000
_CONTROL = re.compile(
    r"(?i)((field|extraction|filter|lab|pcr)[ _-]?blank|(neg|pos)(ative|itive)?\.?[ _-]?control"
    r"|ntc)[ _-]?\d*"
)


def is_sample(column: TextColumn, *, by_pcr: bool = False) -> bool:
    """Where the results are PCRs, a “visit” or a “replicate” is a sample too."""
    extra = names.LABEL | names.VISIT | {"water", "field", "edna", "biological"}
    words = names.SAMPLE | names.VISIT if by_pcr else names.SAMPLE
    named = set(names.tokens(column.name))
    from_field = bool(named & {"field", "biological", "bio"} and named & {"rep", "replicate"})
    return (from_field or names.means(column.name, words, extra)) and not column.is_empty


def ask_about_replicates(roles: Roles) -> None:
    """Replicates of one sample are not independent visits, so they are not taken for visits."""
    sites, results = roles.columns(Role.SITE), roles.columns(Role.DETECTION)
    keys = sites + roles.columns(Role.SEASON, Role.SPECIES)
    if not (sites and results) or any(map(roles.is_chosen, roles.columns(Role.VISIT))):
        return
    guessed = roles.spare + roles.columns(Role.VISIT, Role.DATE)
    by_pcr = any(names.PCR & set(names.tokens(column.name)) for column in roles.table.columns)
    samples = [c for c in guessed if is_sample(c, by_pcr=by_pcr) and splits(keys, c)]
    if not samples:
        return
    sample = max(samples, key=is_sample)
    inner = [
        c for c in guessed if c is not sample and _is_replicate(c) and splits([*keys, sample], c)
    ]
    # Where samples are numbered afresh on each day in the field, that day is the visit.
    days = [
        c
        for c in guessed
        if c not in (sample, *inner) and is_when(c) and splits([*keys, sample], c)
    ]
    if roles.by_visit != repeats([*keys, sample, *days[:1]]):
        return
    unit, pooled = (days[0], [sample, *inner]) if days else (sample, inner)
    each = {unit.name: Role.VISIT.value} | {column.name: Role.IGNORE.value for column in pooled}
    if not roles.by_visit:
        each |= {column.name: Role.DETECTION.value for column in results}
    options = {f"Each {quoted(unit.name)}, detected if any of its results is": {"roles": each}}
    if not days:
        as_sites = with_role(Role.SITE, *(column.name for column in [*sites, sample]))
        options["Each result, and each sample is a site of its own"] = as_sites
    if roles.by_visit and not (days or roles.one(Role.SPECIES)):
        apart = with_role(Role.VISIT_CATEGORY, *(column.name for column in [sample, *inner]))
        options["Every row is a separate visit"] = apart
    raise Question(
        f"Each site has several samples in {quoted(sample.name)}, and each sample has several "
        "results. What is one visit?",
        options,
    )


def control_notes(roles: Roles) -> list[Note]:
    """Blanks and controls say nothing of a site, but have rows like any sample."""
    for column in roles.table.columns[:200]:
        if len(column.levels) <= _MOST_LABELS and roles.given.get(column.name) is not Role.SPECIES:
            control = np.array([bool(_CONTROL.fullmatch(text)) for text in column.levels])
            if (rows := column.rows[control[column.codes]]).size:
                text = (
                    f"{quoted(column.name)} marks {rows_named(dict.fromkeys(rows))} as blanks or "
                    "controls, but they counted as samples. Remove them from the file."
                )
                return [Note("controls_counted", text)]
    return []


def _is_replicate(column: TextColumn) -> bool:
    return names.means(column.name, _REPLICATE, names.LABEL | {"technical", "tech", "lab"})


def by_sample(columns: list[TextColumn]) -> dict[tuple[int, int], TextColumn]:
    """The columns named like “S2_PCR3” or “Sample2_rep3”, by their sample and their replicate."""
    found = {}
    for column in columns:
        words = names.tokens(column.name)
        numbers = [place for place, word in enumerate(words) if word.isdecimal() and len(word) < 4]
        tests = names.PCR & set(words) or (names.SAMPLE & set(words) and _REPLICATE & set(words))
        if len(numbers) == 2 and tests:
            first, second = (int(words[place]) for place in numbers)
            swapped = (
                numbers[0] > 0 and words[numbers[0] - 1] in tests and numbers[1] > numbers[0] + 1
            )
            found[(second, first) if swapped else (first, second)] = column
    return found if len({sample for sample, _ in found}) > 1 else {}
