"""What the Cumulative detection page offers to the report."""

from collections.abc import Callable

from occupancy_core.planning.absence.visits import Clearance
from occupancy_ui.detection import mixes, statement, visits
from occupancy_ui.detection.settings import BLANKS
from occupancy_ui.report.part import Offer, Part
from occupancy_ui.settings import Work


def _of_search(make: Callable[[Work, Clearance], Part]) -> Callable[[Work], Part]:
    return lambda work: make(work, visits.search_of(work))


STATEMENT = Offer("detection_statement", statement.TITLE, statement.part)

PARTS = (
    Offer("detection_visits", visits.VISITS_TITLE, _of_search(visits.visits_part), main=True),
    Offer("detection_prior", visits.PRIOR_TITLE, _of_search(visits.prior_part)),
    Offer(
        "detection_blanks",
        visits.BLANKS_TITLE,
        _of_search(visits.blanks_part),
        available=lambda work: work[BLANKS] is not None,
    ),
    Offer("detection_mix", mixes.MIX_TITLE, mixes.mix_part),
    Offer("detection_edna", mixes.EDNA_TITLE, mixes.edna_part),
    STATEMENT,
)
