"""What Your data offers to the Results document."""

import numpy as np

from occupancy_core.design import days_text
from occupancy_core.reading.apply.verdicts import CHECKED
from occupancy_core.survey import Survey
from occupancy_ui.figures import histories
from occupancy_ui.report.part import Chart, Offer, Part, TextTable
from occupancy_ui.settings import Work
from occupancy_ui.your_data import overview, wording

_TITLE = "The data and how they were read"


def _as_read(work: Work) -> Part:
    assert work.loaded
    survey, summary = work.loaded.survey, overview.summary(work.loaded)
    if survey.counts_only:
        methods = "Only the totals were entered, with the same number of visits to every site."
        return Part(_TITLE, summary, methods=methods)
    tables = [TextTable(wording.account(work.loaded), "What the files held, and what was kept")]
    if survey.recipe:
        tables.append(TextTable(wording.described(survey.recipe), "How the files were read"))
    return Part(
        _TITLE,
        summary,
        notes=survey.remarks,
        charts=(Chart(histories.picture(survey), overview.PICTURE),),
        tables=tuple(table for table in tables if len(table.cells)),
        explanation=overview.picture_caption(survey),
        methods=_methods(survey),
    )


def _methods(survey: Survey) -> str:
    sentences = [f"The data were {overview.counts(survey)}"]
    if survey.recipe and survey.recipe.threshold is not None:
        sentences.append(f"Records counted if they scored at least {survey.recipe.threshold:g}.")
    if survey.visit_days:
        days = days_text(survey.visit_days)
        sentences.append(f"Each site's records were grouped into visits of {days}.")
    sentences += [note.text for note in survey.remarks if note.code == CHECKED]
    if np.isnan(survey.detections).any():
        sentences.append("Visits that were not made were treated as missing, not as blanks.")
    return " ".join(sentences)


_AS_READ = Offer(
    "your_data_as_read", _TITLE, _as_read, available=lambda work: bool(work.loaded), main=True
)
MORE_PARTS = dict.fromkeys(("analysis", "trend", "impact"), (_AS_READ,))
