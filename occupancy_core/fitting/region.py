"""From the surveyed sites to the region: by its strata, or by a list of all its sites."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from occupancy_core.arrays import Flags, Floats
from occupancy_core.errors import InputError, amount, instance, probability
from occupancy_core.fitting.estimation import fit_model
from occupancy_core.fitting.intervals import widened
from occupancy_core.fitting.result import Fit, checked_solution
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.terms import Model, names_in
from occupancy_core.fitting.uncertainty import chance_interval, logit_interval, wilson_interval
from occupancy_core.notes import Note, info
from occupancy_core.survey import Survey
from occupancy_core.wording import counted, listed, quoted, value_name

STRATUM, STRATUM_SITES = "stratum", "stratum_sites"
"""The columns in which a field sheet gives each site's stratum, and that stratum's size."""

Strata = tuple[str, Mapping[str, float]]
"""A site covariate, and the number of sites that the region has with each of its values."""

MAX_STRATA = 100

_OWN_DETECTION = 3
"""Sites with repeated detections that a stratum needs for a p of its own."""

_MUCH = 0.2
"""A doubt about more than this share of the sites is a warning."""

_ESTIMATES = ["psi", "se", "lower", "upper"]
_DETECTED_AS = "by stratum"


@dataclass(frozen=True, eq=False)
class Prediction:
    """Occupancy at a list of sites, and over them all.

    Attributes
    ----------
    sites : `psi`, `lower`, `upper`, and `outside` where a covariate lies beyond those surveyed
        A site that lacks a covariate, or has a level that was not surveyed, is NaN and `outside`.
    mean, lower, upper : the share that is occupied of the `size` sites that have a prediction
    """

    sites: pd.DataFrame
    mean: float
    lower: float
    upper: float
    size: int
    remarks: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Region:
    """Occupancy of a region of `size` sites.

    `strata` is indexed by stratum, with `size`, `surveyed`, `psi`, `lower` and `upper`, and if
    there are several, `p`: the steady detection that would miss the species as often.
    """

    mean: float
    se: float
    lower: float
    upper: float
    size: int
    strata: pd.DataFrame
    remarks: tuple[Note, ...]


def predict(fit: Fit, sites: pd.DataFrame, level: float = 0.95) -> Prediction:
    """Predict occupancy from the covariates in `sites`, which are in the survey's own units.

    Intervals are by the delta method on the logit scale, as in unmarked's `predict`.
    """
    instance("fit", fit, Fit, "fit()")
    if not isinstance(sites, pd.DataFrame) or not len(sites):
        raise InputError("sites must be a DataFrame with a row for each site.")
    data, known, outside = _coded(checked_solution(fit), sites)
    if not known.any():
        raise InputError(
            "No site can be predicted: each lacks a covariate of the model, or has a level of one "
            "that was not surveyed."
        )
    data = {name: values[known] for name, values in data.items()}
    at = _Sites(fit, data, int(known.sum()), level)
    table = pd.DataFrame(np.nan, sites.index, ["psi", "lower", "upper"])
    highest = widened(at.upper, at.overall)
    table.iloc[np.flatnonzero(known)] = np.column_stack([at.psi, at.lower, highest])
    mean, _, lower, upper = at.mean(np.ones(len(at.psi)))
    remarks = list(at.remarks)
    if lacking := int((~known).sum()):
        text = (
            f"The region's figures leave out {counted(lacking, 'site')} with no prediction, for a "
            "missing covariate or a level that was not surveyed."
        )
        remarks.append(Note("not_predicted", text))
    if beyond := int((outside & known).sum()):
        text = (
            f"At {beyond:,} of {counted(len(sites), 'site')}, a covariate lies outside those "
            "surveyed. The prediction there is an extrapolation, which its interval ignores."
        )
        remarks.append((Note if beyond > _MUCH * len(sites) else info)("extrapolated", text))
    table["outside"] = outside | ~known
    return Prediction(table, mean, lower, upper, len(at.psi), tuple(remarks))


def _missed(solution: Solution) -> Floats:
    """Each surveyed site's chance of no detection if it is occupied."""
    odds = solution.blank_logits()[0] - solution.occupancy_logits()[0]
    return np.exp(odds)[solution.matrices.row]


def _folded(value: object) -> str:
    return " ".join(value_name(value).casefold().split())


