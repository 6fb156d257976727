"""The page's controls."""

from occupancy_core.planning.deployment_season import USUAL_VISIT_DAYS, pilot_visit_days
from occupancy_ui import widgets
from occupancy_ui.cameras import question, settings
from occupancy_ui.settings import Setting, shared
from occupancy_ui.shell import session

_USUAL: tuple[Setting, ...] = (
    settings.MOVE_DAYS,
    settings.FAILURE,
    settings.START,
    shared.FOR_SEVERAL,
)
_SELDOM: tuple[Setting, ...] = (
    *(settings.RELATIVE, settings.MAX_SITES_SET, settings.ROUNDS),
    *(settings.KIND, settings.SEED),
)


def _species() -> None:
    work = session.work()
    if work[shared.FOR_SEVERAL]:
        widgets.draw(shared.SEVERAL)
    elif work[shared.PER] == "day" and not pilot_visit_days([work.truth]):
        widgets.species(p_label="Detection per day")
    else:
        widgets.species()
    truths = question.species(work)
    if not all(pilot_visit_days([truth]) for truth in truths):
        widgets.draw(shared.PER)
        if work[shared.FOR_SEVERAL] and work[shared.P_DAYS]:
            widgets.draw(shared.P_DAYS)
    usual = pilot_visit_days(truths) or work[shared.P_DAYS] or USUAL_VISIT_DAYS
    widgets.draw(settings.VISIT_DAYS, placeholder=str(usual))


def draw() -> None:
    finding_units = widgets.draw(settings.FIND) == "units"
    first: Setting = settings.TARGET if finding_units else settings.UNITS
    widgets.draw(first)
    widgets.draw(settings.SEASON_DAYS)
    _species()
    for setting in _USUAL:
        widgets.draw(setting)
    others: list[Setting] = [settings.TARGET] * (not finding_units) + list(_SELDOM)
    widgets.panel("Target and limits", others)
