"""The model that is picked, its controls, and the models that are kept.

Covariate names are a user's text, and stay out of the address.
Loading a survey never clears them. Those that it has no covariates for just wait out of sight.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from occupancy_core import examples
from occupancy_core.files.project import Loaded
from occupancy_core.fitting.limits import MAX_COEFFICIENTS, MAX_MODELS
from occupancy_core.fitting.region import STRATUM_SITES
from occupancy_core.fitting.terms import (
    VISIT,
    Model,
    Term,
    covariate_names,
    covariate_values,
    names_in,
    usable_part,
    with_covariates,
    with_occupancy,
)
from occupancy_core.survey import Survey
from occupancy_core.wording import listed
from occupancy_ui import text, widgets
from occupancy_ui.analysis.fitted import chosen_model
from occupancy_ui.analysis.settings import STANDARDISE
from occupancy_ui.settings import Work
from occupancy_ui.shell import session

_EXAMPLE = "_example_models"
_EXAMPLE_MODEL = Model((("elevation",), ("habitat",)), (("wind",),))

MOST_KEPT = MAX_MODELS - 2
"""A comparison also holds the current model and the one without covariates."""
_MOST_COVARIATES = 20

Change = Callable[[Model, list[str]], Model]


@cache
def example() -> Loaded:
    return Loaded(examples.with_covariates(), "Simulated example")


def work() -> Work:
    """The visitor's work. With no survey loaded, the example and its own models stand in."""
    own = session.work()
    if own.loaded:
        return own
    fields = st.session_state.setdefault(_EXAMPLE, {"model": _EXAMPLE_MODEL, "tried": ()})
    return replace(own, loaded=example(), **fields)


def update(**fields: Any) -> None:
    """Set `model` or `tried`."""
    if session.work().loaded:
        session.update(**fields)
    else:
        st.session_state[_EXAMPLE] = st.session_state.get(_EXAMPLE, {}) | fields


def kept(work: Work) -> list[Model]:
    """Those of the kept models that suit the survey."""
    survey = work.loaded.survey if work.loaded else None
    return [model for model in work.tried if survey and usable_part(model, survey) == model]


def is_kept(model: Model) -> bool:
    return any(each.essence == model.essence for each in work().tried)


def keep(model: Model) -> None:
    """Past the limit, the oldest goes."""
    if not is_kept(model):
        update(tried=(*work().tried, replace(model, standardise=False))[-MOST_KEPT:])


def remove(models: Sequence[Model]) -> None:
    gone = [model.essence for model in models]
    update(tried=tuple(each for each in work().tried if each.essence not in gone))


def sidebar(survey: Survey) -> tuple[DeltaGenerator, DeltaGenerator]:
    """Returns two places for the estimator's switch: in sight, and under More settings."""
    model = chosen_model(work())
    of_site, of_visit = ([], []) if survey.counts_only else covariate_names(survey)
    of_site = [name for name in of_site if name != STRATUM_SITES]
    st.subheader("Model", anchor=False)
    _pick(
        "Occupancy depends on",
        "Features of a site that could affect whether the species lives there. Each is added to "
        "detection too, so that being easier to find cannot pass for being commoner.",
        of_site,
        names_in(model.occupancy),
        lambda now, names: with_occupancy(now, survey, names),
    )
    _pick(
        "Detection depends on",
        "Whatever could make the species easier to find where it lives. “visit” gives the first "
        "visit, the second and so on each a chance of its own.",
        of_visit + of_site,
        names_in(model.detection),
        lambda now, names: replace(now, detection=with_covariates(now.detection, names)),
    )
    if both := [name for name in names_in(model.occupancy) if name in names_in(model.detection)]:
        text.note(
            f"With {listed(both)} in detection too, being easier to find cannot pass for being "
            "commoner."
        )
    in_sight = st.container()
    with st.expander("More settings"):
        values = covariate_values(survey, [name for name in model.covariates if name != VISIT])
        levels = {n: len(set(v[np.isfinite(v)])) for n, v in values.items() if v.dtype == float}
        _pick(
            "Treat as categories",
            "For numbers that are really labels. Choose a year to get occupancy for each year, "
            "instead of a steady trend.",
            [name for name, count in levels.items() if count <= MAX_COEFFICIENTS],
            model.categories,
            _with_categories,
        )
        curved = [n for n, count in levels.items() if count > 2 and n not in model.categories]
        for part in ("occupancy", "detection"):
            _extras(part, model.terms(part), curved)
        widgets.draw(STANDARDISE)
        return in_sight, st.container()


def _with_categories(model: Model, names: list[str]) -> Model:
    """A category cannot be squared."""
    for part in ("occupancy", "detection"):
        kept = (term for term in model.terms(part) if all(term.count(n) < 2 for n in names))
        model = model.with_terms(part, kept)
    return replace(model, categories=tuple(names))


def _extras(part: str, terms: tuple[Term, ...], curved: Sequence[str]) -> None:
    names = names_in(terms)
    extras: dict[str, Term] = {f"{name}²": (name, name) for name in names if name in curved}
    extras |= {f"{one} × {other}": (one, other) for one, other in combinations(names, 2)}
    present = [sorted(term) for term in terms]

    _pick(
        f"Curves and interactions in {part}",
        "A square (²) lets the response peak or dip at a middle value. An interaction (×) lets the "
        "effect of one covariate depend on another. Choose the covariates first.",
        list(extras),
        [label for label, term in extras.items() if sorted(term) in present],
        lambda now, labels: now.with_terms(part, [*zip(names), *(extras[each] for each in labels)]),
    )


def _pick(label: str, help: str, options: list[str], picked: Sequence[str], change: Change) -> None:
    widgets.control(
        st.multiselect,
        label,
        f"model-{label}",
        [name for name in picked if name in options],
        lambda names: update(model=change(chosen_model(work()), names)),
        options=options,
        help=help,
        max_selections=max(_MOST_COVARIATES, len(picked)),
        placeholder="Nothing" if options else "Nothing to choose from",
        disabled=not options,
    )
