"""A planning question at one design, and the one function that judges any of them.

A `Study` says how to draw its surveys and how to analyse them. `diagnose` does the rest, after
`diagnose_design` of Blair et al. (2019), and keeps the raw estimates apart from their summaries.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from threading import Lock
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from occupancy_core.arrays import Flags, Floats
from occupancy_core.constant.exact import TYPICAL
from occupancy_core.errors import InputError, probability, whole_number
from occupancy_core.fitting.limits import check_seed
from occupancy_core.monte_carlo import monte_carlo_margin
from occupancy_core.notes import Note, Remarked
from occupancy_core.planning.goal import Goal, checked_sides
from occupancy_core.progress import Progress, in_batches
from occupancy_core.truth import Draws, Truth

RUNS = 2000
MAX_RUNS = 200_000
MAX_EFFORT = 3e10
"""Runs × `Study.effort` in one diagnosis: about half a minute."""

_BATCH_EFFORT, _BATCH_RUNS = 5e7, 10_000
_SHARED_RUNS = 5000
_OFTEN_FAILED = 0.1
_BINS = 1024
_TOO_SMALL = "The design is too small for it: more sites or visits would make it more trustworthy."
_BIASED = (
    "Uneven detection hides more of the occupied sites where detection is lower, or the visits "
    "are fewer. More visits to each site would lessen that, but more sites would not."
)


def critical_value(alpha: float, sides: int = 2) -> float:
    """The z that a test must pass."""
    return -float(ndtri(probability("alpha", alpha, one=False) / checked_sides(sides)))


def quantiles(values: Floats, weights: Floats, *shares: float) -> list[float]:
    """The least values at or below which these shares of the weight lie.

    Only the bin that holds each is sorted, which is far quicker.
    """
    values = np.clip(values, -1e150, 1e150)
    lowest = values.min()
    bins = ((values - lowest) * (_BINS / max(values.max() - lowest, 1e-300))).astype(int)
    below, found = np.append(0, np.bincount(bins, weights).cumsum()), []
    for share in below[-1] * np.array(shares):
        which = int(np.searchsorted(below, share)) - 1
        inside = np.flatnonzero(bins == which)
        inside = inside[np.argsort(values[inside])]
        place = np.searchsorted(below[which] + weights[inside].cumsum(), share)
        found.append(float(values[inside[min(place, len(inside) - 1)]]))
    return found


class Formula(NamedTuple):
    """What is to be estimated, its large-sample standard error, and a pilot's own SE for it."""

    effect: float
    se: float
    doubt: float = 0.0

    @property
    def signal(self) -> float:
        return abs(self.effect) / max(self.se, 1e-150)

    def power(self, alpha: float = 0.05, sides: int = 2) -> float:
        """Of a normal test (Guillera-Arroita & Lahoz-Monfort 2012), averaged over `doubt`."""
        z, scale = critical_value(alpha, sides), math.hypot(1, self.doubt / max(self.se, 1e-150))
        other_way = sides == 2 and not self.doubt
        return float(ndtr((self.signal - z) / scale) + other_way * ndtr(-self.signal - z))


@dataclass(frozen=True, eq=False)
class Estimates:
    """What the analysis made of each survey.

    Attributes
    ----------
    estimate : NaN where there is none. For a test its sign is the direction that was found.
    p_value : two-sided, and NaN where the fit failed; None if nothing is tested
    extras : anything else that the study wants to report, with a value for each survey
    """

    estimate: Floats
    p_value: Floats | None = None
    extras: Mapping[str, np.ndarray] = field(default_factory=dict)

    def significant(self, alpha: float = 0.05, sides: int = 2, direction: float = 0) -> Flags:
        """Which surveys pass the test, in the direction of this sign; for 0, in either."""
        if self.p_value is None:
            raise TypeError("This study tests nothing.")
        passed = self.p_value < 2 * probability("alpha", alpha, one=False) / sides
        return passed & (self.estimate * direction > 0) if direction else passed


class Listing(NamedTuple):
    """Outcomes that a study lists by itself, with the true value and the probability of each."""

    estimates: Estimates
    actual: Floats
    weight: Floats


