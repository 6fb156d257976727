"""A survey's estimates season by season, their covariance, and a covariate of the year."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from occupancy_core.arrays import Flags, Floats
from occupancy_core.errors import InputError
from occupancy_core.fitting.matrices import Matrices, build_matrices, usable_visits
from occupancy_core.fitting.seasons.line import Change, covariance_of, fit_line, usual_fluctuation
from occupancy_core.fitting.seasons.records import Records, has_seasons, records_of
from occupancy_core.fitting.seasons.thin import FEWEST_REPEATS, Posterior
from occupancy_core.fitting.solver.likelihood import means, site_scores
from occupancy_core.fitting.solver.maximum import search
from occupancy_core.fitting.solver.newton import Peaks
from occupancy_core.fitting.solver.score import expected_information
from occupancy_core.fitting.terms import Model, covariate_values, names_in
from occupancy_core.notes import Note, info
from occupancy_core.survey import Survey
from occupancy_core.wording import counted, listed

_SMALL = 0.25
_LEAST_INFORMATION = 1e-4
_FINE_GRID = 8
_NEARLY_ALL = 18.0
"""The logit at which a ψ̂ of 1 takes its information, which has vanished at 1 itself."""


@dataclass(frozen=True, eq=False)
class Seasons:
    """The estimates of the seasons that had a visit, in order.

    Attributes
    ----------
    table : DataFrame indexed by season, as `Trend.seasons` but for the line
    covariance : of the estimates of ψ
    surveyed : (seasons, places)
    models : each season that is not thin -> the model that it was fitted by
    weighted : whether the estimates are of strata weighted by their sizes
    """

    table: pd.DataFrame
    covariance: Floats
    surveyed: Flags
    models: Mapping[str, Model]
    remarks: tuple[Note, ...] = ()
    weighted: bool = False

    @property
    def psi(self) -> Floats:
        return self.table.psi.to_numpy()

    def only(self, which: Flags) -> "Seasons":
        table, covariance = self.table[which], self.covariance[np.ix_(which, which)]
        return replace(self, table=table, covariance=covariance, surveyed=self.surveyed[which])

    def named(self, which: Flags) -> str:
        return listed(self.table.index[which].tolist())


def far_smaller(sites: np.ndarray) -> Flags:
    """The seasons with under a quarter of the sites of a usual one, as when one is unfinished."""
    return sites < _SMALL * np.median(sites)


def of_one_season(survey: Survey, model: Model) -> Model:
    """The model's terms for detection, but for those of the year: each season has its own p."""
    season = np.array(survey.seasons, object)
    yearly = {
        name
        for name, values in covariate_values(survey, names_in(model.detection)).items()
        if values.ndim == 1 and pd.Series(values).groupby(season).nunique().max() <= 1
    }
    terms = tuple(term for term in model.detection if not set(term) <= yearly)
    categories = tuple(name for name in model.categories if name in names_in(terms))
    return replace(model, occupancy=(), detection=terms, categories=categories)


def estimate_seasons(
    survey: Survey, model: Model, within: Flags, intervals: bool, borrow: bool = False
) -> Seasons:
    """Fit each season alone, with the model's terms for detection, to the visits `within` a mask.

    A thin season has no covariates, since it cannot even estimate one p. It borrows that of these
    visits in all seasons. If they are thin too, `borrow` lets it have that of the whole survey.
    Only thin seasons get their `intervals` here; `with_intervals` adds those of the others.
    """
    records, model, remarks = records_of(survey, within), of_one_season(survey, model), []
    usable = usable_visits(survey, covariate_values(survey, model.covariates)) & records.made
    if lacking := int((records.made & ~usable).sum()):
        text = f"Left out for lack of a covariate of detection: {counted(lacking, 'visit')}."
        remarks.append(Note("visits_lack_covariates", text))
        records = records_of(survey, usable)
    each, surveyed = records.totals, records.surveyed
    repeats = each.hits.sum(axis=1) - each.detected
    borrow &= bool(repeats.sum() < FEWEST_REPEATS)
    if not (borrow or repeats.any()):
        raise InputError(
            "The species was never detected twice at one site in one season, so a missed species "
            "cannot be told from an absent one. More visits to each site would tell them apart."
        )
    sites = surveyed.sum(axis=1)
    thin = (repeats < FEWEST_REPEATS) & (sites > 0)
    psi, p, variance = np.zeros((3, len(thin)))
    lower, upper = np.full((2, len(thin)), np.nan)
    influence, plain = np.zeros(surveyed.shape), np.zeros(len(thin), bool)
    models = {}
    for at in np.flatnonzero(repeats >= FEWEST_REPEATS):
        visits = usable & (records.season == at)[:, None]
        matrices, peak, psi[at], p[at] = _fitted(survey, model, visits)
        if model.detection and not _determines_psi(peak):
            plain[at] = True
            matrices, peak, psi[at], p[at] = _fitted(survey, Model(), visits)
        models[records.names[at]] = Model() if plain[at] else model
        variance[at], by_site = _precision(matrices, peak, psi[at])
        np.add.at(influence[at], records.place[matrices.sites], by_site)
    if thin.any():
        pooled_p = np.full(thin.sum(), _fitted(survey, Model(), usable | borrow)[-1])
        posterior = Posterior(each, np.flatnonzero(thin), pooled_p, _FINE_GRID)
        psi[thin], variance[thin] = posterior.moments()
        p[thin] = posterior.weights @ posterior.p
        if intervals:
            lower[thin], upper[thin] = posterior.intervals()
            lower[each.detected == 0] = 0
        share = each.detected[thin] / sites[thin]
        influence[thin] = records.found[thin] - share[:, None] * surveyed[thin]
    table = {
        "time": records.times,
        "sites": sites,
        "detected": each.detected,
        "visits": np.bincount(records.season, usable.sum(axis=1)).astype(int),
        "psi": psi,
        "se": np.where(psi < 1, np.sqrt(variance), np.nan),
        "lower": lower,
        "upper": upper,
        "p": p,
        "thin": thin,
    }
    covariance = covariance_of(variance, influence @ influence.T, each.detected, sites)
    seasons = Seasons(
        pd.DataFrame(table, pd.Index(records.names, name="season")), covariance, surveyed, models
    )
    remarks += _season_notes(seasons, records, plain)
    return replace(seasons.only(sites > 0), remarks=(*records.remarks, *remarks))


