"""All that there is to say about one monitoring programme."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, probability
from occupancy_core.notes import Note, codes
from occupancy_core.planning.power.formula import formula_sites, power_by_sites
from occupancy_core.planning.power.programme import Programme
from occupancy_core.planning.power.simulation import analyse, draw
from occupancy_core.planning.power.trend_power import TrendPower, Verdicts, power_of
from occupancy_core.planning.power.trials import APPROXIMATED, SEED, Trials, runs_for, too_large
from occupancy_core.planning.power.two_surveys import critical_value
from occupancy_core.progress import Progress

USUAL_FLUCTUATION = 0.05
_NO_CHANGE = 1e-4


class Detectable(NamedTuple):
    """The programme with the nearest last occupancy that reaches a target, and its power."""

    programme: Programme
    power: float


@dataclass(frozen=True)
class Appraisal:
    """A programme's power, and what it would take to reach the target.

    Attributes
    ----------
    sites, formula_sites : needed in the first survey, or None if no number of them is enough
    fluctuating : the simulated power if good and bad years are of `USUAL_FLUCTUATION`
    fall : the smallest that reaches the target, if any does
    """

    power: TrendPower
    sites: int | None
    formula_sites: int | None
    fluctuating: float
    fall: Detectable | None
    remarks: tuple[Note, ...]


class Examples(NamedTuple):
    """(runs, surveys) estimates of simulated programmes, and whether each showed the change."""

    psi: Floats
    shown: np.ndarray


def check_question(programme: Programme, target: float) -> None:
    if abs(programme.change) < _NO_CHANGE:
        raise InputError(
            f"Occupancy stays at {programme.psi_first:.3g}, so there is no change to detect. Set "
            "the change to the one that you would not want to miss."
        )
    if probability("target", target, one=False) <= programme.alpha:
        raise InputError(
            f"The target power must be above alpha, {programme.alpha:g}; got {target:g}."
        )


def appraise(programme: Programme, target: float, progress: Progress | None = None) -> Appraisal:
    check_question(programme, target)
    trials, own = Trials(progress), programme.sites[0]
    rough = replace(trials, rough=True)

    def simulated(each: Programme) -> Verdicts:
        return (trials if each == programme else rough).simulated(each)

    power = power_of(programme, runs_for(programme), simulated)
    needed = trials.sites_needed(programme, target)
    # The search is approximate, and must not contradict the simulation of these very sites.
    if power.simulated >= target and "too_many_alarms" not in codes(power.remarks):
        needed = min(needed or own, own)
    elif power.simulated < target and needed is not None and needed <= own:
        needed = trials.sites_needed(programme, target, fewest=own + 1)
    remarks = list(power.remarks)
    if needed is None:
        remarks.append(_out_of_reach(programme, target))
    if too_large(programme.with_sites(max(needed or 0, own))):
        remarks.append(APPROXIMATED)
    usual = replace(programme, fluctuation=USUAL_FLUCTUATION)
    fluctuating = simulated(usual).towards(usual)
    by_formula, fall = formula_sites(programme, target), _nearest(programme, target, True, rough)
    # That search goes in steps, and must not contradict the simulation of this very fall.
    if power.simulated >= target and (fall.programme.change if fall else -1) < programme.change < 0:
        fall = Detectable(programme, power.simulated)
    return Appraisal(power, needed, by_formula, fluctuating, fall, tuple(remarks))


def _out_of_reach(programme: Programme, target: float) -> Note:
    if not programme.fluctuation:
        text = f"No number of sites reaches a power of {target:.0%}. Choose a larger change."
        if programme.psi_last == 0:
            text = (
                "Where the species is gone, a survey finds nothing and has no estimate to test. "
                "Choose a fall that leaves some sites occupied."
            )
        return Note("out_of_reach", text)
    return Note(
        "years_limit_power",
        "Good and bad years hide a change of this size, however many sites there are: the formula "
        f"allows a power of {power_by_sites(programme)(np.inf):.0%} at most. Survey in more years, "
        "or plan for a larger change.",
    )


def smallest_rise(
    programme: Programme, target: float, progress: Progress | None = None
) -> Detectable | None:
    return _nearest(programme, target, False, Trials(progress, 5))


def _nearest(programme: Programme, target: float, fall: bool, trials: Trials) -> Detectable | None:
    found = trials.nearest_change(programme, target, fall)
    return Detectable(found, trials.power(found)) if found else None


def examples(programme: Programme, runs: int = 8) -> Examples:
    psi, line = analyse(programme, draw(programme, runs, np.random.default_rng(SEED)))
    z = critical_value(programme.alpha, programme.sides)
    return Examples(psi, np.sign(programme.change) * line.slope > z * line.se)
