"""A check that a camera's or a recorder's days are independent, by cutting them into visits."""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError
from occupancy_core.fitting.checks.replicates import (
    ALPHA,
    require_estimates,
    require_histories,
    simulated_surveys,
)
from occupancy_core.fitting.estimation import fit_model
from occupancy_core.fitting.intervals import mean_interval
from occupancy_core.fitting.matrices import Counts
from occupancy_core.fitting.result import solution_of
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.solver.refitting import refit
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import Note, info
from occupancy_core.progress import Progress
from occupancy_core.survey import Survey

LENGTHS = (1, 2, 3, 5, 7, 10, 14, 21, 28)

_FEWEST_VISITS = 1.5
"""A length is tried if the median site ran for this many times as long."""

_SAMPLES = (39, 199)
_SIMULATED_DAYS = 1e7


@dataclass(frozen=True, eq=False)
class VisitLength:
    """Occupancy without covariates, from the same days cut into visits of each length.

    Attributes
    ----------
    table : indexed by the days in a visit
        `psi` and `p` are the MLE, and `lower` and `upper` the 95% profile interval of ψ.
        A short visit counts for the days on which its unit worked.
    p_value : the chance, if days were independent, that ψ̂ climbs at least this much
    """

    table: pd.DataFrame
    p_value: float

    @property
    def climbs(self) -> bool:
        return self.p_value <= ALPHA

    @property
    def verdict(self) -> Note:
        psi, longest = self.table["psi"], self.table.index[-1]
        span = (
            f"{psi.iloc[0]:.2f} with visits of one day to {psi.iloc[-1]:.2f} with visits of "
            f"{longest} days"
        )
        if not self.climbs:
            return info(
                "visit_length_steady",
                f"Occupancy goes from {span}. That is no more of a climb than independent days "
                "would give.",
            )
        return Note(
            "visit_length_climb",
            f"Occupancy climbs from {span}. Detections come in runs of days, or some sites are "
            "much better than others. Either way, short visits give too low an estimate, and a "
            "plan that treats the days as independent is too hopeful.",
        )


def cut_into_visits(days: Floats, length: int) -> Survey:
    """(sites, days) histories as visits of `length` days. A visit needs one working day."""
    edges = np.arange(0, days.shape[1], length)
    working = np.add.reduceat(~np.isnan(days), edges, axis=1, dtype=float)
    return Survey(np.fmax.reduceat(days, edges, axis=1), visit_days=length, working_days=working)


def visit_length(survey: Survey, seed: int = 0, *, progress: Progress | None = None) -> VisitLength:
    """Cut `survey.daily`, or else the survey itself as a table of days, at each usual length.

    The check is the project's own.
    """
    days = (survey.daily or survey).detections
    daily = _constant_fit(Survey(days, counts_only=survey.counts_only))
    require_histories(daily, "The check of visit length")
    usual = np.median((~np.isnan(days)).sum(axis=1))
    own = {int(survey.visit_days)} if survey.visit_days else set()
    lengths = [n for n in sorted({*LENGTHS, *own}) if n * _FEWEST_VISITS <= usual]
    if len(lengths) < 2:
        raise InputError(
            "The check of visit length needs at least 3 days at most sites, so that a visit can "
            "be longer than a day."
        )
    fits = [daily, *(_constant_fit(cut_into_visits(days, n)) for n in lengths[1:])]
    intervals = ((each.means, mean_interval(each, "occupancy", 0.95)) for each in fits)
    rows = [(psi, ends.lower, ends.upper, p) for (psi, p), ends in intervals]
    table = pd.DataFrame(rows, pd.Index(lengths, name="days"), ["psi", "lower", "upper", "p"])
    everything = np.vstack([table["psi"], _if_independent(fits, lengths, seed, progress)])
    shifts = np.round(everything[:, 1:] - everything[:, :1], 4)
    # Each length counts by its own scatter, so that the noisy long ones do not drown the rest.
    climb = (shifts / np.maximum(shifts.std(axis=0), 1e-4)).sum(axis=1)
    return VisitLength(table, float((climb >= climb[0]).mean()))


def _constant_fit(survey: Survey) -> Solution:
    return solution_of(fit_model(survey, Model()))


def _if_independent(
    fits: list[Solution], lengths: list[int], seed: int, progress: Progress | None
) -> Floats:
    """(samples, lengths) ψ̂ in surveys drawn from the daily fit, on the same working days."""
    samples = int(np.clip(_SIMULATED_DAYS / fits[0].matrices.made.size, *_SAMPLES))
    # A batch of daily records is small, so each length's counts are gathered and refitted at once.
    counts: list[list[Counts]] = [[] for _ in fits]
    for days in simulated_surveys(fits[0], samples, seed, progress):
        sample, site, day = np.unravel_index(np.flatnonzero(days), days.shape)
        for batches, each, length in zip(counts, fits, lengths, strict=True):
            seen = np.zeros((len(days), *each.matrices.made.shape), bool)
            seen[sample, site, day // length] = True
            batches.append(each.matrices.count(seen))
    columns = []
    for batches, each in zip(counts, fits, strict=True):
        parts = zip(*map(astuple, batches), strict=True)
        joined = Counts(*(np.vstack(part) for part in parts if part[0] is not None))
        columns.append(refit(each.matrices, joined, each.mle, ["mle"])["mle"].psi)
    psi = np.column_stack(columns)
    psi = psi[np.isfinite(psi).all(axis=1)]
    require_estimates(len(psi), samples)
    return psi