def _coded(solution: Solution, sites: pd.DataFrame) -> tuple[dict[str, Floats], Flags, Flags]:
    """The covariates as the fit codes them, the sites that have all, and those out of range."""
    matrices, terms = solution.matrices, solution.model.occupancy
    data, known, outside = {}, np.ones(len(sites), bool), np.zeros(len(sites), bool)
    for name in names_in(terms):
        if list(sites.columns).count(name) != 1:
            raise InputError(f"The sites need one column {quoted(name)}, which the model uses.")
        column, surveyed = sites[name], matrices.data[name]
        if levels := matrices.codings[name].levels:
            codes = {_folded(each): code for code, each in enumerate(levels)}
            codes |= {each: code for code, each in enumerate(levels)}
            index, labels = pd.factorize(column)
            found = [
                codes.get(value_name(each), codes.get(_folded(each), np.nan)) for each in labels
            ]
            values = np.array([*found, np.nan])[index]
        else:
            values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
            if (unread := np.isnan(values) & column.notna().to_numpy()).any():
                raise InputError(
                    f"{quoted(name)} is a number in the survey, but the sites have "
                    f"{listed(column[unread].unique(), 3)}."
                )
        data[name] = values
        known &= np.isfinite(values)
        slack = 1e-9 * np.ptp(surveyed)
        outside |= (values < surveyed.min() - slack) | (values > surveyed.max() + slack)
    for term in terms:
        if len(crossed := [name for name in term if matrices.codings[name].levels]) > 1:
            new, old = ([each[n].astype(float) for n in crossed] for each in (data, matrices.data))
            outside |= ~pd.MultiIndex.from_arrays(new).isin(pd.MultiIndex.from_arrays(old))
    return data, known, outside


