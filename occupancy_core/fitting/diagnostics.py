"""Warnings about a fit. Each says what happened, what follows from it, and what to do."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from occupancy_core.arrays import Flags
from occupancy_core.fitting.columns import Coefficient, Submodel
from occupancy_core.fitting.matrices import Matrices, is_missing
from occupancy_core.fitting.result import Solution
from occupancy_core.fitting.solver.maximum import CERTAIN
from occupancy_core.fitting.terms import covariate_values, term_label
from occupancy_core.notes import Note
from occupancy_core.wording import counted

_MAX_INFLATION = 10.0
_EVENTS_PER_COEFFICIENT = 5
_LOW_CUMULATIVE_DETECTION = 0.5


@dataclass(frozen=True, eq=False)
class Findings:
    """What the checks look at.

    `loose` marks the coefficients that the data leave undetermined, and `no_target` the occupancy
    coefficients that the MPLE's naive regression leaves so.
    """

    solution: Solution
    p: float
    penalty: float
    loose: Flags
    no_target: Flags
    converged: bool

    @property
    def matrices(self) -> Matrices:
        return self.solution.matrices

    @property
    def always_occupied(self) -> bool:
        return bool(self.solution.theta[0] == CERTAIN)

    @property
    def always_detected(self) -> bool:
        return bool(self.solution.theta[self.matrices.split] == CERTAIN)


def remarks_on(findings: Findings) -> tuple[Note, ...]:
    """Every warning that applies, the gravest first."""
    checks = (
        _not_converged,
        _occupancy_at_one,
        _detection_at_one,
        _separation,
        _no_naive_target,
        _infinite_penalty,
        _no_curvature,
        _missing_covariates,
        _redundant_terms,
        _correlated_covariates,
        _few_detections,
        _single_visits,
        _low_detection,
    )
    return tuple(warning for check in checks for warning in check(findings))


def _quoted(names: Iterable[str], joiner: str = "and") -> str:
    *rest, last = (f"'{name}'" for name in dict.fromkeys(names))
    return f"{', '.join(rest)} {joiner} {last}" if rest else last


def _terms(columns: Iterable[Coefficient], marked: Iterable[bool]) -> list[str]:
    return [term_label(c.term) for c, mark in zip(columns, marked, strict=True) if mark and c.term]


def _not_converged(f: Findings) -> Iterator[Note]:
    if not f.converged:
        yield Note(
            "not_converged",
            "The search for the best fit stopped before it settled, so these numbers may be wrong. "
            "Use fewer terms.",
        )


def _occupancy_at_one(f: Findings) -> Iterator[Note]:
    if not f.always_occupied:
        return
    if f.matrices.seen.any(axis=1).all():
        yield Note(
            "found_everywhere",
            "The species was detected at every site, so occupancy is estimated at its boundary of "
            "1, with no standard error or Wald interval. The profile interval of a constant "
            "occupancy shows how much lower it could be.",
        )
    else:
        yield Note(
            "occupancy_at_one",
            "Occupancy is estimated at its boundary of 1: repeat detections were too rare to tell "
            "empty sites from sites where the species was missed. Do not read this as 'present "
            "everywhere'. There is no standard error or Wald interval. Use the profile interval "
            "or the penalized estimate (MPLE), and plan more visits to each site.",
        )


def _detection_at_one(f: Findings) -> Iterator[Note]:
    if f.always_detected:
        yield Note(
            "detection_at_one",
            "Detection is estimated at its boundary of 1: wherever the species was found, it was "
            "found on every visit. Occupancy is then the naive share of sites, and detection has "
            "no standard error. Check that the visits were independent and not copies.",
        )


def _separation(f: Findings) -> Iterator[Note]:
    matrices = f.matrices
    for part, loose, explained in (
        (matrices.occupancy, f.loose[: matrices.split], f.always_occupied or f.no_target.any()),
        (matrices.detection, f.loose[matrices.split :], f.always_detected),
    ):
        if explained or not loose.any():
            continue
        if terms := _terms(part.columns, loose):
            yield Note(
                "separation",
                f"Separation in {part.name} by {_quoted(terms)}: at some values, {part.name} is "
                f"fitted as 0 or 1, or cannot be estimated.{_blank_levels(matrices, part, loose)} "
                "The coefficients involved are arbitrary, and have no standard errors. Merge "
                "sparse levels, drop the term, or survey more sites.",
            )
        else:
            yield Note(
                "near_boundary",
                f"{part.name.capitalize()} is at or near a boundary, where it has no standard "
                "error or Wald interval. Use fewer terms, or plan more visits to each site.",
            )


def _blank_levels(matrices: Matrices, part: Submodel, loose: Flags) -> str:
    """A sentence on the levels of the loose categories that had no detection, if any."""
    names = (n for c, mark in zip(part.columns, loose, strict=True) if mark for n in c.term)
    blank = []
    for name in dict.fromkeys(names):
        codes = matrices.data[name]
        with_detection = set(codes[matrices.seen if codes.ndim == 2 else matrices.seen.any(axis=1)])
        levels = matrices.codings[name].levels
        if unseen := [level for code, level in enumerate(levels) if code not in with_detection]:
            blank.append(f"'{name}' is {_quoted(unseen, 'or')}")
    return f" There was no detection where {', or where '.join(blank)}." if blank else ""


def _no_naive_target(f: Findings) -> Iterator[Note]:
    part = f.matrices.occupancy
    if f.no_target.any() and not f.always_occupied:
        yield Note(
            "no_naive_target",
            f"Separation by {_quoted(_terms(part.columns, f.no_target) or ['Intercept'])} splits "
            "sites with a detection from those without, so the naive regression that the MPLE "
            f"shrinks towards does not exist.{_blank_levels(f.matrices, part, f.no_target)} The "
            "MPLE's coefficients are arbitrary too. Merge sparse levels or drop the term.",
        )


def _infinite_penalty(f: Findings) -> Iterator[Note]:
    if np.isinf(f.penalty) and not f.always_detected:
        yield Note(
            "infinite_penalty",
            "The MLE leaves a detection coefficient undetermined, so the penalty is infinite and "
            "the MPLE of occupancy is the naive estimate, which is too low. Use fewer detection "
            "terms.",
        )


def _no_curvature(f: Findings) -> Iterator[Note]:
    if f.solution.covariance.flat.size and not f.loose.any():
        yield Note(
            "no_curvature",
            "The penalty alone holds this estimate in place: the likelihood has no peak here, so "
            "some standard errors and Wald intervals are missing. Use the bootstrap.",
        )


def _missing_covariates(f: Findings) -> Iterator[Note]:
    survey, matrices = f.solution.survey, f.matrices
    sites, visits, _, detections = survey.totals
    if visits == matrices.made.sum():
        return
    made = ~np.isnan(survey.detections)
    names = [
        name
        for name, values in covariate_values(survey, f.solution.model.covariates).items()
        if (is_missing(values).reshape(sites, -1) & made).any()
    ]
    whole = sites - len(matrices.sites)
    lost = counted(visits - matrices.made.sum(), "visit")
    if whole:
        lost = f"{counted(whole, 'site')} and {lost} in all"
    yield Note(
        "missing_covariates",
        f"Missing values of {_quoted(names)} dropped {lost}, and "
        f"{counted(detections - matrices.seen.sum(), 'detection')} with them. The estimates "
        "describe the rest. Fill in the values if you can, and compare models only on the same "
        "visits.",
    )


def _redundant_terms(f: Findings) -> Iterator[Note]:
    for part in (f.matrices.occupancy, f.matrices.detection):
        if part.redundant:
            labels = _quoted(column.label for column in part.redundant)
            yield Note(
                "redundant_terms",
                f"Left out of {part.name}: {labels}. A term that never varies, or is exactly "
                "collinear with the terms before it, has no effect of its own to estimate. "
                "Remove it, or the term that it repeats.",
            )


def _correlated_covariates(f: Findings) -> Iterator[Note]:
    for part in (f.matrices.occupancy, f.matrices.detection):
        # Squares, interactions and levels of one category are correlated by construction.
        plain = [i for i, column in enumerate(part.columns) if len(column.term) == 1]
        names = np.array([part.columns[i].term[0] for i in plain])
        if len(set(names)) < 2:
            continue
        centred = part.from_user[1:, plain]
        centred = centred / np.linalg.norm(centred, axis=0)
        correlation = centred.T @ centred
        if np.linalg.eigvalsh(correlation)[0] * _MAX_INFLATION > 1:
            continue
        own = np.linalg.pinv(correlation * (names == names[:, None])).diagonal()
        inflation = (np.linalg.pinv(centred) ** 2).sum(axis=1) / own
        if (high := inflation > _MAX_INFLATION).any():
            yield Note(
                "collinear_covariates",
                f"Collinear covariates for {part.name}: {_quoted(names[high])} can be largely "
                f"predicted from the others (variance inflation {inflation.max():,.0f}). Their "
                "separate effects are unreliable, even in sign. Keep one of each correlated set.",
            )


def _few_detections(f: Findings) -> Iterator[Note]:
    matrices = f.matrices
    detected, detections = matrices.seen.any(axis=1).sum(), matrices.seen.sum()
    for part, events, evidence in (
        (matrices.occupancy, detected, f"{counted(detected, 'site')} with a detection"),
        (matrices.detection, detections, counted(detections, "detection")),
    ):
        size = len(part.columns)
        if size > 1 and events < _EVENTS_PER_COEFFICIENT * size:
            terms = [term_label(column.term) for column in part.columns[1:]]
            which = f"some of {_quoted(terms)}" if len(set(terms)) > 1 else _quoted(terms)
            yield Note(
                "too_many_terms",
                f"Too few detections for this model: {evidence} for "
                f"{counted(size, f'{part.name} coefficient')}, where about "
                f"{_EVENTS_PER_COEFFICIENT} for each is the least to go on. Estimates and "
                f"intervals are unreliable. Drop {which}, or survey more.",
            )
    if detected < _EVENTS_PER_COEFFICIENT and matrices.split == 1:
        yield Note(
            "few_detections",
            f"Too few detections: the species was found at only {counted(detected, 'site')}, so "
            "the estimates are unreliable. Treat them as a rough guide, and survey more.",
        )


def _single_visits(f: Findings) -> Iterator[Note]:
    visits = f.matrices.made.sum(axis=1)
    if 2 * (single := (visits == 1).sum()) > len(visits):
        yield Note(
            "single_visits",
            f"{single:,} of {len(visits):,} sites had only one visit, which cannot separate "
            "occupancy from detection. The estimates rest on the sites that were revisited, so "
            "check that those are typical, and revisit more.",
        )


def _low_detection(f: Findings) -> Iterator[Note]:
    found = 1 - ((1 - f.p) ** f.matrices.made.sum(axis=1)).mean()
    if found < _LOW_CUMULATIVE_DETECTION and not f.always_occupied:
        yield Note(
            "low_detection",
            f"These visits would find the species at only {found:.0%} of occupied sites, so "
            "occupancy rests mostly on the correction for misses and can be far off. Compare the "
            "MLE with the MPLE, and plan more visits to each site.",
        )
