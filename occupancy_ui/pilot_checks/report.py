"""What the two checks offer to the report."""

from dataclasses import replace

from occupancy_core.notes import doubts_in
from occupancy_ui.analysis.fitted import as_chosen, without_covariates
from occupancy_ui.pilot_checks import uneven, visit_length
from occupancy_ui.pilot_checks.settings import VISITS_ARE_DAYS
from occupancy_ui.report.part import Offer, Part
from occupancy_ui.settings import Work


def _uneven(work: Work) -> Part:
    fitted = as_chosen(work)
    part = uneven.part(uneven.check(fitted.fit))
    others = [note for note in doubts_in(fitted.notes) if note.text != part.finding]
    return replace(part, notes=(*part.notes, *others))


def _visit_length(work: Work) -> Part:
    survey = without_covariates(work).survey
    return replace(visit_length.part(visit_length.check(survey)), notes=doubts_in(survey.remarks))


def _has_histories(work: Work) -> bool:
    survey = work.loaded.survey if work.loaded else None
    return survey is not None and not survey.counts_only and survey.detections.shape[1] > 2


def _has_days(work: Work) -> bool:
    if work.loaded is None or not visit_length.applies(work.loaded.survey):
        return False
    return visit_length.has_days(work.loaded.survey) or work[VISITS_ARE_DAYS]


PARTS = (
    Offer("pilot_checks_uneven", uneven.TITLE, _uneven, available=_has_histories),
    Offer("pilot_checks_visit_length", visit_length.TITLE, _visit_length, available=_has_days),
)
