"""Which covariates a survey offers, and what a model's terms mean. Nothing is ever evaluated."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.fitting import limits
from occupancy_core.survey import Survey
from occupancy_core.wording import listed, quoted

VISIT = "visit"

Term = tuple[str, ...]
"""Covariates to multiply: ("elev",), ("elev", "elev") or ("elev", "forest")."""

Terms = Iterable[str | Sequence[str]]


@dataclass(frozen=True)
class Model:
    """What to fit, apart from the survey and the method. See `fit` for the fields."""

    occupancy: tuple[Term, ...] = ()
    detection: tuple[Term, ...] = ()
    categories: tuple[str, ...] = ()
    standardise: bool = False
    working_days: bool = True

    @property
    def covariates(self) -> tuple[str, ...]:
        return names_in(self.occupancy + self.detection)

    @property
    def essence(self) -> tuple[frozenset, ...]:
        """Equal for models with the same terms, in whatever order and units."""
        sides = (self.occupancy, self.detection)
        terms = (frozenset(tuple(sorted(term)) for term in side) for side in sides)
        return (*terms, frozenset(self.categories))

    def terms(self, part: str) -> tuple[Term, ...]:
        """Those of "occupancy" or of "detection"."""
        return self.occupancy if part == "occupancy" else self.detection

    def with_terms(self, part: str, terms: Iterable[Term]) -> "Model":
        if part == "occupancy":
            return replace(self, occupancy=tuple(terms))
        return replace(self, detection=tuple(terms))

    @property
    def label(self) -> str:
        """Such as "ψ(elev + elev^2) p(.)"."""

        def side(terms: tuple[Term, ...]) -> str:
            labels = (
                term_label([f"{n} as a category" if n in self.categories else n for n in term])
                for term in terms
            )
            return " + ".join(labels) or "."

        return f"ψ({side(self.occupancy)}) p({side(self.detection)})"


def names_in(terms: Iterable[Term]) -> tuple[str, ...]:
    """The covariates that the terms use, once each."""
    return tuple(dict.fromkeys(name for term in terms for name in term))


def term_label(term: Sequence[str]) -> str:
    return ":".join(
        name if term.count(name) == 1 else f"{name}^{term.count(name)}"
        for name in dict.fromkeys(term)
    )


def covariate_names(survey: Survey) -> tuple[list[str], list[str]]:
    """The names that terms can use: those of the site, and those of the visit."""
    sources = _sources(survey)
    return (
        [name for name, (per_visit, _) in sources.items() if not per_visit],
        [name for name, (per_visit, _) in sources.items() if per_visit] + [VISIT],
    )


def usable_part(model: Model, survey: Survey) -> Model:
    """The model without the terms that this survey cannot give."""
    of_site, of_visit = ([], []) if survey.counts_only else covariate_names(survey)
    values = covariate_values(survey, set(model.covariates) & {*of_site, *of_visit})
    numbers = [name for name, array in values.items() if array.dtype == float and name != VISIT]

    def usable(terms: tuple[Term, ...], known: list[str]) -> tuple[Term, ...]:
        return tuple(
            term
            for term in terms
            if all(n in known and (term.count(n) == 1 or n in numbers) for n in term)
        )

    occupancy, detection = (
        usable(model.occupancy, of_site),
        usable(model.detection, of_site + of_visit),
    )
    categories = tuple(name for name in model.categories if name in names_in(occupancy + detection))
    return replace(model, occupancy=occupancy, detection=detection, categories=categories)


def with_covariates(terms: tuple[Term, ...], names: Sequence[str]) -> tuple[Term, ...]:
    """These covariates, then those of the squares and interactions that need no others."""
    extras = (term for term in terms if len(term) > 1 and set(term) <= set(names))
    return (*((name,) for name in names), *extras)


def with_occupancy(model: Model, survey: Survey, names: Sequence[str]) -> Model:
    """The model whose occupancy depends on these covariates. A new one joins detection too.

    With one p, a species that is only easier to see in one habitat seems commoner there.
    """
    new = [name for name in names if name not in names_in(model.occupancy)]
    detection = list(dict.fromkeys([*names_in(model.detection), *new]))
    model = replace(
        model,
        occupancy=with_covariates(model.occupancy, names),
        detection=with_covariates(model.detection, detection),
    )
    return _with_p_by_season(model, survey) if new else model


def _with_p_by_season(model: Model, survey: Survey) -> Model:
    """The model with a p for each season, which takes the place of covariates of the year.

    Otherwise a year in which the species was hard to find passes for an effect on occupancy. A
    season with no detection has no p of its own to estimate, and the model then stays as it is.
    """
    season, names = pd.factorize(np.array(survey.seasons, object))
    found = (survey.detections == 1).any(axis=1)
    if len(names) < 2 or len(set(season[found])) < len(names):
        return model
    values = pd.DataFrame(covariate_values(survey, covariate_names(survey)[0]))
    yearly = values.loc[:, (values.groupby(season).nunique(dropna=False) == 1).all()]
    labels = [str(name) for name in yearly if yearly[name].nunique() == len(names)]
    # A number that occupancy follows must stay a number.
    free = [n for n in labels if yearly[n].dtype != float or n not in names_in(model.occupancy)]
    if not free:
        return model
    name = min(free, key=lambda name: yearly[name].dtype == float)
    kept = (term for term in model.detection if not set(term) <= set(yearly))
    categories = (*model.categories, name) if yearly[name].dtype == float else model.categories
    return replace(model, detection=((name,), *kept), categories=tuple(dict.fromkeys(categories)))


def covariate_values(survey: Survey, names: Iterable[str]) -> dict[str, np.ndarray]:
    """Floats or objects for each name: (sites,) for a site covariate, else (sites, visits)."""
    sources = _sources(survey)
    values = {}
    for name in names:
        if name == VISIT:
            order = np.arange(survey.detections.shape[1], dtype=float)
            values[name] = np.broadcast_to(order, survey.detections.shape)
            continue
        per_visit, key = sources[name]
        array = np.asarray((survey.visit_covariates if per_visit else survey.site_covariates)[key])
        values[name] = array.astype(float if array.dtype.kind == "f" else object, copy=False)
    return values


def _sources(survey: Survey) -> dict[str, tuple[bool, str]]:
    """Name -> (per visit, the survey's own name). A name already taken gets a suffix."""
    sources: dict[str, tuple[bool, str]] = {}
    groups = list(survey.site_covariates.columns), list(survey.visit_covariates)
    for per_visit, keys in enumerate(groups):
        for key in keys:
            name = str(key)
            while name in sources or name == VISIT:
                name += " (per visit)" if per_visit else " (per site)"
            sources[name] = bool(per_visit), key
    return sources


def parse_model(
    survey: Survey,
    occupancy: Terms,
    detection: Terms,
    categories: Terms,
    standardise: bool,
    working_days: bool,
) -> Model:
    """Match the user's terms with the survey's covariates."""
    of_site, of_visit = covariate_names(survey)
    known = of_site + of_visit
    model = Model(_parse("occupancy", occupancy, known), _parse("detection", detection, known))
    for name in names_in(model.occupancy):
        if name in of_visit:
            raise InputError(
                f"{quoted(name)} changes from visit to visit, but occupancy is fixed for the "
                "season. Use it for detection instead."
            )
    if survey.counts_only and VISIT in model.covariates:
        raise InputError(
            "The four counts do not say on which visits the detections fell, so detection cannot "
            "depend on the visit. Load the survey from a file."
        )
    chosen = names_in(_parse("categories", categories, known))
    used = tuple(name for name in model.covariates if name in chosen)
    return Model(model.occupancy, model.detection, used, bool(standardise), bool(working_days))


def _parse(argument: str, terms: Terms, known: list[str]) -> tuple[Term, ...]:
    if isinstance(terms, str):
        terms = [terms]
    if not isinstance(terms, Iterable):
        raise InputError(f"{argument} must be a list of covariate names; got {terms!r:.60}.")
    given = list(terms)
    limits.check_coefficients(argument, len(given))
    parsed: dict[Term, Term] = {}
    for term in given:
        factors = _factors(term, known)
        if not factors:
            raise InputError(
                f"The {argument} term {term!r:.80} is not a covariate of this survey, a square "
                f"('a^2') or an interaction ('a:b'). The covariates are {listed(known, 20)}."
            )
        if len(factors) > limits.MAX_FACTORS:
            raise InputError(
                f"The term {term!r:.80} multiplies {len(factors)} covariates; "
                f"the limit is {limits.MAX_FACTORS}."
            )
        parsed.setdefault(tuple(sorted(factors)), factors)
    return tuple(parsed.values())


def _factors(term: object, known: Collection[str]) -> Term:
    """The covariates in a term, or nothing if it names others."""
    if isinstance(term, str):
        return _split(term, known, limits.MAX_FACTORS + 1)
    if isinstance(term, Sequence) and all(isinstance(n, str) and n in known for n in term):
        return tuple(term)
    return ()


def _split(text: str, known: Collection[str], parts: int) -> Term:
    """Read `a`, `a^2` or `a:b`. A name may itself hold `:` or `^`, so longer names go first."""
    heads = [name for name in known if text.startswith(name)] if parts else []
    for name in sorted(heads, key=len, reverse=True):
        for suffix, power in (("", 1), ("^2", 2), ("^3", 3)):
            if text == name + suffix:
                return (name,) * power
            head = f"{name}{suffix}:"
            if text.startswith(head) and (rest := _split(text[len(head) :], known, parts - 1)):
                return (name,) * power + rest
    return ()
