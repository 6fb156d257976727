"""From a visitor's settings to the one search that the page and its statement are about."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from occupancy_core import InputError
from occupancy_core.planning.questions.absence.detectability import (
    Condition,
    ConditionValue,
    conditions_of,
)
from occupancy_core.planning.questions.absence.search import (
    CONDITIONS_LOST,
    Clearance,
    Sampling,
    VisitKind,
    cheapest_mix,
    clearance,
    edna_designs,
)
from occupancy_core.truth import Truth
from occupancy_core.wording import counted, listed, quoted
from occupancy_ui.detection import settings as s
from occupancy_ui.settings import Setting, Work, assumed, shared

LARGEST_CONDITION = 1e15


def offered(work: Work) -> list[Condition]:
    return conditions_of(work.pilot.fit) if work.pilot and work.pilot.fit else []


def method_options(work: Work) -> dict[str, Condition]:
    """The pilot's covariates whose levels could be kinds of visit."""
    return {c.name: c for c in offered(work) if c.of_visit and 0 < len(c.levels) <= s.METHODS.most}


def method_of(work: Work) -> Condition | None:
    options = method_options(work) if work[s.SEARCH] == s.MIXED else {}
    return options.get(work[s.METHOD]) or next(iter(options.values()), None)


def conditions(work: Work) -> dict[str, ConditionValue]:
    """Those of the stored conditions that suit this pilot and this search."""
    stored, method = dict[str, str](work[s.CONDITIONS]), method_of(work)
    found: dict[str, ConditionValue] = {}
    for each in (each for each in offered(work) if each != method):
        written = stored.get(each.name.strip(), "")
        if written in each.levels:
            found[each.name] = written
        elif not each.levels and abs(number := _number(written)) <= LARGEST_CONDITION:
            found[each.name] = number
    return found


def _number(written: str) -> float:
    try:
        return float(written)
    except ValueError:
        return math.nan


def pilot_kinds(work: Work) -> dict[str, VisitKind]:
    """A kind for each level of the pilot's method.

    A typed row of the same name gives its cost and its counts, but never its p.
    """
    if not (method := method_of(work)):
        return {}
    stored = {name.casefold(): rest for name, _, *rest in work[s.KINDS]}
    stored |= {name.casefold(): rest for name, *rest in work[s.METHODS]}
    kinds, given = {}, conditions(work)
    for level in method.levels:
        name = f"{method.name} {level}" if level.isdigit() else level.strip()
        kinds[name] = VisitKind(given | {method.name: level}, *stored.get(name.casefold(), ()))
    return kinds


def typed_rows(work: Work) -> list[tuple[Any, ...]]:
    """Beside a pilot's methods, the example rows are none of the user's."""
    taken = {name.casefold() for name in pilot_kinds(work)}
    if taken and work[s.KINDS] == s.KINDS.default:
        return []
    return [row for row in work[s.KINDS] if row[0].casefold() not in taken]


class Chance(NamedTuple):
    """A chance of detection that a search rests on, and whether the pilot gave it."""

    name: str
    value: float
    from_pilot: bool


