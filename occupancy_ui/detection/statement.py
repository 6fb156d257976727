"""A statement for a regulator: what was assumed, what was done, and what a blank result shows."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from occupancy_core.notes import Note, doubts_in
from occupancy_core.planning.absence.mix import cheapest_sampling
from occupancy_core.planning.absence.visits import Blanks, pilot_doubts
from occupancy_core.wording import counted, quoted
from occupancy_ui.detection import conditions, mixes, visits
from occupancy_ui.detection import settings as s
from occupancy_ui.detection.wording import achieved, missed, stated, verdict, visit_length
from occupancy_ui.report.part import Part, TextTable
from occupancy_ui.settings import Setting, Work, shared
from occupancy_ui.text import percent

TITLE = "Statement on absence, for a regulator"


class _Search(NamedTuple):
    """A search that was `done`, or else the one that is advised."""

    done: bool
    effort: str
    detection: str
    blanks: Blanks
    notes: tuple[Note, ...]
    methods: str
    inputs: tuple[Setting[Any], ...]


def _alike(work: Work) -> _Search:
    search, pilot, made = visits.search_of(work), work.pilot, work[s.BLANKS]
    blanks = search.after(made or search.visits)
    p, lower = search.detection.estimate, search.detection.lower
    detection = (
        f"One visit finds the species with a chance of {min(p, 0.999):.3g} where it is present"
    )
    if setting := conditions.described(work):
        detection += f", with {setting}"
    if not pilot:
        detection += ". This value was set by hand, and is taken as known."
    else:
        named = f" ({quoted(pilot.name)})" if pilot.name else ""
        size = f" of {counted(pilot.sites, 'site')}" if pilot.sites else ""
        detection += f". This was estimated from a pilot survey{size}{named}."
    if lower is not None:
        detection += " The figures allow for its uncertainty."
    if lower is not None and search.at_lower and search.at_lower >= search.visits:
        detection += (
            f" At the lower end of its 95% interval, "
            f"{lower:.2g}, the target would take {counted(search.at_lower, 'visit')}."
        )
    return _Search(
        bool(made),
        counted(blanks.visits, "visit"),
        detection + visit_length(work),
        blanks,
        doubts_in(search.remarks),
        visits.methods(search),
        (s.BLANKS,),
    )


def _mixed(work: Work) -> _Search:
    done = any(mixes.made(work))
    counts = mixes.made(work) if done else list(mixes.mix_of(work).visits)
    chances = "; ".join(
        f"{quoted(name)} {p:.3g}"
        for name, (_, p, *_), count in zip(mixes.names(work), work[s.KINDS], counts, strict=True)
        if count
    )
    return _Search(
        done,
        mixes.mix_text(work, counts),
        f"The chance that one visit finds the species where it is present: {chances}. These "
        "values were set by hand, and are taken as known.",
        mixes.blanks_of(work, counts),
        pilot_doubts(work.truth),
        mixes.MIX_METHODS,
        (s.KINDS,),
    )


def _edna(work: Work) -> _Search:
    samples, replicates = work[s.SAMPLES] or 0, work[s.REPLICATES]
    if not (done := bool(samples)):
        samples, replicates, *_ = cheapest_sampling(mixes.samplings(work))
    return _Search(
        done,
        mixes.sampling_text(samples, replicates),
        f"Where the species is present, a sample holds its DNA with a chance of "
        f"{work[s.IN_SAMPLE]:.3g}, and a replicate of such a sample finds it with a chance of "
        f"{work[s.IN_REPLICATE]:.3g}. These values were set by hand, and are taken as known.",
        mixes.sample_blanks(work, samples, replicates),
        pilot_doubts(work.truth),
        mixes.EDNA_METHODS,
        (s.IN_SAMPLE, s.IN_REPLICATE),
    )


_SEARCHES: dict[str, Callable[[Work], _Search]] = {s.ALIKE: _alike, s.MIXED: _mixed, s.EDNA: _edna}


def _reported(work: Work) -> str:
    """The search that was chosen, unless that is only the default and another was carried out."""
    done = {s.ALIKE: work[s.BLANKS], s.MIXED: any(mixes.made(work)), s.EDNA: work[s.SAMPLES]}
    chosen = work[s.SEARCH]
    return next(filter(done.__getitem__, done), chosen) if chosen == s.SEARCH.default else chosen


def _shows(search: _Search, confidence: float, psi: float) -> str:
    blanks = search.blanks
    meets = "meets" if blanks.enough else "does not meet"
    chance = (
        f"Such a search finds the species at {achieved(blanks.chance)} of the sites where it is "
        f"present. That {meets} the target of {stated(confidence)}."
    )
    if psi == 1 or not blanks.enough:
        return chance
    return (
        f"{chance} If {100 * psi:.3g}% of similar sites are occupied, the chance that the species "
        f"is present after a blank search is {percent(blanks.occupied)}. That last figure rests "
        "on the assumed occupancy, which was not used to shorten the search."
    )


def part(work: Work) -> Part:
    kind, confidence = _reported(work), work[s.CONFIDENCE] / 100
    search = _SEARCHES[kind](work)
    details, blanks = work.details, search.blanks
    if search.done:
        finding = f"The species was not found. {verdict(blanks, search.effort, confidence)}"
        effort = "What was done", f"The search was {search.effort}. None found the species."
    else:
        finding = f"No search has been entered yet, so this is a protocol: {search.effort}."
        effort = "What is to be done", f"The search is to be {search.effort}."
    rows = [
        ("Species", details.species),
        ("Site", work[s.PLACE] or details.area),
        ("A visit is", details.visit),
        (
            "What was assumed",
            f"{search.detection} The species is no harder to find at this site than those "
            "chances say. Each attempt is independent of the others, and the species "
            "neither arrives nor leaves between them.",
        ),
        effort,
        ("What a blank result shows", _shows(search, confidence, visits.truth_of(work).psi)),
        (
            "What it does not show",
            "It does not prove that the species is absent: such a search misses it at "
            f"{missed(blanks.chance)} of the sites where it is present. It says nothing about "
            "other seasons or years, about land that was not searched, or about a population so "
            "small that it is harder to find than was assumed.",
        ),
        ("Dates and times of the search", "_" * 32 * search.done),
        ("Surveyor, date and signature", f"{details.author} {'_' * 32}".strip()),
    ]
    return Part(
        TITLE,
        finding,
        notes=search.notes,
        tables=(
            TextTable(pd.DataFrame([row for row in rows if row[1]], columns=["Item", "Statement"])),
        ),
        methods=search.methods,
        inputs=(
            s.PRIOR if work.pilot and work[s.PRIOR] else shared.PSI,
            *[shared.P] * (kind == s.ALIKE),
            s.CONFIDENCE,
            *search.inputs,
        ),
    )
