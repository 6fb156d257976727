"""A survey and a model as arrays, ready for the likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from occupancy_core.arrays import Flags, Floats, Indices, distinct, totals_by
from occupancy_core.errors import InputError, repeat_visits
from occupancy_core.fitting import limits
from occupancy_core.fitting.columns import Coding, Coefficient, Submodel, build_submodel, encode
from occupancy_core.fitting.short_visits import ShortVisits, visit_shares
from occupancy_core.fitting.terms import Model, covariate_values, names_in
from occupancy_core.survey import Survey
from occupancy_core.wording import listed

_MOST_PRODUCTS = 50_000
"""Beyond this many, stored products would cost more in memory than they save in time."""


class Gram:
    """XᵀWX for (k, n) columns: call it with (batch, n) weights, and get (batch, k, k) sums."""

    def __init__(self, columns: Floats) -> None:
        k, n = columns.shape
        self._columns = columns
        small = k * k * n <= _MOST_PRODUCTS
        self._products = (columns * columns[:, None]).reshape(-1, n).T.copy() if small else None

    def __call__(self, weights: Floats) -> Floats:
        k, n = self._columns.shape
        if self._products is None:
            sums = (self._columns * weights[:, None]).reshape(-1, n) @ self._columns.T
        else:
            sums = weights @ self._products
        return sums.reshape(-1, k, k)


@dataclass(frozen=True, eq=False)
class Counts:
    """A batch of surveys with the same sites and visits. The likelihood depends on nothing else.

    Attributes
    ----------
    found, blank : (batch, rows) sites with and without a detection
    score : (batch, detection coefficients) the detection columns summed over the detections
    short : (batch, kinds) the detections on each kind of short visit, if there are any such visits
    """

    found: Floats
    blank: Floats
    score: Floats
    short: Floats | None = None

    def __len__(self) -> int:
        return len(self.found)

    def __getitem__(self, index: Indices | Flags | slice) -> "Counts":
        short = None if self.short is None else self.short[index]
        return Counts(self.found[index], self.blank[index], self.score[index], short)

    @property
    def sites(self) -> Floats:
        return self.found + self.blank


@dataclass(frozen=True, eq=False)
class Matrices:
    """The sites and visits that a model can use, and its working columns.

    Where detection is the same on every visit to a site, the visits share one slot, and sites
    that the model cannot tell apart share one row. Otherwise a slot is a visit and a row a site.

    Attributes
    ----------
    sites : positions in the survey of the sites used
    made, seen : (sites, visits) the visits used, and those with a detection
    data : covariate -> numbers or level codes, (sites,) or (sites, visits)
    row : (sites,) the row of each site
    x : (occupancy coefficients, rows)
    z : (detection coefficients, slots, rows)
    trials : (slots, rows) visits in each slot, with a short visit as its share of a full one
    short : the short visits, if the model allows for any
    place : (sites,) each site's place as a code from 0, or None if no place repeats
    """

    sites: Indices
    made: Flags
    seen: Flags
    data: Mapping[str, Floats]
    codings: Mapping[str, Coding]
    occupancy: Submodel
    detection: Submodel
    row: Indices
    x: Floats
    z: Floats
    trials: Floats
    short: ShortVisits | None = None
    place: Indices | None = None

    @property
    def split(self) -> int:
        """Where the detection coefficients start."""
        return len(self.x)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.x) + len(self.z)

    @property
    def effort(self) -> float:
        """The work in one Newton step for one survey, roughly in nanoseconds."""
        a, b, rows = len(self.x), len(self.z), self.x.shape[1]
        per_slot, per_row = 12 + 3 * b + b * b / 10, 40 + 3 * (a + b) + (a + b) ** 2 / 10
        return self.trials.size * per_slot + rows * per_row + 2 * self.size**3 + 500

    @property
    def coefficients(self) -> tuple[Coefficient, ...]:
        return self.occupancy.columns + self.detection.columns

    @property
    def names(self) -> list[str]:
        """A distinct name for each coefficient."""
        names: list[str] = []
        for each in self.coefficients:
            name = f"{'psi' if each.part == 'occupancy' else 'p'}({each.label})"
            while name in names:
                name += "'"
            names.append(name)
        return names

    @property
    def halves(self) -> dict[str, slice]:
        """Where the coefficients of occupancy and of detection lie."""
        return {"occupancy": slice(0, self.split), "detection": slice(self.split, self.size)}

    @cached_property
    def to_user(self) -> Floats:
        """The matrix that turns working coefficients into the user's units."""
        matrix, split = np.zeros((self.size, self.size)), self.split
        matrix[:split, :split] = self.occupancy.to_user
        matrix[split:, split:] = self.detection.to_user
        return matrix

    @property
    def places(self) -> int:
        return len(self.sites) if self.place is None else int(self.place.max()) + 1

    @cached_property
    def revisited(self) -> Flags:
        """(rows,) whether their sites had more than one visit."""
        if self.short is None:
            return self.trials.sum(axis=0) > 1
        return self._by_row(self.made.sum(axis=1)[None] > 1)[0] > 0

    @cached_property
    def x_gram(self) -> Gram:
        return Gram(self.x)

    @cached_property
    def z_gram(self) -> Gram:
        return Gram(self.z.reshape(len(self.z), -1))

    def slot(self, visits: Indices) -> Indices:
        return np.minimum(visits, len(self.trials) - 1)

    def detection_totals(self, weights: np.ndarray) -> Floats:
        """(sites, detection coefficients) the columns summed with (sites, visits) weights."""
        by_slot = weights if len(self.trials) > 1 else weights.sum(axis=1, keepdims=True)
        return np.vecmat(by_slot, self.z.T[self.row])

    def observed(self) -> Counts:
        return self.count(self.seen[None])

    def count(self, seen: Flags) -> Counts:
        """Counts for (batch, sites, visits) detections on the visits made."""
        found = np.asarray(seen.any(axis=2))
        if len(self.trials) == 1:
            hits = self._by_row(seen.sum(axis=2))
        else:
            hits = seen.transpose(0, 2, 1).reshape(len(seen), -1).astype(float)
        score = hits @ self.z.reshape(len(self.z), -1).T
        short = self.short
        brief = short.by_kind(seen[:, short.sites, short.visits]) if short else None
        return Counts(self._by_row(found), self._by_row(~found), score, brief)

    def weigh(self, weights: Floats) -> Counts:
        """Counts for surveys that hold each observed site `weights` (batch, sites) times."""
        found, score = self.seen.any(axis=1), weights @ self.detection_totals(self.seen)
        brief = None
        if short := self.short:
            brief = short.by_kind(weights[:, short.sites] * self.seen[short.sites, short.visits])
        return Counts(self._by_row(weights * found), self._by_row(weights * ~found), score, brief)

    def _by_row(self, values: np.ndarray) -> Floats:
        return totals_by(self.row, values, self.x.shape[1])