@dataclass(frozen=True, eq=False)
class Search:
    """`kinds` are those of a mix, by name. `samplings` has the one of eDNA first."""

    work: Work
    result: Clearance
    kinds: tuple[tuple[str, VisitKind], ...] = ()
    samplings: tuple[Sampling, ...] = ()

    @classmethod
    def of(cls, work: Work) -> "Search":
        """With a pilot, the site has a prior of its own, so that to change it keeps the pilot."""
        truth, confidence = work.truth, work[s.CONFIDENCE] / 100
        psi = work[s.PRIOR] if work.pilot and work[s.PRIOR] else truth.psi
        if work[s.SEARCH] == s.EDNA:
            in_sample, in_replicate, sample, replicate = (work[each] for each in s.EDNA_INPUTS)
            designs = edna_designs(
                in_sample, in_replicate, confidence, sample, replicate, truth.spread
            )
            used = designs[work[s.REPLICATES] - 1] if work[s.SAMPLES] else min(designs)
            sampled = Truth(psi, used.p, spread=truth.spread)
            result = clearance(sampled, confidence, made=work[s.SAMPLES] or 0)
            return cls(work, result, samplings=(used, *designs))
        kinds = []
        if work[s.SEARCH] == s.MIXED:
            kinds = list(pilot_kinds(work).items()) + [
                (name or f"Kind {number}", VisitKind(*rest))
                for number, (name, *rest) in enumerate(typed_rows(work), 1)
            ]
            if not kinds:
                lost = f" {CONDITIONS_LOST.text}" * work[s.HAD_CONDITIONS]
                raise InputError(f"Add a row for each kind of visit that you could make.{lost}")
            result = cheapest_mix(truth, [kind for _, kind in kinds], confidence)
        else:
            result = clearance(truth, confidence, conditions(work), work[s.BLANKS] or 0)
        if work.pilot and not work.pilot.fit and work[s.HAD_CONDITIONS]:
            result = replace(result, remarks=(CONDITIONS_LOST, *result.remarks))
        return cls(work, replace(result, psi=psi), tuple(kinds))

    @property
    def done(self) -> bool:
        return any(self.result.made)

    @property
    def uses_truth(self) -> bool:
        """Whether any p is the shared one or the pilot's, whose doubt counts."""
        return not self.samplings and (not self.kinds or bool(method_of(self.work)))

    @property
    def noun(self) -> str:
        return "sample" if self.samplings else "visit"

    @property
    def shown(self) -> tuple[int, ...]:
        return self.result.shown

    @cached_property
    def plain(self) -> "Search | None":
        """Without the doubt and the spread, if it allows for either."""
        if self.result.detection.in_doubt or self.result.detection.spread:
            return Search.of(assumed.without_allowance(self.work))
        return None

    @property
    def chances(self) -> list[Chance]:
        work, estimates = self.work, self.result.detection.estimates
        if self.samplings:
            return [Chance(each.label, work[each], False) for each in s.EDNA_INPUTS[:2]]
        if not self.kinds:
            return [Chance(shared.P.label, estimates[0], bool(work.pilot))]
        return [
            Chance(f"Detection per visit of {quoted(name)}", p, isinstance(kind.p, dict))
            for (name, kind), p, count in zip(self.kinds, estimates, self.shown, strict=True)
            if count
        ]

    @property
    def inputs(self) -> tuple[Setting[Any], ...]:
        work = self.work
        used: list[Setting[Any]] = [s.PRIOR if work.pilot and work[s.PRIOR] else shared.PSI]
        if self.samplings:
            used += s.EDNA_INPUTS
            used += (s.SAMPLES, s.REPLICATES) if self.done else ()
        elif self.kinds:
            used += [s.KINDS] * bool(typed_rows(work))
            used += [s.METHODS] * bool(work[s.METHODS] and method_of(work))
        else:
            used += [shared.P, *[s.BLANKS] * self.done]
        others: list[Setting[Any]] = [shared.SPREAD, shared.ALLOW_UNEVEN]
        if self.uses_truth:
            others = list(shared.TRUTH[2:])
        used += [each for each in others if work[each] != each.default]
        return (s.SEARCH, s.CONFIDENCE, *used)

    def effort(self, counts: tuple[int, ...], more: str = "") -> str:
        """Such as "4 visits of “Day search” and 2 visits of “Night search”"."""
        if self.samplings:
            each = counted(self.samplings[0].replicates, "PCR replicate")
            return f"{counted(counts[0], more + 'sample')} with {each}" + " each" * (counts[0] > 1)
        if not self.kinds:
            return counted(counts[0], more + "visit")
        named = [
            f"{counted(count, more + 'visit')} of {quoted(name)}"
            for (name, _), count in zip(self.kinds, counts, strict=True)
            if count
        ]
        return listed(named, len(named), quote=False) or "no visits"
