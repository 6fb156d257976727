"""The model that is picked and those that are kept, for the loaded survey or else the example.

Loading a survey never clears them. Those that it has no covariates for just wait out of sight.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import streamlit as st

from occupancy_core.examples import with_covariates
from occupancy_core.files.project import Loaded, Tried
from occupancy_core.fitting.limits import MAX_MODELS
from occupancy_core.fitting.terms import Model, usable_part
from occupancy_core.notes import Note
from occupancy_ui.analysis.fitted import chosen_model
from occupancy_ui.settings import Work
from occupancy_ui.shell import session

_EXAMPLE = "_example_models"
_EXAMPLE_MODEL = Model((("elevation",), ("habitat",)), (("wind",),))

MOST_KEPT = MAX_MODELS - 2
"""A comparison also holds the current model and the one without covariates."""


@cache
def example() -> Loaded:
    return Loaded(with_covariates(), "Simulated example")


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


def to_compare(work: Work) -> list[Model]:
    """The model without covariates, those kept that suit the survey, and the current one."""
    survey = work.loaded.survey if work.loaded else None
    kept = [
        each.model
        for each in work.tried
        if survey and usable_part(each.model, survey) == each.model
    ]
    different: dict[object, Model] = {}
    for model in (Model(), *kept[-MOST_KEPT:], chosen_model(work)):
        different.setdefault(model.essence, replace(model, standardise=False, working_days=True))
    return list(different.values())


def is_kept(model: Model) -> bool:
    return any(each.model.essence == model.essence for each in work().tried)


def keep(model: Model) -> None:
    """Past the limit, the oldest goes."""
    if not is_kept(model):
        update(tried=(*work().tried, Tried(replace(model, standardise=False)))[-MOST_KEPT:])


def remove(models: Sequence[Model]) -> None:
    gone = [model.essence for model in models]
    update(tried=tuple(each for each in work().tried if each.model.essence not in gone))


def record(model: Model, code: str, doubts: tuple[Note, ...]) -> bool:
    """Keep the verdict of the check whose doubt has this code. Returns whether that is news."""
    if doubts:
        keep(model)
    before = work().tried
    after = tuple(
        replace(each, doubts=_with_verdict(each.doubts, code, doubts))
        if each.model.essence == model.essence
        else each
        for each in before
    )
    update(tried=after)
    session.keep(session.work().with_verdict(model, code, doubts))
    return after != before


def _with_verdict(old: tuple[Note, ...], code: str, new: tuple[Note, ...]) -> tuple[Note, ...]:
    merged = [*(note for note in old if note.code != code), *new]
    return tuple(sorted(merged, key=lambda note: note.code))
