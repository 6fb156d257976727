"""The expected information of any design, from which every large-sample precision follows."""

import numpy as np

from occupancy_core.arrays import Floats
from occupancy_core.protocols import STANDARD, Protocol


def information(
    psi: Floats, p: Floats, x: Floats, z: Floats, sites: Floats, protocol: Protocol = STANDARD
) -> Floats:
    """The information on the coefficients of logit ψ = xβ and logit p = zδ, β first.

    It lists no histories, so many visits cost little. Its inverse is the coefficients' covariance.

    Parameters
    ----------
    psi, sites : (kinds,) the occupancy of each kind of site, and how many there are of it
    p : (kinds, visits) detection, with 0 for a visit that is not planned
    x, z : (kinds, occupancy coefficients) and (kinds, visits, detection coefficients)
    """
    blank = p[:, : int(protocol.blank_visits(p.shape[1]))]
    missed = psi * np.prod(1 - blank, axis=1)
    hidden = sites * np.divide(
        (1 - psi) * missed, 1 - psi + missed, out=np.zeros_like(missed), where=missed > 0
    )
    v = np.hstack([x, -np.einsum("sk,skb->sb", blank, z[:, : blank.shape[1]])])
    seen = ((sites * psi)[:, None] * protocol.chances_made(p) * p * (1 - p)).ravel()
    split, flat = x.shape[1], z.reshape(len(seen), -1)
    total = -(v.T * hidden) @ v
    total[:split, :split] += (x.T * (sites * psi * (1 - psi))) @ x
    total[split:, split:] += (flat.T * seen) @ flat
    return total