class Study(ABC):
    """One question at one design. Subclass it as a frozen dataclass with a `truth` field.

    A `shareable` one is hashable and holds nothing of a user's, so its diagnoses are cached.
    """

    truth: Truth
    shareable: ClassVar[bool] = False

    @abstractmethod
    def draw(self, truths: Draws, rng: np.random.Generator) -> tuple[Any, ArrayLike]:
        """A survey under each truth, in any form, and the true value of what each estimates."""

    @abstractmethod
    def analyse(self, surveys: Any) -> Estimates:
        """By the code that Analysis runs. No survey is dropped."""

    @abstractmethod
    def formula(self) -> Formula:
        """The large-sample approximation."""

    @abstractmethod
    def cost(self, goal: Goal) -> float:
        """At the goal's prices."""

    @property
    @abstractmethod
    def size(self) -> tuple[int, int]:
        """The sites and the visits that a goal's `max_sites` and `max_visits` apply to."""

    @property
    def effort(self) -> float:
        """Roughly the nanoseconds that one survey takes. It sets the batches and the limits."""
        return 5000.0

    @property
    def well_behaved(self) -> bool:
        """Whether the survey is so large and even that its test is known to keep to α."""
        return False

    @property
    def biased(self) -> bool:
        """Whether uneven detection may bias the estimates that are compared by unequal amounts."""
        return False

    def guide(self) -> float:
        """The effect / SE that a search steers by. It must rise with the sites."""
        return self.formula().signal

    def without_effect(self) -> "Study | None":
        """For a test, the same study when there is nothing to find."""
        return None

    def truths(self, runs: int, rng: np.random.Generator) -> Draws:
        """The truth behind each run."""
        return self.truth.draw(runs, rng)

    def outcomes(self) -> Listing | None:
        """The outcomes, if the study has a better way to them than random draws."""
        return None


AnyStudy = TypeVar("AnyStudy", bound=Study)


class Option(NamedTuple, Generic[AnyStudy]):
    """A design, its cost, its simulated power, and whether it reaches the goal."""

    study: AnyStudy
    cost: float
    power: float
    reached: bool


@dataclass(frozen=True)
class Power(Remarked):
    """How often a test would find the effect.

    Attributes
    ----------
    formula : by the large-sample formula, which can be far too hopeful
    simulated, margin : the share of surveys that are significant in the true direction, and its
        95% Monte Carlo margin
    false_alarms : the share that are significant when there is no effect; NaN if not counted
    exaggeration : the mean |estimate| over the mean |truth| of significant results; NaN if none
    failed : the share that could not be tested, which count as no effect found
    valid : False if false alarms are over twice α, so that the power means nothing
    """

    formula: float
    simulated: float
    margin: float
    false_alarms: float
    exaggeration: float
    failed: float
    runs: int
    remarks: tuple[Note, ...] = ()
    valid: bool = True


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """A study's raw results. Every summary is worked out from them, so a new α needs no new run.

    `actual` is the true value behind each estimate, and the `weight`s add up to 1.
    """

    study: Study
    estimates: Estimates
    actual: Floats
    weight: Floats
    seed: int = 0

    @property
    def runs(self) -> int:
        return len(self.weight)

    def mean(self, values: ArrayLike) -> float:
        """Of anything with a value for each survey, such as one of `estimates.extras`."""
        return round(float(self.weight @ np.asarray(values, float)), 14)

    @cached_property
    def errors(self) -> Floats:
        """A survey with no estimate is scored as an estimate of 0."""
        estimate = self.estimates.estimate
        return np.where(np.isnan(estimate), 0, estimate) - self.actual

    @property
    def typical_error(self) -> float:
        """√(π/2) × the mean absolute error, which in a large survey is the standard error."""
        return TYPICAL * self.mean(np.abs(self.errors))

    @property
    def margin(self) -> float:
        """Nine estimates in ten are within this of the truth."""
        return quantiles(np.abs(self.errors), self.weight, 0.9)[0]

    @property
    def likely_range(self) -> tuple[float, float]:
        """The 5% and 95% quantiles of the estimates."""
        low, high = quantiles(np.nan_to_num(self.estimates.estimate), self.weight, 0.05, 0.95)
        return low, high

    @cached_property
    def direction(self) -> float:
        """The sign of the effect that is planned for."""
        return float(np.sign(self.study.formula().effect))

    def found(self, alpha: float = 0.05, sides: int = 2) -> float:
        """The simulated power alone, which needs no run without the effect."""
        direction = self.direction or -float(sides == 1)
        return self.mean(self.estimates.significant(alpha, sides, direction))

    @cached_property
    def null(self) -> Estimates | None:
        """Those of the same runs with no effect. They are made when first asked for."""
        study = self.study.without_effect()
        return diagnose(study, self.runs, self.seed).estimates if study else None

    def false_alarms(self, alpha: float = 0.05, sides: int = 2) -> float:
        direction = (self.direction or -1) * (sides == 1)
        return self.mean(self.null.significant(alpha, sides, direction)) if self.null else math.nan

    def too_many_alarms(self, alpha: float = 0.05, sides: int = 2) -> bool:
        """Given enough runs, up to 7% pass for 5%."""
        leeway = max(0.4 * alpha, 0.01, 1.5 * monte_carlo_margin(alpha, self.runs))
        return self.false_alarms(alpha, sides) > alpha + leeway

    def reaches(self, goal: Goal) -> bool:
        """Whether it has the goal's power, and not by raising too many false alarms."""
        enough = self.found(goal.alpha, goal.sides) >= goal.power
        return enough and (
            self.study.well_behaved or not self.too_many_alarms(goal.alpha, goal.sides)
        )

    def exaggeration(self, alpha: float = 0.05, sides: int = 2) -> float:
        """The type M error of Gelman & Carlin (2014). Infinite estimates cannot count."""
        estimate = self.estimates.estimate
        sized = (
            self.estimates.significant(alpha, sides) & np.isfinite(estimate) & (self.actual != 0)
        )
        size, true = (self.weight[sized] @ np.abs(x[sized]) for x in (estimate, self.actual))
        return float(size / true) if sized.any() else math.nan

    def power(self, alpha: float = 0.05, sides: int = 2, *, brief: bool = False) -> Power:
        """With `brief`, a well-behaved study is spared the runs that count its false alarms."""
        formula, simulated = self.study.formula().power(alpha, sides), self.found(alpha, sides)
        spared, exaggeration = brief and self.study.well_behaved, self.exaggeration(alpha, sides)
        alarms = math.nan if spared else self.false_alarms(alpha, sides)
        failed, remarks = self.mean(np.isnan(self.estimates.p_value)), []  # type: ignore[arg-type]
        if alarming := not spared and self.too_many_alarms(alpha, sides):
            text = (
                f"The test would find an effect that is not there {alarms:.0%} of the time, and "
                f"not the {100 * alpha:g}% that it should. "
                f"{_BIASED if self.study.biased else _TOO_SMALL}"
            )
            remarks.append(Note("too_many_alarms", text))
        if failed > _OFTEN_FAILED:
            text = (
                f"{failed:.0%} of the simulated surveys could not be tested. They count as surveys "
                "that found no effect."
            )
            remarks.append(Note("tests_failed", text))
        figures = simulated, monte_carlo_margin(simulated, self.runs), alarms, exaggeration, failed
        valid = not (alarming and alarms > 2 * alpha)
        return Power(formula, *figures, self.runs, tuple(remarks), valid)


