"""Remarks on a fit and on its data. Each says what happened, what follows, and what to do."""

from collections.abc import Iterable, Iterator

import numpy as np

from occupancy_core.fitting.columns import Coefficient, Submodel
from occupancy_core.fitting.matrices import Matrices, with_gaps
from occupancy_core.fitting.short_visits import visit_shares
from occupancy_core.fitting.solution import Solution
from occupancy_core.fitting.terms import covariate_values, term_label
from occupancy_core.notes import Note, info
from occupancy_core.wording import counted, listed, quoted

_CLOSE_TO_ONE = 0.25
_ENOUGH_REVISITED = 15
_LOW_CUMULATIVE_DETECTION = 0.5
_MAX_INFLATION = 10.0
_EVENTS_PER_COEFFICIENT = 5
_FEWEST_PLACES = 20
_MOST_LEVERAGE = 0.4


def own_remarks(solution: Solution) -> tuple[Note, ...]:
    """Every one that applies: on the estimates, the gravest first, and then on the data."""
    checks = (
        _not_converged,
        _occupancy_at_one,
        _detection_at_one,
        _separation,
        _penalty,
        _low_detection,
        _short_visits,
        _missing_covariates,
        _redundant_terms,
        _correlated_covariates,
        _few_detections,
        _single_visits,
        _repeated_places,
    )
    return tuple(remark for check in checks for remark in check(solution))


def _each(names: Iterable[str], last: str = "and") -> str:
    """Every different name, since the user has to act on them all."""
    different = dict.fromkeys(names)
    return listed(different, len(different), last=last)


def _terms(columns: Iterable[Coefficient], marked: Iterable[bool]) -> list[str]:
    return [term_label(c.term) for c, mark in zip(columns, marked, strict=True) if mark and c.term]


def _not_converged(solution: Solution) -> Iterator[Note]:
    if not solution.converged:
        yield Note(
            "not_converged",
            "The search for the best fit stopped before it settled, so these numbers may be wrong. "
            "Use fewer terms.",
        )


def _occupancy_at_one(solution: Solution) -> Iterator[Note]:
    if not solution.certain("occupancy"):
        return
    if solution.matrices.seen.any(axis=1).all():
        yield Note(
            "found_everywhere",
            "The species was detected at every site, so occupancy is estimated at its boundary of "
            "1, with no standard error or Wald interval. The profile interval of a constant "
            "occupancy shows how much lower it could be.",
        )
    elif _reach_below_one(solution) < _CLOSE_TO_ONE:
        yield Note(
            "occupancy_near_one",
            "Occupancy is high, and is estimated at its boundary of 1: missed detections could "
            "explain every blank site. A few sites may still be empty, so report the profile "
            "interval. There is no standard error or Wald interval.",
        )
    else:
        yield Note(
            "occupancy_at_one",
            "Occupancy is estimated at its boundary of 1: repeat detections were too rare to tell "
            "empty sites from sites where the species was missed. Do not read this as 'present "
            "everywhere'. There is no standard error or Wald interval. Use the profile interval "
            "or the penalized estimate (MPLE), and plan more visits to each site.",
        )


def _reach_below_one(solution: Solution) -> float:
    """Two large-sample SEs of ψ̂ at ψ = 1, counting each place once."""
    matrices, (_, p) = solution.matrices, solution.means
    visits, q = matrices.trials.sum(axis=0)[matrices.row], 1 - p
    missed = (q**visits).mean()
    repeated = (1 - q**visits - visits * p * q ** np.maximum(visits - 1, 0)).mean()
    return float(2 * np.sqrt(missed / max(repeated, 1e-12) / matrices.places))


def _detection_at_one(solution: Solution) -> Iterator[Note]:
    if solution.certain("detection"):
        yield Note(
            "detection_at_one",
            "Detection is estimated at its boundary of 1: wherever the species was found, it was "
            "found on every visit. Occupancy is then the naive share of sites, and detection has "
            "no standard error. Check that the visits were independent and not copies.",
        )


