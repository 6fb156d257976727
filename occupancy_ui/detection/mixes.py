"""The parts for visits with a p and a cost of their own: by method, by date, or as eDNA samples."""

import pandas as pd

from occupancy_core.planning.absence.mix import (
    Mix,
    Sampling,
    VisitKind,
    cheapest_mix,
    cheapest_sampling,
    edna_designs,
    mixed_blanks,
    sample_detection,
)
from occupancy_core.planning.absence.visits import Blanks
from occupancy_core.wording import amount_text, counted, listed, quoted, rounded_up
from occupancy_ui.detection import settings as s
from occupancy_ui.detection.visits import truth_of
from occupancy_ui.detection.wording import achieved, verdict
from occupancy_ui.report.part import Part, TextTable
from occupancy_ui.settings import Work

MIX_TITLE = "The cheapest mix of methods or dates"
EDNA_TITLE = "eDNA samples and PCR replicates"

MIX_METHODS = (
    "Visits with their own chances of detection p were combined as 1 − ∏(1 − p), taking them as "
    "independent."
)
EDNA_METHODS = (
    "An eDNA sample was taken to hold DNA with chance θ, and each of its r PCR replicates to find "
    "that with chance p, so that a sample detects the species with chance θ(1 − (1 − p)^r)."
)
_TAKEN_AS_KNOWN = (
    "These chances of detection are taken as known, so enter cautious values. A pilot's doubt is "
    "not counted here."
)
_ROWS_SHOWN = 6


def _cost(amount: float) -> str:
    return amount_text(rounded_up(amount))


def names(work: Work) -> list[str]:
    return [name or f"Kind {number}" for number, (name, *_) in enumerate(work[s.KINDS], 1)]


def _kinds(work: Work) -> list[VisitKind]:
    return [VisitKind(p, cost, most) for _, p, cost, most, _ in work[s.KINDS]]


def made(work: Work) -> list[int]:
    return [blanks for *_, blanks in work[s.KINDS]]


def mix_of(work: Work) -> Mix:
    return cheapest_mix(_kinds(work), work[s.CONFIDENCE] / 100)


def blanks_of(work: Work, visits: list[int]) -> Blanks:
    return mixed_blanks(_kinds(work), visits, truth_of(work).psi, work[s.CONFIDENCE] / 100)


def mix_text(work: Work, visits: list[int]) -> str:
    """Such as "4 visits of “Day search” and 2 visits of “Night search”"."""
    each = [
        f"{counted(count, 'visit')} of {quoted(name)}"
        for name, count in zip(names(work), visits, strict=True)
        if count
    ]
    return listed(each, len(each), quote=False) or "no visits"


def mix_part(work: Work) -> Part:
    mix = mix_of(work)
    design, chance = mix_text(work, list(mix.visits)), achieved(mix.chance)
    finding = (
        f"Make {design}, at a cost of {_cost(mix.cost)}. They find the species {chance} of the "
        "time if it is there."
    )
    if not mix.reached:
        finding = f"Even {design} find the species only {chance} of the time."
    if any(made(work)):
        blanks = blanks_of(work, made(work))
        search = f"the {counted(blanks.visits, 'visit')} that you made"
        finding += f" {verdict(blanks, search, work[s.CONFIDENCE] / 100)}"
    return Part(
        MIX_TITLE,
        finding,
        notes=mix.remarks,
        explanation=_TAKEN_AS_KNOWN,
        methods=f"{MIX_METHODS} The cheapest mix was found by integer programming.",
        inputs=(s.CONFIDENCE, s.KINDS),
    )


def samplings(work: Work) -> list[Sampling]:
    in_sample, in_replicate, *costs = (work[each] for each in s.EDNA_INPUTS)
    return edna_designs(in_sample, in_replicate, work[s.CONFIDENCE] / 100, *costs)


def sample_blanks(work: Work, samples: int, replicates: int) -> Blanks:
    p = sample_detection(work[s.IN_SAMPLE], work[s.IN_REPLICATE], replicates)
    return mixed_blanks([VisitKind(p)], [samples], truth_of(work).psi, work[s.CONFIDENCE] / 100)


def sampling_text(samples: int, replicates: int) -> str:
    return f"{counted(samples, 'sample')} with {counted(replicates, 'PCR replicate')} each"


def edna_part(work: Work) -> Part:
    designs = samplings(work)
    best = cheapest_sampling(designs)
    finding = (
        f"Take {sampling_text(best.samples, best.replicates)}, at a cost of {_cost(best.cost)}. "
        f"They find the species {achieved(best.chance)} of the time if it is there."
    )
    inputs = (s.CONFIDENCE, *s.EDNA_INPUTS)
    if samples := work[s.SAMPLES]:
        taken = samples, work[s.REPLICATES]
        search = f"your {sampling_text(*taken)}"
        finding += f" {verdict(sample_blanks(work, *taken), search, work[s.CONFIDENCE] / 100)}"
        inputs += (s.SAMPLES, s.REPLICATES)
    cells = pd.DataFrame(
        {
            "Replicates of each sample": f"{each.replicates}{' (cheapest)' * (each == best)}",
            "Samples": f"{each.samples:,}",
            "Chance reached": achieved(each.chance),
            "Cost": _cost(each.cost),
        }
        for each in designs[: max(_ROWS_SHOWN, best.replicates + 1)]
    )
    return Part(
        EDNA_TITLE,
        finding,
        tables=(TextTable(cells),),
        explanation="More replicates cannot make up for a sample that holds no DNA. "
        + _TAKEN_AS_KNOWN,
        methods=EDNA_METHODS,
        inputs=inputs,
    )
