"""One verdict each on a model's fit, closure, uneven detection and the length of a visit."""

from dataclasses import dataclass

from occupancy_core.errors import InputError
from occupancy_core.fitting.checks.closure import Closure, closure_check
from occupancy_core.fitting.checks.replicates import NOT_CHECKED
from occupancy_core.fitting.checks.uneven_detection import UnevenDetection
from occupancy_core.fitting.checks.visit_length import VisitLength, visit_length
from occupancy_core.fitting.estimation import fit_model
from occupancy_core.fitting.result import Fit, solution_of
from occupancy_core.fitting.terms import Model
from occupancy_core.notes import Note, doubts_in, info
from occupancy_core.progress import Progress, share_of
from occupancy_core.survey import Survey

_MAY_BE_DAYS, _SURELY_DAYS = 7, 20


def has_days(survey: Survey) -> bool:
    """Whether the survey is a record of days. Nobody makes dozens of visits in person."""
    many = may_be_days(survey) and survey.detections.shape[1] >= _SURELY_DAYS
    return survey.daily is not None or survey.visit_days == 1 or many


def may_be_days(survey: Survey) -> bool:
    """Whether it is a table with enough columns to be one of days."""
    table = not (survey.counts_only or survey.visit_days)
    return table and survey.detections.shape[1] >= _MAY_BE_DAYS


@dataclass(frozen=True, eq=False)
class FurtherChecks:
    """The two checks that change no interval. Each is its result, or why there is none."""

    closure: Closure | str
    visit_length: VisitLength | str

    @property
    def doubts(self) -> tuple[Note, ...]:
        return doubts_in([_verdict(self.closure), _verdict(self.visit_length)])


def further_checks(
    survey: Survey, model: Model, days: bool = False, *, progress: Progress | None = None
) -> FurtherChecks:
    """`days` says that each visit of a table is one day."""
    closure: Closure | str
    length: VisitLength | str = "This check is for the daily records of cameras and recorders."
    try:
        solution = solution_of(fit_model(survey, model))
        closure = closure_check(solution, progress=share_of(progress, 0, 2))
    except InputError as reason:
        closure = str(reason)
    if has_days(survey) or (days and may_be_days(survey)):
        try:
            length = visit_length(survey, progress=share_of(progress, 1, 2))
        except InputError as reason:
            length = str(reason)
    return FurtherChecks(closure, length)


def verdicts(fit: Fit, further: FurtherChecks) -> tuple[Note, ...]:
    """On the fit, closure, uneven detection and the length of a visit.

    A warning is a failed check, and the code `NOT_CHECKED` one that could not be made.
    """
    uneven = fit.uneven or fit.checks.skipped["uneven"]
    return fit.checks.on_fit, *map(_verdict, (further.closure, uneven, further.visit_length))


def _verdict(found: Closure | UnevenDetection | VisitLength | str) -> Note:
    return info(NOT_CHECKED, found) if isinstance(found, str) else found.verdict
