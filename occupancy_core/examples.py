"""Surveys to try the planner on. All are simulated, but for the salamander's four counts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from occupancy_core.notes import info
from occupancy_core.simulate import draw_histories, simulate
from occupancy_core.survey import Survey, survey_from_counts


def _simulated(psi: float, p: float, sites: int, visits: int, seed: int) -> Survey:
    note = f"Simulated with occupancy {psi} and detection per visit {p} (seed {seed})."
    return replace(simulate(psi, p, sites, visits, seed).survey, remarks=(info("example", note),))


def salamander() -> Survey:
    """The Blue Ridge two-lined salamander study, as its four counts."""
    note = (
        "Blue Ridge two-lined salamanders in Great Smoky Mountains National Park, from "
        "MacKenzie et al. (2006), Occupancy Estimation and Modeling. Only the totals are included."
    )
    return replace(survey_from_counts(39, 5, 18, 30), remarks=(info("example", note),))


def with_covariates() -> Survey:
    """A simulated survey over two years, with covariates and missed visits."""
    rng = np.random.default_rng(3)
    sites, visits = 160, 4
    elevation = rng.uniform(200, 1400, sites).round()
    habitat = rng.choice(["forest", "meadow"], sites)
    wind = rng.uniform(0, 8, (sites, visits)).round(1)
    wind[:, 1:][rng.random((sites, visits - 1)) < 0.08] = np.nan
    psi = expit(2.4 - 0.0025 * elevation - 1.0 * (habitat == "meadow"))
    histories, _ = draw_histories(psi, expit(0.9 - 0.3 * wind), rng)
    year = np.repeat(["2024", "2025"], sites // 2)
    note = (
        "Simulated (seed 3). Occupancy falls with elevation, is lower in meadows and is the same "
        "in both years. Detection falls with wind."
    )
    covariates = pd.DataFrame({"elevation": elevation, "habitat": habitat, "year": year})
    return Survey(histories, covariates, {"wind": wind}, (info("example", note),))


EXAMPLES: dict[str, Callable[[], Survey]] = {
    "Blue Ridge salamander (real study, four counts)": salamander,
    "A sound pilot (simulated)": lambda: _simulated(0.6, 0.4, 60, 5, seed=1),
    "A pilot that is too small (simulated)": lambda: _simulated(0.4, 0.15, 20, 3, seed=2),
    "Covariates and missed visits (simulated)": with_covariates,
}
