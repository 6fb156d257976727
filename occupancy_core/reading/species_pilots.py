"""From a file of several species to a pilot for each, so that one plan can cover them all."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from occupancy_core.errors import InputError
from occupancy_core.fitting.summary import summarise_survey
from occupancy_core.progress import Progress, reporting
from occupancy_core.reading.pipeline import surveys_by_species
from occupancy_core.reading.recipe import Recipe
from occupancy_core.reading.sources.files import Files
from occupancy_core.survey import Survey
from occupancy_core.truth import Pilot

_NOT_WILDLIFE = ("human", "homo ", "person", "people", "vehicle", "unknown", "unidentif", "setup")


class Estimate(NamedTuple):
    """A `penalized` pilot has the MPLE, because the MLE of occupancy is at its boundary."""

    pilot: Pilot
    penalized: bool


def likely_targets(species: Sequence[str]) -> list[str]:
    """The names that are left without people, vehicles and what could not be identified."""
    return [name for name in species if not name.casefold().startswith(_NOT_WILDLIFE)]


def species_pilots(
    source: Files,
    recipe: Recipe,
    species: Sequence[str],
    site_list: Files | None = None,
    progress: Progress | None = None,
) -> dict[str, Estimate | InputError]:
    """Each species' estimates without covariates, or why no plan can rest on them."""
    pilots: dict[str, Estimate | InputError] = {}
    reading = (lambda share: progress(share / 2)) if progress else None
    fitting = (lambda share: progress((1 + share) / 2)) if progress else None
    surveys = surveys_by_species(source, recipe, species, site_list, reading)
    for name, survey in reporting(surveys.items(), fitting):
        try:
            pilots[name] = survey if isinstance(survey, InputError) else _pilot(name, survey)
        except InputError as problem:
            pilots[name] = problem
    return pilots


def _pilot(name: str, survey: Survey) -> Estimate:
    """Without its fit, since thirty surveys are too much for a project to keep."""
    summary = summarise_survey(survey)
    pilot = summary.pilot(name)
    if pilot.truth.psi == 1:
        raise InputError("Its occupancy is estimated at the limit of 1, which no plan can use.")
    return Estimate(replace(pilot, fit=None), summary.steadier is not summary.fit)
