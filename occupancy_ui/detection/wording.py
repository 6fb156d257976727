"""Chances and blank results, in words."""

import math

from occupancy_core.planning.absence.visits import Blanks
from occupancy_core.wording import counted
from occupancy_ui.settings import Work
from occupancy_ui.text import percent


def stated(share: float) -> str:
    """A share that was set, as it was set: "95%" or "99.5%"."""
    return f"{100 * share:.4g}%"


def _rounded_down(chance: float) -> float:
    scale = 100 if chance > 0.999 else 10
    return math.floor(round(100 * chance * scale, 6)) / scale


def achieved(chance: float) -> str:
    """Rounded down, so that 94.97% cannot pass for 95%."""
    return "over 99.99%" if chance > 0.9999 else f"{_rounded_down(chance):g}%"


def missed(chance: float) -> str:
    """What `achieved` leaves of 100%."""
    return "under 0.01%" if chance > 0.9999 else f"{100 - _rounded_down(chance):.4g}%"


def verdict(blanks: Blanks, search: str, confidence: float) -> str:
    """What a `search`, such as "4 blank visits", shows."""
    if not blanks.visits:
        return "Without a search, nothing is known about this site."
    found = (
        f"If the species were there, {search} would have found it {achieved(blanks.chance)} of "
        "the time."
    )
    if blanks.enough:
        return f"{found} That meets the target of {stated(confidence)}."
    return (
        f"{found} That is short of the target of {stated(confidence)}, so it does not show absence."
    )


def visit_length(work: Work) -> str:
    """A sentence to add, if the pilot's visits were cut from dated records."""
    days = work.visit_days
    return f" A visit is {counted(days, 'day')}." if days else ""


def with_article(percent: str) -> str:
    """Such as "an 80%" or "a 67%"."""
    vowel = percent.startswith(("8", "11%", "18%", "over", "under"))
    return f"{'an' if vowel else 'a'} {percent}"


def about(chance: float) -> str:
    """Such as "about 40%" or "over 99.9%"."""
    said = percent(min(chance, 1 - 1e-9))
    return f"about {said}" if said[0].isdigit() else said