def diagnose(
    study: Study, runs: int = RUNS, seed: int = 0, progress: Progress | None = None
) -> Diagnosis:
    """Draw and analyse so many surveys, each under its own draw from the truth's doubt.

    With one seed, all studies get the same truths and the same streams of random numbers.
    """
    runs, seed = whole_number("runs", runs, 1, MAX_RUNS), check_seed(seed)
    shared = study.shareable and study.truth.bare is study.truth and runs <= _SHARED_RUNS
    return (_remembered if shared else _diagnosis)(study, runs, seed, progress)


def _diagnosis(study: Study, runs: int, seed: int, progress: Progress | None) -> Diagnosis:
    if listed := study.outcomes():
        return Diagnosis(study, *listed, seed)
    effort = study.effort
    if runs > (most := int(MAX_EFFORT // effort)):
        raise InputError(
            f"{runs:,} simulated surveys would take too long: the limit at this size is {most:,}. "
            "Ask for fewer runs, or plan a smaller study."
        )
    streams = np.random.default_rng(seed)
    truths, parts, actual, done = study.truths(runs, streams), [], [], 0
    for size in in_batches(runs, int(np.clip(_BATCH_EFFORT // effort, 1, _BATCH_RUNS)), progress):
        surveys, true = study.draw(truths[done : done + size], streams.spawn(1)[0])
        parts.append(study.analyse(surveys))
        actual.append(np.broadcast_to(np.asarray(true, float), size))
        done += size
    return Diagnosis(study, _joined(parts), np.concatenate(actual), np.full(runs, 1 / runs), seed)


_remembered = cached(LRUCache(128), key=lambda *arguments: arguments[:3], lock=Lock())(_diagnosis)


def _joined(parts: list[Estimates]) -> Estimates:
    tested = [part.p_value for part in parts if part.p_value is not None]
    return Estimates(
        np.concatenate([part.estimate for part in parts]),
        np.concatenate(tested) if tested else None,
        {name: np.concatenate([part.extras[name] for part in parts]) for name in parts[0].extras},
    )
