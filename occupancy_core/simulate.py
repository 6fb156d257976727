"""Seeded surveys with a known truth. No survey is redrawn, however awkward."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from occupancy_core.arrays import Flags, Floats
from occupancy_core.errors import probabilities, whole_number
from occupancy_core.survey import Survey, check_size


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated survey, with the (sites,) flags of the sites that were really occupied."""

    survey: Survey
    occupied: Flags


def draw_histories(psi: Floats, p: Floats, rng: np.random.Generator) -> tuple[Floats, Flags]:
    """Histories shaped like `p` (..., sites, visits), and the (..., sites) occupied flags.

    `psi` broadcasts against (..., sites). A visit whose p is NaN is missed.
    """
    occupied = rng.random(p.shape[:-1]) < psi
    # Drawn visit by visit, so that with one seed a further visit leaves the earlier ones alone.
    draws = np.moveaxis(rng.random((p.shape[-1], *p.shape[:-1])), 0, -1)
    return np.where(np.isnan(p), np.nan, (draws < p) & occupied[..., None]), occupied


def simulate(psi: ArrayLike, p: ArrayLike, sites: int, visits: int, seed: int = 0) -> Simulation:
    """Simulate a survey. `psi` broadcasts to (sites,) and `p` to (sites, visits)."""
    shape = whole_number("sites", sites, 1), whole_number("visits", visits, 1)
    check_size(*shape)
    histories, occupied = draw_histories(
        probabilities("psi", psi, zero=True),
        np.broadcast_to(probabilities("p", p, zero=True), shape),
        np.random.default_rng(whole_number("seed", seed, 0)),
    )
    return Simulation(Survey(histories), occupied)
