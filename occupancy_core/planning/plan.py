"""A survey plan, with how well it will do and what to beware of."""

from dataclasses import dataclass, field

import pandas as pd

from occupancy_core.design import Design
from occupancy_core.notes import Note, doubts_in, sentences
from occupancy_core.planning.performance import Basis, Performance
from occupancy_core.truth import Truth


@dataclass(frozen=True)
class Outlook:
    """What a plan holds for one species.

    `detected` is the expected number of sites with a detection, and `target` the highest error
    that is adequate. `assumed` is ψ or, in an area, the nearest share that whole sites can make.
    """

    truth: Truth
    performance: Performance
    detected: float
    target: float
    adequate: bool
    assumed: float


@dataclass(frozen=True)
class Plan:
    """A design, its cost, and how it will do. With several species, for the `limiting` one.

    Attributes
    ----------
    sites, visits : all the sites, and the most visits that any of them gets
    cost, cost_sd : the expected cost, and its standard deviation from survey to survey
    se : the large-sample standard error of ψ̂
    rmse, typical_error : the root mean square error, and √(π/2) × the mean absolute error
    low, high : nine surveys in ten give an estimate between these
    basis : "exact", "simulation" or "formula"; `exact` is True for the first
    at_one : the chance of ψ̂ = 1, or None by the formula
    no_detections : the chance that the survey detects nothing
    adequate : whether every species meets the target, with at most a 5% chance of no detections
    warnings : sentences on what to beware of; `remarks` has them with their codes
    budget_needed : a budget that would do, if `recommend` found this one too small
    """

    sites: int
    visits: int
    cost: float
    cost_sd: float
    se: float
    rmse: float
    exact: bool
    at_one: float | None
    no_detections: float
    adequate: bool
    warnings: tuple[str, ...] = field(init=False)
    budget_needed: float | None
    typical_error: float
    low: float
    high: float
    basis: Basis
    design: Design = field(repr=False)
    species: tuple[Outlook, ...] = field(repr=False)
    limiting: Outlook = field(repr=False)
    remarks: tuple[Note, ...] = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", sentences(doubts_in(self.remarks)))

    @property
    def formula_misleads(self) -> bool:
        """Whether the survey is too small for `se` to be quoted."""
        return self.limiting.performance.misleads("rmse")

    @property
    def by_species(self) -> pd.DataFrame:
        """A row for each species, in the order given."""
        figures = "se", "rmse", "typical_error", "low", "high", "at_one", "no_detections"
        return pd.DataFrame(
            {
                "name": each.truth.name,
                "psi": each.truth.psi,
                "p": each.truth.p,
                **{name: getattr(each.performance, name) for name in figures},
                "detected": each.detected,
                "target": each.target,
                "adequate": each.adequate,
                "limiting": each is self.limiting,
            }
            for each in self.species
        )