def _fitted(survey: Survey, model: Model, visits: Flags) -> tuple[Matrices, Peaks, float, float]:
    """The MLE from these visits, with its ψ and its mean p."""
    matrices = build_matrices(survey, model, visits)
    peak = search(matrices, counts := matrices.observed())
    psi, p = means(matrices, counts, peak.theta)[:2]
    return matrices, peak, float(psi[0]), float(p[0])


def _determines_psi(peak: Peaks) -> bool:
    values, axes = np.linalg.eigh(peak.information[0])
    return (
        peak.converged[0] and (axes[0] ** 2) @ (values <= _LEAST_INFORMATION) <= _LEAST_INFORMATION
    )


def _precision(matrices: Matrices, peak: Peaks, psi: float) -> tuple[float, Floats]:
    """The variance of ψ̂, and each site's influence on it.

    The variance is by the observed information, as in `fit`. At ψ̂ = 1, where that can be negative,
    it is by the expected.
    """
    theta, information = peak.theta.copy(), peak.information
    if psi == 1:
        theta[0, 0] = _NEARLY_ALL
        information = expected_information(matrices, matrices.observed().sites, theta)
    # A level of detection that is 0 or 1 has no information, and no bearing on ψ.
    values, axes = np.linalg.eigh(information[0, 1:, 1:])
    firm, cross = values > _LEAST_INFORMATION, information[0, 0, 1:]
    regression = axes[:, firm] @ (cross @ axes[:, firm] / values[firm])
    slope = expit(theta[0, 0]) * expit(-theta[0, 0])
    schur_complement = (information[0, 0, 0] - regression @ cross) / slope**2
    influence = site_scores(matrices, theta[0]) @ np.append(1, -regression) / slope
    return 1 / max(schur_complement, 1e-12), influence - influence.mean()


def _season_notes(seasons: Seasons, records: Records, plain: Flags) -> Iterator[Note]:
    table = seasons.table
    if (thin := table.thin.to_numpy()).any():
        text = (
            f"There were fewer than {FEWEST_REPEATS} repeat detections in {seasons.named(thin)}, "
            "so detection there is taken to be roughly that of all seasons together."
        )
        yield Note("thin_seasons", text) if thin.all() else info("thin_seasons", text)
    if (single := thin & ~records.repeated).any():
        yield Note(
            "season_without_repeats",
            f"No site had a second visit in {seasons.named(single)}, so a change in detection "
            "there would pass for a change in occupancy.",
        )
    if (full := (seasons.psi == 1) & (records.blank > 0).any(axis=1)).any():
        yield Note(
            "season_on_boundary",
            f"Occupancy is estimated at 1 in {seasons.named(full)}, although some sites had no "
            "detection. That usually means too few repeat detections, and it makes a real change "
            "harder to show.",
        )
    if plain.any():
        yield Note(
            "season_without_covariates",
            f"The covariates of detection leave occupancy undetermined in {seasons.named(plain)}, "
            "so they are left out there. Try fewer of them.",
        )


def yearly_test(survey: Survey, model: Model, matrices: Matrices, tested: Flags) -> Change | None:
    """Test columns of occupancy that differ only between seasons, such as a year's rainfall.

    `tested` marks them among the model's coefficients. The result is None if one of them also
    differs within a season. The model's other such columns are allowed for.
    """
    tested = np.asarray(tested, bool)
    if not has_seasons(survey) or tested[matrices.split :].any():
        return None
    tested = tested[: matrices.split]
    columns = pd.DataFrame(matrices.x.T[matrices.row] @ np.linalg.inv(matrices.occupancy.to_user))
    by_season = columns.groupby(np.array(survey.seasons, object)[matrices.sites])
    within_seasons = (by_season.max() - by_season.min()).max()
    yearly = (within_seasons <= 1e-7 * (columns.max() - columns.min())).to_numpy(copy=True)
    yearly[0] = False
    if not yearly[tested].all():
        return None
    used = np.zeros(survey.detections.shape, bool)
    used[matrices.sites] = matrices.made
    seasons = estimate_seasons(survey, model, used, intervals=False)
    x = by_season.mean().loc[seasons.table.index].to_numpy()
    floor = usual_fluctuation(seasons.psi.mean())
    return fit_line(x[:, tested], seasons.psi, seasons.covariance, floor, x[:, yearly & ~tested])
