"""The Budget page's parts of the report."""

from collections.abc import Callable
from dataclasses import replace

from occupancy_core import InputError
from occupancy_core.planning.advice import Advice
from occupancy_ui.budget import answer, assumptions, designs, options, uncertain
from occupancy_ui.budget.question import advice_for, inputs_of, truths_of
from occupancy_ui.report.part import Offer, Part
from occupancy_ui.settings import Work
from occupancy_ui.settings.shared import FOR_SEVERAL

ONLY_EVEN = (
    "This test is for one species with one detection, and the same visits at every site. To try "
    "it, plan for the hardest species alone, with equal visits."
)


def _following(
    make: Callable[[Advice, Work], Part], *, even: bool = True
) -> Callable[[Work], Part]:
    """A part that may stand in a report without the plan, so it brings the plan's doubts."""

    def made(work: Work) -> Part:
        advice = advice_for(work)
        if even and not advice.even:
            raise InputError(ONLY_EVEN)
        part = make(advice, work)
        notes = (*part.notes, *answer.doubts(truths_of(work)))
        return replace(part, notes=notes, inputs=(*inputs_of(work), *part.inputs))

    return made


def _one_species(work: Work) -> bool:
    return not work[FOR_SEVERAL]


PARTS = (
    Offer(
        "budget_plan",
        "Sites and visits",
        lambda work: answer.part(advice_for(work), work),
        main=True,
    ),
    Offer(
        "budget_options",
        "Other ways to spend the same amount",
        _following(lambda advice, _work: options.part(advice), even=False),
    ),
    Offer(
        "budget_designs",
        "Designs for the same budget",
        _following(designs.part),
        available=_one_species,
    ),
    Offer(
        "budget_uncertain",
        "If occupancy and detection are uncertain",
        _following(uncertain.part),
        available=_one_species,
    ),
    Offer(
        "budget_assumptions",
        "If the assumptions fail",
        _following(assumptions.part),
        available=_one_species,
    ),
)
