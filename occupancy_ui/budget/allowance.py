"""What a plan of Budget or Cameras allows for, under its answer and in a document."""

from dataclasses import replace

from occupancy_core.planning.advice import Advice
from occupancy_ui import text, widgets
from occupancy_ui.budget.wording import about_uneven, if_plain
from occupancy_ui.report.part import Part
from occupancy_ui.settings import Work
from occupancy_ui.settings.assumed import with_allowance


def draw(advice: Advice, work: Work) -> None:
    if said := about_uneven(advice.plan):
        text.note(said)
    widgets.allowance(if_plain(advice, work.costs.unit), several=True)


def added(part: Part, advice: Advice, work: Work) -> Part:
    part = replace(part, explanation=f"{about_uneven(advice.plan)} {part.explanation}".strip())
    return with_allowance(part, work, if_plain(advice, work.costs.unit))
