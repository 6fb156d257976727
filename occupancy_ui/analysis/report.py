"""The analysis of one survey as a question, whose parts fill the Results document."""

from collections.abc import Callable
from dataclasses import replace

from occupancy_core import bootstrap
from occupancy_ui import compute
from occupancy_ui.analysis import check_parts, estimate_parts, models
from occupancy_ui.analysis.fitted import Fitted, as_chosen, chosen_model
from occupancy_ui.report.part import SURVEY, Document, Offer, Part, Question
from occupancy_ui.settings import Work
from occupancy_ui.shell import links


def _estimates(fitted: Fitted) -> Part:
    """Every failed check stands beside the answer, whichever other parts a document holds."""
    part = estimate_parts.answer(fitted)
    return replace(part, notes=part.notes + fitted.further_checks().doubts)


def _bootstrap(fitted: Fitted) -> Part:
    arguments = estimate_parts.bootstrap_arguments(fitted)
    return estimate_parts.resampled(fitted, compute.job("Resampling", bootstrap, *arguments))


def _has_survey(work: Work) -> bool:
    return work.loaded is not None


def _has_histories(work: Work) -> bool:
    return work.loaded is not None and not work.loaded.survey.counts_only


def _has_terms(work: Work) -> bool:
    return bool(chosen_model(work).covariates)


def has_rivals(work: Work) -> bool:
    return _has_terms(work) or any(model.covariates for model in models.kept(work))


def _offer(
    key: str,
    title: str,
    make: Callable[[Fitted], Part],
    available: Callable[[Work], bool] = _has_survey,
    main: bool = False,
) -> Offer:
    def part(work: Work) -> Part:
        return make(as_chosen(work))

    return Offer(f"analysis_{key}", title, part, available=available, main=main)


ANALYSIS = Question(
    "analysis",
    "Estimates",
    links.ANALYSIS,
    Document.RESULTS,
    (
        _offer("estimates", estimate_parts.ANSWER, _estimates, main=True),
        _offer("terms", estimate_parts.TERMS, estimate_parts.effects, _has_terms, main=True),
        _offer("models", check_parts.MODELS, check_parts.ranking, has_rivals, main=True),
        _offer("checks", check_parts.CHECKS, check_parts.checks, _has_histories, main=True),
        _offer("evidence", "The checks' evidence", check_parts.all_evidence, _has_histories),
        _offer("coefficients", estimate_parts.COEFFICIENTS, estimate_parts.coefficients, main=True),
        _offer("sites", estimate_parts.SITES, estimate_parts.sites),
        _offer("bootstrap", estimate_parts.BOOTSTRAP, _bootstrap, _has_histories),
    ),
    holds=(*SURVEY, "sites"),
    available=_has_survey,
)
QUESTIONS = (ANALYSIS,)
