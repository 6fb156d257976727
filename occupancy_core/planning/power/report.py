"""The workshop tour's view of `appraise`."""

from types import SimpleNamespace

from occupancy_core.planning.power.appraisal import appraise
from occupancy_core.planning.power.programme import Programme


def power_report(
    before: float, after: float, p: float, sites: int, visits: int, alpha: float, target: float
) -> SimpleNamespace:
    found = appraise(Programme.of(before, after, p, sites, visits, alpha=alpha), target)
    simulated = SimpleNamespace(power=found.power.simulated)
    return SimpleNamespace(simulated=simulated, formula=found.power.formula, sites=found.sites)
