"""A fit as the pilot of a plan."""

import math
from collections.abc import Iterable

from occupancy_core.fitting.intervals import likely_occupancy, mean_detection
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.notes import Note, doubts_in
from occupancy_core.truth import Ends, Pilot


def pilot_of(
    fit: Fit, name: str, doubts: Iterable[Note] = (), spread: float | None = None
) -> Pilot:
    """The fit's mean ψ and p, unrounded, with the warnings of its survey and its own.

    `doubts` adds those of the checks that were run. `spread` is the SD of logit p between sites.
    """
    solution = solution_of(fit)
    survey, matrices = solution.survey, solution.matrices
    mean, detection = likely_occupancy(fit), mean_detection(fit)
    # To leave out a redundant term changes no estimate.
    notes = (n for n in (*survey.remarks, *fit.remarks, *doubts) if n.code != "redundant_terms")
    return Pilot(
        psi=fit.psi,
        p=fit.p,
        psi_interval=_ends(mean.lower, mean.upper),
        p_interval=_ends(detection.lower, detection.upper),
        name=name,
        sites=matrices.places,
        visits_made=int(matrices.made.sum()),
        model=fit.model.label + (", by the MPLE" if fit.method == "mple" else ""),
        doubts=tuple(dict.fromkeys(doubts_in(notes))),
        visit_days=survey.visit_days,
        spread=spread,
        fit=fit,
    )


def _ends(lower: float, upper: float) -> Ends | None:
    return (float(lower), float(upper)) if math.isfinite(lower + upper) else None
