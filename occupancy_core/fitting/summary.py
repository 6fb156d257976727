"""What a survey says under one model: every estimate of ψ and p, side by side."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from occupancy_core.arrays import Floats
from occupancy_core.constant.estimators import METHODS
from occupancy_core.errors import InputError
from occupancy_core.fitting.estimation import fit_methods, fit_model
from occupancy_core.fitting.intervals import Interval
from occupancy_core.fitting.matrices import Matrices
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.fitting.region import Strata
from occupancy_core.fitting.result import Fit, checked_solution, mean_intervals, solution_of
from occupancy_core.fitting.terms import Model
from occupancy_core.fitting.uncertainty import share_design_effect, wilson_interval
from occupancy_core.notes import Note, codes
from occupancy_core.progress import Progress
from occupancy_core.survey import Survey
from occupancy_core.truth import Pilot

LEVEL = 0.95
UNEVEN = "uneven"
WIDE_INTERVAL = 0.5
_WORTH_SHOWING = 0.03
_FEW_CLIPS = 2
_CONSTANT = Model()
_COLUMNS = pd.Index(["estimate", "se", "lower", "upper"])


class Unchecked(NamedTuple):
    """The `sites` that rest on one or two unchecked clips, and ψ if those sites are blank.

    That is NaN if nothing can then be estimated. It is a guide to the harm, and no bound.
    """

    sites: int
    psi: float


@dataclass(frozen=True, eq=False)
class Summary:
    """A survey's estimates by one or both methods. The first method is the main one.

    Attributes
    ----------
    psi, p : `estimate`, `se`, `lower` and `upper`, indexed by "naive" and then each method
        The naive p is the share of visits with a detection at the sites that had one. Intervals
        are 95%: Wilson's if naive, and otherwise those of `Fit.intervals`. What has no meaning
        is NaN. Where uneven detection wins, its estimates are in a last row, `UNEVEN`.
    mean : the interval of the main estimate of ψ
    remarks : those of the main fit, and on how much its interval leaves open
    unchecked : if a classifier's records may be false, what the estimate is without the weakest
    """

    fits: Mapping[str, Fit]
    psi: pd.DataFrame
    p: pd.DataFrame
    mean: Interval
    remarks: tuple[Note, ...]
    unchecked: Unchecked | None = None

    @property
    def fit(self) -> Fit:
        return next(iter(self.fits.values()))

    @property
    def undetermined(self) -> bool:
        """Whether ψ̂ is 1 only because the survey says too little."""
        return "occupancy_at_one" in codes(self.remarks)

    @property
    def unsteady(self) -> bool:
        """Whether the survey says so little that the MPLE is worth a look.

        It is no remedy for an interval that only uneven detection makes wide.
        """
        own = self.mean.even or self.mean
        signs = {"occupancy_at_one", "separation", "low_detection"} & codes(self.remarks)
        return bool(signs or _if_rough(self.fit, own))

    @property
    def steadier(self) -> Fit:
        """The fit to plan with. An MLE of 1 is an accident of the sample."""
        penalized = self.fits.get("mple", self.fit)
        return penalized if self.fit.psi == 1 > penalized.psi else self.fit

    @property
    def for_planning(self) -> tuple[float, float]:
        """ψ and p of the `steadier` fit."""
        return self.steadier.psi, self.steadier.p

    @property
    def sites(self) -> int:
        """How many different ones were used, however many seasons each was surveyed in."""
        return solution_of(self.fit).matrices.places

    @property
    def seasons(self) -> int:
        """How many the estimates are averaged over."""
        return solution_of(self.fit).seasons

    @property
    def worth_showing(self) -> list[str]:
        """The naive estimate, the main one, and the other only where it tells something else."""
        main = self.fit
        others = [
            method
            for method, fit in self.fits.items()
            if abs(fit.psi - main.psi) >= _WORTH_SHOWING or fit is self.steadier is not main
        ]
        return ["naive", main.method, *others] + [UNEVEN] * (UNEVEN in self.psi.index)

    @property
    def points(self) -> dict[str, tuple[float, float]]:
        """(ψ, p) by each method that is worth showing."""
        return {n: (fit.psi, fit.p) for n, fit in self.fits.items() if n in self.worth_showing}

    def pilot(self, name: str, doubts: Iterable[Note] = (), strata: Strata | None = None) -> Pilot:
        """The `steadier` fit as a pilot. The MPLE keeps the doubts about the MLE."""
        return pilot_of(self.steadier, name, (*self.fit.remarks, *doubts), strata)


def summarise_survey(
    survey: Survey,
    model: Model = _CONSTANT,
    methods: Sequence[str] = METHODS,
    *,
    progress: Progress | None = None,
) -> Summary:
    """Fit, check and test the model. Raises `InputError` if nothing can be estimated."""
    fits = fit_methods(survey, model, methods)
    main = fits[methods[0]]
    main.checks.run(progress)
    rows = {"naive": _naive(solution_of(main).matrices)}
    for method, fit in fits.items():
        rows[method] = _estimates(fit)
        if main.on_boundary and fit is not main:
            # Where the likelihood has no peak, its curvature at the MPLE means nothing.
            rows[method][:, 1] = np.nan
    if main.uneven and main.uneven.uneven:
        rows[UNEVEN] = rows[main.method].copy()
        rows[UNEVEN][:, :2] = (main.uneven.psi, np.nan), (main.uneven.p, np.nan)
    index, values = pd.Index(list(rows), dtype=object), np.stack(list(rows.values()), axis=1)
    psi, p = (pd.DataFrame(each, index, _COLUMNS) for each in values)
    with suppress(InputError):
        _ = main.checks.tests
    mean, _ = mean_intervals(main, LEVEL)
    unchecked = _without_weak_sites(survey, model, main) if survey.unchecked else None
    return Summary(fits, psi, p, mean, main.remarks + _if_rough(main, mean), unchecked)


def _estimates(fit: Fit) -> Floats:
    """The `_COLUMNS` for ψ and for p."""
    solution = checked_solution(fit)
    se = np.maximum([fit.psi_se, fit.p_se], solution.covariance.se(solution.mean_gradients()))
    ends = [(each.lower, each.upper) for each in mean_intervals(fit, LEVEL)]
    return np.column_stack([(fit.psi, fit.p), se, ends])


def _without_weak_sites(survey: Survey, model: Model, main: Fit) -> Unchecked:
    clips = survey.clips.groupby("row")["confirmed"].agg(["size", "any"])
    weak = clips.index[(clips["size"] <= _FEW_CLIPS) & ~clips["any"]].to_numpy(int)
    detections = survey.detections.copy()
    detections[weak] *= 0
    with suppress(InputError):
        fewer = replace(survey, detections=detections)
        fit = fit_model(fewer, model, main.method) if weak.size else main
        return Unchecked(len(weak), fit.psi)
    return Unchecked(len(weak), np.nan)


def _if_rough(fit: Fit, mean: Interval) -> tuple[Note, ...]:
    if mean.upper - mean.lower <= WIDE_INTERVAL or fit.on_boundary:
        return ()
    text = (
        f"This is a rough estimate: any occupancy from {mean.lower:.2f} to {mean.upper:.2f} "
        "fits these data. More visits or more sites would narrow that."
    )
    return (Note("rough_estimate", text),)


def _naive(matrices: Matrices) -> Floats:
    """The `_COLUMNS` for the two plain shares, with Wilson's intervals."""
    detections, visits = matrices.seen.sum(axis=1), matrices.made.sum(axis=1)
    found, rows = np.minimum(detections, 1), []
    for successes, trials in (found, np.ones(len(found))), (detections, visits * found):
        share = successes.sum() / trials.sum()
        independent = trials.sum() / share_design_effect(matrices.place, successes, trials)
        se = np.sqrt(share * (1 - share) / independent)
        rows.append((share, se, *wilson_interval(share, independent, LEVEL)))
    return np.array(rows)
