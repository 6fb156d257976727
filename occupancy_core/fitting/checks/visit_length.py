"""A check that a camera's or a recorder's days are independent, by cutting them into visits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.constant.counts import Tally
from occupancy_core.constant.profile import profile_interval
from occupancy_core.errors import InputError
from occupancy_core.fitting import fit, limits
from occupancy_core.fitting.checks.replicates import require_estimates, require_histories
from occupancy_core.fitting.matrices import Counts, Indices, Matrices
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.solver.refitting import refit
from occupancy_core.notes import Note, info
from occupancy_core.survey import Survey

LENGTHS = (1, 2, 3, 5, 7, 10, 14, 21, 28)
SIGNIFICANCE = 0.05

_FEWEST_VISITS = 1.5
"""A length is tried if the median site ran for this many times as long."""

_SAMPLES = (39, 199)
_SIMULATED_DETECTIONS = 5e6


@dataclass(frozen=True, eq=False)
class VisitLength:
    """Occupancy without covariates, from the same days cut into visits of each length.

    Attributes
    ----------
    table : indexed by the days in a visit
        `psi` and `p` are the MLE, and `lower` and `upper` the 95% profile interval of ψ.
        `expected` is the median ψ̂ if days were independent. It drifts too, since a site's short
        last visit counts as a full one.
    p_value : the chance, if days were independent, that ψ̂ climbs at least this much
    """

    table: pd.DataFrame
    p_value: float

    @property
    def climbs(self) -> bool:
        return self.p_value <= SIGNIFICANCE

    @property
    def remarks(self) -> tuple[Note, ...]:
        psi, longest = self.table["psi"], self.table.index[-1]
        span = (
            f"{psi.iloc[0]:.2f} with visits of one day to {psi.iloc[-1]:.2f} with visits of "
            f"{longest} days"
        )
        if not self.climbs:
            text = (
                f"Occupancy goes from {span}. That is no more of a climb than independent days "
                "would give."
            )
            return (info("visit_length_steady", text),)
        text = (
            f"Occupancy climbs from {span}. Detections come in runs of days, or some sites are "
            "much better than others. Either way, short visits give too low an estimate, and a "
            "plan that treats the days as independent is too hopeful."
        )
        return (Note("visit_length_climb", text),)


def cut_into_visits(days: Floats, length: int) -> Floats:
    """(sites, days) histories as visits of `length` days. A visit needs one working day."""
    edges = np.arange(0, days.shape[1], length)
    return np.fmax.reduceat(days, edges, axis=1)


def visit_length(survey: Survey, seed: int = 0) -> VisitLength:
    """Cut `survey.daily`, or else the survey itself as a table of days, at each usual length."""
    days = (survey.daily or survey).detections
    daily = fit(Survey(days, counts_only=survey.counts_only))
    require_histories(solution_of(daily), "The check of visit length")
    usual = np.median((~np.isnan(days)).sum(axis=1))
    own = {int(survey.visit_days)} if survey.visit_days else set()
    lengths = [n for n in sorted({*LENGTHS, *own}) if n * _FEWEST_VISITS <= usual]
    if len(lengths) < 2:
        raise InputError(
            "The check of visit length needs at least 3 days at most sites, so that a visit can "
            "be longer than a day."
        )
    fits = [daily, *(fit(Survey(cut_into_visits(days, n))) for n in lengths[1:])]
    rows = []
    for each in fits:
        tally = Tally.of_histories(solution_of(each).survey.detections)
        rows.append([each.psi, *map(float, profile_interval(tally, each.psi)), each.p])
    table = pd.DataFrame(rows, pd.Index(lengths, name="days"), ["psi", "lower", "upper", "p"])

    simulated = _if_independent(fits, lengths, seed)
    everything = np.vstack([table["psi"], simulated])
    shifts = np.round(everything[:, 1:] - everything[:, :1], 4)
    # Each length counts by its own scatter, so that the noisy long ones do not drown the rest.
    climb = (shifts / np.maximum(shifts.std(axis=0), 1e-4)).sum(axis=1)
    table["expected"] = np.clip(daily.psi + np.append(0, np.median(shifts[1:], axis=0)), 0, 1)
    return VisitLength(table, float((climb >= climb[0]).mean()))


def _if_independent(fits: list[Fit], lengths: list[int], seed: int) -> Floats:
    """(samples, lengths) ψ̂ in surveys drawn from the daily fit, on the same working days."""
    daily, random = fits[0], np.random.default_rng(limits.check_seed(seed))
    made = solution_of(daily).matrices.made
    site, day = np.nonzero(made)
    samples = int(np.clip(_SIMULATED_DETECTIONS / (daily.p * len(site)), *_SAMPLES))
    layouts = [solution_of(each).matrices for each in fits]
    tallies: list[list[tuple[Floats, int]]] = [[] for _ in fits]
    for _ in range(samples):
        # Most days are blank, so only those with a detection are drawn.
        hits = random.choice(len(site), random.binomial(len(site), daily.p), replace=False)
        hits = np.sort(hits[(random.random(len(made)) < daily.psi)[site[hits]]])
        where, when = site[hits], day[hits]
        first = np.diff(where, prepend=-1) > 0
        for matrices, length, tally in zip(layouts, lengths, tallies, strict=True):
            visits = int((first | (np.diff(when // length, prepend=-1) > 0)).sum())
            tally.append((_by_row(matrices, where[first]), visits))
    estimates = []
    for each, matrices, tally in zip(fits, layouts, tallies, strict=True):
        found, visits_seen = (np.array(column, float) for column in zip(*tally, strict=True))
        counts = Counts(found, matrices.observed().sites - found, visits_seen[:, None])
        estimates.append(refit(matrices, counts, solution_of(each).mle, ["mle"])["mle"].psi)
    psi = np.column_stack(estimates)
    psi = psi[np.isfinite(psi).all(axis=1)]
    require_estimates(len(psi), samples)
    return psi


def _by_row(matrices: Matrices, sites: Indices) -> Floats:
    return np.bincount(matrices.row[sites], minlength=matrices.x.shape[1]).astype(float)
