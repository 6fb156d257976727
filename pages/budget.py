"""How to split a budget between sites and visits, and how far to trust the result."""

from occupancy_ui import show, text
from occupancy_ui.budget import (
    assumptions,
    designs,
    first_view,
    options,
    settings,
    takeaway,
    uncertain,
)
from occupancy_ui.report import parts

plan = first_view.draw(settings.draw())
opened = []

with show.section("Every option, as a table", "options") as is_open:
    if is_open:
        options.draw(plan)
with show.section("Would another design do better?", "designs") as is_open:
    if is_open:
        opened.append(parts.draw(designs.part(plan)))
        text.note("To change the design, open Design and analysis in the settings.")
with show.section(first_view.UNCERTAIN, "uncertain") as is_open:
    if is_open:
        opened.append(uncertain.draw(plan))
with show.section("What if detection varies, or visits are missed?", "assumptions") as is_open:
    if is_open:
        opened.append(assumptions.draw(plan))
with show.section("Take it away: report, field sheet and pinned plans", "report") as is_open:
    if is_open:
        takeaway.draw(plan, opened)
