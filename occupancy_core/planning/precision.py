"""The large-sample precision of ψ̂ in the standard, removal and conditional designs."""

import numpy as np
from numpy.typing import ArrayLike

from occupancy_core.arrays import Floats
from occupancy_core.errors import InputError, amounts, probabilities, repeat_visits
from occupancy_core.protocols import protocol_named


def check_shapes(**arrays: Floats) -> None:
    """Refuse arguments that do not broadcast against each other."""
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"The arguments must have shapes that broadcast; got {shapes}.") from None


def standard_error(
    psi: ArrayLike, p: ArrayLike, sites: ArrayLike, visits: ArrayLike, design: str = "standard"
) -> Floats:
    """The large-sample standard error of ψ̂. Broadcasts, and `sites` may be fractional.

    The real error of a small survey can be three times as large: see `exact_performance`.

    Parameters
    ----------
    design : how the visits are spent
        "standard" visits every site `visits` times. "removal" stops at a site's first detection.
        "conditional" visits every site once, and goes on only where that visit had a detection.

    >>> float(standard_error(0.6, 0.3, 100, 6).round(4))
    0.0601
    """
    protocol = protocol_named(design)
    psi, p = probabilities("psi", psi), probabilities("p", p)
    sites, visits = amounts("sites", sites), repeat_visits(visits)
    check_shapes(psi=psi, p=p, sites=sites, visits=visits)
    return np.sqrt(protocol.site_variance(psi, p, visits) / sites)
