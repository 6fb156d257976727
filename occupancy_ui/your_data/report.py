"""What Your data offers to the report."""

from occupancy_ui.figures import histories
from occupancy_ui.report.part import Chart, Offer, Part
from occupancy_ui.settings import Work
from occupancy_ui.your_data import overview

_TITLE = "The survey as it was read"


def _as_read(work: Work) -> Part:
    assert work.loaded
    survey = work.loaded.survey
    return Part(
        _TITLE,
        overview.summary(work.loaded),
        notes=survey.remarks,
        charts=(Chart(histories.picture(survey), overview.PICTURE),),
        explanation=overview.picture_caption(survey),
    )


def _has_histories(work: Work) -> bool:
    return work.loaded is not None and not work.loaded.survey.counts_only


PARTS = (Offer("your_data_as_read", _TITLE, _as_read, available=_has_histories),)
