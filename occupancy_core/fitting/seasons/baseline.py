"""What a survey of several seasons hands on to the planning of a programme."""

from dataclasses import dataclass

import numpy as np

from occupancy_core.fitting.seasons.dynamics import Dynamics
from occupancy_core.fitting.seasons.line import MAX_FLUCTUATION
from occupancy_core.fitting.seasons.trend import Trend
from occupancy_core.notes import doubts_in
from occupancy_core.survey import Survey
from occupancy_core.truth import Pilot


@dataclass(frozen=True)
class Baseline:
    """Where a new programme starts from.

    Attributes
    ----------
    pilot : occupancy in `season`, the latest with an estimate, and detection over all seasons,
        since any one season's is a poor guide to those ahead
    persistence : at that occupancy and with no trend; None if turnover was not estimated
    sites, visits : those of that season
    """

    pilot: Pilot
    season: str
    persistence: float | None
    fluctuation: float
    sites: int
    visits: int


def baseline_of(survey: Survey, name: str, line: Trend, turnover: Dynamics | None) -> Baseline:
    seasons = line.seasons.dropna(subset="psi")
    last = seasons.iloc[-1]
    psi, persistence = float(last.psi), None
    if turnover:
        memory = max(1 - turnover.colonisation - turnover.extinction, 0) ** (1 / turnover.step)
        persistence = psi + memory * (1 - psi)
    pilot = Pilot(
        psi,
        float(np.average(seasons.p, weights=seasons.visits * seasons.psi)),
        (float(last.lower), float(last.upper)),
        name=name,
        sites=int(last.sites),
        visits_made=int(last.visits),
        model="ψ(season) p(season)",
        doubts=tuple(
            dict.fromkeys(doubts_in(line.remarks + (turnover.remarks if turnover else ())))
        ),
        visit_days=survey.visit_days,
    )
    fluctuation, visits = min(line.fluctuation, MAX_FLUCTUATION), round(last.visits / last.sites)
    return Baseline(pilot, str(last.name), persistence, fluctuation, pilot.sites, max(visits, 2))