def is_missing(values: np.ndarray) -> Flags:
    return ~np.isfinite(values) if values.dtype == float else np.asarray(pd.isna(values))


def with_gaps(survey: Survey, values: Mapping[str, np.ndarray]) -> list[str]:
    """Those of these covariates that some visit lacks."""
    visits = usable_visits(survey, {}).sum()
    return [name for name in values if usable_visits(survey, {name: values[name]}).sum() < visits]


def usable_visits(survey: Survey, values: Mapping[str, np.ndarray]) -> Flags:
    """(sites, visits): the visits that were made and have all of these covariates."""
    made = ~np.isnan(survey.detections)
    for array in values.values():
        made &= ~is_missing(array).reshape(len(made), -1)
    return made


def build_matrices(survey: Survey, model: Model, within: Flags | None = None) -> Matrices:
    """Lay out the model on the usable visits, or on those of them `within` a mask."""
    values = covariate_values(survey, model.covariates)
    usable = usable_visits(survey, values)
    if within is not None:
        usable &= within
    sites = np.flatnonzero(usable.any(axis=1))
    made = usable[sites]
    seen = (survey.detections[sites] == 1) & made
    _check_estimable(survey, values, made, seen)

    shares = visit_shares(survey) if model.working_days else None
    if shares is not None:
        shares = np.where(made, shares[sites], 1.0)
    worked = made if shares is None else made * shares

    data, codings = {}, {}
    for name, array in values.items():
        data[name], codings[name] = encode(survey, model, name, array[sites], made)
    of_site = {name: array for name, array in data.items() if array.ndim == 1}
    occupancy, x = build_submodel("occupancy", model.occupancy, of_site, codings, len(sites))
    if len(of_site) == len(data):
        detection, z = build_submodel("detection", model.detection, data, codings, len(sites))
        visits = worked.sum(axis=1).astype(float)
        pattern = [] if shares is None else [_pattern_codes(worked)]
        first, row = distinct([visits, *pattern, *data.values()])
        x, z, trials = x[:, first], z[:, None, first], visits[None, first]
    else:
        by_visit = {name: at_visits(data[name], made) for name in names_in(model.detection)}
        detection, flat = build_submodel(
            "detection", model.detection, by_visit, codings, made.sum()
        )
        limits.check_cells("detection", made.size, len(flat))
        z = np.zeros((len(flat), *made.T.shape))
        z[:, made.T] = flat
        row, trials = np.arange(len(sites)), worked.T
    x, z, trials = (np.ascontiguousarray(array, float) for array in (x, z, trials))
    short = None if shares is None or (shares == 1).all() else ShortVisits.of(shares, row, z)
    place = _place_codes(survey, sites)
    return Matrices(
        sites, made, seen, data, codings, occupancy, detection, row, x, z, trials, short, place
    )


def _pattern_codes(worked: np.ndarray) -> Indices:
    """The same code for sites whose visits were equally long, one by one."""
    return pd.factorize(np.array([each.tobytes() for each in worked], object))[0]


def _place_codes(survey: Survey, sites: Indices) -> Indices | None:
    if len(set(survey.places)) == len(survey.places):
        return None
    codes, places = pd.factorize(np.array(survey.places, object)[sites])
    return codes if len(places) < len(sites) else None


def at_visits(values: Floats, made: Flags) -> Floats:
    """A site or visit covariate at each visit made, visit by visit."""
    return np.broadcast_to(values.T, made.T.shape)[made.T]


def _check_estimable(
    survey: Survey, values: Mapping[str, np.ndarray], made: Flags, seen: Flags
) -> None:
    if not (survey.detections == 1).any():
        raise InputError(
            "There are no detections, so nothing can be estimated: the species may be absent, or "
            "present and hard to find. More visits, or a better method, would tell which."
        )
    if seen.any() and np.count_nonzero(made) > len(made):
        return
    repeat_visits((~np.isnan(survey.detections)).sum(axis=1).max())
    gaps = listed(with_gaps(survey, values), len(values), last="or")
    raise InputError(
        f"Leaving out the visits that lack {gaps or 'a covariate'} leaves "
        f"{'one visit a site' if seen.any() else 'no detections'}, so nothing can be estimated. "
        "Fill in the missing values, or do without that covariate."
    )
