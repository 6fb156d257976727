"""Samples that were each tested several times, as water is for eDNA by PCR."""

from occupancy_core.reading.answers import Question, Role, with_role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn, repeats, splits
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.wording import listed, quoted

_REPLICATE = names.PCR | {"rep", "replicate", "well"}


def _is_sample(column: TextColumn, *, by_pcr: bool) -> bool:
    """Where the results are PCRs, a “visit” or a “replicate” is a sample too."""
    extra = names.LABEL | names.VISIT | {"water", "field", "edna", "biological"}
    words = names.SAMPLE | names.VISIT if by_pcr else names.SAMPLE
    return names.means(column.name, words, extra) and not column.is_empty


def ask_about_replicates(roles: Roles) -> None:
    """Replicates of one sample are not independent visits, so they are not taken for visits."""
    sites = roles.columns(Role.SITE)
    keys = sites + roles.columns(Role.SEASON, Role.SPECIES)
    guessed = roles.spare + [c for c in roles.columns(Role.VISIT) if not roles.is_chosen(c)]
    by_pcr = any(names.PCR & set(names.tokens(column.name)) for column in roles.table.columns)
    samples = [c for c in guessed if _is_sample(c, by_pcr=by_pcr) and sites and splits(keys, c)]
    samples.sort(key=lambda column: not _is_sample(column, by_pcr=False))
    if not samples or any(map(roles.is_chosen, roles.columns(Role.VISIT))):
        return
    sample, results = samples[0], roles.columns(Role.DETECTION)
    as_visit = with_role(Role.VISIT, sample.name)["roles"]
    as_sites = with_role(Role.SITE, *(column.name for column in [*sites, sample]))
    if not roles.by_visit:
        if len(results) < 2 or repeats([*keys, sample]):
            return
        tests = listed([column.name for column in results], last="or")
        each = as_visit | with_role(Role.DETECTION, *(column.name for column in results))["roles"]
        others = {}
    else:
        inner = [c for c in guessed if c is not sample and _is_replicate(c)]
        if not inner or not splits([*keys, sample], inner[0]):
            return
        tests, each = "its rows", as_visit | {inner[0].name: Role.IGNORE.value}
        apart = with_role(Role.VISIT_CATEGORY, sample.name, inner[0].name)
        others = {} if roles.one(Role.SPECIES) else {"Every row is a separate visit": apart}
    raise Question(
        f"Each site has several samples in {quoted(sample.name)}, and each sample has several "
        "results. What is one visit?",
        {
            f"A sample, detected if any of {tests} is": {"roles": each},
            "A result, and each sample is a site of its own": as_sites,
            **others,
        },
    )


def _is_replicate(column: TextColumn) -> bool:
    return names.means(column.name, _REPLICATE, names.LABEL | {"technical", "tech", "lab"})


def by_sample(columns: list[TextColumn]) -> dict[tuple[int, int], TextColumn]:
    """The columns named like “S2_PCR3”, by their sample and their replicate."""
    found = {}
    for column in columns:
        words = names.tokens(column.name)
        numbers = [place for place, word in enumerate(words) if word.isdecimal() and len(word) < 4]
        if len(numbers) == 2 and names.PCR & set(words):
            first, second = (int(words[place]) for place in numbers)
            swapped = (
                numbers[0] > 0
                and words[numbers[0] - 1] in names.PCR
                and numbers[1] > numbers[0] + 1
            )
            found[(second, first) if swapped else (first, second)] = column
    return found if len({sample for sample, _ in found}) > 1 else {}
