"""The loaded survey under one model, with every doubt that belongs beside its estimates."""

from dataclasses import dataclass, replace

from occupancy_core import InputError
from occupancy_core.constant.estimators import METHODS
from occupancy_core.fitting import Fit
from occupancy_core.fitting.checks.verdicts import FurtherChecks, further_checks
from occupancy_core.fitting.region import Strata
from occupancy_core.fitting.summary import Summary, summarise_survey
from occupancy_core.fitting.terms import Model, usable_part
from occupancy_core.notes import Note, Severity, doubts_in, sentences
from occupancy_core.survey import Survey
from occupancy_core.truth import Pilot
from occupancy_ui import compute
from occupancy_ui.analysis.settings import ESTIMATOR, STANDARDISE, VISITS_ARE_DAYS
from occupancy_ui.settings import Work
from occupancy_ui.sites.settings import strata


@dataclass(frozen=True, eq=False)
class Fitted:
    work: Work
    survey: Survey
    name: str
    summary: Summary

    @property
    def fit(self) -> Fit:
        return self.summary.fit

    @property
    def notes(self) -> tuple[Note, ...]:
        """The warnings of the survey, and the remarks of the fit."""
        return (*doubts_in(self.survey.remarks), *self.summary.remarks)

    @property
    def small_print(self) -> str:
        return " ".join(sentences(n for n in self.notes if n.severity is Severity.INFO))

    @property
    def strata(self) -> Strata | None:
        """None if the file's sizes contradict each other."""
        return compute.if_possible(strata, self.work)

    def further_checks(self) -> FurtherChecks:
        """These change no number, so the answer does not wait for them."""
        model, days = self.fit.model, self.work[VISITS_ARE_DAYS]
        return compute.job("Checking the model", further_checks, self.survey, model, days)

    def pilot(self) -> Pilot:
        return self.summary.pilot(self.name, self.further_checks().doubts, self.strata)


def chosen_model(work: Work) -> Model:
    """As much of the model that was picked as the loaded survey allows."""
    model = usable_part(work.model, work.loaded.survey) if work.model and work.loaded else Model()
    return replace(model, standardise=work[STANDARDISE], working_days=True)


def as_chosen(work: Work) -> Fitted:
    """By the model and the estimator of Analysis. Raises `InputError` if there is no estimate."""
    model = chosen_model(work)
    if work[ESTIMATOR] == "MPLE":
        return _fitted(work, model, ("mple",))
    return _fitted(work, model, ("mle",) if model.covariates else METHODS)


def without_covariates(work: Work) -> Fitted:
    return _fitted(work, Model(), METHODS)


def _fitted(work: Work, model: Model, methods: tuple[str, ...]) -> Fitted:
    if work.loaded is None:
        raise InputError("No survey is loaded.")
    survey = work.loaded.survey
    summary = compute.job(
        "Fitting and checking the model", summarise_survey, survey, model, methods
    )
    return Fitted(work, survey, work.loaded.name, summary)