def _separation(solution: Solution) -> Iterator[Note]:
    matrices = solution.matrices
    for part in (matrices.occupancy, matrices.detection):
        loose = solution.loose[matrices.halves[part.name]]
        no_target = part is matrices.occupancy and any(solution.no_target)
        if solution.certain(part.name) or no_target or not loose.any():
            continue
        if terms := _terms(part.columns, loose):
            yield Note(
                "separation",
                f"Separation in {part.name} by {_each(terms)}: at some values, {part.name} is "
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


def _blank_levels(matrices: Matrices, part: Submodel, loose: Iterable[bool]) -> str:
    """A sentence on the levels of the loose categories that had no detection, if any."""
    names = (n for c, mark in zip(part.columns, loose, strict=True) if mark for n in c.term)
    blank = []
    for name in dict.fromkeys(names):
        codes = matrices.data[name]
        with_detection = set(codes[matrices.seen if codes.ndim == 2 else matrices.seen.any(axis=1)])
        levels = matrices.codings[name].levels
        if unseen := [level for code, level in enumerate(levels) if code not in with_detection]:
            blank.append(f"{quoted(name)} is {_each(unseen, 'or')}")
    return f" There was no detection where {', or where '.join(blank)}." if blank else ""


def _penalty(solution: Solution) -> Iterator[Note]:
    matrices, no_target = solution.matrices, solution.no_target
    part = matrices.occupancy
    if any(no_target) and not solution.certain("occupancy"):
        yield Note(
            "no_naive_target",
            f"Separation by {_each(_terms(part.columns, no_target) or ['Intercept'])} splits "
            "sites with a detection from those without, so the naive regression that the MPLE "
            f"shrinks towards does not exist.{_blank_levels(matrices, part, no_target)} The "
            "MPLE's coefficients are arbitrary too. Merge sparse levels or drop the term.",
        )
    if np.isinf(solution.penalty) and not solution.certain("detection"):
        yield Note(
            "infinite_penalty",
            "The MLE leaves a detection coefficient undetermined, so the penalty is infinite and "
            "the MPLE of occupancy is the naive estimate, which is too low. Use fewer detection "
            "terms.",
        )
    if solution.covariance.flat.size and not solution.loose.any():
        yield Note(
            "no_curvature",
            "The penalty alone holds this estimate in place: the likelihood has no peak here, so "
            "some standard errors and Wald intervals are missing. Use the bootstrap.",
        )


def _low_detection(solution: Solution) -> Iterator[Note]:
    matrices, (_, p) = solution.matrices, solution.means
    missed = ((1 - p) ** matrices.trials.sum(axis=0))[matrices.row]
    # Enough sites with repeat visits settle p, and sites with one visit then only add to them.
    revisited = matrices.made.sum(axis=1) > 1
    found = 1 - (missed[revisited] if revisited.sum() >= _ENOUGH_REVISITED else missed).mean()
    if found < _LOW_CUMULATIVE_DETECTION and not solution.certain("occupancy"):
        yield Note(
            "low_detection",
            f"These visits would find the species at only {found:.0%} of occupied sites, so "
            "occupancy rests mostly on the correction for misses and can be far off. Compare the "
            "MLE with the MPLE, and plan more visits to each site.",
        )


def _short_visits(solution: Solution) -> Iterator[Note]:
    survey, matrices = solution.survey, solution.matrices
    if matrices.short:
        yield info(
            "short_visits_allowed_for",
            f"Detection is for a full visit of {survey.visit_days:g} days. The fit allows for "
            f"the {counted(len(matrices.short.sites), 'visit')} with fewer working days.",
        )
        return
    shares = visit_shares(survey)
    if shares is None or not (short := ((shares[matrices.sites] != 1) & matrices.made).sum()):
        return
    worked = np.asarray(survey.working_days)[matrices.sites][matrices.made]
    by_visit = (values for values in matrices.data.values() if values.ndim == 2)
    if not any(np.allclose(values[matrices.made], worked) for values in by_visit):
        yield Note(
            "short_visits_ignored",
            f"This fit counts {counted(short, 'short visit')} as if they had all "
            f"{survey.visit_days:g} working days, which tends to make detection too low and "
            "occupancy too high. Leave working_days on to allow for them.",
        )


def _repeated_places(solution: Solution) -> Iterator[Note]:
    matrices = solution.matrices
    if (count := solution.seasons) > 1:
        yield info(
            "seasons_averaged",
            f"Occupancy and detection are averages over {count:,} seasons, not the figures of "
            "any one season.",
        )
    if matrices.place is None:
        return
    yield info(
        "places_repeat",
        f"The same {counted(matrices.places, 'site')} recur from season to season. Standard "
        "errors, intervals, the tests of covariates and the bootstrap allow for that.",
    )
    if matrices.places < _FEWEST_PLACES or solution.leverage > _MOST_LEVERAGE:
        yield Note(
            "few_places",
            "Some of these estimates rest on few different sites, however many seasons they were "
            "surveyed in, so standard errors, intervals and tests are rough. Merge rare levels, "
            "use fewer terms, or survey more sites.",
        )


def _missing_covariates(solution: Solution) -> Iterator[Note]:
    survey, matrices = solution.survey, solution.matrices
    if not matrices.data:
        return
    sites, visits, _, detections = survey.totals
    if visits == matrices.made.sum():
        return
    names = with_gaps(survey, covariate_values(survey, solution.model.covariates))
    whole = sites - len(matrices.sites)
    lost = counted(visits - matrices.made.sum(), "visit")
    if whole:
        lost = f"{counted(whole, 'site')} and {lost} in all"
    yield Note(
        "missing_covariates",
        f"Missing values of {_each(names)} dropped {lost}, and "
        f"{counted(detections - matrices.seen.sum(), 'detection')} with them. The estimates "
        "describe the rest. Fill in the values if you can, and compare models only on the same "
        "visits.",
    )


def _redundant_terms(solution: Solution) -> Iterator[Note]:
    for part in (solution.matrices.occupancy, solution.matrices.detection):
        if part.redundant:
            labels = _each(column.label for column in part.redundant)
            yield Note(
                "redundant_terms",
                f"Left out of {part.name}: {labels}. A term that never varies, or is exactly "
                "collinear with the terms before it, has no effect of its own to estimate. "
                "Remove it, or the term that it repeats.",
            )


def _correlated_covariates(solution: Solution) -> Iterator[Note]:
    for part in (solution.matrices.occupancy, solution.matrices.detection):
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
                f"Collinear covariates for {part.name}: {_each(names[high])} can be largely "
                f"predicted from the others (variance inflation {inflation.max():,.0f}). Their "
                "separate effects are unreliable, even in sign. Keep one of each correlated set.",
            )


def _few_detections(solution: Solution) -> Iterator[Note]:
    matrices = solution.matrices
    detected, detections = matrices.seen.any(axis=1).sum(), matrices.seen.sum()
    for part, events, evidence in (
        (matrices.occupancy, detected, f"{counted(detected, 'site')} with a detection"),
        (matrices.detection, detections, counted(detections, "detection")),
    ):
        size = len(part.columns)
        if size > 1 and events < _EVENTS_PER_COEFFICIENT * size:
            terms = [term_label(column.term) for column in part.columns[1:]]
            which = f"some of {_each(terms)}" if len(set(terms)) > 1 else _each(terms)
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


def _single_visits(solution: Solution) -> Iterator[Note]:
    revisited = solution.matrices.revisited[solution.matrices.row]
    if 2 * (single := np.count_nonzero(~revisited)) > len(revisited):
        yield Note(
            "single_visits",
            f"{single:,} of {len(revisited):,} sites had only one visit, which cannot separate "
            "occupancy from detection. The estimates rest on the sites that were revisited, so "
            "check that those are typical, and revisit more.",
        )
