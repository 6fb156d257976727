"""What a plan assumes: what a visit is, and what was allowed for."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from occupancy_core.design import days_text
from occupancy_core.fitting.pilot import conditions_to_note
from occupancy_core.truth import Truth
from occupancy_ui.report.part import Part
from occupancy_ui.settings import shared
from occupancy_ui.settings.kinds import Setting, Switch
from occupancy_ui.settings.work import Work


def detection_label(truth: Truth) -> str:
    """What p is the chance of, to stand wherever p does."""
    if truth.visit_days == 1:
        return "Detection per day"
    return "Detection per visit" + (
        f" of {days_text(truth.visit_days)}" if truth.visit_days else ""
    )


def allowed_for(work: Work, several: bool = False) -> dict[Switch, str]:
    """Each switch, with what it would allow for in this work; empty if there is nothing."""
    everything = work.changed({shared.ALLOW_DOUBT: True, shared.ALLOW_UNEVEN: True})
    truths = everything.planned_species() if several else (everything.truth,)
    doubted, uneven = [t for t in truths if t.doubt], [t for t in truths if t.spread]
    pilots = sum(bool(each.pilot) for each in doubted)
    owner = "the pilot's" if pilots == 1 else "the pilots'"
    sources = [f"{owner} estimates"] * bool(pilots) + ["the guesses"] * (pilots < len(doubted))
    return {
        shared.ALLOW_DOUBT: f"the doubt in {' and '.join(sources)}" * bool(doubted),
        shared.ALLOW_UNEVEN: "uneven detection between sites" * bool(uneven),
    }


def allowance_sentence(work: Work, effect: str = "", several: bool = False) -> str:
    """What the figures allow for, and what was turned off. For pages and documents alike.

    `effect` ends the sentence "Without that, …". It is empty if nothing could be allowed for.
    """
    possible = {switch: words for switch, words in allowed_for(work, several).items() if words}
    on = " and for ".join(words for switch, words in possible.items() if work[switch])
    off = " or for ".join(words for switch, words in possible.items() if not work[switch])
    said = [f"These figures allow for {on}."] * bool(on)
    said += [f"Without that, {effect}."] * bool(on and effect)
    subject = "they" if on else "these figures"
    said += [f"By choice, {subject} do not allow for {off}, and may be too hopeful."] * bool(off)
    return " ".join(said)


def with_allowance(part: Part, work: Work, effect: str = "", several: bool = True) -> Part:
    """A plan in a document. What was turned off ends its answer."""
    said, possible = allowance_sentence(work, effect, several), allowed_for(work, several)
    if any(words and not work[switch] for switch, words in possible.items()):
        return replace(part, finding=f"{part.finding} {said}")
    return replace(part, explanation=f"{said} {part.explanation}".strip())


def without_allowance(work: Work) -> Work:
    return work.changed({shared.ALLOW_DOUBT: False, shared.ALLOW_UNEVEN: False})


def portable(truths: Iterable[Truth]) -> tuple[Truth, ...]:
    """Without their pilots' surveys, which a plan does not need and a worker need not be sent."""
    return tuple(
        replace(t, pilot=replace(t.pilot, fit=None, conditions=conditions_to_note(t.pilot)))
        if t.pilot
        else t
        for t in truths
    )


def truth_inputs(work: Work) -> tuple[Setting[Any], ...]:
    """The settings that `Work.planned_species` rests on."""
    several = work[shared.FOR_SEVERAL]
    always = (shared.FOR_SEVERAL, shared.SEVERAL) if several else shared.SPECIES
    ranges = (shared.LEEWAY,) if several else shared.RANGES
    others: list[Setting[Any]] = [shared.P_DAYS, *ranges, shared.SPREAD]
    others += [shared.ALLOW_DOUBT, shared.ALLOW_UNEVEN]
    return (*always, *(each for each in others if work[each] != each.default))
