"""Chances and blank results, in words."""

import math

from occupancy_core.planning.absence.visits import Blanks


def stated(share: float) -> str:
    """A share that was set, as it was set: "95%" or "99.5%"."""
    return f"{100 * share:.4g}%"


def achieved(chance: float) -> str:
    """Rounded down, so that 94.97% cannot pass for 95%."""
    if chance > 0.9999:
        return "over 99.99%"
    decimals = 2 if chance > 0.999 else 1
    return f"{math.floor(round(100 * chance * 10**decimals, 6)) / 10**decimals:g}%"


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