class _Sites:
    """Occupancy at sites with these coded covariates.

    Where the fit puts ψ at 0 or 1, the delta method has no error to give. Such sites take Wilson's
    (1927) interval for the share with a detection among the surveyed sites in the same state and
    categories. Its upper end is divided by their chance of a detection if occupied.

    Where detection is uneven, the upper limit of a mean is `widened` just as a site's is.
    """

    def __init__(self, fit: Fit, data: Mapping[str, Floats], n: int, level: float):
        self.solution, self.level = checked_solution(fit), probability("level", level, one=False)
        self.overall = fit.checks.interval("occupancy", level)
        self.gradients, logits, se, self.kind = self._at(data, n)
        self.psi = expit(logits)
        self.lower, self.upper = logit_interval(logits, se, level)
        self.remarks: tuple[Note, ...] = ()
        if (self.kind >= 0).any():
            self._bound()
            text = (
                "The survey puts occupancy at 0 or 1 for some sites, or cannot fix it. Their "
                "interval rests on the count of detections at sites like them, and is rough."
            )
            kind = Note if (self.kind >= 0).mean() > _MUCH else info
            self.remarks = (kind("region_on_boundary", text),)

    def _at(self, data: Mapping[str, Floats], n: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Gradients, logits, their SEs, and a code for each kind of site that has no SE, or −1."""
        matrices = self.solution.matrices
        gradients = np.zeros((n, matrices.size))
        columns = matrices.occupancy.working_columns(data, matrices.codings, n)
        gradients[:, : matrices.split] = columns.T
        logits, se = gradients @ self.solution.theta, self.solution.covariance.se(gradients)
        kind = (logits > 0).astype(float)
        for name in names_in(self.solution.model.occupancy):
            if levels := matrices.codings[name].levels:
                kind = kind * len(levels) + data[name]
        return gradients, logits, se, np.where(np.isnan(se), kind, -1)

    def _bound(self) -> None:
        matrices, missed = self.solution.matrices, _missed(self.solution)
        *_, surveyed = self._at(matrices.data, len(matrices.sites))
        found = matrices.seen.sum(axis=1) > 0
        for kind in np.unique(self.kind[self.kind >= 0]):
            alike, ours, lower, upper = surveyed == kind, self.kind == kind, 0.0, 1.0
            if alike.any():
                lower, upper = wilson_interval(found[alike].mean(), alike.sum(), self.level)
                upper /= max(1 - max(missed[alike].mean(), missed[found].mean()), 1e-9)
            self.lower[ours] = np.clip(lower, 0, self.psi[ours])
            self.upper[ours] = np.clip(upper, self.psi[ours], 1)

    def mean(self, weights: Floats, variance: float = 0) -> tuple[float, float, float, float]:
        """The weighted mean, its SE and its interval. `variance` is added to the fit's own.

        The margins of sites with no SE join in by squares (Zou & Donner 2008).
        """
        weights, psi = weights / weights.sum(), self.psi
        firm = weights * (self.kind < 0)
        slope = (firm * psi * (1 - psi)) @ self.gradients
        se = float(np.sqrt(self.solution.covariance.se(slope) ** 2 + variance))
        below, above = [0.0], [0.0]
        if share := firm.sum():
            centre = firm @ psi / share
            lower, upper = chance_interval(centre, se / share, self.level)
            below = [share * (centre - np.nan_to_num(lower, nan=0))]
            above = [share * (np.nan_to_num(upper, nan=1) - centre)]
        for kind in np.unique(self.kind[self.kind >= 0]):
            below.append((weights * (self.kind == kind)) @ (psi - self.lower))
            above.append((weights * (self.kind == kind)) @ (self.upper - psi))
        mean = float(weights @ psi)
        highest = widened(np.array(mean + math.hypot(*above)), self.overall)
        return mean, se, max(mean - math.hypot(*below), 0.0), min(float(highest), 1.0)


def strata_of(survey: Survey, column: str) -> pd.Series:
    """Each site's stratum as text, or NaN."""
    return survey.site_covariates[column].map(value_name, na_action="ignore").astype(object)


def same_as_strata(survey: Survey, column: str) -> set[str]:
    """The site covariates that group the sites just as this column does, itself among them."""
    by_stratum = survey.site_covariates.groupby(strata_of(survey, column).to_numpy())
    constant = by_stratum.nunique().max() == 1
    return set(constant.index[constant & (by_stratum.first().nunique() == by_stratum.ngroups)])


def possible_strata(survey: Survey) -> list[str]:
    """The site covariates with few enough values to be strata."""
    counts = survey.site_covariates.nunique()
    most = min(MAX_STRATA, len(survey.detections) // 2)
    return [
        str(n) for n, c in counts.items() if n == STRATUM or (n != STRATUM_SITES and 1 < c <= most)
    ]


def stated_sizes(survey: Survey, typed: Mapping[str, float] | None = None) -> dict[str, float]:
    """The strata's sizes, as a field sheet states them, also for strata that had no visit.

    A size that was `typed` takes the place of the sheet's.
    """
    typed = dict(typed or {})
    if not {STRATUM, STRATUM_SITES} <= set(survey.site_covariates.columns):
        return typed
    rows = pd.concat([survey.site_covariates, survey.unsurveyed])
    sizes = pd.to_numeric(rows[STRATUM_SITES], errors="coerce")
    names = rows[STRATUM].map(value_name, na_action="ignore")
    ends = sizes.groupby(names.to_numpy()).agg(["min", "max"])
    ends = ends[~ends.index.isin(typed)]
    if len(torn := ends.index[ends["min"] < ends["max"]]):
        raise InputError(f"{quoted(STRATUM_SITES)} gives {listed(torn)} more than one size.")
    return {str(name): size for name, size in ends["max"].dropna().items()} | typed


@dataclass(frozen=True)
class Stratified:
    """A fit with this column of strata in it. `own` have a p of their own, scarcest first."""

    fit: Fit
    column: str
    own: list[str]

    def region(self, sizes: Mapping[str, float], level: float = 0.95) -> Region:
        """The estimates of each of several strata, and of them all."""
        matrices = (solution := checked_solution(self.fit)).matrices
        code, levels = matrices.data[self.column].astype(int), matrices.codings[self.column].levels
        at = _Sites(self.fit, matrices.data, len(code), level)
        size, used = np.array([sizes[name] for name in levels], float), np.bincount(code)
        share = size / size.sum()
        # With covariates, the surveyed sites' own values are a sample of the stratum's.
        sampling = pd.Series(at.psi).groupby(code).var().fillna(0).to_numpy() / used
        rows = [at.mean(1.0 * (code == h), sampling[h]) for h in range(len(levels))]
        strata = pd.DataFrame(rows, list(levels), _ESTIMATES)
        missed = _missed(solution)
        strata["p"] = 1 - np.bincount(code, missed ** (1 / matrices.made.sum(axis=1))) / used
        mean, se, lower, upper = at.mean((share / used)[code], float(share**2 @ sampling))
        if (thin := ~strata.index.isin(self.own)).any():
            # At half the rate of detection, a chance m of none becomes √m, and ψ grows by ψ√m.
            hidden = np.bincount(code, at.psi * np.sqrt(missed)) / used
            strata["upper"] = np.minimum(strata["upper"] + thin * hidden, 1)
            # Few detections skew a stratum's error upwards, which the region's own logit hides.
            upper = max(upper, mean + math.hypot(*share * (strata["upper"] - strata["psi"])))
        return Region(mean, se, lower, upper, round(size.sum()), strata, at.remarks)

    def predict(self, sites: pd.DataFrame) -> Prediction:
        """`predict`, with as much room above the mean as `region` leaves for thin strata."""
        found, solution = predict(self.fit, sites), checked_solution(self.fit)
        if (self.column,) not in self.fit.model.occupancy:
            return found
        levels = solution.matrices.codings[self.column].levels
        if set(levels) <= set(self.own):
            return found
        counts = Counter(_coded(solution, sites)[0][self.column].tolist())
        whole = self.region({name: counts[code] for code, name in enumerate(levels)})
        upper = np.clip(found.mean + whole.upper - whole.mean, found.upper, 1)
        return replace(found, upper=float(upper))


def by_stratum(survey: Survey, model: Model, column: str, method: str = "mle") -> Stratified:
    """Fit the model with any strata added for ψ and for p, in place of terms that only repeat them.

    A stratum that says little of p shares that of the one where the species is next scarcest.
    """
    if not column or (names := strata_of(survey, column)).nunique() < 2:
        return Stratified(fit_model(survey, model, method), column, [])
    repeats = pd.Series((survey.detections == 1).sum(axis=1) > 1).groupby(names.to_numpy())
    own = repeats.mean()[repeats.sum() >= _OWN_DETECTION].sort_values().index.tolist()
    sharing = names.where(names.isin(own), own[0] if own else "")
    values = survey.site_covariates.groupby(names.to_numpy()).nunique().max()
    implied = {column, *values.index[values <= 1]}
    occupancy, detection = (
        tuple(term for term in terms if not set(term) <= implied)
        for terms in (model.occupancy, model.detection)
    )
    model = replace(
        model,
        occupancy=((column,), *occupancy),
        detection=((_DETECTED_AS,), *detection) if len(own) > 1 else detection,
    )
    covariates = survey.site_covariates.assign(**{column: names, _DETECTED_AS: sharing})
    fit = fit_model(replace(survey, site_covariates=covariates), model, method)
    return Stratified(fit, column, own)


def regional(
    survey: Survey,
    model: Model,
    sizes: Mapping[str, float],
    column: str = STRATUM,
    method: str = "mle",
    level: float = 0.95,
) -> Region:
    """Σ Nₕ ψₕ / N (Cochran 1977, ch. 5), for the strata that `column` names."""
    names = strata_of(survey, column)
    places = pd.Series(survey.places).groupby(names.to_numpy()).nunique()
    _check_sizes(places, sizes)
    stratified = by_stratum(survey, model, column, method)
    fit, own = stratified.fit, stratified.own
    if len(places) > 1:
        found = stratified.region(sizes, level)
    else:
        lower, upper = fit.intervals(level)[["lower", "upper"]].loc["psi"].to_numpy(float)
        strata = pd.DataFrame([(fit.psi, fit.psi_se, lower, upper)], places.index, _ESTIMATES)
        found = Region(fit.psi, fit.psi_se, lower, upper, round(sizes[places.index[0]]), strata, ())
    levels = list(found.strata.index)
    remarks = [*not_surveyed(levels, sizes), *found.remarks]
    if unplaced := int(names.isna().sum()):
        text = f"The region's figures leave out {counted(unplaced, 'site')} with no stratum."
        remarks.append(Note("no_stratum", text))
    if len(levels) > 1 and (thin := [name for name in levels if name not in own]):
        text = (
            f"With few repeated detections in {listed(thin)}, detection there is taken to be "
            f"that of {quoted(own[0]) if len(own) > 1 else 'all strata together'}. The "
            "interval allows for half that."
        )
        remarks.append(info("detection_shared", text))
    strata = found.strata.assign(size=[sizes[name] for name in levels], surveyed=places)
    return replace(found, strata=strata, remarks=tuple(remarks))


def unweighted(reason: InputError) -> Note:
    """The warning for a survey whose strata cannot be weighted."""
    return Note("strata_not_weighted", f"This is not the region's occupancy. {reason}")


def not_surveyed(surveyed: Collection[object], sizes: Iterable[str]) -> tuple[Note, ...]:
    """The warning for any strata that have a size but no surveyed site."""
    if not (unvisited := [name for name in sizes if name not in surveyed]):
        return ()
    text = f"No site of {listed(unvisited)} was surveyed, so the region here leaves that out."
    return (Note("stratum_not_surveyed", text),)


def require_sizes(surveyed: Iterable[object], sizes: Collection[str]) -> None:
    if missing := [name for name in surveyed if name not in sizes]:
        raise InputError(f"The number of sites in {listed(missing)} is not given.")


def _check_sizes(surveyed: pd.Series, sizes: Mapping[str, float]) -> None:
    if not len(surveyed):
        raise InputError("No surveyed site has a stratum.")
    require_sizes(surveyed.index, sizes)
    for name, count in surveyed.items():
        if amount(f"The size of {quoted(name)}", sizes[str(name)]) < count:
            raise InputError(
                f"{quoted(name)} has {counted(count, 'surveyed site')}, which is more than its "
                f"size of {sizes[str(name)]:,.10g}. Give each size as a number of sites."
            )
