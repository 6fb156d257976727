"""Colonisation and extinction between the seasons of a survey."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from occupancy_core.arrays import Flags, Floats
from occupancy_core.errors import InputError, choice
from occupancy_core.fitting.seasons.chain import Chain
from occupancy_core.fitting.seasons.records import MAX_YEARS, Records, records_of
from occupancy_core.fitting.solver.newton import Peaks, climb
from occupancy_core.fitting.uncertainty import logit_interval
from occupancy_core.notes import Note, Remarked, info
from occupancy_core.survey import Survey
from occupancy_core.wording import listed

PARTS = ("detection", "colonisation", "extinction")

MAX_WORK = 3e8
"""Different histories × years × coefficients²."""

_STARTS = np.array(
    # Colonisation, extinction, and the share of the blank sites that were occupied.
    [[0.2, 0.2, 0.15], [0.03, 0.03, 0.5], [0.6, 0.6, 0.15], [0.7, 0.1, 0.85], [0.1, 0.6, 0.3]]
)
_FURTHER_STARTS = 24
_TOLERANCE = 1e-8
_SAME_PEAK = 1e-4
_EDGE = 1e-4
_LEAST_INFORMATION = 1e-4
_NEARLY_A_YEAR = 0.7


@dataclass(frozen=True, eq=False)
class Dynamics(Remarked):
    """The turnover model of MacKenzie et al. (2003), at its maximum likelihood.

    Attributes
    ----------
    colonisation, extinction : the chance in a year that an empty site is settled, and that an
        occupied one is lost; the mean over the years, if they vary by season
    coefficients : DataFrame with `estimate` and `se` on the logit scale
        The rows are `psi` in the first season, `colonisation`, `extinction` and `p`. A part that
        varies has a row for each season, such as `p(1998)`. `se` is NaN at a boundary.
    seasons : DataFrame indexed by season
        `time`, `psi` with its `se`, `p`, and the `colonisation` and `extinction` that follow it.
    step : the years that colonisation and extinction span: 1, unless seasons are closer than that
    """

    colonisation: float
    extinction: float
    coefficients: pd.DataFrame
    log_likelihood: float
    seasons: pd.DataFrame
    step: float
    on_boundary: bool
    remarks: tuple[Note, ...]

    @property
    def rates(self) -> pd.DataFrame:
        """The coefficients as probabilities, with the `lower` and `upper` of 95% Wald intervals."""
        estimate = self.coefficients.estimate.to_numpy()
        lower, upper = logit_interval(estimate, self.coefficients.se.to_numpy(), 0.95)
        table = {"estimate": expit(estimate), "lower": lower, "upper": upper}
        return pd.DataFrame(table, index=self.coefficients.index)

    @property
    def aic(self) -> float:
        return 2 * len(self.coefficients) - 2 * self.log_likelihood


def dynamics(survey: Survey, by_season: Collection[str] = ("detection",)) -> Dynamics:
    """Estimate colonisation and extinction from sites that were surveyed in several seasons.

    `by_season` lists which of "detection", "colonisation" and "extinction" differ between seasons.
    Detection does by default, since a fall in it would otherwise pass for extinction.
    A skipped year moves occupancy on at the rates of the last season before it.
    """
    asked = by_season if np.iterable(by_season) and not isinstance(by_season, str) else [by_season]
    varying = {choice("by_season", part, PARTS) for part in asked}
    records = records_of(survey)
    _check(records)
    step, steps = _steps(records.times)
    chain, names = _chain(records, steps, varying)
    peak = _highest_peak(records, chain, len(names))
    theta, chance = peak.theta[0], expit(peak.theta[0])
    edge = np.minimum(chance, 1 - chance) < _EDGE
    root, loose = _root_of_covariance(peak.information[0], edge)
    psi, gradients = _occupancy(chain, chance)
    unsure = (np.abs(gradients[:, loose & ~edge]) > _EDGE).any(axis=1)
    psi_se = np.linalg.norm(gradients @ root, axis=1)
    gain, loss = chance[chain.gain[1:]], chance[chain.loss[1:]]
    seasons = {
        "time": records.times,
        "psi": psi[steps],
        "se": np.where(unsure | (np.minimum(psi, 1 - psi) < _EDGE), np.nan, psi_se)[steps],
        "p": chance[chain.detection[steps]],
        "colonisation": np.append(gain, np.nan)[steps],
        "extinction": np.append(loss, np.nan)[steps],
    }
    se = np.where(loose, np.nan, np.linalg.norm(root, axis=1))
    notes = (*_fit_notes(names, chance, edge, loose, peak), *_step_notes(records, step, steps))
    return Dynamics(
        float(gain.mean()),
        float(loss.mean()),
        pd.DataFrame({"estimate": theta, "se": se}, index=names),
        float(peak.value[0]),
        pd.DataFrame(seasons, index=pd.Index(records.names, name="season")),
        step,
        bool(loose.any()),
        (*records.remarks, *notes),
    )


def _check(records: Records) -> None:
    if not (records.surveyed.sum(axis=0) > 1).any():
        raise InputError(
            "No site was surveyed in more than one season, so colonisation and extinction cannot "
            "be estimated. If sites did recur, give each the same name in every season."
        )
    if not records.found.any():
        raise InputError("The species was never detected, so nothing can be estimated.")
    if not records.repeated.any():
        raise InputError(
            "No site had two visits in one season, so a missed species cannot be told from a "
            "local extinction. At least 2 visits are needed."
        )


def _steps(times: Floats) -> tuple[float, np.ndarray]:
    """The length of a step in years, and the step at which each season falls."""
    gaps = np.diff(times)
    short = gaps[gaps < _NEARLY_A_YEAR]
    step = max(float(np.median(short)), (times[-1] - times[0]) / MAX_YEARS) if len(short) else 1.0
    return step, np.append(0, np.maximum(np.round(gaps / step), 1).cumsum()).astype(int)


def _chain(records: Records, steps: np.ndarray, varying: set[str]) -> tuple[Chain, list[str]]:
    """The likelihood, and the names of its coefficients."""
    count, names, owners = steps[-1] + 1, ["psi"], []
    latest = np.searchsorted(steps, np.arange(count), side="right") - 1
    before = np.append(0, latest[:-1])
    for part, label, seasons, season in (
        ("colonisation", "colonisation", records.names[:-1], before),
        ("extinction", "extinction", records.names[:-1], before),
        ("detection", "p", records.names, latest),
    ):
        owners.append(len(names) + season * (part in varying))
        names += [f"{label}({name})" for name in seasons] if part in varying else [label]
    owners[0][0] = 0

    def by_step(array: np.ndarray) -> Floats:
        spread = np.zeros((count, *array.shape[1:]))
        spread[steps] = array
        return spread

    kinds, places = np.unique(
        np.where(records.found, -1, records.blank), axis=1, return_counts=True
    )
    if len(places) * count * len(names) ** 2 > MAX_WORK:
        raise InputError(
            f"A model of {len(names)} coefficients is past the limit for a survey of this size. "
            "Let fewer of its parts vary by season."
        )
    blank, empty = by_step(np.maximum(kinds, 0)), np.where(by_step(kinds < 0), 0.0, 1.0)
    hits, missed = by_step(records.totals.hits), by_step(records.totals.missed)
    return Chain(
        blank, empty, places.astype(float), records.totals.lengths, hits, missed, *owners
    ), names


def _highest_peak(records: Records, chain: Chain, k: int) -> Peaks:
    """The best of a few ascents, and of many more if those disagree or end at a boundary."""

    def ascend(starts: Floats) -> Peaks:
        return climb(lambda theta, _: chain.expansion(theta), starts, _TOLERANCE)

    gain, loss, hidden = _STARTS.T[..., None]
    detections, seen = records.totals.hits.sum(), records.found.sum() / records.surveyed.sum()
    starts = np.empty((len(_STARTS), k))
    starts[:, chain.gain], starts[:, chain.loss] = gain, loss
    starts[:, :1] = seen + hidden * (1 - seen)
    effort = detections + records.totals.missed.sum() + hidden * records.blank.sum()
    starts[:, chain.detection] = detections / effort
    starts = logit(np.clip(starts, 0.01, 0.97))
    peaks = ascend(starts)
    best = peaks.best_of(len(starts))
    if np.ptp(peaks.value) < _SAME_PEAK and (np.abs(best.theta) < -logit(_EDGE)).all():
        return best
    scatter = np.random.default_rng(0).normal(0, 2, (_FURTHER_STARTS, k))
    scatter[:, np.unique(chain.detection)] /= 4
    # An ascent can stall on the flat near a boundary, so the best is also pulled back from there.
    further = [np.clip(best.theta, -3, 3), best.theta, np.resize(starts, scatter.shape) + scatter]
    return ascend(np.vstack(further)).best_of(_FURTHER_STARTS + 2)


def _root_of_covariance(information: Floats, edge: Flags) -> tuple[Floats, Flags]:
    """R with RRᵀ the covariance when those at an edge are held there, and which have no SE."""
    values, vectors = np.linalg.eigh(information[np.ix_(~edge, ~edge)])
    firm, loose = values > _LEAST_INFORMATION, edge.copy()
    root = np.zeros((len(edge), firm.sum()))
    root[~edge] = vectors[:, firm] / np.sqrt(values[firm])
    loose[~edge] = (vectors[:, ~firm] ** 2).sum(axis=1) > _EDGE
    return root, loose


def _occupancy(chain: Chain, chance: Floats) -> tuple[Floats, Floats]:
    """ψ at each step, and its (steps, k) gradients."""
    slopes = np.diag(chance * (1 - chance))
    psi, gradients = [0.0], [np.zeros(len(chance))]
    for gain, loss in zip(chain.gain, chain.loss, strict=True):
        memory, last = 1 - chance[gain] - chance[loss], psi[-1]
        psi.append(chance[gain] + memory * last)
        gradients.append(memory * gradients[-1] + (1 - last) * slopes[gain] - last * slopes[loss])
    return np.array(psi[1:]), np.array(gradients[1:])


def spoken(coefficient: str) -> str:
    """Such as "detection in 1998", for "p(1998)"."""
    part, _, season = coefficient.partition("(")
    name = {"psi": "first occupancy", "p": "detection"}.get(part, part)
    return f"{name} {'in' if part == 'p' else 'after'} {season[:-1]}" if season else name


def _fit_notes(
    names: list[str], chance: Floats, edge: Flags, loose: Flags, peak: Peaks
) -> Iterator[Note]:
    if edge.any():
        ends = [f"{spoken(names[at])} at {chance[at]:.0f}" for at in np.flatnonzero(edge)]
        yield Note(
            "turnover_on_boundary",
            f"The turnover model puts {listed(ends, quote=False)}. Such an estimate has no "
            "standard error, and usually means that too few sites were seen to change, not that "
            "the true value is so extreme.",
        )
    if unknown := [spoken(names[at]) for at in np.flatnonzero(loose & ~edge)]:
        yield Note(
            "turnover_undetermined",
            f"The survey does not determine {listed(unknown, quote=False)}: other values fit as "
            "well. Let fewer parts of the model vary by season.",
        )
    if not peak.converged[0]:
        yield Note("not_converged", "The search for the best turnover model did not settle.")


def _step_notes(records: Records, step: float, steps: np.ndarray) -> Iterator[Note]:
    if step != 1:
        yield info(
            "short_steps",
            "Some seasons are less than a year apart, so colonisation and extinction are the "
            f"chances in {12 * step:.1f} months.",
        )
    if (np.diff(steps) > 1).any():
        yield info(
            "skipped_years",
            f"The {len(records.names)} seasons have gaps between them. The model lets sites be "
            "settled and lost in the gaps too.",
        )
